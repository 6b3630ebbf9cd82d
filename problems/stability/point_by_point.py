"""The swing curve worked by hand, point by point."""

import math
from collections.abc import Sequence
from functools import partial
from typing import ClassVar, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from problems.model.document import Block, Curve, Formula, Plot, Table, listed, show
from problems.model.parts import Part, Tolerance
from problems.model.problem import mistake
from problems.model.work import Key, Work
from problems.stability import plots
from problems.stability.clearing import EqualAreas, clearing_parts
from problems.stability.faults import LineFault, is_clear_cut
from problems.stability.machine import Positive, Slip, angle_part
from psa_matlabish.core import stepping
from psa_matlabish.core.arrays import Floats
from psa_matlabish.core.one_machine import OneMachine

# The printed tables, worked to two and three decimals, drift by up to 0.3° and 0.01 pu.
TABLE_ANGLE = Tolerance(relative=0.004, absolute=0.5)
INCREMENT = Tolerance(relative=0.01, absolute=0.25)
TABLE_POWER = Tolerance(relative=0.01, absolute=0.015)
MOST_ROWS = 40


class ClearingCase(NamedTuple):
    tc: float
    words: str
    suffix: str


class PointByPoint(LineFault):
    """A table for the sustained fault, for each clearing time, or both."""

    family: ClassVar[str] = "point-by-point"

    step: Positive = 0.05
    end: Positive = 0.5
    sustained: bool = False
    clearing_cycles: tuple[Positive, ...] = Field((), max_length=4)

    @model_validator(mode="after")
    def _a_table_can_be_worked(self) -> Self:
        if not self.cases:
            raise ValueError("give clearing_cycles, or sustained = true")
        if not 3 <= self.intervals <= MOST_ROWS:
            raise ValueError(f"end must be from 3 to {MOST_ROWS} times step, to be worked by hand")
        for cycles in self.clearing_cycles:
            if not (2 * stepping.in_steps(cycles / self.f, self.step)).is_integer():
                raise ValueError(
                    f"clearing_cycles: {cycles:g} is at neither the start nor the middle of a step"
                )
        return self

    @property
    def intervals(self) -> int:
        return stepping.step_count(self.end, self.step)

    @property
    def cases(self) -> list[ClearingCase]:
        cases = [ClearingCase(math.inf, "with the fault sustained", "_sustained")] if self.sustained else []
        for cycles in dict.fromkeys(self.clearing_cycles):
            words = f"with the fault cleared after {cycles:g} cycles"
            cases.append(ClearingCase(cycles / self.f, words, f"_{cycles:g}_cycles".replace(".", "_")))
        return cases if len(cases) > 1 else [case._replace(suffix="") for case in cases]

    def statement(self) -> Sequence[Block]:
        return [
            *self.describe(is_cleared=not self.sustained),
            f"There is no damping. Work the swing curve point by point from $t = 0$ to {self.end:g} s, in "
            f"steps of $Δt = {self.step:g}$ s, {listed([case.words for case in self.cases])}. "
            + "A sustained fault is one that the breakers fail to clear. " * self.sustained
            + "With angles in degrees and $M = H/(180f)$:",
            Formula(
                "$P_a(n) = P_m − P_\\max \\sin δ(n)$\n"
                "$Δδ(n+1) = Δδ(n) + \\frac{Δt^2}{M} P_a(n)$, from $Δδ(0) = 0$\n"
                "$δ(n+1) = δ(n) + Δδ(n+1)$"
            ),
            "Where the network changes at the start of an interval, as it does at $t = 0$, use the mean of "
            "$P_a$ just before and just after the change. Where it changes in the middle of an interval, "
            "do nothing special: each row uses the curve that is in force at its own time. The machine is "
            "stable if its angle turns back, and unstable if it would go on growing.",
        ]

    def parts(self) -> Sequence[Part]:
        parts = [
            *self.curve_parts(),
            Part("M", "the inertia constant $M$", "s²/deg", Tolerance(absolute=0)),
            Part("step_squared_over_M", "Δt²/M", "deg/pu"),
            Part("Pa_0_plus", "the accelerating power just after the fault occurs"),
            Part("Pa_0_average", "the accelerating power used for the first interval"),
        ]
        rows = tuple(f"t = {n * self.step:g} s" for n in range(self.intervals + 1))
        starts = f"for each of the {self.intervals} intervals, the first starting at $t = 0$"
        for _, words, suffix in self.cases:
            case = f", {words}" if suffix else ""
            angles = f"$δ$ at the {len(rows)} times from 0 to {self.intervals * self.step:g} s{case}"
            parts += [
                Part(
                    f"Pa_column{suffix}", f"the $P_a$ used {starts}{case}", "pu", TABLE_POWER, rows=rows[:-1]
                ),
                Part(f"increment_column{suffix}", f"$Δδ$ {starts}{case}", "deg", INCREMENT, rows=rows[:-1]),
                Part(f"delta_column{suffix}", angles, "deg", TABLE_ANGLE, weight=2, rows=rows),
                angle_part(f"max_swing_in_table{suffix}", f"the largest $δ$ in the table{case}", TABLE_ANGLE),
                Part(f"stable{suffix}", f"whether the machine is stable{case}", ""),
            ]
        return parts

    def inertia(self, work: Work) -> float:
        M = work.step("M", math.radians(super().inertia(work)))
        return math.degrees(self.step**2 / work.step("step_squared_over_M", self.step**2 / M))

    def solve(self, work: Work) -> None:
        self.tabulate(work, self.curves(work))

    def tabulate(self, work: Work, system: OneMachine) -> None:
        plus = work.step("Pa_0_plus", system.during.accelerating_power(system.delta0))
        first = work.step("Pa_0_average", plus / 2)
        scale = math.degrees(self.step**2 / system.M)
        start = [math.degrees(system.delta0)]
        for tc, _, suffix in self.cases:
            peaks = stepping.peak_powers(system, tc, self.end, self.step)
            first_peak = (self.Pm - first) / math.sin(system.delta0)
            peaks[0] = (first_peak, first_peak)
            Pa = work.step(f"Pa_column{suffix}", self._powers(system, peaks, work))
            increments = work.step(f"increment_column{suffix}", work.by_hand(scale * Pa, 2).cumsum())
            delta = work.step(f"delta_column{suffix}", np.concatenate((start, increments)).cumsum())
            mean_peaks = np.array([(before + after) / 2 for before, after in peaks[:-1]])
            work.by_row(f"Pa_column{suffix}", self.Pm - mean_peaks * np.sin(np.radians(delta[:-1])))
            work.by_row(f"increment_column{suffix}", np.concatenate(([0], increments[:-1])) + scale * Pa)
            work.by_row(f"delta_column{suffix}", np.concatenate((start, delta[:-1] + increments)))
            work.step(f"max_swing_in_table{suffix}", float(delta.max()))
            shown = _verdict_shown(delta)
            work.step(f"stable{suffix}", system.is_stable(tc) if shown is None else shown)

    def _powers(self, system: OneMachine, peaks: Sequence[tuple[float, float]], work: Work) -> Floats:
        rows = stepping.hand_table(system, peaks[:-1], self.step, partial(work.by_hand, decimals=3))
        return np.array([row.Pa for row in rows])

    def explain(self, key: Key) -> Sequence[Block]:
        blocks = [
            *self.explain_curves(key),
            "$P_a$ jumps from zero as the fault occurs, so the first interval uses half of its new value.",
            Formula(
                f"$M = H/(180f) = {show(key['M'])}$ s²/deg, so "
                f"$Δt^2/M = {show(key['step_squared_over_M'])}$\n"
                rf"$P_a(0+) = P_m − P_2 \sin δ_0 = {show(key['Pa_0_plus'])}$ pu, and the mean is "
                f"{show(key['Pa_0_average'])} pu"
            ),
        ]
        curves: list[Curve] = []
        for tc, words, suffix in self.cases:
            rows = stepping.point_by_point(key["system"], tc, self.end, self.step)
            verdict = "turns back: stable" if key[f"stable{suffix}"] else "grows without limit: unstable"
            blocks += [_hand_table(rows, f"The table {words}."), f"The angle {verdict}."]
            t, delta = [row.t for row in rows], key[f"delta_column{suffix}"].tolist()
            curves.append(plots.swing_curve(words.removeprefix("with the "), t, delta))
        marks = [(tc, "cleared") for tc, _, _ in self.cases if tc < self.end]
        return [*blocks, Plot(curves, plots.TIME, plots.ROTOR_ANGLE, "The swing, point by point.", marks)]

    def is_sound(self, key: Key) -> bool:
        system: OneMachine = key["system"]
        for tc, _, suffix in self.cases:
            delta = key[f"delta_column{suffix}"]
            # A table that only just turns back, or runs far away, magnifies the rounding in its early rows.
            plain = delta.max() < 100 if key[f"stable{suffix}"] else delta.max() < 240
            if math.isinf(tc):
                plain = plain and (key[f"stable{suffix}"] or self.Pm > system.P2)
            if not (plain and is_clear_cut(system, tc) and system.is_stable(tc) == key[f"stable{suffix}"]):
                return False
        return super().is_sound(key)

    @mistake(
        "no averaging when the fault occurs",
        "The first interval uses the whole of $P_a(0+)$. $P_a$ jumps at $t = 0$, so use the mean of its "
        "values just before and just after.",
    )
    def _no_mean_at_fault(self, key: Key) -> Slip:
        return {"Pa_0_average": key["Pa_0_plus"]}

    @mistake(
        "no averaging at clearing",
        "The fault is cleared at the start of an interval, and that row uses the postfault curve alone. "
        "Use the mean of $P_a$ just before and just after clearing.",
    )
    def _postfault_at_clearing(self, key: Key) -> Slip:
        return self._switched(key, -0.5, on_a_row=True)

    @mistake(
        "cleared half a step late",
        "The row at the clearing instant still uses the fault curve. Use the mean of $P_a$ just before and "
        "just after clearing.",
    )
    def _fault_at_clearing(self, key: Key) -> Slip:
        return self._switched(key, 0.5, on_a_row=True)

    @mistake(
        "averaging in the middle of an interval",
        "$P_a$ is averaged in a row next to the clearing instant. Clearing in the middle of an interval "
        "needs nothing special: each row uses the curve in force at its own time.",
    )
    def _needless_mean(self, key: Key) -> Slip:
        return self._switched(key, 0.5, on_a_row=False)

    def _switched(self, key: Key, steps: float, *, on_a_row: bool) -> Slip:
        """Each of these slips works the table of a fault that is cleared half a step away."""
        slipped: Slip = {}
        for tc, _, suffix in self.cases:
            if tc < self.end and stepping.in_steps(tc, self.step).is_integer() == on_a_row:
                peaks = stepping.peak_powers(key["system"], tc + steps * self.step, self.end, self.step)
                slipped[f"Pa_column{suffix}"] = self._powers(key["system"], peaks, Work())
        return slipped

    @mistake(
        "increment not carried forward",
        "Each increment is only $(Δt^2/M)·P_a$. The rotor keeps its speed, so add the previous increment.",
    )
    def _no_momentum(self, key: Key) -> Slip:
        system: OneMachine = key["system"]
        slipped: Slip = {}
        for tc, _, suffix in self.cases:
            delta, powers = key["delta0"], []
            for before, after in stepping.peak_powers(system, tc, self.end, self.step)[:-1]:
                powers.append(self.Pm - (before + after) / 2 * math.sin(math.radians(delta)))
                delta += key["step_squared_over_M"] * powers[-1]
            slipped[f"Pa_column{suffix}"] = np.array(powers)
            slipped[f"increment_column{suffix}"] = key["step_squared_over_M"] * np.array(powers)
        return slipped

    @mistake("M for radians", "$M = H/(πf)$ is for angles in radians. With degrees, $M = H/(180f)$.")
    def _radian_inertia(self, key: Key) -> Slip:
        return {"M": key["inertia"]}


