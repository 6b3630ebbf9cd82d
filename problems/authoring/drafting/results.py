"""What a script is for: the results that it prints, or else those that it works out last."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np

from problems.authoring.drafting.draft import DraftPart
from problems.authoring.drafting.labels import Label, label_beside, label_in, label_of_name, parted
from problems.authoring.drafting.watching import Watched, is_same
from problems.authoring.outline import Outline, PrintedValue, VariableAt, renamed
from problems.authoring.residuals import residuals
from problems.authoring.script import WorkedScript
from problems.authoring.solution import ModelSolution, NoSolution
from problems.authoring.values import without_noise
from psa_matlabish.comparison.names import is_same_name, plain_name

MOST_PARTS, LEAST_PARTS = 6, 3
MOST_ENTRIES = 36
"""In an answer that a student is to type."""
_LEFT_BY_AN_ITERATION = 1e-3
_MOST_SUGGESTED = 24
_LABELLED, _PRINTED, _UNUSED = 2, 1, 0
"""Ranks. What is only a step on the way, or of an earlier case, has less."""

_BOOKKEEPING = re.compile(
    r"iter|^it$|count|toler|^tol|error|^err|mismatch|^flag|^(?:ans|ii|jj|kk|n[a-z]*bus\w*)$",
    re.IGNORECASE,
)
_COUNTERS = frozenset("ijkmn")
_OF_THE_MACHINE = {"toc", "etime", "clock", "cputime", "now", "time", "perf_counter"}
_READINGS = {
    "abs": ("mag", "magnitude"),
    "angle": ("angle", "angle"),
    "phase": ("angle", "angle"),
    "real": ("real", "real part"),
    "imag": ("imag", "imaginary part"),
    "max": ("max", "largest value"),
    "min": ("min", "least value"),
    "sum": ("total", "sum"),
}
_READING = re.compile(rf"\b({'|'.join(_READINGS)})\(")
_OF_ONE_NUMBER = re.compile(r"(?:\w+\.)?(abs|real)\(([^()]+(?:\([^()]*\))?)\)((?:\s*[*/]\s*[\d.e^]+)?)")
_TO_DEGREES = re.compile(r"180\s*/\s*(?:\w+\.)?pi|rad2deg|degrees\(|\ba(?:sin|cos|tan2?)d\(|deg=True")
_IN_RADIANS = re.compile(r"(?:\w+\.)?(?:a(?:rc)?(?:sin|cos|tan2?)|angle)\([^()]*(?:\([^()]*\)[^()]*)*\)")
# What may stand around a variable that is still the same quantity: a reading, an entry, another prefix or degrees.
_SAME_QUANTITY = re.compile(
    rf"(?:(?:np|c?math)\.|{'|'.join(_READINGS)}|rad2deg|degrees|deg=True|180\s*/\s*(?:\w+\.)?pi|@[(\[][\d:,\s]+[)\]]|"
    r"(?<![\d.])(?:10*(?:\.0)?|1e-?\d+|10\^\d+)(?![\d.])(?!\s*/\s*@)|[@*/(),.\s])*"
)
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth")


@dataclass(eq=False)
class _Result:
    part: DraftPart
    variable: str
    statement: int
    value: Any
    rank: int

    def repeats(self, other: "_Result") -> bool:
        if self.part.is_verdict or other.part.is_verdict:  # two may agree by chance
            return (self.part.value or self.part.name) == (other.part.value or other.part.name)
        return is_same(self.value, other.value)


class ResultFinder:
    def __init__(self, solution: ModelSolution, watched: Watched) -> None:
        self._outline, self._watched, self._script = solution.outline, watched, WorkedScript(solution)
        self._solution, self._residuals = solution, residuals(solution)
        self._givens = [without_noise(x) for (at, _), x in watched.values.items() if self._is_data(at)]

    def _is_data(self, statement: int) -> bool:
        return self._outline.is_literal(statement) and bool(self._outline.statements[statement].target)

    def parts(self) -> list[DraftPart]:
        """In the order of the script. The likeliest few are asked, and the next are suggested."""
        printed = [each for each in self._outline.printed if each.line in self._watched.lines]
        printed = list(_as_phasors(_with_own_words(printed, self._outline)))
        found = [
            result for each in printed for meant in self._meant(each) if (result := self._printed(meant))
        ]
        shown = {result.variable for result in found if not (result.part.is_verdict and result.part.value)}
        found += (result for result in self._left_over() if result.variable not in shown)
        kept: list[_Result] = []
        for result in sorted(found, key=lambda each: (-each.rank, -each.statement)):
            if len(kept) < _MOST_SUGGESTED and not any(map(result.repeats, kept)):
                result.part.is_likely = result.rank >= _PRINTED or len(kept) < LEAST_PARTS - bool(shown)
                result.part.is_asked = result.part.is_likely and len(kept) < MOST_PARTS
                kept.append(result)
        names = set()
        for part in sorted((result.part for result in kept), key=lambda each: bool(each.value)):
            stem, expression = part.name, part.value or part.name
            for letter in "bcdefghijklm":  # to a student, Y and y are one name
                if plain_name(part.name) in names:
                    part.name, part.value = f"{stem}_{letter}", expression
            names.add(plain_name(part.name))
        return [result.part for result in sorted(kept, key=lambda each: (each.statement, found.index(each)))]

    def _meant(self, printed: PrintedValue) -> Iterator[PrintedValue]:
        """A loop prints an entry at a time: the whole of it is the result, or what the loop goes through."""
        if not printed.in_loop:
            yield printed
            return
        loop = self._outline.statements[printed.statement]
        index = r"(?<=\w)[(\[][a-z]\w?(?:\s*,\s*[a-z]\w?)?[)\]]"
        whole = re.sub(index, self._without_counter, printed.expression)
        if not loop.of_one_pass.isdisjoint(self._outline.names_in(whole)):
            for name in sorted(loop.runs_over & self._outline.variables):
                yield PrintedValue(name, printed.statement, printed.line)
        elif whole == printed.expression:
            yield printed
        else:
            unit = label_in(printed.before, printed.after, is_printed=True).unit
            yield replace(printed, expression=whole, before="", after=unit)

    def _printed(self, printed: PrintedValue) -> _Result | None:
        outline, expression = self._outline, re.sub(r"(?<=\w)\.'$", "", printed.expression)
        if re.fullmatch(r"\w+'", expression):  # printed as a row; it is the variable that is meant
            expression = expression[:-1]
        label = label_in(printed.before, printed.after, is_printed=True, names=outline.names_in(expression))
        names = {}
        for name in outline.names_in(expression):
            names[name] = outline.name_at(VariableAt(printed.statement, name), is_given=False)
            if outline.as_result(names[name]).statement > printed.statement:
                return None  # it goes on changing
        rank = _LABELLED if label.words else _PRINTED
        again = [each for each in outline.printed if each.expression == printed.expression]
        if any(each.statement > printed.statement and each.line in self._watched.lines for each in again):
            is_redone = any(name != version for name, version in names.items())
            rank = _UNUSED if is_redone else rank
        result = self._result(renamed(expression, names), label, printed.statement, rank)
        return None if result and printed.is_condition and not result.part.is_verdict else result

    def _without_counter(self, index: re.Match[str]) -> str:
        function = re.search(r"[\w.]+$", index.string[: index.start()])
        return "" if function and self._outline.knows(function[0]) else index[0]

    def _left_over(self) -> Iterator[_Result]:
        outline = self._outline
        for name in sorted(outline.variables):
            at = outline.as_result(name).statement
            if (value := self._watched.as_at(at).get(name)) is None:
                continue
            is_used = any(name in later.reads and later.assigns for later in outline.statements[at + 1 :])
            is_scratch = not outline.statements[at].target and np.size(value) == 1
            is_a_curve = np.squeeze(value).ndim == 1 and np.size(value) > MOST_ENTRIES
            expression = f"max({name})" if is_a_curve and value.dtype.kind == "f" else name
            is_named = bool(label_of_name(name, self._solution).words)
            rank = _UNUSED - (is_used + 2 * is_scratch + is_a_curve + (not is_named))
            if result := self._result(expression, Label(), at, rank):
                yield result

    def _result(self, expression: str, label: Label, statement: int, rank: int) -> _Result | None:
        outline = self._outline
        sites = {name: outline.as_result(name) for name in outline.names_in(expression)}
        if any(site.statement >= self._watched.finished for site in sites.values()) and self._watched.failure:
            return None
        if any(name in self._residuals | outline.statements[at].of_one_pass for at, name in sites.values()):
            return None
        behind = outline.behind(sites.values())
        is_worked = any(
            not outline.is_literal(at) and not outline.prompt(outline.statements[at].target) for at in behind
        )
        is_timed = any(outline.statements[at].reads & _OF_THE_MACHINE - outline.variables for at in behind)
        if (
            is_timed
            or not sites
            or not (is_worked or len(sites) > 1)
            or any(map(_BOOKKEEPING.search, [*sites, label.words]))
        ):
            return None
        try:
            values: dict[str, Any] = {
                name: self._watched.as_at(at).get(variable) for name, (at, variable) in sites.items()
            }
            value = without_noise(self._script.value(expression, values))
        except NoSolution:
            return None
        main = max(sites, key=lambda name: sites[name])
        if isinstance(value, bool):
            part = self._verdict(expression, main, sites[main], label.words)
            part.behind = behind
            return _Result(part, main, statement, value, rank)
        if not is_small(value) or not np.isfinite(value).all() or np.isin(value, (0, 1, -1)).all():
            return None
        if any(np.all(np.real(values[name] + 0.0) % 1 == 0) for name in _COUNTERS & values.keys()):
            return None
        is_of_a_loop = any(not outline.statements[at].target for at, _ in sites.values())
        if is_of_a_loop and np.abs(value).max() < _LEFT_BY_AN_ITERATION and not label.unit:
            return None
        if any(is_same(value, given) for given in self._givens) and np.size(value) > 1:
            return None
        if is_same_name(label.words, sites[main].variable):
            label = Label("", label.unit)
        elif label.words.isalnum():  # "eff", say
            label = Label(label_of_name(label.words, self._solution).words or label.words, label.unit)
        part = self._part(expression, main, sites[main], label, is_real=np.isrealobj(value))
        part.behind, part.usual = behind, value
        return _Result(part, main, statement, value, rank)

    def _verdict(self, expression: str, main: str, site: VariableAt, words: str) -> DraftPart:
        """With no words for it, the condition itself is asked."""
        if expression != main:
            return DraftPart("verdict", Label(words), expression, f"`{expression}`", is_verdict=True)
        name, code = main.replace(".", "_"), self._outline.statements[site.statement].value or main
        return DraftPart(name, Label(words), "" if name == main else main, f"`{code}`", is_verdict=True)

    def _part(
        self, expression: str, main: str, site: VariableAt, label: Label, *, is_real: bool
    ) -> DraftPart:
        own = label_beside(self._outline, site.statement).or_else(
            label_of_name(site.variable, self._solution)
        )
        code = self._outline.statements[site.statement].value if expression == main else expression
        if is_real and _TO_DEGREES.search(code) and not re.search(r"\b(?:sin|cos)d?\(", code):
            label = Label(label.words, "deg")
        elif is_real and _IN_RADIANS.fullmatch(code):
            label = Label(label.words, "rad")
        elif re.search(r"\*\s*100\b|\b100\s*\*", code) and re.search(
            "reg|eff|eta|percent", f"{main} {label}", re.I
        ):
            label = label.or_else(Label("", "%"))
        name = main.replace(".", "_")
        if expression == main:
            return DraftPart(name, label.or_else(own), "" if name == main else main)
        names = self._outline.names_in(expression)
        if label.words and len(names) > 1:
            name = "_".join(re.findall(r"[A-Za-z]\w*", label.words)[-3:]) or name
            return DraftPart(name, label, expression)
        if not label.words and not _SAME_QUANTITY.fullmatch(renamed(expression, {main: "@"})):
            return DraftPart("result", label, expression, f"`{expression}`")  # no variable's words fit it
        words = f"the {own.words}" if own.words else site.variable
        entry = re.search(rf"{re.escape(main)}[(\[]([1-6]|\d+\s*,\s*\d+)[)\]]", expression)
        if entry:
            places = [int(number) + entry[0].endswith("]") for number in entry[1].split(",")]
            name += "".join(map(str, places))
            is_early = len(places) == 1 and places[0] <= len(_ORDINALS)
            words = (
                f"the {_ORDINALS[places[0] - 1]} entry of {words}" if is_early else f"{words}{tuple(places)}"
            )
        words = f"the {label.words}" if label.words else words
        if found := _READING.search(expression):
            ending, reading = _READINGS[found[1]]
            name += f"_{ending}"
            words = words if re.search(f"{ending[:3]}|total", words) else f"the {reading} of {words}"
        elif not entry and re.fullmatch(r"\w+", label.unit, re.ASCII):
            name += f"_{label.unit}"
        unit = label.unit or (own.unit if not re.search(r"[*/]", expression) else "")
        return DraftPart(name, Label(words[4:] if words.startswith("the ") else "", unit), expression, words)


def is_small(value: Any) -> bool:
    """It is numbers, and few enough to write out."""
    is_numbers = value is not None and not isinstance(value, str)
    return is_numbers and 0 < np.size(value) <= MOST_ENTRIES and np.ndim(value) < 3


def _with_own_words(printed: list[PrintedValue], outline: Outline) -> list[PrintedValue]:
    """The text between two numbers is the unit of the first or the name of the second, and not both."""
    found = printed[:1]
    for second in printed[1:]:
        if found[-1].line == second.line and found[-1].after == second.before:
            after, before = parted(found[-1], second, outline)
            found[-1], second = replace(found[-1], after=after), replace(second, before=before)
        found.append(second)
    return found


def _as_phasors(printed: list[PrintedValue]) -> Iterator[PrintedValue]:
    """A magnitude and an angle that are printed together are one complex answer, and so are two parts."""
    for _, group in groupby(printed, lambda each: each.line):
        waiting = list(group)
        while waiting:
            first = waiting.pop(0)
            found = _OF_ONE_NUMBER.fullmatch(first.expression)
            partner = (
                found and rf"{'(?:angle|phase)' if found[1] == 'abs' else 'imag'}\({re.escape(found[2])}[,)]"
            )
            if found and partner and waiting and re.search(partner, waiting[0].expression):
                after = waiting.pop(0).after
                is_first = label_in("", first.after).unit or label_in("", after).unit in ("deg", "rad")
                after = first.after if is_first else re.sub(r"^\s*(?:[ij]\b\)?|°)", "", after)
                first = replace(first, expression=found[2] + found[3], after=after)
            yield first
