"""Right values where no result was read: in a formula, a remark, or a layout that we do not know.

Only the figures speak for them, so they must be beyond chance, with their signs, and in the order asked for.
"""

import cmath
import math
from collections.abc import Iterator
from functools import cached_property
from itertools import islice, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from grader.answers.literals import LITERAL, Written, read_literal, without_bare_points
from grader.answers.quantities import QuantityLabel, Role, SheetQuantity, StudentWork
from grader.marking.chance import MOST_EVIDENCE, Crowd, agrees, array_evidence
from grader.marking.matching import accepted_values, passes
from grader.marking.offers import Offer
from grader.marking.weighing import SURE, Weighing
from problems.model.parts import Part

SCATTERED = "scattered"
_MOST_NUMBERS = 3000
_WIDEST_TABLE = 8
"""So many numbers may stand from one entry of an array to the next."""


class _Numeral(NamedTuple):
    written: Written
    row: int


class ScatteredNumbers:
    def __init__(self, weighing: Weighing, work: StudentWork) -> None:
        self._weighing = weighing
        self._work = work

    @cached_property
    def _numerals(self) -> list[_Numeral]:
        rows, stating = self._work.rows, [quantity.row for quantity in self._work.quantities]
        first, last = min(stating, default=0), max(stating, default=-2) + 1
        numerals = (
            _Numeral(read_literal(found)[0], at)
            for at in sorted(self._work.searched_indices())
            if first <= at <= last
            for found in LITERAL.finditer(without_bare_points(rows[at].text))
            if not rows[at].text[found.start() - 1 : found.start()].isalpha()
        )
        return [each for each in islice(numerals, _MOST_NUMBERS) if not np.ndim(each.written.value)]

    def answer(self, part: Part) -> Offer | None:
        """Never one that is some other step as well, since it may be there only as that."""
        weighing = self._weighing
        offers = (
            offer
            for target in map(np.asarray, accepted_values(part, weighing.variant))
            for offer in (self._arrays if target.ndim else self._numbers)(part, target)
        )
        return next((each for each in offers if not weighing.is_explained(part, each, weighing.blank)), None)

    def _numbers(self, part: Part, target: NDArray[Any]) -> Iterator[Offer]:
        weighing, size = self._weighing, abs(complex(target))
        written = (each.written for each in self._numerals)
        crowd = Crowd(
            abs(value) for value, _, step, _ in written if not weighing.known.holds(abs(value), step)
        )
        band = float(part.tolerance.band(target))
        for numeral in self._with_phasors() if weighing.forms[part.name].is_complex else self._numerals:
            if not numeral.written.unit and abs(abs(numeral.written.value) - size) > band:
                continue
            offer = self._offer(part, numeral)
            if not (offer.values and passes(value := offer.values[0], target, part)):
                continue
            if crowd.evidence(abs(complex(value - target)), offer.step, size, band) >= SURE:
                yield offer

    def _with_phasors(self) -> Iterator[_Numeral]:
        yield from self._numerals
        for one, two in pairwise(self._numerals):
            if one.row == two.row and not (one.written.value.imag or two.written.value.imag):
                size, angle = one.written.value.real, math.radians(two.written.value.real)
                if math.isfinite(angle):
                    yield _Numeral(one.written._replace(value=cmath.rect(size, angle)), one.row)

    def _arrays(self, part: Part, target: NDArray[Any]) -> Iterator[Offer]:
        values = np.array([each.written.value for each in self._numerals])
        entries = target.ravel()
        for turn in (1, 1j) if part.j_optional else (1,):
            for start in np.flatnonzero(part.tolerance.allows(values * turn, entries[0])).tolist():
                taken = [start]
                for entry in entries[1:]:
                    ahead = values[max(taken) + 1 : max(taken) + 1 + _WIDEST_TABLE] * turn
                    if ahead.size and part.tolerance.allows(
                        ahead[at := np.abs(ahead - entry).argmin()], entry
                    ):
                        taken.append(max(taken) + 1 + int(at))
                    elif (same := np.isclose(entries[: len(taken)], entry, rtol=1e-9, atol=0)).any():
                        taken.append(taken[same.argmax()])  # A = D, or the mirror image of an entry
                    else:
                        break
                if len(taken) < len(entries):
                    continue
                value = values[taken].reshape(target.shape) * turn
                step = float(np.median([self._numerals[at].written.step for at in taken]))
                is_beyond_chance = (
                    array_evidence(value, target, np.ones(target.shape, bool), step) > MOST_EVIDENCE
                )
                if is_beyond_chance and agrees(value, target, step) and passes(value, target, part):
                    yield self._offer(part, _Numeral(Written(value, "", step), self._numerals[start].row))

    def _offer(self, part: Part, numeral: _Numeral) -> Offer:
        source = self._work.rows[numeral.row].source
        order = max((each.order for each in self._work.quantities if each.row < numeral.row), default=0)
        quantity = SheetQuantity(
            [numeral.written], "", QuantityLabel(), source, Role.STATED, numeral.row, order, -1
        )
        return self._weighing.source.unlabelled(quantity, self._weighing.forms[part.name], SCATTERED)
