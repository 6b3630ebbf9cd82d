"""The fields of a problem file, and errors that name the file, the line and the field."""

import re
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from problems.model.toml_files import FORMAT, Share, checked, read_toml, toml_text
from psa_matlabish.errors import InputError

M = TypeVar("M", bound=BaseModel)

_TEX_ESCAPES = {"\t": r"\t", "\f": r"\f", "\b": r"\b", "\r": r"\r"}
_HEADING = re.compile(r"""\s*\[\[?\s*([\w."' -]+?)\s*\]\]?\s*(?:#.*)?$""")


def _with_backslashes(text: Any) -> Any:
    r"""Between double quotes TOML takes the \t of \theta for a tab, and so for \frac, \beta, \rho and \nu."""
    if not isinstance(text, str):
        return text

    def restored(maths: re.Match[str]) -> str:
        found = re.sub("[\t\r](?=[a-z]{2})", lambda m: _TEX_ESCAPES[m[0]], maths[0])
        return re.sub(r"\n(?=(?:u|eq|abla)\b)", r"\\n", found)

    text = re.sub("[\f\b]", lambda m: _TEX_ESCAPES[m[0]], text)
    return re.sub(r"\$\$[^$]+\$\$|\$[^$]+\$", restored, text)


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _with_numbers_as_text(value: Any) -> Any:
    return [str(each) if type(each) in (int, float) else each for each in _as_list(value)]


Prose = Annotated[str, BeforeValidator(_with_backslashes)]
Names = Annotated[tuple[str, ...], BeforeValidator(_as_list)]
Numbers = Annotated[tuple[Annotated[int, Field(ge=1)], ...], BeforeValidator(_as_list)]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True, frozen=True)


class BandFields(_Table):
    relative: Annotated[Share, Field(lt=1)] | None = None
    absolute: Annotated[float, Field(ge=0)] | None = None


Band = Annotated[BandFields, BeforeValidator(lambda v: v if isinstance(v, dict) else {"relative": v})]


class DrawFields(_Table):
    low: float | None = Field(None, alias="from")
    to: float | None = None
    step: Annotated[float, Field(gt=0)] | None = None
    choose: Annotated[list[Any], Field(min_length=1)] | None = None
    spread: Annotated[Share, Field(gt=0, lt=1)] | None = None
    rows: Numbers = ()
    columns: Numbers = ()


class OutputFields(_Table):
    name: str
    ask: Prose = ""
    unit: str = ""
    tolerance: Band | None = None
    weight: Annotated[float, Field(ge=0, le=1e6)] = 1.0


class PartFields(OutputFields):
    value: str = ""
    answer: Any = None
    also: Annotated[list[Any], BeforeValidator(_as_list)] = []
    choices: tuple[str, ...] = ()
    words: tuple[str, str] | None = None
    aliases: Names = ()
    symbols: Names = ()
    unordered: bool = False
    apart: bool = False
    j_optional: bool = False
    rows: tuple[str, ...] = ()
    same_for_all: bool = False


class MistakeFields(_Table):
    name: str
    advice: Prose = ""
    replace: Names = ()
    with_: Names = Field((), alias="with")
    answers: dict[str, Any] = {}


class TaskMistakeFields(MistakeFields):
    slip: bool = True
    """Otherwise it is another method, or leaves out much of the work."""


class CaseFields(_Table):
    label: str = ""
    public: bool = False
    given: dict[str, Any] = {}
    draw: dict[str, Any] = {}
    require: str = ""


class _FileHead(_Table):
    format: Annotated[int, Field(ge=1)] = FORMAT
    title: str = ""
    source: str = ""
    solution: str = ""
    typed: Annotated[tuple[str | int | float, ...], BeforeValidator(_as_list)] = ()
    statement: Prose
    require: str = ""
    part: list[Any] = []
    mistake: list[Any] = []


