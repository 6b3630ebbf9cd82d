"""Whether one mistake, known by its results alone, explains what a function returned on every case."""

import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from grader.marking.code.cases import CaseCall, has_a_placeholder
from grader.marking.code.judging import DISTORTIONS, Array, Distortion, outputs_swapped, wrong_entries
from grader.marking.code.repair.bench import CUT_SHORT
from problems.model.task import Results, Task
from psa_matlabish.execution.faults import Fault

Mistake: TypeAlias = tuple[str, str]
"""Its name, and advice."""
_Misreading: TypeAlias = Callable[[tuple[Any, ...]], Any]
"""From a case's inputs, what the code took one of them to be."""

_FEWEST_ENTRIES = 6  # that are not zero, for one wrong entry to be a small part of the work
_MOST_SECONDS = 20  # only a lecturer's solution that is lost on strange inputs takes so long
_CONSTANTS = (0.0, 1.0, 50.0, 60.0, 100.0)  # typed in for an input
_FACTORS = {"doubled": 2.0, "halved": 0.5, "taken with the wrong sign": -1.0}
_OF_A_COMPLEX: dict[str, Callable[[complex], complex]] = {
    "taken without its real part": lambda z: 1j * z.imag,
    "taken without its imaginary part": lambda z: z.real,
    "taken by its magnitude": abs,
    "taken as imaginary": lambda z: 1j * abs(z),
    "conjugated": np.conj,
}


def usual_mistake(task: Task, calls: Sequence[CaseCall], *, is_mended: bool = False) -> Mistake | None:
    """Code that `is_mended` needs only a name for its slip, which is not worth many runs of a slow solution."""
    calls = sorted(calls, key=lambda call: (call.is_right, call.size))
    returned = [call.outputs for call in calls if call.outputs is not None]
    if len({b"".join(value.tobytes() for value in outputs) for outputs in returned}) < 2:
        return None  # whatever its inputs, it gives the same
    deadline = time.process_time() + _MOST_SECONDS
    with np.errstate(all="ignore"):
        for slip in {slip.name: slip for slip in task.slips}.values():
            # Rounding may give a mistake one of its forms in one case, and another in the next.
            if _explains([form.gives for form in task.slips if form.name == slip.name], calls):
                return None if slip.is_method or slip.is_gross else (slip.name, slip.advice)
        if has_a_placeholder(calls):
            return None
        if found := _in_the_outputs(task, calls):
            return found
        if 2 * sum(call.has_a_result for call in calls) <= len(calls):  # no misread input would give so few
            return None
        for mistake, changes in () if is_mended and task.is_slow else _in_the_inputs(task, calls):
            readings = [partial(_misread, solve, changes) for solve in (task.solve, *task.also)]
            if time.process_time() > deadline:
                raise Fault.of_machine(CUT_SHORT)
            if _explains(readings, calls):
                return mistake
        return _one_entry(task, calls)


def _explains(readings: Sequence[Callable[..., Results]], calls: Sequence[CaseCall]) -> bool:
    """Where the mistake leaves a case with no result, the code may do anything but get it right."""
    unsolved = 0
    # The mistake may have been made in working out one output, and not another.
    spared = [not any(misses) for misses in zip(*(call.misses for call in calls), strict=True)]
    for call in calls:
        for gives in readings:
            try:
                each = zip(spared, call.key.right, gives(*call.case.inputs), strict=True)
                results = tuple(right if is_spared else slipped for is_spared, right, slipped in each)
                is_solved = all(np.isfinite(value).all() for value in results)
            except Exception:  # a lecturer's solution may raise anything
                is_solved = False
            if not is_solved and not call.is_right:
                unsolved += 1
                break
            if is_solved and not any(call.key.misses(call.outputs, results)):
                break
        else:
            return False
        if 2 * unsolved >= len(calls) or unsolved == sum(not call.is_right for call in calls):
            return False
    return True


def _in_the_outputs(task: Task, calls: Sequence[CaseCall]) -> Mistake | None:
    if any(call.outputs is None for call in calls):
        return None
    if len(task.outputs) == 2 and not any(any(call.key.misses((call.outputs or [])[::-1])) for call in calls):
        return outputs_swapped(task)
    wrong = {number for call in calls for number, miss in enumerate(call.misses) if miss}
    for distortion in (*DISTORTIONS, *_factors(calls[0])):
        if all(_is_distorted(call, distortion, wrong) for call in calls):
            return distortion.name, distortion.advice
    return None


def _factors(call: CaseCall) -> Iterator[Distortion]:
    """What a wrong output of this call is multiplied by, if that is all."""
    for theirs, ours, miss in zip(call.outputs or (), call.key.right, call.misses, strict=False):
        if miss and theirs.size == ours.size and ours.any() and theirs.any() and np.isfinite(theirs).all():
            factor = np.vdot(ours, theirs) / np.vdot(ours, ours)
            advice = "The result is the same multiple of the right one in every case."
            yield Distortion(
                "a constant factor", advice, partial(np.multiply, factor), partial(np.multiply, 1 / factor)
            )


