"""`make install` and the Debian package, which `make check-package` builds and names."""

import os
import shutil
from pathlib import Path

import harness
from tools import ROOT, tool

MANUALS = [f"share/man/man{page.suffix[1:]}/{page.name}" for page in ROOT.glob("man/*.[157]")]
OTHER_FILES = ["bin/romaudit", "share/bash-completion/completions/romaudit",
               "share/romaudit/policy.schema.json", "share/romaudit/report.schema.json"]


def files_under(root: Path) -> list[str]:
    return sorted(str(path.relative_to(root)) for path in root.rglob("*") if not path.is_dir())


class Installed(harness.TestCase):
    def assertScansSample(self, program: Path) -> None:
        elsewhere = harness.temp_dir()
        shutil.copytree(harness.SAMPLES / "build-1", elsewhere / "rom")
        report = harness.run_json("scan", "rom", program=program, cwd=elsewhere, status=1)
        self.assertEqual(report.package("com.acme.kiosk")["persistent"]["verdict"], "yes")


class Install(Installed):
    def test_install_then_uninstall(self):
        stage = self.tmp / "a stage"
        settings = [f"DESTDIR={stage}", "PREFIX=/opt/audit"]
        tool("make", "install", *settings, cwd=ROOT)
        self.assertIn("share/man/man1/romaudit.1", MANUALS)
        self.assertEqual(files_under(stage),
                         sorted(f"opt/audit/{name}" for name in MANUALS + OTHER_FILES))
        self.assertScansSample(stage / "opt/audit/bin/romaudit")
        tool("make", "uninstall", *settings, cwd=ROOT)
        self.assertEqual(files_under(stage), [])


class DebianPackage(Installed):
    @classmethod
    def setUpClass(cls):
        cls.package = os.environ["ROMAUDIT_DEB"]
        cls.root = harness.temp_dir()
        tool("dpkg-deb", "--extract", cls.package, cls.root)
        cls.program = cls.root / "usr/bin/romaudit"

    def field(self, name: str) -> str:
        return tool("dpkg-deb", "--field", self.package, name).decode().strip()

    def test_contents(self):
        self.assertEqual(files_under(self.root / "usr"),
                         sorted(OTHER_FILES + [f"{page}.gz" for page in MANUALS]))

    def test_scans_outside_the_checkout(self):
        self.assertScansSample(self.program)

    def test_version_is_the_programs(self):
        self.assertIn(self.field("Version"),
                      harness.run("--version", program=self.program, status=0).stdout.split())

    def test_depends_on_the_owner_of_each_library(self):
        depends = {each.split()[0] for each in self.field("Depends").split(",")}
        dynamic = tool("objdump", "-p", self.program).decode().splitlines()
        libraries = [line.split()[1] for line in dynamic if line.split()[:1] == ["NEEDED"]]
        self.assertIn("libcrypto.so.3", libraries)
        for library in libraries:
            owners = tool("dpkg-query", "--search", f"*/{library}").decode().splitlines()
            self.assertTrue(depends & {line.split(":")[0] for line in owners}, library)

    def test_is_hardened(self):
        headers = tool("readelf", "-W", "--dynamic", "--segments", "--dyn-syms", self.program)
        for mark in (b"NOW PIE", b"GNU_RELRO", b"__stack_chk_fail", b"printf_chk"):
            self.assertIn(mark, headers)
