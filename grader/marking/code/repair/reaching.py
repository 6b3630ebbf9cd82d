"""The code that a task's function reaches."""

from grader.marking.code.repair.from_python import python_routines
from grader.marking.code.repair.program import OwnRoutine, spread
from grader.runners.code import SubmittedCode
from problems.model.task import Language, Task

MOST_CHARACTERS = 30_000
"""Of the functions, together. A trial must fit in a pipe."""


def routines_in(file: str, text: str, language: Language) -> list[OwnRoutine]:
    if language == "python":
        return python_routines(file, text)
    from grader.marking.code.repair.from_matlab import matlab_routines  # loads the parser

    return matlab_routines(file, text)


def reached_routines(code: SubmittedCode, file: str, task: Task) -> list[OwnRoutine]:
    """The task's function, and then all that it may call. Nothing, if that cannot be edited."""
    function, texts = code.editable(file, task)
    found = [routine for name, text in texts.items() for routine in routines_in(name, text, code.language)]
    reached = [routine for routine in found if (routine.file, routine.name) == (file, function)]
    for routine in reached:
        words = {term.word for statement in routine.statements for term in statement.all_terms}
        own = {
            name for s in routine.statements if not s.target or s.target.kind != "index" for name in s.binds
        }
        reached += [
            other
            for other in found
            if spread(other.name) in words
            and other not in reached
            and (other.root.blocks or spread(other.name) not in own)
        ]
    return reached if sum(len(r.of(r.root)) for r in reached) <= MOST_CHARACTERS else []
