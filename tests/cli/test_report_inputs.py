"""The hashes of a run's inputs, and saved reports as the input of every renderer."""

import copy
import hashlib
import json
import unittest
from xml.etree import ElementTree

import harness
from roms import Rom
from tools import ROOT, write

BUILD_1, BUILD_2 = harness.SAMPLES / "build-1", harness.SAMPLES / "build-2"
POLICY, MODULE = harness.SAMPLES / "policy.json", harness.SAMPLES / "module.zip"
IMAGES = ("system.img", "vendor.img")
ENDINGS = ("html", "md", "sarif", "xml")


def hashed(role, *paths):
    return [(role, str(path), hashlib.sha256(path.read_bytes()).hexdigest()) for path in paths]


def inputs(*arguments, **options):
    return [(each["role"], each["path"], each["sha256"])
            for each in harness.run_json(*arguments, "--sha256", **options)["inputs"]]


class Hashes(harness.TestCase):
    def test_a_folder_stands_for_its_images(self):
        self.assertEqual(inputs("scan", f"{BUILD_1}/", "--add", MODULE, "--policy", POLICY),
                         hashed("input", *(BUILD_1 / name for name in IMAGES))
                         + hashed("add", MODULE) + hashed("policy", POLICY))

    def test_each_side_of_a_diff(self):
        self.assertEqual(inputs("diff", BUILD_1, "--new", f"system={BUILD_2 / 'system.img'}"),
                         hashed("old", *(BUILD_1 / name for name in IMAGES))
                         + hashed("new", BUILD_2 / "system.img"))

    def test_a_tree_and_a_pipe_have_no_hash(self):
        root = Rom(self.tmp).root
        self.assertEqual(inputs("scan", root), [("input", str(root), None)])
        self.assertEqual(inputs("scan", "-", stdin=(BUILD_1 / "system.img").read_bytes()),
                         [("input", "standard input", None)])

    def test_only_reports_that_show_them_have_them(self):
        [(_, _, digest)] = hashed("input", BUILD_1 / "system.img")
        self.assertNotIn("inputs", harness.run_json("scan", BUILD_1, *(
            f"-o{self.tmp}/r.{ending}" for ending in ENDINGS)))
        for ending in "html", "md":
            self.assertIn(digest, (self.tmp / f"r.{ending}").read_text())

    def test_a_huge_file_is_not_hashed_unasked(self):
        image = write(self.tmp / "system.img", BUILD_1 / "system.img")
        with image.open("r+b") as file:
            file.truncate(9 << 30)
        self.assertRegex(harness.run("scan", image, "--format", "markdown").stdout,
                         r"system.img` \| not hashed")

    def test_a_saved_report_keeps_its_images_but_not_its_policy(self):
        saved = self.tmp / "saved.json"
        harness.run("scan", BUILD_1, "--sha256", "--policy", POLICY, "-o", saved, status=0)
        self.assertEqual(inputs("scan", saved), hashed("input", *(BUILD_1 / name for name in IMAGES)))


def places(value, path=()):
    """The path of each member, with an array's items as one."""
    if isinstance(value, list):
        return {each for item in value for each in places(item, path)}
    if not isinstance(value, dict):
        return set()
    return {each for key, item in value.items() for each in {(*path, key)} | places(item, (*path, key))}


def spoil(value, path, replacement):
    if isinstance(value, list):
        for item in value:
            spoil(item, path, replacement)
    elif isinstance(value, dict) and path[0] in value:
        if path[1:]:
            spoil(value[path[0]], path[1:], replacement)
        else:
            value[path[0]] = replacement


class SavedReports(harness.TestCase):
    def render(self, report, status):
        harness.run("scan", report, *(f"-o{self.tmp}/r.{ending}" for ending in ENDINGS), status=status)
        reports = {ending: (self.tmp / f"r.{ending}").read_text() for ending in ENDINGS}
        json.loads(reports["sarif"])
        ElementTree.fromstring(reports["xml"])
        return reports

    def test_the_first_schema_renders_in_every_format(self):
        reports = self.render(ROOT / "tests/data/stored/schema-1.json", status=1)
        for ending, text in reports.items():
            self.assertIn("com.acme.power", text, ending)
            self.assertNotIn("(null)", text, ending)
        self.assertIn("grants that to 5 apps", reports["html"])

    def test_members_that_only_renderers_read_may_be_spoilt(self):
        """The others are checked when the report is read."""
        report = harness.run_json("scan", BUILD_1, "--sha256")
        optional = [path for path in sorted(places(report))
                    if path[0] in ("inputs", "certificates", "tool") and len(path) > 1
                    or path[:2] in {("packages", key) for key in ("start", "allowlist", "splits")}
                    or path[:2] == ("packages", "persistent") and path[2:] not in ((), ("verdict",), ("reason",))
                    or path[-1] in ("domain", "seinfo", "version_name", "min_sdk", "origin", "format")]
        for depth in {len(path) for path in optional}:
            for replacement in None, 7, [None, "x"]:
                spoilt = copy.deepcopy(report)
                for path in optional:
                    if len(path) == depth:
                        spoil(spoilt, path, replacement)
                self.render(write(self.tmp / "saved.json", json.dumps(spoilt)), status=1)


if __name__ == "__main__":
    unittest.main()
