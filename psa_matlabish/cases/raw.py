"""A case as its file gives it, in MATPOWER's columns, before anything is checked."""

from collections.abc import Sequence
from dataclasses import dataclass, field

BUS_COLUMNS = ("BUS_I", "BUS_TYPE", "PD", "QD", "GS", "BS", "BUS_AREA", "VM", "VA")
GEN_COLUMNS = ("GEN_BUS", "PG", "QG", "QMAX", "QMIN", "VG", "MBASE", "GEN_STATUS")
BRANCH_COLUMNS = (
    "F_BUS",
    "T_BUS",
    "BR_R",
    "BR_X",
    "BR_B",
    "RATE_A",
    "RATE_B",
    "RATE_C",
    "TAP",
    "SHIFT",
    "BR_STATUS",
)
LOAD_BUS, VOLTAGE_BUS, SLACK_BUS, ISOLATED_BUS = 1, 2, 3, 4
# Tables of MATPOWER, PowerModels and MatACDC that would change the load flow.
OTHER_EQUIPMENT = {
    "bus3p": "three-phase buses",
    "switch": "switches",
    "storage": "storage",
    "busdc": "a DC grid",
}


@dataclass
class RawCase:
    name: str
    fields: dict[str, object]
    """`baseMVA`, `bus`, `gen`, `branch` and perhaps `dcline` and `OTHER_EQUIPMENT`."""
    lines: dict[str, Sequence[int]] = field(default_factory=dict)
    """For a table in a text file, the line of each row."""
    not_modelled: list[str] = field(default_factory=list)

    def place(self, table: str, row: int) -> str:
        lines = self.lines.get(table, ())
        return (
            f"{self.name}, line {lines[row]}" if row < len(lines) else f"{self.name}, {table} row {row + 1}"
        )
