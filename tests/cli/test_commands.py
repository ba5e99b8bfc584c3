"""The command line, the text report, and what happens when the host fails."""

import json
import os
import pty
import re
import resource
import signal
import subprocess
import time

import harness
from apks import make_apk
from cases import app
from harness import SAMPLES, corpus, corpus_table
from roms import Rom
from signing import Key
from tools import ROOT, tool, write

SAMPLE = SAMPLES / "build-1"
LFS_POINTER = f"version https://git-lfs.github.com/spec/v1\noid sha256:{'0' * 64}\nsize 12345\n"


def commands():
    return re.findall(r"^  ([a-z][-a-z]+) +[A-Z\[]", harness.run("--help", status=0).stdout, re.MULTILINE)


def options_of(command):
    return re.findall(r"^ +(?:-\w, )?--([-\w]+)", harness.run(command, "--help", status=0).stdout, re.MULTILINE)


def keys_in(value):
    if isinstance(value, dict):
        return set(value).union(*map(keys_in, value.values()))
    return set().union(*map(keys_in, value)) if isinstance(value, list) else set()


class Usage(harness.TestCase):
    def test_mistakes_exit_2_with_one_line(self):
        for arguments, words in ((["scna"], "not a command"), (["scan"], "usage"),
                                 (["scan", SAMPLE, "--frobnicate"], "--frobnicate"),
                                 (["scan", SAMPLE, "-z"], "-z"), (["scan", SAMPLE, "--api"], "needs a value"),
                                 (["scan", SAMPLE, "--api", "25"], "26 to 37"),
                                 (["scan", SAMPLE, "--android", "7"], "--android"),
                                 (["scan", SAMPLE, "--prop", "a"], "KEY=VALUE"),
                                 (["scan", SAMPLE, "-j", "0"], "-j"), (["scan", SAMPLE, "-o", "a.pdf"], ".html"),
                                 (["scan", SAMPLE, "--staged"], "scan has no option --staged"),
                                 (["ls", SAMPLE, "--format", "html"], "text, json"),
                                 (["explain", "package-droped"], "did you mean package-dropped?")):
            self.assertRefused(harness.run(*arguments), words)

    def test_a_release_by_name(self):
        for name, api in (("8.0", 26), ("8.1", 27), ("9", 28), ("12L", 32), ("16", 36), ("17", 37)):
            rom = harness.run_json("fingerprint", SAMPLE, "--android", name)["rom"]
            self.assertEqual((rom["api"], rom["judged_api"]), (34, api))

    def test_a_rom_beyond_the_modelled_releases_says_so(self):
        for level, judged in ((25, 26), (38, 37)):
            rom = Rom(self.tmp / str(level), api=judged, props={"ro.build.version.sdk": level})
            rom.add_app("/system/app/A/A.apk", app("acme.a", min_sdk=level))
            report = harness.run_json("scan", rom.root, status=0)
            self.assertEqual(report["rom"]["judged_api"], judged)
            self.assertIn("the nearest release", harness.run("scan", rom.root).stdout)


