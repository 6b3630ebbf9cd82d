"""Marking one coding task: which version of the function counts, and how much is said of it."""

import re
from collections.abc import Sequence
from contextlib import ExitStack
from functools import cache

from grader.marking.code.cases import Slot, likely
from grader.marking.code.judging import CaseKey, public_keys, solve_jointly
from grader.marking.code.sitting import Sitting
from grader.model.assignment import SetTask
from grader.model.results import AWAITING_STAFF, PartResult
from grader.runners.code import SubmittedCode, stem
from grader.runners.languages import Languages
from problems.model.task import PUBLIC_SHARE, Case, Language, Task

_MOST_VERSIONS = 4
"""Of one function, in a submission that has several."""


def slots_of(setting: SetTask, hidden: Sequence[Case]) -> list[Slot]:
    public_marks = setting.points * (PUBLIC_SHARE if hidden else 1)
    kinds = (
        ("public", public_keys(setting.task), public_marks),
        ("hidden", [CaseKey(setting.task, case) for case in hidden], setting.points - public_marks),
    )
    return [
        Slot(setting.id, f"{kind}_{n}", key, marks / len(keys), kind == "public")
        for kind, keys, marks in kinds
        for n, key in enumerate(keys, 1)
    ]


def mark_task(
    setting: SetTask, slots: Sequence[Slot], codes: Sequence[SubmittedCode], languages: Languages
) -> tuple[list[PartResult], dict[str, str]]:
    """The parts, and the files that were marked. Of several versions, the best on the public cases counts."""
    found = _versions(setting.task, codes)
    if not found:
        wanted = f"No function {setting.task.signature('matlab')} was found, in MATLAB or in Python."
        return [slot.result("missing", wanted) for slot in slots], {}
    solve_jointly(setting.task, [slot.key for slot in slots if not slot.is_public])
    with ExitStack() as stack:
        tried: list[Sitting] = []
        for code, file in found:
            tried.append(stack.enter_context(Sitting(setting, slots, code, file)))
            if tried[-1].sit_public().is_right:
                break
        first = max(tried, key=lambda sitting: (sitting.score, sitting.parts[0].verdict == "held"))
        if not first.sit_until_a_slip_is_lost().unsat:
            first.sit_hidden()
        best, opinions, is_settled = first, list[Sitting](), first.is_right
        if not is_settled:
            from grader.marking.code.slips import credited  # right code has no need of the search

            best, opinions, is_settled = credited(first, languages)
    # A version that the machine failed to run may be the better one.
    untried = next((s.machine_fault for s in (*tried, *opinions) if s is not best and s.machine_fault), None)
    doubt = str(untried) if untried else _doubt(first, best, is_settled)
    for part in best.parts if doubt else ():
        if part.verdict != "correct":
            part.hold(AWAITING_STAFF, doubt if untried else f"{doubt} {part.staff_note or part.feedback}")
    files = first.code.helpers(first.file) - {file for _, file in found} | {first.file}
    return _briefly(best.parts), {file: first.code.texts[file] for file in sorted(files)}


def _doubt(first: Sitting, best: Sitting, is_settled: bool) -> str:
    """Why a person must look at whatever is not right."""
    if first.code.is_provisional or (best.code.is_provisional and not is_settled):
        return best.code.doubt
    if best.code.passed_over and not (is_settled or best.is_banned):
        return f"{best.code.passed_over[0]} The function was run without that, so the mark is provisional."
    only_ran_out = all(call.is_right or call.part.verdict == "timeout" for call in best.calls)
    if only_ran_out and not is_settled:
        if best.runner.is_slow:
            return "It is slow, and right on every case that finished. Raise case_seconds."
        if best.code.language == "matlab" and not best.returns:
            return "No case finished in Octave, whose loops are far slower than MATLAB's. Raise case_seconds."
    return ""


def _versions(task: Task, codes: Sequence[SubmittedCode]) -> list[tuple[SubmittedCode, str]]:
    """The files that define the task's function, the likeliest first. A starter as we gave it is not one."""

    def unlikeliness(version: tuple[SubmittedCode, str]) -> tuple[bool, bool, int, str]:
        code, file = version
        copy = re.search(r"(?:-|\()(\d{1,3})\)?\.\w+$", file)
        return file in code.broken, stem(file).lower() != task.function, -int(copy[1]) if copy else 0, file

    found = [(code, file) for code in codes for file in code.defining(task.function)]
    written = [
        (code, file)
        for code, file in found
        if code.texts[file].split() != _starter_words(task, code.language)
    ]
    return sorted(written, key=unlikeliness)[:_MOST_VERSIONS]


@cache
def _starter_words(task: Task, language: Language) -> list[str]:
    return task.starter(language)[1].split()


def _briefly(parts: list[PartResult]) -> list[PartResult]:
    """Only the smallest failing example is shown in full, and each mistake is explained once."""
    first = next((part for part in parts if part.verdict != "correct"), None)
    explained = set()
    for part in parts:
        if part is not first:
            part.reproduction, part.plot = "", None
        if part.hint and part.mistake in explained:
            part.hint = likely(part.mistake)
        explained.add(part.mistake)
    return parts
