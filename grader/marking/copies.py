"""Noticing answers that fit someone else's numbers and not the student's own."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from grader.model.results import Profile
from problems.model.parts import Part
from problems.model.problem import Variant

TEXTBOOK = ""
"""Stands as the id for the textbook's numbers."""

_SHARE_THAT_MUST_FIT = 0.75
_MOST_NAMED = 3


@np.errstate(over="ignore")
def profile(parts: Sequence[Part], variant: Variant, values: Mapping[str, NDArray[Any]]) -> Profile:
    found = Profile([], [], [])
    for part in parts:
        key = np.asarray(variant.key[part.name])
        if key.dtype == bool or part.choices:
            continue
        value = values.get(part.name)
        size = _size(value) if value is not None and value.shape == key.shape else math.inf
        found.keys.append(_size(key))
        # Half the band: copied answers sit near the key, and a large class offers many chances of a loose fit.
        found.bands.append(
            (_size(part.tolerance.band(key)) if key.ndim else part.tolerance.width(key.item())) / 2
        )
        found.answers.append(size if size < 1e100 else None)
    return found


def _size(value: NDArray[Any]) -> float:
    return float(np.abs(value).mean()) if value.ndim else float(abs(value))


def find_copies(problem: str, profiles: Mapping[str, Profile]) -> Iterator[tuple[str, str]]:
    """Each student to flag, with the fact in words."""
    ids = list(profiles)
    keys, bands, answers = (np.array(column, dtype=float) for column in zip(*profiles.values(), strict=True))
    answered = np.isfinite(answers).sum(axis=1)
    own_fits = (np.abs(answers - keys) <= 2 * bands).sum(axis=1)
    needed = np.maximum(np.ceil(_SHARE_THAT_MUST_FIT * answered), own_fits + 2)
    by_part_keys, by_part_bands = keys.T.copy(), bands.T.copy()
    for row in np.flatnonzero(needed <= answered).tolist():
        fits = (np.abs(by_part_keys - answers[row, :, None]) <= by_part_bands).sum(axis=0)
        best = int(fits.max())
        if best < needed[row]:
            continue
        others = [ids[other] for other in np.flatnonzero(fits == best).tolist()]
        whose = "the textbook's numbers" if TEXTBOOK in others else f"the numbers of {_listed(others)}"
        yield (
            ids[row],
            f"{problem}: {best} of {answered[row]} numeric answers fit {whose}; "
            f"{own_fits[row]} fit this student's own.",
        )


def _listed(ids: list[str]) -> str:
    more = f" and {len(ids) - _MOST_NAMED} more" if len(ids) > _MOST_NAMED else ""
    return ", ".join(ids[:_MOST_NAMED]) + more