class PointByPointClearing(PointByPoint, EqualAreas):
    """The tables, and the critical clearing angle and time as well."""

    family: ClassVar[str] = "point-by-point-critical-clearing"

    def statement(self) -> Sequence[Block]:
        return [
            *super().statement(),
            "Find the critical clearing angle by the equal-area criterion. For the critical clearing time, "
            "interpolate linearly in the table for a sustained fault, taking it further if need be. An "
            "accurate integration is accepted too.",
        ]

    def parts(self) -> Sequence[Part]:
        return [*super().parts(), *clearing_parts(transfer=self.position > 0)]

    def solve(self, work: Work) -> None:
        system = self.curves(work)
        self.tabulate(work, system)
        self.clear_critically(work, system)

    def other_times(self, system: OneMachine, angle: float) -> Sequence[float]:
        rows = stepping.point_by_point(system, math.inf, MOST_ROWS * self.step, self.step)
        passing = next((row for row in rows if row.delta + row.increment >= angle), None)
        return [passing.t + self.step * (angle - passing.delta) / passing.increment] if passing else []

    def explain(self, key: Key) -> Sequence[Block]:
        from_table = [
            f"Linear interpolation in the table for the sustained fault gives {show(time)} s, which is as "
            "good."
            for time in key.alternatives.get("critical_time", ())
        ]
        return [*super().explain(key), *self.explain_clearing(key), *from_table]


def _verdict_shown(delta: Floats) -> bool | None:
    """What a reader of the table concludes; None if it stops too soon to tell."""
    if delta.max() >= 180:
        return False
    return True if (delta[1:] < delta[:-1]).any() else None


def _hand_table(rows: Sequence[stepping.Row], caption: str) -> Table:
    def cells(row: stepping.Row) -> list[str]:
        peaks = dict.fromkeys(f"{Pmax:.3f}" for Pmax in (row.Pmax_before, row.Pmax_after))
        angles = [f"{math.degrees(angle):.2f}" for angle in (row.delta, row.scaled_Pa, row.increment)]
        return [f"{row.t:g}", angles[0], " then ".join(peaks), f"{row.Pa:.3f}", *angles[1:]]

    head = ["$t$ (s)", "$δ$ (deg)", r"$P_\max$ (pu)", "$P_a$ (pu)", "$P_a Δt^2/M$ (deg)", "next $Δδ$ (deg)"]
    return Table([cells(row) for row in rows], head, caption)
