"""A submission's .py files and notebooks."""

import ast
import copy
import difflib
import importlib.util
import json
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any, Self

import numpy as np

from grader.model.submission import SubmittedFile
from grader.runners.code import Running, Script, ScriptRun, SubmittedCode, Use, assigned_in_text, stem
from grader.runners.confined.stand_ins import LIBRARIES, NUMPY_1_ERRORS
from grader.runners.python_files import PythonFile, in_run_order, read_python, with_text
from grader.runners.python_names import Names
from grader.runners.rules import CourseSandbox, python_interpreter
from problems.model.task import Task
from psa_matlabish.comparison.names import is_same_name
from psa_matlabish.execution import wire
from psa_matlabish.execution.faults import Fault

# Each set is imported once, by a fork server of its own. The more it holds, the slower it forks.
_NUMPY = ("numpy", *(f"numpy.{name}" for name in ("char", "fft", "ma", "polynomial", "random", "rec")))
_SCIENCE = (
    *_NUMPY,
    "numpy.testing",
    *(f"scipy.{name}" for name in ("integrate", "linalg", "optimize", "sparse.linalg")),
)
_DRAWING = (*_SCIENCE, "matplotlib.pyplot", "matplotlib.backends.backend_agg", "pylab")
_OPTIONAL = re.compile(
    r"(?:optional dependency '|`Import )(\w+)"
)  # as pandas says that it needs another library
_REMOVED = re.compile(r"was removed (?:in|from) .*NumPy|object has no attribute '(?:ptp|itemset)'")
_ONLY_THERE = ("FileNotFoundError", "input() waits")
_NEVER_THERE = ("grader", "problems", "psa_matlabish")
_SLOW_EXTRAS = ("pandas", "sympy")
TOOLBOX = ("psa_matlabish.core.*", "psa_matlabish.routines.*")
_ONLY_DEFINE = (ast.Import, ast.ImportFrom, ast.FunctionDef, ast.ClassDef, ast.Pass)


