<?xml version="1.0" encoding="utf-8"?>
<!-- The platform's own package. It defines the permissions, and its signer is the platform key. -->
<manifest xmlns:android="http://schemas.android.com/apk/res/android"
    package="android"
    android:versionCode="34"
    android:versionName="14"
    coreApp="true"
    android:sharedUserId="android.uid.system">

    <uses-sdk android:minSdkVersion="26" android:targetSdkVersion="34" />

    <permission android:name="android.permission.INTERNET"
        android:protectionLevel="normal" />
    <permission android:name="android.permission.RECEIVE_BOOT_COMPLETED"
        android:protectionLevel="normal" />
    <permission android:name="android.permission.UPDATE_PACKAGES_WITHOUT_USER_ACTION"
        android:protectionLevel="normal" />
    <permission android:name="android.permission.ACCESS_LOCAL_NETWORK"
        android:protectionLevel="dangerous" />
    <permission android:name="android.permission.POST_NOTIFICATIONS"
        android:protectionLevel="dangerous" />
    <permission android:name="android.permission.REQUEST_INSTALL_PACKAGES"
        android:protectionLevel="signature|appop" />
    <permission android:name="android.permission.INJECT_EVENTS"
        android:protectionLevel="signature" />
    <permission android:name="android.permission.DELETE_PACKAGES"
        android:protectionLevel="signature|privileged" />
    <permission android:name="android.permission.INSTALL_PACKAGES"
        android:protectionLevel="signature|privileged" />
    <permission android:name="android.permission.INSTALL_PACKAGE_UPDATES"
        android:protectionLevel="signature|privileged" />
    <permission android:name="android.permission.INSTALL_SELF_UPDATES"
        android:protectionLevel="signature|privileged" />
    <permission android:name="android.permission.MANAGE_USERS"
        android:protectionLevel="signature|privileged" />
    <permission android:name="android.permission.MODIFY_PHONE_STATE"
        android:protectionLevel="signature|privileged" />
    <permission android:name="android.permission.REBOOT"
        android:protectionLevel="signature|privileged" />
    <permission android:name="android.permission.WRITE_SECURE_SETTINGS"
        android:protectionLevel="signature|privileged" />

    <application
        android:process="system"
        android:persistent="true"
        android:directBootAware="true"
        android:hasCode="false" />
</manifest>
