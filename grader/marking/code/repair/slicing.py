"""Which of a function's statements one of its outputs depends on."""

from collections.abc import Sequence
from itertools import dropwhile

from grader.marking.code.repair.metering import is_slow
from grader.marking.code.repair.program import CodeStatement, CodeTerm, OwnRoutine, TextPatch
from grader.marking.code.repair.spelling import Spelling


def behind(routine: OwnRoutine, output: int) -> set[CodeStatement] | None:
    """The statements at the function's own level. None if the way that it returns is too involved to tell."""
    if routine.root.kind != "function" or not routine.root.blocks:
        return None
    body = routine.root.blocks[0]
    if routine.outputs:
        names = set(routine.outputs[output : output + 1])
    elif output < len(returned := returned_terms(routine)):
        names = {term.word for term in returned[output].walk()}
    else:
        return None
    needed = set()
    for statement in reversed(body):
        inner = [s for s in statement.walk() if s not in routine.for_show]
        touched = {name for s in inner for name in s.changes}
        if statement.kind == "function" or touched & names:
            needed.add(statement)
            names.update(name for s in inner for name in s.reads)
    return needed | {statement for statement in body if statement.kind == "return"}


def cut_down(routine: OwnRoutine, spelling: Spelling, output: int) -> list[TextPatch]:
    """Patches that take out the slow work which this output does not need, if any. The others are then zero."""
    if (needed := behind(routine, output)) is None:
        return []
    spare = [statement for statement in routine.root.blocks[0] if statement not in needed]
    # What comes before the slow work stays: the slip may be that it was never used.
    if not (spare := list(dropwhile(lambda statement: not is_slow(statement), spare))):
        return []
    patches = [spelling.before(routine, routine.root.blocks[0][0], f"{name} = 0") for name in routine.outputs]
    others = (term for number, term in enumerate(returned_terms(routine)) if number != output)
    return [
        *patches,
        *map(spelling.without, spare),
        *(TextPatch(term.start, term.end, "0") for term in others),
    ]


def returned_terms(routine: OwnRoutine) -> Sequence[CodeTerm]:
    """The items of the tuple that a Python function returns at its end."""
    last = routine.root.blocks[0][-1] if routine.root.blocks else routine.root
    return (
        last.terms[0].parts if last.kind == "return" and last.terms and last.terms[0].kind == "list" else ()
    )
