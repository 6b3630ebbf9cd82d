"""The model of a problem: a family knows how to pose and solve; a problem is a family with numbers and a source."""

import cmath
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Any, ClassVar, Protocol, Self, runtime_checkable

import numpy as np
from pydantic import BaseModel, ConfigDict

from problems.model.document import Block, Formula, show
from problems.model.draws import Draw
from problems.model.parts import Part, Value
from problems.model.work import Key, Work
from psa_matlabish.errors import PsaError

UNSOLVABLE = (ValueError, ArithmeticError)
"""What a solver raises on numbers that have no solution, such as a peak power below the load."""

_MOST_ATTEMPTS = 500


@dataclass(frozen=True)
class Mistake:
    name: str
    advice: str
    slip: Callable[[Any, Key], Mapping[str, Value] | None]


def mistake(name: str, advice: str) -> Callable[[Callable[[Any, Key], Mapping[str, Value] | None]], Mistake]:
    """Declare a usual mistake, on a method `(self, key)` of a family.

    The method returns the steps that the mistake changes, with their mistaken values, or None where it cannot
    happen. The solver carries them through to the later steps. `name` is a short phrase for staff, and `advice`
    tells the student what went wrong and what to do, without giving the answer.
    """
    return lambda slip: Mistake(name, advice, slip)


class Family(BaseModel):
    """A kind of problem. Its fields are the givens: plain numbers, text and lists, as a data file holds them."""

    model_config = ConfigDict(frozen=True, extra="forbid", ignored_types=(Mistake,), defer_build=True)

    family: ClassVar[str] = ""
    """The name by which a data file asks for this family."""

    @abstractmethod
    def statement(self) -> Sequence[Block]:
        """All that a student needs, but for the list of parts."""

    @abstractmethod
    def parts(self) -> Sequence[Part]:
        """All that may be asked. Names and shapes must be the same in every variant."""

    @abstractmethod
    def solve(self, work: Work) -> None:
        """Pass each result through `work.step`, and go on with what it returns.

        That may be a student's wrong value: raise ValueError where there is no way on, and bound every loop.
        """

    def explain(self, key: Key) -> Sequence[Block]:
        """The worked solution."""
        return [Formula(f"{part.name} = {show(key[part.name])} {part.unit}") for part in self.parts()]

    def vary(self, draw: Draw) -> Self:
        """Round, sensible numbers near these."""
        return self

    def is_sound(self, key: Key) -> bool:
        """Whether a variant is fit to set: well conditioned, and clear of every boundary."""
        return True

    def changed(self, **givens: Any) -> Self:
        return type(self)(**{**{name: getattr(self, name) for name in type(self).model_fields}, **givens})

    def solved(self, carried: Mapping[str, Value] | None = None) -> Key:
        work = Work(carried)
        self.solve(work)
        return work.key

    @classmethod
    def mistakes(cls) -> list[Mistake]:
        return list(_declared_mistakes(cls))


@cache
def _declared_mistakes(family: type) -> list[Mistake]:
    members = {name: item for base in reversed(family.__mro__) for name, item in vars(base).items()}
    return [item for item in members.values() if isinstance(item, Mistake)]


@runtime_checkable
class ShowsWorking(Protocol):
    """A family whose solver is a script, so that every variable on the way to its parts is known."""

    def working_values(self) -> Mapping[str, Value]: ...

    def solved_with(self, name: str, value: Value) -> Key:
        """With one of those variables set to another value."""


@dataclass(frozen=True)
class Misprint:
    """A wrong answer that the source prints for the textbook's numbers."""

    part: str
    printed: Value
    why: str


@dataclass(frozen=True)
class Problem:
    id: str
    title: str
    source: str
    given: Family
    asks: tuple[str, ...] = ()
    """The parts set unless the assignment chooses; all of the family's when empty."""
    misprints: tuple[Misprint, ...] = ()
    varies: bool = True

    @property
    def is_fixed(self) -> bool:
        """Every student gets the same numbers, even with a seed."""
        return not self.varies or type(self.given).vary is Family.vary

    @cached_property
    def textbook(self) -> "Variant":
        return Variant(self, self.given, self.given.solved())

    def variant(self, seed: str | None, student: str) -> "Variant":
        """This student's numbers and their key; the textbook's when there is no seed."""
        if seed is None or not self.varies:
            return self.textbook
        return self._latest_variant(seed, student)

    @cached_property
    def _latest_variant(self) -> Callable[[str, str], "Variant"]:
        """A student's marks and their pages each ask for it in turn."""
        return lru_cache(maxsize=1)(self._drawn)

    def _drawn(self, seed: str, student: str) -> "Variant":
        for _, outcome in self.attempts(seed, student):
            if isinstance(outcome, Variant):
                return outcome
        raise PsaError(
            f'problem "{self.id}": none of {_MOST_ATTEMPTS} variants was fit to set. Move its numbers away '
            "from the limit of what can be solved, or set vary = false. `psa author --check` says more."
        )

    def attempts(self, seed: str, student: str) -> Iterator[tuple[Family, "Variant | Exception | None"]]:
        """Each draw in turn, with its variant, or the error that it met, or None if it is not sound."""
        for attempt in range(_MOST_ATTEMPTS):
            given = self.given
            try:
                given = given.vary(Draw(seed, student, self.id, attempt))
                variant = self.textbook if given is self.given else Variant(self, given, given.solved())
            except UNSOLVABLE as error:
                yield given, error
                continue
            is_fit = given is self.given or (variant.is_finite() and given.is_sound(variant.key))
            yield given, variant if is_fit else None


@dataclass(frozen=True)
class Variant:
    """A problem with one student's numbers."""

    problem: Problem
    given: Family
    key: Key

    @cached_property
    def parts(self) -> dict[str, Part]:
        """All that may be asked, by name."""
        keys = self.key, self.problem.textbook.key  # one student's key may be near zero by chance
        return {
            part.name: part.scaled_to(*(key.get(part.name, 0.0) for key in keys))
            for part in self.given.parts()
        }

    @property
    def asked(self) -> list[Part]:
        return [self.parts[name] for name in self.problem.asks or self.parts]

    @property
    def misprints(self) -> tuple[Misprint, ...]:
        return self.problem.misprints if self.problem.misprints and self._is_the_textbooks else ()

    @cached_property
    def _is_the_textbooks(self) -> bool:
        return self.given == self.problem.given

    @cached_property
    def mistaken(self) -> list[tuple[Mistake, dict[str, Value]]]:
        """What each usual mistake gives on these numbers."""
        found = []
        for usual in self.given.mistakes():
            slipped: Mapping[str, Value] | None = None
            work = Work()
            try:
                with np.errstate(all="ignore"):
                    slipped = usual.slip(self.given, self.key)
                    if slipped and not isinstance(slipped, Key):  # a whole key has nothing left to carry
                        work = Work(slipped)
                        self.given.solve(work)
            except UNSOLVABLE:
                pass  # the steps before the dead end still tell the mistake
            if slipped:
                found.append((usual, {**work.key, **slipped}))
        return found

    def is_finite(self) -> bool:
        return all(
            cmath.isfinite(key) if isinstance(key, float | complex) else np.isfinite(key).all()
            for key in map(self.key.__getitem__, self.parts)
        )
