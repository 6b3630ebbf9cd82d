"""What speaks against a right value: another that is given in its place."""

import re
from collections.abc import Sequence
from functools import cached_property
from itertools import combinations

import numpy as np

from grader.answers.naming import BY_NAME, BY_SYMBOL, LIKELY, NEARLY_BY_SYMBOL, PLAINLY
from grader.answers.quantities import Role, SheetQuantity
from grader.answers.terms import terms_of
from grader.answers.units import is_another_power
from grader.marking.follow_through import Reworking
from grader.marking.matching import passes
from grader.marking.offers import WRONG_SORT, Offer
from grader.marking.relations import (
    BETWEEN_LINES,
    SOMEONE_ELSES,
    SOMEWHAT,
    SUMS_UP,
    is_a_remark,
    is_a_share_of,
    is_alike_in_size,
    is_in_another_column,
    is_line_and_phase,
    is_no_accident,
    is_per_phase,
    is_worked_from,
    words_with,
)
from grader.marking.scattered import SCATTERED
from grader.marking.weighing import (
    A_WORD,
    AS_WELL,
    BETTER,
    FAR_BETTER,
    MOST_RIVALS,
    POSSIBLE,
    Found,
    Weighing,
    is_a_cell,
    is_restated,
    is_whole_number,
)
from grader.marking.working_steps import is_one_step_too_far, is_only_working
from problems.model.parts import Part

_CORRECTION_REACH = 200
"""Characters above a value in which an apology may stand."""


_CONSOLE_NAME = ("ans",)
_CORRECTS = re.compile(
    r"\b(?:should (?:be|have)|actually|correct(?:ed|ion)|instead|redo\w*|mistake|oops|scrap|sorry)\b",
    re.IGNORECASE,
)
_IN_PASSING = re.compile(r"\b(?:at|for|with|after|from|to|than|of|by)(?: \w{1,2})?$", re.IGNORECASE)
_CONCLUDES = re.compile(
    r"\b(?:(?<!same )answer(?! (?:is the same|agrees|stands|checks))"
    r"|final result|should (?:be|have been)(?! [a-z])|actually|make that"
    r"|(?:it|this|that|which)(?: \w+){0,2} becomes"
    r"|correct(?:ed|ing) (?:it|this|that|to|value))\b|^\W*(?:(?:my|the|so|final) )*ans\W*$",
    re.IGNORECASE,
)
_ONLY_THE_ANSWER = re.compile(
    r"\W*(?:(?:my|the|so|therefore|hence|final) )*(?:ans|answer)(?: is)?\W*", re.IGNORECASE
)


def challenged(weighing: Weighing, part: Part, offer: Offer, reworking: Reworking) -> Found:
    """A right value is the answer unless the student gives another in its place."""
    challenge = _Challenge(weighing, part, offer, reworking)
    rivals = [other for other in weighing.offers[part.name] if challenge.is_a_rival(other)]
    if not rivals:
        return Found(offer)
    last = max(rivals, key=lambda rival: (rival.name >= BY_NAME, rival.quantity.order))
    one, two = offer.quantity, last.quantity
    if len(rivals) > MOST_RIVALS and two.order > one.order and last.name >= PLAINLY:
        return Found(last)
    is_typed = last.is_formal and two.role is not Role.COMPUTED  # what the student typed is their answer
    if is_typed and (one.role is Role.COMPUTED or (two.entry and one.entry and offer.name < LIKELY)):
        return Found(last)
    return Found(last, "this part has different answers", offer)


def doubt_exchanged(weighing: Weighing, placed: Sequence[str]) -> None:
    """Two right values, each under words that better fit the other's part."""
    fit = weighing.source.own_fit
    for first, second in combinations([] if weighing.source.is_a_form else placed, 2):
        one, two = weighing.found[first], weighing.found[second]
        if weighing.parts[first].unit != weighing.parts[second].unit or one.doubt or two.doubt:
            continue
        crossed = ((one.offer, first, second), (two.offer, second, first))
        gains = [fit(offer, other) - fit(offer, own) for offer, own, other in crossed]
        is_called_so = any(offer.is_whole and fit(offer, other) >= A_WORD for offer, _, other in crossed)
        if (
            all(
                gain >= AS_WELL or not offer.is_whole
                for gain, (offer, _, _) in zip(gains, crossed, strict=True)
            )
            and sum(gains) >= FAR_BETTER
            and is_called_so
            and not weighing.right_hits(weighing.parts[first], [two.offer])
        ):
            if _is_exchanged_by_a_mistake(weighing, first, second):
                _take_instead(weighing, first, two.offer)
                _take_instead(weighing, second, one.offer)
                continue
            for each, other in ((one, two), (two, one)):
                each.doubt, each.doubted = "two answers may have been exchanged", other.offer


def _take_instead(weighing: Weighing, name: str, anothers: Offer) -> None:
    """The same quantity, as it was weighed for this part."""
    same = (
        o for o in weighing.offers[name] if (o.quantities, o.aspect) == (anothers.quantities, anothers.aspect)
    )
    weighing.take(weighing.parts[name], next(same, anothers))


