"""Which problem each script's variables answer."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cache

import numpy as np

from grader.marking.code.outcome import CodeOutcome, ScriptFailure
from grader.marking.code.reruns import rerun
from grader.marking.matching import passes
from grader.model.assignment import Assignment, SetProblem
from grader.model.entries import Entry, Sheet, SheetLine
from grader.runners.code import (
    Other,
    Returned,
    Script,
    ScriptRun,
    SubmittedCode,
    Variables,
    assigned_in_text,
    stem,
)
from problems.model.parts import Part, Value
from psa_matlabish.comparison.names import find_part, plain_name
from psa_matlabish.execution.faults import Fault

MOST_SCRIPTS = 20
_MOST_UNPROMISING = 3
_MOST_CHECKPOINTS = 60
_MOST_OPINIONS = 3

_NUMBERED = r"(?:problem|prob|question|exercise|task|q|p)[ _#-]*0?(\d{1,2})(?![\d.]\d|\d)"
_IN_FILE_NAME = re.compile(rf"(?<![a-z]){_NUMBERED}", re.IGNORECASE)
_AS_HEADING = re.compile(rf"(?:%\[text\])?[%#\s*=_-]*{_NUMBERED}(?!\w|\s*=)", re.IGNORECASE)


class _Standing(IntEnum):
    """How strongly a script speaks for a problem."""

    NONE, FAINT, TEST_CODE, IN_PASSING, MAIN, NAMED = range(6)


@dataclass
class _Candidate:
    code: SubmittedCode
    script: Script
    named_for: str | None
    """The problem that its file name gives."""
    is_test_code: bool
    """It defines a task's function, so its variables may be no more than trial inputs."""
    headings: dict[int, str] = field(default_factory=dict)
    """By line, the problem whose section starts there."""
    run: ScriptRun = field(default_factory=ScriptRun)


