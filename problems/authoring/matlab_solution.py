"""A solution in MATLAB, run by way of the translator, so with no Octave."""

import ast
import io
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, redirect_stderr
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from types import FrameType
from typing import Any

import numpy as np

from problems.authoring.matlab_reading import MatlabReading, as_script, with_loaded_variables
from problems.authoring.outline import Outline, VariableAt
from problems.authoring.solution import HOOK, TYPED, ModelSolution, NoSolution, Runnable, oriented
from psa_matlabish import syntax
from psa_matlabish.errors import PsaError
from psa_matlabish.execution.budget import with_counted_loops
from psa_matlabish.execution.source import run_source
from psa_matlabish.port import Port, hook, port
from psa_matlabish.port.running import explain
from psa_matlabish.runtime import ERRORS, functions, toolbox
from psa_matlabish.runtime.library.console import NoAnswerError
from psa_matlabish.runtime.library.saving import plain, taken_in
from psa_matlabish.runtime.names import module_name, python_name
from psa_matlabish.runtime.session import session
from psa_matlabish.syntax.reading import live_script_prose

_STUBS = {
    f"{HOOK}.m": f"function x = {HOOK}(site, x)\nend\n",
    f"{TYPED}.m": f"function x = {TYPED}(x)\nend\n",
}


class MatlabSolution(ModelSolution):
    code_suffixes = (".m", ".mlx")
    comment = r"""(?<![\w)\]}.'])'[^'\n]*'|"[^"\n]*"|(?P<comment>(?m:^\s*%\{\s*$(?s:.*?)^\s*%\}\s*$)|%.*)"""

    @staticmethod
    def read(path: Path) -> str:
        return syntax.read_source(path, str(path))

    @cached_property
    def reading(self) -> MatlabReading:
        return MatlabReading(as_script(syntax.parse(self.text(), str(self.path))), self._effects)

    @cached_property
    def outline(self) -> Outline:
        outline = with_loaded_variables(self.reading.outline)
        if self.path.suffix.lower() != ".mlx":
            return outline
        # A live script's opening paragraphs count as comments above its first line.
        first = min((each.line for each in outline.statements if each.assigns), default=1)
        prose = [
            text for line, text in live_script_prose(self.path.read_bytes(), self.path.name) if line <= first
        ]
        return replace(outline, comments=dict(enumerate(prose, -len(prose) - 1)) | outline.comments)

    def _effects(self, name: str) -> tuple[frozenset[str], frozenset[str]] | None:
        if name in self._scripts:
            return self._scripts[name]
        self._scripts[name] = None
        file = next((f for f in self.files[1:] if self.is_code(f) and Path(f).stem == name), None)
        if file is None and name in toolbox.SCRIPTS:
            script = toolbox.SCRIPTS[name]
            reads = f"{script.reads} busdata linedata basemva".split()
            self._scripts[name] = frozenset(script.writes.split()), frozenset(reads)
        elif file and not re.search(r"^\s*function\b", re.sub("%.*", "", self.text(file)).lstrip()[:20]):
            try:
                source = syntax.parse(self.text(file), file)
            except (
                syntax.MatlabSyntaxError
            ):  # a table of numbers for `load`, or a fault that the run will show
                return None
            inner = MatlabReading(source, self._effects).outline
            self._scripts[name] = inner.variables, frozenset().union(*(s.reads for s in inner.statements))
        return self._scripts[name]

    @cached_property
    def _scripts(self) -> dict[str, tuple[frozenset[str], frozenset[str]] | None]:
        return {}

    def rewritten(
        self,
        after: Sequence[tuple[int, str]],
        typed: Callable[[int], str],
        values: Mapping[int, str] | None = None,
    ) -> str:
        """With code after some statements, an answer for each prompt, and other values in some assignments."""
        reading = self.reading
        edits = [(n.start_byte, n.end_byte, typed(k)) for k, n in enumerate(reading.prompt_nodes)]
        for index, value in (values or {}).items():
            right = reading.nodes[index].named_children[-1]
            edits.append((right.start_byte, right.end_byte, value))
        for index in dict.fromkeys(index for index, _ in after):
            node = reading.nodes[index]
            end, code = reading.end_of(node), " ".join(code for at, code in after if at == index)
            edits.append((end, end, f"{',' * (end == node.end_byte)} {code}"))
        text = bytearray(reading.source.text.encode())
        for start, end, code in sorted(edits, reverse=True):
            lost_lines = 0 if values else text[start:end].count(b"\n")
            text[start:end] = code.encode() + b" ...\n" * lost_lines
        return text.decode()

    def program(self, sites: Sequence[VariableAt] = ()) -> Runnable:
        statements, hooks = self.outline.statements, []
        for number, (at, name) in enumerate(sites):
            call = f"{name} = {HOOK}({number}, {name});" if name else f"psa_here = {HOOK}({number}, 0);"
            is_sure = name in ("", statements[at].target)
            hooks.append(
                (at, call if is_sure else f"if exist('{name.partition('.')[0]}', 'var'), {call} end;")
            )
        # What follows is mostly plots, which may be slow or need a toolbox. A check on the results must still run.
        if sites and "global" not in self.text():
            last = sites[-1].statement
            if not any(each.reads & {"error", "assert"} for each in statements[last + 1 :]):
                hooks.append((last, "return;"))
        text = self.rewritten(hooks, lambda number: f"{TYPED}({number})")
        folder = self.copied({self.path.name: text, **_STUBS})
        ported = port(folder / self.path.name, folder, formatted=False, copy_data=False)
        main = ported.file(self.path.name)
        for file in ported.files:
            path = folder / file.python
            path.write_text(with_counted_loops(path.read_text("utf-8")), "utf-8", newline="\n")
        module = _WithoutPrinting().visit(ast.parse((folder / main.python).read_bytes()))
        return _MatlabProgram(self, ported, module)

    def evaluate(self, expression: str, values: Mapping[str, Any]) -> Any:
        try:
            with (
                np.errstate(all="ignore"),
                redirect_stderr(io.StringIO()),
            ):  # it may be on a student's wild value
                return _plain(hook.evaluate(expression, {name: _native(v) for name, v in values.items()}))
        except (*ERRORS, PsaError) as error:
            raise NoSolution(str(error)) from error


