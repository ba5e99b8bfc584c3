"""Draws a second build, which may inherit the package cache of the first.

See PackageManagerServiceUtils.preparePackageParserCache and PackageCacher. Each changed app has
versionName "new", so that the name on the device tells which manifest it believes.
"""

import copy

from files.apk import Signing

from generate import packages
from generate.dice import Dice
from generate.model import App, Rom
from generate.platform import partitions

FUTURE = 4102444800  # 2100-01-01, which is later than any cache entry.


def change_identity(d: Dice, old: Rom, new: Rom) -> None:
    """Only some of these name the cache, and which depends on the release."""
    for name in (*partitions(d.api)[1:], "vendor_dlkm", "bootimage"):
        if d.chance(0.7):
            old.properties[f"ro.{name}.build.fingerprint"] = f"acme/{name}/7"
            new.properties[f"ro.{name}.build.fingerprint"] = d.mostly(
                f"acme/{name}/7", f"acme/{name}/8", "", share=0.06)
    for key in ("ro.build.fingerprint", "ro.system.build.fingerprint"):
        if d.chance(0.15):
            new.properties[key] = old.properties[key].replace("/7:", "/8:")
    prefix = d.mostly("", "eng.")
    old.properties["ro.build.version.incremental"] = prefix + "7"
    new.properties["ro.build.version.incremental"] = prefix + d.mostly("7", "8")
    if d.chance(0.12):
        d.pick(old, new).properties["pm.boot.disable_package_cache"] = d.pick(
            "true", "1", "on", "false", "TRUE")


def add_apps(d: Dice, old: Rom) -> list[str]:
    paths = [packages.put(d, old, packages.plain_app(d)) for _ in range(12)]
    for _ in range(4):
        paths.append(f"{packages.folder_for(d)}/{d.fresh('Single')}.apk")
        old.files[paths[-1]] = packages.plain_app(d)
    for path, app in old.apps():
        app.manifest.set(versionName="old" if path in paths else None)
    return paths


def change_app(d: Dice, app: App) -> None:
    app.manifest.set(versionName="new", versionCode=d.pick(10, 11, 11, 9))
    match d.between(0, 7):
        case 0:
            app.application.set(persistent=d.pick(True, None))
        case 1:
            app.manifest.set(package=d.fresh("com.acme.other"))
        case 2:
            app.manifest.set(sharedUserId=d.fresh("com.acme.user"))
        case 3:
            app.signing = d.pick(Signing(("second",)), packages.rotated(d, "next", *app.signing.signers))


def new_path(d: Dice, path: str) -> str:
    """An entry is named after the app's directory, or after an APK that has none."""
    partition, folder, rest = path.split("/", 2)
    options = [f"{packages.folder_for(d)}/{rest}", f"{partition}/{folder}/Renamed{rest}"]
    if "/" in rest:
        options += [path.rpartition("/")[0] + "/base.apk", path.rpartition("/")[0] + ".apk"]
    return d.mostly(path, *options, share=0.35)


def next_build(d: Dice, old: Rom) -> Rom:
    """Only an APK in a directory gets a later time. For a lone one, the device's clock decides."""
    paths = add_apps(d, old)
    new = copy.deepcopy(old)
    change_identity(d, old, new)
    for path, app in list(new.apps()):
        if path not in paths or d.chance(0.2):
            continue
        del new.files[path]
        if d.chance(0.08):
            continue
        change_app(d, app)
        moved = new_path(d, path)
        new.files[moved] = app
        if moved.count("/") > 2 and d.chance(0.2):
            new.times[moved] = FUTURE
    packages.put(d, new, packages.plain_app(d))
    return new
