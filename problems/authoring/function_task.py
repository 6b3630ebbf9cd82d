"""A coding task from a problem file and a function."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from problems.authoring.asking import tolerance_of
from problems.authoring.data_file import CaseFields, DataFile, OutputFields, TaskHead, TaskMistakeFields
from problems.authoring.edits import with_mistake
from problems.authoring.languages import solution_of
from problems.authoring.outline import Signature
from problems.authoring.solution import (
    MOST_PASSES,
    CannotRun,
    ModelSolution,
    NoSolution,
    Runnable,
    passes_allowed,
)
from problems.authoring.values import as_argument, from_toml, without_noise
from problems.authoring.variation import variations
from problems.authoring.wording import filled, placeholders
from problems.model.draws import Draw
from problems.model.parts import Tolerance
from problems.model.task import Ban, Case, Output, Results, Slip, Task
from psa_matlabish.comparison.names import did_you_mean
from psa_matlabish.errors import InputError, PsaError

_RELATIVE = 1e-3
"""A student's iteration may stop elsewhere than the solution's."""
_FLOOR = 1e-5
"""Of an output's largest entry, for the entries that should be zero."""
_MOST_ATTEMPTS = 200
_SIMULATES = re.compile(r"\b(?:ode\d+\w*|solve_ivp|odeint|l?sim) *\(")


class CaseRecipe:
    """One `[[case]]`."""

    def __init__(self, recipe: "TaskRecipe", number: int, fields: CaseFields) -> None:
        self.number, self.fields, file = number, fields, recipe.file
        self.label = fields.label or f"case {number + 1}"
        self.variations = variations(file, fields.draw, "case", number, "draw")
        self.usual: dict[str, Any] = {}
        names = recipe.signature.inputs
        for table, entries in (("given", fields.given), ("draw", self.variations)):
            if unknown := next((name for name in entries if name not in names), None):
                cause = f'{recipe.signature.name} has no argument "{unknown}".{did_you_mean(unknown, names)}'
                raise file.error(cause, "case", number, table)
        for name in names:
            variation = self.variations.get(name)
            try:
                value = from_toml(fields.given[name]) if name in fields.given else None
            except ValueError as error:
                raise file.error(f"in {name}, {error}", "case", number, "given") from error
            value = variation.example() if value is None and variation else value
            if value is None or isinstance(value, str):
                raise file.error(f"{name} needs a number or a table of numbers.", "case", number, "given")
            if variation and (cause := variation.objection(value)):
                raise file.error(cause, "case", number, "draw")
            self.usual[name] = value + 0.0
        if fields.public and self.variations:
            raise file.error(
                "a public case is the same for everyone, so it has no draw.", "case", number, "draw"
            )

    def inputs(self, draw: Draw | None = None, attempt: int = 0) -> tuple[Any, ...]:
        prefix = f"case {self.number + 1}, attempt {attempt}: "
        return tuple(
            as_argument(
                self.variations[name].drawn(draw, usual, prefix)
                if draw and name in self.variations
                else usual
            )
            for name, usual in self.usual.items()
        )


