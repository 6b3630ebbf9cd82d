"""Edits to what is done with the values: operators, functions, brackets and the order of operands."""

from collections.abc import Iterator
from itertools import combinations, pairwise

from grader.marking.code.repair.edits import editor
from grader.marking.code.repair.edits.editor import (
    ANGLE,
    BRACKETS,
    CONJUGATE,
    OPERATOR,
    ORDER,
    OVER,
    SIGN,
    Change,
)
from grader.marking.code.repair.program import CodeTerm, Level, TextPatch


def _both_ways(pairs: str) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for pair in pairs.split():
        one, other = pair.split(":")
        found.setdefault(one, []).append(other)
        found.setdefault(other, []).append(one)
    return found


_OTHER_OPERATORS = _both_ways("*:/ .*:./ <:<= >:>= <:> <=:>= ==:!= ==:~= and:or &&:|| &:| <:>= >:<=")
_OTHER_FUNCTIONS = _both_ways(
    "sin:cos sind:cosd sin:sind cos:cosd tan:tand asin:acos arcsin:arccos asind:acosd asin:asind acos:acosd "
    "atan:atand asin:sin arcsin:sin acos:cos arccos:cos real:imag real:abs min:max floor:ceil floor:round "
    "ceil:round fix:round int:round zeros:ones deg2rad:rad2deg radians:degrees any:all transpose:ctranspose "
    "dot:outer inner:outer vdot:dot multiply:dot sinh:cosh sum:mean log:log10 "
    "sinh:sin cosh:cos tanh:tan tanh:sinh exp:expm sqrt:sqrtm sum:cumsum"
)
_ONLY_MATLABS = {"expm", "sqrtm", "ctranspose"}
_ANGLES = {"deg2rad", "rad2deg", "radians", "degrees"}
_SORTS = {"sort", "sorted", "unique"}
_NEEDLESS = {"conj", "conjugate", "transpose", "abs", "real", "imag", "round", "around", "sqrt", "inv", "int"}
_MAKE_ARRAYS = {"zeros", "ones", "empty", "array", "asarray", "matrix", "eye", "full", "astype"}
_EXCHANGES = {"-": 3.0, "@": 3.0, "\\": 3.0, "/": 3.75, "./": 3.75, "index": 2.5, "call": 3.5, "list": 3.5}
_REVERSED = "a test the wrong way round"
_MOST_EXCHANGED = 11  # items of a list; a longer one is data


