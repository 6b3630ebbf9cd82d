"""Which sentence answers a part that asks for a word. The key plays no part, as half of all guesses would match it."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from grader.answers.naming import BY_NAME, BY_SYMBOL, LIKELY, PLAINLY, naming_of
from grader.answers.quantities import QuantityLabel, Role, Sentence, SheetQuantity, StudentWork
from grader.answers.terms import terms_of
from grader.answers.values import read_entry
from grader.answers.verdicts import Meaning, said_in, words_of
from grader.marking.offers import Offer
from grader.model.entries import Entry
from grader.model.form import Ambiguous, Form, Unreadable

_MOST_ROWS_BACK = 300
_FIRST_WORDS = 3
"""A remark that takes a verdict back starts by doing so."""
_NAMED = re.compile(
    r"\W{0,3}([^=:?\n]{1,150}?) ?(?:\?[ =:]*|[=:]|→)\s*(\S.*)|(\w+_\w+) (?:- )?(\S.*)", re.DOTALL
)
_YES_OR_NO = re.compile(r"\W*(?:yes|no(?=\s*(?:[^\w\s]|$))|true|false)\b", re.IGNORECASE)
_ASKED_AND_ANSWERED = re.compile(r"([^?\n]{1,150})\? +((?i:yes|no)\b.*)", re.DOTALL)
_ANSWER_MARK = re.compile(r"^(?:A|Ans|Answer)[.:] *")
_FLAGS = re.compile(r"\[?(?:\s*(?:[01]|true|false|yes|no)\b[,;]?){2,}\s*\]?", re.IGNORECASE)
_PLACES = {"first": slice(1), "second": slice(1, 2), "third": slice(2, 3), "last": slice(-1, None)}
_PLACES |= {
    "first two": slice(2),
    "last two": slice(-2, None),
    "other two": slice(1, None),
    "others": slice(1, None),
}
_PLACE = re.compile(
    rf"(?<!\bone )(?<!\ba )(?<!per )(?<!\d )"
    rf"\b({'|'.join(sorted(_PLACES, key=len, reverse=True))})\b(?![ -](?:swing|peak|point|step|turn))"
)
_LEFT_BLANK = re.compile(r"[^=:]*[=:][\s?._-]*")
"""The name of a part may be a verdict's word, and it answers nothing."""
_EVERY = re.compile(r"\b(?:all|both|every|each|none|neither)\b", re.IGNORECASE)
_WAVERS = re.compile(r"\b(?:not?|never|or|but|maybe|perhaps|if|unless)\b|n't|\?", re.IGNORECASE)
_SETS_THE_SCENE = re.compile(r"clear|\bt_?c|case|step|iteration", re.IGNORECASE)


class _WordAnswer(NamedTuple):
    sentence: Sentence
    text: str
    meaning: Meaning | None
    error: ValueError | None
    fit: float
    """Of its name, where it has one."""
    is_plain: bool = True


def word_offers(
    work: StudentWork, asked: Sequence[Form], unasked: Sequence[Form]
) -> dict[str, tuple[Offer, str]]:
    """For each such part that is spoken of, what is said, and any doubt about it."""
    families: dict[tuple[str, ...], list[Form]] = defaultdict(list)
    for form in (*asked, *unasked):
        families[words_of(form)].append(form)
    offers = {}
    for words, forms in families.items():
        wanted = [form for form in forms if words and form in asked]
        if not wanted:
            continue
        statements, loose = _attributed(work, forms, (*asked, *unasked))
        if (len(wanted) == 1 and not statements[wanted[0].name]) or len(forms) == 1:
            statements[wanted[0].name] += loose
        elif len(loose) in (len(wanted), len(forms)) and not any(statements.values()):  # one each, in order
            for form, statement in zip(wanted if len(loose) == len(wanted) else forms, loose, strict=True):
                statements[form.name].append(statement)
        for form in wanted:
            if statements[form.name]:
                offer, _ = offers[form.name] = _chosen(statements[form.name], form)
                beside = (
                    each
                    for group in statements.values()
                    for each in group
                    if each.sentence.row == offer.quantity.row
                )
                if offer.name < PLAINLY and any([each.meaning] != offer.values for each in (*loose, *beside)):
                    offer.doubt = "another conclusion near it may be the one for this case"
            elif loose:
                offers[form.name] = _offer(loose[-1], form), "it is not clear which case this is about"
    return offers


