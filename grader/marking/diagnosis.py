"""Saying what went wrong with an answer, without giving the right one."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from grader.marking.chance import agrees
from grader.marking.matching import Match, match, passes
from grader.model.form import describe_shape
from problems.model.parts import Part, Value
from problems.model.problem import Misprint, Variant

_MOST_ENTRIES_NAMED = 6
_NEAR_MISS_BANDS = 3
"""Rounding to two or three figures on the way lands within about this many bands of the key."""
_RIVAL_BANDS = 0.1
"""Two mistakes whose distances from an answer differ by less than this cannot be told apart."""
_ROUNDING, _ROUNDING_BANDS = 1e-3, 0.15
"""How far working to four figures strays: as a share of the value, or of a band that was widened for it."""
_MOST_MISTAKES_NAMED = 2
_TELLING_ENTRIES = 4
"""Different ones, in a list or matrix."""
_COPIED_NUMBER = 5e-4
"""Relative: half a unit in the fourth figure, which is as far as sources print."""
_COPIED_ARRAY = 2e-3
"""Relative, and wider: a table is printed to fixed decimals, so its small entries have fewer figures."""
_PRINTED_ZERO = 1e-9

RIGHT_FIGURES = frozenset(
    {"sign", "conjugate", "missing j", "stray j", "magnitude alone", "transposed", "power of ten"}
    | {"radians for degrees", "degrees for radians", "Hz and rad/s"}
)
"""The mistakes that leave the figures right."""


class Diagnosis(NamedTuple):
    mistake: str
    feedback: str
    worked: tuple[Mapping[str, Value], ...] = ()
    """The whole problem as worked with this mistake, so that it is charged once."""
    habit: str = ""
    """Likewise for a way of writing answers, which is the same slip wherever it is seen again."""
    is_on_own_numbers: bool = False


def copied_misprint(value: NDArray[Any], part: Part, variant: Variant) -> Misprint | None:
    """The misprint that this is, to the figures printed: a value that is merely near it was not copied."""
    rtol = _COPIED_ARRAY if value.ndim else _COPIED_NUMBER
    for misprint in variant.misprints:
        found = match(value, misprint.printed, part) if misprint.part == part.name else None
        if found and np.allclose(found.value, misprint.printed, rtol=rtol, atol=_PRINTED_ZERO):
            return misprint
    return None


def diagnose(
    value: NDArray[Any],
    step: float,
    found: Match | None,
    part: Part,
    variant: Variant,
    right_answers: Iterable[tuple[Part, NDArray[Any]]],
) -> Diagnosis:
    """`step` is one in the value's last figure, and `found` is its match with the key, which it fails."""
    key = np.asarray(variant.key[part.name])
    if not np.isfinite(value).all():
        return Diagnosis(
            "NaN or Inf", "This holds NaN or Inf. Look for a division by zero or an unset value."
        )
    if found is None:
        if value.ndim == 2 and passes(value.T, key, part):
            return _TRANSPOSED
        asked = describe_shape(key.shape)
        return Diagnosis("wrong shape", f"This is {describe_shape(value.shape)}, but {asked} is asked for.")
    if key.dtype == bool or part.choices:
        return Diagnosis("", "This is not the right conclusion. Check it against your own figures.")

    general = _general_mistake(found.value, key, part)
    rights = list(right_answers)
    named = _usual_mistake(value, step, part, variant, rights) or general
    if named:
        # A wrong sign in a voltage is not the wrong sign in a current.
        sort = (
            f" {part.unit} {np.iscomplexobj(key)}"
            if general and general.mistake in ("sign", "power of ten")
            else ""
        )
        named = named._replace(habit=general.mistake + sort if general else "", is_on_own_numbers=True)
    if not named and variant.given is not variant.problem.given:
        named = _TEXTBOOK if _explains(variant.problem.textbook.key, value, step, part, rights) else None
    where = _where(found, part) if key.ndim and found.share > 0 else ""
    if named:
        return named._replace(feedback=f"{named.feedback} {where}".strip())
    if found.distance <= _NEAR_MISS_BANDS:
        advice = (
            "This is near, but outside the accepted band. Look for a small slip, or for rounding too early."
        )
        return Diagnosis("", f"{advice} {where}".strip())
    return Diagnosis("", where or "This is not the right value, and it matches none of the usual mistakes.")


_TRANSPOSED = Diagnosis("transposed", "The matrix is transposed: its rows and columns are exchanged.")
_TEXTBOOK = Diagnosis(
    "the textbook's numbers", "This fits the textbook's numbers. Use the numbers on your own handout."
)


def _explains(
    steps: Mapping[str, Value],
    value: NDArray[Any],
    step: float,
    part: Part,
    right_answers: list[tuple[Part, NDArray[Any]]],
) -> Match | None:
    """A working must give the answer to its last figure, rounded or cut, and spoil none that is right."""
    found = match(value, steps[part.name], part) if part.name in steps else None
    if not (found and found.passes):
        return None
    is_close = found.distance <= _ROUNDING_BANDS or agrees(found.value, steps[part.name], step, _ROUNDING)
    spoils = (
        not passes(right, steps[other.name], other) for other, right in right_answers if other.name in steps
    )
    return found if is_close and not any(spoils) else None


