"""Load flow by Newton-Raphson, the fast decoupled method and Gauss-Seidel.

A method is a generator of its iterations. `converge` runs one, and `hold_limits` runs it until every
generator is within its Mvar limits. `solve` is the sound method in one call.
"""

import cmath
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import count, islice, pairwise

import numpy as np

from psa_matlabish.core.arrays import Bools, Complexes, Floats, phasors
from psa_matlabish.core.grid import PQ, PV, SLACK, Grid
from psa_matlabish.core.jacobian import DENSE_BUSES, Jacobian
from psa_matlabish.core.susceptance import decoupled_solvers
from psa_matlabish.core.sweeps import swept_path

# The textbook's nudge: the step in a set voltage (pu), and the iterations in which it is taken.
NEWTON_NUDGE, NEWTON_NUDGES_IN = 0.01, range(3, 8)
DECOUPLED_NUDGE, DECOUPLED_NUDGES_IN = 0.005, range(10, 21)
# In Gauss-Seidel it starts at an iteration, waits for Q to settle (pu), and stops after a total move (pu).
GAUSS_NUDGE, GAUSS_NUDGES_FROM, GAUSS_SETTLED, GAUSS_FURTHEST = 0.005, 10, 0.005, 0.045
MOST_SWITCHING_ROUNDS = 30
# Up to the largest of the IEEE cases, which courses work through, the iterates are Newton's own.
TRUE_NEWTON_BUSES = 300
# Below this mismatch (pu) the last factors give the same correction as new ones, to rounding.
ALL_BUT_SOLVED = 1e-7
# A step that leaves more than this share of the mismatch has outrun the Jacobian, and may land near any solution.
CLOSING_IN = 0.75
# A correction (pu or rad) far past the figures that any report prints.
NO_MOVE = 1e-9
# About this many accelerated sweeps gain what one of Newton's iterations does.
SWEEPS_AN_ITERATION = 4


@dataclass(frozen=True)
class Iteration:
    """The voltages after one iteration, and the power and largest mismatches that it found on its way."""

    Vm: Floats
    delta: Floats
    calculated: Complexes
    P_error: float
    Q_error: float
    nudges: Floats | None = None
    wandered: bool = False
    """Whether any of Newton's steps so far failed to close in on a solution."""
    jacobian: Floats | None = None
    """Newton's latest, of a small network."""

    @property
    def error(self) -> float:
        return float(max(self.P_error, self.Q_error))


@dataclass(frozen=True)
class FlowSolution:
    """`S` is each bus's net injection. `nudged` is how far each set voltage was moved."""

    Vm: Floats
    delta: Floats
    S: Complexes
    iterations: int
    converged: bool
    P_error: float
    Q_error: float
    nudged: Floats
    at_limit: Bools
    mismatches: tuple[float, ...] = ()
    """The largest that each iteration found."""
    wandered: bool = False
    jacobian: Floats | None = None

    @property
    def V(self) -> Complexes:
        return self.Vm * phasors(self.delta)


def newton(grid: Grid, *, nudge: bool = False, accuracy: float = 0) -> Iterator[Iteration]:
    """Newton-Raphson in polar form. Within `accuracy`, a correction too slight to matter is not worked out."""
    jacobian = Jacobian(grid.Y, grid.kind)
    Vm, delta = grid.Vm, grid.delta
    move_per_mismatch, expected, wandered = math.inf, math.inf, False
    for number in count(1):
        step = NEWTON_NUDGE if nudge and number in NEWTON_NUDGES_IN else 0
        terms, calculated, nudges = _powers(grid, Vm, delta, step)
        mismatch = grid.mismatch(calculated)
        errors = abs(mismatch.real).max(), abs(mismatch.imag).max()
        error = max(errors)
        wandered = wandered or (nudges is None and error > max(expected, ALL_BUT_SOLVED))
        expected = CLOSING_IN * error if nudges is None else math.inf
        if nudge or not (error < accuracy and error * move_per_mismatch < NO_MOVE):
            if number == 1 or len(Vm) <= DENSE_BUSES or not error < ALL_BUT_SOLVED:
                jacobian.fill(terms, calculated)
            correction = jacobian.solve(jacobian.equations(mismatch))
            move_per_mismatch = abs(correction).max(initial=0) / error if error else 0
            turn, growth = jacobian.by_bus(correction)
            Vm, delta = Vm + Vm * growth + (0 if nudges is None else nudges), delta + turn
        yield Iteration(Vm, delta, calculated, *errors, nudges, wandered, jacobian.dense)


