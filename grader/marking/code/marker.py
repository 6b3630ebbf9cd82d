"""From a submission's code to marks for its tasks and answers for its problems."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from grader.marking.code.outcome import CodeOutcome, ScriptFailure
from grader.marking.code.tasks import mark_task, slots_of
from grader.model.assignment import Assignment
from grader.model.results import AWAITING_STAFF
from grader.model.submission import Submission
from grader.runners.languages import Languages
from grader.runners.rules import CourseSandbox
from grader.text import our_fault
from problems.model.parts import Part


class CodeMarker(ExitStack):
    """Marks one submission after another, and starts nothing until code arrives.

    With `hidden_cases=False` the public cases carry all the marks, as in a student's own check. `private`
    holds files and folders to keep from the code, besides the assignment's files and our own packages.
    """

    def __init__(
        self,
        assignment: Assignment,
        *,
        sandbox: bool = True,
        hidden_cases: bool = True,
        private: Iterable[Path] = (),
    ) -> None:
        super().__init__()
        self._assignment, self._hidden_cases = assignment, hidden_cases
        self._sandbox = self.enter_context(
            CourseSandbox(assignment.code, [*assignment.files, *private], confines=sandbox)
        )
        self._languages = Languages(self._sandbox)

    def __enter__(self) -> Self:
        return self

    def mark(self, submission: Submission, wanted: Mapping[str, Sequence[Part]]) -> CodeOutcome:
        """`wanted` holds each problem's parts. A fault of ours holds the work that it touches."""
        outcome = CodeOutcome()
        codes = self._languages.code_in(submission.files)
        for setting in self._assignment.tasks:
            hidden = (
                setting.task.hidden_cases(self._assignment.seed, submission.id) if self._hidden_cases else []
            )
            slots = slots_of(setting, hidden)
            try:
                parts, outcome.programs[setting.id] = mark_task(setting, slots, codes, self._languages)
                outcome.parts += parts
                outcome.used.update(outcome.programs[setting.id])
            except Exception as error:
                note = our_fault("to run the code", error)
                outcome.parts += [slot.result("held", AWAITING_STAFF, note) for slot in slots]
        if not self._hidden_cases:  # there are no secrets, and no staff to pass the reason on
            for part in outcome.parts:
                if part.staff_note:
                    part.say(part.staff_note)
        if wanted and codes:
            from grader.marking.code.scripts import ScriptReader

            try:
                ScriptReader(self._assignment, submission.id, wanted).read(codes, outcome)
            except Exception as error:
                outcome.failures = dict.fromkeys(
                    wanted, ScriptFailure("held", our_fault("to run the code", error))
                )
        return outcome
