"""Load flow under the textbook's names."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from psa_matlabish.core import load_flow, operating_point
from psa_matlabish.core.arrays import Floats
from psa_matlabish.core.grid import PQ, SLACK, Grid
from psa_matlabish.core.load_flow import FlowSolution, Iteration
from psa_matlabish.errors import ConvergenceWarning, InputError, QuirkWarning
from psa_matlabish.routines import arguments, network_data
from psa_matlabish.routines.case import NetworkCase
from psa_matlabish.routines.flow import NOT_CONVERGED, Flow
from psa_matlabish.routines.network_data import name_buses

__all__ = ["decouple", "lfgauss", "lfnewton"]

Method = Callable[..., Iterator[Iteration] | None]
QLimits = Literal["nudge", "switch", "ignore"]
# The textbook's default (pu), and MATPOWER's: each load of a low-voltage feeder may be under the first.
TABLE_ACCURACY, CASE_ACCURACY = 1e-4, 1e-8
# The original lfgauss tests real power alone. Its stop is kept while Q is within this many times the
# accuracy.
GAUSS_Q_ALLOWANCE = 10
# Near the limit of loading, a mismatch within the usual accuracy leaves the voltages this uncertain (pu).
SAME_SOLUTION = 0.02


def lfnewton(
    busdata: ArrayLike | NetworkCase,
    linedata: ArrayLike | None = None,
    basemva: float | None = None,
    accuracy: float | None = None,
    maxiter: int = 10,
    *,
    qlimits: QLimits | None = None,
    show: bool = True,
) -> Flow:
    """Load flow by the Newton-Raphson method.

    MATLAB: the scripts ``lfybus; lfnewton``

    Parameters
    ----------
    busdata : array_like or NetworkCase
        A row for each bus, in any order: number, code (1 slack, 2 PV, 0 PQ), Vm (pu), angle (degrees), Pd,
        Qd, Pg, Qg, Qmin, Qmax, injected Mvar (MW and Mvar). A Qmax of 0 means no limits. Or a case from
        `read_case`, which has its own `linedata` and `basemva`.
    linedata : array_like
        A row for each branch: from bus, to bus, R, X, half of the charging B (pu), tap.
    basemva : float
        The power base (MVA); 100 by default.
    accuracy : float
        The largest power mismatch (pu) that counts as solved: by default 1e-4 for tables, and 1e-8 for a case.
    maxiter : int
        The iterations allowed. With ``qlimits="switch"``, this many after each switching.
    qlimits : {"nudge", "switch", "ignore"}
        What to do with a generator outside its Mvar limits. "nudge" moves its voltage by 0.01 pu in
        iterations 3 to 7, as the original does. "switch", the sound method, holds it at the limit as a PQ
        bus. The default is "nudge" for tables and "switch" for a case.
    show : bool
        Has no effect: like the original, this prints nothing. `busout` and `lineflow` print the tables.

    Returns
    -------
    Flow
        `Vm`, `deltad`, `V`, `S`, `Pg`, `Qg`, `yload`, `Ybus`, `iter`, `converge` and more.

    Warns
    -----
    ConvergenceWarning
        When `converge` is False, or the iteration went to a low-voltage solution.
    QuirkWarning
        When the nudge moved a voltage, or left a generator outside its limits.

    Examples
    --------
    >>> busdata = [[1, 1, 1.05, 0,   0,   0,   0, 0, 0, 0, 0],
    ...            [2, 0, 1.00, 0, 400, 250,   0, 0, 0, 0, 0],
    ...            [3, 2, 1.04, 0,   0,   0, 200, 0, 0, 0, 0]]
    >>> linedata = [[1, 2, 0.02, 0.04, 0, 1], [1, 3, 0.01, 0.03, 0, 1], [2, 3, 0.0125, 0.025, 0, 1]]
    >>> flow = lfnewton(busdata, linedata)
    >>> flow.Vm.round(4), flow.deltad.round(3), flow.converge
    (array([1.05  , 0.9717, 1.04  ]), array([ 0.   , -2.696, -0.499]), True)
    """
    sought = CASE_ACCURACY if accuracy is None else arguments.positive("accuracy", accuracy)
    methods: list[Method] = [load_flow.quasi_newton, partial(load_flow.newton, accuracy=sought)]
    return _run("Newton-Raphson", methods, busdata, linedata, basemva, accuracy, maxiter, qlimits)


def decouple(
    busdata: ArrayLike | NetworkCase,
    linedata: ArrayLike | None = None,
    basemva: float | None = None,
    accuracy: float | None = None,
    maxiter: int = 100,
    *,
    qlimits: QLimits | None = None,
    show: bool = True,
) -> Flow:
    """Load flow by the fast decoupled method.

    MATLAB: the scripts ``lfybus; decouple``

    Where the original's simplified method does not converge, it starts again with the standard one.

    Parameters
    ----------
    busdata, linedata, basemva, accuracy, maxiter, show
        As for `lfnewton` (MW, Mvar, pu and degrees).
    qlimits : {"nudge", "switch", "ignore"}
        As for `lfnewton`. The nudge is 0.005 pu, in iterations 10 to 20.

    Returns
    -------
    Flow

    Examples
    --------
    >>> busdata = [[1, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0], [2, 0, 1, 0, 100, 50, 0, 0, 0, 0, 0]]
    >>> decouple(busdata, [[1, 2, 0.02, 0.1, 0, 1]]).Vm.round(3)
    array([1.   , 0.919])
    """
    methods: list[Method] = [load_flow.decoupled, partial(load_flow.decoupled, standard=True)]
    return _run("Fast Decoupled", methods, busdata, linedata, basemva, accuracy, maxiter, qlimits)


def lfgauss(
    busdata: ArrayLike | NetworkCase,
    linedata: ArrayLike | None = None,
    basemva: float | None = None,
    accuracy: float | None = None,
    maxiter: int = 1000,
    accel: float = 1.3,
    *,
    qlimits: QLimits | None = None,
    mismatch: Literal["P", "PQ"] = "P",
    show: bool = True,
) -> Flow:
    """Load flow by the Gauss-Seidel method.

    MATLAB: the scripts ``lfybus; lfgauss``

    Parameters
    ----------
    busdata, linedata, basemva, accuracy, maxiter, show
        As for `lfnewton` (MW, Mvar, pu and degrees).
    accel : float
        The acceleration factor, between 0 and 2.
    qlimits : {"nudge", "switch", "ignore"}
        As for `lfnewton`. The nudge is 0.005 pu, from iteration 10, up to about 0.05 pu in all.
    mismatch : {"P", "PQ"}
        What must reach `accuracy`. "P" is real power, as in the original, with reactive power within ten
        times as much. "PQ", the sound test, is both.

    Returns
    -------
    Flow

    Examples
    --------
    >>> busdata = [[1, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0], [2, 0, 1, 0, 100, 50, 0, 0, 0, 0, 0]]
    >>> lfgauss(busdata, [[1, 2, 0.02, 0.1, 0, 1]], mismatch="PQ").Vm.round(3)
    array([1.   , 0.919])
    """
    accel = arguments.positive("accel", accel)
    if accel >= 2:
        raise InputError(
            f"accel must be less than 2, or the iteration diverges, not {accel:g}. Try 1.3 to 1.8."
        )
    allowance = GAUSS_Q_ALLOWANCE if arguments.choice("mismatch", mismatch, ("P", "PQ")) == "P" else 1
    method = partial(load_flow.gauss_seidel, accel=accel)
    return _run("Gauss-Seidel", [method], busdata, linedata, basemva, accuracy, maxiter, qlimits, allowance)


def _run(
    name: str,
    methods: Sequence[Method],
    busdata: ArrayLike | NetworkCase,
    linedata: ArrayLike | None,
    basemva: float | None,
    accuracy: float | None,
    maxiter: int,
    qlimits: QLimits | None,
    Q_allowance: float = 1,
) -> Flow:
    more = {}
    if isinstance(case := busdata, NetworkCase):
        if linedata is not None or basemva not in (None, case.basemva):
            raise InputError("a case has its own linedata and basemva. Give the other arguments by name.")
        busdata, linedata, basemva, more = case.busdata, case.linedata, case.basemva, case._beyond_tables()
    elif linedata is None:
        raise InputError("linedata is missing. For a case in a file or a dict, pass read_case(it).")
    basemva = arguments.positive("basemva", 100 if basemva is None else basemva)
    if accuracy is None:
        accuracy = CASE_ACCURACY if more else TABLE_ACCURACY
    accuracy, maxiter = arguments.positive("accuracy", accuracy), arguments.whole_number("maxiter", maxiter)
    if qlimits is None:
        qlimits = "switch" if more else "nudge"
    original = arguments.choice("qlimits", qlimits, ("nudge", "switch", "ignore")) == "nudge"
    buses, lines = network_data.busdata(busdata), network_data.linedata(linedata)
    grid = network_data.connected_grid(buses, lines, basemva, **more)

    def iterate(trial: Grid) -> FlowSolution:
        for method in methods:
            if (iterations := method(trial, nudge=original)) is None:
                continue
            found = load_flow.converge(
                trial, iterations, accuracy, maxiter, Q_accuracy=Q_allowance * accuracy, lagging=original
            )
            if found.converged:
                break
        return found

    def run(trial: Grid) -> FlowSolution:
        return _at_operating_point(trial, iterate, accuracy, may_keep_low=trial is grid)

    solution = load_flow.hold_limits(grid, run, accuracy) if qlimits == "switch" else run(grid)
    if not solution.converged:
        _warn_of_failure(name, solution, accuracy, maxiter)
    elif solution.Q_error >= accuracy:
        arguments.warn(
            f"like the original, lfgauss stopped on real power alone: the reactive mismatch is still "
            f'{solution.Q_error:.2g} pu, for an accuracy of {accuracy:g}. Pass mismatch="PQ" to test both.',
            QuirkWarning,
        )
    if original:
        _warn_of_nudges(grid, solution, accuracy)
    maxerror = max(solution.P_error, solution.Q_error if Q_allowance == 1 or not solution.converged else 0)
    return _flow(name, grid, solution, float(maxerror), buses, lines, basemva)


def _at_operating_point(
    grid: Grid, iterate: Callable[[Grid], FlowSolution], accuracy: float, *, may_keep_low: bool
) -> FlowSolution:
    found = iterate(grid)
    if found.converged and not operating_point.is_doubtful(grid, found):
        return found
    found = operating_point.made_positive(grid, found)  # a whole turn alone is no cause for doubt
    if not found.converged or not operating_point.is_doubtful(grid, found):
        return found
    held = np.where(grid.kind == PQ, grid.Vm, found.Vm)  # the nudge may have moved them
    sound = operating_point.operating_point(replace(grid, Vm=held))
    if sound and abs(sound.V - found.V).max() < max(SAME_SOLUTION, accuracy):
        return found
    worst = np.argmax(abs(sound.V - found.V)) if sound else np.argmin(found.Vm)
    result, advice = found, "The operating point could not be found from no load, so check this result."
    if sound and may_keep_low and grid.Vm.min() < operating_point.LOW_VOLTAGE:
        advice = f"It is kept, as the starting voltages are low. At the operating point it is {sound.Vm[worst]:.4g} pu."
    elif sound:
        again = iterate(replace(grid, Vm=np.where(grid.kind == PQ, sound.Vm, grid.Vm), delta=sound.delta))
        result = again if again.converged and not operating_point.is_doubtful(grid, again) else sound
        mismatches = found.mismatches + result.mismatches
        result = replace(result, iterations=len(mismatches), mismatches=mismatches)
        advice = f"The result is the operating point instead, where it is at {result.Vm[worst]:.4g} pu."
    arguments.warn(
        f"the iteration {'went' if sound else 'may have gone'} to a low-voltage or unstable solution, with bus "
        f"{grid.bus[worst]} at {found.Vm[worst]:.4g} pu and {np.degrees(found.delta[worst]):.4g}°. {advice}",
        ConvergenceWarning,
    )
    return result


def _warn_of_failure(name: str, solution: FlowSolution, accuracy: float, maxiter: int) -> None:
    error = max(solution.P_error, solution.Q_error)
    if error < accuracy:
        cause = f"the iterations ran out just short, at maxiter={maxiter}. Raise maxiter."
    else:
        cause = (
            f"after {solution.iterations} iterations the mismatch is {error:.3g} pu, against an accuracy of "
            f"{accuracy:g}. Raise maxiter, or check that the network can carry the load."
        )
    arguments.warn(
        f"the {name} load flow did not converge, so this is not a solution: {cause}", ConvergenceWarning
    )


def _warn_of_nudges(grid: Grid, solution: FlowSolution, accuracy: float) -> None:
    Q = solution.S.imag
    moved = grid.bus[np.abs(solution.nudged) > 1e-9]
    outside = grid.bus[solution.converged & ((grid.Qmin - accuracy > Q) | (grid.Qmax + accuracy < Q))]
    effects = [f"moved the set voltage of {name_buses(moved)}"] if moved.size else []
    effects += [f"left {name_buses(outside)} outside the limits"] if outside.size else []
    if effects:
        arguments.warn(
            f"the original's nudge for Mvar limits {' and '.join(effects)}. "
            'Pass qlimits="switch" to hold a generator exactly at its limit, or qlimits="ignore".',
            QuirkWarning,
        )


def _flow(
    name: str,
    grid: Grid,
    solution: FlowSolution,
    maxerror: float,
    buses: Floats,
    lines: Floats,
    basemva: float,
) -> Flow:
    order = buses[:, 0].argsort(kind="stable")
    deltad = np.degrees(solution.delta)
    buses[order, 2], buses[order, 3] = solution.Vm, deltad
    Pd, Qd, Pg, Qg, _, _, Qsh = buses.T[4:].take(order, axis=1)
    if grid.branches.shunt is not None:
        Qsh = Qsh + grid.branches.shunt.imag * solution.Vm**2 * basemva
    generation = (solution.S + grid.load) * basemva
    V = solution.V
    with np.errstate(all="ignore"):  # A flow that diverged may have voltages too large to square.
        yload = grid.load_admittances(V)
    return Flow(
        tech=f"Power Flow Solution by {name} Method" if solution.converged else NOT_CONVERGED,
        converge=solution.converged,
        iter=solution.iterations,
        maxerror=maxerror,
        bus=grid.bus,
        kb=grid.kind,
        Vm=solution.Vm,
        deltad=deltad,
        V=V,
        S=solution.S,
        Pg=np.where(grid.kind == SLACK, generation.real, Pg),
        Qg=np.where(grid.kind == PQ, Qg, generation.imag),
        Pd=Pd,
        Qd=Qd,
        Qsh=Qsh,
        yload=yload,
        at_limit=grid.bus[solution.at_limit],
        basemva=basemva,
        busdata=buses,
        linedata=lines,
        branches=grid.branches,
        _mismatches=solution.mismatches,
    )
