"""Comparing what a student's function returned with what it should have."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from grader.runners.code import Returned
from problems.model.document import Curve, Plot, show
from problems.model.task import Case, JointSolver, Output, Results, Slip, Task
from psa_matlabish.comparison.tolerance import squeezed

Array: TypeAlias = NDArray[np.complex128]

_SAME_TIME = 1e-6  # s
_SAME_ANGLE = 1e-8  # degrees

_FAR = 1e9  # the miss of an output that cannot be compared at all
_HUGE = 1e100
_COARSEST_ROUNDING = {
    2: 0.001,
    3: 0.01,
    4: 0.01,
}  # by decimals, the most error as a share of the largest entry
_LEAST_RIGHT = 0.5  # of a result's entries; fewer are right by chance, or because they were given
_NEARLY, _NEARLY_EARNS = 0.01, 0.5  # a result that is within 1% everywhere counts as half right


class Distortion(NamedTuple):
    """A mistake that any task may meet."""

    name: str
    advice: str
    does: Callable[[Array], Any]
    """To the right result."""
    undoes: Callable[[Array], Any] | None = None


def _in_radians(value: Array) -> Array:
    return value * np.pi / 180


def _in_degrees(value: Array) -> Array:
    return value * 180 / np.pi


def _padded(value: Array) -> Array:
    return np.pad(value, (1, 0)) if value.ndim else value


def _cut(kept: slice, value: Array) -> Array:
    return value[kept] if value.ndim == 1 and value.size > 2 else value


DISTORTIONS = (
    Distortion("sign reversed", "The size is right but the sign is not.", np.negative, np.negative),
    Distortion(
        "conjugated",
        "The imaginary part has the wrong sign. In MATLAB ' conjugates and .' does not.",
        np.conj,
        np.conj,
    ),
    Distortion("transposed", "Rows and columns have changed places.", np.transpose, np.transpose),
    Distortion("radians for degrees", "Give angles in degrees.", _in_radians, _in_degrees),
    Distortion("angle converted twice", "Convert to degrees once only.", _in_degrees, _in_radians),
    Distortion("magnitude only", "Return the complex value, not its magnitude.", np.abs),
    Distortion("factor j left out", "Return the complex value, with its factor j.", np.imag),
    Distortion("an extra first entry", "Leave out the place that is kept for number 0.", _padded),
    Distortion("first entry left out", "The result starts one entry late.", partial(_cut, slice(1, None))),
    Distortion("last entry left out", "The result stops one entry short.", partial(_cut, slice(-1))),
)
_LOST_STEP = (
    "last step lost",
    "In floating point tf/Dt can fall just short of a whole number. Take round(tf/Dt) steps.",
)
_LOST_IMAGINARY = (
    "imaginary part lost",
    "The result should be complex, but is real. In MATLAB a loop over i or j overwrites the imaginary unit: "
    "write 1i. In Python, make arrays with dtype=complex.",
)


@dataclass(frozen=True)
class Judgement:
    share: float
    """Of the case's marks."""
    fault: str = ""
    """What is wrong, in words that give away nothing of the case."""
    detail: str = ""
    """The first wrong entry and its right value."""
    mistake: str = ""
    advice: str = ""
    plot: Plot | None = None
    entries: float = 0.0
    """The further share that the right entries of wrong outputs make up."""


