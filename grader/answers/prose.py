"""The results that a line of working or a sentence states, each with its name. The numbers of a formula are not."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from grader.answers.literals import LITERAL, Written, read_array, read_literal
from grader.answers.markup import DECIMAL_COMMA
from grader.answers.quantities import Role
from grader.answers.units import UNIT
from grader.answers.values import read_value
from grader.model.form import Ambiguous, Form, Unreadable

_REACH = 300
"""Characters: no name or remark is looked for further from its number."""

_FUNCTION = r"(?:a(?:rc)?)?(?:sin|cos|tan)[dh]?|sqrt|exp|ln|log|√"
_TOKEN = re.compile(rf"(?P<array>\[)|{LITERAL.pattern}|[^\W\d][\w']*(?:[,.]\d(?![.\d]))?|\d[\w.]*")
_BRACKET = re.compile(r"[()\[\]{}]")
_A_FORMULA_SO_FAR = r"= (?![^=,;:]* [a-z]{2,} [a-z]{2,}\b)[^=,;:]*\w"
"""Two words together show that the sentence has gone on."""
_OPERATOR_BEFORE = re.compile(
    rf"(?:[+*/^∠_]|\|\||∥|(?<![A-Za-z])(?:{_FUNCTION})|[\d)] x|[\d)\]°] ?-|{_A_FORMULA_SO_FAR} ?-)\s*$"
)
_OPERATOR_AFTER = re.compile(
    r"\*\*[\d(-]|\s*(?:[+*/^∠]|\|\||∥)\s*[^\s*]"
    r"|\s*-\s*(?:[\d.(]|j\d|\w{1,2}\b|\w+[\d(_^]|(?:a|arc)?(?:sin|cos|tan)\b)"
    r"|\(|[\w√]|\.\d|\s?x ?[\d(]|\s+\([^()]*\)\s*[-+*/]"
)
_TIMES_A_FUNCTION = re.compile(rf" ?\*? ?(?:{_FUNCTION})(?![a-z]{{2}})")
_TIMES_A_SYMBOL = re.compile(
    r" (?:[A-Zα-ωΔ][a-z]{0,3}\d?|pi)(?<!Ans)(?<!ANS)(?<!OK)\s*(?:[-+*/)]|$)| (?:[A-Z]'?|Δ\w) ="
)
_MULTIPLIES = re.compile(r" ?(?:\||[A-Zα-ωΔ]\w{0,3}\b)[^=,;]{0,60}=")
"""After a whole number, as in `3 I^2 R = ...`."""
_COEFFICIENT = re.compile(r"(?<=\d) (?:x )?[A-Zα-ωΔ]\w{0,4} ?=")
"""In `so 0.031 P1 = 10.5`."""
_GIVES = re.compile(r"(?:[=:~]|\b(?:is|are|at|for|to|of|with))\s*$")
_SYMBOL = r"(?!Ans|ANS|OK)(?:[A-Zα-ωΔ][a-z]{0,3}\d?'?|pi)"
_IN_WORDS = r" (?:in parallel with|parallel|times|(?:multiplied|divided) by|plus|minus) "
# `2 pi eps0 / ln(D/r) = ...` and `0.3 in parallel with 1.4 = ...` go on to their results.
_LEADS_A_FORMULA = re.compile(
    rf"(?:(?<=\d) {_SYMBOL}(?: (?:{_SYMBOL}|eps\w*|[a-z]\d?)){{0,4}}(?: ?[*/]|\(| [-+] | (?:{_FUNCTION})\b)"
    rf"|{_IN_WORDS}j?\d)(?:[^=→,;.]|\.\d){{0,100}}[=→] ?[-+j]*\d"
)
_WORDS_BEFORE = re.compile(rf"\d(?: \w{{1,4}})?{_IN_WORDS}$")
_ENDS_A_TERM = re.compile(rf"(?:[\d)°]|{_A_FORMULA_SO_FAR})\s*$")
_BREAK = re.compile(
    r"[,;](?=\s|[^\W\d]\w* ?=)|;|"
    r"(?<!\bi\.e)(?<!\b[A-Z][a-z]{2})(?<!\bnat)(?<!\bfreq)(?<!\bdec)(?<!\bacc)(?<!\bmax)(?<!approx)[.!](?=\s)|→"
    r"|(?<=\S) {2,}(?=[^\s=:\d.+-])(?<![=:]  )(?<![=:]   )(?!j[\d.])"
    r"|\b(?:so|hence|thus|therefore|giving|gives|and|then|which|where|while|but|i\.e\.|or)(?!\w)"
)
_SENTENCE_END = re.compile(r"[.!?]\s+(?=[A-Z])")
_CONDITION = re.compile(
    r"\b(?:at|for|with|after|from|when|in|if)\s+(?:(?:time )?\w{1,7} ?= ?)?$|\(\w{0,3} ?=? ?$", re.IGNORECASE
)
_STATES = re.compile(
    r"(?:[=:~→]|\b(?:is|are|be|equals|or|maybe|say|round\w*(?: it)?(?: up| down| off)?(?: to|,)?))"
    r"\s*(?:about |approx\w*\.? )?$|^\s*$"
)
_FALLS_BY = re.compile(
    r"\b(?:(?:f[ae]ll|drop|decreas|reduc|dip|sag|lag)\w*|down)(?: \w+){0,3} (?:by|of) (?:about )?$",
    re.IGNORECASE,
)
_LISTED = re.compile(r"[=:] ?(?:[-\d.]+°?, ?)+$")
_HEDGING = r"or|maybe|perhaps|possibly|else|alternatively|could be|might be"
_NO_NAME = re.compile(
    rf"(?:[\s=:~,;()\[\]<>/?.→-]|\b(?:{_HEDGING}|and|to"
    r"|about|around|roughly|approx\w*|nearly|i\.e|that is|which is|then)\b)*+"
)
_SAID_OF_THE_LAST = re.compile(r" (?:before|during|after|while|with|once)\b[^=:,.]{0,50}(?:,|,? and) ")
"""`Pmax is 3.2 before the fault, 1.2 during it`: the words follow their numbers."""
_JOINTS = {
    "or": re.compile(rf"\b(?:{_HEDGING})\b"),
    "=": re.compile(r"=|(?<!\()→|i\.e|that is|which is"),
    "(": re.compile(r"[(<>]"),
}
_FACTOR = re.compile(r"(?:(?<=[=:])|^)[-\d.e+^()*/xj\s]+$|(?:-\s*)?\bj\s*[*x]?\s*$")
_AFTER_ARRAY = re.compile(
    rf"\)?(?P<turn>\.?'|\^\(?T\)?|\.?T\b)?(?P<factor>\s?\*?\s?1?[ij]\b|\s?[*x/]\s?[\d.]+(?:e-?\d+|\^\(?-?\d\)?)?)?"
    rf"(?: *\(?(?P<unit>{UNIT})\)?(?![\w']))?"
)
_RAISED_INDEX = re.compile(r"\^\([012]\)$")
_ARTICLE = re.compile(
    r"(?:\b(?:the|an?|use|pick|choose|select)(?: (?:next|smallest|standard))*|→) $", re.IGNORECASE
)
_THING = re.compile(r" ((?:circuit )?[A-Za-z]{2,})\b")
REJECTS = re.compile(r"\b(?:too|not|no|in(?:suff|adeq)\w+|exceed\w*|above|over|below|than|fails?)\b|n't")
_FORMULA = re.compile(rf"[+*/^√]|\s-|^-|^\W*\d|\b(?:{_FUNCTION})")


class Stated(NamedTuple):
    start: int
    end: int
    meanings: list[Written]
    role: Role
    names: tuple[str, ...]
    name_start: int
    before: str
    after: str
    joined_by: str


@dataclass
class _Number:
    start: int
    end: int
    meanings: list[Written] = field(default_factory=list)
    role: Role = Role.STATED


def stated_in(text: str) -> list[Stated]:
    """In the order written. Lines that continue one another are parted by a new line."""
    scanner = _Scanner(text)
    numbers = sorted(
        [*(results := list(scanner.results())), *scanner.unworked(results)], key=lambda n: n.start
    )
    last: Stated | None = None
    found: list[Stated] = []
    name_from = 0
    for index, number in enumerate(numbers):
        following = numbers[index + 1].start if index + 1 < len(numbers) else len(text)
        stated = scanner.labelled(number, last, name_from, following)
        step = text[stated.start : stated.end].strip(" .")
        if last and last.meanings and stated.joined_by == "=" and not stated.meanings and step.isidentifier():
            found[-1] = last._replace(names=(*last.names, step))  # I13 = -j2.86 = I23
        else:
            found.append(last := stated)
        # In `δ at t = 0.2 s is 17°`, the time is a part of the angle's name.
        if not _CONDITION.search(text[max(0, number.start - 30) : number.start]):
            name_from = number.end
    return found


class _Scanner:
    def __init__(self, text: str) -> None:
        self._raw = text
        self._text = text.replace("\n", " ")
        self._closing: dict[int, int] = {}
        opened = []
        for found in _BRACKET.finditer(text):
            if found[0] in "([{":
                opened.append(found.start())
            elif opened:
                self._closing[opened.pop()] = found.start()
        self._arrays: dict[int, _Number] = {}
        self._last_thing = ""
        self._outline = self._outlined()
        self._sentences = [0, *(found.end() for found in _SENTENCE_END.finditer(self._outline))]

    def _outlined(self) -> str:
        """The text with the insides of its arrays, and of the brackets in its formulas, blotted out."""
        text = self._text
        pieces, done = [], 0
        for start, end in sorted(self._closing.items()):
            if start < done:
                continue
            before = text[max(0, start - 40) : start]
            if before.endswith(("array", "matrix")):
                continue
            if text[start] in "[{" and (array := self._array(start, end)):
                self._arrays[start] = array
            elif text[start] == "(" or " " not in text[start:end] or "=" in text[start:end]:
                touches = before[-1:].isalnum() or before.endswith((")", "'", "]"))
                is_factor = re.match(r" *[-+*/^] ?[^\sa-z]|[\w(]| ?j\b", text[end + 1 : end + 6])
                if not (touches or is_factor or _OPERATOR_BEFORE.search(before)):
                    continue
            pieces += [text[done : start + 1], "_" * (end - start - 1)]
            done = end
        return "".join(pieces) + text[done:]

    def _array(self, start: int, end: int) -> _Number | None:
        text = self._text
        written = read_array(self._raw[start + 1 : end])
        if not written or (text[start - 1 : start].isalpha() and text[start - 1] not in "jJx"):
            return None
        after = _AFTER_ARRAY.match(text, end + 1)
        assert after
        value = written.value.T if after["turn"] else written.value
        offset = max(0, start - 60)
        before = re.sub(r"(?:np\.)?(?:array|matrix)\($", "", text[offset:start])
        factor = _FACTOR.search(before)
        scale: complex = 1
        if (factor and factor[0].strip()) or after["factor"]:
            times = (factor[0].strip(" *x") if factor else "") or "1"
            sign = "*" * (after["factor"] or "/").strip().startswith(("i", "j", "1"))
            formula = f"({'-1' if times == '-' else times}) {sign}"
            try:
                scale = complex(read_value(formula + (after["factor"] or ""), Form("", "")).values[0].item())
            except (Unreadable, Ambiguous, ValueError):
                scale = 1
            start = offset + factor.start() + len(factor[0]) - len(factor[0].lstrip()) if factor else start
        elif len(before) < start - offset:
            start = offset + len(before)
        value = value * scale
        meaning = Written(
            value.item() if value.size == 1 else value,
            after["unit"] or written.unit,
            written.step * abs(scale),
        )
        return _Number(start, after.end(), [meaning])

    def results(self) -> Iterator[_Number]:
        starts = sorted(array.start for array in self._arrays.values())
        arrays = sorted(self._arrays.values(), key=lambda array: array.start)
        yield from (array for array in arrays if not self._is_operand(array.start, array.end))
        for found in _TOKEN.finditer(self._outline):
            if not (found["size"] or found["real"] or found["alone"] or found["plain"]):
                continue
            # The outline hides the angle of 7.37∠(-90°).
            found = LITERAL.match(self._text, found.start()) or found
            at = bisect_right(starts, found.end() - 1) - 1
            if at < 0 or arrays[at].end <= found.start():
                yield from self._result(found)

    def _result(self, found: re.Match[str]) -> Iterator[_Number]:
        text, (start, end) = self._text, found.span()
        before = text[max(0, start - 40) : start]
        meanings = read_literal(found)
        if found["bracket"] and (found["plain"] or "").isdigit() and re.match(" ?[:=]", text[end : end + 2]):
            return  # area 2 [MW]: 56.9
        if found["sign"] and not _STATES.search(before):
            if found["sign"] == "+ " or (found["sign"][0] != "±" and _ENDS_A_TERM.search(before)):
                return
            if found["sign"] == "- " and not before.rstrip().endswith(("(", ",")):  # a dash, or a minus
                meanings = [*read_literal(LITERAL.match(text, start + 2) or found), *meanings]
        is_a_code = before.endswith(" (") and (found["alone"] or "")[1:].isdigit()  # Homework 2 (j14)
        is_count = ((found["plain"] or "").isdigit() or is_a_code) and not found["unit"]
        if (
            is_count
            and not (
                _STATES.search(before)
                or (_LISTED.search(before) and re.match(r" ?(?:[,.]|$)", text[end : end + 2]))
                or re.fullmatch(r"\w+ ", before)
            )
        ) or (is_count and not before and text[end:].strip()):
            return
        if (
            is_count
            and re.fullmatch(r"[A-Z]?[a-z]{2,} ", before)
            and (text[end:].strip() or before[0].isupper())
        ):
            return
        if _TIMES_A_FUNCTION.match(text, end):
            if not _OPERATOR_BEFORE.search(before):
                yield _Number(start, end, meanings, Role.FACTOR)
        elif not self._is_operand(start, end):
            may_start_a_comment = found["unit"] == "%" and (
                text[end - 2] == " " or text[end:].strip(" .")[:1].isalpha()
            )
            if may_start_a_comment and before.rstrip().endswith(("=", ":")):
                meanings += [each._replace(unit="") for each in meanings]
            if not found["sign"] and _FALLS_BY.search(before):
                meanings += [each._replace(value=-each.value) for each in meanings]
            yield _Number(start, end, meanings)

    def _is_operand(self, start: int, end: int) -> bool:
        text = self._text
        before, after = text[max(0, start - 40) : start], text[end : end + 60]
        if _OPERATOR_BEFORE.search(before) or _LEADS_A_FORMULA.match(text, end):
            return True
        if text[start:end].isdigit() and _MULTIPLIES.match(after):
            return True
        if _COEFFICIENT.match(text, end) and "." in text[start:end] and not _GIVES.search(before):
            return True
        if after.lstrip().startswith("=") and _WORDS_BEFORE.search(before):
            return True
        is_remark = re.match(r" +- +[A-Za-z]{2,} |\s*\*+\s*$", after) or (
            text[end - 1].isalpha() and re.match(r"\(|/[a-z]{3,}\b(?!\()", after)
        )
        return not is_remark and bool(
            _OPERATOR_AFTER.match(after)
            or (text[end - 1].isdigit() and _TIMES_A_SYMBOL.match(after))
            or (text[start:end].isdigit() and re.match(r" [A-Z]\w* =", after))
        )

    def unworked(self, results: list[_Number]) -> Iterator[_Number]:
        """The last step of a chain that ends in no number: `x = 1/0.175`, or `V2 = same as V1`."""
        starts = sorted(number.start for number in results if number.role is Role.STATED)
        for found in re.finditer(r"=(?!=)\s*(?=\S)|^[^=:]{1,80}:\s*(?=[^=]+$)", self._outline):
            start = found.end()
            stop = _BREAK.search(self._outline, start, start + 20 * _REACH)
            end = stop.start() if stop else len(self._text)
            at = bisect_left(starts, start)
            if (
                end > start
                and self._outline.find("=", start, end) < 0
                and not (at < len(starts) and starts[at] < end)
            ):
                yield _Number(start, end)

    def labelled(self, number: _Number, last: Stated | None, name_from: int, following: int) -> Stated:
        text, outline = self._text, self._outline
        after = self._remark(number.end, following)
        gap = text[last.end : number.start] if last else ""
        if last and last.start < number.start < last.end:  # the formula that a factor leads
            gap = ""
        if last and len(gap) < _REACH:
            was_condition = name_from < last.end
            steps_on = gap.lstrip().startswith("=") and not _BREAK.search(outline, last.end, number.start)
            is_listed = _NO_NAME.fullmatch(gap) and not _SENTENCE_END.search(gap)
            if (steps_on or is_listed) and not (
                was_condition
                and not re.search(r",|\band\b|\bor\b|\(", gap)
                and last.meanings
                and number.meanings
                and last.meanings[0].unit != number.meanings[0].unit
            ):
                joined_by = next((mark for mark, pattern in _JOINTS.items() if pattern.search(gap)), ",")
                more = () if is_listed else _names(gap)
                return last._replace(
                    start=number.start, end=number.end, meanings=number.meanings, role=number.role,
                    names=last.names + more, after=after, joined_by=joined_by,
                )  # fmt: skip
        if last and last.meanings and _SAID_OF_THE_LAST.fullmatch(gap):
            return last._replace(
                start=number.start, end=number.end, meanings=number.meanings, role=number.role,
                after=after, joined_by="",
            )  # fmt: skip
        start = max(min(name_from, number.start), number.start - _REACH)
        breaks = [found.span() for found in _BREAK.finditer(outline, start, number.start)]
        while breaks and _NO_NAME.fullmatch(text, breaks[-1][1], number.start):
            breaks.pop()
        start = breaks[-1][1] if breaks else start
        names = _names(text[start : number.start])
        if not names and (
            reversed_name := re.fullmatch(r"\s*= ?([^\W\d][\w ']*)\.?", text[number.end : following])
        ):
            names = (reversed_name[1],)
        names += self._thing_described(number, start)
        sentence = self._sentences[bisect_right(self._sentences, start) - 1]
        before = text[max(sentence, start - _REACH) : start]
        clause = text[max(sentence, name_from, start - _REACH) : number.start].lstrip(" ,;")
        if (
            breaks and clause.count("=") <= 1 and not last and len(whole := _names(clause)) == 1
        ):  # a name with a comma in it
            names = (*whole, *(name for name in names if name not in whole))
        return Stated(number.start, number.end, number.meanings, number.role, names, start, before, after, "")

    def _thing_described(self, number: _Number, clause_start: int) -> tuple[str, ...]:
        """`the 25 kA breaker` is a breaker, unless its clause turns it down."""
        text = self._text
        thing = _THING.match(text, number.end)
        if not (thing and _ARTICLE.search(text, max(0, number.start - 30), number.start)):
            return ()
        stop = _BREAK.search(self._outline, number.end, number.end + _REACH)
        start = max(clause_start, text.rfind("→", 0, number.start))
        if REJECTS.search(text, start, stop.start() if stop else number.end + _REACH):
            self._last_thing = thing[1]
            return ()
        return (self._last_thing if thing[1] in ("one", "unit") and self._last_thing else thing[1],)

    def _remark(self, start: int, following: int) -> str:
        """The words after a number, up to the name of the next."""
        end = min(following, start + _REACH)
        if stop := _SENTENCE_END.search(self._outline, start, end):
            return self._text[start : stop.start()].strip()
        if following < len(self._text):
            breaks = [found.start() for found in _BREAK.finditer(self._outline, start, end)]
            end = breaks[-1] if breaks else start
        return self._text[start:end].strip(" .;,")


def _names(clause: str) -> tuple[str, ...]:
    """The head of a chain, and each later step that is a name too."""
    clause = re.sub(r"\b((?:at|for|with|after|when) \w{1,7}|\(\w{1,7}) ?= ?(?=[\d.]+.*\S)", r"\1 ", clause)
    head, *steps = (step.strip(" :~→,;?•").rstrip(" -") for step in clause.split("="))
    names = [head.lstrip(" -"), *(step for step in steps if not _FORMULA.search(_RAISED_INDEX.sub("", step)))]
    return tuple(name for name in names[:8] if name)


def as_typed(text: str) -> str:
    return text.replace(DECIMAL_COMMA, ",")
