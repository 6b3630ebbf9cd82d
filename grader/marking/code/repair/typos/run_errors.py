"""Retypings of a file that parses, and then fails."""

import re
from collections.abc import Iterable, Iterator
from importlib import import_module
from itertools import dropwhile, pairwise

from grader.marking.code.repair.typos.text import (
    KEYWORDS,
    LIBRARY,
    LIKELY,
    LONGEST_LINE,
    SOONER,
    USUAL,
    Retyping,
    TypedText,
    indent_of,
)
from grader.runners.usual_names import PYTHON_NAMES, SYNONYMS

_VALUE = r"(?<![\w.])([\w.]+(?:[(\[][^()[\]\n]*[)\]])?)"
_IN_BOTH = {
    "text for a number": (r"""(\bcase +|== *)['"](\d)['"]""", r"\1\2"),
    "a test of two values": (rf"{_VALUE} *== *(\d) *(or|\|\|?) *(\d)\b(?! *=)", r"\1 == \2 \3 \1 == \4"),
}
# What runs, and never means what its writer thought. Each is a pattern, and what was meant.
_MISREAD = {
    "python": {
        **_IN_BOTH,
        "a row for a column": (r"\[:\]\[", "[:, "),
        "one list for every row": (r"\[(\[[\w.]+\] *\* *\w+)\] *\* *(\w+)", r"[\1 for _ in range(\2)]"),
    },
    "matlab": {
        **_IN_BOTH,
        "a loop of one pass": (r"(?m)^( *for +\w+ *= *)(\w+ *(?:%.*)?)$", r"\g<1>1:\2"),
        "two comparisons in a chain": (rf"([<>]=?) *{_VALUE} *([<>]=?)", r"\1 \2 && \2 \3"),
    },
}
_HEADING = re.compile(r"\s*(?:def|function)\b[^(]*?(\w+) *\((?!self\b)")
_INNER_FUNCTION = re.compile(r"\s*(?:def +(\w+)|(\w+) *= *(?:lambda\b|@))")
_IMPORTS = {"np": "import numpy as np", **{name: f"import {name}" for name in ("numpy", "math", "cmath")}}


