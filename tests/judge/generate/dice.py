"""Seeded choices."""

import random
from collections.abc import Callable, Sequence
from typing import TypeVar

T = TypeVar("T")
U = TypeVar("U")


class Dice:
    """Uses only random(), whose sequence Python keeps from one version to the next."""

    def __init__(self, seed: str, api: int) -> None:
        self.source = random.Random(seed)
        self.api = api
        self.serial = 0

    def chance(self, share: float) -> bool:
        return self.source.random() < share

    def between(self, low: int, high: int) -> int:
        return low + int(self.source.random() * (high - low + 1))

    def choose(self, options: Sequence[T]) -> T:
        return options[self.between(0, len(options) - 1)]

    def pick(self, *options: T) -> T:
        return self.choose(options)

    def mostly(self, usual: T, *odd: U, share: float = 0.25) -> T | U:
        """The usual value, or with this chance one of the odd ones."""
        return self.choose(odd) if self.chance(share) else usual

    def maybe(self, *options: T, share: float = 0.3) -> T | None:
        return self.mostly(None, *options, share=share)

    def several(self, make: Callable[[], T], low: int = 1, high: int = 2) -> list[T]:
        return [make() for _ in range(self.between(low, high))]

    def fresh(self, prefix: str) -> str:
        """A name that this case has not used."""
        self.serial += 1
        return f"{prefix}{self.serial}"
