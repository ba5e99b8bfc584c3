"""`diff OLD ota.zip` answers as the old build's updater would."""

import json
import ssl
from types import SimpleNamespace

import containers
import harness
import ota_packages as ota
import otas
from apks import zip_bytes
from containers import field, sha256
from harness import run
from ota_packages import Update
from otas import diff, verdicts
from roms import FIRST_BUILD_TIME, Rom
from signing import Key
from tools import ROOT, tool, write

OTACERTS = "/system/etc/security/otacerts.zip"
PAYLOAD_KEY = "/system/etc/update_engine/update-payload-key.pub.pem"
EARLIER = FIRST_BUILD_TIME - 1
ELLIPTIC = Key("elliptic", "ec")


def pem(key):
    return (Key(key) if isinstance(key, str) else key).certificate.read_bytes()


def signatures(report):
    """The verdicts on the zip in the app and in recovery, on the metadata and on the payload."""
    return " ".join(each["verdict"] if each else "-" for each in report["ota"]["signatures"].values())


def images_of(rom):
    folder = rom.pack(harness.temp_dir())
    return {name: (folder / f"{name}.img").read_bytes() for name in ("system", "vendor")}


class PackageTest(harness.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.old, new = otas.builds()
        cls.images = images_of(new)
        cls.body = cls.payload()

    @classmethod
    def payload(cls, images=None, versions=None, **options):
        return ota.payload([Update(name, image, version=(versions or {}).get(name))
                            for name, image in (images or cls.images).items()], **options)

    def judge(self, body=None, *arguments, old=None, status=(0, 1), **options):
        archive = write(self.tmp / "ota.zip", ota.package(body or self.body, **options))
        return diff(old or self.old, archive, *arguments, status=status)

    def block_ota(self, key="ota", metadata=""):
        entries = {ota.METADATA: f"ota-type=BLOCK\npre-device=anvil\n{metadata}".encode()}
        for name, image in self.images.items():
            commands, entries[f"{name}.new.dat"] = containers.block_ota(image)
            entries[f"{name}.transfer.list"] = commands.encode()
        return write(self.tmp / "block.zip", ota.sign_zip(zip_bytes(entries), key, "-noattr"))

    def old_with(self, entries=None, **options):
        rom = Rom(harness.temp_dir() / "old", **options)
        if entries is not None:
            rom.write(OTACERTS, zip_bytes(entries))
        return rom

    def assertOutcome(self, report, verdict, code=None):
        self.assertEqual((verdicts(report), report["ota"]["error_code"]), (verdict, code))
        self.assertEqual(report["ota"]["accepted"] == "no",
                         "/error" in verdict and verdict != "wipes-data/error")


class Signatures(PackageTest):
    def test_a_sound_ota(self):
        report = self.judge(status=0)
        self.assertOutcome(report, "none")
        self.assertEqual((report["ota"]["accepted"], report["ota"]["signer"], signatures(report)),
                         ("yes", Key("ota").digest, "yes yes yes yes"))
        self.assertIn("The old build accepts this full OTA.",
                      run("diff", self.old.root, self.tmp / "ota.zip").stdout)

    def test_each_signature_by_itself(self):
        for of_payload, of_zip, expected, code, items in (
                ({}, "apps", "no no yes yes", None, ["zip"]),
                ({}, None, "no no yes yes", None, ["zip"]),
                ({"metadata_key": "apps"}, "ota", "yes yes no yes", 26, ["metadata"]),
                ({"metadata_key": None}, "ota", "yes yes no yes", 39, ["metadata"]),
                ({"key": "apps", "metadata_key": "ota"}, "ota", "yes yes yes no", 18, ["payload"]),
                ({"key": None, "metadata_key": "ota"}, "ota", "yes yes yes no", 17, ["payload"]),
                ({"key": "apps"}, "apps", "no no no no", 26, ["metadata", "payload", "zip"])):
            with self.subTest(of_payload=of_payload, of_zip=of_zip):
                report = self.judge(self.payload(**of_payload), key=of_zip, status=1)
                self.assertOutcome(report, "signature/error", code)
                self.assertEqual((signatures(report), report.findings("ota-signature")[0]["items"]),
                                 (expected, items))

    def test_one_good_signature_under_one_key_suffices(self):
        old = self.old_with({"a.x509.pem": pem("ota"), "b.x509.pem": pem(ELLIPTIC)})
        report = self.judge(self.payload(key=["apps", ELLIPTIC]), key=ELLIPTIC, old=old)
        self.assertEqual(signatures(report), "yes yes yes yes")

    def test_the_app_and_recovery_differ(self):
        self.assertEqual(signatures(self.judge(signing=["-md", "sha256"])), "yes no yes yes")
        self.assertEqual(signatures(self.judge(signing=["-noattr", "-nocerts"])), "no yes yes yes")
        report = self.judge(signing=["-noattr", "-md", "sha1"])
        self.assertOutcome(report, "signature/error")
        self.assertEqual(signatures(report), "yes no yes yes")

    def test_entries_of_otacerts(self):
        der = ssl.PEM_cert_to_DER_cert(pem("ota").decode())
        small = tool("openssl", "req", "-x509", "-newkey", "rsa:1024", "-nodes", "-subj", "/CN=s",
                     "-keyout", self.tmp / "key")
        for entries, expected, code in (
                ({"key.crt": pem("ota")}, "yes no no no", 25),
                ({"key.x509.pem": der}, "yes no no no", 25),
                ({}, "no no no no", 25),
                ({"a.x509.pem": pem("ota"), "b.x509.pem": small}, "yes no yes yes", None),
                ({"a.x509.pem": pem("ota"), "b.crt": small}, "yes yes yes yes", None)):
            with self.subTest(list(entries)):
                report = self.judge(old=self.old_with(entries))
                self.assertEqual((signatures(report), report["ota"]["error_code"]), (expected, code))

    def test_up_to_android_10_the_payload_has_its_own_key_file(self):
        old = self.old_with()
        self.assertEqual(signatures(self.judge(None, "--api", 29, old=old)), "yes yes unknown unknown")
        old.write(PAYLOAD_KEY, tool("openssl", "x509", "-pubkey", "-noout", "-in",
                                    Key("apps").certificate))
        for key, api, expected in (("apps", 29, "yes yes"), ("ota", 29, "no no"), ("apps", 30, "no no")):
            self.assertEqual(signatures(self.judge(self.payload(key=key), "--api", api, old=old)),
                             f"yes yes {expected}")

    def test_without_otacerts_nothing_is_claimed(self):
        old = self.old_with()
        old.path(OTACERTS).unlink()
        report = self.judge(old=old, status=0)
        self.assertEqual((report["ota"]["accepted"], signatures(report)),
                         ("unknown", "unknown unknown unknown unknown"))
        self.assertIn("ota-signature", report.not_checked())

    def test_an_insecure_build_only_warns_of_the_metadata(self):
        old = self.old_with(props={"ro.secure": 0})
        self.assertOutcome(self.judge(self.payload(metadata_key="apps"), old=old), "signature/warning")
        self.assertOutcome(self.judge(self.payload(key="apps"), old=old), "signature/error", 18)

    def test_a_rotation_is_signed_with_the_old_key(self):
        old = self.old_with({"old.x509.pem": pem("apps")})
        report = self.judge(self.payload(key="apps"), key="apps", old=old, status=0)
        self.assertEqual([each["severity"] for each in report.findings("ota-key-changed")], ["note"])
        self.assertOutcome(self.judge(old=old), "signature/error", 26)

    def test_a_saved_report_keeps_the_keys(self):
        saved = self.tmp / "old.json"
        run("scan", self.old.root, "-o", saved)
        for key in ("ota", "apps"):
            body = self.payload(key=key)
            self.assertEqual(self.judge(body, key=key, old=saved), self.judge(body, key=key))
        earlier = json.loads(saved.read_text())
        del earlier["updater"]
        report = self.judge(old=write(saved, json.dumps(earlier)), status=0)
        self.assertEqual(signatures(report), "unknown unknown unknown unknown")
        self.assertLessEqual({"ota-signature", "ota-other-device"}, set(report.not_checked()))
        self.assertEqual(self.judge(old=ROOT / "tests/data/stored/schema-1.json")["ota"]["signer"],
                         Key("ota").digest)

    def test_a_bare_payload(self):
        report = diff(self.old, write(self.tmp / "payload.bin", self.body), status=0)
        self.assertEqual((report["ota"]["accepted"], signatures(report)), ("unknown", "- - yes yes"))

    def test_a_block_ota(self):
        for key, expected, verdict in (("ota", "yes yes - -", "none"),
                                       ("apps", "no no - -", "signature/error")):
            report = diff(self.old, self.block_ota(key))
            self.assertOutcome(report, verdict)
            self.assertEqual((report["ota"]["kind"], signatures(report)), ("block", expected))


class Payload(PackageTest):
    def test_properties(self):
        for key, code in (("METADATA_SIZE", 32), ("FILE_SIZE", 11), ("FILE_HASH", 10)):
            for value in (1, None):
                self.assertOutcome(self.judge(properties={key: value}), "payload-properties/error", code)
        self.assertOutcome(self.judge(properties={"METADATA_HASH": 1}), "payload-properties/warning")
        self.assertOutcome(self.judge(properties={"METADATA_HASH": None}), "none")
        self.assertOutcome(self.judge(omit=[ota.PROPERTIES]), "payload-properties/error")
        self.assertOutcome(self.judge(self.body + b"more"), "payload-properties/error", 11)

    def test_damage_is_one_finding(self):
        body = self.payload(self.images | {"boot": bytes(range(256)) * 16})
        archive = bytearray(ota.package(body))
        archive[archive.index(body) + len(body) - 300] ^= 1
        report = diff(self.old, write(self.tmp / "ota.zip", bytes(archive)), status=1)
        self.assertOutcome(report, "payload-invalid/error", 29)
        self.assertEqual((signatures(report), report.findings("ota-payload-invalid")[0]["items"]),
                         ("no no yes no", ["boot"]))
        self.assertOutcome(self.judge(body[:-300]), "payload-invalid/error", 9)

    def test_what_update_engine_cannot_apply(self):
        self.assertOutcome(self.judge(stored=False), "payload-invalid/error", 21)
        self.assertOutcome(self.judge(self.payload(minor=3)), "payload-invalid/error", 45)
        unhashed = ota.payload([Update(name, image, hashes=()) for name, image in self.images.items()])
        self.assertOutcome(self.judge(unhashed), "payload-invalid/error", 38)

    def test_the_new_images_are_hashed_on_request(self):
        def hashed(report):
            return [each["new_image"] for each in report["ota"]["partitions"]]

        self.assertEqual(hashed(self.judge(None, "--verify-images", status=0)), ["matches"] * 2)
        updates = [Update(name, image) for name, image in self.images.items()]
        # The last block is in the stated hash, and no operation writes it.
        body = ota.payload([*updates, Update("boot", b"k" * 8192, computed=range(1, 2))])
        self.assertEqual(hashed(self.judge(body, status=0)), [None] * 3)
        report = self.judge(body, "--verify-images")
        self.assertOutcome(report, "payload-invalid/error", 15)
        self.assertEqual(hashed(report), ["matches", "matches", "differs"])
        fec = containers.field(15, containers.extent(1, 1))
        report = self.judge(ota.payload([*updates, Update("boot", b"k" * 8192, computed=range(1, 2),
                                                          fields=fec)]), "--verify-images", status=0)
        self.assertIn("ota-payload-invalid", report.not_checked())

    def with_boot(self, kind, blob, *, first=0, size=8192):
        """A sound payload, and a boot partition of one operation."""
        def message(blobs):
            operation = field(1, kind) + field(6, containers.extent(first, 2))
            if blob:
                operation += field(2, len(blobs)) + field(3, len(blob)) + field(8, sha256(blob))
                blobs += blob
            image = field(1, size) + field(2, sha256(b"k" * 8192))
            return field(1, b"boot") + field(7, image) + field(8, operation)

        boot = SimpleNamespace(message=message, old=None)
        return ota.payload([*(Update(name, image) for name, image in self.images.items()), boot])

    def test_data_that_has_its_hash_and_cannot_be_decoded(self):
        """DeltaPerformer::HandleOpResult gives kDownloadOperationExecutionError."""
        report = self.judge(self.with_boot(containers.REPLACE_XZ, b"no xz"), "--verify-images")
        self.assertOutcome(report, "payload-invalid/error", 28)
        self.assertEqual(report["ota"]["partitions"][2]["new_image"], "undecodable")

    def test_an_irregular_operation_is_not_passed(self):
        for kind, first, accepted in ((containers.REPLACE, 0, "yes"), (99, 0, "unknown"),
                                      (containers.REPLACE, 100, "unknown")):
            report = self.judge(self.with_boot(kind, b"k" * 8192, first=first), status=0)
            self.assertEqual(report["ota"]["accepted"], accepted)

    def test_an_image_of_petabytes_is_not_hashed(self):
        report = self.judge(self.with_boot(containers.ZERO, b"", size=1 << 50), "--verify-images")
        self.assertIn("pass a limit", json.dumps(report["not_checked"]))

    def test_the_type_must_suit_the_device(self):
        block = self.block_ota()
        for props, of_ab, of_block in (
                ({"ro.build.ab_update": "true"}, "none", "metadata/error"),
                ({"ro.build.ab_update": "true", "ro.virtual_ab.allow_non_ab": "true"}, "none", "none"),
                ({"ro.build.ab_update": "false"}, "metadata/error", "none")):
            old = self.old_with(props=props)
            self.assertOutcome(self.judge(old=old), of_ab)
            self.assertOutcome(diff(old, block), of_block)

    def test_an_incremental_block_ota_is_judged_and_not_read(self):
        for build, verdict in ((self.old.fingerprint, "none"), ("a/b", "base-mismatch/error")):
            report = diff(self.old, self.block_ota(metadata=f"pre-build={build}\n"), status=2)
            self.assertOutcome(report, verdict)

    def test_metadata(self):
        for key in ("ota-type", "pre-device", "post-timestamp"):
            self.assertOutcome(self.judge(metadata={key: None}), "metadata/error")
        self.assertOutcome(self.judge(omit=[ota.METADATA]), "metadata/error")
        for tags, api, verdict in (("test-keys", 34, "none"), ("test-keys", 35, "metadata/error"),
                                   ("release-keys", 35, "none")):
            self.assertOutcome(self.judge(None, "--api", api,
                                          metadata={"post-build": f"a/b/c:15/d/1:user/{tags}"}), verdict)


class Ages(PackageTest):
    def test_the_packages_dates_decide(self):
        self.assertOutcome(self.judge(self.payload(timestamp=EARLIER)), "build-older/error", 51)
        self.assertOutcome(self.judge(metadata={"post-timestamp": EARLIER}), "build-older/error")
        later = FIRST_BUILD_TIME + 9
        old = self.old_with(build_time=later)
        self.assertOutcome(self.judge(old=old), "build-older/error", 51)
        self.assertOutcome(self.judge(self.payload(timestamp=later), old=old,
                                      metadata={"post-timestamp": later}), "none")

    def test_a_debuggable_build_may_allow_a_downgrade(self):
        for debuggable, api, verdict, code in ((1, 30, "none", None), (0, 30, "build-older/error", 51),
                                               (1, 29, "build-older/error", 51)):
            old = self.old_with(props={"ro.ota.allow_downgrade": 1, "ro.debuggable": debuggable})
            self.assertOutcome(self.judge(self.payload(timestamp=EARLIER), "--api", api, old=old),
                               verdict, code)

    def test_a_downgrade_must_name_its_base(self):
        metadata = {"post-timestamp": EARLIER, "ota-downgrade": "yes"}
        self.assertOutcome(self.judge(metadata=metadata), "build-older/error")
        self.assertOutcome(self.judge(metadata=metadata | {"pre-build": self.old.fingerprint}), "none")

    def test_each_partitions_date_from_android_12(self):
        body = self.payload(versions={"system": FIRST_BUILD_TIME, "vendor": EARLIER})
        self.assertOutcome(self.judge(body, "--api", 30), "none")
        report = self.judge(body, "--api", 31)
        self.assertOutcome(report, "partition-older/error", 51)
        self.assertEqual(report.findings("ota-partition-older")[0]["items"], ["vendor"])
        boot = self.payload(self.images | {"boot": bytes(4096), "odm": self.images["vendor"]},
                            {"boot": 1, "odm": 1})
        self.assertIn("ota-partition-older", self.judge(boot).not_checked())

    def test_patch_level(self):
        body = self.payload(patch_level="2024-02-01")
        self.assertOutcome(self.judge(body, "--api", 33), "none")
        self.assertOutcome(self.judge(body), "build-older/error", 51)
        self.assertOutcome(self.judge(body, properties={"SPL_DOWNGRADE": 1}), "none")
        metadata = {"post-security-patch-level": "2024-02-01"}
        self.assertOutcome(self.judge(None, "--api", 30, metadata=metadata), "none")
        self.assertOutcome(self.judge(metadata=metadata), "build-older/error")
        self.assertOutcome(self.judge(metadata=metadata | {"spl-downgrade": "yes"}), "none")

    def test_a_wipe_takes_the_place_of_the_findings_about_data(self):
        old = self.old_with(api=35)
        old.add_app(otas.FOO, otas.OLD_CLASS)
        self.assertEqual(verdicts(self.judge(old=old)), "package-removed/warning,release-lowered/error")
        report = self.judge(old=old, metadata={"ota-wipe": "yes"}, properties={"POWERWASH": 1})
        self.assertOutcome(report, "wipes-data/error")
        self.assertIn(("removed", otas.FOO, None), otas.changes(report["changes"]))
        self.assertOutcome(self.judge(metadata={"ota-wipe": "yes"}), "wipes-data/warning")


class Devices(PackageTest):
    def test_another_device_is_said_once(self):
        old = self.old_with(props={"ro.product.device": "hammer"}, build_time=FIRST_BUILD_TIME + 1)
        old.add_app(otas.FOO, otas.OLD_CLASS)
        self.assertEqual(self.judge(old=old, key="apps").rules(), ["ota-other-device"])
        new = self.old_with()
        new.write("/system/app/Broken/Broken.apk", b"no zip")
        report = diff(old, new)
        self.assertEqual((report.rules(), report.not_checked()), (["ota-other-device"],) * 2)

    def test_serial_numbers_are_not_known(self):
        report = self.judge(metadata={"serialno": "A1|A2"}, status=0)
        self.assertEqual(report["ota"]["accepted"], "unknown")
        self.assertIn("ota-other-device", report.not_checked())

    def test_pre_device_is_a_list(self):
        old = self.old_with(props={"ro.product.device": "hammer"})
        report = self.judge(old=old, metadata={"pre-device": "anvil|hammer"}, status=0)
        self.assertIn(("device", "hammer", "anvil"), otas.changes(report["changes"]))
        self.assertOutcome(self.judge(old=old, metadata={"pre-device": "hammer2|ham"}),
                           "other-device/error")


class Builds(harness.TestCase):
    """Without a package."""

    def test_a_lower_release(self):
        self.assertIsNone(diff(*otas.builds(33, new_api=34), status=0)["ota"])
        self.assertEqual(verdicts(diff(*otas.builds(34, new_api=33))), "release-lowered/error")

    def test_an_older_partition(self):
        for api, is_ab, verdict in ((30, "true", "none"), (31, "true", "partition-older/error"),
                                    (31, None, "partition-older/warning")):
            old, new = otas.builds(api, props={"ro.build.ab_update": is_ab})
            otas.set_properties(new, "/vendor/build.prop", {"ro.vendor.build.date.utc": EARLIER})
            self.assertEqual(verdicts(diff(old, new)), verdict)


class Corpus(harness.TestCase):
    """Packages that AOSP's tools signed. They have no dates, so the old build has none either."""

    def old_build(self, otacerts):
        rom = Rom(harness.temp_dir() / "old", props={
            "ro.product.device": "corpus", "ro.build.date.utc": None,
            "ro.build.version.security_patch": "2024-01-01"})
        rom.write(OTACERTS, otacerts)
        return rom

    def test_ab_packages(self):
        for archive, keys, expected, code, accepted in (
                ("signed", "both", "yes yes yes yes", None, "unknown"),
                ("signed", "misnamed", "yes no no no", 25, "no"),
                ("signed", "payload-only", "no no yes yes", None, "no"),
                ("signed", "zip-only", "yes yes no no", 26, "no"),
                ("bad-payload-signature", "both", "yes yes yes no", 18, "no"),
                ("stale-properties", "both", "yes yes yes yes", 10, "no")):
            with self.subTest(archive=archive, keys=keys):
                old = self.old_build(harness.corpus("trust/ota-ab", f"otacerts-{keys}.zip"))
                report = diff(old, harness.corpus("trust/ota-ab", f"{archive}.zip"))
                self.assertEqual((signatures(report), report["ota"]["error_code"],
                                  report["ota"]["accepted"]), (expected, code, accepted))
