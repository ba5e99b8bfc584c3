"""Draws whole packages: signer, libraries, native code, place and layout.

See InstallPackageHelper.assertPackageIsValid, ScanPackageUtils, PackageAbiHelperImpl and
ApkLiteParseUtils.parseClusterPackageLite, or PackageManagerService up to Android 12.
"""

from dataclasses import replace

from files import keys
from files.apk import USUAL_CAPABILITIES, Damage, Scheme, Signing
from files.axml import Element, element
from files.chunks import Value

from generate import components, manifests, values
from generate.dice import Dice
from generate.model import REFER, App, Rom, new_app
from generate.platform import FEATURE, LIBRARY, NATIVE_LIBRARY, configure, partitions, tag

ABIS = ("arm64-v8a", "armeabi-v7a", "armeabi", "x86", "x86_64", "mips")
SCHEMES: tuple[tuple[Scheme, ...], ...] = (
    ("v1",), ("v1",), ("v2",), ("v3",), ("v1", "v2"), ("v1", "v2", "v3"), ("v1", "v3"), ())
DAMAGES: tuple[Damage, ...] = ("content", "signature", "stripped")
FEATURES = (FEATURE, "com.acme.feature.absent", "com.acme.feature.drawn", "android.hardware.ram.low",
            "android.hardware.ram.normal")


def plain_app(d: Dice) -> App:
    target = d.mostly(d.api, 22, 25, 26, 27, 28, 29, 30, 31, 34, 35, share=0.5)
    app = new_app(d.fresh("com.acme.p"), target)
    app.signing = Signing((d.mostly("release", "platform", "other"),))
    if d.chance(0.3):
        flags: tuple[Value, ...] = (False, REFER["bool/yes"], REFER["bool/no"])
        features: tuple[Value, ...] = (*FEATURES, "", REFER["string/feature"])
        app.application.set(persistent=d.mostly(True, *flags),
                            persistentWhenFeatureAvailable=d.maybe(*features))
    return app


def rotated(d: Dice, signer: str, *ancestors: str) -> Signing:
    schemes: tuple[Scheme, ...] = ("v2", "v3", "v3.1") if d.chance(0.25) else ("v2", "v3")
    return Signing((signer,), schemes, ancestors,
                   d.mostly(USUAL_CAPABILITIES, *range(32), share=0.5))


def odd_signing(d: Dice, app: App) -> None:
    match d.between(0, 5):
        case 0:
            app.signing = rotated(d, "next", *app.signing.signers[:1])
        case 1:
            app.signing = Signing((*app.signing.signers[:1], "second"),
                                  ("v1", "v2") if d.chance(0.5) else ("v2",))
        case _:
            app.signing = Signing(app.signing.signers[:1], d.choose(SCHEMES))
    app.signing = replace(app.signing, damage=d.maybe(*DAMAGES, share=0.4))


def native_code(d: Dice, app: App) -> None:
    for abi in d.several(lambda: d.choose(ABIS), 1, 3):
        app.entries[f"lib/{abi}/libacme.so"] = b"\x7fELF"
    app.application.set(multiArch=d.maybe(True), use32bitAbi=d.maybe(True, share=0.15),
                        extractNativeLibs=d.maybe(True, False))


def no_code(d: Dice, app: App) -> None:
    app.entries.pop("classes.dex", None)
    app.application.set(hasCode=d.maybe(False, True, share=0.6))


def versioned_library(d: Dice, kind: str, name: str) -> Element:
    version = "version" if kind.endswith("static-library") else "versionMajor"
    digest = keys.certificate_digest("release")
    made = element(kind, name=d.mostly(name, None, "", REFER["string/class"], share=0.1),
                   **{version: d.mostly(1, None, -1, 0, 2, share=0.2)})
    if kind.startswith("uses-"):
        colons = ":".join(digest[at:at + 2] for at in range(0, len(digest), 2)).upper()
        extra = element("additional-certificate", certDigest=d.mostly(digest, None, "", share=0.5))
        made.set(certDigest=d.mostly(digest, None, "", colons, "ab" * 32, share=0.35))
        made.add(d.maybe(extra, share=0.15))
    return made


def uses_libraries(d: Dice, app: App) -> None:
    def use() -> Element:
        required = d.maybe(True, False)
        return d.pick(
            element("uses-library", required=required, name=d.pick(
                LIBRARY, "com.acme.absent", "com.acme.drawn", "android.ext.shared", None, "")),
            element("uses-native-library", required=required,
                    name=d.pick(NATIVE_LIBRARY, "libabsent.so", None)),
            versioned_library(d, "uses-static-library", "com.acme.static"),
            versioned_library(d, "uses-sdk-library", "com.acme.sdk"))

    app.application.add(*d.several(use))


