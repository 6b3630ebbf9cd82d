"""Answers that were not written whole: pieces of a quantity, and several quantities put together."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from grader.answers.counts import counts_in
from grader.answers.literals import Written
from grader.answers.naming import BY_NAME, BY_SYMBOL, NEARLY_BY_SYMBOL, PLAINLY
from grader.answers.quantities import QuantityLabel, Role, SheetQuantity
from grader.answers.terms import with_plain_subscripts
from grader.marking.offers import MOST_ASSEMBLED, MOST_NAME, Offer, Offers, is_a_table, may_fit, shaped
from grader.model.form import Form

COUNTED = "counted"
_A_WORD_BESIDE = 0.5
_DERIVED = -1.0
"""A piece of what was written, or several things put together."""
_MOST_MEMBERS = 64
_REAL_PART, _IMAGINARY_PART = (
    re.compile(rf"(?<![a-z])(?:{word})(?![a-z])(?: part)?(?: of)?", re.IGNORECASE)
    for word in ("real|re", "imaginary|imag|im")
)
_RECTANGULAR = re.compile(r"j|\d ?i\b", re.IGNORECASE)
_RADIANS = Form("angle", "rad")


class DerivedOffers(Offers):
    def derived(self, form: Form) -> Iterator[Offer]:
        """The size or angle of a phasor, an entry or column of a matrix, a list given a number at a time."""
        pieces = [
            piece
            for quantity, fits in zip(self._quantities, self._fits, strict=True)
            for piece in self._pieces(quantity, fits, form)
        ]
        scalars = [each for each in pieces if not np.ndim(each[1].value)] if form.shape else []
        for quantity, written, label, aspect in pieces:
            if aspect and may_fit(np.shape(written.value), form.shape):
                yield from self._offer((quantity,), written, label, aspect, form)
        if form.is_complex:
            yield from self._pairs(form)
        if form.shape:
            yield from self._assembled(scalars[-MOST_ASSEMBLED:], form)

    def counted(self, form: Form) -> Iterator[Offer]:
        """For a part whose answer is a whole number, those that have some word of the part's beside them."""
        for quantity in self._counts:
            fits = self._naming.fits(quantity.label)
            if np.shape(quantity.meanings[0].value) == form.shape and fits[form.name] >= _A_WORD_BESIDE:
                offer = Offer((quantity,), [], fits, min(fits[form.name], PLAINLY), aspect=COUNTED)
                self._convert(offer, quantity.meanings, form)
                yield self._dressed(offer, form)

    @cached_property
    def _counts(self) -> list[SheetQuantity]:
        return counts_in(self._work)

    def _offer(
        self,
        quantities: tuple[SheetQuantity, ...],
        written: Written,
        label: QuantityLabel,
        aspect: str,
        form: Form,
    ) -> Iterator[Offer]:
        fits = self._naming.fits(label)
        name = min(
            fits[form.name],
            BY_SYMBOL if len(quantities) == 1 else PLAINLY,
            MOST_NAME.get(quantities[-1].role, BY_NAME),
        )
        if aspect.startswith(("entry", "real", "imaginary")) and fits[form.name] < NEARLY_BY_SYMBOL:
            name = min(name, MOST_NAME[Role.CELL]) + _DERIVED
        offer = Offer(quantities, [], fits, name, _DERIVED, aspect=aspect)
        self._convert(offer, [written], form)
        if offer.values:
            yield self._dressed(offer, form)

    def _pieces(
        self, quantity: SheetQuantity, fits: dict[str, float], form: Form
    ) -> Iterator[tuple[SheetQuantity, Written, QuantityLabel, str]]:
        owners = self.owners.get(quantity)
        if not quantity.meanings or (
            owners
            and form.name not in owners
            and (self.is_a_form or self._is_raw_name(quantity))
            and (np.ndim(quantity.meanings[0].value) or self._is_raw_name(quantity))
        ):
            return
        written, label = quantity.meanings[0], quantity.label
        value = np.asarray(written.value)
        if not form.shape and value.ndim:
            # A list under a single number's own name is several guesses.
            if (
                value.size <= _MOST_MEMBERS
                and fits[form.name] < NEARLY_BY_SYMBOL
                and quantity.joined_by != "="
            ):
                for index, entry in np.ndenumerate(value):
                    digits = "".join(str(at + 1) for at in index)
                    stems = {
                        stem for name in label.names[-1:] if name.isidentifier() for stem in (name, name[0])
                    }
                    names = tuple(f"{stem}{digits}" for stem in sorted(stems))
                    for piece, named, aspect in _aspects(
                        written._replace(value=entry), QuantityLabel(names), form
                    ):
                        yield quantity, piece, named, f"entry {digits} {aspect}"
            return
        is_polar = quantity.text and not _RECTANGULAR.search(quantity.text)
        for piece, named, aspect in _aspects(written, label, form):
            if not (is_polar and aspect in ("real", "imaginary")):  # they were never worked out
                yield quantity, piece, named, aspect
        if form.is_complex and form.shape and not value.imag.any():
            for way, joined in enumerate(_from_halves(value, form.shape)):
                yield quantity, written._replace(value=joined), label, f"halves {way}"
        if (
            len(form.shape) == value.ndim == 2
            and len(value) == form.shape[0]
            and form.shape[1] < value.shape[1] <= _MOST_MEMBERS
        ):
            for at in range(value.shape[1] - form.shape[1] + 1):  # with other columns beside it
                yield (
                    quantity,
                    written._replace(value=value[:, at : at + form.shape[1]]),
                    label,
                    f"block {at}",
                )
        if len(form.shape) == 1 and value.ndim == 2 and min(value.shape) <= _MOST_MEMBERS // 4:
            for word, lines in (("column", value.T), ("row", value)):
                for number, line in enumerate(lines if may_fit(lines[0].shape, form.shape) else (), 1):
                    yield quantity, written._replace(value=line), label, f"{word} {number}"

    def _pairs(self, form: Form) -> Iterator[Offer]:
        """A phasor as its size and then its angle, or as its real part and then its imaginary part."""
        real = [
            q
            for q in self._quantities
            if q.meanings
            and shaped(np.asarray(q.meanings[0].value), form.shape).shape == form.shape
            and not np.any(np.imag(q.meanings[0].value))
        ]
        for first, second in pairwise(real[-MOST_ASSEMBLED:]):
            if second.row - first.row > 1 + 2 * sum(form.shape) or any(
                self.owners.get(q) and q.label.names[0] in self._places and form.name not in self.owners[q]
                for q in (first, second)
            ):
                continue
            one, other = (
                q.meanings[0]._replace(value=shaped(np.asarray(q.meanings[0].value), form.shape)[()])
                for q in (first, second)
            )
            turn = self._ratio(other.unit or second.label.unit or "deg", _RADIANS)
            label = first.label._replace(names=tuple(name.replace("|", "") for name in first.label.names))
            with np.errstate(all="ignore"):
                if not isinstance(turn, ValueError):
                    polar = one._replace(value=one.value * np.exp(1j * other.value * turn))
                    yield from (
                        replace(
                            offer,
                            name=offer.name
                            if other.unit and first.row == second.row
                            else min(offer.name, 2.0),
                        )
                        for offer in self._offer((first, second), polar, label, "polar", form)
                    )
                if isinstance(turn, ValueError) or not other.unit:
                    both = one._replace(value=one.value + 1j * other.value)
                    is_said = any(map(_IMAGINARY_PART.search, second.label.names))
                    whole = tuple(_REAL_PART.sub("", name).strip(" ():,_") for name in label.names)
                    named = label._replace(names=whole) if is_said else label
                    for offer in self._offer((first, second), both, named, "parts", form):
                        yield offer if is_said else replace(offer, name=min(offer.name, 1.0))

    def _assembled(
        self, scalars: list[tuple[SheetQuantity, Written, QuantityLabel, str]], form: Form
    ) -> Iterator[Offer]:
        size = math.prod(form.shape)
        families: dict[tuple[str, str], list[tuple[SheetQuantity, Written, str]]] = defaultdict(list)
        for quantity, written, label, aspect in scalars:
            ratio = self._ratio(written.unit or (label.unit if aspect != "angle" else ""), form)
            if isinstance(ratio, ValueError) and form.holds_radians:
                ratio = 1.0
            if quantity.role is Role.STATED and not isinstance(ratio, ValueError):
                name = (
                    with_plain_subscripts(label.names[-1].rpartition(":")[2].strip()) if label.names else ""
                )
                member = (
                    quantity,
                    Written(written.value * ratio, "", written.step * ratio),
                    "".join(re.findall(r"\d", name)),
                )
                stem = re.sub(r"[\d,_]", "", name)
                if quantity.is_in_a_table and len(form.shape) == 2 and len(label.names) > 1:
                    stem = (
                        f"{label.names[0].partition(':')[2].strip()} {stem}".strip()
                    )  # a column for each matrix
                # `start δ` and `next δ` are one series, and so are ΔP and ΔQ.
                for family in dict.fromkeys((stem, stem.rpartition(" ")[2], "Δ" * stem.startswith("Δ"), "")):
                    members = families[family, aspect]
                    if (
                        members
                        and quantity.joined_by == "="
                        and members[-1][0].statement == quantity.statement
                    ):
                        members.pop()  # `0.2 rad = 11.5°` is one entry
                    members.append(member)
        for quantity in self._quantities[-MOST_ASSEMBLED:] if len(form.shape) == 1 else ():
            if (
                "±" in quantity.text
                and quantity.meanings
                and np.size(quantity.meanings[0].value) == 2
                and quantity.joined_by != "="
            ):
                written = quantity.meanings[0]
                families["", ""] += [
                    (quantity, Written(value, "", written.step), "") for value in written.value
                ]
        for (stem, aspect), members in families.items():
            members.sort(key=lambda member: member[0].order)
            windows = (
                [members[at : at + size] for at in range(len(members) - size + 1)]
                if len(form.shape) == 1
                else []
            )
            if stem and len(members) < size and is_a_table(len(members), form.shape):
                windows = [members]
            arrays = [(window, np.array([member[1].value for member in window])) for window in windows]
            if len(form.shape) == 2 and stem and (matrix := _from_entries(members, form.shape)) is not None:
                arrays.append((members, matrix))
            for window, array in arrays:
                if stem or window[-1][0].row - window[0][0].row <= size + 1:
                    first = window[0][0].label
                    label = first._replace(names=(stem,) if stem else first.names, unit="")
                    written = Written(array, "", max(member[1].step for member in window))
                    quantities = tuple(member[0] for member in window)
                    for offer in self._offer(quantities, written, label, aspect or "list", form):
                        yield replace(
                            offer,
                            name=offer.name
                            if stem and np.count_nonzero(array) >= max(array.size - 1, 2)
                            else min(offer.name, 2.0),
                        )


