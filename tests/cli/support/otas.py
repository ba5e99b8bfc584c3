"""Pairs of builds, for the tests of diff."""

import harness
from apks import manifest
from cases import APIS, by_release
from roms import FIRST_BUILD, Rom

NAME = "com.example.foo"
FOO = "/system/app/Foo/Foo.apk"


def foo(application="", **options):
    return manifest(NAME, application=application, **{"target_sdk": 26, **options})


OLD_CLASS = foo('android:name=".Old"')
NEW_CLASS = foo('android:name=".New"')


def builds(api=34, *, pinned=False, new_api=None, **options):
    """Two builds that differ in their number and, unless `pinned`, in their fingerprints."""
    root = harness.temp_dir()
    return (Rom(root / "old", api=api, **options),
            Rom(root / "new", api=new_api or api, incremental="1002",
                pinned=FIRST_BUILD if pinned else None, **options))


def with_app(before, after, api=34, *, path=FOO, new_path=None, **options):
    """Two builds with an app, each given as a manifest or as (manifest, options of make_apk)."""
    old, new = builds(api, **options)
    for rom, where, app in ((old, path, before), (new, new_path or path, after)):
        if app:
            text, how = app if isinstance(app, tuple) else (app, {})
            rom.add_app(where, text, **how)
    return old, new


def set_properties(rom, device_path, values):
    """Replaces keys in one property file. None removes a key."""
    file = rom.path(device_path)
    lines = [line for line in file.read_text().splitlines() if line.split("=")[0] not in values]
    lines += [f"{key}={value}" for key, value in values.items() if value is not None]
    file.write_text("\n".join(lines) + "\n")


def diff(old, new, *options, **how):
    sides = [side.root if isinstance(side, Rom) else side for side in (old, new)]
    return harness.run_json("diff", *sides, *options, **how)


def changes(items):
    return [(each["kind"], each["old"], each["new"]) for each in items]


def verdicts(report):
    """Each ota- finding above a note as "rule/severity", without "ota-"; or "none"."""
    return ",".join(sorted(f"{each['rule'].removeprefix('ota-')}/{each['severity']}"
                           for each in report["findings"]
                           if each["severity"] != "note" and each["rule"].startswith("ota-"))) or "none"


class OtaTest(harness.TestCase):
    def assertByRelease(self, make, expected, describe=verdicts):
        """`make` gives the two sides for an API level."""
        self.assertEqual({api: describe(diff(*make(api))) for api in harness.sweep(APIS)},
                         by_release(expected))
