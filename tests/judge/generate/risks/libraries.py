"""Shared libraries: see SharedLibrariesImpl and InstallPackageHelper.assertPackageIsValid."""

from android.layout import USUAL_LIBRARIES
from files import keys
from files.apk import Signing
from files.axml import element

from generate import platform
from generate.dice import Dice
from generate.model import Rom, new_app
from generate.packages import plain_app, put
from generate.platform import configure, tag
from generate.risks.common import any_partition, distinct_folders


def missing_library(d: Dice, rom: Rom) -> None:
    """Android adds some libraries to old apps."""
    text = rom.files[platform.PLATFORM_XML]
    assert isinstance(text, str)
    name = d.choose(USUAL_LIBRARIES)
    rom.files[platform.PLATFORM_XML] = text.replace(f'"{name}"', '"com.acme.renamed"')
    put(d, rom, new_app(d.fresh("com.acme.old"), d.pick(25, 27, 28, 29)))


def library_entry(d: Dice, rom: Rom) -> None:
    name = d.fresh("com.acme.library")
    levels = (d.api, "", "x", "Tiramisu", "Zebra")
    rom.properties["ro.build.version.known_codenames"] = d.pick("S", "S,Tiramisu")
    configure(d, rom, any_partition(d), tag(
        d.mostly("library", "apex-library"), name=name, file=d.mostly(platform.JAR, "", "/absent"),
        dependency=d.maybe(name, platform.LIBRARY, "com.acme.absent", "", ":"),
        min_device_sdk=d.maybe(*levels), max_device_sdk=d.maybe(*levels),
        on_bootclasspath_since=d.maybe(*levels), on_bootclasspath_before=d.maybe(*levels)))
    app = plain_app(d)
    app.application.add(element("uses-library", name=name))
    put(d, rom, app)


def library_providers(d: Dice, rom: Rom) -> None:
    """Packages that provide, and use, libraries of one name."""
    name = d.mostly(d.fresh("com.acme.library"), "android.ext.shared", "android.ext.services",
                    platform.LIBRARY, share=0.2)
    usual = d.pick("library", "static-library", "static-library", "sdk-library")
    digests = (keys.certificate_digest("release"), "abc", "xy", "ab")
    package = d.fresh("com.acme.provider")
    for folder in distinct_folders(d, 2, 4):
        app, kind = plain_app(d), d.mostly(usual, "library", "static-library", None)
        app.manifest.set(package=d.pick(package, app.name), versionCode=d.between(1, 3))
        app.signing = Signing((d.mostly("release", "other"),))
        if kind:
            app.application.add(element(kind, name=name, **{
                "versionMajor" if kind == "sdk-library" else "version": d.between(1, 3)}))
        if d.chance(0.4):
            app.application.add(element(f"uses-{usual}", name=name, version=1, versionMajor=1,
                                        certDigest=d.mostly(*digests, share=0.5)))
        put(d, rom, app, folder)
