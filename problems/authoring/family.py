"""A problem file as a `Family`, so that all that sets and marks the bank's problems serves it too."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
from pydantic import ConfigDict, Field

from problems.authoring.recipe import Recipe
from problems.authoring.script import Trace, WorkedScript
from problems.authoring.solution import CannotRun, NoSolution
from problems.authoring.wording import filled, placeholders, written
from problems.model.document import Block, Formula
from problems.model.draws import Draw
from problems.model.parts import Part, Value
from problems.model.problem import Family, Mistake, Problem
from problems.model.work import HAND_FIGURES, HandWork, Key, Work
from psa_matlabish.errors import InputError

_WORKED_FIGURES = 5
_MOST_ENTRIES_WORKED = 36
_MAINS = (50, 60)


class Authored(Family):
    model_config = ConfigDict(arbitrary_types_allowed=True)

    recipe: Recipe = Field(repr=False)
    drawn: dict[str, Any] = Field(default_factory=dict)
    """The givens that differ from the solution's own."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Authored) and other.recipe is self.recipe and repr(other) == repr(self)

    def __repr__(self) -> str:
        drawn = {name: np.asarray(value).tolist() for name, value in self.drawn.items()}
        return f"Authored({self.recipe.file.path.stem!r}, {drawn})"

    def model_dump(self, **options: Any) -> dict[str, Any]:
        """The givens, by the solution's names for them."""
        outline, values = self.recipe.outline, self.trace.givens
        set_here = {*self.recipe.variations, *self.recipe.fixed}
        return {
            name: np.squeeze(values[name]).tolist()
            for name in self.recipe.givens
            if values.get(name) is not None
            if name in set_here or outline.is_literal(outline.as_given(name).statement)
        }

    def changed(self, **givens: Any) -> Self:
        numbers = {name: np.array(v) + 0.0 if isinstance(v, list) else v for name, v in givens.items()}
        numbers = {name: float(v) if type(v) is int else v for name, v in numbers.items()}
        if unknown := numbers.keys() - set(self.recipe.givens):
            raise InputError(f"{self.recipe.file.path}: it has no given {min(unknown)}.")
        return type(self)(recipe=self.recipe, drawn={**self.drawn, **numbers})

    @cached_property
    def f(self) -> float | None:
        """Hz, so that a time may be given in cycles."""
        found = self._base(self.recipe.head.frequency, "Hz")
        return found if self.recipe.head.frequency or found in _MAINS else None

    @cached_property
    def basemva(self) -> float | None:
        """So that MW and pu may stand for each other."""
        return self._base(self.recipe.head.base_mva, "MVA", r"base|^s_?b$|^mva_?b$")

    def _base(self, chosen: float | str | None, unit: str, name: str = "") -> float | None:
        """If the file names none, the one given that the statement shows with this unit."""
        if chosen is None:
            shown = set(re.findall(rf"\{{\{{\s*([\w.]+)\s*\}}\}}[ -]*{unit}\b", self.recipe.head.statement))
            fitting = [each for each in shown if re.search(name, each, re.IGNORECASE)]
            chosen = fitting[0] if len(fitting) == 1 else None
        value = self.trace.givens.get(chosen) if isinstance(chosen, str) else chosen
        return value if isinstance(value, float) and value > 0 else None

    def statement(self) -> Sequence[Block]:
        return self._filled("statement", self.recipe.script, self.trace.givens, None)

    def parts(self) -> Sequence[Part]:
        return self.recipe.parts

    def solve(self, work: Work) -> None:
        by_hand = isinstance(work, HandWork)
        script = self.recipe.full_script if by_hand else self.recipe.script
        try:
            trace = self.recipe.work_out(script, self.drawn, work, figures=HAND_FIGURES if by_hand else None)
        except CannotRun as error:  # on a student's values it is one more dead end
            raise NoSolution(str(error)) from error
        if not by_hand:
            self._add_alternatives(work.key, trace)

    def solved(self, carried: Mapping[str, Value] | None = None) -> Key:
        return super().solved(carried) if carried else self._worked[0]

    def working_values(self) -> Mapping[str, Value]:
        trace = Trace()
        with suppress(NoSolution, CannotRun):
            self.recipe.work_out(self.recipe.stepwise_script, self.drawn, Work(), trace)
        return {name: trace.givens[name] for name in self.recipe.steps if name in trace.givens}

    def solved_with(self, name: str, value: Value) -> Key:
        work = Work()
        self.recipe.work_out(self.recipe.stepwise_script, {**self.drawn, name: value}, work)
        return work.key

    @property
    def trace(self) -> Trace:
        return self._worked[1]

    @cached_property
    def _worked(self) -> tuple[Key, Trace]:
        key, trace = self.recipe.usual
        if self.drawn:
            work, trace = Work(), Trace()
            try:
                self.recipe.work_out(self.recipe.script, self.drawn, work, trace)
                key = self._like_the_usual(work.key)
            except NoSolution as error:
                with suppress(NoSolution):
                    error.is_ruled_out = not self._meets_requirement(trace)
                raise
        self._add_alternatives(key, trace)
        return key, trace

    def _like_the_usual(self, key: Key) -> Key:
        """Every student's answers have one form, which is that of the solution's own."""
        for name, usual in self.recipe.usual[0].items():
            value = key[name]
            if type(value) is float and type(usual) is float and value - value == 0:
                continue
            if np.shape(value) != np.shape(usual):
                raise NoSolution(f"{name} has {np.size(value)} entries, and not the usual {np.size(usual)}.")
            if not np.isfinite(value).all():
                raise NoSolution(f"{name} comes to NaN or Inf.")
            if np.iscomplexobj(value) and not np.iscomplexobj(usual):
                raise NoSolution(f"{name} is complex, though it is real on the solution's own numbers.")
            if isinstance(usual, bool) or isinstance(value, bool):
                key[name] = type(usual)(value)
            elif np.iscomplexobj(usual):
                key[name] = value + 0j
        return key

    def _add_alternatives(self, key: Key, trace: Trace) -> None:
        for question in self.recipe.questions:
            if question.fields.also:
                key.alternatives[question.name] = tuple(self.recipe.alternatives(question, trace))

    def explain(self, key: Key) -> Sequence[Block]:
        recipe = self.recipe
        values = recipe.values_in(recipe.work_out(recipe.full_script, self.drawn, Work()))
        if recipe.head.explanation:
            return self._filled("explanation", recipe.full_script, values, _WORKED_FIGURES)
        lines = [
            f"{name} = {written(values[name], _WORKED_FIGURES)}"
            for name in recipe.working
            if values.get(name) is not None and 0 < np.size(values[name]) <= _MOST_ENTRIES_WORKED
        ]
        return [Formula("\n".join(lines))] if lines else []

    def vary(self, draw: Draw) -> Self:
        usual = self.recipe.usual[1].givens
        drawn = {name: each.drawn(draw, usual.get(name)) for name, each in self.recipe.variations.items()}
        return type(self)(recipe=self.recipe, drawn=drawn) if drawn else self

    def is_sound(self, key: Key) -> bool:
        try:
            return self._meets_requirement(self.trace)
        except NoSolution as error:
            raise self.recipe.file.error(str(error), "require") from error

    def _meets_requirement(self, trace: Trace) -> bool:
        script, condition = self.recipe.script, self.recipe.head.require
        if not (script and condition.strip()):
            return True
        outcome = script.value(condition, self.recipe.values_in(trace))
        return bool(np.size(outcome) and np.all(outcome))

    def mistakes(self) -> list[Mistake]:  # type: ignore[override]
        """They are the file's, and not the class's."""
        return [
            Mistake(fields.name, fields.advice, partial(Authored.mistaken_key, number=number))
            for number, fields in enumerate(self.recipe.mistakes)
        ]

    def mistaken_key(self, key: Key, number: int) -> Mapping[str, Value]:
        """As far as the solution gets with that mistake."""
        if self.recipe.mistakes[number].answers:
            return self.recipe.mistaken_answers(number)
        work = Work()
        with suppress(NoSolution, CannotRun):
            self.recipe.work_out(self.recipe.mistaken_script(number), self.drawn, work)
        return work.key

    def _filled(
        self, field: str, script: WorkedScript | None, values: Mapping[str, Any], figures: int | None
    ) -> list[Block]:
        file, head = self.recipe.file, self.recipe.head
        text = getattr(head, field)

        def value_of(expression: str) -> Any:
            try:
                value = script.value(expression, values) if script else values.get(expression)
                if value is None or not np.size(value) or np.ndim(value) > 2:
                    raise NoSolution(f"{expression} is not a number, a table or text.")
                columns = head.headings.get(expression)
                if columns and len(columns) not in (np.atleast_2d(np.squeeze(value)).shape[1], 1):
                    raise NoSolution(
                        f"{expression} has {len(columns)} [headings], which is not one a column."
                    )
            except NoSolution as error:
                raise InputError(
                    f"{file.where(field, near=placeholders(text)[expression])}: {error}"
                ) from error
            return value

        return filled(text, value_of, file.path.parent, head.headings, figures)