def quasi_newton(grid: Grid, *, nudge: bool = False) -> Iterator[Iteration] | None:
    """A quicker way to Newton's solution of a large network. None for a small one, or where a nudge may be due."""
    if len(grid.bus) <= TRUE_NEWTON_BUSES or (
        nudge and not (np.isinf(grid.Qmin) & np.isinf(grid.Qmax)).all()
    ):
        return None
    return _sweeps_as_iterations(grid)


def _sweeps_as_iterations(grid: Grid) -> Iterator[Iteration]:
    """There are none if the sweeps fail."""
    if not (path := swept_path(grid, SWEEPS_AN_ITERATION)):
        return
    for before, after in pairwise([*path, path[-1]]):
        mismatch = grid.mismatch(before.calculated)
        errors = abs(mismatch.real).max(), abs(mismatch.imag).max()
        yield Iteration(after.Vm, after.delta, before.calculated, *errors)
    # For an accuracy beyond the sweeps'.
    yield from newton(replace(grid, Vm=after.Vm, delta=after.delta))


def decoupled(grid: Grid, *, nudge: bool = False, standard: bool = False) -> Iterator[Iteration]:
    """The textbook's fast decoupled method: B' and B'' are parts of imag(Ybus), and share one mismatch.

    The `standard` method of Stott and Alsaç converges more surely. Its B' holds the series reactances alone,
    and it finds the reactive mismatch afresh once the angles have moved.
    """
    angles, magnitudes = decoupled_solvers(grid, standard=standard)
    Vm, delta = grid.Vm, grid.delta
    for number in count(1):
        step = DECOUPLED_NUDGE if nudge and number in DECOUPLED_NUDGES_IN else 0
        _, calculated, nudges = _powers(grid, Vm, delta, step)
        mismatch = grid.mismatch(calculated)
        Vm = Vm if nudges is None else Vm + nudges
        delta = delta + angles(mismatch.real / Vm)
        latest = grid.mismatch(grid.injections(Vm * phasors(delta))) if standard else mismatch
        Vm = Vm + magnitudes(latest.imag / Vm)
        yield Iteration(Vm, delta, calculated, abs(mismatch.real).max(), abs(mismatch.imag).max(), nudges)


def _powers(grid: Grid, Vm: Floats, delta: Floats, step: float) -> tuple[Complexes, Complexes, Floats | None]:
    """The terms of the power equations, their sums, and the nudges of `step` that Mvar limits call for."""
    Y = grid.Y
    terms = plain_terms = Y.power_terms(Vm * phasors(delta))
    nudges = np.zeros(len(Vm))
    # The textbook takes the buses in turn, so each one's power sees the nudges of those before it. Repeating
    # until nothing changes gives the same result, as a bus never depends on a later one.
    while True:
        calculated = Y.row_sums(terms)
        if not step:
            return terms, calculated, None
        wanted = step * (calculated.imag < grid.Qmin) - step * (calculated.imag > grid.Qmax)
        if (wanted == nudges).all():
            return terms, calculated, nudges if nudges.any() else None
        nudges = wanted
        terms = plain_terms * np.where(Y.columns < Y.rows, (1 + nudges / Vm)[Y.columns], 1)


def gauss_seidel(grid: Grid, *, nudge: bool = False, accel: float = 1.0) -> Iterator[Iteration]:
    """Gauss-Seidel, taking the buses in order."""
    Y = grid.Y
    # Plain Python numbers: the sweep cannot be vectorised, and they are several times faster than numpy's.
    row_of: list[list[tuple[int, complex]]] = [[] for _ in grid.bus]
    for row, column, value in zip(Y.rows.tolist(), Y.columns.tolist(), Y.values.tolist(), strict=True):
        row_of[row].append((column, value))
    diagonal, kind = Y.values[Y.diagonal].tolist(), grid.kind.tolist()
    V, S, held = (grid.Vm * phasors(grid.delta)).tolist(), grid.S.tolist(), grid.Vm.tolist()
    moved = [0.0] * len(V)
    for number in count(1):
        powers, nudges = [], np.zeros(len(V))
        for n, row_entries in enumerate(row_of):
            current = sum([value * V[column] for column, value in row_entries])
            power = V[n] * current.conjugate()
            powers.append(power)
            if kind[n] == SLACK:
                continue
            if kind[n] == PV:
                settled = number >= GAUSS_NUDGES_FROM and abs(power.imag - S[n].imag) <= GAUSS_SETTLED
                S[n] = complex(S[n].real, power.imag)
                if (
                    nudge
                    and settled
                    and moved[n] <= GAUSS_FURTHEST
                    and not grid.Qmin[n] <= power.imag <= grid.Qmax[n]
                ):
                    nudges[n] = step = GAUSS_NUDGE if power.imag < grid.Qmin[n] else -GAUSS_NUDGE
                    held[n] += step
                    moved[n] += GAUSS_NUDGE
            new = gauss_update(V[n], S[n], current, diagonal[n])
            if kind[n] == PV:
                new = restore_magnitude(new, held[n])
            V[n] += accel * (new - V[n])
        calculated, voltages = np.array(powers), np.array(V)
        mismatch = grid.mismatch(calculated)
        errors = abs(mismatch.real).max(), abs(mismatch.imag).max()
        yield Iteration(
            abs(voltages), np.angle(voltages), calculated, *errors, nudges if nudges.any() else None
        )