class ProblemHead(_FileHead):
    explanation: Prose = ""
    vary: bool = True
    known: Annotated[Names, BeforeValidator(_with_numbers_as_text)] = ()
    base_mva: float | str | None = None
    frequency: float | str | None = None
    given: dict[str, Any] = {}
    draw: dict[str, Any] = {}
    headings: dict[str, tuple[str, ...]] = {}


class TaskHead(_FileHead):
    function: str = ""
    ban: Names = ()
    ban_reason: Prose = ""
    arguments: dict[str, Prose] = {}
    case: list[Any] = []


class DataFile:
    """A problem file as it was read."""

    def __init__(self, path: Path, data: Mapping[str, Any] | None = None) -> None:
        self.path = path
        self.data = read_toml(path) if data is None else data
        self._keys = {key.lower() for key in self.data}

    @property
    def is_task(self) -> bool:
        return bool(self._keys & {"case", "ban", "arguments", "function"})

    def head(self, model: type[M]) -> M:
        for key, value in self.data.items():
            if key.lower() in ("part", "mistake", "case") and isinstance(value, dict):
                raise self.error(f"write [[{key}]], with two brackets, above each {key}.", key)
            entries = value if isinstance(value, list) else [value]
            for number, table in enumerate(entries):
                for field in ("statement", "solution", "explanation", "title", "require", "vary", "known"):
                    is_astray = isinstance(table, dict) and field in table and key.lower() != "given"
                    if is_astray and (key.lower(), field) != ("case", "require"):
                        place = (key, number) if isinstance(value, list) else (key,)
                        raise self.error("this must stand above the first [heading].", *place, field)
        return self.table(model, self.data)

    def table(self, model: type[M], data: Any, *place: str | int) -> M:
        return checked(model, data, lambda field: self.where(*place, near=field))

    def tables(self, model: type[M], name: str, entries: list[Any]) -> list[M]:
        return [self.table(model, entry, name, number) for number, entry in enumerate(entries)]

    def error(self, cause: str, *place: str | int) -> InputError:
        return InputError(f"{self.where(*place)}: {cause}")

    def where(self, *place: str | int, near: str = "") -> str:
        """`line.toml, line 17, part 2, unit` for ("part", 1, "unit"). `near` is text to look for there."""
        words: list[str] = []
        for step in place:
            words = [*words[:-1], f"{words[-1]} {step + 1}"] if isinstance(step, int) else [*words, step]
        line = self._line(place, near)
        return ", ".join([str(self.path), *([f"line {line}"] if line else []), *words])

    @cached_property
    def _lines(self) -> list[str]:
        return toml_text(self.path).split("\n") if self.path.is_file() else []

    def _line(self, place: tuple[str | int, ...], near: str) -> int:
        found = at = 0
        for depth, step in enumerate(place):
            if isinstance(step, str):
                following = place[depth + 1] if depth + 1 < len(place) else 0
                starts = self._starts(step, at, within_table=depth > 0)
                number = following if isinstance(following, int) else 0
                if number < len(starts):
                    at = starts[number]
                    found = at + 1
        if near and (starts := self._starts(near, at, within_table=bool(place))):
            return starts[0] + 1
        if near:
            texts = enumerate(self._lines[at:], at + 1)
            return next((line for line, text in texts if near in text and "{{" in near), found)
        return found

    def _starts(self, key: str, start: int, *, within_table: bool) -> list[int]:
        """The lines on which this heading or key stands."""
        named = re.compile(rf"""(?:^|[{{,.])\s*["']?{re.escape(key)}["']?\s*[=.]""", re.IGNORECASE)
        lines = []
        for number, text in enumerate(self._lines[start:], start):
            heading = _HEADING.match(text)
            if heading and key.lower() in heading[1].lower().split(".")[-1:]:
                lines.append(number)
            elif heading and within_table and number > start and "." not in heading[1]:
                break
            elif not text.lstrip().startswith("#") and named.search(text):
                lines.append(number)
        return lines
