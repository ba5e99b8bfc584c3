"""--data: a ROM against what a device keeps in /data."""

import gzip
import json
import os
from collections import Counter

import harness
from apks import make_apk
from cases import APIS, PERSISTENT, CaseTest, allowlist, by_release, permissions, requests
from devices import (
    PERSISTENT_FLAG,
    SYSTEM,
    as_abx,
    cache_directory,
    cache_entry,
    data_path,
    entry_name,
    install,
    package,
    packages_xml,
    updated,
)
from images import pack_ext4, pack_tar, pack_zip
from installs import plain
from roms import Rom
from tools import STAMP, make_folder, write

SAMPLE = harness.SAMPLES / "build-1"
EARLIER = "acme/anvil/anvil:11/ACME.230101.001/900:user/release-keys"
TEAM = 'android:sharedUserId="case.team"'
SHADOWED = [("data-update-shadows", "com.acme.kiosk", "error")]
DATA_RULES = ["data-flag-mismatch", "data-stale-cache", "data-update-shadows"]


def on_device(report, name):
    [found] = [each for each in report["device"]["packages"] if each["name"] == name]
    return found


def data_findings(report):
    return [(each["rule"], each["package"], each["severity"]) for each in report["findings"]
            if each["rule"] in DATA_RULES]


class AfterAnOta(CaseTest):
    """The device ran an earlier build, and its APKs are supplied."""

    @classmethod
    def setUpClass(cls):
        rom, data, records = Rom(harness.temp_dir(), api=30), harness.temp_dir(), []

        def add(name, on_rom, in_data, *, was_system=True, key="platform"):
            if on_rom:
                rom.add_app(f"/system/app/{name}/{name}.apk", plain(name, **on_rom))
            install(data, f"case.{name}", make_apk(plain(name, **in_data), key=key))
            records.append(updated(f"case.{name}", f"/system/app/{name}", in_data["version"], key=key)
                           if was_system else
                           package(f"case.{name}", data_path(f"case.{name}"), in_data["version"], 0, key=key))

        persistent = {"application": PERSISTENT}
        add("tie", {"version": 7}, {"version": 7})
        add("newer", {"version": 8}, {"version": 7})
        add("became", {"version": 6, **persistent}, {"version": 9})
        add("both", {"version": 1, **persistent}, {"version": 2, **persistent})
        add("added", {"version": 1}, {"version": 2, **persistent})
        add("removed", None, {"version": 2, **persistent})
        add("users", None, {"version": 2, **persistent}, was_system=False)
        add("adopted", {"version": 1}, {"version": 2, **persistent}, was_system=False)
        add("foreign", {"version": 1}, {"version": 2}, was_system=False, key="other")
        add("resigned", {"version": 1}, {"version": 2}, key="other")
        add("strict", {"version": 1}, {"version": 2}, key="other")
        add("joined", {"version": 1, "attributes": 'android:sharedUserId="case.team"'}, {"version": 2})
        records.append(package("case.gone", "/system/app/gone"))
        rom.write("/system/etc/sysconfig/strict.xml",
                  permissions('<require-strict-signature package="case.strict"/>'))
        rom.add_app("/system/app/big-Stub/big-Stub.apk", plain("big", version=1))
        rom.write("/system/app/big/big.apk.gz", gzip.compress(make_apk(plain("big", version=5)).read_bytes()))
        records.append(updated("case.big", "/system/app/big-Stub", 5))
        cls.reports = {}
        for api in harness.sweep(APIS):
            write(data / "system/packages.xml", packages_xml(EARLIER, api, records))
            cls.reports[api] = harness.run_json("scan", rom.root, "--data", data, "--api", api)

    def check(self, name, active, persistent, severity):
        for key, expected in (("active", active), ("persistent", persistent)):
            self.assertEqual({api: on_device(report, f"case.{name}")["on_rom"][key]
                              for api, report in self.reports.items()}, by_release(expected), name)
        self.assertSeverities(self.reports, "data-update-shadows", f"case.{name}", severity)

    def test_the_rom_wins_only_with_a_greater_version(self):
        self.check("tie", "data", "no", "warning")
        self.check("newer", "rom", "no", "none")

    def test_the_manifest_in_data_decides_persistence(self):
        self.check("became", "data", "no", "error")
        self.check("both", "data", "26:no 28:yes", "26:error 28:warning")
        self.check("added", "data", "26:no 28:yes", "26:warning 28:error")

    def test_an_app_that_the_rom_lacks(self):
        self.check("gone", "none", "no", "none")
        self.check("removed", "data", "no", "none")
        self.check("users", "data", "no", "none")

    def test_a_newly_preinstalled_app_that_the_user_had(self):
        self.check("adopted", "data", "26:no 28:yes", "26:warning 28:error")
        self.check("foreign", "rom", "no", "none")

    def test_another_signer_or_shared_user(self):
        self.check("resigned", "data", "no", "warning")
        self.check("strict", "26:data 35:rom", "no", "26:warning 35:none")
        self.check("joined", "26:data 34:rom", "no", "26:warning 34:none")

    def test_an_expanded_stub_is_no_update(self):
        self.check("big", "26:data 27:rom", "no", "26:warning 27:none")

    def test_what_is_deleted(self):
        for name, expected in (("gone", "warning"), ("foreign", "error"), ("joined", "26:none 34:error"),
                               ("removed", "none"), ("users", "none"), ("newer", "none")):
            self.assertSeverities(self.reports, "data-app-deleted", f"case.{name}", expected)

    def test_another_build_is_neither_stale_nor_compared(self):
        for report in self.reports.values():
            self.assertEqual((report["device"]["same_build"], report["device"]["keeps_cache"]), ("no", "no"))
            self.assertEqual({rule for rule, _, _ in data_findings(report)}, {"data-update-shadows"})
            self.assertIn("data-flag-mismatch", report.not_checked())


