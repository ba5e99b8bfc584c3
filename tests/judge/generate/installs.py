"""Draws install sessions, and puts what each replaces into the ROM. None depends on another.

See PackageInstallerSession.validateApkInstallLocked, InstallPackageHelper.preparePackage and
ReconcilePackageUtils, or PackageManagerService.installPackageLI up to Android 12.
"""

import hashlib
from collections.abc import Callable

from files import keys
from files.apk import Signing
from files.axml import Element, element
from files.chunks import Value

from generate import components, packages, platform
from generate.dice import Dice
from generate.manifests import public_key
from generate.model import PLATFORM, REFER, App, Rom, new_app
from generate.packages import folder_for, put, rotated

PREVIEW = 10000  # Build.VERSION_CODES.CUR_DEVELOPMENT
NO_STORAGE = "android.internal.PROPERTY_NO_APP_DATA_STORAGE"
REFERENCE = "com.acme.reference"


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
        self.old_splits: list[App] = []
        self.is_hashed = False  # <restrict-update> of `old` gets the hash of the finished session.

    def both(self) -> tuple[App, App]:
        return self.old, self.new


def other_signing(d: Dice) -> Signing:
    return d.pick(Signing(("release",)), Signing(("other",)), Signing(("next",)),
                  rotated(d, "next", "release"), rotated(d, "next", "release"),
                  rotated(d, "second", "release"), rotated(d, "second", "release", "next"),
                  rotated(d, "release", "other"), Signing(("release", "second"), ("v2",)))


def kindred_signing(d: Dice) -> Signing:
    """Keys of one family: in order, with a step left out, and from another root."""
    return d.pick(Signing(("release",)), Signing(("next",)), rotated(d, "next", "release"),
                  rotated(d, "next", "release"), rotated(d, "second", "release", "next"),
                  rotated(d, "second", "next"), rotated(d, "second", "release"),
                  rotated(d, "next", "other"))


def avoid_crash(d: Dice, app: App) -> None:
    """SigningDetails.hasAncestor of Android 9 and 10 can throw, which would end all later sessions."""
    if d.api in (28, 29) and len(app.signing.ancestors) > 1 and "sharedUserId" in app.manifest.attributes:
        app.signing = rotated(d, "next", "release")


def neighbour(d: Dice, u: Update, prefix: str, *content: Element | None) -> App:
    """Another app of the ROM."""
    app = new_app(d.fresh(f"com.acme.{prefix}"), d.api, *content)
    put(d, u.rom, app)
    return app


def versions(d: Dice, u: Update) -> None:
    u.new.manifest.set(versionCode=d.pick(9, 10, 10, 11, None))
    for app in u.both():
        app.manifest.set(versionCodeMajor=d.maybe(1, share=0.15), revisionCode=d.maybe(1, 2))
        app.application.set(debuggable=d.maybe(True, share=0.2))


def split_revisions(d: Dice, u: Update) -> None:
    u.is_new = False
    u.new.manifest.set(versionCode=d.mostly(10, 11))
    for base, parts in ((u.old, u.old_splits), (u.new, u.splits)):
        parts.append(App(element(
            "manifest", element("application"), package=base.name, split=d.mostly("a", "b"),
            versionCode=base.manifest.attributes["versionCode"], revisionCode=d.pick(None, 1, 2))))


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


def lineages(d: Dice, u: Update) -> None:
    """The members of a shared user, and the update, have rotated their keys in different ways."""
    user = d.fresh("com.acme.user")
    u.is_new = d.chance(0.4)
    u.old.signing = d.pick(u.old.signing, Signing(("next",), ancestors=("release",)))
    u.new.signing = kindred_signing(d)
    members = [neighbour(d, u, "member") for _ in range(d.between(0, 2))]
    for member in members:
        member.signing = d.pick(member.signing, Signing(("next",), ancestors=("release",)))
    for app in (*u.both(), *members):
        app.manifest.set(sharedUserId=user)
    if u.is_new and len(members) == 1:
        members[0].signing = kindred_signing(d)
        avoid_crash(d, members[0])


def system_user(d: Dice, u: Update) -> None:
    """A user without members takes its first signer, so each is joined with only one."""
    user, signing = d.mostly(("android.uid.system", PLATFORM), ("android.uid.nfc", PLATFORM),
                             ("android.uid.log", Signing(("other",))), share=0.3)
    u.is_new = d.chance(0.5) or signing != PLATFORM
    for app in u.both():
        app.manifest.set(sharedUserId=user)
        app.signing = signing
    if user == "android.uid.system":
        u.new.signing = d.mostly(PLATFORM, Signing(("other",)))
    if d.chance(0.5):
        platform.configure(d, u.rom, d.choose(platform.partitions(d.api)), platform.tag(
            "allow-package-shareduid", package=u.new.name,
            shareduid=d.mostly(user, "android.uid.phone")))


