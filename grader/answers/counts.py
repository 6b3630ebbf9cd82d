"""Whole numbers among words, as in `so 2 units are committed`.

Most of them number a bus or a line, so they are read only for a part whose answer is a whole number.
"""

import re
from bisect import bisect_right
from collections.abc import Iterator
from itertools import islice

import numpy as np

from grader.answers.literals import Written
from grader.answers.quantities import QuantityLabel, SheetQuantity, StudentWork
from grader.answers.units import UNIT

_IN_WORDS = "zero one two three four five six seven eight nine ten eleven twelve".split()  # noqa: SIM905
_ONE = rf"(?:\d{{1,4}}|(?i:{'|'.join(_IN_WORDS)}))"
_COUNTS = re.compile(
    rf"(?<![\w.*/^+×-])(?<![*/^+×-] )(?<!out of ){_ONE}(?:(?:,? (?:then|and) |, ?| ?[-→>] ?| ){_ONE}(?![\w.]\d))*"
    rf"(?![\w*/^+×]|\.\d| [*/^+×x=-] | ?{UNIT}\b)"
)
_CLAUSE_END = re.compile(r"[,;(]|\.(?!\d)|→|\b(?:and|so|but|which|hence)\b|\d+\.\d+")
_WORDS_BEFORE, _WORDS_AFTER = 8, 4
_MOST_COUNTS = 400


def counts_in(work: StudentWork) -> list[SheetQuantity]:
    """Each alone, and each run of them as a list."""
    return list(islice(_counts(work), _MOST_COUNTS))


def _counts(work: StudentWork) -> Iterator[SheetQuantity]:
    rows = [quantity.row for quantity in work.quantities]
    for at in sorted(work.searched_indices()):
        text = work.rows[at].text.replace("\n", " ").replace("\t", " ")
        order = work.quantities[max(bisect_right(rows, at) - 1, 0)].order if rows else 0
        for found in _COUNTS.finditer(text):
            earlier = text[max(found.start() - 100, 0) : found.start()]
            before = _CLAUSE_END.split(earlier)[-1].split()
            after = _CLAUSE_END.split(text[found.end() : found.end() + 60])[0].split()
            words = " ".join([*before[-_WORDS_BEFORE:], *after[:_WORDS_AFTER]]).strip(" :=[]")
            numbers = [_value(each) for each in re.findall(rf"\b{_ONE}\b", found[0])]
            value = np.array(numbers) if len(numbers) > 1 else numbers[0]
            label = QuantityLabel((words,), earlier, " ".join(after))
            source = work.rows[at].source
            yield SheetQuantity(
                [Written(value, "", 1.0)], found[0], label, source, row=at, order=order, statement=-1
            )


def _value(word: str) -> complex:
    return complex(int(word) if word.isdigit() else _IN_WORDS.index(word.lower()))
