"""Keeping what a script prints. Of a flood, only the start and the end are kept, as in `psa_printed.m`."""

import ast
import builtins
import contextlib
import io
import re
import sys
from bisect import bisect_right
from collections.abc import Sequence
from typing import Any

import numpy as np

_FIRST_BYTES, _LAST_BYTES = 4000, 12_000
_HOOK = "__psa_show__"
_NO_VALUE = re.compile(r" at 0x|^\[?<|^(?:Text|Legend|Axes\w*|Figure)\(")  # what drawing returns


class KeptOutput(io.RawIOBase):
    def __init__(self) -> None:
        self._kept = bytearray()
        # A real text stream, since scripts reconfigure it or wrap its buffer.
        sys.stdout = sys.stderr = io.TextIOWrapper(io.BufferedWriter(self), "utf-8", "replace")

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._kept += data
        if len(self._kept) > _FIRST_BYTES + _LAST_BYTES:
            self._kept[_FIRST_BYTES:-_LAST_BYTES] = b"\0"
        return len(data)

    def take(self) -> str:
        """What has come since the last time, in hexadecimal. A zero byte stands for what was left out."""
        with contextlib.suppress(Exception):
            sys.stdout.flush()
        taken, self._kept = self._kept.hex(), bytearray()
        return taken


def show_as_jupyter(statements: Sequence[ast.stmt], cells: Sequence[int], text: str) -> None:
    """Make `display`, and an expression that ends a cell, print. A comment just above the expression names it."""
    vars(builtins)[_HOOK] = _show
    lines = ["", *text.split("\n")]
    for node in (node for statement in statements for node in ast.walk(statement)):
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id == "display":
            node.func.id = _HOOK
    last_of_each = {bisect_right(cells, node.lineno): node for node in statements if cells}
    for last in last_of_each.values():
        if isinstance(last, ast.Expr) and not lines[last.end_lineno or 0].rstrip().endswith(";"):
            above = lines[last.lineno - 1].strip()
            label = ast.keyword("label", ast.Constant(above.lstrip("# ") * above.startswith("#")))
            last.value = ast.copy_location(ast.Call(ast.Name(_HOOK, ast.Load()), [last.value], [label]), last)
            ast.fix_missing_locations(last)


def unshown(value: ast.expr) -> ast.expr:
    """As it was written."""
    is_shown = isinstance(value, ast.Call) and getattr(value.func, "id", "") == _HOOK and value.args
    return value.args[0] if isinstance(value, ast.Call) and is_shown else value


def _show(*values: Any, label: str = "", **_: Any) -> None:
    with contextlib.suppress(Exception), np.printoptions(legacy="1.25" if np.__version__ >= "2" else False):
        for value in (value for value in values if value is not None):
            marked_up = getattr(value, "data", None)  # as of IPython's Markdown and Math
            text = marked_up if isinstance(marked_up, str) else str(value)
            if not _NO_VALUE.search(text):
                joint = "\n" if "\n" in text else " "
                print(f"{label}:{joint}{text}" if label else text)
