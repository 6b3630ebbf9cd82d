"""The fast decoupled method's two constant matrices, B' for the angles and B'' for the magnitudes, factored."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from psa_matlabish.core.arrays import Bools, Floats, Ints
from psa_matlabish.core.grid import PQ, SLACK, Grid
from psa_matlabish.core.jacobian import DENSE_BUSES, by_columns, factorise

# SuperLU spends its time by the bus, so it pays to take out those of one or two branches first, this many at a time.
_WORTH_ELIMINATING = 200

Solver = Callable[[Floats], Floats]
"""From a power at each bus to the change of voltage that it makes, which is zero where that is held."""


def decoupled_solvers(grid: Grid, *, standard: bool, loads: Floats | float = 0) -> tuple[Solver, Solver]:
    """For B' and B'', which are parts of -imag(Ybus) with no phase shift. LinAlgError when one is singular.

    The `standard` B' holds the series reactances alone. `loads` is added to the diagonal of B''.
    """
    start, end, y, size = grid.branches.start, grid.branches.end, grid.branches.y, len(grid.bus)
    mutual, own = y.imag / grid.branches.tap, -grid.branches.terms[2][-size:].imag
    magnitudes = _Matrix(mutual, own + loads, grid.kind == PQ)
    if standard:
        mutual = y.imag + np.divide(y.real**2, y.imag, out=np.zeros(len(y)), where=y.imag != 0)
        own = -np.add(np.bincount(start, mutual, size), np.bincount(end, mutual, size), dtype=float)
    angles = _Matrix(mutual, own, grid.kind != SLACK)
    # A series capacitor may cancel a bus's own entry, and then only SuperLU's pivoting will do.
    stays = np.append(start[mutual > 0], end[mutual > 0])
    while size > 4 * _WORTH_ELIMINATING:
        if len(thin := _thin_buses(start, end, size, stays)) < _WORTH_ELIMINATING:
            break
        cut = _Cut.around(thin, start, end, size)
        angles.eliminate(cut)
        magnitudes.eliminate(cut)
        start = np.append(start[cut.whole], cut.outer[cut.first])
        end = np.append(end[cut.whole], cut.outer[cut.second])
    # Finding an order is half the cost of a factorisation, and the first matrix's suits the second.
    magnitudes.factor(start, end, angles.factor(start, end))
    return angles.solve, magnitudes.solve


def _thin_buses(start: Ints, end: Ints, size: int, stays: Ints) -> Ints:
    """Buses of one or two branches, no two of them neighbours."""
    degree = np.bincount(np.append(start, end), minlength=size)
    is_thin = (degree == 1) | (degree == 2)
    is_thin[stays] = False
    both = np.flatnonzero(is_thin[start] & is_thin[end])
    ours, theirs = start[both], end[both]
    # Of two neighbours the even one stays, so that a chain numbered in order loses every other bus.
    is_thin[np.where(2 * degree[ours] - ours % 2 > 2 * degree[theirs] - theirs % 2, ours, theirs)] = False
    return np.flatnonzero(is_thin)


class _Cut(NamedTuple):
    """The branches that stay `whole`, and those `cut` from an `inner` bus, which goes, to an `outer` one.

    `first` and `second` pair the cut branches that meet at a bus. Each pair is to become one branch.
    """

    gone: Ints
    whole: Ints
    cut: Ints
    inner: Ints
    outer: Ints
    first: Ints
    second: Ints

    @classmethod
    def around(cls, gone: Ints, start: Ints, end: Ints, size: int) -> Self:
        goes = np.zeros(size, dtype=bool)
        goes[gone] = True
        is_cut = goes[start] | goes[end]
        cut = np.flatnonzero(is_cut)
        start, end = start[cut], end[cut]
        inner = np.where(goes[start], start, end)
        one_of = np.empty(size, dtype=np.intp)
        one_of[inner] = number = np.arange(len(cut))
        second = np.flatnonzero(one_of[inner] != number)
        return cls(
            gone, np.flatnonzero(~is_cut), cut, inner, start + end - inner, one_of[inner[second]], second
        )


class _Matrix:
    """Symmetric, with an entry for each branch and each bus. Only the rows and columns that are `free` count."""

    def __init__(self, mutual: Floats, own: Floats, free: Bools) -> None:
        self._mutual, self._own, self._free = mutual, own, free
        self._inverse = np.zeros(len(own))  # of `own`, at the free buses that have gone
        self._shares: list[tuple[Ints, Ints, Floats]] = []

    def eliminate(self, cut: _Cut) -> None:
        """Kron's reduction, of all these buses at once."""
        gone = cut.gone[self._free[cut.gone]]
        self._inverse[gone], self._free[gone] = 1 / self._own[gone], False
        mutual = self._mutual[cut.cut]
        share = -mutual * self._inverse[cut.inner]
        np.add.at(self._own, cut.outer, share * mutual)
        self._mutual = np.append(self._mutual[cut.whole], share[cut.first] * mutual[cut.second])
        self._shares.append((cut.inner, cut.outer, share))

    def factor(self, start: Ints, end: Ints, order: Ints | None = None) -> Ints:
        """Factor what is left, with the buses in this order or a good one, which is returned."""
        self._buses = buses = np.flatnonzero(self._free) if order is None else order[self._free[order]]
        count, place = len(buses), np.full(len(self._own), -1)
        place[buses] = diagonal = np.arange(count)
        ours, theirs = place[start], place[end]
        inside = (ours | theirs) >= 0
        ours, theirs, mutual = ours[inside], theirs[inside], self._mutual[inside]
        rows, columns = np.concatenate([ours, theirs, diagonal]), np.concatenate([theirs, ours, diagonal])
        values = np.concatenate([mutual, mutual, self._own[buses]])
        self._solve_rest: Solver
        if count <= DENSE_BUSES:
            B = np.zeros((count, count))
            np.add.at(B, (rows, columns), values)
            self._solve_rest = np.linalg.inv(B).dot
            return buses
        sparse = by_columns(values, rows, columns, count)
        factors = factorise(sparse) if order is None else factorise(sparse, "NATURAL")
        self._solve_rest = partial(factors.solve, trans="T")  # the same, and faster
        ordered = np.empty_like(buses)
        ordered[factors.perm_c] = buses
        return ordered

    def solve(self, powers: Floats) -> Floats:
        powers = powers.copy()
        for inner, outer, share in self._shares:
            np.add.at(powers, outer, share * powers[inner])
        change = powers * self._inverse
        change[self._buses] = self._solve_rest(powers[self._buses])
        for inner, outer, share in reversed(self._shares):
            np.add.at(change, inner, share * change[outer])
        return change
