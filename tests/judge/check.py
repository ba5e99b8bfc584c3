#!/usr/bin/python3
"""Compares romaudit with Android's own package manager on random ROMs, updates and OTAs.

Each case stays in FOLDER/SEED with Android's verdicts, and is judged again only if it changed.
"""

import argparse
import os
import re
import shutil
import sys
from collections import Counter, defaultdict
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import chain
from pathlib import Path

import shrink
import trial
from android import toolchain
from android.judge import Judge
from compare import Comparison, Difference, compare
from generate import cases
from generate.model import Case

ROOT = toolchain.HOME.parents[1]
COUNTED = ("packages", "boots", "installs", "OTA pairs")
MAX_SHRUNK = 3

Found = dict[str, list[tuple[Path, Difference]]]


def levels(text: str) -> list[int]:
    return [int(word) for word in text.replace(",", " ").split()]


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--seed", default="1", help="any word")
    add("--apis", type=levels, default=list(toolchain.RELEASES), help="such as '27 30' or 27,30")
    add("--rounds", type=int, default=1,
        help="on each release; a round has some 400 packages, 7 boots, 18 installs and an OTA")
    add("--kinds", nargs="+", choices=cases.FULL_ROUND, default=list(cases.FULL_ROUND),
        help="the kinds of case to draw, or to compare again")
    add("--folder", type=Path, default=ROOT / "build/android", help="where the cases stay")
    add("--romaudit", type=Path, default=os.environ.get("ROMAUDIT") or ROOT / "build/romaudit")
    add("--jobs", type=int, default=len(os.sched_getaffinity(0)), help="releases at a time")
    add("--judge-only", action="store_true", help="keep Android's verdicts, and do not compare")
    add("--no-shrink", action="store_true", help="leave the cases that differ as they are")
    add("--again", nargs="+", type=Path, metavar="FOLDER",
        help="compare with the verdicts that are kept in or below these folders, without Java")
    add("--only", default="", metavar="REGEX", help="show only the kinds of difference that match")
    add("--examples", type=int, default=1, metavar="N", help="how many to show of each kind")
    add("--unknown", action="store_true", help="also show the unknown answers by kind")
    return parser.parse_args()


def judge_case(judge: Judge, case: Case, folder: Path) -> Path:
    stamp = toolchain.digest([toolchain.version().encode(), case.text().encode()])
    if not (folder / f"{stamp}.judged").exists():
        shutil.rmtree(folder, ignore_errors=True)
        case.write(folder)
        trial.save(folder, trial.hold(judge, folder))
        (folder / f"{stamp}.judged").touch()
    return folder


def drawn(options: argparse.Namespace, api: int) -> Iterable[Case]:
    each = {kind: cases.FULL_ROUND[kind] for kind in options.kinds}
    return cases.cases(options.seed, api, options.rounds, each, real_framework=True)


def judge_release(options: argparse.Namespace, api: int) -> list[Path]:
    """A case on which the judge fails is left without verdicts, and the others go on."""
    toolchain.class_path(api)
    folders = []
    with Judge() as judge:
        for case in drawn(options, api):
            folders.append(options.folder / options.seed / case.name)
            try:
                judge_case(judge, case, folders[-1])
            except toolchain.JudgeError as error:
                print(f"The judge failed on {folders[-1]}: {error}", file=sys.stderr)
    return folders


def kept_cases(options: argparse.Namespace) -> list[Path]:
    found = (path.parent for top in options.again for depth in range(3)
             for path in sorted(top.glob("*/" * depth + trial.VERDICTS)))
    return [each for each in found
            if trial.api_of(each) in options.apis and trial.kind_of(each) in options.kinds]


def compare_kept(program: Path, folder: Path) -> Comparison:
    return compare(program, folder, trial.load(folder))


def shrink_case(options: argparse.Namespace, folder: Path, kind: str, number: int) -> Path:
    case = next(each for each in drawn(options, trial.api_of(folder)) if each.name == folder.name)
    small = Path(options.folder, f"{options.seed}-shrunk-{number}", case.name)
    with Judge() as judge:
        def still_differs(smaller: Case) -> bool:
            result = compare_kept(options.romaudit, judge_case(judge, smaller, small))
            return any(each.kind == kind for each in result.differences)

        return judge_case(judge, shrink.shrink(case, still_differs), small)


def by_kind(found: Iterable[tuple[Path, list[Difference]]], pattern: str) -> Found:
    kinds: Found = defaultdict(list)
    for folder, differences in found:
        for each in differences:
            if re.search(pattern, each.kind):
                kinds[each.kind].append((folder, each))
    return dict(sorted(kinds.items()))


def show(kinds: Found, examples: int) -> None:
    for kind, found in kinds.items():
        apis = sorted({folder.name[:2] for folder, _ in found})
        print(f"{len(found):4} x {kind} (API {' '.join(apis)})")
        for folder, each in found[:examples]:
            print(f"      {folder} {each.subject}{each.detail}")


def show_totals(results: Iterable[Comparison], skipped: int) -> None:
    asked, unknown, wrong = Counter[str](), Counter[str](), []
    for result in results:
        asked += result.asked
        unknown.update(each.kind.partition(":")[0] for each in result.unknown)
        wrong.append(len(result.differences))
    print("Compared: " + ", ".join(f"{asked[what]} {what} ({unknown[what]} unknown)"
                                   for what in COUNTED))
    print(f"{sum(wrong)} differences; {unknown.total() / max(asked.total(), 1):.2%} unknown")
    print(f"{wrong.count(0)} passed, {len(wrong) - wrong.count(0)} failed, {skipped} skipped")


def check(options: argparse.Namespace) -> bool:
    with ProcessPoolExecutor(options.jobs) as pool:
        if options.again:
            wanted = kept_cases(options)
        else:
            wanted = list(chain(*pool.map(partial(judge_release, options), options.apis)))
        folders = [each for each in wanted if (each / trial.VERDICTS).exists()]
        if options.judge_only:
            return folders == wanted
        results = dict(zip(folders, pool.map(partial(compare_kept, options.romaudit), folders)))
    kinds = by_kind(((folder, each.differences) for folder, each in results.items()), options.only)
    if options.unknown:
        print("Unknown:")
        show(by_kind(((folder, each.unknown) for folder, each in results.items()), options.only),
             options.examples)
        print("Different:")
    show(kinds, options.examples)
    if not options.again and not options.no_shrink:
        for number, (kind, found) in enumerate(list(kinds.items())[:MAX_SHRUNK]):
            print(f"Shrunk: {shrink_case(options, found[0][0], kind, number)}/sources.txt: {kind}")
    show_totals(results.values(), len(wanted) - len(folders))
    return bool(results) and folders == wanted and not any(
        each.differences for each in results.values())


def main() -> int:
    try:
        return 0 if check(parse_options()) else 1
    except toolchain.JudgeError as error:
        print(f"The judge failed: {error}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
