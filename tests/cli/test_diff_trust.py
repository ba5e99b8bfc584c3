"""What `diff` says of APEXes and of the vbmeta chain, from images and from saved reports."""

import json
import shutil
from dataclasses import replace

import avb
import harness
from apexes import PAYLOAD_KEY, Apex
from roms import Rom
from tools import write

NAME = "com.acme.module"
FILE = "/system/apex/module.apex"
MODULE = Apex(NAME, version=5)
ROOT_KEY = avb.AvbKey("root")
OTHER_KEY = avb.AvbKey("other")


def ours(text):
    return text.startswith(("apex-", "avb-"))


def summary(report):
    """The changes, the findings and the checks that did not run, of this topic."""
    return ([(each["kind"], each["old"], each["new"]) for each in report["changes"] if ours(each["kind"])],
            sorted(f"{each['rule']} {each['severity']}" for each in report["findings"] if ours(each["rule"])),
            [rule for rule in report.not_checked() if ours(rule)])


class DiffTest(harness.TestCase):
    def build(self, side, files):
        """Paths that do not start with a slash are images beside the tree."""
        shutil.rmtree(self.tmp / side, ignore_errors=True)
        rom = Rom(self.tmp / side, incremental=side)
        for path, content in files.items():
            write(rom.path(path) if path.startswith("/") else rom.root / f"{path}.img", content)
        return rom.root

    def saved(self, root, *options):
        return write(root.with_suffix(".json"), json.dumps(harness.run_json("scan", root, *options)))

    def diff(self, old, new, *options):
        roots = self.build("old", old), self.build("new", new)
        found = summary(harness.run_json("diff", *roots, *options))
        self.assertEqual(summary(harness.run_json("diff", *(self.saved(root, *options) for root in roots))),
                         found)
        return found


class Apexes(DiffTest):
    def test_added_and_removed(self):
        files = {FILE: MODULE.build()}
        self.assertEqual(self.diff({}, files), ([("apex-added", None, FILE)], [], []))
        self.assertEqual(self.diff(files, {}), ([("apex-removed", FILE, None)], ["apex-removed warning"], []))
        self.assertEqual(self.diff(files, {FILE: MODULE.build({"apex_pubkey": None})})[1],
                         ["apex-payload-rejected error"])
        self.assertEqual(self.diff(files, {"/odm/apex/module.apex": MODULE.build(),
                                           "/odm/etc/build.prop": "ro.odm.build.id=A\n"})[1],
                         ["apex-removed error"])

    def test_moved_and_compressed_is_the_same_module(self):
        self.assertEqual(self.diff({FILE: MODULE.build()}, {"/product/apex/a.capex": MODULE.compress()}),
                         ([], [], []))

    def test_version(self):
        low, high = {FILE: replace(MODULE, version=3).build()}, {FILE: MODULE.build()}
        self.assertEqual(self.diff(low, high), ([("apex-version", "3", "5")], [], []))
        self.assertEqual(self.diff(high, low)[1], ["apex-version-lowered warning"])

    def test_keys(self):
        old = {FILE: MODULE.build()}
        self.assertEqual(self.diff(old, {FILE: replace(MODULE, payload_key=OTHER_KEY).build()}),
                         ([("apex-payload-key", PAYLOAD_KEY.sha1, OTHER_KEY.sha1)],
                          ["apex-key-changed warning"], []))
        changes, findings, _ = self.diff(old, {FILE: replace(MODULE, container_key="vendor").build()})
        self.assertEqual(([change[0] for change in changes], findings),
                         (["apex-signer"], ["apex-key-changed warning"]))

    def test_one_that_was_not_fetched_is_not_called_removed(self):
        self.assertEqual(self.diff({FILE: MODULE.build()}, {FILE: "version https://git-lfs.github.com/spec/v1\n"}),
                         ([], [], ["apex-removed"]))

    def test_an_older_report_is_compared_as_far_as_it_goes(self):
        report = harness.run_json("scan", self.build("old", {FILE: MODULE.build()}))
        del report["avb"]
        for key in ("active", "payload_key", "payload_verified", "lineage", "compressed", "mount_point"):
            del report["apexes"][0][key]
        new = self.build("new", {FILE: replace(MODULE, version=3, payload_key=OTHER_KEY).build(),
                                 "vbmeta": avb.vbmeta([], ROOT_KEY)})
        self.assertEqual(summary(harness.run_json("diff", write(self.tmp / "a.json", json.dumps(report)), new)),
                         ([("apex-version", "5", "3")], ["apex-version-lowered warning"],
                          ["apex-key-changed", "avb-rollback-lowered", "avb-root-key-changed"]))

    def test_aosps_shim_with_another_key(self):
        old, new = ({FILE: harness.corpus("trust/apex", f"shim.{name}.apex")}
                    for name in ("v1", "v2_sign_payload_with_different_key"))
        changes, findings, _ = self.diff(old, new)
        self.assertIn("apex-payload-key", [change[0] for change in changes])
        self.assertEqual(set(findings), {"apex-key-changed warning"})


