"""Telling a step of the working from an answer. Throughout, `offer` is the right value and `other` its rival."""

import math
import re

from grader.answers.naming import PLAINLY
from grader.answers.quantities import Role, SheetQuantity
from grader.marking.chance import USUAL_FACTORS, agrees
from grader.marking.offers import WRONG_SORT, Offer
from grader.marking.relations import (
    FIGURES,
    SOMEONE_ELSES,
    SOMEWHAT,
    SUMS_UP,
    is_a_remark,
    is_alike_in_size,
    is_worked_from,
    words_with,
)
from grader.marking.weighing import (
    Weighing,
)
from problems.model.parts import Part

_IS_THE_ANSWER = re.compile(r"\bans(?:wer)?\b", re.IGNORECASE)
_A_SHARE = re.compile(
    r"\b(?:per|each|one|half|neutral volt\w+|phase volt\w+|L-?N|peak)\b|/ ?ph", re.IGNORECASE
)
"""Words that say why a multiple of the answer is given as well."""


def is_only_working(weighing: Weighing, part: Part, offer: Offer, other: Offer) -> bool:
    """Worked solutions are full of numbers that are called much as an answer is, and are not given as one."""
    one, two = offer.quantity, other.quantity
    if two.statement == one.statement or weighing.source.is_a_form or two.entry:
        return False
    if SOMEONE_ELSES.search(words_with(one)) or Role.COMPUTED in (one.role, two.role):
        return False
    is_a_count = two.text.isdigit() and not is_alike_in_size(offer, other)
    if is_a_remark(two) or is_a_count or other.dress <= WRONG_SORT < offer.dress:
        return True
    if offer.values[0].ndim and weighing.source.own_fit(other, part.name) < PLAINLY:
        return True
    if two.order < one.order:  # the student went on from it, and got the right value
        is_named = weighing.source.own_fit(offer, part.name) >= SOMEWHAT
        return other.name < PLAINLY or is_named or is_worked_from(weighing, part, offer, other)
    if other.name < PLAINLY and not SUMS_UP.search(two.label.context):
        answers = (found.offer.quantity.row for found in weighing.found.values())
        is_unlike = not (is_alike_in_size(offer, other) or any(each.unit for each in two.meanings))
        if is_unlike or any(one.row < row < two.row for row in answers):
            return True
    return not is_worked_from(weighing, part, other, offer) and _is_for_a_later_part(
        weighing, part, offer, two
    )


def is_one_step_too_far(weighing: Weighing, part: Part, offer: Offer, other: Offer) -> bool:
    """The right value is not plainly the answer, and is at once multiplied by a factor of the subject."""
    two = other.quantity
    if offer.values[0].ndim or two.role is not Role.STATED or two.row > offer.quantity.row + 1:
        return False
    size, other_size = (abs(complex(each.values[0])) for each in (offer, other))
    is_a_multiple = any(agrees(other_size, size * factor, other.step) for factor in USUAL_FACTORS)
    figures = "|".join(map(re.escape, FIGURES.findall(offer.quantity.text))) or "$^"
    is_worked_on = re.search(rf"(?:{figures}) ?[*x×/\\]|[*x×] ?(?:{figures})", two.source.text)
    words = " ".join((two.text, *two.label.names, two.label.after))
    is_set_apart = _A_SHARE.search(words) and not _A_SHARE.search(part.ask)
    return bool(
        is_a_multiple
        and is_worked_on
        and (_IS_THE_ANSWER.search(two.label.after) or not is_set_apart)
        and weighing.source.own_fit(offer, part.name) < PLAINLY
        and not is_a_remark(two)
        and weighing.is_free(part, other)
        and not weighing.is_said_already(part, other)
    )


def _is_for_a_later_part(weighing: Weighing, part: Part, offer: Offer, quantity: SheetQuantity) -> bool:
    """The student has moved on, and the next answer is a new one: this is no summary."""
    names = list(weighing.parts)
    firsts = [
        min(each.quantity.order for each in (found.offer, *(hit.offer for hit in hits)))
        for name in names[names.index(part.name) + 1 :]
        if (found := weighing.found.get(name))
        for hits in [weighing.right_hits(weighing.parts[name])]
    ]
    return (
        min(firsts, default=math.inf) < quantity.order < max(firsts, default=0)
        and not SUMS_UP.search(quantity.label.context)
        and _setting_of(quantity) != _setting_of(offer.quantity)
    )


def _setting_of(quantity: SheetQuantity) -> tuple[object, ...]:
    return quantity.label.names, quantity.label.before, quantity.label.context
