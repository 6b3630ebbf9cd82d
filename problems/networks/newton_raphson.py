"""A Newton-Raphson load flow: its first iteration by hand, and its solution."""

from dataclasses import replace
from itertools import islice

import numpy as np

from problems.model.document import Block, Formula, Table, listed, show
from problems.model.parts import Part, Tolerance
from problems.model.problem import mistake
from problems.model.work import Key, Work
from problems.networks.common import Slip, matrix
from problems.networks.power_flow import PowerFlow
from psa_matlabish.core import load_flow
from psa_matlabish.core.arrays import Complexes, Floats
from psa_matlabish.core.entries import Entries
from psa_matlabish.core.grid import PQ, PV, SLACK, Grid
from psa_matlabish.core.jacobian import textbook_jacobian

_MAGNITUDE = Tolerance(relative=0, absolute=0.001)
# An angle of Ybus written as 101.3° is out by up to 0.05°, which passes straight into the buses' angles.
_ANGLE = Tolerance(relative=0.005, absolute=0.1)
_ACCURACY, _MOST_ITERATIONS = 1e-6, 8


def _listed_symbols(symbols: list[str]) -> str:
    return listed(f"${symbol}$" for symbol in symbols)


class NewtonRaphson(PowerFlow):
    family = "newton-raphson"

    def _unknowns(self) -> list[str]:
        return [f"δ_{{{bus}}}" for bus in self.of_kind(PQ, PV)] + [
            f"|V_{{{bus}}}|" for bus in self.of_kind(PQ)
        ]

    def _equations(self) -> list[str]:
        return [f"P_{{{bus}}}" for bus in self.of_kind(PQ, PV)] + [f"Q_{{{bus}}}" for bus in self.of_kind(PQ)]

    def statement(self) -> list[Block]:
        mismatches, corrections = (
            ", ".join(f"Δ{name}" for name in names) for names in (self._equations(), self._unknowns())
        )
        return [
            "Solve the load flow of this system by the Newton-Raphson method in polar form. Work the first "
            "iteration in full, then go on, by hand or by program, until every mismatch is below 0.0001 pu.",
            *self.describe_system(),
            "A mismatch is scheduled less calculated power. Use this order, with angles in radians, and "
            "with the change of magnitude $Δ|V|$ itself, not $Δ|V|/|V|$. Each entry of $J$ is a derivative "
            "of calculated power.",
            Formula(f"$[{mismatches}]^T = J [{corrections}]^T$"),
        ]

    def parts(self) -> list[Part]:
        [slack] = self.of_kind(SLACK)
        power = max(map(self.power_tolerance, self.of_kind(PQ, PV)), key=lambda tolerance: tolerance.absolute)
        parts = [
            *self.opening_parts(),
            Part(
                "mismatch", f"The first mismatches, of {_listed_symbols(self._equations())}", tolerance=power
            ),
            Part(
                "J",
                "The Jacobian of the first iteration",
                "",
                replace(power, relative=0.005),
                aliases=("Jacobian",),
            ),
            Part(
                "correction",
                f"The first corrections, to {_listed_symbols(self._unknowns())} (rad and pu)",
                "",
                Tolerance(absolute=0.0015),
                holds_radians=True,
            ),
        ]
        for bus in self.of_kind(PQ):
            ask = f"The voltage magnitude of bus {bus} at the solution"
            parts.append(Part(f"Vm{bus}", ask, tolerance=_MAGNITUDE, aliases=(f"V{bus}",)))
        for bus in self.of_kind(PQ, PV):
            parts.append(Part(f"delta{bus}", f"The angle of bus {bus} at the solution", "deg", _ANGLE))
        ask = "The real power generated at the slack bus"
        parts.append(Part(f"Pg{slack}", ask, "MW", self.power_tolerance(slack, self.basemva)))
        for bus in self.of_kind(SLACK, PV):
            ask = f"The reactive power generated at bus {bus}"
            parts.append(Part(f"Qg{bus}", ask, "Mvar", self.power_tolerance(bus, self.basemva)))
        return parts

    def _scheduled_grid(self, work: Work) -> Grid:
        grid = self.grid()
        Ybus, S = self.opening_steps(work, grid)
        return replace(grid, other_Y=Entries.of_matrix(Ybus), S=S)

    @staticmethod
    def _linearise(grid: Grid, in_jacobian: Complexes | None = None) -> dict[str, Floats]:
        """The first mismatch and Jacobian. A mistake may put other powers `in_jacobian`."""
        V = grid.Vm.astype(complex)
        calculated = grid.injections(V)
        mismatch = grid.mismatch(calculated)
        return {
            "mismatch": np.append(mismatch.real[grid.kind != SLACK], mismatch.imag[grid.kind == PQ]),
            "J": textbook_jacobian(grid.Y, grid.kind, V, calculated if in_jacobian is None else in_jacobian),
        }

    def solve(self, work: Work) -> None:
        grid = self._scheduled_grid(work)
        first = self._linearise(grid)
        mismatch, J = work.step("mismatch", first["mismatch"]), work.step("J", first["J"])
        work.step("correction", np.linalg.solve(J, mismatch))

        # Later iterations mend a slip in the first, so the solution rests on Ybus and the schedule alone.
        flow = load_flow.converge(grid, load_flow.newton(grid), _ACCURACY, _MOST_ITERATIONS)
        if not flow.converged:
            raise ValueError("the load flow does not converge")
        work.note("iterations", flow.iterations)
        Vm, delta = flow.Vm.copy(), flow.delta.copy()
        for bus in self.of_kind(PQ):
            Vm[bus - 1] = work.step(f"Vm{bus}", float(Vm[bus - 1]))
        for bus in self.of_kind(PQ, PV):
            delta[bus - 1] = np.radians(work.step(f"delta{bus}", float(np.degrees(delta[bus - 1]))))
        generation = (grid.injections(Vm * np.exp(1j * delta)) + grid.load) * self.basemva
        [slack] = self.of_kind(SLACK)
        work.step(f"Pg{slack}", float(generation[slack - 1].real))
        for bus in self.of_kind(SLACK, PV):
            work.step(f"Qg{bus}", float(generation[bus - 1].imag))

    def explain(self, key: Key) -> list[Block]:
        angles, magnitudes = (np.array(self.of_kind(*kinds), dtype=int) - 1 for kinds in ((PQ, PV), (PQ,)))
        history = [
            (str(number), f"{step.error:.1e}", *np.degrees(step.delta[angles]), *step.Vm[magnitudes])
            for number, step in enumerate(islice(load_flow.newton(self.grid()), key["iterations"]), 1)
        ]
        units = [f"${name}$ ({('deg' if name.startswith('δ') else 'pu')})" for name in self._unknowns()]
        generation = [
            f"{part.name} = {show(key[part.name], 5)} {part.unit}"
            for part in self.parts()
            if part.unit in ("MW", "Mvar")
        ]
        return [
            *self.explain_opening(key),
            "With $Y_{km} = |Y_{km}|∠θ_{km}$ and the sums over all buses, the calculated powers are:",
            Formula(
                "$P_k = \\sum_m |V_k| |V_m| |Y_{km}| \\cos(θ_{km} − δ_k + δ_m)$\n"
                r"$Q_k = −\sum_m |V_k| |V_m| |Y_{km}| \sin(θ_{km} − δ_k + δ_m)$"
            ),
            "Subtract their values at the starting voltages from the scheduled ones.",
            Formula(
                "\n".join(
                    f"$Δ{name} = {show(value)}$ pu"
                    for name, value in zip(self._equations(), key["mismatch"], strict=True)
                )
            ),
            f"Differentiate {_listed_symbols(self._equations())} (the rows) by "
            f"{_listed_symbols(self._unknowns())} (the "
            "columns).",
            matrix(key["J"], "$J$ at the starting voltages"),
            "Solve for the corrections, in radians and per unit.",
            Formula(
                "\n".join(
                    f"$Δ{name} = {show(value)}$"
                    for name, value in zip(self._unknowns(), key["correction"], strict=True)
                )
            ),
            "Add them, and repeat with a new Jacobian each time.",
            Table(
                history, ("Iteration", "Largest mismatch before it (pu)", *units), "The iterations", figures=5
            ),
            "The same power equations, at the solved voltages, give the injections. Add each bus's own load.",
            Formula("\n".join(generation)),
        ]

    @mistake(
        "scheduled for calculated power in the Jacobian",
        "The diagonal terms of $J$ hold the calculated $P$ and $Q$ at the present voltages, not the "
        "scheduled ones.",
    )
    def scheduled_in_jacobian(self, key: Key) -> Slip:
        grid = self.grid()
        calculated = grid.injections(grid.Vm.astype(complex))
        return self._linearise(grid, calculated + grid.mismatch(calculated))

    @mistake(
        "degrees inside sin and cos",
        r"The angles of the entries of $Y_\text{bus}$ went into sin and cos in degrees. Convert them to "
        "radians first.",
    )
    def degrees_inside_sin(self, key: Key) -> Slip:
        Ybus = np.abs(key["Ybus"]) * np.exp(1j * np.angle(key["Ybus"], deg=True))
        return self._linearise(replace(self.grid(), other_Y=Entries.of_matrix(Ybus)))

    @mistake(
        "missing conjugate",
        r"$S = V \operatorname{conj}(Y_\text{bus} V)$. Without the conjugate, or with ' for .' in MATLAB, "
        "reactive power changes sign.",
    )
    def missing_conjugate(self, key: Key) -> Slip:
        return self._linearise(replace(self.grid(), other_Y=Entries.of_matrix(np.conj(key["Ybus"]))))

    @mistake("mismatch reversed", "The mismatch is scheduled less calculated power, not the other way round.")
    def mismatch_reversed(self, key: Key) -> Slip:
        return {"mismatch": -key["mismatch"]}

    @mistake(
        "angle corrections in degrees",
        "$J$ works in radians, and the corrections are asked for as it gives them.",
    )
    def corrections_in_degrees(self, key: Key) -> Slip:
        is_angle = [name.startswith("δ") for name in self._unknowns()]
        return {"correction": np.where(is_angle, np.degrees(key["correction"]), key["correction"])}

    @mistake(
        "stopped after one iteration",
        "These are the voltages after the first iteration. Go on until the mismatches are small enough.",
    )
    def one_iteration_only(self, key: Key) -> Slip:
        first = next(load_flow.newton(self.grid()))
        angles = {f"delta{bus}": float(np.degrees(first.delta[bus - 1])) for bus in self.of_kind(PQ, PV)}
        return angles | {f"Vm{bus}": float(first.Vm[bus - 1]) for bus in self.of_kind(PQ)}

    @mistake(
        "injection taken for generation",
        "The generator also supplies the load on its own bus. Add that load.",
    )
    def own_load_left_out(self, key: Key) -> Slip:
        loads = {
            f"{name}{bus}": load
            for bus, _, _, Pd, Qd, _ in self.buses
            for name, load in (("Pg", Pd), ("Qg", Qd))
        }
        return {name: key[name] - load for name, load in loads.items() if load and name in key}
