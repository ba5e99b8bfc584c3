"""Members of one user: see ReconcilePackageUtils and InstallPackageHelper.adjustScanFlags."""

from files.apk import SHARED_USER, USUAL_CAPABILITIES, Signing
from files.axml import element

from generate import packages
from generate.dice import Dice
from generate.model import Rom
from generate.packages import plain_app, put, rotated
from generate.platform import configure, tag
from generate.risks.common import (
    BUILT_IN_USERS,
    GUARDED,
    allow,
    any_partition,
    distinct_folders,
    request,
)


def shared_user(d: Dice, rom: Rom) -> None:
    user = d.pick(d.fresh("com.acme.user"), d.fresh("com.acme.user"), "android.uid.acme",
                  d.choose(BUILT_IN_USERS))
    usual = "platform" if user in BUILT_IN_USERS else d.pick("release", "platform")
    if user == "android.uid.acme":
        configure(d, rom, any_partition(d), tag("oem-defined-uid", name=user,
                                                uid=d.mostly(2950, 2899, 3000, "x")))
    for folder in distinct_folders(d, 2, 3):
        app = plain_app(d)
        app.manifest.set(sharedUserId=user, sharedUserMaxSdkVersion=d.maybe(32, share=0.1))
        app.signing = d.mostly(Signing((usual,)), Signing(("other",)), rotated(d, "next", usual),
                               rotated(d, "second", usual), Signing((usual, "second"), ("v2",)),
                               share=0.3)
        app.manifest.add(d.maybe(request(d, GUARDED)))
        if d.chance(0.15):
            d.pick(packages.native_code, packages.odd_signing)(d, app)
        path = put(d, rom, app, folder)
        if "priv-app" in folder or d.chance(0.4):
            allow(d, rom, path, app, faultless=True)


def lineages(d: Dice, rom: Rom) -> None:
    """Signers whose lineages continue, overlap or fork, and may take the capability away."""
    user = d.fresh("com.acme.user")
    for folder in distinct_folders(d, 2, 4):
        *ancestors, signer = d.pick(
            ("release",), ("release",), ("next",), ("release", "next"), ("release", "next"),
            ("release", "next", "second"), ("next", "second"), ("release", "second"),
            ("other", "next"))
        app = plain_app(d)
        app.manifest.set(sharedUserId=user)
        app.signing = Signing((signer,), ancestors=tuple(ancestors), capabilities=d.mostly(
            USUAL_CAPABILITIES, USUAL_CAPABILITIES & ~SHARED_USER))
        put(d, rom, app, folder)


def heirs(d: Dice, rom: Rom) -> None:
    """A package that names another as its former self, or adopts its permissions."""
    former, heir = plain_app(d), plain_app(d)
    former.manifest.set(sharedUserId=d.maybe(d.fresh("com.acme.user")))
    heir.manifest.set(sharedUserId=d.mostly(former.manifest.attributes.get("sharedUserId"), None))
    heir.manifest.add(element(d.pick("original-package", "adopt-permissions"), name=d.mostly(
        former.name, heir.name, "com.acme.absent", "com.acme.core", "android", None, share=0.6)))
    for app, folder in zip((heir, former), distinct_folders(d, 2, 2)):
        put(d, rom, app, folder)
