"""Finding the wrong answers on a sheet, and those that follow from them, in the order of working."""

from collections.abc import Mapping, Sequence
from heapq import nlargest
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from grader.answers.naming import BY_SYMBOL, LIKELY, PLAINLY
from grader.answers.quantities import Role
from grader.marking.chance import agrees
from grader.marking.follow_through import Reworking
from grader.marking.matching import match, passes
from grader.marking.offers import Offer, is_a_table
from grader.marking.weighing import (
    MOST_RIVALS,
    POSSIBLE,
    SURE,
    Found,
    ValueHit,
    Weighing,
    best_other_fit,
    lined_up,
    needs_lining_up,
)
from problems.model.parts import Part, Value

_TAKEN_AS_WRONG = 3.5
"""Less than for a right value: the part earns nothing either way, and later parts may follow from it."""
_MOST_WEIGHED = 80
"""For one part, those with the best labels and values. A pasted table may hold thousands."""
_MOST_TRIED = 4
"""Wrong values that are each carried on, to see which the later answers follow from."""
_EXPLAINED = -2.0
"""It is also some other step of the working."""
_UNREAD = -3.0
"""It has the name, but no value that can be read."""
_MOST_NEARNESS, _NEARNESS_SLOPE = 1.5, 0.7
"""Lying near the key counts this much at most, which it reaches at about an eighth apart."""
_NEAR = 1.0
"""The nearness of a value about a quarter from the key."""


class _Ranked(NamedTuple):
    total: float
    offer: Offer
    follows: bool

    @property
    def rank(self) -> tuple[float, int]:
        """Of two that are about as likely, the later stands."""
        return round(self.total, 1), self.offer.quantity.order


