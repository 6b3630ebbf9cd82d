"""A student's functions in a form that is the same for both languages.

Text here is `spread`: one character for each byte, since both parsers count bytes.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import Literal, NamedTuple

TermKind = Literal[
    "name", "number", "binary", "negation", "transpose", "call", "index", "range", "list", "group", "other"
]
StatementKind = Literal["assignment", "for", "while", "if", "function", "return", "jump", "other"]


class Level(IntEnum):
    """How tightly an expression holds together."""

    LOOSE, SUM, PRODUCT, SIGN, POWER, ATOM = range(6)


_LEVELS = {
    **dict.fromkeys(("+", "-"), Level.SUM),
    **dict.fromkeys(("*", "/", ".*", "./", "\\", "@", "//", "%"), Level.PRODUCT),
    **dict.fromkeys(("^", ".^", "**"), Level.POWER),
}
_SHOWS = re.compile(
    r"print|pprint|f?printf|disp|display|warning|warn|debug|info|figure|(sub)?plot|[xy](label|line|lim)|title|legend"
    r"|grid|show|savefig|tiledlayout|nexttile|axis|ax[hv]line|tight_layout"
)
_LAYS_OUT = {"table", "array2table", "DataFrame", "tabulate", "sprintf", "compose", "string", "ss", "tf"}


class TextPatch(NamedTuple):
    start: int
    end: int
    text: str


@dataclass(eq=False)
class CodeTerm:
    """An expression. The parts of an index are the array and then its subscripts."""

    kind: TermKind
    start: int
    end: int
    parts: list["CodeTerm"] = field(default_factory=list)
    word: str = ""
    """The name, the operator, or the last word of what is called."""
    word_at: int = 0
    parent: "CodeTerm | None" = None

    def __post_init__(self) -> None:
        for part in self.parts:
            part.parent = self

    def walk(self) -> Iterator["CodeTerm"]:
        yield self
        for part in self.parts:
            yield from part.walk()

    def worded(self, word: str) -> TextPatch:
        return TextPatch(self.word_at, self.word_at + len(self.word), word)

    @property
    def level(self) -> Level:
        if self.kind == "binary":
            return _LEVELS.get(self.word, Level.LOOSE)
        loose = {"negation": Level.SIGN, "range": Level.LOOSE, "other": Level.LOOSE}
        return loose.get(self.kind, Level.ATOM)

    @property
    def least_level(self) -> int:
        """Of what may stand in its place with no brackets."""
        if not (parent := self.parent):
            return Level.LOOSE
        if parent.kind == "binary":
            return parent.level + (self is parent.parts[1])
        if parent.kind == "negation":
            return Level.PRODUCT
        is_base = parent.kind in ("index", "transpose") and self is parent.parts[0]
        return Level.ATOM if is_base else Level.LOOSE

    @property
    def is_divisor(self) -> bool:
        return bool(self.parent and self.parent.word in ("/", "./") and self is self.parent.parts[1])

    def is_within(self, *sorts: TermKind | Level) -> bool:
        """Whether what holds it is of one of these kinds or levels."""
        return bool(self.parent and (self.parent.kind in sorts or self.parent.level in sorts))

    @property
    def is_compared(self) -> bool:
        return self.is_within("binary") and self.is_within(Level.LOOSE)

    @property
    def outer_word(self) -> str:
        return self.parent.word if self.parent else ""

    @property
    def is_array(self) -> bool:
        """It is what an index picks from."""
        return bool(self.parent and self.parent.kind == "index" and self is self.parent.parts[0])

    @cached_property
    def is_count(self) -> bool:
        """It lies in a subscript or in the bounds of a range."""
        if not (parent := self.parent):
            return False
        is_subscript = parent.kind == "index" and not self.is_array
        return is_subscript or parent.kind == "range" or parent.word == "range" or parent.is_count


@dataclass(eq=False)
class CodeStatement:
    kind: StatementKind
    start: int
    end: int
    terms: list[CodeTerm] = field(default_factory=list)
    """What it works out itself, apart from its blocks."""
    target: CodeTerm | None = None
    sign: TextPatch | None = None
    """An assignment's `=` or `+=`."""
    binds: list[str] = field(default_factory=list)
    blocks: list[list["CodeStatement"]] = field(default_factory=list)
    name: str = ""
    """Of a function."""
    outputs: list[str] = field(default_factory=list)
    """The variables that a MATLAB function returns."""
    parent: "CodeStatement | None" = None

    def __post_init__(self) -> None:
        for block in self.blocks:
            for inner in block:
                inner.parent = self

    def walk(self) -> Iterator["CodeStatement"]:
        yield self
        for block in self.blocks:
            for inner in block:
                yield from inner.walk()

    def around(self) -> Iterator["CodeStatement"]:
        """The statements that hold it, the nearest first."""
        if self.parent:
            yield self.parent
            yield from self.parent.around()

    @property
    def is_loop(self) -> bool:
        return self.kind in ("for", "while")

    @property
    def repeats(self) -> bool:
        """Its block may run any number of times."""
        return self.is_loop or self.kind == "function"

    @property
    def loop(self) -> "CodeStatement | None":
        """The nearest that holds it."""
        return next((outer for outer in self.around() if outer.is_loop), None)

    @cached_property
    def siblings(self) -> list["CodeStatement"]:
        """The block that it is in."""
        return next((block for block in self.parent.blocks if self in block), []) if self.parent else [self]

    @cached_property
    def changes(self) -> list[str]:
        """`values.append(x)` changes `values`, and any other call may change all that it names."""
        if self.kind != "other":
            return [self.name] if self.name else self.binds
        is_method = self.terms and self.terms[0].parts and self.terms[0].parts[0].start == self.start
        return [term.word for term in self.terms[0].parts[0].walk()] if is_method else self.reads

    @cached_property
    def all_changes(self) -> set[str]:
        """With those of its blocks."""
        return {name for inner in self.walk() for name in inner.changes}

    @cached_property
    def all_reads(self) -> set[str]:
        return {name for inner in self.walk() for name in inner.reads}

    @cached_property
    def all_terms(self) -> list[CodeTerm]:
        roots = [self.target, *self.terms] if self.target else self.terms
        return [term for root in roots for term in root.walk()]

    @cached_property
    def shape(self) -> tuple[str, ...]:
        """The same for two statements that differ only in names and numbers."""
        return tuple(term.word if term.kind == "binary" else term.kind for term in self.all_terms)

    def sets(self, term: CodeTerm) -> bool:
        """Whether the term is in its target, and no subscript there."""
        return bool(self.target and self.target.start <= term.start < self.target.end and not term.is_count)

    @cached_property
    def reads(self) -> list[str]:
        """Each name as often as it is read or called."""
        return [term.word for term in self.all_terms if term.kind in ("name", "call") and not self.sets(term)]


