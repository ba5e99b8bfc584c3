<?xml version="1.0" encoding="utf-8"?>
<permissions>
    <privapp-permissions package="com.acme.ims">
        <permission name="android.permission.MODIFY_PHONE_STATE" />
    </privapp-permissions>
</permissions>
