"""A balanced fault at a bus, by the bus impedance matrix."""

from functools import lru_cache
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from problems.model.document import Block, Formula, Table, listed, show
from problems.model.draws import Draw
from problems.model.parts import Part, Tolerance
from problems.model.problem import mistake
from problems.model.work import Key, Work
from problems.networks.common import (
    AdmittanceFamily,
    Bus,
    NonNegative,
    Number,
    Positive,
    Slip,
    check_grounded,
    impedance_text,
    matrix,
    near,
    quotient,
    vary_elements,
)
from problems.networks.diagram import Device, DrawnBranch, one_line
from psa_matlabish.core import faults
from psa_matlabish.core.admittance import Branches, solve
from psa_matlabish.core.arrays import Complexes

# A line's current is a difference of two voltages, which by hand is good to about this (pu).
_VOLTAGE_DIFFERENCE = 6e-4
# Not a round number, so that no variant sits on it and falls either way on different machines.
_SMALLEST_DIFFERENCE = 0.01237

_Elements = tuple[tuple[Any, ...], ...]
"""Rows of from, to, R and X."""


class BusFault(AdmittanceFamily):
    family = "balanced-fault"

    generators: Annotated[tuple[tuple[Bus, Positive, NonNegative], ...], Field(min_length=1)]
    """Bus, the generator's reactance, and its transformer's (0 for none)."""
    lines: tuple[tuple[Bus, Bus, NonNegative, Number], ...]
    """From, to, R, X."""
    fault_bus: Bus
    Xf: NonNegative = 0
    prefault_voltage: Positive = 1
    basemva: Positive = 100
    other_fault_buses: tuple[Bus, ...] = ()
    """Buses at which only the current of a separate fault is asked."""

    @model_validator(mode="after")
    def _is_a_network(self) -> Self:
        check_grounded("lines", self._elements())
        if (highest := max((self.fault_bus, *self.other_fault_buses))) > self._nbus():
            raise ValueError(f"there is no bus {highest} to fault: the buses are 1 to {self._nbus()}")
        return self

    def _elements(self) -> _Elements:
        return (*map(tuple, self.lines), *((bus, 0, 0, X + Xt) for bus, X, Xt in self.generators))

    def _nbus(self) -> int:
        return max(max(element[:2]) for element in self._elements())

    def _paths(self) -> dict[tuple[int, int], complex]:
        return _combined(self._elements())

    def _line_paths(self) -> dict[tuple[int, int], complex]:
        return {pair: z for pair, z in self._paths().items() if pair[0]}

    def _source_paths(self) -> dict[int, complex]:
        return {bus: z for (start, bus), z in self._paths().items() if not start}

    def _thevenin(self) -> str:
        return f"Z{self.fault_bus}{self.fault_bus}"

    def branches(self) -> Branches:
        return Branches.from_table(self._elements())

    def statement(self) -> list[Block]:
        fault = f"through a reactance of j{self.Xf:g} pu" if self.Xf else "with no fault impedance"
        branches = [DrawnBranch(start, end, impedance_text(R, X)) for start, end, R, X in self.lines]
        devices = [
            Device(bus, "generator", f"G{bus}: j{X:g}", f"j{Xt:g}" if Xt else None)
            for bus, X, Xt in self.generators
        ]
        sources = [(str(bus), 1j * X, 1j * Xt if Xt else "none") for bus, X, Xt in self.generators]
        return [
            f"A balanced three-phase fault occurs at bus {self.fault_bus} of this {self._nbus()}-bus "
            f"network, {fault}. Before the fault no current flows, and every bus is at "
            f"${self.prefault_voltage:g}∠0°$ pu. Each generator reaches its bus through the reactances in "
            "the table, in series. Line charging and loads are neglected. All values are per unit on "
            f"{self.basemva:g} MVA.",
            one_line(
                branches, [*devices, Device(self.fault_bus, "fault", "Fault")], "The faulted network, in pu"
            ),
            Table(sources, ("Bus", "Generator (pu)", "Transformer (pu)"), "Generators"),
            Table(
                [(f"{p}-{q}", complex(R, X)) for p, q, R, X in self.lines],
                ("Line", "Impedance (pu)"),
                "Lines",
            ),
            "Use the bus impedance matrix, with ground as the reference. Give impedances and currents as "
            "complex numbers, with their j and their sign. The fault current flows from the bus into the "
            "fault, and $I_{ij}$ flows from bus $i$ towards bus $j$. Keep at least four significant "
            "figures as you work.",
        ]

    def parts(self) -> list[Part]:
        k, size = self.fault_bus, self._nbus()
        smallest = min(map(abs, self._paths().values()))
        impedance = Tolerance(absolute=smallest / 500)
        parts = [
            Part("Ybus", "The bus admittance matrix, generators included", tolerance=Tolerance(0.005)),
            Part("Zbus", "The bus impedance matrix, generators included", tolerance=impedance),
            Part(
                self._thevenin(), f"The Thevenin impedance at bus {k}", tolerance=impedance, aliases=("Zth",)
            ),
            Part("fault_current", f"The current into the fault at bus {k}", aliases=("If",)),
            Part("fault_level", "The size of the fault, $|V_0 I_f|$ times the base", "MVA"),
        ]
        for bus in self.other_fault_buses:
            parts.append(
                Part(f"fault_current_at_bus_{bus}", f"The current if the fault were at bus {bus} instead")
            )
        voltage = Tolerance(absolute=1e-3)
        for bus in range(1, size + 1):
            parts.append(Part(f"V{bus}", f"The voltage of bus {bus} during the fault", tolerance=voltage))
        for (p, q), z in self._line_paths().items():
            current = Tolerance(absolute=_VOLTAGE_DIFFERENCE / abs(z))
            for i, j in ((p, q), (q, p)):
                parts.append(
                    Part(f"I{i}{j}", f"The whole current from bus {i} to bus {j}", tolerance=current)
                )
        for bus in self._source_paths():
            parts.append(Part(f"IG{bus}", f"The current that generation feeds into bus {bus}"))
        return parts

    def solve(self, work: Work) -> None:
        k, V0, Zf = self.fault_bus - 1, self.prefault_voltage, 1j * self.Xf
        own_Ybus, own_Zbus = _matrices(self._elements())
        Ybus = work.step("Ybus", fresh := own_Ybus.copy())
        Zbus = work.step("Zbus", own_Zbus.copy() if Ybus is fresh else _inverse(Ybus))
        Zkk = work.step(self._thevenin(), complex(Zbus[k, k]))
        from_Zbus = faults.three_phase(V0, Zkk, Zf)
        If = work.step("fault_current", from_Zbus)
        work.step("fault_level", abs(V0 * If) * self.basemva)
        for bus in self.other_fault_buses:
            work.step(f"fault_current_at_bus_{bus}", faults.three_phase(V0, Zbus[bus - 1, bus - 1], Zf))

        # The voltages may be worked from the fault current, or straight from Zbus.
        column = np.where(np.arange(len(Zbus)) == k, Zkk, Zbus[:, k])
        by_current, by_Zbus = (faults.voltages_during(V0, column, I).tolist() for I in (If, from_Zbus))
        by_current[k] = Zf * If
        V = {}
        for bus, (voltage, other) in enumerate(zip(by_current, by_Zbus, strict=True), 1):
            also = [other] if abs(other - voltage) > 1e-9 else []
            V[bus] = work.step(f"V{bus}", voltage if abs(voltage.imag) > 1e-12 else voltage.real, also=also)
        for (p, q), z in self._line_paths().items():
            work.step(f"I{q}{p}", -work.step(f"I{p}{q}", complex((V[p] - V[q]) / z)))
        for bus, z in self._source_paths().items():
            work.step(f"IG{bus}", complex((V0 - V[bus]) / z))

    def explain(self, key: Key) -> list[Block]:
        k, V0, Zbus = self.fault_bus, f"{self.prefault_voltage:g}", key["Zbus"]
        Zkk = f"Z_{{{k}{k}}}"
        If, Zf = show(key["fault_current"]), impedance_text(0, self.Xf)
        currents = [
            rf"$I_f = \frac{{V_0}}{{{Zkk} + Z_f}} = \frac{{{V0}}}{{{show(key[self._thevenin()])} + {Zf}}} = {If}$ "
            "pu",
            f"Fault level: $|V_0 I_f| × {self.basemva:g} = {show(key['fault_level'])}$ MVA",
        ]
        for bus in self.other_fault_buses:
            Z, I = show(Zbus[bus - 1, bus - 1]), show(key[f"fault_current_at_bus_{bus}"])
            currents.append(rf"At bus {bus} instead: $I_f = \frac{{{V0}}}{{{Z} + {Zf}}} = {I}$ pu")
        V = {bus: show(key[f"V{bus}"]) for bus in range(1, len(Zbus) + 1)}
        voltages = [
            f"$V_{{{i}}} = V_0 − Z_{{{i}{k}}} I_f = {V0} − ({show(Zbus[i - 1, k - 1])})({If}) = {V[i]}$ pu"
            for i in V
        ]
        flows = [
            rf"$I_{{{p}{q}}} = −I_{{{q}{p}}} = \frac{{V_{{{p}}} − V_{{{q}}}}}{{z}} = \frac{{{V[p]} − "
            f"({V[q]})}}{{{show(z)}}} = {show(key[f'I{p}{q}'])}$ pu"
            for (p, q), z in self._line_paths().items()
        ]
        flows += [
            rf"$I_{{G{bus}}} = \frac{{V_0 − V_{{{bus}}}}}{{z}} = \frac{{{V0} − ({V[bus]})}}{{{show(z)}}} = "
            f"{show(key[f'IG{bus}'])}$ pu"
            for bus, z in self._source_paths().items()
        ]
        return [
            "Short the generators' internal voltages, so that each generator and its transformer become "
            r"one impedance to ground. A diagonal entry of $Y_\text{bus}$ is the sum of the admittances at "
            "the bus, and an off-diagonal entry is minus the admittance between the two buses.",
            matrix(key["Ybus"], r"$Y_\text{bus}$ (pu)"),
            "Invert it, or use the building algorithm.",
            matrix(Zbus, r"$Z_\text{bus}$ (pu)"),
            f"The diagonal entry ${Zkk}$ is the Thevenin impedance at the fault.",
            Formula("\n".join(currents)),
            f"Drawing $I_f$ from bus {k} lowers each voltage by the entry in column {k} times $I_f$.",
            Formula("\n".join(voltages)),
            "Each current follows from the voltage across its own impedance.",
            Formula("\n".join(flows)),
            f"As a check, {listed(f'IG{bus}' for bus in self._source_paths())} must account for all of $I_f$.",
        ]

    def vary(self, draw: Draw) -> Self:
        generators = [
            (bus, near(draw, f"Xg{row}", X, 0.5), near(draw, f"Xt{row}", Xt, 0.5))
            for row, (bus, X, Xt) in enumerate(self.generators)
        ]
        lines = vary_elements(draw, self.lines)
        return self.changed(generators=generators, lines=lines, Xf=near(draw, "Xf", self.Xf))

    def is_sound(self, key: Key) -> bool:
        # A current that is almost lost in the rounding of two voltages cannot be marked fairly.
        busy = _busy_lines(tuple(element[:2] for element in self._elements()), self.fault_bus)
        return all(abs(key[f"V{p}"] - key[f"V{q}"]) > _SMALLEST_DIFFERENCE for p, q in busy)

    @mistake(
        "transformer left out",
        "Each generator reaches its bus through a transformer. Add the two reactances in series before you "
        "form the matrix.",
    )
    def transformer_left_out(self, key: Key) -> Slip:
        if not any(Xt for _, _, Xt in self.generators):
            return None
        return self.changed(generators=[(bus, X, 0) for bus, X, _ in self.generators]).solved()

    @mistake(
        "1/Ykk taken for Zkk",
        r"$Z_\text{bus}$ is the inverse of the whole matrix $Y_\text{bus}$, not the reciprocal of each "
        "entry. $1/Y_{kk}$ is the impedance with every other bus shorted to ground.",
    )
    def reciprocal_entries(self, key: Key) -> Slip:
        Ybus = key["Ybus"]
        return {"Zbus": np.divide(1, Ybus, out=np.zeros_like(Ybus), where=Ybus != 0)}

    @mistake(
        "fault impedance outside the denominator",
        "The fault impedance is in series with the Thevenin impedance: divide $V_0$ by their sum, in "
        "brackets.",
    )
    def fault_impedance_outside(self, key: Key) -> Slip:
        bolted = quotient(self.prefault_voltage, key[self._thevenin()])
        return {"fault_current": bolted + 1j * self.Xf} if self.Xf else None

    @mistake(
        "fault impedance left out", "The fault is not solid. Add its impedance to the Thevenin impedance."
    )
    def fault_impedance_left_out(self, key: Key) -> Slip:
        return self.changed(Xf=0).solved() if self.Xf else None

    @mistake(
        "voltage drop taken for the voltage",
        "$Z_{ik} I_f$ is how far the fault lowers the voltage of bus $i$. Subtract it from the prefault "
        "voltage.",
    )
    def drop_for_voltage(self, key: Key) -> Slip:
        buses = set(range(1, self._nbus() + 1)) - {self.fault_bus}
        return {f"V{bus}": self.prefault_voltage - key[f"V{bus}"] for bus in buses}

    @mistake(
        "entry of Zbus taken for the line's impedance",
        "A line's current is the voltage across it over the line's own impedance, not over an entry of "
        r"$Z_\text{bus}$.",
    )
    def zbus_entry_for_line(self, key: Key) -> Slip:
        return {
            f"I{p}{q}": quotient(key[f"V{p}"] - key[f"V{q}"], key["Zbus"][p - 1, q - 1])
            for p, q in self._line_paths()
        }


