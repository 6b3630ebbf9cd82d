"""One slip costs one slip: the credit that code gets beyond the cases that it passes."""

from collections.abc import Callable
from itertools import islice
from typing import Any, NamedTuple

from grader.marking.code.cases import likely
from grader.marking.code.repair import (
    Bench,
    Repair,
    Screen,
    described,
    imitation,
    lone_line,
    lone_output,
    mending_edits,
    refitted,
)
from grader.marking.code.sitting import Sitting, second_opinions
from grader.marking.code.usual import usual_mistake
from grader.model.results import AWAITING_STAFF, SlipLine
from grader.model.submission import SubmittedFile
from grader.runners.languages import Languages
from grader.text import printable, shortened
from psa_matlabish.execution.faults import Fault

SEARCH_WORK, FORMULA_WORK, IMITATION_WORK = 1_500_000, 400_000, 600_000
"""About as many microseconds. With the marking itself, a submission then stays well within five seconds."""
_WORK_FOR_THE_LINE = 600_000  # where the mark is settled, and only the slip's place is wanted
_MOST_REPAIRS_MARKED = 3
_FEWEST_KINDS = 3  # of hidden case, for one of them to be a small part of the task
_MOST_BY_ENTRIES = 0.6  # of a task's marks: entries lift code with several faults to a pass, and no further


class _Found(NamedTuple):
    name: str
    advice: str
    line: SlipLine | None = None
    words: str = ""
    """About that line."""
    staff_note: str = ""


def credit_slip(sitting: Sitting, languages: Languages) -> bool:
    """If one slip explains all that fails, raise the marks so that only `slip_cost` is lost, and say why."""
    setting, parts = sitting.setting, sitting.parts
    is_own_check = all(slot.is_public for slot in sitting.slots)  # two examples are too little evidence
    if setting.slip_cost >= 1 or is_own_check or sitting.is_banned or any(p.verdict == "held" for p in parts):
        return False
    failed = [part for part in parts if part.verdict != "correct"]
    try:
        if not (found := _slip(sitting, languages)):
            return False
    except Fault as fault:  # of the machine; the search may go better next time
        for part in failed:
            part.hold(AWAITING_STAFF, str(fault))
        return False
    for part in failed:
        part.mistake, part.hint = found.name, likely(found.name, found.advice)
    failed[0].slip, failed[0].hint = found.line, f"{failed[0].hint} {found.words}".strip()
    failed[0].staff_note = f"{found.staff_note}\n{failed[0].staff_note}".strip()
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


def _slip(sitting: Sitting, languages: Languages) -> _Found | None:
    """A search that the machine cuts short matters only if no other finds the slip."""
    setting, cut_short = sitting.setting, list[Fault]()

    def attempt(search: Callable[..., _Found | None], *arguments: Any) -> _Found | None:
        try:
            return search(*arguments)
        except Fault as fault:
            cut_short.append(fault)
            return None

    usual = attempt(_usual, sitting)
    known = usual or _one_kind(sitting)
    is_settled = known or sitting.score >= (1 - setting.slip_cost) * setting.points
    with Bench(sitting.code.tried_as or sitting.code, sitting.file, setting.task) as bench:
        bench.left = _WORK_FOR_THE_LINE if is_settled else SEARCH_WORK
        if repair := attempt(_mended, sitting, bench):
            return repair._replace(name=usual.name, advice=usual.advice) if usual else repair
        if is_settled:
            return known
        found = None
        if _results_may_tell(sitting):
            found = attempt(_wrong_formula, sitting, bench) or attempt(_imitated, sitting, languages)
    if cut_short and not found:
        raise cut_short[0]
    return found


def _results_may_tell(sitting: Sitting) -> bool:
    """Not if they are those of another method, or of little work, or most of them have run away."""
    task, mistakes = sitting.setting.task, [call.part.mistake for call in sitting.calls if not call.is_right]
    run_away = sum(mistakes.count(symptom.name) for symptom in task.symptoms)
    is_no_slip = any((slip.is_method or slip.is_gross) and slip.name in mistakes for slip in task.slips)
    return not is_no_slip and 2 * run_away <= len(mistakes)


def _usual(sitting: Sitting) -> _Found | None:
    mistake = usual_mistake(sitting.setting.task, sitting.calls)
    return mistake and _Found(*mistake)


def _mended(sitting: Sitting, bench: Bench) -> _Found | None:
    """By the first edit with which the code earns full marks, as written and under all the rules."""
    edits = mending_edits(bench, Screen(bench, sitting.calls)) if bench.routines else ()
    for repair in (described(bench, edit) for edit in islice(edits, _MOST_REPAIRS_MARKED)):
        code = sitting.code.edited(repair.line.file, repair.text)
        with Sitting(sitting.setting, sitting.slots, code, sitting.file) as again:
            if again.sit_public().sit_hidden(gives_up=True).is_right or any(
                other.is_right for other in second_opinions(again, gives_up=True)
            ):
                return _Found(f"one slip ({repair.kind})", "", repair.line, _in_words(repair))
            if again.machine_fault:
                raise again.machine_fault
    return None


def _wrong_formula(sitting: Sitting, bench: Bench) -> _Found | None:
    if not bench.routines:
        return None
    bench.left = FORMULA_WORK
    if line := lone_line(bench, sitting.calls):
        why = "The cases that run it fail, and all the others pass."
    elif line := lone_output(bench, sitting.calls):
        why = "Every other output is right, so look there and at what follows from it."
    elif line := refitted(bench, sitting.calls):
        why = "Given another value there, the rest of the code is right. Check it, and what it uses."
    else:
        return None
    return _Found("one wrong formula", "", line, f"{_reads(line)} {why}")


def _imitated(sitting: Sitting, languages: Languages) -> _Found | None:
    """The student is not shown the solution's line."""
    task = sitting.setting.task
    for code in languages.code_in([SubmittedFile(name, path) for name, path in task.model_files.items()]):
        for file in code.defining(task.function)[:1]:
            with Bench(code, file, task) as model:
                model.left = IMITATION_WORK
                if model.routines and (repair := imitation(model, sitting.calls)):
                    advice = "Every result is what right code gives with one slip of that kind."
                    note = f"The solution gives these results with `{repair.line.mended}` for `{repair.line.written}`."
                    return _Found(f"one slip ({repair.kind})", advice, staff_note=printable(note))
    return None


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


def _reads(line: SlipLine) -> str:
    return f"{printable(line.place)} reads `{printable(shortened(line.written, 200))}`."


def _in_words(repair: Repair) -> str:
    line = repair.line
    mended = printable(shortened(line.mended, 200))
    change = f"With `{mended}` in its place" if mended.strip("; ") not in ("", "pass") else "Without it there"
    elsewhere = f", and the change at {' and '.join(line.also_at)} that goes with it" if line.also_at else ""
    return f"{_reads(line)} {change}{elsewhere}, every case passes."
