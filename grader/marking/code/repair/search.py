"""Trying a function's small edits, the likeliest first, until one passes every case or the work is spent."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from grader.marking.code.cases import CaseCall
from grader.marking.code.repair.bench import Bench
from grader.marking.code.repair.edits import SmallEdit, edits_of
from grader.marking.code.repair.edits.remedies import Complaint
from grader.marking.code.repair.program import CodeStatement, gathered, patched
from grader.marking.code.repair.ranking import EditQueue
from grader.marking.code.repair.screening import QUICK_WORK, Screen
from grader.marking.code.repair.suspicion import clues
from grader.model.results import SlipLine
from grader.runners.code import SubmittedCode

_LIMIT_FACTOR, _LEAST_LIMIT = 4, 30_000  # a trial may do this many times the work of the code as it stands
_RETRY_RARER, _RETRY_FACTOR = 2.0, 12  # an edit stopped at that limit comes back later, with more allowed
_TYPED_IN = -5.0  # added to the rarity of an edit that the cases point to, which puts it first
_MOST_TRACED = 4  # of the calls that pass
_CHEAPER = 2  # times, for a passing case to be worth trying before the failing one


@dataclass(frozen=True)
class Repair:
    kind: str
    line: SlipLine
    text: str
    """Of the whole file, mended."""


def mending_edits(
    bench: Bench, screen: Screen, rarer: Callable[[SmallEdit], float] = lambda _: 0
) -> Iterator[SmallEdit]:
    """Those with which the calls came out right. Of slow code, only a few calls are made."""
    return _EditSearch(bench, screen, rarer).mending()


class _EditSearch:
    def __init__(self, bench: Bench, screen: Screen, rarer: Callable[[SmallEdit], float]) -> None:
        self._bench, self._screen, self._others = bench, screen, screen.calls[1:]
        work = QUICK_WORK if screen.before.is_spent else screen.before.work
        self._limit = max(_LIMIT_FACTOR * work, _LEAST_LIMIT)
        self._cheap: CaseCall | None = None
        self._queue = EditQueue(screen, clues(bench, screen, self._reached_when_right()))
        complaint = _complaint(next((call for call in screen.calls if call.outputs is None), screen.call))
        for routine in bench.routines:
            run = set(filter(screen.runs, routine.statements))
            for edit in edits_of(routine, bench.spelling, complaint) if run else ():
                if statement := next((each for each in edit.statements if each in run), None):
                    self._queue.add(statement, edit, rarer(edit) + _TYPED_IN * self._restores_an_input(edit))

    def _restores_an_input(self, edit: SmallEdit) -> bool:
        """It puts f for a 60, and f is 60 in a case that passes and in none that fails."""
        patch, inputs = edit.change.patches[0], self._bench.routines[0].root.binds
        typed = edit.routine.text[patch.start : patch.end]
        if patch.text not in inputs or not typed.replace(".", "", 1).isdecimal():
            return False
        at = inputs.index(patch.text)
        given = ((call.case.inputs[at : at + 1], call.is_right) for call in self._screen.calls)
        return {is_right for value, is_right in given if np.array_equal(value, [float(typed)])} == {True}

    def mending(self) -> Iterator[SmallEdit]:
        while self._bench.has_work_left() and (tried := self._queue.pop()):
            edit, limit = tried.edit, self._limit * (_RETRY_FACTOR if tried.is_retry else 1)
            if self._cheap and self._fails(edit, self._cheap, self._limit):  # most edits break what passed
                self._queue.learn_it_spoils(tried)
                continue
            outcome = self._screen.run(edit.patches, limit)
            if outcome.is_spent and not tried.is_retry:
                self._queue.add(tried.statement, edit, _RETRY_RARER, is_retry=True)
            elif (miss := self._screen.miss(outcome.outputs)) or not self._passes_others(edit):
                self._queue.learn(tried, outcome.outputs, miss)
            else:
                yield edit

    def _reached_when_right(self) -> frozenset[CodeStatement]:
        bench, overhead = self._bench, self._bench.meter.overhead()
        most = _MOST_TRACED if self._screen.is_quick else 1
        right = [call for call in self._others if call.is_right][:most]
        outcomes = [bench.trace(call.case, _LIMIT_FACTOR * QUICK_WORK) for call in right]
        if right and outcomes[0].outputs is not None:
            is_cheap = _CHEAPER * (outcomes[0].work + overhead) < self._screen.traced.work + overhead
            self._cheap = right[0] if is_cheap else None
        return frozenset().union(*(outcome.reached for outcome in outcomes))

    def _fails(self, edit: SmallEdit, call: CaseCall, limit: float) -> bool:
        outcome = self._bench.run(edit.patches, call.case, limit)
        return not outcome.is_spent and any(call.key.misses(outcome.outputs))

    def _passes_others(self, edit: SmallEdit) -> bool:
        for call in self._others if self._screen.is_quick else [*self._others[:1], *self._others[-1:]]:
            if self._fails(edit, call, self._screen.most_work):
                self._others.sort(key=lambda other: other is not call)  # it may catch the next near miss too
                return False
        return True


def _complaint(call: CaseCall) -> Complaint:
    words = call.fault.message if call.fault else f"{call.part.reason} {call.part.staff_note}"
    return Complaint(words, [output.name for output in call.key.task.outputs])


def described(bench: Bench, edit: SmallEdit) -> Repair:
    routine, patches, text = edit.routine, edit.change.patches, edit.routine.text
    start = text.rfind("\n", 0, patches[0].start) + 1
    end = text.find("\n", patches[0].end) % (len(text) + 1)
    mended = patched(text, [patch for patch in patches if start <= patch.start <= end], start, end)
    line = routine.line_at(start)
    others = sorted({routine.line_at(patch.start) for patch in patches} - {line})
    typed = "; ".join(filter(None, map(str.strip, mended.split("\n"))))
    shown = slip_line(bench.code, routine.file, [line, *others], gathered(text[start:end]).strip(), typed)
    return Repair(edit.change.kind, shown, patched(text, patches))


def slip_line(code: SubmittedCode, file: str, lines: Sequence[int], written: str, mended: str) -> SlipLine:
    """The first of the `lines` is shown, and the others are only named."""
    place, *others = (code.place(file, line) for line in lines)
    also_at = tuple(other.rpartition(f"{file}, ")[2] for other in others)
    return SlipLine(file, lines[0], place, written, mended, also_at)
