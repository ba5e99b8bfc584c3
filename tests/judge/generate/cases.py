"""The cases of a seed. Each has dice of its own, so that one can be drawn without the others."""

from collections.abc import Iterator

from generate import boots, installs, otas, packages, platform
from generate.dice import Dice
from generate.model import Case, Kind

# One round on one release: how many cases of each kind, and how many packages or sessions in each.
Round = dict[Kind, tuple[int, int]]
FULL_ROUND: Round = {"packages": (1, 300), "boot": (5, 0), "installs": (1, 18), "ota": (1, 0)}


def draw(seed: str, api: int, kind: Kind, number: int, size: int, real_framework: bool) -> Case:
    name = f"{api}-{kind}-{number:03}"
    d = Dice(f"{seed} {name}", api)
    case = Case(name, kind, platform.sound_rom(d, real_framework))
    match kind:
        case "packages":
            packages.add_crowd(d, case.rom, size)
        case "boot":
            boots.add_risks(d, case.rom)
        case "installs":
            packages.add_libraries(d, case.rom)
            case.sessions = [installs.draw_session(d, case.rom) for _ in range(size)]
        case "ota":
            case.next_rom = otas.next_build(d, case.rom)
    return case


def cases(seed: str, api: int, rounds: int, each: Round, real_framework: bool) -> Iterator[Case]:
    for kind, (count, size) in each.items():
        for number in range(count * rounds):
            yield draw(seed, api, kind, number, size, real_framework)
