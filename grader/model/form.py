"""The form that an answer must take. It holds no key, so students get it for `psa check`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from grader.model.assignment import Assignment, SetProblem
from problems.model.maths import plain
from problems.model.parts import Part, word_for
from problems.model.problem import Variant


class Unreadable(ValueError):
    """Says why, as the end of a sentence for the student."""


class Refused(Unreadable):
    """The text is understood and is no answer, as with two guesses, or seconds for an angle."""


class Ambiguous(ValueError):
    """The text has two meanings, or one that needs a person to find."""


@dataclass(frozen=True)
class Form:
    name: str
    unit: str = "pu"
    shape: tuple[int, ...] = ()
    is_complex: bool = False
    aliases: tuple[str, ...] = ()
    words: tuple[str, str] | None = None
    """The words for true and false, when the answer is one of them."""
    frequency: float | None = None
    """Hz, to convert cycles."""
    base_mva: float | None = None
    """Given only for a power, to convert MW."""
    ask: str = ""
    """The handout's words for it, which students copy in place of its name."""
    symbols: tuple[str, ...] = ()
    is_magnitude: bool = False
    holds_radians: bool = False
    choices: tuple[str, ...] = ()
    """The answer is one of these words, and is read as its number, counted from 1."""

    @classmethod
    def of(cls, part: Part, variant: Variant) -> "Form":
        return _form(part, variant.key[part.name], _given(variant, "f"), _given(variant, "basemva"))

    def word_for(self, value: Any) -> str | None:
        """The word that a choice or a verdict stands for; None for a number."""
        return word_for(value, self.choices, self.words)

    def describe(self) -> str:
        """`a 4×4 matrix, in pu`"""
        if self.choices:
            return f"{', '.join(self.choices[:-1])} or {self.choices[-1]}"
        if self.words:
            return " or ".join(self.words)
        is_complex = self.is_complex or "as a phasor" in self.ask  # though it may happen to be real
        return describe_shape(self.shape, "complex " * is_complex) + (
            f", in {self.unit}" if self.unit else ""
        )


def forms_of(parts: Iterable[Part], variant: Variant) -> tuple[tuple[Form, ...], tuple[Form, ...]]:
    """Of the parts that are asked, and of the problem's others."""
    frequency, base_mva = _given(variant, "f"), _given(variant, "basemva")
    forms = {
        name: _form(part, variant.key[name], frequency, base_mva) for name, part in variant.parts.items()
    }
    asked = tuple(forms.pop(part.name) for part in parts)
    return asked, tuple(forms.values())


def _form(part: Part, key: Any, frequency: float | None, base_mva: float | None) -> Form:
    is_one = isinstance(key, float | complex)
    imaginary = abs(key.imag) if is_one else np.abs(np.imag(key)).max()
    return Form(
        name=part.name,
        unit=part.unit,
        shape=() if is_one else np.shape(key),
        is_complex=bool(imaginary and imaginary > part.trace),
        aliases=part.aliases,
        words=part.words if isinstance(key, bool | np.bool_) else None,
        frequency=frequency,
        base_mva=base_mva if part.is_power or part.unit != "pu" else None,
        ask=plain(part.ask),
        symbols=part.symbols,
        is_magnitude=bool(part.is_magnitude),
        holds_radians=part.holds_radians,
        choices=part.choices,
    )


def describe_shape(shape: tuple[int, ...], kind: str = "") -> str:
    sizes = [size for size in shape if size != 1]
    if not sizes:
        return f"one {kind}number"
    if len(sizes) == 1:
        return f"a list of {sizes[0]} {kind}numbers"
    return f"a {'×'.join(map(str, sizes))} {kind}matrix"


@dataclass(frozen=True)
class Question:
    """A problem as a student sees it. It holds no key."""

    id: str
    title: str
    number: int
    forms: tuple[Form, ...]
    unasked: tuple[Form, ...] = ()
    """The problem's other quantities, which students write down on the way."""


def questions_of(assignment: Assignment, variants: Mapping[str, Variant] | None = None) -> list[Question]:
    """With a student's `variants`, by problem: what is real in the textbook's numbers may be complex in theirs."""
    questions = []
    for number, item in enumerate(assignment.items, 1):
        if isinstance(item, SetProblem):
            variant = variants[item.id] if variants else item.problem.textbook
            questions.append(Question(item.id, item.title, number, *forms_of(item.parts(variant), variant)))
    return questions


def _given(variant: Variant, name: str) -> float | None:
    """pydantic is slow to say that it lacks an attribute."""
    given = variant.given
    may_have_it = given.model_extra or name in vars(given) or hasattr(type(given), name)
    return getattr(given, name, None) if may_have_it else None
