"""What a coding task is made of, and how it is put to a student."""

import keyword
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from problems.model.document import Block, Listing, Table, show
from problems.model.draws import Draw
from problems.model.maths import plain
from problems.model.parts import Tolerance

Language: TypeAlias = Literal["matlab", "python"]
Results: TypeAlias = tuple[Any, ...]
"""A number or an array for each output."""

_MATLAB_KEYWORDS = ("case", "catch", "elseif", "end", "function", "otherwise", "persistent", "switch")

PUBLIC_SHARE = 0.05
"""Of a task's marks. It is small because the statement gives these cases' results."""


@dataclass(frozen=True)
class Case:
    """One call. The label says what kind of case it is, and is shown even for a hidden one."""

    label: str
    inputs: tuple[Any, ...]
    twins: tuple["Case", ...] = ()
    """Further calls that share a hidden case's marks: it earns what the worst of them does."""
    must_reach_end: bool = False
    """Elsewhere a curve may lack its last point, so that this slip costs one case at most."""


@dataclass(frozen=True)
class Output:
    name: str
    meaning: str
    tolerance: Tolerance
    share: float = 1.0
    """Of a case's marks."""


@dataclass(frozen=True)
class Slip:
    """A usual mistake. `gives` takes a case's inputs and returns what code with that mistake would."""

    name: str
    advice: str
    gives: Callable[..., Results]
    is_method: bool = False
    """It is another method, which fails even in a case where it comes within the tolerance."""
    is_gross: bool = False
    """Code that does little of the task gives this too, so the result alone does not show a mere slip."""


@dataclass(frozen=True)
class Symptom:
    """A mistake that gives no particular result. `shows` takes the outputs."""

    name: str
    advice: str
    shows: Callable[..., Any]


@dataclass(frozen=True)
class Probe:
    """A mistake that shows by what the code can do: it fails the example `fails`, yet passes `inputs`."""

    name: str
    advice: str
    fails: Case
    inputs: tuple[Any, ...]


@dataclass(frozen=True)
class Tell:
    """A call on which a banned method gives itself away, however it is written. `shows` takes the outputs."""

    what: str
    inputs: tuple[Any, ...]
    shows: Callable[..., Any]


@dataclass(frozen=True)
class Ban:
    names: frozenset[str] = frozenset()
    why: str = ""
    inversion: bool = False
    """Dividing by a matrix, or raising one to a negative power, is banned too."""
    tell: Tell | None = None


@dataclass(frozen=True)
class JointSolver:
    """A task's `solve`, with a quicker way to do a student's drawn cases all at once."""

    one: Callable[..., Results]
    many: Callable[[Sequence[Sequence[Any]]], Iterable[Results]]

    def __call__(self, *inputs: Any) -> Results:
        return self.one(*inputs)