class CaseKey:
    """What one call should return, worked out once."""

    def __init__(self, task: Task, case: Case) -> None:
        self.task, self.case = task, case

    @cached_property
    def right(self) -> list[Array]:
        with np.errstate(all="ignore"):
            return _arrays(self.task.solve(*self.case.inputs))

    @cached_property
    def _other_readings(self) -> list[list[Array]]:
        return [_arrays(other(*self.case.inputs)) for other in self.task.also]

    def judge(self, given: Sequence[Array]) -> Judgement:
        """`given` holds an array for each output."""
        with np.errstate(all="ignore"):
            return (_judge_curve if self.task.is_curve else _judge_values)(
                self.task, self.case, given, self.right
            )

    def misses(self, given: Sequence[Array] | None, results: Results | None = None) -> list[float]:
        """For each output, 0 if it is right, and more the further off it is. It is quick, and names no mistake.

        `results` stand in for the right ones.
        """
        if given is None or len(given) != len(self.task.outputs):
            return [_FAR] * len(self.task.outputs)
        outputs, given = self.task.outputs, [squeezed(value) for value in given]
        with np.errstate(all="ignore"):
            right = self.right if results is None else _arrays(results)
            sampled = self._sampled(given, right[0].real) if self.task.is_curve else None
            if self.task.is_curve and sampled is None:
                return [_FAR, _FAR]

            def against(reading: Sequence[Array]) -> list[float]:
                if sampled is None:
                    return list(map(_miss, outputs, given, reading))
                return [0.0, _miss(outputs[1], sampled, reading[1].ravel()[: len(sampled)], may_round=False)]

            misses = against(right)
            if results is None and any(misses):
                return min([misses, *map(against, self._other_readings)], key=sum)
            return misses

    def errors(self, given: Sequence[Array] | None, only: int | None = None) -> Array | None:
        """How far off each entry is, of all outputs or `only` one, in widths of its output's band."""
        if given is None or len(given) != len(self.right):
            return None
        pieces = []
        for number, (output, theirs, ours) in enumerate(
            zip(self.task.outputs, given, self.right, strict=True)
        ):
            if only in (None, number):
                if abs(theirs.size - ours.size) > self.task.is_curve or not (np.abs(theirs) < _HUGE).all():
                    return None
                apart = theirs.ravel()[: ours.size] - ours.ravel()[: theirs.size]
                pieces.append(apart / np.maximum(output.tolerance.band(ours).max(initial=0), 1e-12))
        return np.concatenate(pieces)

    def sizes(self, only: int | None = None) -> Array:
        """Of the right entries, on the scale of `errors`."""
        found = self.errors([2 * value for value in self.right], only)
        return np.zeros(0, complex) if found is None else found

    def _sampled(self, given: Sequence[Array], times: NDArray[np.float64]) -> Array | None:
        t, delta = map(np.atleast_1d, given)
        if t.ndim != 1 or t.shape != delta.shape or not t.size or times.size < 2 or times[1] <= 0:
            return None
        if t.shape == times.shape and np.abs(t - times).max() < _SAME_TIME:
            return delta
        sampled = _on_grid(t, delta, times, self.case.inputs[list(self.task.arguments).index("tc")])
        return (
            None if sampled is None or (self.case.must_reach_end and len(sampled) < len(times)) else sampled
        )


@cache
def public_keys(task: Task) -> list[CaseKey]:
    return [CaseKey(task, case) for case in task.public]


def solve_jointly(task: Task, keys: Sequence[CaseKey]) -> None:
    """Work them out now, if the task can do so more quickly than one by one."""
    if isinstance(task.solve, JointSolver):
        for key, results in zip(keys, task.solve.many([key.case.inputs for key in keys]), strict=True):
            key.right = _arrays(results)


def judge(task: Task, case: Case, given: Sequence[Array]) -> Judgement:
    return CaseKey(task, case).judge(given)


def as_arrays(returned: Sequence[Returned] | None) -> list[Array] | None:
    """None unless all are numbers."""
    if returned is None or not all(isinstance(value, np.ndarray) for value in returned):
        return None
    return [np.asarray(value, complex) for value in returned]


def _miss(output: Output, theirs: Array, ours: Array, *, may_round: bool = True) -> float:
    if theirs.shape != ours.shape:
        return _FAR
    if (is_right := output.tolerance.allows(theirs, ours)).all():
        return 0.0
    if not np.isfinite(theirs).all():
        return _FAR
    if may_round and _is_rounded(theirs, ours):
        return 0.0
    return min(float(np.log1p(output.tolerance.bands_apart(theirs, ours)[~is_right]).sum()), _FAR)


def _is_rounded(theirs: Array, ours: Array) -> bool:
    """It is the right result, rounded for display to a few decimals that still show it."""
    if theirs.shape != ours.shape or not ours.size:
        return False
    apart = np.maximum(np.abs((theirs - ours).real), np.abs((theirs - ours).imag)).max()
    return any(
        apart <= 0.51 * 10.0**-decimals <= coarsest * np.abs(ours).max()
        and np.abs(theirs - theirs.round(decimals)).max() < 1e-9
        for decimals, coarsest in _COARSEST_ROUNDING.items()
    )


def wrong_entries(output: Output, theirs: Array, ours: Array) -> NDArray[np.bool_] | None:
    """None if the two differ in shape."""
    theirs = squeezed(theirs)
    return ~output.tolerance.allows(theirs, ours) if theirs.shape == ours.shape else None


def _right_share(output: Output, theirs: Array, ours: Array) -> float:
    """Of the entries, leaving out those that are rightly zero."""
    if (is_wrong := wrong_entries(output, theirs, ours)) is None:
        return 0.0
    share = 1 - is_wrong.sum() / max((is_wrong | (ours != 0)).sum(), 1)
    if share >= _LEAST_RIGHT:
        return float(share)
    return _NEARLY_EARNS * bool((np.abs(theirs - ours) <= _NEARLY * np.abs(ours))[is_wrong].all())


