"""The evidence that a quantity answers a part, and which quantities have been taken so far.

Evidence is the natural logarithm of the odds. The weights are reasoned estimates, and are not fitted to data.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from grader.answers.naming import BY_NAME, LIKELY, NEARLY_BY_SYMBOL, PLAINLY
from grader.answers.prose import REJECTS
from grader.answers.quantities import Role, SheetQuantity
from grader.answers.units import is_unit, plain_unit
from grader.marking.chance import DRIFT, Crowd, KnownNumbers, agrees, array_evidence
from grader.marking.derived_offers import COUNTED, DerivedOffers
from grader.marking.follow_through import Reworking
from grader.marking.matching import accepted_values, aligned, match
from grader.marking.offers import Offer, is_a_table
from grader.model.form import Form
from problems.model.parts import Part, Value
from problems.model.problem import Variant

SURE = 5.0
"""Odds of about 150 to 1. A right value with this much evidence is the answer."""
POSSIBLE = 2.5
"""Odds of about 12 to 1. A right value with this much is shown to a person."""
IN_ORDER = 1.0
"""For standing between the answers to the parts on each side."""
MOST_RIVALS = 3
"""With more answers than this to one part, the last stands."""

# By how much two labels' fits differ.
AS_WELL = 0.5
BETTER = 1.0
FAR_BETTER = 1.5

_OWN_WORK = 1.5
"""Two answers that fit the student's own numbers show that the sheet is their work, and no run of guesses."""
_OWN_NOTATION = -1.0
"""A label that fits no other part counts no worse than this, since students have their own symbols."""
_A_SMALL_COUNT = 1.0
"""A count is often a given by chance, and is still one of at least three that it might have been."""
_TWO_NUMBERS = 1.5
"""A phasor must match in both its parts, though the two are not wholly separate evidence."""
A_WORD = 1.4
"""A label that fits this well has some word of the part's."""
_PICKS = re.compile(
    r"\b(?:cho(?:o?se|ice)\w*|select\w*|pick\w*|take|use|next|round\w*"
    r"|h[eo]ld|set|clamp\w*|install\w*|specif(?:y|ied)|fix(?:ed)?|cap(?:ped)?)\b",
    re.IGNORECASE,
)
_MOST_LINES = 20
"""Rows and columns of a step's matrix that a list is compared with."""
_COARSEST_STEP = 0.2
"""Of its size. A number written more coarsely than this would seem to restate anything."""


@dataclass
class Found:
    offer: Offer
    doubt: str = ""
    """Why a person must look, as the end of a sentence."""
    doubted: Offer | None = None
    """The other quantity that may be the answer."""


class ValueHit(NamedTuple):
    offer: Offer
    evidence: float
    """Of its value alone."""
    passes: bool