class TaskRecipe:
    def __init__(self, file: DataFile) -> None:
        self.file = file
        head = self.head = file.head(TaskHead)
        if not head.solution:
            raise file.error('a coding task needs its function: add solution = "NAME.m" at the top.')
        self.solution = solution_of(file, head.solution, head.typed)
        self.signature = self._signature()
        self.mistakes = file.tables(TaskMistakeFields, "mistake", head.mistake)
        fields = file.tables(CaseFields, "case", head.case)
        self.cases = [CaseRecipe(self, number, each) for number, each in enumerate(fields)]
        if {case.fields.public for case in self.cases} != {True, False}:
            cause = (
                "a task needs a [[case]] with public = true, as its example, and one without, to be hidden."
            )
            raise file.error(cause, "case")
        self._programs: dict[ModelSolution, Runnable] = {}
        self._most_passes = MOST_PASSES

    @cached_property
    def task(self) -> Task:
        file, head, signature = self.file, self.head, self.signature
        for name in head.arguments.keys() - set(signature.inputs):
            raise file.error(f"{signature.name} has no such argument.", "arguments", name)
        for text in placeholders(head.statement).values():
            cause = "a task has no givens to show. Its examples are added for you."
            raise InputError(f"{file.where('statement', near=text)}: {cause}")
        slips = [
            Slip(
                fields.name,
                fields.advice,
                partial(self.results, with_mistake(file, n, fields, self.solution)),
                is_gross=not fields.slip,
            )
            for n, fields in enumerate(self.mistakes)
        ]
        return Task(
            id=file.path.stem,
            title=head.title or file.path.stem,
            source=head.source,
            function=signature.name,
            arguments={name: head.arguments.get(name, "") for name in signature.inputs},
            outputs=tuple(self._outputs()),
            brief=tuple(filled(head.statement, str, file.path.parent)),
            public=tuple(Case(case.label, case.inputs()) for case in self.cases if case.fields.public),
            hidden=self.hidden,
            solve=partial(self.results, self.solution),
            slips=tuple(slips),
            ban=Ban(frozenset(head.ban), head.ban_reason or "Write the method yourself."),
            model_files={name: self.solution.path.parent / name for name in self.solution.files},
            is_slow=bool(_SIMULATES.search(self.solution.text())),
        )

    def results(self, solution: ModelSolution, *inputs: Any) -> Results:
        """Raises NoSolution, or CannotRun for the solution itself."""
        if solution not in self._programs:
            self._programs[solution] = solution.program()
        names = self.signature.outputs
        try:
            found = self._programs[solution].call(self.signature.name, inputs, len(names), self._most_passes)
        except CannotRun as error:
            if solution is self.solution:
                raise
            raise NoSolution(str(error)) from error
        if len(found) != len(names) or any(value is None or isinstance(value, str) for value in found):
            raise NoSolution(f"{solution.path}: it must return numbers for {', '.join(names)}.")
        return tuple(without_noise(value) + 0.0 for value in found)

    def hidden(self, draw: Draw) -> Iterator[Case]:
        for case in self.cases:
            if not case.fields.public:
                yield Case(case.label, self._fit_inputs(case, draw) if case.variations else case.inputs())

    def is_fit(self, case: CaseRecipe, inputs: Sequence[Any]) -> bool:
        """Whether they meet what the file requires. Raises NoSolution where the solution fails on them."""
        values = dict(zip(self.signature.inputs, inputs, strict=True))
        conditions = [each for each in (self.head.require, case.fields.require) if each.strip()]
        try:
            results = self.results(self.solution, *inputs)
            if not all(np.isfinite(value).all() for value in results):
                raise NoSolution("a result is NaN or Inf.")
        except NoSolution:
            if any(self._holds(each, values) is False for each in conditions):
                return False
            raise
        values |= dict(zip(self.signature.outputs, results, strict=True))
        outcomes = [self._holds(each, values) for each in conditions]
        for outcome in outcomes:
            if isinstance(outcome, NoSolution):
                place = ("case", case.number, "require") if case.fields.require else ("require",)
                raise self.file.error(str(outcome), *place)
        return all(outcomes)

    def _holds(self, condition: str, values: Mapping[str, Any]) -> bool | NoSolution:
        try:
            return bool(np.all(self.solution.evaluate(condition, values)))
        except NoSolution as error:
            return error

    def _fit_inputs(self, case: CaseRecipe, draw: Draw) -> tuple[Any, ...]:
        for attempt in range(_MOST_ATTEMPTS):
            try:
                if self.is_fit(case, inputs := case.inputs(draw, attempt)):
                    return inputs
            except NoSolution:
                continue
        cause = f"none of {_MOST_ATTEMPTS} draws was fit to set. Narrow the draw, or loosen require."
        raise PsaError(f"{self.file.where('case', case.number)}: {cause}")

    def _signature(self) -> Signature:
        functions, path = self.solution.outline.functions, self.solution.path
        wanted = self.head.function or path.stem
        found = next((each for each in functions if each.name == wanted), None)
        if path.suffix.lower() in (".m", ".mlx"):
            is_script = bool(self.solution.outline.statements)
            found = None if is_script or not functions else functions[0]
            if found and self.head.function:
                found = Signature(self.head.function, found.inputs, found.outputs, found.line)
        elif not found and len(functions) == 1 and not self.head.function:
            found = functions[0]
        if found is None:
            names = ", ".join(each.name for each in functions)
            cause = f'choose one with function = "...": {names}' if path.suffix != ".m" and names else ""
            raise self.file.error(
                cause or f"a task's solution is a function, and {path.name} is not.", "solution"
            )
        place = self.solution.place(path.name, found.line)
        if not found.outputs or {"varargin", "varargout", "~"} & {*found.inputs, *found.outputs}:
            raise InputError(f"{place}: a task's function names each of its arguments, and returns a result.")
        return found

    def _outputs(self) -> Iterator[Output]:
        file, names = self.file, self.signature.outputs
        described = {}
        for number, fields in enumerate(file.tables(OutputFields, "part", self.head.part)):
            if fields.name not in names:
                cause = f'{self.signature.name} returns no "{fields.name}".{did_you_mean(fields.name, names)}'
                raise file.error(cause, "part", number, "name")
            described[fields.name] = fields
        outputs = [described.get(name) or OutputFields(name=name) for name in names]
        if not (total := sum(each.weight for each in outputs)):
            raise file.error("every weight is zero.", "part", 0, "weight")
        for fields, values in zip(outputs, zip(*self._usual_results(), strict=True), strict=True):
            sizes = [size for value in values if (size := float(np.abs(value).max(initial=0)))]
            # Students get the floor, so it is rounded until it tells nothing of a hidden result.
            usual = Tolerance(_RELATIVE, 10.0 ** round(np.log10(_FLOOR * np.median(sizes or [1]))))
            meaning = f"{fields.ask} ({fields.unit})".lstrip() if fields.unit else fields.ask
            yield Output(fields.name, meaning, tolerance_of(fields.tolerance, usual), fields.weight / total)

    def _usual_results(self) -> list[Results]:
        found, passes = [], 0
        for case in self.cases:
            try:
                self.is_fit(case, case.inputs())
                found.append(self.results(self.solution, *case.inputs()))
            except (NoSolution, CannotRun) as error:
                raise self.file.error(f"the solution fails on it. {error}", "case", case.number) from error
            passes = max(passes, self._programs[self.solution].passes)
        self._most_passes = passes_allowed(passes)
        return found
