"""Draws a second build, which may inherit the package cache of the first.

See PackageManagerServiceUtils.preparePackageParserCache and PackageCacher. Each changed app has
versionName "new", so that the name on the device tells which manifest it believes.
"""

import copy

from generate import packages
from generate.dice import Dice
from generate.model import Rom
from generate.platform import partitions

FUTURE = 4102444800  # 2100-01-01, which is later than any cache entry.


def change_identity(d: Dice, old: Rom, new: Rom) -> None:
    for name in partitions(d.api)[1:]:
        if d.chance(0.7):
            old.properties[f"ro.{name}.build.fingerprint"] = f"acme/{name}/7"
            new.properties[f"ro.{name}.build.fingerprint"] = d.mostly(
                f"acme/{name}/7", f"acme/{name}/8", share=0.08)
    for key in ("ro.build.fingerprint", "ro.system.build.fingerprint"):
        if d.chance(0.25):
            new.properties[key] = old.properties[key].replace("/7:", "/8:")
    new.properties["ro.build.version.incremental"] = d.mostly("7", "8")
    if d.chance(0.08):
        d.pick(old, new).properties["pm.boot.disable_package_cache"] = "true"


def next_build(d: Dice, old: Rom) -> Rom:
    paths = [packages.put(d, old, packages.plain_app(d)) for _ in range(8)]
    for _ in range(3):
        paths.append(f"{packages.folder_for(d)}/{d.fresh('Single')}.apk")
        old.files[paths[-1]] = packages.plain_app(d)
    for path, app in old.apps():
        app.manifest.set(versionName="old" if path in paths else None)
    new = copy.deepcopy(old)
    change_identity(d, old, new)
    for path, app in list(new.apps()):
        if path not in paths or d.chance(0.25):
            continue
        app.manifest.set(versionName="new", versionCode=d.pick(10, 11, 11, 9))
        if d.chance(0.3):
            app.application.set(persistent=d.pick(True, None))
        partition, folder, rest = path.split("/", 2)
        moved = d.mostly(path, f"{packages.folder_for(d)}/{rest}",
                         f"{partition}/{folder}/Renamed{rest}")
        new.files[moved] = new.files.pop(path)
        if d.chance(0.15):
            new.times[moved] = FUTURE
    return new
