"""A yes-or-no question as a claim, so that `B is not overloaded` answers "whether B is overloaded".

Only the question's own words are known, in their order. Any other way to say it is left to a person.
"""

import re
from functools import lru_cache
from typing import NamedTuple

_AUXILIARY = r"(?:is|are|was|were|will|does|do|did|can|has|have|must|should)"
_INVERTED = re.compile(rf"{_AUXILIARY} (.+) (\w+)", re.IGNORECASE)
_STATED = re.compile(
    rf"(?:.*?\b(?:whether|if)(?: or not)? )(?:(.+?) {_AUXILIARY}(?: be)? |(.+?) (?=[a-z]{{2,}}[^sui\W]s\b))(.+)",
    re.IGNORECASE,
)
_LEFT_OUT = frozenset({"the", "a", "an", "its", "their", "still", "then", "be"})
_MOST_WORDS = 3
"""Of a long predicate, the first few say what is claimed."""
_ALIKE = (
    ("operate", "trip", "pick up", "picks up"),
    ("adequate", "sufficient", "enough"),
    ("needed", "required", "necessary"),
    ("occur", "happen"),
    ("upper", "maximum", "max"),
    ("lower", "minimum", "min"),
    ("above", "over"),
    ("within", "inside"),
)
_ENDING = re.compile(r"(?<=\w{3})(?:e?s|e?d|e)$")
_NAMES_ONE = re.compile(r"\b(?:(?P<kind>[A-Za-z]+ ?)\d\b|[A-Z]\b)")
"""`zone 1`, `T1` or `B`."""


class Claim(NamedTuple):
    predicate: str
    """A pattern, in lower case."""
    subject: str
    compared_with: str

    def is_meant_after(self, sentence: str) -> bool:
        """Whether the sentence so far has this subject, and not its neighbour or what it is compared with."""
        if self.compared_with:
            ours, theirs = ({*_words(each)} for each in (self.subject, self.compared_with))
            said = _words(sentence)[-2 * len(ours) - 2 :]
            return not (ours - theirs).isdisjoint(said) and (theirs - ours).isdisjoint(said)
        if not (named := _NAMES_ONE.search(self.subject.removeprefix("A "))):
            return True
        kind = named["kind"]
        others = re.findall(rf"(?i)\b{kind.strip()} ?(\d)\b" if kind else r"(?<!\d )\b[A-Z]\b", sentence)
        return others[-1:] in ([], [named[0][-1]])


@lru_cache(maxsize=256)
def claim_in(ask: str) -> Claim | None:
    ask = re.split(r"[?,;(]", ask)[0].strip(" .")
    if found := _STATED.fullmatch(ask):
        subject, predicate = found[1] or found[2], found[3]
    elif found := _INVERTED.fullmatch(ask):
        subject, predicate = found.groups()
    else:
        return None
    if re.search(r"\b(?:not?|never)\b", f"{subject} {predicate}"):  # two denials are easily misread
        return None
    predicate, than, compared_with = predicate.partition(" than ")
    words = _words(predicate)
    if words[:1] == ["have"] and words[-1].endswith("ed"):  # to have its connections reversed
        words = words[-1:]
    words = [*words[:_MOST_WORDS], *than.split()]
    pattern = r"(?: \w+){0,2}? ".join(map(_in_any_form, words))
    return Claim(pattern, subject, compared_with) if words else None


def _words(text: str) -> list[str]:
    return [word for word in re.findall(r"[a-z\d]+", text.lower()) if word not in _LEFT_OUT]


def _in_any_form(word: str) -> str:
    stem = _ENDING.sub("", word)
    group = next((each for each in _ALIKE if stem in (_ENDING.sub("", other) for other in each)), (word,))
    stems = (_ENDING.sub("", each) for each in group)
    return "(?:" + "|".join(rf"{each}(?:e?s|e|al|{each[-1]}?(?:ed|ing))?" for each in stems) + ")"
