"""A solution as a list of statements, in either language, and where in it each variable has which value.

A script that works case (a) and then case (b) defines a variable afresh. `V_1` and `V_2` then name its versions.
"""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

_NAME = re.compile(r"(?<![\w.])[^\W\d]\w*(?:\.[^\W\d]\w*)*")
_QUOTED = re.compile(r"""(?<![\w)\]}.'])'[^']*'|"[^"]*\"""")
_SCALING = r"((?:[-\d.e*/()'\s]|(?:np\.)?(?:pi|sqrt|abs|real|imag|angle|rad2deg|degrees|array))*)"
_LIST = re.compile(rf"{_SCALING}\[(.*)\]{_SCALING}")
_ENTRY = re.compile(r"(?:\s+[-+]\s+|\s*[*/^]\s*|[-+\w.']|\((?:[^()]|\([^()]*\))*\)|(?<=\w)\[[^][]*\])+")


@dataclass(frozen=True)
class TopStatement:
    """One that lies within no other: a whole loop is one."""

    line: int
    last_line: int
    assigns: frozenset[str]
    """With `gen.X` as well as `gen`, for a field."""
    reads: frozenset[str]
    """Functions' names too."""
    target: str = ""
    """The `x` of a plain `x = ...`."""
    value: str = ""
    """The text on the right of that."""
    loads: bool = False
    """It may assign any variable."""
    of_one_pass: frozenset[str] = frozenset()
    """The variables of its `for` loops, and what each pass works out afresh from them."""
    runs_over: frozenset[str] = frozenset()
    """The names in the lists that those loops go through."""


@dataclass(frozen=True)
class Prompt:
    """A call of `input` or `menu`."""

    name: str
    """The given that answers it. It has none if its answer is thrown away."""
    words: str
    line: int
    statement: int
    is_repeated: bool
    """It is in a loop, so each pass takes the next entry of the given."""
    wants_text: bool = False


@dataclass(frozen=True)
class PrintedValue:
    """Something that the solution prints, with the words around it."""

    expression: str
    statement: int
    line: int
    before: str = ""
    after: str = ""
    in_loop: bool = False
    is_condition: bool = False
    """It chooses between two messages, and `before` is the one for true. Among more, it has no expression."""


@dataclass(frozen=True)
class Signature:
    name: str
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    line: int


class VariableAt(NamedTuple):
    """A variable, as it stands after one of the statements. With no name, it is only the place."""

    statement: int
    variable: str


