"""Everything that a submission offers, read or run: the step before marking, and all of `psa check`."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from grader.answers.quantities import StudentWork
from grader.intake import limits
from grader.model.entries import Sheet
from grader.model.form import Question
from grader.model.results import StudentResult
from grader.model.submission import CODE_SUFFIXES, OUR_MARK, Submission, SubmittedFile
from problems.model.parts import Part

if TYPE_CHECKING:
    from grader.marking.code import CodeMarker, CodeOutcome

_FROM_THE_HANDOUT = "it came with the handout"
# As a program's input. Only a name of ours shows that one holds answers too.
_DATA_SUFFIXES = frozenset({".csv", ".tsv", ".dat", ".mat", ".json", ".xlsx", ".xls", ".txt"})


@dataclass
class Gathered:
    work: StudentWork = field(default_factory=StudentWork)
    code: "CodeOutcome | None" = None
    unread: dict[str, str] = field(default_factory=dict)
    """Files that may hold answers but need a person, with the reason."""
    unused: dict[str, str] = field(default_factory=dict)
    issued_to: set[str] = field(default_factory=set)
    sheet_files: set[str] = field(default_factory=set)

    @cached_property
    def printed(self) -> StudentWork | None:
        """What scripts printed, with the variables that they left."""
        from grader.answers.sheet import read_work

        return read_work(self.code.printed, self.code.entries) if self.code and self.code.printed else None


def has_code(submission: Submission) -> bool:
    return any(file.suffix in CODE_SUFFIXES for file in submission.files)


def _is_from_the_handout(file: SubmittedFile) -> bool:
    """Students hand back the whole folder, and a statement's `H = 5` is no answer."""
    if file.suffix not in (".html", ".toml", ".m", ".py"):
        return False
    with contextlib.suppress(OSError), file.path.open("rb") as stream:
        return OUR_MARK.encode() in stream.read(300)
    return False


def gather(
    submission: Submission, questions: Sequence[Question], code_marker: "CodeMarker | None"
) -> Gathered:
    gathered = Gathered()
    if code_marker:
        wanted = {
            q.id: [Part(form.name, "", form.unit, aliases=form.aliases) for form in q.forms]
            for q in questions
        }
        gathered.code = code_marker.mark(submission, wanted)

    beside_code = has_code(submission)
    computed = list(gathered.code.entries) if gathered.code else []
    spoken = {entry.name for entry in computed}
    typed: list[Sheet] = []
    room = 2 * limits.TEXT_BYTES
    for file in submission.files:
        if _is_from_the_handout(file) and not (gathered.code and file.name in gathered.code.used):
            gathered.unused[file.name] = _FROM_THE_HANDOUT
            continue
        if file.suffix in CODE_SUFFIXES:
            if not gathered.code or file.name not in gathered.code.used:
                gathered.unused[file.name] = "it answers no problem or task of this assignment"
            continue
        from grader.documents.containers import NeedsAPerson, read_answers

        try:
            sheet = read_answers(file)
        except NeedsAPerson as reason:
            gathered.unread[file.name] = str(reason)
            sheet = reason.sheet
        if sheet.issued_to:
            gathered.issued_to.add(sheet.issued_to)
        size = sum(len(line.text) + 1 for line in sheet.lines) + sum(
            len(each.text) + 1 for each in sheet.entries
        )
        if size > room:
            gathered.unread[file.name] = (
                f"{file.name} takes the work past {limits.megabytes(2 * limits.TEXT_BYTES)} of text."
            )
            continue
        room -= size
        if beside_code and file.suffix in _DATA_SUFFIXES and not _names_a_part(sheet, questions):
            gathered.unused[file.name] = "it holds no answers, so it served only as data for the code"
        elif (
            file.suffix == ".mat"
        ):  # beside a script it is likely its input, so it speaks where the script is silent
            computed += [entry for entry in sheet.entries if entry.name not in spoken]
        else:
            typed.append(sheet)
            gathered.sheet_files.add(file.name)
    if typed or computed:  # the reader is slow to load, and a class that hands in only code never needs it
        from grader.answers.sheet import read_work

        gathered.work = read_work(typed, computed)
    return gathered


def _names_a_part(sheet: Sheet, questions: Sequence[Question]) -> bool:
    from grader.answers.naming import BY_SYMBOL, naming_of
    from grader.answers.sheet import read_work

    work = read_work([sheet])
    labels = {each.label for each in work.quantities} | {each.label for each in work.sentences}
    return any(
        naming_of(question.forms + question.unasked).fits(label)[form.name] >= BY_SYMBOL
        for question in questions
        for label in labels
        for form in question.forms
    )


def hold_what_a_person_may_find(result: StudentResult, gathered: Gathered) -> None:
    """An answer that is not in the files we read may be in one that we could not."""
    missing = [part for part in result.parts if part.verdict == "missing"]
    reasons = list(gathered.unread.values())
    has_unused_code = any(
        Path(name).suffix.lower() in CODE_SUFFIXES and why != _FROM_THE_HANDOUT
        for name, why in gathered.unused.items()
    )
    nothing_marked = all(
        part.verdict == "missing" or (part.verdict == "held" and not part.given) for part in result.parts
    )
    if nothing_marked and (
        has_unused_code or any(map(_has_work, filter(None, (gathered.work, gathered.printed))))
    ):
        reasons.append("Work was handed in, but no answer was recognised in it.")
    if missing and reasons:
        result.holds += reasons
        for part in missing:
            part.hold(
                "No answer was found in what could be read. A person will look at the rest.",
                " ".join(reasons),
            )


def _has_work(work: StudentWork) -> bool:
    """More than the blank sheet's headings, comments and empty names."""
    lines = (
        row.text.partition(" % ")[0].strip()
        for row in work.rows
        if not row.source.text.lstrip().startswith("%")
    )
    is_typed = any(text and not (text.endswith("=") or (text[0] + text[-1] == "[]")) for text in lines)
    return is_typed or bool(work.quantities)
