"""Names for the kinds of array that the toolbox passes around, and quick ways to complex ones."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]
Ints: TypeAlias = NDArray[np.intp]
Bools: TypeAlias = NDArray[np.bool_]
# A scipy.sparse array, which cannot be named without importing scipy.
Sparse: TypeAlias = Any


def rectangular(real: Floats, imaginary: Floats) -> Complexes:
    """real + j imaginary. Unlike that sum, it keeps an infinite part from spoiling the other."""
    values = real.astype(complex)
    values.imag = imaginary
    return values


def phasors(angles: Floats) -> Complexes:
    """exp(j angles), in two thirds of its time."""
    return rectangular(np.cos(angles), np.sin(angles))
