"""What MATLAB and Python submissions have in common: finding code, running it, and reading the reply."""

import re
import shutil
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from grader.model.submission import CODE_SUFFIXES, SubmittedFile
from grader.runners.rules import CourseSandbox
from grader.text import printable, shortened
from problems.model.task import Language, Task
from psa_matlabish.execution import wire
from psa_matlabish.execution.faults import Fault
from psa_matlabish.execution.process import Process

MOST_DATA_BYTES = 100_000_000

_COPY_SUFFIX = re.compile(r"(?:-\d+| ?\(\d+\)| - Copy|-[0-9a-f-]{36})+$")  # added by an LMS or a browser
_MOST_OTHERS = 200
_MOST_NOTED = 1000
_MOST_PRINTED = 100_000  # bytes, of one run
_VARIABLE = re.compile(r"(\w{1,63})(?:\.\w{1,63}){0,3}")
_MALFORMED = (AttributeError, LookupError, TypeError, ValueError, OverflowError)


@dataclass(frozen=True)
class Other:
    """A value that is neither numbers nor text."""

    what: str


Returned: TypeAlias = NDArray[Any] | str | Other
Variables: TypeAlias = dict[str, Returned]


@dataclass(frozen=True)
class Use:
    """A call of a function, or a `for` or `while`."""

    name: str
    place: str
    is_own: bool = False
    """The student wrote the function, so no ban applies to it."""


@dataclass(frozen=True)
class Script:
    file: str
    text: str
    assigned: frozenset[str]
    """The variables that it sets, with those of the scripts that it calls."""
    comments: Sequence[tuple[int, str]]
    """The line and text of each comment that stands between top-level statements."""
    steps: Sequence[tuple[int, Collection[str]]] = ()
    """The line of each top-level statement, and the variables that it sets or clears."""

    def others(self, names: Collection[str]) -> list[str]:
        """Its variables but for `names`, in the order written."""
        written = dict.fromkeys([*re.findall(r"\w+", self.text), *sorted(self.assigned)])
        return [name for name in written if name in self.assigned and name not in names][:_MOST_OTHERS]


@dataclass
class ScriptRun:
    sections: list[Variables] = field(default_factory=list)
    """The variables on reaching each of `lines`, and then where the script stopped."""
    fault: Fault | None = None
    lines: list[int] = field(default_factory=list)
    stops: dict[int, Fault] = field(default_factory=dict)
    """By the line at which a section began, why it stopped short."""
    printed: list[list[str]] = field(default_factory=list)
    """The lines that it printed on the way to each of `sections`."""


@dataclass(frozen=True)
class TrialRun:
    outputs: list[Returned] | None
    """None after an error."""
    left: float
    """Of the work that it was allowed; below zero if it was stopped for that."""
    seen: frozenset[int]


