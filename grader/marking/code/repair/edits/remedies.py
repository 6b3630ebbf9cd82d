"""Edits that an error's own words call for. They are listed only for code that raised such an error."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from grader.marking.code.repair.edits.editor import FORGOTTEN, INDEX, UNRETURNED, Change, Editor
from grader.marking.code.repair.edits.habits import SHAPE, TYPE
from grader.marking.code.repair.program import CodeStatement, CodeTerm, Level, TextPatch
from psa_matlabish.comparison.names import is_same_name

_ARGUMENTS = "a call's arguments"
_TAKE_ONE_SEQUENCE = re.compile(r"zeros|ones|empty|array|matrix|concatenate|[hv]stack|column_stack|block|sum")
_GIVE_WHOLE_NUMBERS = {"int", "len", "range", "arange", "shape", "size", "astype", "ix_", "where"}
_FIND = ("where", "nonzero")
_OF_WHOLE_NUMBERS = r"only integer|as an integer|indices must be|must be of integer|must be an integer"
_OF_BOUNDS = r"out of (?:bound|range)|subscripts must be|index \(0|[Ii]ndex exceeds|positive integers"


class Complaint(NamedTuple):
    words: str
    """Of the error, or of what is amiss with the outputs."""
    outputs: Sequence[str]
    """As the task names them."""


class RemedyEditor(Editor):
    def changes(self, complaint: Complaint) -> Iterator[Change]:
        remedies: dict[str, Callable[[], Iterator[Change]]] = {
            _OF_BOUNDS: self._within_bounds,
            r"should be one number|size-1|length-1|scalar": self._the_first_found,
            r"not defined|local variable|undefined": lambda: self._given_a_value(complaint.words),
            r"not defined|positional argument|too many inputs": self._with_its_arguments,
        }
        if self.is_matlab:
            remedies |= {
                r"too many outputs": lambda: self._with_its_outputs(complaint.outputs),
                r"nonconformant|dimensions? m": self._joined_the_other_way,
            }
        else:
            remedies |= {
                r"None|as a tuple": lambda: self._returning(complaint.outputs),
                r"is text": self._unformatted,
                _OF_WHOLE_NUMBERS: self._made_whole,
                r"TypeError|AxisError|ValueError": self._in_one_sequence,
                r"truth value": self._as_one_truth,
                r"not callable|method'|function'": self._called_or_not,
                r"'(?:range|tuple|list|map|zip)'|sequence|concatenate list": self._converted,
                r"too many values": self._with_the_rest,
            }
        for pattern, remedy in remedies.items():
            if re.search(pattern, complaint.words):
                yield from remedy()

    def _terms(self, *kinds: str) -> list[CodeTerm]:
        return [term for term in self.statement.all_terms if term.kind in kinds]

    def _within_bounds(self) -> Iterator[Change]:
        statement = self.statement
        for span in statement.terms if statement.kind == "for" else ():
            if "range" in (span.kind, span.word) and 0 < len(span.parts) < 3:
                for sign in "+-":  # it counts as the other language does
                    start = self.of(span.parts[0]) if len(span.parts) == 2 else "0"
                    first, last = (_shifted(each, sign) for each in (start, self.of(span.parts[-1])))
                    text = f"{first}:{last}" if self.is_matlab else f"range({first}, {last})"
                    yield Change(0.5, INDEX, f"count{sign}", (TextPatch(span.start, span.end, text),))
        if self.is_matlab:
            return
        if (target := statement.target) and target.kind == "index" and len(target.parts) == 2:
            grown = f"{self.of(target.parts[0])}.append({self.of(statement.terms[0])})"
            yield Change(
                1, "a list that must grow", "append", (TextPatch(target.start, statement.end, grown),)
            )
        for term in self._terms("index"):
            if [part.word for part in term.parts[1:]] == ["0"] and not statement.sets(term):
                yield Change(2, INDEX, "whole", self.instead(term, term.parts[0]))

    def _the_first_found(self) -> Iterator[Change]:
        for term in self._terms("call", "index"):
            if term.word == "find" and len(term.parts) == 1:
                yield Change(0, INDEX, "first", (TextPatch(term.end - 1, term.end - 1, ", 1"),))
            elif term.word == "flatnonzero" or (term.kind == "index" and term.parts[0].word in _FIND):
                yield Change(0, INDEX, "first", self.put(term, f"{self.of(term)}[0]"))

    def _given_a_value(self, complaint: str) -> Iterator[Change]:
        """A sum or a list that was never started, or one of Python's that MATLAB would make as it goes."""
        statement = self.statement
        name = "".join(re.findall(r"'(\w+)'", complaint)[:1])
        if name in ("i", "j") and name not in self.scope.variables:
            for term in (term for term in self._terms("name") if term.word == name):
                yield Change(0, "j for 1j", "1j", self.put(term, self.spelling.j))
        elif name in statement.reads and name in statement.all_changes and statement.kind == "while":
            yield Change(
                0.5, FORGOTTEN, "start", (self.spelling.before(self.routine, statement, f"{name} = 1"),)
            )
        elif name in (*statement.changes, *statement.binds) and statement.parent and not statement.blocks:
            for loop in (each for each in statement.around() if each.is_loop):
                for start in ("0", "[]"):
                    patches = (self.spelling.before(self.routine, loop, f"{name} = {start}"),)
                    yield Change(1, FORGOTTEN, "start", patches)

    def _with_its_arguments(self) -> Iterator[Change]:
        statement = self.statement
        is_method = statement.kind == "function" and statement.parent and statement.parent.kind == "other"
        if is_method and statement.binds[:1] != ["self"]:
            at = self.routine.text.index("(", self.routine.text.index("def", statement.start)) + 1
            yield Change(0, _ARGUMENTS, "self", (TextPatch(at, at, "self, "),))
        for call in (term for term in self._terms("call") if term.parts):
            parameters, given = self.scope.parameters_of(call.word), [*map(self.of, call.parts)]
            lists = []
            if len(parameters) == len(given) + 1:
                for place, wanted in reversed([*enumerate(parameters)]):
                    names = [wanted] * (wanted in self.names) or [n for n in self.names if n in self.idle]
                    lists += [[*given[:place], name, *given[place:]] for name in names if name not in given]
            elif parameters and len(parameters) == len(given) - 1:
                lists = [given[:place] + given[place + 1 :] for place in reversed(range(len(given)))]
            for each in lists:
                patch = TextPatch(call.parts[0].start, call.parts[-1].end, ", ".join(each))
                yield Change(0.5, _ARGUMENTS, "".join(sorted({*each} ^ {*given})), (patch,))

    def _made_whole(self) -> Iterator[Change]:
        """Numbers from a table, or from a division, that serve to count. The slip is often in several."""
        setters = self.routine.statements if not self.statement.parent else [self.statement]
        scope = self.scope
        counts = scope.counts | scope.sizes
        counts.update(term.parts[-1].word for term in scope.terms if term.word == "linspace" and term.parts)
        if self.statement.kind == "assignment":  # a helper may be what counts with them
            counts.update(self.statement.binds)
        for form in ("{0} = int(round({0}))", "{0} = {0}.astype(int)"):
            patches = []
            for setter in (s for s in setters if s.parent and s.kind in ("assignment", "for")):
                names = [name for name in setter.binds if name in counts and not _is_whole(setter)]
                if names and (code := "; ".join(map(form.format, names))):
                    patches.append(self._once_set(setter, code))
            if patches:
                yield Change(0.5 if self.statement.parent else 0, TYPE, form, tuple(patches))

    def _once_set(self, setter: CodeStatement, code: str) -> TextPatch:
        if setter.blocks:
            return self.spelling.before(self.routine, setter.blocks[0][0], code)
        return self.spelling.after(self.routine, setter, code)

    def _in_one_sequence(self) -> Iterator[Change]:
        """`zeros(n, n)` for `zeros((n, n))`, here or wherever it stands."""
        patches: list[TextPatch] = []
        for call in self.statement.all_terms if self.statement.parent else self.scope.terms:
            if call.kind == "call" and _TAKE_ONE_SEQUENCE.fullmatch(call.word):
                unnamed = [p for p in call.parts if not self.routine.text[: p.start].rstrip().endswith("=")]
                items = [
                    p for p in unnamed if not re.fullmatch(r"(?:\w+\.)?(?:complex|float|int)\d*", self.of(p))
                ]
                if len(items) > 1:
                    start, end = items[0].start, items[-1].end
                    patches += [TextPatch(start, start, "("), TextPatch(end, end, ")")]
        if patches:
            yield Change(0.5, _ARGUMENTS, "sequence", tuple(patches))

    def _as_one_truth(self) -> Iterator[Change]:
        for term in self._terms("binary"):
            if term.word in ("and", "or"):
                joined = f" {'&' if term.word == 'and' else '|'} ".join(f"({self.of(p)})" for p in term.parts)
                yield Change(1, TYPE, "each", self.put(term, joined, Level.LOOSE))
            elif term.level == Level.LOOSE:
                for test in ("any", "all"):
                    text = f"{self.spelling.numpy}{test}({self.of(term)})"
                    yield Change(0.5, "a test of a whole array", test, self.put(term, text))
        for term in (term for term in self._terms("call") if term.word in ("max", "min")):
            own = f"{term.word}{'imum' * (len(term.parts) > 1)}"
            yield Change(1, TYPE, own, (term.worded(self.spelling.numpy + own),))

    def _called_or_not(self) -> Iterator[Change]:
        methods = [term for term in self._terms("name") if term.word.startswith("self.")]
        for term in (*self._terms("call"), *methods):
            after = term.word_at + len(term.word)
            if (rest := self.routine.text[after : term.end]) in ("", "()"):
                yield Change(0.5, _ARGUMENTS, f"call{rest}", (TextPatch(after, term.end, "()" * (not rest)),))
            elif term.word == "shape":
                yield Change(0.5, INDEX, "shape", (TextPatch(after, term.end, f"[{rest[1:-1]}]"),))

    def _converted(self) -> Iterator[Change]:
        for term in self._terms("name", "call", "list"):
            is_value = self.statement.kind == "assignment" and not self.statement.sets(term)
            if is_value and (
                (term.kind == "list" and not term.parent) or term.word in ("range", "map", "zip")
            ):
                yield Change(0.5, TYPE, "list", self.put(term, f"list({self.of(term)})"))
            is_list = any(value.kind in ("list", "other") for value in self.scope.values.get(term.word, ()))
            if is_list and not self.statement.sets(term) and term.is_within("binary", "index", "transpose"):
                yield Change(
                    0.5, TYPE, "as array", self.put(term, f"{self.spelling.numpy}array({term.word})")
                )

    def _with_the_rest(self) -> Iterator[Change]:
        for names in (term for term in self._terms("list") if self.statement.sets(term) and term.parts):
            end = names.parts[-1].end
            yield Change(0.5, "values left over", "rest", (TextPatch(end, end, ", *_"),))
            for name in names.parts:
                yield Change(0.75, "values left over", "skip", (TextPatch(name.start, name.start, "_, "),))

    def _returning(self, wanted: Sequence[str]) -> Iterator[Change]:
        """What it prints at its end, or what the task names, or what it set last."""
        function = self.statement
        if function.kind != "function" or function.name == "__init__":
            return
        last = function.blocks[0][-1]
        printed = re.findall(r"[\w.]+", self.of(last)) if last.kind == "other" else []
        set_last = [each.binds for each in function.walk() if each.kind == "assignment"][-1:]
        named = [name for output in wanted for name in self.scope.variables if is_same_name(name, output)]
        for names in (
            named,
            [name for name in dict.fromkeys(printed) if name in self.scope.variables],
            *set_last,
        ):
            code = f"return {', '.join(names)}"
            if names and last.kind == "return":
                yield Change(0, UNRETURNED, code, (TextPatch(last.start, last.end, code),))
            elif names:
                yield Change(0, UNRETURNED, code, (self.spelling.after(self.routine, last, code),))
        if last.kind == "other" and not last.blocks:
            yield Change(0.5, UNRETURNED, "return", (TextPatch(last.start, last.start, "return "),))

    def _unformatted(self) -> Iterator[Change]:
        patches: list[TextPatch] = []
        for term in self._terms("other", "call") if self.statement.kind == "return" else ():
            if field := re.fullmatch(r"""f['"][^{]*\{([^{}:]+)[^{]*|str\((.*)\)""", self.of(term)):
                patches += self.put(term, field[1] or field[2])
        if patches:
            yield Change(0, "text for a number", "number", tuple(patches))

    def _with_its_outputs(self, wanted: Sequence[str]) -> Iterator[Change]:
        """Those that the task names, or that a caller in the same file does; or else those set last."""
        function, text = self.statement, self.routine.text
        heading = re.compile(r"function +(?:[^=(\n]*= *)?").match(text, function.start)
        if function.kind != "function" or not heading:
            return
        asked = re.findall(rf"\[([\w ,]+)\] *= *{function.name}\(", text)
        others = [name for name in self.scope.variables if name not in (*function.binds, *function.outputs)]
        lists = [wanted, *(re.findall(r"\w+", each) for each in asked)]
        for names in (*lists, *([*function.outputs, name] for name in reversed(others))):
            if {*names} <= {*self.scope.variables}:
                patch = TextPatch(*heading.span(), f"function [{', '.join(names)}] = ")
                yield Change(0 if names in lists else 1.5, UNRETURNED, "outputs", (patch,))

    def _joined_the_other_way(self) -> Iterator[Change]:
        for items in (term.parts for term in self._terms("list") if not self.statement.sets(term)):
            gaps = [TextPatch(one.end, other.start, "") for one, other in pairwise(items)]
            if gaps and items[0].kind != "list":
                joint = ", " if ";" in self.routine.text[gaps[0].start : gaps[0].end] else "; "
                yield Change(0.5, SHAPE, joint, tuple(gap._replace(text=joint) for gap in gaps))


def _shifted(bound: str, sign: str) -> str:
    if bound.isdecimal():
        return str(int(bound) + int(f"{sign}1"))
    undone = re.sub(rf" *\{'-' if sign == '+' else '+'} *1$", "", bound)
    return undone if undone != bound else f"{bound} {sign} 1"


def _is_whole(setter: CodeStatement) -> bool:
    """Or else it is no one number, so that it is best left alone."""
    words = {term.word for term in setter.terms[0].walk()}
    is_entry = bool(setter.target and setter.target.kind == "index")
    return is_entry or not _GIVE_WHOLE_NUMBERS.isdisjoint(words)
