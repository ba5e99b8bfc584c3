"""Draws changes to a sound ROM that may stop its boot, each with its harmless neighbours.

See the constructor of PackageManagerService, SystemConfig, OverlayConfigParser,
ReconcilePackageUtils and the permission allowlists at systemReady.
"""

from collections.abc import Callable

from files import keys
from files.apk import Signing
from files.axml import Element, element

from generate import packages, platform
from generate.dice import Dice
from generate.model import PLATFORM, App, Rom, new_app
from generate.packages import folder_for, plain_app, put, rotated
from generate.platform import APK_TYPE, PERMISSIONS, configure, handler, partitions, tag

REQUIRED = (platform.INSTALLER, platform.CONTROLLER, platform.EXT_SERVICES, platform.EXT_SHARED,
            platform.SANDBOX)
BUILT_IN_USERS = tuple(f"android.uid.{name}" for name in (
    "system", "phone", "log", "nfc", "bluetooth", "shell", "se", "uwb"))
GUARDED = [name for name, level in PERMISSIONS.items() if level & platform.PRIVILEGED]


def any_partition(d: Dice) -> str:
    return d.mostly("system", *partitions(d.api), share=0.7)


def disturb(d: Dice, app: App, found: Element) -> None:
    """Changes whether a query of the package manager finds a component."""
    wanted = found.find("intent-filter")
    match d.between(0, 5):
        case 0:
            d.pick(found, app.application).set(enabled=False)
        case 1:
            found.set(exported=d.pick(False, None))
        case 2:
            wanted.children.remove(d.choose(wanted.children))
        case 3:
            wanted.set(priority=d.pick(1, -1, 100))
        case 4:
            wanted.add(d.pick(element("data", host="acme.com"), element("data", mimeType="*/*"),
                              element("data", scheme="https"), element("data", pathPrefix="/x"),
                              element("category", name="com.acme.KIND")))
        case _:
            found.tag = d.pick("activity", "service", "receiver")


def required_package(d: Dice, rom: Rom) -> None:
    path = d.choose(REQUIRED)
    app = rom.files.pop(path, None)
    if not isinstance(app, App) or d.chance(0.2):
        return
    match d.between(0, 4):
        case 0:
            path = f"{folder_for(d)}/{d.fresh('Moved')}/base.apk"
        case 1:
            packages.make_odd(d, app)
        case 2:
            app.manifest.set(package=d.fresh("com.acme.renamed"))
        case _ if (found := d.choose(app.application.children)).children:
            disturb(d, app, found)
        case _:
            app.application.children.clear()
            configure(d, rom, "system", d.pick("", tag("library", name=app.name, file=platform.JAR)))
    rom.files[path] = app


def rivals(d: Dice, rom: Rom) -> None:
    """More packages answer a query that allows only one or two."""
    def verifier(action: str) -> Element:
        return handler("receiver", f"android.intent.action.{action}_NEEDS_VERIFICATION",
                       element("data", mimeType=APK_TYPE))

    found, most = d.pick(
        (platform.install_handler(), 1), (platform.uninstall_handler(), 1),
        (platform.permissions_handler(), 1), (platform.sandbox_handler(), 1),
        (verifier("PACKAGE"), 3), (verifier("PACKAGE"), 3), (verifier("INTENT_FILTER"), 2),
        (platform.install_handler("android.intent.action.INSTALL_INSTANT_APP_PACKAGE"), 2),
        (handler("activity", "android.intent.action.MAIN",
                 element("category", name="android.intent.category.SETUP_WIZARD")), 2))
    for _ in range(d.mostly(most, d.between(1, most))):
        app = platform.platform_app(d.api, d.fresh("com.acme.rival"), found).copy()
        app.manifest.add(d.maybe(element("uses-permission", name="android.permission.INSTALL_PACKAGES"),
                                 share=0.7))
        if d.chance(0.3):
            disturb(d, app, app.application.children[0])
        allow(d, rom, put(d, rom, app), app, faultless=True)


