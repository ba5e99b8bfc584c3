<?xml version="1.0" encoding="utf-8"?>
<!-- A privileged app whose permissions no allowlist names. -->
<manifest xmlns:android="http://schemas.android.com/apk/res/android"
    package="com.acme.backup"
    android:versionCode="1"
    android:versionName="1.0">

    <uses-sdk android:minSdkVersion="26" android:targetSdkVersion="34" />
    <uses-permission android:name="android.permission.INSTALL_PACKAGES" />
    <uses-permission android:name="android.permission.WRITE_SECURE_SETTINGS" />

    <application android:hasCode="false" />
</manifest>
