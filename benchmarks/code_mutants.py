"""Whether wrong code passes, and whether a slip is found: single mutations of each model solution.

    python benchmarks/code_mutants.py [--students 3] [--repairs 0] [--tasks code-ybus ...]

A mutant changes its results if it fails any case of twenty other students, or any of those cases with its numbers
moved at random. Of those mutants, the table gives the share that loses marks for every student tried.
There is a figure for each solution that the tests use, and for each task's own model.
Python mutants run in this process, and MATLAB ones in Octave.

With --repairs N, N of them for each solution in each language are marked in the sandbox as well.
"""

import argparse
import contextlib
import math
import os
import random
import signal
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from code_grading import solutions

from grader.marking.code import CodeMarker
from grader.marking.code.judging import Array, CaseKey
from grader.marking.code.repair import Bench
from grader.marking.code.repair.edits import SmallEdit, edits_of
from grader.marking.code.repair.program import patched
from grader.marking.code.repair.reaching import routines_in
from grader.marking.code.repair.spelling import spelling_of
from grader.model.assignment import Assignment, CodeRules, SetTask
from grader.model.submission import Submission, SubmittedFile
from grader.runners.languages import Languages
from grader.runners.rules import CourseSandbox
from problems.bank import bank_item, titles
from problems.tasks import Case, Language, Task

LANGUAGES = ("python", "matlab")
Runs: TypeAlias = Callable[[SmallEdit | None], Callable[[Case], list[Array] | None]]
"""From an edit of a solution, or none, to a function that gives its outputs for a case."""
MOST_MUTANTS = {"python": 600, "matlab": 300}
MOST_SECONDS = 0.2  # for one call
# Octave is slow. A mutant that moves no result of so many cases by this share of its tolerance is tried on no more.
SCREENED, HARDLY = 25, 0.1
FIXED = ("k", "n", "kind", "slack", "tc", "tf", "Dt", "Zbus")
COMMON = 4  # the rarest edits are left out, or they would outnumber all the others


def mutated(edit: SmallEdit) -> str:
    return patched(edit.routine.text, edit.change.patches)


def mutants(text: str, language: Language) -> list[SmallEdit]:
    routines = routines_in("", text, language)
    edits = (edit for routine in routines for edit in edits_of(routine, spelling_of(language, text)))
    found = {
        mutated(edit): edit for edit in edits if len(edit.statements) == 1 and edit.change.rarity <= COMMON
    }
    return [
        found[each]
        for each in random.Random(0).sample(sorted(found), min(len(found), MOST_MUTANTS[language]))
    ]


def with_twins(cases: Sequence[Case]) -> list[Case]:
    return [each for case in cases for each in (case, *case.twins)]


def moved(task: Task, cases: Sequence[Case]) -> Iterator[Case]:
    """Every quantity that is no count, code or time is changed by up to a tenth, and some zeros are filled."""
    rng = np.random.default_rng(0)
    for case in cases:
        inputs = []
        for name, value in zip(task.arguments, case.inputs, strict=True):
            factor = rng.uniform(0.9, 1.1, np.shape(value))
            if name.endswith("data") or name == "lines":
                factor[:, : 3 if name == "busdata" else 2] = 1
                value = value + (name == "linedata") * np.isin(range(value.shape[1]), (2, 4)) * 0.01
            inputs.append(value if name in FIXED else value * factor)
        with contextlib.suppress(ArithmeticError):  # a network may have been moved past its collapse
            task.solve(*inputs)
            yield Case(case.label, tuple(inputs))


def outputs_of(function: Callable[..., Any], task: Task, case: Case) -> list[Array] | None:
    signal.setitimer(signal.ITIMER_PROF, MOST_SECONDS)
    try:
        returned = function(*(np.copy(value) if np.ndim(value) else value for value in case.inputs))
        return [np.asarray(value, complex) for value in (returned if len(task.outputs) > 1 else [returned])]
    except (Exception, KeyboardInterrupt):
        return None
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


@contextlib.contextmanager
def in_python(task: Task, text: str) -> Iterator[Runs]:
    def runs(edit: SmallEdit | None) -> Callable[[Case], list[Array] | None]:
        scope: dict[str, Any] = {"print": lambda *_, **__: None, "input": None}
        with contextlib.suppress(Exception):
            exec(mutated(edit) if edit else text, scope)
        return partial(outputs_of, scope.get(task.function, len), task)

    yield runs


@contextlib.contextmanager
def in_octave(task: Task, text: str) -> Iterator[Runs]:
    """As the search for a slip runs its edits, which is far quicker than an Octave for each."""
    name = task.starter("matlab")[0]
    with tempfile.TemporaryDirectory() as folder, CourseSandbox(CodeRules(), [], confines=True) as sandbox:
        Path(folder, name).write_text(text, "utf-8")
        (code,) = Languages(sandbox).code_in([SubmittedFile(name, Path(folder, name))])
        with Bench(code, name, task) as bench:
            bench.meter.spare_no_work()
            bench.left = math.inf

            def run(edit: SmallEdit | None, case: Case) -> list[Array] | None:
                edited = (each for each in bench.routines if edit and each.name == edit.routine.name)
                patches = {routine: edit.change.patches for routine in edited if edit}
                return bench.run(patches, case, 1e6 * MOST_SECONDS).outputs

            yield lambda edit: partial(run, edit)


