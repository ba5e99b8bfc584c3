"""The Markdown report, as cmark-gfm, the renderer of GitHub, shows it."""

import json
import os
import re
import subprocess
import unittest
from xml.etree import ElementTree

import harness
from apks import manifest
from roms import Rom
from tools import write

BUILD_1, BUILD_2 = harness.SAMPLES / "build-1", harness.SAMPLES / "build-2"
UPDATES = sorted((harness.SAMPLES / "updates").glob("*.apk"))
RENDERER = ["cmark-gfm", "--unsafe", "-e", "table", "-e", "strikethrough", "-e", "autolink",
            "-e", "tasklist", "-e", "footnotes"]
LONGEST_COMMENT = 65536
OWN_TAGS = {"main", "h2", "h3", "h4", "p", "blockquote", "ul", "li", "strong", "em", "code", "pre",
            "table", "thead", "tbody", "tr", "th", "td", "br", "details", "summary", "sub"}
# What GitHub turns into links, pictures and formulas after cmark-gfm, unless it is in code.
GITHUB_MARKUP = re.compile(r"@\w|#\d|GH-\d|:\w+:|\$|//")
MARKUP = ["**b** _i_ ~~s~~", "[x](y) ![x](y) [^1] [x]: y", "<img src=x> <!-- </details> &amp; &#35;",
          "`a` ``b` ` ``` c`", "a|b \\| \\\\| |", "http://a.example www.a.example a@a.example www. a",
          "@user #1 GH-2 :tada: $x$", "# h", "- item", "1. item", "2) item", "> quote", "```", "---",
          "a\\", "\\*a\\*", "(_a_) \"*a*\" !", "[!NOTE]", "[ ] task", "é ☃"]


def render(markdown):
    html = subprocess.run(RENDERER, input=markdown, capture_output=True, check=True).stdout.decode()
    return ElementTree.fromstring(f"<main>{html.replace('<br>', '<br/>')}</main>")


def texts(root, path):
    return ["".join(each.itertext()).strip() for each in root.findall(path)]


def outside_code(root):
    return [part for each in root.iter() for part in
            (None if each.tag == "code" else each.text, each.tail) if part]


