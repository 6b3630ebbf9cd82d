"""The small edit of the model solution that makes it give what the student's code gives, on every case.

It is far easier to leave a term out of right code than to guess it into wrong code. Nor does it matter here how slow
the student's code is, or in how many places its slip is spread.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from grader.marking.code.cases import CaseCall, has_a_placeholder
from grader.marking.code.judging import CaseKey
from grader.marking.code.repair.bench import Bench, Patches
from grader.marking.code.repair.edits import SmallEdit
from grader.marking.code.repair.program import CodeTerm, OwnRoutine, TextPatch, patched
from grader.marking.code.repair.reaching import routines_in
from grader.marking.code.repair.screening import Screen
from grader.marking.code.repair.search import Repair, described, mending_edits
from grader.marking.code.repair.slicing import returned_terms, slices

_BY_LENGTH = 1.25  # added to the rarity of an edit that makes the solution longer, or taken off if shorter
# Code that does little of the task is like the solution with its work taken out. So an edit must leave these shares.
_LEAST_TERMS, _LEAST_WORK = 0.8, 0.5


def imitation(model: Bench, calls: Sequence[CaseCall]) -> Repair | None:
    are_finite = all(call.outputs and all(np.isfinite(each).all() for each in call.outputs) for call in calls)
    if not are_finite or has_a_placeholder(calls):
        return None
    screen = Screen(model, [call if call.is_right else _turned(call) for call in calls])
    if screen.traced.outputs is None:  # it needs something that students' code is not given
        return None
    for edit in mending_edits(model, screen, _by_length):
        if _keeps_its_size(model, edit) and _imitates(model, screen, edit):
            return None if _idles_a_formula(model, screen, edit, calls) else described(model, edit)
    return None


def _turned(call: CaseCall) -> CaseCall:
    """The student's results are the key, and the right ones are what is to be mended."""
    task = replace(call.key.task, solve=lambda *_: tuple(call.outputs or ()), also=())
    return CaseCall(replace(call.slot, key=CaseKey(task, call.case)), call.part, call.key.right)


def _by_length(edit: SmallEdit) -> float:
    texts = ((text, edit.routine.text[start:end]) for start, end, text in edit.change.patches)
    words = sum(len(re.findall(r"\w+", new)) - len(re.findall(r"\w+", old)) for new, old in texts)
    return _BY_LENGTH * float(np.sign(words))


def _keeps_its_size(model: Bench, edit: SmallEdit) -> bool:
    """Each output still rests on most of what it did, and on every call of the solution's own functions."""
    before = edit.routine
    edited = routines_in(before.file, patched(before.text, edit.change.patches), model.code.language)
    after = next((routine for routine in edited if routine.name == before.name), before)
    own = {name for each in model.routines for s in each.statements for name in (s.name, *s.binds)}
    calls = [
        sum(t.kind == "call" and t.word in own for s in each.statements for t in s.all_terms)
        for each in (before, after)
    ]
    sizes = zip(_sizes(before), _sizes(after), strict=False)
    return calls[0] <= calls[1] and all(new >= _LEAST_TERMS * old for old, new in sizes)


def _sizes(routine: OwnRoutine) -> list[int]:
    """The terms behind each output."""
    returned = [len([*term.walk()]) for term in returned_terms(routine)] or [0] * len(routine.outputs)
    return [
        own + sum(len(s.all_terms) for s in each) for each, own in zip(slices(routine), returned, strict=True)
    ]


def _imitates(model: Bench, screen: Screen, edit: SmallEdit) -> bool:
    """On every case, and not by cutting an iteration short."""
    for call in screen.calls:
        before, after = (model.run(patches, call.case, screen.most_work) for patches in ({}, edit.patches))
        if any(call.key.misses(after.outputs)) or after.work < _LEAST_WORK * before.work:
            return False
    return True


def _idles_a_formula(model: Bench, screen: Screen, edit: SmallEdit, calls: Sequence[CaseCall]) -> bool:
    """Whether some formula that mattered no longer does: doubling it leaves every result as it was."""

    def matters(routine: OwnRoutine, value: CodeTerm, patches: Patches, on: Sequence[CaseCall]) -> bool:
        doubling = (TextPatch(value.start, value.start, "2*("), TextPatch(value.end, value.end, ")"))
        both = {**patches, routine: [*doubling, *patches.get(routine, ())]}
        return any(any(call.key.misses(model.run(both, call.case, screen.most_work).outputs)) for call in on)

    return any(
        not matters(routine, statement.terms[0], edit.patches, screen.calls)
        and matters(routine, statement.terms[0], {}, calls)
        for routine in model.routines
        for statement in routine.statements
        if statement.kind == "assignment"
        and any(t.kind == "binary" and not t.is_count for t in statement.all_terms)
    )
