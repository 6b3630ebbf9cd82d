"""Handing code to the marker, as intake would."""

import io
import json
import tempfile
import textwrap
import zipfile
from pathlib import Path

import pytest

from grader.marking.code import CodeMarker
from grader.model.assignment import Assignment, CodeRules, SetProblem, SetTask
from grader.model.submission import Submission, SubmittedFile
from problems.tasks import TASKS

SEED = "a seed for tests"


def by_cases(task):
    """The task with no credit for a slip, and so with no search."""
    return SetTask(TASKS[task], slip_cost=1)


def assignment(*items, files=(), seed=SEED, **rules):
    """An item is a task's id, a Problem, or an item ready made."""

    def made(item):
        if isinstance(item, SetTask | SetProblem):
            return item
        return SetTask(TASKS[item]) if isinstance(item, str) else SetProblem(item)

    return Assignment("Test", tuple(map(made, items)), seed, CodeRules(**rules), files=tuple(files))


def submission(folder, files, student="s1"):
    handed_in = []
    for name, content in files.items():
        path = Path(folder, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(
            content if isinstance(content, bytes) else textwrap.dedent(content).lstrip("\n").encode()
        )
        handed_in.append(SubmittedFile(name, path))
    return Submission(student, files=handed_in)


class Marker(CodeMarker):
    """One sandbox for many assignments, so that tests share its fork servers."""

    def __init__(self, **options):
        rules = {name: options.pop(name) for name in vars(CodeRules()) if name in options}
        super().__init__(assignment(files=options.pop("files", ()), **rules), **options)

    def outcome(self, files, *items, student="s1", seed=SEED):
        self._assignment = assignment(*items, seed=seed)
        wanted = {item.id: item.parts(item.problem.textbook) for item in self._assignment.problems}
        with tempfile.TemporaryDirectory() as folder:
            return self.mark(submission(folder, files, student), wanted)

    def parts(self, files, *items, **options):
        return self.outcome(files, *items, **options).parts


def score(parts):
    return round(sum(part.score for part in parts), 9)


def verdicts(parts):
    return {part.verdict for part in parts}


def told(parts):
    """All that a student is shown."""
    return "\n".join(f"{part.given} {part.feedback}" for part in parts)


def solutions(task, language):
    """Right solutions, each written differently. The task's own model is the first, unless there are three others."""
    sections = (Path(__file__).parent / "data" / "solutions" / f"{task}.txt").read_text().split("=== ")
    models = TASKS[task].model_files.values() if task in TASKS and language == "python" else ()
    written = [section.partition("\n")[2] for section in sections if section.startswith(language)]
    return [*(path.read_text() for path in models), *written][-3:]


def as_file(task, language, text):
    return {TASKS[task].starter(language)[0]: text}


def in_both_languages(name="language"):
    return pytest.mark.parametrize(name, ["python", pytest.param("matlab", marks=pytest.mark.octave)])


def notebook(*cells):
    """A cell that starts with "md " is prose."""
    made = [
        {
            "cell_type": "markdown" if cell.startswith("md ") else "code",
            "source": cell.removeprefix("md ").splitlines(True),
        }
        for cell in cells
    ]
    return json.dumps({"cells": made, "metadata": {}, "nbformat": 4, "nbformat_minor": 5}).encode()


def live_script(*paragraphs):
    """A paragraph that starts with "md " is prose."""
    body = "".join(
        f'<w:p><w:pPr><w:pStyle w:val="{"heading" if text.startswith("md ") else "code"}"/></w:pPr>'
        f"<w:r><w:t><![CDATA[{text.removeprefix('md ')}]]></w:t></w:r></w:p>"
        for text in paragraphs
    )
    space = "http://schemas.openxmlformats.org/wordprocessingml/2006/main"
    with io.BytesIO() as data:
        with zipfile.ZipFile(data, "w") as archive:
            archive.writestr(
                "matlab/document.xml", f'<w:document xmlns:w="{space}"><w:body>{body}</w:body></w:document>'
            )
        return data.getvalue()