class Documentation(harness.TestCase):
    def test_the_rules_page_is_current(self):
        for name, page in (("man", "romaudit-rules.7"), ("markdown", "rules.md")):
            self.assertTrue(harness.run("explain", "--format", name, status=0).stdout ==
                            (ROOT / "man" / page).read_text(), "run `make man`")

    def test_every_rule_is_explained_with_its_log_line(self):
        for rule in harness.run_json("explain")["rules"]:
            text = " ".join(harness.run("explain", rule["id"], status=0).stdout.split())
            self.assertIn(" ".join((rule["log"] or "Android logs nothing").split()), text)

    def test_the_manual_and_the_completion_have_every_command_and_option(self):
        manual, completion = ((ROOT / name).read_text() for name in ("man/romaudit.1", "cmd/romaudit.bash"))
        self.assertGreaterEqual(len(commands()), 8)
        for command in commands():
            self.assertTrue(f"Cm {command}" in manual and command in completion, command)
            for option in options_of(command):
                self.assertTrue(f"Fl -{option}" in manual, option)

    def test_completion(self):
        for line, expected in (("romaudit fin", "fingerprint"), ("romaudit scan --fail", "--fail-on"),
                               ("romaudit scan --format sa", "sarif"),
                               ("romaudit explain cache-d", "cache-disabled")):
            words = line.replace("romaudit", str(harness.binary()))
            script = (f"source {ROOT}/cmd/romaudit.bash; COMP_WORDS=({words}); "
                      f"COMP_CWORD={len(line.split()) - 1}; _romaudit; echo ${{COMPREPLY[*]}}")
            self.assertEqual(subprocess.run(["bash", "-c", script], capture_output=True, text=True,
                                            check=True).stdout.strip(), expected)

    def test_every_json_name_is_in_the_manual(self):
        manual = (ROOT / "man/romaudit-report.5").read_text()
        kiosk = SAMPLES / "updates/Kiosk.apk"
        for arguments in (["scan", SAMPLE], ["diff", SAMPLE, SAMPLES / "build-2"], ["ls", SAMPLE],
                          ["check-update", SAMPLE, kiosk], ["apk", kiosk], ["explain"]):
            names = {name for name in keys_in(harness.run_json(*arguments))
                     if re.fullmatch("[a-z][a-z_0-9]{1,30}", name)}
            self.assertEqual([name for name in names if not re.search(rf"\b{name}\b", manual)], [])

    def test_every_name_that_a_renderer_reads_is_written(self):
        """A misspelt name would drop a field from the text or the page without a word."""
        sources = {path: path.read_text() for path in (ROOT / "cmd").rglob("*.c")}
        written = {name for path, text in sources.items() if path.parent.name not in ("text", "html")
                   for name in re.findall(r'"([a-z_0-9.]+)"', text)}
        read = {name for path, text in sources.items() if path.parent.name in ("text", "html")
                for name in re.findall(r'(?:document_(?:texts?|integer|boolean)|json_object_get)'
                                       r'\([\w>.\[\]-]+,\s*"([a-z_0-9]+)"', text)}
        self.assertGreater(len(read), 100)
        self.assertEqual(read - written - {"fatal", "error", "warning", "note"}, set())

    def test_the_jq_recipes_of_the_manual(self):
        manual = (ROOT / "man/romaudit.1").read_text().replace("\\e", "\\")
        harness.run("scan", SAMPLE, "-o", self.tmp / "report.json", status=1)
        recipes = manual[manual.index("jq -r"):].partition(".Ed")[0]
        lines = tool("bash", "-ec", recipes, cwd=self.tmp).decode().splitlines()
        self.assertRegex(lines[0], "^com.acme.power is dropped")
        self.assertRegex(lines[1], "^dropped /vendor/app/Power/Power.apk: minSdkVersion")
        self.assertIn("com.android.phone radio", lines)
        harness.run("scan", SAMPLE, "--baseline", self.tmp / "known.json", "--fail-on", "note", status=0)

    def test_the_readme_shows_real_output(self):
        shown = re.findall(r"^\$ romaudit (.*)\n((?:[^`$].*\n|\n)*)", (ROOT / "README.md").read_text(), re.MULTILINE)
        self.assertGreaterEqual(len(shown), 2)
        (self.tmp / "samples").symlink_to(SAMPLES)
        for command, excerpt in shown:
            output = harness.run(*command.split(), cwd=self.tmp).stdout
            for piece in excerpt.split("[...]\n"):
                self.assertIn(piece.strip("\n"), output)


