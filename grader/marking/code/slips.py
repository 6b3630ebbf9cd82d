"""One slip costs one slip: the credit that code gets beyond the cases that it passes."""

from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

from grader.marking.code.cases import likely
from grader.marking.code.repair import Bench, Repair, Screen, lone_line, refitted, repairs
from grader.marking.code.sitting import Sitting, second_opinions
from grader.marking.code.usual import usual_mistake
from grader.model.results import AWAITING_STAFF, SlipLine
from grader.text import printable, shortened
from psa_matlabish.execution.faults import Fault

SEARCH_WORK, FORMULA_WORK = 2_200_000, 600_000
"""About as many microseconds. With the marking itself, a submission then stays within five seconds."""
_WORK_FOR_THE_LINE = 400_000  # where the slip is known by its results, and only its place is wanted
_MOST_REPAIRS_MARKED = 3
_FEWEST_KINDS = 3  # of hidden case, for one of them to be a small part of the task
_MOST_BY_ENTRIES = 0.6  # of a task's marks: entries lift code with several faults to a pass, and no further


class _Found(NamedTuple):
    name: str
    advice: str
    line: SlipLine | None = None
    words: str = ""
    """About that line."""


def credit_slip(sitting: Sitting) -> bool:
    """If one slip explains all that fails, raise the marks so that only `slip_cost` is lost, and say why."""
    setting, parts = sitting.setting, sitting.parts
    is_own_check = all(slot.is_public for slot in sitting.slots)  # two examples are too little evidence
    if setting.slip_cost >= 1 or is_own_check or sitting.is_banned or any(p.verdict == "held" for p in parts):
        return False
    failed = [part for part in parts if part.verdict != "correct"]
    try:
        if not (found := _slip(sitting)):
            return False
    except Fault as fault:  # of the machine; the search may go better next time
        for part in failed:
            part.hold(AWAITING_STAFF, str(fault))
        return False
    for part in failed:
        part.mistake, part.hint = found.name, likely(found.name, found.advice)
    failed[0].slip, failed[0].hint = found.line, f"{failed[0].hint} {found.words}".strip()
    lost = sum(part.max_score - part.score for part in failed)
    if lost > (cost := setting.slip_cost * setting.points):
        for part in failed:
            part.verdict = "partial"
            part.score = part.max_score - (part.max_score - part.score) * cost / lost
        failed[0].hint += f" It is one slip, so it costs {100 * setting.slip_cost:.3g}% of the task, once."
    return True


def credit_entries(sitting: Sitting) -> None:
    """The right entries of a wrong result earn their share, less the cost of a slip."""
    setting, calls = sitting.setting, sitting.counted.values()
    earned = (1 - setting.slip_cost) * sum(call.entries for call in calls)
    room = min(_MOST_BY_ENTRIES, 1 - setting.slip_cost) * setting.points - sitting.score
    for call in calls if earned > 0 and room > 0 else ():
        if call.entries:
            call.part.verdict = "partial"
            call.part.score += (1 - setting.slip_cost) * call.entries * min(1, room / earned)


def _slip(sitting: Sitting) -> _Found | None:
    """A search that the machine cuts short matters only if no other finds the slip."""
    setting, usual, found, cut_short = sitting.setting, None, None, None
    try:
        usual = usual_mistake(setting.task, sitting.calls)
    except Fault as fault:
        cut_short = fault
    known = _Found(*usual) if usual else _one_kind(sitting)
    is_settled = bool(known) or sitting.score >= (1 - setting.slip_cost) * setting.points
    try:
        found = _in_the_code(
            sitting, _WORK_FOR_THE_LINE if usual else SEARCH_WORK / (1 + is_settled), is_settled
        )
    except Fault as fault:
        cut_short = fault
    if cut_short and not (found or is_settled):
        raise cut_short
    return found._replace(name=usual[0], advice=usual[1]) if found and usual else found or known


def _in_the_code(sitting: Sitting, work: float, is_settled: bool) -> _Found | None:
    """With the mark settled, this only shows the student the line."""
    task, mistakes = sitting.setting.task, {call.part.mistake for call in sitting.calls}
    with Bench(sitting.code.tried_as or sitting.code, sitting.file, task) as bench:
        if not bench.routines:
            return None
        bench.left = work
        screen = Screen(bench, sitting.calls)
        if repair := _repair(sitting, repairs(bench, screen)):
            return _Found(f"one slip ({repair.kind})", "", repair.line, _in_words(repair))
        if is_settled or any(
            (slip.is_method or slip.is_gross) and slip.name in mistakes for slip in task.slips
        ):
            return None
        bench.left = FORMULA_WORK
        if line := lone_line(bench, sitting.calls):
            why = "The cases that run it fail, and all the others pass."
        elif line := refitted(bench, screen):
            why = "Given another value there, the rest of the code is right. Check it, and what it uses."
    return line and _Found("one wrong formula", "", line, f"{_reads(line)} {why}")


def _one_kind(sitting: Sitting) -> _Found | None:
    """In a task with few hidden cases, to miss what is special about one would cost far more than a slip."""
    setting, hidden = sitting.setting, [call for call in sitting.counted.values() if not call.is_public]
    failed = [call for call in hidden if not call.is_right]
    if (
        len(failed) != 1
        or len(hidden) < _FEWEST_KINDS
        or sitting.score >= (1 - setting.slip_cost) * setting.points
    ):
        return None
    return _Found(failed[0].part.mistake or "one kind of case missed", "Every other hidden case passes.")


def _repair(sitting: Sitting, found: Iterable[Repair]) -> Repair | None:
    """The first with which the code earns full marks, under all the rules."""
    for repair in islice(found, _MOST_REPAIRS_MARKED):
        code = sitting.code.edited(repair.line.file, repair.text)
        with Sitting(sitting.setting, sitting.slots, code, sitting.file) as again:
            if again.sit_public().sit_hidden(gives_up=True).is_right or any(
                other.is_right for other in second_opinions(again, gives_up=True)
            ):
                return repair
            if again.machine_fault:
                raise again.machine_fault
    return None


def _reads(line: SlipLine) -> str:
    return f"{printable(line.place)} reads `{printable(shortened(line.written, 200))}`."


def _in_words(repair: Repair) -> str:
    line = repair.line
    mended = printable(shortened(line.mended, 200))
    change = f"With `{mended}` in its place" if mended.strip("; ") not in ("", "pass") else "Without it there"
    elsewhere = f", and the change at {' and '.join(line.also_at)} that goes with it" if line.also_at else ""
    return f"{_reads(line)} {change}{elsewhere}, every case passes."
