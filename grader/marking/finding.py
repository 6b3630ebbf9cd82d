"""Deciding which quantity answers which part, from all the evidence together."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from grader.answers.naming import PLAINLY
from grader.answers.quantities import Role, StudentWork
from grader.answers.verdicts import words_of
from grader.marking.chance import agrees
from grader.marking.derived_offers import DerivedOffers
from grader.marking.follow_through import Reworking
from grader.marking.hedges import unhedged
from grader.marking.matching import passes
from grader.marking.offers import Offer
from grader.marking.right_values import RightValues
from grader.marking.rivals import challenged, doubt_exchanged
from grader.marking.scattered import SCATTERED, ScatteredNumbers
from grader.marking.stated_words import word_offers
from grader.marking.weighing import IN_ORDER, POSSIBLE, Found, Weighing, is_a_cell
from grader.marking.wrong_values import WrongValues
from grader.model.form import forms_of
from problems.model.parts import Part, Value
from problems.model.problem import Variant
from problems.model.work import Key


class AnswerFinder:
    """Right values are placed first, the surest first. The rest are then found in the order of working."""

    def __init__(
        self, parts: Sequence[Part], variant: Variant, work: StudentWork, reworking: Reworking
    ) -> None:
        asked, unasked = forms_of(parts, variant)
        numeric = [form for form in asked if not words_of(form)]
        self._weighing = Weighing(parts, numeric, variant, DerivedOffers(work, asked, unasked), reworking)
        self._right_values = RightValues(self._weighing)
        self._scattered = ScatteredNumbers(self._weighing, work)
        self._words = word_offers(work, asked, unasked)
        self.known = self._weighing.known

    def find(self, slip: Key | None = None) -> dict[str, Found]:
        """`slip` is the whole problem as worked with a slip that the student is known to have made."""
        weighing = self._weighing
        words = {name: Found(offer, doubt) for name, (offer, doubt) in self._words.items()}
        weighing.start_again()
        if self._is_undisputed():
            for name, offers in weighing.offers.items():
                weighing.take(weighing.parts[name], offers[0])
            return weighing.found | words
        weak = self._right_values.place()
        self._place_the_unread()
        placed = list(weighing.found)
        reworking = weighing.blank.afresh()
        wrong_values = WrongValues(weighing, reworking, slip or self._likeliest_mistake())
        for name in weighing.variant.key:
            if name in weighing.offers:
                wrong_values.settle(weighing.parts[name], weak.get(name))
        # A right value may also have been taken as following from the student's own rounded answers.
        placed += [
            name
            for name, found in weighing.found.items()
            if name not in placed
            and not found.doubt
            and weighing.right_hits(weighing.parts[name], [found.offer])
        ]
        for name in placed:
            weighing.found[name] = challenged(
                weighing, weighing.parts[name], weighing.found[name].offer, reworking
            )
        doubt_exchanged(weighing, placed)
        for name, found in weighing.found.items():
            weighing.found[name] = unhedged(weighing, weighing.parts[name], found)
        return weighing.found | words

    def _place_the_unread(self) -> None:
        """On a sheet that is plainly the student's own work, and gives no other answer for the part."""
        weighing = self._weighing
        is_own_work = weighing.earning > 1  # a whole array shows that by itself
        for name, offers in weighing.offers.items():
            part = weighing.parts[name]
            if (
                name in weighing.found
                or weighing.source.is_a_form
                or not (is_own_work or weighing.forms[name].shape)
            ):
                continue
            is_answered = any(
                offer.name >= PLAINLY
                and not offer.aspect
                and weighing.is_free(part, offer)
                and not (offer.values and weighing.is_said_already(part, offer))
                and offer.quantity.meanings
                and np.shape(offer.quantity.meanings[0].value) == weighing.forms[name].shape
                for offer in offers
            )
            if not is_answered and (offer := self._scattered.answer(part) or self._entry_of_a_matrix(part)):
                weighing.take(part, offer)

    def _entry_of_a_matrix(self, part: Part) -> Offer | None:
        """Whoever has given the right Zbus has given Z12."""
        weighing = self._weighing
        wanted = weighing.variant.key[part.name]
        if np.ndim(wanted) or not wanted:
            return None
        for name, found in weighing.found.items():
            matrix, given = np.asarray(weighing.variant.key[name]), found.offer.values[0]
            if matrix.ndim != 2 or given.shape != matrix.shape:
                continue
            for entry in map(np.asarray, given[matrix == wanted]):
                if passes(entry, wanted, part):
                    return replace(found.offer, values=[entry], name=0.0, aspect=f"{SCATTERED} {part.name}")
        return None

    def _likeliest_mistake(self) -> Mapping[str, Value] | None:
        """The usual mistake whose values stand on the sheet for the parts that have no right answer."""
        weighing = self._weighing
        unplaced = [weighing.parts[name] for name in weighing.offers if name not in weighing.found]
        if not unplaced or weighing.source.is_a_form:
            return None

        def support(steps: Mapping[str, Value]) -> float:
            return sum(
                max(
                    (
                        hit.evidence - POSSIBLE
                        for hit in weighing.hits(part, [steps[part.name]])
                        if hit.passes and hit.evidence > POSSIBLE and weighing.is_free(part, hit.offer)
                        if not weighing.is_explained(part, hit.offer, weighing.blank)
                    ),
                    default=0.0,
                )
                for part in unplaced
                if part.name in steps
            )

        supported = ((support(steps), steps) for _, steps in weighing.variant.mistaken)
        best, steps = max(supported, key=lambda each: each[0], default=(0.0, None))
        return steps if best >= POSSIBLE else None

    def passed_over(self, part: Part) -> list[Any]:
        """Right values that the student has called something else, before giving another as the answer."""
        return self._right_values.passed_over.get(part.name, [])

    def right_value(self, part: Part) -> Offer | None:
        """Any quantity that would be right, however little shows that it is the answer."""
        weighing = self._weighing
        key = weighing.variant.key[part.name]
        right = (hit.offer for hit in weighing.right_hits(part)) if part.name in weighing.offers else ()
        stated = (offer for offer in right if not is_a_cell(offer) and weighing.is_free(part, offer))
        return next((offer for offer in stated if agrees(offer.values[0], key, 0.0)), None)

    def has_leftovers(self, part: Part) -> bool:
        """Whether some result of the right sort, in the right place, is still not accounted for."""
        weighing = self._weighing
        return any(
            offer.quantity.role is Role.STATED
            and offer.values
            and not offer.aspect
            and weighing.is_free(part, offer)
            and weighing.standing(part, offer) >= IN_ORDER
            and not weighing.is_explained(part, offer, weighing.blank)
            for offer in weighing.offers.get(part.name, ())
        )

    def _is_undisputed(self) -> bool:
        """A sheet of nothing but `name = value`, once for each part and in its shape, needs no weighing."""
        weighing = self._weighing
        return weighing.source.is_a_form and all(
            len(offers) == 1
            and offers[0].is_formal
            and [each.shape for each in offers[0].values[:1]] == [weighing.forms[name].shape]
            for name, offers in weighing.offers.items()
        )
