"""A submission's .m files and live scripts: what they define and call."""

import copy
import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Self

from tree_sitter import Node

from grader.model.submission import SubmittedFile
from grader.runners import inversion, matlab_outline
from grader.runners.code import Script, SubmittedCode, Use, assigned_in_text, stem
from grader.runners.rules import CourseSandbox
from problems.model.task import Task
from psa_matlabish import syntax
from psa_matlabish.comparison.names import is_same_name
from psa_matlabish.errors import InputError
from psa_matlabish.execution.faults import Fault
from psa_matlabish.octave.gathering import FUNCTION_LINE
from psa_matlabish.syntax import Function, Source
from psa_matlabish.syntax.reading import live_script_prose

_LOOPS = {"for_statement": "for", "while_statement": "while"}
_NEEDS_THEIR_MACHINE = re.compile(r"\b(?:input|load|\w*read\w*)\(")
_ONLY_WAITS = re.compile(r"""^[ \t]*input\((?:'[^'\n]*'|"[^"\n]*")(?:, *'s')?\);?[ \t]*$""", re.MULTILINE)


class MatlabCode(SubmittedCode):
    """Running it is left to a subclass."""

    language = "matlab"

    def __init__(self, files: Sequence[SubmittedFile], sandbox: CourseSandbox) -> None:
        super().__init__(files, sandbox)
        self.sources: dict[str, Source] = {}
        self.files = files
        self._paths = {file.name: file.path for file in files}
        for file in files:
            if file.suffix in (".m", ".mlx"):
                self._read(file)

    def _read(self, file: SubmittedFile) -> None:
        try:
            self._take(file.name, _ONLY_WAITS.sub("", syntax.read_source(file.path, file.name)))
        except InputError as error:
            self.texts[file.name], self.broken[file.name] = "", Fault("held", str(error))

    def _take(self, file: str, text: str) -> None:
        self.texts[file] = text
        self.broken.pop(file, None)
        try:
            self.sources[file] = syntax.parse(text, file)
        except syntax.MatlabSyntaxError as error:
            self.sources.pop(file, None)
            self.broken[file] = Fault("error", error.cause, self.place(file, error.line))

    def edited(self, file: str, text: str) -> Self:
        other = copy.copy(self)
        other.texts, other.sources, other.broken = dict(self.texts), dict(self.sources), dict(self.broken)
        vars(other).pop("_references", None)
        other._take(file, text)
        return other

    def names_of(self, file: str) -> set[str]:
        return {name.lower() for name in (stem(file), *FUNCTION_LINE.findall(self.texts[file]))}

    def may_remember(self) -> bool:
        return any(re.search(r"\b(?:global|persistent)\b", text) for text in self.texts.values())

    def defining(self, function: str) -> list[str]:
        return [
            file
            for file, text in self.texts.items()
            if self.function(file, self.spelling(file, function))
            or (file in self.broken and (function in self.names_of(file) or not text))
        ]

    def spelling(self, file: str, name: str) -> str:
        """The student's name for a task's function."""
        if file not in self.sources or self.function(file, name):
            return name
        own = [*(function.name for function in syntax.functions(self.sources[file])), stem(file)]
        return next((other for other in own if is_same_name(other, name)), name)

    def function(self, file: str, name: str) -> Function | None:
        """The function of this name in a file; in MATLAB a file's first function also has the file's name."""
        functions = syntax.functions(self.sources[file]) if file in self.sources else []
        named = [function for function in functions if function.name.lower() == name.lower()]
        if not named and stem(file).lower() == name.lower() and functions:
            return functions[0] if syntax.is_function_file(self.sources[file]) else None
        return next(iter(named), None)

    def texts_for(self, file: str, task: Task) -> dict[str, str]:
        """The files with which to run this version of a task's function."""
        rivals = set(self.defining(task.function)) - {file}
        named = self.helpers(file).union(*map(self.helpers, self.set_up(file, task)))
        texts = {name: self.texts[name] for name in sorted(named - rivals)}
        if task.ban.inversion:
            texts |= {name: inversion.guarded(self.sources[name]) for name in texts if name in self.sources}
            texts = inversion.guard_files(file, texts.values()) | texts
        return texts

    def set_up(self, file: str, task: Task) -> dict[str, str]:
        """The script that sets the globals which the function declares, if any does, and its code for that."""
        shared = self._globals(file)
        called = self.spelling(file, task.function).lower()
        callers = [name for name in self.sources if called in self.texts[name].lower()]
        for script in dict.fromkeys([file, *callers]) if shared else ():
            source = self.sources.get(script)
            if source and (code := matlab_outline.setting_up(source, shared, called)):
                return {script: code}
        return {}

    def unset_globals(self, file: str, task: Task) -> list[Fault]:
        """One for each of the function's globals that the student sets in a way that `set_up` may not follow."""
        if not (shared := self._globals(file)):
            return []
        set_up = "".join(self.set_up(file, task).values())
        function = self.function(file, self.spelling(file, task.function))
        followed = "" if _NEEDS_THEIR_MACHINE.search(set_up) else set_up
        unset = shared & {name for text in self.texts.values() for name in assigned_in_text(text)}
        unset -= {*assigned_in_text(followed + (syntax.text_of(function.node) if function else ""))}
        return [
            Fault("held", f"the global {name} may be set by code that was not run.") for name in sorted(unset)
        ]

    def _globals(self, file: str) -> set[str]:
        helpers = [
            name for name in self.helpers(file) if "global" in self.texts[name] and name in self.sources
        ]
        functions = (function for name in helpers for function in syntax.functions(self.sources[name]))
        return {name for function in functions for name in matlab_outline.declared_global(function.node)}

    def uses(self, file: str, function: str) -> list[Use]:
        if file in self.broken:
            return self._uses_in_text(file)
        found, seen = [], set()
        waiting = [(file, self._scope(file, self.spelling(file, function)))]
        while waiting:
            file, scope = waiting.pop()
            if scope is None or (file, scope.id) in seen:
                continue
            seen.add((file, scope.id))
            for name, line in self._calls(file, scope):
                homes = [
                    (home, inner) for home in (file, *self.sources) if (inner := self._scope(home, name))
                ]
                unparsed = [home for home in self.broken if name.lower() in self.names_of(home)]
                found.append(Use(name, f"{file}, line {line}", is_own=bool(homes or unparsed)))
                found += [use for home in unparsed for use in self._uses_in_text(home)]
                waiting += homes[:1] if homes and homes[0][0] == file else homes
        return found

    def _uses_in_text(self, file: str) -> list[Use]:
        """For a file that only Octave can parse: each word before a bracket, outside comments and text."""
        lines = (
            re.sub(r"""(?<![\w)\]}.'])'[^']*'|"[^"]*"|[%#].*""", "", line)
            for line in self.texts[file].split("\n")
        )
        own = {*self.names_of(file), *assigned_in_text(self.texts[file])}
        return [
            Use(name, f"{file}, line {number}", name in own)
            for number, line in enumerate(lines, 1)
            for name in re.findall(r"\b(?:\w+(?= *\()|for\b|while\b)", line)
        ]

    def _scope(self, file: str, name: str) -> Node | None:
        """The function or script that `name` stands for in a file."""
        if function := self.function(file, name):
            return function.node
        return self.sources[file].root if stem(file) == name else None

    def _calls(self, file: str, scope: Node) -> Iterator[tuple[str, int]]:
        for reference in self._references[file]:
            if not reference.is_variable and scope.start_byte <= reference.node.start_byte < scope.end_byte:
                yield reference.name, reference.line
        for node in self.sources[file].nodes:
            if node.type in _LOOPS and scope.start_byte <= node.start_byte < scope.end_byte:
                yield _LOOPS[node.type], syntax.line_of(node)

    @cached_property
    def _references(self) -> dict[str, list[syntax.Reference]]:
        return {file: syntax.references(source) for file, source in self.sources.items()}

    def scripts(self) -> list[Script]:
        calls = {file: self._files_called(file) for file in self.texts}
        found = []
        for file in self.texts:
            is_called = any(file in called and other not in calls[file] for other, called in calls.items())
            if is_called or not self._is_script(file):
                continue
            reached = [file]
            for caller in reached:
                reached += [
                    other for other in calls[caller] if other not in reached and self._is_script(other)
                ]
            assigned = frozenset(name for script in reached for name in self._variables(script))
            found.append(
                self._script(file, assigned, {stem(other): self._variables(other) for other in reached})
            )
        return found

    def main_of(self, file: str) -> Function | None:
        """A function file that takes no arguments is a script in all but name."""
        source = self.sources.get(file)
        first = syntax.functions(source)[0] if source and syntax.is_function_file(source) else None
        return first if first and not first.inputs else None

    def as_script(self, file: str) -> str:
        """The text of a script, or of a function with no arguments less its first line and its `end`."""
        if not (main := self.main_of(file)):
            return self.sources[file].text if file in self.sources else self.texts[file]
        text, parts = bytearray(self.sources[file].text.encode(errors="replace")), main.node.children
        heading = [part for part in parts if part.type in ("identifier", "function_arguments")][-1]
        spans = [(main.node.start_byte, heading.end_byte)]
        spans += [(part.start_byte, part.end_byte) for part in parts if part.type in ("end", "endfunction")]
        for start, end in spans:
            text[start:end] = re.sub(rb"[^\n]", b" ", text[start:end])
        return text.decode(errors="replace")

    def _is_script(self, file: str) -> bool:
        if file in self.sources:
            return not syntax.is_function_file(self.sources[file]) or bool(self.main_of(file))
        return not re.match(r"(?:\s*%.*\n)*\s*function\b", self.texts[file])

    def _files_called(self, file: str) -> set[str]:
        """Files that it runs or loads. A script that is run by another is judged only as part of it."""
        if len(self.texts) == 1 or file not in self.sources:
            return set()
        names = {reference.name for reference in self._references[file] if not reference.is_variable}
        for line in re.findall(r"(?m)^[^%\n]*\b(?:run|load)\b.*", self.texts[file]):
            names.update(re.findall(r"\w+", line))
        names = {name.lower() for name in names}
        return {other for other in self.texts if other != file and stem(other).lower() in names}

    def _variables(self, file: str) -> set[str]:
        if file not in self.sources:
            return set(assigned_in_text(self.texts[file]))
        main = self.main_of(file)
        return syntax.assigned_names(main.node if main else self.sources[file].root)

    def _script(self, file: str, assigned: frozenset[str], called: dict[str, set[str]]) -> Script:
        """`called` holds the variables of each script that it runs."""
        if not (source := self.sources.get(file)):
            return Script(file, self.texts[file], assigned, ())
        body = source.root.children
        if main := self.main_of(file):
            inner = [node for part in main.node.children if part.type == "block" for node in part.children]
            body = [*(part for part in main.node.children if part.type == "comment"), *inner]
        steps: list[tuple[int, set[str]]] = []
        for line, nodes in matlab_outline.by_line(source, body).items():
            words = set(re.findall(r"\w+", " ".join(map(syntax.text_of, nodes))))
            names = set(assigned) if words & {"clear", "clearvars"} else set()
            names.update(
                *map(matlab_outline.assigned, nodes), *(called[word] for word in words & called.keys())
            )
            steps.append((line, names))
        comments = matlab_outline.comments(source, body)
        starts = {line for line, _ in (*steps, *comments)}
        lines = source.text.split("\n")
        for line, text in live_script_prose(self._paths[file].read_bytes(), file):
            below = next((n for n in range(line, len(lines)) if lines[n - 1].strip()), 0)
            comments += [(below, text)] if below in starts else []
        return Script(file, self.texts[file], assigned, sorted(comments, key=lambda pair: pair[0]), steps)
