"""Of the many solutions of a load flow, the operating point is the one reached as the load rises from nothing."""

from dataclasses import replace

import numpy as np

from psa_matlabish.core.admittance import solve
from psa_matlabish.core.arrays import Floats, phasors
from psa_matlabish.core.grid import PQ, SLACK, Grid
from psa_matlabish.core.jacobian import DENSE_BUSES, textbook_jacobian
from psa_matlabish.core.load_flow import TRUE_NEWTON_BUSES, FlowSolution, converge, newton

# A load at unity power factor collapses at 0.71 pu, so a solution below this (pu) is worth a second look.
LOW_VOLTAGE = 0.7
# The look takes ten times as long as the load flow, and large published cases have sound buses at 0.56 pu.
_LOW_IN_A_LARGE_NETWORK = 0.5
# Shares of the whole load: the first rise, and the rise below which the network is at its limit.
_FIRST_RISE, _LEAST_RISE = 0.25, 1e-4
# A rise that moves a voltage by more than this share of itself may have jumped to another solution.
_LARGEST_MOVE = 0.5
_ACCURACY, _MOST_ITERATIONS = 1e-7, 8


def made_positive(grid: Grid, solution: FlowSolution) -> FlowSolution:
    """The same phasors, with no negative magnitude and no whole turn across a branch."""
    if solution.Vm.min() >= 0 and _widest_angle(grid, solution.delta) <= np.pi:
        return solution
    slack = grid.delta[np.argmax(grid.kind == SLACK)]
    delta = slack + np.angle(solution.V * np.exp(-1j * slack))
    return replace(solution, Vm=abs(solution.Vm), delta=delta)


def is_doubtful(grid: Grid, solution: FlowSolution) -> bool:
    """A quick test, which may doubt a sound solution. Past a limit of loading the Jacobian changes sign."""
    low = LOW_VOLTAGE if len(grid.bus) <= TRUE_NEWTON_BUSES else _LOW_IN_A_LARGE_NETWORK
    if solution.wandered or solution.Vm.min() < low or _widest_angle(grid, solution.delta) > np.pi / 2:
        return True
    if len(grid.bus) > DENSE_BUSES:
        return False
    if (jacobian := solution.jacobian) is None:
        jacobian = textbook_jacobian(grid.Y, grid.kind, solution.V, solution.S)
    return np.linalg.slogdet(jacobian).sign <= 0


def _widest_angle(grid: Grid, delta: Floats) -> float:
    branches = grid.branches
    across = delta[branches.start] - delta[branches.end] - (0 if branches.shift is None else branches.shift)
    return float(abs(across[branches.y != 0]).max(initial=0))


def operating_point(grid: Grid) -> FlowSolution | None:
    """None if the load cannot be raised all the way."""
    try:
        reached = _solved_from(grid, 0, *_voltages_with_no_load(grid))
    except np.linalg.LinAlgError:
        return None
    share, rise = 0.0, _FIRST_RISE
    while reached.converged and share < 1 and rise > _LEAST_RISE:
        trial = _solved_from(grid, min(share + rise, 1), reached.Vm, reached.delta)
        across = (trial.delta - reached.delta)[[grid.branches.start, grid.branches.end],]
        moves = np.append(trial.Vm / reached.Vm - 1, across[0] - across[1])
        if trial.converged and abs(moves).max() < _LARGEST_MOVE:
            reached, share = trial, share + rise
        else:
            rise /= 2
    return reached if share >= 1 else None


def _solved_from(grid: Grid, share: float, Vm: Floats, delta: Floats) -> FlowSolution:
    trial = replace(grid, S=share * grid.S, Vm=Vm, delta=delta)
    return converge(trial, newton(trial), _ACCURACY, _MOST_ITERATIONS)


def _voltages_with_no_load(grid: Grid) -> tuple[Floats, Floats]:
    """With the generators in phase, the rest of the network is linear."""
    is_slack, loads = grid.kind == SLACK, np.flatnonzero(grid.kind == PQ)
    delta = np.where(is_slack, grid.delta, grid.delta[np.argmax(is_slack)])
    Vm = grid.Vm.copy()
    if loads.size:
        Y = grid.branches.ybus() if len(Vm) <= DENSE_BUSES else grid.branches.sparse_ybus()
        sources = np.where(grid.kind == PQ, 0, Vm * phasors(delta))
        V = solve(Y[loads][:, loads], -(Y @ sources)[loads])
        Vm[loads] = abs(V)
        delta[loads] += np.angle(V * np.exp(-1j * delta[loads]))
    return Vm, delta
