"""What all kinds of edit share: the statement in hand, and putting text in with the brackets that it needs."""

from functools import cached_property
from typing import NamedTuple

from grader.marking.code.repair.program import CodeStatement, CodeTerm, Level, TextPatch
from grader.marking.code.repair.scope import RoutineScope
from grader.marking.code.repair.spelling import Spelling

SIGN, FACTOR, INDEX, VARIABLE = "a sign", "a factor", "an index or a bound", "the wrong variable"
OPERATOR, FUNCTION, BRACKETS, TERM = "an operator", "the wrong function", "brackets", "a term"
CONJUGATE, ANGLE, NUMBER, ORDER = "a conjugate or transpose", "degrees and radians", "a constant", "the order"
FORGOTTEN, UNRETURNED = "a forgotten statement", "a result not returned"
COARSE = "too coarse a step or tolerance"
TIMES, OVER = ("*", ".*"), ("/", "./")


class Change(NamedTuple):
    rarity: float
    """How seldom it is the one that mends a program, from 0 to 6. Each 1 more is about a quarter as often."""
    kind: str
    """What was wrong, in the student's words."""
    action: str
    """Equal for the same change made in two places."""
    patches: tuple[TextPatch, ...]


class Editor:
    """For one statement."""

    def __init__(self, scope: RoutineScope, spelling: Spelling, statement: CodeStatement) -> None:
        self.scope, self.spelling, self.statement = scope, spelling, statement
        self.routine, self.of = scope.routine, scope.routine.of
        self.is_matlab, self.names = spelling.language == "matlab", scope.in_reach(statement)

    @cached_property
    def idle(self) -> set[str]:
        return self.scope.idle_at(self.statement)

    @cached_property
    def recent(self) -> set[str]:
        return self.scope.recent_at(self.statement)

    def put(self, term: CodeTerm, text: str, level: int = Level.ATOM) -> tuple[TextPatch, ...]:
        """In its place, text that holds together at that level."""
        return (TextPatch(term.start, term.end, text if level >= term.least_level else f"({text})"),)

    def instead(self, term: CodeTerm, other: CodeTerm) -> tuple[TextPatch, ...]:
        return self.put(term, self.of(other), other.level)

    def held(self, term: CodeTerm, level: int) -> str:
        return self.of(term) if term.level >= level else f"({self.of(term)})"
