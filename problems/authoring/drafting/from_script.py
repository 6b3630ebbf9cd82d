"""Drafting a problem from a script."""

import re
import textwrap
from collections.abc import Iterator

import numpy as np

from problems.authoring.drafting.draft import FOUND, DraftStep, ScriptDraft
from problems.authoring.drafting.givens import GivenFinder
from problems.authoring.drafting.labels import opening_lines
from problems.authoring.drafting.results import MOST_ENTRIES, ResultFinder, is_small
from problems.authoring.drafting.slips import slips_in
from problems.authoring.drafting.typing_in import Typist
from problems.authoring.drafting.watching import Watched, watch
from problems.authoring.outline import VariableAt
from problems.authoring.solution import CannotRun, ModelSolution
from problems.model.document import listed
from psa_matlabish.comparison.names import plain_name
from psa_matlabish.errors import InputError

_LONGEST_TITLE, _LONGEST_STEP = 90, 120
_MOST_OPENING_LINES, _MOST_LINES_QUOTED = 4, 20
_PREAMBLE = re.compile(
    r"^(?:this|the|a) (?:matlab )?(?:program|script|code|function) (?:is |to )*\w+ (?:the )?", re.I
)


def draft_script(solution: ModelSolution, typist: Typist) -> ScriptDraft:
    watched = watch(solution, typist)
    guessed = listed(sorted(typist.guessed)) if typist.guessed else ""
    parts = ResultFinder(solution, watched).parts()
    is_asking = any(part.is_asked for part in parts)
    is_excusable = is_asking and isinstance(watched.failure, CannotRun) and solution.is_code(".m")
    if watched.failure and not is_excusable:
        advice = "run this at a terminal and answer its prompts, or pipe the answers in, one a line."
        guesses = f" It was run with guesses for {guessed}: {advice}" * bool(guessed)
        raise InputError(f"{watched.failure}{guesses}")
    if not is_asking:
        raise InputError(
            f"{solution.path}: it works out nothing to ask for. An answer is a number, or a list or table of up "
            f"to {MOST_ENTRIES}, that the script computes from its givens and leaves in a variable. "
            "What a function only prints cannot be asked for."
        )
    finder = GivenFinder(solution, watched, parts)
    draft = ScriptDraft(solution.path.stem, givens=list(finder.givens()), parts=parts, typed=watched.typed)
    # A comment that gives a number would go on giving it after the draw.
    drawn = [np.abs([np.real(each.value), np.imag(each.value)]).ravel() for each in draft.givens if each.draw]
    numbers = {f"{size:g}" for sizes in drawn for size in sizes if size}
    lines = [line for line in opening_lines(solution.outline) if numbers.isdisjoint(_numbers_in(line))]
    if lines and len(lines[0]) < _LONGEST_TITLE:
        title = _PREAMBLE.sub("", lines.pop(0)).rstrip(".:")
        draft.title = title[:1].upper() + title[1:] or draft.title
    given = {plain_name(each.name) for each in draft.givens if each.is_shown}
    for part in parts:
        if plain_name(part.name) in given:  # as where an iteration starts from it
            part.symbol = part.symbol or part.name
            part.name, part.value = f"{part.name}{FOUND}", part.expression
    draft.opening = " ".join(lines[:_MOST_OPENING_LINES]).replace("{{", "{ {")
    draft.stopped = str(watched.failure or "")
    draft.working = list(_working(solution, watched))
    draft.slips, draft.guessed = list(slips_in(solution)), typist.guessed
    draft.helpers_answers = solution.typed
    return draft


def _numbers_in(line: str) -> set[str]:
    return {f"{float(text):g}" for text in re.findall(r"\d*\.?\d+", line)}


def _working(solution: ModelSolution, watched: Watched) -> Iterator[DraftStep]:
    outline = solution.outline
    for index, statement in enumerate(outline.statements):
        if (
            outline.is_literal(index)
            or not statement.assigns
            or any(p.statement == index for p in outline.prompts)
        ):
            continue
        names = []
        for variable in sorted(statement.assigns - statement.of_one_pass):
            site = VariableAt(index, variable)
            name = outline.name_at(site, is_given=False)
            value = watched.values.get(site)
            if (is_small(value) or isinstance(value, str)) and outline.as_result(name) == site:
                names.append(name)
        code = " ".join(f"{statement.target} = {statement.value}".replace("...", " ").split())
        if not statement.target:
            code = textwrap.dedent(re.sub(r"\s*\n", "\n", solution.code(index))).rstrip()
            if any(
                at != index and statement.line == each.last_line for at, each in enumerate(outline.statements)
            ):
                code = ""  # its line may hold a given's old value
        is_long = code.count("\n") >= _MOST_LINES_QUOTED or (statement.target and len(code) > _LONGEST_STEP)
        if is_long or re.search(r"`|\{\{|\$", code):
            code = ""
        yield DraftStep(index, code, names, statement.line, bool(statement.target))
