"""Edits that put in what was forgotten: a sign, a function, a factor, a term, or one on an index."""

import re
from collections.abc import Iterator
from functools import cached_property

from grader.marking.code.repair.edits import editor
from grader.marking.code.repair.edits.editor import ANGLE, CONJUGATE, FACTOR, FUNCTION, TERM, Change
from grader.marking.code.repair.edits.habits import SHARED
from grader.marking.code.repair.program import CodeTerm, Level

_GIVE_ANGLES = {"asin", "acos", "atan", "atan2", "arcsin", "arccos", "arctan", "arctan2", "angle", "phase"}
_TAKE_ANGLES = {"sin", "cos", "tan", "exp"}
_GIVES_DEGREES = re.compile(r"degrees|rad2deg|\ba(?:sin|cos|tan2?)d\b|180[.0 ]*/")
_SIZED = {"range", "arange", "linspace", "zeros", "ones", "eye", "empty"}
_NEARBY = 3  # statements either way
_LONGEST_TERM = 40  # characters, of one that is borrowed from another formula


class AdditionEditor(editor.Editor):
    def changes(self, term: CodeTerm) -> Iterator[Change]:
        is_logic = term.kind == "binary" and term.level == Level.LOOSE
        if self.statement.sets(term) or term.is_array or is_logic or term.kind in ("range", "other", "list"):
            return
        if "odeset" in (term.word, term.outer_word):
            return
        if term.kind != "number":
            yield from self._shifted(term)
        if not (term.is_count or self._is_counting):
            yield from self._extended(term)
            for edits in (self._wrapped, self._scaled) if term.kind != "number" else ():
                yield from edits(term)

    @cached_property
    def _is_counting(self) -> bool:
        return self.scope.is_counting(self.statement)

    @cached_property
    def _nearby(self) -> set[CodeTerm]:
        """The terms of its neighbours, and of the other branches beside its own."""
        block, holder = self.statement.siblings, self.statement.parent
        place = block.index(self.statement)
        others = block[max(place - _NEARBY, 0) : place + _NEARBY + 1]
        if holder and holder.kind == "if":
            others += (other for branch in holder.blocks if branch is not block for other in branch)
        return {term for other in others for term in other.all_terms}

    @cached_property
    def _summands(self) -> dict[str, float]:
        """The terms of the routine's sums, each with its rarity here."""
        statement, found = self.statement, dict[str, float]()
        for other in self.routine.statements:
            is_alike = (
                other.target and statement.target and self.of(other.target) == self.of(statement.target)
            )
            for term in other.all_terms:
                if term.is_within(Level.SUM) and term.level > Level.SUM and not term.is_count:
                    rarity = 2.5 if is_alike and other is not statement else 4 if term in self._nearby else 6
                    found[self.of(term)] = min(found.get(self.of(term), rarity), rarity)
        return {text: rarity for text, rarity in found.items() if len(text) < _LONGEST_TERM}

    def _followed(self, term: CodeTerm, rarity: float, kind: str, tail: str, level: Level) -> Change:
        return Change(rarity, kind, tail, self.put(term, self.held(term, level) + tail, level))

    def _called(self, term: CodeTerm, rarity: float, kind: str, name: str) -> Change:
        library = "" if name == "abs" else self.spelling.library
        return Change(rarity, kind, name, self.put(term, f"{library}{name}({self.of(term)})"))

    def _shifted(self, term: CodeTerm) -> Iterator[Change]:
        target = self.statement.target
        if term.is_within("group", Level.SUM, Level.PRODUCT, Level.SIGN, Level.POWER):
            return
        if term.is_within("range") or term.outer_word in _SIZED:
            rarity = 2.0
        elif _is_top(term) and {*self.statement.binds} & self.scope.counts:  # as with a bus counted from 1
            rarity = 2.0 if target and target.kind != "index" else 6.0
        elif term.is_count or term.is_compared or _is_top(term):
            rarity = 3.75 if term.is_count else 5.0
        elif term.outer_word == self.routine.name and term.kind == "name":  # it calls itself
            rarity = 1.5
        else:
            return
        for tail in (" - 1", " + 1"):
            yield self._followed(term, rarity, editor.INDEX, tail, Level.SUM)
        for end in self.scope.ends_of_parts(term):
            yield self._followed(term, 2.5, editor.INDEX, f" + {end}", Level.SUM)

    def _wrapped(self, term: CodeTerm) -> Iterator[Change]:
        statement, parent, pi, is_top = self.statement, term.parent, self.spelling.pi, _is_top(term)
        has_sign = term.kind == "negation" or (
            parent and parent.level == Level.SUM and term is parent.parts[1]
        )
        if _is_whole(term) and not has_sign:
            is_formula = term.kind == "binary" and (not parent or term.is_within("list", Level.SUM))
            is_formula |= (
                not parent and term.kind == "index" and statement.shape[0] == "index"
            )  # a mirror entry
            patches = self.put(term, "-" + self.held(term, Level.PRODUCT), Level.SUM)
            yield Change(1.5 if is_formula else 2.75 if is_top else 3.5, editor.SIGN, "sign", patches)
        if (is_factor := term.is_within(Level.PRODUCT) and term.level == Level.ATOM) or is_top:
            rarity: float = (2.5 if is_factor else 3.5) if self.scope.may_be_complex(term) else 6
            yield self._called(term, rarity, CONJUGATE, "conj")
            yield self._followed(term, 4.5, CONJUGATE, ".'" if self.is_matlab else ".T", Level.ATOM)
        if term.word in ("asin", "arcsin"):  # the other angle with that sine
            yield Change(1.5, TERM, "pi -", self.put(term, f"{pi} - {self.of(term)}", Level.SUM))
        if term.is_compared and any(map(self._is_in_degrees, self.scope.values.get(term.word, ()))):
            yield self._followed(term, 0.5, ANGLE, f"*{pi}/180", Level.PRODUCT)
        is_result = statement.kind == "return" or {*statement.binds} & {*self.routine.outputs}
        is_angle = term.word in _GIVE_ANGLES or (is_top and is_result)
        if (is_taken := term.outer_word in _TAKE_ANGLES) or is_top or is_angle:
            yield self._followed(term, 2.5 if is_angle else 5, ANGLE, f"*180/{pi}", Level.PRODUCT)
            rarity = 2.5 if is_taken or term.kind == "index" else 4.5
            yield self._followed(term, rarity, ANGLE, f"*{pi}/180", Level.PRODUCT)
        if is_top:
            patches = self.put(term, f"1{self.spelling.over}{self.held(term, Level.ATOM)}", Level.PRODUCT)
            yield Change(4, "a reciprocal", "reciprocal", patches)
            yield from (self._called(term, 5, FUNCTION, name) for name in ("sqrt", "abs", "real"))
            if not self.is_matlab and term.kind in ("name", "index"):
                yield self._followed(term, 3, SHARED, ".copy()", Level.ATOM)
        elif term.outer_word == "max" or term.is_compared:
            yield self._called(term, 3, FUNCTION, "abs")
            if (
                self.is_matlab and term.word == "abs" and term.is_compared
            ):  # a vector's test must hold for all
                yield self._called(term, 1.5, "a test of a whole array", "max")

    def _is_in_degrees(self, value: CodeTerm) -> bool:
        return bool(_GIVES_DEGREES.search(self.of(value)))

    def _scaled(self, term: CodeTerm) -> Iterator[Change]:
        spelling, scope = self.spelling, self.scope
        if term.is_within(Level.PRODUCT) and term.kind in ("name", "index"):
            yield self._followed(
                term, 2.5 if term.is_divisor else 4, FACTOR, f"{spelling.power}2", Level.POWER
            )
        if not _is_whole(term) or (term.level == Level.SUM and term.is_within(Level.SUM)):
            return
        lacks_j = term.parent and scope.may_be_complex(term.parent) and not scope.may_be_complex(term)
        tails = {"*2": 2.75, "/2": 3.25, "*3": 5, f"*{spelling.j}": 3 if lacks_j else 5, f"*{spelling.pi}": 5}
        near = {(other.is_divisor, other.word) for other in self._nearby if other.is_within(Level.PRODUCT)}
        own = {inner.word for inner in term.walk()}
        for name in (name for name in self.names if name not in scope.counts or name in scope.unused):
            for divides, operator in ((False, spelling.times), (True, spelling.over)):
                rarity = (
                    2.0 if name in self.idle else 5 if name in (*scope.inputs, *self.statement.reads) else 6
                )
                if (divides, name) in near or (divides and (False, name) in near and name in own):
                    rarity = min(rarity, 3.5 if name in scope.inputs else 4.25)
                if rarity < 5 or name not in scope.arrays:
                    tails[operator + name] = rarity
        near_entries = {self.of(other) for other in self._nearby if other.kind == "index"}
        for text, entry in scope.entries.items() if term.level == Level.PRODUCT else ():
            if entry.is_within(Level.PRODUCT):  # such as a forgotten V(i)
                tails[spelling.times + text] = 4.5 if text in near_entries else 6
        yield from (self._followed(term, tails[tail], FACTOR, tail, Level.PRODUCT) for tail in tails)

    def _extended(self, term: CodeTerm) -> Iterator[Change]:
        scope, source = self.scope, self.routine.text
        is_sum_end = not term.parent or term.is_within("group", "list", "call")
        if not (is_sum_end or (term.is_divisor and term.kind != "group")):
            return
        added: dict[str, float] = {}
        for name in self.names:
            if name in self.idle:
                added |= {name: 2, f"{self.spelling.j}*{name}": 2.5}
            elif name not in scope.counts:
                added[name] = 5.5 if term.level == Level.SUM else 6
        beside = {*map(self.of, self.statement.all_terms)} if term.is_within("list") else ()
        for text, rarity in self._summands.items():
            added[text] = min(added.get(text, rarity), 2.5 if text in beside else rarity)
        for entry in term.walk() if term.level == Level.SUM else ():
            if entry.kind == "index" and (column := entry.parts[-1]).word.isdecimal():
                for unread in scope.unread_columns.get(entry.parts[0].word, ()):
                    added[f"{source[entry.start : column.start]}{unread}{source[column.end : entry.end]}"] = (
                        2.5
                    )
        own = {*map(self.of, term.walk())}
        for text in (text for text in added if text not in own):
            yield self._followed(term, added[text], TERM, f" + {text}", Level.SUM)
            yield self._followed(term, added[text] + 0.75, TERM, f" - {text}", Level.SUM)


def _is_top(term: CodeTerm) -> bool:
    """It is all that its statement works out, or an item of that."""
    return not term.parent or (term.parent.kind == "list" and not term.parent.parent)


def _is_whole(term: CodeTerm) -> bool:
    """It is no mere factor, so a factor put on it is not also tried on its neighbours."""
    return term.kind != "group" and not term.is_within(Level.PRODUCT, Level.SIGN, Level.POWER, "transpose")
