"""Draws what lies directly in <manifest>: each refusal of the parser, and its near misses.

See ApkLiteParseUtils and ParsingPackageUtils.parseBaseApkTag, or PackageParser up to Android 10.
"""

import base64
from collections.abc import Callable

from files import keys
from files.axml import Element, element
from files.chunks import Value

from generate.components import ODD_CLASSES, intent_filter, metadata
from generate.dice import Dice
from generate.model import REFER, App
from generate.platform import FEATURE

# Bases, and flags on them: privileged, development, appop, pre23, instant, runtimeOnly,
# vendorPrivileged, role and knownSigner.
BASES = (0, 1, 2, 3, 4)
FLAGS = (0x10, 0x20, 0x40, 0x80, 0x1000, 0x2000, 0x8000, 0x4000000, 0x8000000)


def public_key(name: str) -> str:
    return base64.b64encode(keys.key(name).public_key()).decode()


def identity(d: Dice, app: App) -> None:
    own = app.name.rpartition(".")[2]
    names = (own, f"com.1{own}", f"com.{own}-x", f"com..{own}", f".{own}", f"{own}.", f"com._{own}",
             f"com.{own}_1", f"com.{own}.".ljust(d.pick(223, 224, 256), "x"), f"com.é{own}", "", "..")
    match d.between(0, 4):
        case 0:
            app.manifest.set(package=d.mostly(d.choose(names), None, share=0.1))
        case 1 | 2:
            app.manifest.set(sharedUserId=d.choose(names), sharedUserMaxSdkVersion=d.maybe(28, 32, 99),
                             targetSandboxVersion=d.maybe(2, share=0.1))
        case 3:
            app.manifest.set(split=d.pick("", "config.xxhdpi", "not a name"))
        case _:
            app.manifest.set(**{d.pick("splitTypes", "requiredSplitTypes"):
                                d.pick("", "a", "a,b", "a, b", "a,,b", "a b", "1a", ",", "a,a", "..")})


def levels(d: Dice, app: App) -> None:
    near = (d.api - 1, d.api, d.api + 1)
    app.sdk.set(minSdkVersion=d.pick(None, 1, *near, *near, "Zebra", "REL", "", "CinnamonBun",
                                     "Baklava", REFER["integer/one"]))
    if d.chance(0.5):
        app.sdk.set(targetSdkVersion=d.pick(None, 3, 7, 22, *near, 10000, "Zebra", ""))
    app.sdk.set(maxSdkVersion=d.maybe(*near, share=0.2))


def extensions(d: Dice, app: App) -> None:
    app.sdk.add(element("extension-sdk", sdkVersion=d.mostly(30, None, -1, 0, 29, 31, 33, 99, 1000000,
                                                             share=0.6),
                        minExtensionVersion=d.mostly(0, None, -1)))


def structure(d: Dice, app: App) -> None:
    """Changes the order or the number of <uses-sdk> and <application>. It is drawn last."""
    application, sdk = app.application, app.sdk
    # On Android 11, what comes before <uses-sdk> is judged by the target of the package before.
    match d.pick(0, 1, 3, 4) if d.api == 30 else d.between(0, 4):
        case 0:
            app.manifest.children.remove(application)
            app.manifest.add(d.maybe(element("instrumentation", name=".Test", targetPackage=app.name)))
        case 1:
            app.manifest.add(element("application", d.maybe(element("activity"), share=0.6),
                                     persistent=True))
        case 2:
            app.manifest.children.remove(sdk)
            app.manifest.add(d.mostly(sdk, None))
        case 3:
            app.manifest.add(element("uses-sdk", minSdkVersion=d.maybe(21, d.api + 1),
                                     targetSdkVersion=d.maybe(25, 29, 31, share=0.8)))
        case _:
            app.manifest.tag = d.mostly("manifest", "package", "Manifest", share=0.5)


def permissions(d: Dice, app: App) -> None:
    name = d.fresh("com.acme.permission.P")
    certificates: tuple[Value, ...] = ("ab" * 32, REFER["array/digests"], REFER["bool/yes"])

    def permission() -> Element:
        level = d.choose(BASES) | d.mostly(0, *FLAGS, share=0.5)
        return element("permission", name=d.mostly(name, None, "", f" {name}", share=0.15),
                       protectionLevel=d.mostly(level, None, 2, share=0.4),
                       permissionGroup=d.maybe("com.acme.group.A", "com.acme.group.B", share=0.2),
                       permissionFlags=d.maybe(4, 8, 12, share=0.1),
                       maxSdkVersion=d.maybe(d.api - 1, d.api, share=0.1),
                       knownCerts=d.maybe(*certificates, share=0.1))

    app.manifest.add(*d.several(permission))


