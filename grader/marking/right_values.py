"""Placing the right values on a sheet, the surest first."""

from typing import Any

import numpy as np

from grader.answers.naming import BY_SYMBOL, LIKELY, PLAINLY
from grader.answers.quantities import Role
from grader.marking.derived_offers import COUNTED
from grader.marking.offers import Offer
from grader.marking.relations import SOMEWHAT
from grader.marking.weighing import AS_WELL, POSSIBLE, SURE, ValueHit, Weighing
from problems.model.parts import Part

_MOST_HITS = 20
"""For one part. A sheet may say the same right value any number of times."""
_LEAST_OF_A_VALUE = 1.0
"""A match that is likelier than this to be chance is not worth a person's time."""
_LEAST_OF_A_CELL = 4.0
"""Three figures or so, since a table holds many numbers."""
_TIMES_NEARER = 3
"""A number this much nearer to another step than to the key is that step."""


class RightValues:
    def __init__(self, weighing: Weighing) -> None:
        self._weighing = weighing
        self.passed_over: dict[str, list[Any]] = {}
        """Right values that the student has called something else, before giving another as the answer."""

    def place(self) -> dict[str, Offer]:
        """Returns, for each part that is left, a right value that has too little to show that it is the answer."""
        weighing = self._weighing
        hits = {name: self._hits(weighing.parts[name]) for name in weighing.offers}
        while True:
            open_hits = [
                (weighing.standing(part, hit.offer) + hit.evidence + weighing.record, part, hit)
                for part in (weighing.parts[name] for name in hits if name not in weighing.found)
                for hit in hits[part.name]
                if weighing.is_free(part, hit.offer)
            ]
            sure = [
                (total, part, hit)
                for total, part, hit in open_hits
                if (total >= SURE and self._is_told(part, hit))
                or (total >= POSSIBLE and self._is_picked(part, hit))
            ]
            if not sure:
                return {
                    part.name: hit.offer
                    for total, part, hit in sorted(open_hits, key=lambda each: each[0])
                    if total >= POSSIBLE and hit.evidence >= _LEAST_OF_A_VALUE
                }
            sure.sort(key=lambda each: (each[0], each[2].offer.quantity.order), reverse=True)
            # Two parts may have one value. A student who has reached only one has reached the earlier.
            most, _, surest = sure[0]
            shared = (each for each in sure if each[2].offer.quantities == surest.offer.quantities)
            as_likely = [each for each in shared if each[0] > most - AS_WELL]
            first = min(as_likely, key=lambda each: list(hits).index(each[1].name))
            # Those under their own names can all be placed at once.
            for _, part, hit in [first, *(each for each in sure if each[2].offer.is_formal)]:
                if part.name not in weighing.found and weighing.is_free(part, hit.offer):
                    weighing.take(part, hit.offer)
                    weighing.earning += hit.evidence >= POSSIBLE

    def _hits(self, part: Part) -> list[ValueHit]:
        weighing = self._weighing
        hits = weighing.right_hits(part)
        own = [offer for offer in weighing.offers[part.name] if offer.is_formal and weighing.source.is_a_form]
        is_answered = any(
            each.shape == weighing.forms[part.name].shape for offer in own for each in offer.values
        )
        if (
            not is_answered
            and not any(hit.offer.name >= PLAINLY for hit in hits)
            and weighing.widen(part.name)
        ):
            hits = weighing.right_hits(part)
        if (
            hits
            and all(hit.offer.name < LIKELY for hit in hits)
            and (answer := self._stated_otherwise(part, hits))
        ):
            quantities = (hit.offer.quantity for hit in hits)
            self.passed_over[part.name] = [each.meanings[0].value for each in quantities if each.meanings]
            weighing.offers[part.name] = [answer]
            return []
        return sorted(hits, key=lambda hit: hit.offer.name + hit.offer.dress + hit.evidence)[-_MOST_HITS:]

    def _stated_otherwise(self, part: Part, hits: list[ValueHit]) -> Offer | None:
        """A wrong answer under the part's own name, where the right value was only a step with another name."""
        weighing = self._weighing
        steps = [hit.offer.quantity for hit in hits]
        if not all(step.label.names and step.role is not Role.COMPUTED for step in steps):
            return None
        shape = weighing.forms[part.name].shape
        named = [
            offer
            for offer in weighing.offers[part.name]
            if offer.name >= BY_SYMBOL
            and offer.values
            and offer.values[0].shape == shape
            and not offer.aspect
        ]
        if len(named) != 1 or named[0].quantity.order < max(step.order for step in steps):
            return None
        return None if weighing.is_explained(part, named[0], weighing.blank) else named[0]

    def _is_told(self, part: Part, hit: ValueHit) -> bool:
        """By its label, or else by a value that is no other step's."""
        weighing, offer = self._weighing, hit.offer
        if offer.name >= PLAINLY:
            return True
        if offer.aspect == COUNTED and hit.evidence < POSSIBLE:  # its words must single it out
            others = (each for each in weighing.offers[part.name] if not weighing.right_hits(part, [each]))
            return offer.name >= max(
                [SOMEWHAT, *(each.name + AS_WELL for each in others if each.aspect == COUNTED)]
            )
        value, key = offer.values[0], weighing.variant.key[part.name]
        for name, step in weighing.known.steps.items():
            if name not in weighing.parts and step.shape == value.shape == np.shape(key):
                is_nearer = (
                    _TIMES_NEARER * np.abs(value - step).max() + offer.step < np.abs(value - key).max()
                )
                if is_nearer and (offer.name < LIKELY or offer.fits.get(name, 0.0) >= offer.name):
                    return False
        is_a_piece = offer.aspect.startswith("entry") or offer.quantity.role is Role.CELL
        if offer.name < LIKELY and is_a_piece:  # to work out a table is not yet to read the answer from it
            tables = (found.offer.values[0] for found in weighing.found.values() if found.offer.values)
            is_in_a_table = not value.ndim and any(table.ndim and (table == value).any() for table in tables)
            return hit.evidence >= _LEAST_OF_A_CELL and not is_in_a_table
        is_named = offer.name + weighing.record / 2 >= LIKELY
        return is_named or hit.evidence >= POSSIBLE or self._is_alone_in_its_unit(part, offer)

    def _is_alone_in_its_unit(self, part: Part, offer: Offer) -> bool:
        """The 4 rpm of a sheet that has no other speed, and is given none."""
        weighing = self._weighing
        with_a_unit = (each for each in weighing.offers[part.name] if each.dress > 0 and each.values)
        others = (each for each in with_a_unit if not weighing.right_hits(part, [each]))
        is_a_given = weighing.known.is_given(float(np.abs(offer.values[0]).max()))
        return offer.dress > 0 and not offer.values[0].ndim and not is_a_given and not any(others)

    def _is_picked(self, part: Part, hit: ValueHit) -> bool:
        """The answer may be one of the givens, as a rating or a limit is. It is the last that is put forward."""
        if self._weighing.earning < 2 or not self._weighing.is_put_forward(part, hit.offer):
            return False
        others = (each for each in self._weighing.offers[part.name] if each.dress >= hit.offer.dress > 0)
        later = (each for each in others if each.quantity.order > hit.offer.quantity.order)
        return not any(
            self._weighing.is_put_forward(part, each) and not self._weighing.right_hits(part, [each])
            for each in later
        )