def chain(key=ROOT_KEY, chained_key=OTHER_KEY, index=7, **options):
    return {"vbmeta": avb.vbmeta([avb.chain_descriptor("vbmeta_system", 1, chained_key.blob)], key, **options),
            "vbmeta_system": avb.vbmeta([], chained_key, rollback=index)}


class Chains(DiffTest):
    def test_a_new_chain_key_is_fine_and_a_new_root_key_is_not(self):
        self.assertEqual(self.diff(chain(), chain(chained_key=PAYLOAD_KEY)), ([], [], []))
        self.assertEqual(self.diff(chain(), chain(OTHER_KEY)),
                         ([("avb-root-key", ROOT_KEY.sha1, OTHER_KEY.sha1)], ["avb-root-key-changed error"], []))

    def test_rollback_indexes(self):
        self.assertEqual(self.diff(chain(), chain(index=2**63, rollback=1))[1], ["avb-rollback-raised note"] * 2)
        self.assertEqual(self.diff(chain(), chain(index=6)),
                         ([("avb-rollback-index", "1:7", "1:6")], ["avb-rollback-lowered error"], []))

    def test_flags(self):
        self.assertEqual(self.diff(chain(), chain(flags=1)),
                         ([("avb-flags", "0", "1")], ["avb-newly-disabled error"], []))
        self.assertEqual(self.diff(chain(flags=3), chain(OTHER_KEY, flags=3))[1], ["avb-root-key-changed warning"])

    def test_only_a_new_fault_counts(self):
        self.assertEqual(self.diff(chain(), chain(None))[1], ["avb-signature-invalid error"])
        self.assertEqual(self.diff(chain(None), chain(None))[1], [])
        data, descriptor = avb.hashed("boot", b"kernel" * 20)
        old = {"vbmeta": avb.vbmeta([descriptor], ROOT_KEY), "boot": data}
        self.assertEqual(self.diff(old, {**old, "boot": avb.flip(data, 0)}, "--verify-images")[1],
                         ["avb-image-mismatch error"])

    def test_what_one_side_lacks_is_not_checked(self):
        self.assertEqual(self.diff(chain(), {}), ([], [], ["avb-rollback-lowered", "avb-root-key-changed"]))
        self.assertEqual(self.diff(chain(), {"vbmeta": chain()["vbmeta"]}),
                         ([], [], ["avb-rollback-lowered", "avb-signature-invalid"]))

    def test_avbtools_lower_rollback(self):
        old = {name: harness.corpus("trust/avb/made/good", f"{name}.img")
               for name in ("vbmeta", "vbmeta_system", "boot")}
        changes, findings, _ = self.diff(old, {
            **old, "vbmeta_system": harness.corpus("trust/avb/made/lower-rollback/vbmeta_system.img")})
        self.assertEqual((changes[0][1], findings), ("1:1709251200", ["avb-rollback-lowered error"]))
