"""A fault that no small edit mends, but which can only lie in one formula."""

from collections.abc import Sequence

import numpy as np

from grader.marking.code.cases import CaseCall
from grader.marking.code.repair.bench import Bench
from grader.marking.code.repair.metering import is_slow
from grader.marking.code.repair.program import CodeStatement
from grader.marking.code.repair.slicing import returned_terms, slices
from grader.marking.code.repair.suspicion import behind_right_outputs
from grader.model.results import SlipLine

_FEWEST_RIGHT = 3  # calls, to vouch for the rest of the code
_NEAR = 0.25  # of the result's size; further off, the line is no attempt at the right formula
_MOST_SHARE = 0.4  # of a case's marks; more, and the output may be most of the task
_MOST_STATEMENTS = 2  # that serve it alone


def lone_line(bench: Bench, calls: Sequence[CaseCall]) -> SlipLine | None:
    """The one formula that every failing case runs, where passing cases run all the rest and never that."""
    failing = [call for call in calls if not call.is_right]
    if len(calls) - len(failing) < _FEWEST_RIGHT or np.median([_error(call) for call in failing]) > _NEAR:
        return None
    vouched, suspect = frozenset[CodeStatement](), frozenset[CodeStatement]()
    for call in [failing[0], *(call for call in calls if call.is_right), *failing[1:]]:
        if not bench.has_work_left() or (traced := bench.trace(call.case, bench.left)).outputs is None:
            return None
        if call.is_right:
            vouched |= traced.reached
        suspect = (suspect or traced.reached) - vouched
        if not suspect or (not call.is_right and traced.reached - vouched != suspect):
            return None
    if len(suspect) > 1:
        return None
    (statement,) = suspect
    return bench.shown(statement) if statement.kind == "assignment" and len(statement.reads) > 1 else None


def lone_output(bench: Bench, calls: Sequence[CaseCall]) -> SlipLine | None:
    """The formula for the one wrong output of three or more, where it rests on what the right ones vouch for."""
    main, outputs = bench.routines[0], calls[0].key.task.outputs
    wrong = [number for number in range(len(outputs)) if any(call.misses[number] for call in calls)]
    if (
        len(wrong) != 1
        or len(behind := slices(main)) != len(outputs)
        or outputs[wrong[0]].share > _MOST_SHARE
    ):
        return None
    own = sorted(behind[wrong[0]] - behind_right_outputs(main, calls), key=lambda statement: statement.start)
    terms = [term for statement in own for term in statement.all_terms]
    terms += [term for returned in returned_terms(main)[wrong[0] :][:1] for term in returned.walk()]
    is_an_attempt = any(term.kind == "binary" for term in terms) and np.median([*map(_error, calls)]) < 1
    if len(own) > _MOST_STATEMENTS or not is_an_attempt or any(map(is_slow, own)):
        return None
    return bench.shown(own[0] if own else main.root.blocks[0][-1])


def _error(call: CaseCall) -> float:
    """Of its worst output, as a share of that output's size."""
    shares = []
    for number in range(len(call.key.right)):
        errors, whole = call.key.errors(call.outputs, number), call.key.sizes(number)
        shares.append(np.inf if errors is None else np.linalg.norm(errors) / (np.linalg.norm(whole) or 1))
    return float(max(shares))
