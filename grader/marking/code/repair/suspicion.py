"""Where in the code a slip is likely to lie. Each clue adds to the rarity of a statement's edits, or takes off."""

from collections.abc import Iterator, Sequence

from grader.marking.code.cases import CaseCall
from grader.marking.code.repair.bench import Bench
from grader.marking.code.repair.program import CodeStatement, OwnRoutine
from grader.marking.code.repair.slicing import slices

_AT_THE_ERROR, _FEEDS_THE_ERROR = -2.0, -1.0
_BEHIND_A_RIGHT_OUTPUT = 2.5
_ONLY_WHEN_WRONG = -1.5


def clues(
    bench: Bench, calls: Sequence[CaseCall], reached_when_right: frozenset[CodeStatement]
) -> dict[CodeStatement, float]:
    """The first of the calls is the failing one on which edits are tried."""
    found = {statement: 0.0 for routine in bench.routines for statement in routine.statements}
    for statement in _at(bench, calls[0].fault.place) if calls[0].fault else ():
        found[statement] += _AT_THE_ERROR
        for other in bench.routine_of(statement).statements:
            found[other] += _FEEDS_THE_ERROR * bool({*other.binds} & {*statement.reads})
    for statement in behind_right_outputs(bench.routines[0], calls):
        found[statement] += _BEHIND_A_RIGHT_OUTPUT
    for statement in found if reached_when_right else ():
        if statement.parent and statement not in reached_when_right:
            found[statement] += _ONLY_WHEN_WRONG
    return found


def behind_right_outputs(routine: OwnRoutine, calls: Sequence[CaseCall]) -> set[CodeStatement]:
    each = zip(slices(routine), zip(*(call.misses for call in calls), strict=True), strict=False)
    return {statement for statements, misses in each if not any(misses) for statement in statements}


def _at(bench: Bench, place: str) -> Iterator[CodeStatement]:
    for routine in bench.routines:
        for statement in routine.statements:
            first = routine.line_at(statement.start)
            last = first if statement.blocks else routine.line_at(statement.end)
            if any(bench.code.place(routine.file, line) == place for line in range(first, last + 1)):
                yield statement
