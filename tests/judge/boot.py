#!/usr/bin/python3
"""Boots ROM folders with Android's own package manager, and prints each verdict as JSON.

Several ROMs in one call share a JVM, which is many times faster. Their verdicts are printed as one
object, by the ROM's path.
"""

import argparse
import json
import sys
from dataclasses import asdict
from pathlib import Path

from android.device import Question
from android.judge import Judge
from android.toolchain import JudgeError


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("roms", nargs="+", type=Path, metavar="ROM",
                        help="a folder with system/, vendor/ and so on")
    parser.add_argument("--data", type=Path, metavar="FOLDER",
                        help="the data partition: kept, so that the next boot finds it")
    parser.add_argument("--prop", action="append", default=[], metavar="KEY=VALUE",
                        help="a property, or config:NAME=VALUE for a resource of the framework")
    parser.add_argument("--install", action="append", nargs="+", default=[], type=Path,
                        metavar="APK", help="one install session after the boot")
    parser.add_argument("--sketch", action="store_true",
                        help="overlook what a small made-up ROM lacks")
    parser.add_argument("--verbose", action="store_true", help="keep the log's info lines")
    return parser.parse_args()


def main() -> int:
    options = parse_options()
    properties = {key: value for pair in options.prop for key, _, value in [pair.partition("=")]}
    questions = [Question(rom, options.install, options.data, properties, options.sketch)
                 for rom in options.roms]
    answers = {}
    try:
        with Judge() as judge:
            for question in questions if options.data else sorted(questions, key=Question.api):
                verdict = judge.ask(question)
                verdict.log = [line for line in verdict.log if options.verbose or line[0] != "I"]
                answers[str(question.rom)] = asdict(verdict)
    except (JudgeError, OSError) as error:
        print(f"The judge failed: {error}", file=sys.stderr)
        return 2
    print(json.dumps(answers if len(questions) > 1 else answers.popitem()[1], indent=1))
    return 0


if __name__ == "__main__":
    sys.exit(main())
