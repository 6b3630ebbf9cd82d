"""A formula that no small edit mends, but after which all the rest of the code is right.

One number is sought for each case: a factor on the formula, or its value. Where that one number puts several wrong
results right at once, on case after case, the fault lies in the formula or in what it uses.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from grader.marking.code.cases import CaseCall
from grader.marking.code.judging import Array, wrong_entries
from grader.marking.code.repair.bench import Bench, Patches
from grader.marking.code.repair.program import CodeStatement, CodeTerm, Level, OwnRoutine, TextPatch
from grader.marking.code.repair.scope import RoutineScope
from grader.marking.code.repair.screening import Screen
from grader.marking.code.repair.slicing import returned_terms
from grader.model.results import SlipLine

_MOST_STEPS = 12  # of the secant method
_NUDGE = 1.05  # the first step, which only shows what the number does
_CLOSER = 0.9  # what each later step must leave of the error, at most
_LEAST_COSINE = 0.6  # between what the number does to the results and what is wanted of it
_FREE_STEPS = 2  # which need come no closer
_FEWEST_TELLING = 2
_FEWEST_CASES = 3  # once one fits, these are tried even if the work is spent


@dataclass(frozen=True)
class _Formula:
    routine: OwnRoutine
    statement: CodeStatement
    term: CodeTerm
    is_replaced: bool
    """The number takes its place, and does not multiply it."""

    def patches(self, number: complex) -> Patches:
        text = f"({number.real!r}{number.imag:+.17g}j)" if number.imag else f"({number.real!r})"
        factor = "" if self.is_replaced else f"*({self.routine.of(self.term)})"
        return {self.routine: [TextPatch(self.term.start, self.term.end, text + factor)]}


def refitted(bench: Bench, calls: Sequence[CaseCall]) -> SlipLine | None:
    failing = sorted((call for call in calls if not call.is_right), key=lambda call: call.size)
    # One number can always put one result right, so such a case shows nothing.
    telling = [call for call in failing if _wrong_count(call) > 1]
    if len(telling) < min(len(failing) / 2, _FEWEST_TELLING):
        return None
    # The smallest first, and then the largest, which is the likeliest to refute a chance fit.
    failing = [telling[0], *telling[:0:-1], *(call for call in failing if call not in telling)]
    screen = Screen(bench, telling[:1])
    formulas = [formula for formula in _formulas(bench.routines) if screen.runs(formula.statement)]
    if screen.output is not None:  # the last before that output is the likeliest to fit
        formulas.sort(key=lambda formula: -formula.statement.start)
    fitter = _Fitter(bench, screen)
    return next((bench.shown(each.statement) for each in formulas if fitter.mends(each, failing)), None)


def _wrong_count(call: CaseCall) -> int:
    if call.outputs is None or call.key.task.is_curve:
        return call.size
    wrong = map(wrong_entries, call.key.task.outputs, call.outputs, call.key.right)
    return sum(int(entries.sum()) for entries in wrong if entries is not None)


def _formulas(routines: Sequence[OwnRoutine]) -> Iterator[_Formula]:
    """Not a result itself, since to be given its value is to be spared the work of finding it."""
    results = {
        *routines[0].outputs,
        *(term.word for term in returned_terms(routines[0]) if term.kind == "name"),
    }
    for is_replaced, within in ((False, _items), (True, _items), (False, _summands)):
        for routine in routines:
            scope = RoutineScope(routine)
            for statement in routine.statements:
                is_result = routine is routines[0] and statement.target and statement.target.word in results
                is_once = statement.kind == "assignment" and not statement.loop
                is_formula = statement.kind in ("assignment", "return") and not scope.is_counting(statement)
                if not is_formula or is_result or (is_replaced and not is_once):
                    continue
                for term in within(statement.terms):
                    if any(inner.word in scope.variables for inner in term.walk()):
                        yield _Formula(routine, statement, term, is_replaced)


def _items(terms: Sequence[CodeTerm]) -> Iterator[CodeTerm]:
    """The formulas among them, looking within lists, anonymous functions and arguments."""
    for term in terms:
        if term.kind in ("list", "other") or term.word == "array":
            yield from _items(term.parts)
        elif term.kind in ("binary", "call", "negation", "group") and term.level > Level.LOOSE:
            yield term
            yield from _items([part for part in term.parts if term.kind == "call" and part.kind == "binary"])


def _summands(terms: Sequence[CodeTerm]) -> Iterator[CodeTerm]:
    for term in (inner for root in terms for inner in root.walk()):
        if term.parent and term.parent.level == Level.SUM < term.level and not term.is_count:
            yield term


class _Fitter:
    def __init__(self, bench: Bench, screen: Screen) -> None:
        self._bench, self._screen, self._limit = bench, screen, bench.left / 2

    def mends(self, formula: _Formula, failing: Sequence[CaseCall]) -> bool:
        """On as many of the cases as there is work for."""
        number: complex | None = 1 + 0j
        for done, call in enumerate(failing):
            if not self._bench.has_work_left() and not 0 < done < _FEWEST_CASES:
                return done > 0
            if number is None or (number := self._fit(formula, call, number)) is None:
                return False
            if self._screen.output is not None:  # the number was found from that one alone
                whole = self._bench.run(formula.patches(number), call.case, self._limit)
                if any(call.key.misses(whole.outputs)):
                    return False
        return True

    def _fit(self, formula: _Formula, call: CaseCall, number: complex) -> complex | None:
        """By the secant method, in the sense of least squares."""
        screen, is_real = self._screen, not any(value.imag.any() for value in call.key.right)
        last: tuple[complex, Array] | None = None
        for steps in range(_MOST_STEPS):
            outputs = call.outputs
            if number != 1 or formula.is_replaced:
                outputs = screen.run(formula.patches(number), self._limit, call).outputs
            if not screen.miss(outputs, call):
                return number
            if (error := screen.errors(outputs, call)) is None:
                return None
            step = number * (_NUDGE - 1)
            if last and error.shape == last[1].shape:
                if steps > _FREE_STEPS and np.linalg.norm(error) > _CLOSER * np.linalg.norm(last[1]):
                    return None
                effect = error - last[1]
                along, size = np.vdot(effect, error), np.linalg.norm(effect)
                if abs(along) <= _LEAST_COSINE * size * np.linalg.norm(error):
                    return None
                step = complex((last[0] - number) * along / size**2)
            last, number = (number, error), number + (step.real if is_real else step)
        return None
