<?xml version="1.0" encoding="utf-8"?>
<!-- Android does not boot without a provider of the settings. It runs inside system_server. -->
<manifest xmlns:android="http://schemas.android.com/apk/res/android"
    package="com.android.providers.settings"
    android:versionCode="34"
    android:versionName="14"
    coreApp="true"
    android:sharedUserId="android.uid.system">

    <uses-sdk android:minSdkVersion="26" android:targetSdkVersion="34" />

    <application
        android:process="system"
        android:directBootAware="true">
        <provider android:name=".SettingsProvider" android:authorities="settings"
            android:exported="true" />
    </application>
</manifest>
