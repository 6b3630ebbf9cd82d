"""The quickest way to see what a change does: on one failing case, and perhaps on one of its outputs."""

from collections.abc import Sequence

import numpy as np

from grader.marking.code.cases import CaseCall
from grader.marking.code.judging import Array
from grader.marking.code.repair.bench import Bench, BenchResult, Patches
from grader.marking.code.repair.program import CodeStatement, TextPatch
from grader.marking.code.repair.slicing import cut_down

QUICK_WORK = 20_000
"""Of a call that is cheap enough to make more of them."""
_WORTH_CUTTING = 1000  # work; below it, to leave statements out gains little and may hide the slip
_HIDDEN_WEIGHT = 1.5
_FIRST_SHARE = 1 / 8  # of the work that is left, for a run of the code as it stands
_SLOWEST_CASE, _LEAST_WORK = 36, 10_000  # times the work of the smallest, taken as no less than this


class Screen:
    def __init__(self, bench: Bench, calls: Sequence[CaseCall]) -> None:
        self._bench = bench
        # An example unless a hidden case is much smaller, since examples are the same for every student.
        # A wrong result says more than an error of what an edit does.
        self.calls = sorted(
            calls,
            key=lambda call: (
                call.is_right,
                call.outputs is None,
                call.size * (1 if call.is_public else _HIDDEN_WEIGHT),
            ),
        )
        self.call = self.calls[0]
        self.traced = bench.trace(self.call.case, _FIRST_SHARE * bench.left)
        if bench.meter.coarsens and self._needs_its_fine_steps():
            bench.meter.keep_fine_steps()
            self.traced = bench.trace(self.call.case, _FIRST_SHARE * bench.left)
        self.is_quick = self.traced.work < QUICK_WORK
        self.most_work = _SLOWEST_CASE * max(self.traced.work, _LEAST_WORK)
        """For right code, on any of the cases."""
        self.output: int | None = None
        """The one that is looked at, where that spares the slow work behind another."""
        self._cuts: list[TextPatch] = []
        self.before = (self.traced.work > _WORTH_CUTTING and self._cut_down()) or self.traced

    def _needs_its_fine_steps(self) -> bool:
        """Without them its results are not what they were. A curve's step is an input, and is never coarsened."""
        key, outputs = self.call.key, self.call.outputs
        if key.task.is_curve:
            return True
        if outputs is None or self.traced.is_spent or not all(np.isfinite(each).all() for each in outputs):
            return False
        return any(key.misses(self.traced.outputs, tuple(outputs)))

    def _cut_down(self) -> BenchResult | None:
        bench, misses = self._bench, self.call.misses
        for number in range(len(misses)) if len(misses) > 1 and not self.call.key.task.is_curve else ():
            self._cuts, self.output = cut_down(bench.routines[0], bench.spelling, number), number
            # After an error every output seems wrong, so this one is checked.
            if misses[number] and self._cuts:
                before = self.run({}, _FIRST_SHARE * bench.left)
                if self.miss(before.outputs):
                    return before
        self._cuts, self.output = [], None
        return None

    @property
    def is_complex(self) -> bool:
        """Complex numbers go in or come out, or the code makes some."""
        routines = self._bench.routines
        made = (r.is_imaginary(term) for r in routines for each in r.statements for term in each.all_terms)
        values = (value for call in self.calls for value in (*call.case.inputs, *call.key.right))
        return any(made) or any(np.any(np.imag(value)) for value in values)

    def run(self, patches: Patches, limit: float, call: CaseCall | None = None) -> BenchResult:
        main = self._bench.routines[0]
        cut = {main: [*self._cuts, *patches.get(main, ())]} if self._cuts else {}
        return self._bench.run({**patches, **cut}, (call or self.call).case, limit)

    def miss(self, outputs: list[Array] | None, call: CaseCall | None = None) -> float:
        misses = (call or self.call).key.misses(outputs)
        return sum(misses) if self.output is None else misses[self.output]

    def errors(self, outputs: list[Array] | None, call: CaseCall | None = None) -> Array | None:
        return (call or self.call).key.errors(outputs, self.output)

    def runs(self, statement: CodeStatement) -> bool:
        """If not, no change to it can mend this case."""
        routine = self._bench.routine_of(statement)
        cuts = self._cuts if routine is self._bench.routines[0] else ()
        if any(cut.start <= statement.start < cut.end for cut in cuts):
            return False
        if statement.parent and routine.is_elif(statement):
            return self.runs(statement.parent)
        is_definition = statement.kind == "function" or not statement.parent
        return statement in self.traced.reached or is_definition or not self.traced.reached