def permission_families(d: Dice, app: App) -> None:
    own = d.fresh("t")
    app.manifest.add(element(
        d.mostly("permission-tree", "permission-group"),
        name=d.pick(f"com.acme.{own}", f"com.{own}", f".{own}", own, f"com..{own}", f"a.{own}.",
                    f" .{own}.b", "", None)))


def requests(d: Dice, app: App) -> None:
    def request() -> Element:
        condition = element(d.pick("required-feature", "required-not-feature", "purpose", "unknown"),
                            name=d.mostly(FEATURE, None, "", "com.acme.feature.absent", share=0.5))
        return element(d.mostly("uses-permission", "uses-permission-sdk-23", "uses-permission-sdk-m"),
                       d.maybe(condition),
                       name=d.mostly("android.permission.CAMERA", None, "", REFER["string/class"]),
                       usesPermissionFlags=d.maybe(0, 0x10000, share=0.5),
                       maxSdkVersion=d.maybe(d.api - 1, d.api, share=0.15),
                       minSdkVersion=d.maybe(d.api, d.api + 1, share=0.1),
                       requiredFeature=d.maybe(FEATURE, "com.acme.feature.absent", share=0.1))

    app.manifest.add(*d.several(request, 1, 3))


def queries(d: Dice, app: App) -> None:
    def query() -> Element:
        return d.pick(intent_filter(d, "intent"), intent_filter(d, "intent"),
                      element("package", name=d.mostly("com.acme.other", None, "", share=0.4)),
                      element("provider", authorities=d.mostly("a;b", None, "", ";", share=0.4)))

    app.manifest.add(element("queries", *d.several(query, 0, 2)))


def attributions(d: Dice, app: App) -> None:
    def attribution() -> Element:
        inner = element(d.mostly("inherit-from", "unknown"), tag=d.pick("a", "old", "older", None))
        return element(d.mostly("attribution", "feature", share=0.1), d.maybe(inner, share=0.4),
                       tag=d.mostly(d.pick("a", "b", "c"), None, "", "x" * 50, "x" * 51),
                       label=d.mostly(REFER["string/bad"], None, "text", share=0.15))

    if d.chance(0.04):
        app.manifest.add(*(element("attribution", tag=f"t{number}", label=REFER["string/bad"])
                           for number in range(d.pick(400, 401, 1000, 1001))))
    else:
        app.manifest.add(*d.several(attribution, 1, 3))


def key_sets(d: Dice, app: App) -> None:
    def key() -> Element:
        return element("public-key", name=d.mostly("key", "other", "set", None),
                       value=d.mostly(public_key("release"), None, public_key("other"), "AAAA", "!",
                                      share=0.4))

    def key_set() -> Element:
        return element("key-set", *d.several(key, d.mostly(1, 0), 2),
                       d.maybe(element("key-set", name="inner"), share=0.05),
                       name=d.mostly("set", "second", None))

    upgrade = element("upgrade-key-set", name=d.mostly("set", "second", None))
    app.manifest.add(element("key-sets", *d.several(key_set, d.mostly(1, 0), 2),
                             d.maybe(upgrade, share=0.5), d.maybe(key(), share=0.05)))


def constraints(d: Dice, app: App) -> None:
    def prefix() -> Element:
        return element(d.mostly("fingerprint-prefix", "unknown", share=0.1),
                       d.maybe(element("unknown"), share=0.05),
                       value=d.mostly("acme/anvil", "other/", "", None, share=0.4))

    app.manifest.add(element("install-constraints", *d.several(prefix, d.mostly(1, 0), 2)))


def rare_tags(d: Dice, app: App) -> None:
    app.manifest.add(d.pick(
        element("instrumentation", d.maybe(metadata(d)), name=d.mostly(".Test", *ODD_CLASSES),
                targetPackage=d.mostly(app.name, None, REFER["string/class"], share=0.4)),
        element("package", element("application"), package=d.mostly(app.name + ".child", "plain")),
        element("uses-split", name=d.maybe("feature", "", share=0.5)),
        element("restrict-update", hash=d.pick(None, "", "ab" * 64, "abc", "zz")),
        element("original-package", name=d.pick(app.name, d.fresh("com.acme.former"), "")),
        element("adopt-permissions", name=d.maybe("com.acme.former", share=0.7)),
        element("package-verifier", name=d.mostly("com.acme.verifier", None),
                publicKey=d.pick(public_key("other"), "AAAA", None)),
        element("protected-broadcast", name=d.maybe("com.acme.NEWS", share=0.7)),
        element("uses-feature", name=d.maybe("com.acme.feature.absent", share=0.7), required=True),
        element("allow-component-access", element(
            "package", name=d.mostly("com.acme.other", None, ""),
            certDigest=d.maybe("ab" * 32, "xyz", "", share=0.6)))))


TOPICS: tuple[Callable[[Dice, App], None], ...] = (
    identity, identity, levels, extensions, permissions, permissions, permission_families, requests,
    queries, queries, attributions, key_sets, constraints, rare_tags, rare_tags)
