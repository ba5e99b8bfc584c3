"""tests/run.py lets no failure pass. Shell scripts stand in for the test programs."""

import subprocess
import sys

import harness
from tools import ROOT, write

PASSING = "echo '[ RUN      ] one'; echo '[       OK ] one'\n"


class Runner(harness.TestCase):
    def program(self, script):
        path = write(self.tmp / "test_program", "#!/bin/sh\n" + script)
        path.chmod(0o755)
        return path

    def check(self, path, status, last_line, *options):
        done = subprocess.run([sys.executable, ROOT / "tests/run.py", path, *options],
                              capture_output=True, text=True, check=False)
        self.assertEqual((done.returncode, done.stdout.splitlines()[-1]), (status, last_line))
        return done.stdout

    def test_counts_cmocka_verdicts_once(self):
        program = self.program(PASSING + """
            echo '[ RUN      ] two'; echo '[  ERROR   ] --- 1 != 2'; echo '[  FAILED  ] two'
            echo '[ RUN      ] three'; echo '[  SKIPPED ] three'
            echo '[  FAILED  ] 1 test(s), listed below:'; echo '[  FAILED  ] two'; exit 1""")
        self.assertIn("1 != 2", self.check(program, 1, "1 passed, 1 failed, 1 skipped"))

    def test_passes_a_sound_program(self):
        self.check(self.program(PASSING), 0, "1 passed, 0 failed, 0 skipped")

    def test_fails_trouble_after_the_last_verdict(self):
        for ending in ("kill -SEGV $$", "exit 3", "echo 'a.c:1:2: runtime error: overflow' >&2",
                       "echo '==7==ERROR: LeakSanitizer: detected memory leaks' >&2"):
            with self.subTest(ending):
                self.check(self.program(PASSING + ending), 1, "1 passed, 1 failed, 0 skipped")

    def test_fails_when_nothing_ran(self):
        self.check(self.program("true"), 1, "0 passed, 1 failed, 0 skipped")
        self.check(self.program(PASSING), 1, "0 passed, 0 failed, 0 skipped", "-k", "no such name")

    def test_counts_and_selects_python_tests(self):
        module = write(self.tmp / "test_made_up.py", "import unittest\n"
                       "class Case(unittest.TestCase):\n"
                       "    def test_good(self): pass\n"
                       "    def test_bad(self): self.fail('the reason')\n"
                       "    def test_absent(self): self.skipTest('absent')\n")
        self.assertIn("the reason", self.check(module, 1, "1 passed, 1 failed, 1 skipped"))
        self.check(module, 0, "1 passed, 0 failed, 0 skipped", "-k", "good")

    def test_fails_a_file_that_does_not_load(self):
        self.check(write(self.tmp / "test_broken.py", "("), 1, "0 passed, 1 failed, 0 skipped")
