"""A ROM that boots: properties, the framework, its configuration and the required packages."""

from collections.abc import Iterable
from xml.sax.saxutils import quoteattr

from android.layout import USUAL_LIBRARIES
from files import keys, table
from files.axml import Element, element
from files.table import Resource

from generate.dice import Dice
from generate.model import PLATFORM, App, RealFramework, Rom, new_app

RELEASE_NAMES = dict(zip(range(26, 38), ["8.0.0", "8.1.0", "9", "10", "11", "12", "12", "13", "14", "15", "16", "17"]))
FIRST_READ = {"system": 26, "vendor": 26, "oem": 26, "odm": 28, "product": 28, "system_ext": 30}
ABI_LISTS = ("arm64-v8a,armeabi-v7a,armeabi", "arm64-v8a", "armeabi-v7a,armeabi", "x86_64,x86")
APK_TYPE = "application/vnd.android.package-archive"
DEFAULT = "android.intent.category.DEFAULT"
FEATURE, LIBRARY, NATIVE_LIBRARY = "com.acme.feature.present", "com.acme.jar", "libacme.so"
JAR = "/system/framework/acme.jar"

NORMAL, DANGEROUS, SIGNATURE, PRIVILEGED, OEM = 0, 1, 2, 0x10, 0x4000
# Permissions of every real framework-res, or of the later ones, with the small framework's levels.
PERMISSIONS = {f"android.permission.{name}": level for level, names in {
    NORMAL: "INTERNET VIBRATE RECEIVE_BOOT_COMPLETED",
    DANGEROUS: "CAMERA READ_CONTACTS READ_EXTERNAL_STORAGE WRITE_EXTERNAL_STORAGE READ_PHONE_STATE "
               "POST_NOTIFICATIONS ACCESS_LOCAL_NETWORK",
    SIGNATURE: "NET_ADMIN INJECT_EVENTS",
    SIGNATURE | PRIVILEGED: "REBOOT INSTALL_PACKAGES DELETE_PACKAGES WRITE_SECURE_SETTINGS DUMP "
                            "MANAGE_USERS MODIFY_PHONE_STATE READ_LOGS PACKAGE_USAGE_STATS "
                            "PACKAGE_VERIFICATION_AGENT INTENT_FILTER_VERIFICATION_AGENT",
    SIGNATURE | PRIVILEGED | OEM: "START_ACTIVITIES_FROM_BACKGROUND",
}.items() for name in names.split()}

FRAMEWORK = "system/framework/framework-res.apk"
INSTALLER = "system/priv-app/Installer/Installer.apk"
CONTROLLER = "system/priv-app/Controller/Controller.apk"
EXT_SERVICES = "system/priv-app/ExtServices/ExtServices.apk"
EXT_SHARED = "system/app/ExtShared/ExtShared.apk"
SANDBOX = "system/app/Sandbox/Sandbox.apk"
MAC_PERMISSIONS = "system/etc/selinux/plat_mac_permissions.xml"
PLATFORM_XML = "system/etc/permissions/platform.xml"


def tag(kind: str, /, *inner: str, **attributes: object) -> str:
    """An element of a configuration file. In a name, _ stands for -. None is left out."""
    words = "".join(f" {name.replace('_', '-')}={quoteattr(str(value))}"
                    for name, value in attributes.items() if value is not None)
    return f"<{kind}{words}>{''.join(inner)}</{kind}>\n" if inner else f"<{kind}{words}/>\n"


def configure(d: Dice, rom: Rom, partition: str, *entries: str) -> None:
    folder = d.pick("permissions", "sysconfig")
    rom.files[f"{partition}/etc/{folder}/{d.fresh('c')}.xml"] = tag(
        d.pick("permissions", "config"), "\n", *entries)


def partitions(api: int) -> list[str]:
    return [name for name, first in FIRST_READ.items() if api >= first]


def handler(kind: str, action: str, *parts: Element, name: str = ".Handler") -> Element:
    """An exported component with one intent filter."""
    actions = element("intent-filter", element("action", name=action), *parts)
    return element(kind, actions, name=name, exported=True)


def default_category() -> Element:
    return element("category", name=DEFAULT)


def install_handler(action: str = "android.intent.action.INSTALL_PACKAGE") -> Element:
    return handler("activity", action, default_category(), element("data", scheme="content"),
                   element("data", scheme="file"), element("data", mimeType=APK_TYPE),
                   name=".Install")


def uninstall_handler() -> Element:
    return handler("activity", "android.intent.action.UNINSTALL_PACKAGE", default_category(),
                   element("data", scheme="package"), name=".Uninstall")


def permissions_handler() -> Element:
    return handler("activity", "android.intent.action.MANAGE_PERMISSIONS", default_category())