@dataclass(frozen=True)
class Running:
    """A process, with how to write to it and how to put its errors in the student's terms."""

    process: Process
    encode: Callable[[Any], bytes]
    explain: Callable[[dict[str, Any]], Fault]
    lay_out: Callable[[Sequence[tuple[str, str]]], Any] = list
    """A trial's pieces, as the process takes them."""

    def call(self, inputs: Sequence[Any], seconds: float) -> list[Returned]:
        with _untrusted():
            reply = self.ask(list(inputs), seconds)
            return [_returned(value) for value in reply["outputs"]]

    def trial(
        self, pieces: Sequence[tuple[str, str]], inputs: Sequence[Any], work: int, seconds: float
    ) -> TrialRun:
        """Call the function with these definitions, each given with its file, in place of the student's own.

        They count their own work: in Python by calling `psa_spend` and `psa_seen`, and in MATLAB in the globals
        `psa_left` and `psa_seen`. In both, `psa_metered` calls a solver of differential equations, and
        `psa_settling` watches a loop like Newton's.
        """
        reply = self.ask({"pieces": self.lay_out(pieces), "inputs": list(inputs), "work": work}, seconds)
        with _untrusted():
            outputs = [_returned(value) for value in reply["outputs"]] if "outputs" in reply else None
            return TrialRun(outputs, int(reply["left"]), frozenset(map(int, reply["seen"])))

    def run_script(self, request: dict[str, Any], seconds: float) -> ScriptRun:
        reply = self.process.ask(self.encode(request), seconds)
        with _untrusted():
            sections = [
                {
                    name: _returned(value)
                    for name, value in islice(section.items(), _MOST_NOTED)
                    if _is_asked(name, request)
                }
                for section in reply.get("sections", ())
            ]
            lines = [int(line) for line in reply.get("lines", ())]
            stops = [([0, *lines][passed], self.explain(error)) for passed, error in reply.get("stops", ())]
            if reply["late"]:
                fault: Fault | None = Fault.timeout(seconds, stops.pop()[1].place if stops else "")
            else:
                fault = self._fault(reply, seconds) or (stops[0][1] if stops else None)
            return ScriptRun(
                sections, fault, lines, dict(reversed(stops)), _printed(reply.get("printed", ()))
            )

    def load(self, request: dict[str, Any], seconds: float) -> list[Fault]:
        """The faults of the statements that it went on without."""
        reply = self.ask(request, seconds)
        with _untrusted():
            return [self.explain(error) for error in reply["skipped"][:_MOST_OTHERS]]

    def ask(self, request: Any, seconds: float) -> dict[str, Any]:
        reply = self.process.ask(self.encode(request), seconds)
        with _untrusted():
            if fault := self._fault(reply, seconds):
                raise fault
        return reply

    def _fault(self, reply: dict[str, Any], seconds: float) -> Fault | None:
        fault = self.explain(reply["error"]) if "error" in reply else None
        if "broken" in reply:
            fault = Fault("held", f"psa failed while running the code ({reply['broken']}).")
        return Fault.timeout(seconds, fault.place if fault else "") if reply["late"] else fault


