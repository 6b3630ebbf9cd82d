"""The last look before a part is marked down: are the right figures anywhere in the work?

It reads the lines as they were typed, and shares no rule of names or layout with the reader that has just failed.
A find holds the part; it earns nothing.
"""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from grader.answers.quantities import WorkRow
from grader.model.entries import SheetLine

_NUMERAL = re.compile(r"(?<![\d.])(\d{1,20})?(?:\.(\d{1,20}))?(?<=\d)(?:[eE]([+-]?\d{1,2})(?!\d))?")
_DECIMAL_COMMA = re.compile(r"(?<=\d)(?:,|\{,\})(?=\d)")
_THOUSANDS = re.compile(r"(?<![\d.])\d{1,3}(?:[, \u2009\u202f]\d{3})+(?!\d)(?:\.\d+)?")
# Tighter than a band, since a page of working holds many numbers and one may be near by chance.
_NEAR = 0.003
_NEAR_IN_AN_ARRAY = 0.01
_SHARE_OF_ENTRIES = 0.75
_LEAST_FIGURES = 3
_MOST_NUMERALS, _MOST_ENTRIES = 5000, 200
_NEIGHBOURHOOD, _MOST_NEIGHBOURS = 0.15, 12
"""With more different numbers than this so near the value, one of them is bound to match it."""
_OTHER_UNITS = {"deg": (np.pi / 180,), "rad": (180 / np.pi,), "rad/s": (0.5 / np.pi,), "Hz": (2 * np.pi,)}
_USUAL_SCALES = (1e-3, 1e-2, 1e2, 1e3)


class FigureSearch:
    def __init__(self, rows: Sequence[WorkRow]) -> None:
        self._rows = rows

    @cached_property
    def _numerals(self) -> tuple[NDArray[np.float64], NDArray[np.float64], list[SheetLine]]:
        """The size of each, one in its last figure, and its line."""
        found = []
        for row in self._rows:
            for text in {row.source.text, row.text}:
                text = unicodedata.normalize("NFKC", re.sub("[⁰¹²³⁴-⁹]", " ", text))
                text = text if re.search(r"\d\.\d", text) else _DECIMAL_COMMA.sub(".", text)
                text += "".join(
                    " " + "".join(each.replace(",", "").split())
                    for each in _THOUSANDS.findall(row.source.text)
                )
                for whole, decimals, exponent in _NUMERAL.findall(text):
                    size = float(f"0{whole}.{decimals}e{exponent or 0}")
                    found.append((size, 10.0 ** (int(exponent or 0) - len(decimals)), row.source))
        found = found[-_MOST_NUMERALS:]
        return (
            np.array([each[0] for each in found]),
            np.array([each[1] for each in found]),
            [each[2] for each in found],
        )

    def nearest(self, size: float) -> float | None:
        sizes = self._numerals[0]
        return float(sizes[np.abs(sizes - size).argmin()]) if sizes.size else None

    def showing(
        self, target: NDArray[Any], unit: str, spent: Iterable[Any], *, in_any_unit: bool
    ) -> SheetLine | None:
        """A line with the target's figures, whatever their signs and order, in either form and in the usual units.

        Numbers that agree with one of `spent` are known to be something else.
        """
        sizes, steps, lines = self._numerals
        entries = np.ravel(target)
        entries = entries[np.abs(entries) > 1e-6 * np.abs(entries).max(initial=0)]
        if not (sizes.size and entries.size):
            return None
        is_one = entries.size == 1
        if (
            is_one
            and len({*sizes[np.abs(sizes / abs(entries[0]) - 1) < _NEIGHBOURHOOD].tolist()})
            > _MOST_NEIGHBOURS
        ):
            return None
        ways = _ways_of_writing(entries[:_MOST_ENTRIES], unit, in_any_unit=in_any_unit)
        usable = sizes >= steps * 10 ** (_LEAST_FIGURES - 1 - (not is_one))
        if in_any_unit:  # a key of just 0.89 has no more figures to show
            is_exact = np.isclose(
                sizes[:, None], np.abs([entries[0].real, entries[0].imag]), rtol=1e-9, atol=0
            )
            usable |= is_exact.any(axis=1) & (steps < 1)
        first, second = (
            _fitting(each, ways.near, sizes, steps) & usable for each in (ways.first, ways.second)
        )
        is_shown = first.any(axis=2) & second.any(axis=2)
        if np.count_nonzero(is_shown.any(axis=0)) < _SHARE_OF_ENTRIES * is_shown.shape[1]:
            return None
        # The currents of a balanced load share their size, so one of a phasor's two numbers may be spent.
        telling = (first | second) & ~_are_among(spent, sizes, steps) & is_shown[..., None]
        found = np.where(telling.any(axis=2), telling.argmax(axis=2), -1).max(axis=0)
        return lines[found.max()] if (found >= 0).mean() >= _SHARE_OF_ENTRIES else None


class _Ways(NamedTuple):
    """Each row is one way to write all the entries, as two numbers each. A plain entry's two are the same."""

    first: NDArray[np.float64]
    second: NDArray[np.float64]
    near: NDArray[np.float64]


def _ways_of_writing(entries: NDArray[Any], unit: str, *, in_any_unit: bool) -> _Ways:
    near = _NEAR if entries.size == 1 else _NEAR_IN_AN_ARRAY
    size, real, imaginary, angle = np.abs([entries, entries.real, entries.imag, np.angle(entries)])
    plain = np.where(np.minimum(real, imaginary) < 1e-3 * size, size, np.nan)
    ways = [
        (plain, plain, near),
        (real, imaginary, near),
        (size, np.degrees(angle), near),
        (size, angle, near),
    ]
    if in_any_unit:
        decade = 10.0 ** -np.floor(np.log10(size.max()))  # a power of ten may have been lost
        scales = (*_OTHER_UNITS.get(unit, ()), *_USUAL_SCALES, *[decade] * (not 1e-3 < decade < 1e3))
        ways += [(plain * scale, plain * scale, near / 3) for scale in scales if entries.size == 1]
        ways += [(size * scale, np.degrees(angle), near) for scale in (1e-3, 1e3)]
        # Under a common factor, as MATLAB prints them.
        ways += [(real * factor, imaginary * factor, near) for factor in (decade, decade / 10)]
    return _Ways(*map(np.array, zip(*ways, strict=True)))


def _fitting(
    wanted: NDArray[np.float64],
    near: NDArray[np.float64],
    sizes: NDArray[np.float64],
    steps: NDArray[np.float64],
) -> NDArray[np.bool_]:
    """By way of writing, entry and numeral."""
    reach = np.maximum((near[:, None] * wanted)[..., None], steps / 2)
    return np.abs(sizes - wanted[..., None]) <= reach


def _are_among(
    spent: Iterable[Any], sizes: NDArray[np.float64], steps: NDArray[np.float64]
) -> NDArray[np.bool_]:
    if not (known := [np.ravel(each) for each in spent]):
        return np.zeros(len(sizes), bool)
    numbers = np.concatenate(known)[:_MOST_NUMERALS]
    pieces = (numbers, numbers.real, numbers.imag, np.angle(numbers, deg=True), numbers * np.pi / 180)
    others = np.unique(np.abs(np.concatenate(pieces)))
    after = np.searchsorted(others, sizes).clip(1, max(len(others) - 1, 1)) % len(others)
    gaps = np.minimum(np.abs(others[after] - sizes), np.abs(others[after - 1] - sizes))
    return ~(gaps > np.maximum(0.6 * steps, 1e-3 * sizes))
