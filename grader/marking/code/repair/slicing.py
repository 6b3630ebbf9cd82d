"""Which of a function's statements each of its outputs depends on, to go by their names."""

from collections.abc import Sequence
from itertools import dropwhile

from grader.marking.code.repair.metering import is_slow
from grader.marking.code.repair.program import CodeStatement, CodeTerm, OwnRoutine, TextPatch
from grader.marking.code.repair.spelling import Spelling


def returned_terms(routine: OwnRoutine) -> Sequence[CodeTerm]:
    """What a Python function returns at its end: the items of a tuple, or else the one value."""
    last = routine.root.blocks[0][-1] if routine.root.blocks else routine.root
    terms = last.terms if last.kind == "return" else []
    return terms[0].parts if terms and terms[0].kind == "list" else terms


def slices(routine: OwnRoutine) -> list[set[CodeStatement]]:
    """For each output, but for the final `return`. None at all if the way that it returns is too involved."""
    read = [{name} for name in routine.outputs]
    read += [{inner.word for inner in term.walk()} for term in returned_terms(routine)]
    return [_behind(routine, names) for names in read]


def _behind(routine: OwnRoutine, names: set[str]) -> set[CodeStatement]:
    statements = [each for each in routine.statements[1:] if each not in routine.for_show]
    found: set[CodeStatement] = set()
    waiting = [each for each in statements if not names.isdisjoint(each.changes)]
    while waiting:
        if (reader := waiting.pop()) in found or reader is routine.root:
            continue
        found.add(reader)
        repeating = {outer for outer in (reader, *reader.around()) if outer.repeats} - {routine.root}
        waiting += reader.around()
        waiting += (
            s for s in reader.walk() if reader.kind == "function" or (s.kind == "jump" and reader.is_loop)
        )
        is_called_later = any(outer.kind == "function" for outer in repeating)
        for setter in (each for each in statements if not {*each.changes}.isdisjoint(reader.reads)):
            is_before = setter.start < reader.start or setter.kind == "function" or is_called_later
            if is_before or not repeating.isdisjoint(setter.around()):
                waiting.append(setter)
    return found


def cut_down(routine: OwnRoutine, spelling: Spelling, output: int) -> list[TextPatch]:
    """Patches that take out the slow work which this output does not need, if any. The others are then zero."""
    if len(needed := slices(routine)) <= output:
        return []
    body = routine.root.blocks[0]
    spare = (each for each in body if each not in needed[output] and each.kind not in ("function", "return"))
    # What comes before the slow work stays: the slip may be that it was never used.
    if not (cuts := [*map(spelling.without, dropwhile(lambda statement: not is_slow(statement), spare))]):
        return []
    others = (term for number, term in enumerate(returned_terms(routine)) if number != output)
    zeros = [spelling.before(routine, body[0], f"{name} = 0") for name in routine.outputs]
    return [*zeros, *cuts, *(TextPatch(term.start, term.end, "0") for term in others)]
