"""A case's folder, and what Android does with it.

The folder has rom/, and by the kind of case installs/NN/ or next/. Its name is API-KIND-NUMBER.
"""

import json
import tempfile
from dataclasses import asdict
from pathlib import Path

from android import verdict
from android.device import Question
from android.judge import Judge
from android.verdict import Verdict

VERDICTS = "android.json"

# "first": rom on an empty /data. "second": the next boot on that /data, of rom again or of next.
# "fresh": next on an empty /data.
Boots = dict[str, Verdict]


def api_of(folder: Path) -> int:
    return int(folder.name.split("-")[0])


def kind_of(folder: Path) -> str:
    return folder.name.split("-")[1]


def sessions(folder: Path) -> list[list[Path]]:
    return [sorted(session.iterdir()) for session in sorted(folder.glob("installs/*"))]


def hold(judge: Judge, folder: Path) -> Boots:
    rom, kind = folder / "rom", kind_of(folder)
    if kind in ("packages", "installs"):
        return {"first": judge.boot(Question(rom, sessions(folder)))}
    with tempfile.TemporaryDirectory() as scratch:
        data = Path(scratch, "data")
        boots = {"first": judge.boot(Question(rom, data=data))}
        if boots["first"].boots:
            boots["second"] = judge.boot(Question(folder / "next" if kind == "ota" else rom, data=data))
    if kind == "ota":
        boots["fresh"] = judge.boot(Question(folder / "next"))
    return boots


def save(folder: Path, boots: Boots) -> None:
    text = json.dumps({name: asdict(each) for name, each in boots.items()}, indent=1)
    (folder / VERDICTS).write_text(text + "\n")


def load(folder: Path) -> Boots:
    saved = json.loads((folder / VERDICTS).read_text())
    return {name: verdict.from_json(each) for name, each in saved.items()}
