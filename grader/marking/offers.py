"""What each quantity would be as the answer to a part, and how well all but its value fits. No key is used."""

import contextlib
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from grader.answers.literals import Written
from grader.answers.naming import BY_NAME, BY_SYMBOL, LIKELY, PLAINLY, naming_of
from grader.answers.quantities import Role, SheetQuantity, StudentWork
from grader.answers.terms import with_plain_subscripts
from grader.answers.units import conversion, is_another_power, prefix_scale
from grader.answers.values import read_entry, read_value
from grader.model.form import Ambiguous, Form, Refused, Unreadable
from psa_matlabish.comparison.names import plain_name

_TELLING_UNIT = 1.0
"""Written, and the part's own kind. Per unit tells nothing, since most things are."""
_NO_UNIT = -0.5
_OTHER_POWER = -2.5
"""MW where MVA is asked for. Students do mix them up, so it rules nothing out."""
_SHAPE = {1: 1.5, 2: 2.5}
WRONG_SORT = -2.0
"""Real where a complex number is asked for, or the other way about."""
_ROLES = {Role.FACTOR: -0.5, Role.CELL: -2.0, Role.LAST_CELL: -0.5, Role.COMPUTED: -0.5, Role.ASIDE: -0.5}
MOST_NAME = {Role.CELL: 2.0, Role.LAST_CELL: LIKELY, Role.ASIDE: LIKELY}
"""A column's head names the column and not each number in it, and a comment may have been withdrawn."""
_ITEM = 2.0
MOST_ASSEMBLED = 400
_SHORTEST_TABLE = 5
"""Rows. A list this long may have a row more or fewer, and be no nearer to a lucky guess."""
SAYS_J = re.compile(r"(?<![\w.])j(?! ?[\w.(\[]| ?\* ?[\w(\[])|\bj (?:is|left|omit)|times j")
"""A j that stands apart, for all the numbers that follow."""
_REFERENCE = re.compile(
    r"(?:(?:the )?same as |equals? (?:to )?)?(-?) ?([^\W\d][\w']*)(?: ?\(.*\)| by symmetry)?\.?"
)


@dataclass(eq=False, slots=True)
class Offer:
    quantities: tuple[SheetQuantity, ...]
    values: list[NDArray[Any]]
    """In the part's unit, the likeliest first. None where it cannot be read so."""
    fits: dict[str, float]
    """How well its label fits each part of the problem."""
    name: float
    """How well it fits this part."""
    dress: float = 0.0
    """How well its unit, shape and place in a sentence or a list do."""
    step: float = 0.0
    aspect: str = ""
    """Which piece of the quantity it is: its angle, say, or its second entry."""
    error: ValueError | None = None
    doubt: str = ""
    omitted: list[int] = field(default_factory=list)
    """The rows of a table that it lacks."""

    @property
    def quantity(self) -> SheetQuantity:
        return self.quantities[-1]

    @property
    def is_whole(self) -> bool:
        """No piece of something else, though a phasor may have been written as two numbers."""
        return self.aspect in ("", "polar", "parts")

    @property
    def is_formal(self) -> bool:
        """Written as the blank sheet asks."""
        return self.name >= BY_NAME and self.quantity.is_alone and not self.aspect


