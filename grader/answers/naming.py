"""How well a quantity's label fits a part, from that part's own name, symbols and words.

A fit is in the units of all the evidence: each 1 multiplies the odds by e.
"""

import math
import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from grader.answers.markup import one_spelling
from grader.answers.quantities import QuantityLabel
from grader.answers.terms import Terms, is_formula, kind_of_letter, terms_of, with_plain_subscripts
from grader.model.form import Form
from psa_matlabish.comparison.names import find_misspelt, plain_name

BY_NAME = 8.0
"""The part's own name, or the handout's very words."""
BY_SYMBOL = 6.5
NEARLY_BY_SYMBOL = 6.0
"""A symbol of the part, with other words beside it."""
PLAINLY = 5.0
"""From here up, a label names the part."""
LIKELY = 3.5
"""From here up, a label may well mean the part."""

_SAME_KIND = 1.5
_SAME_SYMBOL = 1.5
_OTHER_KIND = -3.0
_OTHER_INDEX = -4.0
_OTHER_STAGE = -2.5
_FOREIGN_WORD = -0.3
_MOST_FOREIGN_WORDS = 4
_SHARE_FROM_AROUND = 0.5
"""Words near a quantity count for this much of the same words in its name."""
_MOST_FROM_AROUND = 2.0

_PREPOSITIONS = frozenset({"at", "from", "to", "for", "in", "on", "into", "per", "and", "with", "which"})
_INDEXED = re.compile(r"([^\W\d]+)(\d+)(\D*)")
_SEQUENCE = re.compile(r"(?<=[A-Za-z])\^\(?([012+-])\)?(?!\S)")
_AROUND_AN_ASK = re.compile(
    r"^(?:(?:so|hence|thus|therefore|then|and|finally|the),? )+| (?:is|are|was|equals|comes to)$",
    re.IGNORECASE,
)
_MULTIPLE = re.compile(r"(?<!\S)j?\d*\.\d+ (?:x )?[A-Zα-ωΔ]\w{0,4}|\w+ x \w{1,5}|\d\|?[A-Z]\w{0,4}\|?")
_LINE_ENDS = re.compile(r"(?<![\w.])(\d) ?(?:-|→|to(?: bus)?) ?(\d)(?!\w|\.\d)")
_SPELT_CHANGE = re.compile(r"\b[Dd]el(?:ta)? (?=[PQVf]\w{0,3}$)")
_A_RESULT = re.compile(r"= ?-?\d+\.\d")
_PRONOUN = re.compile(
    r"\bI(?:'\w+| (?=(?:get|got|have|had|am|find|found|obtain|used?|take|took|make|calculate|compute|need|think"
    r"|would|will|can|did|then|also|now)(?:e?d)?\b))"
)
_ITERATION = re.compile(r"(?<=\d)\^?\(\w{1,3}\)$")


class _Known(NamedTuple):
    """What a part may be called."""

    names: frozenset[str]
    symbols: frozenset[str]
    stems: frozenset[str]
    """Symbols that it shares with others: the Pmax of Pmax_fault, or the δ of "δ at t = 1 s"."""
    indices: dict[str, frozenset[str]]
    ask: str
    asked_for: tuple[str, ...]
    ideas: frozenset[str]
    kinds: frozenset[str]
    stage: str
    tags: frozenset[tuple[str, str]]
    ends: frozenset[str]
    """The two buses of its line, if it is about one."""
    initials: str


class _Name(NamedTuple):
    plain: str
    symbol: str
    """The last token that is no plain word."""
    terms: Terms
    ends: frozenset[str]


@lru_cache(maxsize=64)
def naming_of(forms: tuple[Form, ...]) -> "PartNaming":
    return PartNaming(forms)


