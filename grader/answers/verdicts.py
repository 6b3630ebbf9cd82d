"""Reading an answer that is a word: yes or no, stable or unstable, or one of several choices."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from grader.answers.claims import Claim, claim_in
from grader.model.form import Ambiguous, Form, Refused, Unreadable

Meaning = bool | float
"""A verdict, or the number of a choice, from 1."""

_YES_OR_NO = {
    **dict.fromkeys(("yes", "y", "true", "1", "ok", "maintained"), True),
    **dict.fromkeys(("no", "n", "false", "0", "lost"), False),
}
_PLAIN_WORDS = ("yes", "no")
_IN_STEP = r"(?:synchronism|synchronization|synchronisation|synchroni[sz]ed|sync|step|stability)"
# The subject's other ways to say stable and unstable.
_STABILITY = {
    rf"(?:stay|remain|keep|kept|maintain|retain|hold|preserve)\w* (?:in |its )?{_IN_STEP}|in synchronism|survives"
    rf"|{_IN_STEP} is (?:maintained|kept|retained|preserved|not lost|never lost)": True,
    rf"(?:los[est]\w*(?: of)?|out of) (?:its )?{_IN_STEP}"
    rf"|{_IN_STEP} (?:is|will be) lost|instable|(?<=no )instability|pole[- ]slip\w*|slips? (?:a )?poles?"
    rf"|{_IN_STEP} is not (?:maintained|kept|retained|preserved)": False,
}
_NEGATION = re.compile(
    r"\b(?:not|no|non|nothing|never|neither|nor|cannot|without|un|unable|unlikely|hardly|far from|(?:fail|cease)\w* to"
    r"|too \w+ for|rules? out|instead of|rather than)\b"
    r"(?:[ -]+\w+){0,3}[ -]+$|\bnone\b|\bneither\b(?! (?:un)?stable)"
)
_TWO_DENIALS = re.compile(r"\b(?:not|never|no) (?:\w+ )?(?:fail|cease|unable|unlikely|far from)")
_CLAUSE_END = re.compile(
    r"[;!?]|\.(?!\d)|,(?! ?\d)|\b(?:but|while|whereas|so|hence|therefore|because|since|and(?! \d))\b|→"
)
# A verdict word that states no verdict.
_SUPPOSED = re.compile(
    r"\b(?:(?<!as )expected|if|whether|unless|would(?! (?:choose|use|select|pick|recommend|say|go))"
    r"|could|otherwise|until|provided|check|determine|as long as|for which"
    r"|assum\w+|suppos\w+|only when|beyond|largest|longest|(?:that|which|to) (?:\w+ ){0,2}still"
    r"|to (?:be|stay|remain|keep))\b|^ ?(?:stay|remain) $"
)
# In these, `to be` states what is so.
_FOUND_TO = re.compile(
    r"\b(found|seen|shown|out|has|have|needs?|proves|continues|(?:un)?able|fail(?:s|ed)?|cease[sd]) to\b"
)
_DESCRIBES = re.compile(
    r" (?:equilibri|point|region|operating|limit|margin|if\b|when\b|only\b|up to|as long|provided|until)|\?"
)
_CONTRARY = re.compile(r"\b(?:is|are|was|does|do) +not *(?:[.,;]|$)|\bnot +(?:for|at|in) [^,;]*")
_LIKEWISE = re.compile(
    r"\W*(?:and )?(?:(?:so|as) (?:is|are|was|does)|likewise|(?:the )?same (?:for|with|at|in))\b(?:[^.;]|\.\d)*"
    r"|\W*(?:and )?(?:[^.;]|\.\d){1,60}\b(?:too|as well)(?=[.;]|$)"
)
_A_REASON = re.compile(r"\((?:\S+ ){3}.*|\b(?:(?:with|as) no|(?:even |al)though)\b.*|: (?:\S+ ){3}.*")
_AIMED_AT = re.compile(
    r"\b(?:for|avoids?|prevents?|before|without|(?<!has )(?<!have )(?<!needs )(?<!need )to"
    r"|when|of|at which)(?: \w+)? $",
    re.IGNORECASE,
)
"""`For no overloading, the load must be...` does not say that there is none."""
_LONGEST_SENTENCE = 300
_DOUBT = re.compile(r"\b(?:or|maybe|perhaps|possibly)\b|/")


class Said(NamedTuple):
    meaning: Meaning | None
    """None where it gives more than one answer."""
    about: str
    """The words that may say which case it is for."""
    is_plain: bool
    """No other denial stands with it, so it can hardly be misread."""
    later: str = ""
    """What follows its clause, up to the next verdict."""


@lru_cache(maxsize=256)
def _phrases(
    words: tuple[str, ...], is_verdict: bool, ask: str = ""
) -> tuple[re.Pattern[str], list[Meaning]]:
    meanings: dict[str, Meaning] = {
        r"[ -]?".join(map(re.escape, re.split(r"[ -]", word.lower()))): (
            number == 1 if is_verdict else float(number)
        )
        for number, word in sorted(enumerate(words, 1), key=lambda pair: -len(pair[1]))
    }
    if is_verdict and words[0] == "stable":
        meanings = {**_STABILITY, **meanings}
    elif is_verdict and words == _PLAIN_WORDS:
        meanings = {"yes": True, r"no(?! ?[\w(-])": False, **_claimed(ask)}
    return re.compile("|".join(rf"(?<![^\W_])({phrase})(?![^\W_])" for phrase in meanings)), list(
        meanings.values()
    )


def _claimed(ask: str) -> dict[str, Meaning]:
    """The phrases that answer a question of yes or no, other than those two words."""
    if (claim := claim_in(ask)) is None:
        return {}
    stability = {**_STABILITY, "stable": True, "unstable": False}
    for phrase, is_stable in stability.items():
        if re.search(rf"\b(?:{phrase})\b", ask):
            return {each: meaning == is_stable for each, meaning in stability.items()}
    return {claim.predicate: True, f"(?:in|un|non-?){claim.predicate}": False}


def words_of(form: Form) -> tuple[str, ...]:
    """Empty where the answer is a number."""
    return form.words or form.choices


def speaks_of(text: str, words: Sequence[str], ask: str) -> bool:
    """Whether a verdict or choice may be in it, though none was recognised."""
    phrases, _ = _phrases(tuple(words), True, ask)
    text = text.lower()
    return bool(
        phrases.search(text) or ("stable" in words and re.search(r"stab[il]|synchroni[sz](?!ing)", text))
    )


def said_in(text: str, form: Form) -> Iterator[Said]:
    """Each verdict or choice that a text states."""
    phrases, meanings = _phrases(words_of(form), bool(form.words), form.ask)
    claim = claim_in(form.ask) if form.words == _PLAIN_WORDS else None
    typed = text.replace("n't", " not").replace("\n", " ")
    text = typed.lower()
    found = list(phrases.finditer(text))[:50]
    if not found:
        return
    ends = [0, *(end.end() for end in _CLAUSE_END.finditer(text[:20_000])), len(text) + 1]
    since = 0
    for index, phrase in enumerate(found):
        start, end = (
            max(at for at in ends if at <= phrase.start()),
            min(at for at in ends if at > phrase.end() - 1),
        )
        before, after = text[start : phrase.start()].rpartition(":")[2], text[phrase.end() : end]
        is_a_name = re.match(r"_?\d* ?(?:[=:?]|\(.*\) ?[=:])", after) and not re.search(
            r"\w", before[-30:].replace("is", "")
        )
        if (
            "?" in (text[end - 1 : end], text[-1])
            or _SUPPOSED.search(_FOUND_TO.sub(r"\1", before))
            or _DESCRIBES.match(after)
            or (is_a_name and form.choices and re.match(r" ?[=:] ?-?\d", after))  # each is worked out in turn
            or (claim and not _is_claimed(claim, phrase[0], typed[: phrase.start()]))
            or (is_a_name and re.match(r"_\d|\d|.*[=:?] *(?:\w+\W*$|yes|no\b|(?:un)?stable)", after))
        ):
            continue
        meaning: Meaning | None = meanings[(phrase.lastindex or 1) - 1]
        is_negated = bool(_NEGATION.search(before))
        if is_negated and not form.words:
            continue
        neighbours = [
            text[a.end() : b.start()]
            for a, b in zip(
                found[max(index - 1, 0) : index + 1], found[max(index, 1) : index + 2], strict=False
            )
        ]
        if any(len(between) < 16 and _DOUBT.search(between) for between in neighbours):
            meaning = None
        elif is_negated:
            meaning = not meaning
        is_plain = not re.search(
            r"\b(?:not|no|never|nor)\b", _NEGATION.sub("", before) + _A_REASON.sub("", after)
        )
        is_compared = re.search(r"\bthan(?: \w+)? $", before) or re.match(r"(?: \w+)? than\b", after)
        is_plain = is_plain and not (is_compared or _TWO_DENIALS.search(before))
        # In `Stable: 0.3 s, 0.4 s.` and `stable at 0.3 s and at 0.4 s`, the cases run on past the clause.
        following = found[index + 1].start() if index + 1 < len(found) else len(text)
        contrary = _CONTRARY.search(text, end - 1, following)
        yield Said(meaning, text[since:end], is_plain, "" if contrary else text[end:following])
        if contrary and form.words and meaning is not None:
            yield Said(not meaning, text[end : contrary.end()], is_plain)
        elif (likewise := _LIKEWISE.match(text, end - 1)) and likewise.end() <= following:
            yield Said(meaning, likewise[0], is_plain)
            end = likewise.end()
        since = contrary.end() if contrary else end


def _is_claimed(claim: Claim, phrase: str, before: str) -> bool:
    sentence = re.split(r"[.!?] ", before[-_LONGEST_SENTENCE:])[-1]
    return phrase in _PLAIN_WORDS or (claim.is_meant_after(sentence) and not _AIMED_AT.search(sentence))


def read_word(text: str, form: Form) -> Meaning:
    """What stands after the part's name. Later clauses may give reasons."""
    first = re.split(r"[,;:(→]|[-=]>|\.\s|\s[-–—]|\b(?:because|since|as)\b", text.lower())[0].strip(" .'\"!*")
    first = re.sub(r"^(?:logical|np\.)\s*|_$|(?<=^\d)\.0+$", "", first)
    meanings = {said.meaning for said in said_in(text, form)}
    meanings |= {
        float(n) for n, word in enumerate(form.choices, 1) if first[:1].isdigit() and word.split()[0] == first
    }
    if form.words and first in _YES_OR_NO:
        meanings.add(_YES_OR_NO[first])
    elif form.words and re.fullmatch(r"(?:yes|no|true|false) ?(?:/|or) ?(?:yes|no|true|false)", first):
        meanings.add(None)
    if None in meanings or (len(meanings) > 1 and len(text.split()) <= 2 * len(meanings)):
        raise Refused("it gives more than one answer")
    if len(meanings) > 1 or (not meanings and len(text.split()) > 2):
        raise Ambiguous("it is a sentence, where one word was asked for")
    meaning = meanings.pop() if meanings else None
    if meaning is None:
        raise Unreadable(f"the answer should be {form.describe()}")
    return meaning
