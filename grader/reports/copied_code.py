"""Flags for programs that are alike, and the pages that show each two side by side."""

import shutil
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from grader.files import write_text
from grader.marking.copied_code import find_copied_code
from grader.model.assignment import SetTask
from grader.model.output_folder import OutputFolder
from grader.model.programs import pieces_of, program_print
from grader.reports.pages import render
from grader.text import file_stem

_MOST_LINES = 2000
_MOST_REMEMBERED = 16  # a program that many copied is paired with each of them


class CopiedPair(NamedTuple):
    task: str
    first: str
    second: str
    share: float
    page: str
    """From the results folder."""

    def fact(self, student: str) -> str:
        other = self.second if student == self.first else self.first
        return (
            f"{self.task}: {self.share:.0%} of the code is that of {other}, but for names, comments and layout. "
            f"See {self.page}."
        )


def write_copied_code(
    folder: OutputFolder, tasks: list[SetTask], prints: Mapping[str, Mapping[str, Sequence[int]]]
) -> list[CopiedPair]:
    """`prints` holds each student's, by task or problem."""
    pages, pairs = folder.path / "staff" / "copies", list[CopiedPair]()
    shutil.rmtree(pages, ignore_errors=True)
    programs_of = lru_cache(_MOST_REMEMBERED)(lambda student: folder.undecided(student).marked.programs)
    starters: dict[str, list[int]] = defaultdict(list)
    for setting in tasks:
        starters[setting.id] = program_print(
            dict([setting.task.starter("matlab"), setting.task.starter("python")])
        )
    for task, everyone in prints.items():
        for first, second, share in find_copied_code(everyone, starters[task]):
            pages.mkdir(exist_ok=True)
            page = pages / f"{file_stem(task)}-{file_stem(second)}.html"
            pairs.append(CopiedPair(task, first, second, share, f"staff/copies/{page.name}"))
            shared = {*everyone[first]} & {*everyone[second]}
            sides = {s: _listings(programs_of(s)[task], shared) for s in (first, second)}
            write_text(
                page, render("copied_code.html", title=f"{first} and {second}", pair=pairs[-1], sides=sides)
            )
    return pairs


def _listings(files: Mapping[str, str], shared: set[int]) -> dict[str, list[tuple[str, bool]]]:
    """Each file's lines, and whether the other program has them too."""
    listings = {}
    for file, text in files.items():
        pieces = zip(*pieces_of(file, text), strict=True)
        alike = {line for piece, lines in pieces if piece in shared for line in lines}
        listings[file] = [(line, n in alike) for n, line in enumerate(text.splitlines()[:_MOST_LINES], 1)]
    return listings
