"""The bus admittance matrix and the reduction of networks."""

import numpy as np
from numpy.typing import ArrayLike

from psa_matlabish.core import admittance
from psa_matlabish.core.admittance import Branches
from psa_matlabish.core.arrays import Complexes
from psa_matlabish.errors import InputError
from psa_matlabish.routines import arguments, network_data
from psa_matlabish.routines.case import NetworkCase

__all__ = ["delta2star", "kron_reduce", "lfybus", "star2delta", "ybus"]

# The largest Ybus that is dense by default: 16 MB.
DENSE_BUSES = 1000


def ybus(zdata: ArrayLike | NetworkCase, *, sparse: bool | None = None) -> Complexes:
    """Bus admittance matrix of a network of impedances.

    MATLAB: ``Ybus = ybus(zdata)``

    Parameters
    ----------
    zdata : array_like
        A row for each element: from bus, to bus, R, X (pu). Bus 0 is the reference. Further columns are not
        used: `lfybus` takes charging and taps. A case from `read_case` is passed on to it.
    sparse : bool, optional
        Return a ``scipy.sparse.csr_array``. The default is to do so above 1,000 buses.

    Returns
    -------
    ndarray
        Ybus (pu). Bus k is row ``k - 1``.

    Examples
    --------
    >>> ybus([[0, 1, 0, 0.2], [1, 2, 0, 0.5]]).imag
    array([[-7.,  2.],
           [ 2., -2.]])
    """
    if isinstance(zdata, NetworkCase):
        return lfybus(zdata, sparse=sparse)
    return matrix_of(Branches.from_table(network_data.zdata(zdata)[:, :4]), sparse)


def lfybus(linedata: ArrayLike | NetworkCase, *, sparse: bool | None = None) -> Complexes:
    """Bus admittance matrix of lines and transformers, for a load flow.

    MATLAB: the script ``lfybus``, which reads ``linedata`` and leaves ``Ybus``

    Parameters
    ----------
    linedata : array_like or NetworkCase
        A row for each branch: from bus, to bus, R, X, half of the charging B (pu), tap. The tap is on the
        from side; 1 or 0 means a line. Parallel branches each have a row. The matrix of a case has its
        shunts and phase shifts too, and a row for each of ``case.bus``.
    sparse : bool, optional
        Return a ``scipy.sparse.csr_array``. The default is to do so above 1,000 buses.

    Returns
    -------
    ndarray
        Ybus (pu). Bus k is row ``k - 1``.

    Examples
    --------
    >>> lfybus([[1, 2, 0, 0.1, 0, 0.8]]).imag
    array([[-15.625,  12.5  ],
           [ 12.5  , -10.   ]])
    """
    if isinstance(linedata, NetworkCase):
        buses, lines = network_data.busdata(linedata.busdata), network_data.linedata(linedata.linedata)
        network_data.check_ends(buses, lines)
        return matrix_of(Branches.between(np.sort(linedata.bus), lines, **linedata._beyond_tables()), sparse)
    return matrix_of(Branches.from_table(network_data.linedata(linedata)), sparse)


def matrix_of(branches: Branches, sparse: bool | None = None) -> Complexes:
    if sparse is None:
        sparse = branches.nbus > DENSE_BUSES
    return branches.sparse_ybus() if sparse else branches.ybus()


def kron_reduce(Y: ArrayLike, n: int | None = None, *, buses: ArrayLike | None = None) -> Complexes:
    """Eliminate buses at which no current is injected.

    MATLAB: ``Y(k,k) - Y(k,e) / Y(e,e) * Y(e,k)``, keeping the buses k and eliminating e

    Parameters
    ----------
    Y : array_like or sparse matrix
        An admittance matrix (pu).
    n : int, optional
        Eliminate the first n buses.
    buses : array_like, optional
        Eliminate these buses, numbered from 1, instead.

    Returns
    -------
    ndarray
        The admittance matrix (pu) of the other buses, in their order.

    Examples
    --------
    >>> Y = ybus([[1, 2, 0, 0.25], [2, 3, 0, 0.25]])
    >>> kron_reduce(Y, buses=[2]).imag
    array([[-2.,  2.],
           [ 2., -2.]])
    """
    matrix = arguments.square_matrix("Y", Y)
    size = matrix.shape[0]
    if (n is None) == (buses is None):
        raise InputError("give either n, to eliminate the first n buses, or buses=[...], to name them.")
    if buses is None:
        gone = list(range(min(arguments.whole_number("n", n, least=0), size)))
    else:
        gone = sorted(
            {arguments.bus_number("buses", bus, size) - 1 for bus in arguments.reals("buses", buses).flat}
        )
    if len(gone) == size:
        raise InputError(
            f"{'n' if buses is None else 'buses'}: Y has {size} buses, and at least one must stay."
        )
    return admittance.kron_reduce(matrix, gone)


def star2delta(Za: complex, Zb: complex, Zc: complex) -> tuple[complex, complex, complex]:
    """The delta that is equivalent to a star.

    MATLAB: ``Zab = Za + Zb + Za*Zb/Zc``, and so on round

    Parameters
    ----------
    Za, Zb, Zc : complex or float
        The impedances, or the reactances, from the star point to a, b and c (pu or ohms).

    Returns
    -------
    Zab, Zbc, Zca : complex or float
        The sides, real when the arms are. The side opposite an arm of zero is ``inf``.

    Examples
    --------
    >>> star2delta(1, 2, 4)
    (3.5, 14.0, 7.0)
    """
    arms = _impedances(Za=Za, Zb=Zb, Zc=Zc)
    if arms.count(0) > 1:
        raise InputError("Za, Zb, Zc: two arms are zero, which joins two corners. Such a star has no delta.")
    return admittance.star_to_delta(*arms)


def delta2star(Zab: complex, Zbc: complex, Zca: complex) -> tuple[complex, complex, complex]:
    """The star that is equivalent to a delta.

    MATLAB: ``Za = Zab*Zca/(Zab + Zbc + Zca)``, and so on round

    Parameters
    ----------
    Zab, Zbc, Zca : complex or float
        The impedances, or the reactances, of the sides (pu or ohms).

    Returns
    -------
    Za, Zb, Zc : complex or float
        The arms from the star point to a, b and c, real when the sides are.

    Examples
    --------
    >>> delta2star(3.5, 14, 7)
    (1.0, 2.0, 4.0)
    """
    sides = _impedances(Zab=Zab, Zbc=Zbc, Zca=Zca)
    if abs(sum(sides)) <= np.abs(sides).max() / admittance.SINGULAR:
        raise InputError("Zab, Zbc, Zca sum to zero. A delta in resonance has no equivalent star.")
    return admittance.delta_to_star(*sides)


def _impedances(**named: complex) -> list[complex]:
    values = [arguments.complex_number(name, value) for name, value in named.items()]
    return values if any(value.imag for value in values) else [value.real for value in values]
