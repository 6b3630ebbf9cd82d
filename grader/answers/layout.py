"""Putting together what a sheet spreads over several lines: matrices, tables and continued working."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from grader.answers.literals import LITERAL, literals_in, read_array, without_bare_points
from grader.answers.markup import PlainLine
from grader.answers.units import is_unit
from grader.model.entries import SheetLine

LIST_MARK = re.compile(
    r"\s*(?:[-*•→] +(?![\d.j])|[*•] +|(?:(?:[Pp]art|Ans\.?) )?\(?(?P<item>\d{1,2}|[a-z]|[ivx]{1,4})"
    r"(?:\)[.:]? *|[.:] +(?<!\d: ))(?!\s*=))"
)
_NUMBERED_POINT = re.compile(r"\s*([1-9])\.([1-9]\d?)[.):]? +(?!j ?[\d.])(?=[^\W\d]|\|\w)")
_LONGEST_WRAP = 400
"""Lines in one pair of brackets, or in one chain of working."""
_FULL_LINE = 60
"""Characters: a sentence that breaks off this far along was wrapped."""
# What MATLAB and Octave print around a matrix.
_SIZE = re.compile(
    r"(?:^|(?<==)) *(?:\d+ ?[*x] ?\d+ ?(?=[a-zM])|\d{1,2}[*x]\d{1,2}$(?<![*x]10))?"
    r"(?:(?:complex|double|logical|array|Diagonal Matrix|(?:row |column )?vector) ?){0,4}$"
)
_COMMON_FACTOR = re.compile(r"1\.0e[-+]\d+ \*$")
_COLUMNS = re.compile(r"\s*Columns? \d+(?: (?:through|and) \d+)?:?")
_SOUP = re.compile(r"(?:[-+\d\s.,;()\[\]*/^°∠<'٫]|[ijJ](?![a-z])|(?<=\d)[eE]|pu|deg|rad|pi)*+")
_LEAD = re.compile(r"(.*[^\W\d].*=\s*(?:-? ?j ?[*x]? ?)?)(.*)")
_BARE_LEAD = re.compile(r"(.*[^\W\d].*=\s*)(.*)")
_PER_UNIT_AFTER = re.compile(r"\] {0,9}p\.?u\.?$")
_NAMES_AND_VALUES = re.compile(r"((?:\w+ )?)\(?(\w+(?:(?:, ?| ?/ ?)\w+)+)\)? *[=:] *([^=]+)")
_STARTS_A_VALUE = re.compile(
    r"\s*(?:[-+±] ?)?(?:[.\d(]|j ?[\d.*\[(]|j$|\[\s*(?:$|[-+\d.(\[]|j[\d. *])|(?:np\.)?array|sqrt|'?[A-Za-z]+'?\.?$)"
)
_OWES_MORE = re.compile(r"(?:[=+*/]|[\d)] ?-|= ?-? ?j(?: x)?|\d,)$")
_CELL = re.compile(r"\S+(?: \S+)*")
_HEAD = re.compile(r"\S+(?: [(\[][^()\[\]]*[)\]])?")
_ROW_NAME = re.compile(r"\s*(?:[^\W\d][\w']*|\d+-\d+)(?: (?:\([^()]*\)|[^\W\d]\w*))? (?=[-\d.j])")


class TextCell(NamedTuple):
    text: str
    start: int
    end: int


@dataclass
class TextTable:
    lines: list[PlainLine] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    """An empty cell keeps its place."""


@dataclass
class TextPassage:
    """A line, and those that go on with it."""

    lines: list[PlainLine]

    @property
    def text(self) -> str:
        return "\n".join(line.text for line in self.lines)


def lay_out(lines: Sequence[PlainLine]) -> Iterator[TextPassage | TextTable]:
    passage = None
    _mark_numbered_points(lines)
    for block in _with_tables(_with_brackets_closed(_with_names_on_top(_without_console_trim(lines)))):
        if isinstance(block, PlainLine):
            block.text = _with_lists_bracketed(block.text.strip())
            if passage and len(passage.lines) < _LONGEST_WRAP and _goes_on(passage, block):
                passage.lines.append(block)
                continue
        if passage:
            yield passage
        passage = TextPassage([block]) if isinstance(block, PlainLine) else None
        if isinstance(block, TextTable):
            yield block
    if passage:
        yield passage


def is_literal(text: str) -> bool:
    return LITERAL.fullmatch(text) is not None


def _width(text: str) -> int:
    """How many numbers a line holds, if it holds nothing else."""
    return len(literals_in(without_bare_points(text).rstrip(";")) or ()) if _SOUP.fullmatch(text) else 0


def _mark_numbered_points(lines: Sequence[PlainLine]) -> None:
    """Lines that start 1.1, 1.2, 1.3 and go on in words are a list, and those numbers are no values."""
    points = [
        (line, found)
        for line in lines
        if (found := _NUMBERED_POINT.match(line.text))
        and not ((number := LITERAL.match(line.text, found.start(1))) and number["unit"] not in (None, "A"))
    ]
    numbers = {(found[1], int(found[2])) for _, found in points}
    for line, found in points:
        if all((found[1], point) in numbers for point in (1, 2, max(int(found[2]) - 1, 1))):
            line.text = f"({found[2]}) {line.text[found.end() :]}"


def _without_console_trim(lines: Sequence[PlainLine]) -> list[PlainLine]:
    """Sizes are dropped, and blocks of columns are set side by side again."""
    kept: list[PlainLine] = []
    first_block = at = -1
    for line in lines:
        if _COLUMNS.fullmatch(line.text):
            first_block = at = len(kept) if first_block < 0 else first_block
            continue
        if first_block >= 0 and _width(line.text):
            if at < len(kept):
                kept[at].text += f"  {line.text.strip()}"
            else:
                kept.append(line)
            at += 1
            continue
        first_block = -1
        if kept and _COMMON_FACTOR.search(kept[-1].text) and is_literal(line.text.strip()):
            line.text = f"[{line.text.strip()}]"
        line.text = _SIZE.sub("", line.text)
        if line.text or line.comment:
            kept.append(line)
    return kept


def _with_names_on_top(lines: list[PlainLine]) -> list[PlainLine]:
    """Typeset, a matrix has its name beside its middle row."""
    above = 0
    for index, line in enumerate(lines):
        if _width(line.text):
            above = 1 if line.after_gap else above + 1
            continue
        count, above = above, 0
        lead = _lead(line.text, lines[index - 1].text) if count and not line.after_gap else None
        below = lines[index + 1 : index + 1 + count]
        if not lead or len(below) < count or (lead[2] and not _width(lead[2])):
            continue
        first = index - count
        rows = [*lines[first:index], *([replace(line, text=lead[2])] if lead[2] else []), *below]
        widths = {_width(row.text) for row in rows}
        is_column = widths == {1} and all("[" in row.text for row in rows)
        has_a_name = first and lines[first - 1].text.endswith("=")
        if (widths == {len(rows)} or is_column) and not has_a_name:
            lines[first : index + 1 + count] = [
                replace(line, text=lead[1]),
                *rows[: len(rows) - bool(lead[2])],
            ]
            if lead[2]:  # the list must keep its length
                lines[index + count].text += f"\n{rows[-1].text}"
    return [
        replace(line, text=text) if "\n" in line.text else line
        for line in lines
        for text in line.text.split("\n")
    ]


def _lead(text: str, other_row: str) -> re.Match[str] | None:
    """A matrix's name with any factor j, and the row that stands beside it. If other rows have a j, it is no factor."""
    text = _PER_UNIT_AFTER.sub("]", text)
    return (_BARE_LEAD if "j" in other_row else _LEAD).fullmatch(text)