class Offers:
    """For one student's work on one problem."""

    def __init__(self, work: StudentWork, asked: Sequence[Form], unasked: Sequence[Form]) -> None:
        self._work, self._quantities = work, work.quantities
        self._naming = naming_of((*asked, *unasked))
        self._places = {form.name: place for place, form in enumerate(asked)}
        self._fits = [self._naming.fits(quantity.label) for quantity in work.quantities]
        self._ends_item = {quantity.item: quantity.statement for quantity in work.quantities}
        self._ratios: dict[tuple[str, str], float | ValueError] = {}
        self.owners = {
            quantity: [name for name in self._places if fits[name] >= BY_NAME]
            for quantity, fits in zip(work.quantities, self._fits, strict=True)
            if quantity.is_alone
        }
        """The parts that each `name = value` line is for, by their own names."""
        self._owned = {name for owners in self.owners.values() for name in owners}
        self.is_a_form = all(self.owners.get(quantity) for quantity in work.quantities)
        """Every line is `name = value`, as on the blank sheet."""

    def whole(self, form: Form) -> Iterator[Offer]:
        """Each quantity just as it was written."""
        has_its_line = self.is_a_form and form.name in self._owned
        for quantity, fits in zip(self._quantities, self._fits, strict=True):
            name = fits[form.name]
            if has_its_line and name < BY_NAME:
                continue
            if name < PLAINLY and self.owners.get(quantity) and self._is_raw_name(quantity):
                continue
            offer = Offer((quantity,), [], fits, min(name, MOST_NAME.get(quantity.role, name)))
            meanings = quantity.meanings or (self._referred(quantity) if name >= LIKELY else [])
            has_its_shape = any(may_fit(np.shape(each.value), form.shape) for each in meanings)
            if not has_its_shape and name < (PLAINLY if meanings else LIKELY):
                continue
            self._convert(offer, meanings, form)
            if isinstance(offer.error, Refused) and not (self.is_a_form or form.name in quantity.label.names):
                continue  # in working, `Vr = 38 kV` is some other thing than a VR in per cent
            if not any(value.shape == form.shape for value in offer.values) and name >= LIKELY:
                self._read_in_full(offer, form)
            if offer.values or (offer.error and name >= BY_SYMBOL):
                yield self._dressed(offer, form)

    def unlabelled(self, quantity: SheetQuantity, form: Form, aspect: str) -> Offer:
        offer = Offer((quantity,), [], self._naming.fits(quantity.label), 0.0, aspect=aspect)
        self._convert(offer, quantity.meanings, form)
        return offer

    def own_fit(self, offer: Offer, name: str) -> float:
        """How well its label fits a part with no help from the words before it."""
        return self._naming.fits(offer.quantity.label._replace(context="", before=""))[name]

    def _is_raw_name(self, quantity: SheetQuantity) -> bool:
        """A long name of ours, which no student would use for something else."""
        return any("_" in name and name in self._places for name in quantity.label.names)

    def _referred(self, quantity: SheetQuantity) -> list[Written]:
        """`V2 = same as V1`"""
        found = _REFERENCE.fullmatch(quantity.text)
        if found and found[2].lower() in ("zero", "nil"):
            return [Written(0j, step=1)]
        for other in reversed(self._quantities[-MOST_ASSEMBLED:]) if found else ():
            if (
                found
                and other.meanings
                and plain_name(found[2])
                in (plain_name(with_plain_subscripts(name)) for name in other.label.names)
            ):
                return [each._replace(value=-each.value) if found[1] else each for each in other.meanings]
        return []

    def _ratio(self, unit: str, form: Form) -> float | ValueError:
        if (unit, form.name) not in self._ratios:
            try:
                self._ratios[unit, form.name] = conversion(unit, form) if unit else 1.0
            except Unreadable as error:
                self._ratios[unit, form.name] = error
        return self._ratios[unit, form.name]

    def _convert(self, offer: Offer, meanings: Sequence[Written], form: Form) -> None:
        label_unit = offer.quantities[0 if offer.aspect == "polar" else -1].label.unit * (
            offer.aspect != "angle"
        )
        for value, unit, step, _ in meanings:
            ratio = self._ratio(unit or label_unit, form)
            if isinstance(ratio, ValueError) and not unit and (offer.name >= PLAINLY or len(label_unit) == 1):
                ratio = 1.0  # the (F) of V1(F), or the (A) of eig(A)
            if isinstance(ratio, ValueError):
                offer.error = offer.error or ratio
                continue
            if not offer.values:
                offer.step = step * ratio
                is_telling = form.unit not in ("", "pu") and "pu" not in (unit or label_unit)
                offer.dress += (_TELLING_UNIT if unit or label_unit else _NO_UNIT) * is_telling
                offer.dress += _OTHER_POWER * is_another_power(unit or label_unit, form.unit)
            value = np.abs(value) if form.is_magnitude and np.any(np.imag(value)) else value
            offer.values.append(shaped(np.asarray(value * ratio, dtype=complex), form.shape))
            if form.is_complex and form.shape and not np.any(np.imag(value)) and _has_j_apart(offer.quantity):
                offer.values[-1] = 1j * offer.values[-1]
            if form.unit == "%" and not (unit or label_unit):  # or a plain fraction
                offer.values.append(100 * offer.values[-1])
            elif not (unit or label_unit or offer.is_formal) and (scale := prefix_scale(form.unit)) != 1:
                offer.values.append(offer.values[-1] / scale)  # a program works in volts, metres and farads
        offer.error = None if offer.values else offer.error

    def _read_in_full(self, offer: Offer, form: Form) -> None:
        """Arithmetic, and lists whose signs or commas can only be told from the shape that is asked for."""
        quantity = offer.quantity
        is_read = quantity.meanings and not form.shape and (offer.values or quantity.label.unit)
        if is_read or not (quantity.text or quantity.entry):
            return
        try:
            text = (
                f"{quantity.text} {quantity.label.unit}"
                if quantity.label.unit and not quantity.meanings
                else ""
            )
            reading = (
                read_entry(quantity.entry, form)
                if quantity.entry and not text
                else read_value(text or quantity.text, form)
            )
        except (Unreadable, Ambiguous) as error:
            offer.error = None if offer.values else offer.error or error
            return
        if reading.values[0].shape == form.shape or not offer.values:
            offer.values, offer.doubt, offer.error = reading.values, reading.doubt, None
            offer.step = offer.step or 1e-3 * float(np.abs(reading.values[0]).min(initial=np.inf))

    def _dressed(self, offer: Offer, form: Form) -> Offer:
        quantity = offer.quantity
        offer.dress += _ROLES.get(quantity.role, 0.0)
        if len(form.unit) > 2 and quantity.label.after.startswith(form.unit.rstrip("s")):  # 20 modules
            offer.dress += _TELLING_UNIT - _NO_UNIT
        if offer.values:
            value = offer.values[0]
            offer.dress += _SHAPE.get(value.ndim, 0.0) if may_fit(value.shape, form.shape) else WRONG_SORT
            has_j = np.count_nonzero(value.imag) > 0
            lacks_its_j = form.is_complex and not has_j
            if lacks_its_j or (has_j and not form.is_complex and value.real.any()):
                offer.dress += WRONG_SORT
        if (
            quantity.item == self._places.get(form.name, -2)
            and quantity.statement == self._ends_item[quantity.item]
        ):
            offer.dress += _ITEM * (1 if quantity.label.names else 2)
        return offer


