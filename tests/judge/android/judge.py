"""Answers questions, from the cache if it can, and keeps a JVM running while they concern it."""

import json
import os
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Self

from android import layout, toolchain, verdict
from android.device import Device, Question
from android.verdict import Verdict


def contents(folder: Path) -> Iterator[bytes]:
    for path in sorted(folder.rglob("*")):
        yield os.fsencode(path.relative_to(folder))
        if path.is_symlink():
            yield os.fsencode(path.readlink())
        elif path.is_file():
            yield path.read_bytes()


def inputs(question: Question) -> Iterator[bytes]:
    """All that a first boot's verdict depends on."""
    yield toolchain.version().encode()
    yield repr((sorted(question.properties.items()), question.sketch,
                [len(apks) for apks in question.installs])).encode()
    yield from (apk.read_bytes() for apks in question.installs for apk in apks)
    for name, folder in layout.find_partitions(question.rom).items():
        yield name.encode()
        yield from contents(folder)


class Judge:
    """Ask about one release after another: a JVM's first boot costs as much as twenty more."""

    def __init__(self) -> None:
        self.device: Device | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self.device:
            self.device.close()
        self.device = None

    def boot(self, question: Question) -> Verdict:
        api = question.api()
        if not self.device or self.device.api != api or self.device.boots_left <= 0:
            self.close()
            self.device = Device(api)
        return self.device.boot(question)

    def ask(self, question: Question) -> Verdict:
        """Like boot, but a question without a data partition is answered only once."""
        if question.data:
            return self.boot(question)
        kept = toolchain.cached(f"verdicts/{toolchain.digest(inputs(question))}.json",
                                lambda path: path.write_text(json.dumps(asdict(self.boot(question)))))
        return verdict.from_json(json.loads(kept.read_text()))
