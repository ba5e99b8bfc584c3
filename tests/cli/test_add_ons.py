"""--add, --remove and --uninstall. What a module does follows Magisk's installer and magiskd."""

import hashlib
import io
import json
import tarfile

import avb
import harness
from apexes import Apex
from apks import make_apk, manifest, zip_bytes
from cases import allowlist, app, requests
from images import pack_erofs
from roms import Rom
from tools import write

PRIVAPP = "privapp-permission-missing"
NOT_APPLIED = "add-on-not-applied"
SAMPLE = harness.SAMPLES / "build-1"
KIOSK = "/product/priv-app/Kiosk"
UPDATE_BINARY = "META-INF/com/google/android/update-binary"
IDENTITY = {"module.prop": "id=acme\nname=Acme Tools\nversion=v2\nversionCode=2\n"}


def greedy():
    return make_apk(app("case.greedy", persistent=False, body=requests("REBOOT"))).read_bytes()


def plain():
    return make_apk(app("case.plain", persistent=False)).read_bytes()


def new(report):
    return sorted(each["rule"] for each in report.findings(new=True))


def changes(report, kind="files"):
    key = "path" if kind == "files" else "package"
    return {each[key]: each["change"] for each in report["add_ons"][kind]}


def doubts(report):
    return " ".join(each["reason"] for each in report["not_checked"] if each["rule"] == NOT_APPLIED)


class AddOnTest(harness.TestCase):
    def zip(self, entries, name="add-on.zip"):
        return write(self.tmp / name, zip_bytes(entries))

    def module(self, entries, name="module.zip"):
        return self.zip(IDENTITY | entries, name)

    def folder(self, entries, name="tree"):
        for path, content in entries.items():
            write(self.tmp / name / path, content)
        return self.tmp / name

    def scan(self, *arguments, status, rom=SAMPLE):
        return harness.run_json("scan", rom, *arguments, status=status)

    def paths(self, *arguments, rom=SAMPLE):
        return {each["path"] for each in harness.run_json("ls", rom, *arguments, status=0)["files"]}