def _with_brackets_closed(lines: list[PlainLine]) -> Iterator[PlainLine]:
    """A matrix in brackets becomes one line, whether its rows share them or each has its own."""
    at = 0
    while at < len(lines):
        line = lines[at]
        at += 1
        if "[" in line.text:
            depth = line.text.count("[") - line.text.count("]")
            taken = [line]
            while at < len(lines) and len(taken) < _LONGEST_WRAP:
                more = lines[at].text.strip()
                inside = more.rpartition("]")[0] if "]" in more else more
                is_next_row = (
                    more.startswith("[") and not lines[at].after_gap and _is_next_row(taken[-1].text, inside)
                )
                if not (_SOUP.fullmatch(inside) if depth > 0 else is_next_row):
                    break
                depth += more.count("[") - more.count("]")
                taken.append(lines[at])
                at += 1
            text = "\n".join(each.text.strip() for each in taken) + "]" * (depth == 1 and len(taken) > 1)
            # A factor may stand beside any one row.
            text = re.sub(r"\] *(?:p\.?u\.?)?[,;]?\n\[", ";", text) if "[[" not in text else text
            line = (
                replace(line, text=text.replace("\t", "  "), source=_spanning(taken))
                if len(taken) > 1
                else line
            )
        yield line


def _is_next_row(above: str, row: str) -> bool:
    last = re.search(r"\[([^\[\];]*)\] *(?:p\.?u\.?)?[,;]?$", above[-2000:])
    return bool(last) and _width(last[1] if last else "") == _width(row) > 0


