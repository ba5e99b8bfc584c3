#!/usr/bin/python3
"""Runs cmocka programs, fuzz replays and Python test files on all cores, and counts the results.

The last line is "N passed, N failed, N skipped". The status is 0 only if nothing failed and
something ran. `make check` builds the programs and calls this; to run one file by hand:

    tests/run.py tests/cli/test_scan.py -k sparse
"""

import argparse
import importlib
import os
import re
import subprocess
import sys
import tempfile
import time
import traceback
import unittest
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).resolve().parent / "cli/support"))

from harness import describe_crash, sanitizer_environment  # noqa: E402
from tools import ROOT  # noqa: E402

PROGRAM_SECONDS = 300
CMOCKA_VERDICT = re.compile(r"^\[ RUN      \] (.*)\n(?:(?!\[ RUN ).*\n)*?"
                            r".*\[ *(OK|FAILED|SKIPPED) *\] \1$", re.MULTILINE)


@dataclass
class Outcome:
    """What one job did. Each failure is a text to show in full."""

    passed: int = 0
    skipped: int = 0
    failures: list[str] = field(default_factory=list)
    seconds: float = 0.0

    def counts(self) -> str:
        return f"{self.passed} passed, {len(self.failures)} failed, {self.skipped} skipped"


@dataclass
class Job:
    name: str
    work: Callable[[], Outcome]

    def run(self) -> Outcome:
        start = time.monotonic()
        outcome = self.work()
        outcome.seconds = time.monotonic() - start
        return outcome


def run_program(command: list[Path]) -> tuple[str, str | None]:
    """Returns a program's output, and what went wrong with it if anything did."""
    try:
        done = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                              stderr=subprocess.STDOUT, timeout=PROGRAM_SECONDS, check=False)
    except subprocess.TimeoutExpired as late:
        return (late.output or b"").decode(errors="replace"), f"no end after {late.timeout:.0f} s"
    except OSError as error:
        return "", str(error)
    output = done.stdout.decode(errors="replace")
    status = f"status {done.returncode}" if done.returncode else None
    return output, describe_crash(done.returncode, output) or status


def run_cmocka(program: Path) -> Outcome:
    output, trouble = run_program([program])
    verdicts = CMOCKA_VERDICT.findall(output)
    outcome = Outcome(passed=sum(verdict == "OK" for _, verdict in verdicts),
                      skipped=sum(verdict == "SKIPPED" for _, verdict in verdicts),
                      failures=[name for name, verdict in verdicts if verdict == "FAILED"])
    if not outcome.failures and (trouble or not verdicts):
        outcome.failures.append(trouble or "ran no test")
    if outcome.failures:
        outcome.failures[-1] += "\n" + output
    return outcome


def run_replay(program: Path) -> Outcome:
    """Feeds a fuzz target the empty input and each one that once failed."""
    outcome = Outcome()
    for kept in [Path(os.devnull), *sorted((ROOT / "tests/fuzz/inputs" / program.name).glob("*"))]:
        output, trouble = run_program([program, kept])
        if trouble:
            outcome.failures.append(f"{kept}: {trouble}\n{output}")
        else:
            outcome.passed += 1
    return outcome


class CountingResult(unittest.TestResult):
    """Counts successes, which `testsRun` does not give once a subtest or a class set-up fails."""

    passed = 0

    def addSuccess(self, test: unittest.TestCase) -> None:
        self.passed += 1


def run_unittests(names: list[str]) -> Outcome:
    result = CountingResult()
    result.buffer = True
    unittest.defaultTestLoader.loadTestsFromNames(names).run(result)
    failures = [f"{test}\n{text}" for test, text in result.errors + result.failures]
    failures += [f"{test}\nwas expected to fail" for test in result.unexpectedSuccesses]
    return Outcome(result.passed, len(result.skipped) + len(result.expectedFailures), failures)


def report_import_error(text: str) -> Outcome:
    return Outcome(failures=[text])


def python_jobs(path: Path, pattern: re.Pattern[str]) -> Iterator[Job]:
    """One job for each class, so that its set-up runs once."""
    sys.path.append(str(path.parent))
    try:
        module = importlib.import_module(path.stem)
    except Exception:  # noqa: BLE001 (a broken test file is one failure, whatever it raises)
        yield Job(path.stem, partial(report_import_error, traceback.format_exc()))
        return
    for suite in unittest.defaultTestLoader.loadTestsFromModule(module):
        tests = suite if isinstance(suite, unittest.TestSuite) else [suite]
        names = [test.id() for test in tests
                 if isinstance(test, unittest.TestCase) and pattern.search(test.id())]
        if names:
            yield Job(names[0].rpartition(".")[0], partial(run_unittests, names))


def find_jobs(paths: list[Path], pattern: re.Pattern[str]) -> Iterator[Job]:
    for path in paths:
        name = f"{path.parent.name}/{path.name}"
        if path.suffix == ".py":
            yield from python_jobs(path, pattern)
        elif pattern.search(name):
            yield Job(name, partial(run_replay if path.parent.name == "fuzz" else run_cmocka, path))


def run_jobs(jobs: list[Job], workers: int, verbose: bool) -> Outcome:
    total = Outcome()
    with ProcessPoolExecutor(workers) as pool:
        for job, outcome in zip(jobs, pool.map(Job.run, jobs)):
            for failure in outcome.failures:
                print(f"\nFAIL {job.name}: {failure}")
            if verbose or outcome.failures:
                print(f"{outcome.seconds:6.1f} s  {job.name} ({outcome.counts()})", flush=True)
            total.passed += outcome.passed
            total.skipped += outcome.skipped
            total.failures += outcome.failures
    return total


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("paths", nargs="*", type=lambda text: Path(text).resolve(), metavar="TEST",
                        help="a test program or Python file (default: tests/cli/test_*.py)")
    parser.add_argument("-k", dest="pattern", default="", type=re.compile,
                        help="run only what this regular expression finds, in names such as "
                             "unit/test_zip, fuzz/zip and test_scan.Class.test_method")
    parser.add_argument("-j", dest="workers", type=int, default=len(os.sched_getaffinity(0)),
                        help="jobs at a time (default: one for each core)")
    parser.add_argument("-v", dest="verbose", action="store_true", help="list each job's time")
    options = parser.parse_args()

    for name in ("ROMAUDIT", "ROMAUDIT_PLAIN", "CORPUS"):
        if os.environ.get(name):
            os.environ[name] = os.path.abspath(os.environ[name])
    os.chdir(ROOT)
    os.environ.update(sanitizer_environment(), CMOCKA_MESSAGE_OUTPUT="STDOUT")
    paths = options.paths or sorted(ROOT.glob("tests/cli/test_*.py"))
    with tempfile.TemporaryDirectory(prefix="romaudit-tests-") as scratch:
        os.environ["TMPDIR"] = tempfile.tempdir = scratch
        total = run_jobs(list(find_jobs(paths, options.pattern)), options.workers, options.verbose)
    ran = total.passed + total.skipped + len(total.failures)
    if not ran:
        print("No test was selected.")
    print(total.counts())
    return 0 if ran and not total.failures else 1


if __name__ == "__main__":
    sys.exit(main())
