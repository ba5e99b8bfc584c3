"""A framework with one boolean, an app that is persistent if that is true, and overlays that set it."""

from apks import manifest
from cases import app
from roms import SOURCES, Rom

FRAMEWORK = "/system/framework/framework-res.apk"
# The first public bool of every release.
FLAG, FLAG_ID = "config_sendPackageName", 0x01110000


def values(body: str) -> dict[str, str]:
    return {"values/v.xml": f"<resources>{body}</resources>"}


def sets(value: str) -> dict[str, str]:
    """The resources of an overlay that gives FLAG this value."""
    return values(f'<bool name="{FLAG}">{value}</bool>')


def overlay(name: str, attributes: str = "", *, static: bool = True, priority: int | None = 1,
            target: str = "android", target_sdk: int = 26, min_sdk: int = 26,
            shared_user: str | None = None) -> str:
    """The manifest of the package rro.NAME."""
    if static:
        attributes += ' android:isStatic="true"'
    if priority is not None:
        attributes += f' android:priority="{priority}"'
    return manifest(f"rro.{name}", min_sdk=min_sdk, target_sdk=target_sdk,
                    attributes=f'android:sharedUserId="{shared_user}"' if shared_user else "",
                    body=f'<overlay android:targetPackage="{target}" {attributes}/>')


def add_framework(rom: Rom, resources: str = "") -> None:
    """Replaces framework-res.apk by one in which FLAG is false."""
    rom.add_app(FRAMEWORK, (SOURCES / f"platform{FRAMEWORK}/AndroidManifest.xml").read_text(),
                resources=values(f'<bool name="{FLAG}">false</bool>{resources}'
                                 f'<public type="bool" name="{FLAG}" id="{FLAG_ID:#x}"/>'))


def add_keeper(rom: Rom) -> None:
    rom.add_app("/system/app/Keeper.apk", app(
        "acme.keeper", f'android:persistent="@android:bool/{FLAG}"', persistent=False))
