<?xml version="1.0" encoding="utf-8"?>
<!-- Android does not boot without this library. -->
<manifest xmlns:android="http://schemas.android.com/apk/res/android"
    package="android.ext.shared"
    android:versionCode="34"
    android:versionName="14">

    <uses-sdk android:minSdkVersion="26" android:targetSdkVersion="34" />

    <application
        android:directBootAware="true"
        android:hasCode="false">
        <library android:name="android.ext.shared" />
    </application>
</manifest>
