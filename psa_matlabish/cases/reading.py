"""`read_case`: from any kind of case to one that a load flow can take."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from psa_matlabish.cases import raw
from psa_matlabish.cases.raw import RawCase
from psa_matlabish.core.admittance import Branches
from psa_matlabish.core.arrays import Bools, Floats, Ints
from psa_matlabish.core.grid import PQ, PV, SLACK
from psa_matlabish.errors import InputError
from psa_matlabish.routines import arguments
from psa_matlabish.routines.case import NetworkCase
from psa_matlabish.routines.network_data import HIGHEST_BUS, name_buses

__all__ = ["read_case"]

MOST_BYTES = 50_000_000
# In the textbook's table a Qmax of 0 means no limit, so a true limit of 0 is this many Mvar.
_LIMIT_OF_ZERO = 1e-9
_MAY_BE_INFINITE = ("QMAX", "QMIN", "RATE_A")
_NOT_READ = ("BUS_AREA", "MBASE", "RATE_B", "RATE_C")


def read_case(source: str | os.PathLike[str] | Mapping[str, Any]) -> NetworkCase:
    """Read a published network, as data: nothing in it is run.

    MATLAB: MATPOWER's ``loadcase`` and ``cdf2mpc``

    Parameters
    ----------
    source : path or dict
        A MATPOWER ``.m`` or ``.mat`` file, a file in the IEEE common format, or a PYPOWER case.

    Returns
    -------
    NetworkCase
        For `lfnewton`, `decouple`, `lfgauss` and `lfybus`. Isolated buses and their branches are left out.

    Warns
    -----
    UserWarning
        For whatever the case holds that would change its load flow and is not modelled.
    """
    case = RawCase("the case", dict(source)) if isinstance(source, Mapping) else _read_file(source)
    network = _network(case)
    given = {
        name: np.atleast_2d(arguments.reals(f"{case.name}: {name}", table))
        for name in ("dcline", *raw.OTHER_EQUIPMENT)
        if (table := case.fields.get(name)) is not None
    }
    if (links := given.pop("dcline", np.zeros((0, 0))))[:, 2:3].any():
        case.not_modelled.append(f"DC lines ({np.count_nonzero(links[:, 2])} in service): they carry nothing")
    case.not_modelled += [f"{raw.OTHER_EQUIPMENT[name]}: left out" for name in given if given[name].size]
    for omission in case.not_modelled:
        arguments.warn(f"{case.name}: not modelled: {omission}.", UserWarning)
    return network


def _read_file(source: object) -> RawCase:
    from psa_matlabish.cases.common_format import BUS_SECTION, read_common_format
    from psa_matlabish.cases.matpower import read_matpower
    from psa_matlabish.syntax import decode

    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a case is the path of a file, or a PYPOWER dict, not a {type(source).__name__}.")
    path = Path(source)
    if not path.is_file() and Path(f"{path}.m").is_file():
        path = Path(f"{path}.m")
    if not path.is_file():
        raise InputError(f"{path}: no such file.")
    if path.stat().st_size > MOST_BYTES:
        raise InputError(f"{path.name}: a case may be up to {MOST_BYTES // 10**6} MB.")
    data = path.read_bytes()
    if data.startswith(b"MATLAB") or path.suffix.lower() == ".mat":
        return _read_mat(path)
    text = decode(data).replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ").replace("−", "-")
    if not text.strip():
        raise InputError(f"{path.name}: the file is empty.")
    if path.suffix.lower() == ".py":
        raise InputError(
            f"{path.name}: a case is never run. In Python, pass read_case the dict that it returns."
        )
    if BUS_SECTION.search(text):
        return read_common_format(text, path.name)
    if path.suffix.lower() == ".m" or "baseMVA" in text[:100_000]:
        return read_matpower(text, path.name)
    raise InputError(f"{path.name}: this is neither a MATPOWER case nor in the IEEE common format.")


def _read_mat(path: Path) -> RawCase:
    from scipy.io import loadmat

    try:
        saved = loadmat(path, simplify_cells=True)
    except Exception as error:  # scipy passes on whatever its parsers raise
        raise InputError(
            f"{path.name}: it is damaged, or in a format that is not read. Save it with save('-v7', ...)."
        ) from error
    cases = {name: item for name, item in saved.items() if isinstance(item, dict) and "bus" in item}
    if len(cases) > 1 and "mpc" not in cases:
        raise InputError(
            f"{path.name}: it holds several cases ({', '.join(cases)}). Save one alone, or as mpc."
        )
    return RawCase(path.name, cases.get("mpc") or next(iter(cases.values()), saved))


def _refuse(case: RawCase, table: str, bad: Bools, cause: str, values: Floats | None = None) -> None:
    if bad.any():
        row = int(bad.argmax())
        raise InputError(
            f"{case.place(table, row)}: {cause.format(*(() if values is None else [values[row]]))}"
        )


def _columns(case: RawCase, table: str, names: Sequence[str]) -> Floats:
    if table not in case.fields:
        raise InputError(f"{case.name}: it has no {table}, so it is not a MATPOWER or PYPOWER case.")
    rows = np.atleast_2d(arguments.reals(f"{case.name}: {table}", case.fields[table]))
    if not rows.size:
        raise InputError(f"{case.name}: the table {table} is empty.")
    if rows.ndim != 2 or rows.shape[1] < len(names):
        raise InputError(
            f"{case.place(table, 0)}: {table} needs {len(names)} columns, but has {rows.shape[1]}."
        )
    columns = rows[:, : len(names)].T.copy()
    for name, column in zip(names, columns, strict=True) if not np.isfinite(columns).all() else ():
        bad = np.isnan(column) if name in _MAY_BE_INFINITE else ~np.isfinite(column)
        _refuse(case, table, bad & (name not in _NOT_READ), f"{name} is {{}}. Give a number.", column)
    return columns


def _places(case: RawCase, table: str, numbers: Floats, buses: Floats) -> Ints:
    """Where each of these numbers stands among `buses`."""
    place = np.full(int(buses.max()) + 2, -1)
    place[buses.astype(np.intp)] = np.arange(len(buses))
    found = place[np.clip(numbers, 0, len(place) - 1).astype(np.intp)]
    _refuse(case, table, (found < 0) | (buses[found] != numbers), "there is no bus {:.10g}.", numbers)
    return found


def _network(case: RawCase) -> NetworkCase:
    number, kind, Pd, Qd, Gs, Bs, _, Vm, Va = _columns(case, "bus", raw.BUS_COLUMNS)
    if "baseMVA" not in case.fields:
        raise InputError(f"{case.name}: it has no baseMVA.")
    basemva = arguments.positive(f"{case.name}: baseMVA", case.fields["baseMVA"])
    # A few of PYPOWER's cases count from 0, which the toolbox keeps for the reference.
    if offset := int(number.min() == 0):
        case.not_modelled.append("bus numbers from 0: each is raised by 1 in the results")
    is_no_number = (number != np.floor(number)) | (number < 0) | (number + offset > HIGHEST_BUS)
    _refuse(case, "bus", is_no_number, f"{{:.10g}} is no bus number from 1 to {HIGHEST_BUS:,}.", number)
    order = np.argsort(number, kind="stable")
    is_repeated = np.zeros(len(number), dtype=bool)
    is_repeated[order[1:]] = np.diff(number[order]) == 0
    _refuse(case, "bus", is_repeated, "bus {:.10g} is listed twice.", number)
    is_known = (kind >= raw.LOAD_BUS) & (kind <= raw.ISOLATED_BUS) & (kind == np.floor(kind))
    _refuse(case, "bus", ~is_known, "the bus's type is {:g}. It must be 1, 2, 3 or 4.", kind)

    code, held, *generation = _generators(case, number, kind)
    start, end, R, X, B, rating, _, _, tap, shift, status = _columns(case, "branch", raw.BRANCH_COLUMNS)
    ends = np.array([_places(case, "branch", each, number) for each in (start, end)])
    closed = (status > 0) & (kind[ends] != raw.ISOLATED_BUS).all(axis=0)
    _refuse(case, "branch", closed & (start == end), "both ends are on bus {:.10g}.", start)
    _refuse(case, "branch", closed & (R == 0) & (X == 0), "R and X are both zero. Give a small X.")
    _refuse(case, "branch", tap < 0, "the tap is negative.")
    live = Branches(*ends, closed, B, tap, len(number)).reached_from(np.flatnonzero(code == SLACK))  # type: ignore[call-arg]
    if (stranded := number[~live & (code == PV)]).size:
        raise InputError(
            f"{case.name}: the generation at {name_buses(stranded.astype(int))} is in an island with no slack bus. "
            "Give one of them the type 3."
        )
    if not live.all():
        dead = (
            f"isolated {name_buses(np.sort(number[~live]).astype(int))}, with {Pd[~live].sum():g} MW of load"
        )
        case.not_modelled.append(f"{dead}: left out")

    kept, inside = order[live[order]], live[ends].all(axis=0) & (start != end)
    busdata = np.column_stack(
        [number + offset, code, np.where(code == PQ, Vm, held), Va, Pd, Qd, *generation, 0 * Pd]
    )
    linedata = np.column_stack(
        [start + offset, end + offset, R, np.where(closed, X, np.inf), B / 2, np.where(tap, tap, 1)]
    )
    shunt = (Gs + 1j * Bs) / basemva
    # Stored by columns, as they are used.
    busdata, linedata = np.asfortranarray(busdata[kept]), np.asfortranarray(linedata[inside])
    return NetworkCase(case.name, basemva, busdata, shunt[kept], linedata, shift[inside], rating[inside])


def _generators(case: RawCase, number: Floats, kind: Floats) -> list[Floats]:
    """For each bus: the textbook's code, the voltage held, and the sums of Pg, Qg, Qmin and Qmax."""
    bus, Pg, Qg, Qmax, Qmin, Vg, _, status = _columns(case, "gen", raw.GEN_COLUMNS)
    at = _places(case, "gen", bus, number)
    on = (status > 0) & (kind[at] != raw.ISOLATED_BUS)
    holds = on & (kind[at] != raw.LOAD_BUS)
    _refuse(case, "gen", holds & (Vg <= 0), "VG is {:g}. Give the voltage that it holds, in pu.", Vg)
    _refuse(case, "gen", holds & (Qmin > Qmax), "QMIN is above QMAX.")
    held = np.zeros(len(number))
    held[at[holds]] = Vg[holds]
    if (torn := np.unique(bus[holds & (held[at] != Vg)])).size:
        case.not_modelled.append(
            f"different set voltages at {name_buses(torn.astype(int))}: the last is held"
        )
    code = np.where(held == 0, PQ, np.where(kind == raw.SLACK_BUS, SLACK, PV)).astype(float)
    if not (code == SLACK).any():
        if not held.any():
            raise InputError(
                f"{case.name}: no generator in service holds a voltage, so there is no slack bus."
            )
        code[first := np.argmax(code == PV)] = SLACK
        case.not_modelled.append(f"a case with no slack generator: bus {number[first]:.10g} is the slack")
    P, Q, low, high = (np.bincount(at[on], column[on], len(number)) for column in (Pg, Qg, Qmin, Qmax))
    return [code, held, P, Q, low, np.where((code == PV) & (high == 0), _LIMIT_OF_ZERO, high)]
