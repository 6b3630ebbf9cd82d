"""Drafting a coding task from a function, with an example from wherever it is called."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from problems.authoring.drafting.draft import DraftGiven, DraftPart, TaskDraft
from problems.authoring.drafting.labels import Label, label_in, label_of_name
from problems.authoring.drafting.ranges import USUAL_SPREAD, draw_for
from problems.authoring.drafting.slips import slips_in
from problems.authoring.drafting.typing_in import Typist
from problems.authoring.drafting.watching import watch
from problems.authoring.languages import open_solution
from problems.authoring.outline import Signature
from problems.authoring.solution import CannotRun, ModelSolution, NoSolution, UnansweredPrompt
from problems.model.document import listed
from psa_matlabish.errors import InputError, PsaError

_MOST_CALLERS = 8
_MOST_OPENING_LINES = 6
_HIDDEN = {"numbers near the example's": 1.0, "numbers further from the example's": 2.0}


def function_of(solution: ModelSolution, wanted: str = "") -> Signature | None:
    """The function that makes it a coding task; None if it is a script."""
    outline = solution.outline
    functions = [each for each in outline.functions if each.inputs and each.outputs]
    if solution.is_code(".m"):
        return outline.functions[0] if outline.functions and not outline.statements else None
    if wanted:
        if found := [each for each in functions if each.name == wanted]:
            return found[0]
        raise InputError(
            f"{solution.path}: it has no function {wanted} that takes arguments and returns a result."
        )
    named = [each for each in functions if each.name == solution.path.stem]
    works = any(each.assigns and not outline.is_literal(at) for at, each in enumerate(outline.statements))
    return named[0] if named else functions[-1] if functions and not works and not outline.printed else None


def draft_task(solution: ModelSolution, signature: Signature, typist: Typist) -> TaskDraft:
    if not signature.outputs or {"varargin", "varargout", "~"} & {*signature.inputs, *signature.outputs}:
        place = solution.place(solution.path.name, signature.line)
        raise InputError(f"{place}: a task's function names each of its arguments, and returns a result.")
    labels, opening = _help(solution, signature)
    example = next(
        (each for each in _examples(solution, signature) if _failure(typist, signature, each) is None), None
    )
    if example is None:
        example = [typist.value(name, " ".join(labels[name]).strip()) for name in signature.inputs]
        if failure := _failure(typist, signature, example):
            guesses = f" It was called with guesses for {listed(sorted(typist.guessed))}." * bool(
                typist.guessed
            )
            raise InputError(
                f"{failure}{guesses} Put a script that calls it in its folder, or run this at a terminal and type "
                "an example's arguments."
            )
    title = opening[0].rstrip(".") if opening and len(opening[0]) < 90 else signature.name
    draft = TaskDraft(title, opening=" ".join(opening).replace("{{", "{ {"), guessed=typist.guessed)
    draft.function = signature.name if len(solution.outline.functions) > 1 and solution.is_code(".py") else ""
    for name, value in zip(signature.inputs, example, strict=True):
        value = value[0] if np.ndim(value) == 2 and len(value) == 1 else value
        draw = draw_for(name, *labels[name], value)
        draft.givens.append(DraftGiven(name, labels[name], value, draw, is_drawn=True))
    # Those that the function cannot bear are dropped later.
    for given in () if draft.drawn else draft.givens:
        given.draw = {"spread": USUAL_SPREAD} if np.any(given.value) else None
    draft.helpers_answers = solution.typed
    draft.parts = [DraftPart(name, labels[name]) for name in signature.outputs]
    draft.spreads, draft.slips = dict(_HIDDEN), list(slips_in(solution))
    return draft


def _help(solution: ModelSolution, signature: Signature) -> tuple[dict[str, Label], list[str]]:
    """What the comments at its top say of each argument and result, and their other lines."""
    comments, names = solution.outline.comments, (*signature.inputs, *signature.outputs)
    lines, texts = solution.text().split("\n"), []
    first = signature.line
    while first - 1 in comments:
        first -= 1
    for number in range(first, len(lines)):
        if number in comments and (number <= signature.line or not re.search(r"\w.*[%#]", lines[number - 1])):
            texts.append(comments[number].strip(" -=*\"'"))
        elif number > signature.line and lines[number - 1].strip(" \t\"'"):
            break
    labels, opening = {}, []
    for text in texts:
        described = re.match(
            r"(?::param\s+)?(\w+)(?:\s*\([^)]*\))?(?:\s*[-:=–]+\s*|\s{2,}|\s+is\s+)(.+)", text
        )
        if described and described[1] in names:
            labels[described[1]] = Label(described[2].strip().rstrip("."))
        elif len(text.split()) > 1 and not re.search(rf"\b{signature.name}\s*\(|[;=]|:$", text):
            opening.append(re.sub(rf"^{signature.name}\b\W*", "", text, flags=re.IGNORECASE))
    opening = [text[:1].upper() + text[1:] for text in opening if label_in(text).words or len(text) > 60]
    labels = {name: labels.get(name) or label_of_name(name, solution) for name in names}
    return labels, opening[:_MOST_OPENING_LINES]


def _examples(solution: ModelSolution, signature: Signature) -> Iterator[list[Any]]:
    """The arguments of calls in its own comments, and in the scripts beside it."""
    called = {signature.name, solution.path.stem}
    for text in solution.outline.comments.values():
        with suppress(NoSolution):
            yield from ([solution.evaluate(each, {}) for each in call] for call in _calls(text, called))
    callers = (path for path in sorted(solution.path.parent.iterdir()) if solution.is_code(path.name))
    tried = 0
    for path in callers:
        with suppress(PsaError, NoSolution, OSError):
            caller = open_solution(path)
            if any(_calls(caller.text(), called)) and caller.outline.statements and tried < _MOST_CALLERS:
                tried += 1
                yield from _arguments_in(caller, called)


def _arguments_in(caller: ModelSolution, called: set[str]) -> Iterator[list[Any]]:
    watched = watch(caller, Typist(caller, lambda _: None))
    for index, statement in enumerate(caller.outline.statements):
        for call in _calls(caller.code(index), called) if statement.reads & called else ():
            for at in (index - 1, index):  # within a loop, the values are those of its last pass
                values = {name: value for name, value in watched.as_at(at).items() if "." not in name}
                with suppress(NoSolution):
                    yield [caller.evaluate(argument, values) for argument in call]


def _calls(text: str, names: set[str]) -> Iterator[list[str]]:
    """The text of each argument, for each call."""
    for found in re.finditer(rf"(?<!\w)(?:{'|'.join(map(re.escape, names))})\s*\(", text):
        depth, arguments = 0, [""]
        for letter in text[found.end() :].replace("...", ""):
            depth += (letter in "([{") - (letter in ")]}")
            if depth < 0:
                yield [re.sub(r"^\w+\s*=(?!=)", "", argument.strip()) for argument in arguments]
                break
            arguments = (
                [*arguments, ""] if letter == "," and not depth else [*arguments[:-1], arguments[-1] + letter]
            )


def _failure(typist: Typist, signature: Signature, arguments: list[Any]) -> str | None:
    solution = typist.solution
    if len(arguments) != len(signature.inputs) or not all(map(_is_numbers, arguments)):
        return f"{solution.path}: a task's arguments are numbers, lists and tables of numbers."
    try:
        results = solution.program().call(signature.name, arguments, len(signature.outputs))
    except UnansweredPrompt as error:
        typist.answer(error)
        return _failure(typist, signature, arguments)
    except (NoSolution, CannotRun) as error:
        return str(error)
    return None if all(map(_is_numbers, results)) else f"{solution.path}: it must return finite numbers."


def _is_numbers(value: Any) -> bool:
    is_numeric = value is not None and not isinstance(value, str) and np.size(value) and np.ndim(value) < 3
    return bool(is_numeric and not np.isnan(value).any())
