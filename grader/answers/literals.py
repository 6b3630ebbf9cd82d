"""Numbers as they are written: real, complex or polar, alone or in brackets, with their units and figures."""

import cmath
import math
import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from grader.answers.markup import DECIMAL_COMMA
from grader.answers.units import UNIT

_DIGITS = rf"(?:\d{{1,30}}(?:[.{DECIMAL_COMMA}]\d{{1,30}})?|\.\d{{1,30}})(?!\d)"
# A power of ten may have lost its superscript, or gained a space.
_EXPONENT = (
    r"(?:[eE][+-]?\d{1,3}| ?[eE] ?[+-]\d{1,2}(?!\.\d)| [eE]\d{1,2}(?!\.\d| ?=)"
    r"| ?[*xX] ?10(?: ?(?:\^|\*\*) ?(?:\([+-]?\d{1,2}\)|[+-]?\d{1,2})|-\d{1,2}(?!\.\d)))(?!\d)"
)
_REAL = rf"{_DIGITS}(?:{_EXPONENT})?"
_J_FIRST = rf"(?:j ?(?:\* ?)?|[Ji](?=\d*[.{DECIMAL_COMMA}]\d)|[Ji] ?\* ?){_REAL}"
_J_LAST = rf"{_REAL}(?:[ijJ]| ?\* ?1?[ij]| [ij](?! ?[.\d]))(?![\w(])"
_IMAGINARY = rf"(?:{_J_FIRST}|{_J_LAST})"
_ANGLE_UNIT = r"(?:°|(?i:deg(?:ree)?s?|rad(?:ian)?s?)\b)"
_ANGLE_MARK = (
    rf"(?:[∠<@]|/ ?_|\|_|(?:(?:at|with) (?:an )?)?ang(?:le)?(?: of)?|cis|L(?= ?-?\d)"
    rf"|(?:at|/|(?:lagg|lead)ing(?: by| at)?)(?= ?-?[\d.]+ ?{_ANGLE_UNIT}))"
)
_SIGNED = r"(?:[-+] ?)?"
_POLAR = (
    rf"(?P<size>{_REAL}) ?(?P<size_unit>p\.?u\.?|[kM]?[VA]|Ω|ohms?)? ?(?P<mark>{_ANGLE_MARK}) ?(?P<open>\()?"
    rf"(?P<angle>{_SIGNED}{_REAL}) ?(?P<angle_unit>{_ANGLE_UNIT})?(?(open)\)(?P<late_unit>°)?)"
)
# numpy pads the real part with spaces; in a table, two spaces part two numbers.
_RECTANGULAR = (
    rf"(?P<real>{_REAL})(?P<joint> ?(?:[-+±]|\+/?-) ?(?:- ?)?"
    rf"| {{2,9}}[-+] {{1,9}}| [-+] {{2,9}}| {{2,9}}[-+](?={_J_LAST}))"
    rf"(?P<imaginary>{_IMAGINARY})"
)
LITERAL = re.compile(
    rf"(?=[-+±.\djJi])(?P<sign>[-+±] ?)?(?:{_POLAR}|{_RECTANGULAR}|(?P<alone>{_IMAGINARY})"
    rf"|(?P<plain>{_REAL})(?: ?(?:±|\+/?-) ?(?P<margin>{_REAL}))?)"
    rf"(?: {{0,2}}(?P<bracket>[(\[])?(?P<unit>(?!1(?<! 1)){UNIT})(?![\w']| ?=(?<=[A-Z] =))(?(bracket)[)\]]))?"
)
_PARTS = re.compile(rf"({_DIGITS})(?:(?:\s*[eE]\s*|\s*[*xX]\s*10[\s^*(]*)([+-]?\d+))?")
_ROW_END = re.compile(r"\][\s,;]*\[|[;\n]")
_BETWEEN = re.compile(r"[\s,()\[\]]*(?:and |\.\.\.\s*)?")
_BARE_POINT = re.compile(r"(?<=\d)\.(?![\d.])")
_JOINS_TWO = re.compile(r" +[-+]")
_MAY_BE_THOUSANDS = re.compile(rf"[1-9]\d{{0,2}}{DECIMAL_COMMA}\d{{3}}")
_MOST_UNCERTAINTY = 0.05
"""A ± beyond this share of its value offers two answers, and is no error bar."""


class Written(NamedTuple):
    """One thing that some text can mean."""

    value: Any
    """A complex number, or an array of them."""
    unit: str = ""
    step: float = 0.0
    """One in the last figure written; nil for a number that a program gave in full."""
    angle_step: float = 0.0
    """Likewise for a phasor's angle, in radians, where that is written."""


