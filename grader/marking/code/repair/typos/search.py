"""Trying the retypings of code that stops with an error, the likeliest first, until the work is spent."""

from collections.abc import Generator, Sequence
from contextlib import ExitStack

from grader.marking.code.judging import CaseKey
from grader.marking.code.repair.bench import Bench
from grader.marking.code.repair.search import Repair, slip_line
from grader.marking.code.repair.typos.run_errors import FailingText
from grader.marking.code.repair.typos.syntax_errors import UnparsedText
from grader.marking.code.repair.typos.text import Retyping
from grader.model.results import SlipLine
from grader.runners.code import SubmittedCode, stem
from problems.model.task import Task
from psa_matlabish.execution.faults import Fault

_WORK_TO_PARSE, _WORK_TO_RUN = 2_000_000, 400_000  # code that parses has the other searches still to come
_READING_WORK = 3  # for each character of a file that is parsed again
_TRIAL_WORK = 300_000
_MOST_SCREENED = 4  # cases
_MOST_CHARACTERS = 60_000  # of the file; a notebook's prose counts


def retypings(
    code: SubmittedCode, file: str, task: Task, fault: Fault | None, keys: Sequence[CaseKey]
) -> Generator[Repair, None, None]:
    """Those that may make it right. `fault` is the first that it met."""
    home, text, line = code.typed_at(fault.place if fault else "", file)
    if len(text) > _MOST_CHARACTERS:
        return
    work = _WORK_TO_RUN
    if not fault:
        listed = FailingText(text, code.language).unnoticed()
    elif home not in code.edited(home, text).broken:
        files = [stem(name) for name in code.texts if stem(name).isidentifier()]
        listed = FailingText(text, code.language).retypings(line - 1 if line else None, fault.message, files)
    else:
        work, listed = _WORK_TO_PARSE, UnparsedText(text, code.language).retypings(line - 1)
    with ExitStack() as stack:
        bench, tried, may_be_unsure = None, {text}, True
        for retyping in listed:
            if work <= 0:
                return
            if (mended := retyping.applied(text)) in tried:
                continue
            tried.add(mended)
            work -= _READING_WORK * len(mended)
            other = code.edited(home, mended)
            if home in other.broken or file not in other.defining(task.function):
                continue
            is_right: bool | None = True
            if not retyping.typed.startswith(("import ", "from ")):  # a trial runs only the definitions again
                bench = bench or stack.enter_context(Bench(other, file, task))
                bench.left = work
                is_right = bench.has_work_left() and bench.passes(other, keys[:_MOST_SCREENED], _TRIAL_WORK)
                work = round(bench.left)
            if is_right or (is_right is None and may_be_unsure):
                may_be_unsure &= bool(is_right)  # it may never end, and is too dear to risk twice
                yield Repair(retyping.kind, _shown(code, home, text, retyping), mended)


def _shown(code: SubmittedCode, file: str, text: str, retyping: Retyping) -> SlipLine:
    lines = text.split("\n")
    number = min(retyping.line + 1, len(text.rstrip().split("\n")))
    written, typed = lines[number - 1], retyping.typed
    if retyping.is_new_line:
        pair = (typed.strip(), written.strip())
        typed = "; ".join(pair if number > retyping.line else pair[::-1])
    elif written.strip() != typed.strip():
        written, typed = written.strip(), typed.strip()
    changed = zip(lines, retyping.applied(text).split("\n"), strict=True) if retyping.everywhere else ()
    others = [n for n, (old, new) in enumerate(changed, 1) if old != new and n != number]
    return slip_line(code, file, [number, *others], written, typed)