def allow(d: Dice, rom: Rom, path: str, app: App, faultless: bool = False) -> None:
    """Writes an allowlist for what an app requests."""
    share = 0 if faultless else 0.12
    entries = [tag(d.mostly("permission", "deny-permission", share=2 * share), name=name)
               for each in app.manifest.children if each.tag.startswith("uses-permission")
               if (name := each.attributes.get("name")) and not d.chance(share)]
    owner = d.mostly(app.name, "com.acme.stranger", None, share=share / 2)
    configure(d, rom, d.mostly(path.partition("/")[0], *partitions(d.api), share=2 * share),
              tag("privapp-permissions", *entries, package=owner))


def request(d: Dice, names: list[str]) -> Element:
    return element(d.mostly("uses-permission", "uses-permission-sdk-23", share=0.1),
                   name=d.choose(names), maxSdkVersion=d.maybe(d.api - 1, d.api, share=0.1),
                   requiredFeature=d.maybe(*packages.FEATURES, share=0.1),
                   requiredNotFeature=d.maybe(*packages.FEATURES, share=0.05))


def privileged_permissions(d: Dice, rom: Rom) -> None:
    app = plain_app(d)
    app.manifest.add(*d.several(lambda: request(d, d.mostly(GUARDED, list(PERMISSIONS))), 1, 3))
    if d.chance(0.15):
        app.signing = PLATFORM
        app.manifest.set(sharedUserId=d.choose(BUILT_IN_USERS))
    path = put(d, rom, app, d.mostly(folder_for(d, privileged=True), folder_for(d), "system/framework"))
    if d.chance(0.75):
        allow(d, rom, path, app)


def own_permissions(d: Dice, rom: Rom) -> None:
    """Privileged and OEM permissions that another package than the framework defines."""
    name = d.fresh("com.acme.permission.OWN")
    owner, user = plain_app(d), plain_app(d)
    owner.manifest.add(element("permission", name=name, protectionLevel=platform.SIGNATURE | d.pick(
        platform.OEM, platform.OEM, platform.PRIVILEGED)))
    wanted = d.mostly(name, "android.permission.START_ACTIVITIES_FROM_BACKGROUND")
    user.manifest.add(element("uses-permission", name=wanted))
    put(d, rom, owner)
    put(d, rom, user, d.mostly("oem/app", folder_for(d, privileged=False)))
    if d.chance(0.6):
        configure(d, rom, d.mostly("oem", *partitions(d.api), share=0.6), tag(
            "oem-permissions", tag(d.pick("permission", "deny-permission"), name=wanted),
            package=user.name))


def shared_user(d: Dice, rom: Rom) -> None:
    """The members lie in different folders, so that the order of the scan is known."""
    user = d.pick(d.fresh("com.acme.user"), d.fresh("com.acme.user"), "android.uid.acme",
                  d.choose(BUILT_IN_USERS))
    usual = "platform" if user in BUILT_IN_USERS else d.pick("release", "platform")
    if user == "android.uid.acme":
        configure(d, rom, any_partition(d), tag("oem-defined-uid", name=user,
                                                uid=d.mostly(2950, 2899, 3000, "x")))
    for folder in dict.fromkeys(d.several(lambda: folder_for(d), 2, 3)):
        app = plain_app(d)
        app.manifest.set(sharedUserId=user, sharedUserMaxSdkVersion=d.maybe(32, share=0.1))
        app.signing = d.mostly(Signing((usual,)), Signing(("other",)), rotated(d, "next", usual),
                               rotated(d, "second", usual), Signing((usual, "second"), ("v2",)),
                               share=0.3)
        app.manifest.add(d.maybe(request(d, GUARDED)))
        path = put(d, rom, app, folder)
        if "priv-app" in folder or d.chance(0.4):
            allow(d, rom, path, app, faultless=True)


def singletons(d: Dice, rom: Rom) -> None:
    """Entries of the configuration that must not come twice."""
    def entry(kind: int) -> str:
        package = d.mostly("com.acme.core", "com.acme.installer", None, "")
        return (
            tag("permission", d.pick("", tag("group", gid="inet")),
                name=d.mostly("com.acme.GID", "android.permission.INTERNET", None)),
            tag("named-actor", namespace=d.mostly("acme", "android", "Android", "other", None),
                name=d.mostly("actor", "second", ""), package=package),
            tag("overlay-config-signature", package=package),
            tag("whitelisted-staged-installer", package=package,
                isModulesInstaller=d.mostly("true", "false", "TRUE", None)),
        )[kind]

    kind = d.between(0, 3)
    for _ in range(d.mostly(2, 1)):
        configure(d, rom, any_partition(d), *d.several(lambda: entry(kind), 1, d.mostly(1, 2)))