def _has_j_apart(quantity: SheetQuantity) -> bool:
    """`Zbus (all times j):` above a matrix of plain numbers."""
    label = quantity.label
    words = " ".join((*label.names, label.after, label.context.rpartition("\n")[2]))
    return bool(SAYS_J.search(words)) and not re.search(r"- ?j", words)


def is_a_table(length: int, wanted: tuple[int, ...]) -> bool:
    """Whether a list of this length may be the column that is wanted, with rows to spare or one short."""
    return len(wanted) == 1 and wanted[0] >= _SHORTEST_TABLE and wanted[0] - 1 <= length <= 2 * wanted[0] + 1


def may_fit(shape: tuple[int, ...], wanted: tuple[int, ...]) -> bool:
    if not shape or not wanted:
        return math.prod(shape) == math.prod(wanted)
    is_numbered = len(shape) == len(wanted) == 2 and all(
        0 <= has - needs <= 1 for has, needs in zip(shape, wanted, strict=True)
    )
    return (
        math.prod(shape) == math.prod(wanted)
        or is_numbered
        or (len(shape) == 1 and is_a_table(shape[0], wanted))
    )


def shaped(value: NDArray[Any], wanted: tuple[int, ...]) -> NDArray[Any]:
    """Without the numbers of its rows and columns; and a list is a list however it was wrapped."""
    if value.shape == wanted:
        return value
    if value.ndim == len(wanted) == 2 and may_fit(value.shape, wanted) and value.size > math.prod(wanted):
        counts = np.arange(1, wanted[1] + 1)
        value = (
            value[1:] if len(value) > wanted[0] and np.array_equal(value[0, -wanted[1] :], counts) else value
        )
        if value.shape[1] > wanted[1] and np.array_equal(value[:, 0], np.arange(1, len(value) + 1)):
            value = value[:, 1:]
    with contextlib.suppress(ValueError):
        return value.reshape(wanted) if sum(size > 1 for size in wanted) <= 1 else value
    return value
