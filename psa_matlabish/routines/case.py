"""A published network, in the textbook's tables and with what those have no column for."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from psa_matlabish.core.arrays import Complexes, Floats, Ints
from psa_matlabish.core.grid import PQ
from psa_matlabish.errors import InputError
from psa_matlabish.routines.display import Result

__all__ = ["NetworkCase"]


@dataclass(frozen=True, repr=False, eq=False)
class NetworkCase(Result):
    """What `read_case` returns. The load flows and `lfybus` take it in place of the tables.

    Its arrays may be edited in place, as in ``case.busdata[:, 4:6] *= 1.1`` for a tenth more load.

    Attributes
    ----------
    name : str
    basemva : float
    busdata : ndarray
        The textbook's table, in ascending order of bus number, with each bus's generators added together.
    bus : ndarray
        The bus numbers.
    shunt : ndarray
        Each bus's admittance to ground (pu).
    linedata : ndarray
        The textbook's table, in the file's order. A branch that is out of service has an X of inf.
    shift, rating : ndarray
        Each branch's phase shift (degrees), and its rating (MVA; 0 for none).
    """

    name: str
    basemva: float
    busdata: Floats
    shunt: Complexes
    linedata: Floats
    shift: Floats
    rating: Floats

    @property
    def bus(self) -> Ints:
        return self.busdata[:, 0].astype(np.intp)

    def _beyond_tables(self) -> dict[str, Any]:
        """As fields of `Branches`."""
        if len(self.shunt) != len(self.busdata) or len(self.shift) != len(self.linedata):
            raise InputError(
                "the case needs a shunt for each row of busdata, and a shift for each of linedata."
            )
        shunt = self.shunt[self.busdata[:, 0].argsort(kind="stable")]
        return {"shift": np.radians(self.shift), "shunt": shunt, "tap_scales_charging": True}

    def _blocks(self) -> Sequence[str]:
        closed = np.isfinite(self.linedata[:, 3]).sum()
        return [
            f"{self.name}: {len(self.busdata):,} buses, {(self.busdata[:, 1] != PQ).sum():,} holding their voltage; "
            f"{closed:,} branches in service; {self.busdata[:, 4].sum():,.1f} MW of load; base {self.basemva:g} MVA"
        ]
