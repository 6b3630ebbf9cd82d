"""Edits that take another value in place of a name, a number or a whole expression."""

import math
from collections.abc import Iterator
from functools import cached_property

from grader.marking.code.repair.edits.editor import (
    ANGLE,
    COARSE,
    FACTOR,
    INDEX,
    NUMBER,
    SIGN,
    VARIABLE,
    Change,
    Editor,
)
from grader.marking.code.repair.program import CodeTerm, Level
from grader.marking.code.repair.scope import numbers_apart

_OPPOSITES = {"True": "False", "False": "True", "true": "false", "false": "true"}
_SIZES = {"max", "size", "len", "length", "shape"}
_WITH_PI = {"{}": math.pi, "2*{}": 2 * math.pi, "180/{}": 180 / math.pi, "{}/180": math.pi / 180}
_ROUGHLY = 0.03  # as 3.1 is π
_USUAL_NUMBERS, _USUAL_DEGREES = (0, 1, 2, 0.5, 180), (30, 90, 120, 240)
_LARGEST_COUNT = 20  # a larger number, such as 180, is not one that is off by one
_CONTEXT = 4  # characters on each side of a name: about an operator and its other operand
_SMALLEST_SIZE = 2  # of an example, that may have been typed in
_LARGEST_STEP = 0.1  # or tolerance