class Text(harness.TestCase):
    def test_the_answer_comes_first_and_notes_wait_for_v(self):
        text = harness.run("scan", SAMPLE, status=1).stdout
        self.assertRegex(text, r"\AAndroid 14 \(API 34\), 16 packages in system, ")
        self.assertRegex(text, r"com.android.se +yes +before unlock +yes +yes\n")
        self.assertRegex(text, r"com.acme.kiosk +yes +after unlock +no \(1\) +yes\n")
        self.assertRegex(text, r"com.android.nfc +no: needs feature android.hardware.nfc.any\n")
        self.assertRegex(text, r"\nFAILED: 1 error, 2 warnings \(5 notes; -v shows them\)\n\Z")
        self.assertLess(len(text.splitlines()), 45)
        self.assertNotIn("persistent-update-blocked", text)
        self.assertIn("persistent-update-blocked", harness.run("scan", SAMPLE, "-v").stdout)

    def test_quiet_gives_what_fails_the_gate(self):
        text = harness.run("scan", SAMPLE, "-q", status=1).stdout
        self.assertEqual(re.findall(r"^(\w+):? ", text, re.MULTILINE), ["error", "FAILED"])

    def on_terminal(self, *arguments, **env):
        ours, theirs = pty.openpty()
        harness.run(*arguments, stdout=theirs, env={"TERM": "xterm", "NO_COLOR": "", **env})
        os.close(theirs)
        with open(ours, "rb", buffering=0) as terminal:
            return terminal.read(4096)

    def test_colour(self):
        self.assertIn(b"\x1b[", self.on_terminal("scan", SAMPLE, "-q"))
        self.assertNotIn(b"\x1b", self.on_terminal("scan", SAMPLE, "-q", NO_COLOR="1"))
        self.assertNotIn(b"\x1b", harness.run("scan", SAMPLE).output)
        self.assertIn(b"\x1b[", harness.run("scan", SAMPLE, "--color", "always").output)

    def test_a_rom_cannot_steer_the_terminal(self):
        hostile = "\x1b]0;x\x07\x9b2J\u202e\r"
        rom = Rom(self.tmp, props={"ro.build.fingerprint": hostile + "x"})
        rom.write(f"/system/app/{hostile}\n\udcff.apk", "junk")
        for arguments in (["scan", "-v"], ["ls"], ["fingerprint"], ["scan", "--format", "json"],
                          ["scan", "--format", "junit"], ["scan", "--format", "sarif"],
                          ["scan", "--format", "html"], ["cat", hostile]):
            result = harness.run(*arguments, rom.root)
            shown = result.output.decode() + result.stderr
            self.assertNotRegex(shown, "[\x00-\x08\x0b-\x1f\x80-\x9f\u202e]", arguments)
            self.assertRegex(shown, "u001[bB]|%1B", arguments)


class BrokenApks(harness.TestCase):
    def test_each_is_one_finding_and_the_scan_goes_on(self):
        rom = Rom(self.tmp)
        whole = make_apk(app("acme.a")).read_bytes()
        rom.write("/system/app/A/A.apk", whole)
        for name, content in (("Cut", whole[:-30]), ("Empty", b""), ("Lfs", LFS_POINTER)):
            rom.write(f"/system/app/{name}/{name}.apk", content)
        report = harness.run_json("scan", rom.root, status=1)
        self.assertEqual(report.rules("fatal", "error", "warning"), ["package-dropped"] * 3)
        self.assertIn("LFS", report.findings(path="/system/app/Lfs/Lfs.apk")[0]["message"])
        self.assertEqual(report.package("acme.a")["persistent"]["verdict"], "yes")


class SingleFiles(harness.TestCase):
    def test_apk(self):
        good = make_apk(app("acme.a", version=7), key="new", rotated_from=["old"])
        [package] = harness.run_json("apk", good, status=0)["packages"]
        self.assertEqual((package["path"], package["version_code"], package["signature"]["signers"]),
                         (str(good), 7, [Key("new").digest]))
        [package] = harness.run_json("apk", good, "--android", "8.1", status=0)["packages"]
        self.assertEqual(package["signature"]["signers"], [Key("old").digest])
        self.assertIn(f"rotated from {Key('old').digest}", harness.run("apk", good).stdout)

    def test_a_bad_file_is_status_1_and_a_missing_one_2(self):
        for path, status in ((write(self.tmp / "a.apk", "junk"), 1), (self.tmp / "b.apk", 2)):
            [package] = harness.run_json("apk", path, status=status)["packages"]
            self.assertEqual((package["name"], package["signature"]["verified"]), (None, False))

    def test_the_manifest(self):
        text = harness.run("apk", "--manifest", make_apk(app("acme.a")), status=0).stdout
        self.assertIn('android:persistent="true"', text)
        self.assertRefused(harness.run("apk", "--manifest", write(self.tmp / "a.apk", "junk")), "a.apk")

    def test_fingerprint_names_file_and_line(self):
        rom = Rom(self.tmp)
        lines = rom.path("/vendor/build.prop").read_text().splitlines()
        line = 1 + lines.index(f"ro.vendor.build.fingerprint={rom.fingerprint}")
        self.assertIn(f"/vendor/build.prop:{line}\n", harness.run("fingerprint", rom.root, status=0).stdout)
        self.assertEqual(harness.run("fingerprint", "-q", rom.root / "system").stdout, "unknown\n")

    def test_the_cache_name_that_a_pixel_8_pro_shows(self):
        value = "google/husky/husky:14/AP1A.240305.019.A1/11445699:user/release-keys"
        rom = Rom(self.tmp, props={f"ro.{part}build.fingerprint": value for part in (
            "", "odm.", "product.", "system.", "system_ext.", "vendor.")})
        self.assertEqual(harness.run("fingerprint", "-q", rom.root).stdout,
                         "b0b103cd79fffaa0d00f9f61a1e6901d4d564efa\n")

    def test_cat(self):
        rom = Rom(self.tmp)
        self.assertEqual(harness.run("cat", "/system/vendor/build.prop", rom.root, status=0).output,
                         rom.path("/vendor/build.prop").read_bytes())
        self.assertRefused(harness.run("cat", "/system/none", rom.root), "/system/none")
        self.assertRefused(harness.run("cat", "/system", rom.root), "not a regular file")


