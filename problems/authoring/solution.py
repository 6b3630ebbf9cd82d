"""A lecturer's solution, in either language: its files, edits to it, and running it in this process."""

import io
import multiprocessing.util
import os
import re
import shutil
import sys
import tempfile
import threading
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, chdir, contextmanager, redirect_stderr, redirect_stdout
from functools import cache, cached_property
from pathlib import Path
from types import CodeType, FrameType, ModuleType
from typing import Any, ClassVar, NoReturn, Self

import numpy as np

from problems.authoring.outline import Outline, VariableAt
from psa_matlabish.errors import InputError, PsaError
from psa_matlabish.execution.budget import Budget, Overrun

MOST_SECONDS = 10.0
"""Of the processor, for one run. Marking one student may take a dozen runs."""
MOST_PASSES = 1_000_000
HOOK, TYPED = "psa_hook", "psa_typed"

_MOST_NEIGHBOURS = 5000
_MOST_DATA_BYTES = 100_000_000
_NO_DATA = (".toml", ".pyc", ".asv", ".fig", ".pdf", ".png", ".jpg", ".svg", ".html", ".docx", ".slx", ".mdl")
_USES_FILES = re.compile(
    r"open|save|load|write|read|txt|import(?:data)|Path|diary|\b(?:dir|cd|os)\b|exist|file|to_"
)
_QUOTED_NAME = re.compile(r"""['"]([^'"\n%{]+)""")
_ONE_AT_A_TIME = threading.RLock()

AtSite = Callable[[int, Any], Any]
"""Takes a site's number and its variable's value; returns a value to go on with, or None for the same."""


class NoSolution(ValueError):
    """The solution stops on these numbers, as it would on any machine. The message has the file and line."""

    is_ruled_out = False
    """The problem's `require` would have passed these numbers over anyway."""


class CannotRun(PsaError):
    """The solution stops for a cause that another machine or release may not meet, so no draw is passed over."""


class UnansweredPrompt(CannotRun):
    """Something that the solution calls asks for more input than `typed` holds."""

    words = ""


class ModelSolution(ABC):
    code_suffixes: ClassVar[tuple[str, ...]]
    comment: ClassVar[str]
    """A pattern that matches a comment, as its group `comment`, or else a piece of quoted text."""

    def __init__(self, path: Path, edited: Mapping[str, str] | None = None) -> None:
        self.path = path
        self._edited = dict(edited or {})
        self.typed: list[str] = []
        """The answers, in turn, to the prompts of the functions and scripts that it calls."""

    @staticmethod
    @abstractmethod
    def read(path: Path) -> str: ...

    @property
    @abstractmethod
    def outline(self) -> Outline: ...

    @abstractmethod
    def program(self, sites: Sequence[VariableAt] = ()) -> "Runnable":
        """Made ready to run, stopping at each of the sites, which are in the order of the statements.

        A site is passed by if its variable has no value there. What follows the last may be left out.
        """

    @abstractmethod
    def evaluate(self, expression: str, values: Mapping[str, Any]) -> Any:
        """Raises NoSolution."""

    def text(self, name: str = "") -> str:
        name = name or self.path.name
        if name not in self._edited:
            self._edited[name] = self.read(self.path.parent / name)
        return self._edited[name]

    def code(self, index: int) -> str:
        """The lines of one of the outline's statements, without their comments."""
        statement = self.outline.statements[index]
        text = "\n".join(self.text().split("\n")[statement.line - 1 : statement.last_line])
        return re.sub(self.comment, lambda found: "" if found["comment"] else found[0], text)

    @cached_property
    def files(self) -> list[str]:
        """Its own, then those beside it that it names at any remove: helpers and data."""
        found = [self.path.name]
        neighbours = _neighbours(self.path.parent, self.text())
        for name in found:
            if not self.is_code(name):
                continue
            code = re.sub(self.comment, lambda m: "" if m["comment"] else m[0], self.text(name)).lower()
            words = set(re.findall(r"\w+", code))
            quoted = {re.split(r"[/\\]", text)[-1] for text in _QUOTED_NAME.findall(code)}
            starts = tuple(text for text in quoted if len(text) > 2 and " " not in text)
            for other in neighbours:
                stem, whole = Path(other).stem.lower(), Path(other).name.lower()
                if self.is_code(other):
                    is_named = whole in quoted or (stem in words and stem != self.path.stem.lower())
                    is_named = is_named or (
                        whole == "__init__.py" and Path(other).parent.name.lower() in words
                    )
                    is_named = is_named or (bool(words & {"run", "eval"}) and whole.startswith(starts))
                else:
                    is_named = whole in code or stem in quoted or whole.startswith(starts)
                    is_named = is_named or re.search(rf"\bload +{re.escape(stem)}\b", code) is not None
                    is_named = is_named and not other.endswith((".m", ".mlx", ".py", ".ipynb"))
                if is_named and other not in found:
                    found.append(other)
        return found

    def is_code(self, name: str) -> bool:
        return name.lower().endswith(self.code_suffixes)

    def edited(self, old: str, new: str) -> tuple[Self, int]:
        """With `new` wherever `old` stands in its code, however that is spaced; and in how many places."""
        tokens = re.findall(r"\w+|\S", old)
        pattern = r"\s*".join(map(re.escape, tokens))
        before = r"(?<!\w)(?<!\d\.)" if tokens[0][0].isalnum() else ""
        after = r"(?!\w|\.\d)" if tokens[-1][-1].isalnum() else ""
        search = re.compile(f"(?P<old>{before}{pattern}{after})|{self.comment}")
        texts, count = {}, 0
        for name in filter(self.is_code, self.files):
            count += sum(found["old"] is not None for found in search.finditer(self.text(name)))
            texts[name] = search.sub(lambda found: new if found["old"] else found[0], self.text(name))
        other = type(self)(self.path, texts)
        other.files, other.typed = self.files, self.typed
        return other, count

    def copied(self, texts: Mapping[str, str]) -> Path:
        """A folder of our own with its files, so that a run changes nothing of the lecturer's."""
        folder = Path(tempfile.mkdtemp(dir=_scratch(os.getpid())))
        for name in self.files:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            if not self.is_code(name):
                shutil.copyfile(self.path.parent / name, folder / name)
            elif name not in texts:
                (folder / name).write_text(self.text(name), "utf-8", newline="\n")
        for name, text in texts.items():
            (folder / name).write_text(text, "utf-8", newline="\n")
        return folder

    def place(self, name: str, line: int | None) -> str:
        """`line.m, line 4`"""
        path = self.path.parent / name
        return f"{path}, line {line}" if line else str(path)