class Markdown(harness.TestCase):
    def report(self, *arguments, status=(0, 1)):
        self.source = harness.run(*arguments, "--format", "markdown", status=status).output
        self.assertLess(len(self.source), LONGEST_COMMENT)
        root = render(self.source)
        self.assertLessEqual({each.tag for each in root.iter()}, OWN_TAGS)
        self.assertNotRegex("\n".join(outside_code(root)), GITHUB_MARKUP)
        return root

    def test_scan_leads_with_the_cause(self):
        root = self.report("scan", BUILD_1, status=1)
        verdict, build, cause = texts(root, "*")[:3]
        self.assertIn("Not ready to ship", verdict)
        self.assertIn("anvil, build 1001", build)
        self.assertIn("com.acme.power", cause)
        shown = " ".join(texts(root, ".//li"))
        for finding in harness.run_json("scan", BUILD_1)["findings"]:
            self.assertIn(finding["message"], shown)

    def test_a_file_gets_the_same(self):
        output = harness.run("scan", BUILD_1, "--format", "markdown", "-o", self.tmp / "a.md").output
        self.assertEqual((self.tmp / "a.md").read_bytes(), output)

    def test_policy(self):
        root = self.report("scan", BUILD_1, "--policy", harness.SAMPLES / "policy.json", status=0)
        self.assertIn("Passed", root.findtext("h2"))
        self.assertIn("As expected, com.acme.kiosk is persistent.", texts(root, "ul/li"))
        self.assertRegex(" ".join(texts(root, "ul/li")), "persistent-update-blocked is turned off")
        self.assertIn("Accepted: 1 error", texts(root, ".//summary"))
        self.assertIn("an unused blob", " ".join(texts(root, "details")))

    def test_diff(self):
        root = self.report("diff", BUILD_1, BUILD_2, status=1)
        self.assertRegex(" ".join(texts(root, "ul/li")), "^Apps: 1 changed. Old cache is kept")
        name, _, details = texts(root, "table/tbody/tr/td")
        self.assertEqual(name, "com.acme.kiosk")
        self.assertIn("Version: 10 → 20", details)

    def test_check_update_and_apk(self):
        cells = texts(self.report("check-update", BUILD_1, *UPDATES, status=1), "table/tbody/tr/td")
        self.assertEqual(cells[:2] + cells[4:6], ["com.acme.kiosk", "INSTALL_FAILED_INVALID_APK",
                                                  "com.acme.store", "INSTALL_SUCCEEDED"])
        cells = texts(self.report("apk", UPDATES[1], status=0), "table/tbody/tr/td")
        self.assertEqual(cells[:2], [str(UPDATES[1]), "com.acme.store"])

    def test_an_add_on_and_its_fix(self):
        arguments = ("scan", BUILD_1, "--add", harness.SAMPLES / "module.zip")
        root = self.report(*arguments, status=1)
        [new] = harness.run_json(*arguments).findings(new=True)
        self.assertIn("will not boot", root.findtext("h2"))
        self.assertEqual(texts(root, ".//pre"), [new["snippet"]])
        self.assertEqual(len(root.findall("h4")), 1)
        self.assertRegex(texts(root, ".//summary")[0], "^Already in the ROM: 1 error")

    def test_the_record_of_a_device(self):
        record = write(self.tmp / "packages.xml", """<packages><version sdkVersion="34" databaseVersion="3"/>
            <package name="com.example.a" codePath="/system/app/A" version="1" publicFlags="9"/>
            <package name="com.example.b" codePath="/system/app/B" version="1" publicFlags="1"/></packages>""")
        self.assertEqual(texts(self.report("scan", record, status=0), "details")[0].split("\n\n"),
                         ["The device records 2 packages, 1 of them as persistent", "com.example.a"])

    def test_a_run_that_could_not_audit(self):
        harness.run("scan", self.tmp / "absent.img", "--strict", "-o", self.tmp / "a.md",
                    "-o", self.tmp / "a.json", status=2)
        self.assertTrue(json.loads((self.tmp / "a.json").read_text())["result"]["strict"])
        verdict, cause = texts(render((self.tmp / "a.md").read_bytes()), "*")[:2]
        self.assertIn("the audit did not complete", verdict)
        self.assertIn("absent.img", cause)

    def saved(self, findings):
        """A report of the sample whose findings have these members."""
        report = harness.run_json("scan", BUILD_1)
        rule = {**report["findings"][0], "package": None, "path": None}
        report["findings"] = [{**rule, "subject": str(number), **each}
                              for number, each in enumerate(findings)]
        return write(self.tmp / "saved.json", json.dumps(report))

    def test_an_attribute_is_one_piece_of_code(self):
        saved = self.saved([{"message": 'Set android:required="false".'}])
        self.assertIn('`android:required="false"`.', harness.run("scan", saved, "--format=md").stdout)

    def test_text_stays_text_at_the_start_of_a_block(self):
        for start in range(0, len(MARKUP), 7):
            some = MARKUP[start:start + 7]
            root = self.report("scan", self.saved({"message": text} for text in some), status=1)
            self.assertCountEqual(texts(root, "ul/li"), some)

    def test_text_stays_text_in_a_table(self):
        old, new = Rom(self.tmp / "old"), Rom(self.tmp / "new", incremental=" ".join(MARKUP[:3]))
        paths = [f"/system/app/{text.replace('/', '')}/A.apk" for text in MARKUP[:5] + ["a\\"]]
        for number, path in enumerate(paths):
            new.add_app(path, manifest(f"com.example.a{number}"))
        new.write(os.fsdecode(b"/system/app/bad\xff\x1b\n# h/B.apk"), b"not a zip")
        root = self.report("diff", old.root, new.root)
        self.assertEqual(texts(root, "table/tbody/tr/td[3]/code"), paths)
        self.assertIn("bad\\xff\\u001b\\u000a# h", " ".join(texts(root, ".//li")))

    def test_a_snippet_cannot_end_its_block(self):
        snippet = "```\n<b>a</b>\n````\n~~~"
        root = self.report("scan", self.saved([{"fix": f"Paste:\n{snippet}", "snippet": snippet}]))
        self.assertEqual(texts(root, ".//pre"), [snippet])

    def test_many_long_findings_fit_a_comment_and_are_counted(self):
        rules = [each["id"] for each in harness.run_json("explain")["rules"]][:20]
        root = self.report("scan", self.saved(
            {"rule": rule, "message": "_ " * 2000, "fix": f"{number} " + "☃" * 2000}
            for rule in rules for number in range(12)), status=1)
        left_out = [int(each.split()[0]) for each in texts(root, ".//em")]
        self.assertEqual(len(root.findall("ul/li/p/strong")) + sum(left_out), 20 * 12)
        self.assertTrue(self.source.endswith(b"</sub>\n"))


if __name__ == "__main__":
    unittest.main()
