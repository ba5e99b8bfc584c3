"""Commands that need the same decision of Android give the same answer."""

import json

import harness
from apks import make_apk, manifest
from cases import APIS, PERSISTENT, by_release
from installs import FINAL, overlay, plain, short
from otas import builds, diff
from roms import Rom
from tools import ROOT, write


class Updatable(harness.TestCase):
    def test_scan_agrees_with_check_update(self):
        apps = {
            "plain": ({}, "yes"),
            "persistent": ({"application": PERSISTENT}, "26:yes 28:no"),
            "final": ({"attributes": FINAL}, "26:yes 35:no"),
            "restricted": ({"body": f'<restrict-update android:hash="{"ab" * 64}"/>'}, "no"),
            "static": ({"body": overlay('android:isStatic="true"')}, "26:yes 28:no"),
        }
        rom = Rom(self.tmp)
        for name, (options, _) in apps.items():
            rom.add_app(f"/system/app/{name}/{name}.apk", plain(name, version=1, **options))
        updates = [make_apk(plain(name, body=overlay() if name == "static" else "")) for name in apps]
        updates.append(make_apk(manifest("android", version=99, attributes='android:sharedUserId="android.uid.system"')))
        expected = {f"case.{name}": by_release(answer) for name, (_, answer) in apps.items()}
        expected["android"] = by_release("no")
        for api in harness.sweep(APIS):
            report = harness.run_json("check-update", rom.root, *updates, "--api", api)
            for update in report["updates"]:
                name = update["package"]
                self.assertEqual(report.package(name)["updatable"]["verdict"], expected[name][api], (name, api))
                self.assertEqual(short(update) == "OK", expected[name][api] == "yes", (name, api))


class Copies(harness.TestCase):
    def test_an_expectation_holds_if_each_copy_meets_it(self):
        rom = Rom(self.tmp / "rom")
        policy = write(self.tmp / "policy.json", json.dumps({"expect": {"persistent": ["case.a"]}}))
        rom.add_app("/system/app/A/A.apk", manifest("case.a", application=PERSISTENT))
        for second, status in ((PERSISTENT, 0), ("", 1)):
            rom.add_app("/system/app/B/B.apk", manifest("case.a", version=2, application=second))
            harness.run("scan", rom.root, "--policy", policy, status=status)


class VendorPartition(harness.TestCase):
    def setUp(self):
        self.old, self.new = builds()
        for rom in self.old, self.new:
            rom.write("/my_product/build.prop", "ro.a=b\n")
            rom.add_app("/my_product/app/K/K.apk", manifest("case.kept"))

    def released_report(self, rom):
        """As the first release wrote it."""
        report = harness.run_json("scan", rom.root)
        for package in report["packages"]:
            del package["boot"]["up_to_vendor"]
        return write(rom.root.with_suffix(".json"), json.dumps(report))

    def assertNotChecked(self, rule):
        for sides in (self.old, self.new), (self.released_report(self.old), self.released_report(self.new)):
            report = diff(*sides, status=0)
            self.assertEqual(report.findings(rule), [])
            self.assertIn((rule, "case.a"), [(each["rule"], each["package"]) for each in report["not_checked"]])

    def test_a_new_signer(self):
        self.old.add_app("/my_product/app/A/A.apk", manifest("case.a"))
        self.new.add_app("/my_product/app/A/A.apk", manifest("case.a"), key="other")
        self.assertNotChecked("ota-signer-changed")

    def test_an_app_moves_there(self):
        self.old.add_app("/system/app/A/A.apk", manifest("case.a"))
        self.new.add_app("/my_product/app/A/A.apk", manifest("case.a"))
        self.assertNotChecked("ota-package-removed")


def drop_newer_keys(value, released):
    if isinstance(value, dict):
        return {key: drop_newer_keys(each, released) for key, each in value.items()
                if key in released or not key.replace("_", "").isalpha()}
    return [drop_newer_keys(each, released) for each in value] if isinstance(value, list) else value


def keys_of(value):
    if isinstance(value, dict):
        return set(value).union(*map(keys_of, value.values()))
    return set().union(*map(keys_of, value)) if isinstance(value, list) else set()


class SavedReports(harness.TestCase):
    def test_no_key_that_is_newer_than_the_first_release_is_required(self):
        released = keys_of(json.loads((ROOT / "tests/data/stored/schema-1.json").read_text()))
        released |= {"activity", "receiver", "service", "provider"}
        report = drop_newer_keys(harness.run_json("scan", harness.SAMPLES / "build-1"), released)
        result = diff(write(self.tmp / "old.json", json.dumps(report)), harness.SAMPLES / "build-2", status=1)
        self.assertEqual([each["package"] for each in result.findings("ota-stale-cache")], ["com.acme.kiosk"])