def _judge_values(task: Task, case: Case, given: Sequence[Array], right: Sequence[Array]) -> Judgement:
    given = [squeezed(value) for value in given]
    wrong = [n for n, output in enumerate(task.outputs) if _miss(output, given[n], right[n])]
    if not wrong or any(_all_agree(task, given, _arrays(other(*case.inputs))) for other in task.also):
        return Judgement(1.0)
    share = sum(output.share for n, output in enumerate(task.outputs) if n not in wrong)
    entries = sum(task.outputs[n].share * _right_share(task.outputs[n], given[n], right[n]) for n in wrong)
    output, ours, theirs = task.outputs[wrong[0]], right[wrong[0]], given[wrong[0]]
    mistake, advice = next(_mistakes(task, case, task.slips, given, right, wrong[0]), ("", ""))
    if theirs.shape != ours.shape:
        detail = f"{output.name} is {_size(theirs)}, but should be {_size(ours)}."
        return Judgement(
            share, f"{output.name} has the wrong size.", detail, mistake, advice, entries=entries
        )
    place = tuple(np.argwhere(np.atleast_1d(~output.tolerance.allows(theirs, ours)))[0])
    name = output.name + (f"({', '.join(str(index + 1) for index in place)})" if ours.ndim else "")
    got, wanted = (_shown(np.atleast_1d(value)[place]) for value in (theirs, ours))
    fault = f"{output.name} is wrong." if np.isfinite(theirs).all() else f"{output.name} holds NaN or Inf."
    return Judgement(
        share, fault, f"{name} is {got}, but should be {wanted}.", mistake, advice, entries=entries
    )


def _judge_curve(task: Task, case: Case, given: Sequence[Array], right: Sequence[Array]) -> Judgement:
    (t, delta), times = (np.atleast_1d(squeezed(value)) for value in given), right[0].real
    if t.ndim != 1 or t.shape != delta.shape or not t.size:
        detail = f"t is {_size(t)} and delta is {_size(delta)}; each should be {_size(times)}."
        return Judgement(0.0, "t and delta should be vectors of the same length.", detail)
    drawn = np.isfinite(t) & (np.abs(delta) < 1e6) & (np.abs(t) < 1e6)
    stride = 1 + len(t) // 500
    curves = [
        Curve("right", times.tolist(), right[1].real.tolist(), "dashed"),
        Curve("yours", t[drawn][::stride].real.tolist(), delta[drawn][::stride].real.tolist()),
    ]
    inputs = dict(zip(task.arguments, case.inputs, strict=True))
    tc = inputs["tc"]
    marks = [(tc, "cleared")] if tc <= times[-1] else []
    plot = Plot(curves, "t (s)", "δ (degrees)", "Your swing curve over the right one", marks)

    sampled = _on_grid(t, delta, times, tc)
    if sampled is None:
        fault = "t should run from 0 to tf in steps of Dt."
        swapped = _on_grid(delta, t, times, tc) is not None
        mistake, advice = outputs_swapped(task) if swapped else ("", "")
        detail = f"{fault} Yours has {len(t)} entries, from {_shown(t[0])} to {_shown(t[-1])}."
        return Judgement(0.0, fault, detail, mistake, advice, plot)
    if case.must_reach_end and len(sampled) < len(times):
        fault = "t stops a step short of tf."
        return Judgement(0.0, fault, fault, *_LOST_STEP, plot)
    count, output = len(sampled), task.outputs[1]
    is_near = output.tolerance.allows(sampled, right[1][:count])
    first = int(np.argmin(is_near))

    def opening(steps: int) -> tuple[Any, ...]:
        """Most readings and mistakes are ruled out by a few steps, with no need to work out the rest."""
        return tuple(times[steps] if name == "tf" else value for name, value in inputs.items())

    def begins_alike(gives: Callable[..., Results]) -> bool:
        return _gives(gives, opening(first), 1, output, sampled[: first + 1], is_curve=True)

    others = (gives(*case.inputs)[1] for gives in task.also if begins_alike(gives))
    for reading in [right[1]] if is_near.all() else others:
        if _is_exactly(sampled, reading):
            return Judgement(1.0)
        if _agrees(output, sampled, reading[:count]):
            for slip in task.slips:
                if slip.is_method and all(
                    _is_exactly(sampled, slip.gives(*tried)[1]) for tried in (opening(2), case.inputs)
                ):
                    fault = "delta is close, but comes from another method."
                    return Judgement(0.0, fault, fault, slip.name, slip.advice, plot)
            return Judgement(1.0)
    likely = (slip for slip in task.slips if begins_alike(slip.gives))
    found = _mistakes(task, case, likely, (right[0][:count], sampled), [value[:count] for value in right], 1)
    mistake, advice = next(found, ("", ""))
    detail = (
        f"delta first goes wrong at t = {show(times[first])} s: it is {_shown(sampled[first])}, "
        f"but should be {_shown(right[1][first])}."
    )
    is_nearly = np.abs(sampled - right[1][:count]).max() <= _NEARLY * np.ptp(right[1].real)
    entries = _NEARLY_EARNS * bool(is_nearly and not _is_method(task, mistake))
    return Judgement(0.0, "delta is wrong.", detail, mistake, advice, plot, entries)


