"""Retypings of a file that does not parse."""

import re
from collections.abc import Iterator
from itertools import islice, takewhile

from grader.marking.code.repair.typos.text import (
    KEYWORDS,
    LAST,
    LIKELY,
    LONGEST_LINE,
    RARE,
    SOONER,
    USUAL,
    Retyping,
    TypedText,
    indent_of,
    is_value,
)

_EACH_LINE_AWAY = 0.7  # from the line that the error names, in the order of suspicion
_MOST_ODD_LINES = 3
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
_BRACKET, _HABIT = "a bracket left out", "another language's way"
_TAKEN_FOR_NAMES = {"lambda", "del", "from", "pass", "class", "global", "yield"}
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_BRACKETS = [*_CLOSERS.values(), *_CLOSERS]


class UnparsedText(TypedText):
    def retypings(self, line: int) -> list[Retyping]:
        """For a syntax error at about that line. Each leaves the file's brackets in pairs."""
        surpluses = {number: _surplus(tokens) for number, tokens in self.tokens.items()}
        in_all = [sum(each) for each in zip(*surpluses.values(), strict=True)]
        odd = [n for n, tokens in self.tokens.items() if any(surpluses[n]) or any(map(_is_foreign, tokens))]
        odd.sort(key=lambda number: abs(number - line))
        # A table that runs over several lines should have closed before the next assignment.
        rows = takewhile(lambda n: "=" not in self.lines[n], (n for n in self.tokens if n > line))
        last_rows = [n for n in rows if not self.tokens[n][0]["word"] or len(self.tokens[n]) > 1][-1:]
        suspects = [*dict.fromkeys([*self.at_and_before(line), *odd[:_MOST_ODD_LINES], *last_rows])]
        found = [] if any(in_all) else [*self.ends(anywhere=True), *self._keywords(suspects)]
        found += self._habits(suspects)
        for away, number in enumerate(n for n in suspects if len(self.lines[n]) <= LONGEST_LINE):
            wanted = tuple(own - total for own, total in zip(surpluses[number], in_all, strict=True))
            for each in (*self._marks(number), *self._layouts(number), *self.joints(number, "*,+-:")):
                if _surplus(self.tokens_in(each.typed)) == wanted:
                    found.append(each._replace(rarity=each.rarity + _EACH_LINE_AWAY * away))
        return sorted(found, key=lambda each: each.rarity)

    def _marks(self, number: int) -> Iterator[Retyping]:
        """A bracket or another mark that is missing, surplus or mistaken."""
        line, tokens = self.lines[number], self.tokens[number]
        ending = ":" if self.language == "python" else " ..."
        yield self.put(LIKELY, "a mark left out", number, tokens[-1].end(), tokens[-1].end(), ending)
        for token in reversed(tokens):
            start, end = token.span()
            is_bracket = token[0] in _BRACKETS
            is_stray = is_bracket or token in (tokens[0], tokens[-1])
            rarity = LIKELY if _is_foreign(token) else USUAL if is_stray else RARE
            yield self.put(rarity, "a stray character", number, start, end, "")
            for bracket in _BRACKETS:
                place = start if bracket in _CLOSERS else end
                is_natural = is_value(token) or (
                    is_bracket and (token[0] in _CLOSERS) == (bracket in _CLOSERS)
                )
                yield self.put(SOONER if is_natural else RARE, _BRACKET, number, place, place, bracket)
                if is_bracket and bracket != token[0]:
                    yield self.put(USUAL, "the wrong bracket", number, start, end, bracket)
            for place in self.seams(token):
                yield from (self.put(LIKELY, _BRACKET, number, place, place, opener) for opener in "([")
            if token[0] in _NEIGHBOURS:
                rarity = USUAL if "=" in token[0] else RARE
                yield self.put(rarity, "the wrong mark", number, start, end, _NEIGHBOURS[token[0]])
        for quote in [quote for quote in "'\"" if line.count(quote) % 2]:
            for mark in reversed([*re.finditer(r"[),\]}]|(?<=[(,\[{=])|$", line)]):
                yield self.put(USUAL, "a quote left out", number, mark.start(), mark.start(), quote)
        for word in (
            sorted({token[0] for token in tokens} & _TAKEN_FOR_NAMES) if self.language == "python" else ()
        ):
            pattern = rf"\b{word}\b(?! +\w+ *[:,])"
            yield self.throughout(LIKELY, "a reserved word as a name", number, pattern, f"{word}_")

    def _habits(self, suspects: list[int]) -> Iterator[Retyping]:
        """Mended in one line, or throughout. `else if` is far above the error that it causes."""
        for theirs, ours in _OF_THE_OTHER_LANGUAGE[self.language].items():
            codes = ((n, self.lines[n][: self.tokens[n][-1].end()]) for n in (*suspects, *self.tokens))
            for number in islice((n for n, code in codes if re.search(theirs, code)), 1):
                habit = self.throughout(SOONER if number in suspects else RARE, _HABIT, number, theirs, ours)
                yield from (habit._replace(rarity=habit.rarity - SOONER, everywhere=None), habit)

    def _keywords(self, suspects: list[int]) -> Iterator[Retyping]:
        """One that opens a line may be misspelt far above the error that it causes."""
        for number, tokens in self.tokens.items():
            is_assignment = [token[0] for token in tokens[1:2]] == ["="]
            for place, token in enumerate(tokens if number in suspects else tokens[: not is_assignment]):
                if self.words[token[0]] == 1:
                    rarity = RARE if place else LIKELY if number in suspects else USUAL
                    yield from self.spellings(number, token[0], KEYWORDS[self.language], rarity)

    def _layouts(self, number: int) -> Iterator[Retyping]:
        line = self.lines[number]
        comment = "# " if self.language == "python" else "% "
        is_prose = all(token["word"] for token in self.tokens[number][:3])
        typed = indent_of(line) + comment + line.lstrip()
        yield Retyping(USUAL if is_prose else LAST, "a line that is not code", number, typed)
        if self.language == "python":
            near = sorted(self.tokens, key=lambda other: abs(other - number))
            indents = [indent_of(self.lines[other]) for other in near]
            for indent in dict.fromkeys([*indents, indent_of(line) + "    "]):
                if indent != indent_of(line):
                    yield Retyping(USUAL, "indentation", number, indent + line.lstrip())


def _is_foreign(token: re.Match[str]) -> bool:
    """Neither language has a use for it."""
    return token[0] in ("`", "$", "?") or not (token[0].isascii() or is_value(token))


def _surplus(tokens: list[re.Match[str]]) -> tuple[int, ...]:
    """Of each kind of bracket, how many more open than close."""
    marks = [token[0] for token in tokens]
    return tuple(marks.count(opener) - marks.count(closer) for opener, closer in _CLOSERS.items())