class ScriptReader:
    """For one student."""

    def __init__(self, assignment: Assignment, student: str, wanted: Mapping[str, Sequence[Part]]) -> None:
        self._wanted = wanted
        self._seed, self._student = assignment.seed or "", student
        self._settings = {item.id: item for item in assignment.problems if item.id in wanted}
        self._numbers = {n: item.id for n, item in enumerate(assignment.items, 1) if item.id in wanted}
        self._functions = [item.task.function for item in assignment.tasks]
        self._variant = cache(
            lambda problem: self._settings[problem].problem.variant(assignment.seed, student)
        )
        self._part_names = {name for parts in wanted.values() for p in parts for name in (p.name, *p.aliases)}
        self._plain_names = set(map(plain_name, self._part_names))

    def read(self, codes: Sequence[SubmittedCode], outcome: CodeOutcome) -> None:
        chosen = self._choose(codes)
        for candidate in chosen:
            self._run_fairly(candidate)
        shares = [(candidate, *self._share_out(candidate)) for candidate in chosen]
        for problem in self._wanted:
            standings = [self._standing(candidate, problem, answers) for candidate, answers, _ in shares]
            best = max(standings, default=_Standing.NONE)
            given: set[str] = set()
            for standing, (candidate, answers, overwritten) in sorted(
                zip(standings, shares, strict=True), key=lambda pair: -pair[0]
            ):
                variables, parts = answers[problem], self._matches(answers[problem], problem)
                if standing == best > _Standing.NONE:
                    self._record(outcome, problem, candidate, variables)
                    self._record_fault(outcome, problem, candidate, overwritten.get(problem))
                else:  # its names may mean something else, so it only fills gaps, and only with right values
                    variables = {
                        n: v
                        for n, v in variables.items()
                        if parts[n].name not in given and self._is_right(problem, n, v)
                    }
                    self._record(outcome, problem, candidate, variables)
                given.update(parts[name].name for name in variables)
        for candidate in chosen:
            self._record_the_rest(outcome, candidate)
            for setting in self._settings.values():
                if setting.rerun and candidate.script.file in outcome.used and not setting.problem.is_fixed:
                    self._rerun(outcome, setting, candidate)
            # There is no telling which problems it would have answered.
            if (stopped := candidate.run.fault) and stopped.is_machine:
                failure = ScriptFailure("held", f"{candidate.script.file}: {stopped.message}")
                outcome.failures = dict.fromkeys(self._wanted, failure)

    def _run(self, candidate: _Candidate) -> _Candidate:
        words = {word for text in candidate.code.texts.values() for word in re.findall(r"\w+", text)}
        names = self._part_names | {word for word in words if plain_name(word) in self._plain_names}
        checkpoints = [] if candidate.headings else _checkpoints(candidate.script, names)
        try:
            candidate.run = candidate.code.run(candidate.script, names, list(candidate.headings), checkpoints)
        except Fault as fault:
            candidate.run = ScriptRun(fault=fault)
        return candidate

    def _run_fairly(self, candidate: _Candidate) -> None:
        """Of the ways in which its author's machine may have run it, the one that gets the most right counts."""

        def merit(other: _Candidate) -> tuple[int, bool]:
            right = {
                (problem, name)
                for section in other.run.sections
                for problem in self._wanted
                for name in self._matches(section, problem)
                if self._is_right(problem, name, section[name])
            }
            return len(right), not other.run.fault

        tried = [self._run(candidate)]
        for last in tried:
            for code in last.code.opinions([last.run.fault] if last.run.fault else []):
                if len(tried) <= _MOST_OPINIONS and (other := self._as_in(code, candidate)):
                    tried.append(self._run(other))
        if len(tried) > 1:
            vars(candidate).update(vars(max(tried, key=merit)))

    def _as_in(self, code: SubmittedCode, candidate: _Candidate) -> _Candidate | None:
        script = next((script for script in code.scripts() if script.file == candidate.script.file), None)
        return self._candidate(code, script, candidate.is_test_code) if script else None

    def _candidate(self, code: SubmittedCode, script: Script, is_test_code: bool) -> _Candidate:
        candidate = _Candidate(code, script, self._named_for(script.file), is_test_code)
        if not candidate.named_for and len(self._wanted) > 1:
            headings = ((line, self._heading(comment)) for line, comment in script.comments)
            candidate.headings = {line: problem for line, problem in headings if problem}
        return candidate

    def _record_the_rest(self, outcome: CodeOutcome, candidate: _Candidate) -> None:
        """What it printed, and its variables under other names, where answers are then sought as on a sheet."""
        if candidate.is_test_code:
            return
        only = candidate.named_for or (next(iter(self._wanted)) if len(self._wanted) == 1 else None)
        headings = [only, *(candidate.headings.get(line, only) for line in candidate.run.lines)]
        before: Variables = {}
        for heading, section in zip(headings, candidate.run.sections, strict=False):
            for name, value in section.items():
                is_new = name not in before or not _same(before[name], value)
                if is_new and isinstance(value, np.ndarray) and plain_name(name) not in self._plain_names:
                    place = f"{candidate.script.file}, variable {name}"
                    outcome.entries.append(Entry(name, value=_value(value), heading=heading, place=place))
                    for problem in [heading] if heading else self._wanted:
                        _note_use(outcome, problem, candidate, is_sure=bool(heading))
            before = section
        file, lines, last = candidate.script.file, list[str](), None
        for heading, printed in zip(headings, candidate.run.printed, strict=False):
            if any(map(str.strip, printed)):
                lines += [f"[{heading or ''}]"] * (heading != last) + printed
                last = heading
                for problem in [heading] if heading else self._wanted:
                    _note_use(outcome, problem, candidate, is_sure=bool(heading))
        if lines:
            outcome.printed.append(
                Sheet([SheetLine(file, None, line, f"{file}, as printed") for line in lines])
            )

    def _rerun(self, outcome: CodeOutcome, setting: SetProblem, candidate: _Candidate) -> None:
        def run_with(texts: dict[str, str]) -> ScriptRun:
            code = candidate.code
            for file, text in texts.items():
                code = code.edited(file, text)
            if not (other := self._as_in(code, candidate)):
                return ScriptRun()
            if (fault := self._run(other).run.fault) and fault.is_machine:
                raise fault
            return other.run

        code = candidate.code
        texts = {
            file: code.texts[file] for file in sorted(code.helpers(candidate.script.file) - {*code.broken})
        }
        hidden = (
            setting.problem.variant(self._seed, f"{self._student} rerun {n}") for n in range(setting.rerun)
        )
        rerun(setting, self._variant(setting.id), hidden, texts, candidate.run, run_with, outcome)

    def _choose(self, codes: Sequence[SubmittedCode]) -> list[_Candidate]:
        promising, others = [], []
        for code in codes:
            tested = {file for function in self._functions for file in code.defining(function)}
            for script in code.scripts():
                candidate = self._candidate(code, script, script.file in tested)
                counts = [
                    (len(self._matches(script.assigned, p)), len(parts)) for p, parts in self._wanted.items()
                ]
                least = 2 if candidate.is_test_code else 1
                if candidate.named_for or any(count >= min(least, asked) for count, asked in counts):
                    promising.append(candidate)
                elif not candidate.is_test_code:
                    others.append(candidate)
        # A script may get its variables from `load`, or use names of its own, or fail before it has set any.
        is_met = all(
            any(c.named_for == p or self._matches(c.script.assigned, p) for c in promising)
            for p in self._wanted
        )
        return [*promising, *([] if is_met else others[: _MOST_UNPROMISING + len(self._wanted)])][
            :MOST_SCRIPTS
        ]

    def _named_for(self, file: str) -> str | None:
        named = self._mentioned(file)
        if not named and (numbered := _IN_FILE_NAME.search(stem(file))):
            return self._numbers.get(int(numbered[1]))
        plain = plain_name(stem(file))
        within = [problem for problem in self._wanted if len(plain) > 5 and plain in plain_name(problem)]
        return named or (within[0] if len(within) == 1 else None)

    def _heading(self, comment: str) -> str | None:
        numbered = _AS_HEADING.match(comment)
        return self._mentioned(comment) or (self._numbers.get(int(numbered[1])) if numbered else None)

    def _mentioned(self, text: str) -> str | None:
        """The one problem whose id or title the text holds. Of two ids, one within the other, the longer."""
        plain = plain_name(text)
        found = {name: s.id for s in self._settings.values() for name in _names(s) if name in plain}
        problems = {
            found[name] for name in found if not any(name in other and name != other for other in found)
        }
        return problems.pop() if len(problems) == 1 else None

    def _matches(self, names: Iterable[str], problem: str) -> dict[str, Part]:
        likely = (name for name in names if plain_name(name) in self._plain_names)
        return {name: part for name in likely if (part := find_part(name, self._wanted[problem]))}

    def _share_out(self, candidate: _Candidate) -> tuple[dict[str, Variables], dict[str, str]]:
        """Each problem's variables; and for each problem whose answer seems overwritten, the variable."""
        sections = candidate.run.sections or [{}]
        # A variable that is cleared keeps its last value.
        final = {name: value for section in sections for name, value in section.items() if _is_answer(value)}
        answers = {problem: self._before_the_next(candidate, problem, final) for problem in self._wanted}
        for line, before, after in zip(candidate.run.lines, sections, sections[1:], strict=False):
            if not (problem := candidate.headings.get(line, "")):
                continue
            for name in self._matches(after, problem):
                if _is_answer(after[name]) and (
                    name not in before
                    or not _same(before[name], after[name])
                    or self._is_right(problem, name, after[name])
                ):
                    answers[problem][name] = after[name]
        under_headings = {name for variables in answers.values() for name in variables}

        claims = {problem: self._matches(final, problem) for problem in self._wanted}
        is_shared = Counter(name for names in claims.values() for name in names)
        times_set = Counter(() if candidate.run.fault else assigned_in_text(candidate.script.text))
        for name, value in final.items():
            if any(name in section and not _same(section[name], value) for section in sections):
                times_set[name] = 2
        overwritten: dict[str, str] = {}
        for name, value in final.items():
            rivals = [
                problem
                for problem in self._wanted
                if name in claims[problem] and name not in answers[problem]
            ]
            owners = rivals
            if is_shared[name] > 1:
                owners = [problem for problem in rivals if self._is_right(problem, name, value)]
                if candidate.named_for in rivals:
                    owners = [candidate.named_for]
                elif not owners and name not in under_headings:
                    owners = [max(rivals, key=lambda problem: self._fit(problem, claims[problem], final))]
                elif len(owners) > 1 and times_set[name] <= 1:
                    owners = [max(owners, key=lambda problem: self._fit(problem, claims[problem], final))]
                if times_set[name] > 1 and not (candidate.named_for or name in under_headings):
                    overwritten |= {problem: name for problem in rivals if problem not in owners}
            for problem in owners:
                answers[problem][name] = value
        return answers, overwritten

    def _before_the_next(self, candidate: _Candidate, problem: str, final: Variables) -> Variables:
        """With no headings: the problem's variables as they stood before the script went on to another.

        They are taken together at one moment, so that setting a variable many times is no way to guess.
        """
        if candidate.headings or candidate.named_for or len(self._wanted) == 1:
            return {}

        def is_solved_after(other: str, section: Variables) -> bool:
            names = self._matches(final, other)
            kept = [name for name in names if name in section and _same(section[name], final[name])]
            return len(names) > len(kept) + 1 and all(self._is_right(other, n, final[n]) for n in kept)

        fits = [(self._fit(problem, self._matches(final, problem), final), Variables())]
        for section in candidate.run.sections[:-1]:
            parts = self._matches([name for name in section if _is_answer(section[name])], problem)
            fit = self._fit(problem, parts, section)
            others = (other for other in self._wanted if other != problem)
            if fit[0] > max(fits[0][0][0], 1) and any(is_solved_after(other, section) for other in others):
                fits.append((fit, {name: section[name] for name in parts}))
        return max(fits, key=lambda pair: pair[0])[1]

    def _fit(self, problem: str, claimed: dict[str, Part], variables: Variables) -> tuple[int, int, int]:
        right = sum(self._is_right(problem, name, variables[name]) for name in claimed)
        return right, len(claimed), -len(self._wanted[problem])

    def _is_right(self, problem: str, name: str, value: Returned) -> bool:
        """Only for telling which of two problems a variable belongs to. A student's own check has no keys."""
        if problem not in self._settings or not isinstance(value, np.ndarray):
            return False
        variant, part = self._variant(problem), self._matches([name], problem)[name]
        return passes(value.squeeze(), variant.key[part.name], variant.parts[part.name])

    def _standing(self, candidate: _Candidate, problem: str, answers: dict[str, Variables]) -> _Standing:
        meant = {p: {*answers[p], *self._unset(candidate, p)} for p in self._wanted}
        has_heading = problem in candidate.headings.values()
        # A file's number may be the lecturer's and not ours, so its name must be borne out by its variables.
        is_named = candidate.named_for and (meant[candidate.named_for] or not any(meant.values()))
        if (is_named and candidate.named_for == problem) or (has_heading and meant[problem]):
            return _Standing.NAMED
        if is_named:
            return _Standing.FAINT if len(answers[problem]) > 1 else _Standing.NONE
        if not meant[problem] and not self._matches(candidate.script.assigned, problem):
            return _Standing.FAINT if candidate.run.fault and not any(meant.values()) else _Standing.NONE
        if candidate.is_test_code:
            return _Standing.TEST_CODE
        count = len(meant[problem])
        is_main = count == max(map(len, meant.values())) or 2 * count >= len(self._wanted[problem])
        return _Standing.MAIN if is_main else _Standing.IN_PASSING

    def _unset(self, candidate: _Candidate, problem: str) -> set[str]:
        """The answers that a script which failed would have gone on to set."""
        reached = candidate.run.sections[-1] if candidate.run.sections else {}
        return (
            set(self._matches(candidate.script.assigned, problem)) - set(reached)
            if candidate.run.fault
            else set()
        )

    def _record(
        self, outcome: CodeOutcome, problem: str, candidate: _Candidate, variables: Variables
    ) -> None:
        for name, value in variables.items():
            place = f"{candidate.script.file}, variable {name}"
            if isinstance(value, np.ndarray):
                outcome.entries.append(Entry(name, value=_value(value), heading=problem, place=place))
            else:
                outcome.entries.append(Entry(name, text=str(value), heading=problem, place=place))
        if variables:
            _note_use(outcome, problem, candidate)

    def _record_fault(
        self, outcome: CodeOutcome, problem: str, candidate: _Candidate, overwritten: str | None
    ) -> None:
        file, stops = candidate.script.file, candidate.run.stops
        own = (
            stops[line]
            for line, heading in candidate.headings.items()
            if heading == problem and line in stops
        )
        fault = next(own, candidate.run.fault)
        if overwritten and not (fault and fault.verdict == "held"):
            advice = (
                "Give each problem its own script, or put a comment with the problem's id above its part."
            )
            fault = Fault(
                "held", f"{overwritten} is set more than once, and two problems ask for it. {advice}"
            )
        if not fault:
            return
        _note_use(outcome, problem, candidate)
        if problem not in outcome.failures or fault.verdict == "held":
            verdict = "error" if fault.verdict == "wrong" else fault.verdict
            outcome.failures[problem] = ScriptFailure(verdict, f"{fault.place or file}: {fault.message}")


