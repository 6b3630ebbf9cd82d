"""Showing the line that was read, and the key."""

import numpy as np

from grader.model.entries import SheetLine
from grader.model.results import PartResult
from grader.text import printable, shortened
from problems.model.document import show, show_polar
from problems.model.parts import Part
from problems.model.problem import Variant

LONGEST_ANSWER = 1500
_LONGEST_QUOTE = 120


def quoted_line(source: SheetLine) -> str:
    text = shortened(printable(" ".join(source.text.split())), _LONGEST_QUOTE)
    return f'"{text}" ({printable(source.place)})' if source.place else f'"{text}"'


def point_to(source: SheetLine, result: PartResult) -> None:
    result.file, result.line = source.file, source.number
    result.quoted = shortened(printable(source.text.strip()), LONGEST_ANSWER)


def show_key(part: Part, variant: Variant, figures: int = 5) -> str:
    key = variant.key[part.name]
    return part.word_for(key) or f"{show(key, figures)} {part.unit}".strip()


def show_key_both_ways(part: Part, variant: Variant, figures: int = 5) -> str:
    """A phasor, or a list of them, in polar form too."""
    key, shown = variant.key[part.name], show_key(part, variant, figures)
    if part.apart or np.ndim(key) > 1 or not np.any(np.real(key) * np.imag(key)):
        return shown
    polar = ", ".join(show_polar(entry, figures) for entry in np.ravel(key))
    return f"{shown} = {f'[{polar}]' if np.ndim(key) else polar} {part.unit}".strip()
