"""Where in the code a slip is likely to lie. Each clue adds to the rarity of a statement's edits, or takes off."""

from collections.abc import Iterator, Sequence

from grader.marking.code.cases import CaseCall
from grader.marking.code.repair.bench import Bench
from grader.marking.code.repair.metering import is_solve, newtons_solve
from grader.marking.code.repair.program import CodeStatement, OwnRoutine
from grader.marking.code.repair.screening import QUICK_WORK, Screen
from grader.marking.code.repair.slicing import slices

_AT_THE_ERROR, _FEEDS_THE_ERROR = -2.0, -1.0
_BEHIND_A_RIGHT_OUTPUT = 2.5
_IN_A_JACOBIAN = -1.25  # where the iteration does not settle
_ONLY_WHEN_WRONG = -1.5
_SPARED_BY_A_FAILURE, _MOST_FAILURES_TRACED = 3.0, 6


def clues(
    bench: Bench, screen: Screen, reached_when_right: frozenset[CodeStatement]
) -> dict[CodeStatement, float]:
    calls = screen.calls
    found = {statement: 0.0 for routine in bench.routines for statement in routine.statements}
    for statement in _at(bench, calls[0].fault.place) if calls[0].fault else ():
        found[statement] += _AT_THE_ERROR
        for other in bench.routine_of(statement).statements:
            found[other] += _FEEDS_THE_ERROR * bool({*other.binds} & {*statement.reads})
    is_unsettled = screen.traced.outputs is None and screen.call.part.verdict != "error"
    for statement in (each for routine in bench.routines if is_unsettled for each in _in_a_jacobian(routine)):
        found[statement] += _IN_A_JACOBIAN
    for statement in behind_right_outputs(bench.routines[0], calls):
        found[statement] += _BEHIND_A_RIGHT_OUTPUT
    for statement in found if reached_when_right else ():
        if statement.parent and statement not in reached_when_right:
            found[statement] += _ONLY_WHEN_WRONG
    for statement in _spared_by_a_failure(bench, screen):
        found[statement] += _SPARED_BY_A_FAILURE
    return found


def _spared_by_a_failure(bench: Bench, screen: Screen) -> set[CodeStatement]:
    """Those that some failing call never reaches, and which therefore cannot mend it."""
    statements = {statement for routine in bench.routines for statement in routine.statements}
    has_branches = any(s.kind == "if" and not all(b[-1].kind == "jump" for b in s.blocks) for s in statements)
    others = [call for call in screen.calls[1:] if not call.is_right and call.outputs is not None]
    spared = set[CodeStatement]()
    for call in others[:_MOST_FAILURES_TRACED] if has_branches and screen.is_quick else ():
        if (traced := bench.trace(call.case, QUICK_WORK)).outputs is not None:
            spared |= screen.traced.reached - traced.reached
    return spared


def _in_a_jacobian(routine: OwnRoutine) -> Iterator[CodeStatement]:
    """Those that, within one pass of Newton's method, serve the matrix and not the mismatch, or take the step."""
    for loop in routine.statements:
        if solve := newtons_solve(loop):
            later = (each for each in loop.walk() if each.start >= solve.start and not each.blocks)
            yield from (each for each in later if each is solve or not {*solve.binds}.isdisjoint(each.reads))
            in_matrix = {*next(filter(is_solve, solve.all_terms)).parts[0].walk()}
            matrix = {term.word for term in in_matrix}
            others = {term.word for term in solve.all_terms if term not in in_matrix}
            for statement in reversed([each for each in loop.walk() if each.start < solve.start]):
                if not others.isdisjoint(statement.binds):
                    others.update(statement.reads)
                elif statement.kind == "assignment" and not matrix.isdisjoint(statement.binds):
                    matrix.update(statement.reads)
                    yield statement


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
