"""A problem file and its script, checked against each other: all that is the same for every student."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from problems.authoring.asking import PartRecipe, symbols_for
from problems.authoring.data_file import DataFile, MistakeFields, PartFields, ProblemHead
from problems.authoring.edits import with_mistake
from problems.authoring.languages import solution_of
from problems.authoring.outline import Outline
from problems.authoring.script import Trace, WorkedScript
from problems.authoring.solution import MOST_PASSES, CannotRun, ModelSolution, NoSolution, passes_allowed
from problems.authoring.values import from_toml
from problems.authoring.variation import variations
from problems.authoring.wording import placeholders
from problems.model.parts import Part
from problems.model.work import Key, Work
from psa_matlabish.comparison.names import did_you_mean, is_same_name, plain_name
from psa_matlabish.errors import InputError


class Recipe:
    """Making one reads only the problem file. The solution is opened when it is first needed."""

    def __init__(self, file: DataFile) -> None:
        self.file = file
        head = self.head = file.head(ProblemHead)
        self.questions = [PartRecipe(fields) for fields in file.tables(PartFields, "part", head.part)]
        self.mistakes = file.tables(MistakeFields, "mistake", head.mistake)
        self.variations = variations(file, head.draw, "draw")
        self.fixed = {name: self._value(value, "given", name) for name, value in _flat(head.given).items()}
        self.computed = [question for question in self.questions if question.fields.answer is None]
        self._check_parts()

    @cached_property
    def solution(self) -> ModelSolution | None:
        return solution_of(self.file, self.head.solution, self.head.typed) if self.head.solution else None

    @property
    def outline(self) -> Outline:
        return self.solution.outline if self.solution else Outline(())

    @cached_property
    def shown(self) -> list[str]:
        """The variables that the statement shows."""
        return self.names_in(placeholders(self.head.statement))

    @cached_property
    def givens(self) -> list[str]:
        bases = [name for name in (self.head.base_mva, self.head.frequency) if isinstance(name, str)]
        return list(dict.fromkeys([*self.variations, *self.fixed, *self.shown, *bases]))

    @cached_property
    def script(self) -> WorkedScript | None:
        self._check_names()
        others = [
            also for question in self.computed for also in question.fields.also if isinstance(also, str)
        ]
        return self.script_for(self.solution, results=self.names_in([self.head.require, *others]))

    @cached_property
    def full_script(self) -> WorkedScript | None:
        """It stops at every line of working, so it is slower."""
        named = self.names_in(placeholders(self.head.explanation)) if self.head.explanation else self.working
        return self.script_for(self.solution, results=named, at_every_step=True)

    @cached_property
    def working(self) -> list[str]:
        """The variables on the way to the parts, in order."""
        outline = self.outline
        sites = map(outline.as_result, self.names_in(question.expression for question in self.computed))
        steps = [index for index in sorted(outline.behind(sites)) if not outline.is_literal(index)]
        targets = [(index, outline.statements[index].target) for index in steps]
        return [name for at, name in targets if name and outline.as_result(name).statement == at]

    @cached_property
    def steps(self) -> list[str]:
        """The variables of the working that are no part and no given, and can be set to a student's value."""
        outline = self.outline
        others = {*self.givens, *(question.expression for question in self.computed)}
        names = [name for name in self.working if name not in others and outline.can_be_replaced(name)]
        return [name for name in names if outline.as_given(name) == outline.as_result(name)]

    @cached_property
    def stepwise_script(self) -> WorkedScript | None:
        return self.script_for(self.solution, givens=self.steps)

    def script_for(
        self, solution: ModelSolution | None, *, givens: Iterable[str] = (), **options: Any
    ) -> WorkedScript | None:
        return (
            WorkedScript(solution, [*self.givens, *givens], parts=self.computed, **options)
            if solution
            else None
        )

    def mistaken_script(self, number: int) -> WorkedScript | None:
        if number not in self._mistaken_scripts:
            self._mistaken_scripts[number] = self.script_for(self.mistaken_solution(number))
        return self._mistaken_scripts[number]

    def mistaken_solution(self, number: int) -> ModelSolution:
        return with_mistake(self.file, number, self.mistakes[number], self.solution)

    @cached_property
    def _mistaken_scripts(self) -> dict[int, WorkedScript | None]:
        return {}

    def names_in(self, expressions: Iterable[str]) -> list[str]:
        return list(dict.fromkeys(name for each in expressions for name in self.outline.names_in(each)))

    def work_out(
        self,
        script: WorkedScript | None,
        givens: Mapping[str, Any],
        work: Work,
        trace: Trace | None = None,
        *,
        most_passes: int | None = None,
        figures: int | None = None,
    ) -> Trace:
        """Raises NoSolution or CannotRun."""
        for name, answer in self._answers.items():
            work.step(name, answer)
        givens = {**self.fixed, **givens}
        if script is None:
            return Trace(givens)
        most_passes = most_passes or passes_allowed(self.usual[1].passes)
        return script.run(givens, work, trace, most_passes=most_passes, figures=figures)

    @cached_property
    def usual(self) -> tuple[Key, Trace]:
        """On the solution's own numbers."""
        work, script = Work(), self.script
        try:
            trace = self.work_out(script, {}, work, most_passes=MOST_PASSES)
        except (NoSolution, CannotRun) as error:
            raise self._placed(error) from error
        for name, variation in self.variations.items():
            if cause := variation.objection(trace.givens.get(name)):
                raise self.file.error(cause, "draw", name)
        for number, question in enumerate(self.questions):
            if not np.isfinite(work.key[question.name]).all():
                raise self.file.error(f"{question.name} comes to NaN or Inf.", "part", number, "name")
        return work.key, trace

    @cached_property
    def parts(self) -> list[Part]:
        key, outline = self.usual[0], self.outline
        guessed = Counter(
            name for q in self.questions for name in set(map(plain_name, symbols_for(q.fields)))
        )
        taken = {name for name, count in guessed.items() if count > 1}
        taken |= set(map(plain_name, [*outline.variables, *self.givens, *key]))
        parts = []
        for question in self.questions:
            definition = question.fields.value
            if not definition and question.name in outline.variables:
                definition = outline.statements[outline.as_result(question.name).statement].value
            parts.append(question.part(key[question.name], definition, taken))
        return parts

    def alternatives(self, question: PartRecipe, trace: Trace) -> list[Any]:
        """The other answers that are as right."""
        script = self.script if question in self.computed else None
        values = self.values_in(trace)
        return [
            question.key_for(
                script.value(also, values)
                if script and isinstance(also, str) and not question.fields.choices
                else from_toml(also)
            )
            for also in question.fields.also
        ]

    def values_in(self, trace: Trace) -> dict[str, Any]:
        """Each variable's final value, but for a given that is no part, which is as the statement shows it."""
        asked = {question.expression for question in self.computed}
        givens = {name: value for name, value in trace.givens.items() if name not in asked}
        return {**trace.givens, **trace.results, **givens}

    def mistaken_answers(self, number: int) -> dict[str, Any]:
        by_name = {question.name: question for question in self.questions}
        answers = {}
        for name, answer in self.mistakes[number].answers.items():
            if name not in by_name:
                cause = f'there is no part "{name}".{did_you_mean(name, by_name)}'
                raise self.file.error(cause, "mistake", number, "answers")
            answers[name] = self._key(by_name[name], answer, "mistake", number, "answers")
        return answers

    @cached_property
    def _answers(self) -> dict[str, Any]:
        return {
            question.name: self._key(question, question.fields.answer, "part", number, "answer")
            for number, question in enumerate(self.questions)
            if question.fields.answer is not None
        }

    def _key(self, question: PartRecipe, answer: Any, *place: str | int) -> Any:
        is_a_word = isinstance(answer, str) and answer in question.fields.choices
        try:
            return question.key_for(answer if is_a_word else self._value(answer, *place))
        except NoSolution as error:
            raise self.file.error(str(error), *place) from error

    def _value(self, value: Any, *place: str | int) -> Any:
        try:
            return from_toml(value)
        except ValueError as error:
            raise self.file.error(str(error), *place) from error

    def _placed(self, error: Exception) -> InputError:
        """A fault in the solution already has its place; one in a part is given the part's."""
        for number, question in enumerate(self.questions):
            if str(error).startswith((f"{question.name} is ", f"{question.expression}: ")):
                return self.file.error(
                    str(error), "part", number, "value" if question.fields.value else "name"
                )
        return InputError(str(error))

    def _check_parts(self) -> None:
        file = self.file
        if not self.questions:
            raise file.error('it asks nothing. Add [[part]], and under it name = "..." and ask = "...".')
        if not any(question.fields.weight for question in self.questions):
            raise file.error("every weight is zero.", "part", 0, "weight")
        names = [question.name for question in self.questions]
        for number, question in enumerate(self.questions):
            fields, place = question.fields, ("part", number)
            if not fields.name.isidentifier():
                cause = f'a name is one word, such as Vs. For an expression, add value = "{fields.name}".'
                raise file.error(cause, *place, "name")
            if names.index(fields.name) < number:
                raise file.error(f'there are two parts called "{fields.name}".', *place, "name")
            if fields.answer is None and not self.head.solution:
                raise file.error(
                    'give answer = ..., or name a script with solution = "..." at the top.', *place
                )
            if fields.choices and len({word.casefold().strip() for word in fields.choices} - {""}) != max(
                len(fields.choices), 2
            ):
                raise file.error("give two or more different words.", *place, "choices")
        if not self.head.solution and (self.variations or self.head.require):
            cause = 'with no solution to work out their keys, the numbers cannot vary. Add solution = "...".'
            raise file.error(cause, "draw" if self.variations else "require")

    def _check_names(self) -> None:
        file, outline = self.file, self.outline
        known = sorted(outline.variables | {prompt.name for prompt in outline.prompts} - {""}) or self.fixed

        def check(name: str, *place: str | int, near: str = "") -> None:
            is_a_name = re.fullmatch(r"[^\W\d][\w.]*", name) and name != "pi"
            if is_a_name and not (outline.knows(name) if self.solution else name in self.fixed):
                where = self.solution.path.name if self.solution else "[given]"
                alike = [each for each in known if is_same_name(each, name)]
                hint = f' Did you mean "{alike[0]}"?' if alike else did_you_mean(name, known) if known else ""
                raise InputError(f'{file.where(*place, near=near)}: {where} has no variable "{name}".{hint}')

        for table, names in (("draw", self.variations), ("given", self.fixed)):
            for name in names:
                check(name, table, name)
                if self.solution and not outline.can_be_replaced(name):
                    line = outline.statements[outline.as_given(name).statement].line
                    cause = (
                        f"it is both set and used within the loop, branch or script at line {line} of "
                        f"{self.solution.path.name}. Set it above that, on a line of its own."
                    )
                    raise file.error(cause, table, name)
        for name in self.head.known:
            check(name, "known")
        for field in ("statement", "explanation"):
            for expression, text in placeholders(getattr(self.head, field)).items():
                check(expression, field, near=text)
        for number, question in enumerate(self.questions):
            if question in self.computed:
                check(question.expression, "part", number, "value" if question.fields.value else "name")
        for name in self.variations:
            if outline.prompt(name) and name not in self.fixed:
                self.fixed[name] = self.variations[name].example()
                if self.fixed[name] is None:
                    raise file.error(
                        f"the solution asks for {name}, so add a value under [given].", "draw", name
                    )


def _flat(table: Mapping[str, Any]) -> dict[str, Any]:
    """TOML reads `gen.X = 0.2` as a table within the table."""
    flat: dict[str, Any] = {}
    for name, value in table.items():
        inner = _flat(value) if isinstance(value, dict) else None
        flat |= {name: value} if inner is None else {f"{name}.{key}": item for key, item in inner.items()}
    return flat
