<?xml version="1.0" encoding="utf-8"?>
<!-- Android 10 and earlier need this library; later releases, the package that framework-res names. -->
<manifest xmlns:android="http://schemas.android.com/apk/res/android"
    package="android.ext.services"
    android:versionCode="34"
    android:versionName="14">

    <uses-sdk android:minSdkVersion="26" android:targetSdkVersion="34" />

    <application
        android:directBootAware="true"
        android:hasCode="false">
        <library android:name="android.ext.services" />
    </application>
</manifest>
