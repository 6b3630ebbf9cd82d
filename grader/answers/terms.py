"""Words and symbols to the ideas that they stand for, so that `δcr` meets "the critical clearing angle".

This is the vocabulary of the subject. It knows no problem and no part.
"""

import re
from functools import lru_cache
from typing import NamedTuple


def _table(ideas: dict[str, str]) -> dict[str, str]:
    return {word: idea for idea, words in ideas.items() for word in words.split()}


_KINDS = _table(
    {
        "angle": "angle angles ang δ θ delta del theta swing arg",
        "time": "time times τ tau",
        "power": "power injection",
        "voltage": "voltage voltages volt emf",
        "current": "current currents",
        "impedance": "impedance impedances reactance reactances",
        "admittance": "admittance admittances susceptance",
        "frequency": "frequency freq speed ω omega",
        "area": "area areas",
    }
)
_LETTERS = _table(
    {
        **{
            "power": "P Q S",
            "voltage": "V E v",
            "current": "I",
            "impedance": "Z X R z x",
            "admittance": "Y y",
        },
        **{"time": "t T", "frequency": "w", "angle": "d"},
    }
)
_STAGES = _table(
    {
        "before": "before pre prefault bf",
        "during": "during faulted dur df",
        "after": "after post postfault pf af removed open opened cleared tripped",
    }
)
_SYNONYMS = _table(
    {
        "largest": "max maximum peak peaks amplitude largest highest biggest greatest furthest farthest",
        "smallest": "min minimum least smallest lowest",
        "initial": "initial initially starting starts start init o",
        "final": "final finally settles settling settle end ends converged solution ss inf infinity",
        "critical": "critical crit cr cc",
        "clearing": "clearing clear cl",
        "change": "Δ change increment deviation correction corrections rise rises increase increases",
        "magnitude": "magnitude magnitudes mag abs",
        "average": "average avg mean",
        "generator": "g gen generator generated generation generators",
        "machine": "machine machines",
        "fault": "fault f",
        "reactive": "reactive",
        "real": "real active",
        **{"positive": "positive pos", "negative": "negative neg", "zero": "zero"},
        "thevenin": "thevenin th",
        "scheduled": "scheduled sch spec specified",
        "synchronizing": "synchronizing synchronising sync",
    }
)
_TWO_IDEAS = {
    "dw": ("change", "frequency"),
    **dict.fromkeys(("resistance", "R"), ("impedance", "resistance")),
    "conductance": ("admittance", "conductance"),
}
_ENDINGS = (
    "max min cr crit cc c cl pre post pf bf df af f fault final bus th g o m n d s e a b red mag sch"
    " pos neg zero"
)
_SYMBOL = re.compile(rf"(delta|del|omega|[{''.join(_LETTERS)}])({'|'.join(_ENDINGS.split())})")
_STOP_WORDS = frozenset(
    "so hence thus therefore then now and the of is are was be we i get got have has answer ans required value "  # noqa: SIM905
    "values an a as in at to for what find enter your my it its this that which by with from on about gives "
    "giving comes equals result found obtained calculated approx approximately pu per unit whether there "
    "rotor system".split()
)
_TAGS = "case|step|bus|machine|iteration|element|row|column|line|unit|area|plant|phase"
_TAGGED = re.compile(
    rf"(?<![a-z])({_TAGS})(?:e?s)?[ _#]*(\d{{1,2}}(?:(?:, | and | & |, and )\d{{1,2}})*)(?![.\d]\d|\d)"
)
_ORDINALS = {"first": 1, "second": 2, "third": 3, "fourth": 4}
_ORDINAL = re.compile(rf"\b({'|'.join(_ORDINALS)}) ({_TAGS})\b")
_SUBSCRIPTS = re.compile(
    r"(?<=[^\W\d])_?[(\[_](\d)(?: ?(?:,|→|-|_) ?(\d))?[)\]]?(?![\d.+-])|(?<![\w.])(\d) ?(?:-|→|to) ?(\d)(?![\w.])"
)
_ATOM = re.compile(r"[Δα-ω]|[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+(?:\.\d+)?|[^\W\d_]+")
_FUNCTION = re.compile(r"(?:a(?:rc)?)?(?:sin|cos|tan)[dh]?|sqrt|exp|log|ln|[-+*/^√].*")
_STEM_LETTERS = 5


class Terms(NamedTuple):
    ideas: tuple[str, ...]
    """In the order written."""
    kinds: tuple[str, ...]
    """What sort of quantity is spoken of."""
    stage: str
    """The last of before, during and after that is spoken of."""
    tags: frozenset[tuple[str, str]]
    """`case 2` is ("case", "2")."""


def with_plain_subscripts(text: str) -> str:
    """`Y(1,2)` is `Y12`, and `1-2` is `12`."""
    return _SUBSCRIPTS.sub(lambda found: "".join(filter(None, found.groups())), text)


@lru_cache(maxsize=8192)
def terms_of(text: str) -> Terms:
    ideas: list[str] = []
    for atom in _ATOM.findall(with_plain_subscripts(text.replace("∞", " final ").replace("∠", " angle "))):
        ideas += _ideas_in(atom)
    if re.search(r"\|\w+'?\|", text):
        ideas.append("magnitude")
    lower = _ORDINAL.sub(lambda found: f"{found[2]} {_ORDINALS[found[1]]}", text.lower())
    tags = {
        (word, number) for word, numbers in _TAGGED.findall(lower) for number in re.findall(r"\d+", numbers)
    }
    stages = [idea for idea in ideas if idea in _STAGES.values()] or ["during"] * ("fault" in ideas)
    kinds = tuple(idea for idea in ideas if idea in _KINDS.values())
    return Terms(tuple(ideas), kinds, stages[-1] if stages else "", frozenset(tags))


@lru_cache(maxsize=8192)
def _ideas_in(atom: str) -> tuple[str, ...]:
    if atom[0].isdigit():
        return (f"{float(atom[:20]):g}" if "." in atom else atom,)
    word = atom if len(atom) == 1 else atom.lower()
    if word in _TWO_IDEAS:
        return _TWO_IDEAS[word]
    if idea := _KINDS.get(word) or _STAGES.get(word) or _SYNONYMS.get(word):
        return (idea,)
    if atom in _LETTERS and atom != "d":
        return (_LETTERS[atom], *["reactive"] * (atom == "Q"))
    if word.lower() in _STOP_WORDS and atom not in ("A", "If"):
        return ()
    if symbol := _SYMBOL.fullmatch(atom[0] + word[1:]) or _SYMBOL.fullmatch(word):
        ending = (
            "critical" if symbol[2] == "c" else _STAGES.get(symbol[2]) or _SYNONYMS.get(symbol[2], symbol[2])
        )
        return (_KINDS.get(symbol[1]) or _LETTERS[symbol[1]], ending, *["reactive"] * (symbol[1] == "Q"))
    return (word.lower()[:_STEM_LETTERS],)


def kind_of_letter(letter: str) -> str:
    return _LETTERS.get(letter, "")


def is_formula(token: str) -> bool:
    return bool(
        re.search(r"[+*/√]|\w-\D|^-$", token.replace("-fault", "").replace("-angle", ""))
        and not re.fullmatch(r"[A-Za-z]{3,}-[A-Za-z]{2,}", token)
    ) or bool(_FUNCTION.fullmatch(token.partition("(")[0].partition("^")[0] or "x"))
