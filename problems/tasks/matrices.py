"""What the tasks on network matrices share."""

import numpy as np

from problems.model.document import Formula
from problems.model.parts import Tolerance
from psa_matlabish.core.admittance import Branches
from psa_matlabish.core.arrays import Complexes, Floats

# Wide enough for results rounded to four decimals.
EXACT = Tolerance(relative=1e-5, absolute=1e-4)

LINEDATA = "a row for each branch: from bus, to bus, R, X, B/2 (half the charging), tap (pu; 1 for a line)"
TAP_MODEL = Formula(
    "$y = \\frac{1}{R + jX}$\n"
    "$Y_{pp}$ gains $y/a^2 + jB/2$, $Y_{qq}$ gains $y + jB/2$, and $Y_{pq}$ and $Y_{qp}$ gain $−y/a$"
)
CONJUGATE = ("' used for .'", "Transpose without conjugating: in MATLAB that is .' and not '.")


def ybus_of(table: Floats) -> Complexes:
    return Branches.from_table(table).ybus()


def zbus_of(zdata: Floats) -> Complexes:
    return np.linalg.inv(ybus_of(zdata)).astype(complex)
