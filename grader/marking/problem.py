"""Marking one student's work on one problem: find the answers, judge them, and hold what is in real doubt."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from grader.answers.naming import PLAINLY
from grader.answers.quantities import StudentWork
from grader.answers.sheet import read_work
from grader.marking.doubts import Doubts
from grader.marking.finding import AnswerFinder
from grader.marking.follow_through import Reworking
from grader.marking.hidden_slips import HiddenSlip, find_hidden_slip
from grader.marking.judge import Judge
from grader.marking.matching import describe_band
from grader.marking.offers import Offer
from grader.marking.quoting import LONGEST_ANSWER, point_to, quoted_line, show_key
from grader.marking.searching import FigureSearch
from grader.marking.weighing import Found
from grader.model.assignment import SetProblem
from grader.model.entries import Entry, Sheet
from grader.model.form import Ambiguous
from grader.model.results import EARNED, PartResult
from grader.text import printable, shortened
from problems.model.document import show
from problems.model.parts import Part
from problems.model.problem import Variant


@dataclass
class MarkedProblem:
    parts: list[PartResult]
    values: dict[str, NDArray[Any]]
    """What each readable answer was taken to mean."""
    answers: dict[str, Offer] = field(default_factory=dict)
    exact: set[str] = field(default_factory=set)
    asked: Sequence[Part] = ()


def mark_problem(
    setting: SetProblem, variant: Variant, answers: Mapping[str, Sequence[Entry]]
) -> MarkedProblem:
    """For answers that are known to belong to their parts."""
    entries = [replace(entry, name=name) for name, each in answers.items() for entry in each]
    return mark_work(setting, variant, read_work([Sheet(entries=entries)]))


@np.errstate(all="ignore")  # a sheet may hold 1e999, which matches nothing
def mark_work(setting: SetProblem, variant: Variant, work: StudentWork) -> MarkedProblem:
    parts = setting.parts(variant)
    reworking = Reworking(variant)
    finder = AnswerFinder(parts, variant, work, reworking)
    figures = FigureSearch(work.searched)

    def judged(slip: HiddenSlip | None) -> tuple[dict[str, Found], Judge, dict[str, PartResult]]:
        found = finder.find(slip.key if slip else None)
        answers = {name: each.offer for name, each in found.items() if each.offer.values}
        judge = Judge(setting, variant, answers, reworking, slip)
        results = {part.name: unmarked(part, setting) for part in parts}
        judge.judge(parts, results)
        return found, judge, results

    found, judge, results = judged(None)
    if (
        judge.has_a_common_factor
        or sum(each.verdict in ("wrong", "partial") for each in results.values()) > 1
    ):
        by_name = {part.name: part for part in parts}
        in_order = [name for name in variant.key if name in judge.values]
        plainest = sorted(in_order, key=lambda name: -min(found[name].offer.name, PLAINLY))
        values = {name: judge.values[name] for name in plainest}
        if slip := find_hidden_slip(variant, finder.known, by_name, values, figures):
            found, judge, results = judged(slip)
    doubts = Doubts(variant, work, found, judge, finder, figures, reworking)
    for part in parts:
        result = results[part.name]
        result.key, result.band = show_key(part, variant), describe_band(variant.key[part.name], part)
        if part.name in found:
            _record(part, found[part.name], result)
        if result.verdict not in (*EARNED, "held"):
            doubts.look_again(part, result, results)
        if (
            part.name in found
            and result.verdict in ("wrong", "partial")
            and not found[part.name].offer.is_formal
        ):
            line = quoted_line(found[part.name].offer.quantity.source)
            result.reason = f"Your answer was taken from {line}. {result.reason}".strip()
    answers = {name: each.offer for name, each in found.items() if each.offer.values}
    return MarkedProblem(list(results.values()), judge.values, answers, judge.exact, parts)


def unmarked(part: Part, setting: SetProblem) -> PartResult:
    return PartResult(
        setting.id, part.name, "missing", 0.0, part.weight, "", "No answer was found.", ask=part.ask
    )


def _as_given(offer: Offer, part: Part) -> str:
    quantity = offer.quantity
    if quantity.text and not offer.aspect and not offer.omitted:
        return shortened(printable(quantity.text), LONGEST_ANSWER)
    value = offer.values[0] if offer.values else np.asarray(quantity.entry.value if quantity.entry else [])
    if value.dtype.kind not in "biufc" or value.size > 400 or value.ndim > 2 or not value.size:
        return f"({'×'.join(map(str, value.shape))} array)"
    return part.word_for(value) or shortened(show(value.squeeze()[()], 5), LONGEST_ANSWER)


def _record(part: Part, found: Found, result: PartResult) -> None:
    offer = found.offer
    source = offer.quantity.source
    result.given = _as_given(offer, part)
    if offer.quantity.entry:
        source = source._replace(text=f"{offer.quantity.entry.name} = {result.given}")
    point_to(source, result)
    if offer.omitted and result.score and offer.is_formal:
        result.decide(
            "partial",
            result.score / part.weight * (1 - len(offer.omitted) / offer.values[0].size),
            "A row is missing.",
        )
    if found.doubt:
        other = (
            f", and {quoted_line(found.doubted.quantity.source)}"
            if found.doubted and found.doubted.quantity.row != offer.quantity.row
            else ""
        )
        result.hold(f"A person will read {quoted_line(source)}{other}: {found.doubt}.")
    elif isinstance(offer.error, Ambiguous) or (offer.doubt and result.verdict not in EARNED):
        result.hold(f"A person will read {quoted_line(source)}: {offer.error or offer.doubt}.")
    elif offer.error:
        result.decide("unreadable", 0, f"{quoted_line(source)} could not be read: {offer.error}.")