class Runnable(ABC):
    """A solution made ready to run many times over."""

    def __init__(self, solution: ModelSolution, folder: Path, code: CodeType) -> None:
        self.solution, self._folder, self._code = solution, folder, code
        self._imported: dict[str, Any] = {"__file__": code.co_filename}
        self._needs_folder = any(
            not solution.is_code(name)
            or _USES_FILES.search(re.sub(solution.comment, "", solution.text(name)))
            for name in solution.files
        )
        self._helpers = [Path(name).stem for name in solution.files[1:] if solution.is_code(name)]
        self._modules: dict[str, ModuleType] = {}
        self._keeps_modules = True
        self.namespace: dict[str, Any] = {}
        """As the last run left it."""
        self.passes = 0
        """Of `while` loops, in the last run."""

    @abstractmethod
    def plain(self, value: Any) -> Any:
        """A copy as a number, a bool, text or a numpy array; None for anything else."""

    @abstractmethod
    def native(self, value: Any, like: Any = None) -> Any:
        """As the running code holds it, in the type and orientation of `like`."""

    @abstractmethod
    def left(self, variable: str) -> Any:
        """Its plain value after the last run, or None."""

    @abstractmethod
    def _call(self, function: str, arguments: Sequence[Any], outputs: int) -> Sequence[Any]: ...

    @abstractmethod
    def _explained(self, error: BaseException) -> tuple[str, str, bool]:
        """The place and the cause, and whether it would stop so anywhere."""

    def own_line(self, frame: FrameType) -> int:
        """The line of the solution's own file at which the frame is; 0 if it is in another file."""
        return frame.f_lineno or 0 if frame.f_code.co_filename == self._code.co_filename else 0

    @abstractmethod
    def _session(self) -> ExitStack:
        """With the state that a run starts from, and `typed` in place of the keyboard."""

    @abstractmethod
    def _prompt_in(self, error: BaseException) -> str | None:
        """The words of the prompt, if the error is that it had no answer."""

    def run(self, at_site: AtSite, typed: Callable[[int], Any], most_passes: int = MOST_PASSES) -> None:
        """`typed` answers the prompt of that number."""

        def psa_hook(number: float, value: Any) -> Any:
            other = at_site(int(number), self.plain(value))
            return value if other is None else self.native(other, value)

        def psa_typed(number: float) -> Any:
            return self.native(typed(int(number)))

        self.namespace = {"__name__": "__main__", HOOK: psa_hook, TYPED: psa_typed}
        with self._running(most_passes):
            self._execute()

    def call(
        self, function: str, arguments: Sequence[Any], outputs: int, most_passes: int = MOST_PASSES
    ) -> list[Any]:
        self.namespace = {"__name__": "solution"}
        results: list[Any] = []
        with self._running(most_passes):
            self._execute()
            results += map(self.plain, self._call(function, list(map(self.native, arguments)), outputs))
        return results

    def _execute(self) -> None:
        self.namespace |= self._imported
        exec(self._code, self.namespace)

    @contextmanager
    def _running(self, most_passes: int) -> Iterator[None]:
        budget = Budget(most_passes, MOST_SECONDS)
        with _ONE_AT_A_TIME, self._session() as stack:
            stack.enter_context(redirect_stdout(_NOWHERE))
            stack.enter_context(redirect_stderr(_NOWHERE))
            stack.enter_context(np.errstate(all="ignore"))
            stack.enter_context(warnings.catch_warnings(action="ignore"))
            if self._needs_folder:
                stack.enter_context(chdir(self._folder))
            if self._helpers:
                stack.enter_context(self._own_modules())
            try:
                with budget.in_force():
                    yield
            except (NoSolution, CannotRun):
                raise
            except SystemExit as stop:
                if stop.code:
                    self._stop(stop)
            except (Exception, Overrun) as error:
                self._stop(error)
            finally:
                self.passes = budget.passes

    def _stop(self, error: BaseException) -> NoReturn:
        place, cause, is_certain = self._explained(error)
        if (words := self._prompt_in(error)) is not None:
            unanswered = UnansweredPrompt(
                f'{place}: it asks "{words}". Add the answer to typed = [...] at the top.'
            )
            unanswered.words = words
            raise unanswered from error
        if isinstance(error, Overrun):
            cause, is_certain = str(error), error.by_count
        elif isinstance(error, SystemExit):
            cause, is_certain = f"it exits with {error.code!r}.", True
        is_certain = is_certain and not isinstance(error, MemoryError)
        raise (NoSolution if is_certain else CannotRun)(f"{place}: {cause}") from error

    @contextmanager
    def _own_modules(self) -> Iterator[None]:
        """Two solutions may each have a helper of one name, so neither stays imported."""
        hidden = {name: sys.modules.pop(name) for name in self._helpers if name in sys.modules}
        path, writes_bytecode = list(sys.path), sys.dont_write_bytecode
        sys.modules.update(self._modules)
        sys.path.insert(0, str(self._folder))
        sys.dont_write_bytecode = False  # the folder is ours
        try:
            yield
        finally:
            modules = {name: sys.modules.pop(name) for name in self._helpers if name in sys.modules}
            self._modules = modules if self._keeps_modules else {}
            sys.modules.update(hidden)
            sys.path[:], sys.dont_write_bytecode = path, writes_bytecode


