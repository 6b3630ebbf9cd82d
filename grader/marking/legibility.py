"""What can be read of a student's answers with no key: all that `psa check` says about them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from grader.answers.naming import BY_NAME, PLAINLY
from grader.answers.quantities import Role, StudentWork
from grader.answers.verdicts import words_of
from grader.marking.offers import Offer, Offers, is_a_table
from grader.marking.sections import divide
from grader.marking.stated_words import word_offers
from grader.model.form import Form, Question, describe_shape
from grader.text import printable, shortened
from problems.model.document import show

_NOT_NAMED = "no line is plainly the answer. Marking may find it by its value; to be sure, write {} = ..."


class Legible(NamedTuple):
    problem: str
    part: str
    ok: bool
    detail: str
    is_answered: bool = True


def legibility(work: StudentWork, questions: Sequence[Question]) -> Iterator[Legible]:
    sections = divide(work, questions, {})
    for question in questions:
        section = sections[question.id]
        offers = Offers(section, question.forms, question.unasked)
        words = word_offers(section, question.forms, question.unasked)
        is_worked = any(not offers.owners.get(quantity) for quantity in section.quantities)
        for form in question.forms:
            offer, doubt = words.get(form.name, (None, ""))
            named = [offer] if offer else [] if words_of(form) else named_offers(offers, form)
            if not named:
                yield Legible(
                    question.id,
                    form.name,
                    False,
                    _NOT_NAMED.format(form.name) if is_worked else "no answer",
                    False,
                )
            else:
                yield Legible(question.id, form.name, *_state(named, doubt, form))


@np.errstate(all="ignore")  # a sheet may hold 1e999
def named_offers(offers: Offers, form: Form) -> list[Offer]:
    """The quantities whose labels fit this part plainly, and better than any other."""
    named = [
        offer
        for offer in offers.whole(form)
        if offer.name >= PLAINLY
        and (
            offer.name >= BY_NAME
            or all(fit < offer.name for name, fit in offer.fits.items() if name != form.name)
        )
    ]
    named = [offer for offer in named if offer.quantity.role is not Role.COMPUTED] or named
    named = [offer for offer in named if offer.values] or named
    best = max((offer.name for offer in named), default=0.0)
    return [offer for offer in named if offer.name >= best]


def _state(named: list[Offer], doubt: str, form: Form) -> tuple[bool, str]:
    last = named[-1]
    place = printable(last.quantity.source.place)
    value = last.values[0] if last.values else np.array(np.nan)
    if fault := doubt or last.error or last.doubt:
        return False, f"{place}: {fault}"
    if value.shape != form.shape and not (
        value.ndim == 1 and is_a_table(len(value), form.shape) and len(value) > form.shape[0]
    ):
        return False, f"{place}: this is {describe_shape(value.shape)}, not {describe_shape(form.shape)}"
    if not np.isfinite(value).all():
        return False, f"{place}: this holds NaN or Inf"
    rivals = [offer for offer in named if offer.values and offer.values[0].shape == value.shape]
    different = [each for each in rivals if not np.allclose(each.values[0], value, rtol=0.01, atol=0)]
    if different:
        shown = dict.fromkeys(_shown(each, form) for each in (*different, last))
        return (
            False,
            f"it has more than one answer: {'; '.join(shown)}",
        )
    return True, f"read as {_shown(last, form)}" + ("" if last.is_formal else f" ({place})")


def _shown(offer: Offer, form: Form) -> str:
    value = offer.values[0]
    return form.word_for(value) or f"{shortened(show(value[()]), 70)} {form.unit}".strip()
