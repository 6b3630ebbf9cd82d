"""A draft of a problem file, and its text."""

import re
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from problems.authoring.drafting.labels import Label
from problems.authoring.drafting.slips import UsualSlip
from problems.authoring.values import to_toml
from problems.authoring.wording import is_set_apart
from problems.model.document import listed
from problems.model.parts import Tolerance
from problems.model.toml_files import toml_value
from psa_matlabish.comparison.names import is_same_name

_MOST_STEPS = 30
_MOST_LISTED = 6
_SHORTEST_WORD = 4
_WIDTH = 110
FAILS = "it has no usable value on some draws"
FOUND = "_found"
"""The ending for a part whose name is also a given's."""
_CLEAR_OF_ZERO = 0.1
"""Of a key on the solution's own numbers."""
_GUESS = "  # a guess: put your own"


@dataclass(eq=False)
class DraftGiven:
    name: str
    label: Label
    value: Any
    draw: dict[str, Any] | None = None
    is_drawn: bool = False
    """Otherwise its draw is only suggested."""
    is_shown: bool = True
    headings: tuple[str, ...] = ()
    statement: int = 0
    is_troublesome: bool = False
    """The solution fails on some of its draws."""
    is_changed_later: bool = False


@dataclass(eq=False)
class DraftPart:
    name: str
    label: Label
    value: str = ""
    symbol: str = ""
    """What to call it where no words were found."""
    tolerance: float | None = None
    floor: float = 0
    """An absolute tolerance, where it needs one."""
    usual: Any = None
    """Its key on the solution's own numbers."""
    keeps_its_sign: bool = False
    """Draws that take it to zero, or past, are passed over."""
    is_in_words: bool = False
    choices: Sequence[str] = ()
    """With none, an answer in words is yes or no."""
    is_asked: bool = True
    is_likely: bool = True
    why_not: str = ""
    behind: set[int] = field(default_factory=set)
    """The statements on which it depends."""

    @property
    def expression(self) -> str:
        return self.value or self.name


class DraftStep(NamedTuple):
    statement: int
    code: str
    """Nothing, where it is too long to quote."""
    names: list[str]
    """The variables that it leaves with their final values."""
    line: int
    is_plain: bool
    """It is `x = ...`."""


@dataclass
class FileDraft(ABC):
    title: str
    solution: str = ""
    opening: str = ""
    givens: list[DraftGiven] = field(default_factory=list)
    parts: list[DraftPart] = field(default_factory=list)
    slips: list[UsualSlip] = field(default_factory=list)
    guessed: set[str] = field(default_factory=set)
    helpers_answers: list[str] = field(default_factory=list)

    @property
    def asked(self) -> list[DraftPart]:
        return [part for part in self.parts if part.is_asked]

    @property
    def shown(self) -> list[DraftGiven]:
        return self.givens

    @property
    def drawn(self) -> list[DraftGiven]:
        return [given for given in self.shown if given.is_drawn and given.draw]

    @abstractmethod
    def text(self) -> str: ...

    def to_read(self) -> Iterator[str]:
        """What the lecturer should look at first."""
        if self.guessed:
            yield f"No value was typed for {listed(sorted(self.guessed))}, so guesses stand in."
        named: list[DraftGiven | DraftPart] = [*self.shown, *self.asked]
        if vague := [each.name for each in named if not each.label.words]:
            yield f"No words were found for {listed(vague)}."

    def _head(self) -> Iterator[str]:
        yield "# A draft by `psa author`. Put it in your own words, then run `psa author --check` on it."
        yield from (f"# {line}" for remark in self.to_read() for line in textwrap.wrap(remark, _WIDTH))
        yield from (_line("title", self.title), _line("solution", self.solution))
        if self.helpers_answers:
            yield _line("typed", self.helpers_answers) + "  # the answers to the prompts of what it calls"

    def _mistakes(self) -> Iterator[str]:
        yield "\n# The solution is run again with each edit, and a student whose answer agrees gets the advice."
        for slip in self.slips or [UsualSlip("...", "...", "code in the solution", "the mistaken code")]:
            fields = {"name": slip.name, "advice": slip.advice, "replace": slip.old, "with": slip.new}
            table = ["[[mistake]]", *(_line(*each) for each in fields.items())]
            yield "".join(f"{'# ' * (not self.slips)}{line}\n" for line in table)


