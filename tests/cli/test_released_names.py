"""What the first release offered is still there: options, rule ids, JSON names and their types.

tests/data/stored/names-1.txt is the output of `names` for that release's binary. It never changes.
"""

import json
import re
from collections import defaultdict

import devices
import harness
from tools import ROOT, write

ONE, TWO = harness.SAMPLES / "build-1", harness.SAMPLES / "build-2"
UPDATES = sorted((harness.SAMPLES / "updates").glob("*.apk"))
COMMANDS = ("scan", "diff", "check-update", "apk", "fingerprint", "ls", "cat", "explain")


def runs():
    folder = harness.temp_dir()
    record = write(folder / "packages.xml", devices.packages_xml("another/build", 34, [
        devices.updated("com.acme.kiosk", "/product/priv-app/Kiosk", 5),
        devices.package("com.example.gone", "/system/app/Gone")]))
    policy = write(folder / "policy.json", '{"accept": [{"rule": "package-duplicate", "package": "a.b"}]}')
    return (["scan", ONE, "--data", record, "--policy", policy], ["scan", ONE / "system.img"], ["diff", ONE, TWO],
            ["check-update", ONE, *UPDATES, "--installer", "com.acme.store"], ["apk", *UPDATES],
            ["fingerprint", ONE], ["ls", ONE, "--sha256"], ["explain"])


def add_types(value, path, types):
    types[path] |= set() if value is None else {type(value).__name__}
    if isinstance(value, dict):
        for key, each in value.items():
            add_types(each, f"{path}/{key if re.fullmatch('[a-z][a-z_0-9]{0,40}', key) else '*'}", types)
    elif isinstance(value, list):
        for each in value:
            add_types(each, f"{path}/*", types)


def names(program=None):
    """Each name, with the types that its values have besides null."""
    types = defaultdict(set)
    for command in COMMANDS:
        text = harness.run(command, "--help", status=0, program=program).stdout
        for short, option in re.findall(r"^  (?:(-\w),|   ) (--[\w-]+)", text, re.MULTILINE):
            types.update({f"option/{command}/{each}": set() for each in (short, option) if each})
    for arguments in runs():
        report = json.loads(harness.run(*arguments, "--format", "json", status=(0, 1), program=program).output)
        add_types(report, f"json/{arguments[0]}", types)
        if arguments == ["explain"]:
            types.update({f"rule/{each['id']}": set() for each in report["rules"]})
    return types


class FirstRelease(harness.TestCase):
    def test_no_name_is_lost_and_no_type_changes(self):
        lines = (ROOT / "tests/data/stored/names-1.txt").read_text().splitlines()
        released = {name: set(types) for name, *types in map(str.split, lines)}
        today = names()
        self.assertEqual(sorted(set(released) - set(today)), [])
        self.assertEqual({name: today[name] for name, types in released.items() if types and today[name] - types}, {})

    def test_abbreviations_that_later_options_would_make_ambiguous(self):
        known = write(self.tmp / "known.json", harness.run("scan", ONE, "--format", "json").output)
        harness.run("scan", ONE, "--bas", known, "--pr", "a=b", "--o", self.tmp / "r.json", status=0)
        harness.run("check-update", ONE, *UPDATES, "--st", "--i", "com.acme.store", status=(0, 1))
