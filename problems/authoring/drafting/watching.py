"""One run of a solution as it stands, with every value that it has on the way."""

import sys
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from problems.authoring.drafting.typing_in import Typist
from problems.authoring.outline import VariableAt
from problems.authoring.solution import CannotRun, ModelSolution, NoSolution, UnansweredPrompt


class _Unanswered(BaseException):
    """It ends the run, so that no clock is running while the lecturer types."""


@dataclass
class Watched:
    values: dict[VariableAt, Any] = field(default_factory=dict)
    lines: set[int] = field(default_factory=set)
    """Those that were run."""
    typed: dict[str, Any] = field(default_factory=dict)
    failure: NoSolution | CannotRun | None = None
    finished: int = 0
    """How many statements were run to their end."""

    def as_at(self, statement: int) -> dict[str, Any]:
        """The variables after that statement."""
        return {site.variable: value for site, value in self.values.items() if site.statement <= statement}


def watch(solution: ModelSolution, typist: Typist) -> Watched:
    outline = solution.outline
    program = solution.program([VariableAt(index, "") for index in range(len(outline.statements))])
    answers: dict[int, list[Any]] = defaultdict(list)
    watched, asked = Watched(), Counter[int]()

    def at_site(index: int, _: Any) -> None:
        watched.finished = index + 1
        for variable in outline.statements[index].assigns:
            if (value := program.left(variable)) is not None:
                watched.values[VariableAt(index, variable)] = value

    def typed(number: int) -> Any:
        if not outline.prompts[number].name:
            return ""
        asked[number] += 1
        if asked[number] > len(answers[number]):
            raise _Unanswered(number)
        return answers[number][asked[number] - 1]

    def note_line(frame: Any, event: str, _: Any) -> Any:
        line = program.own_line(frame)
        watched.lines.add(line)
        return note_line if line or event != "call" or frame.f_code.co_name == "<module>" else None

    while True:
        tracer = sys.gettrace()
        sys.settrace(note_line)
        try:
            program.run(at_site, typed)
        except _Unanswered as waiting:
            number = waiting.args[0]
        except UnansweredPrompt as error:
            typist.answer(error)
            asked.clear()
            continue
        except (NoSolution, CannotRun) as error:
            watched.failure = error
            break
        else:
            break
        finally:
            sys.settrace(tracer)
        prompt = outline.prompts[number]
        turn = len(answers[number])
        answers[number].append(typist.value(prompt.name, prompt.words, turn, wants_text=prompt.wants_text))
        asked.clear()
    for number, values in answers.items():
        is_a_list = len(values) > 1 and all(isinstance(value, float | complex) for value in values)
        watched.typed[outline.prompts[number].name] = np.array(values) if is_a_list else values[-1]
    return watched


def is_same(one: Any, other: Any, share: float = 1e-9) -> bool:
    if any(each is None or isinstance(each, str) for each in (one, other)) or np.shape(one) != np.shape(
        other
    ):
        return bool(np.array_equal(one, other))
    return bool(np.allclose(one, other, rtol=share, atol=share * 1e-3 * np.abs(one).max(initial=0)))