@dataclass
class ScriptDraft(FileDraft):
    typed: dict[str, Any] = field(default_factory=dict)
    stopped: str = ""
    """Why the last of the script was not run."""
    working: list[DraftStep] = field(default_factory=list)

    @property
    def shown(self) -> list[DraftGiven]:
        return [given for given in self.givens if given.is_shown and self._is_needed(given.statement)]

    def _is_needed(self, statement: int) -> bool:
        return any(statement in part.behind for part in self.asked)

    def to_read(self) -> Iterator[str]:
        if self.stopped:
            yield f"Only what comes before this was used. {' '.join(self.stopped.split())}"
        yield from super().to_read()
        if bare := [part.name for part in self.asked if not (part.label.unit or part.is_in_words)]:
            yield f"No unit was found for {listed(bare)}."
        if twins := [part.name for part in self.asked if part.name.endswith(FOUND)]:
            yield f"Rename {listed(twins)} as you like, but unlike any given: on a sheet, case is not told apart."
        for part in self.parts:
            if part.why_not and part.is_likely:
                yield f"{part.name} is left as a comment, since {part.why_not}."

    def text(self) -> str:
        lines = [*self._head(), "# Markdown with $maths$. {{ name }} shows a variable of the solution."]
        lines.append(_prose("statement", "\n\n".join(self._statement())))
        others = sorted(
            (part for part in self.parts if not part.is_asked), key=lambda part: not part.is_likely
        )
        others = others[: max(_MOST_LISTED, sum(part.is_likely for part in others))]
        if steps := "\n\n".join(
            self._explanation([*self.asked, *(part for part in others if part.is_likely)])
        ):
            lines += ["# The worked solution. It is not in the handouts.", _prose("explanation", steps)]
        if self.drawn and (conditions := [_of_its_sign(part) for part in self.asked if part.keeps_its_sign]):
            both = " && " if self.solution.lower().endswith((".m", ".mlx")) else " and "
            lines.append(f"{_line('require', both.join(conditions))}  # other draws are passed over")
        elif self.drawn:
            condition = f"abs({min(self.asked, key=lambda part: part.is_in_words).expression}) > 0"
            lines.append(f"# {_line('require', condition)}  # other draws are passed over")
        else:
            lines.append("vary = false  # nothing is drawn, so every student gets the same numbers")
        if self.typed:
            lines.append("\n[given]  # the answers to the solution's prompts")
            lines += [
                _line(name, to_toml(x)) + _GUESS * (name in self.guessed) for name, x in self.typed.items()
            ]
        if suggested := [given for given in self.shown if given.draw]:
            lines.append("\n[draw]  # also { from = 100, to = 240, step = 10 } and { choose = [0.8, 0.9] }")
            for given in suggested:
                remark = "  # some of these leave no usable answer: choose a range" * given.is_troublesome
                lines.append("# " * (not given.is_drawn) + _line(given.name, given.draw) + remark)
        if headed := [given for given in self.shown if given.headings]:
            lines += ["\n[headings]", *(_line(given.name, given.headings) for given in headed)]
        for part in [*self.asked, *others]:
            remark = f"# It could ask for this too{f', but {part.why_not}' * bool(part.why_not)}:"
            table = list(_part_lines(part))
            lines += ["", *table] if part.is_asked else ["", remark, *(f"# {line}" for line in table)]
        return "\n".join([*lines, *self._mistakes()])

    def _explanation(self, parts: list[DraftPart]) -> Iterator[str]:
        """For the parts that are likely to be added too."""
        steps = [
            step
            for step in self.working
            if any(step.statement in part.behind and part.why_not != FAILS for part in parts)
        ]
        expressions = [part.expression for part in self.asked]
        # In an explanation, the name of a given means the value that the statement shows.
        given, asked = {each.name for each in self.shown} - set(expressions), _words(expressions)
        for at, step in enumerate(steps):
            # What a loop or a branch sets is sure to be there only if it is used afterwards.
            used = asked | _words(each.code for each in steps[at + 1 :] if each.is_plain)
            names = [name for name in step.names if name not in given and (step.is_plain or name in used)]
            if at < len(steps) - _MOST_STEPS and asked.isdisjoint(names):
                continue
            is_named = step.is_plain and step.code
            values = [f"{f'`{name}` = ' * (not is_named)}{{{{ {name} }}}}" for name in names]
            gives = f" gives {listed(values)}" if values else ""
            if "\n" in step.code:
                yield f"```\n{step.code}\n```" + f"\n\nThis{gives}" * bool(gives)
            elif step.code or gives:
                yield (f"`{step.code}`" if step.code else f"The working from line {step.line}") + gives
        changed = {each.name for each in self.shown if each.is_changed_later}
        for value in (part.value for part in self.asked if part.value and not part.value.isidentifier()):
            if changed.isdisjoint(_words([value])) and not re.search("[`{}]", value):
                yield f"`{value}` is {{{{ {value} }}}}"

    def _statement(self) -> Iterator[str]:
        yield self.opening or "Find the quantities asked for below, from these data."
        tables = [given for given in self.shown if is_set_apart(given.value)]
        others = [given for given in self.shown if given not in tables]
        rows = [f"- {_named(given)} = {{{{ {given.name} }}}} {given.label.unit}".rstrip() for given in others]
        yield from ["\n".join(rows)] if rows else []
        for given in tables:
            yield f"{_named(given)}{f' ({given.label.unit})' * bool(given.label.unit)}: {{{{ {given.name} }}}}"