def damaged_configuration(d: Dice, rom: Rom) -> None:
    """An allowlist that the boot depends on, in a file that is odd in form or place."""
    app = plain_app(d)
    app.manifest.add(element("uses-permission", name="android.permission.REBOOT"))
    partition = put(d, rom, app, folder_for(d, privileged=True)).partition("/")[0]
    entry = tag("privapp-permissions", tag("permission", name="android.permission.REBOOT"),
                package=app.name)
    noise = d.pick("<a></b>", "<a b=c/>", "<!-- -- -->", "&nothing;", "<x:a/>", '<a x:b="c"/>', "<a>",
                   "text", '<feature name="a" version="x"/>', '<a b="1" b="2"/>', "<![CDATA[<]]>")
    whole = tag("permissions", entry)
    text = d.pick(tag("permissions", noise, entry), tag("permissions", entry, noise),
                  tag("permissions", noise, entry), tag("other", entry), "\ufeff" + whole,
                  tag("permissions", tag("unknown", entry)), "<permissions>" + entry, whole, whole,
                  '\n<?xml version="1.0"?>' + whole, tag("permissions") + whole)
    name = d.fresh("odd")
    place = d.mostly(f"permissions/{name}.xml", f"permissions/{name}.XML", f"{name}.xml",
                     f"permissions/sku_a/{name}.xml", f"sysconfig/{name}.xml")
    rom.files[f"{partition}/etc/{place}"] = text
    if "sku_a" in place:
        for key in ("product.vendor.sku", "product.hardware.sku", "hardware.sku"):
            rom.properties[f"ro.boot.{key}"] = d.pick("a", "b")


def split_permission(d: Dice, rom: Rom) -> None:
    source = d.mostly("android.permission.READ_CONTACTS", "com.acme.UNDEFINED")
    added = d.pick("android.permission.CAMERA", "com.acme.UNDEFINED_TOO", "android.permission.REBOOT",
                   "android.permission.VIBRATE")
    configure(d, rom, any_partition(d), tag("split-permission", tag("new-permission", name=added),
                                            name=source, targetSdk=d.maybe(26, 29, "x", share=0.6)))
    app = plain_app(d)
    app.manifest.add(d.mostly(element("uses-permission", name=source), None))
    put(d, rom, app)


def new_overlay(d: Dice) -> App:
    app = new_app(d.fresh("com.acme.overlay"), d.mostly(d.api, 28))
    app.manifest.add(element("overlay", targetPackage=d.pick("android", "com.acme.core"),
                             isStatic=d.maybe(True)))
    app.signing = d.pick(PLATFORM, app.signing)
    return app


def overlay_configuration(d: Dice, rom: Rom) -> None:
    partition = d.pick("vendor", "product") if d.api >= 28 else "vendor"
    names = []
    for app in d.several(lambda: new_overlay(d), 2, 3):
        put(d, rom, app, f"{d.mostly(partition, 'vendor', share=0.1)}/overlay")
        names.append(d.mostly(app.name, "com.acme.absent", None, *names, share=0.12))
    entries = [tag("overlay", package=name, mutable=d.maybe("false", "true", share=0.4),
                   enabled=d.maybe("true")) for name in names]
    if d.chance(0.4):
        again = tag("merge", path="more.xml")
        rom.files[f"{partition}/overlay/config/more.xml"] = tag(
            "config", entries.pop(), d.mostly("", again, share=0.15))
        entries.append(tag("merge", path=d.mostly(
            "more.xml", "absent.xml", None, f"/{partition}/overlay/config/more.xml",
            "../config/more.xml", "../../etc/build.prop", share=0.4)))
    rom.files[f"{partition}/overlay/config/config.xml"] = tag(
        d.mostly("config", "other", share=0.1), *entries, d.mostly("", "<a></b>", share=0.1))


