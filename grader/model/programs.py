"""A program's print: a set of numbers that names, comments and layout do not change."""

import keyword
import re
import zlib
from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np

_RUN = 12  # tokens in each piece: about one short statement
_MIXER = 0x9E3779B97F4A7C15  # odd, with no pattern in its bits, so its powers make a hash
_MOST_TOKENS = 20_000
_STRINGS = r'''""".*?"""|\'\'\'.*?\'\'\'|"(?:[^"\\\n]|\\.)*"|(?<![\w)\]}.'])'[^'\n]*'|\b[frb]'[^'\n]*\''''
_TOKENS = r"(?P<word>[^\W\d]\w*)|(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)[ij]?|(?P<mark>[^\s;,\\])"
_PYTHON = re.compile(rf"#[^\n]*|{_STRINGS}|{_TOKENS}", re.DOTALL)
_MATLAB = re.compile(rf"%\{{.*?%\}}|(?:%|\.\.\.)[^\n]*|{_STRINGS}|{_TOKENS}", re.DOTALL)
_KEYWORDS = frozenset((*keyword.kwlist, "end", "elseif", "function", "switch", "case", "otherwise"))


def program_print(files: Mapping[str, str]) -> list[int]:
    return sorted({piece for file, text in files.items() for piece in pieces_of(file, text)[0]})


@lru_cache(maxsize=32)
def pieces_of(file: str, text: str) -> tuple[list[int], list[range]]:
    """Each run of tokens as a number, and the lines of each. A program that was copied is asked for again."""
    tokens = _tokens(file, text)
    lines = [line for *_, line in tokens]
    return _pieces(tokens), [
        range(first, last + 1) for first, last in zip(lines, lines[_RUN - 1 :], strict=False)
    ]


def _pieces(tokens: Sequence[tuple[str, bool, int]]) -> list[int]:
    """A name counts only by how far back it last stood, if that is within the run."""
    if len(tokens) < _RUN:
        return []
    last: dict[str, int] = {}
    codes = []
    for place, (word, is_name, _) in enumerate(tokens):
        distance = min(place - last.get(word, -_RUN), _RUN)
        codes.append(distance if is_name else _RUN + 1 + zlib.crc32(word.encode(errors="replace")))
        last[word] = place
    places = np.arange(_RUN, dtype=np.uint64)
    runs = np.array(codes, np.uint64)[np.arange(len(codes) - _RUN + 1, dtype=np.uint64)[:, None] + places]
    runs[(places < runs) & (runs <= _RUN)] = 0
    return ((runs * _MIXER ** (places + 1)).sum(axis=1) >> 32).tolist()


def _tokens(file: str, text: str) -> list[tuple[str, bool, int]]:
    """Each with whether it is a name, and its line. Data differ by student, so a row of numbers is one token."""
    found: list[tuple[str, bool, int]] = []
    line, counted = 1, 0
    for token in (_PYTHON if file.lower().endswith((".py", ".ipynb")) else _MATLAB).finditer(text):
        line, counted = line + text.count("\n", counted, token.start()), token.start()
        if word := token["word"]:
            found.append((word, word not in _KEYWORDS, line))
        elif token["mark"]:
            found.append((token["mark"], False, line))
        elif token["number"] and not (found and found[-1][0] == "0"):
            found.append(("0", False, line))
        if len(found) >= _MOST_TOKENS:
            break
    return found