def sandbox_handler() -> Element:
    return handler("service", "com.android.sdksandbox.SdkSandboxService")


def platform_app(api: int, name: str, *content: Element, user: str | None = None) -> App:
    app = new_app(name, api, *content)
    app.signing = PLATFORM
    app.manifest.set(sharedUserId=user)
    app.application.set(directBootAware=True)
    return app


def small_framework(api: int) -> App:
    """Stands in for framework-res where no jar is at hand. Android boots with it."""
    app = platform_app(api, "android", user="android.uid.system")
    app.manifest.set(coreApp=True).add(*(element("permission", name=name, protectionLevel=level)
                                         for name, level in PERMISSIONS.items()))
    app.application.set(process="system", persistent=True, hasCode=False)
    app.entries = {"resources.arsc": table.write(1, "android", {
        "string/config_servicesExtensionPackage": Resource("android.ext.services"),
        "integer/config_userTypePackageWhitelistMode": Resource(13)})}
    return app


def required_apps(api: int) -> dict[str, App]:
    settings = element("provider", name=".Settings", authorities="settings", process="system")
    home = handler("activity", "android.intent.action.MAIN", default_category(),
                   element("category", name="android.intent.category.HOME"))
    return {
        "system/priv-app/Core/Core.apk":
            platform_app(api, "com.acme.core", settings, home, user="android.uid.system"),
        "system/priv-app/Network/Network.apk": platform_app(
            api, "com.acme.network", handler("service", "android.net.INetworkStackConnector"),
            user="android.uid.networkstack"),
        INSTALLER: platform_app(api, "com.acme.installer", install_handler(), uninstall_handler()),
        CONTROLLER: platform_app(api, "com.acme.controller", permissions_handler()),
        EXT_SERVICES: platform_app(api, "android.ext.services",
                                   element("library", name="android.ext.services")),
        EXT_SHARED: platform_app(api, "android.ext.shared",
                                 element("library", name="android.ext.shared")),
        SANDBOX: platform_app(api, "com.acme.sandbox", sandbox_handler()),
    }


def build_properties(d: Dice) -> dict[str, str]:
    release, kind = RELEASE_NAMES[d.api], d.mostly("user", "userdebug", "eng")
    abis = d.mostly(ABI_LISTS[0], *ABI_LISTS[1:], share=0.4).split(",")
    values = {
        "ro.build.version.sdk": d.api, "ro.build.version.release": release, "ro.build.id": "B1",
        "ro.build.version.codename": "REL", "ro.build.version.all_codenames": "REL",
        "ro.build.version.incremental": 7, "ro.build.type": kind, "ro.build.tags": "release-keys",
        "ro.build.fingerprint": f"acme/anvil/anvil:{release}/B1/7:{kind}/release-keys",
        "ro.system.build.fingerprint": f"acme/anvil/anvil:{release}/B1/7:{kind}/release-keys",
        "ro.debuggable": int(kind != "user"),
        "ro.product.first_api_level": d.mostly(d.api, d.between(25, d.api), share=0.5),
        "ro.vndk.version": d.maybe(d.api, d.between(27, max(d.api, 27)), share=0.8),
        "ro.control_privapp_permissions": d.mostly("enforce", "log", "disable", None),
        "ro.config.low_ram": d.maybe("true", "false", share=0.2), "ro.acme.colour": "red",
        "ro.product.cpu.abilist": ",".join(abis),
        "ro.product.cpu.abilist64": ",".join(abi for abi in abis if "64" in abi),
        "ro.product.cpu.abilist32": ",".join(abi for abi in abis if "64" not in abi),
    }
    return {key: str(value) for key, value in values.items() if value is not None}


def mac_permissions() -> str:
    return tag("policy", tag("signer", tag("seinfo", value="platform"),
                             signature=keys.certificate("platform").hex()))


def sound_rom(d: Dice, real_framework: bool) -> Rom:
    rom = Rom(d.api, build_properties(d))
    libraries: Iterable[str] = (tag("library", name=name, file=JAR)
                                for name in (*USUAL_LIBRARIES, LIBRARY))
    rom.files = {
        FRAMEWORK: RealFramework(d.api) if real_framework else small_framework(d.api),
        JAR[1:]: "", MAC_PERMISSIONS: mac_permissions(),
        PLATFORM_XML: tag("permissions", tag("feature", name=FEATURE), *libraries,
                          tag("permission", tag("group", gid="inet"),
                              name="android.permission.INTERNET")),
        "vendor/etc/public.libraries.txt": f"# Of the vendor.\n{NATIVE_LIBRARY}\n",
        **required_apps(d.api),
    }
    for name in partitions(d.api)[1:]:
        rom.files[f"{name}/build.prop" if name in ("vendor", "oem") else f"{name}/etc/build.prop"] = ""
    return rom
