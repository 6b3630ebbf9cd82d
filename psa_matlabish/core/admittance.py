"""Branches, the bus admittance matrix, and the elimination of nodes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from psa_matlabish.core.arrays import Bools, Complexes, Floats, Ints, Sparse, rectangular
from psa_matlabish.core.entries import Entries
from psa_matlabish.errors import InputError

# The index of bus 0. Appending a zero to a vector of bus voltages makes it index the reference's voltage.
REFERENCE = -1
# Past this condition number a solution has no correct digits to speak of.
SINGULAR = 1e14


@dataclass(frozen=True)
class Branches:
    """Pi sections, each behind an ideal transformer of ratio tap:1 at its start.

    `start` and `end` count buses from 0. As in the textbook, the tap scales the series admittance `y` and not
    the charging. An open branch has neither.

    A published case has more: each branch's phase `shift` (rad), each bus's `shunt` admittance, and its
    charging behind the tap.
    """

    start: Ints
    end: Ints
    y: Complexes
    half_b: Floats
    tap: Floats
    nbus: int
    shift: Floats | None = None
    shunt: Complexes | None = None
    tap_scales_charging: bool = False

    @classmethod
    def from_table(cls, table: ArrayLike, nbus: int | None = None) -> Self:
        """From rows of from, to, R, X and perhaps half B and tap. Buses count from 1; 0 is the reference."""
        rows = np.asarray(table, dtype=float)
        return cls.between(np.arange(int(rows[:, :2].max()) if nbus is None else nbus) + 1, rows)

    @classmethod
    def between(cls, numbers: Ints, table: ArrayLike, **more: Any) -> Self:
        """As `from_table`, for buses with these ascending numbers, which may have gaps. `more` are the other fields."""
        rows = np.asarray(table, dtype=float)
        place = np.full(numbers[-1] + 1, REFERENCE)
        place[numbers] = np.arange(len(numbers))
        start, end = place[rows[:, 0].astype(np.intp)], place[rows[:, 1].astype(np.intp)]
        z = rectangular(rows[:, 2], rows[:, 3])
        closed = np.isfinite(z)
        y = np.divide(1, z, out=np.zeros(len(z), complex), where=closed)
        half_b = rows[:, 4] * closed if rows.shape[1] > 4 else np.zeros(len(rows))
        tap = np.where(rows[:, 5] > 0, rows[:, 5], 1.0) if rows.shape[1] > 5 else np.ones(len(rows))
        return cls(start, end, y, half_b, tap, len(numbers), **more)

    def two_ports(self) -> tuple[Complexes, Complexes, Complexes]:
        """Each branch's admittances: self at its start, mutual, and self at its end, with no phase shift."""
        charging, ratio = 1j * self.half_b, 1 / self.tap
        at_end = self.y + charging
        at_start: Any = at_end * ratio**2 if self.tap_scales_charging else self.y * ratio**2 + charging
        return at_start, self.y * -ratio, at_end

    def _shifted_two_ports(self) -> tuple[Complexes, Complexes, Complexes, Complexes]:
        """The two rows of each branch's admittance matrix."""
        y_start, y_mutual, y_end = self.two_ports()
        if self.shift is None or not self.shift.any():
            return y_start, y_mutual, y_mutual, y_end
        turn = np.exp(1j * self.shift, out=np.ones_like(y_mutual), where=self.shift != 0)
        return y_start, y_mutual * turn, y_mutual * turn.conj(), y_end

    def currents(self, V: Complexes) -> tuple[Complexes, Complexes]:
        """The current into each branch at its start and at its end, for the bus voltages V."""
        with_reference = np.append(V, 0)
        V_start, V_end = with_reference[self.start], with_reference[self.end]
        y_start, y_forward, y_back, y_end = self._shifted_two_ports()
        return y_start * V_start + y_forward * V_end, y_back * V_start + y_end * V_end

    @cached_property
    def terms(self) -> tuple[Ints, Ints, Complexes]:
        """Rows, columns and values whose sums make Ybus: each branch's one way, then the other, then the diagonal."""
        y_start, y_forward, y_back, y_end = self._shifted_two_ports()
        own = np.zeros(self.nbus + 1, complex)  # the last is the reference's
        own[:-1] = 0 if self.shunt is None else self.shunt
        np.add.at(own, self.start, y_start)
        np.add.at(own, self.end, y_end)
        buses = np.arange(self.nbus)
        rows = np.concatenate([self.start, self.end, buses])
        columns = np.concatenate([self.end, self.start, buses])
        values = np.concatenate([y_forward, y_back, own[:-1]])
        if rows.min() != REFERENCE:
            return rows, columns, values
        inside = (rows != REFERENCE) & (columns != REFERENCE)
        return rows[inside], columns[inside], values[inside]

    @cached_property
    def entries(self) -> Entries:
        return Entries.of(*self.terms, self.nbus)

    def ybus(self) -> Complexes:
        """The bus admittance matrix, dense."""
        rows, columns, values = self.terms
        Y = np.zeros((self.nbus, self.nbus), dtype=complex)
        np.add.at(Y, (rows, columns), values)
        return Y

    def unsummed_ybus(self) -> Sparse:
        """The quickest to build, and enough to multiply by."""
        from scipy.sparse import coo_array

        rows, columns, values = self.terms
        return coo_array((values, (rows, columns)), shape=(self.nbus, self.nbus))

    def sparse_ybus(self) -> Sparse:
        """The bus admittance matrix in compressed rows, with every diagonal entry stored."""
        return self.unsummed_ybus().tocsr()

    def islands(self) -> Ints:
        """For each bus and then the reference, the lowest bus that closed branches join it to."""
        closed = self.y != 0
        start, end = self.start[closed], self.end[closed]
        # Each bus points at the lowest bus known to be in its island, until all the branches agree.
        island = np.arange(self.nbus + 1)
        while ((ours := island[start]) != (theirs := island[end])).any():
            np.minimum.at(island, np.maximum(ours, theirs), np.minimum(ours, theirs))
            while ((lower := island[island]) != island).any():
                island = lower[lower]
        return island

    def reached_from(self, sources: ArrayLike) -> Bools:
        """Which buses the closed branches join to any of `sources` (indices from 0, or REFERENCE)."""
        island = self.islands()
        live = np.zeros(len(island), dtype=bool)
        live[island[np.asarray(sources)]] = True
        return live[island[:-1]]


