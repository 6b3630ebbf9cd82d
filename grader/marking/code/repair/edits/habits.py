"""Edits for what the language does otherwise than its writer thought, or than the other language does."""

from collections.abc import Iterator
from itertools import pairwise

from grader.marking.code.repair.edits.editor import FUNCTION, INDEX, UNRETURNED, Change, Editor
from grader.marking.code.repair.program import CodeTerm, Level, TextPatch

SHARED, SHAPE, TYPE = "an array shared, not copied", "a row for a column", "a value of the wrong type"
_SPACE = "a space within square brackets"


class HabitEditor(Editor):
    def changes(self, term: CodeTerm) -> Iterator[Change]:
        if term.kind == "index" and len(term.parts) == 2:
            yield from self._with_two_subscripts(term)
        if term.kind == "call" and self.statement.kind == "other" and not term.parent:
            for name in [part.word for part in term.parts if part.word in self.scope.variables][:1]:
                yield Change(
                    2.5, "a result not kept", "keep", (TextPatch(term.start, term.start, f"{name} = "),)
                )
        if term is self.statement.target and not self.is_matlab:
            yield from self._unshared(term)
        elif not self.statement.sets(term):
            yield from self._in_matlab(term) if self.is_matlab else self._in_python(term)

    def _with_two_subscripts(self, term: CodeTerm) -> Iterator[Change]:
        array, place = term.parts
        if self.scope.is_a_table(array.word):
            one = self.of(place)
            for both in (f":, {one}", f"{one}, :", f"{one}, {one}"):
                yield Change(2.5, INDEX, "two subscripts", (TextPatch(place.start, place.end, both),))

    def _in_matlab(self, term: CodeTerm) -> Iterator[Change]:
        if term.kind == "call" and len(term.parts) == 1:
            array = self.of(term.parts[0])
            for side in (1, 2) if term.word in ("length", "numel", "size", "ndims") else ():
                rarity = 1 if self.scope.is_a_table(array) and side == 1 else 3
                yield Change(
                    rarity, "the wrong size", f"size {side}", self.put(term, f"size({array}, {side})")
                )
        if term.kind == "list" and len(term.parts) > 1 and not term.is_within("list"):
            yield Change(2.5, SHAPE, "turn", self.put(term, f"{self.of(term)}.'"))
        if term.level == Level.SUM and term.is_within("list"):  # [a - b] is one entry, and [a -b] two
            sign = TextPatch(term.parts[0].end, term.parts[1].start, f", {term.word}")
            yield Change(1.5, _SPACE, "split", (sign,))
        for one, other in pairwise(term.parts) if term.kind == "list" else ():
            gap = self.routine.text[one.end : other.start]
            if self.of(other).startswith(("-", "+")) and not gap.strip(" "):
                yield Change(2, _SPACE, "join", (TextPatch(other.start + 1, other.start + 1, " "),))

    def _unshared(self, target: CodeTerm) -> Iterator[Change]:
        sign, (value, *_) = self.statement.sign, self.statement.terms
        if sign and sign.text in ("+=", "-=") and target.kind == "index":  # an index that repeats counts once
            array, *places = map(self.of, target.parts)
            function = f"{self.spelling.numpy}{'add' if sign.text == '+=' else 'subtract'}.at"
            each = f"{function}({array}, ({', '.join(places)},), {self.of(value)})"
            if ":" not in self.of(target):
                yield Change(
                    2.5, "an index that repeats", "at", (TextPatch(target.start, self.statement.end, each),)
                )
        if not sign or target.kind != "name":
            return
        name, between = target.word, self.routine.text[sign.end : value.start]
        if sign.text != "=":
            is_kept = any(t.word == name and t.outer_word == "append" for t in self.scope.terms)
            anew = f"= {name} {sign.text[:-1]} {self.held(value, Level.PRODUCT)}"
            yield Change(0.5 if is_kept else 3, SHARED, "anew", (TextPatch(sign.start, value.end, anew),))
        elif name in self.scope.inputs and not any(s.kind == "return" for s in self.routine.statements):
            yield Change(0.5, UNRETURNED, "in place", (TextPatch(target.end, target.end, "[:]"),))
        elif "=" in between and value.kind in ("call", "list", "binary"):  # P = Q = zeros(n)
            each = between.replace("=", f"= {self.of(value)};", between.count("=") - 1)
            yield Change(1, SHARED, "apart", (TextPatch(sign.end, value.start, f" {self.of(value)};{each}"),))

    def _in_python(self, term: CodeTerm) -> Iterator[Change]:
        text, numpy, scope = self.of(term), self.spelling.numpy, self.scope
        is_value = not term.parent and self.statement.kind in ("assignment", "return")
        if term.kind == "list" and is_value:
            yield Change(2.5, TYPE, "array", self.put(term, f"{numpy}array({text})"))
        elif (
            (is_value or term.is_count)
            and not term.is_within("binary")
            and term.kind not in ("number", "range")
        ):
            is_rounded = term.word in ("round", "rint", "floor", "ceil", "/")
            yield Change(2.5 if is_rounded else 4.5, TYPE, "int", self.put(term, f"int(round({text}))"))
        if term.kind == "call" and text.startswith("math."):
            yield Change(2, FUNCTION, "numpy's", (TextPatch(term.start, term.word_at, numpy),))
        elif term.kind == "call" and term.word in scope.variables and text.startswith(f"{term.word}("):
            subscripts = text[len(term.word) + 1 : -1]
            yield Change(2, INDEX, "brackets", self.put(term, f"{term.word}[{subscripts}]"))
        elif term.kind == "index" and [part.kind for part in term.parts[1:]] == ["name", "name"]:
            array, rows, columns = map(self.of, term.parts)
            yield Change(3, INDEX, "a block", self.put(term, f"{array}[{numpy}ix_({rows}, {columns})]"))
        elif term.kind == "call" and term.word in ("size", "shape") and term.parts and not term.is_array:
            yield Change(2, "the wrong size", "len", self.put(term, f"len({self.of(term.parts[0])})"))
        elif term.word == "==" and not term.parent and self.statement.kind == "other":
            yield Change(0, "a test for an assignment", "assign", (term.worded("="),))
        elif term.word == "**" and self.of(term.parts[1]).strip("()") == "-1":
            yield Change(
                1.5, "an inverse", "invert", self.put(term, f"{numpy}linalg.inv({self.of(term.parts[0])})")
            )
        elif term.kind == "name" and term.is_within(Level.PRODUCT) and self._is_made_an_array(term.word):
            yield Change(3.5, SHAPE, "column", self.put(term, f"{text}[:, None]"))

    def _is_made_an_array(self, name: str) -> bool:
        return any(value.kind in ("call", "index") for value in self.scope.values.get(name, ()))
