"""The givens that a student needs and the statement does not show."""

import math
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from problems.authoring.recipe import Recipe
from problems.authoring.settling import NUDGE, Settling, is_out_of_band
from problems.authoring.solution import CannotRun, ModelSolution, NoSolution
from problems.authoring.wording import without_placeholders
from problems.model.work import Work

_IN_TEXT = re.compile(r"\d+(?:,\d{3})*\.?\d*(?:[eE][-+]?\d+)?|\.\d+")
_WITH_A_POWER = re.compile(r"(\d[\d.]*)\s*(?:\\times|\\cdot|[×x*])\s*10\s*\^\s*[{(]?([-+]?\d+)")
_IN_CODE = re.compile(r"(?<![\w.])(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_SHOWING = re.compile(r"\b(?:f?print\w*|disp|plot|subplot|axis|[xy]lim|text|figure|repmat|set|plt)\b.*")
_WORDS = "zero one two three four five six seven eight nine ten".split()  # noqa: SIM905
_PREFIXES = (1, 1e2, 1e3, 1e6, 1e9, 1e12, 1e-3, 1e-6)
_MATHEMATICAL = (
    math.pi,
    2 * math.pi,
    math.pi / 180,
    180 / math.pi,
    3**0.5,
    3**0.5 / 2,
    2**0.5,
    math.exp(-0.25),
)
_PHYSICAL = (8.854e-12, 4e-7 * math.pi, 2e-7, 4e-7, 2.998e8)
_IN_FORMULAS = (0.5, 0.25, 0.2, 30, 90, 120, 180, 240, 360)
_CONVERSIONS = (24, 168, 365, 3600, 8760, 273, 273.15, 746, 2.54, 0.3048, 1.609, 1609, 5280, 9.81)
# Elsewhere 60 is a frequency, which is data.
_MINUTES = re.compile(r"(?:[A-Za-z_]\w*|\))\s*/\s*60\b(?!\.\d)|\b60\s*/[\s(]*2\s*[*/]\s*(?:\w+\.)?pi")
_TOLERANCE = re.compile(r"(\b(?:while|if)\b.*?[<>]=?\s*)(?:0?\.00\d+|[\d.]+[eE]-0?(?:[3-9]|\d\d))")
_FUNCTION = re.compile(r"@|lambda\b[\w\s,=]*:")
_MOST_SMALL_WHOLE = 12
_LEAST_GRID = 9
_LEAST_RECORD = 2


class Unshown:
    """What lies behind a problem's parts, and not behind anything that its statement shows."""

    def __init__(self, recipe: Recipe, solution: ModelSolution) -> None:
        self._recipe, self.solution, outline = recipe, solution, recipe.outline
        asked = recipe.names_in(question.expression for question in recipe.computed)
        self._behind = outline.behind(map(outline.as_result, asked))
        self._seen = outline.behind(
            outline.as_given(name) for name in recipe.shown if not outline.prompt(name)
        )
        self.settling = Settling(recipe, solution, self._behind)
        self._unseen = [name for name in outline.inputs(self._behind) if not self._is_seen(name)]
        self._script = recipe.script_for(solution, givens=self._unseen)
        self._values = recipe.work_out(self._script, {}, Work()).givens
        words = " ".join(
            [
                *(each for each in recipe.head.known if not each.isidentifier()),
                without_placeholders(recipe.head.statement),
                *(" ".join([q.fields.ask, *q.fields.choices]) for q in recipe.questions),
            ]
        )
        self._written = [float(text.replace(",", "")) for text in _IN_TEXT.findall(words)]
        self._written += [
            float(f"{a.rstrip('.')}e{b}") for a, b in _WITH_A_POWER.findall(words) if a.count(".") < 2
        ]
        self._written += [
            n for n, word in enumerate(_WORDS) if re.search(rf"\b{word}\b", words, re.IGNORECASE)
        ]

    def drawn(self) -> list[str]:
        return [name for name in self._recipe.variations if not self._is_seen(name)]

    def fixed(self, draws: Sequence[Mapping[str, Any]]) -> Iterator[tuple[str, Any]]:
        """The solution's own numbers that move a key on any of these draws, each with its value."""
        recipe = self._recipe
        excused = {*recipe.variations, *(stop.name for stop in self.settling.stops)}
        for name in (name for name in self._unseen if name not in excused):
            value = self._values.get(name)
            if value is None or isinstance(value, str | bool) or is_common_knowledge(value):
                continue
            if not recipe.outline.can_be_replaced(name):  # it is a step of a script that this one runs
                continue
            if not self._is_written(value) and any(self._moves(drawn, name, value) for drawn in draws):
                yield name, value

    def records(self) -> Iterator[tuple[str, list[str]]]:
        """Data that no `{{ name }}` can show, such as a cell array or a list of dicts, with its unshown numbers."""
        for name in (name for name in self._unseen if self._values.get(name) is None):
            index = self.solution.outline.as_given(name).statement
            numbers = [] if _holds_a_formula(self.solution, index) else _numbers_in(self.solution, index)
            if (
                len(numbers := [text for text in numbers if not self._is_written(float(text))])
                >= _LEAST_RECORD
            ):
                yield name, numbers

    def buried(self) -> dict[str, int]:
        """Each with the first line that uses it. They may be data, or constants of a formula that students know."""
        found = dict[str, int]()
        caps = {(stop.statement, stop.name) for stop in self.settling.stops}
        for at, numbers in buried_numbers(self.solution, self._behind - self._seen).items():
            statement = self._recipe.outline.statements[at]
            for text in numbers if statement.assigns.isdisjoint(self._recipe.head.known) else ():
                if (at, text) not in caps and not self._is_written(float(text)):
                    found.setdefault(text, statement.line)
        return found

    def _is_seen(self, name: str) -> bool:
        recipe = self._recipe
        return (
            name in (*recipe.shown, *recipe.head.known)
            or recipe.outline.as_given(name).statement in self._seen
        )

    def _is_written(self, value: Any) -> bool:
        """Each of its numbers stands in the text, perhaps with another prefix to its unit."""
        entries = np.abs([np.real(value), np.imag(value)]).ravel()
        forms = np.outer(entries[entries > 0], _PREFIXES)
        return bool(np.isclose(forms[:, :, None], self._written, rtol=1e-4, atol=0).any(axis=(1, 2)).all())

    def _moves(self, drawn: Mapping[str, Any], name: str, value: Any) -> bool:
        usual, other = Work(), Work()
        try:
            self._recipe.work_out(self._script, drawn, usual)
            self._recipe.work_out(self._script, {**drawn, name: nudged(value)}, other)
        except (NoSolution, CannotRun):  # a count cannot be nudged, and goes without saying; a table does not
            return np.squeeze(value).ndim == 2
        return is_out_of_band(self._recipe, usual.key, other.key)


def buried_numbers(solution: ModelSolution, among: Collection[int]) -> dict[int, list[str]]:
    """Those that stand within formulas, by statement, but for small whole numbers and the constants of nature."""
    found = {at: _numbers_in(solution, at) for at in sorted(among) if _holds_a_formula(solution, at)}
    return {at: numbers for at, numbers in found.items() if numbers}


def _holds_a_formula(solution: ModelSolution, index: int) -> bool:
    outline = solution.outline
    return not outline.is_literal(index) or bool(_FUNCTION.match(outline.statements[index].value))


def _numbers_in(solution: ModelSolution, index: int) -> list[str]:
    code = re.sub(solution.comment, "", solution.outline.statements[index].value or solution.code(index))
    numbers = _IN_CODE.findall(_MINUTES.sub(" ", _TOLERANCE.sub(r"\1", _SHOWING.sub("", code))))
    return [text for text in dict.fromkeys(numbers) if not _is_of_a_formula(float(text))]


def is_common_knowledge(value: Any) -> bool:
    """Zeros and ones, j, the operator a, the constants of mathematics and physics, and the grid for a curve."""
    entries = np.ravel(value).astype(complex)
    if entries.size == 1 and np.isclose(abs(entries[0]), [*_MATHEMATICAL, *_PHYSICAL], 1e-3, 0).any():
        return True
    with np.errstate(all="ignore"):
        if entries.size >= _LEAST_GRID and entries[0] != entries[1] and np.allclose(np.diff(entries, 2), 0):
            return True
        return bool(np.all((entries == 0) | (np.abs(entries**12 - 1) < 2e-3)))


def nudged(value: Any) -> Any:
    """A little larger, but for a table's columns of bus numbers."""
    if np.ndim(value) != 2 or min(np.shape(value)) == 1:
        return value * NUDGE
    is_whole = (value == np.round(value)).all(axis=0) & (np.abs(value).max(axis=0) <= 2 * len(value) + 2)
    return value * np.where(is_whole & ~is_whole.all(), 1, NUDGE)


def _is_of_a_formula(number: float) -> bool:
    def digits(of: float) -> float:
        return float(f"{of:e}".partition("e")[0])

    if (
        not math.isfinite(number)
        or number in (*_IN_FORMULAS, *_CONVERSIONS, *_PHYSICAL)
        or digits(number) in (0, 1)
    ):
        return True
    is_a_constant = np.isclose(
        digits(number), list(map(digits, (*_MATHEMATICAL, *_PHYSICAL[:2]))), 1e-3, 0
    ).any()
    return bool(is_a_constant) or (number.is_integer() and number <= _MOST_SMALL_WHOLE)