def read_literal(found: re.Match[str]) -> list[Written]:
    """The meanings of a match of `LITERAL`, the likeliest first."""
    sign = -1 if (found["sign"] or "").startswith("-") else 1
    unit = found["unit"] or ""
    if found["size"]:
        size, step = _real(found["size"])
        to_radians = 1 if (found["angle_unit"] or "").lower().startswith("r") else math.pi / 180
        angle, angle_step = (each * to_radians for each in _real(found["angle"]))
        angle *= -1 if found["angle"].startswith("-") or found["mark"].startswith("lag") else 1
        unit = unit or found["size_unit"] or ""
        turn = cmath.rect(1, angle) if math.isfinite(angle) else 1
        meanings = [Written(sign * size * complex(turn), unit, step, angle_step)]
        if found["mark"] == "<" and not found["angle_unit"]:  # or "less than"
            meanings.append(Written(complex(sign * size), unit, step))
        return meanings
    if found["real"]:
        (real, step), (imaginary, other_step) = _real(found["real"]), _real(found["imaginary"])
        joint = found["joint"].replace(" ", "")
        value = complex(sign * real, -imaginary if joint.count("-") % 2 else imaginary)
        step = min(step, other_step)
        pair = Written(np.array([value, value.conjugate()]), unit, step)
        if joint in ("±", "+/-"):
            return [pair]
        return [Written(value, unit, step), pair] if joint == "+-" else [Written(value, unit, step)]
    size, step = _real(found["alone"] or found["plain"])
    value = complex(0, sign * size) if found["alone"] else complex(sign * size)
    margin = _real(found["margin"])[0] if found["margin"] else 0
    if margin > _MOST_UNCERTAINTY * size:
        return [Written(np.array([value - margin, value + margin]), unit, step)]
    if (found["sign"] or "").startswith("±"):
        return [Written(np.array([value, -value]), unit, step)]
    meanings = [Written(value, unit, step)]
    if _MAY_BE_THOUSANDS.fullmatch(found["plain"] or ""):
        meanings.append(Written(1000 * value, unit, 1.0))
    return meanings


def _real(text: str) -> tuple[float, float]:
    """Its size, and one in its last figure."""
    whole, _, decimals = text.partition(".")
    if (whole + decimals).isdecimal():
        return float(text), float(f"1e-{len(decimals)}")
    found = _PARTS.search(text)
    assert found
    digits, exponent = found[1].replace(DECIMAL_COMMA, "."), int(found[2] or 0)
    return float(f"{digits}e{exponent}"), float(f"1e{exponent - len(digits.partition('.')[2])}")


def literals_in(text: str) -> list[re.Match[str]] | None:
    """The numbers of a row, if it holds nothing else."""
    row = []
    at = _skip(text, 0)
    while at < len(text):
        found = LITERAL.match(text, at)
        if (
            found and (found["real"] or "").isdigit() and _JOINS_TWO.fullmatch(found["joint"])
        ):  # 0 -j5 is two entries
            found = LITERAL.match(text, at, found.end("real"))
        if not found:
            return None
        row.append(found)
        at = _skip(text, found.end())
        if at == found.end() < len(text):
            return None
    # In 1 - 0.53 the sign is arithmetic; in 1 -0.53 it starts an entry.
    return (
        None
        if any(each["sign"] in ("- ", "+ ") and text[each.start() - 2] not in ",[ \t" for each in row[1:])
        else row
    )


def _skip(text: str, at: int) -> int:
    found = _BETWEEN.match(text, at)
    return found.end() if found else at


def without_bare_points(text: str) -> str:
    """numpy prints 1.0 as `1.`"""
    return _BARE_POINT.sub(".0", text)


def read_array(text: str) -> Written | None:
    """What stands between brackets, if it is all numbers. Rows of unequal lengths are one list."""
    rows = []
    pieces = text.replace("\n", " ") if re.search(r"\]\s*,?\s*\[|;", text) else text
    for piece in _ROW_END.split(without_bare_points(pieces)):
        if (row := literals_in(piece)) is None:
            return None
        if row:
            rows.append([read_literal(found)[0] for found in row])
    entries = [entry for row in rows for entry in row]
    units = {entry.unit for entry in entries if entry.unit}
    if not entries or len(units) > 1:
        return None
    values: NDArray[Any] = np.array(
        [
            each
            for entry in entries
            for each in ([entry.value] if isinstance(entry.value, complex) else entry.value)
        ]
    )
    if len(rows) > 1 and len({len(row) for row in rows}) == 1 and values.size == len(entries):
        values = values.reshape(len(rows), -1).squeeze()
    steps = sorted(entry.step for entry in entries if isinstance(entry.value, np.ndarray) or entry.value)
    return Written(values, units.pop() if units else "", steps[len(steps) // 2] if steps else 1.0)
