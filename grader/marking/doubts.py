"""The last look at a part that is about to lose marks."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from grader.answers.naming import BY_NAME, BY_SYMBOL, PLAINLY
from grader.answers.quantities import StudentWork
from grader.answers.verdicts import speaks_of
from grader.marking.chance import numeric_steps
from grader.marking.diagnosis import RIGHT_FIGURES
from grader.marking.finding import AnswerFinder
from grader.marking.follow_through import Reworking
from grader.marking.judge import Judge
from grader.marking.matching import accepted_values, best_match
from grader.marking.offers import SAYS_J, Offer
from grader.marking.quoting import point_to, quoted_line
from grader.marking.relations import FIGURES
from grader.marking.searching import FigureSearch
from grader.marking.weighing import Found
from grader.model.entries import SheetLine
from grader.model.form import Refused
from grader.model.results import EARNED, PartResult
from problems.model.maths import plain
from problems.model.parts import Part
from problems.model.problem import Variant

_MOST_DOUBTED = 3
"""Wrong answers in one worked problem. So few may all be one slip, by a route that we do not know. So may more, where
two others earn their marks."""
_NUDGE = 1.01
_TURNS = re.compile(
    r"\b(?:\w*n[o']t|no|nor|none|nothing|n?either|never|without|but|only|\w*though|unless|except)\b",
    re.IGNORECASE,
)
"""Words by which a sentence may say the opposite of its verdict."""
_FEW_WORDS = 7
"""In so few, as in `so the machine is not stable`, a denial can belong to nothing else."""
_IN_THOUSANDS = re.compile(r"(?<![\d.])\d{1,3}[, ]\d{3}(?!\d)")
"""One number, which may have been taken for two guesses."""
_TWO_WORDS = re.compile(r"\b[A-Za-z]{2,}[ ,]+[A-Za-z]{2}")
_A_SENTENCE = re.compile(r"(?:\b[A-Za-z]{2,}[ ,]+){3}[A-Za-z]{2}")


class Doubts:
    """No mark is taken off for our own failure to read."""

    def __init__(
        self,
        variant: Variant,
        work: StudentWork,
        found: dict[str, Found],
        judge: Judge,
        finder: AnswerFinder,
        figures: FigureSearch,
        reworking: Reworking,
    ) -> None:
        self._variant = variant
        self._work = work
        self._found = found
        self._judge = judge
        self._finder = finder
        self._figures = figures
        self._reworking = reworking.afresh()
        self._is_worked = (
            any(not each.offer.is_formal for each in found.values()) or len(work.quantities) > len(found) + 1
        )

    def look_again(self, part: Part, result: PartResult, results: Mapping[str, PartResult]) -> None:
        offer = self._found[part.name].offer if part.name in self._found else None
        if part.word_for(self._variant.key[part.name]):
            self._look_for_words(part, result, offer)
        elif line := self._right_figures(part, offer, result.mistake):
            if not offer or not offer.values:
                point_to(line, result)
            result.score = result.score if offer and offer.values else part.weight
            result.hold(
                f"A person will look for this answer in {quoted_line(line)}.",
                "The right figures appear in that line.",
            )
        elif offer and offer.values:
            self._doubt_the_reading(part, offer, result, results)
        elif not offer and self._is_worked and self._may_follow_unfound(part, results):
            result.hold(
                "No answer was found, but it may follow from an earlier slip. A person will look for it."
            )

    def _may_follow_unfound(self, part: Part, results: Mapping[str, PartResult]) -> bool:
        """An unfound answer that is wrong in itself earns nothing either way."""
        names = [name for name in self._variant.key if name in results]
        at = names.index(part.name)
        lost = [name for name in names[:at] if results[name].verdict not in EARNED]
        has_gone_on = any(results[name].verdict in EARNED for name in names[at + 1 :])
        if has_gone_on and any(name in self._found for name in lost):
            return True
        return bool(lost) and self._finder.has_leftovers(part)

    def _look_for_words(self, part: Part, result: PartResult, offer: Offer | None) -> None:
        if offer:
            if offer.values and _may_be_misread(offer.quantity.text):
                _hold_as_misread(offer, result)
            return
        said = [row for row in self._work.searched if not row.source.text.lstrip().startswith("%")]
        words, ask = part.choices or part.words, plain(part.ask)
        on_the_subject = [
            row
            for row in said
            if _TWO_WORDS.search(row.text) and speaks_of(row.text, words, ask) and row.text[-1] not in "=:?"
        ]
        sentences = [row for row in said if self._is_worked and _A_SENTENCE.search(row.text)]
        if rows := on_the_subject or sentences:
            point_to(rows[-1].source, result)
            result.hold("No conclusion was recognised. A person will look for it among your sentences.")

    def _right_figures(self, part: Part, offer: Offer | None, mistake: str) -> SheetLine | None:
        is_named = offer is not None and bool(offer.values) and offer.name >= PLAINLY and not offer.aspect
        is_diagnosed = bool(mistake) and mistake not in RIGHT_FIGURES
        figures = self._figures
        if (
            offer
            and isinstance(offer.error, Refused)
            and offer.name >= BY_SYMBOL
            and not _IN_THOUSANDS.search(offer.quantity.source.text)
        ):
            # A hedge or a wrong unit is not saved by its own figures, but the answer may stand elsewhere.
            refused = offer.quantity.source
            figures = FigureSearch([row for row in self._work.searched if row.source != refused])
        elif offer and is_named and is_diagnosed:
            # The mistake is shown to the figures written, so only a correction below could save it.
            above = {id(row) for row in self._work.rows[: offer.quantity.row]}
            figures = FigureSearch([row for row in self._work.searched if id(row) not in above])
        elif not is_named and self._is_worked and (right := self._finder.right_value(part)):
            return right.quantity.source
        targets = [np.asarray(each) for each in accepted_values(part, self._variant)]
        spent: list[Any] = [
            np.array(sorted(self._finder.known.givens)),
            *self._finder.passed_over(part),
        ]
        for name, each in self._found.items():
            own = [written.value for quantity in each.offer.quantities for written in quantity.meanings[:1]]
            is_misshapen = (
                name == part.name and each.offer.values and each.offer.values[0].shape != targets[0].shape
            )
            # With no answer of its own, a part may have been answered together with another.
            key = np.asarray(self._variant.key[name])
            may_hold_it = key.ndim < 2 and (
                np.iscomplexobj(key) or self._variant.parts[name].unit == part.unit
            )
            may_hold_it = may_hold_it or key.ndim > targets[0].ndim
            is_shared = (
                not (is_named or is_diagnosed) and name != part.name and self._is_worked and may_hold_it
            )
            if (
                each.offer.values
                and not is_shared
                and not (
                    is_misshapen
                    and (not each.offer.is_formal or each.offer.values[0].size > targets[0].size > 1)
                )
            ):
                spent += [*own, *each.offer.values[:1]]
        if is_named:
            spent += [
                step
                for name, step in numeric_steps(self._variant.key).items()
                if name != part.name and step.shape == targets[0].shape == ()
            ]
        else:
            targets += [np.asarray(each) for each in self._judge.followed_values.get(part.name, ())]
        found = best_match(offer.values, [targets[0]], part) if offer else None
        if found and found.share:
            targets = [targets[0][~found.right]]
        return next(
            filter(
                None,
                (figures.showing(target, part.unit, spent, in_any_unit=not is_named) for target in targets),
            ),
            None,
        )

    def _doubt_the_reading(
        self, part: Part, offer: Offer, result: PartResult, results: Mapping[str, PartResult]
    ) -> None:
        quantity = offer.quantity
        is_clear = (
            offer.name >= PLAINLY
            and (quantity.is_alone or "\t" not in quantity.source.text)
            and not (offer.aspect or re.search(r"[a-z]{3}", quantity.label.after.replace("Ans", "")))
        )
        units = {quantity.label.unit, *(each.unit for each in quantity.meanings[:1])}
        says_degrees = any(unit.lower().startswith(("°", "deg")) for unit in units)
        is_clear = is_clear or (
            says_degrees and result.mistake == "radians for degrees" and not offer.values[0].imag.any()
        )
        is_clear = is_clear and "\ufffd" not in quantity.source.text
        says_j = any(SAYS_J.search(row.text) for row in self._work.searched)
        if result.mistake in RIGHT_FIGURES and (not is_clear or (result.mistake == "missing j" and says_j)):
            result.hold(
                f"A person will read {quoted_line(quantity.source)}: the words beside it may change its meaning.",
                f"It has the right figures, but as read it is wrong ({result.mistake}).",
            )
        elif "\ufffd" in quantity.source.text:
            result.hold(
                f"A person will read {quoted_line(quantity.source)}: a symbol in it could not be read."
            )
        elif _may_be_misassembled(offer, result, results):
            _hold_as_misread(offer, result)
        elif self._is_worked and not result.mistake and self._may_be_one_slip(part, results):
            result.hold(
                f"A person will read {quoted_line(quantity.source)}: it may follow from your earlier slip.",
                "It follows from the earlier slip by no route that is known here. If it does, it earns its marks.",
            )

    def _may_be_one_slip(self, part: Part, results: Mapping[str, PartResult]) -> bool:
        """With an earlier answer that is wrong, or that may stand on the sheet unfound."""
        lost = [name for name in self._variant.key if name in results and results[name].verdict not in EARNED]
        earlier = lost[: lost.index(part.name)]
        if any(self._is_worked_from(part.name, name) for name in earlier):
            return True
        if len(lost) > _MOST_DOUBTED and len(results) - len(lost) < 2:
            return False
        return bool(self._judge.followed_values.get(part.name)) or any(
            not results[name].mistake if name in self._found else self._may_be_unfound_cause(name, part)
            for name in earlier
        )

    def _may_be_unfound_cause(self, name: str, part: Part) -> bool:
        """The solution works this part from that one, or some result on the sheet may be it."""
        key = self._variant.key
        run = self._reworking.trial(name, np.asarray(key[name]) * _NUDGE)
        leads_on = not np.array_equal(run.get(part.name, key[part.name]), key[part.name])
        return leads_on or self._finder.has_leftovers(self._variant.parts[name])

    def _is_worked_from(self, name: str, earlier: str) -> bool:
        """The student's own figures for the earlier part stand in the formula for this one."""
        if earlier not in self._found:
            return False
        source, result = (self._found[each].offer.quantity for each in (earlier, name))
        formula = self._work.rows[result.row].text
        return source.row != result.row and any(each in formula for each in FIGURES.findall(source.text))


def _may_be_misassembled(offer: Offer, result: PartResult, results: Mapping[str, PartResult]) -> bool:
    """A table that is wrong throughout, and from which nothing follows."""
    is_lost = not result.mistake and result.score < result.max_score / 2
    leads_nowhere = all(each.verdict != "follow_through" for each in results.values())
    return bool(offer.values[0].ndim) and offer.name < BY_NAME and is_lost and leads_nowhere


def _may_be_misread(sentence: str) -> bool:
    return len(sentence.split()) > _FEW_WORDS and bool(_TURNS.search(sentence))


def _hold_as_misread(offer: Offer, result: PartResult) -> None:
    line = quoted_line(offer.quantity.source)
    result.hold(f"A person will read {line}: it may not have been read as you meant.")
