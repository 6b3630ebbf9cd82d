"""From one submission to one result."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Self

from grader.answers.quantities import StudentWork
from grader.marking.copies import profile
from grader.marking.gathering import Gathered, gather, has_code, hold_what_a_person_may_find
from grader.marking.written_answers import rubric_part
from grader.model.assignment import Assignment, SetProblem
from grader.model.form import questions_of
from grader.model.results import AWAITING_STAFF, Marked, PartResult, StudentResult
from grader.model.submission import Submission
from grader.text import our_fault, printable, shortened
from problems.model.draws import canonical_id
from problems.model.problem import Variant

if TYPE_CHECKING:
    from grader.marking.code import CodeMarker
    from grader.marking.cross_check import CrossCheck
    from grader.marking.whole_sheet import SheetMarks

_STRANGERS = 3
"""Other students' numbers, on which a sheet is tried before its follow-through counts."""


class StudentMarker(ExitStack):
    """Marks submissions one after another. Whatever goes wrong with one, its student gets a result."""

    def __init__(
        self,
        assignment: Assignment,
        *,
        sandbox: bool = True,
        cross_check: bool = False,
        private: Sequence[Path] = (),
    ) -> None:
        super().__init__()
        self._assignment = assignment
        self._sandbox = sandbox
        self._cross_checks = cross_check
        self._private = private
        self._questions = questions_of(assignment)
        self._other_ids = {item.id for item in assignment.items} - {each.id for each in self._questions}
        self._strangers: dict[str, list[Variant]] = {}

    def __enter__(self) -> Self:
        return self

    @cached_property
    def _code_marker(self) -> "CodeMarker":
        from grader.marking.code import CodeMarker

        return self.enter_context(CodeMarker(self._assignment, sandbox=self._sandbox, private=self._private))

    @cached_property
    def _cross_check(self) -> "CrossCheck":
        from grader.marking.cross_check import CrossCheck

        return self.enter_context(CrossCheck())

    def mark(self, submission: Submission) -> Marked:
        result = StudentResult(
            submission.id,
            submission.name,
            "graded" if submission.files or submission.holds else "missing",
            0.0,
            self._assignment.points,
            holds=list(submission.holds),
            flags=list(submission.flags),
            files=[file.name for file in submission.files],
            late=submission.late,
        )
        marked = Marked(result)
        try:
            self._fill(marked, submission)
        except Exception as error:
            result.holds.append(our_fault("while marking this", error))
            marked.may_change = True
        result.add_up()
        if result.status == "held" and (has_code(submission) or self._cross_checks):
            marked.may_change = True
        return marked

    def _fill(self, marked: Marked, submission: Submission) -> None:
        runs_code = self._assignment.tasks or has_code(submission)
        gathered = gather(submission, self._questions, self._code_marker if runs_code else None)
        marked.programs = gathered.code.programs if gathered.code else {}
        result = marked.result
        sheet = self._sheet_marks(gathered.work, result.id) if self._assignment.problems else None
        printed = cache(lambda: self._sheet_marks(gathered.printed or StudentWork(), result.id))
        for item in self._assignment.items:
            if sheet and isinstance(item, SetProblem):
                result.parts += self._mark_problem(item, sheet, printed, gathered, marked)
            elif gathered.code:
                result.parts += [part for part in gathered.code.parts if part.problem == item.id]
        hold_what_a_person_may_find(result, gathered)
        result.parts += [rubric_part(item, self._assignment, submission) for item in self._assignment.rubrics]
        order = [item.id for item in self._assignment.items]
        result.parts.sort(key=lambda part: order.index(part.problem))
        result.unused_files = {**gathered.unused, **gathered.unread}
        if submission.files and all(part.verdict == "missing" for part in result.parts):
            result.flags.append("What was handed in is blank, as after a failed upload.")
        self._check_whose_sheet(result, gathered)

    def _sheet_marks(self, work: StudentWork, student: str) -> "SheetMarks":
        from grader.marking.whole_sheet import SheetMarks

        variants = {}
        for setting in self._assignment.problems:
            with suppress(Exception):  # it is raised again when that problem is marked, and holds no other
                variants[setting.id] = setting.problem.variant(self._assignment.seed, student)
        return SheetMarks(work, self._assignment.problems, self._questions, variants, self._other_ids)

    def _others_numbers(self, setting: SetProblem) -> Iterator[Variant]:
        """Drawn only when they are needed, and then once for the class."""
        if setting.id not in self._strangers:
            seed, problem = self._assignment.seed, setting.problem
            drawn = [problem.variant(seed, f"stranger {number}") for number in range(_STRANGERS)]
            self._strangers[setting.id] = [each for each in drawn if each is not problem.textbook]
        yield from self._strangers[setting.id]

    def _mark_problem(
        self,
        setting: SetProblem,
        sheet: "SheetMarks",
        printed: Callable[[], "SheetMarks"],
        gathered: Gathered,
        marked: Marked,
    ) -> list[PartResult]:
        from grader.marking.borrowed import hold_borrowed_follow_through
        from grader.marking.printed import fill_from_print

        try:
            variant = sheet.variants.get(setting.id) or setting.problem.variant(
                self._assignment.seed, marked.result.id
            )
            found = sheet.of(setting.id)
            in_print: set[str] = set()
            if gathered.code and gathered.code.printed:
                in_print = fill_from_print(found, lambda: printed().of(setting.id), gathered.sheet_files)
            hold_borrowed_follow_through(found, setting, self._others_numbers(setting))
            marked.profiles[setting.id] = profile(found.asked, variant, found.values)
            if gathered.code:
                gathered.code.account_for_script(setting.id, found.parts, marked.result.notes, in_print)
            if (
                self._cross_checks
                and marked.result.files
                and (why := self._cross_check.disagreement(variant))
            ):
                for part in found.parts:
                    part.hold(AWAITING_STAFF, why)
            return found.parts
        except Exception as error:
            marked.may_change = True
            note = our_fault("while marking this", error)
            return [
                PartResult(
                    setting.id, part.name, "held", 0.0, part.weight, reason=AWAITING_STAFF, staff_note=note
                )
                for part in setting.parts(setting.problem.textbook)
            ]

    def _check_whose_sheet(self, result: StudentResult, gathered: Gathered) -> None:
        """Handouts made under other ids than the LMS uses would put a whole class on the wrong numbers."""
        seed = self._assignment.seed
        others = sorted(name for name in gathered.issued_to if canonical_id(name) != canonical_id(result.id))
        if seed is None or not others:
            return

        def correct_under(student: str) -> int:
            sheet = self._sheet_marks(gathered.work, student)
            marked = map(sheet.of, sheet.variants)
            return sum(part.verdict == "correct" for each in marked for part in each.parts)

        fact = f'The sheet was issued to "{shortened(printable(others[0]), 60)}"'
        if correct_under(others[0]) > correct_under(result.id):
            result.holds.append(
                f"{fact}, and fits that id's numbers better. If both ids are one student's, grade with the roster "
                "that `psa assign` used."
            )
        else:
            result.flags.append(f"{fact}, though its answers do not fit that id's numbers better.")
