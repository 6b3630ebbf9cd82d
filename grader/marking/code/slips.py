"""One slip costs one slip: the credit that code gets beyond the cases that it passes."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from functools import cached_property, partial
from itertools import islice
from typing import Any, NamedTuple, Self, TypeVar

from grader.marking.code.cases import CaseCall, likely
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
    retypings,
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
_WHEN_MENDED = "Run only with the slip mended, and then right."
_Result = TypeVar("_Result")


class _Found(NamedTuple):
    name: str
    advice: str
    line: SlipLine | None = None
    words: str = ""
    """About that line."""
    staff_note: str = ""

    def named(self, usual: "_Found | None") -> "_Found":
        return self._replace(name=usual.name, advice=usual.advice) if usual else self


def credited(first: Sitting, languages: Languages) -> tuple[Sitting, list[Sitting], bool]:
    """Of code that has failed: the sitting that counts, the second opinions, and whether the mark is settled.

    It is, if an opinion is right or one slip explains all.
    """
    with _SlipSearch(first, languages) as search:
        if first.unsat:
            if search.credit_early():
                return first, [], True
            first.sit_hidden()
        first.runner.close()
        opinions = second_opinions(first)
        best = max([first, *opinions], key=lambda sitting: (sitting.is_right, sitting.score, sitting.returns))
        if best is not first:
            search = search.enter_context(_SlipSearch(best, languages))
        if not (is_settled := best.is_right or search.credit()):
            _credit_entries(best)
    return best, opinions, is_settled


class _SlipSearch(ExitStack):
    """For one sitting. Each `credit` says whether one slip explains all that fails, and if so raises the marks."""

    def __init__(self, sitting: Sitting, languages: Languages) -> None:
        super().__init__()
        self._sitting, self._languages = sitting, languages
        self._has_tried_edits = False
        self._cut_short: Fault | None = None

    def __enter__(self) -> Self:
        return self

    def credit_early(self) -> bool:
        """Once slow code has lost more than a slip costs, a repair settles the mark with no more calls of it."""
        sitting = self._sitting
        # A second opinion on code that never ends is too dear to ask for twice.
        may_never_end = not sitting.code.is_quickest and any(p.verdict == "timeout" for p in sitting.parts)
        if may_never_end or not self._is_allowed:
            return False
        largest = max((call for call in sitting.calls if not call.is_right), key=lambda call: call.size)
        if not self._attempt(self._bench.is_slow_on, largest.case) or second_opinions(sitting, gives_up=True):
            return False
        repair = self._repair(SEARCH_WORK)
        return self._charge(repair and repair.named(self._attempt(partial(_usual, is_mended=True), sitting)))

    def credit(self) -> bool:
        """After all the cases. A search that the machine cuts short matters only if no other finds the slip."""
        if not self._is_allowed:
            return False
        sitting = self._sitting
        usual = self._attempt(_usual, sitting)
        known = usual or _one_kind(sitting)
        is_settled = bool(known) or sitting.lost <= sitting.slip_marks
        repair = self._repair(_WORK_FOR_THE_LINE if is_settled else SEARCH_WORK)
        found = repair.named(usual) if repair else known
        if not (found or is_settled):
            if _results_may_tell(sitting):
                found = self._attempt(_wrong_formula, sitting, self._bench)
                found = found or self._attempt(_imitated, sitting, self._languages)
            for part in sitting.parts if self._cut_short and not found else ():
                if part.verdict != "correct":
                    part.hold(AWAITING_STAFF, str(self._cut_short))
        return self._charge(found)

    @property
    def _is_allowed(self) -> bool:
        sitting = self._sitting
        is_own_check = all(slot.is_public for slot in sitting.slots)  # two examples are too little evidence
        is_held = any(part.verdict == "held" for part in sitting.parts)
        return sitting.setting.slip_cost < 1 and not (is_own_check or sitting.is_banned or is_held)

    @cached_property
    def _bench(self) -> Bench:
        sitting = self._sitting
        return self.enter_context(
            Bench(sitting.code.tried_as or sitting.code, sitting.file, sitting.setting.task)
        )

    def _attempt(self, search: Callable[..., _Result], *arguments: Any) -> _Result | None:
        try:
            return search(*arguments)
        except Fault as fault:  # of the machine; the search may go better next time
            self._cut_short = self._cut_short or fault
            return None

    def _repair(self, work: float) -> _Found | None:
        if self._has_tried_edits:
            return None
        self._bench.left, self._has_tried_edits = work, True
        return self._attempt(_retyped, self._sitting) or self._attempt(_mended, self._sitting, self._bench)

    def _charge(self, found: _Found | None) -> bool:
        if not found:
            return False
        sitting, lost = self._sitting, self._sitting.lost
        failed = [part for part in sitting.parts if part.verdict != "correct"]
        for part in failed:
            part.mistake, part.hint = found.name, likely(found.name, found.advice)
        failed[0].slip, failed[0].hint = found.line, f"{failed[0].hint} {found.words}".strip()
        failed[0].staff_note = f"{found.staff_note}\n{failed[0].staff_note}".strip()
        if lost > sitting.slip_marks:
            for part in failed:
                part.verdict = "partial"
                part.score = part.max_score - (part.max_score - part.score) * sitting.slip_marks / lost
            cost = 100 * sitting.setting.slip_cost
            failed[0].hint += f" It is one slip, so it costs {cost:.3g}% of the task, once."
        for slot in sitting.unsat:
            sitting.counted[slot.name] = call = CaseCall(slot, slot.result("follow_through", _WHEN_MENDED))
            call.part.score = slot.marks
        return True


def _credit_entries(sitting: Sitting) -> None:
    """The right entries of a wrong result earn their share, less the cost of a slip."""
    setting, calls = sitting.setting, sitting.counted.values()
    earned = (1 - setting.slip_cost) * sum(call.entries for call in calls)
    room = min(_MOST_BY_ENTRIES, 1 - setting.slip_cost) * setting.points - sitting.score
    for call in calls if earned > 0 and room > 0 else ():
        if call.entries:
            call.part.verdict = "partial"
            call.part.score += (1 - setting.slip_cost) * call.entries * min(1, room / earned)


def _results_may_tell(sitting: Sitting) -> bool:
    """Not if they are those of another method, or of little work, or most of them have run away."""
    task, mistakes = sitting.setting.task, [call.part.mistake for call in sitting.calls if not call.is_right]
    run_away = sum(call.has_run_away for call in sitting.calls)
    is_no_slip = any((slip.is_method or slip.is_gross) and slip.name in mistakes for slip in task.slips)
    return not is_no_slip and 2 * run_away <= len(mistakes)


def _usual(sitting: Sitting, *, is_mended: bool = False) -> _Found | None:
    mistake = usual_mistake(sitting.setting.task, sitting.calls, is_mended=is_mended)
    return mistake and _Found(*mistake)


def _mended(sitting: Sitting, bench: Bench) -> _Found | None:
    edits = mending_edits(bench, Screen(bench, sitting.calls)) if bench.routines else ()
    return _first_right(sitting, (described(bench, edit) for edit in edits))


def _retyped(sitting: Sitting) -> _Found | None:
    code, failed = (
        sitting.code.tried_as or sitting.code,
        [call for call in sitting.calls if not call.is_right],
    )
    fault = next((fault for fault in sitting.faults if fault.verdict == "error"), None)
    keys = [call.key for call in failed]
    with closing(retypings(code, sitting.file, sitting.setting.task, fault, keys)) as repairs:
        return _first_right(sitting, repairs)


def _first_right(sitting: Sitting, repairs: Iterable[Repair]) -> _Found | None:
    """The first with which the code earns full marks, as written and under all the rules."""
    for repair in islice(repairs, _MOST_REPAIRS_MARKED):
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
    hidden = [call for call in sitting.counted.values() if not call.is_public]
    failed = [call for call in hidden if not call.is_right]
    if len(failed) != 1 or len(hidden) < _FEWEST_KINDS or sitting.lost <= sitting.slip_marks:
        return None
    return _Found(failed[0].part.mistake or "one kind of case missed", "Every other hidden case passes.")


def _reads(line: SlipLine) -> str:
    return f"{printable(line.place)} reads `{printable(shortened(line.written, 200))}`."


def _in_words(repair: Repair) -> str:
    line = repair.line
    mended = printable(shortened(line.mended, 200))
    change = f"With `{mended}` in its place" if mended.strip("; ") not in ("", "pass") else "Without it there"
    if (
        line.mended != line.written and line.mended.strip() == line.written.strip()
    ):  # a page does not show the difference
        change = f"Indented by {len(line.mended) - len(line.mended.lstrip())} spaces"
    elsewhere = f", and the change at {' and '.join(line.also_at)} that goes with it" if line.also_at else ""
    return f"{_reads(line)} {change}{elsewhere}, every case passes."
