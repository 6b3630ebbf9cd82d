"""A routine's variables: which are in reach, which look alike, and which were never used."""

import re
from collections import Counter, defaultdict
from functools import cache, cached_property
from itertools import pairwise
from string import ascii_letters

from grader.marking.code.repair.program import CodeStatement, CodeTerm, OwnRoutine

_REAL = {"real", "imag", "abs", "angle", "size", "len", "length", "numel", "shape", "find", "range"}
_PASSES = 3  # over the statements, since a loop may set a variable after its use
_MOST_COLUMNS, _COLUMNS_BEYOND = 20, 3  # of a table, and how many may follow the last that is read
_RECENT = 3  # statements
_SIZED = re.compile(r"range|zeros|ones|empty|eye|identity|full|delete|ix_")
_WORDS = re.compile(r"[A-Z]?[a-z]+|[A-Z]|\d+")


class RoutineScope:
    def __init__(self, routine: OwnRoutine) -> None:
        self.routine = routine
        self.terms = [term for statement in routine.statements for term in statement.all_terms]
        self.reads = Counter(name for statement in routine.statements for name in statement.reads)
        self.reads.update(name for statement in routine.statements for name in statement.outputs)
        self.inputs = routine.root.binds
        self._in_reach: dict[CodeStatement, list[str]] = {}
        self._set_by: dict[str, list[CodeStatement]] = defaultdict(list)
        for statement in routine.statements:
            for name in statement.binds:
                self._set_by[name].append(statement)
        self.variables = [name for name in self._set_by if name not in ("_", "~", "self")]
        self.unused = {name for name in self.variables if not (self.reads[name] or self._comes_unasked(name))}
        """A slip often leaves the right variable with nothing to do."""
        names = [term for term in self.terms if term.kind == "name"]
        self.arrays = {term.word for term in names if term.is_array}
        whole = (term for term in names if term.outer_word not in ("/", "./", "*"))  # not tf / Dt
        self.counts = {term.word for term in whole if term.is_count and not term.is_array}

    def _comes_unasked(self, name: str) -> bool:
        """As a loop's counter does, and the time, into a derivative and out of a solver."""
        setter = self._set_by[name][0]
        if setter.kind in ("function", "for"):
            return name == "t" or (setter.kind == "for" and len(setter.binds) == 1)
        return (
            setter.kind == "assignment"
            and len(setter.binds) > 1
            and setter.terms[0].kind == "call"
            and not setter.loop
        )

    def in_reach(self, statement: CodeStatement) -> list[str]:
        """The variables that have a value by the time it runs."""
        if statement in self._in_reach:
            return self._in_reach[statement]
        around = list(statement.around())

        def reaches(setter: CodeStatement) -> bool:
            holders = (setter, *setter.around())
            function = next((holder for holder in holders if holder.kind == "function"), None)
            is_inner = bool(around) and around[0] is not self.routine.root and around[0].kind == "function"
            return function in around and (setter.start < statement.start or is_inner)

        self._in_reach[statement] = [
            name
            for name in self.variables
            if name.startswith("self.") or any(map(reaches, self._set_by[name]))
        ]
        return self._in_reach[statement]

    def idle_at(self, statement: CodeStatement) -> set[str]:
        """The variables whose last value before it is never read."""
        last = {
            name: each
            for name in self.variables
            for each in self._set_by[name]
            if each.start < statement.start
        }
        return self.unused | {name for name, setter in last.items() if (name, setter) in self._wasted}

    @cached_property
    def _wasted(self) -> set[tuple[str, CodeStatement]]:
        statements = self.routine.statements
        last_read = {name: each.start for each in statements for name in each.reads}
        return {
            (name, each)
            for each in statements
            for name in each.binds
            if each.kind == "assignment" and name not in self.routine.outputs
            if last_read.get(name, 0) < (each.loop or each).start and not self._comes_unasked(name)
        }

    def recent_at(self, statement: CodeStatement) -> set[str]:
        """The variables that are set just before it."""
        place = self.routine.statements.index(statement)
        return {
            name for each in self.routine.statements[max(place - _RECENT, 1) : place] for name in each.binds
        }

    def stands_for(self, one: str, other: str) -> bool:
        """One is a copy or a conversion of the other, or is its fellow, as k2 is of l2."""
        number = one.lstrip(ascii_letters + "_")
        if number.isdecimal() and number == other.lstrip(ascii_letters + "_"):
            return True
        return frozenset((one, other)) in self._derived

    @cached_property
    def _derived(self) -> set[frozenset[str]]:
        sources = (
            (name, {term.word for term in value.walk() if term.word in self._set_by})
            for name, values in self.values.items()
            for value in values
            if not any(term.kind == "index" for term in value.walk())
        )
        return {frozenset((name, *read)) for name, read in sources if len(read) == 1}

    def is_counting(self, statement: CodeStatement) -> bool:
        """It works out an index, which takes no sign, factor or angle."""
        is_count = bool(statement.binds) and {*statement.binds} <= self.counts
        return is_count and not any(term.is_divisor for term in statement.all_terms)

    def are_kin(self, one: str, other: str) -> bool:
        """They are spelt alike, or are set side by side."""
        return _look_alike(one, other) or frozenset((one, other)) in self._neighbours

    @cached_property
    def _neighbours(self) -> set[frozenset[str]]:
        order = list(self._set_by)
        return set(map(frozenset, pairwise(order)))

    @cached_property
    def entries(self) -> dict[str, CodeTerm]:
        """Each different `x(i)`, by its text."""
        indexed = (term for term in self.terms if term.kind == "index" and term.parts[0].kind == "name")
        return {self.routine.of(term): term for term in indexed}

    def is_a_table(self, name: str) -> bool:
        return any(entry.parts[0].word == name and len(entry.parts) > 2 for entry in self.entries.values())

    @cached_property
    def sizes(self) -> set[str]:
        """The variables that go to size an array or a range."""
        sized = (term for term in self.terms if term.kind == "call" and _SIZED.fullmatch(term.word))
        return {inner.word for term in sized for inner in term.walk() if inner.kind == "name"}

    @cached_property
    def by_text(self) -> dict[str, list[CodeStatement]]:
        """The statements, by their text without its spaces."""
        found = defaultdict(list)
        for statement in self.routine.statements:
            found["".join(self.routine.of(statement).split())].append(statement)
        return found

    def parameter_for(self, argument: CodeTerm) -> str:
        """Its name within the function to which it is passed, if that is defined in the same file."""
        call = argument.parent
        if not call or call.kind != "call":
            return ""
        names = self.parameters_of(call.word)
        return names[call.parts.index(argument)] if len(names) == len(call.parts) else ""

    def parameters_of(self, function: str) -> list[str]:
        """None unless it is defined in the same file."""
        heading = re.search(
            rf"(?:def|function)\b[^(\n]*\b{re.escape(function)} *\(([^)]*)", self.routine.text
        )
        return re.findall(r"(?:^|,)\s*(\w+)", heading[1]) if heading else []

    def ends_of_parts(self, subscript: CodeTerm) -> list[str]:
        """Where the parts end that are picked from its array elsewhere, such as the n of dx(1:n)."""
        if not subscript.parent or subscript.parent.kind != "index":
            return []
        array, of = subscript.parent.parts[0].word, self.routine.of
        others = (entry.parts[-1] for entry in self.entries.values() if entry.parts[0].word == array)
        ends = (of(p.parts[-1]) for p in others if p.kind == "range" and p.parts and of(p) != of(subscript))
        return [end for end in ends if end != "end"]

    @cached_property
    def _complex(self) -> set[str]:
        """The variables that may be complex, to go by the text. A table's columns are not."""
        found = {name for name in self.inputs if name[:1] in "YZyzVIS" and name not in self.unread_columns}
        for _ in range(_PASSES):
            for statement in self.routine.statements:
                if any(self._holds_complex(term, found) for term in statement.terms):
                    found.update(statement.binds)
        return found

    def may_be_complex(self, term: CodeTerm) -> bool:
        return self._holds_complex(term, self._complex)

    def _holds_complex(self, term: CodeTerm, names: set[str]) -> bool:
        if term.kind == "call" and term.word in _REAL:
            return False
        return (
            term.word in names
            or self.routine.is_imaginary(term)
            or any(self._holds_complex(p, names) for p in term.parts)
        )

    @cached_property
    def values(self) -> dict[str, list[CodeTerm]]:
        """What each variable is set to as a whole."""
        return {
            name: [
                s.terms[0] for s in setters if s.kind == "assignment" and s.target and s.target.word == name
            ]
            for name, setters in self._set_by.items()
        }

    @cached_property
    def unread_columns(self) -> dict[str, list[int]]:
        """For each table whose columns are picked by number, those passed over, and the next few."""
        read: dict[str, set[int]] = defaultdict(set)
        for term in self.entries.values():
            if term.parts[-1].word.isdecimal():
                read[term.parts[0].word].add(int(term.parts[-1].word))
        return {
            name: sorted(
                {*range(min(columns), min(max(columns), _MOST_COLUMNS) + _COLUMNS_BEYOND + 1)} - columns
            )
            for name, columns in read.items()
            if len(columns) > 2
        }


@cache
def numbers_apart(one: str, other: str) -> int:
    """2 for `k1_w` and `k3_w`; 0 unless they differ in one digit alone."""
    apart = [(a, b) for a, b in zip(one, other, strict=False) if a != b]
    if len(one) != len(other) or len(apart) != 1 or not "".join(apart[0]).isdecimal():
        return 0
    return abs(int(apart[0][0]) - int(apart[0][1]))


@cache
def _look_alike(one: str, other: str) -> bool:
    if len(one) == len(other) and sum(a != b for a, b in zip(one, other, strict=True)) == 1:
        return len(one) > 1 or one.lower() == other.lower()
    few = min(len(one), len(other), 3)
    shares_an_end = one[:few].lower() == other[:few].lower() or one[-few:] == other[-few:]
    words = {word.lower() for word in _WORDS.findall(one)} & {word.lower() for word in _WORDS.findall(other)}
    return shares_an_end or any(not word.isdecimal() for word in words)