class WhatIsNew(AddOnTest):
    def test_only_new_findings_fail(self):
        alone = self.scan(status=1)
        report = self.scan("--add", self.module({"system/app/P/P.apk": plain()}), status=0)
        self.assertEqual(report.rules(), alone.rules())
        self.assertEqual({(each["new"], each["fails"], each["accepted_by"])
                          for each in report["findings"]}, {(False, False, "rom")})
        self.assertEqual(changes(report, "packages"), {"case.plain": "added"})
        self.assertNotIn("add_ons", alone)

    def test_text_leads_with_the_changes_and_the_new_findings(self):
        module = self.module({"system/priv-app/G/G.apk": greedy()})
        text = harness.run("scan", SAMPLE, "--add", module, "--remove", "com.acme.power",
                           status=1).stdout
        self.assertTrue(text.startswith("Add-on"), text)
        words = ("Acme Tools v2", "Added", "case.greedy", "Removed", "com.acme.power", PRIVAPP,
                 "[new]", "Fixed", "Already in the ROM", "FAILED: 1 fatal")
        self.assertEqual(sorted(words, key=text.index), list(words))

    def test_a_further_permission_of_a_known_finding_is_new(self):
        rom = Rom(self.tmp / "rom")
        rom.write("/system/priv-app/G/G.apk", greedy())
        more = make_apk(app("case.greedy", persistent=False, body=requests("REBOOT", "MANAGE_USERS")))
        same = write(self.tmp / "G.apk", greedy())
        for apk, status in ((same, 0), (more, 1)):
            report = self.scan("--add", f"/system/priv-app/G/G.apk={apk}", status=status, rom=rom.root)
            self.assertEqual(new(report), [PRIVAPP] * status)
            self.assertEqual(changes(report, "packages"), {"case.greedy": "replaced"})
        text = harness.run("scan", rom.root, "--add", f"/system/priv-app/G={same}", status=0).stdout
        self.assertRegex(text, f"Still fatal +{PRIVAPP}")

    def test_a_policy_and_strict_judge_the_rom_alone_too(self):
        policy = write(self.tmp / "policy.json", json.dumps({
            "expect": {"persistent": ["com.acme.kiosk", "com.acme.absent"]},
            "severity": {"signature-invalid": "fatal"}}))
        report = self.scan("--remove", "com.acme.kiosk", "--policy", policy, status=1)
        self.assertEqual([each["package"] for each in report.findings(new=True)], ["com.acme.kiosk"])
        module = self.module({"service.sh": ""})
        report = self.scan("--add", module, "--strict", status=1, rom=SAMPLE / "system.img")
        self.assertEqual([each["subject"] for each in report.findings(new=True)], [NOT_APPLIED])

    def test_a_saved_report_keeps_its_verdict_and_takes_no_add_on(self):
        saved = self.tmp / "saved.json"
        first = self.scan("--add", self.module({"system/build.prop": ""}), "-o", saved, status=0)
        again = self.scan(status=0, rom=saved)
        for key in ("findings", "add_ons"):
            self.assertEqual(again[key], first[key])
        self.assertRefused(harness.run("scan", saved, "--remove", "a.b"), "saved report")
        self.assertRefused(harness.run("diff", SAMPLE, saved, "--remove", "a.b"), "saved report")

    def test_every_command_that_reads_a_rom(self):
        change = ("--add", self.module({
            "system/priv-app/G/G.apk": greedy(), "system/etc/hosts": "blocked\n",
            "system.prop": "ro.build.fingerprint=other\n"}), "--remove", "com.acme.store")
        self.assertEqual(harness.run("cat", "/etc/hosts", SAMPLE, *change, status=0).stdout,
                         "blocked\n")
        self.assertFalse([path for path in self.paths(*change) if "Store" in path])
        self.assertIn("other", harness.run("fingerprint", SAMPLE, *change, status=0).stdout)
        names = {each["name"] for each in harness.run_json("packages", SAMPLE, *change)["packages"]}
        self.assertEqual(names & {"case.greedy", "com.acme.store"}, {"case.greedy"})
        self.assertEqual(new(harness.run_json("show", "case.greedy", SAMPLE, *change, status=1)),
                         [PRIVAPP])
        self.assertIn(PRIVAPP, new(harness.run_json("diff", SAMPLE, SAMPLE, *change, status=1)))

    def test_an_ota_or_an_update_fails_only_by_what_is_new(self):
        harmless = ("--remove", "com.acme.power")
        report = harness.run_json("diff", SAMPLE, harness.SAMPLES / "build-2", *harmless)
        stale = [each for each in report["findings"] if each["package"] == "com.acme.kiosk"]
        self.assertEqual({each["new"] for each in stale}, {False})
        kiosk, store = (harness.SAMPLES / f"updates/{name}.apk" for name in ("Kiosk", "Store"))
        harness.run("check-update", SAMPLE, kiosk, *harmless, status=0)
        other = make_apk(manifest("com.acme.store"), key="vendor")
        harness.run("check-update", SAMPLE, store, "--add",
                    f"/product/priv-app/Store/Store.apk={other}", status=1)

    def test_only_what_is_built_in_has_the_file_time_of_the_build(self):
        apk = "product/priv-app/Kiosk/Kiosk.apk"
        kiosk = harness.run("cat", apk, harness.SAMPLES / "build-2", status=0).output
        for add_on, certainty in ((self.zip({apk: kiosk}), "certain"),
                                  (self.module({f"system/{apk}": kiosk}), "possible")):
            report = harness.run_json("diff", SAMPLE, SAMPLE, "--add", add_on)
            self.assertEqual([each["certainty"] for each in report["stale"]], [certainty])