def gauss_update(V: complex, S: complex, current: complex, self_admittance: complex) -> complex:
    """A bus's next voltage. It is to take in S, and its row of Ybus times the voltages is `current`."""
    return V + ((S / V).conjugate() - current) / self_admittance


def restore_magnitude(V: complex, magnitude: float) -> complex:
    """V with its imaginary part kept, and the real part that gives it `magnitude`."""
    return math.copysign(1, V.real) * cmath.sqrt(magnitude**2 - V.imag**2) + 1j * V.imag


def converge(
    grid: Grid,
    iterations: Iterator[Iteration],
    accuracy: float,
    maxiter: int,
    *,
    Q_accuracy: float | None = None,
    lagging: bool = False,
) -> FlowSolution:
    """Iterate until an iteration finds the mismatch under `accuracy`, counting as the textbook does.

    That iteration still makes its correction and is counted. A failure makes one iteration more than
    `maxiter`. If `lagging`, the powers are those found before the last correction, as in the textbook.
    """
    before = last = Iteration(grid.Vm, grid.delta, grid.S, math.inf, math.inf)
    nudged = np.zeros(len(grid.bus))
    number, converged, found = 0, False, []
    try:
        with np.errstate(all="ignore"):
            for iteration in islice(iterations, maxiter + 1):
                if not math.isfinite(
                    iteration.P_error + iteration.Q_error + (iteration.Vm + iteration.delta).sum()
                ):
                    break
                number, before, last = number + 1, last, iteration
                found.append(last.error)
                if last.nudges is not None:
                    # A voltage has just been moved, so whatever the mismatch was, this is no solution.
                    nudged += last.nudges
                elif last.P_error < accuracy and last.Q_error < (Q_accuracy or accuracy):
                    converged = number <= maxiter
                    break
    except (np.linalg.LinAlgError, ArithmeticError):
        pass  # A singular matrix or an overflow: the iteration has diverged.
    is_unmoved = last.Vm is before.Vm and last.delta is before.delta
    S = (
        last.calculated
        if lagging or is_unmoved or not converged
        else grid.injections(last.Vm * phasors(last.delta))
    )
    S = S + grid.mismatch(S)
    no_bus = np.zeros(len(S), dtype=bool)
    return FlowSolution(
        *(last.Vm, last.delta, S, number, converged, last.P_error, last.Q_error, nudged, no_bus),
        *(tuple(found), last.wandered, last.jacobian),
    )


def hold_limits(grid: Grid, run: Callable[[Grid], FlowSolution], accuracy: float) -> FlowSolution:
    """Make a PV bus PQ at the Mvar limit that it passed, and PV again if its voltage recovers."""
    # +1 for a bus held at its upper limit, -1 at its lower.
    side = np.zeros(len(grid.bus), dtype=int)
    trial, mismatches = grid, list[float]()
    for _ in range(MOST_SWITCHING_ROUNDS):
        solution = run(trial)
        mismatches += solution.mismatches
        solution = replace(
            solution, iterations=len(mismatches), mismatches=tuple(mismatches), at_limit=side != 0
        )
        passed = (solution.S.imag > grid.Qmax + accuracy).astype(int) - (
            solution.S.imag < grid.Qmin - accuracy
        )
        recovered = side * (solution.Vm - grid.Vm) > accuracy
        if not solution.converged or not (passed.any() or recovered.any()):
            return solution
        side = np.where(recovered, 0, side + passed)
        kind = np.where(side != 0, PQ, grid.kind)
        Q = np.select([side > 0, side < 0], [grid.Qmax, grid.Qmin], grid.S.imag)
        Vm = np.where(kind == PQ, solution.Vm, grid.Vm)
        trial = replace(grid, kind=kind, S=grid.S + 1j * (Q - grid.S.imag), Vm=Vm, delta=solution.delta)
    return replace(solution, converged=False)


def solve(grid: Grid, accuracy: float = 1e-10, maxiter: int = 30) -> FlowSolution:
    """Newton-Raphson, with Mvar limits held by switching. Check `converged`."""
    return hold_limits(grid, lambda trial: converge(trial, newton(trial), accuracy, maxiter), accuracy)