@dataclass(frozen=True)
class Outline:
    statements: Sequence[TopStatement]
    prompts: Sequence[Prompt] = ()
    printed: Sequence[PrintedValue] = ()
    comments: dict[int, str] = field(default_factory=dict)
    """By line."""
    functions: Sequence[Signature] = ()

    @cached_property
    def variables(self) -> frozenset[str]:
        return frozenset(name for statement in self.statements for name in statement.assigns)

    def names_in(self, expression: str) -> list[str]:
        """The variables and givens that an expression mentions."""
        names = []
        for found in _NAME.findall(_QUOTED.sub("", expression)):
            while not self.knows(found) and "." in found:
                found = found.rpartition(".")[0]
            if self.knows(found):
                names.append(found)
        return list(dict.fromkeys(names))

    def knows(self, name: str) -> bool:
        return self.prompt(name) is not None or bool(self._meant(name)[1])

    def prompt(self, name: str) -> Prompt | None:
        return next((prompt for prompt in self.prompts if prompt.name == name), None)

    def as_given(self, name: str) -> VariableAt:
        """Where it has been set up and is not yet used: `P = 150` and not the `P = P*1e6` below it."""
        if prompt := self.prompt(name):
            return VariableAt(prompt.statement, name)
        variable, versions = self._meant(name)
        last = versions[0][0]
        for index in range(last + 1, versions[0][-1] + 1):
            if variable in self.statements[index].reads:
                break
            last = index if index in versions[0] else last
        return VariableAt(last, variable)

    def can_be_replaced(self, name: str) -> bool:
        """Not if one loop, branch or other script both sets it and uses it: the new value would come too late."""
        statement, variable = self.as_given(name)
        return bool(self.prompt(name)) or variable not in self.statements[statement].reads

    def as_result(self, name: str) -> VariableAt:
        """Where it has its final value."""
        variable, versions = self._meant(name)
        return VariableAt(versions[-1][-1], variable) if versions else self.as_given(name)

    def name_at(self, site: VariableAt, *, is_given: bool) -> str:
        """The name by which a problem file means the variable as it is there."""
        versions = self.versions(site.variable)
        number = max(1, sum(version[0] <= site.statement for version in versions))
        is_bare = number == (1 if is_given else len(versions)) or not versions
        return site.variable if is_bare else f"{site.variable}_{number}"

    def behind(self, sites: Iterable[VariableAt]) -> set[int]:
        """The statements on which these values depend."""
        found = set()
        for site in sites:
            wanted = {site.variable}
            for index in range(site.statement, -1, -1):
                statement = self.statements[index]
                if index == site.statement or statement.assigns & wanted:
                    found.add(index)
                    wanted = (wanted - {statement.target}) | statement.reads
        return found

    def inputs(self, among: Collection[int]) -> list[str]:
        """The givens that these statements ask for, load, or set to plain numbers."""
        names = [(p.statement, p.name) for p in self.prompts if p.name and p.statement in among]
        for index in among:
            statement = self.statements[index]
            fields = {name.partition(".")[0] for name in statement.assigns if "." in name}
            for variable in statement.assigns - fields if self.is_literal(index) else ():
                name = self.name_at(VariableAt(index, variable), is_given=True)
                at = self.as_given(name).statement
                if all(map(self.is_literal, self.behind([VariableAt(at, variable)]))) and not self.prompt(
                    name
                ):
                    names.append((at, name))
        return list(dict.fromkeys(name for _, name in sorted(names)))

    def is_literal(self, index: int) -> bool:
        """The statement uses no variable and asks for nothing."""
        return index in self._literals

    @cached_property
    def _literals(self) -> set[int]:
        found, assigned = set(), set[str]()
        for index, statement in enumerate(self.statements):
            if not statement.reads & assigned:
                found.add(index)
            assigned |= statement.assigns - ({statement.target} & {"i", "j"})  # as in j = sqrt(-1)
        return found - {prompt.statement for prompt in self.prompts}

    def versions(self, variable: str) -> list[list[int]]:
        """The statements that assign it, in groups: a new one starts where it is defined afresh after a use."""
        if variable not in self._versions:
            groups: list[list[int]] = []
            is_used = False
            shown = {each.statement for each in self.printed if each.expression == variable}
            for index, statement in enumerate(self.statements):
                if variable in statement.assigns:
                    is_afresh = statement.target == variable and variable not in statement.reads
                    if not groups or (is_afresh and is_used):
                        groups.append([])
                        is_used = False
                    groups[-1].append(index)
                is_used = is_used or variable in statement.reads or index in shown
            self._versions[variable] = groups
        return self._versions[variable]

    @cached_property
    def _versions(self) -> dict[str, list[list[int]]]:
        return {}

    def _meant(self, name: str) -> tuple[str, list[list[int]]]:
        if name in self.variables:
            return name, self.versions(name)
        variable, _, number = name.rpartition("_")
        if number.isdecimal() and 0 < int(number) <= len(self.versions(variable)):
            return variable, [self.versions(variable)[int(number) - 1]]
        return name, []


def following_from(counters: set[str], steps: Iterable[tuple[set[str], set[str]]]) -> set[str]:
    """With what a loop's steps, each as the names that it sets and reads, make of them. A running total is not."""
    found = set(counters)
    for names, reads in steps:
        if reads & found and not reads & names:
            found |= names
    return found


def entries_in(expression: str) -> list[str]:
    """`a*180/pi` and `b*180/pi`, for `[a b]*180/pi`. What is no row or column is its own only entry."""
    if not (found := _LIST.fullmatch(re.sub(r"\.\.\..*\n", " ", expression))):
        return [expression]
    before, inside, after = found.groups()
    if not re.fullmatch(r"\s*@(?:[\s,]*@)*\s*|\s*@(?:\s*;\s*@)*\s*", _ENTRY.sub("@", inside)):
        return [expression]
    if re.fullmatch(r"np\.array\(\)|\.?'", before + after):
        before = after = ""
    return [
        before + (f"({each})" if before + after and re.search("[-+]", each) else each) + after
        for each in _ENTRY.findall(inside)
    ]


def prompt_name(variable: str, earlier: Iterable[Prompt]) -> str:
    """`D`, and `D_2` where the script asks for it again."""
    taken = {prompt.name for prompt in earlier}
    name, count = variable, 1
    while variable and name in taken:
        count += 1
        name = f"{variable}_{count}"
    return name


def renamed(expression: str, names: dict[str, str]) -> str:
    """With other names in place of these."""
    if not names:
        return expression
    choices = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    pattern = rf"{_QUOTED.pattern}|(?<![\w.])(?P<name>{choices})(?!\w)"
    return re.sub(pattern, lambda found: names.get(found["name"], found[0]), expression)
