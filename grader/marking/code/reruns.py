"""Whether a script works its answers out: it must be right on other givens too."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from grader.marking.code.givens import NUMBER, given_changes, with_givens, without_comments
from grader.marking.code.outcome import CodeOutcome, ScriptFailure, digits_of
from grader.marking.matching import passes
from grader.model.assignment import SetProblem
from grader.runners.code import ScriptRun, Variables
from problems.model.parts import Part
from problems.model.problem import Variant

_TYPED = (
    "The script gives this same value when it is run with other givens. Work it out from the givens; do not "
    "type it in."
)
_DOUBTFUL = (
    "Right on the student's own givens, but not when hidden ones were put in their place. Either the script fits "
    "only its own numbers, or it holds a given in a form that could not be replaced."
)
_FEWEST_FIGURES = 3  # for a number in the code to be the answer, and not a constant that is like it


def rerun(
    setting: SetProblem,
    own: Variant,
    hidden: Iterable[Variant],
    texts: dict[str, str],
    first: ScriptRun,
    run: Callable[[dict[str, str]], ScriptRun],
    outcome: CodeOutcome,
) -> None:
    """Note the answers that are right in `first`, and not on the hidden givens. `run` takes the edited files."""
    holders = {part.name: _last(_holding(part, own, first.sections)) for part in setting.parts(own)}
    for other in hidden if any(holders.values()) or _lines(first) else ():
        if not (changes := given_changes(own, other)):
            continue
        edited, is_complete = with_givens(texts, changes)
        again = run(edited) if edited != texts else first
        for part, own_part in zip(setting.parts(other), setting.parts(own), strict=True):
            names, key, place = holders.get(part.name, set()), own.key[own_part.name], (setting.id, part.name)
            is_sure = is_complete or _is_typed(key, texts, edited == texts)
            failure = ScriptFailure("wrong", _TYPED) if is_sure else ScriptFailure("held", _DOUBTFUL)
            if not passes(np.asarray(key), other.key[part.name], part):
                lines, _ = outcome.unmoved.setdefault(place, (_lines(first), failure))
                lines &= _lines(again)
            if names and not names & _holding(part, other, again.sections):
                is_stuck = names <= _holding(own_part, own, again.sections)
                outcome.reruns.setdefault(place, failure if is_stuck else ScriptFailure("held", _DOUBTFUL))


def _lines(run: ScriptRun) -> set[str]:
    return {digits_of(line) for lines in run.printed for line in lines} - {""}


def _holding(part: Part, variant: Variant, sections: Sequence[Variables]) -> set[tuple[str, int]]:
    """The variables that hold the part's answer, each with the section at which it does."""
    key = variant.key[part.name]
    return {
        (name, place)
        for place, section in enumerate(sections)
        for name, value in section.items()
        if isinstance(value, np.ndarray) and value.size == np.size(key) and passes(value.squeeze(), key, part)
    }


def _last(holders: set[tuple[str, int]]) -> set[tuple[str, int]]:
    return set(dict(sorted(holders)).items())


def _is_typed(key: object, texts: dict[str, str], has_no_givens: bool) -> bool:
    """The answer stands in the code as a number. With no givens there either, any few figures show it."""
    typed = [
        number for file, text in texts.items() for number in NUMBER.findall(without_comments(file, text))
    ]
    figures = 1 if has_no_givens else _FEWEST_FIGURES
    numbers = np.array([float(text) for text in typed if len(text.replace(".", "").lstrip("0")) >= figures])
    entries = np.asarray(key, complex).ravel()
    found = [
        any(np.isclose(numbers, size, rtol=0.01).any() for size in (abs(z), abs(z.real), abs(z.imag)) if size)
        for z in entries[entries != 0]
    ]
    return all(found)