def _attributed(
    work: StudentWork, forms: list[Form], every_form: tuple[Form, ...]
) -> tuple[dict[str, list[_WordAnswer]], list[_WordAnswer]]:
    naming = naming_of(every_form)
    marks = _marks(forms)
    statements: dict[str, list[_WordAnswer]] = {form.name: [] for form in forms}
    loose = []
    # One word on a line is a verdict, unless it stands in a list of the parts' names.
    bare_names = {each.text for each in work.sentences if not each.label.names} & {
        form.name for form in every_form
    }
    for sentence in work.sentences:
        names, text = sentence.label.names, sentence.text
        if _LEFT_BLANK.fullmatch(text) or (
            not names and text in bare_names and (len(bare_names) > 1 or "_" in text)
        ):
            continue
        if not names and _YES_OR_NO.match(reply := _ANSWER_MARK.sub("", text)):  # to the question above it
            names, text = (sentence.label.context.rpartition("\n")[2],), reply
        elif not names and (asked := _ASKED_AND_ANSWERED.fullmatch(text)):
            names, text = (asked[1],), asked[2]
        elif not names and (named := _NAMED.fullmatch(text)):
            names, text = (named[1] or named[3],), named[2] or named[4]
        fits = naming.fits(QuantityLabel(names)) if names else {}
        best = max(fits.values(), default=0.0)
        owners = [form for form in forms if fits and fits[form.name] >= max(best, BY_SYMBOL)]
        if len(owners) == 1:
            statements[owners[0].name].append(_read(sentence, text, owners[0], best))
            continue
        if best >= BY_NAME and not owners and sentence.entry:
            continue
        said = list(_said(sentence, names, text, forms[0]))
        is_a_list = len(said) == len(forms) > 1 and not any(_pointed_to(about, marks) for _, about, _ in said)
        for index, (statement, about, later) in enumerate(said):
            meant = (
                [forms[index].name]
                if is_a_list
                else _meant(about, later, sentence, work, marks)
                if len(forms) > 1
                else []
            )
            loose += [statement] * (not meant)
            for name in meant:
                statements[name].append(statement)
    return statements, loose


def _read(sentence: Sentence, text: str, form: Form, fit: float) -> _WordAnswer:
    try:
        value = read_entry(sentence.entry or Entry("", text), form).values[0]
    except (Unreadable, Ambiguous) as error:
        return _WordAnswer(sentence, text, None, error, fit)
    return _WordAnswer(sentence, text, value.item(), None, fit)


def _said(
    sentence: Sentence, names: tuple[str, ...], answer: str, form: Form
) -> Iterator[tuple[_WordAnswer, str, str]]:
    asked = " ".join(names)
    is_yes_or_no = _YES_OR_NO.match(answer) or answer.strip() in ("0", "1") or (sentence.entry and not answer)
    # stable = [1 1 0]
    if form.words and _FLAGS.fullmatch(answer) and form.words[0] in re.findall(r"\w+", asked.lower()):
        for flag in re.findall(r"\w+", answer):
            yield _read(sentence, flag, form, PLAINLY)._replace(text=answer), "", ""
        return
    if form.words and is_yes_or_no:  # Does it lose synchronism? No.
        question = next(said_in(re.sub(r"\b(?:whether|if|still)\b|[_?]", " ", asked.lower()), form), None)
        reply = _read(sentence, re.split(r"[^\w]", answer.strip(" '*"))[0], form, PLAINLY)
        if question and question.meaning is not None and reply.meaning is not None:
            yield reply._replace(text=answer, meaning=reply.meaning == question.meaning), asked, ""
            return
    for said in said_in(sentence.text, form):
        error = None if said.meaning is not None else Ambiguous("it gives more than one answer")
        yield (
            _WordAnswer(sentence, sentence.text, said.meaning, error, LIKELY, said.is_plain),
            said.about,
            said.later,
        )


