"""Follow-through is for work on one's own numbers."""

from collections.abc import Iterator

from grader.marking.chance import agrees
from grader.marking.follow_through import Reworking
from grader.marking.judge import Judge
from grader.marking.matching import passes
from grader.marking.problem import MarkedProblem, unmarked
from grader.model.assignment import SetProblem
from grader.model.results import EARNED
from problems.model.problem import Variant


def hold_borrowed_follow_through(
    marked: MarkedProblem, setting: SetProblem, others: Iterator[Variant]
) -> None:
    """`others` are a few other students' variants."""
    followed = [
        r
        for r in marked.parts
        if r.verdict == "follow_through" or (r.verdict == "partial" and "follow" in r.reason)
    ]
    if not followed:
        return
    variants = list(others)
    if variants and (_is_the_textbooks(marked, setting) or not _shows_own_numbers(marked, setting, variants)):
        for result in followed:
            result.hold(
                "This follows from your earlier answers, but nothing shows that they came from your own numbers. "
                "A person will look at it.",
                "These answers would earn as much under other students' numbers.",
            )


def _is_the_textbooks(marked: MarkedProblem, setting: SetProblem) -> bool:
    """A student's numbers lie near the textbook's, so some of its answers follow from others for them too."""
    textbook = setting.problem.textbook
    numbers = {name for name, value in marked.values.items() if value.dtype != bool}
    off = [part.part for part in marked.parts if part.verdict != "correct" and part.part in numbers]
    copied = [name for name in off if agrees(marked.values[name], textbook.key.get(name, ()), 0.0)]
    return len(copied) > max(1, len(off) / 2)


def _shows_own_numbers(marked: MarkedProblem, setting: SetProblem, variants: list[Variant]) -> bool:
    """Some answer earns here and under few of the other variants."""

    def is_rare(fits: list[bool]) -> bool:
        return 2 * sum(fits) < len(fits)

    verdicts = {result.part: result.verdict for result in marked.parts}
    for name in marked.exact:
        fits = [passes(marked.values[name], other.key[name], other.parts[name]) for other in variants]
        if verdicts[name] != "follow_through" and is_rare(fits):
            return True
    elsewhere = []
    for other in variants:
        parts = setting.parts(other)
        elsewhere.append({part.name: unmarked(part, setting) for part in parts})
        Judge(setting, other, marked.answers, Reworking(other)).judge(parts, elsewhere[-1])
    return any(is_rare([results[name].verdict in EARNED for results in elsewhere]) for name in marked.exact)