@dataclass
class TaskDraft(FileDraft):
    function: str = ""
    """Where the file does not settle it."""
    spreads: dict[str, float] = field(default_factory=dict)
    """For each hidden case, by its label: how much wider than usual its draws are."""

    def text(self) -> str:
        lines = [*self._head(), *[_line("function", self.function)] * bool(self.function)]
        lines.append("# Markdown with $maths$. The signature and the examples are added for you.")
        lines.append(_prose("statement", self.opening or "The examples show what it is to do."))
        lines += ['# ban = ["fsolve"]  # what students may not use', "\n[arguments]  # what each one means"]
        for given in self.givens:
            unit = f" ({given.label.unit})" * bool(given.label.unit)
            lines.append(_line(given.name, f"{given.label.words}{unit}".strip()))
        for part in self.parts:
            lines += ["", *_part_lines(part)]
        example = [
            f"given.{_line(each.name, to_toml(np.asarray(each.value) + 0.0))}{_GUESS * (each.name in self.guessed)}"
            for each in self.givens
        ]
        lines += ["", "[[case]]", 'label = "an example"', "public = true", *example]
        lines.append(
            "\n# Students see only a hidden case's label. Add one for each kind that they must handle."
        )
        for label, width in self.spreads.items():
            lines += ["[[case]]", _line("label", label), *example]
            for given in self.drawn:
                draw = {k: round(v * width, 4) if k == "spread" else v for k, v in (given.draw or {}).items()}
                lines.append(f"draw.{_line(given.name, draw)}")
            lines.append("")
        return "\n".join([*lines[:-1], *self._mistakes()])


def _of_its_sign(part: DraftPart) -> str:
    return (
        f"{part.expression} {'>' if part.usual > 0 else '<'} {float(f'{_CLEAR_OF_ZERO * part.usual:.1g}'):g}"
    )


def _words(codes: Iterable[str]) -> set[str]:
    return set(re.findall(r"\w+(?:\.[^\W\d]\w*)*", " ".join(codes)))


def _without_name(words: str, name: str) -> str:
    """A label often ends in the variable's name, which a student sees beside it anyway."""
    symbol = re.escape(name) if len(name) < _SHORTEST_WORD else "(?!)"
    return re.sub(rf",? (?:\({re.escape(name)}\)|{symbol})$", "", words)


def _named(given: DraftGiven) -> str:
    words = _without_name(given.label.words, given.name)
    if not words or is_same_name(words, given.name):
        return f"`{given.name}`"
    return f"{words[:1].upper()}{words[1:]}, `{given.name}`"


def _part_lines(part: DraftPart) -> Iterator[str]:
    yield from ("[[part]]", _line("name", part.name))
    yield from [_line("value", part.value)] if part.value else []
    words = _without_name(part.label.words, part.name)
    if part.is_in_words and not part.choices:
        yield _line("ask", f"whether this holds: {part.label.words or part.symbol}")
        yield _line("words", ["yes", "no"])
        return
    yield _line("ask", f"the {words.removeprefix('the ')}" if words else part.symbol or part.name)
    yield _line("choices", part.choices) if part.choices else _line("unit", part.label.unit)
    if part.floor:
        yield _line("tolerance", {"relative": part.tolerance or Tolerance().relative, "absolute": part.floor})
    elif part.tolerance:
        yield _line("tolerance", f"{100 * part.tolerance:g}%")


def _line(name: str, value: Any) -> str:
    return f"{name if name.isascii() and name.isidentifier() else toml_value(name)} = {toml_value(value)}"


def _prose(name: str, text: str) -> str:
    text = "".join(letter for letter in text.replace("'''", "' ''") if letter.isprintable() or letter == "\n")
    return f"{name} = '''\n{text}\n'''"
