"""Running edited copies of a student's function, one after another in one confined process."""

import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Self, TypeAlias

from grader.marking.code.judging import Array, CaseKey, as_arrays
from grader.marking.code.repair.metering import Meter
from grader.marking.code.repair.program import CodeStatement, OwnRoutine, TextPatch, gathered
from grader.marking.code.repair.reaching import reached_routines
from grader.marking.code.repair.spelling import spelling_of
from grader.model.results import SlipLine
from grader.runners.code import SubmittedCode
from grader.runners.function import FunctionRunner
from problems.model.task import Case, Task
from psa_matlabish.execution.faults import Fault

Patches: TypeAlias = Mapping[OwnRoutine, Sequence[TextPatch]]

# Work is only a guess at time. These end a trial, and a search, where the guess is far too low.
_TRIAL_MARGIN, _LEAST_TRIAL_SECONDS, _SEARCH_SECONDS = 8, 1.0, 60
_RESTART_WORK = 600_000
_METERING_WORK = 6  # for each character of code that is read and metered anew
_LAST_WORK = 200_000  # allowed to a trial when less is left
_SLOW_WORK = 30_000  # of one call; a task's cases then take a second or so
CUT_SHORT = "the search for a slip ran out of time, as the code or the machine is very slow"


@dataclass(frozen=True)
class BenchResult:
    outputs: list[Array] | None = None
    work: int = 0
    is_spent: bool = False
    """It was stopped at its limit of work."""
    reached: frozenset[CodeStatement] = frozenset()


class Bench(ExitStack):
    """Only inputs go to the process, and never a key. It is started by the first trial."""

    def __init__(self, code: SubmittedCode, file: str, task: Task) -> None:
        super().__init__()
        self.code, self.routines = code, reached_routines(code, file, task)
        """The task's function is the first. There are none if the code cannot be edited."""
        self.spelling = spelling_of(code.language, self.routines[0].text if self.routines else "")
        self.meter = Meter(self.routines, self.spelling)
        self.left = 0.0
        """Of work, as the meter counts it. Set it before each kind of search."""
        self._runner = self.enter_context(FunctionRunner(code, file, task))
        self._file, self._task = file, task
        self._deadline = time.process_time() + _SEARCH_SECONDS

    def __enter__(self) -> Self:
        return self

    def has_work_left(self) -> bool:
        """No mark may hang on the machine's speed, so to run out of time first is a fault of the machine."""
        if self.left > 0 and time.process_time() + self._runner.seconds_used > self._deadline:
            raise Fault.of_machine(CUT_SHORT)
        return self.left > 0

    def trace(self, case: Case, limit: float) -> BenchResult:
        """Run the code as it stands, noting what it reaches."""
        return self._run({routine: self.meter.traced(routine) for routine in self.routines}, case, limit)

    def is_slow_on(self, case: Case) -> bool:
        """It works long, or iterates without settling, or calls a solver, whose steps a trial does not show."""
        if not self.routines:
            return False
        outcome = self.trace(case, _SLOW_WORK)
        return outcome.is_spent or self.meter.may_hide_work(has_returned=outcome.outputs is not None)

    def run(self, patches: Patches, case: Case, limit: float) -> BenchResult:
        return self._run({each: self.meter.edited(each, patches[each]) for each in patches}, case, limit)

    def passes(self, other: SubmittedCode, keys: Sequence[CaseKey], limit: float) -> bool | None:
        """Whether another text of the same files gets these right. None if a trial cannot tell."""
        meter = Meter(reached_routines(other, self._file, self._task), self.spelling)
        if not meter.unedited:
            return None
        if self._task.is_curve:
            meter.keep_fine_steps()
        self.left -= _METERING_WORK * sum(map(len, meter.unedited.values()))
        for key in keys:
            outcome = self._trial(meter.unedited, key.case, limit)
            if any(key.misses(outcome.outputs)):
                return None if outcome.is_spent or (meter.coarsens and outcome.outputs) else False
        return True

    def routine_of(self, statement: CodeStatement) -> OwnRoutine:
        root = [statement, *statement.around()][-1]
        return next(routine for routine in self.routines if routine.root is root)

    def shown(self, statement: CodeStatement) -> SlipLine:
        routine = self.routine_of(statement)
        line = routine.line_at(statement.start)
        place = self.code.place(routine.file, line)
        return SlipLine(routine.file, line, place, gathered(routine.of(statement)), "")

    def _run(self, changed: dict[OwnRoutine, str], case: Case, limit: float) -> BenchResult:
        return self._trial(self.meter.unedited | changed, case, limit, changed)

    def _trial(
        self,
        texts: Mapping[OwnRoutine, str],
        case: Case,
        limit: float,
        changed: Mapping[OwnRoutine, str] = {},
    ) -> BenchResult:
        limit = min(limit, max(self.left, _LAST_WORK))
        # Python defines again only what has changed. Octave reads the whole file.
        self.left -= self.meter.overhead((texts if self.code.language == "matlab" else changed).values())
        pieces = [(routine.file, text) for routine, text in texts.items()]
        seconds = max(_LEAST_TRIAL_SECONDS, _TRIAL_MARGIN * limit / 1e6)
        try:
            trial = self._runner.load().trial(pieces, case.inputs, round(limit), seconds)
        except Fault as fault:
            if fault.is_machine:
                raise
            self._runner.close()
            self.left -= _RESTART_WORK
            return BenchResult()
        finally:
            self._runner.count_time()
        work = round(min(max(limit - trial.left, 0), limit))
        self.left -= work
        return BenchResult(as_arrays(trial.outputs), work, trial.left < 0, self.meter.reached(trial.seen))