def _is_method(task: Task, mistake: str) -> bool:
    return any(slip.is_method and slip.name == mistake for slip in task.slips)


def _is_exactly(angles: Array, curve: NDArray[Any]) -> bool:
    return bool(np.abs(angles[: len(curve)] - curve[: len(angles)]).max() < _SAME_ANGLE)


def _on_grid(t: Array, delta: Array, times: NDArray[np.float64], tc: float) -> Array | None:
    """The angles at `times`, or None if `t` is not those times.

    Rounding often adds or drops the last step, and a step split at tc may leave an extra point there.
    """
    step = times[1]
    steps = np.round(t.real / step)
    on_grid = np.abs(t - steps * step) < _SAME_TIME
    if not (on_grid | (np.abs(t - tc) < _SAME_TIME)).all():
        return None
    steps, firsts = np.unique(steps[on_grid], return_index=True)
    if abs(len(steps) - len(times)) > 1 or len(t) > len(steps) + 2 or (steps != np.arange(len(steps))).any():
        return None
    return delta[on_grid][firsts][: len(times)]


def _mistakes(
    task: Task, case: Case, slips: Iterable[Slip], given: Sequence[Array], right: Sequence[Array], wrong: int
) -> Iterator[tuple[str, str]]:
    """The name and advice of each mistake that gives the student's output number `wrong`."""
    output, theirs, ours = task.outputs[wrong], given[wrong], right[wrong]
    for slip in slips:
        if _gives(slip.gives, case.inputs, wrong, output, theirs, is_curve=task.is_curve):
            yield slip.name, slip.advice
    if len(given) == 2 and _all_agree(task, given[::-1], right):
        yield outputs_swapped(task)
    for name, advice, distort, _ in DISTORTIONS:
        if theirs.any() and _agrees(output, theirs, distort(ours)):
            yield name, advice
    yield from symptoms(task, given)
    if theirs.shape == ours.shape and ours.imag.any() and not theirs.imag.any() and theirs.any():
        yield _LOST_IMAGINARY


def symptoms(task: Task, given: Sequence[Array]) -> list[tuple[str, str]]:
    """The name and advice of each that the outputs show."""
    if not all(value.size for value in given):
        return []
    with np.errstate(all="ignore"):
        return [(each.name, each.advice) for each in task.symptoms if each.shows(*map(squeezed, given))]


def _gives(
    gives: Callable[..., Results],
    inputs: Sequence[Any],
    number: int,
    output: Output,
    theirs: Array,
    *,
    is_curve: bool,
) -> bool:
    try:
        slipped = np.asarray(gives(*inputs)[number], dtype=complex)
    except (ValueError, ArithmeticError, IndexError):  # with this mistake the case has no result
        return False
    return _agrees(output, theirs, slipped[: len(theirs)] if is_curve else squeezed(slipped))


def outputs_swapped(task: Task) -> tuple[str, str]:
    order = " and then ".join(output.name for output in task.outputs)
    return "outputs swapped", f"Return {order}."


def _agrees(output: Output, theirs: Array, ours: Array) -> bool:
    return theirs.shape == ours.shape and bool(output.tolerance.allows(theirs, ours).all())


def _all_agree(task: Task, given: Sequence[Array], right: Sequence[Array]) -> bool:
    return all(map(_agrees, task.outputs, given, right))


def _arrays(results: Results) -> list[Array]:
    return [squeezed(np.asarray(value, dtype=complex)) for value in results]


def _shown(number: complex) -> str:
    return show(number, 6) if np.isfinite(number) else "NaN or Inf"


def _size(value: NDArray[Any]) -> str:
    if not value.size:
        return "empty"
    if value.ndim < 2:
        return f"a vector of {value.size}" if value.ndim else "one number"
    return " × ".join(map(str, value.shape))
