<?xml version="1.0" encoding="utf-8"?>
<permissions>
    <privapp-permissions package="com.acme.kiosk">
        <permission name="android.permission.REBOOT" />
    </privapp-permissions>
    <privapp-permissions package="com.acme.store">
        <permission name="android.permission.INSTALL_PACKAGES" />
    </privapp-permissions>
</permissions>
