"""Running a submission's MATLAB in a confined Octave."""

import difflib
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import pairwise
from pathlib import PurePosixPath
from typing import Any

from grader.model.submission import SubmittedFile
from grader.runners.code import Running, Script, ScriptRun, SubmittedCode, assigned_in_text
from grader.runners.inversion import is_guard
from grader.runners.matlab_code import MatlabCode
from grader.runners.octave_setup import TOOLBOX, Octave
from grader.runners.ported_code import PortedCode
from grader.runners.rules import CourseSandbox
from grader.runners.usual_names import mistyped_matlab_functions
from problems.model.task import Task
from psa_matlabish import syntax
from psa_matlabish.execution.faults import Fault
from psa_matlabish.octave.failures import Failure
from psa_matlabish.octave.gathering import FUNCTION_LINE
from psa_matlabish.octave.preparation import SUPPORT, Prepared, prepare
from psa_matlabish.octave.rewriting import rewritten
from psa_matlabish.syntax.literals import nested_literal, quoted

_SET_UP = "the script's globals"
_CALLING = "function varargout = psa_edited(varargin)\n[varargout{{1:nargout}}] = {}(varargin{{:}});\nend\n"
_REFUSED_CALL = re.compile(r"Invalid call to (\w+)")
_REAL_PARTS = re.compile(r"real\(|\)")
_SETS_VARIABLES = {"assignin", "eval", "evalin", "load", "run", "syms"}


