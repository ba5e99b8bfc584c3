"""The JSON Schemas in man/, held against real output and against what romaudit accepts."""

import json

import harness
from harness import SAMPLES, corpus
from jsonschema import Draft202012Validator
from tools import ROOT, write

SAMPLE = SAMPLES / "build-1"
STORED = ROOT / "tests/data/stored"


def load(path):
    return json.loads(path.read_text())


def closed(schema):
    """The same schema, but a name that it does not describe is an error."""
    if isinstance(schema, list):
        return [closed(each) for each in schema]
    if not isinstance(schema, dict):
        return schema
    is_object = "object" in schema.get("type", "") and "properties" in schema
    return {**({"additionalProperties": False} if is_object else {}),
            **{key: {name: closed(each) for name, each in value.items()}
               if key in ("properties", "$defs") else closed(value) for key, value in schema.items()}}


def errors(schema, value):
    Draft202012Validator.check_schema(schema)
    return [f"{error.json_path}: {error.message[:200]}"
            for error in Draft202012Validator(schema).iter_errors(value)]


class Report(harness.TestCase):
    schema = closed(load(ROOT / "man/report.schema.json"))

    def test_every_command(self):
        kiosk, store = SAMPLES / "updates/Kiosk.apk", SAMPLES / "updates/Store.apk"
        for arguments in (
                ["scan", SAMPLE, "--sha256", "--policy", SAMPLES / "policy.json", "--ignore", "signature-"],
                ["scan", SAMPLE / "system.img", "--strict", "--baseline", STORED / "schema-1.json"],
                ["scan", SAMPLE, "--add", SAMPLES / "module.zip", "--fixes", self.tmp / "fixes"],
                ["show", "com.acme.kiosk", SAMPLE], ["packages", "--persistent", SAMPLE],
                ["diff", SAMPLE, SAMPLES / "build-2"], ["apk", kiosk], ["fingerprint", SAMPLE],
                ["check-update", SAMPLE, kiosk, store, "--installer", "com.acme.store"],
                ["ls", "--sha256", SAMPLE], ["explain"]):
            with self.subTest(arguments[0]):
                self.assertEqual(errors(self.schema, harness.run_json(*arguments)), [])

    def test_an_audit_that_did_not_complete(self):
        harness.run("scan", self.tmp / "absent.img", "-o", self.tmp / "r.json", status=2)
        self.assertEqual(errors(self.schema, load(self.tmp / "r.json")), [])

    def test_a_real_rom_and_device(self):
        report = harness.run_json("scan", corpus("roms/a11-lineage18-land.tar.gz"),
                                  "--data", corpus("device/packages-api30.xml.gz"))
        self.assertEqual(errors(self.schema, report), [])

    def test_the_first_release_fits_and_a_wrong_report_does_not(self):
        report = load(STORED / "schema-1.json")
        self.assertEqual(errors(self.schema, report), [])
        report["findings"][0]["severity"] = "severe"
        report["packages"][0]["boot"]["surprise"] = 1
        del report["result"]["status"]
        self.assertEqual(len(errors(self.schema, report)), 3)


class Policy(harness.TestCase):
    schema = load(ROOT / "man/policy.schema.json")

    def test_the_schema_and_romaudit_agree(self):
        digest = ":".join(["AB"] * 32)
        sound = [load(SAMPLES / "policy.json"), load(STORED / "policy-1.json"), {},
                 {"$schema": "policy.schema.json", "strict": True, "expect": {"partitions": ["vendor"]}},
                 {"expect": {"signers": {"android": [digest]}}, "severity": {"debuggable-app": "off"}},
                 {"accept": [{"rule": "package-dropped", "path": "/vendor/*", "reason": None}]}]
        wrong = [{"strict": "yes"}, {"expects": {}}, {"expect": {"persistent": "com.acme.kiosk"}},
                 {"expect": {"signers": {"android": "ab12"}}}, {"severity": {"debuggable-app": "low"}},
                 {"accept": [{"package": "x"}]}, {"accept": [{"rule": "package-dropped", "expires": "soon"}]}]
        for policy in sound + wrong:
            path = write(self.tmp / "policy.json", json.dumps(policy))
            is_taken = harness.run("scan", SAMPLE, "--policy", path).status != 2
            self.assertEqual((is_taken, not errors(self.schema, policy)), (policy in sound,) * 2, policy)
