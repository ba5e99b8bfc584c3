#!/usr/bin/python3
"""Asks every release of Android, and writes the files in recorded/ anew."""

import argparse
import os
import re
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import recording
import trial
from android import toolchain
from android.device import Question
from android.judge import Judge
from android.verdict import Verdict
from compare import STUB_DISABLED, log_line
from generate import cases, edges
from generate.model import Case
from trial import Boots

SEED = "recorded"
ROUND: cases.Round = {"packages": (1, 30), "boot": (4, 0), "installs": (1, 6), "ota": (1, 0)}
# The start of a log line, which says nothing about the fault.
PREAMBLE = re.compile(r"^. \w+: Failed to \w+ \S+: (\S+ \(at Binary XML[^)]*\): )?")


def edge_verdict(verdict: Verdict, case: str) -> str:
    folder = f"/{edges.FOLDER}/{case}"
    if any(each.path.startswith(f"{folder}/") for each in verdict.packages.values()):
        return recording.LOADED
    line = log_line(verdict, {"path": f"{folder}/0.apk", "name": edges.package_of(case)})
    line = PREAMBLE.sub("", re.sub(r"(?<=[a-z])@[0-9a-f]{5,8}\b", "", line))
    return recording.shortened(line).strip() or "dropped"


def judge_edges(judge: Judge, api: int, folder: Path) -> dict[str, str]:
    rom = edges.host(api)
    rom.files |= edges.files()
    rom.write(folder)
    verdict = judge.ask(Question(folder))
    if not verdict.boots:
        raise toolchain.JudgeError(f"API {api} does not boot with the edges: {verdict.death}")
    return {case: edge_verdict(verdict, case) for case in edges.CASES}


def judge_case(judge: Judge, case: Case, folder: Path) -> tuple[Case, Boots]:
    case.write(folder)
    boots = trial.hold(judge, folder)
    for verdict in boots.values():
        verdict.log = [line for line in verdict.log if "Failed to" in line or STUB_DISABLED in line]
    return case, boots


def judge_release(only: str | None, api: int) -> tuple[dict[str, str], list[tuple[Case, Boots]]]:
    drawn = [] if only == "edges" else cases.cases(SEED, api, 1, ROUND, real_framework=False)
    with Judge() as judge, tempfile.TemporaryDirectory() as scratch:
        return ({} if only == "cases" else judge_edges(judge, api, Path(scratch, "edges")),
                [judge_case(judge, case, Path(scratch, case.name)) for case in drawn])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("edges", "cases"), help="write only that file")
    only = parser.parse_args().only
    try:
        with ProcessPoolExecutor(len(os.sched_getaffinity(0))) as pool:
            answers = dict(zip(toolchain.RELEASES,
                               pool.map(partial(judge_release, only), toolchain.RELEASES)))
    except toolchain.JudgeError as error:
        print(f"The judge failed: {error}", file=sys.stderr)
        return 2
    if only != "cases":
        recording.save_edges({case: {api: verdicts[case] for api, (verdicts, _) in answers.items()}
                              for case in edges.CASES})
    if only != "edges":
        recording.save_cases([each for _, judged in answers.values() for each in judged])
    return 0


if __name__ == "__main__":
    sys.exit(main())