def kron_reduce(Y: Complexes, eliminate: Sequence[int] | Ints) -> Complexes:
    """Y without the nodes `eliminate` (indices from 0), into which no current is injected.

    The other nodes keep their order. Y may be sparse; the result is dense.
    """
    gone = np.asarray(eliminate, dtype=np.intp)
    stays = np.ones(Y.shape[0], dtype=bool)
    stays[gone] = False
    kept = np.flatnonzero(stays)
    kept_rows, gone_rows = Y[kept], Y[gone]
    reduced = _dense(kept_rows[:, kept]).astype(complex)
    if gone.size == 0:
        return reduced
    try:
        return reduced - kept_rows[:, gone] @ solve(gone_rows[:, gone], _dense(gone_rows[:, kept]))
    except np.linalg.LinAlgError:
        raise InputError(
            "the nodes to eliminate have a singular admittance matrix: some of them are connected neither to "
            "a node that stays nor to the reference. Remove those nodes, or connect them."
        ) from None


def solve(Y: Complexes, currents: Complexes) -> Complexes:
    """The voltages that `currents` raise in the network Y, dense or sparse. LinAlgError when singular."""
    if isinstance(Y, np.ndarray):
        voltages = np.linalg.solve(Y, currents)
    else:
        from scipy.sparse.linalg import splu

        try:
            voltages = splu(Y.astype(complex).tocsc(), permc_spec="MMD_AT_PLUS_A").solve(currents)
        except RuntimeError as error:
            raise np.linalg.LinAlgError(str(error)) from None
    # Rounding usually leaves a singular matrix a tiny pivot in place of a zero one.
    if not abs(voltages).max(initial=0) * abs(Y).max() <= SINGULAR * abs(currents).max(initial=0):
        raise np.linalg.LinAlgError("singular matrix")
    return np.asarray(voltages, dtype=complex)


def _dense(matrix: Sparse) -> Complexes:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def star_to_delta(Za: complex, Zb: complex, Zc: complex) -> tuple[complex, complex, complex]:
    """The sides (Zab, Zbc, Zca) of the delta equal to a star. One opposite an arm of zero is infinite."""
    products = Za * Zb + Zb * Zc + Zc * Za
    Zab, Zbc, Zca = (products / opposite if opposite else np.inf for opposite in (Zc, Za, Zb))
    return Zab, Zbc, Zca


def delta_to_star(Zab: complex, Zbc: complex, Zca: complex) -> tuple[complex, complex, complex]:
    """The arms (Za, Zb, Zc) of the star equal to a delta."""
    loop = Zab + Zbc + Zca
    return Zab * Zca / loop, Zab * Zbc / loop, Zbc * Zca / loop
