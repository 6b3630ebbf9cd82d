"""How each language writes what an edit puts in."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from grader.marking.code.repair.program import CodeStatement, OwnRoutine, TextPatch
from problems.model.task import Language

_UNIMPORTED = "__import__('numpy')."


@dataclass(frozen=True)
class Spelling:
    language: Language
    times: str
    over: str
    power: str
    j: str
    pi: str
    library: str
    """What goes before the name of a mathematical function."""
    operators: Mapping[str, tuple[str, ...]]
    """For each operator, those that are mistaken for it because they look alike."""

    @property
    def numpy(self) -> str:
        """What goes before a name that only numpy has."""
        return _UNIMPORTED if self.library == "math." else self.library

    def before(self, routine: OwnRoutine, statement: CodeStatement, code: str) -> TextPatch:
        """Put in a simple statement."""
        indent = routine.indent(statement)
        joint = "; " if self.language == "matlab" or indent is None else f"\n{indent}"
        return TextPatch(statement.start, statement.start, code + joint)

    def after(self, routine: OwnRoutine, statement: CodeStatement, code: str) -> TextPatch:
        is_own_line = self.language == "python" and statement.blocks
        joint = f"\n{routine.indent(statement) or ''}" if is_own_line else "; "
        return TextPatch(statement.end, statement.end, joint + code)

    def without(self, statement: CodeStatement) -> TextPatch:
        return TextPatch(statement.start, statement.end, "pass" if self.language == "python" else "")


_MATLAB = Spelling(
    "matlab",
    ".*",
    "./",
    ".^",
    "1i",
    "pi",
    "",
    {
        "*": (".*",),
        ".*": ("*",),
        "/": ("./", "\\"),
        "./": ("/",),
        "\\": ("/", "*"),
        "^": (".^",),
        ".^": ("^",),
    },
)
_PYTHON_OPERATORS = {"*": ("@",), "@": ("*",), "^": ("**",), "//": ("/",)}


def spelling_of(language: Language, text: str) -> Spelling:
    if language == "matlab":
        return _MATLAB
    if numpy := re.search(r"(?m)^import (?:\w+, *)*(numpy)(?: as (\w+))?", text):
        library = f"{numpy[2] or numpy[1]}."
    else:
        library = "math." if re.search(r"(?m)^import (?:\w+, *)*math\b", text) else _UNIMPORTED
    return Spelling("python", "*", "/", "**", "1j", f"{library}pi", library, _PYTHON_OPERATORS)