class _WithoutPrinting(ast.NodeTransformer):
    """Printing is most of the time that a short script takes, and no one reads it. Our stubs go too."""

    def visit_Expr(self, node: ast.Expr) -> ast.AST:
        match node.value:
            case ast.Call(ast.Name("show" | "disp" | "display")) | ast.Call(
                ast.Name("fprintf"), [ast.Constant(str()), *_]
            ) if not any(isinstance(n, ast.Name) and n.id == TYPED for n in ast.walk(node)):
                return ast.copy_location(ast.Pass(), node)
        return node

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST | None:
        return None if node.module in (HOOK, TYPED) else node


class _MatlabProgram(Runnable):
    def __init__(self, solution: MatlabSolution, ported: Port, module: ast.Module) -> None:
        path = str(ported.folder / ported.file(solution.path.name).python)
        imports = [
            n for n in module.body if isinstance(n, ast.ImportFrom) and n.module == "psa_matlabish.runtime"
        ]
        rest = ast.Module([node for node in module.body if node not in imports], [])
        super().__init__(solution, ported.folder, compile(rest, path, "exec"))
        run_source(imports, path, self._imported)  # once, and not for every student
        self._ported, self._lines = ported, ported.file(solution.path.name).lines
        self._helpers = list(map(module_name, self._helpers))
        texts = (solution.text(name) for name in solution.files if solution.is_code(name))
        self._keeps_modules = not any("persistent" in text for text in texts)

    def plain(self, value: Any) -> Any:
        return _plain(value)

    def native(self, value: Any, like: Any = None) -> Any:
        if isinstance(value, np.ndarray) and like is not None:
            value = oriented(value, _plain(like))
        return _native(value)

    def left(self, variable: str) -> Any:
        root, *fields = variable.split(".")
        try:
            value = self.namespace[python_name(root)]
            for name in fields:
                value = getattr(value, python_name(name))
            return _plain(value)
        except ERRORS:
            return None

    def own_line(self, frame: FrameType) -> int:
        line = super().own_line(frame)
        return line and self._lines[line - 1]

    def _session(self) -> ExitStack:
        session.reset(answers=iter(self.solution.typed), draws=False, takes_stand_ins=False)
        stack = ExitStack()
        stack.callback(session.reset)
        return stack

    def _call(self, function: str, arguments: Sequence[Any], outputs: int) -> Sequence[Any]:
        name = self._ported.file(self.solution.path.name).function or function
        result = functions.call(self.namespace[python_name(name)], tuple(arguments), outputs)
        return result if outputs > 1 else [result]

    def _explained(self, error: BaseException) -> tuple[str, str, bool]:
        failure = explain(self._ported, error, self._ported.file(self.solution.path.name))
        return self.solution.place(failure.file, failure.line), failure.message, failure.kind == "error"

    def _prompt_in(self, error: BaseException) -> str | None:
        if not isinstance(error, NoAnswerError):
            return None
        found = re.search(r"\(['\"](.*)['\"]\)", str(error))
        return " ".join(found[1].replace("\\n", " ").split()) if found else ""


def _plain(value: Any) -> Any:
    if type(value) is float or type(value) is bool:
        return value
    if type(value) is complex:
        return value if value.imag else value.real
    found = plain(value)
    if isinstance(found, np.ndarray) and found.dtype.kind in "biufc":
        return found.item() if found.size == 1 else found
    return found if isinstance(found, str) else None


def _native(value: Any) -> Any:
    return value if type(value) is float else taken_in(value)
