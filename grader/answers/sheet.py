"""Reading every quantity and sentence of a student's work. Nothing here knows what was asked."""

from collections.abc import Iterable

import numpy as np

from grader.answers.layout import TextPassage, lay_out
from grader.answers.markup import plain_lines
from grader.answers.quantities import Role, StudentWork
from grader.answers.tables import TableReader
from grader.model.entries import Entry, Sheet


@np.errstate(all="ignore")  # a sheet may hold 1e999
def read_work(sheets: Iterable[Sheet], computed: Iterable[Entry] = ()) -> StudentWork:
    """`computed` are the variables that scripts left."""
    reader = TableReader()
    for entry in computed:
        reader.take_entry(entry, Role.COMPUTED)
    for sheet in sheets:
        reader.start_sheet()
        for entry in sheet.entries:
            reader.take_entry(entry, Role.STATED)
        for block in lay_out(list(plain_lines(sheet.lines))):
            if isinstance(block, TextPassage):
                reader.take_passage(block)
            else:
                reader.take_table(block)
    return reader.work
