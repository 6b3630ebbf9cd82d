"""The Newton-Raphson load flow task."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from problems.model.draws import Draw
from problems.model.parts import Tolerance
from problems.model.task import Ban, Case, JointSolver, Output, Probe, Results, Slip, Symptom, Task
from problems.tasks import drawn_networks as drawn
from problems.tasks.drawn_networks import FROM, HALF_B, TAP, TO, R, X
from problems.tasks.flow_keys import BUS, CODE, PD, PG, QD, QG, QSH, VM, flow, flows
from problems.tasks.matrices import LINEDATA, TAP_MODEL
from psa_matlabish.core import load_flow
from psa_matlabish.core.arrays import Floats
from psa_matlabish.core.grid import PV, SLACK, Grid


def _buses(draw: Draw, name: str, count: int, generators: int, slack: int = 1) -> Floats:
    """The total load is kept near 1 pu, so that Newton's method converges from a flat start."""
    table = np.zeros((count, 11))
    table[:, BUS], table[:, VM] = np.arange(1, count + 1), 1
    others = [row for row in range(count) if row != slack - 1]
    table[slack - 1, [CODE, VM]] = SLACK, draw.between(f"{name} slack", 1.02, 1.06, 0.01)
    for row in others:
        table[row, PD] = draw.between(f"{name} Pd {row}", 60 / count, 140 / count, 1)
        table[row, QD] = draw.between(f"{name} Qd {row}", 20 / count, 50 / count, 1)
    for row in others[1::2][:generators]:
        table[row, [CODE, VM]] = PV, draw.between(f"{name} V {row}", 1.01, 1.04, 0.01)
        table[row, PG] = draw.between(f"{name} Pg {row}", 20, 50, 5)
    return table


def _only_for_newton(draw: Draw, name: str, busdata: Floats, linedata: Floats) -> tuple[Floats, Floats]:
    """Add a series capacitor, which defeats Gauss-Seidel, and a cable, which defeats decoupling."""
    n = len(busdata)
    added = np.zeros((2, 11))
    added[:, BUS], added[:, VM] = (n + 1, n + 2), 1
    added[1, [PD, QD]] = draw.between(f"{name} Pd", 10, 20, 1), draw.between(f"{name} Qd", 4, 8, 1)
    Xc = draw.between(f"{name} Xc", 0.08, 0.11, 0.01)
    capacitor = [n, n + 1, 0, -Xc, 0, 1]
    # Each Gauss-Seidel sweep multiplies the error at these two buses by about Xc / (X - Xc).
    line = [n + 1, n + 2, 0.01, round(Xc + 0.02, 2), 0, 1]
    lines = linedata.copy()
    lines[np.argmax(lines[:, TO] == n), [R, X]] = draw.between(f"{name} cable", 0.12, 0.16, 0.01), 0.01
    return np.vstack([busdata, added]), np.vstack([lines, capacitor, line])


def _wide_angles(draw: Draw) -> Case:
    """So far from a flat start that a wrong term of the Jacobian, which a light load forgives, tells."""
    buses = np.array([_SLACK_ROW, [2, PV, 1.02, *[0] * 8], [3, 0, 1, *[0] * 8], [4, 0, 1, *[0] * 8]])
    buses[1:, [PD, QD]] = (98 + draw.between("wide Pd", 0, 4, 1), 0), (50, 30), (190, 50)
    lines = np.array([[1, 2, 0.02, 0.2, 0, 1], [2, 3, 0.06, 0.05, 0, 1], [3, 4, 0.01, 0.05, 0, 1]])
    return Case("wide angles and low voltages", (buses, lines, 100.0))


