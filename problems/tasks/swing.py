"""The tasks that step the swing equation: point by point, modified Euler and Runge-Kutta."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import accumulate, repeat
from operator import mul
from typing import Any, Self

import numpy as np

from problems.model.document import Block, Formula
from problems.model.draws import Draw
from problems.model.parts import Tolerance
from problems.model.task import Ban, Case, Output, Results, Slip, Task
from problems.tasks import machines
from psa_matlabish.core import stepping
from psa_matlabish.core.one_machine import OneMachine, Rotor, rk4_step


@dataclass(frozen=True)
class Swing:
    """A case's inputs."""

    system: OneMachine
    tc: float
    tf: float
    Dt: float

    @classmethod
    def of(cls, inputs: Sequence[float]) -> Self:
        return cls(machines.machine(*inputs[:8]), *inputs[8:])

    @property
    def clearing(self) -> float:
        """tc in steps."""
        return stepping.in_steps(self.tc, self.Dt)

    @property
    def steps(self) -> int:
        return stepping.step_count(self.tf, self.Dt)

    def cleared_at(self, step: float) -> Self:
        return replace(self, tc=step * self.Dt)

    def changed(self, **fields: float) -> Self:
        return replace(self, system=replace(self.system, **fields))

    def curve(self, angles: Sequence[float]) -> Results:
        return np.arange(len(angles)) * self.Dt, np.degrees(angles)


Method = Callable[[Swing], Results]


@dataclass(frozen=True)
class Tableau:
    """An explicit Runge-Kutta formula: the shares of the earlier slopes in each stage, and in the step."""

    stages: tuple[tuple[float, ...], ...]
    weights: tuple[float, ...]


_STEPS = (0.02, 0.025, 0.04, 0.05)
_ROUNDS_LOW = (1.125, 0.7, 0.05)  # tc, tf and Dt: 0.7 / 0.05 is just under 14, so int() loses a step
_INEXACT_TIE = (0.15, 1.0, 0.05)  # three steps of 0.05 come to just over 0.15, however they are added up
_HEUN = Tableau(((), (1,)), (1 / 2, 1 / 2))
_MIDPOINT = Tableau(((), (1 / 2,)), (0, 1))
_RK4 = Tableau(((), (1 / 2,), (0, 1 / 2), (0, 0, 1)), (1 / 6, 1 / 3, 1 / 3, 1 / 6))


def _split(step: stepping.Stepper, swing: Swing) -> Results:
    """A step that holds the clearing instant is taken in two parts."""
    states = stepping.fixed_steps(swing.system, step, swing.tc, swing.tf, swing.Dt)
    return swing.curve([state.delta for state in states])


def _whole_steps(step: stepping.Stepper, swing: Swing) -> Results:
    """Each step keeps the curve in force at its start."""
    return _split(step, swing.cleared_at(math.ceil(swing.clearing)))


def _staged(formula: Tableau, swing: Swing, faulted: Callable[[int, float], bool] | None = None) -> Results:
    """`faulted(n, c)` says which curve step n uses for its slope at the time n + c."""
    during, after, h, clearing = swing.system.during, swing.system.after, swing.Dt, swing.clearing
    state = complex(swing.system.delta0, 0)  # angle + j speed: far quicker than an array of two
    angles = [state.real]
    for n in range(swing.steps):
        slopes: list[complex] = []
        for shares in formula.stages:
            trial = state + h * sum(map(mul, shares, slopes))
            on_fault = faulted(n, sum(shares)) if faulted else n < clearing
            slopes.append(complex(trial.imag, (during if on_fault else after).acceleration(trial.real, 0)))
        state += h * sum(map(mul, formula.weights, slopes))
        angles.append(state.real)
    return swing.curve(angles)


def _readings(step: stepping.Stepper, formula: Tableau) -> tuple[Callable[..., Results], ...]:
    """The other sound ways to switch. A tie with tc may fall on either side, each time it is tested."""

    def late_or_split(swing: Swing) -> Results:
        is_tie = swing.clearing == round(swing.clearing)
        return _split(step, swing.cleared_at(swing.clearing + 1) if is_tie else swing)

    def by_slope(faulted: Callable[[int, float, float], bool], swing: Swing) -> Results:
        clearing = swing.clearing
        return _staged(formula, swing, lambda n, c: faulted(n, c, clearing))

    methods: list[Method] = [
        late_or_split,
        partial(by_slope, lambda n, c, clearing: n + c < clearing),
        partial(by_slope, lambda n, c, clearing: n + c <= clearing),
        partial(by_slope, lambda n, c, clearing: n + c < clearing or n + c == clearing == n),
    ]
    return tuple(partial(_on_inputs, method) for method in methods)


def _on_inputs(method: Method, *inputs: float) -> Results:
    return method(Swing.of(inputs))


