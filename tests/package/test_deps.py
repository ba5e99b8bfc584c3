"""`make deps` asks for the right packages. Scripts stand in for the tools that it calls."""

import os
import subprocess

import harness
from tools import ROOT, tool, write


class Deps(harness.TestCase):
    def make(self, *goals, installed=("base-files",), user=0):
        """Returns the commands that ran, in order, each as a list of words."""
        log = write(self.tmp / "log", "")
        scripts = {"dpkg-query": "; ".join(f"echo installed:{name}" for name in installed),
                   "id": f"echo {user}"}
        for name in ("apt-get", "sudo", "next-make"):
            scripts[name] = f"echo {name} $@ >>'{log}'"
        for name, script in scripts.items():
            write(self.tmp / name, f"#!/bin/sh\n{script}\n").chmod(0o755)
        tool("make", "-j4", "MAKE=next-make", "deps", *goals, cwd=ROOT,
             env={"PATH": f"{self.tmp}:{os.environ['PATH']}", "MAKEFLAGS": ""})
        return [line.split() for line in log.read_text().splitlines()]

    def test_demo_needs_only_the_libraries_and_is_made_after_them(self):
        update, install, then = self.make("demo")
        self.assertEqual((update[-1], then), ("update", ["next-make", "demo"]))
        self.assertIn("libarchive-dev", install)
        self.assertFalse({"aapt", "apksigner", "default-jdk-headless", "chromium"} & set(install))

    def test_alone_it_prepares_for_check(self):
        _, install = self.make()
        self.assertLessEqual({"libarchive-dev", "libcmocka-dev", "aapt"}, set(install))
        self.assertNotIn("chromium", install)

    def test_installs_only_what_is_missing(self):
        _, install, _ = self.make("check-browser")
        needed = install[install.index("--no-install-recommends") + 1:]
        self.assertEqual(self.make("check-browser", installed=needed),
                         [["next-make", "check-browser"]])
        needed.remove("chromium")
        _, install, _ = self.make("check-browser", installed=needed)
        self.assertEqual(install[-2:], ["--no-install-recommends", "chromium"])

    def test_an_ordinary_user_installs_through_sudo_and_builds_without(self):
        self.assertEqual([command[0] for command in self.make("demo", user=1000)],
                         ["sudo", "sudo", "next-make"])


class LeastVersions(harness.TestCase):
    def test_an_old_library_is_named_with_both_versions(self):
        write(self.tmp / "libcrypto.pc", "Name: OpenSSL\nDescription: old\nVersion: 1.1.1f\n")
        done = subprocess.run(["make", f"BUILD={self.tmp}/build"], cwd=ROOT, text=True,
                              env={"PATH": os.environ["PATH"], "PKG_CONFIG_PATH": str(self.tmp)},
                              capture_output=True, check=False)
        self.assertEqual(done.returncode, 2)
        self.assertIn("needs libcrypto 3.0 or later, and this system has 1.1.1f", done.stderr)

    def test_the_version_output_has_the_libraries_of_pkg_config(self):
        shown = dict(line.split() for line in harness.run("--version", status=0).stdout.splitlines()
                     if line.startswith(" "))
        for name, module in (("OpenSSL", "libcrypto"), ("libarchive", "libarchive"), ("zlib", "zlib"),
                             ("libxml2", "libxml-2.0"), ("liblzma", "liblzma"), ("zstd", "libzstd"),
                             ("brotli", "libbrotlidec"), ("libext2fs", "ext2fs")):
            self.assertEqual(shown[name], tool("pkg-config", "--modversion", module).decode().strip())
