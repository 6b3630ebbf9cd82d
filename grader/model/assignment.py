"""An assignment, checked and ready to use. `grader.model.assignment_file` reads one from TOML."""

from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from grader.model.rubrics import SetRubric
from problems.model.parts import Part, Tolerance
from problems.model.problem import Problem, Variant

if TYPE_CHECKING:
    from problems.model.task import Task


@dataclass(frozen=True)
class ToleranceChoice:
    relative: float | None = None
    absolute: float | None = None

    def applied_to(self, usual: Tolerance) -> Tolerance:
        if self.absolute is not None:
            return Tolerance(self.relative or 0.0, self.absolute)
        if self.relative is None:
            return usual
        if self.relative >= usual.relative:
            return Tolerance(self.relative, usual.absolute)
        # The floor for small values tightens in step, or it would undo the lecturer's choice.
        floor = np.multiply(usual.absolute, self.relative / usual.relative)
        return Tolerance(self.relative, tuple(floor.tolist()) if floor.ndim else float(floor))


_AS_USUAL = ToleranceChoice()


def _as_set(part: Part, weight: float, tolerance: Tolerance) -> Part:
    """As `replace`, which is ten times as slow and would be paid for every part of every student."""
    copied = object.__new__(type(part))
    vars(copied).update(vars(part), weight=weight, tolerance=part.tolerance if part.choices else tolerance)
    return copied


@dataclass(frozen=True)
class SetProblem:
    """A problem of the bank, or the lecturer's own, with the assignment's choices."""

    problem: Problem
    points: float = 10.0
    part_names: tuple[str, ...] = ()
    weights: dict[str, float] = field(default_factory=dict)
    tolerances: dict[str, ToleranceChoice] = field(default_factory=dict)
    follow_through: float = 1.0
    accept_printed: bool = False
    show_key: bool = False
    rerun: int = 0
    """On how many hidden sets of givens a script that answers it is also run."""

    @property
    def id(self) -> str:
        return self.problem.id

    @property
    def title(self) -> str:
        return self.problem.title

    def parts(self, variant: Variant) -> list[Part]:
        """The parts set, with the tolerance in force, and with their marks as weights."""
        chosen = [variant.parts[name] for name in self.part_names] or variant.asked
        weights = [self.weights.get(part.name, part.weight) for part in chosen]
        marks_per_weight = self.points / sum(weights)
        return [
            _as_set(
                part,
                weight * marks_per_weight,
                self.tolerances.get(part.name, _AS_USUAL).applied_to(part.tolerance),
            )
            for part, weight in zip(chosen, weights, strict=True)
        ]


@dataclass(frozen=True)
class SetTask:
    """A coding task with the assignment's choices."""

    task: "Task"
    points: float = 10.0
    require: tuple[str, ...] = ()
    ban: tuple[str, ...] = ()
    """Beyond what the task itself bans."""
    slip_cost: float = 0.15
    """The share of the marks that one recognised slip costs."""

    @property
    def id(self) -> str:
        return self.task.id

    @property
    def title(self) -> str:
        return self.task.title


@dataclass(frozen=True)
class CodeRules:
    allow_toolbox: bool = False
    case_seconds: float = 10.0
    script_seconds: float = 30.0
    memory_mb: int = 2048


@dataclass(frozen=True)
class LatePolicy:
    penalty: float = 0.0
    """The share of the mark that late work loses."""
    penalty_per_day: float = 0.0
    due: datetime | None = None


@dataclass(frozen=True)
class Assignment:
    title: str
    items: tuple[SetProblem | SetTask | SetRubric, ...]
    seed: str | None = None
    code: CodeRules = CodeRules()
    late: LatePolicy = LatePolicy()
    files: tuple[Path, ...] = ()
    """The assignment file, then the files of the lecturer's own problems, which lie below its folder."""
    instructions: str = ""
    """Markdown, shown at the top of each handout."""
    groups: bool = False
    """Each of the roster's groups has one set of numbers and one mark."""

    @property
    def problems(self) -> list[SetProblem]:
        return [item for item in self.items if isinstance(item, SetProblem)]

    @property
    def tasks(self) -> list[SetTask]:
        return [item for item in self.items if isinstance(item, SetTask)]

    @property
    def rubrics(self) -> list[SetRubric]:
        return [item for item in self.items if isinstance(item, SetRubric)]

    @property
    def points(self) -> float:
        return sum(item.points for item in self.items)
