<?xml version="1.0" encoding="utf-8"?>
<!-- From Android 10, system_server looks for this service when it starts. -->
<manifest xmlns:android="http://schemas.android.com/apk/res/android"
    package="com.android.networkstack"
    android:versionCode="34"
    android:versionName="14"
    android:sharedUserId="android.uid.networkstack">

    <uses-sdk android:minSdkVersion="26" android:targetSdkVersion="34" />
    <permission android:name="android.permission.MAINLINE_NETWORK_STACK"
        android:protectionLevel="signature" />
    <uses-permission android:name="android.permission.MAINLINE_NETWORK_STACK" />

    <application
        android:directBootAware="true">
        <service android:name=".NetworkStackService" android:exported="true">
            <intent-filter>
                <action android:name="android.net.INetworkStackConnector" />
            </intent-filter>
        </service>
    </application>
</manifest>
