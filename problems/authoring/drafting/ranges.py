"""How a given might vary, judged by its value and its words."""

import re
from typing import Any

import numpy as np

USUAL_SPREAD = 0.2
_VOLTAGE_SPREAD = 0.03
_MOST_COUNT = 12
_LOW_KV = (0.12, 0.208, 0.23, 0.24, 0.4, 0.415, 0.44, 0.48, 2.4, 3.3, 4.16, 6.6, 11, 13.2, 13.8, 22, 33)
_RATED_KV = (*_LOW_KV, 66, 69, 110, 115, 132, 138, 220, 230, 275, 345, 400, 500, 765)
_BASE_OR_RATIO = re.compile(r"^(?:(?i:(?:s|mva|k?v)_?b)\d?|[CVP]T\w{0,2}|[cv]t\d?)$|(?i:\b(?:turns|ratio)\b)")
_SETTING = re.compile(r"\b(?:tol\w*|accuracy|eps\w*|accel\w*|(?:max)?it\w*|err\w*|guess|estimated?)\b", re.I)
_FIXED = re.compile(r"\b(?:freq\w*|f0?|step|dt|choice|type|option|number|no of)\b|base", re.IGNORECASE)


def draw_for(name: str, words: str, unit: str, value: Any) -> dict[str, Any] | None:
    """An entry for `[draw]`; None for what should stay as it is."""
    if isinstance(value, str | bool) or np.asarray(value).dtype == bool or np.ndim(value) > 2:
        return None
    table = np.atleast_2d(value)
    if min(table.shape) > 1:
        return _for_a_table(name, table)
    if is_a_setting(name, words) or _FIXED.search(f"{name} {words}") or unit == "Hz" or not table.any():
        return None
    is_a_ratio = table.size in (2, 3) and not re.match("[PQS]", name) and np.isin(table, _RATED_KV).all()
    if is_a_ratio or any(map(_BASE_OR_RATIO.search, (name, name.replace("_", " "), words))):
        return None  # these come in standard sizes
    if _are_counts(table) and not unit:
        return None
    if (
        re.search(r"^pf|power factor", f"{name} {words}", re.IGNORECASE)
        and table.size == 1
        and 0 < abs(value) <= 1
    ):
        return {"choose": [0.8, 0.85, 0.9, 0.95]} if value.real < 1 else None
    is_a_voltage = re.search(r"^[VE]|volt|emf|\btap", f"{name} {words}", re.IGNORECASE)
    if is_a_voltage and _are_near_one(table):
        return {"spread": _VOLTAGE_SPREAD}
    return {"spread": USUAL_SPREAD}


def is_a_setting(name: str, words: str) -> bool:
    """Of the method, and not of the system: a tolerance, a limit on iterations, a first guess."""
    return bool(_SETTING.search(f"{name.replace('_', ' ')} {words}"))


def is_a_rating(name: str, words: str, value: Any) -> bool:
    """A standard voltage, which is better left alone if other givens will do."""
    is_a_voltage = re.search(r"^(?:k?v|u)|_k?v\b|volt", f"{name} {words}", re.IGNORECASE)
    return (
        bool(is_a_voltage) and isinstance(value, float) and (value in _RATED_KV or value / 1e3 in _RATED_KV)
    )


def _for_a_table(name: str, table: Any) -> dict[str, Any] | None:
    is_square = table.shape[0] == table.shape[1]
    is_symmetric = is_square and np.array_equal(table, table.T)
    is_balanced = is_square and (np.abs(table.sum(axis=1)) < 0.5 * np.abs(table.diagonal())).all()
    if is_balanced or (is_symmetric and name.startswith("Y")):
        return None  # an admittance matrix, whose entries hang together
    columns = [
        number
        for number, column in enumerate(table.T, 1)
        if not _are_counts(column, len(table)) and not _are_near_one(column) and np.abs(column).max() < 999
    ]
    if len(columns) == table.shape[1] or (is_symmetric and columns):
        return {"spread": USUAL_SPREAD}
    return {"spread": USUAL_SPREAD, "columns": columns} if columns else None


def _are_counts(entries: Any, rows: int = 0) -> bool:
    """Or bus numbers, or codes."""
    is_whole = np.array_equal(entries, np.round(entries.real)) and entries.real.min() >= 0
    return bool(is_whole and entries.real.max() <= (rows + 3 if rows else _MOST_COUNT))


def _are_near_one(entries: Any) -> bool:
    sizes = np.abs(entries[entries != 0])
    return bool(((sizes > 0.89) & (sizes < 1.16)).all())
