"""`psa author SOLUTION`: a draft beside a copy of the solution, mended until the check finds it fit."""

import filecmp
import re
import shutil
from pathlib import Path
from typing import NamedTuple

from grader.jobs.mending import Mender
from grader.jobs.trial import VARIANTS, Progress, Vetting
from problems.authoring.drafting.draft import FileDraft
from problems.authoring.drafting.from_function import draft_task, function_of
from problems.authoring.drafting.from_script import draft_script
from problems.authoring.drafting.typing_in import Ask, Typist
from problems.authoring.languages import open_solution
from problems.authoring.solution import ModelSolution
from psa_matlabish.errors import InputError

_QUICK_VARIANTS = 20


class Drafted(NamedTuple):
    path: Path
    draft: FileDraft
    trial: Vetting


def draft_problem(
    source: Path,
    folder: Path,
    ask: Ask,
    *,
    function: str = "",
    overwrite: bool = False,
    count: int = VARIANTS,
    progress: Progress | None = None,
) -> Drafted:
    solution = open_solution(source)
    path = folder / ((re.sub(r"[^\w.-]+", "-", source.stem).strip("-.") or "problem") + ".toml")
    if path.exists() and not overwrite:
        raise InputError(f"{path}: already there, and it may hold your edits. Pass --force to replace it.")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: a file, not a folder.")
    signature, typist = function_of(solution, function), Typist(solution, ask)
    draft: FileDraft = (
        draft_task(solution, signature, typist) if signature else draft_script(solution, typist)
    )
    draft.solution = _copy(solution, path, overwrite)
    mender = Mender(draft, path)
    trial = mender.mend(min(count, _QUICK_VARIANTS), None)
    if count > _QUICK_VARIANTS:
        trial = mender.mend(count, progress)
    return Drafted(path, draft, trial)


def _copy(solution: ModelSolution, path: Path, overwrite: bool) -> str:
    """Beside the problem file; or, where another solution has a file of the same name, in a folder of its own."""
    folder, origin = path.parent, solution.path.parent
    if origin.resolve().is_relative_to(folder.resolve()):
        return (origin.resolve() / solution.path.name).relative_to(folder.resolve()).as_posix()

    def clashes(name: str, within: Path) -> bool:
        return (within / name).exists() and not filecmp.cmp(origin / name, within / name, shallow=False)

    if any(clashes(name, folder) for name in solution.files[overwrite:]):
        folder = folder / path.stem
        if not overwrite and (name := next((each for each in solution.files if clashes(each, folder)), None)):
            raise InputError(
                f"{folder / name}: already there, with other contents. Pass --force to replace it."
            )
    for name in solution.files:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(origin / name, folder / name)
    return (folder / solution.path.name).relative_to(path.parent).as_posix()
