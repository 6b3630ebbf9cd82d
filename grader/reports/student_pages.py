"""One student's marks: the page that they get, and the page that staff see."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from markupsafe import Markup

from grader.model.assignment import Assignment, SetProblem, SetTask
from grader.model.results import PartResult, StudentResult
from grader.model.rubrics import SetRubric
from grader.model.submission import Submission
from grader.reports.blocks import blocks_to_html, text_to_html
from grader.reports.listings import code_listings
from grader.reports.pages import marks, message, render
from grader.reports.papers import section
from grader.text import capitalised
from problems.model.maths import plain


class _FeedbackRow(NamedTuple):
    """A page has many, so what the template would work out slowly is worked out here."""

    parts: list[PartResult]
    """Several, where the same would be said of each."""
    part: PartResult
    ask: Markup
    reason: Markup
    marks: Markup
    shows_line: bool
    provisional: float | None
    says_more: bool
    """Than its verdict."""


class _MarkedSection(NamedTuple):
    title: str
    question: Markup
    score: float
    points: float
    is_held: bool
    noun: str
    rows: list[_FeedbackRow]
    has_answers: bool


def student_pages(result: StudentResult, assignment: Assignment, submission: Submission) -> tuple[str, str]:
    """The student's page, then the staff's."""
    questions = {item.id: _question(item, assignment, submission) for item in assignment.items}
    listings = code_listings(submission.files)

    def page(shown: StudentResult, *, staff: bool) -> str:
        items = assignment.items if staff or result.status != "missing" else ()
        said = " ".join(f"{part.reason} {part.hint} {part.staff_note}" for part in shown.parts)
        return render(
            "student.html",
            title=assignment.title,
            result=shown,
            sections=[_marked_section(item, questions[item.id], shown) for item in items],
            listings=[{**each._asdict(), "marked": each.named_in(said)} for each in listings],
            staff=staff,
        )

    return page(_for_the_student(result, assignment), staff=False), page(result, staff=True)


def _for_the_student(result: StudentResult, assignment: Assignment) -> StudentResult:
    """A copy that holds only what the student may see, so no template can leak the rest."""
    open_keys = {item.id for item in assignment.problems if item.show_key}
    parts = [
        PartResult(
            *(part.problem, part.part, part.verdict, part.score, part.max_score, part.given),
            *(part.reason, part.hint, part.reproduction),
            ask=part.ask,
            plot=part.plot,
            key=part.key if part.problem in open_keys and part.verdict != "held" else "",
        )
        for part in result.parts
    ]
    for part, whole in zip(parts, result.parts, strict=True):
        if part.verdict != "held":  # a hold's line may have been found by its nearness to the key
            part.file, part.line, part.quoted = whole.file, whole.line, whole.quoted
    seen = StudentResult(
        result.id, result.name, result.status, result.score, result.max_score, parts, result.notes
    )
    seen.files, seen.unused_files = result.files, result.unused_files
    return seen


def _question(
    item: SetProblem | SetTask | SetRubric, assignment: Assignment, submission: Submission
) -> Markup:
    try:
        if isinstance(item, SetProblem):
            return blocks_to_html(item.problem.variant(assignment.seed, submission.id).given.statement())
        return _common_question(item, assignment.files[0].parent if assignment.files else None)
    except Exception:  # a lecturer's own problem may fail, which must not cost the student their marks
        return Markup()


@lru_cache(maxsize=64)
def _common_question(item: SetTask | SetRubric, folder: Path | None) -> Markup:
    return blocks_to_html(section(item, None, "", folder=folder).statement)


def _marked_section(
    item: SetProblem | SetTask | SetRubric, question: Markup, result: StudentResult
) -> _MarkedSection:
    parts = [part for part in result.parts if part.problem == item.id]
    advice = []
    if isinstance(item, SetProblem) and any(part.mistake for part in parts):
        advice = [usual.advice for usual in item.problem.given.mistakes()]
    rows = [_feedback_row(alike, advice) for alike in _alike(parts, isinstance(item, SetTask))]
    is_held = any(part.verdict == "held" for part in parts) or (bool(result.holds) and not parts)
    noun = "cases" if isinstance(item, SetTask) else "parts"
    score = sum(part.score for part in parts)
    has_answers = any(part.given or part.key for part in parts)
    return _MarkedSection(item.title, question, score, item.points, is_held, noun, rows, has_answers)


def _feedback_row(parts: list[PartResult], advice: Sequence[str]) -> _FeedbackRow:
    part = parts[0]
    scores = [each.provisional_score for each in parts if each.provisional_score is not None]
    earned = None if part.verdict == "held" else sum(each.score for each in parts)
    shown = _out_of(earned, sum(each.max_score for each in parts))
    shows_line = _adds_something(part)
    says_more = bool(part.reason or part.hint or shows_line or part.reproduction or part.staff_note or scores)
    provisional = sum(scores) if scores else None
    ask, reason = _typeset_ask(part.ask), _reason(part, advice)
    return _FeedbackRow(parts, part, ask, reason, shown, shows_line, provisional, says_more)


@lru_cache(maxsize=1024)
def _out_of(earned: float | None, most: float) -> Markup:
    return Markup(f"{'–' if earned is None else marks(earned)} / {marks(most)}")


@lru_cache(maxsize=1024)
def _typeset_ask(ask: str) -> Markup:
    return text_to_html(capitalised(ask))


def _adds_something(part: PartResult) -> bool:
    """Whether its quoted line does more than repeat the answer or the reason."""
    is_bare = "".join(part.quoted.split()).startswith("".join(f"{part.part}={part.given}".split())[:40])
    return bool(part.quoted) and not is_bare and part.quoted[:40] not in part.reason


def _alike(parts: Sequence[PartResult], is_task: bool) -> list[list[PartResult]]:
    """A syntax error stops every case, and is said once."""
    groups: dict[object, list[PartResult]] = defaultdict(list)
    for part in parts:
        is_stopped = part.verdict in ("error", "timeout", "held")
        stands_alone = part.given or part.plot or part.quoted or not (is_task or is_stopped)
        # A hidden case names only the place of an error, where a public one goes on to say what it is.
        place = re.match(r".*?, line \d+(?=: )", part.reason) if part.verdict == "error" else None
        said = place[0] if place else (part.verdict, part.reason, part.hint, part.staff_note)
        groups[id(part) if stands_alone else said].append(part)
    return list(groups.values())


def _reason(part: PartResult, advice: Sequence[str]) -> Markup:
    """It may quote the student, so only the problem's own advice in it is typeset."""
    reason = message(part.reason)
    for written in advice if part.mistake else ():
        reason = reason.replace(plain(written), text_to_html(written))
    return reason
