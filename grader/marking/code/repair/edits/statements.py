"""Edits to whole statements: one that is forgotten, surplus or out of place, or whose variables are exchanged."""

from collections.abc import Iterable, Iterator
from itertools import combinations

from grader.marking.code.repair.edits.editor import FORGOTTEN, ORDER, SIGN, VARIABLE, Change, Editor
from grader.marking.code.repair.program import CodeStatement, CodeTerm, Level, TextPatch, patched, spread

_MISPLACED = "a statement in the wrong place"
_OVERWRITTEN = "overwriting and adding"
_FURTHEST = 6  # statements, for one to be moved past or exchanged with


class StatementEditor(Editor):
    def changes(self) -> Iterator[Change]:
        statement = self.statement
        yield from self._exchanged()
        if statement.kind == "while" and statement.blocks:
            yield from self._counted()
        if statement.kind == "jump" or (statement.kind == "assignment" and self._is_set_elsewhere()):
            is_input = any(name in self.scope.inputs for name in statement.binds)
            patches = (self.spelling.without(statement),)
            yield Change(
                1.5 if is_input or statement.kind == "jump" else 3, "a statement too many", "delete", patches
            )
        if statement.kind == "assignment" and statement.target and statement.parent:
            yield from self._accumulated(statement.target)
            yield from self._mirrored(statement.target)
            yield from self._carried_on()
            yield from self._traded()
        if statement.kind in ("assignment", "other") and statement.parent and not statement.blocks:
            yield from self._reordered()
            yield from self._refreshed()
            yield from self._rehoused(statement.parent)
        elif statement.kind == "return" and statement.parent and statement.parent.is_loop:
            after = self.spelling.after(self.routine, statement.parent, self.of(statement))
            yield Change(0, _MISPLACED, "outside", (self.spelling.without(statement), after))

    def _after(self, rarity: float, action: str, code: str, place: CodeStatement | None = None) -> Change:
        patch = self.spelling.after(self.routine, place or self.statement, code)
        return Change(rarity, FORGOTTEN, action, (patch,))

    def _is_set_elsewhere(self) -> bool:
        others = (other for other in self.routine.statements if other is not self.statement)
        return any({*other.binds} & {*self.statement.binds} for other in others)

    def _swaps(self, one: str, other: str, statements: Iterable[CodeStatement]) -> tuple[TextPatch, ...]:
        names, terms = {one: other, other: one}, (term for each in statements for term in each.all_terms)
        return tuple(
            term.worded(names[term.word]) for term in terms if term.kind == "name" and term.word in names
        )

    def _rewritten(self, part: CodeTerm | CodeStatement, patches: Iterable[TextPatch]) -> str:
        return spread(patched(self.routine.text, patches, part.start, part.end))

    def _exchanged(self) -> Iterator[Change]:
        """Two variables that have changed places, in one statement or all through those that it holds."""
        scope, statement = self.scope, self.statement
        for group in (
            [statement],
            *([s for each in block for s in each.walk()] for block in statement.blocks),
        ):
            pairs = (t.parts for each in group for t in each.all_terms if t.word in ("+", "*", ".*"))
            commuting = [{part.word for part in parts} for parts in pairs]
            changed = {name for each in group for name in each.binds}
            names = {term.word for each in group for term in each.all_terms if term.kind == "name"}
            read = dict.fromkeys(name for each in group for name in each.reads if name in names)
            for one, other in combinations(
                [name for name in read if name in {*scope.variables} - changed], 2
            ):
                if (are_kin := scope.are_kin(one, other)) or {one, other} <= scope.counts:
                    patches = self._swaps(one, other, group)
                    if len(patches) <= 2 * commuting.count({one, other}):  # it would change nothing
                        continue
                    yield Change(
                        (3 if are_kin else 4) + (group[0] is not statement) / 2,
                        VARIABLE,
                        f"{one}<>{other}",
                        patches,
                    )

    def _traded(self) -> Iterator[Change]:
        """Two formulas that have changed places, which is to exchange their variables wherever they are used."""
        statement, (value,) = self.statement, self.statement.terms
        later = [s for s in self.routine.statements if s.kind == "assignment" and s.start > statement.start]
        for other in later[:_FURTHEST]:
            (theirs,), is_alike = other.terms, other.shape[-1:] == statement.shape[-1:]
            if self.of(theirs) != self.of(value) and not {*statement.binds} & {*other.reads} - {*other.binds}:
                names = zip(statement.binds, other.binds, strict=False)
                if are_kin := all(one == two or self.scope.are_kin(one, two) for one, two in names):
                    rarity = 3.0 if is_alike and are_kin else 4.5
                    yield Change(
                        rarity, ORDER, "trade", self.instead(value, theirs) + self.instead(theirs, value)
                    )

    def _counted(self) -> Iterator[Change]:
        """A loop whose condition nothing in it changes."""
        loop, scope = self.statement, self.scope
        for name in loop.reads:
            if name in scope.variables and name not in {*loop.all_changes, *scope.inputs}:
                for step in ("1", *(other for other in self.names if other not in scope.arrays)):
                    code = f"{name} = {name} + {step}"
                    yield self._after(2 if step == "1" else 4, "count", code, loop.blocks[0][-1])

    def _accumulated(self, target: CodeTerm) -> Iterator[Change]:
        sign, (value,) = self.statement.sign, self.statement.terms
        if not sign or target.kind == "list":
            return
        if sign.text in ("+=", "-="):
            yield Change(1, SIGN, "sign", (sign._replace(text="-=" if sign.text == "+=" else "+="),))
            yield Change(3, _OVERWRITTEN, "overwrite", (sign._replace(text="="),))
        elif sign.text == "=" and self._is_set_elsewhere() and self.of(target) not in self.of(value):
            joint = " " if self.of(value).startswith("-") else " + "
            if value.level > Level.LOOSE and not self.routine.text[sign.end : value.start].strip():
                patches = (TextPatch(sign.start, value.start, f"= {self.of(target)}{joint}"),)
                yield Change(1.25 if self._meets_again(target) else 3.5, _OVERWRITTEN, "accumulate", patches)

    def _meets_again(self, target: CodeTerm) -> bool:
        """Whether a later pass of its loop may set the same entry, which was given a start before the loop."""
        if not (loop := self.statement.loop) or any(part.word in loop.binds for part in target.parts[1:]):
            return False
        return any(s.start < loop.start and s.binds == self.statement.binds for s in self.routine.statements)

    def _mirrored(self, target: CodeTerm) -> Iterator[Change]:
        """The same statement for the other end, or for the entry across the diagonal."""
        statement, scope, subscripts = self.statement, self.scope, target.parts[1:]
        if target.kind != "index":
            return
        if len(subscripts) == len({*map(self.of, subscripts)}) == 2:
            across = self._rewritten(target, self.instead(*subscripts) + self.instead(*subscripts[::-1]))
            yield self._after(3, "across", f"{across} = {self.of(target)}")
        for one in dict.fromkeys(
            t.word for part in subscripts for t in part.walk() if t.word in scope.variables
        ):
            for other in self.names:
                if other != one and other in scope.counts | scope.unused:
                    code = self._rewritten(statement, self._swaps(one, other, [statement]))
                    yield self._after(3 if scope.are_kin(one, other) else 5, f"mirror {one} {other}", code)

    def _carried_on(self) -> Iterator[Change]:
        """A new value that is worked out, and never takes the place of the old."""
        scope, loop = self.scope, self.statement.loop
        if not loop or len(self.statement.binds) != 1:
            return
        (new,), last = self.statement.binds, loop.blocks[0][-1]
        stale = loop.all_reads - {name for inner in loop.walk() for name in inner.binds}
        for old in self.names:
            if old in stale and (scope.are_kin(old, new) or new in scope.unused):
                rarity = 4 - 1.5 * (new in scope.unused) - scope.are_kin(old, new)
                yield self._after(rarity, "carry", f"{old} = {new}", last)
                yield self._after(rarity + 1, "step", f"{old} = {old} + {new}", last)

    def _refreshed(self) -> Iterator[Change]:
        """A value left over from the last pass of an earlier loop, which this loop should work out again."""
        statement, loop = self.statement, self.statement.loop
        stale = {*statement.reads} - loop.all_changes if loop else set()
        for setter in self.routine.statements if stale else ():
            earlier = setter.loop
            is_left = earlier and earlier.end < statement.start and not stale.isdisjoint(setter.binds)
            is_plain = setter.kind == "assignment" and setter.target and setter.target.kind != "index"
            if loop and earlier and is_left and is_plain and {*setter.binds}.isdisjoint(setter.reads):
                counters = zip(earlier.binds[:1], loop.binds, strict=False)
                patches = tuple(patch for pair in counters for patch in self._swaps(*pair, [setter]))
                code = self.spelling.before(self.routine, statement, self._rewritten(setter, patches))
                yield Change(2, FORGOTTEN, "refresh", (code,))

    def _reordered(self) -> Iterator[Change]:
        """Just past each neighbour with which its order matters, until it would lack a value or give none."""
        statement, spelling, block = self.statement, self.spelling, self.statement.siblings
        place, code, gone = block.index(statement), self.of(statement), spelling.without(statement)
        for put, others in ((spelling.after, block[place + 1 :]), (spelling.before, block[:place][::-1])):
            rarity = 2.0
            for other in [other for other in others if other not in self.routine.for_show][:_FURTHEST]:
                first, second = sorted((statement, other), key=lambda each: each.start)
                fed = first.all_changes & second.all_reads
                if other.kind in ("return", "function") or (fed & {*first.binds}) - {
                    *self.scope.in_reach(first)
                }:
                    break
                jumps = any(inner.kind in ("jump", "return") for inner in other.walk())
                if fed or jumps or second.all_changes & (first.all_reads | first.all_changes):
                    is_too_soon = not fed.isdisjoint(first.reads)  # it steps a value whose old one is wanted
                    patches = (gone, put(self.routine, other, code))
                    yield Change(rarity + (bool(fed) and not is_too_soon), ORDER, "move", patches)
                    rarity += 0.25

    def _rehoused(self, holder: CodeStatement) -> Iterator[Change]:
        """Into a loop or a branch, or out of one."""
        statement, spelling, routine, block = (
            self.statement,
            self.spelling,
            self.routine,
            self.statement.siblings,
        )
        place, code, gone = block.index(statement), self.of(statement), spelling.without(statement)
        for later in block[place + 1 : place + _FURTHEST]:
            loop = next((inner for inner in later.walk() if inner.is_loop and inner.blocks), None)
            if loop and (later.all_reads | later.all_changes) & {
                *statement.binds
            }:  # set once, for every pass
                inner = (s for s in loop.walk() if s.loop is not loop and s.binds == statement.binds)
                is_summed = any({*s.binds} & {*s.reads} or (s.sign and s.sign.text != "=") for s in inner)
                is_stale = not loop.all_changes.isdisjoint(statement.reads)
                rarity = 1 if is_summed else 2 if is_stale else 3.5
                yield Change(
                    rarity, _MISPLACED, "into the loop", (spelling.before(routine, loop.blocks[0][0], code),)
                )
        if place and (earlier := block[place - 1]).blocks and earlier.kind != "function":
            yield Change(
                4, _MISPLACED, "inside", (spelling.after(routine, earlier.blocks[-1][-1], code), gone)
            )
        if holder.kind == "function" or routine.is_elif(holder):
            return
        if statement is block[-1]:
            is_sum = holder.kind == "if" and not {*statement.binds}.isdisjoint(statement.reads)
            yield Change(
                2.5 if is_sum else 4, _MISPLACED, "outside", (gone, spelling.after(routine, holder, code))
            )
        if holder.is_loop and place < 2:
            yield Change(4, _MISPLACED, "before", (spelling.before(routine, holder, code), gone))
