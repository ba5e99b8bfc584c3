"""The allowlists, and what the permission service demands of a definition."""

from files.axml import element

from generate import platform
from generate.dice import Dice
from generate.model import PLATFORM, Rom
from generate.packages import folder_for, plain_app, put
from generate.platform import PERMISSIONS, configure, partitions, tag
from generate.risks.common import (
    BUILT_IN_USERS,
    GUARDED,
    add_apex,
    allow,
    any_partition,
    put_as_stub,
    request,
)

INTERNAL = 4


def privileged_permissions(d: Dice, rom: Rom) -> None:
    app = plain_app(d)
    app.manifest.add(*d.several(lambda: request(d, d.mostly(GUARDED, list(PERMISSIONS))), 1, 3))
    if d.chance(0.15):
        app.signing = PLATFORM
        app.manifest.set(sharedUserId=d.choose(BUILT_IN_USERS))
    path = put(d, rom, app, d.mostly(folder_for(d, privileged=True), folder_for(d), "system/framework"))
    if d.chance(0.75):
        allow(d, rom, path, app)


def privileged_oddity(d: Dice, rom: Rom) -> None:
    """A privileged app that is no ordinary APK in priv-app."""
    app, folder = plain_app(d), folder_for(d, privileged=True)
    bare = app.copy()
    app.manifest.add(request(d, GUARDED))
    match d.between(0, 4):
        case 0 if apex := add_apex(d, rom):
            path = put(d, rom, app, f"{apex}/priv-app")
            if d.chance(0.5):
                rom.files[f"{apex}/etc/permissions/list.xml"] = tag("permissions", tag(
                    "privapp-permissions", *(tag("permission", name=name) for name in GUARDED),
                    package=app.name))
        case 1:
            path = put_as_stub(d, rom, d.pick(bare, app.copy()), d.pick(bare.copy(), app), folder)
        case 2:
            app.application.add(element(d.pick("static-library", "sdk-library"), name=app.name,
                                        version=1, versionMajor=1))
            path = put(d, rom, app, folder)
        case 3:
            app.application.set(enabled=False)
            path = put(d, rom, app, folder)
        case _:
            path = put(d, rom, app, folder)
            if folder != "system/priv-app":
                put(d, rom, bare, d.pick("system/priv-app", "system/app"))
    if d.chance(0.4):
        allow(d, rom, path, app)


def own_permissions(d: Dice, rom: Rom) -> None:
    """Privileged and OEM permissions that another package than the framework defines."""
    name = d.fresh("com.acme.permission.OWN")
    owner, user = plain_app(d), plain_app(d)
    flags = d.pick(platform.OEM, platform.OEM, platform.PRIVILEGED, platform.OEM | platform.PRIVILEGED)
    owner.manifest.add(element("permission", name=name, protectionLevel=flags | d.mostly(
        platform.SIGNATURE, INTERNAL, share=0.15)))
    wanted = d.mostly(name, "android.permission.START_ACTIVITIES_FROM_BACKGROUND")
    user.manifest.add(element("uses-permission", name=wanted))
    user.signing = d.mostly(user.signing, owner.signing)
    put(d, rom, owner)
    put(d, rom, user, d.mostly("oem/app", folder_for(d)))
    if d.chance(0.5):
        configure(d, rom, d.mostly("oem", *partitions(d.api), share=0.6), tag(
            "oem-permissions", tag(d.pick("permission", "deny-permission"), name=wanted),
            package=user.name))


def car_service(d: Dice, rom: Rom) -> None:
    """In a car, the privileged permissions of one more package need entries."""
    name = d.fresh("com.acme.permission.CAR")
    owner, user = plain_app(d), plain_app(d)
    owner.manifest.add(element("permission", name=name,
                               protectionLevel=platform.SIGNATURE | platform.PRIVILEGED))
    user.manifest.add(element("uses-permission", name=name))
    rom.properties["ro.android.car.carservice.package"] = d.mostly(owner.name, "com.acme.absent")
    if d.chance(0.7):
        configure(d, rom, "vendor", tag("feature", name="android.hardware.type.automotive"))
    put(d, rom, owner)
    path = put(d, rom, user, folder_for(d, privileged=True))
    if d.chance(0.3):
        allow(d, rom, path, user)


def redefined_permission(d: Dice, rom: Rom) -> None:
    """An app defines one of the framework's permissions. Overlay folders are scanned before it."""
    name, owner, user = d.choose(GUARDED), plain_app(d), plain_app(d)
    owner.manifest.add(element(
        d.mostly("permission", "permission-tree", "permission-group"), name=name,
        protectionLevel=d.maybe(platform.DANGEROUS, platform.SIGNATURE | platform.PRIVILEGED)))
    user.manifest.add(element("uses-permission", name=name))
    put(d, rom, owner, d.pick(folder_for(d), "vendor/overlay"))
    put(d, rom, user, folder_for(d, privileged=True))


def split_permission(d: Dice, rom: Rom) -> None:
    own, undefined = d.fresh("com.acme.permission.OWN"), d.fresh("com.acme.UNDEFINED")
    source = d.mostly("android.permission.READ_CONTACTS", undefined, own, "android.permission.VIBRATE",
                      share=0.5)
    added = d.pick("android.permission.CAMERA", f"{undefined}_TOO", "android.permission.REBOOT",
                   "android.permission.VIBRATE", own)
    configure(d, rom, any_partition(d), tag(
        "split-permission", tag("new-permission", name=added), name=source,
        targetSdk=d.maybe(26, 29, "x", "", share=0.5),
        featureFlag=d.maybe("com.acme.flag", "!com.acme.flag", share=0.1)))
    if d.chance(0.2):
        configure(d, rom, "system", tag("permission", name=d.pick(undefined, f"{undefined}_TOO")))
    app = plain_app(d)
    app.manifest.add(*d.several(lambda: request(d, d.mostly([source], [added]))), d.maybe(
        element("permission", name=own, protectionLevel=d.pick(0, 1, 2)), share=0.7))
    put(d, rom, app)
