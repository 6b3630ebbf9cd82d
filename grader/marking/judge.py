"""The verdict and mark for each answer to one problem, once it is known what the answers are."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from grader.marking.chance import DRIFT, agrees
from grader.marking.diagnosis import Diagnosis, copied_misprint, diagnose
from grader.marking.follow_through import Reworking
from grader.marking.hidden_slips import HiddenSlip
from grader.marking.matching import Match, accepted_values, best_match, match
from grader.marking.offers import Offer
from grader.model.assignment import SetProblem
from grader.model.results import PartResult
from problems.model.document import show
from problems.model.parts import Part, Value
from problems.model.problem import Variant

_FILLER_REPEATS = 3
_SAME_FACTOR = 1.5e-3
"""Two unrelated slips agree so closely about once in 300 times."""
_LEAST_FACTOR = 0.03
"""Nearer to 1 than this, all factors are much the same."""


class _Charged(NamedTuple):
    """A slip that has cost its marks."""

    part: Part
    diagnosis: Diagnosis


class Judge:
    def __init__(
        self,
        setting: SetProblem,
        variant: Variant,
        answers: Mapping[str, Offer],
        reworking: Reworking,
        hidden_slip: HiddenSlip | None = None,
    ) -> None:
        self._setting = setting
        self._variant = variant
        self._answers = answers
        self._hidden_slip = hidden_slip
        self._fillers = _fillers(answers, variant)
        self._charged: list[_Charged] = []
        self._reworking = reworking.afresh()
        self._right: dict[str, tuple[Part, NDArray[Any]]] = {}
        self._tables: dict[str, Match] | None = None
        self.values: dict[str, NDArray[Any]] = {}
        """What each answer was taken to mean."""
        self.exact: set[str] = set()
        """The parts whose answers agree closely with the key, with a followed value or with a usual mistake."""
        self.has_a_common_factor = False
        """Two wrong answers are out by as much, for a reason that is not yet known."""
        self.followed_values: dict[str, list[Value]] = {}
        """For each part that lost marks, what it would have been by the student's earlier slips."""

    def judge(self, parts: Sequence[Part], results: Mapping[str, PartResult]) -> None:
        self._parts = {part.name: part for part in parts}
        matches = {
            name: best_match(
                offer.values, accepted_values(self._parts[name], self._variant), self._parts[name]
            )
            for name, offer in self._answers.items()
        }
        for name, found in matches.items():
            self.values[name] = found.value if found else self._answers[name].values[0]
            if found and found.passes:
                self._right[name] = self._parts[name], found.value
        # In the order of working, so that each part knows of the slips before it. Verdicts come last, since only a
        # number can show which slip it was.
        key = self._variant.key
        for name in sorted(key, key=lambda name: isinstance(key[name], bool | np.bool_)):
            if name in matches:
                self._judge(self._parts[name], matches[name], results[name])
            elif name in self._parts:
                self._note_followed_values(self._parts[name])
        # A mistake that shows in one answer would have changed others too, whether or not they were found.
        for first, steps in ((first, steps) for first, told in self._charged for steps in told.worked):
            for name in self._parts.keys() & steps.keys() - {first.name, *self._right}:
                if not np.array_equal(steps[name], self._variant.key[name]):
                    self.followed_values.setdefault(name, []).append(steps[name])

    def _judge(self, part: Part, found: Match | None, result: PartResult) -> None:
        value = self.values[part.name]
        misprint = copied_misprint(value, part, self._variant)
        told = f"The source misprints this answer. {misprint.why}" if misprint else ""
        if (found and found.passes) or (misprint and self._setting.accept_printed):
            result.decide("correct", 1, f"Accepted. {told}" if told else "")
            self._reworking.accept(part.name, value)
            self._note_if_exact(part, value, self._variant.key[part.name])
            return
        if found and part.name not in self._fillers and self._follows(part, found, result):
            return
        diagnosis = Diagnosis("misprint", told) if misprint else self._diagnosis(part, found)
        share = found.share if found else 0.0
        if found and (first := self._same_slip(part, found, diagnosis)):
            reason = f"This has the same slip as {first}, which is counted once."
            result.decide("follow_through", max(self._setting.follow_through, share), reason)
            self._reworking.slip(part.name, value, followed=True)
            return
        self._note_followed_values(part)
        if result.score > share * part.weight:  # some entries follow from an earlier slip
            result.hint = diagnosis.feedback
        else:
            result.decide("partial" if share else "wrong", share, "")
            result.hint = diagnosis.feedback
        result.mistake = diagnosis.mistake
        if diagnosis.mistake and diagnosis.is_on_own_numbers:
            self.exact.add(part.name)
        if self._reworking.dead_end:
            result.staff_note = (
                f"The student's earlier values cannot be carried on: {self._reworking.dead_end}"
            )
        if found and part.weight > 0 and part.name not in self._fillers:
            self._reworking.slip(part.name, value, followed=False)
            self._charged.append(_Charged(part, diagnosis))

    def _note_followed_values(self, part: Part) -> None:
        if self._charged:
            routes = self._reworking.routes(part)
            self.followed_values[part.name] = [route.target for route in routes if route.slips]

    def _diagnosis(self, part: Part, found: Match | None) -> Diagnosis:
        value = self.values[part.name]
        is_flat = value.size > 2 and (value == value.flat[0]).all()
        if found and (is_flat or part.name in self._fillers):  # no usual mistake lies behind it
            return Diagnosis("", "This is not the right value.")
        if (
            (slip := self._hidden_slip)
            and found
            and (fit := match(value, slip.key[part.name], part))
            and fit.passes
        ):
            return Diagnosis(slip.mistake, slip.advice, (slip.key,), is_on_own_numbers=True)
        step = self._answers[part.name].step
        return diagnose(value, step, found, part, self._variant, self._right.values())

    def _same_slip(self, part: Part, found: Match, diagnosis: Diagnosis) -> str | None:
        """The part that has already paid for what is wrong with this one."""
        for first, charged in self._charged:
            for steps in charged.worked:
                if part.name in steps and (fit := match(found.value, steps[part.name], part)) and fit.passes:
                    return first.name
            if diagnosis.habit and diagnosis.habit == charged.habit:
                return first.name
            if not diagnosis.mistake and self._is_out_by_as_much(part, first):
                self.exact.add(part.name)
                self.has_a_common_factor = True
                return first.name
        return None

    def _is_out_by_as_much(self, part: Part, first: Part) -> bool:
        """One wrong factor in the working, such as a ratio upside down, scales every answer that it reaches."""
        ours, theirs = (self._factor(each) for each in (part, first))
        return ours is not None and theirs is not None and abs(ours / theirs - 1) <= _SAME_FACTOR

    def _factor(self, part: Part) -> complex | None:
        """By which an answer is out, if it is written finely enough to tell."""
        value, key = self.values[part.name], np.asarray(self._variant.key[part.name])
        if value.dtype == bool or part.choices or value.shape != key.shape or not key.any():
            return None
        factor = complex(np.vdot(key, value) / np.vdot(key, key))
        is_fine = self._answers[part.name].step <= 2 * _SAME_FACTOR * np.abs(value).max()
        is_far = abs(abs(factor) - 1) > _LEAST_FACTOR
        return factor if factor and is_fine and is_far and agrees(value, factor * key, 0.0) else None

    def _note_if_exact(self, part: Part, value: NDArray[Any], target: Value) -> None:
        is_a_word = value.dtype == bool or part.choices
        if not is_a_word and agrees(np.abs(value), np.abs(target), 0.0, 1.5 * DRIFT):
            self.exact.add(part.name)

    def _follows(self, part: Part, found: Match, result: PartResult) -> bool:
        """Whether the answer is right given the student's earlier ones. If it is in part, that is scored."""
        for route in self._reworking.routes(part):
            followed = best_match(self._answers[part.name].values, [route.target], part)
            if followed is None:
                continue
            if followed.passes and not route.slips:
                result.decide("correct", 1, "Right, given how you rounded your earlier answers.")
                self._reworking.accept(part.name, followed.value)
                return True
            if not route.slips:
                continue
            share = max(followed.share * self._setting.follow_through, found.share)
            earlier = " and ".join(route.slips)
            if followed.passes:
                result.decide("follow_through", share, f"Right given your own {earlier}, where the slip is.")
                self._reworking.slip(part.name, followed.value, followed=True)
                self._note_if_exact(part, followed.value, route.target)
                return True
            if share > found.share and share * part.weight > result.score:
                result.decide(
                    "partial", share, f"The entries that follow from your own {earlier} earn marks."
                )
        return self._follows_row_by_row(part, found, result)

    def _follows_row_by_row(self, part: Part, found: Match, result: PartResult) -> bool:
        """In a table each row is worked from the one before, so one slip in a row spoils all those below it."""
        if self._tables is None and part.rows:
            own = {name: value for name, value in self.values.items() if self._parts[name].rows}
            targets = self._reworking.by_row(own)
            matches = {
                name: match(own[name], targets[name], self._parts[name]) for name in own if name in targets
            }
            self._tables = {name: each for name, each in matches.items() if each}
        rows = (self._tables or {}).get(part.name)
        # Where every row follows and yet the table is wrong, the slip is too small in each row to be placed.
        if not rows or not self._tables or all(each.passes for each in self._tables.values()):
            return False
        followed = rows.right & ~found.right
        share = float(found.right.mean() + self._setting.follow_through * followed.mean())
        if (found.right | followed).all():
            result.decide("follow_through", share, "Each row is right given your own earlier rows.")
            self._reworking.slip(part.name, found.value, followed=True)
            return True
        if share * part.weight > result.score and followed.any():
            result.decide("partial", share, "The rows that follow from your own earlier rows earn marks.")
        return False


def _fillers(answers: Mapping[str, Offer], variant: Variant) -> set[str]:
    """Parts with different keys, all answered with one number. That is no working, so nothing follows from it."""
    by_number = defaultdict(list)
    for name, offer in answers.items():
        value = offer.values[0]
        if value.dtype == complex and value.size and (value.size == 1 or (value == value.flat[0]).all()):
            by_number[value.flat[0]].append(name)
    return {
        name
        for names in by_number.values()
        if len(names) >= _FILLER_REPEATS
        and len({show(variant.key[each], 3) for each in names}) >= _FILLER_REPEATS
        for name in names
    }