@lru_cache(maxsize=8)
def _combined(elements: _Elements) -> dict[tuple[int, int], complex]:
    """The impedance between each pair of joined buses, lower first, with parallel elements combined."""
    admittances: dict[tuple[int, int], complex] = {}
    for start, end, R, X in elements:
        pair = min(start, end), max(start, end)
        admittances[pair] = admittances.get(pair, 0) + 1 / complex(R, X)
    return {pair: 1 / admittances[pair] for pair in sorted(admittances)}


@lru_cache(maxsize=8)
def _matrices(elements: _Elements) -> tuple[Complexes, Complexes]:
    """Ybus and Zbus. One student's network is solved again for each slip."""
    Ybus = Branches.from_table(elements).ybus()
    return Ybus, _inverse(Ybus)


def _inverse(Ybus: Complexes) -> Complexes:
    return solve(Ybus, np.eye(len(Ybus), dtype=complex))


@lru_cache(maxsize=64)
def _busy_lines(pairs: tuple[tuple[int, int], ...], fault_bus: int) -> list[tuple[int, int]]:
    """A line that carries nothing whatever the numbers, such as a spur, shows itself on arbitrary ones."""
    arbitrary = [(p, q, 0, 1 + (row + 2) ** -0.5) for row, (p, q) in enumerate(pairs)]
    V = np.linalg.inv(Branches.from_table(arbitrary).ybus())[:, fault_bus - 1]
    return [(p, q) for p, q in pairs if p and q and abs(V[p - 1] - V[q - 1]) > 1e-9]