def _cases(draw: Draw) -> Iterator[Case]:
    """Every method gives the same voltages where it converges, so each network is one that needs Newton's."""

    def system(name: str, count: int, generators: int, slack: int = 1) -> tuple[Floats, Floats]:
        buses, lines = (
            _buses(draw, name, count, generators, slack),
            drawn.lines(draw, name, count, count // 2),
        )
        return _only_for_newton(draw, name, buses, lines)

    yield Case("load buses only", (*system("loads", 3, 0), 100.0))
    yield Case("a generator bus", (*system("generator", 4, 1), 100.0), (_wide_angles(draw),))
    buses, lines = system("charging", 4, 1)
    yield Case("line charging", (buses, drawn.with_charging(draw, "charging", lines), 100.0))
    buses, lines = system("tap", 5, 1)
    lines = drawn.with_transformer(draw, "tap", drawn.with_charging(draw, "tap", lines), 1)
    yield Case("charging and a tap", (buses, lines, 100.0), (_NEAR_COLLAPSE,))
    buses, lines = system("parallel", 4, 1)
    lines = np.vstack([drawn.with_parallel(draw, "parallel", lines[:-2]), lines[-2:]])
    yield Case("parallel lines", (buses, lines, 100.0))
    yield Case("the slack is not bus 1", (*system("slack", 5, 1, slack=2), 100.0))
    buses, lines = system("bank", 4, 1)
    buses[3, QSH] = draw.between("bank", 10, 20, 1)
    yield Case("injected Mvar", (buses, lines, 100.0))
    base = draw.choice("base", (200.0, 250.0))
    yield Case("another MVA base", (*system("base", 4, 1), base), (_UNTIDY,))
    yield Case("two generator buses", (*system("two", 6, 2), 100.0))
    yield Case("a larger network", (*system("larger", 8, 2), 100.0))


def _scaled(
    bus: dict[int, float] | None = None, line: dict[int, float] | None = None
) -> Callable[..., Results]:
    """The flow with some columns of the tables multiplied."""

    def gives(busdata: Floats, linedata: Floats, basemva: float) -> Results:
        buses = busdata * [(bus or {}).get(column, 1) for column in range(11)]
        return flow(buses, linedata * [(line or {}).get(column, 1) for column in range(6)], basemva)

    return gives


def _charged_at(end: int, busdata: Floats, linedata: Floats, basemva: float) -> Results:
    """Each line's charging as one capacitor, from that end to the reference."""
    capacitors = [[row[end], 0, 0, -1 / row[HALF_B], 0, 1] for row in linedata if row[HALF_B]]
    return flow(busdata, np.vstack([linedata * (np.arange(6) != HALF_B), *capacitors]), basemva)


def _first_iteration(busdata: Floats, linedata: Floats, basemva: float) -> Results:
    first = next(load_flow.newton(Grid.from_tables(busdata, linedata, basemva)))
    return first.Vm, np.degrees(first.delta)


def _generators_as_loads(busdata: Floats, linedata: Floats, basemva: float) -> Results:
    buses = busdata.copy()
    buses[buses[:, CODE] == PV, CODE] = 0
    return flow(buses, linedata, basemva)


def _flat_start(codes: tuple[int, ...], busdata: Floats, linedata: Floats, basemva: float) -> Results:
    buses = busdata.copy()
    buses[np.isin(buses[:, CODE], codes), VM] = 1
    return flow(buses, linedata, basemva)


_BOTH_ENDS = "Add jB/2 to Ybus at each end of a line."
_SET_VOLTAGES = "The slack and the generators keep the Vm that busdata gives."
_SLACK_ROW = [1, 1, 1.05, 0, 0, 0, 0, 0, 0, 0, 0]
_ONE_LOAD = Case(
    "one load",
    (np.array([_SLACK_ROW, [2, 0, 1, 0, 80, 30, 0, 0, 0, 0, 0]]), np.array([[1, 2, 0.02, 0.1, 0, 1]]), 100.0),
)
# The true Jacobian is nearly singular on each of two feeders, so with a wrong one the iteration crawls or runs
# away. They start near the solution, for code that keeps its first Jacobian. A flat start converges too.
_NEAR_COLLAPSE = Case(
    "near voltage collapse",
    (
        np.array(
            [
                _SLACK_ROW,
                [2, 0, 0.92, 8, 0, 0, 115, 51, 0, 0, 0],
                [3, 0, 0.79, 18, 0, 73, 18, 0, 0, 0, 0],
                [4, 0, 0.7, 18, 77, 65, 0, 0, 0, 0, 0],
                [5, 0, 0.67, 16, 0, 108, 64, 0, 0, 0, 0],
                [6, 0, 0.67, 18, 0, 18, 26, 0, 0, 0, 0],
            ]
        ),
        np.array(
            [
                [1, 2, 0.15, 0.1, 0, 1],
                [2, 3, 0.1, 0.02, 0, 1],
                [3, 4, 0.05, 0.05, 0, 1],
                [1, 5, 0.02, 0.2, 0, 1],
                [5, 6, 0.02, 0.02, 0, 1],
            ]
        ),
        100.0,
    ),
)
# What no drawn case has. Those hold a tap, but often at buses whose fixed voltages hide a wrong one.
_UNTIDY = Case(
    "starting angles, and taps and generation at load buses, on another base",
    (
        np.array(
            [
                _SLACK_ROW,
                [2, 0, 1, -5, 30, 15, 8, 4, 0, 0, 6],
                [3, PV, 1.02, -5, 6, 3, 14, 0, -1, 1, 0],
                [4, 0, 1, -5, 16, 5, 0, 0, 0, 0, 0],
            ]
        ),
        np.array(
            [[2, 1, 0.02, 0.15, 0.25, 0.93], [2, 3, 0.03, 0.2, 0.04, 1], [2, 4, 0.02, 0.12, 0.05, 1.06]]
        ),
        50.0,
    ),
)
_BUSES = np.array(
    [
        _SLACK_ROW,
        [2, 2, 1.03, 0, 10, 5, 40, 0, 0, 0, 0],
        [3, 0, 1, 0, 50, 20, 0, 0, 0, 0, 10],
        [4, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0],
        [5, 0, 1, 0, 20, 8, 0, 0, 0, 0, 0],
    ]
)
_LINES = np.array(
    [
        [1, 2, 0, 0.1, 0, 0.975],
        [2, 3, 0.12, 0.04, 0.03, 1],
        [3, 4, 0, -0.07, 0, 1],
        [4, 5, 0.01, 0.14, 0.02, 1],
    ]
)
_FIVE_BUSES = Case("a generator, a tap, a series capacitor and a cable", (_BUSES, _LINES, 100.0))
_PLAIN_LINES = np.array([_LINES[0], [2, 3, 0.01, 0.08, 0.03, 1], [3, 4, 0, 0.07, 0, 1], _LINES[3]])

NEWTON = Task(
    id="code-newton",
    title="Load flow by Newton-Raphson",
    source="Basu and Harichandan, Power System Stability Studies Using MATLAB, section 5.3",
    function="newton_flow",
    arguments={
        "busdata": "a row for each bus: number, code, Vm, angle, Pd, Qd, Pg, Qg, Qmin, Qmax, injected Mvar",
        "linedata": LINEDATA,
        "basemva": "the base power (MVA)",
    },
    outputs=(
        Output("Vm", "the voltage magnitude of every bus (pu)", Tolerance(0, 2e-4), 0.5),
        Output("deltad", "the voltage angle of every bus (degrees)", Tolerance(0, 0.02), 0.5),
    ),
    brief=(
        "The buses are listed in order from 1. The code is 1 for the slack, which need not be bus 1, 2 for a "
        "generator that holds its Vm, and 0 for a load bus. Powers are in MW and Mvar. A bus injects Pg − Pd "
        "and Qg − Qd + its injected Mvar. Ignore Qmin and Qmax. Start from the voltages in busdata, where "
        "the slack's angle is 0, and iterate until every mismatch is below 1e-6 pu.",
        "Lines may be in parallel. A transformer's tap a is at its from bus p; its to bus is q.",
        TAP_MODEL,
        "Example 2 and every hidden case have a series capacitor (X < 0) and a cable (R > X). Newton-Raphson "
        "solves them, where Gauss-Seidel and the decoupled method break down.",
    ),
    public=(_ONE_LOAD, _FIVE_BUSES),
    hidden=_cases,
    solve=JointSolver(flow, flows),
    slips=(
        Slip(
            "load and generation swapped",
            "A bus injects its generation less its load.",
            _scaled(dict.fromkeys((PD, QD, PG, QG), -1)),
        ),
        Slip(
            "load and generation swapped",
            "A bus injects its generation less its load.",
            _scaled(dict.fromkeys((PD, QD, PG, QG, QSH), -1)),
        ),
        Slip(
            "conjugate missing",
            "The sign of Q is reversed: S is V times the conjugate of I.",
            _scaled(dict.fromkeys((QD, QG, QSH), -1)),
        ),
        Slip("injected Mvar left out", "Add column 11 to the scheduled Q.", _scaled({QSH: 0})),
        Slip("charging left out", _BOTH_ENDS, _scaled(line={HALF_B: 0})),
        *(Slip("charging at one end only", _BOTH_ENDS, partial(_charged_at, end)) for end in (FROM, TO)),
        Slip("charging halved", "Column 5 is already half of B.", _scaled(line={HALF_B: 0.5})),
        Slip("tap left out", "Use the tap in column 6.", _scaled(line={TAP: 0})),
        Slip(
            "base taken as 100 MVA",
            "Divide the powers by basemva.",
            lambda buses, lines, _: flow(buses, lines, 100),
        ),
        Slip(
            "generator treated as a load bus",
            "A bus of code 2 keeps its Vm, and has no Q equation.",
            _generators_as_loads,
        ),
        Slip("set voltages lost in a flat start", _SET_VOLTAGES, partial(_flat_start, (PV, SLACK))),
        Slip("set voltages lost in a flat start", _SET_VOLTAGES, partial(_flat_start, (PV,))),
        Slip(
            "one iteration only",
            "Repeat the correction until the mismatch is small.",
            _first_iteration,
            is_gross=True,
        ),
    ),
    symptoms=(
        Symptom(
            "load flow diverges",
            "The iteration has run away. Check that MW and Mvar are divided by basemva, that sin and cos get "
            "radians, and the signs in the Jacobian.",
            lambda Vm, _: not (np.abs(Vm - 1) < 0.5).all(),
        ),
    ),
    probes=(
        Probe(
            "MW not divided by the base",
            "Divide the MW and Mvar in busdata by basemva.",
            _ONE_LOAD,
            (np.array([_SLACK_ROW, [2, 0, 1, 0, 0.8, 0.3, 0, 0, 0, 0, 0]]), _ONE_LOAD.inputs[1], 1.0),
        ),
        Probe(
            "another method, or an incomplete Jacobian",
            "The code solves this network once its series capacitor and cable are ordinary lines, as "
            "Gauss-Seidel and the decoupled method do. Use the full Jacobian, and check each of its terms.",
            _FIVE_BUSES,
            (_BUSES, _PLAIN_LINES, 100.0),
        ),
    ),
    ban=Ban(
        frozenset({"fsolve", "least_squares", "newton_krylov", "root", "runpf"}),
        "Writing the iteration is the task.",
    ),
)
