"""Reading every quantity and sentence of a student's work. Nothing here knows what was asked."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

import numpy as np

from grader.answers.layout import LIST_MARK, TextPassage, TextTable, is_literal, lay_out
from grader.answers.literals import LITERAL, Written, literals_in, read_array, read_literal
from grader.answers.markup import PlainLine, plain_lines
from grader.answers.prose import as_typed, stated_in
from grader.answers.quantities import QuantityLabel, Role, Sentence, SheetQuantity, StudentWork, WorkRow
from grader.answers.units import UNIT, is_unit
from grader.model.entries import Entry, Sheet, SheetLine

_CAPTIONS_KEPT = 3
_LONGEST_NAME = 200
_MOST_ROWS_OF_CELLS = 60
"""In a longer table, only the first and last rows can hold an answer by themselves."""

_UNIT_IN_NAME = re.compile(
    rf"(.+?) ?(?:[(\[](?:in )?({UNIT})[)\]]|(?: in |, ?(?! ?per )| / ?)({UNIT})"
    r"|_(deg|rad|ms|MW|kV|kA|MVA|kVA|kW|Hz|ohm|pu|pct|percent|amps))"
)
_SHOWN = re.compile(r"(?:disp|display|print)\((.+)\);?")
_CALL_AND_OUTPUT = re.compile(r".*[\w)\]]\n-")
_PLAIN_ANSWER = re.compile(r"([A-Za-z]\w{0,60}) *= *(\S.*)")
_PROBLEM_AND_PART = re.compile(
    r"([a-z]+(?:-[a-z\d]+){2,}|(?i:problem|question) ?\d{1,2})(?:[./]|: ?|\t)(\S.*)", re.DOTALL
)
_VERDICT = re.compile(r"(?:un)?stable|yes|no|true|false", re.IGNORECASE)
_NOT_A_RESULT = re.compile(r"marks?|points?|weight|s?r?\.? ?no\.?|#|tolerance|give", re.IGNORECASE)
_SAYS_NOTHING = re.compile(r"(?:my |your |final )?(?:value|answer|result|response|working)s?", re.IGNORECASE)
_TRIAL = re.compile(
    r"\b(?:first (?:try|attempt|guess)|initial guess|unconstrained"
    r"|(?:ignoring|neglecting|without) (?:the |any )?limits)\b",
    re.IGNORECASE,
)
_WORDS_AND_A_NUMBER = re.compile(r"[^\W\d][\w ']{0,30} -?j?\d+\.\d+[^\d+*/^]{0,20}")
_PROBLEM_NUMBER = re.compile(r"\[\d{1,2}\]")
_SEVERAL_NAMES = re.compile(r"[^\W\d]\w*(?: = [^\W\d]\w*){1,3}")
_NEXT_NAME = re.compile(r" [A-Z]\w{0,4} ?=")
_LIST_OF_NAMES = re.compile(r"[^\[\]]*\[([^\[\]+*/-]+)\](?:\^\(?T\)?|')?")
_EQUIPMENT = re.compile(r"(?:unit|plant|area)(?: no\.?)?", re.IGNORECASE)
"""Over a column of numbers that name things, where most first columns count steps."""
_REAL_HEAD, _IMAGINARY_HEAD = (
    re.compile(
        rf"(?:(.{{1,40}}?)[ ,_]+)?\(?(?:{word})(?![a-z])\.?(?: part)?(?: of)?\)? ?(.{{0,40}})", re.IGNORECASE
    )
    for word in ("real(?! power)|re", "imaginary|imag|im")
)
_ROMAN = {"i": 0, "ii": 1, "iii": 2, "iv": 3, "v": 4, "vi": 5, "vii": 6, "viii": 7, "ix": 8, "x": 9, "xi": 10}


@np.errstate(all="ignore")  # a sheet may hold 1e999
def read_work(sheets: Iterable[Sheet], computed: Iterable[Entry] = ()) -> StudentWork:
    """`computed` are the variables that scripts left."""
    reader = _WorkReader()
    for entry in computed:
        reader.take_entry(entry, Role.COMPUTED)
    for sheet in sheets:
        reader.take_sheet(sheet)
    return reader.work


def _label(names: Iterable[str], before: str = "", after: str = "", context: str = "") -> QuantityLabel:
    plain, unit = [], ""
    for name in names:
        name = name[-_LONGEST_NAME:]
        if found := _UNIT_IN_NAME.fullmatch(name):
            name, unit = found[1], found[2] or found[3] or found[4]
        plain.append(as_typed(name))
    return QuantityLabel(tuple(plain), before, after, context, unit)


class _WorkReader:
    def __init__(self) -> None:
        self.work = StudentWork()
        self._captions: list[str] = []
        self._command = ""
        self._item: int | None = None
        self._statements = 0

    def take_sheet(self, sheet: Sheet) -> None:
        self._captions, self._command, self._item = [], "", None
        for entry in sheet.entries:
            self.take_entry(entry, Role.STATED)
        for block in lay_out(list(plain_lines(sheet.lines))):
            if isinstance(block, TextPassage):
                self._take_passage(block)
            else:
                self._take_table(block)

    def take_entry(self, entry: Entry, role: Role) -> None:
        source = SheetLine(entry.place.partition(", ")[0], None, entry.name, entry.place)
        self.work.rows.append(WorkRow("", source, heading=entry.heading or ""))
        label = _label([entry.name.rpartition(".")[2], entry.name] if "." in entry.name else [entry.name])
        value = np.asarray(entry.value)
        if entry.value is None and not entry.text.strip():
            return
        meanings = []
        if entry.value is not None and value.dtype.kind in "iufc" and value.size:
            value = value.astype(complex).squeeze()
            meanings = [Written(value if value.ndim else value.item())]
        elif found := LITERAL.fullmatch(entry.text):
            meanings = read_literal(found)
        elif entry.text and "\n" not in entry.text:  # such as 0.77 lagging
            results = [
                each
                for line in plain_lines([source._replace(text=f"x = {entry.text}")])
                for each in stated_in(line.text)
            ]
            meanings = results[0].meanings if len(results) == 1 and results[0].role is Role.STATED else []
        self._add(SheetQuantity(meanings, entry.text, label, source, role, is_alone=True, entry=entry))
        if value.size == 1:
            self.work.sentences.append(Sentence(entry.text, label, source, len(self.work.rows) - 1, entry))

    def _add(self, quantity: SheetQuantity) -> None:
        self._statements += not quantity.joined_by
        quantity.statement, quantity.item = self._statements, self._item
        quantity.row, quantity.order = len(self.work.rows) - 1, len(self.work.quantities)
        self.work.quantities.append(quantity)

    def _add_row(self, text: str, line: PlainLine) -> str:
        """Returns what is left of the text, where it starts with a problem's id."""
        both = _PROBLEM_AND_PART.fullmatch(text) if "=" in text or "\t" in text else None
        said = f"{text} % {line.comment}" if line.comment and text else text or line.comment
        self.work.rows.append(
            WorkRow(said, line.source, line.is_title, line.after_gap, both[1] if both else "")
        )
        return both[2] if both else text

    @property
    def _context(self) -> str:
        return "\n".join(self._captions)

    def _caption(self, text: str) -> None:
        self._captions = [*self._captions[1 - _CAPTIONS_KEPT :], text[-_LONGEST_NAME:]]

    # Sentences and working

    def _take_passage(self, passage: TextPassage) -> None:
        first = passage.lines[0]
        comment = " ".join(line.comment for line in passage.lines if line.comment)
        whole = passage.text
        text = self._add_row(whole, first)
        if _PROBLEM_NUMBER.fullmatch(text):
            return
        if text.startswith("•"):
            self._item = None
        if (mark := LIST_MARK.match(text)) and not is_literal(text):
            text = text[mark.end() :]
            self._item = self._place_in_list(mark["item"]) if mark["item"] else self._item
        elif first.is_title:
            self._item = None
        if self._command and text.startswith("ans"):
            command, _, comment = self._command.partition("\n")
            text = command + text[3:]
        if first.is_command and len(passage.lines) > 1 and _CALL_AND_OUTPUT.match(text):
            text = text.replace("\n", "=", 1)  # or a minus sign in the output would seem to subtract
        if first.is_command and (shown := _SHOWN.match(text)):
            text = shown[1] + text[shown.end() :]
        count = len(self.work.quantities)
        self._take_text(text, passage.lines, len(whole) - len(text), comment)
        if (
            not text
            and re.search(r"\.\d", comment)
            and not first.is_command
            and first.source.text.lstrip().startswith(("%", "#", "//"))
        ):
            self._take_text(comment, passage.lines, 0, "")
            self._set_aside(count)
        for said in filter(None, (text, comment)):
            label = QuantityLabel(context=self._context)
            self.work.sentences.append(Sentence(said, label, _quoted(passage.lines), len(self.work.rows) - 1))
        self._command = (
            f"{text.rpartition('; ')[2]}\n{comment}" if first.is_command and "=" not in text else ""
        )
        states = len(self.work.quantities) > count
        if not states or not self.work.quantities[-1].is_alone:
            self._caption(f"{text} {comment}" if not states else re.sub(r"=[^=,;]*(?==)", "", text))

    def _set_aside(self, first: int) -> None:
        for quantity in self.work.quantities[first:]:
            quantity.role, quantity.is_alone = Role.ASIDE, False

    def _place_in_list(self, mark: str) -> int:
        if mark.isdigit():
            return int(mark) - 1
        is_letter = len(mark) == 1 and (mark not in _ROMAN or self._item == ord(mark) - ord("b"))
        return ord(mark) - ord("a") if is_letter else _ROMAN.get(mark, -1)

    def _take_text(
        self, text: str, lines: Sequence[PlainLine], offset: int, comment: str, heads: Sequence[str] = ()
    ) -> None:
        """`heads` name a number that has no name of its own, as in a table's cell."""
        plain = _PLAIN_ANSWER.fullmatch(text)
        if plain and not heads and (found := LITERAL.fullmatch(plain[2])) and found["unit"] != "%":
            label = _label([plain[1]], after=comment, context=self._context)  # most lines, and quick to tell
            self._add(
                SheetQuantity(read_literal(found), as_typed(plain[2]), label, _quoted(lines), is_alone=True)
            )
            return
        if plain and not heads and plain[2][0] + plain[2][-1] == "[]" and plain[2].count("[") == 1:
            array = read_array(plain[2][1:-1])
            if array and array.value.size > 1:
                label = _label([plain[1]], after=comment, context=self._context)
                self._add(SheetQuantity([array], as_typed(plain[2]), label, _quoted(lines), is_alone=True))
                return
        results = stated_in(text)
        is_alone = sum(not each.joined_by for each in results) == 1 and (
            "=" in text or ":" in text or bool(heads)
        )
        listed: list[SheetQuantity] = []
        for each, following in zip(results, [*results[1:], None], strict=False):
            if each.role is Role.FACTOR and following and following.joined_by == "=" and following.meanings:
                each = each._replace(meanings=[])  # it was a step on the way
            names = (*heads, *each.names) if not each.joined_by or heads else each.names
            label = _label(names, each.before, f"{each.after} {comment}".strip(), self._context)
            source = _quoted(_lines_between(lines, offset + each.name_start, offset + each.end))
            quantity = SheetQuantity(
                each.meanings, as_typed(text[each.start : each.end]), label, source, each.role
            )
            quantity.joined_by, quantity.is_alone = each.joined_by, is_alone and not each.before.strip()
            if each.role is Role.STATED and _TRIAL.search(" ".join((each.before, *each.names))):
                quantity.role, quantity.is_alone = Role.ASIDE, False
            quantity.runs_on = bool(text[each.end - 1].isdigit() and _NEXT_NAME.match(text, each.end))
            if each.joined_by != ",":
                self._add_list(listed)
                listed = []
            listed.append(quantity)
            self._add(quantity)
            self._add_members(quantity)
        self._add_list(listed)

    def _add_members(self, whole: SheetQuantity) -> None:
        """`[V0; V1; V2] = [-0.4; 0.8; -0.2]` names each of its entries."""
        listed = (
            _LIST_OF_NAMES.fullmatch(whole.label.names[0]) if whole.label.names and whole.meanings else None
        )
        names = re.split(r" ?[;,] ?| +", listed[1].strip()) if listed else []
        if len(names) > 1 and np.shape(whole.meanings[0].value) == (len(names),):
            for name, value in zip(names, whole.meanings[0].value, strict=True):
                meanings = [whole.meanings[0]._replace(value=complex(value))]
                self._add(
                    SheetQuantity(meanings, "", whole.label._replace(names=(name,)), whole.source, whole.role)
                )

    def _add_list(self, members: list[SheetQuantity]) -> None:
        """`1, 2 and 3 pu` is three numbers in one unit, and also one list."""
        if len(members) < 2 or not all(member.meanings for member in members):
            return
        unit = members[-1].meanings[0].unit
        if not any(member.meanings[0].unit for member in members[:-1]) and not re.search(
            r"\(", members[-2].label.after
        ):
            for member in members[:-1]:
                member.meanings = [*(each._replace(unit=unit) for each in member.meanings), *member.meanings]
        text = ", ".join(member.text for member in members)
        array = read_array(text) if "[" not in text else None
        whole = SheetQuantity(
            [array] if array else [], text, members[0].label, members[-1].source, joined_by="="
        )
        self._add(whole)

    # Tables

    def _take_table(self, table: TextTable) -> None:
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
                    _label(caption, context=self._context),
                    [each for each, _ in body[first : index + 1]],
                )
        for column in sorted(last_rows) if len(body) > 1 else ():
            cells = [row[column][0] for row in numbers if column in row]
            if len(cells) > 1 and (heads or any(len(row) != len(numbers[0]) for row in numbers)):
                label = _label([_at(heads, column)], context=self._context)
                self._add_array([cells], label, [line for line, _ in body])

    def _add_array(self, grid: list[list[Written]], label: QuantityLabel, lines: list[PlainLine]) -> None:
        cells = [cell for row in grid for cell in row]
        if any(np.ndim(cell.value) for cell in cells) or len({cell.unit for cell in cells} - {""}) > 1:
            return
        value = np.array([[cell.value for cell in row] for row in grid]).squeeze()
        step = sorted(cell.step for cell in cells)[len(cells) // 2]
        self._add(
            SheetQuantity([Written(value, max(cell.unit for cell in cells), step)], "", label, _quoted(lines))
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
            :_LONGEST_NAME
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
                label = _label(_crossed(names, head), after=remark, context=self._context)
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
            self._add_array([run], _label(names, context=self._context), [line])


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
    found = _UNIT_IN_NAME.fullmatch(head[:_LONGEST_NAME])
    unit = f" ({found[2] or found[3] or found[4]})" if found else ""
    head = found[1] if found else head
    if not head or _SAYS_NOTHING.fullmatch(head):
        return [name + unit for name in names]
    if not names:
        return [head + unit]
    bare = _UNIT_IN_NAME.sub(r"\1", names[0][:_LONGEST_NAME])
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


def _lines_between(lines: Sequence[PlainLine], start: int, end: int) -> Sequence[PlainLine]:
    if len(lines) == 1:
        return lines
    found, at = [], 0
    for line in lines:
        if at < end and start < at + len(line.text):
            found.append(line)
        at += len(line.text) + 1
    return found or lines


def _quoted(lines: Sequence[PlainLine]) -> SheetLine:
    if len(lines) == 1:
        return lines[0].source
    texts = {line.source: line.source.text.strip() for line in lines[:40]}
    return lines[0].source._replace(text="\n".join(texts.values()))
