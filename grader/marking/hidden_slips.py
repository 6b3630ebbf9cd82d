"""One slip behind several wrong answers: a given that was misread, or a step that was not asked for."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import islice, takewhile
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from grader.marking.chance import (
    DRIFT,
    PREFIX_SCALES,
    USUAL_FACTORS,
    KnownNumbers,
    agrees,
    numbers_in,
    numeric_steps,
)
from grader.marking.matching import passes
from grader.marking.searching import FigureSearch
from problems.model.parts import Part
from problems.model.problem import UNSOLVABLE, ShowsWorking, Variant
from problems.model.work import Key
from psa_matlabish.errors import PsaError

_MOST_SUSPECTS = 48
_MOST_FOLLOWED_UP = 6
_MOST_WHOLE_SLIPS = 24
_FURTHEST = 12
"""A misreading may move a decimal point, but no further. A solver could also take very long on a wild number."""
_NUDGE, _MOST_NUDGES = 1.02, 100
_REFINEMENTS = 8
_NOISE = 1e-12


class HiddenSlip(NamedTuple):
    key: Key
    """The problem as worked with it."""
    mistake: str
    advice: str


class _Suspect(NamedTuple):
    name: str
    right: float
    is_given: bool
    solve: Callable[[float], Key]


def find_hidden_slip(
    variant: Variant,
    known: KnownNumbers,
    parts: Mapping[str, Part],
    values: Mapping[str, NDArray[Any]],
    figures: FigureSearch,
) -> HiddenSlip | None:
    """A single changed number that gives the student's wrong answers, to the figures written.

    With one number free, any one answer could be fitted. So two must be wrong, and the number must stand on the
    sheet or be as round as the given that it replaces. It is fitted to the first wrong one of `values`, so those
    that are surest to be the student's answers come first.
    """
    key = numeric_steps(variant.key)
    values = {name: value for name, value in values.items() if name in key and value.shape == key[name].shape}
    wrong = [name for name, value in values.items() if not passes(value, key[name], parts[name])]
    if len(wrong) < 2 or not all(_is_comparable(values[name], key[name]) for name in wrong[:2]):
        return None
    first = wrong[0]

    def is_borne_out(run: Key) -> bool:
        fits = [name for name in values if passes(values[name], run[name], parts[name])]
        close = [name for name in wrong if name in fits and agrees(values[name], run[name], 0.0, 1.5 * DRIFT)]
        return first in close and len(close) > 1 and {*values} - {*wrong} <= {*fits}

    leads = []
    for suspect in islice(_suspects(variant, known, parts, first), _MOST_SUSPECTS):
        run = _tried(suspect, _NUDGE * suspect.right, values)
        if run is None:
            continue
        # How many nudges each wrong answer calls for. The likeliest suspect has them agree.
        nudges = [_times(run[name] - key[name], values[name] - key[name]) for name in wrong]
        spoils = any(
            not passes(key[n] + nudges[0] * (run[n] - key[n]) / 2, key[n], parts[n])
            for n in values
            if n not in wrong
        )
        if (
            nudges[0]
            and not spoils
            and (ratios := [each / nudges[0] for each in nudges[1:] if each / nudges[0] > 0])
        ):
            leads.append((round(float(np.abs(np.log(ratios)).min()), 2) - len(ratios), nudges[0], suspect))
    for _, nudge_count, suspect in sorted(leads, key=lambda lead: (lead[0], not lead[2].is_given))[
        :_MOST_FOLLOWED_UP
    ]:
        number = _fitted(suspect, nudge_count, first, key[first], values)
        for written in _as_written(number, suspect, figures):
            if (run := _tried(suspect, written, values)) and is_borne_out(run):
                return HiddenSlip(run, *_told(suspect, written))
    for solve, mistake, advice in islice(_whole_slips(variant, known), _MOST_WHOLE_SLIPS):
        if (run := _solved(solve, values)) and is_borne_out(run):
            return HiddenSlip(run, mistake, advice)
    return None


def _whole_slips(variant: Variant, known: KnownNumbers) -> Iterator[tuple[Callable[[], Key], str, str]]:
    """Those with no number to be fitted, each with its name and advice."""

    def with_given(name: str, value: Any) -> Key:
        return variant.given.changed(**{name: value}).solved()

    for name, given in variant.given.model_dump().items():
        if isinstance(given, complex):
            advice = "Your answers follow from a given with the wrong sign before its j."
            yield partial(with_given, name, given.conjugate()), "misread given", advice
        elif isinstance(given, list | tuple) and len(given) > 1 and isinstance(given[0], list | tuple):
            advice = "Your answers follow from leaving out one row of a table that is given."
            for at in range(len(given)):
                yield partial(with_given, name, [*given[:at], *given[at + 1 :]]), "row left out", advice
    if not isinstance(script := variant.given, ShowsWorking):
        return
    for name, step in known.working.items():
        turned = step.conj() if step.imag and step.real else -step
        advice = "Your answers follow from a wrong sign, or a missing conjugate, in a step of your working."
        yield partial(script.solved_with, name, turned.item()), "sign in the working", advice


def _is_comparable(value: NDArray[Any], key: NDArray[Any]) -> bool:
    size = np.abs(key).max()
    return (
        bool(size / _FURTHEST < np.abs(value).max() < size * _FURTHEST) and not np.isin(value, (0, 1)).all()
    )


def _times(change: Any, wanted: Any) -> float:
    """The multiple of one change that comes nearest to another."""
    size = float(np.vdot(change, change).real)
    return float(np.vdot(change, wanted).real) / size if size > _NOISE * np.vdot(wanted, wanted).real else 0.0


def _fitted(
    suspect: _Suspect, nudges: float, name: str, key: NDArray[Any], values: Mapping[str, Any]
) -> float:
    """The suspect's value that gives the answer to one part, by the secant method."""
    last, last_answer = suspect.right, key
    number = float(suspect.right * _NUDGE ** np.clip(nudges, -_MOST_NUDGES, _MOST_NUDGES))
    for _ in range(_REFINEMENTS):
        run = _tried(suspect, number, values) if abs(number - last) > 1e-4 * abs(last) else None
        if run is None:
            break
        onward = (number - last) * _times(run[name] - last_answer, values[name] - run[name])
        last, last_answer = number, run[name]
        number = float(
            np.clip(number + onward, -_FURTHEST * abs(suspect.right), _FURTHEST * abs(suspect.right))
        )
    return number