class OctaveCode(MatlabCode):
    is_quickest = False  # translated loops run several times as fast

    def __init__(self, files: Sequence[SubmittedFile], sandbox: CourseSandbox, octave: Octave) -> None:
        super().__init__(files, sandbox)
        self._octave = octave
        self._rewrites: dict[str, str] | None = None

    @contextmanager
    def start(self, file: str, task: Task) -> Iterator[Running]:
        set_up = "".join(self.set_up(file, task).values())
        self.passed_over = self.unset_globals(file, task)
        with self._running(file, self.texts_for(file, task), set_up) as (running, prepared, request):
            if not (name := prepared.function(self.spelling(file, task.function))):
                raise self.broken.get(file) or Fault("error", f"{task.function} is not defined.", file)
            running.ask(
                {**request, "name": name, "count": len(task.outputs)}, self.sandbox.rules.script_seconds
            )
            yield running

    def editable(self, file: str, task: Task) -> tuple[str, dict[str, str]]:
        function = self.function(file, self.spelling(file, task.function))
        names = [name for name in self.texts_for(file, task) if name in self.sources]
        return function.name if function else "", {name: self.sources[name].text for name in names}

    def opinions(self, faults: Sequence[Fault]) -> Iterator[SubmittedCode]:
        """Without calls that only show something, and through the translator."""
        lacking = next((fault.lacks for fault in faults if fault.lacks), "")
        if lacking:
            without = self
            for file in self.sources:
                if (text := _without_calls(self.sources[file], lacking)) != self.sources[file].text:
                    without = without.edited(file, text)
            if without is not self:
                without.doubt = self.doubt or f"Run without {lacking}."
                yield without
        is_doubtful = any(
            f.quotes_code or (f.verdict in ("held", "timeout") and not f.is_machine) for f in faults
        )
        if is_doubtful and not self.doubt:
            ported = PortedCode(self.files, self.sandbox)
            ported.doubt = f"{faults[0]} The translator ran it instead, so the mark is provisional."
            ported.tried_as = self
            yield ported

    def _lay_out(self, pieces: Sequence[tuple[str, str]]) -> str:
        """One function file, on one line.

        Rewriting takes as long as a trial. So it is done again only if an edit touches one of the lines that it
        changed, and left out where it would only compare complex numbers.
        """
        text = "\n".join(text for _, text in pieces) + "\n"
        if (main := FUNCTION_LINE.search(text)) and len(re.findall(rf"\b{main[1]} *\(", text)) > 1:
            text = _CALLING.format(main[1]) + text  # or its calls of itself would reach the unedited file
        lines = text.split("\n")
        # The `end` of an arguments block is rewritten and no other, so it is known by the line before.
        keys = [before * (line.strip() == "end") + line for before, line in pairwise(["", *lines])]
        if self._rewrites is not None and self._rewrites.keys() <= set(keys):
            return "\x01".join(map(self._rewrites.get, keys, lines))
        try:
            changed = rewritten(text).split("\n")
        except syntax.MatlabSyntaxError:
            return ""
        if len(changed) == len(lines):
            each = list(zip(keys, lines, changed, strict=True))
            rewrites = {key: b for key, a, b in each if _REAL_PARTS.sub("", a) != _REAL_PARTS.sub("", b)}
            is_alike_everywhere = all(rewrites.get(key, b) == b for key, _, b in each)
            self._rewrites = rewrites if is_alike_everywhere else None
        return "\x01".join(changed)

    def run(
        self, script: Script, names: Collection[str], headings: Sequence[int], checkpoints: Sequence[int]
    ) -> ScriptRun:
        lines = self.as_script(script.file).split("\n")
        added = {number: f"psa_keep({number}); " for number in (*headings, *checkpoints)}
        # Every section but the last goes into a `try`, unless a function is defined among them.
        functions = syntax.functions(self.sources[script.file]) if headings else []
        local = functions[1:] if self.main_of(script.file) else functions
        if all(syntax.line_of(function.node) > headings[-1] for function in local):
            for start, end in pairwise(headings):
                added[start] += "try, "
                added[end] = f"catch psa_error; psa_keep(psa_error); end; {added[end]}"
        for number, code in added.items():
            lines[number - 1] = code + lines[number - 1]
        wanted = tuple(sorted(name for name in names if re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII)))
        with self._running(script.file, {**self.texts, script.file: "\n".join(lines)}) as (
            running,
            prepared,
            request,
        ):
            request |= {"script": prepared.script(script.file), "names": wanted, "count": 0}
            others = [name for name in script.others(names) if name.isascii()]
            request |= {"others": others, "has_headings": bool(headings)}
            return running.run_script(request, self.sandbox.rules.script_seconds)

    @contextmanager
    def _running(
        self, file: str, texts: dict[str, str], set_up: str = ""
    ) -> Iterator[tuple[Running, Prepared, dict[str, Any]]]:
        if not self.texts[file]:
            raise self.broken[file]
        library = self._octave.library
        with self.sandbox.new_folder() as folder:
            self.write(folder / "given", texts)
            prepared = prepare(folder / "given", folder / "run")
            first = prepared.add_script(set_up, _SET_UP).stem if set_up else ""
            # Each addpath reads the whole path again, so these folders go on the command line instead.
            stand_ins = prepared.folder.with_name("first")
            startup = prepared.startup().replace(
                f"addpath({quoted(str(stand_ins))}, {quoted(str(SUPPORT))});", ""
            )
            home = (prepared.path_of(file) or prepared.folder / file).parent
            beyond = sorted({path.parent for name in texts if (path := prepared.path_of(name))} - {home})
            beyond += [prepared.folder] if first else []
            beyond += [library / "toolbox"] if self.sandbox.rules.allow_toolbox else []
            if beyond:
                startup += f"addpath({', '.join(quoted(str(path)) for path in beyond)}, '-end');"
            hidden = sorted(self._octave.host_calls & {PurePosixPath(name).stem for name in self.texts})
            request = {"startup": startup, "folder": str(home), "hidden": hidden, "first": first}
            octave = self._octave.interpreter(texts.values(), stand_ins, None if hidden else home)
            with self.sandbox.start(octave, folder) as process:
                explain = partial(self._explain, prepared)
                yield (
                    Running(process, lambda value: nested_literal(value).encode(), explain, self._lay_out),
                    prepared,
                    request,
                )

    def _explain(self, prepared: Prepared, error: dict[str, Any]) -> Fault:
        stack = [
            (str(path), int(line)) for path, line in error["stack"] if not is_guard(str(path), self.texts)
        ]
        failure = prepared.explain(str(error["message"]), str(error["kind"]), stack)
        is_placed = failure.file and 0 < (failure.line or 0) <= self.texts.get(failure.file, "").count("\n")
        place = f"{failure.file}, line {failure.line}" if is_placed else ""
        undefined = re.match(r"'(\w+)' is not defined", failure.message)
        is_ours = undefined and (TOOLBOX / f"{undefined[1]}.m").exists()
        if failure.needs or (undefined and not is_ours and self._may_be_matlabs(undefined[1])):
            unknown = f"{failure.message} It may be a function of MATLAB's, or a file that was not handed in."
            fault = Fault("held", failure.message if failure.needs else unknown, place)
            fault.lacks = "".join(re.findall(r"^'(\w+)' undefined", str(error["message"])))
            return fault
        if (refused := _REFUSED_CALL.match(failure.message)) and self._has_options(failure, refused[1]):
            return Fault("held", f"Octave's {refused[1]} lacks an option that MATLAB's may have.", place)
        if failure.identifier == "psa:exit":
            return Fault.exited(place)
        if failure.identifier == "psa:banned":
            return Fault.banned("this inverts a matrix", place)
        if failure.identifier == "psa:input":
            return Fault(
                "error", "this waits for typing, but nobody is there. Set the value in the code.", place
            )
        if failure.identifier in ("Octave:bad-alloc", "Octave:out-of-memory"):
            return Fault.out_of_memory(place)
        if is_ours:
            return Fault.toolbox(place)
        return Fault.raised(failure.message, place)

    def _has_options(self, failure: Failure, function: str) -> bool:
        lines = self.texts.get(failure.file or "", "").split("\n")[(failure.line or 1) - 1 :]
        return any(
            re.search(rf"""\b{function}\(.*, *(?:['"]\w+['"]|\w+ *=[^=])""", line) for line in lines[:1]
        )

    def _may_be_matlabs(self, name: str) -> bool:
        """It is called for its result, and is not a usual name or one of the student's own misspelt."""
        text = "\n".join(self.texts.values())
        own = {word.lower() for word in assigned_in_text(text)}
        for source in self.sources.values():
            own.update(
                word.lower() for f in syntax.functions(source) for word in (f.name, *f.inputs, *f.outputs)
            )
        is_used = len(name) > 2 and re.search(rf"[=(].*\b{name}\(", text)
        is_called = is_used or name.startswith("mustBe")
        is_misspelt = name.lower() in mistyped_matlab_functions()
        return bool(is_called) and not (is_misspelt or difflib.get_close_matches(name.lower(), own, 1, 0.8))


def _without_calls(source: syntax.Source, name: str) -> str:
    """Less each statement that calls `name` and keeps no result, such as `damp(A)` or `disp(tf(n, d))`."""
    text = bytearray(source.text.encode(errors="replace"))
    for node in reversed(source.nodes):
        is_statement = node.parent and node.parent.type in ("block", "source_file")
        if is_statement and node.type in ("function_call", "command", "identifier"):
            words = re.findall(r"\w+", syntax.text_of(node))
            if name in words and words[0] not in _SETS_VARIABLES:
                text[node.start_byte : node.end_byte] = b"\n" * syntax.text_of(node).count("\n")
    return text.decode(errors="replace")
