"""Overlays: see OverlayConfigParser, OverlayScanner and InstallPackageHelper.adjustScanFlags."""

from files.axml import element

from generate.dice import Dice
from generate.model import PLATFORM, App, Rom, new_app
from generate.packages import folder_for, put
from generate.platform import partitions, tag
from generate.risks.common import BUILT_IN_USERS


def new_overlay(d: Dice) -> App:
    app = new_app(d.fresh("com.acme.overlay"), d.mostly(d.api, 28))
    app.manifest.add(element("overlay", targetPackage=d.pick("android", "com.acme.core"),
                             isStatic=d.maybe(True)))
    if d.chance(0.15):
        app.manifest.find("overlay").set(requiredSystemPropertyName="ro.acme.colour",
                                         requiredSystemPropertyValue=d.pick("red", "blue"))
    if d.chance(0.05):
        app.sdk.set(minSdkVersion=d.api + 1)
    app.signing = d.pick(PLATFORM, app.signing)
    return app


def overlay_configuration(d: Dice, rom: Rom) -> None:
    partition = d.choose(partitions(d.api))
    names: list[str | None] = []
    for app in d.several(lambda: new_overlay(d), 2, 3):
        put(d, rom, app, f"{d.mostly(partition, 'vendor', share=0.1)}/overlay")
        names.append(d.mostly(app.name, "com.acme.absent", None, *names, share=0.12))
    entries = [tag("overlay", package=name, mutable=d.maybe("false", "true", share=0.4),
                   enabled=d.maybe("true")) for name in names]
    if d.chance(0.4):
        rom.properties["ro.acme.file"] = d.mostly("more", "absent")
        again = tag("merge", path="more.xml")
        rom.files[f"{partition}/overlay/config/more.xml"] = tag(
            "config", entries.pop(), d.mostly("", again, share=0.15))
        entries.append(tag("merge", path=d.mostly(
            "more.xml", "absent.xml", None, f"/{partition}/overlay/config/more.xml",
            "../config/more.xml", "../../etc/build.prop", "${ro.acme.file}.xml", "${acme.file}.xml",
            share=0.5)))
    rom.files[f"{partition}/overlay/config/config.xml"] = tag(
        d.mostly("config", "other", share=0.1), *entries, d.mostly("", "<a></b>", "<a/>", share=0.15))


def overlay_in_shared_user(d: Dice, rom: Rom) -> None:
    app = new_overlay(d)
    app.signing = PLATFORM
    app.manifest.set(sharedUserId=d.mostly(d.choose(BUILT_IN_USERS), d.fresh("com.acme.user")))
    app.manifest.set(sharedUserMaxSdkVersion=d.maybe(32, share=0.15))
    put(d, rom, app, d.mostly(f"{d.choose(partitions(d.api))}/overlay", folder_for(d)))