@dataclass(eq=False)
class OwnRoutine:
    """A function, a class or a constant at the top of a file."""

    file: str
    text: str
    """Of the whole file."""
    name: str
    root: CodeStatement
    closing: str = ""
    """What it needs at its end if another function is to follow."""

    @property
    def outputs(self) -> list[str]:
        return self.root.outputs

    def of(self, part: CodeTerm | CodeStatement) -> str:
        return self.text[part.start : part.end]

    def line_at(self, place: int) -> int:
        return self.text.count("\n", 0, place) + 1

    def is_imaginary(self, term: CodeTerm) -> bool:
        if term.word in ("i", "j"):
            return not term.is_count and not self.file.endswith((".py", ".ipynb"))
        return term.word in ("complex", "rect") or (term.kind == "number" and term.word[-1] in "ij")

    def is_elif(self, statement: CodeStatement) -> bool:
        """Python's tree has it as a block of one statement, but nothing can be put before it."""
        return statement.kind == "if" and self.text.startswith("elif", statement.start)

    def indent(self, statement: CodeStatement) -> str | None:
        """None if something else comes before it on its line."""
        before = self.text[self.text.rfind("\n", 0, statement.start) + 1 : statement.start]
        return None if before.strip() else before

    @cached_property
    def statements(self) -> list[CodeStatement]:
        return list(self.root.walk())

    @cached_property
    def for_show(self) -> set[CodeStatement]:
        """The statements that print or draw, and those that serve only them."""
        found: set[CodeStatement] = set()
        for statement in reversed(self.statements):
            if statement.blocks:
                is_shown = statement.kind in ("if", "for") and all(
                    {*block} <= found for block in statement.blocks
                )
            elif statement.kind == "assignment":  # if nothing at all reads it, that may be the slip
                names = {*statement.binds}
                readers = {other for other in self.statements if not names.isdisjoint(other.reads)}
                is_shown = bool(readers) and readers <= found and names.isdisjoint(self.outputs)
                is_shown &= any(term.word in _LAYS_OUT for term in statement.all_terms)
            else:
                is_shown = statement.kind == "other" and any(
                    _SHOWS.fullmatch(t.word) for t in statement.terms
                )
                is_shown &= ":=" not in self.of(statement)
            if is_shown:
                found.add(statement)
        return found


def spread(text: str) -> str:
    return text.encode(errors="replace").decode("latin-1")


def gathered(text: str) -> str:
    return text.encode("latin-1").decode(errors="replace")


def patched(text: str, patches: Iterable[TextPatch], start: int = 0, end: int | None = None) -> str:
    """Insertions at one place keep their order. A patch that begins inside another is dropped."""
    pieces = []
    for patch in sorted(patches, key=lambda patch: (patch.start, patch.end > patch.start)):
        if patch.start >= start:
            pieces += [text[start : patch.start], patch.text]
            start = patch.end
    return gathered("".join([*pieces, text[start:end]]))
