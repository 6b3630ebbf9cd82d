"""What honest work to four figures loses on a problem, and the least tolerance with which it would not."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from grader.marking.matching import accepted_values, match, passes
from grader.marking.problem import mark_problem
from grader.marking.quoting import show_key
from grader.model.assignment import SetProblem
from grader.model.entries import Entry
from problems.authoring.wording import written
from problems.model.parts import Part
from problems.model.problem import UNSOLVABLE, Variant
from problems.model.work import HandWork

_ROUND_NUMBERS = [float(f"{digit}e{power}") for power in range(-15, 12) for digit in range(1, 10)]
LOOSE = 0.03
"""A wider share of the key begins to pass work that is wrong."""
_NARROWER = 2
"""An absolute tolerance is preferred where, on a key of the usual size, it is so many times narrower."""


class Band(NamedTuple):
    relative: float
    absolute: float | None
    share: float
    """Its width, beside a key of the usual size."""

    def advice(self) -> str:
        text = f'"{100 * self.relative:g}%"'
        if self.absolute:
            text = f"{{ relative = {self.relative:g}, absolute = {self.absolute:g} }}"
        warning = (
            f" That is loose, at {self.share:.0%} of the key, and may pass wrong work. It is better to ask for another "
            "quantity, or to tell students to keep more figures (this check always works to four)."
        )
        return f"The least that passes them is tolerance = {text}.{warning * (self.share > LOOSE)}"


def least_band(
    name: str, cases: Sequence[tuple[Variant, Any]], variants: Sequence[Variant], floor: float | None
) -> Band | None:
    """With which these answers pass. `floor` is the absolute tolerance that the file already sets."""

    def least(field: str) -> float:
        def is_enough(width: Any) -> bool:
            parts = ((v.parts[name], v.key[name], np.asarray(value)) for v, value in cases)
            return all(
                passes(value, key, replace(part, tolerance=replace(part.tolerance, **{field: width})))
                for part, key, value in parts
            )

        return [*_ROUND_NUMBERS, np.inf][bisect_left(_ROUND_NUMBERS, True, key=is_enough)]

    first = cases[0][0]
    if first.parts[name].word_for(first.key[name]) or any(value is None for _, value in cases):
        return None
    relative, absolute, present = least("relative"), least("absolute"), first.parts[name].tolerance.relative
    usual = float(np.median([np.abs(variant.key[name]).max() for variant in variants]))
    if usual and _NARROWER * absolute < min(relative, 1) * usual:
        return Band(present, absolute, max(present, absolute / usual))
    return Band(relative, floor, relative) if relative < 1 else None


def compared(value: Any, part: Part, variant: Variant) -> str:
    if value is None or not np.ndim(value):
        gets = "no answer" if value is None else part.word_for(value) or written(value, 4)
        return f"They get {gets} for {show_key(part, variant)}"
    key = np.asarray(variant.key[part.name])
    if not (found := match(np.asarray(value), key, part)):
        return "They get other entries"
    place = tuple(np.argwhere(~found.right)[0])
    entry = f"{part.name}({', '.join(str(index + 1) for index in place)})"
    return f"In {entry} they get {written(found.value[place].item(), 4)} for {written(key[place].item(), 5)}"


def wrong_among(steps: Mapping[str, Any], variant: Variant) -> dict[str, Any]:
    """The answers among these that are outside their bands."""
    return {
        part.name: steps[part.name]
        for part in variant.asked
        if part.name in steps
        if not any(passes(np.asarray(steps[part.name]), key, part) for key in accepted_values(part, variant))
    }


def lost_by_hand(variant: Variant) -> dict[str, Any]:
    work = HandWork()
    try:
        variant.given.solve(work)
    except UNSOLVABLE:
        return {part.name: None for part in variant.asked if part.name not in work.key}
    if not (outside := wrong_among(work.key, variant)):
        return {}
    # Marking forgives what follows from the rounding of an earlier answer.
    entries = {part.name: [Entry(part.name, value=work.key[part.name])] for part in variant.asked}
    results = mark_problem(SetProblem(variant.problem), variant, entries).parts
    return {r.part: outside[r.part] for r in results if r.verdict != "correct" and r.part in outside}