def overlay_in_shared_user(d: Dice, rom: Rom) -> None:
    app = new_overlay(d)
    app.signing = PLATFORM
    app.manifest.set(sharedUserId=d.mostly(d.choose(BUILT_IN_USERS), d.fresh("com.acme.user")))
    put(d, rom, app, d.mostly(f"{d.choose(partitions(d.api))}/overlay", folder_for(d)))


def seinfo_policy(d: Dice, rom: Rom) -> None:
    def signer() -> str:
        label = tag("seinfo", value=d.mostly("acme", "not valid", share=0.1))
        return tag("signer", d.mostly(label, tag("package", label, name="com.acme.core")),
                   signature=keys.certificate(d.pick("platform", "release", "other")).hex())

    if d.chance(0.3):
        rom.files.pop(platform.MAC_PERMISSIONS, None)
    else:
        name = "vendor" if d.api >= 28 else "nonplat"
        rom.files[f"vendor/etc/selinux/{name}_mac_permissions.xml"] = d.mostly(
            tag("policy", *d.several(signer)), "<policy>", "", share=0.2)


def missing_library(d: Dice, rom: Rom) -> None:
    """Android adds some libraries to old apps."""
    text = rom.files[platform.PLATFORM_XML]
    assert isinstance(text, str)
    name = d.choose(platform.USUAL_LIBRARIES)
    rom.files[platform.PLATFORM_XML] = text.replace(f'"{name}"', '"com.acme.renamed"')
    put(d, rom, new_app(d.fresh("com.acme.old"), d.pick(25, 27, 28, 29)))


def second_framework(d: Dice, rom: Rom) -> None:
    app = platform.platform_app(d.api, "android", user=d.maybe("android.uid.system", share=0.7))
    put(d, rom, app)


def user_types(d: Dice, rom: Rom) -> None:
    app = plain_app(d)
    app.application.set(persistent=True)
    put(d, rom, app)
    configure(d, rom, any_partition(d), tag("install-in-user-type", tag(
        d.mostly("install-in", "do-not-install-in"), user_type=d.pick("SYSTEM", "FULL", "PROFILE")),
        package=d.mostly(app.name, "com.acme.installer", "com.acme.sandbox", "android.ext.services")))


def careless_manifest(d: Dice, rom: Rom) -> None:
    """Values that the parser accepts, and that later code does not expect."""
    app = plain_app(d)
    match d.between(0, 3):
        case 0:
            app.manifest.add(element(d.pick("original-package", "adopt-permissions"),
                                     name=d.maybe("com.acme.core", "android", share=0.5)))
        case 1:
            app.application.add(element("uses-static-library", name="com.acme.static", version=1,
                                        certDigest=d.pick("abc", "xy", "ab")))
        case 2:
            app.application.add(element("library", name=d.pick(
                "android.ext.shared", "android.ext.services", platform.LIBRARY)))
        case _:
            app.manifest.add(element(d.pick("permission", "permission-tree", "permission-group"),
                                     name=d.choose(GUARDED)))
    put(d, rom, app)


def strict_signature(d: Dice, rom: Rom) -> None:
    app = plain_app(d)
    packages.odd_signing(d, app)
    put(d, rom, app)
    configure(d, rom, any_partition(d), tag("require-strict-signature", package=app.name))


CHANGES: tuple[Callable[[Dice, Rom], None], ...] = (
    required_package, required_package, required_package, rivals, rivals, rivals,
    privileged_permissions, privileged_permissions, privileged_permissions, own_permissions,
    shared_user, shared_user, shared_user, singletons, singletons, damaged_configuration,
    damaged_configuration, split_permission, overlay_configuration, overlay_configuration,
    overlay_in_shared_user, seinfo_policy, missing_library, second_framework, user_types,
    careless_manifest, careless_manifest, strict_signature)


def add_risks(d: Dice, rom: Rom) -> None:
    packages.add_crowd(d, rom, 3)
    for _ in range(d.mostly(1, 2)):
        d.choose(CHANGES)(d, rom)
