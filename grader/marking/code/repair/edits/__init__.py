"""The small edits that could mend a slip.

Each has a rarity: about the logarithm of how seldom that is the slip, from 0.5 for ' in place of .' to 6 for a
variable with no likeness to the right one. It is the first number given with each edit, and only the order that
these numbers give matters.
"""

from grader.marking.code.repair.edits.editor import ANGLE, COARSE, FACTOR, SIGN, TERM
from grader.marking.code.repair.edits.listing import SmallEdit, edits_of

__all__ = ["ANGLE", "COARSE", "FACTOR", "SIGN", "TERM", "SmallEdit", "edits_of"]