def _aspects(
    written: Written, label: QuantityLabel, form: Form
) -> Iterator[tuple[Written, QuantityLabel, str]]:
    yield written, label, ""
    value = written.value
    if form.is_complex or not np.any(np.imag(value)):
        return

    def of(word: str) -> QuantityLabel:
        return label._replace(
            names=tuple(f"{word} {name.rpartition(':')[2].strip()}" for name in label.names)
        )

    if form.unit in ("deg", "rad"):
        with np.errstate(all="ignore"):
            yield (
                Written(
                    np.angle(value) + 0j,
                    "rad",
                    written.angle_step or written.step / float(np.abs(value).max()),
                ),
                of("angle"),
                "angle",
            )
        return
    yield written._replace(value=np.abs(value) + 0j), of("magnitude"), "size"
    if np.any(np.real(value)):
        yield written._replace(value=np.real(value) + 0j), label, "real"
    yield written._replace(value=np.imag(value) + 0j), label, "imaginary"


def _from_halves(value: NDArray[Any], shape: tuple[int, ...]) -> Iterator[NDArray[Any]]:
    """Real and imaginary parts as two blocks, side by side or one above the other, or in alternate columns."""
    rows, columns = (*shape, 1)[:2]
    if value.shape == (rows, 2 * columns):
        yield value[:, :columns] + 1j * value[:, columns:]
        if columns > 1:
            yield value[:, ::2] + 1j * value[:, 1::2]
    elif value.shape == (2 * rows, columns):
        yield value[:rows] + 1j * value[rows:]


def _from_entries(
    members: list[tuple[SheetQuantity, Written, str]], shape: tuple[int, ...]
) -> NDArray[Any] | None:
    """`Y11 = ..., Y12 = ...`. An entry that is left out is its mirror image, or else zero."""
    entries = {
        (int(digits[0]) - 1, int(digits[1]) - 1): written.value
        for _, written, digits in members
        if len(digits) == 2
    }
    if len(entries) <= shape[0] or any(not (0 <= i < shape[0] and 0 <= j < shape[1]) for i, j in entries):
        return None
    return np.array(
        [[entries.get((i, j), entries.get((j, i), 0j)) for j in range(shape[1])] for i in range(shape[0])]
    )
