"""The file of `make static`, in a root that holds nothing else."""

import os
import shutil
import subprocess
from pathlib import Path

import harness
from roms import Rom
from tools import tool, write


class EmptyRoot(harness.TestCase):
    def setUp(self):
        super().setUp()
        self.program = Path(os.environ["ROMAUDIT_STATIC"])
        shutil.copy(self.program, self.tmp / "romaudit")
        shutil.copytree(harness.SAMPLES / "build-1", self.tmp / "rom")
        self.enter = [*([] if os.geteuid() == 0 else ["unshare", "--map-root-user"]),
                      shutil.which("chroot", path="/usr/sbin:/usr/bin:/sbin"), self.tmp, "/romaudit"]
        if subprocess.run([*self.enter[:-2], "/", "true"], check=False).returncode:
            self.skipTest("this user may not call chroot")

    def assertSameReport(self, *arguments, status):
        inside = subprocess.run([*self.enter, *arguments], capture_output=True, check=False,
                                env={"TMPDIR": "/"})
        self.assertEqual(inside.returncode, status, inside.stderr)
        self.assertEqual(inside.stdout, harness.run(*arguments, cwd=self.tmp, status=status).output)
        return inside.stdout

    def test_needs_no_loader_and_no_library(self):
        headers = tool("readelf", "-W", "--segments", "--dynamic", self.program)
        self.assertIn(b"LOAD", headers)
        self.assertNotIn(b"INTERP", headers)
        self.assertNotIn(b"NEEDED", headers)

    def test_each_format_is_as_from_the_dynamic_program(self):
        for name in ("text", "json", "html", "markdown", "sarif", "junit"):
            with self.subTest(name):
                self.assertIn(b"power", self.assertSameReport("scan", "rom", "--format", name, status=1))

    def test_compressed_inputs(self):
        for flag, name in (("--xz", "rom.tar.xz"), ("--zstd", "rom.tar.zst")):
            tool("tar", flag, "--format=pax", "-cf", name, "rom", cwd=self.tmp)
            self.assertSameReport("scan", name, "--format", "json", status=1)

    def test_text_that_is_not_in_utf8(self):
        """The C library would load a module to convert it."""
        write(self.tmp / "policy.json",
              '{"accept": [{"rule": "package-dropped", "reason": "f\u00fcr sp\u00e4ter"}]}'.encode("utf-16"))
        report = self.assertSameReport("scan", "rom", "--policy", "policy.json", status=0)
        self.assertIn("f\u00fcr sp\u00e4ter".encode(), report)
        rom = Rom(self.tmp / "tree")
        rom.write("/system/etc/permissions/k\u00e4se.xml",
                  '<?xml version="1.0" encoding="windows-1252"?><permissions>'
                  '<!-- \u00e4 --><feature name="a"/></permissions>'.encode("cp1252"))
        tool("tar", "--format=pax", "-cf", "tree.tar", "tree", cwd=self.tmp)
        self.assertSameReport("scan", "tree.tar", "--format", "json", status=0)
        self.assertSameReport("ls", "tree.tar", status=0)