class PartNaming:
    """For all the parts of one problem, since a word counts for less the more parts share it."""

    def __init__(self, forms: Sequence[Form]) -> None:
        self._known = {form.name: _known(form) for form in forms}
        initials = Counter(known.initials for known in self._known.values())
        for name, known in self._known.items():
            if known.initials and initials[known.initials] == 1:
                self._known[name] = known._replace(symbols=known.symbols | {known.initials})
        sharing = Counter(idea for known in self._known.values() for idea in known.ideas)
        self._weights = {
            idea: (0.5 if idea.isdigit() else 0.8) + 1.2 / count for idea, count in sharing.items()
        }
        self._asks = {known.ask for known in self._known.values()}
        self._has_sequences = terms_of("sequence").ideas[0] in sharing
        self._fits = lru_cache(maxsize=2048)(self._fits_of_name)
        self.fits = lru_cache(maxsize=1024)(self._fits_of_label)
        """A label's fit to each part."""

    def _fits_of_label(self, label: QuantityLabel) -> dict[str, float]:
        by_name = [self._fits(name) for name in label.names]
        if len(by_name) > 1 and "," in label.names[0] and _as_an_ask(label.names[0]) in self._asks:
            return by_name[0]  # the words after its comma are no second name
        is_bare = not (label.before or label.after or label.context)
        if len(by_name) == 1 and (is_bare or max(by_name[0].values()) >= BY_NAME):
            return by_name[0]
        own = terms_of(" ".join(label.names))
        around = [
            terms_of(_words_of(text))
            for text in (label.after, label.before, *reversed(label.context.split("\n")))
        ]
        # A number with no name of its own is named by the line above it, as an answer is by its question.
        caption = label.context.rpartition("\n")[2]
        by_name += [{part: min(fit, LIKELY) for part, fit in self._fits(caption).items()}] * (
            bool(caption)
            and not _A_RESULT.search(caption)
            and not own.kinds
            and not any(_name(name).symbol for name in label.names)
        )
        fits = {part: max(each[part] for each in by_name) if by_name else 0.0 for part in self._known}
        more = self._from_around(own, around)
        return {
            part: fit if fit >= BY_NAME else min(fit + more[part], BY_NAME - 0.5)
            for part, fit in fits.items()
        }

    def _from_around(self, own: Terms, around: list[Terms]) -> dict[str, float]:
        """The nearest words say at what stage, and in which case or step, a quantity stands."""
        shares = dict.fromkeys(around[2].ideas, 0.5) | dict.fromkeys(around[0].ideas + around[1].ideas, 1.0)
        weights = {
            idea: self._weights[idea] * shares[idea]
            for idea in shares.keys() & self._weights.keys() - {*own.ideas}
        }
        stage = "" if own.stage else next((terms.stage for terms in around[:3] if terms.stage), "")
        nearest: dict[str, set[tuple[str, str]]] = {}
        for terms in reversed(around):
            nearest |= {word: {tag for tag in terms.tags if tag[0] == word} for word, _ in terms.tags}
        for word in {"bus", "column", *(word for word, _ in own.tags)}:
            nearest.pop(word, None)
        fits = {}
        for part, known in self._known.items():
            shared = math.fsum(weight for idea, weight in weights.items() if idea in known.ideas)
            fits[part] = min(_SHARE_FROM_AROUND * shared, _MOST_FROM_AROUND)
            if stage and known.stage:
                fits[part] += 0.5 if stage == known.stage else -1.0
            for word, tags in nearest.items() if known.tags else ():
                if any(tag[0] == word for tag in known.tags):
                    fits[part] += 1.0 if tags & known.tags else -1.5
        return fits

    def _fits_of_name(self, text: str) -> dict[str, float]:
        if self._has_sequences:  # elsewhere a raised number is a power, or counts iterations
            text = _SEQUENCE.sub(lambda found: found[1].replace("+", "1").replace("-", "2"), text)
        whole = _name(text)
        fits = {part: self._fit(whole, known) for part, known in self._known.items()}
        exact = [part for part in self._known if text == part]
        exact = exact or [part for part, known in self._known.items() if _as_an_ask(text) == known.ask]
        if exact:  # Pm is not PM, and two asks may differ by a word that means the same to us
            return {part: BY_NAME if part in exact else min(fit, BY_SYMBOL) for part, fit in fits.items()}
        if max(fits.values()) < BY_NAME and (meant := find_misspelt(text, self._known)):
            fits[meant] = BY_SYMBOL + 0.5
        return fits

    def _fit(self, name: _Name, known: _Known) -> float:
        terms = name.terms
        if name.plain in known.names or (terms.ideas == known.asked_for and len(terms.ideas) > 1):
            return BY_NAME
        if name.plain in known.symbols:
            return BY_SYMBOL
        ideas = set(terms.ideas)
        foreign = len({idea for idea in ideas - known.ideas if not self._abbreviates(idea, known)})
        shared = {idea if idea in known.ideas else self._abbreviates(idea, known) for idea in ideas} - {""}
        fit = sum(self._weights[idea] for idea in shared - known.kinds) + _SAME_KIND * bool(
            shared & known.kinds
        )
        fit += _SAME_SYMBOL * (name.symbol in known.stems) + 0.7 * bool(shared and not foreign)
        index = _INDEXED.fullmatch(name.symbol)
        indices = known.indices.get(index[1]) or known.indices.get(index[1][0]) if index else None
        if index and indices:
            fit += _SAME_SYMBOL if index[2] in indices else _OTHER_INDEX
        fit = min(fit, 2 + fit / 2)  # words that go together are not separate evidence
        if name.symbol in known.names or name.symbol in known.symbols:
            fit = max(fit, BY_SYMBOL) if name.symbol in known.names else max(fit, NEARLY_BY_SYMBOL)
        elif terms.kinds and known.kinds and known.kinds.isdisjoint(terms.kinds):
            fit += _OTHER_KIND * (
                not name.symbol[-1:].isdigit() or name.symbol not in known.stems
            )  # T1 is no time
        if name.ends and known.ends and not (index and indices):
            fit += _SAME_SYMBOL if name.ends == known.ends else _OTHER_STAGE
        fit += _FOREIGN_WORD * min(foreign, _MOST_FOREIGN_WORDS)
        if terms.stage and known.stage and terms.stage != known.stage:
            fit += _OTHER_STAGE
        for word in {word for word, _ in terms.tags} & {word for word, _ in known.tags}:
            if not any(tag[0] == word for tag in terms.tags & known.tags):
                fit += _OTHER_STAGE
        return min(fit, BY_NAME - 0.5)

    @staticmethod
    def _abbreviates(idea: str, known: _Known) -> str:
        """`nat.` is natural, and `Ineutral` is in the neutral."""
        if len(idea) == 5 and kind_of_letter(idea[0].upper()) in known.kinds:
            idea = idea[1:]
        if not 3 <= len(idea) <= 4 or not idea.isalpha():
            return ""
        return min((each for each in known.ideas if each.startswith(idea)), default="")


