"""A student's own numbers.

Each number is a SHA-256 digest of the seed, the student, the problem and the number's name. So it is the same on
every platform, and adding a draw moves no other. Assignments in use depend on all of this file: tests pin it.
"""

import hashlib
import json
import math
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import TypeVar

T = TypeVar("T")


def canonical_id(student: str) -> str:
    """An id without what spreadsheets and file systems change: letter case, Unicode form and leading zeros."""
    text = unicodedata.normalize("NFKC", student).strip().casefold()
    return (text.lstrip("0") or "0") if text.isdecimal() else text


class Draw:
    def __init__(self, seed: str, student: str, problem: str, attempt: int = 0) -> None:
        self._prefix = json.dumps([seed, canonical_id(student), problem, attempt]).encode()

    def index(self, name: str, count: int) -> int:
        """One of 0, 1, ..., count - 1."""
        digest = hashlib.sha256(self._prefix + name.encode()).digest()
        return int.from_bytes(digest[:8], "big") % count

    def choice(self, name: str, options: Sequence[T]) -> T:
        return options[self.index(name, len(options))]

    def between(self, name: str, low: float, high: float, step: float) -> float:
        """A multiple of `step` from `low` to `high`, both included."""
        first, count = _multiples(low, high, step)
        return _multiple(first + self.index(name, count), step)

    def near(self, name: str, value: float, spread: float = 0.3, step: float | None = None) -> float:
        """A round number within `spread` (a share) of `value`: two significant figures, or a multiple of `step`."""
        if value == 0 or math.isinf(value):
            return value
        size = abs(value)
        step = step or float(f"1e{int(f'{size:e}'.partition('e')[2]) - 1}")
        return math.copysign(self.between(name, size * (1 - spread), size * (1 + spread), step), value)


@lru_cache(maxsize=256)
def _multiples(low: float, high: float, step: float) -> tuple[int, int]:
    """The first, and how many. A network draws from the same few ranges hundreds of times."""
    first = math.ceil(low / step - 1e-9)
    return first, max(first, math.floor(high / step + 1e-9)) - first + 1


@lru_cache(maxsize=1024, typed=True)
def _multiple(times: int, step: float) -> float:
    return round(times * step, 12)
