"""Where in the code a slip is likely to lie. Each clue adds to the rarity of a statement's edits, or takes off."""

from collections.abc import Iterator, Sequence

from grader.marking.code.cases import CaseCall
from grader.marking.code.repair.bench import Bench
from grader.marking.code.repair.program import CodeStatement
from grader.marking.code.repair.slicing import behind

_AT_THE_ERROR, _FEEDS_THE_ERROR = -2.0, -1.0
_BEHIND_A_RIGHT_OUTPUT = 1.5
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
    for number in range(len(calls[0].misses)):
        is_right = not any(call.misses[number] for call in calls)
        for statement in (behind(bench.routines[0], number) or ()) if is_right else ():
            for inner in statement.walk() if statement.kind not in ("function", "return") else ():
                found[inner] += _BEHIND_A_RIGHT_OUTPUT
    for statement in found if reached_when_right else ():
        if statement.parent and statement not in reached_when_right:
            found[statement] += _ONLY_WHEN_WRONG
    return found


def _at(bench: Bench, place: str) -> Iterator[CodeStatement]:
    for routine in bench.routines:
        for statement in routine.statements:
            first = routine.line_at(statement.start)
            last = first if statement.blocks else routine.line_at(statement.end)
            if any(bench.code.place(routine.file, line) == place for line in range(first, last + 1)):
                yield statement
