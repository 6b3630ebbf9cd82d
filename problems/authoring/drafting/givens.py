"""What a script starts from: the numbers that it sets, loads or asks for, as far as its results depend on them."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from problems.authoring.drafting.draft import DraftGiven, DraftPart
from problems.authoring.drafting.labels import Label, column_headings, label_beside, label_in, label_of_name
from problems.authoring.drafting.ranges import draw_for, is_a_rating, is_a_setting
from problems.authoring.drafting.results import is_small
from problems.authoring.drafting.watching import Watched, is_same
from problems.authoring.outline import VariableAt
from problems.authoring.script import WorkedScript
from problems.authoring.settling import either_side, steering
from problems.authoring.solution import CannotRun, ModelSolution, NoSolution, passes_allowed
from problems.authoring.unshown import buried_numbers, is_common_knowledge, nudged
from problems.model.work import Work

_MOST_ENTRIES = 600
_MOVED = 1e-3


class GivenFinder:
    def __init__(self, solution: ModelSolution, watched: Watched, parts: Sequence[DraftPart]) -> None:
        outline = self._outline = solution.outline
        self._solution, self._watched = solution, watched
        behind = {at for part in parts for at in part.behind}
        self._buried = buried_numbers(solution, behind)
        self._steering = steering(solution, behind)
        self._results = [name for part in parts for name in outline.names_in(part.expression)]
        inputs = [
            name for name in outline.inputs(behind) if name in watched.typed or not outline.prompt(name)
        ]
        self._branched = list(self._tables_in_branches())
        self._names = list(dict.fromkeys([*inputs, *self._branched]))
        self._script = WorkedScript(solution, self._names, self._results)
        self._usual = self._script.run(watched.typed, Work())

    def givens(self) -> Iterator[DraftGiven]:
        for name in self._names:
            value = self._usual.givens.get(name)
            if value is not None and 0 < np.size(value) <= _MOST_ENTRIES and np.ndim(value) < 3:
                yield self._given(name, value)
        yield from filter(None, map(self._worked_from_buried, self._buried))

    def _given(self, name: str, value: Any) -> DraftGiven:
        outline = self._outline
        site, prompt = outline.as_given(name), outline.prompt(name)
        label = label_in(prompt.words, names=[name]) if prompt else label_beside(outline, site.statement)
        named = label_of_name(name, self._solution)
        label = label.or_else(named)
        if isinstance(value, float) and f"{abs(value):g}" in re.findall(r"[\d.]*\d", label.words):
            label = Label("", label.unit)  # it would go on saying the old value
        given = DraftGiven(name, label, value, statement=site.statement)
        versions = outline.versions(site.variable)
        last = next((group[-1] for group in versions if site.statement in group), site.statement)
        is_iterated = last > site.statement and not outline.statements[last].target
        given.is_changed_later = site != outline.as_result(name)
        if isinstance(value, str | bool):  # one that a branch may change is an answer's default
            given.is_shown = isinstance(value, str) and not is_iterated and not re.search(r"[./\\%]", value)
            return given
        is_steering = name in self._steering and isinstance(value, float)
        moves = self._moves_a_result(name, either_side(value) if is_steering else [nudged(value)])
        if is_common_knowledge(value) and not prompt:
            is_once = len(versions) == 1 and last == site.statement
            given.is_shown = is_once and isinstance(value, float) and value in (0, 1) and name not in "ijkmn"
        elif moves is False and not prompt:
            given.is_shown = not (is_iterated or is_steering or is_a_setting(name, label.words))
        if not outline.can_be_replaced(name):
            given.is_shown = given.is_shown and name in self._branched
        elif moves and given.is_shown and not (is_iterated and np.size(value) == 1):
            given.draw = draw_for(name, label.words, label.unit, value)
            given.is_drawn = not is_a_rating(name, label.words, value)
        if np.squeeze(value).ndim == 2:
            given.headings = column_headings(outline, site.statement, np.shape(value)[1])
            given.label = named if given.headings else label
        return given

    def _moves_a_result(self, name: str, values: Sequence[Any]) -> bool | None:
        """With each of these values. None where it cannot be changed, as a count cannot."""
        usual = self._usual
        with suppress(NoSolution, CannotRun):
            for value in values:
                givens = {**self._watched.typed, name: value}
                other = self._script.run(givens, Work(), most_passes=passes_allowed(usual.passes)).results
                if all(is_same(usual.results.get(each), other.get(each), _MOVED) for each in self._results):
                    return False
            return True
        return None

    def _tables_in_branches(self) -> Iterator[str]:
        """As where a `switch` chooses among several systems."""
        outline, lines = self._outline, self._solution.text().split("\n")
        for index in self._buried:
            statement = outline.statements[index]
            if not re.match(r"\s*(?:if|switch)\b", lines[statement.line - 1]):
                continue
            for number in sorted(self._watched.lines & set(range(statement.line, statement.last_line + 1))):
                table = re.match(
                    r"\s*(\w+)\s*=\s*(?:np\.array\()?\[[-\d\s.,;[\]]*(?:[%#].*)?$", lines[number - 1]
                )
                if table and outline.knows(table[1]) and outline.as_given(table[1]).statement == index:
                    yield table[1]

    def _worked_from_buried(self, index: int) -> DraftGiven | None:
        """`Z = km*(0.04 + 0.4j)` holds data of its own, so Z is shown too."""
        outline = self._outline
        statement = outline.statements[index]
        site = VariableAt(index, statement.target)
        name, value = outline.name_at(site, is_given=True), self._watched.values.get(site)
        is_simple = statement.reads & outline.variables <= {*self._names, "i", "j"}
        if not (is_simple and is_small(value)) or outline.prompt(name) or outline.as_given(name) != site:
            return None
        if site in map(outline.as_result, self._results):
            return None
        label = label_beside(outline, index).or_else(label_of_name(name, self._solution))
        return DraftGiven(
            name, label, value, statement=index, is_changed_later=site != outline.as_result(name)
        )