def declares_library(d: Dice, app: App) -> None:
    kind = d.pick("library", "static-library", "static-library", "sdk-library")
    app.application.add(*d.several(
        lambda: versioned_library(d, kind, d.fresh("com.acme.library")), 1, d.mostly(1, 2, share=0.2)))
    if d.chance(0.5):
        return
    if d.chance(0.5):
        app.application.add(d.pick(components.component(d), element("library", name=d.fresh("l"))))
    elif d.chance(0.2):
        app.manifest.set(sharedUserId=d.fresh("com.acme.user"))
    elif d.chance(0.3):
        native_code(d, app)
    else:
        kind = d.pick("permission", "permission-group", "protected-broadcast", "original-package",
                      "attribution", "overlay", "uses-permission")
        app.manifest.add(element(kind, name=d.fresh("com.acme.declared.N"), tag="a",
                                 label=REFER["string/bad"], targetPackage="com.acme.core"))


def overlay(d: Dice, app: App) -> None:
    names, wanted = d.mostly((None, None), ("ro.acme.colour", "red"), ("ro.acme.colour", "blue"),
                             ("ro.acme.colour", None), (None, "red"), ("ro.acme.colour", ""),
                             ("ro.acme.colour,ro.build.id", "red,B1"), ("ro.acme.colour", "red,B1"),
                             share=0.4)
    app.manifest.add(element(
        "overlay", targetPackage=d.mostly("com.acme.core", None, "", "com.acme.absent", "android"),
        priority=d.maybe(0, 9999, 10000, -1), isStatic=d.maybe(True, False, share=0.5),
        targetName=d.maybe("Theme"), requiredSystemPropertyName=names,
        requiredSystemPropertyValue=wanted))


TOPICS = (*components.TOPICS, *manifests.TOPICS, *values.TOPICS, odd_signing, odd_signing, odd_signing,
          native_code, native_code, no_code, uses_libraries, uses_libraries, declares_library,
          declares_library, declares_library, overlay, overlay)


def make_odd(d: Dice, app: App) -> App:
    for _ in range(d.pick(1, 1, 1, 2, 2, 3)):
        d.choose(TOPICS)(d, app)
    if d.chance(0.06):
        manifests.structure(d, app)
    return app


def split_of(d: Dice, base: App, strays: bool = True) -> App:
    """A stray is another package or a second base. check-update takes it for another update."""
    share = 0.08
    version = base.manifest.attributes.get("versionCode")
    manifest = element(
        "manifest", d.maybe(element("uses-split", name=d.pick("absent", "a", "b")), share=share),
        package=d.mostly(base.name, "com.acme.stranger", share=share * strays),
        split=d.mostly(d.fresh("part"), "a", "a", "b", "not a name", share=3 * share),
        versionCode=d.mostly(version, 9, None, share=share), isFeatureSplit=d.maybe(True),
        configForSplit=d.maybe("absent", "a", share=share), splitTypes=d.maybe("a", "b"))
    if strays and d.chance(share / 2):
        manifest.set(split=None)
    split = App(manifest.add(element("application")), base.signing)
    if d.chance(0.4):
        d.pick(*components.TOPICS, odd_signing, native_code, no_code, uses_libraries)(d, split)
    if d.chance(share):
        manifest.children.remove(split.application)
    return split


def folder_for(d: Dice, privileged: bool | None = None) -> str:
    """A folder that the release scans."""
    partition = d.mostly("system", *partitions(d.api), share=0.6)
    if d.chance(0.4) if privileged is None else privileged:
        return f"{'system' if partition == 'oem' or d.api < 28 else partition}/priv-app"
    return f"{partition}/app"


def put(d: Dice, rom: Rom, app: App, folder: str | None = None) -> str:
    """Adds an app in the usual layout, and returns its path."""
    name = d.fresh("App")
    path = f"{folder or folder_for(d)}/{name}/{name}.apk"
    rom.files[path] = app
    return path


