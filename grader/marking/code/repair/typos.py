"""Slips of the fingers, which keep code from running at all. They are sought in its text, which may not parse."""

import difflib
import keyword
import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from grader.runners.usual_names import MATLAB_FUNCTIONS, MATLAB_KEYWORDS, PYTHON_NAMES
from problems.model.task import Language

# Rarities, which order the tries.
_LIKELY, _USUAL, _RARE, _LAST = 0.0, 1.0, 2.0, 3.0
_EACH_LINE_AWAY = 0.7  # from the line that the error names, in the order of suspicion
_MOST_UNBALANCED, _MOST_SPELLINGS = 3, 3
_LEAST_LIKENESS = 0.5  # as difflib measures it; `fi` for `if` has this much
_LONGEST_LINE = 400  # characters; the tries would grow with the square of a longer one

_REST = r"""(?P<word>[^\W\d]\w*)|(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?:[ij]\b)?)
    |=[<>=]|[<>~!]=|&&|\|\||\+\+|\*\*|\.[*/^']|\S"""
_TOKENS = {
    "python": re.compile(
        r"""(?P<comment>\#.*)|(?P<text>(?s:'''.*?'''|\"\"\".*?\"\"\")|'(?:\\.|[^'\\\n])*'|"(?:\\.|[^"\\\n])*")|"""
        + _REST,
        re.VERBOSE,
    ),
    "matlab": re.compile(
        r"""(?P<comment>(?s:%\{\s*\n.*?%\})|%.*|\.\.\..*)|(?P<text>(?<![\w)\]}.'])'(?:''|[^'\n])*'|"[^"\n]*")|"""
        + _REST,
        re.VERBOSE,
    ),
}
_KEYWORDS = {"python": [*keyword.kwlist], "matlab": MATLAB_KEYWORDS}
_LIBRARY = {"python": PYTHON_NAMES, "matlab": MATLAB_FUNCTIONS}
_NEIGHBOURS = {"=": "==", "==": "=", "=<": "<=", "=>": ">=", ".": ",", ",": ".", ";": ":", ":": ";"}
_OF_THE_OTHER_LANGUAGE = {
    "python": {
        r"\belse if\b": "elif",
        "&&": "and",
        r"\|\|": "or",
        "~=": "!=",
        r"\.([*/])": r"\1",
        r"\.?\^": "**",
        r"(?<=\d)i\b": "j",
        r"\+\+": " += 1",
        r"\bprint +(.*)": r"print(\1)",
        " %": " #",
    },
    "matlab": {
        r"\belse if\b": "elseif",
        r"(?<=\w)\[([^][]*)\]": r"(\1)",
        r"\band\b": "&&",
        r"\bor\b": "||",
        "//": "%",
    },
}
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_BRACKETS = [*_CLOSERS.values(), *_CLOSERS]
_IMPORTS = {"np": "import numpy as np", **{name: f"import {name}" for name in ("numpy", "math", "cmath")}}
_OPENS_A_BLOCK = re.compile(r"\s*(?:for|while|if|switch|try)\b")
_CONTINUES_A_BLOCK = re.compile(r"\s*(?:(end)|else|elseif|case|otherwise|catch)\b")


class Retyping(NamedTuple):
    rarity: float
    kind: str
    line: int
    """Counted from 0."""
    typed: str
    """In that line's place, or before it if it ends with a line end."""
    everywhere: tuple[str, str] | None = None
    """A word, and what it becomes in the other lines too."""

    @property
    def is_new_line(self) -> bool:
        return self.typed.endswith("\n")

    def applied(self, text: str) -> str:
        lines = text.split("\n")
        lines[self.line] = self.typed + (lines[self.line] if self.is_new_line else "")
        return _respelt("\n".join(lines), *self.everywhere) if self.everywhere else "\n".join(lines)


def _respelt(text: str, word: str, spelling: str) -> str:
    return re.sub(rf"\b{re.escape(word)}\b", spelling, text)


def _indent(line: str) -> str:
    return line[: len(line) - len(line.lstrip())]


