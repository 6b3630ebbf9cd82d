"""Slips of the fingers, which keep code from running at all. They are sought in its text, which may not parse."""

import difflib
import keyword
import re
from collections import Counter
from collections.abc import Iterator
from importlib import import_module
from itertools import pairwise, takewhile
from typing import NamedTuple

from grader.runners.usual_names import MATLAB_FUNCTIONS, MATLAB_KEYWORDS, PYTHON_NAMES, SYNONYMS
from problems.model.task import Language

# Rarities, which order the tries.
_LIKELY, _SOONER, _USUAL, _RARE, _LAST = 0.0, 0.9, 1.0, 2.0, 3.0
_EACH_LINE_AWAY = 0.7  # from the line that the error names, in the order of suspicion
_MOST_ODD_LINES, _MOST_SPELLINGS = 3, 3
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
_KEYWORDS = {"python": [*keyword.kwlist, "match", "case"], "matlab": MATLAB_KEYWORDS}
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
_OPERATOR, _BRACKET = "an operator left out", "a bracket left out"
_HABIT = "another language's way"
_TAKEN_FOR_NAMES = {"lambda", "del", "from", "pass", "class", "global", "yield"}
_MISREAD_TESTS = {
    "text for a number": (r"""(\bcase +|== *)['"](\d)['"]""", r"\1\2"),
    "a test of two values": (
        r"([\w.]+(?:[(\[][^()[\]]*[)\]])? *==) *(\d) *(or|\|\|?) *(\d)\b(?! *=)",
        r"\1 \2 \3 \1 \4",
    ),
}
_HEADING = re.compile(r"\s*(?:def|function)\b[^(]*?(\w+) *\((?!self\b)")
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
    """A pattern, and what it becomes in the other lines too."""

    @property
    def is_new_line(self) -> bool:
        return self.typed.endswith("\n")

    def applied(self, text: str) -> str:
        if self.everywhere:
            return re.sub(*self.everywhere, text)
        lines = text.split("\n")
        lines[self.line] = self.typed + (lines[self.line] if self.is_new_line else "")
        return "\n".join(lines)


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
        in_all = [sum(each) for each in zip(*surpluses.values(), strict=True)]
        odd = [n for n, tokens in self._tokens.items() if any(surpluses[n]) or any(map(_is_foreign, tokens))]
        odd.sort(key=lambda number: abs(number - line))
        # A table that runs over several lines should have closed before the next assignment.
        rows = takewhile(lambda n: "=" not in self._lines[n], (n for n in self._tokens if n > line))
        last_rows = [n for n in rows if not self._tokens[n][0]["word"] or len(self._tokens[n]) > 1][-1:]
        suspects = [*dict.fromkeys([*self._at_and_before(line), *odd[:_MOST_ODD_LINES], *last_rows])]
        found = [] if any(in_all) else [*self._ends(anywhere=True), *self._keywords(suspects)]
        for away, number in enumerate(n for n in suspects if len(self._lines[n]) <= _LONGEST_LINE):
            wanted = tuple(own - total for own, total in zip(surpluses[number], in_all, strict=True))
            for each in (*self._marks(number), *self._layouts(number), *self._joints(number, "*,+-:")):
                if _surplus(self._tokens_in(each.typed)) == wanted:
                    found.append(each._replace(rarity=each.rarity + _EACH_LINE_AWAY * away))
        return sorted(found, key=lambda each: each.rarity)

    def to_run(self, line: int | None, message: str) -> list[Retyping]:
        """For an error that is raised at that line, or at none."""
        found, suspects = self.unnoticed(), [] if line is None else self._at_and_before(line)[:1]
        known = [*self._words, *_KEYWORDS[self._language], *_LIBRARY[self._language]]
        for word in [word for word in re.findall(r"'(\w+)'", message) if word in self._words][::-1][:2]:
            having = (n for n in (*suspects, *self._tokens) if any(t[0] == word for t in self._tokens[n]))
            number = next(having)
            found += self._imports(word) if f"name '{word}'" in message else ()
            found += [*self._namesakes(number, word), *self._in_reach(number, word)]
            found += self._spellings(number, word, known, _SOONER)
        for number in (n for n in suspects if len(self._lines[n]) <= _LONGEST_LINE):
            found += [*self._unshadowed(number), *self._left_out(number), *self._joints(number, "*,")]
        return sorted(found, key=lambda each: each.rarity)

    def unnoticed(self) -> list[Retyping]:
        """Those that raise no error: a block without its `end` takes the function's, and Octave takes `if a = b`."""
        found = list(self._ends())
        for number, tokens in self._tokens.items():
            for kind, (pattern, meant) in _MISREAD_TESTS.items():
                if re.search(pattern, self._lines[number][: tokens[-1].end()]):
                    found.append(self._throughout(_LIKELY, kind, number, pattern, meant))
            for token in tokens if tokens[0][0] in ("if", "elseif", "while") else ():
                if token[0] == "=":
                    found.append(self._put(_LIKELY, "= for ==", number, *token.span(), "=="))
                if token[0] in ("=", ",", ";", ":"):
                    break
        return found

    def _tokens_in(self, line: str) -> list[re.Match[str]]:
        return [token for token in _TOKENS[self._language].finditer(line) if not token["comment"]]

    def _at_and_before(self, line: int) -> list[int]:
        return [number for number in self._tokens if number <= line][:-3:-1]

    def _put(self, rarity: float, kind: str, number: int, start: int, end: int, text: str) -> Retyping:
        return Retyping(rarity, kind, number, self._lines[number][:start] + text + self._lines[number][end:])

    def _throughout(self, rarity: float, kind: str, number: int, pattern: str, text: str) -> Retyping:
        return Retyping(rarity, kind, number, re.sub(pattern, text, self._lines[number]), (pattern, text))

    def _marks(self, number: int) -> Iterator[Retyping]:
        """A bracket or another mark that is missing, surplus or mistaken."""
        line, tokens = self._lines[number], self._tokens[number]
        ending = ":" if self._language == "python" else " ..."
        yield self._put(_LIKELY, "a mark left out", number, tokens[-1].end(), tokens[-1].end(), ending)
        for token in reversed(tokens):
            start, end = token.span()
            is_bracket = token[0] in _BRACKETS
            is_stray = is_bracket or token in (tokens[0], tokens[-1])
            rarity = _LIKELY if _is_foreign(token) else _USUAL if is_stray else _RARE
            yield self._put(rarity, "a stray character", number, start, end, "")
            for bracket in _BRACKETS:
                place = start if bracket in _CLOSERS else end
                is_natural = _is_value(token) or (
                    is_bracket and (token[0] in _CLOSERS) == (bracket in _CLOSERS)
                )
                yield self._put(_SOONER if is_natural else _RARE, _BRACKET, number, place, place, bracket)
                if is_bracket and bracket != token[0]:
                    yield self._put(_USUAL, "the wrong bracket", number, start, end, bracket)
            for place in self._seams(token):
                yield from (self._put(_LIKELY, _BRACKET, number, place, place, opener) for opener in "([")
            if token[0] in _NEIGHBOURS:
                rarity = _USUAL if "=" in token[0] else _RARE
                yield self._put(rarity, "the wrong mark", number, start, end, _NEIGHBOURS[token[0]])
        for quote in [quote for quote in "'\"" if line.count(quote) % 2]:
            for mark in reversed([*re.finditer(r"[),\]}]|(?<=[(,\[{=])|$", line)]):
                yield self._put(_USUAL, "a quote left out", number, mark.start(), mark.start(), quote)
        for theirs, ours in _OF_THE_OTHER_LANGUAGE[self._language].items():
            if (habit := self._throughout(_SOONER, _HABIT, number, theirs, ours)).typed != line:
                yield from (habit._replace(rarity=_LIKELY, everywhere=None), habit)
        for word in (
            sorted({token[0] for token in tokens} & _TAKEN_FOR_NAMES) if self._language == "python" else ()
        ):
            pattern = rf"\b{word}\b(?! +\w+ *[:,])"
            yield self._throughout(_LIKELY, "a reserved word as a name", number, pattern, f"{word}_")

    def _joints(self, number: int, operators: str) -> Iterator[Retyping]:
        """Two values that stand side by side, or have run together."""
        tokens, keywords = self._tokens[number], _KEYWORDS[self._language]
        for one, other in pairwise(tokens):
            ends = (_is_value(one) or one[0] in ")]:") and one[0] not in keywords
            if ends and (_is_value(other) or other[0] in "([") and other[0] not in keywords:
                is_apart = one.end() < other.start()
                may_be_meant = other[0] in "([" and not (one["number"] or is_apart)  # a call or a subscript
                tried = operators[:1] if may_be_meant and one["word"] else "=" * is_apart + operators
                for place, operator in enumerate(tried):
                    rarity, typed = _RARE if may_be_meant else _LIKELY, " =" if operator == "=" else operator
                    yield self._put(rarity + place / 2, _OPERATOR, number, one.end(), one.end(), typed)
        for place in (place for token in tokens for place in self._seams(token)):
            yield from (self._put(_USUAL, _OPERATOR, number, place, place, each) for each in "*,=")
        if self._language == "python":
            yield self._put(_USUAL, "a comma left out", number, tokens[-1].end(), tokens[-1].end(), ",")

    def _seams(self, token: re.Match[str]) -> list[int]:
        """The places at which a word that stands only once parts into two, one of them known."""
        word, known = token[0], {*self._words, *_LIBRARY[self._language]}
        places = (
            range(1, len(word)) if self._words[word] == 1 and word not in _LIBRARY[self._language] else ()
        )
        halves = {at: (word[:at] in known) + (word[at:] in known or word[at:].isdecimal()) for at in places}
        return [token.start() + at for at in halves if halves[at] == max(1, *halves.values())]

    def _keywords(self, suspects: list[int]) -> Iterator[Retyping]:
        """One that opens a line may be misspelt far above the error that it causes."""
        for number, tokens in self._tokens.items():
            is_assignment = [token[0] for token in tokens[1:2]] == ["="]
            for place, token in enumerate(tokens if number in suspects else tokens[: not is_assignment]):
                if self._words[token[0]] == 1:
                    rarity = _RARE if place else _LIKELY if number in suspects else _USUAL
                    yield from self._spellings(number, token[0], _KEYWORDS[self._language], rarity)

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
            yield self._throughout(rarity + place / 2, "a misspelt word", number, rf"\b{word}\b", spelling)

    def _namesakes(self, number: int, word: str) -> Iterator[Retyping]:
        """The function as this language calls it, or from the library that has it."""
        names = [word, *(name for pair in SYNONYMS if word in pair for name in pair if name != word)]
        if self._language == "matlab":
            spellings = ["" if word in _IMPORTS else name for name in names]
            pattern = rf"\b{word}\.(?:linalg\.)?" if word in _IMPORTS else rf"\b{word}\b"
        else:
            numpy = "np" if "np" in self._words else "numpy" if "numpy" in self._words else ""
            homes = [
                *[f"{numpy}.", f"{numpy}.linalg."] * bool(numpy),
                *["math."] * ("math" in self._words),
                "",
            ]
            spellings = [home + name for name in reversed(names) for home in homes]
            pattern = rf"(?<![\w.])(?:(?:np|numpy|c?math)\.(?:linalg\.)?)?{word}\b"
        for spelling in spellings if {*names} & {*PYTHON_NAMES, *_IMPORTS} else ():
            yield self._throughout(_LIKELY, "another library's name", number, pattern, spelling)

    def _in_reach(self, number: int, word: str) -> Iterator[Retyping]:
        """A name that has its value elsewhere: in the object, in the caller, or before a `clear`."""
        line, above = self._lines[number], [n for n in self._tokens if n < number]
        if "self" in self._words:
            yield Retyping(
                _LIKELY, "self left out", number, re.sub(rf"(?<![\w.]){word}\b", f"self.{word}", line)
            )
        for earlier in (n for n in above if any(t[0] in ("clear", "clearvars") for t in self._tokens[n])):
            typed = re.sub(r"\bclear(?:vars)?\b[^;,%]*[;,]? *", "", self._lines[earlier])
            yield Retyping(_LIKELY, "clear within a function", earlier, typed)
        headings = [(n, found[1]) for n in above if (found := _HEADING.match(self._lines[n]))]
        for start, name in headings[-1:] if self._words[word] > 1 and len(self._tokens[number]) > 1 else ():
            if self._words[name] > 1:
                yield self._throughout(
                    _SOONER, "a value not passed on", start, rf"\b{name} *\(", f"{name}({word}, "
                )

    def _left_out(self, number: int) -> Iterator[Retyping]:
        """A statement that keeps no result, such as one that prints."""
        tokens = self._tokens[number]
        if (
            re.match(r"[\w.]+ *\(", self._lines[number].lstrip())
            and tokens[0][0] not in _KEYWORDS[self._language]
        ):
            typed = _indent(self._lines[number]) + "pass" * (self._language == "python")
            yield Retyping(_USUAL, "a statement that fails, and is not needed", number, typed)

    def _unshadowed(self, number: int) -> Iterator[Retyping]:
        """A variable that has taken the name of a function which is called here."""
        for one, other in pairwise(self._tokens[number]):
            is_set = any(tokens[0][0] == one[0] for tokens in self._tokens.values())
            if other[0] == "(" and is_set and one[0] in _LIBRARY[self._language]:
                pattern = rf"(?<![\w.]){one[0]}\b(?!\()"
                setter = next(n for n, tokens in self._tokens.items() if tokens[0][0] == one[0])
                yield self._throughout(
                    _LIKELY, "a variable that hides a function", setter, pattern, f"my_{one[0]}"
                )

    def _imports(self, word: str) -> Iterator[Retyping]:
        homes = (name for name in ("numpy", "numpy.linalg", "math") if word in dir(import_module(name)))
        if statement := _IMPORTS.get(word) or next((f"from {home} import {word}" for home in homes), ""):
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


def _is_foreign(token: re.Match[str]) -> bool:
    """Neither language has a use for it."""
    return token[0] in ("`", "$", "?") or not (token[0].isascii() or _is_value(token))


def _surplus(tokens: list[re.Match[str]]) -> tuple[int, ...]:
    """Of each kind of bracket, how many more open than close."""
    marks = [token[0] for token in tokens]
    return tuple(marks.count(opener) - marks.count(closer) for opener, closer in _CLOSERS.items())