def _point_by_point(swing: Swing) -> Results:
    return swing.curve(
        [row.delta for row in stepping.point_by_point(swing.system, swing.tc, swing.tf, swing.Dt)]
    )


def _unaveraged(swing: Swing, *, at_fault: bool = False, late: float | None = None) -> Results:
    """With no mean at t = 0, or with clearing moved by `late` steps to where none is taken."""
    if late is not None and swing.clearing == round(swing.clearing):
        swing = swing.cleared_at(swing.clearing + late)
    if not at_fault:
        return _point_by_point(swing)
    system, delta, increment, angles = swing.system, swing.system.delta0, 0.0, []
    for n in range(swing.steps + 1):
        angles.append(delta)
        faulted = min(1.0, max(0.0, swing.clearing - n + 0.5))
        Pmax = faulted * system.P2 + (1 - faulted) * system.P3
        increment += Rotor(system.Pm, Pmax, system.M).acceleration(delta, 0) * swing.Dt**2
        delta += increment
    return swing.curve(angles)


@cache
def _clean_ties(Dt: float, tf: float, steps: range) -> list[int]:
    """Those of `steps` whose time comes out the same to the last bit however a program works it out."""
    summed = list(accumulate(repeat(Dt, max(steps)), initial=0.0))
    spacing = tf / round(tf / Dt)
    return [n for n in steps if n * Dt == summed[n] == n * spacing == round(n * Dt, 9) and n * Dt / Dt == n]


def _cases(part_way: float, steps_if_between: Sequence[float], draw: Draw) -> list[Case]:
    return machines.with_both_frequencies(_drawn_cases(part_way, steps_if_between, draw))


def _drawn_cases(part_way: float, steps_if_between: Sequence[float], draw: Draw) -> Iterator[Case]:
    def case(label: str, low: float, high: float, tf: float = 1.0, offset: float = 0, **kind: bool) -> Case:
        """Cleared between the times `low` and `high`, `offset` of a step after a whole number of steps."""
        steps = steps_if_between if offset else _STEPS
        choices = [(Dt, range(math.ceil(low / Dt), math.floor(high / Dt) + 1)) for Dt in steps]
        clean = [(Dt, n) for Dt, span in choices for n in (span if offset else _clean_ties(Dt, tf, span))]
        Dt, n = draw.choice(f"{label} clearing", clean)
        return Case(
            label, (*machines.drawn_machine(draw, label, **kind), round((n + offset) * Dt, 9), tf, Dt)
        )

    yield case("a fault cleared early", 0.07, 0.12)
    yield case("a fault cleared later", 0.13, 0.21)
    yield case("no transfer during the fault (X2 = Inf)", 0.07, 0.13, transfer=False)
    yield case("the network restored (X3 = X1)", 0.1, 0.21, restored=True)
    yield case("clearing between two steps", 0.07, 0.16, offset=part_way)
    yield case("clearing between two steps, with X2 = Inf", 0.05, 0.11, offset=part_way, transfer=False)
    yield case("a fault cleared too late", 0.31, 0.41, transfer=False)
    uncleared = case("a fault that outlasts the run", 1.1, 1.3, offset=part_way)
    rounds_low = Case(uncleared.label, (*uncleared.inputs[:8], *_ROUNDS_LOW), must_reach_end=True)
    yield replace(uncleared, twins=(rounds_low,))
    yield case("a longer run", 0.07, 0.16, tf=2.0)
    yield case("clearing after one or two steps", 0.035, 0.055)


def _point_by_point_cases(draw: Draw) -> list[Case]:
    # Steps that are exact in binary, so that a test such as |t − tc| < Dt/2 meets no rounding.
    first, later, *others = _cases(0.5, (1 / 32, 1 / 64), draw)
    inexact = Case("clearing at a step whose time is rounded", (*later.inputs[:8], *_INEXACT_TIE))
    return [first, replace(later, twins=(inexact,)), *others]


def _slip(name: str, advice: str, method: Method) -> Slip:
    return Slip(name, advice, partial(_on_inputs, method))


def _degrees_in_sine(method: Method, swing: Swing) -> Results:
    """The angle is held in degrees, with the right inertia for that, but goes into sin as it is."""

    class InDegrees(OneMachine):
        @property
        def delta0(self) -> float:
            return math.degrees(swing.system.delta0)

    system = InDegrees(**{**vars(swing.system), "M": math.radians(swing.system.M)})
    times, angles = method(replace(swing, system=system))
    return times, np.radians(angles)