class Losses(CaseTest):
    """The outcomes are those of the judge, booted twice on one /data."""

    def setUp(self):
        self.rom, self.data = Rom(self.tmp / "rom", api=30), self.tmp / "data"

    def scan(self, records, api=30, fingerprint=EARLIER):
        write(self.data / "system/packages.xml", packages_xml(fingerprint, api, [
            *records, '<shared-user name="case.team" userId="10100"/>']))
        return harness.run_json("scan", self.rom.root, "--data", self.data, "--api", api)

    def found(self, report):
        return sorted((each["rule"], each["package"], each["severity"]) for each in report["findings"]
                      if each["rule"].startswith("data-"))

    def test_a_shared_user_with_a_new_signer_refuses_the_copies_in_data(self):
        for name in ("first", "hub"):
            self.rom.add_app(f"/system/app/{name}/{name}.apk", plain(name, attributes=TEAM), key="other")
        records = [package("case.first", "/system/app/first", 2, sharedUserId=10100),
                   updated("case.hub", "/system/app/hub", 7, sharedUserId=10100),
                   package("case.user", data_path("case.user"), 1, 0, sharedUserId=10100)]
        report = self.scan(records)
        self.assertEqual([on_device(report, name)["on_rom"]["active"] for name in ("case.hub", "case.user")],
                         ["rom", "none"])
        self.assertEqual(self.found(report), [("data-app-deleted", "case.hub", "warning"),
                                              ("data-app-deleted", "case.user", "error"),
                                              ("data-signer-changed", "case.first", "error")])
        again = harness.run_json("check-update", self.rom.root, make_apk(plain("user"), key="apps"),
                                 "--data", self.data)
        self.assertEqual([each["result"] for each in again["updates"]], ["INSTALL_SUCCEEDED"])

    def test_a_renamed_app_keeps_its_data(self):
        self.rom.add_app("/system/app/heir/heir.apk",
                         plain("heir", body='<original-package android:name="case.first"/>'))
        report = self.scan([package("case.first", "/system/app/first")])
        self.assertEqual((on_device(report, "case.first")["on_rom"]["path"], self.found(report)),
                         ("/system/app/heir/heir.apk", []))

    def test_an_app_of_an_apex_is_not_said_to_be_deleted(self):
        report = self.scan([package("case.module", "/apex/case.module@2/app/M")])
        self.assertEqual(self.found(report), [])
        self.assertIn("data-app-deleted", report.not_checked())

    def test_an_update_that_outlives_its_privileged_app(self):
        rule = "data-privapp-permission-missing"
        record = updated("case.big", "/system/priv-app/big", 2, key="other", sharedUserId=10100)
        privileged = [record.replace('privateFlags="-2147483648"', 'privateFlags="8"')]
        self.assertIn(rule, self.scan(privileged).not_checked())
        install(self.data, "case.big",
                make_apk(plain("big", attributes=TEAM, body=requests("REBOOT")), key="other"))
        self.assertSeverities({api: self.scan(privileged, api) for api in harness.sweep(APIS)},
                              rule, "case.big", "26:none 28:fatal 34:none")
        self.assertEqual(self.found(self.scan([record])), [])
        self.rom.write("/system/etc/permissions/big.xml", allowlist("case.big", "REBOOT"))
        self.assertEqual(self.found(self.scan(privileged)), [])

    def test_a_store_update_on_this_very_build_is_a_note(self):
        self.rom.add_app("/system/app/A/A.apk", plain("a"))
        report = self.scan([updated("case.a", "/system/app/A", 7, rom_version=2)],
                           fingerprint=self.rom.fingerprint)
        self.assertEqual(self.found(report), [("data-update-shadows", "case.a", "note")])