def _is_distorted(call: CaseCall, distortion: Distortion, wrong: set[int]) -> bool:
    def changed(change: Callable[[Array], Any], values: Sequence[Array]) -> tuple[Array, ...]:
        return tuple(change(value) if number in wrong else value for number, value in enumerate(values))

    if distortion.undoes:  # so that the tolerance applies at the right scale
        return not any(call.key.misses(changed(distortion.undoes, call.outputs or [])))
    return not any(call.key.misses(call.outputs, changed(distortion.does, call.key.right)))


def _misread(solve: Callable[..., Results], changes: dict[int, _Misreading], *inputs: Any) -> Results:
    return solve(*(changes[n](inputs) if n in changes else value for n, value in enumerate(inputs)))


def _in_the_inputs(task: Task, calls: Sequence[CaseCall]) -> Iterator[tuple[Mistake, dict[int, _Misreading]]]:
    """One input, or one column of a table, that was ignored, typed in, scaled or taken for another."""
    names = list(task.arguments)
    values = list(zip(*(call.case.inputs for call in calls), strict=True))
    # A whole number says how much there is to do, so to fix it is to leave out the work.
    numbers = [n for n, given in enumerate(values) if all(isinstance(v, float | complex) for v in given)]
    constants = _CONSTANTS[:1] if task.is_slow else _CONSTANTS
    for n in numbers:
        name = names[n]
        for constant in dict.fromkeys((*(case.inputs[n] for case in task.public), *constants)):
            mistake = (
                f"{name} ignored",
                f"The results are those of a fixed {name}. Use the {name} that is passed in.",
            )
            yield mistake, {n: partial(_constant, constant)}
        for word, factor in _FACTORS.items():
            yield (f"{name} {word}", f"Check the factor of {name}."), {n: partial(_scaled, n, factor)}
        for word, change in _OF_A_COMPLEX.items() if np.iscomplex(values[n]).any() else ():
            yield (
                (f"{name} {word}", f"Use {name} as the complex number that it is."),
                {n: partial(_changed, n, change)},
            )
        for other in () if task.is_slow else numbers:
            if other != n:
                yield (
                    (f"{names[other]} used for {name}", f"Check where {name} is needed."),
                    {n: partial(_scaled, other, 1)},
                )
            if other > n:
                mistake = f"{name} and {names[other]} swapped", "Check which is which."
                yield mistake, {n: partial(_scaled, other, 1), other: partial(_scaled, n, 1)}
    for n, given in enumerate(values):
        is_table = all(np.ndim(v) == 2 and np.isrealobj(v) and v.shape[1] == given[0].shape[1] for v in given)
        if is_table and all((table[:, :2] % 1 == 0).all() for table in given):
            mistake = f"the ends in {names[n]} sorted", "It matters which end of a row comes first."
            yield mistake, {n: partial(_changed, n, _with_ends_sorted)}
        for column in range(given[0].shape[1]) if is_table else ():
            for word, factor in {"left out": 0.0, **_FACTORS}.items():
                factors = np.where(np.arange(given[0].shape[1]) == column, factor, 1)
                name = f"column {column + 1} of {names[n]}"
                yield (f"{name} {word}", f"Check how {name} is used."), {n: partial(_scaled, n, factors)}


def _constant(value: Any, _: tuple[Any, ...]) -> Any:
    return value


def _scaled(number: int, factor: Any, inputs: tuple[Any, ...]) -> Any:
    return inputs[number] * factor


def _changed(number: int, change: Callable[[Any], Any], inputs: tuple[Any, ...]) -> Any:
    return change(inputs[number])


def _with_ends_sorted(table: Array) -> Array:
    return np.hstack([np.sort(table[:, :2]), table[:, 2:]])


def _one_entry(task: Task, calls: Sequence[CaseCall]) -> Mistake | None:
    """In a result of fixed size, each entry has a formula of its own."""
    places: set[tuple[Any, ...]] = set()
    for call in calls:
        if call.outputs is None or task.is_curve:
            return None
        for output, theirs, ours in zip(task.outputs, call.outputs, call.key.right, strict=True):
            if (is_wrong := wrong_entries(output, theirs, ours)) is None:
                return None
            places |= {(output.name, *place) for place in np.argwhere(np.atleast_1d(is_wrong)).tolist()}
    if len(places) != 1 or len({call.size for call in calls}) != 1:
        return None
    name, *place = places.pop()
    sizes = (
        np.count_nonzero(ours)
        for call in calls
        for o, ours in zip(task.outputs, call.key.right, strict=True)
        if o.name == name
    )
    entry = f"{name}({', '.join(str(index + 1) for index in place)})"
    return (f"{entry} wrong", "Every other entry is right.") if max(sizes) >= _FEWEST_ENTRIES else None
