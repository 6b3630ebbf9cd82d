"""The quick ways to the solution of a large network, which factor their matrices once.

A plain sweep draws the voltages towards the operating point, and drives them from a solution that lies past a limit of
loading. So a solution is given only if every plain sweep on the way closed in on it.
"""

from typing import NamedTuple

import numpy as np

from psa_matlabish.core.arrays import Complexes, Floats, phasors, rectangular
from psa_matlabish.core.grid import PQ, PV, SLACK, Grid
from psa_matlabish.core.jacobian import by_columns, factorise
from psa_matlabish.core.susceptance import decoupled_solvers

# The sweeps end at this mismatch (pu), once the last has moved no voltage by more than this (pu or rad): on a weak
# feeder a small mismatch is no proof of the voltages.
SOLVED, SETTLED = 1e-8, 1e-7
# MATPOWER's cases take up to 12. Past this many, Newton's own steps are as quick.
MOST_SWEEPS = 15
# Remembering more sweeps than this saves none.
REMEMBERED = 8
# Under this angle (rad), the start of the series for exp is right to rounding.
_SLIGHT = 1e-5


class Point(NamedTuple):
    Vm: Floats
    delta: Floats
    calculated: Complexes


def swept_path(grid: Grid, every: int) -> list[Point]:
    """The start, the voltages after `every` so many sweeps, and the solution. Empty if they give none."""
    return (_decoupled_path if (grid.kind == PV).any() else _feeder_path)(grid, every)


def _feeder_path(grid: Grid, every: int) -> list[Point]:
    """With only loads, a sweep solves Ybus for the currents that are lacking. No ratio of R to X slows it."""
    Y, is_load = grid.Y, grid.kind == PQ
    values = np.where(is_load[Y.rows] & is_load[Y.columns], Y.values, Y.rows == Y.columns)
    factors = factorise(by_columns(values, Y.columns, Y.rows, len(is_load)))
    V = start = grid.Vm * phasors(grid.delta)
    path, moved = [], np.inf
    for sweep in range(MOST_SWEEPS):
        calculated = grid.injections(V)
        mismatch = grid.mismatch(calculated)
        is_solved = moved < SETTLED and abs(mismatch.view(float)).max() < SOLVED
        if is_solved or sweep % every == 0:
            turn = np.angle(V * start.conj()) * is_load
            path.append(Point(np.where(is_load, abs(V), grid.Vm), grid.delta + turn, calculated))
        if is_solved:
            return path
        step = factors.solve(np.conj(mismatch / V), "T")
        V, before, moved = V + step, moved, abs(step.view(float)).max()
        if not moved < max(before, SETTLED):
            break
    return []


def _decoupled_path(grid: Grid, every: int) -> list[Point]:
    """A sweep is an iteration of the standard fast decoupled method.

    Anderson's acceleration then moves to the blend of the last few sweeps' results whose mismatches cancel best, which
    learns what B' and B'' leave out of the Jacobian. Unlike the sweeps themselves, it can settle on any solution.
    """
    from scipy.linalg.lapack import dgesv  # a fifth of the time of numpy's solve, at this size

    Y, size = grid.branches.unsummed_ybus(), len(grid.bus)
    P, Q = grid.S.real.copy(), grid.S.imag.copy()
    angles, magnitudes = decoupled_solvers(grid, standard=True, loads=Q / grid.Vm**2)
    # A row is for the magnitudes, then the angles. Moves are from the start, so what is held stays exact.
    is_scheduled = np.concatenate([grid.kind == PQ, grid.kind != SLACK], dtype=float)
    mismatches, moves, blends = np.empty((3, MOST_SWEEPS + 1, 2 * size))
    products, ones = np.empty((MOST_SWEEPS, MOST_SWEEPS)), np.ones(MOST_SWEEPS)

    def powers(V: Complexes) -> Complexes:
        return V * np.conj(Y @ V)

    Vm, delta = grid.Vm, grid.delta
    path = [Point(Vm, delta, powers(Vm * phasors(delta)))]
    blends[0, :size], blends[0, size:] = 0, angles((P - path[0].calculated.real) / Vm)
    delta = delta + blends[0, size:]
    turn, moved = phasors(delta), np.inf
    for sweep in range(MOST_SWEEPS):
        calculated = powers(Vm * turn)
        blend, mismatch, move = blends[sweep], mismatches[sweep], moves[sweep]
        if moved < SETTLED and abs(grid.mismatch(calculated).view(float)).max() < SOLVED:
            before, after = (_distances(each[:sweep], blend) for each in (blends, moves))
            return [*path, Point(Vm, delta, calculated)] if (after < before + SETTLED**2).all() else []
        if sweep and sweep % every == 0:
            path.append(Point(Vm, delta, calculated))
        # The magnitudes go first, so that the phasors are turned but once a sweep.
        rise = magnitudes(np.divide(Q - calculated.imag, Vm, out=mismatch[:size]))
        Vm = Vm + rise
        advance = angles(np.divide(P - powers(Vm * turn).real, Vm, out=mismatch[size:]))
        np.add(blend[:size], rise, out=move[:size])
        np.add(blend[size:], advance, out=move[size:])

        mismatch *= is_scheduled
        known = slice(max(sweep + 1 - REMEMBERED, 0), sweep + 1)
        products[sweep, known] = products[known, sweep] = mismatches[known] @ mismatch
        weights = dgesv(products[known, known], ones[known])[2]
        blend = np.dot(weights / weights.sum(), moves[known], out=blends[sweep + 1])
        step = blend - blends[sweep]
        moved = abs(step).max()
        if not moved < np.inf:
            break
        Vm, delta, step = grid.Vm + blend[:size], grid.delta + blend[size:], step[size:]
        turn = turn * rectangular(1 - step * step / 2, step) if moved < _SLIGHT else phasors(delta)
    return []


def _distances(rows: Floats, solution: Floats) -> Floats:
    """Squared, from each row, which is overwritten. A turn of all the angles together does not count."""
    rows -= solution
    size = len(solution) // 2
    return np.vecdot(rows, rows) - rows[:, size:].sum(axis=1) ** 2 / size
