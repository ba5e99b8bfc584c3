<?xml version="1.0" encoding="utf-8"?>
<!-- Android adds these libraries to apps that target old releases. One jar stands for all of them. -->
<permissions>
    <library name="android.hidl.base-V1.0-java" file="/system/framework/compat.jar" />
    <library name="android.hidl.manager-V1.0-java" file="/system/framework/compat.jar" />
    <library name="android.test.base" file="/system/framework/compat.jar" />
    <library name="android.test.mock" file="/system/framework/compat.jar" />
    <library name="org.apache.http.legacy" file="/system/framework/compat.jar" />
</permissions>