def as_problem(recipe: Recipe) -> Problem:
    head, name = recipe.head, recipe.file.path.stem
    varies = head.vary and bool(recipe.variations)
    return Problem(name, head.title or name, head.source, Authored(recipe=recipe), varies=varies)


def prove(given: Authored) -> None:
    """Raise InputError for a fault that shows on the solution's own numbers."""
    recipe, file = given.recipe, given.recipe.file
    try:
        key = given.solved()
    except NoSolution as error:
        raise file.error(f"in also, {error}", "part") from error
    given.statement()
    given.is_sound(key)
    again = Work()
    given.solve(again)
    outline = recipe.outline
    shown = {outline.as_given(name) for name in placeholders(recipe.head.statement) if outline.knows(name)}
    for number, question in enumerate(recipe.questions):
        if not np.allclose(again.key[question.name], key[question.name], rtol=1e-9, atol=0):
            cause = (
                f"{question.name} differs from one run to the next. Take out what is random, and use [draw]."
            )
            raise file.error(cause, "part", number)
        is_a_variable = question in recipe.computed and outline.knows(question.expression)
        if (
            is_a_variable
            and outline.as_result(question.expression) in shown
            and not outline.prompt(question.name)
        ):
            cause = f"it shows {question.expression}, which is the answer to a part."
            raise InputError(f"{file.where('statement', near='{{ ' + question.expression)}: {cause}")
    for number, fields in enumerate(recipe.mistakes):
        recipe.mistaken_answers(number) if fields.answers else recipe.mistaken_solution(number)