class PythonCode(SubmittedCode):
    language = "python"

    def __init__(self, files: Sequence[SubmittedFile], sandbox: CourseSandbox) -> None:
        super().__init__(files, sandbox)
        self._sources: dict[str, PythonFile] = {}
        for file in files:
            if file.suffix in (".py", ".ipynb"):
                self._read(file)
        self._leniency: frozenset[str] = frozenset()
        self._runs_testing = False
        self._started: tuple[str, str] | None = None
        """The file and the function that were last loaded."""
        self._index()

    def _index(self) -> None:
        self._names = {name: Names(source, self._runs_testing) for name, source in self._sources.items()}
        # Of helper.py and helper-1.py, an import of helper means the one so named.
        self._modules = {
            key(name): name
            for key in (_package, stem, lambda n: PurePosixPath(n).stem)
            for name in sorted(self._sources, key=lambda name: name.endswith(".py"))
        }

    def _read(self, file: SubmittedFile) -> None:
        try:
            source = read_python(file)
        except Fault as fault:
            self.texts[file.name], self.broken[file.name] = "", fault
            return
        self._take(source)
        for written in source.writes:
            if written.name not in self._sources:
                self._take(written)

    def _take(self, source: PythonFile) -> None:
        self._sources[source.name] = source
        self.texts[source.name] = source.text + "".join(code for code, _ in source.unparsed)
        self.broken.pop(source.name, None)
        if source.unparsed and not source.tree.body:
            self.broken[source.name] = source.unparsed[0][1]

    def _with(self, sources: Sequence[PythonFile]) -> Self:
        other = copy.copy(self)
        other.texts, other._sources, other.broken = dict(self.texts), dict(self._sources), dict(self.broken)
        for source in sources:
            other._take(source)
        other._index()
        return other

    def edited(self, file: str, text: str) -> Self:
        return self._with([with_text(self._sources[file], text)])

    def editable(self, file: str, task: Task) -> tuple[str, dict[str, str]]:
        if file in self.broken or not (function := self._names[file].function(task.function)):
            return "", {}
        names = [file, *sorted(self.helpers(file) - {*self.defining(task.function)})]
        return function, {name: self._sources[name].text for name in names if name not in self.broken}

    def opinions(self, faults: Sequence[Fault]) -> Iterator[Self]:
        """With NumPy 1's rules or a stand-in for a library; with cells as they were run; with the test code."""
        lacks = (fault.lacks for fault in (*faults, *self.passed_over))
        if lacking := next((name for name in lacks if name and name not in self._leniency), ""):
            other = self._with([])
            other._leniency |= {lacking}
            if lacking in LIBRARIES:
                other.is_provisional, other.doubt = (
                    True,
                    f"Run without {lacking}; install it and grade again.",
                )
            yield other
            return
        if reordered := [found for source in self._sources.values() if (found := in_run_order(source))]:
            yield self._with(reordered)
        if self._started and not self._runs_testing:
            (file, function), other = self._started, copy.copy(self)
            other._runs_testing = True
            other._index()
            if other._names[file].needed(function) != self._names[file].needed(function):
                yield other

    def place(self, file: str, line: int) -> str:
        return self._sources[file].place(line) if file in self._sources else file

    def _typed(self, file: str, line: int) -> str:
        return self._sources[file].typed_around(line)

    def names_of(self, file: str) -> set[str]:
        return {stem(file).lower(), _package(file).lower()}

    def defining(self, function: str) -> list[str]:
        return [
            file
            for file, text in self.texts.items()
            if (
                any(is_same_name(word, function) for word in set(re.findall(r"[^\W\d]\w*", text)))
                and (self._names[file].function(function) or self._unparsed(file, function))
            )
            or (file in self.broken and (stem(file).lower() == function or not text))
        ]

    def _unparsed(self, file: str, function: str) -> Fault | None:
        """The syntax error that keeps this function from being defined."""
        unparsed = self._sources[file].unparsed
        return next(
            (fault for code, fault in unparsed if re.search(rf"(?i)\bdef\s+{function}\b", code)), None
        )

    def _spelling(self, file: str, function: str) -> str:
        if file in self.broken:
            raise self.broken[file]
        if spelling := self._names[file].function(function):
            return spelling
        raise self._unparsed(file, function) or Fault("error", f"{function} is not defined.", file)

    def uses(self, file: str, function: str) -> list[Use]:
        found = []
        seen = {(file, self._spelling(file, function))}
        waiting = list(seen)
        while waiting:
            file, name = waiting.pop()
            names = self._names[file]
            for path, line in names.used_by(name):
                modules = names.starred if len(path) == 1 else path[-2:-1]
                homes = {(self._modules[module], path[-1]) for module in modules if module in self._modules}
                # A name that a helper only passes on is judged there, by where it comes from.
                is_own = any(name in self._names[home].known for home, name in homes)
                is_own |= path[-1] in names.own and (len(path) == 1 or not path[0])
                is_own |= not path[0] and any(path[-1] in other.own for other in self._names.values())
                found.append(Use(path[-1], self._sources[file].place(line), is_own))
                waiting += homes - seen
                seen |= homes
        return found

    @contextmanager
    def start(self, file: str, task: Task) -> Iterator[Running]:
        function = self._spelling(file, task.function)
        needed = self._names[file].needed(function)
        self._started = file, function
        request = {
            "function": function,
            "needed": needed,
            "outputs": [output.name for output in task.outputs],
            "no_inversion": task.ban.inversion,
        }
        with self._running(file, self._names[file].text_of(needed)) as running:
            skipped = running.load(request | self._layout(file), self.sandbox.rules.script_seconds)
            self.passed_over = [
                fault
                for fault in skipped
                if fault.verdict == "held" or fault.lacks or fault.message.startswith(_ONLY_THERE)
            ]
            yield running

    def scripts(self) -> list[Script]:
        found = []
        for file, text in self.texts.items():
            source = self._sources.get(file, PythonFile(file))
            unparsed = [name for code, _ in source.unparsed for name in assigned_in_text(code)]
            if file in self.broken:
                found.append(Script(file, text, frozenset(unparsed), ()))
            elif unparsed or not all(isinstance(node, _ONLY_DEFINE) for node in source.tree.body):
                steps = self._names[file].steps()
                assigned = frozenset(unparsed).union(*(names for _, names in steps))
                found.append(Script(file, text, assigned, self._names[file].headings(), steps))
        return found

    def run(
        self, script: Script, names: Collection[str], headings: Sequence[int], checkpoints: Sequence[int]
    ) -> ScriptRun:
        if script.file in self.broken:
            raise self.broken[script.file]
        source = self._sources[script.file]
        request = {
            "names": sorted(names),
            "others": script.others(names),
            "has_headings": bool(headings),
            "checkpoints": [*headings, *checkpoints],
            "cells": source.cells,
            "resumes": [*source.cells, *headings],
        }
        with self._running(script.file, script.text) as running:
            run = running.run_script(request | self._layout(script.file), self.sandbox.rules.script_seconds)
        if source.unparsed and (not run.fault or run.fault.verdict == "error"):
            run.fault = source.unparsed[0][1]
        return run

    def _layout(self, file: str) -> dict[str, Any]:
        data = [data.name for data in self.data]
        return {"file": file, "modules": self._modules, "data": data, "leniency": sorted(self._leniency)}

    @contextmanager
    def _running(self, file: str, text: str) -> Iterator[Running]:
        """`text` is as much of the file as will run."""
        text += "".join(self.texts[helper] for helper in self.helpers(file) - {file})
        interpreter = python_interpreter("python_host", _preloaded(text, self.sandbox.rules.allow_toolbox))
        parsed = {name: source.text for name, source in self._sources.items() if name not in self.broken}
        with self.sandbox.new_folder() as folder:
            self.write(folder, self.texts | parsed)
            with self.sandbox.start(interpreter, folder) as process:
                yield Running(process, encode, partial(self._explain, folder))

    def _explain(self, folder: Path, error: dict[str, Any]) -> Fault:
        kind, message, missing = (
            str(error["kind"]),
            str(error["message"]),
            str(error["missing"]).partition(".")[0],
        )
        files = {str(folder / name): source for name, source in self._sources.items()}
        source, line = next(
            ((files[path], int(line)) for path, line in error["stack"] if path in files), (None, 0)
        )
        if source and source.name in self.broken:
            return self.broken[source.name]
        place = source.place(line) if source and 0 < line <= source.text.count("\n") else ""
        if source and kind == "NameError":
            name = "".join(re.findall(r"'(\w+)'", message)[:1])
            if fault := self._unparsed(source.name, name) if name else None:
                return fault
        if kind == "Banned":
            return Fault.banned("this inverts a matrix", place)
        if kind == "MemoryError":
            return Fault.out_of_memory(place)
        if missing == "psa_matlabish" and not self.sandbox.rules.allow_toolbox:
            return Fault.toolbox(place)
        if kind == "ImportError" and (optional := _OPTIONAL.search(message)):
            missing = optional[1]
        if _REMOVED.search(message):
            return Fault("held", "the code uses what an older NumPy had, and the grader's has not.", place)
        if (library := missing.lstrip("_")) in LIBRARIES:
            fault = Fault(
                "held", f"the code needs {library}, which is not installed where it is graded.", place
            )
            fault.lacks = library
            return fault
        if missing and missing == error["missing"] and _may_be_theirs(missing):
            unknown = f"{missing} may be a library that is not installed, or a file that was not handed in."
            return Fault("held", unknown, place)
        if kind == "SystemExit":
            return Fault.exited(place)
        message = message.replace(f"{folder}/", "")
        fault = Fault.raised(message if kind == "NoKeyboard" else f"{kind}: {message}", place)
        fault.lacks = "numpy 1" if NUMPY_1_ERRORS.search(message) else ""
        return fault