class Weighing:
    """For one student's work on one problem. It knows only the parts whose answers are numbers."""

    def __init__(
        self,
        parts: Sequence[Part],
        forms: Sequence[Form],
        variant: Variant,
        source: DerivedOffers,
        blank: Reworking,
    ) -> None:
        self.parts = {part.name: part for part in parts}
        self.forms = {form.name: form for form in forms}
        self.variant = variant
        self.source = source
        self.blank = blank
        """The problem as worked with no slip."""
        self.known = KnownNumbers(variant)
        self.offers = {form.name: list(source.whole(form)) for form in forms}
        self.found: dict[str, Found] = {}
        self.earning = 0
        """How many answers so far fit the student's own numbers, and not by chance."""
        self._crowds: dict[tuple[str, bool], Crowd] = {}
        self._right_hits: dict[tuple[str, int], list[ValueHit]] = {}
        self._widened: set[str] = set()
        self._users: dict[tuple[SheetQuantity, str], str] = {}

    def start_again(self) -> None:
        self.found, self._users, self.earning = {}, {}, 0

    def take(self, part: Part, offer: Offer) -> None:
        self.found[part.name] = Found(offer)
        self._users.update({(quantity, offer.aspect): part.name for quantity in offer.quantities})

    def is_taken(self, quantity: SheetQuantity) -> bool:
        return (quantity, "") in self._users

    @property
    def record(self) -> float:
        """What the answers so far say for the next."""
        return _OWN_WORK * min(self.earning, 2) / 2

    # Values

    def widen(self, name: str) -> bool:
        """Adds the pieces of quantities, and things put together. False if they were there already."""
        if name in self._widened:
            return False
        self._widened.add(name)
        is_stated = any(offer.name >= NEARLY_BY_SYMBOL and offer.values for offer in self.offers[name])
        derived = self.source.derived(self.forms[name])
        self.offers[name] += (each for each in derived if not (is_stated and each.aspect.startswith("entry")))
        if self.is_a_count(name) and not is_stated:
            self.offers[name] += self.source.counted(self.forms[name])
        self._crowds = {}
        return True

    def is_a_count(self, name: str) -> bool:
        """Its key is a whole number, of nothing or of things such as modules."""
        return is_whole_number(self.variant.key[name]) and not is_unit(plain_unit(self.forms[name].unit))

    def right_hits(self, part: Part, among: Sequence[Offer] | None = None) -> list[ValueHit]:
        if among is not None:
            return [hit for hit in self.hits(part, accepted_values(part, self.variant), among) if hit.passes]
        offers = self.offers[part.name]
        if (part.name, len(offers)) not in self._right_hits:  # it is asked for once for every rival
            self._right_hits[part.name, len(offers)] = self.right_hits(part, offers)
        return self._right_hits[part.name, len(offers)]

    def hits(
        self, part: Part, targets: Sequence[Value], among: Sequence[Offer] | None = None
    ) -> Iterator[ValueHit]:
        """The offers that agree with a target, or with much of one."""
        arrays = [np.asarray(target) for target in targets]
        reaches = [
            (float(np.abs(t)), 2 * float(part.tolerance.band(t))) if not t.ndim else None for t in arrays
        ]
        for offer in self.offers[part.name] if among is None else among:
            hits = [
                hit
                for value in offer.values
                for target, reach in zip(arrays, reaches, strict=True)
                if (not reach or (not value.ndim and abs(abs(complex(value)) - reach[0]) <= reach[1]))
                and (hit := self._hit(part, offer, value, target))
            ]
            if hits:
                best = max(hits, key=lambda hit: (hit.passes, hit.evidence))
                yield best._replace(evidence=max(best.evidence - math.log(len(targets)) / 2, 0.0))

    def _hit(self, part: Part, offer: Offer, value: NDArray[Any], target: NDArray[Any]) -> ValueHit | None:
        if needs_lining_up(value, target):
            offer = lined_up(offer, value, target, part)
            value = offer.values[0]
        found = match(value, target, part)
        if not found or not found.share:
            return None
        if target.ndim:
            return ValueHit(offer, array_evidence(found.value, target, found.right, offer.step), found.passes)
        number, key = complex(found.value), complex(target)
        if offer.name >= BY_NAME and len(self.offers[part.name]) == 1:
            return ValueHit(offer, SURE, True)
        band = float(part.tolerance.band(target))
        has_two_numbers = min(abs(key.real), abs(key.imag)) > band
        if all(
            map(self.known.is_given, np.abs((number.real, number.imag) if has_two_numbers else (number,)))
        ):
            return ValueHit(offer, _A_SMALL_COUNT * (offer.aspect == COUNTED), True)
        evidence = self._crowd(part.name, offer).evidence(abs(number - key), offer.step, abs(key), band)
        return ValueHit(offer, evidence * (_TWO_NUMBERS if has_two_numbers else 1), True)

    def _crowd(self, name: str, offer: Offer) -> Crowd:
        """The problem's own steps are no guesses, and a table's cells weaken only a match among themselves."""
        among_cells = is_a_cell(offer)
        if (name, among_cells) not in self._crowds:
            others = (
                each for each in self.offers[name] if each.values and (among_cells or not is_a_cell(each))
            )
            sizes = ((abs(complex(o.values[0])), o.step) for o in others if not o.values[0].ndim)
            self._crowds[name, among_cells] = Crowd(
                size for size, step in sizes if not self.known.holds(size, step)
            )
        return self._crowds[name, among_cells]

    def is_explained(self, part: Part, offer: Offer, reworking: Reworking) -> bool:
        """It is a given, or some other step of the working, or another part's answer said again."""
        if not offer.values:
            return False
        value = offer.values[0]
        if offer.aspect == COUNTED:  # a small whole number is bound to be something else as well
            return False
        if value.ndim == 1 and any(
            agrees(value, line, offer.step)
            for step in self.known.steps.values()
            if step.ndim == 2
            for line in (*step[:_MOST_LINES], *step.T[:_MOST_LINES])
        ):
            return True
        if (
            not value.ndim
            and offer.name < PLAINLY
            and self.known.is_in_passing(abs(complex(value)), offer.step)
        ):
            return True
        return self.is_said_already(part, offer) or any(
            _is_among(part, offer, steps) for steps in (self.known.steps, reworking.latest_steps)
        )

    def is_said_already(self, part: Part, offer: Offer) -> bool:
        """It is a given, or another part's answer."""
        value = offer.values[0]
        taken = {name: found.offer.values[0] for name, found in self.found.items() if found.offer.values}
        return (not value.ndim and self.known.is_given(abs(complex(value)))) or _is_among(part, offer, taken)

    # Names and order

    def standing(self, part: Part, offer: Offer) -> float:
        """All the evidence but its value."""
        rival = best_other_fit(part, offer)
        name = offer.name if rival >= PLAINLY and offer.name < rival else max(offer.name, _OWN_NOTATION)
        return name + offer.dress + self.order(part, offer)

    def order(self, part: Part, offer: Offer) -> float:
        names = list(self.parts)
        at = names.index(part.name)
        places = [found.offer.quantity.order if (found := self.found.get(name)) else None for name in names]
        after = next((place for place in reversed(places[:at]) if place is not None), None)
        before = next((place for place in places[at + 1 :] if place is not None), None)
        if after is None and before is None:
            return 0.0
        order = offer.quantity.order
        return IN_ORDER * ((after is None or after <= order) and (before is None or order <= before))

    def is_free(self, part: Part, offer: Offer) -> bool:
        """No other part has taken it, and its label is not that of another part which is still unanswered."""
        has_two_names = len(offer.quantity.label.names) > 1  # V1 = V2 = 0.29
        if has_two_names and offer.name >= max(NEARLY_BY_SYMBOL, max(offer.fits.values()) - FAR_BETTER):
            return True
        if any(
            self._users.get((quantity, offer.aspect), part.name) != part.name for quantity in offer.quantities
        ):
            return False
        least = max(NEARLY_BY_SYMBOL, offer.name + BETTER) if offer.name >= LIKELY else PLAINLY
        return not any(
            offer.fits[name] >= least and name not in self.found and not self._is_reworked(name, offer)
            for name in self.offers
            if name != part.name
        )

    def is_put_forward(self, part: Part, offer: Offer) -> bool:
        """A given that stands in the part's place, with words that choose it."""
        label = offer.quantity.label
        if not offer.values or offer.values[0].ndim or offer.quantity.joined_by == "," or offer.dress < 0:
            return False
        if not (self.known.is_given(abs(complex(offer.values[0]))) and self.order(part, offer)):
            return False
        said = " ".join((*label.names, label.after)).rpartition("→")[2]
        return not REJECTS.search(said) and bool(
            _PICKS.search(f"{label.before} {said}")
            or offer.quantity.item == list(self.parts).index(part.name)
            or self.source.own_fit(offer, part.name) >= A_WORD
        )

    def _is_reworked(self, name: str, offer: Offer) -> bool:
        """`V3 = ...` and then `V3 (corrected) = ...`: the first may answer an earlier part."""
        return not self.source.is_a_form and any(
            other.name >= NEARLY_BY_SYMBOL
            and other.values
            and other.quantity.row > offer.quantity.row
            and other.quantity.label.names != offer.quantity.label.names
            for other in self.offers[name]
        )


