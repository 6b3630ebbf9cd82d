"""A file as lines of tokens, and the retypings that any kind of error may call for."""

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
LIKELY, SOONER, USUAL, RARE, LAST = 0.0, 0.9, 1.0, 2.0, 3.0
_MOST_SPELLINGS = 3
_LEAST_LIKENESS = 0.5  # as difflib measures it; `fi` for `if` has this much
LONGEST_LINE = 400  # characters; the tries would grow with the square of a longer one

_REST = r"""(?P<word>[^\W\d]\w*)|(?P<number>(?:\d+(?:\.(?![a-z])\d*)?|\.\d+)(?:[eE][-+]?\d+)?(?:[ij]\b)?)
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
KEYWORDS = {"python": [*keyword.kwlist, "match", "case"], "matlab": MATLAB_KEYWORDS}
LIBRARY = {"python": PYTHON_NAMES, "matlab": MATLAB_FUNCTIONS}
_OPERATOR = "an operator left out"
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


def indent_of(line: str) -> str:
    return line[: len(line) - len(line.lstrip())]


class TypedText:
    def __init__(self, text: str, language: Language) -> None:
        self.lines, self.language = text.split("\n"), language
        self.tokens: dict[int, list[re.Match[str]]] = {}
        """Of each line that has code, which is in order."""
        bare = _TOKENS[language].sub(_blanked_if_over_lines, text)
        for number, line in enumerate(bare.split("\n")):
            if tokens := self.tokens_in(line):
                self.tokens[number] = tokens
        self.words = Counter(t[0] for tokens in self.tokens.values() for t in tokens if t["word"])
        self._known = {*self.words, *LIBRARY[language]}

    def tokens_in(self, line: str) -> list[re.Match[str]]:
        return [token for token in _TOKENS[self.language].finditer(line) if not token["comment"]]

    def at_and_before(self, line: int) -> list[int]:
        return [number for number in self.tokens if number <= line][:-3:-1]

    def put(self, rarity: float, kind: str, number: int, start: int, end: int, text: str) -> Retyping:
        return Retyping(rarity, kind, number, self.lines[number][:start] + text + self.lines[number][end:])

    def throughout(self, rarity: float, kind: str, number: int, pattern: str, text: str) -> Retyping:
        return Retyping(rarity, kind, number, re.sub(pattern, text, self.lines[number]), (pattern, text))

    def joints(self, number: int, operators: str) -> Iterator[Retyping]:
        """Two values that stand side by side, or have run together."""
        tokens, keywords = self.tokens[number], KEYWORDS[self.language]
        for one, other in pairwise(tokens):
            ends = (is_value(one) or one[0] in ")]:") and one[0] not in keywords
            if ends and (is_value(other) or other[0] in "([") and other[0] not in keywords:
                is_apart = one.end() < other.start()
                may_be_meant = other[0] in "([" and not (one["number"] or is_apart)  # a call or a subscript
                tried = operators[:1] if may_be_meant and one["word"] else "=" * is_apart + operators
                for place, operator in enumerate(tried):
                    rarity, typed = RARE if may_be_meant else LIKELY, " =" if operator == "=" else operator
                    yield self.put(rarity + place / 2, _OPERATOR, number, one.end(), one.end(), typed)
        for place in (place for token in tokens for place in self.seams(token)):
            yield from (self.put(USUAL, _OPERATOR, number, place, place, each) for each in "*,=")
        if self.language == "python":
            yield self.put(USUAL, "a comma left out", number, tokens[-1].end(), tokens[-1].end(), ",")

    def seams(self, token: re.Match[str]) -> list[int]:
        """The places at which a word that stands only once parts into two, one of them known."""
        word, known = token[0], self._known
        places = range(1, len(word)) if self.words[word] == 1 and word not in LIBRARY[self.language] else ()
        halves = {at: (word[:at] in known) + (word[at:] in known or word[at:].isdecimal()) for at in places}
        return [token.start() + at for at in halves if halves[at] == max(1, *halves.values())]

    def spellings(self, number: int, word: str, known: list[str], rarity: float) -> Iterator[Retyping]:
        others = sorted(set(known) - {word})
        close = [other for other in others if sorted(other.lower()) == sorted(word.lower())]
        close += difflib.get_close_matches(word, others, _MOST_SPELLINGS, _LEAST_LIKENESS)
        is_keyword = word in KEYWORDS[self.language]
        for place, spelling in enumerate(() if is_keyword else dict.fromkeys(close)):
            yield self.throughout(rarity + place / 2, "a misspelt word", number, rf"\b{word}\b", spelling)

    def ends(self, *, anywhere: bool = False) -> Iterator[Retyping]:
        """Where MATLAB's indentation shows that a block has ended, and nothing ends it."""
        if self.language != "matlab":
            return
        numbers = [*self.tokens, len(self.lines) - 1]
        depths = {number: len(indent_of(self.lines[number]).expandtabs(4)) for number in numbers}
        open_blocks: list[int] = []
        for number, following in zip(numbers, [*numbers[1:], numbers[-1]], strict=True):
            depth, goes_on = depths[number], _CONTINUES_A_BLOCK.match(self.lines[number])
            still_open = [each for each in open_blocks if each < depth + bool(goes_on)]
            is_due, open_blocks = still_open != open_blocks, still_open
            if is_due or anywhere:
                yield Retyping(LIKELY if is_due else LAST, "an end left out", number, "end\n")
            if goes_on and goes_on[1] and anywhere:
                is_matched = open_blocks[-1:] == [depth]
                yield Retyping(LAST if is_matched else USUAL, "an end too many", number, "")
            if goes_on and goes_on[1] and open_blocks[-1:] == [depth]:
                open_blocks.pop()
            elif _OPENS_A_BLOCK.match(self.lines[number]) and depths[following] > depth:
                open_blocks.append(depth)


def _blanked_if_over_lines(token: re.Match[str]) -> str:
    return re.sub(".", " ", token[0]) if "\n" in token[0] else token[0]


def is_value(token: re.Match[str]) -> bool:
    return bool(token["word"] or token["number"] or token["text"])
