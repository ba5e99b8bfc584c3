<?xml version="1.0" encoding="utf-8"?>
<!-- Android 13 and later do not boot without exactly one SDK sandbox. -->
<manifest xmlns:android="http://schemas.android.com/apk/res/android"
    package="com.android.sdksandbox"
    android:versionCode="34"
    android:versionName="14">

    <uses-sdk android:minSdkVersion="26" android:targetSdkVersion="34" />

    <application
        android:directBootAware="true">
        <service android:name=".SdkSandboxServiceImpl" android:exported="true">
            <intent-filter>
                <action android:name="com.android.sdksandbox.SdkSandboxService" />
            </intent-filter>
        </service>
    </application>
</manifest>
