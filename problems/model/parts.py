"""What a problem asks for, and how near an answer must come."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from problems.model.symbols import USUAL_SYMBOLS
from psa_matlabish.comparison.tolerance import Tolerance

__all__ = ["ANGLE", "Part", "Tolerance", "Value"]

Value: TypeAlias = float | complex | bool | NDArray[Any]


ANGLE = Tolerance(relative=0.005, absolute=0.2)
"""For an angle in degrees that is worked on a calculator."""

_USUAL_FLOOR = 1e-4
_TRACE = 1e-9
"""Beside the usual floor. It shrinks as the floor does."""
_SMALL_KEY = 1e-2
"""Below this, the usual floor is more than 1% of the key."""
_FLOOR_SHARE = 1e-3
"""Of a small key's largest entry."""
_LEAST_IN_DECIMALS = 1e-3
"""Down to this size, a value in pu is written to four decimals, so it keeps the usual floor."""
_NEVER_TINY = re.compile(r"pu|deg|rad|%|[kM]?(?:W|V|A|VA|VAr|var)")
_NIL, _NIL_WHERE_NEVER_TINY = 1e-15, 1e-7
"""A key no larger than this is a zero, with what rounding or an iteration left of it."""


@dataclass(frozen=True)
class Part:
    """One question. Its key is the solver's step of the same name: a number, an array, or a bool."""

    name: str
    ask: str
    unit: str = "pu"
    tolerance: Tolerance = Tolerance()  # noqa: RUF009 (it is frozen)
    weight: float = 1.0
    aliases: tuple[str, ...] = ()
    """Other names under which a student may give the answer."""
    unordered: bool = False
    """The entries match in any order, as eigenvalues do."""
    apart: bool = False
    """Real and imaginary parts each have their own band, as an eigenvalue's small real part needs."""
    j_optional: bool = False
    """The statement lets a reactance be written with or without its factor j."""
    rows: tuple[str, ...] = ()
    """For a table worked row by row, what to call each row: feedback names the first that goes wrong."""
    words: tuple[str, str] = ("stable", "unstable")
    """For a bool, the words for true and false. Yes and no are always understood."""
    symbols: tuple[str, ...] = ()
    """What textbooks call it, such as `δcr`; by default, the usual ones for its name. Unlike an alias, a symbol
    counts only where it is typed, and gives way to any part's own name."""
    is_power: bool | None = None
    """MW and pu may stand for each other. By default, so it is for a name in P, Q or S, or a "power" in `ask`."""
    is_magnitude: bool | None = None
    """A phasor may be given for it. By default, so it is where `ask` begins with "the magnitude"."""
    holds_radians: bool = False
    """A list of mixed units, and so with no `unit`, whose angles are in radians."""
    choices: tuple[str, ...] = ()
    """The answer is one of these words. Its key is the number of the right one, counted from 1."""

    def __post_init__(self) -> None:
        if self.choices:
            object.__setattr__(self, "unit", "")
            object.__setattr__(self, "tolerance", Tolerance(0.0, 0.0))
        if not self.symbols:
            object.__setattr__(self, "symbols", USUAL_SYMBOLS.get(self.name, ()))
        if self.is_power is None:
            is_power = self.name.startswith(("P", "Q", "S")) or "power" in self.ask.lower()
            object.__setattr__(self, "is_power", is_power)
        if self.is_magnitude is None:
            is_magnitude = self.ask.lower().startswith(("the magnitude", "the voltage magnitude"))
            object.__setattr__(self, "is_magnitude", is_magnitude)

    @property
    def trace(self) -> float:
        """What is smaller than this, in a key, is the rounding of the arithmetic."""
        floor = self.tolerance.absolute
        return _TRACE * min(floor / _USUAL_FLOOR if isinstance(floor, float) and floor else 1, 1)

    def word_for(self, value: Any) -> str | None:
        """The word that a choice or a verdict stands for; None for a number."""
        return word_for(value, self.choices, self.words if np.asarray(value).dtype == bool else None)

    def scaled_to(self, *keys: Value) -> "Part":
        """The usual floor would pass a zero for 8.86e-12 F/m, so it shrinks with a small key."""
        if self.tolerance.absolute != _USUAL_FLOOR or not self.tolerance.relative:
            return self
        size = float(
            max(abs(key) if isinstance(key, float | complex) else np.abs(key).max(initial=0) for key in keys)
        )
        if not size < _SMALL_KEY or (self.unit == "pu" and size >= _LEAST_IN_DECIMALS):
            return self
        if size <= (_NIL_WHERE_NEVER_TINY if _NEVER_TINY.fullmatch(self.unit) else _NIL):
            return self
        return replace(self, tolerance=replace(self.tolerance, absolute=_FLOOR_SHARE * size))


def word_for(value: Any, choices: Sequence[str], verdicts: Sequence[str] | None) -> str | None:
    if np.size(value) != 1:
        return None
    number = np.asarray(value).item()
    if choices:
        return choices[int(number.real) - 1] if number in range(1, len(choices) + 1) else None
    return verdicts[0 if number else 1] if verdicts else None
