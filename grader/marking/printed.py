"""What a script prints answers the parts that its variables do not."""

from collections.abc import Callable, Collection

from grader.marking.problem import MarkedProblem
from grader.model.results import EARNED, PartResult


def fill_from_print(
    found: MarkedProblem, with_print: Callable[[], MarkedProblem], typed: Collection[str]
) -> set[str]:
    """`with_print` marks the printed text and the variables together. `typed` are the files of sheets, which win.

    It returns the parts that it has filled.
    """
    open_parts = {p.part for p in found.parts if p.verdict != "correct" and p.file not in typed}
    if not open_parts:
        return set()
    second, filled = with_print(), set()
    for place, (part, other) in enumerate(zip(found.parts, second.parts, strict=True)):
        if part.part in open_parts and _is_better(other, part):
            found.parts[place] = other
            found.values |= {name: value for name, value in second.values.items() if name == part.part}
            filled.add(part.part)
    return filled


def _is_better(printed: PartResult, computed: PartResult) -> bool:
    """A variable may be a step on the way, or in other units. What is printed is what the student reports."""
    if printed.verdict == "missing" or computed.verdict == "missing":
        return computed.verdict == "missing"
    if printed.verdict in EARNED or computed.verdict in EARNED:
        return printed.verdict in EARNED and (
            computed.verdict not in EARNED or printed.score > computed.score
        )
    return True