def is_whole_number(key: Value) -> bool:
    return bool(np.all(np.round(key) == key))


def best_other_fit(part: Part, offer: Offer) -> float:
    return max((fit for name, fit in offer.fits.items() if name != part.name), default=0.0)


def is_a_cell(offer: Offer) -> bool:
    return offer.quantity.role in (Role.CELL, Role.LAST_CELL) or offer.aspect.startswith("entry")


def is_restated(number: complex, other: complex, step: float) -> bool:
    """The same, or its size, or the same angle in the other unit."""
    reach = max(step, 2 * DRIFT * abs(number))
    stages = (other, abs(other), other.real, other.imag, other * 1j, other * math.pi / 180)
    return any(abs(number - stage) <= reach for stage in stages) and step < _COARSEST_STEP * abs(number)


def _is_among(part: Part, offer: Offer, steps: Mapping[str, NDArray[Any]]) -> bool:
    value = offer.values[0]
    return any(
        agrees(np.abs(value), np.abs(step), offer.step, 2 * DRIFT)
        if value.ndim
        else is_restated(complex(value), complex(step), offer.step)
        for name, step in steps.items()
        if name != part.name and step.shape == value.shape
    )


def needs_lining_up(value: NDArray[Any], target: NDArray[Any]) -> bool:
    return value.shape != target.shape and value.ndim == 1 and is_a_table(len(value), target.shape)


def lined_up(offer: Offer, value: NDArray[Any], target: NDArray[Any], part: Part) -> Offer:
    """A table's column with rows to spare, or one short, cut to the rows that are asked for."""
    column, omitted = aligned(value, target, part)
    return replace(offer, values=[column], omitted=omitted)