def _common_slips(method: Method) -> list[Slip]:
    def changed(**fields: Callable[[OneMachine], float]) -> Method:
        return lambda swing: method(
            swing.changed(**{name: value(swing.system) for name, value in fields.items()})
        )

    constant = "With $δ$ in radians, the acceleration is $(π f / H) P_a$."
    return [
        _slip("2πf/H for πf/H", constant, changed(M=lambda system: system.M / 2)),
        _slip("πf/2H for πf/H", constant, changed(M=lambda system: system.M * 2)),
        _slip("180f/H used with radians", constant, changed(M=lambda system: math.radians(system.M))),
        _slip("degrees inside sin", "sin takes radians.", partial(_degrees_in_sine, method)),
        _slip(
            "fault never cleared",
            "Change to X3 at tc.",
            lambda swing: method(replace(swing, tc=swing.tf + 1)),
        ),
        _slip(
            "prefault curve used after clearing",
            "After tc the reactance is X3.",
            changed(P3=lambda system: system.P1),
        ),
        _slip(
            "no transfer assumed during the fault",
            "Power flows through X2 during the fault.",
            changed(P2=lambda _: 0),
        ),
        _slip(
            "initial angle from the postfault curve",
            "The machine starts in balance on X1.",
            changed(P1=lambda system: system.P3),
        ),
    ]


def _stepping_slips(step: stepping.Stepper) -> list[Slip]:
    def early(swing: Swing) -> Results:
        return _whole_steps(step, swing.cleared_at(math.ceil(swing.clearing) - 1))

    return [
        *_common_slips(partial(_whole_steps, step)),
        _slip("cleared a step early", "A step that starts before tc is still on the fault curve.", early),
    ]


def _other_methods(wanted: str) -> list[Slip]:
    methods: dict[str, Method] = {
        "plain Euler": partial(_whole_steps, stepping.euler_step),
        "modified Euler": partial(_whole_steps, stepping.modified_euler_step),
        "the midpoint method": partial(_staged, _MIDPOINT),
        "fourth-order Runge-Kutta": partial(_whole_steps, rk4_step),
        "the point-by-point method": _point_by_point,
    }
    return [
        replace(
            _slip(f"{name} used", f"This is {name}, but the task asks for {wanted}.", method), is_method=True
        )
        for name, method in methods.items()
        if name != wanted
    ]


def _swing_task(method: Method, rule: Sequence[Block], **fields: Any) -> Task:
    return Task(
        arguments={
            **machines.ARGUMENTS,
            "tc": "the clearing time (s); it may be later than tf",
            "tf": "the final time (s), a whole number of steps",
            "Dt": "the step (s)",
        },
        outputs=(
            Output("t", "the times 0, Dt, 2 Dt, ..., tf (s)", Tolerance(0, 1e-6), 0.0),
            # Wide enough for 57.3 in place of 180/π, and narrow enough to tell the methods apart.
            Output("delta", "the rotor angle at those times (degrees)", Tolerance(1e-4, 0.006)),
        ),
        brief=(*machines.SETTING, *rule, "Go on to tf even if the machine falls out of step."),
        solve=partial(_on_inputs, method),
        ban=Ban(
            frozenset({"lsode", "ode113", "ode15s", "ode23", "ode45", "odeint", "solve_ivp"}),
            "Writing the method is the task.",
        ),
        is_curve=True,
        mirror=machines.at_the_other_frequency,
        **fields,
    )


_NOTES_MACHINE = (0.9, 1.1, 1.0, 0.45, 1.25, 0.55, 2.52, 50.0)
_FIRST_ORDER = "Write this as $dx/dt = F(x)$, with $x = (δ, Δω)$. Each step is:"
_SWITCHING = (
    "A step that starts before tc uses X2, and later steps use X3. (Splitting the step that holds tc, or "
    "choosing the reactance by each slope's own time, is accepted too. So is X2 for a step that starts "
    "exactly at tc.)"
)
_STEPPED_EXAMPLES = (
    Case("a few long steps", (*machines.REPORT, 0.1, 0.25, 0.05)),
    Case(
        "no transfer, cleared between two steps",
        (*machines.REPORT[:4], math.inf, *machines.REPORT[5:], 0.135, 1.0, 0.02),
    ),
)
# Past the middle of a step, so that rounding tc to the nearest step is right too.
_STEPPED_CASES = partial(_cases, 0.7, _STEPS)
_AT_CLEARING = (
    "no averaging at the clearing instant",
    "Where tc is one of the times t, use the mean of Pa just before and just after it. "
    "Rounding can make t == tc false, so test whether the two are close.",
)
_AT_FAULT = (
    "no averaging at the start of the fault",
    "Pa jumps from 0 at t = 0, so the first step uses half of it.",
)
_BETWEEN = ("averaging between two points", "Take no mean where tc falls in the middle of an interval.")

