"""The bus admittance matrix task."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from problems.model.draws import Draw
from problems.model.task import Case, Output, Results, Slip, Task
from problems.tasks import drawn_networks as drawn
from problems.tasks.matrices import EXACT, LINEDATA, TAP_MODEL, ybus_of
from psa_matlabish.core.admittance import Branches
from psa_matlabish.core.arrays import Floats


def _cases(draw: Draw) -> Iterator[Case]:
    def network(name: str, buses: int, links: int) -> Floats:
        return drawn.lines(draw, name, buses, links)

    def everything(name: str, buses: int) -> Floats:
        table = drawn.with_charging(draw, name, network(name, buses, 4))
        table = drawn.with_transformer(draw, name, drawn.with_transformer(draw, name, table, 1), 4)
        return drawn.in_any_order(draw, name, drawn.with_parallel(draw, name, table))

    yield Case("reactances only", (drawn.lines(draw, "lossless", 4, 2, lossy=False),))
    yield Case("lines with resistance", (network("lossy", 5, 2),))
    yield Case("a single line", (network("single", 2, 0),))
    yield Case("rows and ends in any order", (drawn.with_ends_swapped(network("order", 6, 0))[::-1].copy(),))
    yield Case("line charging", (drawn.with_charging(draw, "charged", network("charged", 5, 3)),))
    yield Case("parallel lines", (drawn.with_parallel(draw, "parallel", network("parallel", 4, 1)),))
    yield Case("a tap", (drawn.with_transformer(draw, "tap", network("tap", 4, 1), 1),))
    turned = drawn.with_ends_swapped(network("turned", 5, 2))
    yield Case("a tap at the higher-numbered bus", (drawn.with_transformer(draw, "turned", turned, 2),))
    charged = drawn.with_charging(draw, "charged tap", turned)
    charged[:2, drawn.TAP] = 0.9, 1.1
    charged[0, drawn.HALF_B] = 0.2  # the two may share a bus, where errors of like size would cancel
    charged[2, drawn.X] *= -1
    charged = np.vstack([charged, charged[-1]])
    twin = Case(
        "transformers with resistance and charging, a series capacitor and a double circuit", (charged,)
    )
    yield Case("charging, taps and parallel lines", (everything("all", 7),), (twin,))
    yield Case("a larger network", (everything("large", 12),))


def _edited(edit: Callable[[Branches], Branches]) -> Callable[[Floats], Results]:
    return lambda linedata: (edit(Branches.from_table(linedata)).ybus(),)


def _diagonal_at_from_bus(linedata: Floats) -> Results:
    branches = Branches.from_table(linedata)
    Y = branches.ybus()
    np.subtract.at(Y, (branches.end, branches.end), branches.two_ports()[2])
    return (Y,)


def _overwritten(linedata: Floats, *, diagonal_too: bool) -> Results:
    last = list({frozenset(row[:2]): row for row in linedata}.values())
    Y = ybus_of(np.array(last))
    if not diagonal_too:
        np.fill_diagonal(Y, ybus_of(linedata).diagonal())
    return (Y,)


def _off_diagonal_sign(linedata: Floats) -> Results:
    Y = ybus_of(linedata)
    return (2 * np.diag(Y.diagonal()) - Y,)


def _tap_left_off(linedata: Floats, *, diagonal: bool) -> Results:
    Y, untapped = ybus_of(linedata), ybus_of(np.where(np.arange(6) == drawn.TAP, 1, linedata))
    return (np.where(np.eye(len(Y), dtype=bool) == diagonal, untapped, Y),)


def _parts_inverted(branches: Branches) -> Branches:
    z = 1 / branches.y
    return replace(branches, y=np.asarray(1 / z.real - 1j / z.imag, complex))


_OVERWRITTEN = (
    "parallel line overwritten",
    "Add each branch to the entries it touches: two may join the same buses.",
)

YBUS = Task(
    id="code-ybus",
    title="Form the bus admittance matrix",
    source="Basu and Harichandan, Power System Stability Studies Using MATLAB, section 5.3",
    function="build_ybus",
    arguments={"linedata": LINEDATA},
    outputs=(Output("Ybus", "the complex bus admittance matrix (pu)", EXACT),),
    brief=(
        "The buses are numbered from 1 with no gaps. The rows come in any order, either end may come first, "
        "and two lines may join the same buses. A transformer's tap a is at its from bus p; its to bus is q.",
        TAP_MODEL,
    ),
    public=(
        Case("three buses", (np.array([[1, 2, 0, 0.1, 0, 1], [1, 3, 0, 0.25, 0, 1], [2, 3, 0, 0.2, 0, 1]]),)),
        Case(
            "parallel lines with charging, and a transformer",
            (np.array([[1, 2, 0.02, 0.06, 0.03, 1], [2, 1, 0.04, 0.12, 0.02, 1], [3, 2, 0, 0.2, 0, 0.95]]),),
        ),
    ),
    hidden=_cases,
    solve=lambda linedata: (ybus_of(linedata),),
    slips=(
        Slip(
            "diagonal summed at the from bus only",
            "A branch adds to the diagonal at both its ends.",
            _diagonal_at_from_bus,
        ),
        Slip(
            "impedance used for admittance",
            "Use $y = 1/(R + jX)$, not $R + jX$.",
            _edited(lambda b: replace(b, y=1 / b.y)),
        ),
        Slip(
            "charging left out",
            "Add jB/2 to the diagonal at each end of a line.",
            _edited(lambda b: replace(b, half_b=0 * b.half_b)),
        ),
        Slip(
            "charging doubled",
            "Each end gets column 5 once.",
            _edited(lambda b: replace(b, half_b=2 * b.half_b)),
        ),
        Slip(
            "charging halved",
            "Column 5 is already half of B.",
            _edited(lambda b: replace(b, half_b=b.half_b / 2)),
        ),
        Slip(
            "charging in the series branch",
            "Charging is a shunt: it belongs on the diagonal only.",
            _edited(lambda b: replace(b, y=b.y + 1j * b.half_b, half_b=0 * b.half_b)),
        ),
        Slip(
            "charging scaled by the tap",
            "Only $y$ is divided by $a^2$: the from bus gets all of jB/2.",
            _edited(lambda b: replace(b, tap_scales_charging=True)),
        ),
        Slip(*_OVERWRITTEN, partial(_overwritten, diagonal_too=False)),
        Slip(*_OVERWRITTEN, partial(_overwritten, diagonal_too=True)),
        Slip(
            "off-diagonal sign",
            "An entry off the diagonal is minus the branch's admittance.",
            _off_diagonal_sign,
        ),
        Slip(
            "tap on the wrong side",
            "It is the from bus that gets $y/a^2$.",
            _edited(lambda b: replace(b, start=b.end, end=b.start)),
        ),
        Slip("tap left out", "Use the tap in column 6.", _edited(lambda b: replace(b, tap=b.tap**0))),
        Slip(
            "tap left off the diagonal", "The from bus gets $y/a^2$.", partial(_tap_left_off, diagonal=True)
        ),
        Slip("tap left off the mutual terms", "Each is $-y/a$.", partial(_tap_left_off, diagonal=False)),
        Slip("R and X inverted apart", "Use $1/(R + jX)$, not $1/R + 1/jX$.", _edited(_parts_inverted)),
        Slip(
            "tap inverted",
            "Divide by the tap; do not multiply.",
            _edited(lambda b: replace(b, tap=1 / b.tap)),
        ),
        Slip(
            "resistance left out",
            "Use R as well as X.",
            _edited(lambda b: replace(b, y=1 / (1 / b.y - (1 / b.y).real))),
        ),
    ),
)
