"""How unlikely it is that a number came near a value by accident.

Evidence is the natural logarithm of the odds, so that the evidence of name, unit, order and value can be added.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from problems.model.problem import ShowsWorking, Variant

MOST_EVIDENCE = 8.0
DRIFT = 2e-3
"""Relative: how far honest working to four figures strays."""
USUAL_FACTORS = tuple(factor**power for factor in (math.sqrt(2), math.sqrt(3), 2, 3) for power in (1, -1))
"""Those of the subject, which students put in twice or lose."""
PREFIX_SCALES = (1.0, 1e3, 1e-3)
"""A script works in volts where a student writes kV, or the other way about."""

_USUAL_SPREAD = math.log(4)
"""A number of the right sort lies anywhere from half of the value to twice it."""
_NEIGHBOURHOOD = 0.15
_FLOODED = 0.4
"""Where this share of all values would be matched by some number on the sheet, a match shows nothing."""
_WHOLLY_RIGHT = 2.5
"""A matrix with every entry in its place is no accident, however round its numbers."""
_MOST_GIVENS = 2000


class Crowd:
    """The sizes of the numbers that might have been taken for one part."""

    def __init__(self, sizes: Iterable[float]) -> None:
        self._logs = sorted({round(math.log(size), 3) for size in sizes if 0 < size < math.inf})

    def evidence(self, apart: float, step: float, size: float, band: float) -> float:
        """For a number that is `apart` from a value of this `size`, and whose last figure is worth `step`."""
        if not 0 < size < math.inf:
            return 0.0
        middle = math.log(size)
        inside = self._count(middle, band / size)
        wide, near = (self._count(middle, reach) - inside for reach in (_USUAL_SPREAD / 2, _NEIGHBOURHOOD))
        density = max((1 + max(wide, 0)) / _USUAL_SPREAD, (near - 1) / (2 * _NEIGHBOURHOOD))
        if near > 2 and density * 2 * band / size > _FLOODED:
            return 0.0
        chance = density * max(2 * apart, step, 1e-6 * size) / size
        return min(max(-math.log(chance), 0.0), MOST_EVIDENCE)

    def _count(self, middle: float, reach: float) -> int:
        return bisect_right(self._logs, middle + reach) - bisect_left(self._logs, middle - reach)


def array_evidence(value: NDArray[Any], target: NDArray[Any], right: NDArray[np.bool_], step: float) -> float:
    """Each different entry that is right is a match of its own."""
    sizes = np.abs(target[right])
    widths = np.maximum(2 * np.abs(value[right] - target[right]), step)
    each = {
        float(f"{size:.3g}"): math.log(size / width)
        for size, width in zip(sizes, widths + 1e-6 * sizes, strict=True)
        if size > width
    }
    is_whole = bool(right.all()) and (target.ndim == 2 or sum(each.values()) > MOST_EVIDENCE)
    return min(sum(each.values()) * float(right.mean()) ** 2, MOST_EVIDENCE) + _WHOLLY_RIGHT * is_whole


def agrees(value: Any, target: Any, step: float, drift: float = DRIFT) -> bool:
    """To about the figures written."""
    if isinstance(value, float) and isinstance(target, float):
        return bool(abs(value - target) <= max(step, drift * abs(target)))
    if np.shape(value) != np.shape(target):
        return False
    sizes = np.abs(target)
    return bool(
        (np.abs(value - target) <= np.maximum(step, drift * np.maximum(sizes, 0.5 * sizes.max()))).all()
    )


def numbers_in(data: Any, path: tuple[Any, ...] = ()) -> Iterator[tuple[tuple[Any, ...], Any]]:
    """Each number in nested givens, with the way to it."""
    if isinstance(data, Mapping):
        for name, item in data.items():
            yield from numbers_in(item, (*path, name))
    elif isinstance(data, list | tuple | np.ndarray) and np.ndim(
        data if isinstance(data, np.ndarray) else [0]
    ):
        for index, item in enumerate(data[:_MOST_GIVENS]):
            yield from numbers_in(item, (*path, index))
    elif isinstance(data, int | float | complex) and not isinstance(data, bool):
        yield path, data


class KnownNumbers:
    """The numbers that right work on a problem is bound to hold: its givens, and its steps."""

    def __init__(self, variant: Variant) -> None:
        self._variant = variant

    @cached_property
    def givens(self) -> frozenset[float]:
        numbers = (number for _, number in numbers_in(self._variant.given.model_dump()))
        return frozenset({0.0, 1.0, *(float(f"{abs(x):.6g}") for n in numbers for x in (n, n.real, n.imag))})

    @cached_property
    def steps(self) -> dict[str, NDArray[Any]]:
        return numeric_steps(self._variant.key)

    @cached_property
    def working(self) -> dict[str, NDArray[Any]]:
        """A script's other variables, where they are not some part over again."""
        given = self._variant.given
        values = numeric_steps(given.working_values()) if isinstance(given, ShowsWorking) else {}
        return {name: value for name, value in values.items() if not value.ndim and np.isfinite(value)}

    @cached_property
    def _working_sizes(self) -> list[float]:
        sizes = (abs(value.item()) * scale for value in self.working.values() for scale in PREFIX_SCALES)
        return sorted(size for size in sizes if not _is_among(self._sizes[0], size, 0.0))

    @cached_property
    def _sizes(self) -> tuple[list[float], list[float]]:
        """Of the steps that are single numbers, and of the entries of the others."""
        sizes = [np.abs(step).ravel()[:_MOST_GIVENS].tolist() for step in self.steps.values()]
        single, entries = (
            [size for each in sizes if (len(each) > 1) == many for size in each] for many in (False, True)
        )
        return sorted(single), sorted(entries)

    def holds(self, size: float, step: float) -> bool:
        return self.is_given(size) or _is_among(self._sizes[0], size, step) or self.is_in_passing(size, step)

    def is_in_passing(self, size: float, step: float) -> bool:
        """An entry of some step, or a variable of the working."""
        return _is_among(self._sizes[1], size, step) or _is_among(self._working_sizes, size, step)

    def is_given(self, size: float) -> bool:
        return float(f"{size:.6g}") in self.givens


def _is_among(sizes: list[float], size: float, step: float) -> bool:
    reach = max(min(step / 2, 2 * DRIFT * size), DRIFT / 2 * size)
    return bisect_left(sizes, size - reach) < bisect_right(sizes, size + reach)


def numeric_steps(key: Mapping[str, Any]) -> dict[str, NDArray[Any]]:
    numeric = (float, complex, np.ndarray)
    arrays = {name: np.asarray(value) for name, value in key.items() if isinstance(value, numeric)}
    return {name: array for name, array in arrays.items() if array.dtype.kind in "fc" and array.size}