class SameFingerprint(CaseTest):
    @classmethod
    def setUpClass(cls):
        cls.rom = Rom(harness.temp_dir(), api=30)
        for name, application in (("same", PERSISTENT), ("lost", PERSISTENT), ("extra", ""),
                                  ("bumped", PERSISTENT), ("moved", ""), ("renamed", ""),
                                  ("successor", ""), ("classy", 'android:name=".NewApp"')):
            cls.rom.add_app(f"/system/app/{name}/{name}.apk", plain(name, application))
        cls.rom.add_app("/product/app/nested/nested.apk", plain("nested"))
        cls.records = [
            package("case.same", "/system/app/same", 2, SYSTEM | PERSISTENT_FLAG),
            package("case.lost", "/system/app/lost", 2),
            package("case.extra", "/system/app/extra", 2, SYSTEM | PERSISTENT_FLAG),
            package("case.bumped", "/system/app/bumped", 1),
            package("case.moved", "/vendor/app/moved", 2),
            package("case.renamed", "/system/app/earlier", 1),
            package("case.predecessor", "/system/app/successor", 2),
            package("case.classy", "/system/app/classy", 2),
            package("case.nested", "/system/product/app/nested", 2)]
        cls.reports = cls.scan_each(cls.records)

    @classmethod
    def scan(cls, records, api, *options, entries=None, rom=None, pack=None):
        data = harness.temp_dir()
        write(data / "system/packages.xml", packages_xml(cls.rom.fingerprint, api, records))
        cache = data / "system/package_cache" / cache_directory(cls.rom.fingerprint, api)
        if entries is not None:
            make_folder(cache)
        for name, content in (entries or {}).items():
            write(cache / entry_name(f"/system/app/{name}", api), content)
        return harness.run_json("scan", rom or cls.rom.root, "--data", pack(data) if pack else data,
                                "--api", api, *options)

    @classmethod
    def scan_each(cls, records, **options):
        return {api: cls.scan(records, api, **options) for api in harness.sweep(APIS)}

    def test_a_device_that_agrees_has_no_findings(self):
        for name in ("same", "classy", "nested"):
            for rule in DATA_RULES:
                self.assertSeverities(self.reports, rule, f"case.{name}", "none")

    def test_flags_that_differ(self):
        self.assertSeverities(self.reports, "data-flag-mismatch", "case.lost", "warning")
        self.assertSeverities(self.reports, "data-flag-mismatch", "case.extra", "warning")

    def test_android_13_does_not_record_the_flag(self):
        reports = self.scan_each([package("case.lost", "/system/app/lost", 2)])
        self.assertEqual({api: on_device(report, "case.lost")["persistent"] for api, report in reports.items()},
                         by_release("26:no 33:unknown 34:no"))
        self.assertSeverities(reports, "data-flag-mismatch", "case.lost", "26:warning 33:none 34:warning")
        self.assertIn("data-flag-mismatch", reports[33].not_checked())

    def test_a_stale_version_is_one_cause(self):
        self.assertSeverities(self.reports, "data-stale-cache", "case.bumped", "error")
        self.assertSeverities(self.reports, "data-flag-mismatch", "case.bumped", "none")

    def test_a_moved_app_is_stale_only_under_the_same_entry_name(self):
        self.assertSeverities(self.reports, "data-stale-cache", "case.moved", "26:error 34:none")
        self.assertSeverities(self.reports, "data-stale-cache", "case.renamed", "none")

    def test_another_package_at_the_same_path(self):
        self.assertSeverities(self.reports, "data-stale-cache", "case.predecessor", "error")

    def stale(self, report):
        return [(each["package"], each["severity"]) for each in report.findings("data-stale-cache")]

    def test_a_rom_without_a_cache_is_never_stale(self):
        self.assertEqual(self.stale(self.scan(self.records, 34, "--prop", "ro.build.type=eng")), [])

    def test_with_the_cache_supplied_only_its_entries_can_be_stale(self):
        for api, report in self.scan_each(self.records, entries={"bumped": b"of another form"}).items():
            self.assertEqual(self.stale(report), [("case.bumped", "error")], api)
        emptied = self.scan(self.records, 34, entries={})
        self.assertEqual((self.stale(emptied), emptied["device"]["keeps_cache"]), ([], "no"))

    def test_an_entry_shows_a_renamed_class(self):
        def scan(*strings, cut=None):
            return self.scan(self.records, 34, entries={"classy": cache_entry(strings)[:cut]})

        [finding] = scan("case.classy", None, "café", "case.classy.OldApp").findings("data-stale-cache")
        self.assertIn("case.classy.NewApp", finding["message"])
        self.assertEqual(self.stale(scan("case.classy", None, "odd", "case.classy.NewApp")), [])
        self.assertEqual(self.stale(scan("case.classy", "case.classy.OldApp", cut=-4)), [])

    def test_an_entry_shows_a_new_component(self):
        rom = Rom(self.tmp / "rom", api=30)
        rom.add_app("/system/app/classy/classy.apk", plain("classy", components='<service android:name=".S"/>'))

        def scan(*strings):
            return self.stale(self.scan([package("case.classy", "/system/app/classy", 2)], 30, rom=rom.root,
                                        entries={"classy": cache_entry(strings)}))

        self.assertEqual(scan("case.classy"), [("case.classy", "error")])
        self.assertEqual(scan("case.classy", "case.classy.S"), [])

    def test_a_file_that_the_bootloader_chooses_may_switch_the_cache_off(self):
        rom = Rom(self.tmp / "rom", api=30)
        rom.write("/system/build.prop",
                  rom.path("/system/build.prop").read_text() + "import /system/${ro.boot.sku}.prop\n")
        rom.write("/system/lite.prop", "pm.boot.disable_package_cache=true\n")
        report = self.scan(self.records, 30, rom=rom.root)
        self.assertEqual((report["device"]["keeps_cache"], self.stale(report)), ("unknown", []))
        self.assertIn("whether the ROM has a cache", report["device"]["cache_reason"])

    def test_later_file_times(self):
        images = make_folder(self.tmp / "images")
        for name, label in (("system", "/"), ("vendor", "vendor")):
            pack_ext4(self.rom.root / name, images / f"{name}.img", label=label, stamp=STAMP + 1000)

        def scan(stamp):
            pack = stamp and (lambda data: pack_ext4(data, self.tmp / "userdata.img", stamp=stamp))
            return self.stale(self.scan(self.records, 34, rom=images, entries={"bumped": b"?"}, pack=pack))

        self.assertEqual(scan(None), [("case.bumped", "warning")])
        self.assertEqual(scan(STAMP + 1001), [("case.bumped", "error")])
        self.assertEqual(scan(STAMP + 1000), [])

    def test_a_missing_partition_raises_no_alarm(self):
        report = self.scan([package("case.vendors", "/vendor/app/V", 2, SYSTEM | PERSISTENT_FLAG)], 34,
                           rom=self.rom.root / "system")
        self.assertEqual((data_findings(report), on_device(report, "case.vendors")["on_rom"]["active"]),
                         ([], "unknown"))
        self.assertLessEqual(set(DATA_RULES), set(report.not_checked()))