def targets(d: Dice, u: Update) -> None:
    u.old.sdk.set(targetSdkVersion=d.pick(22, 23, d.api, PREVIEW))
    u.new.sdk.set(targetSdkVersion=d.pick(22, 23, 24, d.api, PREVIEW),
                  minSdkVersion=d.mostly(21, d.api, d.api + 1))
    for app in u.both():
        app.manifest.set(targetSandboxVersion=d.maybe(2, share=0.3))


def flags(d: Dice, u: Update) -> None:
    app = d.choose(u.both())
    match d.between(0, 3):
        case 0:
            app.application.set(testOnly=True)
        case 1 | 2:
            app.application.set(persistent=True,
                                persistentWhenFeatureAvailable=d.maybe(*packages.FEATURES))
        case _:
            app.manifest.set(updatableSystem=False)


def restriction(d: Dice, u: Update) -> None:
    u.is_hashed = d.chance(0.4)
    u.old.manifest.add(element("restrict-update", hash=d.mostly("ab" * 64, "", "ab", None)))


def storage(d: Dice, u: Update) -> None:
    values: tuple[Value, ...] = (True, True, False, 1, REFER["bool/yes"])
    for app in u.both():
        app.application.add(d.mostly(element("property", name=NO_STORAGE, value=d.choose(values)), None))


def own_names(d: Dice, u: Update) -> None:
    """The update declares again what the installed copy declares, under another signer."""
    name = d.fresh("com.acme.own.N")
    kind = d.pick("permission", "permission", "permission-group")
    u.new.signing = d.mostly(rotated(d, "next", "release"), other_signing(d))
    for app in u.both():
        app.manifest.add(element(kind, name=name))


def names_of_others(d: Dice, u: Update) -> None:
    """The update declares a permission, a group or an authority that another package owns."""
    name = d.fresh("com.acme.taken.N")
    owner = new_app(d.fresh("com.acme.owner"), d.api)
    owner.signing = d.mostly(other_signing(d), owner.signing)
    u.new.signing = d.mostly(u.new.signing, other_signing(d))
    match d.between(0, 5):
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
            u.new.manifest.add(d.pick(
                element("permission", name=d.choose(list(platform.PERMISSIONS)[:7])),
                element("permission-group", name="android.permission-group.CAMERA"),
                element("permission", name=name, permissionGroup="android.permission-group.CAMERA")))
        case 4:
            owner.manifest.add(element("permission-tree", name=name))
            u.new.manifest.add(element(d.pick("permission", "permission-tree"),
                                       name=d.pick(name, name + ".P")))
        case _:
            for app in (owner, u.new):
                components.add_component(d, app, "provider").set(
                    authorities=d.mostly(name, f"{d.fresh('com.acme.first')};{name}"))
    put(d, u.rom, owner)


def upgrade_keys(d: Dice, u: Update) -> None:
    choices = (("release",), ("other",), ("next",), ("release", "second"))
    sets = {f"set{number}": d.choose(choices) for number in range(d.between(1, 2))}
    u.old.manifest.add(element("key-sets", *(
        element("key-set", *(element("public-key", name=key, value=public_key(key)) for key in own),
                name=name) for name, own in sets.items()
    ), *(element("upgrade-key-set", name=name) for name in sets if d.chance(0.85))))
    u.new.signing = d.mostly(other_signing(d), Signing(sets["set0"], ("v2",)), share=0.4)
    name, user = d.maybe(d.fresh("com.acme.own.N")), d.maybe(d.fresh("com.acme.user"), share=0.15)
    for app in u.both():
        app.manifest.set(sharedUserId=user).add(element("permission", name=name) if name else None)


def library_versions(d: Dice, u: Update) -> None:
    """The installed version is 2, and may have another package name."""
    kind, version = d.mostly(("static-library", "version"), ("sdk-library", "versionMajor"), share=0.35)
    u.is_new = False
    for app, number in zip(u.both(), (2, d.pick(1, 2, 2, 3, 3))):
        app.application.add(d.mostly(element(kind, name=d.mostly(
            u.old.name, d.fresh("com.acme.library"), share=0.1), **{version: number}), None, share=0.12))
    u.new.manifest.set(versionCode=d.pick(9, 10, 11),
                       package=d.mostly(u.old.name, d.fresh("com.acme.u")))
    u.new.sdk.set(minSdkVersion=d.mostly(21, 22))
    u.new.signing = d.mostly(u.new.signing, other_signing(d), Signing(schemes=("v1",)), share=0.5)


