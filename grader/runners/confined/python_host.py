"""Running a student's Python: a script for its variables, or a function case by case.

Top-level statements run one at a time, so that one which fails need not take the rest with it.
"""

import __future__

import ast
import builtins
import contextlib
import importlib.abc
import importlib.machinery
import importlib.util
import os
import re
import sys
import time
import traceback
import types
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import Any, NoReturn

import numpy as np

from psa_matlabish.execution.source import error_places, run_source
from psa_matlabish.execution.wire import Channel

from . import stand_ins, values
from .printing import show_as_jupyter, unshown
from .python_script import Notes
from .statements import as_main
from .trials import Trials

_IN_A_FOLDER = re.compile(r"[\w .:/-]*/[\w .-]+\.(?:csv|dat|json|log|mat|np[yz]|txt|xlsx?)")
_MOST_TOLD = 20  # of the errors passed over; the later mostly follow from the first
_PACKAGE = "submission"
"""The whole scratch folder, so that a relative import works from any file."""


class NoKeyboard(OSError):
    pass


class Banned(BaseException):
    """Not an Exception, so that a student's fallback does not hide it."""


def serve(channel: Channel) -> NoReturn:
    values.self_test()
    channel.send(ready=True)
    request = channel.receive()
    if "psa_matlabish" not in sys.modules:
        sys.modules["psa_matlabish"] = None  # type: ignore[assignment]
    stand_ins.allow(request["leniency"])
    if request.get("no_inversion"):
        _ban_inversion()
    student = _Student(request)
    if "function" not in request:
        channel.send(**student.run_script(request))
        os._exit(0)
    channel.send(**student.load(request))
    trials = Trials(student.namespace_of)
    while True:
        order = channel.receive()
        if isinstance(order, list):
            channel.send(**student.call(request, order))
        else:
            channel.send(**trials.run(order, partial(student.outputs, request)))


def prepare() -> None:
    """Once, before any student's run. There is no keyboard and no screen, and nobody to wait for."""

    def no_keyboard(*_: Any) -> NoReturn:
        raise NoKeyboard("input() waits for typing, but nobody is there. Set the value in the code.")

    def nothing(*_: Any, **__: Any) -> None:
        pass

    vars(builtins).update(input=no_keyboard, breakpoint=nothing, display=nothing, help=nothing)
    vars(builtins)["get_ipython"] = lambda: types.SimpleNamespace(
        run_line_magic=nothing, magic=nothing, system=nothing
    )
    vars(time)["sleep"] = nothing
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        idle = dict.fromkeys(("show", "pause", "waitforbuttonpress", "savefig", "tight_layout"), nothing)
        vars(pyplot).update(idle)
        vars(sys.modules["pylab"]).update(idle)
        vars(sys.modules["matplotlib"])["use"] = nothing
        pyplot.Figure.savefig = pyplot.Figure.tight_layout = pyplot.Figure.show = nothing
    warnings.simplefilter("ignore")
    np.random.seed(0)
    # `from numpy import *` would spend most of its time on these tools for developers.
    unloaded = {"core", "ctypeslib", "f2py", "testing", "typing"} - vars(np).keys()
    np.__all__[:] = [name for name in np.__all__ if name not in unloaded]
    stand_ins.install()
    values.self_test()  # so that what it loads on first use is loaded here


def _ban_inversion() -> None:
    """One number may be inverted. This catches `matrix ** -1` and `matrix.I` too."""

    def solve(matrix: Any, right: Any = 1, *_: Any, **__: Any) -> Any:
        if np.size(matrix) > 1:
            raise Banned("this inverts a matrix")
        return right / np.asarray(matrix).item()

    def inverse(matrix: Any, *_: Any, **__: Any) -> Any:
        return solve(matrix, np.ones_like(matrix))

    for name in ("numpy.linalg", "numpy.linalg._linalg", "scipy.linalg", "scipy.sparse.linalg", "pylab"):
        if module := sys.modules.get(name):
            vars(module).update(inv=inverse, pinv=inverse, solve=solve)