class OperationEditor(editor.Editor):
    def changes(self, term: CodeTerm) -> Iterator[Change]:
        yield from self._reordered(term)
        if self.statement.sets(term):
            return
        if term.kind == "binary":
            for edits in (
                self._operated,
                self._with_slack,
                self._for_either,
                self._shortened,
                self._regrouped,
            ):
                yield from edits(term)
        elif term.kind in ("negation", "transpose", "call"):
            yield from self._recalled(term)
        yield from self._as_matrices(term)
        if self.statement.kind in ("if", "while") and not term.parent:
            yield from self._negated(term)

    def _negated(self, test: CodeTerm) -> Iterator[Change]:
        """A comparison is turned round by its operator."""
        if test.kind == "other" and len(test.parts) == 1:
            yield Change(1.5, _REVERSED, "not", self.instead(test, test.parts[0]))
        elif test.kind != "binary":
            yield Change(
                1.5, _REVERSED, "not", self.put(test, f"{'~' if self.is_matlab else 'not '}({self.of(test)})")
            )

    def _reordered(self, term: CodeTerm) -> Iterator[Change]:
        parts = term.parts[1:] if term.kind == "index" else term.parts
        sort = term.word if term.kind == "binary" else term.kind
        rarity = 4.5 if sort == "*" and self.is_matlab else _EXCHANGES.get(sort)
        rarity = 2 if sort == "list" and self.statement.sets(term) else rarity
        if not rarity or len(parts) > _MOST_EXCHANGED:
            return
        for one, other in combinations(parts, 2) if len(parts) == 3 else pairwise(parts):
            if self.of(one) != self.of(other):
                patches = self.instead(one, other) + self.instead(other, one)
                yield Change(rarity, ORDER, "exchange", patches)
                if sort == "/" and self.is_matlab and one.kind == other.kind == "name":
                    yield Change(4, ORDER, "from the left", (*patches, term.worded("\\")))
        if term.kind == "list" and [(row.kind, len(row.parts)) for row in parts] == [("list", 2)] * 2:
            upper, lower = parts[0].parts[1], parts[1].parts[0]
            yield Change(1.5, ORDER, "across", self.instead(upper, lower) + self.instead(lower, upper))
        for turn in (1, 2) if len(parts) == 3 else ():  # as with the sequences 0, 1, 2 and 1, 2, 0
            moved = zip(parts, parts[turn:] + parts[:turn], strict=True)
            patches = tuple(patch for place, part in moved for patch in self.instead(place, part))
            yield Change(rarity + 0.5, ORDER, f"turn {turn}", patches)

    def _operated(self, term: CodeTerm) -> Iterator[Change]:
        word, others = term.word, []
        if word in ("+", "-"):
            yield Change(3 if term.is_count else 1, SIGN, "sign", (term.worded("-" if word == "+" else "+"),))
            others.append((5.0, "*"))
        if term.level == Level.POWER:
            others.append((3.5, "*"))
        if term.level == Level.POWER or all(part.kind != "number" for part in term.parts):
            others += [(3 if word in "*/" else 2, other) for other in self.spelling.operators.get(word, ())]
        for other in _OTHER_OPERATORS.get(word, ()):
            if other != ("!=" if self.is_matlab else "~="):
                others.append((2.25 if term.level == Level.LOOSE else 3, other))
        if word in ("==", "!=", "~="):
            others += [(4, other) for other in ("<=", ">=", "<", ">")]
        for rarity, other in others:
            yield Change(rarity, OPERATOR, f"{word}>{other}", (term.worded(other),))

    def _with_slack(self, term: CodeTerm) -> Iterator[Change]:
        word, (left, right) = term.word, term.parts
        if word not in ("==", "<", "<=", ">", ">=") or "number" in (left.kind, right.kind):
            return
        if word == "==" and right.word in ("int", "round", "floor", "fix") and right.parts:
            right = right.parts[0]
        one, other = self.held(left, Level.SUM), self.held(right, Level.PRODUCT)
        slack = "-" if word in ("<", ">=") else "+"
        text = f"abs({one} - {other}) < 1e-9" if word == "==" else f"{one} {word} {other} {slack} 1e-9"
        patches = (TextPatch(term.start, term.end, text),)
        yield Change(0.75 if word == "==" else 3.5, "an exact test of rounded numbers", "slack", patches)

    def _for_either(self, term: CodeTerm) -> Iterator[Change]:
        """A test of one end that should be of both."""
        left, right = term.parts
        if term.word not in ("==", "!=", "~=") or (left.kind, right.kind) != ("name", "number"):
            return
        joint = {True: ("||", "or"), False: ("&&", "and")}[term.word == "=="][not self.is_matlab]
        for name in self.names:
            if name != left.word and self.scope.are_kin(name, left.word):
                text = f"{self.of(term)} {joint} {name} {term.word} {right.word}"
                yield Change(
                    3, "a test of one where two are needed", "either", self.put(term, text, Level.LOOSE)
                )

    def _shortened(self, term: CodeTerm) -> Iterator[Change]:
        word, (left, right), is_logic = term.word, term.parts, term.word in ("and", "or", "&&", "||")
        kind = editor.INDEX if term.is_count else editor.TERM if term.level == Level.SUM else editor.FACTOR
        sides = [(left, right)] * (is_logic or term.level != Level.LOOSE)
        sides += [(right, left)] * (is_logic or word in ("+", *editor.TIMES))
        for kept, dropped in sides:
            rarity = 1.5 if dropped.kind == "number" else 3.5
            yield Change(rarity, kind, f"drop {self.of(dropped)}", self.instead(term, kept))
        if word in (*editor.TIMES, *OVER):  # x * 180 / pi and its like
            is_chain = left.level == Level.PRODUCT
            words = {left.parts[1].word, right.word} if is_chain else {inner.word for inner in right.walk()}
            if words >= {"180", "pi"}:
                yield Change(1.5, ANGLE, "unconvert", self.instead(term, left.parts[0] if is_chain else left))

    def _regrouped(self, term: CodeTerm) -> Iterator[Change]:
        def bracketed(rarity: float, start: int, end: int) -> Change:
            return Change(
                rarity, BRACKETS, "bracket", (TextPatch(start, start, "("), TextPatch(end, end, ")"))
            )

        if term.level == Level.LOOSE:
            return
        (left, right), outer, text = term.parts, term, self.routine.text
        while outer.parent and outer.parent.kind == "binary" and outer is outer.parent.parts[0]:
            if (outer := outer.parent).level == Level.LOOSE:
                break
            if term.word in ("-", *OVER) or outer.level < term.level:  # a / b * c, or a * b + c
                is_easy = term.word in OVER or term.level == Level.POWER
                rarity = 3.5 if not is_easy else 1 if right.kind == "number" and term.word in OVER else 2
                yield bracketed(
                    rarity - (term.word in editor.TIMES and outer is term.parent), right.start, outer.end
                )
        inner = right
        while inner.kind == "binary" and inner.level > term.level:  # a + b / c
            inner = inner.parts[0]
            yield bracketed(1.5 if right.word in OVER else 2.5, left.start, inner.end)
        for side in (left, right):
            if side.kind == "group" and side.parts and (inside := side.parts[0]).kind == "binary":
                yield Change(3, BRACKETS, "unbracket", (TextPatch(side.start, side.end, self.of(inside)),))
                if side is left and inside.level == Level.SUM < term.level:  # (a + b) / c for a / c + b
                    first = inside.parts[0]
                    mended = (
                        self.held(first, term.level)
                        + text[left.end : term.end]
                        + text[first.end : inside.end]
                    )
                    yield Change(2, BRACKETS, "first alone", self.put(term, mended, Level.SUM))

    def _recalled(self, term: CodeTerm) -> Iterator[Change]:
        """Another function, or none."""
        word, kind = term.word, editor.FUNCTION
        if term.kind == "negation":
            kind = SIGN
        elif term.kind == "transpose" or word.startswith(("conj", "transp")):
            kind = CONJUGATE
        elif word in _ANGLES:
            kind = ANGLE
        for other in _OTHER_FUNCTIONS.get(word, ()):
            takes_degrees = word.rstrip("d") == other.rstrip("d")
            if not (other.startswith("arc") if self.is_matlab else takes_degrees or other in _ONLY_MATLABS):
                yield Change(1.75, ANGLE if takes_degrees else kind, f"{word}>{other}", (term.worded(other),))
        if word in ("'", ".'"):
            yield Change(0.5 if word == "'" else 3, kind, word, (term.worded(".'" if word == "'" else "'"),))
        is_needless = term.kind != "call" or word in _ANGLES | _SORTS | _NEEDLESS
        if (term.parts and is_needless and not term.is_count) or len(term.parts) == 1:
            action = "sign" if kind == SIGN else f"no {word}"
            rarity = 4.0 if term.is_count or not is_needless else 1.5 if kind == editor.FUNCTION else 1
            yield Change(rarity, kind, action, self.instead(term, term.parts[0]))
        for part in term.parts if term.kind == "call" and len(term.parts) == 2 else ():
            yield Change(4, kind, f"one of {word}", self.instead(term, part))
        if word in _MAKE_ARRAYS and term.parts and not self.is_matlab:
            is_typed = term.parts[-1].word in ("float", "int", "float64")
            for rarity, wanted in (
                ((1.5, "complex"), (3.0, "float")) if is_typed or len(term.parts) == 1 else ()
            ):
                added = (TextPatch(term.end - 1, term.end - 1, f", dtype={wanted}"),)
                patches = self.put(term.parts[-1], wanted) if is_typed else added
                yield Change(rarity, "an array of the wrong type", wanted, patches)

    def _as_matrices(self, term: CodeTerm) -> Iterator[Change]:
        library, product = self.spelling.library, "*" if self.is_matlab else "@"
        inverse = "inv" if self.is_matlab else f"{library}linalg.inv"
        if term.outer_word == product and term.kind in ("name", "index"):
            patches = self.put(term, f"{inverse}({self.of(term)})")
            yield Change(5 if self.is_matlab else 3.5, "an inverse", "invert", patches)
        if term.level != Level.PRODUCT:
            return
        word, (left, right), (one, other) = term.word, term.parts, map(self.of, term.parts)
        if right.word.startswith("conj") and right.parts:
            both = f"{library}conj({one} {word} {self.held(right.parts[0], Level.ATOM)})"
            yield Change(2.5, CONJUGATE, "of both", self.put(term, both))
        if not self.is_matlab and (word == "@" or (word == "*" and self.scope.may_be_complex(term))):
            yield Change(2.5, OPERATOR, "outer", self.put(term, f"{library}outer({one}, {other})"))
        if word == self.spelling.over and right.kind != "number":
            mended = f"{one} {product} " * (left.word != "1") + f"{inverse}({other})"
            yield Change(4.5, "an inverse", "divide", self.put(term, mended, Level.PRODUCT))