def _may_be_theirs(module: str) -> bool:
    """It is not ours, nor a usual name misspelt."""
    usual = ("math", "matplotlib", "numpy", "scipy")
    return module not in _NEVER_THERE and not difflib.get_close_matches(module.lower(), usual, 1, 0.8)


def _package(file: str) -> str:
    """The name that imports the file: its folder's, if it is an __init__.py."""
    path = PurePosixPath(file)
    return path.parent.name if path.stem == "__init__" and path.parent.name else stem(file)


def _preloaded(text: str, allow_toolbox: bool) -> tuple[str, ...]:
    if allow_toolbox and "psa_matlabish" in text:
        return (*_DRAWING, *TOOLBOX)
    extras = tuple(name for name in _SLOW_EXTRAS if name in text and importlib.util.find_spec(name))
    if re.search("matplotlib|pylab|seaborn", text):
        return _DRAWING + extras
    return (_SCIENCE if re.search(r"scipy|\btesting\.|numpy\.testing", text) else _NUMPY) + extras


def encode(request: Any) -> bytes:
    """A request as JSON. A list is a case's inputs, of which whole numbers stay whole."""

    def packed(inputs: list[Any]) -> list[Any]:
        return [item if isinstance(item, int) else wire.pack(np.asarray(item)) for item in inputs]

    if isinstance(request, list):
        request = packed(request)
    elif "inputs" in request:
        request = request | {"inputs": packed(request["inputs"])}
    return json.dumps(request).encode()