def _usual_mistake(
    value: NDArray[Any],
    step: float,
    part: Part,
    variant: Variant,
    right_answers: list[tuple[Part, NDArray[Any]]],
) -> Diagnosis | None:
    """The nearest one, or two where the value cannot tell them apart."""
    fits = [
        (found.distance, usual, steps)
        for usual, steps in variant.mistaken
        if (found := _explains(steps, value, step, part, right_answers))
    ]
    if not fits:
        # So many figures are no accident. A right answer that it would spoil was then found some other way.
        is_telling = right_answers and len(np.unique(np.abs(value))) >= _TELLING_ENTRIES
        return _usual_mistake(value, step, part, variant, []) if is_telling else None
    fits.sort(key=lambda fit: fit[0])
    fits = [fit for fit in fits if fit[0] <= fits[0][0] + _RIVAL_BANDS][:_MOST_MISTAKES_NAMED]
    named = [usual for _, usual, _ in fits]
    return Diagnosis(
        " or ".join(usual.name for usual in named),
        " Another mistake gives the same value: ".join(usual.advice for usual in named),
        tuple(steps for _, _, steps in fits),
    )


def _general_mistake(value: NDArray[Any], key: NDArray[Any], part: Part) -> Diagnosis | None:
    if not value.any() or not key.any():
        return None
    with np.errstate(all="ignore"):
        return next(
            (named for mended, named in _repairs(value, key, part) if passes(mended, key, part)), None
        )


def _repairs(value: NDArray[Any], key: NDArray[Any], part: Part) -> Iterator[tuple[NDArray[Any], Diagnosis]]:
    """The value with each general mistake undone."""
    advice = "The size is right but the sign is not: check the direction asked for, and that 1/j is −j."
    yield -value, Diagnosis("sign", advice)

    if key.imag.any() or value.imag.any():
        advice = "This is the conjugate: check for a missing conj, or ' in place of .' in MATLAB."
        yield value.conj(), Diagnosis("conjugate", advice)
        if value.imag.any():
            stray_j = Diagnosis("stray j", "The size is right, but there is a factor j too many or too few.")
        else:
            stray_j = Diagnosis(
                "missing j", "The size is right but the j is missing: give the complex value."
            )
        yield value * 1j, stray_j
        yield value / 1j, stray_j
    if key.imag.any():
        advice = "The angle is in radians. Give it in degrees, or write rad after it."
        in_degrees = np.abs(value) * np.exp(1j * np.degrees(np.angle(value)))
        yield in_degrees, Diagnosis("radians for degrees", advice)
        if not value.imag.any():
            advice = "This is the magnitude alone. Give the angle too, or the real and imaginary parts."
            yield np.abs(value) * np.exp(1j * np.angle(key)), Diagnosis("magnitude alone", advice)

    if "deg" in part.unit or "rad" in part.unit:
        to_degrees = 1 if ("deg" in part.unit) != ("/deg" in part.unit or "/rad" in part.unit) else -1
        name = "radians for degrees" if "deg" in part.unit else "degrees for radians"
        advice = (
            f"Degrees and radians are mixed up. Give the value in {part.unit}, or write its unit after it."
        )
        yield value * (180 / math.pi) ** to_degrees, Diagnosis(name, advice)
        advice = "The angle was converted between degrees and radians once too often."
        yield value / (180 / math.pi) ** to_degrees, Diagnosis("converted twice", advice)
    if part.unit in ("Hz", "rad/s"):
        advice = f"Hz and rad/s are mixed up. Give the value in {part.unit}, or write its unit after it."
        yield value * (2 * math.pi) ** (1 if part.unit == "rad/s" else -1), Diagnosis("Hz and rad/s", advice)

    if value.ndim == 2:
        yield value.T, _TRANSPOSED
    advice = "The digits are right, but it is out by a power of ten. Check the unit and the base."
    yield (
        value * 10 ** np.round(np.log10(np.abs(key).max() / np.abs(value).max())),
        Diagnosis("power of ten", advice),
    )


def _where(found: Match, part: Part) -> str:
    wrong = np.argwhere(~found.right) + 1
    count = f"{len(wrong)} of {found.right.size}"
    if part.unordered:
        return f"{count} values {'is' if len(wrong) == 1 else 'are'} wrong."
    if len(part.rows) == len(found.right):
        return f"The first row that goes wrong is {part.rows[wrong[0, 0] - 1]} ({count} entries are wrong)."
    places = [f"({', '.join(map(str, place))})" if len(place) > 1 else str(place[0]) for place in wrong]
    more = " and others" if len(places) > _MOST_ENTRIES_NAMED else ""
    return f"Wrong entries ({count}): {', '.join(places[:_MOST_ENTRIES_NAMED])}{more}."