def _spanning(lines: Sequence[PlainLine]) -> SheetLine:
    texts = {line.source: line.source.text for line in lines}
    return lines[0].source._replace(text="\n".join(texts.values()))


def _cells(text: str) -> list[TextCell] | None:
    """None for a line that is no row of a table."""
    if "\t" in text and ("=" not in text or "\t" in text.strip()):
        return [TextCell(cell.strip(), -1, -1) for cell in text.split("\t")]
    if "=" in text or "[" in text or not re.search(r"\d", text):
        return None
    if re.search(r",,|\d\.\d+,\S", text) and ", " not in text:
        return [TextCell(cell.strip(), -1, -1) for cell in text.split(",")]
    if (
        (mark := LIST_MARK.match(text))
        and mark["item"]
        and (mark[0].count(")") > mark[0].count("(") or is_literal(text[mark.end() :].strip()))
    ):
        return None
    if row := literals_in(text.rstrip(";")):
        return [TextCell(found[0].strip(), *found.span()) for found in row]
    cells = [TextCell(found[0], *found.span()) for found in _CELL.finditer(text)]
    if len(cells) > 1 and any(is_literal(cell.text) for cell in cells[1:]) and ":" not in text:
        return cells
    name = _ROW_NAME.match(text)
    if name and (row := literals_in(text[name.end() :])) and len(row) > 1 and "," not in text:
        return [TextCell(name[0].strip(), -1, -1), *(TextCell(found[0], -1, -1) for found in row)]
    return None


def _with_tables(lines: Iterator[PlainLine]) -> list[PlainLine | TextTable]:
    blocks: list[PlainLine | TextTable] = []
    run: list[tuple[PlainLine, list[TextCell]]] = []
    for line in lines:
        cells = None if line.is_command else _cells(line.text)
        is_tabbed = "\t" in line.text
        # Every line of a double-spaced file comes after a gap.
        is_parted = line.after_gap and run and (len(run) < 2 or not run[-1][0].after_gap)
        is_parted = is_parted and (len(run) > 1 or len(cells or ()) != len(run[0][1]))
        if run and (cells is None or is_parted or is_tabbed != ("\t" in run[-1][0].text)):
            _add_run(run, blocks)
            run = []
        if cells is None:
            blocks.append(line)
        else:
            run.append((line, cells))
    if run:
        _add_run(run, blocks)
    return blocks


def _add_run(run: list[tuple[PlainLine, list[TextCell]]], blocks: list[PlainLine | TextTable]) -> None:
    lines = [line for line, _ in run]
    rows, spans = _aligned([cells for _, cells in run])
    above = blocks[-1] if blocks and isinstance(blocks[-1], PlainLine) else None
    filled = [[cell for cell in row if cell] for row in rows]
    is_headed = above and (len(rows) > 1 or len(_CELL.findall(above.text)) == len(rows[0]) > 2)
    heads = _heads(above.text, max(map(len, rows)), spans) if above and is_headed else None
    if above and heads and "\t" not in lines[0].text:
        blocks[-1] = TextTable([above, *lines], [heads, *rows])
        return
    widths = [len(row) for row in filled]
    is_even = (
        len(set(widths[:-1])) <= 1 and widths[-1] <= widths[0] and all(rows[-1][: widths[-1]] or [""])
    ) or len(set(widths)) == 1
    if not is_even or not all(is_literal(cell) for row in filled for cell in row):
        blocks.append(TextTable(lines, rows))
        return
    texts = [", ".join(row) for row in filled]
    if not read_array(";".join(texts)):  # in different units, they are no array
        blocks += lines if len(lines) == 1 else [TextTable(lines, rows)]
        return
    if len(texts) > 1 and widths[0] == 1 and all(text.startswith("- ") for text in texts):  # bullets
        texts = [text[2:] for text in texts]
    lead = _lead(above.text, lines[0].text) if above else None
    # The first row may stand beside the name.
    is_beside = lead and "[" not in lead[2] and _width(lead[2]) >= widths[0] and sum(widths) > 1
    if above and lead and is_beside and not lines[0].after_gap:
        above.text = f"{lead[1]}[{lead[2].rstrip(',;')}; {'; '.join(texts)}]"
        above.source = _spanning([above, *lines])
        return
    text = f"[{'; '.join(texts)}]" if sum(widths) > 1 else lines[0].text
    blocks.append(replace(lines[0], text=text, source=_spanning(lines)))


