"""Reading the cells of a table, each named by its row and column, and its columns and blocks as arrays."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from grader.answers.layout import TextTable, is_literal
from grader.answers.literals import LITERAL, Written, literals_in, read_literal
from grader.answers.markup import PlainLine
from grader.answers.passages import LONGEST_NAME, UNIT_IN_NAME, PassageReader, label_of, quoted
from grader.answers.prose import as_typed
from grader.answers.quantities import QuantityLabel, Role, Sentence, SheetQuantity
from grader.answers.units import is_unit

_MOST_ROWS_OF_CELLS = 60
"""In a longer table, only the first and last rows can hold an answer by themselves."""
_VERDICT = re.compile(r"(?:un)?stable|yes|no|true|false", re.IGNORECASE)
_NOT_A_RESULT = re.compile(r"marks?|points?|weight|s?r?\.? ?no\.?|#|tolerance|give", re.IGNORECASE)
_SAYS_NOTHING = re.compile(r"(?:my |your |final )?(?:value|answer|result|response|working)s?", re.IGNORECASE)
_WORDS_AND_A_NUMBER = re.compile(r"[^\W\d][\w ']{0,30} -?j?\d+\.\d+[^\d+*/^]{0,20}")
_SEVERAL_NAMES = re.compile(r"[^\W\d]\w*(?: = [^\W\d]\w*){1,3}")
_EQUIPMENT = re.compile(r"(?:unit|plant|area)(?: no\.?)?", re.IGNORECASE)
"""Over a column of numbers that name things, where most first columns count steps."""
_REAL_HEAD, _IMAGINARY_HEAD = (
    re.compile(
        rf"(?:(.{{1,40}}?)[ ,_]+)?\(?(?:{word})(?![a-z])\.?(?: part)?(?: of)?\)? ?(.{{0,40}})", re.IGNORECASE
    )
    for word in ("real(?! power)|re", "imaginary|imag|im")
)


class TableReader(PassageReader):
    """A cell may hold a line of working, and a caption may name a table."""

    def take_table(self, table: TextTable) -> None:
        heads: list[str] = []
        body: list[tuple[PlainLine, list[str]]] = []
        for index, (line, row) in enumerate(zip(table.lines, table.rows, strict=True)):
            row = [cell for cell in row if cell != "="]
            below = table.rows[index + 1] if index + 1 < len(table.rows) else []
            is_head = _heads_columns(row, below, is_first=index == 0)
            if body and (is_head or _ends_numbered_rows(body, row)):
                self._take_body(heads, body)
                heads, body = [], []
            if is_head:
                self._add_row("\t".join(row), line)
                heads = row
                if len(cells := [cell for cell in row if cell]) == 2:
                    self._say(cells[1], [cells[0]], "", line)
            else:
                body.append((line, row))
        self._take_body(heads, body)

    def _say(self, text: str, names: list[str], beside: str, line: PlainLine) -> None:
        label = QuantityLabel(tuple(names), before=beside, context=self._context)
        self.work.sentences.append(Sentence(text, label, line.source, len(self.work.rows) - 1))

    def _take_body(self, heads: list[str], body: list[tuple[PlainLine, list[str]]]) -> None:
        heads, body = _with_complex_cells(heads, body)
        numbers = [
            {
                column: read_literal(found)
                for column, cell in enumerate(row)
                if (found := LITERAL.fullmatch(cell)) and not _NOT_A_RESULT.fullmatch(_at(heads, column))
            }
            for _, row in body
        ]
        ends = dict(_matrices([row for _, row in body], numbers))
        last_rows = {column: index for index, row in enumerate(numbers) for column in row}
        for index, (line, row) in enumerate(body):
            text = self._add_row("\t".join(row).lstrip("\t"), line)
            if self.work.rows[-1].heading:
                row = [""] * (len(row) - text.count("\t") - 1) + text.split("\t")
            if (
                len(body) <= _MOST_ROWS_OF_CELLS
                or index in (0, len(body) - 1)
                or not _at(row, 0)[:1].isdigit()
            ):
                self._take_row(
                    heads,
                    row,
                    numbers[index],
                    line,
                    {c for c, at in last_rows.items() if at == index},
                    len(body) == 1,
                )
            if (first := ends.get(index)) is not None:
                name = [cell for cell in body[first][1] if cell and not is_literal(cell)][:1]
                grid = [[each[0] for each in numbers[at].values()] for at in range(first, index + 1)]
                caption = self._captions[-1:] if heads or not name else name
                self._add_array(
                    grid,
                    label_of(caption, context=self._context),
                    [each for each, _ in body[first : index + 1]],
                )
        for column in sorted(last_rows) if len(body) > 1 else ():
            cells = [row[column][0] for row in numbers if column in row]
            if len(cells) > 1 and (heads or any(len(row) != len(numbers[0]) for row in numbers)):
                label = label_of([_at(heads, column)], context=self._context)
                self._add_array([cells], label, [line for line, _ in body])

    def _add_array(self, grid: list[list[Written]], label: QuantityLabel, lines: list[PlainLine]) -> None:
        cells = [cell for row in grid for cell in row]
        if any(np.ndim(cell.value) for cell in cells) or len({cell.unit for cell in cells} - {""}) > 1:
            return
        value = np.array([[cell.value for cell in row] for row in grid]).squeeze()
        step = sorted(cell.step for cell in cells)[len(cells) // 2]
        self._add(
            SheetQuantity([Written(value, max(cell.unit for cell in cells), step)], "", label, quoted(lines))
        )

    def _take_row(
        self,
        heads: list[str],
        row: list[str],
        numbers: dict[int, list[Written]],
        line: PlainLine,
        last_in: set[int],
        is_only_row: bool,
    ) -> None:
        names: list[str] = []
        has_value = False
        run: list[Written] = []
        row_unit = next((cell for cell in [each for each in row if each][1:] if is_unit(cell)), "")
        beside = " ".join(f"{_at(heads, column)} {cell}" for column, cell in enumerate(row[:12]) if cell)[
            :LONGEST_NAME
        ]
        for column, cell in enumerate(row):
            head = _at(heads, column)
            if column in numbers:
                if (
                    column < 2
                    and len(row) > column + 1
                    and all(each.isdigit() for each in row[: column + 1])
                    and (column == 0 or "." in "".join(row))
                ):
                    # The row's number, or the two buses of a line.
                    names = (
                        ["-".join(row[:2])]
                        if column
                        else [f"{head} {cell}"] * bool(len(numbers) > 2 or heads)
                    )
                    continue
                unit = _at(row, column + 1) if is_unit(_at(row, column + 1)) else row_unit
                meanings = [each._replace(unit=each.unit or unit) for each in numbers[column]]
                remark = (
                    _at(row, column + 1) if column + 1 not in numbers and column + 2 not in numbers else ""
                )
                label = label_of(_crossed(names, head), after=remark, context=self._context)
                is_named = any(
                    not name.rpartition(" ")[2].isdigit() or (len(numbers) < 6 and not row[0].isdigit())
                    for name in names
                )
                is_named = is_named or bool(names and _EQUIPMENT.fullmatch(_at(heads, 0)) and head)
                role = Role.STATED if is_named or (is_only_row and heads) else Role.CELL
                role = Role.LAST_CELL if role is Role.CELL and column in last_in else role
                quantity = SheetQuantity(
                    meanings,
                    as_typed(cell),
                    label._replace(before=row[0][:40] * (not names)),
                    line.source,
                    role,
                )
                quantity.is_in_a_table = True
                quantity.is_alone = role is Role.STATED and len(numbers) == 1
                quantity.joined_by = "," if run and names and not head else ""
                self._add(quantity)
                run.append(meanings[0])
                has_value = True
            elif cell and not (names and is_unit(cell)):
                count = len(self.work.quantities)
                is_working = "=" in cell.rstrip("=") or cell.startswith(("[", "j[", "j*"))
                is_a_remark = not is_working and numbers and _WORDS_AND_A_NUMBER.fullmatch(cell)
                if is_working or (
                    column and (is_a_remark or (not numbers and re.search(r"\d[.,] ?\d", cell)))
                ):
                    self._take_text(
                        f"[{cell}]" if ", " in cell and literals_in(cell) else cell,
                        [line],
                        0,
                        "",
                        _crossed(names, head),
                    )
                self._set_aside(count if is_a_remark else len(self.work.quantities))
                if names or column or not cell.isidentifier():  # else it is the row's name
                    self._say(cell, _crossed(names, head), beside, line)
                if has_value and column + 1 in numbers:
                    names, has_value, run = [], False, []
                if not has_value and len(names) < 3:
                    names += cell.split(" = ") if _SEVERAL_NAMES.fullmatch(cell) else [cell.rstrip("=: ")]
        if len(run) > 1 and (names or len(run) > 3):
            self._add_array([run], label_of(names, context=self._context), [line])


def _at(row: Sequence[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def _with_complex_cells(
    heads: list[str], body: list[tuple[PlainLine, list[str]]]
) -> tuple[list[str], list[tuple[PlainLine, list[str]]]]:
    """A column of real parts and the column of imaginary parts beside it become one."""
    for at in reversed(range(len(heads) - 1)):
        real, imaginary = _REAL_HEAD.fullmatch(heads[at]), _IMAGINARY_HEAD.fullmatch(_at(heads, at + 1))
        if real and imaginary:
            head = " ".join(filter(None, real.groups()))
            head = head[1:-1] if re.fullmatch(r"\(\w+\)", head) and not is_unit(head[1:-1]) else head  # Re(V)
            heads = [*heads[:at], head, *heads[at + 2 :]]
            body = [
                (line, [*row[:at], _as_complex(_at(row, at), _at(row, at + 1)), *row[at + 2 :]])
                for line, row in body
            ]
    return heads, body


def _as_complex(real: str, imaginary: str) -> str:
    if not (is_literal(real or "0") and is_literal(imaginary)):
        return f"{real} {imaginary}".strip()
    size = imaginary.lstrip("+- ").strip("ij")
    return f"{real or 0} {'-' if imaginary.startswith('-') else '+'} j{size}"


def _crossed(names: list[str], head: str) -> list[str]:
    """A cell is named by its row, by its column, or by the two together."""
    found = UNIT_IN_NAME.fullmatch(head[:LONGEST_NAME])
    unit = f" ({found[2] or found[3] or found[4]})" if found else ""
    head = found[1] if found else head
    if not head or _SAYS_NOTHING.fullmatch(head):
        return [name + unit for name in names]
    if not names:
        return [head + unit]
    bare = UNIT_IN_NAME.sub(r"\1", names[0][:LONGEST_NAME])
    return [f"{bare}: {head}{unit}", *names]


def _heads_columns(row: list[str], below: list[str], *, is_first: bool) -> bool:
    cells = [cell for cell in row if cell]
    if (
        len(cells) < 2
        or not below
        or any(re.search(r"= ?-?[\d.]+[^=]{9}|= ?-?[\d.]+$|\[-?j?\d", cell) for cell in cells)
    ):
        return False
    if any(map(_VERDICT.fullmatch, cells[1:])) and not (is_first and len(cells) > 3):
        return False
    numbers = [found for cell in cells if (found := LITERAL.fullmatch(cell))]
    if cells == [str(n + 1) for n in range(len(cells))]:  # over a matrix
        return len([cell for cell in below if cell]) > len(cells)
    if numbers:  # as in `t, sustained, 2.5 cycles`
        return (
            len(cells) > 2
            and all(found["unit"] for found in numbers)
            and is_literal(below[0])
            and not is_literal(row[0])
        )
    has_a_value = any(re.match(r"[-(]?j?\d+[.,]\d", cell) for cell in cells[1:])
    return not has_a_value and (is_first or sum(map(is_literal, below)) > (len(cells) < 3))


def _ends_numbered_rows(body: list[tuple[PlainLine, list[str]]], row: list[str]) -> bool:
    """A row with a name, under rows that start with a time, is no longer of their table."""
    starts_with_a_number = len(body) > 1 and all(is_literal(_at(above, 0)) for _, above in body[-2:])
    return starts_with_a_number and _at(row, 0)[:1].isalpha() and not is_literal(row[0])


def _matrices(rows: list[list[str]], numbers: list[dict[int, list[Written]]]) -> Iterator[tuple[int, int]]:
    """The last and first of each run of rows with numbers in the same columns."""
    for columns, group in groupby(range(len(rows)), lambda index: tuple(numbers[index])):
        indices = list(group)
        is_named = [
            any(cell and not is_literal(cell) for cell in rows[index][: columns[0]]) if columns else False
            for index in indices
        ]
        starts = [at for at, named in zip(indices, is_named, strict=True) if named and not all(is_named)]
        starts = sorted({indices[0], *starts})
        for first, end in zip(starts, [*starts[1:], indices[-1] + 1], strict=True):
            if end - first > 1 and (len(columns) > 1 or (columns and not all(is_named))):
                yield end - 1, first
