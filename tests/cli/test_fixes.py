"""--fixes. That Android boots with the files is checked by tests/judge/add_ons.py."""

import json
from xml.etree import ElementTree

import harness
from cases import add_partition, allowlist, app, requests
from roms import Rom
from tools import write

PRIVAPP = "privapp-permission-missing"
SAMPLE = harness.SAMPLES / "build-1"
MODULE = harness.SAMPLES / "module.zip"
BACKUP = "product/etc/permissions/privapp-permissions-com.acme.backup.xml"


def files_in(folder):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file())


class Fixes(harness.TestCase):
    def fix(self, rom, *options, folder="fixes"):
        """Returns the files, which must leave no finding that one of them was written for."""
        fixes = self.tmp / folder
        before = harness.run_json("scan", rom.root, "--fixes", fixes, *options)
        after = harness.run_json("scan", rom.root, "--add", fixes, *options, status=0)
        self.assertEqual(before["fixes"]["files"], [f"/{name}" for name in files_in(fixes)])
        self.assertEqual([each for each in after["findings"] if each["fix_file"]], [])
        self.assertEqual(after.rules("fatal"), [])
        return files_in(fixes)

    def test_the_sample_module_goes_from_fatal_to_passing(self):
        fixes = self.tmp / "new/fixes"
        for _ in range(2):
            text = harness.run("scan", SAMPLE, "--add", MODULE, "--fixes", fixes, status=1).stdout
            self.assertIn(f"fatal  {PRIVAPP}", text)
            self.assertEqual(files_in(fixes), [BACKUP])
        block = ElementTree.parse(fixes / BACKUP).find("privapp-permissions")
        self.assertEqual([block.get("package"), *(each.get("name") for each in block)],
                         ["com.acme.backup", "android.permission.INSTALL_PACKAGES",
                          "android.permission.WRITE_SECURE_SETTINGS"])
        text = harness.run("scan", SAMPLE, "--add", MODULE, "--add", fixes, status=0).stdout
        self.assertIn("PASSED: no new errors", text)

    def test_each_file_is_on_the_partition_whose_list_counts(self):
        rom = Rom(self.tmp / "rom", api=30)
        add_partition(rom, "odm")
        for name in ("system", "system_ext", "product", "vendor", "odm"):
            rom.add_app(f"/{name}/priv-app/{name}/A.apk", app(f"case.{name}", body=requests("REBOOT")))
        for api, odm in ((30, "system"), (35, "odm")):
            homes = {"system": "system", "system_ext": "system_ext", "product": "product",
                     "vendor": "vendor", "odm": odm}
            self.assertEqual(self.fix(rom, "--api", api, folder=str(api)), sorted(
                f"{home}/etc/permissions/privapp-permissions-case.{name}.xml"
                for name, home in homes.items()))

    def test_a_file_of_the_rom_keeps_its_entries(self):
        rom = Rom(self.tmp / "rom")
        stem = "system/etc/permissions/privapp-permissions-case.half"
        rom.add_app("/system/priv-app/H/H.apk", app("case.half", body=requests("REBOOT", "MANAGE_USERS")))
        rom.write(f"/{stem}.xml", allowlist("case.half", "REBOOT"))
        self.assertEqual(self.fix(rom), [f"{stem}-2.xml"])

    def test_a_package_that_user_0_needs(self):
        rom = Rom(self.tmp / "rom", props={"persist.debug.user.package_whitelist_mode": 13})
        entry = ('<config><install-in-user-type package="com.android.packageinstaller">'
                 '<install-in user-type="PROFILE"/>{}</install-in-user-type></config>')
        rom.write("/system/etc/sysconfig/users.xml", entry.format(""))
        self.assertEqual(self.fix(rom), [
            "system/etc/sysconfig/install-in-user-type-com.android.packageinstaller.xml"])
        rom.write("/system/etc/sysconfig/users.xml",
                  entry.format('<do-not-install-in user-type="SYSTEM"/>'))
        report = harness.run_json("scan", rom.root, "--fixes", self.tmp / "none", status=1)
        self.assertEqual(report["fixes"]["files"], [])

    def test_nothing_to_fix_leaves_a_folder_that_can_be_added(self):
        self.assertEqual(self.fix(Rom(self.tmp / "rom")), [])

    def test_no_write_leaves_the_folder_or_enters_an_input(self):
        outside = write(self.tmp / "outside/keep.xml", "kept").parent
        tree = write(self.tmp / "work/product/etc/a", "").parents[1]
        (self.tmp / "links/file" / BACKUP).parent.mkdir(parents=True)
        (self.tmp / "links/file" / BACKUP).symlink_to(outside / "keep.xml")
        (self.tmp / "links/product").symlink_to(outside)
        for folder, words in (("links", "a link"), ("links/file", "no regular file"),
                              ("work", "an input"), ("work/product", "an input"),
                              ("work/product/new/deep", "an input"), ("outside/keep.xml", "no folder")):
            result = harness.run("scan", SAMPLE, "--add", MODULE, "--add", f"/product={tree}",
                                 "--fixes", self.tmp / folder)
            self.assertRefused(result, words)
        self.assertEqual([path.read_text() for path in outside.iterdir()], ["kept"])
        self.assertEqual([path.name for path in tree.rglob("*")], ["etc", "a"])

    def test_from_a_saved_report_whatever_path_it_names(self):
        report = harness.run_json("scan", SAMPLE, "--add", MODULE)
        saved, fixes = self.tmp / "saved.json", self.tmp / "deep/fixes"
        for path in ("/../etc/permissions/a.xml", "/product/etc/../a.xml", "/.git/hooks/run", None,
                     f"/{BACKUP}"):
            report.findings(PRIVAPP)[0]["fix_file"] = path
            write(saved, json.dumps(report))
            is_valid = path == f"/{BACKUP}"
            harness.run("scan", saved, "--fixes", fixes, status=1 if is_valid else 2)
            self.assertEqual(files_in(self.tmp / "deep"), [f"fixes/{BACKUP}"] * is_valid)