class _Student(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def __init__(self, request: dict[str, Any]) -> None:
        self._root = Path.cwd()
        self._modules: dict[str, str] = request["modules"]
        self._data = {PureWindowsPath(name).name.lower(): self._root / name for name in request["data"]}
        self._skipped: list[BaseException] = []
        self._as_numpy_1 = "numpy 1" in request["leniency"]
        self._loaded: dict[str, dict[str, Any]] = {}
        path = self._root / request["file"]
        self._module = types.ModuleType(path.stem if "function" in request else "__main__")
        self._module.__file__ = sys.argv[0] = str(path)
        sys.modules.setdefault(self._module.__name__, self._module)
        sys.modules["__main__"] = self._module
        sys.modules[_PACKAGE] = types.ModuleType(_PACKAGE)
        sys.modules[_PACKAGE].__path__ = [str(self._root)]
        self._folders = [str(path.parent), str(self._root)]
        sys.meta_path.insert(0, self)
        sys.path += self._folders  # last, so that a signal.py cannot break numpy
        os.chdir(path.parent)

    def find_spec(self, name: str, path: Any, target: Any = None) -> Any:
        """The student's modules are found where Python would look, or else by name in any folder."""
        is_theirs = name not in sys.stdlib_module_names
        if path is not None:
            is_theirs = any(Path(folder).is_relative_to(self._root) for folder in path)
        if not is_theirs:
            return None
        spec = importlib.machinery.PathFinder.find_spec(name, path or self._folders)
        if spec and (spec.origin or "").endswith(".py"):
            spec.loader = self
            return spec
        if (file := self._modules.get(name.rpartition(".")[2])) is None or (spec and path):
            return None
        folders = list(spec.submodule_search_locations or ()) if spec else []
        folders += [str((self._root / file).parent)]
        return importlib.util.spec_from_file_location(
            name, self._root / file, loader=self, submodule_search_locations=folders
        )

    def exec_module(self, module: types.ModuleType) -> None:
        self._run_all(module, self._statements(module))

    def load(self, request: dict[str, Any]) -> dict[str, Any]:
        """Run the statements that the function needs. The others are the student's own testing."""
        statements = self._statements(self._module)
        try:
            self._run_all(self._module, [statements[index] for index in request["needed"]])
        except BaseException as error:
            return self._failure(error)
        if request["function"] in vars(self._module):
            absent = [ModuleNotFoundError(name=name) for name in stand_ins.missed]
            skipped = [*self._skipped, *absent][:_MOST_TOLD]
            return {"skipped": [self._failure(error)["error"] for error in skipped]}
        unmade = NameError(f"running this file does not define {request['function']}")
        return self._failure(self._skipped[-1] if self._skipped else unmade)

    def call(self, request: dict[str, Any], inputs: list[Any]) -> dict[str, Any]:
        try:
            return {"outputs": self.outputs(request, inputs)}
        except BaseException as error:
            return self._failure(error)

    def outputs(self, request: dict[str, Any], inputs: list[Any]) -> list[dict[str, Any]]:
        try:
            returned = vars(self._module)[request["function"]](*values.arguments(inputs))
            return [values.plain(value) for value in values.outputs(returned, request["outputs"])]
        finally:
            if pyplot := sys.modules.get("matplotlib.pyplot"):
                pyplot.close("all")

    def namespace_of(self, file: str) -> tuple[dict[str, Any], Callable[[str], ast.Module | str]]:
        """The variables of a file that has been run, and what to do to its code first."""
        return self._loaded.get(str(self._root / file), {}), self._adapted_if_need_be

    def _adapted_if_need_be(self, text: str) -> ast.Module | str:
        """To make and walk a tree would take most of a trial's time."""
        return self._adapted(text) if self._as_numpy_1 or _Adapter.MAY_CHANGE.search(text) else text

    def _adapted(self, text: str, file: Path | str = "") -> ast.Module:
        tree = ast.parse(text, file)
        if _Adapter.MAY_CHANGE.search(text):
            _Adapter(self._data, self._modules).visit(tree)
        if self._as_numpy_1:
            stand_ins.as_numpy_1(tree)
        return tree

    def run_script(self, request: dict[str, Any]) -> dict[str, Any]:
        """The variables at each of `checkpoints` and at the end. A failure skips to the next of `resumes`."""
        notes = Notes(vars(self._module), request)
        stops: list[tuple[int, dict[str, Any]]] = []
        resume = 0
        statements, text = (
            self._statements(self._module),
            Path(self._module.__file__ or "").read_text("utf-8"),
        )
        show_as_jupyter(statements, request["cells"], text)
        for node in statements:
            if node.lineno < resume:
                continue
            notes.reach(node)
            try:
                self._run(self._module, node)
            except BaseException as error:
                call = unshown(node.value) if isinstance(node, ast.Expr) else None
                is_section = isinstance(call, ast.Call) and getattr(call.func, "id", "") in notes.opened
                if isinstance(error, ImportError) or (call and not is_section and self._is_aside(error)):
                    self._skipped.append(error)
                    continue
                stops.append((len(notes.lines), self._failure(error)["error"]))
                if isinstance(self._first_cause(error), ImportError):
                    self._skipped.append(error)  # a later section may miss what this would have made
                later = [line for line in request["resumes"] if line > node.lineno]
                if not (later or is_section) or not isinstance(error, Exception):
                    break
                resume = 0 if is_section else min(later)
        notes.finish()
        return {"sections": notes.sections, "lines": notes.lines, "stops": stops, "printed": notes.printed}

    def _is_aside(self, error: BaseException) -> bool:
        """Saving to the student's own disk, or showing something with a library that is not here."""
        missing = (skipped for skipped in self._skipped if isinstance(skipped, ImportError))
        return isinstance(error, OSError) or any(self._explains(skipped, error) for skipped in missing)

    def _statements(self, module: types.ModuleType) -> list[ast.stmt]:
        path = Path(module.__file__ or "")
        tree = self._adapted(path.read_bytes().decode(), path)
        self._loaded[str(path)] = vars(module)
        if module is self._module or "." not in module.__name__:
            module.__package__ = ".".join((_PACKAGE, *path.parent.relative_to(self._root).parts))
        return list(as_main(tree.body)) if module is self._module else tree.body

    def _run(self, module: types.ModuleType, node: ast.stmt) -> None:
        run_source([node], module.__file__ or "", vars(module), __future__.annotations.compiler_flag)

    def _run_all(self, module: types.ModuleType, statements: Sequence[ast.stmt]) -> None:
        for node in statements:
            try:
                self._run(module, node)
            except (Exception, SystemExit, Banned) as error:
                self._skipped.append(error)

    def _failure(self, error: BaseException) -> dict[str, Any]:
        error = self._first_cause(error)
        message = ""
        with contextlib.suppress(Exception):
            message = str(error.msg if isinstance(error, SyntaxError) else error)[:1000]
        cause = stand_ins.blamed(error)
        kind = "MemoryError" if isinstance(cause, MemoryError) else type(cause).__name__
        missing = cause.name if isinstance(cause, ModuleNotFoundError) else ""
        stack = error_places(error, lambda file: file.startswith(str(self._root)))
        return {"error": {"kind": kind, "message": message, "stack": stack[:5], "missing": missing or ""}}

    def _first_cause(self, error: BaseException) -> BaseException:
        """A statement that is passed over leaves a name unmade, which stops the next, and so on."""
        earlier = self._skipped
        while causes := [n for n, skipped in enumerate(earlier) if self._explains(skipped, error)]:
            error, earlier = earlier[causes[0]], earlier[: causes[0]]
        return error

    def _explains(self, skipped: BaseException, error: BaseException) -> bool:
        """Whether the statement that was passed over would have made the name that is now missed."""
        frames = (frame for frame, _ in traceback.walk_tb(skipped.__traceback__))
        code = next((frame.f_code for frame in frames if frame.f_code.co_name == "<module>"), None)
        if code is None or not isinstance(error, NameError):
            return False
        return error.name in code.co_names or ("*",) in code.co_consts


class _Adapter(ast.NodeTransformer):
    MAY_CHANGE = re.compile(r"""\binput\b|\bfrom\b.*\bimport\b|\.\w{1,5}['"]""")

    def __init__(self, data: dict[str, Path], modules: dict[str, str]) -> None:
        self._data, self._modules = data, modules

    def visit_Expr(self, node: ast.Expr) -> ast.AST:
        """`input("Press Enter")` only waits."""
        if isinstance(node.value, ast.Call) and getattr(node.value.func, "id", "") == "input":
            return ast.copy_location(ast.Pass(), node)
        return self.generic_visit(node)

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        """A path on the student's computer means the file of that name that they handed in, or one to save."""
        if not isinstance(node.value, str) or "." not in node.value[-6:] or os.path.exists(node.value):
            return node
        path = PureWindowsPath(node.value)
        if handed_in := self._data.get(path.name.lower()):
            if len(path.parts) > 1 or path.name != handed_in.name:
                node.value = str(handed_in)
        elif _IN_A_FOLDER.fullmatch(node.value) and not os.path.isdir(os.path.dirname(node.value)):
            node.value = path.name
        return node

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST:
        """An LMS hands in files without their folders, so `from tools.lines import` may mean lines.py."""
        first, *others = (node.module or "").split(".")
        names = others[-1:] or [alias.name for alias in node.names]
        if node.level or not all(name in self._modules for name in names):
            return node
        if first in sys.modules or importlib.util.find_spec(first):
            return node
        found = ast.ImportFrom(others[-1], node.names, 0) if others else ast.Import(node.names)
        return ast.copy_location(found, node)
