"""Draws install sessions, and puts what each replaces into the ROM. None depends on another.

See PackageInstallerSession.validateApkInstallLocked, InstallPackageHelper.preparePackage and
ReconcilePackageUtils, or PackageManagerService.installPackageLI up to Android 12.
"""

from collections.abc import Callable

from files.apk import Signing
from files.axml import element

from generate import components, packages, platform
from generate.dice import Dice
from generate.manifests import public_key
from generate.model import PLATFORM, App, Rom, new_app
from generate.packages import folder_for, put, rotated


class Update:
    """An app and its next version. `old` goes into the ROM unless `is_new` is set."""

    def __init__(self, d: Dice, rom: Rom) -> None:
        self.rom = rom
        self.old = new_app(d.fresh("com.acme.u"), d.mostly(d.api, 25, 28, 29, 30))
        self.old.application.set(persistent=d.maybe(True, share=0.08))
        self.new = self.old.copy()
        self.new.manifest.set(versionCode=11)
        self.is_new = d.chance(0.25)
        self.folder = folder_for(d)
        self.splits: list[App] = []

    def both(self) -> tuple[App, App]:
        return self.old, self.new


def other_signing(d: Dice) -> Signing:
    return d.pick(Signing(("release",)), Signing(("other",)), Signing(("next",)),
                  rotated(d, "next", "release"), rotated(d, "next", "release"),
                  rotated(d, "second", "release"), rotated(d, "second", "release", "next"),
                  rotated(d, "release", "other"), Signing(("release", "second"), ("v2",)))


def versions(d: Dice, u: Update) -> None:
    u.new.manifest.set(versionCode=d.pick(9, 10, 10, 11, None))
    for app in u.both():
        app.manifest.set(versionCodeMajor=d.maybe(1, share=0.15), revisionCode=d.maybe(1, 2))
        app.application.set(debuggable=d.maybe(True, share=0.2))


def signers(d: Dice, u: Update) -> None:
    u.old.signing = d.mostly(u.old.signing, other_signing(d), share=0.4)
    u.new.signing = other_signing(d)


def shared_user(d: Dice, u: Update) -> None:
    user = d.fresh("com.acme.user")
    for app in u.both():
        app.manifest.set(sharedUserId=d.mostly(user, None, d.fresh("com.acme.user"), share=0.2),
                         sharedUserMaxSdkVersion=d.maybe(32, share=0.2))
    u.new.signing = d.mostly(u.new.signing, other_signing(d), share=0.6)
    if d.chance(0.6):
        member = new_app(d.fresh("com.acme.member"), d.api)
        member.manifest.set(sharedUserId=user)
        put(d, u.rom, member, u.folder)


def system_user(d: Dice, u: Update) -> None:
    for app in u.both():
        app.manifest.set(sharedUserId="android.uid.system")
        app.signing = PLATFORM
    u.new.signing = d.mostly(PLATFORM, Signing(("other",)))
    if d.chance(0.5):
        platform.configure(d, u.rom, "system", platform.tag(
            "allow-package-shareduid", package=u.new.name,
            shareduid=d.mostly("android.uid.system", "android.uid.phone")))


def targets(d: Dice, u: Update) -> None:
    u.old.sdk.set(targetSdkVersion=d.pick(22, 23, d.api))
    u.new.sdk.set(targetSdkVersion=d.pick(22, 23, 24, d.api))
    for app in u.both():
        app.manifest.set(targetSandboxVersion=d.maybe(2, share=0.2))


def flags(d: Dice, u: Update) -> None:
    app = d.choose(u.both())
    match d.between(0, 5):
        case 0:
            app.application.set(testOnly=True)
        case 1 | 2:
            app.application.set(persistent=True,
                                persistentWhenFeatureAvailable=d.maybe(*packages.FEATURES))
        case 3:
            app.manifest.set(updatableSystem=False)
        case 4:
            u.old.manifest.add(element("restrict-update", hash=d.pick("ab" * 64, "", None)))
        case _:
            app.application.add(element("property", value=d.pick(True, False),
                                        name="android.internal.PROPERTY_NO_APP_DATA_STORAGE"))


