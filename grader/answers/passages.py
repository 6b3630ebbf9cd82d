"""Reading the quantities and sentences of lines of text, and of values that come with their names."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from grader.answers.layout import LIST_MARK, TextPassage, is_literal
from grader.answers.literals import LITERAL, Written, read_array, read_literal
from grader.answers.markup import PlainLine, plain_lines
from grader.answers.prose import as_typed, stated_in
from grader.answers.quantities import QuantityLabel, Role, Sentence, SheetQuantity, StudentWork, WorkRow
from grader.answers.units import UNIT
from grader.model.entries import Entry, SheetLine

_CAPTIONS_KEPT = 3
LONGEST_NAME = 200

UNIT_IN_NAME = re.compile(
    rf"(.+?) ?(?:[(\[](?:in )?({UNIT})[)\]]|(?: in |, ?(?! ?per )| / ?)({UNIT})"
    r"|_(deg|rad|ms|MW|kV|kA|MVA|kVA|kW|Hz|ohm|pu|pct|percent|amps))"
)
_SHOWN = re.compile(r"(?:disp|display|print)\((.+)\);?")
_CALL_AND_OUTPUT = re.compile(r".*[\w)\]]\n-")
_PLAIN_ANSWER = re.compile(r"([A-Za-z]\w{0,60}) *= *(\S.*)")
_PROBLEM_AND_PART = re.compile(
    r"([a-z]+(?:-[a-z\d]+){2,}|(?i:problem|question) ?\d{1,2})(?:[./]|: ?|\t)(\S.*)", re.DOTALL
)
_TRIAL = re.compile(
    r"\b(?:first (?:try|attempt|guess)|initial guess|unconstrained"
    r"|(?:ignoring|neglecting|without) (?:the |any )?limits)\b",
    re.IGNORECASE,
)
_PROBLEM_NUMBER = re.compile(r"\[\d{1,2}\]")
_NEXT_NAME = re.compile(r" [A-Z]\w{0,4} ?=")
_LIST_OF_NAMES = re.compile(r"[^\[\]]*\[([^\[\]+*/-]+)\](?:\^\(?T\)?|')?")
_ROMAN = {"i": 0, "ii": 1, "iii": 2, "iv": 3, "v": 4, "vi": 5, "vii": 6, "viii": 7, "ix": 8, "x": 9, "xi": 10}


def label_of(names: Iterable[str], before: str = "", after: str = "", context: str = "") -> QuantityLabel:
    plain, unit = [], ""
    for name in names:
        name = name[-LONGEST_NAME:]
        if found := UNIT_IN_NAME.fullmatch(name):
            name, unit = found[1], found[2] or found[3] or found[4]
        plain.append(as_typed(name))
    return QuantityLabel(tuple(plain), before, after, context, unit)


class PassageReader:
    def __init__(self) -> None:
        self.work = StudentWork()
        self._captions: list[str] = []
        self._command = ""
        self._item: int | None = None
        self._statements = 0

    def start_sheet(self) -> None:
        self._captions, self._command, self._item = [], "", None

    def take_entry(self, entry: Entry, role: Role) -> None:
        source = SheetLine(entry.place.partition(", ")[0], None, entry.name, entry.place)
        self.work.rows.append(WorkRow("", source, heading=entry.heading or ""))
        label = label_of([entry.name.rpartition(".")[2], entry.name] if "." in entry.name else [entry.name])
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
        self._captions = [*self._captions[1 - _CAPTIONS_KEPT :], text[-LONGEST_NAME:]]

    def take_passage(self, passage: TextPassage) -> None:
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
            self.work.sentences.append(Sentence(said, label, quoted(passage.lines), len(self.work.rows) - 1))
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
            label = label_of(
                [plain[1]], after=comment, context=self._context
            )  # most lines, and quick to tell
            self._add(
                SheetQuantity(read_literal(found), as_typed(plain[2]), label, quoted(lines), is_alone=True)
            )
            return
        if plain and not heads and plain[2][0] + plain[2][-1] == "[]" and plain[2].count("[") == 1:
            array = read_array(plain[2][1:-1])
            if array and array.value.size > 1:
                label = label_of([plain[1]], after=comment, context=self._context)
                self._add(SheetQuantity([array], as_typed(plain[2]), label, quoted(lines), is_alone=True))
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
            label = label_of(names, each.before, f"{each.after} {comment}".strip(), self._context)
            source = quoted(_lines_between(lines, offset + each.name_start, offset + each.end))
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


def _lines_between(lines: Sequence[PlainLine], start: int, end: int) -> Sequence[PlainLine]:
    if len(lines) == 1:
        return lines
    found, at = [], 0
    for line in lines:
        if at < end and start < at + len(line.text):
            found.append(line)
        at += len(line.text) + 1
    return found or lines


def quoted(lines: Sequence[PlainLine]) -> SheetLine:
    if len(lines) == 1:
        return lines[0].source
    texts = {line.source: line.source.text.strip() for line in lines[:40]}
    return lines[0].source._replace(text="\n".join(texts.values()))