@lru_cache(maxsize=1024)
def _words_of(text: str) -> str:
    """Without the symbols and formulas, which belong to other quantities."""
    return " ".join(
        token for token in text.split() if re.fullmatch(r"\W*(?:[A-Za-z-]{3,}|[\d.-]+)\W*", token)
    )


def _as_an_ask(text: str) -> str:
    """`So the fault current is` and `fault current` are the same words."""
    return plain_name(with_plain_subscripts(_AROUND_AN_ASK.sub("", text)))


def _ends_in(text: str) -> frozenset[str]:
    found = _LINE_ENDS.search(text)
    return frozenset(found.groups() if found else ())


def _is_a_word(token: str) -> bool:
    bare = token.strip('()[],.:?"')
    return (
        bare.replace(".", "").isdigit()
        or bare in ("a", "A")
        or (bool(re.fullmatch(r"[A-Z]?[a-z-]+", bare)) and _reads_as_a_word(bare))
    )


def _reads_as_a_word(word: str) -> bool:
    ideas = terms_of(word).ideas
    return (
        not ideas
        or (len(word) > 2 and len(ideas) == 1 and word not in ("delta", "tau", "zeta", "omega", "theta"))
        or "-" in word
    )


@lru_cache(maxsize=8192)
def _name(text: str) -> _Name:
    text = _PRONOUN.sub("", _SPELT_CHANGE.sub("Δ", text))
    plain = plain_name(with_plain_subscripts(text))
    # In `cos δcr` and `I14 + I24` the symbols are not what is given, though the words beside them may say what is.
    tokens = re.sub(r"\((?=[^()]*[+*/])[^()]*\)", "(+)", text.replace(":", " ")).split()
    formula = [
        index
        for index, token in enumerate(tokens)
        if is_formula(token)
        or (
            _MULTIPLE.fullmatch(" ".join(tokens[index:])) and not _PREPOSITIONS & {*tokens[index - 1 : index]}
        )
    ]
    if formula:
        first = formula[0] - (tokens[formula[0]][0] in "+*/-" and formula[0] > 0)
        tokens = tokens[:first] + [
            token
            for token in tokens[first:]
            if _is_a_word(token) and len(token) > 3 and not is_formula(token) and token.isalpha()
        ]
    symbols = [
        token
        for token in tokens
        if not _is_a_word(token) and not token.startswith("(") and not re.fullmatch("I{2,3}", token)
    ]
    symbols = [
        token
        for at, token in enumerate(tokens)
        if token in symbols and (at == 0 or tokens[at - 1] not in _PREPOSITIONS)
    ]
    if len(symbols) > 1 and symbols[-1] == "I":  # a Roman numeral
        symbols.pop()
    symbol = plain_name(with_plain_subscripts(_ITERATION.sub("", symbols[-1].strip(",?")))) if symbols else ""
    return _Name(plain, re.sub(r"\^.*|\|", "", symbol), terms_of(" ".join(tokens)), _ends_in(text))


