"""One version of a function, put through all of a task's cases."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Self

from grader.marking.code.cases import CaseCall, CaseMarker, Slot
from grader.model.assignment import SetTask
from grader.model.results import PartResult
from grader.runners.code import SubmittedCode
from grader.runners.function import FunctionRunner
from psa_matlabish.execution.faults import Fault

_MOST_OPINIONS = 5


class Sitting(ExitStack):
    """Call `sit_public` first: its feedback is settled before the process sees a hidden input, so it leaks none."""

    def __init__(self, setting: SetTask, slots: Sequence[Slot], code: SubmittedCode, file: str) -> None:
        super().__init__()
        self.setting, self.slots, self.code, self.file = setting, slots, code, file
        self.calls: list[CaseCall] = []
        self.counted: dict[str, CaseCall] = {}
        """For each slot, the worst of its calls."""
        self.runner = self.enter_context(FunctionRunner(code, file, setting.task))
        self._marker = CaseMarker(setting, code, file, self.runner)

    def __enter__(self) -> Self:
        return self

    @property
    def parts(self) -> list[PartResult]:
        return [call.part for call in self.counted.values()]

    @property
    def score(self) -> float:
        return sum(part.score for part in self.parts)

    @property
    def lost(self) -> float:
        return sum(part.max_score - part.score for part in self.parts)

    @property
    def slip_marks(self) -> float:
        return self.setting.slip_cost * self.setting.points

    @property
    def unsat(self) -> list[Slot]:
        return [slot for slot in self.slots if slot.name not in self.counted]

    @property
    def is_right(self) -> bool:
        return all(call.is_right for call in self.counted.values())

    @property
    def returns(self) -> int:
        """How many cases ended with numbers, right or wrong."""
        return sum(call.outputs is not None for call in self.counted.values())

    @property
    def faults(self) -> list[Fault]:
        """Where other calls were quick, one that ran out of time would do so on any machine, and is left out."""
        is_slow = self.runner.is_slow or not self.returns
        return [f for call in self.calls if (f := call.fault) and (is_slow or f.verdict != "timeout")]

    @property
    def machine_fault(self) -> Fault | None:
        return self._marker.machine_fault

    @property
    def is_banned(self) -> bool:
        """It breaks a ban or a requirement."""
        return bool(self._marker.refusal and self._marker.refusal.verdict == "wrong")

    def sit_public(self) -> Self:
        for slot in self.slots:
            if slot.is_public:
                self._sit(slot)
        return self

    def sit_until_a_slip_is_lost(self) -> Self:
        """The drawn cases, until they have lost more than one slip would. `sit_hidden` goes on from there."""
        for slot in self.unsat:
            if self.lost <= self.slip_marks:
                self._sit(slot)
        return self

    def sit_hidden(self, *, gives_up: bool = False) -> Self:
        """With `gives_up`, it stops at the first case that fails."""
        task, hidden = self.setting.task, [slot for slot in self.slots if not slot.is_public]
        for slot in self.unsat:
            if self.is_right or not gives_up:
                self._sit(slot)
        # Where a slip costs everything, code that fails a drawn case is marked on the drawn cases alone.
        goes_on = self.setting.slip_cost < 1 and not gives_up
        for slot in hidden if self.is_right or goes_on else ():
            for twin in slot.case.twins if _twins_may_tell(self.counted[slot.name]) else ():
                self._sit(slot.on(twin))
        if task.mirror and goes_on and any(part.verdict not in ("correct", "held") for part in self.parts):
            for slot in hidden:
                call = self.counted[slot.name]
                if call.part.score and _could_lose(call, mirrored := slot.on(task.mirror(slot.case))):
                    self._sit(mirrored)
        if self.is_right:
            self._marker.check_tell()
        if self.is_banned:
            self.counted = {slot.name: self._marker.mark(slot) for slot in self.slots}
        return self

    def _sit(self, slot: Slot) -> None:
        self.calls.append(call := self._marker.mark(slot))
        counted = self.counted.get(slot.name)
        if not counted or call.part.score < counted.part.score or (counted.is_right and not call.is_right):
            self.counted[slot.name] = call


def _twins_may_tell(call: CaseCall) -> bool:
    """Not where the case has earned nothing, and left no numbers from which to know a mistake."""
    return bool(call.part.score) or call.part.verdict == "held" or call.has_a_result


def _could_lose(call: CaseCall, mirrored: Slot) -> bool:
    """Whether an output that the call has right should be any different in the mirrored case."""
    changes = mirrored.key.misses(call.key.right)
    return call.is_right or any(
        change and not miss for change, miss in zip(changes, call.misses, strict=True)
    )


def second_opinions(first: Sitting, *, gives_up: bool = False) -> list[Sitting]:
    """The same code, run in other ways that the student's own machine may have run it."""
    sittings = [first]
    for sitting in sittings:
        for code in () if sitting.is_right or sitting.is_banned else sitting.code.opinions(sitting.faults):
            if len(sittings) > _MOST_OPINIONS or sittings[-1].is_right:
                break
            if first.file in code.defining(first.setting.task.function):
                with Sitting(first.setting, first.slots, code, first.file) as other:
                    sittings.append(other.sit_public())
                    if not _stop_alike(first, other):
                        other.sit_hidden(gives_up=gives_up)
    return [other for other in sittings[1:] if other.machine_fault or not _stop_alike(first, other)]


def _stop_alike(first: Sitting, other: Sitting) -> bool:
    """Where the same examples end in an error either way, the error is the student's."""
    one, two = ([c.part.verdict for c in each.calls if c.is_public] for each in (first, other))
    return one == two and "error" in one
