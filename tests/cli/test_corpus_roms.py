"""Real ROMs, against what aapt2 and apksig read from them. They all boot."""

import re
import shutil

import harness
from harness import CORPUS_ROMS, corpus, corpus_rom, corpus_table
from images import pack_ext4, pack_sparse

DROPPED_ON_CUPID = ["dpmserviceapp.apk", "powermodule_java.apk"]
PRIVAPP = "privapp-permission-missing"
SALAMI = "a14-lineage21-salami"


def device_path(path):
    path = re.sub("^system/system/", "system/", path)
    return "/" + re.sub("^system/(?=(vendor|product|system_ext|apex)/)", "", path)


def verdicts(report):
    return {key: report[key] for key in ("packages", "findings", "not_checked", "cache")}


class EveryRom:
    name = ""

    @classmethod
    def setUpClass(cls):
        cls.tree = corpus_rom(cls.name)
        cls.report = harness.run_json("scan", cls.tree)

    def test_archive_and_tree_agree(self):
        archive = harness.run_json("scan", corpus("roms", f"{self.name}.tar.gz"))
        self.assertEqual(verdicts(archive), verdicts(self.report))

    def test_every_apk_row(self):
        rows = [row for row in corpus_table("roms", f"{self.name}.expected.tsv") if row["path"].endswith(".apk")]
        packed = [each["name"] for each in self.report["apexes"] if not each["flattened"]]
        self.assertEqual(len(rows), sum(1 + len(each["splits"]) for each in self.report["packages"]
                                        if each["apex"] not in packed))
        for row in rows:
            self.check_row(row, self.report.package(device_path(row["path"])))

    def check_row(self, row, package):
        def raw(column, default=None):
            return default if row[column] == "-" else row[column]

        name, written = row["package"], raw("applicationClass")
        if written and (written.startswith(".") or "." not in written):
            written = f"{name}.{written.lstrip('.')}"
        expected = {
            "name": name, "version_code": raw("versionCode", "0"), "min_sdk": raw("minSdk", "1"),
            "target_sdk": raw("targetSdk", raw("minSdk", "1")), "shared_user": raw("sharedUserId"),
            "application_class": written, "overlay_target": raw("overlayTarget"),
            "core_app": raw("coreApp", "false"), "direct_boot_aware": raw("directBootAware", "false"),
            "declared": raw("persistent", "false"), "feature": raw("persistentWhenFeatureAvailable"),
            "verified": str(row["verdict"] == "ok").lower()}
        found = {**package, **package["persistent"], **package["signature"]}
        for key, value in expected.items():
            actual = found.get(f"{key}_codename") or found[key]
            if not (value or "").startswith("@"):
                self.assertEqual(str(actual).lower() if isinstance(actual, int) else actual, value,
                                 f"{row['path']}: {key}")
        if row["verdict"] == "ok":
            self.assertEqual(found["signers"], sorted(row["signers"].split(",")), row["path"])
            self.assertIn(found["scheme"], re.split("[,+]", row["schemes"]), row["path"])

    def test_no_false_alarm(self):
        serious = [each for each in self.report["findings"] if each["severity"] in ("fatal", "error")]
        self.assertEqual(sorted((each["rule"], each["path"].rpartition("/")[2]) for each in serious),
                         [("package-dropped", name) for name in DROPPED_ON_CUPID if "cupid" in self.name])
        self.assertLessEqual({PRIVAPP, "required-package", "shared-user-signer-mismatch"},
                             set(self.report.not_checked()))

    def test_with_a_framework_the_allowlists_and_shared_users_are_sound(self):
        report = harness.run_json("scan", corpus_rom(self.name, framework=True))
        self.assertEqual(report.package("android")["boot"]["status"], "loaded")
        self.assertEqual(report.findings(PRIVAPP) + report.findings("shared-user-signer-mismatch"), [])
        # The corpus keeps no dex file and no jar, and each of these ROMs ran on a device.
        for rule in ("start-class-missing", "library-missing"):
            self.assertEqual(report.findings(rule), [])
            self.assertIn(rule, report.not_checked())


class Hydrogen(EveryRom, harness.TestCase):
    name = CORPUS_ROMS[0]

    def test_the_fingerprint_of_another_release_is_pinned(self):
        self.assertEqual(len(self.report.findings("cache-fingerprint-pinned")), 1)


class Land(EveryRom, harness.TestCase):
    name = CORPUS_ROMS[1]

    def test_as_raw_and_sparse_ext4(self):
        for kind in ("raw", "sparse"):
            (self.tmp / kind).mkdir()
        for partition in ("system", "vendor"):
            image = pack_ext4(self.tree / partition, self.tmp / "raw" / f"{partition}.img")
            pack_sparse(image, self.tmp / "sparse" / image.name)
        for kind in ("raw", "sparse"):
            self.assertEqual(verdicts(harness.run_json("scan", self.tmp / kind)), verdicts(self.report))


class CupidFirst(EveryRom, harness.TestCase):
    name = CORPUS_ROMS[2]

    def test_a_baseline_passes_it_until_a_new_fault(self):
        tree, baseline = corpus_rom(self.name), self.tmp / "baseline.json"
        harness.run("scan", tree, "-o", baseline, status=1)
        harness.run("scan", tree, "--baseline", baseline, "--fail-on", "note", status=0)
        (tree / "product/app/Broken.apk").write_text("junk")
        report = harness.run_json("scan", tree, "--baseline", baseline, status=1)
        self.assertEqual([each["path"] for each in report.findings(new=True)], ["/product/app/Broken.apk"])


class CupidSecond(EveryRom, harness.TestCase):
    name = CORPUS_ROMS[3]


class Salami(EveryRom, harness.TestCase):
    name = SALAMI

    def test_a_removed_entry_is_fatal_and_the_fix_clears_it(self):
        tree = corpus_rom(self.name, framework=True)
        folder = tree / "system/system/etc/permissions"
        text = (folder / "privapp-permissions-platform.xml").read_text()
        start = text.index('<privapp-permissions package="com.android.shell">')
        (folder / "privapp-permissions-platform.xml").write_text(
            text[:start] + text[start:].replace('<permission name="android.permission.REBOOT"/>', "", 1))
        [finding] = harness.run_json("scan", tree).findings(PRIVAPP)
        self.assertEqual((finding["severity"], finding["package"], finding["items"]),
                         ("fatal", "com.android.shell", ["android.permission.REBOOT"]))
        (folder / "fix.xml").write_text(finding["fix"][finding["fix"].index("<permissions>"):])
        self.assertEqual(harness.run_json("scan", tree).findings(PRIVAPP), [])

    def test_a_list_on_the_wrong_partition(self):
        tree = corpus_rom(self.name, framework=True)
        shutil.move(tree / "system_ext/etc/permissions/com.android.carrierconfig.xml",
                    tree / "product/etc/permissions")
        [finding] = harness.run_json("scan", tree).findings(PRIVAPP)
        self.assertEqual((finding["severity"], finding["package"]), ("fatal", "com.android.carrierconfig"))
        self.assertIn("/product/etc/permissions/com.android.carrierconfig.xml", finding["message"])
        (tree / "system_ext/etc/permissions/fix.xml").write_text(finding["snippet"])
        self.assertEqual(harness.run_json("scan", tree).findings(PRIVAPP), [])