class FailingText(TypedText):
    def retypings(self, line: int | None, message: str, files: Iterable[str] = ()) -> list[Retyping]:
        """For an error that is raised at that line, or at none. `files` are the names of those handed in."""
        found, suspects = self.unnoticed(), [] if line is None else self.at_and_before(line)[:1]
        known = [*self.words, *files, *KEYWORDS[self.language], *LIBRARY[self.language]]
        for word in [word for word in re.findall(r"'(\w+)'", message) if word in self.words][::-1][:2]:
            having = (n for n in (*suspects, *self.tokens) if any(t[0] == word for t in self.tokens[n]))
            number = next(having)
            found += self._imports(word) if f"name '{word}'" in message else ()
            found += [*self._namesakes(number, word), *self._in_reach(number, word)]
            found += self.spellings(number, word, known, SOONER)
        for number in self.tokens if self.language == "python" and "complex" in message else ():
            if self.lines[number].startswith("from math import"):
                found.append(self.put(LIKELY, "math for cmath", number, 0, len("from math"), "from cmath"))
        for number in (n for n in suspects if len(self.lines[n]) <= LONGEST_LINE):
            found += [*self._unshadowed(number), *self._left_out(number), *self.joints(number, "*,")]
        return sorted(found, key=lambda each: each.rarity)

    def unnoticed(self) -> list[Retyping]:
        """Those that raise no error: a block without its `end` takes the function's, and Octave takes `if a = b`."""
        found = [*self.ends(), *self._hiding_an_input()]
        for number, tokens in self.tokens.items():
            for kind, (pattern, meant) in _MISREAD[self.language].items():
                if re.search(pattern, self.lines[number][: tokens[-1].end()]):
                    found.append(self.throughout(LIKELY, kind, number, pattern, meant))
            for token in tokens if tokens[0][0] in ("if", "elseif", "while") else ():
                if token[0] == "=":
                    found.append(self.put(LIKELY, "= for ==", number, *token.span(), "=="))
                if token[0] in ("=", ",", ";", ":"):
                    break
        return found

    def _hiding_an_input(self) -> Iterator[Retyping]:
        """A derivative is often called f, as the frequency is."""
        inputs: set[str] = set()
        for number, tokens in self.tokens.items():
            if (inner := _INNER_FUNCTION.match(self.lines[number])) and (
                name := inner[1] or inner[2]
            ) in inputs:
                pattern = rf"(?<![\w.]){name}(?= *\(| *= *(?:lambda|@))"
                yield self.throughout(
                    LIKELY, "a function that hides a variable", number, pattern, f"my_{name}"
                )
            if _HEADING.match(self.lines[number]):
                inputs.update(token[0] for token in dropwhile(lambda token: token[0] != "(", tokens))

    def _namesakes(self, number: int, word: str) -> Iterator[Retyping]:
        """The function as this language calls it, or from the library that has it."""
        names = [word, *(name for pair in SYNONYMS if word in pair for name in pair if name != word)]
        if self.language == "matlab":
            spellings = ["" if word in _IMPORTS else name for name in names]
            pattern = rf"\b{word}\.(?:linalg\.)?" if word in _IMPORTS else rf"\b{word}\b"
        else:
            numpy = "np" if "np" in self.words else "numpy" if "numpy" in self.words else ""
            homes = [
                *[f"{numpy}.", f"{numpy}.linalg."] * bool(numpy),
                *["math."] * ("math" in self.words),
                "",
            ]
            spellings = [home + name for name in reversed(names) for home in homes]
            pattern = rf"(?<![\w.])(?:(?:np|numpy|c?math)\.(?:linalg\.)?)?{word}\b"
        for spelling in spellings if {*names} & {*PYTHON_NAMES, *_IMPORTS} else ():
            yield self.throughout(LIKELY, "another library's name", number, pattern, spelling)

    def _in_reach(self, number: int, word: str) -> Iterator[Retyping]:
        """A name that has its value elsewhere: in the object, in the caller, or before a `clear`."""
        line, above = self.lines[number], [n for n in self.tokens if n < number]
        if "self" in self.words:
            yield Retyping(
                LIKELY, "self left out", number, re.sub(rf"(?<![\w.]){word}\b", f"self.{word}", line)
            )
        for earlier in (n for n in above if any(t[0] in ("clear", "clearvars") for t in self.tokens[n])):
            typed = re.sub(r"\bclear(?:vars)?\b[^;,%]*[;,]? *", "", self.lines[earlier])
            yield Retyping(LIKELY, "clear within a function", earlier, typed)
        headings = [(n, found[1]) for n in above if (found := _HEADING.match(self.lines[n]))]
        for start, name in headings[-1:] if self.words[word] > 1 and len(self.tokens[number]) > 1 else ():
            if self.words[name] > 1:
                yield self.throughout(
                    SOONER, "a value not passed on", start, rf"\b{name} *\(", f"{name}({word}, "
                )

    def _left_out(self, number: int) -> Iterator[Retyping]:
        """A statement that keeps no result, such as one that prints."""
        tokens = self.tokens[number]
        if (
            re.match(r"[\w.]+ *\(", self.lines[number].lstrip())
            and tokens[0][0] not in KEYWORDS[self.language]
        ):
            typed = indent_of(self.lines[number]) + "pass" * (self.language == "python")
            yield Retyping(USUAL, "a statement that fails, and is not needed", number, typed)

    def _unshadowed(self, number: int) -> Iterator[Retyping]:
        """A variable that has taken the name of a function which is called here."""
        for one, other in pairwise(self.tokens[number]):
            is_call = other[0] == "(" and one[0] in LIBRARY[self.language]
            setters = (n for n, tokens in self.tokens.items() if tokens[0][0] == one[0])
            if is_call and (setter := next(setters, None)) is not None:
                pattern = rf"(?<![\w.]){one[0]}\b(?!\()"
                yield self.throughout(
                    LIKELY, "a variable that hides a function", setter, pattern, f"my_{one[0]}"
                )

    def _imports(self, word: str) -> Iterator[Retyping]:
        homes = (name for name in ("numpy", "numpy.linalg", "math") if word in dir(import_module(name)))
        if statement := _IMPORTS.get(word) or next((f"from {home} import {word}" for home in homes), ""):
            yield Retyping(LIKELY, "an import left out", min(self.tokens), f"{statement}\n")
