"""Doing to a draft what the check would tell the lecturer to do."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from grader.files import write_text
from grader.jobs.hand_trial import LOOSE
from grader.jobs.trial import Progress, Remark, Vetting
from grader.jobs.vetting import vet
from problems.authoring.drafting.draft import FAILS, DraftPart, FileDraft, ScriptDraft
from problems.authoring.drafting.results import LEAST_PARTS
from problems.model.parts import Tolerance

_MOST_ROUNDS = 30
_TIGHT = 0.002
_LEAST_SPREAD = 0.05
_FINE_STEPS = 40
"""At least so many values within the spread of a given, where there are too few sets of numbers."""
_LEAST_WITH_A_SIGN = 0.002
"""A smaller key may be a zero, with what an iteration left of it."""
_FAILURES = ("fails", "unmet", "unsettled")
_WHY_NOT = {
    "zero": "it is zero, or nearly",
    "same": "it is the same for everyone",
    "alike": "it hardly differs between students",
    "rounding": "rounding to four figures upsets it",
    "fails": FAILS,
}


def _can_keep_its_sign(part: DraftPart) -> bool:
    return not part.keeps_its_sign and isinstance(part.usual, float) and abs(part.usual) > _LEAST_WITH_A_SIGN


class Mender:
    def __init__(self, draft: FileDraft, path: Path) -> None:
        self._draft, self._path = draft, path
        self._may_draw_ratings = True

    def _tried(self, count: int, progress: Progress | None = None, *, only_draws: bool = False) -> Vetting:
        write_text(self._path, self._draft.text())
        return vet(self._path, count, progress=progress, is_draft=True, only_draws=only_draws)

    def mend(self, count: int, progress: Progress | None) -> Vetting:
        trial = self._tried(count, progress)
        for _ in range(_MOST_ROUNDS):
            if not self._mended(trial.remarks, count):
                break
            trial = self._tried(count, progress)
        return trial

    def _mended(self, remarks: Sequence[Remark], count: int) -> bool:
        draft = self._draft
        if failure := next((each for each in remarks if each.kind in _FAILURES), None):
            return self._mend_failure(failure, count)
        same = {each.subject for each in remarks if each.kind == "same"}
        behind = {
            at for part in draft.asked if part.name in same and not part.is_in_words for at in part.behind
        }
        ratings = [
            given
            for given in draft.givens
            if given.draw and not given.is_drawn and (given.statement in behind or not draft.drawn)
        ]
        if ratings and self._may_draw_ratings:
            self._may_draw_ratings = False
            for given in ratings:
                given.is_drawn = True
            return True
        crossing = {each.subject for each in remarks if each.kind in ("zero", "sign")}
        if parts := [part for part in draft.asked if part.name in crossing and _can_keep_its_sign(part)]:
            for part in parts:  # the other remarks may be about the draws that this rules out
                part.keeps_its_sign = True
            return True
        changes = [self._mend(remark) for remark in remarks]
        return any(changes)

    def _mend(self, remark: Remark) -> bool:
        draft = self._draft
        given = next((given for given in draft.givens if given.name == remark.subject), None)
        part = next((part for part in draft.asked if part.name == remark.subject), None)
        if remark.kind in ("mistake", "twins"):
            draft.slips = [slip for slip in draft.slips if slip.name != remark.subject]
        elif remark.kind == "few":
            return self._draw_finely()
        elif part and remark.is_unfit and (band := remark.band) and band.share <= LOOSE:
            if (band.absolute or 0) > part.floor:
                part.floor = band.absolute or 0
            else:  # students round in other ways too, so one that proved too tight goes back to the usual
                part.tolerance = max(band.relative, Tolerance().relative)
        elif given and remark.kind == "idle":
            given.is_drawn = False
        elif given and remark.kind == "unshown" and not given.is_shown:
            given.is_shown = True
        elif part and remark.kind == "alike" and part.tolerance is None:
            part.tolerance = _TIGHT
        elif part and remark.kind in _WHY_NOT and isinstance(draft, ScriptDraft):
            return (remark.is_unfit or remark.kind == "same") and self._leave_out(part, remark.kind)
        else:
            return False
        return True

    def _draw_finely(self) -> bool:
        is_changed = False
        for given in self._draft.drawn:
            if given.draw and given.draw.keys() == {"spread"} and np.size(given.value) == 1:
                width = 2 * given.draw["spread"] * float(np.abs(given.value).max())
                step = 10.0 ** math.floor(math.log10(width / _FINE_STEPS))
                may_be_a_count = np.all(given.value == np.round(given.value)) and width > 2
                given.draw["step"] = max(step, 1) if may_be_a_count else step
                is_changed = True
        return is_changed

    def _leave_out(self, part: DraftPart, kind: str) -> bool:
        draft = self._draft
        spares = [each for each in draft.parts if not each.is_asked and not each.why_not]
        spare = max(reversed(spares), key=lambda each: each.is_likely, default=None)
        if (
            spare is None and len(draft.asked) == 1
        ):  # it is all that there is to ask, so no one's numbers differ
            drawn, part.tolerance = draft.drawn, None if kind != "rounding" else part.tolerance
            for given in drawn:
                given.is_drawn = False
            self._may_draw_ratings = False
            return bool(drawn)
        part.is_asked, part.why_not, part.tolerance, part.floor = False, _WHY_NOT[kind], None, 0
        if spare and (spare.is_likely or len(draft.asked) < LEAST_PARTS - 1):
            spare.is_asked = True
        return True

    def _mend_failure(self, failure: Remark, count: int) -> bool:
        draft, drawn = self._draft, self._draft.drawn
        self._may_draw_ratings = False
        spreads = [
            given.draw for given in drawn if given.draw and given.draw.get("spread", 0) > 2 * _LEAST_SPREAD
        ]
        for draw in spreads:
            draw["spread"] /= 2
        if spreads:
            return True
        for given in drawn:
            given.is_drawn = False
        for given in drawn if len(drawn) > 1 else ():  # each is taken back if the solution can bear it
            given.is_drawn = True
            remarks = self._tried(count, only_draws=True).remarks
            given.is_drawn = not any(each.kind in _FAILURES for each in remarks)
        # A part is to blame, and not a draw, only where it fails with most of them.
        part = next((part for part in draft.asked if part.name == failure.subject), None)
        if (
            part
            and 2 * len(draft.drawn) < len(drawn)
            and len(draft.asked) > 2
            and isinstance(draft, ScriptDraft)
        ):
            for given in drawn:
                given.is_drawn = True
            return self._leave_out(part, "fails")
        for given in drawn:
            given.is_troublesome = not given.is_drawn
        return len(draft.drawn) < len(drawn)