class Primitives(AddOnTest):
    def test_a_file_or_a_tree_at_a_device_path(self):
        apk = write(self.tmp / "G.apk", greedy())
        folder = self.folder({"G.apk": greedy()})
        for operand in (f"/product/priv-app/G/G.apk={apk}", f"/system/product/priv-app/G/={apk}",
                        f"product/priv-app//G={apk}", f"/product/priv-app/G={folder}",
                        f"/product={self.zip({'priv-app/G/G.apk': greedy()})}"):
            report = self.scan("--add", operand, status=1)
            self.assertEqual(changes(report), {"/product/priv-app/G/G.apk": "added"}, operand)
            self.assertEqual(new(report), [PRIVAPP])

    def test_links_of_the_rom_are_followed_and_the_later_file_counts(self):
        first, second = (write(self.tmp / name / "hosts", name) for name in ("first", "second"))
        result = harness.run("cat", "/system/etc/hosts", SAMPLE, "--add", f"/system/etc/hosts={first}",
                             "--add", f"/etc={second}", status=0)
        self.assertEqual(result.stdout, "second")

    def test_the_allowlist_counts_only_on_the_partition_of_the_app(self):
        for place, status in (("system/product", 0), ("product", 0), ("system", 1)):
            tree = self.zip({"system/product/priv-app/G/G.apk": greedy(),
                             f"{place}/etc/permissions/g.xml": allowlist("case.greedy", "REBOOT")})
            self.scan("--add", tree, status=status)

    def test_a_partition_that_the_rom_does_not_have_is_made(self):
        tree = self.folder({"odm/priv-app/G/G.apk": greedy()})
        report = self.scan("--add", tree, status=1)
        self.assertEqual(report.package("case.greedy")["partition"], "odm")

    def test_a_partition_that_the_input_lacks_is_not_passed(self):
        system = SAMPLE / "system.img"
        report = self.scan("--add", self.module({"system/vendor/etc/a.conf": ""}), status=0, rom=system)
        self.assertIn("/vendor/etc/a.conf", doubts(report))
        report = self.scan("--add", self.module({"system/vendor/app/P/P.apk": plain()}), status=2,
                           rom=system)
        self.assertIn("/vendor/app/P/P.apk", report["errors"][0])

    def test_apexes(self):
        packed = write(self.tmp / "g.apex", Apex("com.acme.g", {"priv-app/G/G.apk": greedy()}).build())
        self.assertIn(PRIVAPP, new(self.scan("--add", f"/system/apex/g.apex={packed}", status=1)))
        rom = Rom(self.tmp / "rom")
        rom.write("/system/apex/g.apex", packed)
        for name in ("case.greedy", "com.acme.g", "/system/apex/g.apex", "/apex/com.acme.g/priv-app"):
            report = self.scan("--remove", name, status=0, rom=rom.root)
            self.assertIn(PRIVAPP, [each["rule"] for each in report["fixed"]], name)
            self.assertEqual(report["add_ons"]["not_found"], [])
        note = write(self.tmp / "note", "")
        self.assertIn("/apex/com.acme.g/etc/note",
                      self.paths("--add", f"/apex/com.acme.g/etc/note={note}", rom=rom.root))
        self.assertRefused(harness.run("ls", rom.root, "--add", f"/system/apex/other/a={note}"),
                           "no APEX")

    def test_what_cannot_be_read_or_placed_is_refused(self):
        whole = zip_bytes(IDENTITY | {"system/app/P/P.apk": plain()})
        text = write(self.tmp / "notes.txt", "hello")
        refusals = {
            self.tmp / "absent.zip": "No such file", write(self.tmp / "cut.zip", whole[:-30]): "cut.zip",
            text: "DEVICE_PATH=PATH", write(self.tmp / "P.apk", plain()): "/system/priv-app/P/=",
            self.zip({"readme": ""}, "bare.zip"): "system folder",
            self.zip({"system/../../x": ""}, "up.zip"): "leads out",
            self.zip({"payload.bin": ""}, "ota.zip"): "without --add",
            self.zip({UPDATE_BINARY: "", "Core/gmscore-arm64.tar.lz": ""}, "o.zip"): "Open GApps",
            self.module({"AppSet/Core/GmsCore.zip": ""}, "n.zip"): "NikGapps",
            self.module({"customize.sh": "", "files/files.tar.xz": ""}, "l.zip"): "files/files.tar.xz",
            f"/data/app/notes={text}": "/data is on none", f"/system/../x={text}": '".."'}
        for operand, words in refusals.items():
            self.assertRefused(harness.run("scan", SAMPLE, "--add", operand), words)

    def test_an_add_on_among_the_inputs_gets_a_hint(self):
        files = {"system/priv-app/G/G.apk": greedy()}
        for add_on in (self.module(files), self.zip({UPDATE_BINARY: "", **files})):
            self.assertIn("give it with --add", harness.run("scan", SAMPLE, add_on, status=2).stderr)

    def test_a_damaged_member_is_not_taken_for_a_broken_app(self):
        whole = zip_bytes(IDENTITY | {"system/app/P/P.apk": plain()})
        damaged = write(self.tmp / "damaged.zip", avb.flip(whole, len(whole) // 2))
        self.assertIn("damaged.zip", self.scan("--add", damaged, status=2)["errors"][0])

    def test_no_report_is_written_into_an_add_on(self):
        tree, names = self.folder({"system/etc/a": ""}), write(self.tmp / "names.txt", "a.b")
        self.assertRefused(harness.run("scan", SAMPLE, "--add", f"/system={tree}", "-o",
                                       tree / "r.json"), "is an input")
        self.assertRefused(harness.run("scan", SAMPLE, "--remove", f"@{names}", "-o", names),
                           "is an input")


class Modules(AddOnTest):
    def test_as_a_zip_a_folder_and_a_download_of_its_source(self):
        entries = IDENTITY | {"system/product/priv-app/G/G.apk": greedy(), "system/placeholder": ""}
        packed = self.zip(entries)
        wrapped = self.zip({f"acme-main/{path}": content for path, content in entries.items()}, "w.zip")
        for module in (self.folder(entries), wrapped, packed):
            report = self.scan("--add", module, status=1)
            self.assertEqual(changes(report), {"/product/priv-app/G/G.apk": "added"})
        self.assertEqual(report["add_ons"]["sources"], [{
            "input": str(packed), "kind": "module", "device_path": None, "id": "acme",
            "name": "Acme Tools", "version": "v2", "files": 1, "guessed": False, "not_run": [],
            "sha256": hashlib.sha256(packed.read_bytes()).hexdigest()}])

    def test_as_kernelsu_installs_it(self):
        module = self.folder(IDENTITY | {"product/priv-app/G/G.apk": greedy(), "system/etc/a": ""})
        self.assertEqual(new(self.scan("--add", module, status=0)), [NOT_APPLIED])
        (module / "system/product").symlink_to("../product")
        self.assertEqual(new(self.scan("--add", module, status=1)), [PRIVAPP])

    def test_the_ways_to_hide_an_app(self):
        whiteout = tarfile.TarInfo(f"system{KIOSK}")
        whiteout.type = tarfile.CHRTYPE
        with tarfile.open(self.tmp / "module.tar", "w") as archive:
            archive.addfile(tarfile.TarInfo("module.prop"), io.BytesIO())
            archive.addfile(whiteout)
        for module in (self.module({f"system{KIOSK}/.replace": ""}, "1.zip"),
                       self.module({"customize.sh": f'REPLACE="\n/system{KIOSK}\n"\n'}, "2.zip"),
                       self.module({"customize.sh": f"REMOVE=/system{KIOSK}/Kiosk.apk"}, "3.zip"),
                       self.module({"install.sh": f"REPLACE='/system{KIOSK}/'"}, "4.zip"),
                       self.tmp / "module.tar"):
            report = self.scan("--add", module, status=0)
            self.assertEqual(changes(report, "packages"), {"com.acme.kiosk": "removed"}, module)

    def test_replace_keeps_the_files_of_modules_and_of_init(self):
        first = self.module({"system/product/etc/deep/first": ""}, "1.zip")
        second = self.module({"system/product/etc/.replace": "", "system/product/etc/second": ""})
        self.assertEqual({path for path in self.paths("--add", first, "--add", second)
                          if path.startswith("/product/etc/")},
                         {f"/product/etc/{name}"
                          for name in ("build.prop", "deep", "deep/first", "second")})

    def test_parts_without_effect(self):
        for entries in ({"system/.replace": ""}, {"system/build.prop": "ro.build.version.sdk=26"},
                        {"system/apex/a.apex": ""}, {"customize.sh": f"REPLACE={KIOSK}"},
                        {"system/priv-app/G/G.apk": greedy(), "skip_mount": ""},
                        {"system/priv-app/G/G.apk": greedy(), "disable": ""},
                        {"system/priv-app/G/G.apk": greedy(), "remove": ""},
                        {"system/priv-app/G/G.apk": greedy(), "install.sh": "SKIPMOUNT=true"}):
            report = self.scan("--add", self.module(entries), status=0)
            self.assertEqual((new(report), changes(report)), ([NOT_APPLIED], {}), list(entries))
        report = self.scan("--add", self.module({"system/odm/priv-app/G/G.apk": greedy()}), status=0)
        self.assertEqual(new(report), [NOT_APPLIED, "package-not-scanned"])

    def test_system_prop_beats_a_read_only_property(self):
        lenient = "# no boot loop\r\nro.control_privapp_permissions=log\r\n"
        for entries in ({"system.prop": lenient},
                        {"install.sh": "PROPFILE=true", "common/system.prop": lenient}):
            module = self.module({"system/priv-app/G/G.apk": greedy(), **entries})
            for api in (28, 34):
                report = self.scan("--add", module, "--api", api, status=0)
                self.assertEqual(report.findings(PRIVAPP, new=True)[0]["severity"], "warning")

    def test_scripts_are_named_and_never_run(self):
        witness = self.tmp / "ran"
        module = self.module({
            "customize.sh": f"SKIPUNZIP=1\ntouch {witness}\n[ $API = 34 ] && REPLACE=/system{KIOSK}",
            "service.sh": "", "zygisk/arm64-v8a.so": "", "system/etc/a": "", "extra/B.apk": ""})
        report = self.scan("--add", module, status=0)
        self.assertEqual(changes(report), {"/system/etc/a": "added"})
        self.assertEqual(report["add_ons"]["sources"][0]["not_run"],
                         ["customize.sh", "service.sh", "zygisk"])
        for words in ("a guess", "value of REPLACE", "service.sh", "extra/B.apk"):
            self.assertIn(words, doubts(report))
        self.assertIn("a guess", harness.run("ls", SAMPLE, "--add", module, status=0).stderr)
        self.assertFalse(witness.exists())

    def test_of_two_modules_the_first_keeps_a_file(self):
        both = [word for name in "12"
                for word in ("--add", self.module({"system/etc/hosts": name}, f"{name}.zip"))]
        result = harness.run("cat", "/system/etc/hosts", SAMPLE, *both, status=0)
        self.assertEqual(result.stdout, "1")
        self.assertIn("may take either", result.stderr)


class RecoveryZips(AddOnTest):
    def test_mind_the_gapps_deletes_provision(self):
        def wizard(name):
            return make_apk(app(name, persistent=False, components=(
                '<activity android:name=".A" android:exported="true"><intent-filter><action '
                'android:name="android.intent.action.MAIN"/><category android:name='
                '"android.intent.category.SETUP_WIZARD"/></intent-filter></activity>'))).read_bytes()

        rom = Rom(self.tmp / "rom")
        rom.write("/system_ext/priv-app/Provision/Provision.apk", wizard("case.provision"))
        for script, expected in (("MindTheGapps\nrm -rf $OUT/priv-app/Provision", []),
                                 ("cp -r system /", ["setup-wizard-ambiguous"])):
            gapps = self.zip({UPDATE_BINARY: script,
                              "system/product/priv-app/W/W.apk": wizard("case.wizard")})
            report = self.scan("--add", gapps, status=0, rom=rom.root)
            self.assertEqual(new(report), expected)
            self.assertIn("update-binary", doubts(report))

    def test_hash_trees_and_erofs_forbid_writing(self):
        rule, files = "add-on-not-flashable", {"system/product/etc/a": ""}
        gapps = self.zip({UPDATE_BINARY: "", **files})
        image, descriptor = avb.with_tree("system", (SAMPLE / "system.img").read_bytes())
        write(self.tmp / "rom/system.img", image)
        for flags, add_on, expected in ((0, gapps, ["fatal"]), (1, gapps, []),
                                        (0, self.module(files), [])):
            write(self.tmp / "rom/vbmeta.img", avb.vbmeta([descriptor], avb.AvbKey("root"), flags=flags))
            report = self.scan("--add", add_on, status=len(expected), rom=self.tmp / "rom")
            self.assertEqual([each["severity"] for each in report.findings(rule)], expected)
        erofs = pack_erofs(harness.sample_tree() / "system", self.tmp / "system.img")
        self.assertIn("EROFS", self.scan("--add", gapps, status=0, rom=erofs).findings(rule)[0]["message"])


class Removal(AddOnTest):
    def test_the_installer_is_needed_either_way(self):
        for option, change in (("--remove", "removed"), ("--uninstall", "uninstalled")):
            report = self.scan(option, "com.android.packageinstaller", status=1)
            self.assertEqual({each["subject"] for each in report.findings(severity="fatal", new=True)},
                             {"installer", "uninstaller"})
            self.assertEqual(changes(report, "packages"), {"com.android.packageinstaller": change})

    def test_an_uninstalled_package_keeps_its_library_and_is_not_started(self):
        self.scan("--remove", "android.ext.shared", status=1)
        report = self.scan("--uninstall", "android.ext.shared,com.acme.kiosk", status=0)
        self.assertEqual([(each["rule"], each["package"]) for each in report.findings(new=True)],
                         [("package-not-installed", "com.acme.kiosk")])

    def test_a_list_with_names_that_the_rom_lacks(self):
        names = write(self.tmp / "list.txt", (
            f"# mine\r\nAcme apps:\r\npackage:com.acme.kiosk\r\n{KIOSK}/Kiosk.apk\r\n/system/vendor/app/Power\r\n"
            "adb shell pm uninstall -k --user 0 com.other.app\r\n").encode("utf-16"))
        report = self.scan("--remove", f"@{names}", status=0)
        self.assertEqual(changes(report), {KIOSK: "removed", "/vendor/app/Power": "removed"})
        self.assertEqual(report["add_ons"]["not_found"], ["com.other.app"])
        self.assertEqual([(each["severity"], each["items"]) for each in report.findings(new=True)],
                         [("note", ["com.other.app"])])
        self.assertIn('"Acme apps:"', report["add_ons"]["remarks"][0])
        self.assertNotIn("safe", harness.run("scan", SAMPLE, "--remove", f"@{names}").stdout)

    def test_a_name_is_taken_from_the_rom_first_and_else_from_the_add_ons(self):
        tree = self.zip({"system/priv-app/G/G.apk": greedy(), "system/app/S/S.apk":
                         (harness.SAMPLES / "updates/Store.apk").read_bytes()})
        report = self.scan("--add", tree, "--remove", "case.greedy", "--remove", "com.acme.store",
                           status=0)
        self.assertEqual(changes(report, "packages"), {"com.acme.store": "replaced"})
        self.assertEqual(report.package("com.acme.store")["path"], "/system/app/S/S.apk")

    def test_mistakes(self):
        names = write(self.tmp / "list.txt", "com.acme.kiosk\nKeep com.android.phone\n")
        for option, name, words in (("--remove", f"@{names}", "line 2"), ("--remove", names, "@"),
                                    ("--remove", "@absent", "absent"), ("--remove", "a b", "@FILE"),
                                    ("--remove", "/system/product", "inside a partition"),
                                    ("--uninstall", KIOSK, "--remove")):
            self.assertRefused(harness.run("scan", SAMPLE, option, name), words)