def _checkpoints(script: Script, names: set[str]) -> list[int]:
    """The lines at which one of `names` may lose a value."""
    times_set = Counter(name for _, changed in script.steps for name in names.intersection(changed))
    lines = (line for line, changed in script.steps if any(times_set[name] > 1 for name in changed))
    return sorted(set(lines))[:_MOST_CHECKPOINTS]


def _note_use(outcome: CodeOutcome, problem: str, candidate: _Candidate, *, is_sure: bool = True) -> None:
    code = candidate.code
    files = sorted(code.helpers(candidate.script.file))
    outcome.used.update(files)
    if not any(candidate.script.file in other for other in outcome.programs.values()):
        outcome.programs.setdefault(problem, {}).update({file: code.texts[file] for file in files})
    if code.is_provisional and is_sure:
        outcome.provisional.add(problem)
        outcome.doubts[problem] = code.doubt


def _names(setting: SetProblem) -> set[str]:
    return {plain_name(setting.id), plain_name(setting.title)}


def _is_answer(value: Returned) -> bool:
    """None, [] and '' are what a template holds before the answer is filled in."""
    return not isinstance(value, Other) and (
        value.size > 0 if isinstance(value, np.ndarray) else bool(value.strip())
    )


def _same(first: Returned, second: Returned) -> bool:
    if isinstance(first, np.ndarray) and isinstance(second, np.ndarray):
        return np.array_equal(first, second, equal_nan=True)
    return first is second or (type(first) is type(second) and first == second)


def _value(array: np.ndarray) -> Value:
    return array.item() if array.size == 1 else array