class _Nowhere(io.TextIOBase):
    def write(self, text: str) -> int:
        return len(text)


_NOWHERE: Any = _Nowhere()


@cache
def _scratch(process: int) -> Path:
    folder = Path(tempfile.mkdtemp(prefix="psa-solution-")).resolve()
    # Unlike atexit, this also runs when one of `psa grade`'s worker processes ends.
    multiprocessing.util.Finalize(None, shutil.rmtree, (folder, True), exitpriority=0)
    return folder


def _neighbours(folder: Path, text: str) -> list[str]:
    """The files beside a solution, and those in the folders below that it may name."""
    names: list[str] = []
    for directory, folders, files in os.walk(folder):
        folders[:] = sorted(
            name
            for name in folders
            if name == "private" or "genpath" in text or re.search(rf"""['"/\\ ]{re.escape(name)}\b""", text)
            if not name.startswith((".", "__"))
        )
        for path in (Path(directory, name) for name in sorted(files) if not name.startswith(".")):
            if path.suffix.lower() not in _NO_DATA and path.is_file():
                names += [path.relative_to(folder).as_posix()] * (path.stat().st_size <= _MOST_DATA_BYTES)
        if len(names) > _MOST_NEIGHBOURS:
            raise InputError(
                f"{folder}: more than {_MOST_NEIGHBOURS:,} files. Put the solution in a folder of its own."
            )
    return names


def passes_allowed(usual: int) -> int:
    """Of `while` loops, where the solution's own numbers take `usual`. Draws depend on this: tests pin it."""
    return 50 * usual + 2000


def oriented(value: Any, like: Any) -> Any:
    """A list of numbers takes the shape of the row or column that it replaces."""
    if not isinstance(value, np.ndarray) or value.squeeze().ndim != 1 or np.squeeze(like).ndim != 1:
        return value
    return value.reshape([-1 if size > 1 else 1 for size in np.shape(like)])
