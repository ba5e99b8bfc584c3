"""Signatures whose parts are each sound, and do not belong together. apksigner refuses them too."""

import struct
import subprocess

import harness
from apks import make_apk, manifest, read_entries, zip_bytes
from tools import write

TEXT = manifest("case.a", min_sdk=28, target_sdk=28)
V2_BLOCK_ID = 0x7109871a


def signers_of(apk):
    """The offset and length of the list of v2 signers."""
    start = apk.index(struct.pack("<I", V2_BLOCK_ID)) + 8
    return start, struct.unpack_from("<I", apk, start - 4)[0]


class Forgeries(harness.TestCase):
    def assertRefusedAs(self, content, words):
        path = write(self.tmp / "a.apk", content)
        outside = subprocess.run(["apksigner", "verify", path], capture_output=True, check=False)
        self.assertNotEqual(outside.returncode, 0)
        [package] = harness.run_json("apk", path, "--api", 30, status=1)["packages"]
        self.assertIn(words, package["signature"]["error"])
        return package

    def with_second_signer(self, extra, change=lambda text: text):
        first = read_entries(make_apk(TEXT, key="a", schemes=["v1"]))
        entries = read_entries(make_apk(TEXT, key="b", schemes=["v1"], entries=extra))
        entries["META-INF/A.SF"] = change(first["META-INF/CERT.SF"])
        entries["META-INF/A.RSA"] = first["META-INF/CERT.RSA"]
        return zip_bytes(entries)

    def test_a_v1_entry_that_only_one_signer_covers(self):
        harness.run("apk", write(self.tmp / "sound.apk", self.with_second_signer({})), "--api", 30, status=0)
        package = self.assertRefusedAs(self.with_second_signer({"classes2.dex": b"x"}), "other v1 signers")
        self.assertEqual(package["boot"]["status"], "loaded")

    def test_a_v3_range_other_than_the_signed_one(self):
        apk = bytearray(make_apk(TEXT, schemes=["v3"]).read_bytes())
        outer = apk.rindex(struct.pack("<I", 0x7fffffff), 0, apk.index(b"APK Sig Block 42"))
        struct.pack_into("<I", apk, outer, 99)
        self.assertRefusedAs(bytes(apk), "another range")

    def test_v2_signers_of_different_contents(self):
        apk, other = (make_apk(TEXT, key=["a", "b"], schemes=["v2"], entries={"x": text}).read_bytes()
                      for text in (b"1", b"2"))
        start, length = signers_of(apk)
        self.assertEqual(signers_of(other), (start, length))
        second = start + 4 + struct.unpack_from("<I", apk, start)[0]
        self.assertRefusedAs(apk[:second] + other[second:start + length] + apk[start + length:],
                             "different contents")
