"""A problem as it is put to a student, with or without its worked solution."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from grader.marking.quoting import show_key_both_ways
from grader.model.assignment import SetProblem, SetTask
from grader.model.form import Form
from grader.model.rubrics import SetRubric
from grader.reports.answer_boxes import AnswerBox
from grader.reports.blocks import blocks_to_text
from grader.reports.pages import in_marks, render
from problems.model.document import Block, Markdown, Table
from problems.model.problem import Variant


@dataclass(frozen=True)
class Section:
    id: str
    title: str
    aside: str
    statement: Sequence[Block]
    source: str = ""
    solution: Sequence[Block] = ()
    boxes: Sequence[AnswerBox] = ()
    is_prose: bool = False
    """It is answered in words, for a person to mark."""
    variant: Variant | None = None
    shows_marks: bool = False
    files: Sequence[tuple[str, str]] = ()
    """The name and the data address of each file that the page offers."""

    @property
    def has_boxes(self) -> bool:
        return bool(self.boxes) or self.is_prose

    @property
    def is_varied(self) -> bool:
        return self.variant is not None and self.variant is not self.variant.problem.textbook

    @property
    def asked(self) -> Table:
        width = 4 if self.shows_marks else 3
        rows = [(box.form.name, box.ask, box.form.describe(), round(box.marks, 2)) for box in self.boxes]
        return Table([row[:width] for row in rows], ("Name", "Find", "Give", "Marks")[:width])

    def text(self) -> str:
        blocks = [f"{self.title} ({self.aside})", *self.statement, *([self.asked] if self.boxes else [])]
        if self.solution:
            blocks += ["Worked solution", *self.solution]
        return blocks_to_text([*blocks, f"Source: {self.source}"] if self.source else blocks)


class SheetHead(NamedTuple):
    """What makes a paper one to answer on."""

    title: str
    student: str
    issued_to: str
    whose: str
    """A sentence on whose numbers these are."""
    is_shared: bool
    """The page is the whole class's, and its script fills in the ids."""


def section(
    item: SetProblem | SetTask | SetRubric,
    seed: str | None,
    student: str,
    *,
    number: int | None = None,
    solution: bool = False,
    folder: Path | None = None,
) -> Section:
    """With a number, it is one of an assignment's problems, and its marks are shown. `folder` is the assignment's."""
    title, aside = (f"{number}. {item.title}", in_marks(item.points)) if number else (item.title, item.id)
    bare = Section(item.id, title, aside, (), shows_marks=bool(number))
    if isinstance(item, SetRubric):
        rubric = Table([(line.wording, line.points) for line in item.rubric], ("For", "Marks"))
        shown = [rubric] if solution and item.rubric else []
        return replace(bare, statement=[Markdown(item.statement, folder)], solution=shown, is_prose=True)
    if isinstance(item, SetTask):
        rules = [f"You must use {', '.join(item.require)}."] if item.require else []
        rules += [f"In this assignment, do not use {', '.join(item.ban)}."] if item.ban else []
        return replace(bare, statement=[*item.task.statement(), *rules], source=item.task.source)

    variant = item.problem.variant(seed, student)
    parts = item.parts(variant)
    worked: list[Block] = []
    if solution:
        answers = Table(
            [(part.name, show_key_both_ways(part, variant)) for part in parts], ("Name", "Answer")
        )
        misprints = [f"The source misprints {each.part}. {each.why}" for each in variant.misprints]
        worked = [*variant.given.explain(variant.key), answers, *misprints]
    return replace(
        bare,
        statement=variant.given.statement(),
        source=item.problem.source,
        solution=worked,
        boxes=[AnswerBox(part, Form.of(part, variant)) for part in parts],
        variant=variant,
    )


def paper(
    title: str,
    sections: Sequence[Section],
    reader: str = "",
    preface: Sequence[Block] = (),
    *,
    facts: Sequence[str] = (),
    sheet: SheetHead | None = None,
) -> str:
    """A whole page, or for a shared sheet what its script puts in one."""
    template = "paper_body.html" if sheet and sheet.is_shared else "paper.html"
    return render(
        template, title=title, sections=sections, reader=reader, preface=preface, facts=facts, sheet=sheet
    )
