"""`lfnewton` against PYPOWER's `runpf` and lightsim2grid, on the same networks at the same tolerance.

Usage: load_flow.py [CASE...]   MATPOWER files to add to our own grids and PYPOWER's cases

Each is timed on one core: the least CPU time of several runs, taken in turn. `lfnewton` and `runpf` go from their own
tables to their own result. lightsim2grid (`pip install lightsim2grid`) is given Ybus, and only solves. Memory is the
peak that Python and numpy allocate, without SuperLU's factors.
"""

import os
import sys
import tracemalloc
import warnings
from functools import partial
from importlib.util import find_spec
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).parents[1]))

import numpy as np
from pypower import api

from benchmarks.timing import processor_seconds
from psa_matlabish import lfnewton, read_case
from psa_matlabish.cases.matpower import read_matpower
from psa_matlabish.core.grid import PQ, PV, SLACK, Grid
from tests.grids import meshed, pypower_case

ACCURACY, LARGEST_GAP = 1e-8, 1e-7
TARGET = 5
GEN_COLUMNS = 21  # PYPOWER takes a case with fewer for version 1


def peak_bytes(run):
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def lightsim(case, flow):
    from lightsim2grid.algorithm import NRSing_KLU

    grid, Y = Grid.from_tables(case.busdata, case.linedata, case.basemva), flow.branches.sparse_ybus().tocsc()
    slack, pv, pq = (np.flatnonzero(grid.kind == kind).astype(np.intc) for kind in (SLACK, PV, PQ))
    start, shares = grid.Vm * np.exp(1j * grid.delta), 1.0 * (grid.kind == SLACK)

    def solve():
        solver = NRSing_KLU()
        solver.compute_pf(Y, start.copy(), grid.S, slack, shares, pv, pq, 10, ACCURACY)
        return solver.get_V()

    assert abs(solve() - flow.V).max() < 1e3 * LARGEST_GAP
    return solve


def measure(name, tables):
    case = read_case(tables)
    ours = partial(lfnewton, case, accuracy=ACCURACY, qlimits="ignore")
    theirs = partial(api.runpf, tables, api.ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=ACCURACY))
    flow, (solved, success) = ours(), theirs()
    bus = solved["bus"][np.argsort(solved["bus"][:, 0])]
    gap = np.abs(flow.V - bus[:, 7] * np.exp(1j * np.radians(bus[:, 8]))).max()
    solvers = [ours, theirs, *([lightsim(case, flow)] if find_spec("lightsim2grid") else [])]
    runs = [[processor_seconds(solver) for solver in solvers] for _ in range(15 + 5000 // (flow.nbus + 50))]
    our_time, their_time, *compiled = np.min(runs, axis=0)
    print(
        f"{name:>16} {flow.nbus:>6} {1e3 * our_time:>8.2f} {their_time / our_time:>9.1f} "
        f"{compiled[0] / our_time if compiled else np.nan:>13.2f} {gap:>8.0e} "
        f"{peak_bytes(ours) / peak_bytes(theirs):>10.2f}",
        flush=True,
    )
    return flow.converge and success and gap < LARGEST_GAP and their_time / our_time >= TARGET


def networks():
    for nbus in (30, 300, 1000, 3000, 10000):
        yield "our own", pypower_case(*meshed(nbus))
    for name in ("case14", "case30", "case57", "case118", "case300"):
        yield name, getattr(api, name)()
    for path in map(Path, sys.argv[1:]):
        fields = read_matpower(path.read_text("utf-8"), path.name).fields
        gen = np.pad(fields["gen"], ((0, 0), (0, max(GEN_COLUMNS - fields["gen"].shape[1], 0))))
        yield path.stem, {**fields, "gen": gen, "baseMVA": fields["baseMVA"].item(), "version": "2"}


def main():
    warnings.simplefilter("ignore")
    print("                         lfnewton      times as fast as     gap in V  memory, to")
    print("         network  buses     (ms)   PYPOWER lightsim2grid     (pu)  PYPOWER's")
    met = [measure(*network) for network in networks()]
    print(f"{sum(met)} of {len(met)} are at least {TARGET} times as fast as PYPOWER.")
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
