"""Reading a .py file or a notebook as one Python source."""

import ast
import json
import re
import sys
import textwrap
import warnings
from bisect import bisect_right
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from grader.model.submission import SubmittedFile
from grader.runners.python_dialects import as_python_311, without_magics
from psa_matlabish.execution.faults import Fault
from psa_matlabish.syntax.encoding import decode

MOST_CODE = 2_000_000  # characters
MOST_NOTEBOOK_BYTES = 50_000_000  # a notebook carries its figures

_PYTHON_CELL_MAGIC = re.compile(r"\A\s*%%(?:time|timeit|capture|prun)\b.*")
_WRITES = re.compile(r"\s*%%(?:writefile|file) +(-a +)?[\"']?(?:.*[/\\])?([\w-]+\.py)\b.*")
_PASTED = str.maketrans("\xa0−–‘’“”", " --''\"\"", "\u200b\ufeff")
_F_STRING = re.compile(r"""\b[rR]?[fF][rR]?["'].*\{""")


class Cell(NamedTuple):
    number: int
    code: str
    run: int | None = None
    """Its place in the order of running, as Jupyter shows beside it."""


@dataclass
class PythonFile:
    name: str
    text: str = ""
    tree: ast.Module = field(default_factory=lambda: ast.Module([], []))
    cells: list[int] = field(default_factory=list)
    """The line of `text` at which each of a notebook's cells starts."""
    given: list["Cell"] = field(default_factory=list)
    """Those cells."""
    writes: list["PythonFile"] = field(default_factory=list)
    """The modules that its `%%writefile` cells save."""
    unparsed: list[tuple[str, Fault]] = field(default_factory=list)
    """The file, or each of its cells, that is not Python; they are blank in `text`."""

    def place(self, line: int) -> str:
        if cell := bisect_right(self.cells, line):
            return f"{self.name}, cell {self.given[cell - 1].number}, line {line - self.cells[cell - 1] + 1}"
        return f"{self.name}, line {line}"

    def typed_around(self, line: int) -> str:
        """`text`, with the code put back that has its syntax error at this line."""
        lines, before = self.text.split("\n"), max((n for n in self.cells if n <= line), default=1) - 1
        for code, fault in self.unparsed:
            if fault.place == self.place(line):
                lines[before : before + code.count("\n")] = code.split("\n")[:-1]
        return "\n".join(lines)


def read_python(file: SubmittedFile) -> PythonFile:
    with file.path.open("rb") as opened:
        data = opened.read(MOST_NOTEBOOK_BYTES + 1)
    is_notebook = file.suffix == ".ipynb" or (data.lstrip()[:1] == b"{" and b'"cells"' in data[:200])
    text, written = decode(data), dict[str, str]()
    cells = _cells(text, file.name, written) if is_notebook and len(data) <= MOST_NOTEBOOK_BYTES else None
    if (len(text) if cells is None else sum(len(cell.code) for cell in cells)) > MOST_CODE:
        raise Fault("held", f"more than {MOST_CODE:,} characters of code.", file.name)
    source = _joined(PythonFile(file.name, given=cells or []), text if cells is None else "")
    beside = file.name[: file.name.rfind("/") + 1]
    source.writes = [_joined(PythonFile(beside + name), code) for name, code in written.items()]
    return source


def in_run_order(source: PythonFile) -> PythonFile | None:
    """The notebook's cells as they were last run, after those that never were. None if that is their order."""
    runs = [cell.run or 0 for cell in source.given if cell.run or re.search(r"(?m)^\s*[^#\s]", cell.code)]
    if runs == sorted(runs):
        return None
    ranks, later = [], 0
    for cell in reversed(source.given):  # prose stays above its code
        later = cell.run or (0 if re.search(r"(?m)^\s*[^#\s]", cell.code) else later)
        ranks.append((later, cell.number, cell))
    return _joined(PythonFile(source.name, given=[cell for *_, cell in sorted(ranks)]), "")


def with_text(source: PythonFile, text: str) -> PythonFile:
    other = replace(source, unparsed=[])
    other.text, other.tree = _parsed(other, text, 0)
    return other


def _joined(source: PythonFile, text: str) -> PythonFile:
    """Fill in the file from its cells, or else from `text`."""
    lines, texts = 0, []
    for code in [cell.code for cell in source.given] or [text]:
        if source.given:
            source.cells.append(lines + 1)
        code = re.sub(r"\r+\n|\r", "\n", code).partition("\x1a")[0].removesuffix("\n") + "\n"
        parsed, tree = _parsed(source, code, lines)
        source.tree.body += ast.increment_lineno(tree, lines).body if lines else tree.body
        texts.append(parsed)
        lines += code.count("\n")
    source.text = "".join(texts)
    return source


def _cells(text: str, name: str, written: dict[str, str]) -> list[Cell]:
    """Every cell, so that they are numbered as the student sees them. Prose becomes comments.

    `written` gains the files that cells save.
    """
    try:
        notebook = json.loads(text)
        language = notebook.get("metadata", {}).get("kernelspec", {}).get("language", "python")
        if language.lower() in ("matlab", "octave", "julia", "r"):
            raise Fault("held", f"a notebook in {language}. Only Python notebooks are run.", name)
        cells = []
        for number, cell in enumerate(notebook["cells"], 1):
            code, run = (
                _PYTHON_CELL_MAGIC.sub("", "".join(cell.get("source", ""))),
                cell.get("execution_count"),
            )
            if cell["cell_type"] == "code" and (saves := _WRITES.match(code)):
                written[saves[2]] = (written.get(saves[2], "") if saves[1] else "") + code[saves.end() :]
            if cell["cell_type"] != "code" or code.lstrip().startswith("%%"):
                code = "".join(f"# {line}\n" for line in code.replace("\0", "").splitlines())
            cells.append(Cell(number, code, run if isinstance(run, int) else None))
        return cells
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise Fault("held", "not a notebook as Jupyter saves them.", name) from None


def _parsed(source: PythonFile, code: str, lines_before: int) -> tuple[str, ast.Module]:
    """The code as it stands if Python takes it; or else without magics, newer syntax and pasted punctuation."""
    try:
        return code, _parse(code)
    except SyntaxError:
        mended = without_magics(code)
    fault = None
    for attempt in (mended, as_python_311(mended), textwrap.dedent(mended.translate(_PASTED))):
        try:
            return attempt, _parse(attempt)
        except SyntaxError as error:
            line = min(error.lineno or 1, code.count("\n"))
            fault = _syntax_fault(error, code.split("\n")[line - 1], source.place(lines_before + line))
    assert fault
    source.unparsed.append((code, fault))
    return "\n" * code.count("\n"), ast.Module([], [])


def _parse(code: str) -> ast.Module:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            compile(code, "", "exec", dont_inherit=True)  # finds more than parsing does; nothing is run
            return ast.parse(code)
    except (ValueError, RecursionError, MemoryError) as error:
        raise SyntaxError("it is not text, or is nested too deeply") from error


def _syntax_fault(error: SyntaxError, line: str, place: str) -> Fault:
    if sys.version_info < (3, 12) and _F_STRING.search(line) and "f-string" in error.msg:
        return Fault("held", "this f-string may need Python 3.12, and the grader runs on 3.11.", place)
    return Fault("error", f"syntax error in `{line.strip()[:80]}`: {error.msg.rstrip('.?')}.", place)
