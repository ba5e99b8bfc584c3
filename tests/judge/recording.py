"""The files in recorded/, which let `make check` compare romaudit with Android without Java.

edges.tsv has Android's word on each manifest of generate/edges.py. cases.json.xz has random cases
with their verdicts. It holds the cases themselves, so that it outlasts a change of the generator.
"""

import dataclasses
import itertools
import json
import lzma
import re
from pathlib import Path
from typing import Any

from android.verdict import Package, Verdict
from files.apk import Signing
from files.axml import Element
from files.chunks import Typed
from generate import model
from generate.model import Case
from trial import Boots

FOLDER = Path(__file__).resolve().parent / "recorded"
EDGES, CASES = FOLDER / "edges.tsv", FOLDER / "cases.json.xz"
LOADED = "loaded"
CLASSES = {each.__name__: each for each in (*vars(model).values(), Element, Package, Signing, Typed,
                                            Verdict)
           if isinstance(each, type) and dataclasses.is_dataclass(each)}

# By case and API level: LOADED, or the line that Android logs.
EdgeVerdicts = dict[str, dict[int, str]]


def shortened(line: str) -> str:
    """Some edges have names of a thousand letters, and some messages repeat them."""
    return re.sub(r"(\S{80})\S+", r"\1...", line)


def save_edges(verdicts: EdgeVerdicts) -> None:
    lines = ["case\tfirst API\tlast API\tverdict\n"]
    for case, by_api in verdicts.items():
        for verdict, run in itertools.groupby(sorted(by_api), by_api.__getitem__):
            apis = list(run)
            lines.append(f"{case}\t{apis[0]}\t{apis[-1]}\t{verdict}\n")
    EDGES.write_text("".join(lines))


def load_edges() -> EdgeVerdicts:
    verdicts: EdgeVerdicts = {}
    for line in EDGES.read_text().splitlines()[1:]:
        case, first, last, verdict = line.split("\t")
        verdicts.setdefault(case, {}).update(dict.fromkeys(range(int(first), int(last) + 1), verdict))
    return verdicts


def plain(value: object) -> object:
    """As JSON. An object with the key "$" stands for what JSON lacks."""
    match value:
        case bytes():
            return {"$": "bytes", "hex": value.hex()}
        case tuple():
            return {"$": "tuple", "items": plain(list(value))}
        case list():
            return [plain(each) for each in value]
        case dict():
            return {key: plain(each) for key, each in value.items()}
        case _ if dataclasses.is_dataclass(value):
            return {"$": type(value).__name__} | {
                each.name: plain(getattr(value, each.name)) for each in dataclasses.fields(value)}
    return value


def revive(values: dict[str, Any]) -> object:
    match values.pop("$", None):
        case None:
            return values
        case "bytes":
            return bytes.fromhex(values["hex"])
        case "tuple":
            return tuple(values["items"])
        case name:
            return CLASSES[name](**values)


def save_cases(judged: list[tuple[Case, Boots]]) -> None:
    """One case a line."""
    CASES.write_bytes(lzma.compress("".join(json.dumps(plain(each)) + "\n" for each in judged).encode()))


def load_cases() -> list[tuple[Case, Boots]]:
    return [json.loads(line, object_hook=revive)
            for line in lzma.decompress(CASES.read_bytes()).splitlines()]
