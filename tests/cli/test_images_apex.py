"""APEX files: where they are mounted, and what becomes of the broken and the repeated."""

import resource

import harness
import packing
from apexes import Apex
from apks import make_apk, manifest, zip_bytes
from packing import apex_bytes, capex_bytes
from tools import write


class Apexes(harness.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.apex = apex_bytes("com.acme.module", {"etc/first": "1"}, version=7)

    def setUp(self):
        self.dump = harness.sample_tree()
        self.folder = self.dump / "system/system/apex"

    def problems(self):
        report = harness.run_json("scan", self.dump)
        return {apex["path"]: apex["problem"] for apex in report["apexes"]}

    def test_persistent_app_is_found_and_judged_by_release(self):
        app = make_apk(manifest("com.acme.stay", application='android:persistent="true"'))
        apex = Apex("com.acme.module", {"priv-app/Stay@1/Stay.apk": app})
        for name, content in (("other.apex", apex.build()), ("other.capex", apex.compress())):
            with self.subTest(name):
                file = write(self.folder / name, content)
                package = harness.run_json("scan", self.dump).package("com.acme.stay")
                file.unlink()
                self.assertEqual(package["path"], "/apex/com.acme.module/priv-app/Stay@1/Stay.apk")
                self.assertTrue(package["privileged"])
                self.assertEqual(package["persistent"]["by_api"],
                                 {str(api): "yes" if api >= 30 else "no" for api in range(26, 38)})

    def test_given_alone(self):
        for content in (self.apex, capex_bytes(self.apex)):
            self.assertIn("/apex/com.acme.module/etc/first",
                          packing.listing(write(self.tmp / "file", content)))
        broken = write(self.tmp / "file", capex_bytes(b"no zip"))
        self.assertRefused(harness.run("ls", broken), broken)

    def test_invalid_ones_are_problems_of_the_rom(self):
        manifest_pb = b"\n\1a"
        cases = {
            "lfs.apex": b"version https://git-lfs.github.com/spec/v1\n",
            "inner.capex": capex_bytes(b"no zip"),
            "nameless.apex": zip_bytes({"apex_manifest.pb": b"", "apex_payload.img": b""}),
            "slash.apex": apex_bytes("../system", {}),
            "no-payload.apex": zip_bytes({"apex_manifest.pb": manifest_pb}),
            "zeros.apex": zip_bytes({"apex_manifest.pb": manifest_pb,
                                     "apex_payload.img": bytes(8192)}, stored=[".img"]),
        }
        packing.folder_of(self.folder, cases)
        self.assertEqual({path for path, problem in self.problems().items() if problem},
                         {f"/system/apex/{name}" for name in cases})

    def test_failure_of_the_host_is_no_problem_of_the_rom(self):
        write(self.folder / "a.capex", capex_bytes(self.apex))
        nowhere = {"TMPDIR": str(self.tmp / "none")}
        self.assertRefused(harness.run("ls", self.dump, env=nowhere), "a.capex", "TMPDIR")
        harness.run("fingerprint", self.dump, env=nowhere, status=0)

    def test_repeated_name(self):
        second = apex_bytes("com.acme.module", {"etc/second": "2"})
        write(self.folder / "z.apex", self.apex)
        write(self.folder.parent / "product/apex/a.apex", second)
        write(self.folder / "unpacked/apex_manifest.json", '{"name": "com.acme.module"}')
        problems = self.problems()
        self.assertEqual(problems.keys(), {"/system/apex/z.apex", "/product/apex/a.apex"})
        self.assertIsNone(problems["/system/apex/z.apex"])
        self.assertIn("/system/apex/z.apex", problems["/product/apex/a.apex"])
        self.assertIn("/apex/com.acme.module/etc/first", packing.listing(self.dump))

    def test_every_variant_is_read(self):
        packing.folder_of(self.dump / "vendor/apex", {"a.apex": self.apex, "b.apex": self.apex})
        self.assertLessEqual({"/apex/com.acme.module/etc/first",
                              "/apex/com.acme.module@vendor.b.apex/etc/first"},
                             packing.listing(self.dump).keys())

    def test_a_link_to_another_one_is_no_second_file(self):
        write(self.folder / "a.apex", self.apex)
        (self.folder / "b.apex").symlink_to("a.apex")
        self.assertEqual(self.problems(), {"/system/apex/a.apex": None})

    def test_compressed_ones_share_a_descriptor(self):
        names = [f"com.acme.m{number}" for number in range(40)]
        for name in names:
            write(self.folder / f"{name}.capex", capex_bytes(apex_bytes(name, {"name": name})))
        files = packing.listing("-j", 4, self.dump, preexec_fn=lambda: resource.setrlimit(
            resource.RLIMIT_NOFILE, (24, 24)))
        self.assertEqual(len({files[f"/apex/{name}/name"] for name in names}), len(names))