class Inputs(harness.TestCase):
    KIOSK = "com.acme.kiosk"

    def record(self, version=99, flags=0, api=34, fingerprint=EARLIER):
        return packages_xml(fingerprint, api, [updated(self.KIOSK, "/product/priv-app/Kiosk", version, flags)])

    def scan(self, data, *options, **more):
        return harness.run_json("scan", SAMPLE, "--data", data, *options, **more)

    def test_every_form_of_packages_xml(self):
        text = self.record().encode()
        for content, form in ((text, "text"), (as_abx(self.record()), "abx"), (gzip.compress(text), "text")):
            report = self.scan(write(self.tmp / "any name", content))
            self.assertEqual((data_findings(report), report["device"]["record_format"]), (SHADOWED, form))
        self.assertEqual(data_findings(self.scan("-", stdin=text)), SHADOWED)

    def test_every_form_of_a_copy(self):
        top = self.tmp / "dump"
        data = top / "phone/data"
        write(data / "system/packages.xml", self.record(version=21))
        install(data, self.KIOSK, harness.SAMPLES / "updates/Kiosk.apk")
        make_folder(top / "phone/system")
        expected = self.scan(data)
        self.assertEqual(data_findings(expected), [("data-update-shadows", self.KIOSK, "warning")])
        for form in (top, pack_tar(top, self.tmp / "data.tar.gz"), pack_zip(data, self.tmp / "data.zip")):
            self.assertEqual(self.scan(form), expected, form)
        self.assertEqual(data_findings(self.scan(data / "system")), SHADOWED)

    def test_a_copy_with_only_apps(self):
        write(self.tmp / "app/com.acme.kiosk-1/base.apk", harness.SAMPLES / "updates/Kiosk.apk")
        write(self.tmp / "app/vmdl1.tmp/base.apk", harness.SAMPLES / "updates/Store.apk")
        report = self.scan(self.tmp)
        self.assertEqual(data_findings(report), [("data-update-shadows", self.KIOSK, "warning")])
        self.assertEqual((report["device"]["api"], len(report["device"]["packages"])), (None, 1))
        self.assertLessEqual({"data-flag-mismatch", "data-stale-cache"}, set(report.not_checked()))

    def test_the_backup_comes_first_and_the_reserve_copy_last(self):
        def read():
            device = self.scan(self.tmp)["device"]
            return device["record"], device["packages"][0]["version_code"]

        write(self.tmp / "system/packages.xml.reservecopy", self.record(version=97))
        write(self.tmp / "system/packages.xml", self.record(version=98)[:-30])
        self.assertEqual(read(), ("packages.xml.reservecopy", 97))
        write(self.tmp / "system/packages.xml", self.record(version=98))
        self.assertEqual(read(), ("packages.xml", 98))
        write(self.tmp / "system/packages-backup.xml", self.record(version=99))
        self.assertEqual(read(), ("packages-backup.xml", 99))

    def test_a_clear_flag_says_nothing_of_the_manifest_on_8_and_13(self):
        for api in (27, 33):
            report = self.scan(write(self.tmp / "packages.xml", self.record(api=api)))
            self.assertEqual(data_findings(report), [("data-update-shadows", self.KIOSK, "warning")])
            self.assertIn("data-update-shadows", report.not_checked())

    def test_another_product_raises_no_alarm(self):
        data = write(self.tmp / "packages.xml", self.record(fingerprint=EARLIER.replace("anvil", "hammer")))
        report = self.scan(data)
        self.assertEqual((data_findings(report), report["device"]["other_product"]), ([], True))
        self.assertLessEqual(set(DATA_RULES), set(report.not_checked()))
        harness.run("check-update", SAMPLE, harness.SAMPLES / "updates/Kiosk.apk", "--staged", "--data", data,
                    status=0)

    def test_what_is_refused(self):
        text = self.record().encode()
        for content in (text[:-5], as_abx(self.record())[:-5], gzip.compress(text)[:-12], b"", b"<other/>"):
            path = write(self.tmp / "copy/system/packages.xml", content)
            for data in (path, self.tmp / "copy"):
                self.assertRefused(harness.run("scan", SAMPLE, "--data", data, "--fail-on", "never"), "packages.xml")
        for path in (self.tmp / "absent", make_folder(self.tmp / "empty"), SAMPLE / "vendor.img"):
            self.assertRefused(harness.run("scan", SAMPLE, "--data", path), path.name)

    def test_links_in_a_copy_are_not_followed(self):
        write(self.tmp / "outside/packages.xml", self.record())
        os.symlink(self.tmp / "outside", make_folder(self.tmp / "copy") / "system")
        self.assertRefused(harness.run("scan", SAMPLE, "--data", self.tmp / "copy"), "no copy of /data")

    def test_policy_baseline_and_text(self):
        data = write(self.tmp / "packages.xml", self.record())
        plain_report, full_report = self.tmp / "plain.json", self.tmp / "full.json"
        harness.run("scan", SAMPLE, "-o", plain_report)
        self.scan(data, "--baseline", plain_report, "-o", full_report, status=1)
        self.scan(data, "--baseline", full_report, status=0)
        self.assertEqual(harness.run_json("scan", SAMPLE, "--baseline", full_report)["unmatched"], [])
        policy = write(self.tmp / "policy.json", json.dumps({"severity": {"data-update-shadows": "off"}}))
        self.scan(data, "--baseline", plain_report, "--policy", policy, status=0)
        text = harness.run("scan", SAMPLE, "--data", data, "-v").stdout
        self.assertIn("Device (API 34): runs another build", text)
        self.assertRegex(text, r"com\.acme\.kiosk +99 +10 +data +no\n")


class RealDevices(harness.TestCase):
    def test_the_counts_of_a_pixel_3(self):
        for name, expected in (("packages-api30.xml.gz", (30, "text", 321, 43, 17)),
                               ("packages-api31.abx.gz", (31, "abx", 325, 49, 17))):
            path = harness.corpus("device", name)
            report = harness.run_json("scan", SAMPLE, "--data", path)
            device, packages = report["device"], report["device"]["packages"]
            self.assertEqual((device["api"], device["record_format"], len(packages),
                              sum(each["hides"] is not None for each in packages),
                              Counter(each["persistent"] for each in packages)["yes"]), expected)
            self.assertEqual(data_findings(report), [])
            whole = gzip.decompress(path.read_bytes())
            cut = write(self.tmp / "cut", whole[:len(whole) // 2])
            self.assertRefused(harness.run("scan", SAMPLE, "--data", cut), "truncated")
