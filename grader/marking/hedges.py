"""A second value beside an answer, offered in case the first is wrong."""

import re
from dataclasses import replace

from grader.answers.naming import LIKELY
from grader.marking.matching import passes
from grader.marking.offers import Offer
from grader.marking.relations import (
    is_a_share_of,
    is_alike_in_size,
    is_in_another_column,
    is_line_and_phase,
    is_no_accident,
)
from grader.marking.weighing import (
    Found,
    Weighing,
    is_restated,
)
from grader.model.form import Refused
from problems.model.parts import Part

_ON_A_BASE = re.compile(r"\b(?:on|to) (?:an?|the) base(?: of)?$")


def unhedged(weighing: Weighing, part: Part, found: Found) -> Found:
    """`0.0868 (or 0.07)` is two answers, but `0.503 rad or 28.8°` is one."""
    offer, quantity = found.offer, found.offer.quantity
    if not offer.values or (offer.values[0].ndim and offer.aspect):
        return found
    for other in weighing.offers[part.name]:
        beside = other.quantity
        if (
            beside.statement != quantity.statement
            or beside in offer.quantities
            or other.aspect
            or not other.values
        ):
            continue
        later = max(beside, quantity, key=lambda each: each.order)
        joined_by = later.joined_by
        if "%" in later.text and later.label.after.startswith("of "):
            continue  # 0.742 pu, or 148% of the load
        if (
            joined_by == "="
            or other.values[0].shape != offer.values[0].shape
            or _is_said_again(part, offer, other)
        ):
            continue
        if is_in_another_column(offer, other) and (
            is_no_accident(weighing, part, offer) or not weighing.right_hits(part, [offer, other])
        ):
            continue
        if beside.order < quantity.order and any(map(_ON_A_BASE.search, beside.label.names[-1:])):
            continue  # 0.24 pu on a base of 0.44 Ω, or 0.104 Ω
        if joined_by != "or" and (
            weighing.is_taken(beside)
            or offer.name < LIKELY
            or not (offer.is_formal or is_alike_in_size(offer, other))
            or weighing.is_explained(part, other, weighing.blank)
        ):
            continue
        if (joined_by == "or" and not beside.label.after.strip(" ).,")) or (
            joined_by == "," and offer.is_formal and not beside.label.after
        ):
            return Found(replace(offer, values=[], error=Refused("it gives more than one answer")))
        return Found(offer, "it may give more than one answer", other)
    return found


def _is_said_again(part: Part, offer: Offer, other: Offer) -> bool:
    value, again = offer.values[0], other.values[0]
    return (
        any(passes(each, value, part) for each in other.values)
        or (not value.ndim and is_restated(complex(again), complex(value), max(other.step, offer.step)))
        or is_line_and_phase(part, offer, other)
        or is_a_share_of(part, offer, other)
    )