class WrongValues:
    def __init__(self, weighing: Weighing, reworking: Reworking, slip: Mapping[str, Value] | None) -> None:
        """`slip` is the whole problem as worked with a slip that the student is known to have made."""
        self._weighing = weighing
        self._reworking = reworking
        self._slip: Mapping[str, Value] = slip or {}

    def settle(self, part: Part, weak: Offer | None) -> None:
        """`weak` is a right value that had too little to show that it is the answer."""
        weighing, name = self._weighing, part.name
        key = weighing.variant.key[name]
        if name in weighing.found:
            if (value := _matched(weighing.found[name].offer, key, part)) is not None:
                self._reworking.accept(name, value)
            return
        offer, follows = self._likeliest(part)
        if weak and not follows and weighing.is_free(part, weak) and not self._outweighs(part, offer, weak):
            weighing.take(part, offer or weak)
            weighing.found[name] = (
                Found(offer, "another line may be the answer", weak)
                if offer
                else Found(weak, "it is not clear that this line is the answer")
            )
        weighing.earning += follows
        if offer:
            if name not in weighing.found:
                weighing.take(part, offer)
            if (value := _matched(offer, key, part)) is not None:
                self._reworking.slip(name, value, followed=follows)

    def _outweighs(self, part: Part, offer: Offer | None, weak: Offer) -> bool:
        if offer is None or offer.name < PLAINLY or weak.name >= LIKELY:
            return False
        is_only_near = not agrees(weak.values[0], self._weighing.variant.key[part.name], weak.step)
        return is_only_near or (offer.is_formal and self._weighing.is_explained(part, weak, self._reworking))

    def _likeliest(self, part: Part) -> tuple[Offer | None, bool]:
        """And whether it follows from the student's earlier answers."""
        weighing = self._weighing
        key = np.asarray(weighing.variant.key[part.name])
        free = [offer for offer in weighing.offers[part.name] if weighing.is_free(part, offer)]
        if key.ndim == 2 and any(not offer.aspect and _nearness(offer, key) > _NEAR for offer in free):
            free = [
                offer for offer in free if offer.aspect != "list"
            ]  # entries worked on the way to the whole
        if not free:
            return None, False
        carried = [route.target for route in self._reworking.routes(part)]
        followed = self._hits(part, carried + ([self._slip[part.name]] if part.name in self._slip else []))
        if len(free) == 1 and free[0].is_formal and not is_a_table(np.size(free[0].values[:1]), key.shape):
            return free[0], any(hit.passes for hit in followed.values())
        mistaken = [steps[part.name] for _, steps in weighing.variant.mistaken if part.name in steps]
        nearly = self._hits(part, [key, *mistaken])

        def promise(offer: Offer) -> tuple[float, int]:
            hits = filter(None, (followed.get(_which(offer)), nearly.get(_which(offer))))
            return weighing.standing(part, offer) + sum(hit.evidence for hit in hits), offer.quantity.order

        free = nlargest(_MOST_WEIGHED, free, promise) if len(free) > _MOST_WEIGHED else free
        weighed = (
            self._weighed(part, each, followed.get(_which(each)), nearly.get(_which(each))) for each in free
        )
        ranked = sorted(filter(None, weighed), key=lambda each: each.rank, reverse=True)
        if not ranked:
            return None, False
        # As with a right value, the student may have gone on from a line with a better name.
        exact = (
            each
            for each in ranked
            if each.follows
            and each.total >= SURE
            and each.offer.quantity.order > ranked[0].offer.quantity.order
        )
        best = next(exact, None) if not ranked[0].follows and not weighing.source.is_a_form else None
        best = best or self._last_named(part, ranked) or self._best_supported(part, ranked)
        return (best.offer, best.follows) if best else (None, False)

    def _hits(self, part: Part, targets: Sequence[Value]) -> dict[tuple[object, ...], ValueHit]:
        return {_which(hit.offer): hit for hit in self._weighing.hits(part, targets)} if targets else {}

    def _weighed(
        self, part: Part, offer: Offer, hit: ValueHit | None, near: ValueHit | None
    ) -> _Ranked | None:
        """`hit` is its agreement with a followed value, and `near` with the key or with a usual mistake."""
        weighing = self._weighing
        key = np.asarray(weighing.variant.key[part.name])
        follows, by_following = (hit.passes, hit.evidence) if hit else (False, 0.0)
        if not follows and any(passes(value, key, part) for value in offer.values):
            return None  # right, but not shown to be the answer
        is_explained = weighing.is_explained(part, offer, self._reworking)
        lead = max(offer.name - best_other_fit(part, offer), 0.0)
        if follows and weighing.is_put_forward(part, offer):
            return _Ranked(SURE + weighing.standing(part, offer), offer, follows=True)
        is_foreseen = follows or bool(near and near.passes and near.evidence >= SURE)
        is_told = offer.name >= (LIKELY if is_foreseen else PLAINLY) or (
            follows and by_following + lead >= SURE
        )
        if (is_explained or offer.quantity.role is Role.COMPUTED) and not is_told:
            return None
        evidence = max(by_following, near.evidence / 2 if near else 0.0, _nearness(offer, key))
        total = weighing.standing(part, offer) + evidence
        if not follows:
            total += _EXPLAINED * is_explained - self._rivalry(part, offer)
            total += weighing.record * weighing.order(part, offer) * (evidence > 0)
        elif total + weighing.record < SURE or (offer.name < LIKELY and evidence < POSSIBLE):
            return None
        best = hit if follows or not near or by_following > near.evidence else near
        offer = best.offer if best else offer
        if offer.values and needs_lining_up(offer.values[0], key):
            offer = lined_up(offer, offer.values[0], key, part)
        return _Ranked(total + _UNREAD * (not offer.values), offer, follows)

    def _last_named(self, part: Part, ranked: list[_Ranked]) -> _Ranked | None:
        """The last line under the part's own name stands, unless another follows from the earlier answers."""
        shape = self._weighing.forms[part.name].shape
        named = [
            each
            for each in ranked
            if each.offer.name >= BY_SYMBOL and each.offer.values and not each.offer.aspect
        ]
        if not named or (ranked[0].follows and len(named) <= MOST_RIVALS):
            return None
        last = max(named, key=lambda each: (each.offer.values[0].shape == shape, each.offer.quantity.order))
        stands = last.offer.is_formal and not self._weighing.is_explained(part, last.offer, self._reworking)
        return last if stands else None

    def _best_supported(self, part: Part, ranked: list[_Ranked]) -> _Ranked | None:
        best: _Ranked | None = ranked[0]
        if (not ranked[0].follows and len(ranked) > 1) or ranked[0].total < _TAKEN_AS_WRONG:
            tried = (
                each._replace(total=each.total + self._support(part, each.offer))
                for each in ranked[:_MOST_TRIED]
                if each.total > 0
            )
            best = max(tried, key=lambda each: each.rank, default=None)
        return best if best and best.total >= _TAKEN_AS_WRONG else None

    def _rivalry(self, part: Part, offer: Offer) -> float:
        """By how much its label better fits another part that has no answer yet."""
        found = self._weighing.found
        others = (fit for name, fit in offer.fits.items() if name != part.name and name not in found)
        return max(max(others, default=0.0) - offer.fits[part.name], 0.0)

    def _support(self, part: Part, offer: Offer) -> float:
        """The evidence that later numbers on the sheet were worked from this one."""
        weighing = self._weighing
        key = weighing.variant.key
        value = _matched(offer, key[part.name], part)
        run = self._reworking.trial(part.name, value) if value is not None else {}
        hits = (
            hit.evidence
            for name in weighing.offers
            if name in run and name not in weighing.found and name != part.name
            if not agrees(np.asarray(run[name]), np.asarray(key[name]), 0.0)
            for hit in weighing.hits(weighing.parts[name], [run[name]])
            if hit.passes and hit.offer.quantity is not offer.quantity
        )
        return max(max(hits, default=0.0) - POSSIBLE, 0.0)


def _which(offer: Offer) -> tuple[object, ...]:
    """The same for an offer and for its copy with the rows lined up."""
    return *offer.quantities, offer.aspect


def _nearness(offer: Offer, key: NDArray[Any]) -> float:
    """Most slips leave an answer near the right one."""
    if not offer.values or offer.values[0].ndim != key.ndim or not key.any():
        return 0.0
    value = offer.values[0]
    with np.errstate(all="ignore"):
        if value.shape != key.shape:
            value, key = np.abs(value).mean(), np.abs(key).mean()
        apart = np.abs(np.abs(value) - np.abs(key)).sum() / min(np.abs(value).sum(), np.abs(key).sum())
        nearness = -_NEARNESS_SLOPE * np.log(apart) if apart >= 0 else -np.inf
    return float(np.clip(nearness, -_MOST_NEARNESS, _MOST_NEARNESS))


def _matched(offer: Offer, key: Value, part: Part) -> NDArray[Any] | None:
    """Its value in the key's order and convention."""
    matches = [found for value in offer.values if (found := match(value, key, part))]
    return min(matches, key=lambda found: not found.passes).value if matches else None
