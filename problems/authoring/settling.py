"""Whether an iteration settles on every student's numbers. Where it does not, the key is its bound or its last pass."""

import math
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from problems.authoring.recipe import Recipe
from problems.authoring.script import WorkedScript
from problems.authoring.solution import CannotRun, ModelSolution, NoSolution
from problems.model.work import Key, Work

_BRACKETS = r"\((?:[^()\n]|\((?:[^()\n]|\([^()\n]*\))*\))*\)"
_HEAD = re.compile(rf"\b(?:while|for|if(?=.*(?:\n.*){{0,2}}?\bbreak\b))\b(?:[^\n,;()]|{_BRACKETS})*")
_WHOLE = re.compile(r"(?<![\w.^*-])\d+(?![\w.^])")
_LEAST_CAP = 5
NUDGE = 1.25


class LoopBound(NamedTuple):
    """A number that only starts or stops an iteration, as far as the solution's own numbers show."""

    name: str
    """A variable's, or the digits of a bare number."""
    statement: int
    script: WorkedScript | None
    changes: Sequence[dict[str, float]]
    """It has decided a key if each of these moves one: a bound that is near the answer moves it only one way."""


class Settling:
    def __init__(self, recipe: Recipe, solution: ModelSolution, behind: Collection[int]) -> None:
        self._recipe, self._solution = recipe, solution
        stops = [*self._named(behind), *self._bare(behind)]
        self.stops = [stop for stop in stops if not self._decides(stop, {}, recipe.usual[0])]

    def unsettled(
        self, draws: Sequence[tuple[Mapping[str, Any], Key]]
    ) -> dict[int, tuple[LoopBound, list[int]]]:
        """For each loop, the number that decides keys on the most of these draws, and on which."""
        named = [stop for stop in self.stops if stop.name.isidentifier()]
        together = {name: value for stop in named for name, value in stop.changes[0].items()}
        suspects = [  # one run clears most draws of them all
            at
            for at, (drawn, key) in enumerate(draws)
            if named and self._moves(named[0].script, {**drawn, **together}, key)
        ]
        found: dict[int, tuple[LoopBound, list[int]]] = {}
        for stop in self.stops:
            tried = suspects if stop in named else range(len(draws))
            on = [at for at in tried if self._decides(stop, *draws[at])]
            if len(on) > len(found.get(stop.statement, (stop, []))[1]):
                found[stop.statement] = stop, on
        return found

    def _decides(self, stop: LoopBound, drawn: Mapping[str, Any], key: Key) -> bool:
        return all(self._moves(stop.script, {**drawn, **change}, key) for change in stop.changes)

    def _moves(self, script: WorkedScript | None, givens: Mapping[str, Any], key: Key) -> bool:
        """The run fails, or an answer leaves its band."""
        try:
            self._recipe.work_out(script, givens, work := Work())
        except (NoSolution, CannotRun):
            return True
        return is_out_of_band(self._recipe, key, work.key)

    def _named(self, behind: Collection[int]) -> Iterator[LoopBound]:
        recipe, outline = self._recipe, self._recipe.outline
        loops = steering(self._solution, behind)
        names = [name for name in loops if name not in recipe.variations and outline.can_be_replaced(name)]
        script = recipe.script_for(recipe.solution, givens=names) if names else None
        values = recipe.work_out(script, {}, Work()).givens
        for name in names:
            if isinstance(value := values.get(name), float) and math.isfinite(value):
                yield LoopBound(name, loops[name], script, [{name: other} for other in either_side(value)])

    def _bare(self, behind: Collection[int]) -> Iterator[LoopBound]:
        for index, head in _heads(self._solution, behind):
            for cap in (found for found in _WHOLE.finditer(head) if int(found[0]) >= _LEAST_CAP):
                # An odd number of passes more, in case it swings between two values.
                longer = f"{head[: cap.start()]}{int(cap[0]) + (int(cap[0]) | 1)}{head[cap.end() :]}"
                yield LoopBound(
                    cap[0], index, self._recipe.script_for(self._solution.edited(head, longer)[0]), [{}]
                )


def steering(solution: ModelSolution, among: Collection[int]) -> dict[str, int]:
    """The givens that an iteration starts from or tests, each with the iteration's statement."""
    outline, found = solution.outline, {}
    for index, head in _heads(solution, among):
        for name in outline.inputs(among):
            at, variable = outline.as_given(name)
            if at < index and variable in {*outline.statements[index].assigns, *outline.names_in(head)}:
                found[name] = index
    return found


def either_side(value: float) -> tuple[float, float]:
    """A count stays whole."""
    step = abs(value) * (NUDGE - 1)
    step = max(1, round(step)) if value.is_integer() else step
    return value + step, value - step


def is_out_of_band(recipe: Recipe, key: Key, other: Key) -> bool:
    for part in recipe.parts:
        usual, moved = key[part.name] + 0.0, other[part.name] + 0.0
        if (
            np.shape(usual) != np.shape(moved)
            or not part.scaled_to(usual).tolerance.allows(moved, usual).all()
        ):
            return True
    return False


def _heads(solution: ModelSolution, among: Collection[int]) -> Iterator[tuple[int, str]]:
    """The code that says when to stop, in each loop that need not run to a set end."""
    for index in sorted(among):
        if not solution.outline.statements[index].target:
            code = solution.code(index)
            if re.search(r"\b(?:while|break)\b", code):
                yield from ((index, head) for head in _HEAD.findall(code))
