"""A MATPOWER case file, read without running it.

Beyond its tables it may hold the arithmetic with which published cases change their units. Any other statement
could change the network, so it is refused.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from tree_sitter import Node

from psa_matlabish.cases.raw import BRANCH_COLUMNS, BUS_COLUMNS, GEN_COLUMNS, OTHER_EQUIPMENT, RawCase
from psa_matlabish.core.arrays import Floats
from psa_matlabish.errors import InputError
from psa_matlabish.syntax import Expression, Operation, arguments, associate, line_of, parse, text_of

_FIELDS = ("baseMVA", "bus", "gen", "branch", "dcline", *OTHER_EQUIPMENT)
_COLUMN_NUMBERS = {
    name: float(number)
    for names in (
        ("PQ", "PV", "REF", "NONE"),
        (*BUS_COLUMNS, "BASE_KV", "ZONE", "VMAX", "VMIN"),
        (*GEN_COLUMNS, "PMAX", "PMIN"),
        BRANCH_COLUMNS,
    )
    for number, name in enumerate(names, 1)
}
_CONSTANTS = {
    "pi": np.pi,
    "Inf": np.inf,
    "inf": np.inf,
    "NaN": np.nan,
    "nan": np.nan,
    "true": 1.0,
    "false": 0.0,
}
_FUNCTIONS: dict[str, Callable[[Floats], Floats]] = {
    **{name: getattr(np, name) for name in ("sqrt", "abs", "sin", "cos", "tan")},
    **{"acos": np.arccos, "asin": np.arcsin, "atan": np.arctan},
}
_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
_WITHOUT_EFFECT = re.compile(r"(define_constants|clc|clear|close|format)\b|\[[^=]*\]\s*=\s*idx_\w+")
# Parsing a large table number by number would take seconds, so one of plain numbers is lifted out first.
_TABLE = re.compile(r"^[ \t]*[\w.]+[ \t]*=[ \t]*(\[(?:[-+.\deEInf\s,;]++|%(?!\{).*+)*+\])", re.MULTILINE)
# No more than the tables of the largest published cases; a range is the only way to ask for more.
_MOST_ENTRIES = 10_000_000


class _NotData(Exception):
    pass


def read_matpower(text: str, name: str) -> RawCase:
    reader = _CaseFileReader(name)
    reader.read(text)
    # Version 1 returns the tables themselves, and version 2 a struct of them.
    structs = [key.removesuffix("bus") for key in reader.values if key.endswith(".bus")]
    prefix = "mpc." if "mpc." in structs else next(iter(structs), "")
    fields = {field: reader.values[prefix + field] for field in _FIELDS if prefix + field in reader.values}
    return RawCase(name, dict(fields), {field: reader.lines.get(prefix + field, ()) for field in fields})


class _CaseFileReader:
    def __init__(self, name: str) -> None:
        self._name = name
        self.values: dict[str, Floats] = {}
        self.lines: dict[str, list[int]] = {}
        self._lifted: dict[str, tuple[Floats, list[int]]] = {}

    def read(self, text: str) -> None:
        statements = parse(_TABLE.sub(self._lift, text), self._name).root.named_children
        function = next((node for node in statements if node.type == "function_definition"), None)
        with np.errstate(all="ignore"):
            self._follow(_block_of(function) if function else statements)

    def _lift(self, found: re.Match[str]) -> str:
        rows = [
            (offset, row.replace(",", " ").split())
            for offset, line in enumerate(found[1][1:-1].split("\n"))
            for row in line.partition("%")[0].split(";")
            if row.strip()
        ]
        try:
            table = np.array([row for _, row in rows], dtype=float)
        except ValueError:
            return found[0]
        name = f"lifted_table_{len(self._lifted)}"
        self._lifted[name] = np.atleast_2d(table), [offset for offset, _ in rows]
        return found[0].replace(found[1], f"({name})") + " ...\n" * found[1].count("\n")

    def _follow(self, statements: list[Node]) -> None:
        for node in statements:
            if node.type in ("comment", "line_continuation") or _WITHOUT_EFFECT.match(text_of(node)):
                continue
            if node.type == "return_statement":
                return
            try:
                self._carry_out(node)
            except (_NotData, IndexError, ValueError) as error:
                if isinstance(error, InputError):
                    raise
                at = error.args[0] if isinstance(error, _NotData) else node
                words = re.sub(r"\(lifted_table_\d+\)( \.{3}\n)*", "[...]", text_of(at))
                raise InputError(
                    f"{self._name}, line {line_of(at)}: `{words.splitlines()[0][:60]}` is not a number or plain "
                    "arithmetic, and a case is never run. Correct it, or save the case from MATLAB as a .mat file."
                ) from None

    def _carry_out(self, node: Node) -> None:
        parts = _parts(node)
        if node.type == "if_statement" and all(part.type == "block" for part in parts[1:]):
            if self._value(parts[0]).all():
                self._follow(_block_of(node))
            return
        if node.type != "assignment" or parts[0].type == "multioutput_variable":
            raise _NotData(node)
        (name, subscripts), right = _reference(parts[0]), parts[1]
        if "." in name and name.split(".")[1] not in _FIELDS:
            return  # costs, names and the like, which a load flow does not read
        if right.type in ("string", "cell") and name.rpartition(".")[2] not in _FIELDS:
            return
        if subscripts is not None:
            if name not in self.values:
                raise _NotData(parts[0])
            self.values[name][self._index(self.values[name], subscripts)] = self._value(right)
            return
        self.values[name] = self._value(right).copy()
        if lifted := self._lifted.get(text_of(right).strip("()")):
            self.lines[name] = [line_of(right) + offset for offset in lifted[1]]
        else:
            self.lines[name] = [line_of(row) for row in _parts(right) if row.type == "row"]

    def _value(self, node: Node) -> Floats:
        return np.atleast_2d(self._evaluate(associate(node)))

    def _evaluate(self, node: Expression) -> Any:
        if isinstance(node, Operation):
            return _operate(node, [np.atleast_2d(self._evaluate(operand)) for operand in node.operands])
        if node.type == "number" and not text_of(node).endswith(("i", "j")):
            return float(text_of(node).lower().replace("d", "e"))
        if node.type == "parenthesis":
            return self._value(_parts(node)[0])
        if node.type == "matrix":
            return self._matrix(node)
        if node.type not in ("identifier", "field_expression", "function_call"):
            raise _NotData(node)
        name, subscripts = _reference(node)
        if name in self._lifted:
            return self._lifted[name][0]
        if name in self.values:
            table = self.values[name]
            return table if subscripts is None else table[self._index(table, subscripts)]
        if subscripts is None and name in (known := _CONSTANTS | _COLUMN_NUMBERS):
            return known[name]
        if name in _FUNCTIONS and subscripts and len(subscripts) == 1:
            return _FUNCTIONS[name](self._value(subscripts[0]))
        raise _NotData(node)

    def _matrix(self, node: Node) -> Floats:
        nodes = [row for row in _parts(node) if _parts(row)]
        rows = [np.hstack([self._value(entry) for entry in _parts(row)]) for row in nodes]
        widths = [row.shape[1] for row in rows]
        usual = np.bincount(widths).argmax() if rows else 0
        for row, width in zip(nodes, widths, strict=True):
            if width != usual:
                raise InputError(
                    f"{self._name}, line {line_of(row)}: this row has {width} numbers, where the others have {usual}."
                )
        if sum(row.size for row in rows) > _MOST_ENTRIES:
            raise _NotData(node)
        return np.vstack(rows) if rows else np.zeros((0, 0))

    def _index(self, table: Floats, subscripts: list[Node]) -> Any:
        def places() -> Iterator[Any]:
            for subscript, size in zip(subscripts, table.shape, strict=True):
                chosen = np.arange(size) if text_of(subscript) == ":" else self._value(subscript).ravel() - 1
                if (chosen < 0).any() or (chosen % 1).any():
                    raise _NotData(subscript)
                yield chosen.astype(np.intp)

        rows, columns = places()
        if len(rows) * len(columns) > _MOST_ENTRIES:
            raise ValueError
        return np.ix_(rows, columns)


def _operate(operation: Operation, operands: list[Floats]) -> Floats:
    operator, sizes = operation.operator, [operand.size for operand in operands]
    if operation.kind == "prefix" and operator in "+-":
        return -operands[0] if operator == "-" else operands[0]
    if operator == ":" and sizes == [1, 1] and (operands[1] - operands[0]).item() < _MOST_ENTRIES:
        return np.arange(operands[0].item(), operands[1].item() + 1)
    is_matrix_algebra = {"*": min(sizes) > 1, "/": sizes[-1] > 1, "^": max(sizes) > 1}.get(operator)
    fits = min(sizes) == 1 or operands[0].shape == operands[-1].shape
    if operation.kind != "infix" or operator.lstrip(".") not in _OPERATORS or is_matrix_algebra or not fits:
        raise ValueError
    return _OPERATORS[operator.lstrip(".")](*operands)


def _parts(node: Node) -> list[Node]:
    return [child for child in node.named_children if child.type not in ("comment", "line_continuation")]


def _block_of(node: Node) -> list[Node]:
    return [statement for part in _parts(node) if part.type == "block" for statement in part.named_children]


def _reference(node: Node) -> tuple[str, list[Node] | None]:
    """`mpc.bus(:, 3)` is the name `mpc.bus` and its two subscripts."""
    last = _parts(node)[-1] if node.type == "field_expression" else node
    return text_of(node).partition("(")[0].strip(), arguments(last) if last.type == "function_call" else None