class ApksigThroughTheBinary(harness.TestCase):
    """The rows that depend on the manifest. tests/unit has all the others."""

    def test_a_target_of_30_needs_v2(self):
        rows = [row for row in corpus_table("apksig", "expected.tsv")
                if "targetSdk-30" in row["file"] and int(row["api"]) >= 27]
        self.assertTrue(rows)
        for row in rows:
            harness.run("apk", corpus("apksig", row["file"]), "--api", row["api"],
                        status=0 if row["verdict"] == "ok" else 1)


class HostFailures(harness.TestCase):
    def test_several_reports_from_one_run(self):
        names = ["r.json", "r.html", "r.sarif", "r.xml", "r.txt"]
        result = harness.run("scan", SAMPLE, *(f"-o{self.tmp / name}" for name in names), status=1)
        self.assertCountEqual(os.listdir(self.tmp), names)
        self.assertEqual((self.tmp / "r.txt").read_text(), result.stdout)
        self.assertEqual(json.loads((self.tmp / "r.json").read_text()), harness.run_json("scan", SAMPLE))

    def test_a_failed_write_leaves_no_half_report(self):
        report = write(self.tmp / "r.json", "old")
        result = harness.run("scan", SAMPLE, "--fail-on", "never", "-o", report,
                             preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)))
        self.assertRefused(result, "cannot write", report)
        self.assertEqual(os.listdir(self.tmp), ["r.json"])
        self.assertIn('"status": "incomplete"', report.read_text())
        self.assertRefused(harness.run("scan", SAMPLE, "-o", self.tmp / "no/r.json"), "no/r.json")

    def test_a_full_disk_or_a_closed_pipe_on_standard_output(self):
        reader, writer = os.pipe()
        os.close(reader)
        with open("/dev/full", "wb") as full, open(writer, "wb") as closed:
            for arguments in (["scan", "--fail-on", "never"], ["ls"], ["cat", "/system/build.prop"]):
                self.assertRefused(harness.run(*arguments, SAMPLE, stdout=full), "standard output")
                harness.run(*arguments, SAMPLE, stdout=closed, status=2)

    def test_ctrl_c_leaves_no_scratch_file(self):
        with subprocess.Popen(["env", "--default-signal=INT", harness.binary(), "scan", "-", "-o",
                               self.tmp / "r.json"], stdin=subprocess.PIPE,
                              env={**os.environ, "TMPDIR": str(self.tmp)}) as process:
            process.stdin.write((SAMPLE / "system.img").read_bytes())
            process.stdin.flush()
            process.send_signal(signal.SIGINT)
            self.assertEqual(process.wait(harness.RUN_SECONDS), -signal.SIGINT)
        self.assertEqual(os.listdir(self.tmp), ["r.json"])

    def test_progress_shows_on_a_terminal_and_not_in_a_log(self):
        ours, theirs = pty.openpty()
        env = {**os.environ, "TERM": "xterm", "CI": ""}
        processes = [subprocess.Popen([harness.binary(), "fingerprint", "-"], stdin=subprocess.PIPE,
                                      stdout=subprocess.DEVNULL, stderr=stderr, env=env)
                     for stderr in (subprocess.PIPE, theirs)]
        os.close(theirs)
        with open(ours, "rb", buffering=0) as terminal:
            self.assertIn(b"romaudit: ", terminal.read(100))
            time.sleep(0.2)
            logs = [each.communicate((SAMPLE / "system.img").read_bytes())[1] for each in processes]
        self.assertEqual((logs[0], [each.returncode for each in processes]), (b"", [0, 0]))