def library_user(d: Dice, u: Update) -> None:
    """A library whose signer has a lineage or two keys, and a digest of one of them."""
    kind, version = d.mostly(("static-library", "version"), ("sdk-library", "versionMajor"))
    name = d.fresh("com.acme.library")
    library = neighbour(d, u, "provider", element(kind, name=name, **{version: 1}))
    library.signing = d.pick(Signing(("next",)), rotated(d, "next", "release"))
    u.new.application.add(element(f"uses-{kind}", name=name, **{version: d.mostly(1, 2, share=0.1)},
                                  certDigest=keys.certificate_digest(d.pick("release", "next"))))


def overlays(d: Dice, u: Update) -> None:
    target = neighbour(d, u, "target")
    partition = d.pick("vendor", "product") if d.api >= 28 else "vendor"
    u.folder = f"{partition}/overlay"
    u.is_new = d.chance(0.5)
    signing = d.pick(u.old.signing, PLATFORM, Signing(("other",)), Signing(("second",)))
    for app in u.both():
        app.signing = signing
        app.manifest.add(d.mostly(element(
            "overlay", isStatic=d.maybe(True), targetName=d.maybe("Theme"),
            targetPackage=d.mostly(target.name, "com.acme.absent", share=0.15)), None, share=0.08))
    if d.chance(0.3) and not any(app.name == REFERENCE for _, app in u.rom.apps()):
        reference = neighbour(d, u, "reference")
        reference.manifest.set(package=REFERENCE)
        reference.signing = Signing(("second",))
        platform.configure(d, u.rom, d.mostly("system", "vendor"),
                           platform.tag("overlay-config-signature", package=REFERENCE))


def splits(d: Dice, u: Update) -> None:
    u.new.manifest.set(isSplitRequired=d.maybe(True), requiredSplitTypes=d.maybe("a", "a,b"),
                       isolatedSplits=d.maybe(True))
    u.splits = d.several(lambda: packages.split_of(d, u.new, strays=False), 0, 2)


def libraries(d: Dice, u: Update) -> None:
    packages.uses_libraries(d, u.new)


def native_code(d: Dice, u: Update) -> None:
    packages.native_code(d, u.new)


def two_abis(d: Dice, u: Update) -> None:
    u.is_new = False
    for app in u.both():
        app.application.set(multiArch=d.mostly(True, None))
        for abi in d.mostly(("arm64-v8a", "armeabi-v7a", "x86_64", "x86"), ("arm64-v8a", "x86_64"), (),
                            share=0.4):
            app.entries[f"lib/{abi}/libacme.so"] = b"\x7fELF"


def signature(d: Dice, u: Update) -> None:
    packages.odd_signing(d, u.new)


def missing_code(d: Dice, u: Update) -> None:
    packages.no_code(d, u.new)


def platform_package(d: Dice, u: Update) -> None:
    u.is_new = True
    u.new.signing = d.mostly(PLATFORM, u.new.signing)
    u.new.manifest.set(package="android", versionCode=d.mostly(99, 1),
                       sharedUserId=d.mostly("android.uid.system", None))


TOPICS: dict[Callable[[Dice, Update], None], int] = {
    versions: 4, split_revisions: 2, signers: 6, shared_user: 6, lineages: 8, system_user: 2,
    targets: 4, flags: 4, restriction: 2, storage: 2, own_names: 3, names_of_others: 7,
    upgrade_keys: 4, library_versions: 7, library_user: 2, overlays: 6, splits: 4, libraries: 4,
    native_code: 3, two_abis: 2, signature: 3, missing_code: 1, platform_package: 1}


def preinstall(d: Dice, u: Update, session: list[App]) -> None:
    if u.is_hashed:
        content = b"".join(each.encode() for each in session)
        u.old.manifest.find("restrict-update").set(hash=hashlib.sha512(content).hexdigest())
    folder = put(d, u.rom, u.old, u.folder).rpartition("/")[0]
    for number, split in enumerate(u.old_splits):
        u.rom.files[f"{folder}/split_{number}.apk"] = split


def draw_session(d: Dice, rom: Rom) -> list[App]:
    """A second topic shows which of two checks comes first."""
    update = Update(d, rom)
    if d.chance(0.15):
        packages.make_odd(d, update.new)
    else:
        d.choose([topic for topic, weight in TOPICS.items() for _ in range(weight)])(d, update)
        if d.chance(0.25) and not update.splits:
            d.pick(versions, targets, flags, libraries, native_code, missing_code)(d, update)
    avoid_crash(d, update.new)
    session = [update.new, *update.splits]
    if not update.is_new:
        preinstall(d, update, session)
    return session