POINT_BY_POINT = _swing_task(
    _point_by_point,
    (
        "Use the point-by-point method, from $Δδ(0) = 0$:",
        Formula("$Δδ(n) = Δδ(n−1) + \\frac{πf}{H} \\mathit{Dt}^2 P_a(n−1)$\n$δ(n) = δ(n−1) + Δδ(n)$"),
        "Where $P_a$ jumps at one of the times t, use the mean of its values just before and just after. "
        "It always does at $t = 0$. The clearing time is either one of the times t, or midway between two, "
        "where no mean is needed. Allow for rounding when you compare times: 3 × 0.05 is not exactly 0.15.",
    ),
    id="code-point-by-point",
    title="The swing curve, point by point",
    source="VTU, Power System Analysis course notes, Module 5",
    function="swing_pbp",
    public=(
        Case("cleared at the end of a step", (*_NOTES_MACHINE, 0.05, 0.25, 0.05)),
        Case("cleared in the middle of a step", (*_NOTES_MACHINE, 0.09375, 0.5, 0.0625)),
    ),
    hidden=_point_by_point_cases,
    slips=(
        _slip(*_AT_CLEARING, partial(_unaveraged, late=-0.5)),
        _slip(*_AT_CLEARING, partial(_unaveraged, late=0.5)),
        _slip(*_AT_FAULT, partial(_unaveraged, at_fault=True)),
        *(
            _slip(
                "no averaging at a switching instant",
                f"{_AT_FAULT[1]} {_AT_CLEARING[1]}",
                partial(_unaveraged, at_fault=True, late=late),
            )
            for late in (-0.5, 0.5)
        ),
        _slip(*_BETWEEN, lambda swing: _point_by_point(swing.cleared_at(math.floor(swing.clearing)))),
        _slip(*_BETWEEN, lambda swing: _point_by_point(swing.cleared_at(math.ceil(swing.clearing)))),
        *_common_slips(_point_by_point),
        *_other_methods("the point-by-point method"),
    ),
)

EULER = _swing_task(
    partial(_whole_steps, stepping.modified_euler_step),
    (
        f"Use the modified Euler method, with one correction. {_FIRST_ORDER}",
        Formula(
            "$x_p = x + \\mathit{Dt}\\,F(x)$\n"
            r"$x ← x + \mathit{Dt}\,\frac{F(x) + F(x_p)}{2}$"
        ),
        _SWITCHING,
    ),
    id="code-euler",
    title="The swing curve by the modified Euler method",
    source="Basu and Harichandan, Power System Stability Studies Using MATLAB, section 4.1",
    function="swing_euler",
    public=_STEPPED_EXAMPLES,
    hidden=_STEPPED_CASES,
    also=_readings(stepping.modified_euler_step, _HEUN),
    slips=(
        *_other_methods("modified Euler"),
        *_stepping_slips(stepping.modified_euler_step),
        _slip(
            "slopes summed, not averaged",
            "Halve the sum of the two slopes.",
            partial(_staged, replace(_HEUN, weights=(1, 1))),
        ),
    ),
)

RK4 = _swing_task(
    partial(_whole_steps, rk4_step),
    (
        f"Use the classical fourth-order Runge-Kutta method. {_FIRST_ORDER}",
        Formula(
            r"$k_1 = \mathit{Dt}\,F(x)$, $k_2 = \mathit{Dt}\,F(x + k_1/2)$, "
            "$k_3 = \\mathit{Dt}\\,F(x + k_2/2)$, $k_4 = \\mathit{Dt}\\,F(x + k_3)$\n"
            r"$x ← x + \frac{k_1 + 2k_2 + 2k_3 + k_4}{6}$"
        ),
        _SWITCHING,
    ),
    id="code-rk4",
    title="The swing curve by fourth-order Runge-Kutta",
    source="VTU, Power System Analysis course notes, Module 5",
    function="swing_rk4",
    public=_STEPPED_EXAMPLES,
    hidden=_STEPPED_CASES,
    also=_readings(rk4_step, _RK4),
    slips=(
        *_other_methods("fourth-order Runge-Kutta"),
        *_stepping_slips(rk4_step),
        _slip(
            "step applied twice",
            "Each k already holds Dt, so do not multiply their sum by Dt again.",
            lambda swing: _staged(replace(_RK4, weights=tuple(swing.Dt * w for w in _RK4.weights)), swing),
        ),
        _slip(
            "fourth slope built on k2",
            "k4 is taken at x + k3.",
            partial(_staged, replace(_RK4, stages=(*_RK4.stages[:3], (0, 1, 0)))),
        ),
        _slip(
            "half step in the fourth slope",
            "k4 is taken at x + k3.",
            partial(_staged, replace(_RK4, stages=(*_RK4.stages[:3], (0, 0, 1 / 2)))),
        ),
        _slip(
            "equal weights", "k2 and k3 count twice.", partial(_staged, replace(_RK4, weights=(1 / 4,) * 4))
        ),
    ),
)