def put_anywhere(d: Dice, rom: Rom, app: App) -> None:
    partition, name = d.choose(partitions(d.api)), d.fresh("App")
    is_overlay = any(each.tag == "overlay" for each in app.manifest.children)
    folder = d.mostly(folder_for(d), *(f"{partition}/{each}" for each in (
        "priv-app", "overlay", "framework", "preload")), share=0.1)
    if is_overlay and d.chance(0.7):
        folder = f"{partition}/overlay"
    path = d.mostly(f"{name}/{name}.apk", f"{name}.apk", f"{name}.apk", f"{name}/base.apk",
                    f"{name}/inner/{name}.apk", f"{name}/{name}.APK", f"vmdl{name}.tmp/base.apk",
                    f".{name}/{name}.apk", share=0.15)
    rom.files[f"{folder}/{path}"] = app
    if path == f"{name}/{name}.apk" and d.chance(0.12):
        app.manifest.set(isolatedSplits=d.maybe(True))
        for split in d.several(lambda: split_of(d, app)):
            rom.files[f"{folder}/{name}/{d.fresh('split_')}.apk"] = split
    elif d.chance(0.02):
        rom.files[f"{folder}/{name}/{d.pick('notes.txt', 'broken.apk', 'oat/arm64/x.odex')}"] = "text"
    if any(each.tag == "install-constraints" for each in app.manifest.children) and d.chance(0.75):
        configure(d, rom, d.mostly("system", *partitions(d.api)),
                  tag("install-constraints-allowed", package=app.name))


def add_libraries(d: Dice, rom: Rom) -> None:
    """What uses_libraries and plain_app ask for, in places that count or do not."""
    put(d, rom, new_app("com.acme.static", 28, element("static-library", name="com.acme.static",
                                                      version=1)))
    put(d, rom, new_app("com.acme.sdk", 28, element("sdk-library", name="com.acme.sdk",
                                                   versionMajor=1)))
    for _ in range(2):
        configure(d, rom, d.choose(partitions(d.api)), d.pick(
            tag("feature", name="com.acme.feature.drawn", notLowRam=d.maybe("true")),
            tag("unavailable-feature", name=d.pick(*FEATURES))))
    configure(d, rom, d.choose(partitions(d.api)), tag(
        d.mostly("library", "apex-library"), name="com.acme.drawn",
        file=d.mostly("/system/framework/acme.jar", "/system/framework/absent.jar", None),
        min_device_sdk=d.maybe(d.api, d.api + 1), max_device_sdk=d.maybe(d.api - 1, d.api)))


def add_namesakes(d: Dice, rom: Rom) -> None:
    """Two copies of a package, or two versions of a static library, in different folders."""
    first = plain_app(d)
    is_library = d.chance(0.4)
    if is_library:
        first.application.add(element("static-library", name=first.name, version=2))
    second = first.copy()
    second.manifest.set(versionCode=d.pick(9, 10, 11))
    second.signing = d.mostly(first.signing, Signing(("second",)))
    if is_library:
        second.manifest.find("static-library").set(version=d.pick(1, 2, 3))
    here, there = folder_for(d), folder_for(d)
    put(d, rom, first, here)
    if there != here:
        put(d, rom, second, there)


def add_homonyms(d: Dice, rom: Rom) -> None:
    """Two packages whose folders have one name, which is also the name of their cache entries."""
    name = d.fresh("Same")
    for folder in dict.fromkeys((folder_for(d), folder_for(d))):
        rom.files[f"{folder}/{name}/{name}.apk"] = plain_app(d)


def add_stub(d: Dice, rom: Rom) -> None:
    """A small APK that stands for a compressed one, which the first boot expands into /data."""
    stub, folder, name = plain_app(d), folder_for(d), d.fresh("Big")
    whole = stub.copy()
    whole.manifest.set(versionCode=d.mostly(11, 10, 9))
    whole.application.set(persistent=d.maybe(True, share=0.5))
    whole.signing = d.mostly(stub.signing, Signing(("second",)), share=0.15)
    rom.files[f"{folder}/{name}-Stub/{name}-Stub.apk"] = stub
    rom.files[f"{folder}/{name}/{name}.apk.gz"] = d.mostly(whole, "text", share=0.1)


def add_flattened_apex(d: Dice, rom: Rom) -> None:
    """Android 10 scans no APEX for apps, and Android 14 has no flattened ones."""
    if d.api not in range(30, 34):
        return
    name = d.fresh("com.acme.apex")
    folder = f"system/apex/{name}"
    rom.files[f"{folder}/apex_manifest.pb"] = f"\n{chr(len(name))}{name}\x10\x01"
    for _ in range(3):
        app = plain_app(d)
        d.pick(manifests.levels, components.process_names, uses_libraries)(d, app)
        put(d, rom, app, f"{folder}/{d.pick('app', 'priv-app')}")


def add_crowd(d: Dice, rom: Rom, count: int) -> None:
    add_libraries(d, rom)
    if count >= 60 and d.chance(0.25):
        values.add_compat_config(d, rom)
    for _ in range(count):
        put_anywhere(d, rom, make_odd(d, plain_app(d)))
    for _ in range(count // 60):
        add_namesakes(d, rom)
    for _ in range(count // 30):
        d.pick(add_homonyms, add_stub, add_flattened_apex)(d, rom)
