"""Runs the shell lines of samples/ci as each service would, on the sample ROM."""

import json
import os
import shutil
import subprocess

import harness
import yaml
from tools import ROOT, tool, write

# The examples build romaudit from a clone. This compiler copies each object that is built already.
COMPILER = """#!/bin/bash
object=${{*: -1}}
if [[ " $* " == *" -c "* && -f "{built}/${{object#build/}}" ]]; then
    exec cp "{built}/${{object#build/}}" "$object"
fi
exec gcc "$@"
"""


class Examples(harness.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.source = harness.temp_dir()
        for name in (".debian", "analyzers", "cmd", "formats"):
            shutil.copytree(ROOT / name, cls.source / name)
        shutil.copy(ROOT / "Makefile", cls.source)
        git = ["git", "-C", cls.source, "-c", "user.name=test", "-c", "user.email=test@localhost"]
        for words in (["init"], ["add", "."], ["commit", "--message", "romaudit"]):
            tool(*git, *words)

    def setUp(self):
        super().setUp()
        self.job = self.tmp / "job"
        shutil.copytree(harness.SAMPLES / "build-1", self.job / "rom")
        compiler = write(self.tmp / "bin/compiler", COMPILER.format(built=harness.binary().parent))
        for script in (compiler, write(self.tmp / "bin/apt-get", "#!/bin/sh\n")):
            script.chmod(0o755)
        self.env = {"PATH": f"{self.tmp}/bin:{os.environ['PATH']}", "CC": str(compiler),
                    "TMPDIR": str(self.tmp), "ROMAUDIT_SOURCE": f"file://{self.source}"}

    def shell(self, *lines):
        return subprocess.run(["bash", "-eo", "pipefail", "-c", "\n".join(lines)], cwd=self.job,
                              env=self.env, capture_output=True, text=True, check=False)

    def assertKeepsReports(self, folder):
        result = json.loads((self.job / folder / "romaudit.json").read_text())["result"]
        self.assertEqual((result["status"], result["strict"]), ("failed", True))
        self.assertIn("com.acme.power", (self.job / folder / "romaudit.html").read_text())

    def test_github(self):
        steps = yaml.safe_load((ROOT / "samples/ci/github.yml").read_text())
        steps = steps["jobs"]["romaudit"]["steps"]
        summary, path = write(self.tmp / "summary", ""), write(self.tmp / "path", "")
        self.env.update(RUNNER_TEMP=str(self.tmp), GITHUB_PATH=str(path),
                        GITHUB_STEP_SUMMARY=str(summary))
        statuses, inputs, errors = [], {}, ""
        for step in steps:
            if any(statuses) and step.get("if") != "always()":
                continue
            if "run" in step:
                done = self.shell(step["run"])
                statuses.append(done.returncode)
                errors += done.stderr
                self.env["PATH"] = ":".join([*path.read_text().split(), self.env["PATH"]])
            else:
                inputs[step["uses"].split("@")[0]] = step.get("with")
        self.assertEqual(statuses, [0, 1, 0], errors)
        self.assertIn("com.acme.power", summary.read_text().replace("\\", ""))
        self.assertKeepsReports(inputs["actions/upload-artifact"]["path"])
        sarif = self.job / inputs["github/codeql-action/upload-sarif"]["sarif_file"]
        self.assertEqual(json.loads(sarif.read_text())["version"], "2.1.0")

    def test_gitlab(self):
        job = yaml.safe_load((ROOT / "samples/ci/gitlab.yml").read_text())["romaudit"]
        done = self.shell(*job["before_script"], *job["script"])
        self.assertEqual(done.returncode, 1, done.stderr)
        self.assertIn("com.acme.power", self.shell(*job["after_script"]).stdout.replace("\\", ""))
        self.assertEqual(job["artifacts"]["when"], "always")
        self.assertKeepsReports(job["artifacts"]["paths"][0])
        self.assertIn("<failure", (self.job / job["artifacts"]["reports"]["junit"]).read_text())
