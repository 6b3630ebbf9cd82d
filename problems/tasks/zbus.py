"""The Zbus building task."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from problems.model.draws import Draw
from problems.model.task import Ban, Case, Output, Results, Slip, Task, Tell
from problems.tasks import drawn_networks as drawn
from problems.tasks.drawn_networks import FROM, HALF_B, R, X
from problems.tasks.matrices import CONJUGATE, EXACT, ybus_of, zbus_of
from psa_matlabish.core.arrays import Complexes, Floats

_REPEATED_ROWS = Case(
    "two like sources and a double circuit",
    (np.array([[0, 1, 0, 0.3], [0, 1, 0, 0.3], [1, 2, 0.02, 0.2], [1, 2, 0.02, 0.2]]),),
)


def _cases(draw: Draw) -> Iterator[Case]:
    radial = drawn.zdata(draw, "radial", 5, 0, 1)
    radial[-1, FROM] = 2  # so that it is never a plain chain
    yield Case("a radial network", (radial,))
    yield Case("a link to the reference", (drawn.zdata(draw, "sources", 3, 0, 2, lossy=False),))
    yield Case("a link between two buses", (drawn.zdata(draw, "loop", 4, 1, 1, lossy=False),))
    yield Case("links of both kinds", (drawn.zdata(draw, "mesh", 5, 2, 3, lossy=False),))
    yield Case("branches with resistance", (drawn.zdata(draw, "lossy", 4, 2, 2),))
    late_source = drawn.zdata(draw, "late", 4, 1, 1)
    late_source = np.vstack([late_source, late_source[3]])
    late_source[3] = drawn.line(draw, "late source", 0, 4)[:HALF_B]
    yield Case("a second new bus from the reference", (late_source,))
    table = drawn.with_parallel(draw, "parallel", drawn.lines(draw, "parallel", 4, 0))
    yield Case("parallel lines", (drawn.grounded(draw, "parallel", table, [1, 3]),), (_REPEATED_ROWS,))
    yield Case("either end first", (drawn.with_ends_swapped(drawn.zdata(draw, "ends", 5, 2, 2)),))
    early = drawn.zdata(draw, "early", 6, 3, 3)
    yield Case("links before the last new bus", (early[np.argsort(early[:, :2].max(axis=1), kind="stable")],))
    yield Case("a larger network", (drawn.zdata(draw, "large", 10, 5, 3),))


def _built(zdata: Floats, slip: str) -> Results:
    """The building algorithm with one mistake, or none. Row and column 0, for the reference, stay zero."""
    size = int(zdata[:, :2].max()) + 1
    Z, reached = np.zeros((size, size), dtype=complex), 0
    for row in zdata:
        (p, q), z = sorted(map(int, row[:2])), complex(row[R], row[X])
        if q > reached:
            p, reached = reached if slip == "chain" and p else p, q
            Z[q], Z[:, q] = Z[p].copy(), Z[:, p].copy()
            Z[q, q] = z if slip == "own" else Z[p, p] + z
            continue
        column = Z[:, p] - Z[:, q]
        mutual = {"no mutual": 0, "mutual added": -2, "mutual once": 1}.get(slip, 2) * Z[p, q]
        correction = np.outer(column, column.conj() if slip == "conjugate" else column)
        Z += (1 if slip == "added" else -1) * correction / (z + Z[p, p] + Z[q, q] - mutual)
    return (Z[1:, 1:],)


# Adding impedances keeps every figure here. Adding their reciprocals loses all but the first two or three.
_SHORT_LINE = np.array(
    [
        [0, 1, 1.3e6, 9.7e6],
        [1, 2, 1.1e-7, 7.3e-7],
        [2, 3, 2.9e6, 8.3e6],
        [3, 4, 1.7e-7, 5.9e-7],
        [0, 4, 3.1e6, 6.7e6],
    ]
)


def _is_spoilt(Zbus: Complexes) -> bool:
    (right,) = _built(_SHORT_LINE, "")
    return Zbus.shape == right.shape and not np.allclose(Zbus, right, rtol=1e-6)


_DENOMINATOR = "For a link between buses p and q, divide by z + Z(p,p) + Z(q,q) − 2 Z(p,q)."

ZBUS = Task(
    id="code-zbus",
    title="Build the bus impedance matrix",
    source="VTU, Power System Analysis course notes, Module 5",
    function="build_zbus",
    arguments={"zdata": "a row for each branch: from bus, to bus, R, X (pu); bus 0 is the reference"},
    outputs=(Output("Zbus", "the complex bus impedance matrix (pu)", EXACT),),
    brief=(
        "Add the branches one at a time, by the building algorithm. Each row has at least one end at the "
        "reference or at a bus of an earlier row, and new buses appear in the order 1, 2, 3 and so on. So a "
        "row either brings a new bus, from the reference or from an old bus, or is a link, from an old bus "
        "to the reference or to another old bus. Either end may come first, and two branches may join the "
        "same buses.",
    ),
    public=(
        Case("two buses, two sources", (np.array([[0, 1, 0, 0.2], [1, 2, 0, 0.4], [0, 2, 0, 0.4]]),)),
        Case(
            "a loop of three buses",
            (
                np.array(
                    [
                        [0, 1, 0, 0.25],
                        [1, 2, 0.02, 0.1],
                        [3, 1, 0.02, 0.1],
                        [2, 0, 0, 0.25],
                        [2, 3, 0.01, 0.1],
                    ]
                ),
            ),
        ),
    ),
    hidden=_cases,
    solve=lambda zdata: (zbus_of(zdata),),
    slips=(
        Slip(
            "mutual term dropped from the link denominator", _DENOMINATOR, partial(_built, slip="no mutual")
        ),
        Slip("mutual term added in the link denominator", _DENOMINATOR, partial(_built, slip="mutual added")),
        Slip(
            "mutual term counted once in the link denominator",
            _DENOMINATOR,
            partial(_built, slip="mutual once"),
        ),
        Slip(
            "link correction added",
            "A link's correction is subtracted from Zbus.",
            partial(_built, slip="added"),
        ),
        Slip(
            "new bus hung on the last one",
            "A new bus copies the row and column of the bus it is joined to.",
            partial(_built, slip="chain"),
        ),
        Slip(
            "new diagonal entry without the old",
            "A new bus q joined to p gets Z(p,p) + z.",
            partial(_built, slip="own"),
        ),
        Slip(*CONJUGATE, partial(_built, slip="conjugate")),
        Slip("resistance left out", "Use R as well as X.", lambda zdata: (zbus_of(zdata * [1, 1, 0, 1]),)),
        Slip(
            "Ybus returned", "This is the admittance matrix.", lambda zdata: (ybus_of(zdata),), is_gross=True
        ),
        Slip(
            "1/Ykk taken for Zkk",
            "Zbus is not the reciprocal of Ybus entry by entry.",
            lambda zdata: (1 / ybus_of(zdata),),
            is_gross=True,
        ),
    ),
    ban=Ban(
        frozenset({"inv", "inverse", "linsolve", "lstsq", "lu_solve", "pinv", "rref", "solve", "spsolve"}),
        "The building algorithm is the task, so you may neither invert a matrix nor divide by a matrix.",
        inversion=True,
        tell=Tell(
            "this goes through the admittance matrix and inverts it (a very short line spoils its result, as it "
            "never does the building algorithm's)",
            (_SHORT_LINE,),
            _is_spoilt,
        ),
    ),
)
