"""The packages that the constructor of PackageManagerService looks for."""

from files.apk import Signing
from files.axml import Element, element

from generate import packages, platform
from generate.dice import Dice
from generate.model import REFER, App, Rom
from generate.packages import folder_for, put
from generate.platform import APK_TYPE, configure, default_category, handler, tag
from generate.risks.common import add_apex, allow, any_partition, put_as_stub

REQUIRED = (platform.INSTALLER, platform.CONTROLLER, platform.EXT_SERVICES, platform.EXT_SHARED,
            platform.SANDBOX)
USER_TYPES = ("SYSTEM", "FULL", "PROFILE", "android.os.usertype.full.SYSTEM",
              "android.os.usertype.full.GUEST", "android.os.usertype.system.HEADLESS")


def odd_data(d: Dice) -> Element:
    return d.pick(
        element("data", host=d.pick("acme.com", "com.example", "COM.example", "*", "*.example"),
                port=d.maybe("80", share=0.2), **{
                    d.pick("path", "pathPrefix", "pathPattern", "pathSuffix"):
                    d.maybe("/foo.apk", "/", ".*", ".*\\.apk", ".apk", "/x", share=0.6)}),
        element("data", mimeType=d.pick("*/*", "application/*", "text/plain")),
        element("data", scheme=d.pick("https", "package", "content", "")),
        element("data", pathPrefix="/x"), element("data", sspPattern=d.pick(".*", "foo.*", "x")),
        element("data", mimeGroup="group"))


def disturb(d: Dice, app: App, found: Element) -> None:
    """Changes whether a query of the package manager finds a component."""
    wanted = found.find("intent-filter")
    match d.between(0, 8):
        case 0:
            d.pick(found, app.application).set(enabled=d.mostly(False, REFER["bool/no"],
                                                                REFER["bool/yes"]))
        case 1:
            found.set(exported=d.pick(False, None))
        case 2:
            wanted.children.remove(d.choose(wanted.children))
        case 3:
            wanted.set(priority=d.pick(1, -1, 100))
        case 4 | 5:
            wanted.add(d.mostly(odd_data(d), element("category", name="com.acme.KIND")))
        case 6:
            found.add(wanted)
        case 7:
            app.application.add(element(
                d.pick("activity-alias", found.tag), wanted, name=d.pick(".Twin", ".Handler"),
                targetActivity=found.attributes["name"], exported=True, enabled=d.maybe(False)))
        case _:
            found.tag = d.pick("activity", "service", "receiver")


def take_required(d: Dice, rom: Rom) -> tuple[str, App] | None:
    path = d.choose(REQUIRED)
    app = rom.files.pop(path, None)
    return (path, app) if isinstance(app, App) else None


def required_content(d: Dice, rom: Rom) -> None:
    if not (taken := take_required(d, rom)) or d.chance(0.15):
        return
    path, app = taken
    rom.files[path] = app
    handlers = [each for each in app.application.children if each.children]
    match d.between(0, 5):
        case 0:
            packages.make_odd(d, app)
        case 1:
            app.manifest.set(package=d.fresh("com.acme.renamed"))
        case _ if handlers:
            disturb(d, app, d.choose(handlers))
        case 2:
            app.application.set(enabled=False)
        case 3:
            app.application.children = [element(d.pick("static-library", "sdk-library"),
                                                name=app.name, version=1, versionMajor=1)]
        case _:
            app.application.children = d.pick([], app.application.children)
            configure(d, rom, any_partition(d),
                      d.pick("", tag("library", name=app.name, file=platform.JAR)))