class SubmittedCode(ABC):
    """A submission's files in one language."""

    language: ClassVar[Language]
    is_provisional = False
    """Something stands in for its interpreter or its libraries, so a failure may be ours."""
    is_quickest = True
    """None of its `opinions` is likely to run slow code any faster."""
    tried_as: "SubmittedCode | None" = None
    """The same code in the form in which its edits can be tried, if this is not one."""
    doubt = ""
    """For staff: how it is run, if not as it stands."""
    passed_over: Sequence[Fault] = ()
    """Why statements failed here, as the function was last loaded, that may work on the student's machine."""

    def __init__(self, files: Sequence[SubmittedFile], sandbox: CourseSandbox) -> None:
        self.sandbox = sandbox
        self.data = [file for file in files if file.suffix not in CODE_SUFFIXES]
        self.texts: dict[str, str] = {}
        self.broken: dict[str, Fault] = {}
        """Files that cannot be read or parsed."""

    @abstractmethod
    def defining(self, function: str) -> list[str]:
        """The files that define this function, or would if they could be parsed."""

    @abstractmethod
    def uses(self, file: str, function: str) -> list[Use]:
        """What the function calls, itself or through the student's other functions. Test code is left out."""

    @abstractmethod
    def start(self, file: str, task: Task) -> AbstractContextManager[Running]:
        """A process that has loaded the task's function from `file`."""

    @abstractmethod
    def scripts(self) -> list[Script]:
        """The files that do something when run, but for those that run as part of another."""

    @abstractmethod
    def run(
        self, script: Script, names: Collection[str], headings: Sequence[int], checkpoints: Sequence[int]
    ) -> ScriptRun:
        """Run a script for the variables `names`, noting them too at the lines `headings` and `checkpoints`.

        The script's other variables, and the fields of its structs, are noted at the headings and at the end.
        After an error it goes on from the next heading.
        """

    @abstractmethod
    def edited(self, file: str, text: str) -> Self:
        """The same submission, with another text for one file. Lines keep their numbers."""

    def editable(self, file: str, task: Task) -> tuple[str, dict[str, str]]:
        """The name of the task's function in `file`, and the files that `Running.trial` can take pieces of."""
        return task.function, {}

    def opinions(self, faults: Sequence[Fault]) -> Iterator["SubmittedCode"]:
        """Other ways to run code that has failed, with these faults or none, as its author's machine may have."""
        return iter(())

    def place(self, file: str, line: int) -> str:
        return f"{file}, line {line}"

    def typed_at(self, place: str, otherwise: str) -> tuple[str, str, int]:
        """The file of a fault's place, its text with whatever could not be parsed there, and the line or 0."""
        for file in [file for file in self.texts if place.startswith(file)]:
            for line in range(1, self.texts[file].count("\n") + 2):
                if self.place(file, line) == place:
                    return file, self._typed(file, line), line
        return otherwise, self._typed(otherwise, 0), 0

    def _typed(self, file: str, line: int) -> str:
        return self.texts[file]

    def helpers(self, file: str) -> set[str]:
        """The file, and those that it names, directly or not."""
        found, waiting = {file}, [file]
        while waiting:
            words = set(re.findall(r"\w+", self.texts.get(waiting.pop(), "").lower()))
            waiting += [other for other in self.texts if other not in found and words & self.names_of(other)]
            found.update(waiting)
        return found

    def may_remember(self) -> bool:
        """Whether one call of a function could leave something for the next."""
        return True

    def names_of(self, file: str) -> set[str]:
        """What other files may call it, in lower case."""
        return {stem(file).lower()}

    def write(self, folder: Path, texts: dict[str, str]) -> None:
        """Lay out these code files, and the data files as far as there is room."""
        room = MOST_DATA_BYTES
        for file in sorted(self.data, key=lambda file: file.path.stat().st_size):
            room -= file.path.stat().st_size
            if room >= 0:
                shutil.copyfile(file.path, _made(folder, file.name))
        for name, text in texts.items():
            _made(folder, name).write_bytes(text.encode(errors="replace"))


def stem(file: str) -> str:
    """`hw/build_ybus-1.m` gives `build_ybus`."""
    return _COPY_SUFFIX.sub("", PurePosixPath(file).stem)


def assigned_in_text(text: str) -> list[str]:
    """Each name that seems to be given a value, as often as it is, even in code that cannot be parsed."""
    return re.findall(r"(?:^|[;,])[ \t]*(\w+)[ \t]*=(?!=)", text, re.MULTILINE)


def _made(folder: Path, name: str) -> Path:
    path = folder / name
    if not path.resolve().is_relative_to(folder):
        raise Fault("held", f"the file name {name} leads out of the submission.")
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


@contextmanager
def _untrusted() -> Iterator[None]:
    try:
        yield
    except _MALFORMED as error:
        raise Fault.garbled() from error


def _is_asked(name: str, request: dict[str, Any]) -> bool:
    """A field, such as `results.V`, counts with its struct."""
    variable = _VARIABLE.fullmatch(name)
    return bool(variable and (variable[1] in request["names"] or variable[1] in request["others"]))


def _printed(sections: Sequence[str]) -> list[list[str]]:
    found, room = [], _MOST_PRINTED
    for section in sections:
        data = bytes.fromhex(section)[:room]
        room -= len(data)
        start, cut, end = data.decode(errors="replace").partition("\0")
        kept = (
            start.rpartition("\n")[0] + "\n...\n" + end.partition("\n")[2] if cut else start
        )  # no part of a line
        found.append(kept.splitlines())
    return found


def _returned(value: dict[str, Any]) -> Returned:
    if "text" in value:
        return printable(str(value["text"])[:2000])
    if "other" in value:
        return Other(printable(shortened(str(value["other"]), 60)))
    return np.asarray(wire.unpack(value))