def _marks(forms: list[Form]) -> dict[str, set[object]]:
    """What each part's words hold that some other's do not: `case 2`, or its clearing time."""
    every = {form.name: _marks_in(f"{form.ask} {form.name}") for form in forms}
    common = set.intersection(*every.values())
    return {name: marks - common for name, marks in every.items()}


def _marks_in(text: str) -> set[object]:
    terms = terms_of(text[:400])
    return {*terms.tags, *(idea for idea in terms.ideas if not idea.isdigit())}


def _pointed_to(text: str, marks: dict[str, set[object]]) -> list[str]:
    """A case's number says more than its time, and that more than a word."""
    found = _marks_in(text)
    for sort in (
        lambda mark: isinstance(mark, tuple),
        lambda mark: str(mark)[0].isdigit(),
        lambda mark: True,
    ):
        if meant := [name for name, each in marks.items() if any(map(sort, each & found))]:
            return meant
    return []


def _meant(
    about: str, later: str, sentence: Sentence, work: StudentWork, marks: dict[str, set[object]]
) -> list[str]:
    """The parts that the nearest telling words point to."""
    for text in (about.rstrip(". ").rpartition(". ")[2], about):  # its own sentence first
        if meant := _pointed_to(text, marks):
            return meant
        if places := _PLACE.findall(text):
            return list(dict.fromkeys(name for place in places for name in list(marks)[_PLACES[place]]))
        if _EVERY.search(text) and ("both" not in text or len(marks) == 2):
            return list(marks)
    for text in (" ".join(sentence.label.names), sentence.label.before, later):
        if meant := _pointed_to(text, marks):
            return meant
    for row in reversed(work.rows[max(sentence.row - _MOST_ROWS_BACK, 0) : sentence.row + 1]):
        is_a_scene = row.is_title or _SETS_THE_SCENE.search(row.text[:400])
        if is_a_scene and (meant := _pointed_to(row.text, marks)):
            return meant if len(meant) == 1 else []
    return []


def _chosen(statements: list[_WordAnswer], form: Form) -> tuple[Offer, str]:
    """A line under the part's name stands before remarks in passing."""
    if any(each.meaning is not None and each.fit >= PLAINLY for each in statements):
        statements = [each for each in statements if not _is_a_reason(each, form)]
    best = max(statement.fit for statement in statements)
    first_rank = [statement for statement in statements if statement.fit == best]
    typed = [
        each for each in first_rank if not (each.sentence.entry and each.sentence.entry.value is not None)
    ]
    first_rank = typed or first_rank
    first_rank = [each for each in first_rank if each.is_plain] or first_rank
    if form.choices:  # each may be worked out in turn, before one is chosen
        first_rank = [
            each for each in first_rank if not re.search(r"\d\.\d", each.sentence.source.text)
        ] or first_rank
    last = first_rank[-1]
    if len({statement.meaning for statement in first_rank}) > 1:
        return _offer(last, form), "this part has different answers"
    return _offer(last, form), "" if last.is_plain else "it is a sentence, where one word was asked for"


def _is_a_reason(statement: _WordAnswer, form: Form) -> bool:
    """Words beside a named verdict, which neither give another nor take it back."""
    return statement.meaning is None and not (
        any(said_in(statement.text, form)) or _WAVERS.search(" ".join(statement.text.split()[:_FIRST_WORDS]))
    )


def _offer(statement: _WordAnswer, form: Form) -> Offer:
    sentence = statement.sentence
    quantity = SheetQuantity(
        [], statement.text, sentence.label, sentence.source, Role.STATED, sentence.row, entry=sentence.entry
    )
    quantity.is_alone = statement.fit >= PLAINLY
    values = [] if statement.meaning is None else [np.array(statement.meaning)]
    return Offer((quantity,), values, {}, statement.fit, error=statement.error)
