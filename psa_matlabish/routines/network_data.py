"""Checks on the tables that describe a network: zdata, linedata and busdata."""

from typing import Any

import numpy as np

from psa_matlabish.core.arrays import Bools, Floats, Ints
from psa_matlabish.core.grid import PQ, PV, SLACK, Grid
from psa_matlabish.errors import InputError
from psa_matlabish.routines import arguments

BUS_COLUMNS = ("bus", "code", "Vm", "angle", "Pd", "Qd", "Pg", "Qg", "Qmin", "Qmax", "injected Mvar")
BRANCH_COLUMNS = ("from", "to", "R", "X", "half B", "tap")
# Bus numbers index matrices, so a mistyped one must not be allowed to ask for all the memory.
HIGHEST_BUS = 1_000_000


def linedata(value: object, name: str = "linedata") -> Floats:
    """Rows of from, to, R, X, half B, tap. Half B and tap may be left out; a tap of 0 means 1."""
    given = zdata(value, name)
    refuse_rows(name, given[:, 0] * given[:, 1] == 0, "buses are numbered from 1. Only zdata has a bus 0.")
    rows = np.zeros((len(given), len(BRANCH_COLUMNS)), order="F")
    rows[:, : given.shape[1]] = given
    rows[rows[:, 5] == 0, 5] = 1
    return rows


def zdata(value: object, name: str = "zdata", *, shorts: bool = False) -> Floats:
    """Rows of from, to, R, X, with bus 0 the reference. An infinite R or X is an open element.

    Half B and tap may follow. An element of zero impedance is refused unless `shorts`.
    """
    rows = arguments.table(name, value, BRANCH_COLUMNS, optional=2, infinite=("R", "X"))
    check_bus_numbers(name, rows[:, :2], least=0)
    refuse_rows(name, rows[:, 0] == rows[:, 1], "both ends are on the same bus.")
    if not shorts:
        cause = (
            "R and X are both zero, so the admittance is infinite. Merge the two buses, or give a small X."
        )
        refuse_rows(name, (rows[:, 2] == 0) & (rows[:, 3] == 0), cause)
    if rows.shape[1] > 5:
        refuse_rows(name, rows[:, 5] < 0, "the tap is negative. Give the ratio, or 1 for a line.")
    return rows


def busdata(value: object) -> Floats:
    buses = arguments.table("busdata", value, BUS_COLUMNS, infinite=("Qmin", "Qmax"))
    check_bus_numbers("busdata", buses[:, :1])
    number, code, *_, Qmin, Qmax, _ = buses.T
    unknown = (code != PQ) & (code != SLACK) & (code != PV)
    refuse_rows("busdata", unknown, "the code in column 2 must be 1 (slack), 2 (PV) or 0 (PQ).")
    refuse_rows("busdata", (code == PV) & (Qmax != 0) & (Qmin > Qmax), "Qmin is above Qmax.")
    ascending = np.sort(number)
    for repeated in ascending[1:][ascending[1:] == ascending[:-1]][:1]:
        first, second = np.flatnonzero(number == repeated)[:2] + 1
        raise InputError(f"busdata, rows {first} and {second}: bus {repeated:g} is listed twice.")
    if not (code == SLACK).any():
        raise InputError("busdata has no slack bus. Give one bus the code 1 in column 2.")
    return buses


def check_ends(buses: Floats, lines: Floats) -> None:
    ends = lines[:, :2].astype(np.intp, order="F")
    listed = np.zeros(int(max(ends.max(), buses[:, 0].max())) + 1, dtype=bool)
    listed[buses[:, 0].astype(np.intp)] = True
    unknown = ~listed[ends]
    if unknown.any():
        refuse_rows(
            "linedata", unknown[:, 0] | unknown[:, 1], f"there is no bus {ends[unknown][0]} in busdata."
        )


def connected_grid(buses: Floats, lines: Floats, basemva: float, **more: Any) -> Grid:
    """The grid of checked tables, once every line is known to join listed buses and reach a slack bus."""
    check_ends(buses, lines)
    grid = Grid.from_tables(buses, lines, basemva, **more)
    stranded = grid.bus[~grid.branches.reached_from(np.flatnonzero(grid.kind == SLACK))]
    if stranded.size:
        raise InputError(
            f"linedata leaves an island: no line connects {name_buses(stranded)} to a slack bus. "
            "Add the missing line, or give the island a slack bus of its own."
        )
    return grid


def check_bus_numbers(name: str, buses: Floats, *, least: int = 1) -> None:
    """Refuse the first row of the columns `buses` that has something other than a bus number."""
    buses = np.asfortranarray(buses)  # numpy is slow along rows of two
    bad = (buses != np.floor(buses)) | (buses < least) | (buses > HIGHEST_BUS)
    if bad.any():
        cause = f"{buses[bad][0]:g} is not a bus number. Use whole numbers from {least} to {HIGHEST_BUS:,}."
        refuse_rows(name, bad.any(axis=1), cause)


def refuse_rows(name: str, bad: Bools, cause: str) -> None:
    if bad.any():
        raise InputError(f"{name}, row {bad.argmax() + 1}: {cause}")


def rows_of_line(name: str, line: object, rows: Floats) -> Ints:
    """The indices of the rows that join the pair of buses `line`, either way round. There is at least one."""
    ends = arguments.reals(name, line).ravel()
    if ends.size != 2:
        raise InputError(f"{name} must be the line's two buses, such as [5, 6], not {ends.size} numbers.")
    found = np.flatnonzero((np.sort(rows[:, :2], axis=1) == np.sort(ends)).all(axis=1))
    if found.size == 0:
        raise InputError(f"{name}: there is no line between buses {ends[0]:g} and {ends[1]:g}.")
    return found


def name_buses(buses: Ints, most: int = 8) -> str:
    """'bus 4', or 'buses 4, 5, 6', shortened when there are many."""
    listed = ", ".join(map(str, buses[:most]))
    more = f" and {len(buses) - most} more" if len(buses) > most else ""
    return f"bus {listed}" if len(buses) == 1 else f"buses {listed}{more}"
