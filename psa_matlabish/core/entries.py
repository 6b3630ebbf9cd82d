"""Ybus as a list of entries, from which the powers and the Jacobian are worked out."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from psa_matlabish.core.arrays import Complexes, Ints

# So few are sorted sooner than packed.
_FEW_KEYS = 500


@dataclass(frozen=True)
class Entries:
    """The entries of Ybus that are not zero by structure, row by row."""

    rows: Ints
    columns: Ints
    values: Complexes
    row_starts: Ints
    diagonal: Ints

    @classmethod
    def of(cls, rows: Ints, columns: Ints, values: Complexes, size: int) -> Self:
        """From terms to be summed, of which the last are the diagonal."""
        places = rows * size + columns
        order = sorting_order(places)
        places = places[order]
        is_first = np.concatenate([[True], places[1:] != places[:-1]])
        firsts = order[is_first]
        slots = np.empty_like(order)
        slots[order] = is_first.cumsum() - 1
        sums = np.zeros(len(firsts), dtype=complex)
        np.add.at(sums, slots, values)
        rows, columns = rows[firsts], columns[firsts]
        lengths = np.bincount(rows)
        return cls(rows, columns, sums, lengths.cumsum() - lengths, slots[-size:])

    @classmethod
    def of_matrix(cls, Y: Complexes) -> Self:
        """Every entry of a small dense matrix."""
        size = len(Y)
        rows, columns = np.divmod(np.arange(size * size), size)
        return cls(
            rows, columns, Y.astype(complex).ravel(), np.arange(size) * size, np.arange(size) * (size + 1)
        )

    def power_terms(self, V: Complexes) -> Complexes:
        """V_i conj(Y_ij V_j) for each entry. A row of them sums to the power injected at bus i."""
        return V[self.rows] * np.conj(self.values * V[self.columns])

    def row_sums(self, terms: Complexes) -> Complexes:
        return np.add.reduceat(terms, self.row_starts)


def sorting_order(keys: Ints) -> Ints:
    """`argsort`, but several times as fast: each key carries its index in its low bits through a plain sort."""
    bits = len(keys).bit_length()
    if len(keys) < _FEW_KEYS or int(keys.max()).bit_length() + bits >= 8 * keys.itemsize:
        return np.argsort(keys)
    return np.sort(keys << bits | np.arange(len(keys))) & (1 << bits) - 1