class ValueEditor(Editor):
    def changes(self, term: CodeTerm) -> Iterator[Change]:
        if self.statement.sets(term):
            yield from (
                self._renamed(term, -2 if term.word in self.scope.unused else 1.5)
                if term.kind == "name"
                else ()
            )
            return
        if term.kind == "name":
            yield from self._renamed(term, 0)
            yield from self._fixed(term)
        elif term.kind == "number":
            for rarity, kind, text in self._numbers(term):
                level = Level.PRODUCT if {"*", "/"} & {*text} else Level.ATOM
                yield Change(rarity, kind, f"{term.word}>{text}", self.put(term, text, level))
        elif term.kind == "index" and not (term.is_count or term.is_array):
            yield from self._renamed(term, 1)
        yield from self._replaced(term)

    @cached_property
    def _is_a_copy(self) -> bool:
        formulas = [
            self.of(other.terms[0])
            for other in self.statement.siblings
            if other.kind == "assignment" and other.terms[0].parts
        ]
        return self.statement.kind == "assignment" and formulas.count(self.of(self.statement.terms[0])) > 1

    def _renamed(self, term: CodeTerm, extra: float) -> Iterator[Change]:
        scope, own, is_name = self.scope, term.word or term.parts[0].word, term.kind == "name"
        is_known = own in scope.variables
        is_a_value = not (term.is_count or self.statement.sets(term))
        if own in ("i", "j") and is_known and self.is_matlab and is_a_value:
            yield Change(1, "i or j is no longer the imaginary unit", "j", self.put(term, self.spelling.j))
        if own in ("end", "", "~", "_"):
            return
        extra += is_known and is_name and scope.reads[own] == 1  # the edit would leave it unused
        if is_name and (parameter := scope.parameter_for(term)) != own and parameter in self.names:
            yield Change(1, VARIABLE, f"{own}>{parameter}", self.put(term, parameter))
        for name in (name for name in self.names if name != own or not is_name):
            if (rarity := self._rarity_of_renaming(term, own, name)) is not None:
                yield Change(rarity + extra, VARIABLE, f"{own}>{name}", self.put(term, name))
        for text, entry in scope.entries.items() if is_name and not (term.is_array or term.is_count) else ():
            if own.startswith(array := entry.parts[0].word) or array.startswith(own):  # delta(i), delta_new
                yield Change(4.5 + extra, VARIABLE, f"{own}>{text}", self.put(term, text))

    def _rarity_of_renaming(self, term: CodeTerm, own: str, name: str) -> float | None:
        """None if the one would hardly be taken for the other."""
        scope = self.scope
        if term.is_array:
            fits = name in scope.arrays
        else:
            fits = (name in scope.counts) == (term.is_count or own in scope.counts)
            fits &= (name in scope.arrays) == (own in scope.arrays and term.kind == "name")
        is_fellow, is_idle = scope.stands_for(name, own), name in self.idle
        is_kin = is_fellow or scope.are_kin(own, name)
        if not (is_kin or is_idle or (fits and own in scope.variables)):
            return None
        rarity = (4.0 if term.is_count else 5.25) - 2 * is_kin - 3 * is_idle - 0.5 * (name in self.recent)
        if not fits:
            rarity += 1.5
        elif is_kin:
            is_one_of_many = bool(term.parent and term.parent.kind == "call" and len(term.parent.parts) > 2)
            rarity -= is_fellow + is_one_of_many + 1.5 * (self._is_a_copy and not term.is_count)
            rarity -= not term.is_count and self._stands_so_elsewhere(term, name)
        rarity = max(rarity, 0.5 if is_idle else 1.75)
        if fits and (apart := numbers_apart(own, name)):  # a copied line, not all of it renumbered
            return min(rarity, (1.0 if self._is_a_copy else 2.25) + 0.25 * (apart > 1))
        return rarity

    def _stands_so_elsewhere(self, term: CodeTerm, name: str) -> bool:
        text = self.routine.text
        return text[term.start - _CONTEXT : term.start] + name + text[term.end : term.end + _CONTEXT] in text

    def _fixed(self, term: CodeTerm) -> Iterator[Change]:
        """A loop's counter, where the first was meant on every pass, as in an array that shrinks."""
        if any(loop.kind == "for" and loop.binds == [term.word] for loop in self.statement.around()):
            is_passed_on = not term.parent or term.is_within("call")
            yield Change(
                2.5 if is_passed_on else 4, INDEX, "the first", self.put(term, str(int(self.is_matlab)))
            )

    def _replaced(self, term: CodeTerm) -> Iterator[Change]:
        text, is_value = self.of(term), not term.parent and self.statement.kind == "assignment"
        if truth := _OPPOSITES.get(text):
            yield Change(2.5, NUMBER, truth, self.put(term, truth))
        if term.kind != "number" and (is_value or (term.is_within("list") and not term.is_count)):
            yield Change(
                6 if self.statement.loop else 4.5 if is_value else 3.5, NUMBER, "zero", self.put(term, "0")
            )
        if is_value and (table := self._table_counted(term)):
            ends = f"max(max({table}(:, 1:2)))" if self.is_matlab else f"int({table}[:, :2].max())"
            yield Change(2.5, "the number of buses", "buses", self.put(term, ends))
        if not self.is_matlab and text in ("-1", "0") and term.is_count and term.is_within("index"):
            yield Change(2.5, INDEX, "the other end", self.put(term, "0" if text == "-1" else "-1"))
        for name in self.names if text in ("-1", "end") and term.is_within("index") else ():
            if name in self.scope.counts:
                yield Change(3, INDEX, f"last>{name}", self.put(term, name))
        if term.kind == "range" and term.is_within("index"):
            yield from self._the_rest(term)
        if term.kind == "transpose" and not term.is_count:  # the other block was taken for this one's mirror
            for block in (term.parts[0], *self.scope.values.get(term.parts[0].word, ())):
                if block.kind == "index" and len(block.parts) == 3:
                    array, rows, columns = map(self.of, block.parts)
                    across = (
                        f"{array}({columns}, {rows})" if self.is_matlab else f"{array}[{columns}, {rows}]"
                    )
                    yield Change(1, "symmetry assumed", "across", self.put(term, across))

    def _the_rest(self, part: CodeTerm) -> Iterator[Change]:
        """What follows the part that is picked from the same array elsewhere, as by dx(1:n)."""
        for end in self.scope.ends_of_parts(part):
            text = f"{end} + 1:end" if self.is_matlab else f"{end}:"
            yield Change(2, INDEX, "the rest", self.put(part, text))

    def _table_counted(self, term: CodeTerm) -> str:
        """The table of lines, if this may be meant for the number of buses in it."""
        scope, words = self.scope, [inner.word for inner in term.walk()]
        tables, is_size = [word for word in words if word in scope.inputs], not _SIZES.isdisjoint(words)
        is_a_count = scope.is_counting(self.statement) or {*self.statement.binds} <= scope.sizes
        if not tables and is_a_count and (is_size or term.kind == "name"):
            tables, is_size = [name for name in scope.inputs if name in scope.unread_columns], True
        return tables[0] if tables and is_size else ""

    def _numbers(self, term: CodeTerm) -> Iterator[tuple[float, str, str]]:
        """The rarity, the kind and the text of each thing that it may stand for."""
        try:
            value, pi = float(term.word), self.spelling.pi
        except ValueError:
            yield 3, "a factor j", term.word[:-1]
            return
        for text, exact in _WITH_PI.items():
            if math.isclose(value, exact, rel_tol=_ROUGHLY):
                yield 0.5, NUMBER, text.format(pi)
        yield from ((rarity, NUMBER, text) for rarity, text in self._typed_in(term, value))
        if term.word.isdecimal():
            yield from self._counts(term, int(value))
        if 0 < value <= _LARGEST_STEP:
            yield 2, COARSE, f"{value / 20:g}"
            if term.is_compared or value >= 1e-4:
                yield 2.5, COARSE, f"{value / 1e4:g}"
        elif value and not term.is_count:
            yield from ((rarity, FACTOR, f"{value * by:g}") for rarity, by in ((3, 2), (3, 0.5), (4, 3)))
            if value in _USUAL_DEGREES:
                yield 1.5, ANGLE, f"{term.word}*{pi}/180"
            elif value == 180:
                yield 1.5, ANGLE, pi
        if value and term.is_within("list") and not term.is_count:
            yield 2.5, NUMBER, "0"
        if value and not term.is_count and (not term.parent or term.is_within("list")):
            yield 1.5 if value == 1 else 3, SIGN, f"-{term.word}"

    def _typed_in(self, term: CodeTerm, value: float) -> Iterator[tuple[float, str]]:
        """Variables that should have been used."""
        scope, is_odd = self.scope, value not in _USUAL_NUMBERS and not term.is_count
        for name in self.names:
            if name in scope.unused:
                yield 0.5 if is_odd else 4 if term.is_count else 3, name
                if value > 100:  # such as 377
                    yield 1.5, f"2*{self.spelling.pi}*{name}"
            elif name not in scope.arrays and (name in scope.counts) == term.is_count:
                is_start = term.is_within("list") and scope.reads[name] < 4 and name not in scope.inputs
                is_given = is_odd and name in scope.inputs and value > _LARGEST_COUNT  # such as 60 Hz
                yield 1.5 if is_given else 4 if is_odd or is_start else 5.5, name

    def _counts(self, term: CodeTerm, whole: int) -> Iterator[tuple[float, str, str]]:
        statement, scope = self.statement, self.scope
        array = term.parent.parts[0].word if term.parent and term.parent.kind == "index" else None
        for loop in statement.around() if array is not None and array not in scope.inputs else ():
            if loop.kind == "for" and len(loop.binds) == 1:  # the entry should move on with the loop
                yield 2.5, INDEX, loop.binds[0]
        if term.outer_word in ("==", "!=", "~=") and whole in (0, 2):  # the code of a bus
            yield 2, NUMBER, str(2 - whole)
        if whole >= _SMALLEST_SIZE and (term.is_count or not term.parent or term.is_within("call", "list")):
            for name in (name for name in self.names if name in scope.inputs and name in scope.arrays):
                is_column = array is not None and not term.is_within("range")
                size = f"size({name}, 1)" if self.is_matlab else f"len({name})"
                yield 5 if is_column or whole == _SMALLEST_SIZE else 2, "a size typed in", size
        unread = scope.unread_columns.get(array or "", [])
        beside = (whole - 1, whole + 1) if whole <= _LARGEST_COUNT else ()
        for other in sorted({*beside, *unread} - {-1, whole}):
            is_of_a_pair = array is not None and {whole, other} == ({1, 2} if self.is_matlab else {0, 1})
            rarity = 1.5 + (abs(other - whole) > 1) + (other not in unread) - 0.5 * is_of_a_pair
            yield rarity, INDEX if term.is_count else NUMBER, str(other)
        is_limit = statement.kind == "function" or "it" in "".join(statement.binds).lower()
        if whole > 1 and (statement.is_loop or (is_limit and not term.parent)):
            yield 2.5, "too few passes", str(20 * whole)