class TypedText:
    """One file. Each method gives its retypings, the likeliest first."""

    def __init__(self, text: str, language: Language) -> None:
        self._lines, self._language = text.split("\n"), language
        self._tokens: dict[int, list[re.Match[str]]] = {}
        """Of each line that has code, which is in order."""
        bare = _TOKENS[language].sub(_blanked_if_over_lines, text)
        for number, line in enumerate(bare.split("\n")):
            if tokens := self._tokens_in(line):
                self._tokens[number] = tokens
        self._words = Counter(t[0] for tokens in self._tokens.values() for t in tokens if t["word"])

    def to_parse(self, line: int) -> list[Retyping]:
        """For a syntax error at about that line. Each leaves the file's brackets in pairs."""
        surpluses = {number: _surplus(tokens) for number, tokens in self._tokens.items()}
        unbalanced = sorted((n for n in surpluses if any(surpluses[n])), key=lambda n: abs(n - line))
        in_all = [sum(each) for each in zip(*surpluses.values(), strict=True)]
        found = list(self._ends(anywhere=True)) if not any(in_all) else []
        suspects = dict.fromkeys([*self._at_and_before(line), *unbalanced[:_MOST_UNBALANCED]])
        for away, number in enumerate(n for n in suspects if len(self._lines[n]) <= _LONGEST_LINE):
            wanted = tuple(own - total for own, total in zip(surpluses[number], in_all, strict=True))
            for each in (*self._marks(number), *self._layouts(number), *self._joints(number, "*,+-")):
                if _surplus(self._tokens_in(each.typed)) == wanted:
                    found.append(each._replace(rarity=each.rarity + _EACH_LINE_AWAY * away))
        keywords = _KEYWORDS[self._language]
        for number, tokens in self._tokens.items() if not any(in_all) else ():  # its error may be far below
            if self._words[first := tokens[0][0]] == 1 and [t[0] for t in tokens[1:2]] != ["="]:
                found += self._spellings(number, first, keywords, _USUAL * (number not in suspects))
        for number in suspects if not any(in_all) else ():
            for token in self._tokens[number][1:]:
                if self._words[token[0]] == 1:
                    found += self._spellings(number, token[0], keywords, _RARE)
        return sorted(found, key=lambda each: each.rarity)

    def to_run(self, line: int, message: str) -> list[Retyping]:
        """For an error that is raised at that line."""
        found = list(self._ends())
        known = [*self._words, *_KEYWORDS[self._language], *_LIBRARY[self._language]]
        for number in self._at_and_before(line)[:1]:
            on_the_line = {token[0] for token in self._tokens[number]}
            for word in sorted(on_the_line.intersection(re.findall(r"'(\w+)'", message))):
                found += [*self._imports(word), *self._spellings(number, word, known, _LIKELY)]
            found += self._joints(number, "*,") if len(self._lines[number]) <= _LONGEST_LINE else ()
        return sorted(found, key=lambda each: each.rarity)

    def to_end_as_indented(self) -> list[Retyping]:
        """A function needs no `end`, so a block that lacks its own takes the function's, and runs."""
        return list(self._ends())

    def _tokens_in(self, line: str) -> list[re.Match[str]]:
        return [token for token in _TOKENS[self._language].finditer(line) if not token["comment"]]

    def _at_and_before(self, line: int) -> list[int]:
        return [number for number in self._tokens if number <= line][:-3:-1]

    def _put(self, rarity: float, kind: str, number: int, start: int, end: int, text: str) -> Retyping:
        return Retyping(rarity, kind, number, self._lines[number][:start] + text + self._lines[number][end:])

    def _marks(self, number: int) -> Iterator[Retyping]:
        """A bracket or another mark that is missing, surplus or mistaken."""
        line, tokens = self._lines[number], self._tokens[number]
        ending = ":" if self._language == "python" else " ..."
        yield self._put(_LIKELY, "a mark left out", number, tokens[-1].end(), tokens[-1].end(), ending)
        for token in reversed(tokens):
            start, end = token.span()
            is_bracket = token[0] in _BRACKETS
            is_stray = is_bracket or token in (tokens[0], tokens[-1])
            yield self._put(_USUAL if is_stray else _RARE, "a stray character", number, start, end, "")
            for bracket in _BRACKETS:
                place = start if bracket in _CLOSERS else end
                if _is_value(token) or (is_bracket and (token[0] in _CLOSERS) == (bracket in _CLOSERS)):
                    yield self._put(_USUAL - 0.1, "a bracket left out", number, place, place, bracket)
                if is_bracket and bracket != token[0]:
                    yield self._put(_USUAL, "the wrong bracket", number, start, end, bracket)
            if token[0] in _NEIGHBOURS:
                rarity = _USUAL if "=" in token[0] else _RARE
                yield self._put(rarity, "the wrong mark", number, start, end, _NEIGHBOURS[token[0]])
        for quote in [quote for quote in "'\"" if line.count(quote) % 2]:
            for mark in reversed([*re.finditer(r"[),\]}]|(?<=[(,\[{=])|$", line)]):
                yield self._put(_USUAL, "a quote left out", number, mark.start(), mark.start(), quote)
        for theirs, ours in _OF_THE_OTHER_LANGUAGE[self._language].items():
            if (typed := re.sub(theirs, ours, line)) != line:
                yield Retyping(_LIKELY, "another language's way", number, typed)

    def _joints(self, number: int, operators: str) -> Iterator[Retyping]:
        """Two values that stand side by side."""
        tokens, keywords = self._tokens[number], _KEYWORDS[self._language]
        for one, other in pairwise(tokens):
            ends = (_is_value(one) or one[0] in ")]") and one[0] not in keywords
            if ends and (_is_value(other) or other[0] in "([") and other[0] not in keywords:
                may_be_meant = other[0] in "([" and not one["number"]  # as a call or a subscript
                for place, operator in enumerate(operators[: 1 if may_be_meant and one["word"] else None]):
                    rarity = (_RARE if may_be_meant else _LIKELY) + place / 2
                    yield self._put(rarity, "an operator left out", number, one.end(), one.end(), operator)
        if self._language == "python":
            yield self._put(_USUAL, "a comma left out", number, tokens[-1].end(), tokens[-1].end(), ",")

    def _layouts(self, number: int) -> Iterator[Retyping]:
        line = self._lines[number]
        comment = "# " if self._language == "python" else "% "
        is_prose = all(token["word"] for token in self._tokens[number][:3])
        typed = _indent(line) + comment + line.lstrip()
        yield Retyping(_USUAL if is_prose else _LAST, "a line that is not code", number, typed)
        if self._language == "python":
            near = sorted(self._tokens, key=lambda other: abs(other - number))
            indents = [_indent(self._lines[other]) for other in near]
            for indent in dict.fromkeys([*indents, _indent(line) + "    "]):
                if indent != _indent(line):
                    yield Retyping(_USUAL, "indentation", number, indent + line.lstrip())

    def _spellings(self, number: int, word: str, known: list[str], rarity: float) -> Iterator[Retyping]:
        others = sorted(set(known) - {word})
        close = [other for other in others if sorted(other.lower()) == sorted(word.lower())]
        close += difflib.get_close_matches(word, others, _MOST_SPELLINGS, _LEAST_LIKENESS)
        is_keyword = word in _KEYWORDS[self._language]
        for place, spelling in enumerate(() if is_keyword else dict.fromkeys(close)):
            typed = _respelt(self._lines[number], word, spelling)
            yield Retyping(rarity + place / 2, "a misspelt word", number, typed, (word, spelling))

    def _imports(self, word: str) -> Iterator[Retyping]:
        if self._language == "python" and (word in _IMPORTS or word in (*PYTHON_NAMES, "pi")):
            sources = [f"from {module} import {word}" for module in ("numpy", "math", "numpy.linalg")]
            for statement in [_IMPORTS[word]] if word in _IMPORTS else sources:
                yield Retyping(_LIKELY, "an import left out", min(self._tokens), f"{statement}\n")

    def _ends(self, *, anywhere: bool = False) -> Iterator[Retyping]:
        """Where MATLAB's indentation shows that a block has ended, and nothing ends it."""
        if self._language != "matlab":
            return
        numbers = [*self._tokens, len(self._lines) - 1]
        depths = {number: len(_indent(self._lines[number]).expandtabs(4)) for number in numbers}
        open_blocks: list[int] = []
        for number, following in zip(numbers, [*numbers[1:], numbers[-1]], strict=True):
            depth, goes_on = depths[number], _CONTINUES_A_BLOCK.match(self._lines[number])
            is_due = False
            while open_blocks and open_blocks[-1] >= depth + bool(goes_on):
                is_due = open_blocks.pop() >= 0
            if is_due or anywhere:
                yield Retyping(_LIKELY if is_due else _LAST, "an end left out", number, "end\n")
            if goes_on and goes_on[1] and anywhere:
                is_matched = open_blocks[-1:] == [depth]
                yield Retyping(_LAST if is_matched else _USUAL, "an end too many", number, "")
            if goes_on and goes_on[1] and open_blocks[-1:] == [depth]:
                open_blocks.pop()
            elif _OPENS_A_BLOCK.match(self._lines[number]) and depths[following] > depth:
                open_blocks.append(depth)


def _blanked_if_over_lines(token: re.Match[str]) -> str:
    return re.sub(".", " ", token[0]) if "\n" in token[0] else token[0]


def _is_value(token: re.Match[str]) -> bool:
    return bool(token["word"] or token["number"] or token["text"])


def _surplus(tokens: list[re.Match[str]]) -> tuple[int, ...]:
    """Of each kind of bracket, how many more open than close."""
    marks = [token[0] for token in tokens]
    return tuple(marks.count(opener) - marks.count(closer) for opener, closer in _CLOSERS.items())