def gaps(task: Task, text: str, language: Language, students: int, verbose: bool) -> tuple[int, int]:
    """How many mutants change their results, and how many of those lose marks for every student."""
    others = with_twins([case for n in range(20) for case in task.hidden_cases("others", f"s{n}")])
    distinct = list({repr(case.inputs): case for case in others}.values())
    wide = [CaseKey(task, case) for case in (*moved(task, others[:50]), *distinct)]
    public = [CaseKey(task, case) for case in task.public]
    drawn = (with_twins(task.hidden_cases("benchmark", f"s{n}")) for n in range(students))
    keys = [[CaseKey(task, case) for case in cases] for cases in drawn]
    changed = caught = 0
    with (in_python if language == "python" else in_octave)(task, text) as runs:
        right = {key: runs(None)(key.case) for key in wide}
        wide = [key for key in wide if not any(key.misses(right[key]))]
        for edit in mutants(text, language):
            run = runs(edit)

            def fails(key: CaseKey, run: Callable[[Case], list[Array] | None] = run) -> bool:
                return any(key.misses(run(key.case)))

            loses = [True] if any(map(fails, public)) else [any(map(fails, own)) for own in keys]
            moves = (not hardly_moves(key, right[key], run(key.case)) for key in wide[:SCREENED])
            if any(loses) or ((language == "python" or any(moves)) and any(map(fails, wide))):
                changed, caught = changed + 1, caught + all(loses)
                if verbose and not all(loses):
                    print("   ", sum(loses), *new_lines(mutated(edit), text), flush=True)
    return changed, caught


def hardly_moves(key: CaseKey, before: list[Array] | None, after: list[Array] | None) -> bool:
    one, other = key.errors(before), key.errors(after)
    return (
        one is not None
        and other is not None
        and one.shape == other.shape
        and np.abs(one - other).max() < HARDLY
    )


def new_lines(mutant: str, text: str) -> list[str]:
    return [line.strip() for line in mutant.split("\n") if line not in text]


def repairs(task: Task, language: Language, count: int, verbose: bool) -> tuple[int, int, float]:
    """How many mutants fail, how many of those get a slip's mark, and the most processor time that one took."""
    failed = found = 0
    slowest, name = 0.0, task.starter(language)[0]
    assignment = Assignment("", (SetTask(task),), "benchmark", CodeRules(case_seconds=0.5))
    for edit in (each for text in solutions(task, language) for each in mutants(text, language)[:count]):
        mutant, began = mutated(edit), sum(os.times()[:4])
        with tempfile.TemporaryDirectory() as folder, CodeMarker(assignment) as marker:
            Path(folder, name).write_text(mutant, "utf-8")
            parts = marker.mark(Submission("s", files=[SubmittedFile(name, Path(folder, name))]), {}).parts
        seconds, score = sum(os.times()[:4]) - began, sum(part.score for part in parts)
        if score < 9.99:
            failed, found, slowest = failed + 1, found + (score > 8.49), max(slowest, seconds)
        if verbose and (score < 8.49 or seconds > 5):
            lines = new_lines(mutant, edit.routine.text)
            print(f"    {score:.1f} {seconds:.1f} s", *lines, parts[0].staff_note[:100])
    return failed, found, slowest


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--students", type=int, default=3)
    parser.add_argument("--repairs", type=int, default=0)
    parser.add_argument("--tasks", nargs="+", choices=titles()[1], default=list(titles()[1]))
    parser.add_argument("--languages", nargs="+", choices=LANGUAGES, default=LANGUAGES)
    parser.add_argument("--solutions", nargs="+", type=int, help="only these of each task, counted from 1")
    parser.add_argument("-v", "--verbose", action="store_true", help="print the mutants that fall short")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    signal.signal(signal.SIGPROF, signal.default_int_handler)
    for task in map(bank_item, options.tasks):
        assert isinstance(task, Task)
        for language in options.languages:
            for number, text in enumerate(solutions(task, language) if options.students else (), 1):
                if number in (options.solutions or [number]):
                    changed, caught = gaps(task, text, language, options.students, options.verbose)
                    share = f"{caught:4} of {changed:4} lose marks ({caught / changed:.1%})"
                    print(f"{task.id:22}{language} {number}{share}", flush=True)
        for language in options.languages if options.repairs else ():
            failed, found, slowest = repairs(task, language, options.repairs, options.verbose)
            print(f"{task.id:22}{found:4} of {failed:4} in {language} cost one slip; at most {slowest:.1f} s")
            sys.stdout.flush()


if __name__ == "__main__":
    main()