def _aligned(rows: list[list[TextCell]]) -> tuple[list[list[str]], list[list[int]]]:
    """Each cell in its column, and where the columns lie if the cells stand under one another."""
    width = max(map(len, rows))
    spans: list[list[int]] = []
    for cell in sorted((cell for row in rows for cell in row), key=lambda cell: cell.start):
        if spans and cell.start < spans[-1][1]:
            spans[-1][1] = max(spans[-1][1], cell.end)
        else:
            spans.append([cell.start, cell.end])
    is_ragged = any(len(row) < width for row in rows)
    if spans[0][0] < 0:
        return [[cell.text for cell in row] for row in rows], []
    if width <= len(spans) <= width + 2 * is_ragged:
        placed = [
            [" ".join(c.text for c in row if start <= c.start < end) for start, end in spans] for row in rows
        ]
        if all(sum(map(bool, new)) == len(old) for new, old in zip(placed, rows, strict=True)):
            return placed, spans
    # A short row is most often a table's last, which has its time and its final column.
    texts = [[cell.text for cell in row] for row in rows]
    return [row[:1] + [""] * (width - len(row)) + row[1:] if len(rows) > 2 else row for row in texts], []


def _heads(text: str, width: int, spans: list[list[int]]) -> list[str] | None:
    """The heads of the columns, if that is what this line holds."""
    if width < 2 or "=" in text or text.endswith((":", ".")):
        return None
    cells = [TextCell(found[0], *found.span()) for found in _CELL.finditer(text)]
    words = _HEAD.findall(text)
    is_terse = not any(word in ("the", "is", "after", "of", "before", "during", "matrix") for word in words)
    for heads in ([cell.text for cell in cells], words if is_terse else [], text.split(",")):
        if len(heads) == width:
            return [head.strip() for head in heads]
    if len(cells) < 2:
        return None
    if not spans:
        return [""] * (width - len(cells)) + [cell.text for cell in cells]
    return [" ".join(c.text for c in cells if c.start < end and start < c.end) for start, end in spans]


def _with_lists_bracketed(text: str) -> str:
    """`x = 1 -2 3` is a list, and `K1, K2 = 0.76, 0.86` is two statements."""
    if several := _NAMES_AND_VALUES.fullmatch(text[:300]):
        names, values = re.split(", ?| ?/ ?", several[2]), re.split(", | ?/ ?", several[3])
        if len(names) == len(values) and all(map(is_literal, values)) and not any(map(str.isdigit, names)):
            return ", ".join(
                f"{several[1]}{name} = {value}" for name, value in zip(names, values, strict=True)
            )
    cut = max(text.rfind("="), text.rfind(":")) + 1
    value = text[cut:].strip()
    if (
        cut and len(pieces := value.split(" / ", 20)) > 2 and all(map(is_literal, pieces))
    ):  # nobody divides twice so
        return f"{text[:cut]} {', '.join(pieces)}"
    if cut and " " in value and not re.search(r"[\[(]", value):
        count = len(literals_in(value.replace(";", ",").rstrip(".")) or ())
        if (count > 2 or (count == 2 and "-" not in value[1:] and "," not in value)) and read_array(
            value.rstrip(".")
        ):
            return f"{text[:cut]} [{value.rstrip('.')}]"
    return text


def _goes_on(passage: TextPassage, line: PlainLine) -> bool:
    last, text = passage.lines[-1].text, line.text
    if not last or not text or line.is_command or line.is_title:
        return False
    if text.startswith("=") and not text.startswith("=="):
        return not passage.lines[-1].is_title
    if LIST_MARK.match(text) and not is_literal(text):
        return False
    if len(last) > _FULL_LINE and last[-1].isdigit() and is_unit(text.rstrip(".")) and not line.after_gap:
        return True
    if _OWES_MORE.search(last[-10:]):
        return bool(_STARTS_A_VALUE.match(text)) or (last[-1] in "+*/" and not line.after_gap)
    is_value = is_literal(text.rstrip(".")) or (
        text.startswith("[") and _SOUP.fullmatch(text.rpartition("]")[0] or "x")
    )
    if is_value:  # under its name, or under the command that shows it
        return "=" not in last or last.endswith(":") or passage.lines[-1].is_command
    if text.startswith("+") and not line.after_gap:
        return "=" in passage.text
    is_cut_short = len(last) > _FULL_LINE and last[-1] not in ".:!?;" and not line.after_gap
    is_cut_short = is_cut_short and not re.search(r"[=:→] (?:un)?stable$", last)
    starts_afresh = re.match(r"[\w'|(),]+ ?=|[A-Z][a-z]", text) and not re.search(
        r" [a-z]+$(?<!pu)(?<!deg)(?<! s)", last
    )
    return is_cut_short and not starts_afresh and len(re.findall(r" [a-z]{2,} ", last)) > 1
