"""Makes a case smaller for as long as it shows the same kind of difference."""

import copy
from collections.abc import Callable, Iterator, MutableMapping
from typing import Any

from generate import platform
from generate.dice import Dice
from generate.model import App, Case

MAX_TRIALS = 120

# One thing that can be taken out of a case: a list or mapping of that case, and a key.
Part = tuple[list[Any] | MutableMapping[str, Any], Any]


def added_files(case: Case) -> Iterator[Part]:
    sound = platform.sound_rom(Dice("", case.rom.api), real_framework=True).files
    yield from ((case.sessions, number) for number in range(len(case.sessions)))
    for rom in case.roms().values():
        yield from ((rom.files, path) for path in rom.files if path not in sound)


def added_apps(case: Case) -> list[App]:
    contents = (holder[key] for holder, key in added_files(case))
    return [each for each in contents if isinstance(each, App)] + list(case.updates().values())


def elements(case: Case) -> Iterator[Part]:
    for each in (each for app in added_apps(case) for each in app.manifest.walk()):
        yield from ((each.children, index) for index in range(len(each.children)))


def attributes(case: Case) -> Iterator[Part]:
    for each in (each for app in added_apps(case) for each in app.manifest.walk()):
        yield from ((each.attributes, name) for name in each.attributes if name != "package")


def without(case: Case, parts: Callable[[Case], Iterator[Part]], start: int, count: int) -> Case:
    smaller = copy.deepcopy(case)
    for holder, key in reversed(list(parts(smaller))[start:start + count]):
        del holder[key]
    return smaller


def shrink(case: Case, still_differs: Callable[[Case], bool]) -> Case:
    """Takes out halves, then quarters and so on: first of the files, then of what they hold."""
    trials = 0
    for parts in (added_files, elements, attributes):
        count = len(list(parts(case)))
        while count > 1:
            count, start = (count + 1) // 2, 0
            while start < len(list(parts(case))) and trials < MAX_TRIALS:
                trials += 1
                smaller = without(case, parts, start, count)
                if still_differs(smaller):
                    case = smaller
                else:
                    start += count
    return case