@lru_cache(maxsize=4096)
def _known(form: Form) -> _Known:
    ask = one_spelling(form.ask)
    called = (form.name, *form.aliases)
    names = frozenset(plain_name(name) for name in called)
    symbols = frozenset(plain_name(symbol) for symbol in form.symbols)
    tokens = re.split(r"[,(]| (?:at|from|to|for|in|into|per|with|after|before|during|where|behind) ", ask)[
        0
    ].split()
    stems = {plain_name(token).strip("|") for token in tokens if not _is_a_word(token)}
    stems |= {plain_name(first) for name in called if not _is_a_word(first := name.split("_")[0] or name)}
    # PSM, or PSMB, for "the plug setting multiplier of B".
    head = re.match(r"(?:[Tt]he )?((?:[a-z]{3,}[ -]){2,4}[a-z]{3,})\b(?: of (?:[a-z]+ )?(\w)\b)?", ask)
    initials = ""
    if head and not _PREPOSITIONS & {*head[1].split()}:
        initials = "".join(word[0] for word in re.split("[ -]", head[1]))
        stems.add(initials)
        symbols |= {initials + (head[2] or "").lower()}
    indices: dict[str, frozenset[str]] = {}
    for symbol in (*names, *stems, *symbols):
        if (found := _INDEXED.fullmatch(symbol)) and len(found[1]) <= len("delta") and not found[3]:
            for stem in {found[1], found[1][0]} if found[1] != "delta" else {"delta", "d"}:
                indices[stem] = indices.get(stem, frozenset()) | {found[2]}
    asked, named = terms_of(ask), terms_of(" ".join(called))
    kinds = frozenset((*asked.kinds[:1], *named.kinds[:1]))
    ideas = {*asked.ideas, *named.ideas} - ({*asked.kinds, *named.kinds} - kinds)
    ideas |= {"initial"} if "0" in named.ideas else set()
    stage = (
        named.stage
        if named.stage and "fault" not in named.ideas
        else asked.stage
        if asked.stage in asked.ideas
        else ""
    )
    tags = asked.tags | named.tags
    return _Known(
        names,
        symbols,
        frozenset(stems),
        indices,
        _as_an_ask(ask) or "?",
        asked.ideas,
        frozenset(ideas),
        kinds,
        stage,
        tags,
        _ends_in(ask),
        initials,
    )
