"""A student's own check: readable, complete, and passing the public cases. It never says if an answer is right."""

import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from grader.intake import one_submission
from grader.marking.gathering import gather, has_code
from grader.marking.legibility import legibility
from grader.model.student_copy import StudentCopy


class CheckedPart(NamedTuple):
    problem: str
    part: str
    ok: bool
    detail: str


class Checked(NamedTuple):
    findings: list[CheckedPart]
    notes: list[str]


def check(copy: StudentCopy, source: Path) -> Checked:
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        submission = one_submission(source, copy.student or "student", scratch)
        marker = None
        if copy.tasks_alone.items or has_code(submission):
            from grader.runners import CodeMarker, sandbox_status

            # A student's own code may run unconfined on their own computer; a lecturer's file is no such case.
            confined = sandbox_status().confined or not copy.student
            marker = stack.enter_context(CodeMarker(copy.tasks_alone, sandbox=confined, hidden_cases=False))
        gathered = gather(submission, copy.questions, marker)

    findings = [CheckedPart("The submission", "", False, reason) for reason in submission.holds]
    failures = gathered.code.failures if gathered.code else {}
    read = list(legibility(gathered.work, copy.questions))
    if gathered.printed:
        printed = {each[:2]: each for each in legibility(gathered.printed, copy.questions) if each[2]}
        read = [each if each[2] else printed.get(each[:2], each) for each in read]
    for problem, name, ok, detail, is_answered in read:
        failure = None if is_answered else failures.get(problem)
        findings.append(CheckedPart(problem, name, ok, failure.message if failure else detail))
    for part in gathered.code.parts if gathered.code else ():
        passes = part.verdict == "correct"
        findings.append(CheckedPart(part.problem, part.part, passes, "passes" if passes else part.feedback))
    return Checked(findings, list(gathered.unread.values()))
