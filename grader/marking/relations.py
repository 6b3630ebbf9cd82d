"""How two quantities on a sheet stand to one another."""

import math
import re

import numpy as np

from grader.answers.naming import LIKELY
from grader.answers.quantities import SheetQuantity
from grader.marking.chance import agrees
from grader.marking.offers import Offer
from grader.marking.weighing import (
    POSSIBLE,
    Weighing,
)
from problems.model.parts import Part

SOMEWHAT = 2.0
"""A label that fits this well has a word or two of the part's."""
_NO_ACCIDENT = 4.0
"""The evidence of three figures that match."""
_ALIKE_IN_SIZE = 3.5
"""A lost factor of 3 is the largest usual slip that keeps the figures from being right."""
FIGURES = re.compile(r"\d[\d.]{2,}\d")
_REMARKS = re.compile(
    r"\b(?:check\w*|verif\w+|sanity|compar\w+|would|if(?! ?=)(?= \w)|estimate[sd]?|for interest|aside)\b",
    re.IGNORECASE,
)
_BOUNDS = re.compile(r"\b(?:beyond|past|above|below|under|exceeds?|than)(?: the)?$")
SUMS_UP = re.compile(r"\b(?:summary|answers|results|conclusions?)\b", re.IGNORECASE)
SOMEONE_ELSES = re.compile(
    r"\b(?:(?:text)?book|notes|friend|someone(?: else)?|classmate|lecturer|tutor|solution manual|answer key)(?:'s)? "
    r"(?:gives?|gets?|got|ha[sd]|says?|prints?|shows?|answer|value)\b",
    re.IGNORECASE,
)
_PER_PHASE = re.compile(r"(?:per |/ ?)ph(?:ase)?\b|\bL-?N\b")
_EACH = re.compile(r"\b(?:(?:(?:for|in|on|from) )?each|apiece|per(?! unit| cent))\b")
_MOST_SHARES = 6
BETWEEN_LINES = re.compile(r"line[- ](?:to|volt)")
_LINE_OR_PHASE = re.compile(r"\b(?:phase|lines?|L-?[LN])\b", re.IGNORECASE)


def is_no_accident(weighing: Weighing, part: Part, offer: Offer) -> bool:
    least = POSSIBLE if offer.name >= LIKELY else _NO_ACCIDENT
    hits = weighing.right_hits(part, [offer])
    return any(hit.evidence >= least for hit in hits) and not is_a_remark(offer.quantity)


def is_a_remark(quantity: SheetQuantity) -> bool:
    is_a_bound = any(map(_BOUNDS.search, quantity.label.names[-1:]))
    return is_a_bound or bool(_REMARKS.search(f"{quantity.source.text.lstrip()[:12]} {words_with(quantity)}"))


def words_with(quantity: SheetQuantity) -> str:
    label = quantity.label
    return " ".join((label.before, *label.names, label.after))


def is_in_another_column(offer: Offer, other: Offer) -> bool:
    one, two = offer.quantity, other.quantity
    return one.row == two.row and one.is_in_a_table and two.is_in_a_table and bool(one.meanings)


def is_alike_in_size(offer: Offer, other: Offer) -> bool:
    least, most = sorted(float(np.abs(each.values[0]).max()) for each in (offer, other))
    return most <= _ALIKE_IN_SIZE * least


def is_per_phase(offer: Offer) -> bool:
    return bool(_PER_PHASE.search(f"{offer.quantity.text} {offer.quantity.label.after}"))


def is_a_share_of(part: Part, offer: Offer, other: Offer) -> bool:
    """`703 kvar, which is 234.3 kvar per capacitor`, where the whole was asked for."""
    quantity = other.quantity
    is_called_so = is_per_phase(other) or _EACH.search(quantity.text) or _EACH.match(quantity.label.after)
    if not is_called_so or _EACH.search(part.ask):
        return False
    whole, share = (np.abs(each.values[0]) for each in (offer, other))
    return any(agrees(count * share, whole, count * other.step / 2) for count in range(2, _MOST_SHARES + 1))


def is_line_and_phase(part: Part, offer: Offer, other: Offer) -> bool:
    """`41.8 kV per phase, or 72.5 kV between lines` is one answer, if `offer` is the one that was asked for."""
    words = " ".join(f"{each.quantity.text} {each.quantity.label.after}" for each in (offer, other))
    is_line = BETWEEN_LINES.search(part.ask)
    line, phase = (np.abs(each.values[0]) for each in ((offer, other) if is_line else (other, offer)))
    is_spoken_of = (is_line or "phase" in part.ask) and _LINE_OR_PHASE.search(words)
    return bool(is_spoken_of) and agrees(math.sqrt(3) * phase, line, 0.0)


def is_worked_from(weighing: Weighing, part: Part, result: Offer, source: Offer) -> bool:
    """It is a three-phase multiple of the other, or has the other's figures in its formula."""
    steps = [
        each
        for each in weighing.offers[part.name]
        if each.quantity.statement == source.quantity.statement and each.values and not each.aspect
    ]
    figures = {found for each in steps for found in FIGURES.findall(each.quantity.text)}
    size = np.abs(result.values[0])
    return bool(figures & {*FIGURES.findall(result.quantity.source.text)}) or any(
        agrees(factor * np.abs(each.values[0]), size, 0.0) for each in steps for factor in (math.sqrt(3), 3)
    )
