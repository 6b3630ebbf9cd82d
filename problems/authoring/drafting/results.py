"""What a script is for: the results that it prints, or else those that it works out last."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np

from problems.authoring.drafting.draft import DraftPart
from problems.authoring.drafting.labels import Label, label_in, label_of_name, parted
from problems.authoring.drafting.naming import BLANK_CHOICES, numeric_part, part_in_words
from problems.authoring.drafting.watching import Watched, is_same
from problems.authoring.outline import Outline, PrintedValue, VariableAt, entries_in, renamed
from problems.authoring.residuals import residuals
from problems.authoring.script import WorkedScript
from problems.authoring.solution import ModelSolution, NoSolution
from problems.authoring.values import without_noise
from psa_matlabish.comparison.names import plain_name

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
_OF_ONE_NUMBER = re.compile(r"(?:\w+\.)?(abs|real)\(([^()]+(?:\([^()]*\))?)\)((?:\s*[*/]\s*[\d.e^]+)?)")


@dataclass(eq=False)
class _Result:
    part: DraftPart
    variables: list[str]
    """Those that it makes needless to ask for."""
    statement: int
    value: Any
    rank: int

    def repeats(self, other: "_Result") -> bool:
        if any(
            each.is_in_words or each.why_not for each in (self.part, other.part)
        ):  # two may agree by chance
            return self.part.expression == other.part.expression
        return is_same(self.value, other.value)


class ResultFinder:
    def __init__(self, solution: ModelSolution, watched: Watched) -> None:
        outline = self._outline = solution.outline
        self._watched, self._script = watched, WorkedScript(solution)
        self._solution, self._residuals = solution, residuals(solution)
        data = {at for at, each in enumerate(outline.statements) if each.target and outline.is_literal(at)}
        self._givens = [without_noise(x) for (at, _), x in watched.values.items() if at in data]

    def parts(self) -> list[DraftPart]:
        """In the order of the script. The likeliest few are asked, and the next are suggested."""
        printed = [each for each in self._outline.printed if each.line in self._watched.lines]
        printed = [entry for each in _with_own_words(printed, self._outline) for entry in _one_by_one(each)]
        meant = (meant for each in _as_phasors(printed) for meant in self._meant(each))
        found = list(filter(None, map(self._printed, meant)))
        shown = {name for result in found for name in result.variables}
        others = (result for result in self._left_over() if not result.part.why_not)
        found += (result for result in others if shown.isdisjoint(result.variables))
        kept: list[_Result] = []
        for result in sorted(found, key=lambda each: (-each.rank, -each.statement)):
            if len(kept) < _MOST_SUGGESTED and not any(map(result.repeats, kept)):
                part, count = result.part, sum(not each.part.why_not for each in kept)
                part.is_likely = result.rank >= _PRINTED or count < LEAST_PARTS - bool(shown)
                part.is_asked = part.is_likely and count < MOST_PARTS and not part.why_not
                kept.append(result)
        names = set()
        for part in sorted((result.part for result in kept), key=lambda each: bool(each.value)):
            stem, expression = part.name, part.expression
            for letter in "bcdefghijklm":  # to a student, Y and y are one name
                if plain_name(part.name) in names:
                    part.name, part.value, part.symbol = f"{stem}_{letter}", expression, part.symbol or stem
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
        # It may be printed as a row, though it is the variable that is meant.
        outline, expression = self._outline, re.sub(r"(?<=\w)\.'$|^(\w+)'$", r"\1", printed.expression)
        if not expression:
            cause = f"line {printed.line} prints it without keeping it in a variable"
            part = DraftPart(
                f"message_{printed.line}", Label(), is_in_words=True, choices=BLANK_CHOICES, why_not=cause
            )
            return _Result(part, [], printed.statement, None, _PRINTED)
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
        return None if result and printed.is_condition and not isinstance(result.value, bool) else result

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
        if part := part_in_words(self._solution, self._watched, expression, value, label.words):
            part.behind = behind
            return _Result(part, [main] * (expression == main), statement, value, rank)
        if not is_small(value) or not np.isfinite(value).all():
            return None
        if any(np.all(np.real(values[name] + 0.0) % 1 == 0) for name in _COUNTERS & values.keys()):
            return None
        is_of_a_loop = any(not outline.statements[at].target for at, _ in sites.values())
        if is_of_a_loop and np.abs(value).max() < _LEFT_BY_AN_ITERATION and not label.unit:
            return None
        if any(is_same(value, given) for given in self._givens) and np.size(value) > 1:
            return None
        part = numeric_part(self._solution, expression, main, label, is_real=np.isrealobj(value))
        part.behind, part.usual = behind, value
        part.why_not = "it is 0 or ±1 on the solution's own numbers" * bool(np.isin(value, (0, 1, -1)).all())
        return _Result(part, list(sites) if expression.startswith("[") else [main], statement, value, rank)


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


def _one_by_one(printed: PrintedValue) -> list[PrintedValue]:
    """`disp([R X eff])` prints three results, and there is no telling which of a heading's words is whose."""
    entries = entries_in(printed.expression)
    return [
        replace(printed, expression=each, before=printed.before * (len(entries) == 1)) for each in entries
    ]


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