def required_place(d: Dice, rom: Rom) -> None:
    if not (taken := take_required(d, rom)):
        return
    path, app = taken
    hollow = app.copy()
    hollow.application.children.clear()
    app.signing = d.mostly(app.signing, Signing(("other",)))
    match d.between(0, 3):
        case 0 if apex := add_apex(d, rom):
            put(d, rom, app, f"{apex}/{d.pick('app', 'priv-app')}")
        case 1:
            put_as_stub(d, rom, d.pick(hollow, app.copy()), d.mostly(app, hollow),
                        folder_for(d, privileged=d.chance(0.8)))
        case 2 if not path.startswith(folder := folder_for(d)):
            rom.files[path] = d.pick(hollow, app.copy())
            put(d, rom, d.pick(hollow.copy(), app), folder)
        case _:
            put(d, rom, app, d.mostly(folder_for(d), "system/framework", "vendor/overlay",
                                      "oem/priv-app"))


def overridden_component(d: Dice, rom: Rom) -> None:
    app = rom.files.get(d.pick(platform.INSTALLER, platform.CONTROLLER, platform.SANDBOX))
    if not isinstance(app, App) or not app.application.children:
        return
    found = d.choose(app.application.children).set(enabled=d.maybe(False, share=0.5))
    name = str(found.attributes.get("name"))
    entries = d.several(lambda: tag("component", enabled=d.pick("true", "false", "False", None),
                                    **{"class": d.mostly(name, app.name + name, ".Other", None)}))
    configure(d, rom, any_partition(d),
              tag("component-override", *entries, package=d.mostly(app.name, None, share=0.1)))


def rivals(d: Dice, rom: Rom) -> None:
    """More packages answer a query that allows only one or two."""
    def verifier(action: str) -> Element:
        return handler("receiver", f"android.intent.action.{action}_NEEDS_VERIFICATION",
                       element("data", mimeType=APK_TYPE))

    def instant(action: str) -> Element:
        return platform.install_handler(f"android.intent.action.INSTALL_{action}")

    found, most = d.pick(
        (platform.install_handler(), 1), (platform.uninstall_handler(), 1),
        (platform.uninstall_handler(), 2), (platform.permissions_handler(), 1),
        (platform.sandbox_handler(), 1), (verifier("PACKAGE"), 3), (verifier("PACKAGE"), 2),
        (verifier("INTENT_FILTER"), 2), (instant("INSTANT_APP_PACKAGE"), 2),
        (instant(d.pick("INSTANT_APP_PACKAGE", "INSTANT_APP_PACKAGE_TEST", "EPHEMERAL_PACKAGE")), 2),
        (handler("activity", "android.os.storage.action.MANAGE_STORAGE", default_category()), 2),
        (handler("activity", "android.intent.action.MAIN",
                 element("category", name="android.intent.category.SETUP_WIZARD")), 2))
    for _ in range(d.mostly(most, d.between(1, most))):
        app = platform.platform_app(d.api, d.fresh("com.acme.rival"), found).copy()
        app.signing = d.mostly(app.signing, Signing(("other",)))
        app.application.set(directBootAware=d.maybe(True, share=0.5))
        app.manifest.add(d.maybe(element("uses-permission", name="android.permission.INSTALL_PACKAGES"),
                                 share=0.7))
        if d.chance(0.4):
            disturb(d, app, app.application.children[0])
        allow(d, rom, put(d, rom, app), app, faultless=True)


def user_types(d: Dice, rom: Rom) -> None:
    """See UserSystemPackageInstaller. The second boot misses what the first took from user 0."""
    app = packages.plain_app(d)
    app.application.set(persistent=True)
    put(d, rom, app)
    name = d.pick(app.name, "com.acme.installer", "com.acme.controller", "com.acme.sandbox",
                  "android.ext.services", "android.ext.shared")
    entries = d.several(lambda: tag(d.mostly("install-in", "do-not-install-in"),
                                    user_type=d.choose(USER_TYPES)))
    configure(d, rom, any_partition(d), d.mostly(tag("install-in-user-type", *entries, package=name),
                                                 tag("disabled-in-sku", package=name), share=0.15))
    if d.chance(0.15):
        rom.properties["persist.debug.user.package_whitelist_mode"] = d.pick("0", "1", "2", "5")


def second_framework(d: Dice, rom: Rom) -> None:
    app = platform.platform_app(d.api, "android", user=d.maybe("android.uid.system", share=0.7))
    put(d, rom, app)
