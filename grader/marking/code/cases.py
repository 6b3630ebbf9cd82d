"""The verdict and feedback for each case of a coding task."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from grader.marking.code.bans import check_rules
from grader.marking.code.judging import Array, CaseKey, Judgement, as_arrays, symptoms
from grader.model.assignment import SetTask
from grader.model.results import AWAITING_STAFF, PartResult, Verdict
from grader.runners.code import Other, Returned, SubmittedCode
from grader.runners.function import FunctionRunner
from grader.text import printable, shortened
from problems.model.document import show
from problems.model.task import Case, Probe
from psa_matlabish.execution.faults import Fault


@dataclass(frozen=True)
class Slot:
    """A case, with its name and marks in the results."""

    task: str
    name: str
    key: CaseKey
    marks: float
    is_public: bool

    @property
    def case(self) -> Case:
        return self.key.case

    def on(self, case: Case) -> "Slot":
        return replace(self, key=CaseKey(self.key.task, case))

    def result(self, verdict: Verdict, reason: str = "", staff_note: str = "") -> PartResult:
        ask = f"{'Example' if self.is_public else 'Hidden case'}: {self.case.label}"
        return PartResult(
            self.task, self.name, verdict, 0.0, self.marks, reason=reason, ask=ask, staff_note=staff_note
        )


@dataclass(eq=False)
class CaseCall:
    """How one call of the function went."""

    slot: Slot
    part: PartResult
    outputs: list[Array] | None = None
    fault: Fault | None = None
    entries: float = 0.0
    """The further marks that right entries within wrong outputs make up."""

    @property
    def key(self) -> CaseKey:
        return self.slot.key

    @property
    def case(self) -> Case:
        return self.slot.case

    @property
    def is_public(self) -> bool:
        return self.slot.is_public

    @property
    def is_right(self) -> bool:
        return self.part.verdict == "correct"

    @cached_property
    def has_run_away(self) -> bool:
        return not self.is_right and self.outputs is not None and any(symptoms(self.key.task, self.outputs))

    @property
    def has_a_result(self) -> bool:
        """Right or wrong."""
        return self.outputs is not None and not self.has_run_away

    @property
    def size(self) -> int:
        return sum(value.size for value in self.key.right)

    @cached_property
    def misses(self) -> list[float]:
        return self.key.misses(self.outputs)


class CaseMarker:
    """For one file's version of the function."""

    def __init__(self, setting: SetTask, code: SubmittedCode, file: str, runner: FunctionRunner) -> None:
        self.code, self.file = code, file
        self.machine_fault: Fault | None = None
        self.refusal: Fault | None = None
        """Why the code is not called at all, or not any more."""
        self._task, self._runner = setting.task, runner
        self._found: Probe | None = None
        self._may_remember, self._has_remembered = code.may_remember(), False
        try:
            check_rules(setting, code, file)
        except Fault as fault:
            self.refusal = fault

    def mark(self, slot: Slot) -> CaseCall:
        call = self._tried_fairly(slot)
        part = call.part
        is_vague = part.mistake in ("", *(symptom.name for symptom in self._task.symptoms))
        if part.verdict in ("correct", "held") or self.refusal or not is_vague:
            return call
        for probe in self._task.probes:
            if probe.fails is slot.case and not self._found:
                self._found = (
                    probe if self._tried_fairly(slot.on(Case(probe.name, probe.inputs))).is_right else None
                )
        if self._found:
            part.mistake, part.hint = self._found.name, likely(self._found.name, self._found.advice)
        return call

    def check_tell(self) -> None:
        """For code that is right so far. An error here shows nothing, as the inputs are far from usual."""
        if tell := self._task.ban.tell:
            with suppress(Fault), np.errstate(all="ignore"):
                if (outputs := as_arrays(self._runner.call(tell.inputs))) and tell.shows(*outputs):
                    self.refusal = Fault.banned(tell.what, self.file)

    def _tried_fairly(self, slot: Slot) -> CaseCall:
        """A list kept outside the function may spoil every call but the first. Such code starts afresh."""
        is_used = self._runner.is_loaded
        call = self._tried(slot)
        if not (is_used and self._may_remember) or call.part.verdict in ("correct", "timeout"):
            return call
        self._runner.close()
        afresh = self._tried(slot)
        self._may_remember = self._has_remembered = self._has_remembered or _told(afresh.part) != _told(
            call.part
        )
        return afresh

    def _tried(self, slot: Slot) -> CaseCall:
        if self.refusal:
            return self._failed(slot, self.refusal, is_safe=True)
        try:
            self._runner.load()
        except Fault as fault:
            self.refusal = fault
            return self._failed(slot, fault, is_safe=True)
        try:
            returned = self._runner.call(slot.case.inputs)
        except Fault as fault:
            self.refusal = fault if fault.is_ban else None
            return self._failed(slot, fault, is_safe=slot.is_public)
        return self._judged(slot, returned)

    def _failed(self, slot: Slot, fault: Fault, *, is_safe: bool) -> CaseCall:
        """What code says of a hidden case could spell out its inputs, so the student gets only the line."""
        if fault.is_machine:
            self.machine_fault = fault
        if fault.quotes_code and not fault.place:
            fault.place = printable(self.file)
        part = slot.result(fault.verdict, str(fault))
        part.mistake = fault.mistake
        if fault.verdict == "held":
            is_about_the_code = is_safe and fault.place
            part.reason = f"{fault} {AWAITING_STAFF}" if is_about_the_code else AWAITING_STAFF
            part.staff_note = str(fault)
        elif fault.quotes_code and not is_safe:
            part.reason = f"{fault.place}: the code stopped with an error."
            part.staff_note = f"{fault}\n{self._call(slot)}"
        elif slot.is_public and not self.refusal:
            part.reproduction = self._call(slot)
        return CaseCall(slot, part, fault=fault)

    def _judged(self, slot: Slot, returned: list[Returned]) -> CaseCall:
        misshapen = self._misshapen(returned)
        outputs = None if misshapen else as_arrays(returned)
        judgement = misshapen or slot.key.judge(outputs or [])
        part = slot.result("correct" if judgement.share == 1 else "partial" if judgement.share else "wrong")
        part.score, part.mistake = slot.marks * judgement.share, judgement.mistake
        call = CaseCall(slot, part, outputs, entries=slot.marks * judgement.entries)
        if call.is_right:
            return call
        part.hint = likely(judgement.mistake, judgement.advice) if judgement.mistake else ""
        if slot.is_public:
            part.reason, part.reproduction, part.plot = judgement.detail, self._call(slot), judgement.plot
            part.given = shortened("; ".join(_in_brief(value) for value in returned), 200)
        else:
            part.reason, part.staff_note = judgement.fault, f"{judgement.detail}\n{self._call(slot)}"
        return call

    def _misshapen(self, returned: list[Returned]) -> Judgement | None:
        outputs = self._task.outputs
        if len(returned) != len(outputs):
            fault = f"Return {' and '.join(output.name for output in outputs)}, as a tuple."
            return Judgement(0.0, fault, fault)
        for output, value in zip(outputs, returned, strict=True):
            if isinstance(value, str | Other):
                what = value.what if isinstance(value, Other) else "text"
                return Judgement(
                    0.0,
                    f"{output.name} should be numbers.",
                    f"{output.name} is {what}, but should be numbers.",
                )
        return None

    def _call(self, slot: Slot) -> str:
        return self._task.call(slot.case, self.code.language)


def has_a_placeholder(calls: Sequence[CaseCall]) -> bool:
    """Whether a wrong output is one and the same number throughout, such as the 0 of a part never written."""
    returned = [call for call in calls if call.outputs is not None]
    outputs = zip(*(call.outputs or () for call in returned), strict=True)
    misses = zip(*(call.misses for call in returned), strict=True)
    return any(
        any(missed) and len({number for value in values for number in value.flat}) < 2
        for values, missed in zip(outputs, misses, strict=True)
    )


def likely(mistake: str, advice: str = "") -> str:
    return f"Likely mistake: {mistake}. {advice}".strip()


def _told(part: PartResult) -> tuple[str, str, str]:
    return part.verdict, part.feedback, part.staff_note


def _in_brief(value: Returned) -> str:
    if isinstance(value, str | Other):
        return value if isinstance(value, str) else value.what
    if value.ndim > 2 or value.size > 36 or not np.isfinite(value).all():
        return f"{value.size} numbers" if value.size > 1 else str(value.item())
    return show(value.squeeze().astype(complex))
