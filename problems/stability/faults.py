"""A machine and a fault: the three power-angle curves."""

import math
from typing import Annotated, ClassVar

from pydantic import Field

from problems.model.document import Block, Formula, show
from problems.model.parts import Part
from problems.model.problem import mistake
from problems.model.work import Key, Work
from problems.stability.machine import InfiniteBus, Positive, Slip
from psa_matlabish.core import transfer
from psa_matlabish.core.one_machine import OneMachine

CLEAR_OF_CRITICAL = 0.08
"""No variant's clearing time is within this share of the critical one."""
FASTEST_SWING = 200
"""In rad/s. It bounds the work of following a student's own values."""


def machine_from(Pm: float, delta0: float, P2: float, P3: float, M: float) -> OneMachine:
    """The system that starts at the student's own δ0, whatever prefault peak they found."""
    if not (0 < delta0 <= math.pi / 2 and M > 0 and min(P2, P3) >= 0):
        raise ValueError("the initial angle must lie between 0° and 90°, and no peak power may be negative")
    if (Pm + max(P2, P3)) / M > FASTEST_SWING**2:
        raise ValueError("the swing is too fast to be a machine's")
    return OneMachine(Pm, Pm / math.sin(delta0), P2, P3, M)


def is_clear_cut(system: OneMachine, tc: float) -> bool:
    return system.is_stable(tc * (1 - CLEAR_OF_CRITICAL)) == system.is_stable(tc * (1 + CLEAR_OF_CRITICAL))


class LineFault(InfiniteBus):
    """A solid three-phase fault on the last of the lines, which is opened to clear it."""

    lines: tuple[Positive, ...] = Field(min_length=2, max_length=4)
    position: Annotated[float, Field(ge=0, lt=1)] = 0.5
    """How far along the line the fault is, from the generator's end."""

    X_name: ClassVar[str] = "X_prefault"
    Pmax_name: ClassVar[str] = "Pmax_prefault"
    when: ClassVar[str] = "before the fault"

    def describe(self, *, is_cleared: bool = True) -> list[Block]:
        line = f"line {len(self.lines)}"
        places = {0: f"on {line}, at the generator's end", 0.5: f"at the middle of {line}"}
        place = places.get(
            self.position, f"{100 * self.position:g}% of the way along {line} from the generator"
        )
        breakers = (
            "It is cleared by opening that line at both ends at once, and the line stays open."
            if is_cleared
            else "The breakers should open that line at both ends at once, and leave it open."
        )
        return [
            *super().describe(),
            self.diagram(fault=self.position, opens=True),
            f"At $t = 0$ a solid three-phase fault occurs {place}. {breakers} $P_m$ does not change.",
        ]

    def curve_parts(self) -> list[Part]:
        during = Part("X_fault", "the transfer reactance during the fault", j_optional=True)
        return [
            *self.start_parts(),
            *([during] if self.position else []),
            Part("X_postfault", "the transfer reactance after clearing", j_optional=True),
            Part("Pmax_fault", "the peak of the power-angle curve during the fault"),
            Part("Pmax_postfault", "the peak of the power-angle curve after clearing"),
        ]

    def curves(self, work: Work) -> OneMachine:
        E, _, delta0 = self.start(work)
        _, X2, X3 = transfer.transfer_reactances(self.Xs, self.lines[-1], self.lines[:-1], self.position)
        if self.position:
            X2 = work.step("X_fault", self.rounded(X2))
        X3 = work.step("X_postfault", self.rounded(X3))
        P2, P3 = work.step("Pmax_fault", E * self.V / X2), work.step("Pmax_postfault", E * self.V / X3)
        return work.note("system", machine_from(self.Pm, delta0, P2, P3, self.inertia(work)))

    def explain_curves(self, key: Key) -> list[Block]:
        EV = show(self.emf(key) * self.V)
        X3, P2, P3 = (show(key[name]) for name in ("X_postfault", "Pmax_fault", "Pmax_postfault"))
        during: list[Block] = [
            "The fault holds the sending bus at zero volts, so no power passes: $P_2 = 0$."
        ]
        if self.position:
            near, healthy = self.position * self.lines[-1], transfer.parallel(self.lines[:-1])
            Xs, Xh, Xn, X2 = map(show, (self.Xs, healthy, near, key["X_fault"]))
            during = [
                f"During the fault the sending bus is the centre of a star, with arms of {Xs} to $E′$, "
                f"{Xh} to the infinite bus and {Xn} to ground. The transfer reactance is the side of the "
                "equivalent delta that joins $E′$ to the infinite bus.",
                Formula(
                    f"$X_2 = {Xs} + {Xh} + \\frac{{{Xs} × {Xh}}}{{{Xn}}} = {X2}$ pu\n"
                    rf"$P_2 = \frac{{E′V}}{{X_2}} = \frac{{{EV}}}{{{X2}}} = {P2}$ pu"
                ),
            ]
        return [
            *self.explain_start(key),
            *during,
            f"After clearing, line {len(self.lines)} is out of service.",
            Formula(
                f"$X_3 = {self.path_through(self.lines[:-1])} = {X3}$ pu\n"
                rf"$P_3 = \frac{{E′V}}{{X_3}} = \frac{{{EV}}}{{{X3}}} = {P3}$ pu"
            ),
        ]

    @mistake(
        "no power during the fault",
        "This has no power flowing during the fault, but the healthy line still carries some. Find the "
        "transfer reactance by a star-delta transformation.",
    )
    def _no_transfer(self, key: Key) -> Slip | None:
        return {"Pmax_fault": 0.0} if self.position else None

    @mistake(
        "reactance to the fault",
        "The reactance from $E′$ to the fault stands in for the transfer reactance. What counts is the "
        "path from $E′$ to the infinite bus while the fault point is at zero volts.",
    )
    def _reactance_to_fault(self, key: Key) -> Slip:
        X = self.Xs + self.position * self.lines[-1]
        return {"X_fault": X} if self.position else {"Pmax_fault": self.emf(key) * self.V / X}

    @mistake(
        "line not opened",
        "This returns to the prefault network. The faulted line stays open, so the postfault curve is lower.",
    )
    def _line_kept(self, key: Key) -> Slip:
        return {"X_postfault": key["X_prefault"]}
