"""Whether a value is near enough to another, by a part's rules."""

import cmath
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from problems.model.document import show
from problems.model.parts import Part, Value
from problems.model.problem import Variant

# A value on the very edge of the band must not fail by a rounding error in the subtraction.
_EDGE = 1 + 1e-9


class Match(NamedTuple):
    value: NDArray[Any]
    """The student's value in the target's order and convention."""
    right: NDArray[np.bool_]
    share: float
    """Of the entries. A right zero earns nothing, so that a matrix of zeros earns nothing."""
    distance: float
    """Of the worst entry, in bands."""

    @property
    def passes(self) -> bool:
        return self.distance <= _EDGE


def match(value: NDArray[Any], target: Value, part: Part) -> Match | None:
    """None where there is nothing to compare: another shape, NaN or Inf."""
    wanted = np.asarray(target)
    if value.shape != wanted.shape or not (_is_finite(value) and _is_finite(wanted)):
        return None
    if wanted.dtype == bool:
        same = np.asarray(value == wanted)
        return Match(value, same, float(same.mean()), 0.0 if same.all() else np.inf)
    if part.j_optional:
        value = _with_the_same_j(value, wanted)
    if not value.ndim and not part.apart:  # most answers, and numpy is several times as slow on them
        distance = part.tolerance.bands_between(value.item(), wanted.item())
        return Match(value, np.array(distance <= _EDGE), float(distance <= _EDGE), distance)
    if part.unordered and value.ndim:
        value = _in_the_same_order(value, wanted, part)
    distances = _distances(value, wanted, part)
    right = np.asarray(distances <= _EDGE)
    worst = float(distances.max() if value.ndim else distances)
    if worst <= _EDGE or not value.ndim:
        return Match(value, right, float(worst <= _EDGE), worst)
    if value.size > 2 and (value == value.flat[0]).all():  # one number all over is right somewhere by luck
        return Match(value, right, 0.0, worst)
    counted = ~right | ~is_nil(wanted, part)
    return Match(value, right, float(right[counted].mean()), worst)


def accepted_values(part: Part, variant: Variant) -> list[Value]:
    return [variant.key[part.name], *variant.key.alternatives.get(part.name, ())]


def aligned(column: NDArray[Any], target: NDArray[Any], part: Part) -> tuple[NDArray[Any], list[int]]:
    """The rows of a table's column that best stand for the target's, in order, and the end row that it lacks.

    Students add rows, such as those just before and after a switching, or leave out the first or the last.
    """
    if len(column) < len(target):
        ways = [(np.insert(column, at, target[at]), [at]) for at in (0, len(column))]
        return min(ways, key=lambda way: float(np.log1p(_distances(way[0], target, part)).sum()))
    costs = np.nan_to_num(np.log1p(_distances(column[None, :], target[:, None], part)), nan=np.inf)
    spare = len(column) - len(target)
    # For each count of rows skipped so far, the least cost and the rows taken.
    best: list[tuple[float, list[int]]] = [(0.0, [])] * (spare + 1)
    for row in range(len(target)):
        reached: list[tuple[float, list[int]]] = list(accumulate(best, min))
        best = [
            (cost + costs[row, row + skip], [*rows, row + skip]) for skip, (cost, rows) in enumerate(reached)
        ]
    return column[min(best, key=lambda way: way[0])[1]], []


def best_match(values: list[NDArray[Any]], targets: list[Value], part: Part) -> Match | None:
    matches = [found for value in values for target in targets if (found := match(value, target, part))]
    return max(matches, key=lambda found: (found.share, -found.distance), default=None)


def passes(value: NDArray[Any], target: Value, part: Part) -> bool:
    found = match(value, target, part)
    return found is not None and found.passes


def is_nil(target: Value, part: Part) -> NDArray[np.bool_]:
    """Where a zero would pass."""
    if isinstance(target, float | complex):
        return np.array(part.tolerance.bands_between(0.0, target) <= 1)
    return part.tolerance.allows(0.0, target)


def describe_band(key: Value, part: Part) -> str:
    """The accepted band in plain words, for staff."""
    array = np.asarray(key)
    if array.dtype == bool or part.choices:
        return "exactly this"
    if not array.ndim and not (part.apart and array.dtype.kind == "c"):
        band = part.tolerance.width(array.item())
        if array.dtype.kind == "c":
            return f"within {band:.2g} of the key"
        middle = complex(key).real
        return f"{show(middle - band, 5)} to {show(middle + band, 5)}"
    what = "each real and imaginary part" if part.apart else "each entry"
    floor = show(np.asarray(part.tolerance.absolute), 2)
    order = ", in any order" if part.unordered else ""
    return f"{what} within {100 * part.tolerance.relative:.2g}% or {floor}, whichever is wider{order}"


def _is_finite(value: NDArray[Any]) -> bool:
    return np.count_nonzero(np.isfinite(value)) == value.size if value.ndim else cmath.isfinite(value.item())


def _distances(value: NDArray[Any], wanted: NDArray[Any], part: Part) -> NDArray[np.float64]:
    in_bands = part.tolerance.bands_apart
    if part.apart:
        return np.maximum(in_bands(value.real, wanted.real), in_bands(value.imag, wanted.imag))
    return in_bands(value, wanted)


def _with_the_same_j(value: NDArray[Any], wanted: NDArray[Any]) -> NDArray[Any]:
    if not wanted.imag.any() and not value.real.any():
        return value / 1j
    if not value.imag.any() and np.abs(wanted.real).max() <= 1e-9 * np.abs(wanted).max():
        return value * 1j
    return value


def _in_the_same_order(value: NDArray[Any], wanted: NDArray[Any], part: Part) -> NDArray[Any]:
    """Pair the nearest two first, then the nearest two of the rest, and so on."""
    distances = _distances(value.reshape(1, -1), wanted.reshape(-1, 1), part)
    chosen: dict[int, int] = {}
    for flat in np.argsort(distances, axis=None).tolist():
        target, given = divmod(flat, value.size)
        if target not in chosen and given not in chosen.values():
            chosen[target] = given
    return value.ravel()[[chosen[target] for target in range(value.size)]].reshape(value.shape)
