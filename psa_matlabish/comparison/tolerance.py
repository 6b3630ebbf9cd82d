"""How far apart two numbers are, and how near they must come."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

_NARROWEST_BAND = 1e-12  # so that a band of no width can still be divided by


@dataclass(frozen=True)
class Tolerance:
    """An entry passes when it is within `relative` times the key's size, or within `absolute` if that is wider.

    The distance is taken in the complex plane, so a phasor's angle wraps by itself.
    For a table, `absolute` may hold one figure for each column.
    """

    relative: float = 0.01
    absolute: float | tuple[float, ...] = 1e-4
    summed: bool = field(default=False, kw_only=True, repr=False)
    """The band is the sum of the two, as with numpy's `rtol` and `atol`."""

    def band(self, key: ArrayLike) -> NDArray[np.float64]:
        combine = np.add if self.summed else np.maximum
        band: NDArray[np.float64] = combine(self.relative * np.abs(key), self.absolute)
        return band

    def width(self, key: complex) -> float:
        """The band of one number."""
        if self.summed or isinstance(self.absolute, tuple):
            return float(self.band(key).max())
        return max(self.relative * math.hypot(key.real, key.imag), self.absolute)

    def allows(self, value: Any, key: Any) -> NDArray[np.bool_]:
        """Where the value is within the key's band. Inf and NaN are near nothing."""
        with np.errstate(all="ignore"):
            apart = np.abs(value - key)
            return np.asarray((apart <= self.band(key)) & (apart < np.inf))

    def bands_apart(self, value: NDArray[Any], key: NDArray[Any]) -> NDArray[np.float64]:
        """For finite numbers: 1 is the edge of the band."""
        with np.errstate(over="ignore"):
            band = self.band(key)
            return np.abs(value - key) / np.where(band, band, _NARROWEST_BAND)

    def bands_between(self, value: complex, key: complex) -> float:
        """Likewise for one number."""
        apart = complex(value) - complex(key)
        return math.hypot(apart.real, apart.imag) / (self.width(key) or _NARROWEST_BAND)


def distance(one: NDArray[Any], other: NDArray[Any]) -> NDArray[np.float64]:
    """Equal infinities are no distance apart, and NaN is infinitely far from everything."""
    with np.errstate(invalid="ignore"):
        apart = np.where(one == other, 0.0, np.abs(one - other))
    return np.where(np.isnan(apart), np.inf, apart)


def as_numbers(value: Any) -> NDArray[Any] | None:
    """None if it is ragged, or holds anything but numbers."""
    try:
        array = np.asarray(value.tolist() if getattr(value, "dtype", None) == "O" else value)
    except ValueError:
        return None
    return array if array.dtype.kind in "biufc" else None


def squeezed(array: NDArray[Any]) -> NDArray[Any]:
    """A row, a column and a flat array are alike, and so are all empty ones."""
    return array.squeeze() if array.size else array.ravel()
