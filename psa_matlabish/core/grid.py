"""A network with its schedule of generation and load: what a load flow solves."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from psa_matlabish.core.admittance import Branches
from psa_matlabish.core.arrays import Complexes, Floats, Ints, rectangular
from psa_matlabish.core.entries import Entries

# The codes in the second column of busdata.
PQ, SLACK, PV = 0, 1, 2


@dataclass(frozen=True)
class Grid:
    """Every array has an entry for each bus, in ascending order of the numbers in `bus`. Powers are per unit.

    `Vm` and `delta` are the set or starting voltages. `S` is the scheduled net injection, and `Qmin` and
    `Qmax` bound its imaginary part. `load` is net of injected Mvar.
    """

    bus: Ints
    kind: Ints
    Vm: Floats
    delta: Floats
    S: Complexes
    load: Complexes
    Qmin: Floats
    Qmax: Floats
    branches: Branches
    other_Y: Entries | None = None
    """Stands in for the branches' Ybus."""

    @property
    def Y(self) -> Entries:
        return self.other_Y or self.branches.entries

    @classmethod
    def from_tables(cls, busdata: ArrayLike, linedata: ArrayLike, basemva: float = 100, **more: Any) -> Self:
        """From the textbook's tables, where a Vm of 0 means 1 and a Qmax of 0 means no limits.

        `more` are the fields of `Branches` that the tables have no column for.
        """
        buses = np.asarray(busdata, dtype=float)
        number, kind, Vm, degrees, Pd, Qd, Pg, Qg, Qmin, Qmax, Qsh = buses.T.take(
            buses[:, 0].argsort(kind="stable"), axis=1
        )
        load = rectangular(Pd / basemva, (Qd - Qsh) / basemva)
        bus, limited = number.astype(np.intp), (kind == PV) & (Qmax != 0)
        return cls(
            bus=bus,
            kind=kind.astype(np.intp),
            Vm=np.where(Vm > 0, Vm, 1.0),
            delta=np.radians(degrees),
            S=rectangular(Pg / basemva, Qg / basemva) - load,
            load=load,
            Qmin=np.where(limited, Qmin / basemva - load.imag, -np.inf),
            Qmax=np.where(limited, Qmax / basemva - load.imag, np.inf),
            branches=Branches.between(bus, linedata, **more),
        )

    def injections(self, V: Complexes) -> Complexes:
        """The net power that enters the network at each bus."""
        return self.Y.row_sums(self.Y.power_terms(V))

    def mismatch(self, calculated: Complexes) -> Complexes:
        """Scheduled less calculated power, and zero for whatever is not scheduled."""
        difference = self.S - calculated
        difference.view(float)[self._unscheduled] = 0
        return difference

    @cached_property
    def _unscheduled(self) -> Ints:
        """In a complex array seen as floats."""
        return np.concatenate([2 * (self.kind == SLACK).nonzero()[0], 2 * (self.kind != PQ).nonzero()[0] + 1])

    def load_admittances(self, V: Complexes) -> Complexes:
        """The admittance to ground that draws each bus's load at the voltages V."""
        return np.conj(self.load) / np.abs(V) ** 2
