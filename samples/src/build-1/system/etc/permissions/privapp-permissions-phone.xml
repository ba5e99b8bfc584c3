<?xml version="1.0" encoding="utf-8"?>
<permissions>
    <privapp-permissions package="com.android.phone">
        <permission name="android.permission.MODIFY_PHONE_STATE" />
    </privapp-permissions>
</permissions>
