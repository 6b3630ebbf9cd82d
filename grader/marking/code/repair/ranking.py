"""Which edit to try next: the least rare, given the clues and what the trials so far did to the result."""

import heapq
import re
from collections import defaultdict
from collections.abc import Mapping
from itertools import count
from typing import NamedTuple

import numpy as np

from grader.marking.code.judging import Array
from grader.marking.code.repair.edits import ANGLE, COARSE, FACTOR, SIGN, TERM, SmallEdit
from grader.marking.code.repair.program import CodeStatement, OwnRoutine
from grader.marking.code.repair.screening import Screen

# What a trial adds to the rarity of its statement's edits, when it has no effect on the result or a wrong one.
_NO_EFFECT, _MISLEADS, _MOST_LEARNT = 0.75, 0.15, 3.0
_SPOILS = 0.75
# What it takes off, by the cosine between its effect and the one wanted, and the fewest numbers for that to tell.
_HELPS = {(0.995, 3): -2.5, (0.9, 6): -1.5}
_USUAL_TERMS = 12  # a longer statement is taught less by one trial, as it has more places for a slip
# Added for a conjugate where all is real, a finer step where the result is far off, or a sign for an error of form.
_BESIDE_THE_POINT = 3.0
_OF_FORM = re.compile(
    r"TypeError|NameError|not defined|undefined|nonconformant|mismatch|shape|dimensions? must"
)
_NEAR = 0.1  # of the result's size
_FADES = 0.02  # what is gained by helping wears off with each try, so that it starves no other statement
_UNHEEDING_EVERY = 3  # tries, one goes by rarity and the clues alone, since what trials teach may mislead
_UNCHANGED = 0.01  # of the tolerance
_CLOSER = 0.8  # of the miss: an edit that leaves less may be half of the slip
_MOST_PARTNERS, _FURTHER_OFF = 6, 0.25  # for such an edit, and how much rarer each is than the one before


class Candidate(NamedTuple):
    rarity: float
    serial: int
    statement: CodeStatement
    edit: SmallEdit
    is_retry: bool


class EditQueue:
    def __init__(self, screen: Screen, suspicion: Mapping[CodeStatement, float]) -> None:
        self._screen, self._suspicion = screen, suspicion
        self._waiting: dict[CodeStatement, list[Candidate]] = defaultdict(list)
        self._by_action: dict[tuple[OwnRoutine, str], list[SmallEdit]] = defaultdict(list)
        self._learnt: dict[CodeStatement, float] = defaultdict(float)
        self._gained: dict[CodeStatement, float] = defaultdict(float)
        self._serial, self._turns = count(), count()
        self._miss, self._errors = screen.miss(screen.before.outputs), screen.errors(screen.before.outputs)
        self._size = np.linalg.norm(screen.call.key.sizes(screen.output))
        is_near = self._errors is None or np.linalg.norm(self._errors) < _NEAR * self._size
        self._idle = {*[COARSE] * (not is_near), *["conj"] * (not screen.is_complex)}
        if screen.call.fault and _OF_FORM.search(screen.call.fault.message):
            self._idle |= {SIGN, FACTOR, TERM, ANGLE, "conj"}

    def add(
        self, statement: CodeStatement, edit: SmallEdit, rarer: float = 0, is_retry: bool = False
    ) -> None:
        rarer += _BESIDE_THE_POINT * (edit.change.action in self._idle or edit.change.kind in self._idle)
        candidate = Candidate(edit.change.rarity + rarer, next(self._serial), statement, edit, is_retry)
        heapq.heappush(self._waiting[statement], candidate)
        if len(edit.statements) == 1 and not is_retry:
            self._by_action[edit.routine, edit.change.action].append(edit)

    def pop(self) -> Candidate | None:
        heeds_trials = next(self._turns) % _UNHEEDING_EVERY > 0

        def rank(first: Candidate) -> tuple[float, int]:
            learnt = self._learnt[first.statement] * heeds_trials
            return first.rarity + self._suspicion[first.statement] + learnt, first.serial

        best = min((queue[0] for queue in self._waiting.values() if queue), key=rank, default=None)
        return best and heapq.heappop(self._waiting[best.statement])

    def learn(self, tried: Candidate, outputs: list[Array] | None, miss: float) -> None:
        """From an edit that did not mend the code."""
        if self._errors is None:
            return
        if miss < _CLOSER * self._miss and len(tried.edit.statements) == 1:
            self._add_repeats(tried)
        self._teach(tried.statement, self._lesson(tried.edit, self._errors, self._screen.errors(outputs)))

    def learn_it_spoils(self, tried: Candidate) -> None:
        """The edit broke a case that passed. So that case rests on the statement, and speaks for it."""
        self._teach(tried.statement, _SPOILS)

    def _teach(self, statement: CodeStatement, lesson: float) -> None:
        if lesson < self._gained[statement]:
            self._learnt[statement] = self._gained[statement] = lesson
        elif self._gained[statement]:
            self._learnt[statement] = min(self._learnt[statement] + _FADES, 0)
        else:
            lesson *= _USUAL_TERMS / max(len(statement.all_terms), _USUAL_TERMS)
            self._learnt[statement] = min(self._learnt[statement] + lesson, _MOST_LEARNT)

    def _lesson(self, edit: SmallEdit, before: Array, after: Array | None) -> float:
        if after is None or after.shape != before.shape:
            return _MISLEADS
        effect = after - before
        if np.abs(effect).max(initial=0) < _UNCHANGED:
            return _NO_EFFECT * (edit.change.kind in (SIGN, FACTOR))
        if not 0 < np.linalg.norm(before) < self._size:  # the result has run away
            return _MISLEADS
        cosine = abs(np.vdot(effect, before)) / np.linalg.norm(effect) / np.linalg.norm(before)
        return next(
            (_HELPS[least, fewest] for least, fewest in _HELPS if cosine > least and before.size >= fewest),
            _MISLEADS,
        )

    def _add_repeats(self, tried: Candidate) -> None:
        """The edit together with the same change a little way off."""
        edit = tried.edit
        others = [other for other in self._by_action[edit.routine, edit.change.action] if other is not edit]
        others.sort(key=lambda other: abs(other.change.patches[0].start - edit.change.patches[0].start))
        for place, other in enumerate(others[:_MOST_PARTNERS]):
            if both := edit.joined([other], edit.change.rarity + _FURTHER_OFF * place):
                self.add(tried.statement, both)
