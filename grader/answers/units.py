"""The units that students write, and their conversion to a part's own."""

import math
import re
from collections import Counter
from functools import lru_cache
from typing import NamedTuple

from grader.model.form import Form, Refused, Unreadable


class _KnownUnit(NamedTuple):
    size: float
    """In radians, seconds, volts, amperes, metres and kilograms. Each currency is its own dimension."""
    dimension: dict[str, int]
    symbol: str
    """A pattern. It takes a prefix, and alone its case counts: s is not S."""
    word: str
    """A pattern, in any case."""


_POWER = {"V": 1, "A": 1}
_OHM = {"V": 1, "A": -1}
_UNITS = {
    "deg": _KnownUnit(math.pi / 180, {"angle": 1}, "", r"°|deg(?:ree)?s?"),
    "rad": _KnownUnit(1, {"angle": 1}, "", r"rad(?:ian)?s?"),
    "s": _KnownUnit(1, {"s": 1}, "s", r"sec(?:ond)?s?"),
    "min": _KnownUnit(60, {"s": 1}, "", r"minutes?"),
    "h": _KnownUnit(3600, {"s": 1}, "h", r"hrs?|hours?"),
    "day": _KnownUnit(86400, {"s": 1}, "", r"days?"),
    "year": _KnownUnit(365 * 86400, {"s": 1}, "", r"years?|yr|annum"),
    "cycles": _KnownUnit(math.nan, {"s": 1}, "", r"cyc(?:le)?s?"),
    "Hz": _KnownUnit(2 * math.pi, {"angle": 1, "s": -1}, "", r"hz|hertz"),
    "rpm": _KnownUnit(math.pi / 30, {"angle": 1, "s": -1}, "", r"rpm"),
    "pu": _KnownUnit(1, {}, "", r"p\. ?u\.?|p ?u|per[ -]unit"),
    "%": _KnownUnit(0.01, {}, "", r"%|per ?cent|pct"),
    "Wh": _KnownUnit(3600, {**_POWER, "s": 1}, "", r"whr?"),
    "Ah": _KnownUnit(3600, {"A": 1, "s": 1}, "A[hH]", r"amp(?:ere)?[ -]hours?"),
    "J": _KnownUnit(1, {**_POWER, "s": 1}, r"(?<=[kMG])J", r"joules?"),
    "W": _KnownUnit(1, _POWER, "W", r"watts?|vars?|va"),
    "V": _KnownUnit(1, {"V": 1}, "V", r"volts?"),
    "A": _KnownUnit(1, {"A": 1}, "A", r"amp(?:ere)?s?"),
    "ohm": _KnownUnit(1, _OHM, "Ω", r"ohms?"),
    "S": _KnownUnit(1, {"V": -1, "A": 1}, "S", r"siemens|mhos?|℧"),
    "H": _KnownUnit(1, {**_OHM, "s": 1}, "H", r"henr(?:ys?|ies)"),
    "F": _KnownUnit(1, {"V": -1, "A": 1, "s": 1}, "F", r"farads?"),
    "m": _KnownUnit(1, {"m": 1}, "m", r"met(?:er|re)s?"),
    "mile": _KnownUnit(1609.344, {"m": 1}, "", r"miles?|mi"),
    "ft": _KnownUnit(0.3048, {"m": 1}, "", r"ft|feet|foot"),
    "g": _KnownUnit(1e-3, {"kg": 1}, r"(?<=k)gf?", r"grams?"),
    "tonne": _KnownUnit(1e3, {"kg": 1}, "", r"tonnes?"),
    "N": _KnownUnit(1, {**_POWER, "s": 1, "m": -1}, "N", r"newtons?"),
    "Nm": _KnownUnit(1, {**_POWER, "s": 1}, r"N\.?m", r"newton[ -]met(?:er|re)s?"),
    "dollar": _KnownUnit(1, {"$": 1}, "", r"\$|dollars?|usd"),
    "cent": _KnownUnit(0.01, {"$": 1}, "", r"¢|cents?"),
    "rupee": _KnownUnit(1, {"₹": 1}, "Rs\\.?", r"₹|rupees?|inr"),
    "paisa": _KnownUnit(0.01, {"₹": 1}, "", r"pais[ae]"),
    "euro": _KnownUnit(1, {"€": 1}, "", r"€|euros?"),
    "pound": _KnownUnit(1, {"£": 1}, "", r"£"),
}
PREFIX_WORDS = {
    **{"atto": 1e-18, "femto": 1e-15, "pico": 1e-12, "nano": 1e-9, "micro": 1e-6, "milli": 1e-3},
    **{"centi": 1e-2, "deci": 0.1, "deca": 10.0, "deka": 10.0, "hecto": 1e2, "kilo": 1e3, "mega": 1e6},
    **{"giga": 1e9, "tera": 1e12, "peta": 1e15},
}
_PREFIXES = {
    **{"p": 1e-12, "n": 1e-9, "μ": 1e-6, "µ": 1e-6, "u": 1e-6, "m": 1e-3, "c": 1e-2},
    **{"k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9},
    **PREFIX_WORDS,
}
_UNPREFIXED = (
    *("deg", "min", "h", "day", "year", "cycles", "rpm", "pu", "%", "mile", "ft", "tonne"),
    *("dollar", "cent", "rupee", "paisa", "euro", "pound"),
)
# Typed without the shift key, or with it held. Nobody in this field means millivars.
_CARELESS = {"mw": "MW", "Mw": "MW", "kw": "kW", "Kw": "kW", "kv": "kV", "Kv": "kV", "ka": "kA", "MS": "ms"}
_MEGA = re.compile(r"m(?=va|wh)", re.IGNORECASE)


def _spelling(unit: _KnownUnit) -> str:
    return "|".join(filter(None, (f"(?i:{unit.word})", unit.symbol)))


_PREFIX = f"(?i:{'|'.join(PREFIX_WORDS)})[ -]?|[pnμµumkKMG]|c(?=m)"
_PREFIXED = "|".join(_spelling(unit) for name, unit in _UNITS.items() if name not in _UNPREFIXED)
_PLAIN = "|".join(_spelling(_UNITS[name]) for name in _UNPREFIXED)
_WORD = f"(?-i:(?:{_PLAIN}|{'|'.join(_CARELESS)}|(?:{_PREFIX})?(?:{_PREFIXED}))(?![A-Za-z]))"
# Words that say what is measured, and change no number: "elec deg", "pu torque", "ohms per phase".
_BEFORE = r"(?i:elec(?:trical|t)?\.? ?)?"
_AFTER = r"(?i: (?:torque|power|speed|elec(?:trical)?)\b|(?: ?/ ?| per )(?:phase|ph|conductor)\b)?"
_ONE = rf"{_BEFORE}{_WORD}{_AFTER}(?:\^\(-?[123]\)|(?:\^-?[123]|(?<=s)(?:2|-1)|(?<=m)[23])(?!\d|\.\d))?"
UNIT = rf"(?:1 ?/ ?|/ ?|per )?{_ONE}(?:(?: ?[/*] ?| per |-| (?![A-Z](?!\w))){_ONE}){{0,3}}"
"""A pattern for one unit, simple or compound."""

_IS_UNIT = re.compile(UNIT)
_PIECE = re.compile(rf"(?P<unit>{_WORD})(?P<power>\^?\(?-?[123])?|(?P<over>/|per\b)|[A-Za-z]+")
_SIMPLE = {
    name: re.compile(f"(?P<prefix>{'' if name in _UNPREFIXED else _PREFIX})??(?:{_spelling(unit)})")
    for name, unit in _UNITS.items()
}


class _Factor(NamedTuple):
    name: str
    prefix: float
    power: int


def is_unit(text: str) -> bool:
    return _IS_UNIT.fullmatch(text) is not None


@lru_cache(maxsize=1024)
def _factors(unit: str) -> tuple[_Factor, ...]:
    """`pF/m` is a farad with its prefix, and a metre to the power -1."""
    factors = []
    sign = 1
    for found in _PIECE.finditer(unit):
        if found["over"]:
            sign = -1
        elif found["unit"]:
            word = _MEGA.sub("M", _CARELESS.get(found["unit"], found["unit"]))
            name, prefix = next(
                (n, f["prefix"]) for n, each in _SIMPLE.items() if (f := each.fullmatch(word))
            )
            prefix = (prefix or "").rstrip(" -")
            size = _PREFIXES.get(prefix if len(prefix) == 1 else prefix.lower(), 1.0)
            factors.append(_Factor(name, size, sign * int((found["power"] or "1").lstrip("^("))))
    return tuple(factors)


def _measure(factors: tuple[_Factor, ...], form: Form) -> tuple[float, Counter[str]]:
    size, dimension = 1.0, Counter[str]()
    for name, prefix, power in factors:
        own = 1 / (form.frequency or math.nan) if name == "cycles" else _UNITS[name].size
        size *= (prefix * own) ** power
        dimension.update({base: exponent * power for base, exponent in _UNITS[name].dimension.items()})
    return size, dimension


def _ratio(written: tuple[_Factor, ...], wanted: tuple[_Factor, ...], form: Form) -> float:
    """NaN where they measure different things."""
    (size, has), (wanted_size, needs) = _measure(written, form), _measure(wanted, form)
    apart = {base: has[base] - needs[base] for base in {*has, *needs} if has[base] != needs[base]}
    # A radian may go unwritten beside another unit (1/s for rad/s), but an angle is not a plain number.
    if (has["s"] and 0 in (has["angle"], needs["angle"])) or has["angle"] < 0 == needs["angle"]:
        apart.pop("angle", None)
    if apart.keys() == _POWER.keys() and apart["V"] == apart["A"] and form.base_mva:
        return float(size / wanted_size / (1e6 * form.base_mva) ** apart["V"])
    return math.nan if apart else size / wanted_size


def plain_unit(unit: str) -> str:
    """As a lecturer may type it, to the spelling that `UNIT` matches."""
    for fancy, plain in (("²", "^2"), ("³", "^3"), ("·", "*"), ("⋅", "*"), ("\u2126", "Ω"), ("⁻¹", "^-1")):
        unit = unit.replace(fancy, plain)
    return unit.strip()


def conversion(unit: str, form: Form) -> float:
    """What to multiply by, to go from `unit` to the form's. A word that is no unit, such as customer, only counts."""
    own = plain_unit(form.unit)
    if unit == own:
        return 1.0
    written, wanted = _factors(unit), _factors(own)
    names = [factor.name for factor in written]
    if names == ["pu"] and any(factor.name == "pu" for factor in wanted):
        return 1.0
    if form.holds_radians and set(names) <= {"rad", "deg"}:
        wanted = _factors("rad")
    meanings = [(written, wanted)]
    if written == wanted[:-1] and wanted and wanted[-1].name == "deg":
        return 1.0  # s² for s²/deg, whose end was spelt in some other way
    if names == ["S"]:  # a capital for seconds
        meanings.append(((written[0]._replace(name="s"),), wanted))
    if len(written) == 1 and [factor.power for factor in wanted] == [1, -1] and wanted[1].name != "s":
        meanings.append((written, wanted[:1]))  # mH for mH/km
    # "The annual bill" in $/year, and secondary ohms as `ohm sec`.
    if len(written) > 1 and (
        unit.endswith(" sec") or (names[-1] in ("day", "year") and written[-1].power < 0)
    ):
        meanings.append((written[:-1], wanted))
    for one, other in meanings:
        if not math.isnan(ratio := _ratio(one, other, form)):
            return ratio
    # Per unit of a base that we do not know may be right.
    is_per_unit = "pu" in (*names, own) and not {"deg", "rad", "s"} & {*names, own}
    is_known = is_unit(own) or not own
    is_plainly_wrong = len(written) == 1 and len(wanted) <= 1 and is_known and not is_per_unit
    raise (Refused if is_plainly_wrong else Unreadable)(
        f'"{unit}" cannot be converted to {form.unit or "a plain number"}'
    )


@lru_cache(maxsize=256)
def is_another_power(unit: str, wanted: str) -> bool:
    """Watts, vars and volt-amperes have one dimension, and are three quantities."""
    sorts = [re.fullmatch(r"[kmg]?(w|var|va)s?", each.lower()) for each in (unit, wanted)]
    return bool(sorts[0] and sorts[1] and sorts[0][1] != sorts[1][1])


@lru_cache(maxsize=256)
def prefix_scale(unit: str) -> float:
    """1e-6 for mH/km."""
    unit = plain_unit(unit)
    return math.prod(each.prefix**each.power for each in _factors(unit)) if is_unit(unit) else 1.0