def _as_written(number: float, suspect: _Suspect, figures: FigureSearch) -> Iterator[float]:
    for scale in PREFIX_SCALES:
        nearest = figures.nearest(abs(number) * scale)
        if nearest and abs(nearest / scale / abs(number or 1) - 1) < 0.01:
            yield float(np.copysign(nearest / scale, number))
    for factor in USUAL_FACTORS:
        if abs(number / suspect.right / factor - 1) < 0.01:
            yield suspect.right * factor
    if suspect.is_given and np.isfinite(number):
        yield round(number, max(len(f"{suspect.right:g}".partition(".")[2]), 1))
        yield 0.0  # it was left out


def _told(suspect: _Suspect, written: float) -> tuple[str, str]:
    if not written:
        return "given left out", f"Your answers follow from leaving out the {suspect.right:g} that is given."
    if np.isclose(abs(np.log(abs(written / suspect.right))), np.log(np.sqrt([2, 3]))).any():
        return "lost factor", "Your answers follow from a factor of √2 or √3 too many or too few, early on."
    if suspect.is_given:
        return (
            "misread given",
            f"Your answers follow from {written:g} where the statement gives {suspect.right:g}.",
        )
    return (
        "slip in the working",
        f"Your answers follow from a step of your working that comes to {abs(written):.4g}, which is wrong.",
    )


def _tried(suspect: _Suspect, number: float, needed: Mapping[str, Any]) -> Key | None:
    if abs(number / suspect.right) > _FURTHEST or 0 < abs(number / suspect.right) < 1 / _FURTHEST:
        return None
    return _solved(partial(suspect.solve, number), needed)


def _solved(solve: Callable[[], Key], needed: Mapping[str, Any]) -> Key | None:
    try:
        with np.errstate(all="ignore"):
            run = solve()
    except (*UNSOLVABLE, LookupError, PsaError):
        return None
    fits = all(
        n in run and np.shape(run[n]) == v.shape and np.isfinite(run[n]).all() for n, v in needed.items()
    )
    return run if fits else None


def _suspects(
    variant: Variant, known: KnownNumbers, asked: Mapping[str, Part], first_wrong: str
) -> Iterator[_Suspect]:
    def carried(name: str, value: complex) -> Key:
        return variant.given.solved({name: value})

    for name, step in takewhile(lambda item: item[0] != first_wrong, numeric_steps(variant.key).items()):
        if (
            name in variant.parts
            and name not in asked
            and not step.ndim
            and step
            and not (step.real and step.imag)
        ):
            yield _step_suspect(name, step.item(), carried)
    if isinstance(script := variant.given, ShowsWorking):
        steps = known.working.items()
        yield from (_step_suspect(name, step.item(), script.solved_with) for name, step in steps if step)
    givens = variant.given.model_dump()
    leaves = [(path, number) for path, number in numbers_in(givens) if isinstance(number, float) and number]

    def changed(paths: list[tuple[Any, ...]], number: float) -> Key:
        value = givens[paths[0][0]]
        for path in paths:
            value = _replaced(value, path[1:], number)
        return variant.given.changed(**{paths[0][0]: value}).solved()

    for path, number in sorted(leaves, key=lambda leaf: len(leaf[0])):
        yield _Suspect(path[0], number, True, partial(changed, [path]))
        alike = [other for other, same in leaves if other[0] == path[0] and same == number]
        if len(alike) > 1 and alike[0] == path:  # two equal lines are given as one number
            yield _Suspect(path[0], number, True, partial(changed, alike))


def _step_suspect(name: str, step: complex, solve: Callable[[str, complex], Key]) -> _Suspect:
    """Its size is in doubt, and its sign or angle is not."""
    turn = step / abs(step)
    return _Suspect(name, abs(step), False, lambda size: solve(name, size * turn))


def _replaced(data: Any, path: tuple[Any, ...], number: float) -> Any:
    if not path:
        return number
    if isinstance(data, Mapping):
        return {**data, path[0]: _replaced(data[path[0]], path[1:], number)}
    return [
        _replaced(item, path[1:], number) if index == path[0] else item for index, item in enumerate(data)
    ]
