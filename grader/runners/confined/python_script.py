"""Noting a Python script's variables as it runs, those of its `main()` and the like among them."""

import ast
from typing import Any

from . import values
from .printing import KeptOutput
from .statements import takes_nothing

_MOST_VARIABLES = 200
_MOST_SECTIONS = 200
_HOOK = "__psa_reached__"


class Notes:
    """The variables `names` are noted on reaching each of the lines `checkpoints`.

    The `others` are noted at the end, and at each checkpoint only if those are headings.
    """

    def __init__(self, scope: dict[str, Any], request: dict[str, Any]) -> None:
        self._scope, self._waiting = scope, sorted(request["checkpoints"])
        self._names, self._others = request["names"][:_MOST_VARIABLES], request["others"]
        self._has_headings = request["has_headings"]
        self._lent: dict[str, Any] = {}
        self.opened: set[str] = set()
        """The functions whose variables count as the script's."""
        self.sections: list[dict[str, Any]] = []
        self.lines: list[int] = []
        self.printed: list[str] = []
        self._output = KeptOutput()
        scope[_HOOK] = self._reached_within

    def reach(self, node: ast.stmt) -> None:
        """Call this before running each top-level statement."""
        if not isinstance(node, ast.FunctionDef):
            for line in self._passed(node.lineno):
                self._note(line)
            return
        above = self._passed(node.lineno - 1)
        for line in above:
            self._note(line)
        within = self._passed(node.end_lineno or 0)
        stored = (n for n in ast.walk(node) if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store))
        if takes_nothing(node) and (node.name == "main" or any(name.id in self._names for name in stored)):
            self._open(node, above[-1:] + within)  # a heading above a function heads each call of it too

    def finish(self) -> None:
        self.sections.append(values.noted(self._scope, self._names, self._others))
        self.printed.append(self._output.take())

    def _passed(self, line: int) -> list[int]:
        passed = [checkpoint for checkpoint in self._waiting if checkpoint <= line]
        del self._waiting[: len(passed)]
        return passed

    def _note(self, line: int) -> None:
        if len(self.lines) < _MOST_SECTIONS:
            self.lines.append(line)
            others = self._others if self._has_headings else ()
            self.sections.append(values.noted(self._scope, self._names, others))
            self.printed.append(self._output.take())

    def _open(self, function: ast.FunctionDef, checkpoints: list[int]) -> None:
        def hook(line: int) -> list[ast.stmt]:
            return ast.parse(f"{_HOOK}(locals(), {line}, {function.name == 'main'})").body

        body: list[ast.stmt] = []
        for node in function.body:
            while checkpoints and checkpoints[0] <= node.lineno:
                body += hook(checkpoints.pop(0))
            body.append(node)
        function.body = [ast.copy_location(ast.Try(body, [], [], hook(0)), function)]
        self.opened.add(function.name)

    def _reached_within(self, variables: dict[str, Any], line: int, is_main: bool) -> None:
        """Only `main` may replace a variable that the script itself has set."""
        for name in (*self._names, *self._others):
            is_free = self._scope.get(name) is self._lent.get(name)
            if name in variables and (is_main or is_free):
                self._scope[name] = self._lent[name] = variables[name]
        if line:
            self._note(line)
