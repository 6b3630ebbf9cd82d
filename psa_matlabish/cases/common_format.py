"""The IEEE common format for solved load flows (IEEE Transactions PAS-92, 1973)."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from psa_matlabish.cases.raw import LOAD_BUS, SLACK_BUS, VOLTAGE_BUS, RawCase
from psa_matlabish.errors import InputError

BUS_SECTION = re.compile(r"^\s*BUS DATA", re.MULTILINE | re.IGNORECASE)
# The last column of each field, from where a card's numbers begin.
_ZONE_END = 23
_BUS_FIELD_ENDS = (26, 33, 40, 49, 58, 67, 75, 83, 90, 98, 106, 114, 122, 127)
_BRANCH_FIELD_ENDS = (4, 9, 12, 15, 17, 19, 29, 40, 50, 55, 61, 67, 72, 74, 82, 90)
# A name may hold anything, so where the columns have drifted the numbers are found by the zone, type and voltage.
_BEFORE_TYPE = re.compile(r"\d(?=\s+[0-3]\s+[01]?\.\d)")
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_KINDS = {0: LOAD_BUS, 1: LOAD_BUS, 2: VOLTAGE_BUS, 3: SLACK_BUS}
_FIXED_TAP = 1


def read_common_format(text: str, name: str) -> RawCase:
    lines = text.split("\n")
    basemva = _base(lines, name)
    bus, gen, branch = [], [], []
    places: dict[str, list[int]] = {"bus": [], "gen": [], "branch": []}
    remote, controlled = [], 0
    for number, line in _cards(lines, "BUS", name):
        where = f"{name}, line {number}"
        if not (start := re.match(r"\s*(\d+)", line)):
            raise InputError(f"{where}: a bus card starts with the bus's number.")
        at = int(start[1])
        zone = _BEFORE_TYPE.search(line, start.end())
        kind, Vm, Va, Pd, Qd, Pg, Qg, _, held, Qmax, Qmin, G, B, other = _fields(
            line, _ZONE_END, _BUS_FIELD_ENDS, where, zone.end() if zone else None
        )
        if kind not in _KINDS:
            raise InputError(f"{where}: the bus's type is {kind:g}. It must be 0, 1, 2 or 3.")
        bus.append([at, _KINDS[int(kind)], Pd, Qd, G * basemva, B * basemva, 1, Vm, Va])
        places["bus"].append(number)
        if kind >= VOLTAGE_BUS or Pg or Qg:
            if other not in (0, at):
                remote.append(at)
            limits = (Qmax, Qmin) if kind >= VOLTAGE_BUS and (Qmax or Qmin) else (np.inf, -np.inf)
            gen.append([at, Pg, Qg, *limits, held if held and other in (0, at) else Vm, basemva, 1])
            places["gen"].append(number)
    for number, line in _cards(lines, "BRANCH", name):
        start_bus, end_bus, _, _, _, kind, R, X, B, rating, *_, tap, shift = _fields(
            line, 0, _BRANCH_FIELD_ENDS, f"{name}, line {number}"
        )
        branch.append([start_bus, end_bus, R, X, B, rating, 0, 0, tap, shift, 1])
        places["branch"].append(number)
        controlled += kind > _FIXED_TAP
    case = RawCase(name, {"baseMVA": basemva, "bus": bus, "gen": gen, "branch": branch}, dict(places))
    if remote:
        case.not_modelled.append(
            f"remote voltage control, from {len(remote)} buses: each holds its own final voltage"
        )
    if controlled:
        case.not_modelled.append(
            f"the control of {controlled} taps or phase shifters: each keeps its final setting"
        )
    return case


def _base(lines: Sequence[str], name: str) -> float:
    section = next(index for index, line in enumerate(lines) if BUS_SECTION.match(line))
    index = next((index for index in reversed(range(section)) if lines[index].strip()), 0)
    # Nominally in columns 32 to 37, and the only number on the card with a decimal point.
    card, decimal = lines[index], re.compile(r"(?<![\d./])\d+\.\d*(?![\d./])")
    found = decimal.search(card, 20) or _NUMBER.fullmatch(card[30:37].strip()) or decimal.search(card)
    if not found:
        raise InputError(f"{name}, line {index + 1}: the title card has no MVA base in columns 32 to 37.")
    return float(found[0])


def _cards(lines: Sequence[str], section: str, name: str) -> Iterator[tuple[int, str]]:
    heads = [index for index, line in enumerate(lines) if line.lstrip().upper().startswith(f"{section} DATA")]
    if not heads:
        raise InputError(f"{name}, line {len(lines)}: the file ends with no {section} DATA FOLLOWS.")
    for number, line in enumerate(lines[heads[0] + 1 :], heads[0] + 2):
        if line.lstrip().startswith("-9"):
            return
        if line.strip():
            yield number, line
    raise InputError(
        f"{name}, line {len(lines)}: the file ends before the -999 that closes the {section} data."
    )


def _fields(
    line: str, start: int, ends: Sequence[int], where: str, drifted: int | None = None
) -> list[float]:
    """By column where each number lies within one field. Files in use drift, and then they are counted off."""
    found = list(_NUMBER.finditer(line, start))
    first, last = (
        np.searchsorted(ends, [each.span()[side] - side for each in found], "right") for side in (0, 1)
    )
    inside = first[first < len(ends)]
    # The last fields of a card, which are mostly zero, are often left off.
    is_whole = len(inside) > 0 and inside[0] == 0 and inside[-1] >= len(ends) - 2
    if not (is_whole and (first == last).all() and (np.diff(inside) > 0).all()):
        start = drifted or start
        found, inside = list(_NUMBER.finditer(line, start)), np.arange(len(ends))
    if junk := _NUMBER.sub(" ", line[start : ends[-1]]).strip():
        raise InputError(f'{where}: "{junk.split()[0]}" stands where a number should be.')
    if len(found) < len(inside):
        raise InputError(f"{where}: this card has {len(found)} numbers where {len(ends)} are needed.")
    values = [0.0] * len(ends)
    for field, each in zip(inside, found, strict=False):
        values[field] = float(each[0])
    return values