def names_of_others(d: Dice, u: Update) -> None:
    """The update declares a permission, a group or an authority that another package owns."""
    name = d.fresh("com.acme.taken.N")
    owner = new_app(d.fresh("com.acme.owner"), d.api)
    owner.signing = d.mostly(other_signing(d), owner.signing)
    u.new.signing = d.mostly(u.new.signing, other_signing(d))
    match d.between(0, 4):
        case 0:
            for app in (owner, u.new):
                app.manifest.add(element("permission", name=name, protectionLevel=d.pick(0, 1, 2)))
        case 1:
            for app in (owner, u.new):
                app.manifest.add(element("permission-group", name=name))
        case 2:
            owner.manifest.add(d.mostly(element("permission-group", name=name), None))
            u.new.manifest.add(element("permission", name=name + ".P", permissionGroup=name))
        case 3:
            u.new.manifest.add(element("permission", name=d.choose(list(platform.PERMISSIONS))))
        case _:
            for app in (owner, u.new):
                components.add_component(d, app, "provider").set(
                    authorities=d.mostly(name, f"{d.fresh('com.acme.first')};{name}"))
    put(d, u.rom, owner)


def upgrade_keys(d: Dice, u: Update) -> None:
    key = element("public-key", name="key", value=public_key(d.pick("release", "other", "next")))
    u.old.manifest.add(element("key-sets", element("key-set", key, name="set"),
                               element("upgrade-key-set", name="set")))
    u.new.signing = other_signing(d)


def library_versions(d: Dice, u: Update) -> None:
    kind, version = d.mostly(("static-library", "version"), ("sdk-library", "versionMajor"))
    for app, number in zip(u.both(), (2, d.pick(1, 2, 3))):
        app.application.add(d.mostly(element(kind, name=d.mostly(
            u.old.name, d.fresh("com.acme.library"), share=0.1), **{version: number}), None, share=0.1))
    u.new.manifest.set(versionCode=d.pick(9, 10, 11))
    u.new.signing = d.mostly(u.new.signing, other_signing(d))


def overlays(d: Dice, u: Update) -> None:
    target = new_app(d.fresh("com.acme.target"), d.api)
    put(d, u.rom, target)
    u.folder = "vendor/overlay"
    signing = d.pick(u.old.signing, PLATFORM, Signing(("other",)))
    for app in u.both():
        app.signing = signing
        app.manifest.add(element("overlay", isStatic=d.maybe(True), targetName=d.maybe("Theme"),
                                 targetPackage=d.mostly(target.name, "com.acme.absent")))


def splits(d: Dice, u: Update) -> None:
    u.new.manifest.set(isSplitRequired=d.maybe(True), requiredSplitTypes=d.maybe("a", "a,b"),
                       isolatedSplits=d.maybe(True))
    u.splits = d.several(lambda: packages.split_of(d, u.new, strays=False), 0, 2)


def libraries(d: Dice, u: Update) -> None:
    packages.uses_libraries(d, u.new)


def native_code(d: Dice, u: Update) -> None:
    packages.native_code(d, u.new)


def signature(d: Dice, u: Update) -> None:
    packages.odd_signing(d, u.new)


TOPICS: tuple[Callable[[Dice, Update], None], ...] = (
    versions, versions, signers, signers, signers, shared_user, shared_user, shared_user, system_user,
    targets, flags, flags, names_of_others, names_of_others, names_of_others, upgrade_keys,
    library_versions, library_versions, overlays, overlays, splits, splits, libraries, libraries,
    native_code, signature, signature)


def draw_session(d: Dice, rom: Rom) -> list[App]:
    update = Update(d, rom)
    if d.chance(0.2):
        packages.make_odd(d, update.new)
    else:
        d.choose(TOPICS)(d, update)
        if d.chance(0.2):
            d.pick(versions, targets, flags, libraries, native_code)(d, update)
    if not update.is_new:
        put(d, rom, update.old, update.folder)
    return [update.new, *update.splits]