@dataclass(frozen=True, eq=False)
class Task:
    id: str
    title: str
    source: str
    function: str
    arguments: Mapping[str, str]
    """The meaning of each, in order."""
    outputs: tuple[Output, ...]
    brief: tuple[Block, ...]
    public: tuple[Case, ...]
    """The smallest first."""
    hidden: Callable[[Draw], Iterable[Case]]
    solve: Callable[..., Results]
    also: tuple[Callable[..., Results], ...] = ()
    """Other sound readings of the statement."""
    slips: tuple[Slip, ...] = ()
    symptoms: tuple[Symptom, ...] = ()
    probes: tuple[Probe, ...] = ()
    ban: Ban = field(default_factory=Ban)
    is_curve: bool = False
    """The outputs are times and the angles at those times."""
    mirror: Callable[[Case], Case] | None = None
    """A hidden case with the other choice of what was drawn by a toss. Code that fails anything meets these
    too, so that its mark does not hang on the tosses."""
    model_files: Mapping[str, Path] = field(default_factory=dict)
    """The solution as code, by file name. Code that gives what it would with one small edit has one slip."""
    is_slow: bool = False
    """`solve` integrates with a ready-made solver, so it is called for only the commonest mistakes."""

    def hidden_cases(self, seed: str | None, student: str) -> list[Case]:
        return list(self.hidden(Draw(seed or "", student, self.id)))

    def signature(self, language: Language) -> str:
        names = ", ".join(_spelt(output.name, language) for output in self.outputs)
        arguments = ", ".join(_spelt(name, language) for name in self.arguments)
        left = f"[{names}]" if language == "matlab" and len(self.outputs) > 1 else names
        return f"{left} = {self.function}({arguments})"

    def statement(self) -> Sequence[Block]:
        meanings = [*self.arguments.items(), *((output.name, output.meaning) for output in self.outputs)]
        blocks: list[Block] = [
            "Write this function, in MATLAB or in Python:",
            Listing(self.signature("matlab")),
            Table(meanings, head=("Name", "Meaning")),
            *self.brief,
        ]
        if self.ban.names:
            blocks.append(f"{self.ban.why} Do not use {', '.join(sorted(self.ban.names))}.")
        blocks.append(
            "In Python, tables arrive as numpy arrays, with buses still numbered from 1; return several "
            "results as a tuple. A vector may be a row, a column or a list. The examples below carry "
            f"{PUBLIC_SHARE:.0%} of the marks, and hidden cases of the kinds described above carry the rest."
        )
        for number, case in enumerate(self.public, 1):
            results = zip(self.outputs, self.solve(*case.inputs), strict=True)
            lines = [f"% {output.name} = {self._in_brief(value)}" for output, value in results]
            blocks += [
                f"Example {number}: {case.label}.",
                Listing("\n".join([self.call(case, "matlab"), *lines])),
            ]
        return blocks

    def call(self, case: Case, language: Language) -> str:
        """Code that runs the case."""
        end = ";" if language == "matlab" else ""
        lines, given = [], []
        for name, value in zip(self.arguments, case.inputs, strict=True):
            name = _spelt(name, language)
            if np.ndim(value):
                lines.append(f"{name} = {_source(value, language)}{end}")
            given.append(name if np.ndim(value) else _source(value, language))
        left = self.signature(language).partition(" = ")[0]
        return "\n".join([*lines, f"{left} = {self.function}({', '.join(given)})"])

    def starter(self, language: Language) -> tuple[str, str]:
        """A file's name and text."""
        meanings = [*self.arguments.items(), *((output.name, output.meaning) for output in self.outputs)]
        meanings = [(_spelt(name, language), meaning) for name, meaning in meanings]
        results = [name for name, _ in meanings[len(self.arguments) :]]
        width = max(len(name) for name, _ in meanings)
        notes = [f"{_as_a_note(self.title)}.", ""]
        notes += [f"{name:{width}}  {_as_a_note(meaning)}" for name, meaning in meanings]
        notes += [
            "",
            "Try it with:",
            *(f"    {line}" for line in self.call(self.public[0], language).split("\n")),
        ]
        if language == "matlab":
            lines = [f"function {self.signature(language)}", *(f"% {note}" for note in notes), ""]
            lines += ["% Your code goes here.", *(f"{name} = [];" for name in results), "end"]
        else:
            body = [f'"""{notes[0]}', *notes[1:], '"""', "# Your code goes here."]
            body += [f"{name} = None" for name in results]
            body.append(f"return {', '.join(results)}")
            lines = ["import numpy as np", "", "", f"def {self.signature(language).partition(' = ')[2]}:"]
            lines += [f"    {line}" for line in body]
        suffix = ".m" if language == "matlab" else ".py"
        return self.function + suffix, "".join(f"{line.rstrip()}\n" for line in lines)

    def _in_brief(self, value: NDArray[Any]) -> str:
        if self.is_curve and len(value) > 6:
            return f"{show(value[:5], 5)[:-1]}, ..., {show(value[-1], 5)}]"
        return show(value, 5)


def _spelt(name: str, language: Language) -> str:
    """`lambda` is a fine name in MATLAB and none in Python, and `end` the reverse."""
    is_reserved = keyword.iskeyword(name) if language == "python" else name in _MATLAB_KEYWORDS
    return name + "_" * is_reserved


def _as_a_note(text: str) -> str:
    """On one line, and with nothing that would end or spoil a docstring."""
    return " ".join(plain(text).replace("\\", "").replace('"""', '"').split())


def _source(value: Any, language: Language) -> str:
    """An input as source code, to its last digit."""
    from psa_matlabish.syntax.literals import literal  # its package loads the parser, which is slow

    value = value + 0  # no -0
    return literal(value, "\n    ", keep_j=True) if language == "matlab" else _python_source(value)


def _python_source(value: Any) -> str:
    if np.ndim(value) == 1:
        return f"np.array([{', '.join(map(_python_source, value.tolist()))}])"
    if np.ndim(value):
        rows = [", ".join(map(_python_source, row)) for row in value.tolist()]
        return "np.array([\n" + "".join(f"    [{row}],\n" for row in rows) + "])"
    if not isinstance(value, complex):
        return re.sub("inf|nan", r"np.\g<0>", repr(float(value)).removesuffix(".0"))
    if np.isfinite(value):
        return repr(complex(value)).strip("()")
    return f"complex({_python_source(value.real)}, {_python_source(value.imag)})"
