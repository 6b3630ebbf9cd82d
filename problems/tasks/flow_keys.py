"""The right results of the load flow task."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from problems.model.task import Results
from problems.tasks.drawn_networks import FROM, TO
from psa_matlabish.core import load_flow
from psa_matlabish.core.arrays import Floats
from psa_matlabish.core.grid import Grid

BUS, CODE, VM, ANGLE, PD, QD, PG, QG, QMIN, QMAX, QSH = range(11)
_LAST_MISMATCH, _MOST_ITERATIONS = 1e-5, 30  # it is corrected once more, which leaves about its square
_MOST_TOGETHER = 5  # networks; with more, the dense solve costs more than the calls of numpy that it saves
_Table = tuple[tuple[float, ...], ...]


def flow(busdata: Floats, linedata: Floats, basemva: float) -> Results:
    tables = (tuple(map(tuple, np.asarray(table).tolist())) for table in (busdata, linedata))
    return tuple(result.copy() for result in _remembered(*tables, float(basemva)))


def flows(inputs: Sequence[Sequence[Any]]) -> Iterator[Results]:
    """As `flow` gives for each, in a third of the time: they are solved as the islands of one network."""
    for start in range(0, len(inputs), _MOST_TOGETHER):
        buses, lines, firsts = [], [], [0]
        for busdata, linedata, basemva in inputs[start : start + _MOST_TOGETHER]:
            buses.append(np.array(busdata, float))
            lines.append(np.array(linedata, float))
            buses[-1][:, PD:] /= basemva
            buses[-1][:, BUS] += firsts[-1]
            lines[-1][:, FROM : TO + 1] += firsts[-1]
            firsts.append(firsts[-1] + len(busdata))
        Vm, degrees = _solved(np.vstack(buses), np.vstack(lines), 1.0)
        yield from ((Vm[first:end], degrees[first:end]) for first, end in pairwise(firsts))


@lru_cache(maxsize=64)
def _remembered(busdata: _Table, linedata: _Table, basemva: float) -> tuple[Floats, Floats]:
    """The twins are the same for many students."""
    return _solved(np.array(busdata), np.array(linedata), basemva)


def _solved(busdata: Floats, linedata: Floats, basemva: float) -> tuple[Floats, Floats]:
    grid = Grid.from_tables(busdata, linedata, basemva)
    solution = load_flow.converge(
        grid, load_flow.newton(grid), _LAST_MISMATCH, _MOST_ITERATIONS, lagging=True
    )
    if not solution.converged:
        raise ArithmeticError("the load flow does not converge")
    return solution.Vm, np.degrees(solution.delta)
