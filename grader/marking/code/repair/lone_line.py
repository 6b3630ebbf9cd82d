"""A fault that no small edit mends, but which can only lie in one line."""

from collections.abc import Sequence

import numpy as np

from grader.marking.code.cases import CaseCall
from grader.marking.code.repair.bench import Bench
from grader.model.results import SlipLine

_FEWEST_RIGHT = 3  # calls, to vouch for the rest of the code
_NEAR = 0.25  # of the result's size; further off, the line is no attempt at the right formula


def lone_line(bench: Bench, calls: Sequence[CaseCall]) -> SlipLine | None:
    """The one formula that every failing case runs, where passing cases run all the rest and never that."""
    failing = [call for call in calls if not call.is_right]
    if len(calls) - len(failing) < _FEWEST_RIGHT or np.median([_error(call) for call in failing]) > _NEAR:
        return None
    reached = {}
    for call in calls:
        if not bench.has_work_left() or (traced := bench.trace(call.case, bench.left)).outputs is None:
            return None
        reached[call] = traced.reached
    vouched = frozenset().union(*(reached[call] for call in calls if call.is_right))
    suspects = {reached[call] - vouched for call in failing}
    if len(suspects) != 1 or len(suspect := suspects.pop()) != 1:
        return None
    (statement,) = suspect
    return bench.shown(statement) if statement.kind == "assignment" and len(statement.reads) > 1 else None


def _error(call: CaseCall) -> float:
    """Of its worst output, as a share of that output's size."""
    shares = []
    for number in range(len(call.key.right)):
        errors, whole = call.key.errors(call.outputs, number), call.key.sizes(number)
        shares.append(np.inf if errors is None else np.linalg.norm(errors) / (np.linalg.norm(whole) or 1))
    return float(max(shares))
