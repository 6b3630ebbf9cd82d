"""The critical clearing task."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from problems.model.draws import Draw
from problems.model.parts import Tolerance
from problems.model.task import Case, Output, Results, Slip, Symptom, Task
from problems.tasks import machines
from psa_matlabish.core import equal_area
from psa_matlabish.core.one_machine import OneMachine


def _critical(system: OneMachine) -> Results:
    critical = equal_area.critical_clearing(system)
    if isinstance(critical, equal_area.NoCritical):
        raise ArithmeticError(critical.value)
    return critical.time, math.degrees(critical.angle)


def _cases(draw: Draw) -> Iterator[Case]:
    def case(label: str, **kind: bool) -> Case:
        return Case(label, machines.drawn_machine(draw, label, **kind))

    yield case("no transfer during the fault (X2 = Inf), network restored", transfer=False, restored=True)
    yield case("no transfer during the fault (X2 = Inf), a line lost", transfer=False)
    # Its time is over 0.5 s, which few drawn cases are.
    slow = Case("a light load, and a slow swing", (0.7, 1.2, 1.0, 0.5, 2.2, 0.6, 6.0, 50.0))
    yield replace(case("power flows during the fault, network restored", restored=True), twins=(slow,))
    # The critical angle hardly feels an error in the largest angle, unless the postfault curve is this low.
    # V is far from 1 and the swing is slow, so that a misplaced V or a small error in the inertia tells too.
    usual = case("power flows during the fault, a line lost (1)")
    weak = Case("a weak network after clearing", (1.0, 1.29, 0.85, 0.45, 1.4, 0.8, 9.0, 50.0))
    yield replace(usual, twins=(weak,))
    for number in range(2, 6):
        yield case(f"power flows during the fault, a line lost ({number})")


def _at_angle(system: OneMachine, angle: float) -> Results:
    return system.during.time_to_reach(system.start, angle) or math.nan, math.degrees(angle)


def _with_limit(system: OneMachine, limit: float) -> Results:
    cosine = equal_area.cos_critical_angle(system.Pm, system.P2, system.P3, system.delta0, limit)
    return _at_angle(system, math.acos(cosine))


def _without_transfer(system: OneMachine) -> Results:
    degrees = _critical(system)[1]
    return equal_area.time_without_transfer(
        system.Pm, system.M, system.delta0, math.radians(degrees)
    ), degrees


def _degrees_under_root(system: OneMachine) -> Results:
    time, degrees = _without_transfer(system)
    return time * math.sqrt(math.degrees(1)), degrees


def _slip(name: str, advice: str, gives: Callable[[OneMachine], Results]) -> Slip:
    return Slip(name, advice, lambda *inputs: gives(machines.machine(*inputs)))


CRITICAL_TIME = Task(
    id="code-critical-time",
    title="The critical clearing time and angle",
    source="Basu and Harichandan, Power System Stability Studies Using MATLAB, section 4.3",
    function="critical_clearing",
    arguments=machines.ARGUMENTS,
    outputs=(
        Output("tcr", "the critical clearing time (s), to within 0.002 s", Tolerance(0, 0.002), 0.5),
        Output("dcr", "the critical clearing angle (degrees), to within 0.2°", Tolerance(0, 0.2), 0.5),
    ),
    brief=(
        *machines.SETTING,
        "Find the largest angle at which the fault can be cleared with the machine staying in step, and the "
        "time at which the swing reaches it. Both exist in every case, and the time is under 1 s. Power may "
        "flow during the fault, and X3 may differ from X1. Use any method.",
    ),
    public=(
        Case("no transfer during the fault", (0.8, 1.17, 1.0, 0.65, math.inf, 0.65, 5.0, 60.0)),
        Case("power flows during the fault, and a line is lost", machines.REPORT),
    ),
    hidden=lambda draw: machines.with_both_frequencies(_cases(draw)),
    mirror=machines.at_the_other_frequency,
    solve=lambda *inputs: _critical(machines.machine(*inputs)),
    slips=(
        _slip(
            "zero-transfer formula used when power flows",
            "The square-root formula for the time holds only when X2 is infinite. Otherwise integrate the "
            "swing equation up to the critical angle.",
            _without_transfer,
        ),
        _slip(
            "prefault curve used for the largest angle",
            r"$δ_\max$ is where $P_m$ meets the postfault curve.",
            lambda system: _with_limit(system, math.pi - system.delta0),
        ),
        _slip(
            "degrees in the time formula",
            "Under the square root the angles are in radians.",
            _degrees_under_root,
        ),
        _slip(
            "2πf/H for πf/H",
            "The acceleration is $(π f / H) P_a$.",
            lambda system: _critical(replace(system, M=system.M / 2)),
        ),
        _slip(
            "πf/2H for πf/H",
            "The acceleration is $(π f / H) P_a$.",
            lambda system: _critical(replace(system, M=system.M * 2)),
        ),
        _slip(
            "no transfer assumed during the fault",
            "Power flows through X2 during the fault.",
            lambda system: _critical(replace(system, P2=0)),
        ),
        _slip(
            "prefault curve used after clearing",
            "After clearing the reactance is X3.",
            lambda system: _critical(replace(system, P3=system.P1)),
        ),
    ),
    symptoms=(
        Symptom(
            "degrees in the equal-area formula",
            r"The cosine of the critical angle has come out beyond ±1. In $P_m (δ_\max − δ_0)$ the angles "
            "are in radians.",
            lambda _, dcr: np.isnan(dcr).any() or dcr.imag.any(),
        ),
    ),
)
