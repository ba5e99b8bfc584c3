"""What SystemConfig and SELinuxMMAC read, and the properties that the package manager tests."""

from files import keys
from files.axml import element

from generate import packages, platform
from generate.dice import Dice
from generate.model import Rom
from generate.packages import folder_for, plain_app, put
from generate.platform import configure, partitions, tag
from generate.risks.common import any_partition

# The tags of SystemConfig.readPermissionsFromXml, and the attributes that any of them has.
TAGS = ["allow-adas-location-settings", "allow-association", "allow-ignore-location-settings", "allow-implicit-broadcast", "allow-in-data-usage-save", "allow-in-power-save", "allow-package-shareduid", "allow-unthrottled-location", "allowed-vendor-apex", "apex-library", "app-data-isolation-whitelisted-app", "app-link", "app-lock-exempt", "asl-file", "assign-permission", "backup-transport-whitelisted-service", "bg-restriction-exemption", "bugreport-whitelisted", "camera-privacy-allowlisted-app", "component-override", "default-enabled-vr-app", "disabled-in-sku", "disabled-until-used-preinstalled-carrier-app", "enabled-in-sku-override", "enhanced-confirmation-trusted-installer", "enhanced-confirmation-trusted-package", "feature", "group", "hidden-api-whitelisted-app", "initial-package-state", "install-constraints-allowed", "install-in-user-type", "library", "oem-defined-uid", "oem-permissions", "permission", "prevent-disable", "privapp-permissions", "require-strict-signature", "rollback-whitelisted-app", "signature-permissions", "split-permission", "system-user-whitelisted-app", "unavailable-feature", "update-ownership", "whitelisted-staged-installer", "unknown"]
BLOCKS = ["asl-file", "component-override", "initial-package-state", "install-in-user-type", "oem-permissions", "privapp-permissions", "signature-permissions"]
ATTRIBUTES = ["action", "allowed", "class", "dependency", "file", "gid", "installer", "name", "package", "path", "service", "sha256-cert-digest", "shareduid", "stopped", "target", "targetSdk", "uid", "version"]


def singletons(d: Dice, rom: Rom) -> None:
    """Entries of the configuration that must not come twice."""
    def entry(kind: int) -> str:
        package = d.mostly("com.acme.core", "com.acme.installer", None, "")
        return (
            tag("permission", d.pick("", tag("group", gid="inet")),
                name=d.mostly("com.acme.GID", "android.permission.INTERNET", "", None)),
            tag("named-actor", namespace=d.mostly("acme", "android", "Android", "other", None),
                name=d.mostly("actor", "second", ""), package=package),
            tag("overlay-config-signature", package=package),
            tag("whitelisted-staged-installer", package=package,
                isModulesInstaller=d.mostly("true", "false", "TRUE", None)),
        )[kind]

    kind = d.between(0, 3)
    for _ in range(d.mostly(2, 1)):
        configure(d, rom, any_partition(d), *d.several(lambda: entry(kind), 1, d.mostly(1, 2)))


def odd_entries(d: Dice, rom: Rom) -> None:
    """Where SystemConfig forgets to skip an element's children, it takes them for entries."""
    def entry(kind: str, inner: str = "") -> str:
        return tag(kind, inner, **{name: d.mostly(d.fresh("com.acme.v"), None, "", share=0.5)
                                   for name in ATTRIBUTES})

    configure(d, rom, any_partition(d), *d.several(lambda: entry(d.choose(TAGS)), 3, 8), entry(
        d.choose(d.pick(BLOCKS, TAGS)), tag("permission", name="android.permission.INTERNET")))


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


def seinfo_policy(d: Dice, rom: Rom) -> None:
    def signer() -> str:
        label = tag("seinfo", value=d.mostly("acme", "not valid", None, share=0.15))
        package = tag("package", label, name=d.mostly("com.acme.core", None, share=0.1))
        key = keys.certificate(d.pick("platform", "release", "other")).hex()
        return tag("signer", d.mostly(label, package, label + package, package + package, ""),
                   signature=d.mostly(key, None, "abc", "zz", share=0.15))

    name = d.choose(partitions(d.api)[1:]) if d.api >= 28 else "vendor"
    path = f"{name}/etc/selinux/{name if d.api >= 28 else 'nonplat'}_mac_permissions.xml"
    if d.chance(0.25):
        rom.files.pop(platform.MAC_PERMISSIONS, None)
    else:
        rom.files[d.mostly(path, platform.MAC_PERMISSIONS)] = d.mostly(
            tag("policy", *d.several(signer)), "<policy>", "<other/>", "", share=0.2)


def odd_property(d: Dice, rom: Rom) -> None:
    key, value = d.pick(
        ("ro.build.version.sdk_full", f"{d.api - d.between(0, 1)}.{d.between(0, 1)}"),
        ("ro.vndk.version", d.pick("current", "27", "")),
        ("ro.product.first_api_level", d.pick("", "0", "x")),
        ("ro.control_privapp_permissions", d.pick("Enforce", "LOG", "", "on")))
    rom.properties[key] = value


def strict_signature(d: Dice, rom: Rom) -> None:
    app = plain_app(d)
    packages.odd_signing(d, app)
    put(d, rom, app)
    configure(d, rom, any_partition(d), tag("require-strict-signature", package=app.name))
