"""The small edit of the model solution that makes it give what the student's code gives, on every case.

It is far easier to leave a term out of right code than to guess it into wrong code. Nor does it matter here how slow
the student's code is, or in how many places its slip is spread.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from grader.marking.code.cases import CaseCall
from grader.marking.code.judging import CaseKey
from grader.marking.code.repair.bench import Bench
from grader.marking.code.repair.edits import SmallEdit
from grader.marking.code.repair.program import CodeStatement, OwnRoutine, patched
from grader.marking.code.repair.reaching import routines_in
from grader.marking.code.repair.screening import Screen
from grader.marking.code.repair.search import Repair, described, mending_edits
from grader.marking.code.repair.slicing import returned_terms, size_of, slices

_BY_LENGTH = 1.25  # added to the rarity of an edit that makes the solution longer, or taken off if shorter
# Code that does little of the task is like the solution with its work taken out. So an edit must leave these shares.
_LEAST_TERMS, _LEAST_WORK = 0.7, 0.5


def imitation(model: Bench, calls: Sequence[CaseCall]) -> Repair | None:
    if not _are_worked_out(calls):
        return None
    screen = Screen(model, [call if call.is_right else _turned(call) for call in calls])
    if screen.traced.outputs is None:  # it needs something that students' code is not given
        return None
    for edit in mending_edits(model, screen, _by_length):
        if _keeps_the_formulas(model, edit) and _imitates(model, screen, edit):
            return described(model, edit)
    return None


def _are_worked_out(calls: Sequence[CaseCall]) -> bool:
    """Every call gave finite numbers, and no wrong output is one constant throughout."""
    if not all(call.outputs and all(np.isfinite(each).all() for each in call.outputs) for call in calls):
        return False
    outputs = zip(*(call.outputs or () for call in calls), strict=True)
    misses = zip(*(call.misses for call in calls), strict=True)
    return all(
        len({number for value in values for number in value.flat}) > 1
        for values, missed in zip(outputs, misses, strict=True)
        if any(missed)
    )


def _turned(call: CaseCall) -> CaseCall:
    """The student's results are the key, and the right ones are what is to be mended."""
    task = replace(call.key.task, solve=lambda *_: tuple(call.outputs or ()), also=())
    return CaseCall(replace(call.slot, key=CaseKey(task, call.case)), call.part, call.key.right)


def _by_length(edit: SmallEdit) -> float:
    texts = ((text, edit.routine.text[start:end]) for start, end, text in edit.change.patches)
    words = sum(len(re.findall(r"\w+", new)) - len(re.findall(r"\w+", old)) for new, old in texts)
    return _BY_LENGTH * float(np.sign(words))


def _imitates(model: Bench, screen: Screen, edit: SmallEdit) -> bool:
    """On every case, and not by passing over a branch or cutting an iteration short."""
    run_before, run_after = set[CodeStatement](), set[CodeStatement]()
    for call in screen.calls:
        after = model.trace(call.case, screen.most_work, edit.patches)
        before = model.trace(call.case, screen.most_work)
        if any(call.key.misses(after.outputs)) or after.work < _LEAST_WORK * before.work:
            return False
        run_before |= before.reached
        run_after |= after.reached
    return len(run_before - run_after) <= 1


def _keeps_the_formulas(model: Bench, edit: SmallEdit) -> bool:
    """Each output still rests on most of what it did, and no formula is left unused."""
    before = edit.routine
    edited = routines_in(before.file, patched(before.text, edit.change.patches), model.code.language)
    after = next((routine for routine in edited if routine.name == before.name), before)
    return _unused_formulas(after) <= _unused_formulas(before) and all(
        new >= _LEAST_TERMS * old for old, new in zip(_sizes(before), _sizes(after), strict=False)
    )


def _sizes(routine: OwnRoutine) -> list[int]:
    """The terms behind each output."""
    returned = [len([*term.walk()]) for term in returned_terms(routine)] or [0] * len(routine.outputs)
    return [size_of(statements) + own for statements, own in zip(slices(routine), returned, strict=True)]


def _unused_formulas(routine: OwnRoutine) -> int:
    """To pick an entry is no formula."""
    unused = set(routine.statements).difference(*slices(routine))
    assignments = (statement for statement in unused if statement.kind == "assignment")
    return sum(any(t.kind == "binary" and not t.is_count for t in each.all_terms) for each in assignments)
