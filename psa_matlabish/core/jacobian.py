"""The load flow's Jacobian: its pattern and its ordering are found once, and each iteration refills it."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from psa_matlabish.core.arrays import Complexes, Floats, Ints, Sparse
from psa_matlabish.core.entries import Entries, sorting_order
from psa_matlabish.core.grid import PQ, SLACK

# Up to this many buses a dense solve is the faster, and it needs no scipy.
DENSE_BUSES = 60
# Up to this many, a better order than by number of neighbours costs more than it saves.
_SORTED_BUSES = 250
# A grid's factors are too thin to gain from panels and relaxed supernodes, and its diagonal is strong.
_SUPERLU = {"diag_pivot_thresh": 0.01, "relax": 1, "panel_size": 1, "options": {"SymmetricMode": True}}


class Jacobian:
    """Derivatives of (P, Q) by (angle, relative change of magnitude), with a bus's two unknowns side by side.

    A complex array seen as floats has this same layout, so one index picks the equations out of a mismatch
    and puts the corrections back.
    """

    def __init__(self, Y: Entries, kind: Ints) -> None:
        self._Y = Y
        self._dense = len(kind) <= DENSE_BUSES
        buses = np.arange(len(kind)) if self._dense else _minimum_degree_order(Y)
        free = np.empty(2 * len(kind), dtype=bool)
        free[0::2], free[1::2] = kind != SLACK, kind == PQ
        unknowns: Ints = np.arange(len(free)).reshape(-1, 2)[buses].ravel()
        self._unknowns = unknowns[free[unknowns]]
        size = len(self._unknowns)
        place = np.full(len(free), -1)
        place[self._unknowns] = np.arange(size)

        # An entry of Ybus gives four: dP/dangle, dQ/dangle, dP/dmagnitude, dQ/dmagnitude.
        rows = place.reshape(-1, 2)[:, [0, 1, 0, 1]].take(Y.rows, axis=0).ravel()
        columns = place.reshape(-1, 2)[:, [0, 0, 1, 1]].take(Y.columns, axis=0).ravel()
        self._sources = np.flatnonzero((rows >= 0) & (columns >= 0))
        self._places = rows[self._sources], columns[self._sources]
        self._factors: Any = None
        if self._dense:
            self._matrix: Sparse = np.zeros((size, size))
        else:
            # SuperLU solves faster by rows than by columns, so it gets the transpose. Building that from the
            # sources' own indices tells where each lands.
            self._matrix = by_columns(self._sources, *self._places[::-1], size)
            self._sources = self._matrix.data

    def fill(self, terms: Complexes, S: Complexes) -> None:
        """Take the derivatives at these `Entries.power_terms`, whose sums are S. LinAlgError when singular."""
        values = _derivatives(self._Y, terms, S).view(float).ravel()[self._sources]
        if self._dense:
            self._matrix[self._places] = values
            return
        self._matrix.data = values
        self._factors = None  # the old go first, to leave their memory to the new
        self._factors = factorise(self._matrix, "NATURAL")

    def solve(self, equations: Floats) -> Floats:
        """The change of the unknowns that would remove these mismatches. LinAlgError when singular."""
        solve = (
            partial(np.linalg.solve, self._matrix) if self._dense else partial(self._factors.solve, trans="T")
        )
        return np.asarray(solve(equations), dtype=float)

    @property
    def dense(self) -> Floats | None:
        """The matrix as last filled, of a small network."""
        return self._matrix if self._dense else None

    def equations(self, mismatch: Complexes) -> Floats:
        return mismatch.view(float)[self._unknowns]

    def by_bus(self, step: Floats) -> tuple[Floats, Floats]:
        """The change of each angle, and the relative change of each magnitude."""
        change = np.zeros(2 * len(self._Y.diagonal))
        change[self._unknowns] = step
        return change[0::2], change[1::2]


def _derivatives(Y: Entries, terms: Complexes, S: Complexes) -> Complexes:
    """For each entry ij of Ybus: dS_i/dangle_j, and |V_j| dS_i/d|V_j|."""
    derivatives = np.empty((len(terms), 2), dtype=complex)
    derivatives[:, 0] = -1j * terms
    derivatives[:, 1] = terms
    derivatives[Y.diagonal, 0] += 1j * S
    derivatives[Y.diagonal, 1] += S
    return derivatives


def textbook_jacobian(Y: Entries, kind: Ints, V: Complexes, S: Complexes) -> Floats:
    """[J1 J2; J3 J4], dense: P then Q, by angle then magnitude. S is the power that the voltages V give."""
    size = len(V)
    by_angle, by_magnitude = _derivatives(Y, Y.power_terms(V), S).T
    transposed = np.zeros((2 * size, size), dtype=complex)
    transposed[Y.columns, Y.rows] = by_angle
    transposed[Y.columns + size, Y.rows] = by_magnitude / np.abs(V)[Y.columns]
    angles, magnitudes = (kind != SLACK).nonzero()[0], (kind == PQ).nonzero()[0]
    unknowns, equations = (
        np.concatenate([angles, magnitudes + size]),
        np.concatenate([2 * angles, 2 * magnitudes + 1]),
    )
    return transposed[unknowns].view(float).T[equations]


def by_columns(values: NDArray[Any], rows: Ints, columns: Ints, size: int) -> Sparse:
    """A square matrix as SuperLU takes it, in half the time that scipy needs."""
    from scipy.sparse import csc_array

    order = sorting_order(columns * size + rows)
    starts = np.bincount(columns + 1, minlength=size + 1).cumsum(dtype=np.intc)
    return csc_array((values[order], rows[order].astype(np.intc), starts), (size, size))


def factorise(matrix: Sparse, ordering: str = "MMD_AT_PLUS_A") -> Any:
    """SuperLU's factors, with the settings that suit a power network. LinAlgError when singular."""
    from scipy.sparse.linalg import splu

    try:
        return splu(matrix, ordering, **_SUPERLU)
    except RuntimeError as error:
        raise np.linalg.LinAlgError(str(error)) from None


def _minimum_degree_order(Y: Entries) -> Ints:
    """The buses in an order that keeps the factors sparse."""
    if len(Y.diagonal) <= _SORTED_BUSES:
        return np.argsort(np.bincount(Y.rows), kind="stable")
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import spilu

    # scipy gives the ordering only with a factorisation, so ask for the roughest, of an easy matrix.
    # One triangle is enough, since the ordering is made for the matrix plus its transpose.
    half = Y.columns <= Y.rows
    starts = np.append(0, np.cumsum(Y.diagonal - Y.row_starts + 1)).astype(np.intc)
    values = np.full(starts[-1], -1.0)
    values[starts[1:] - 1] = len(Y.diagonal)
    pattern = csc_array((values, Y.columns[half].astype(np.intc), starts), shape=(len(Y.diagonal),) * 2)
    rough = spilu(
        pattern, drop_tol=1, fill_factor=1, drop_rule="basic", permc_spec="MMD_AT_PLUS_A", **_SUPERLU
    )
    return np.argsort(rough.perm_c)