def _is_exchanged_by_a_mistake(weighing: Weighing, first: str, second: str) -> bool:
    """A usual mistake exchanges the two, and gives a third answer that is wrong."""
    offers = {name: found.offer for name, found in weighing.found.items() if found.offer.values}
    offers |= {first: offers[second], second: offers[first]}
    wrong = [name for name in offers if not weighing.right_hits(weighing.parts[name], [offers[name]])]
    return len(wrong) > 2 and any(
        all(
            name in steps and passes(offers[name].values[0], steps[name], weighing.parts[name])
            for name in wrong
        )
        for _, steps in weighing.variant.mistaken
    )


class _Challenge:
    """To one right value. Throughout, `one` is its quantity and `two` is the rival's."""

    def __init__(self, weighing: Weighing, part: Part, offer: Offer, reworking: Reworking) -> None:
        self._weighing = weighing
        self._part = part
        self._offer = offer
        self._reworking = reworking

    def is_a_rival(self, other: Offer) -> bool:
        if not self._is_comparable(other):
            return False
        one, two = self._offer.quantity, other.quantity
        if is_in_another_column(self._offer, other) and (
            self._is_beyond_chance or not is_alike_in_size(self._offer, other)
        ):
            return False
        is_later = two.order > one.order and two.role is not Role.COMPUTED
        concludes = is_later and self._has_the_last_word(other)
        if is_later and is_one_step_too_far(self._weighing, self._part, self._offer, other):
            return True
        if two.statement == one.statement:
            is_named = is_later and two.joined_by == "="
        else:
            is_named = self._is_named_below(other) if is_later else self._is_named_above(other)
        is_named = is_named or self._is_the_plainer(other, is_later=is_later)
        is_named = is_named and (
            other.name >= PLAINLY or other.dress > 0 or is_alike_in_size(self._offer, other)
        )
        fits_best = max(other.fits.values()) <= other.fits[self._part.name]
        return (
            (concludes or (is_named and fits_best))
            and self._weighing.is_free(self._part, other)
            and self._differs(other)
            and not self._is_another_step(other, is_later=is_later, concludes=concludes)
            and not (
                self._is_beyond_chance
                and not concludes
                and is_only_working(self._weighing, self._part, self._offer, other)
            )
        )

    @property
    def _is_only_implied(self) -> bool:
        """The right value is a piece of something else, or a sum left unworked: nobody gave it as the answer."""
        offer = self._offer
        is_a_piece = offer.aspect in ("size", "angle", "real", "imaginary", SCATTERED) or is_a_cell(offer)
        return not offer.values[0].ndim and (is_a_piece or not offer.quantity.meanings)

    def _is_the_plainer(self, other: Offer, *, is_later: bool) -> bool:
        """A right value that is only implied, or in a check, or near by chance, gives way to a fair label."""
        offer, one, two = self._offer, self._offer.quantity, other.quantity
        if two.role is not Role.STATED or is_a_remark(two) or not is_alike_in_size(offer, other):
            return False
        if (offer.aspect == SCATTERED or not one.meanings) and two.row == one.row and other.dress > 0:
            return True  # it is what the formula comes to
        is_slight = offer.name < PLAINLY and not is_no_accident(self._weighing, self._part, offer)
        is_slight = (
            is_slight
            and other.name > offer.name
            and not self._weighing.known.is_given(abs(other.values[0]).max())
        )
        if self._is_only_implied and (is_later or one.role is Role.CELL):
            return other.name + other.dress + self._weighing.order(self._part, other) >= POSSIBLE
        return is_slight and other.name >= SOMEWHAT and other.dress >= 0

    @cached_property
    def _is_beyond_chance(self) -> bool:
        return not self._is_only_implied and is_no_accident(self._weighing, self._part, self._offer)

    def _is_comparable(self, other: Offer) -> bool:
        offer, one, two = self._offer, self._offer.quantity, other.quantity
        if not other.values or other.aspect or two.role in (Role.CELL, Role.FACTOR):
            return False
        if two in offer.quantities and offer.is_whole:
            return False
        if two.joined_by in ("=", "(") and two.statement != one.statement and self._restates_an_answer(two):
            return False
        if two.role in (Role.COMPUTED, Role.ASIDE) and one.role is not two.role:
            return False
        if two.meanings and is_another_power(two.meanings[0].unit, self._part.unit):
            return False
        value, again = offer.values[0], other.values[0]
        is_a_real_table = value.ndim == 2 and value.imag.any() and not again.imag.any() and not two.is_alone
        return again.shape == value.shape and not is_a_real_table

    def _restates_an_answer(self, quantity: SheetQuantity) -> bool:
        """The 1.15 Hz of `7.228 rad/s (1.15 Hz)`, where that answers another part."""
        answers = (found.offer.quantity for found in self._weighing.found.values())
        return any(
            each.statement == quantity.statement and each.order == quantity.order - 1 for each in answers
        )

    def _differs(self, other: Offer) -> bool:
        if is_per_phase(other) and BETWEEN_LINES.search(self._part.ask):
            return not is_line_and_phase(self._part, self._offer, other) and self._is_unlike(other)
        return self._is_unlike(other) and not is_a_share_of(self._part, self._offer, other)

    def _is_unlike(self, other: Offer) -> bool:
        value = self._offer.values[0]
        is_a_count = self._weighing.is_a_count(self._part.name) and not is_whole_number(other.values[0])
        if is_a_count and np.abs(other.values[0] - value).max() < 1:  # before it was rounded, up or down
            return False
        return not self._weighing.right_hits(self._part, [other]) and (
            bool(value.ndim) or not is_restated(complex(other.values[0]), complex(value), other.step)
        )

    def _is_another_step(self, other: Offer, *, is_later: bool, concludes: bool) -> bool:
        """Among so many steps some number may seem one by chance, which must not outweigh a plain name."""
        weighing, offer, two = self._weighing, self._offer, other.quantity
        if concludes and _ONLY_THE_ANSWER.fullmatch(words_with(two)):
            return weighing.is_said_already(self._part, other)
        is_spelt_out = other.name >= BY_NAME and " " in "".join(two.label.names)
        is_new = two.role is Role.STATED and not weighing.is_said_already(self._part, other)
        least = SOMEWHAT if self._is_only_implied and is_new else PLAINLY
        is_plainer = is_spelt_out or other.name >= max(least, offer.name + FAR_BETTER)
        is_a_given = weighing.known.is_given(float(np.abs(other.values[0]).max()))
        if is_plainer and not is_a_given and (is_later or offer.name < LIKELY):
            return False
        return weighing.is_explained(self._part, other, self._reworking)

    def _is_named_below(self, other: Offer) -> bool:
        offer, one, two = self._offer, self._offer.quantity, other.quantity
        least = _least_name(two)
        if other.name >= min(max(offer.name + BETTER, least), NEARLY_BY_SYMBOL):
            return True
        own_fit = self._weighing.source.own_fit(other, self._part.name)
        if own_fit >= PLAINLY and is_worked_from(self._weighing, self._part, other, offer):
            return True
        if other.name < offer.name - AS_WELL:
            return False
        is_in_a_summary = SUMS_UP.search(two.label.context) and not SUMS_UP.search(one.label.context)
        if is_in_a_summary and own_fit > 0 and other.dress >= 0 and is_alike_in_size(offer, other):
            return True
        is_alike = (two.label.names, two.label.before) == (one.label.names, one.label.before)
        if is_alike and other.name >= SOMEWHAT:
            return True
        sums_up = (
            two.is_alone
            and terms_of(" ".join(two.label.names)).kinds
            and other.dress > offer.dress + WRONG_SORT
        )
        if sums_up and other.name >= least and offer.name < BY_NAME:
            return True
        hits = self._weighing.right_hits(self._part, [offer])
        may_be_chance = not any(hit.evidence >= POSSIBLE for hit in hits)
        return min(own_fit, offer.name - AS_WELL) >= SOMEWHAT and may_be_chance

    def _is_named_above(self, other: Offer) -> bool:
        offer, one, two = self._offer, self._offer.quantity, other.quantity
        if two.role is Role.COMPUTED and other.name >= BY_NAME > offer.name:
            return True
        if other.name >= LIKELY and SOMEONE_ELSES.search(words_with(one)):
            return True
        above = " ".join((*one.label.names, one.label.before, one.label.context[-_CORRECTION_REACH:]))
        if _CORRECTS.search(above) or (two.runs_on and two.order + 1 == one.order):
            return False
        name, value = offer.name, offer.values[0]
        if other.name >= BY_SYMBOL and not value.ndim:  # a line cannot borrow the name of its rival
            name = min(name, self._weighing.source.own_fit(offer, self._part.name))
        least = PLAINLY if value.size > 2 else _least_name(two) + AS_WELL  # no list is right in passing
        return other.name >= max(least, name + FAR_BETTER) and name < LIKELY + BETTER

    def _has_the_last_word(self, other: Offer) -> bool:
        """It is given as the answer or as a correction, before any other part is answered."""
        one, two = self._offer.quantity, other.quantity
        answers = (found.offer.quantity for found in self._weighing.found.values())
        if two.role is not Role.STATED or other.dress <= WRONG_SORT or two.label.names == _CONSOLE_NAME:
            return False
        if any(one.order < each.order < two.order and each.row > one.row for each in answers):
            return False
        if not (words := words_with(two).strip(" .")):  # alone on the next line, as in a box
            return not two.joined_by and two.row == one.row + 1 and not other.values[0].ndim
        is_anothers = max(other.fits.values()) >= max(LIKELY, other.fits[self._part.name] + BETTER)
        return bool(_CONCLUDES.search(words)) and not (is_anothers or SOMEONE_ELSES.search(words))


def _least_name(quantity: SheetQuantity) -> float:
    """`the angle at 0.3 s` needs more than most labels, to be taken for an answer."""
    return PLAINLY if any(map(_IN_PASSING.search, quantity.label.names[-1:])) else LIKELY
