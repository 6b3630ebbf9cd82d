"""`psa author --check` on a file, whether it holds a problem or a task."""

from pathlib import Path

from grader.jobs.task_trial import try_task
from grader.jobs.trial import VARIANTS, Progress, Remark, Vetting, try_problem
from problems.authoring.data_file import DataFile
from problems.authoring.function_task import TaskRecipe
from problems.model.problem import Problem
from problems.own import load_own_problem

_CROSS_CHECKED_VARIANTS = 5


def vet(
    path: Path,
    count: int = VARIANTS,
    *,
    cross_check: bool = False,
    progress: Progress | None = None,
    **options: bool,
) -> Vetting:
    """Raises InputError for a file that cannot be opened. The options are those of `try_problem`."""
    file = DataFile(path)
    item = TaskRecipe(file) if file.is_task else load_own_problem(path)[0]
    if isinstance(item, TaskRecipe):
        trial = try_task(item, count, progress)
    else:
        assert isinstance(item, Problem)
        trial = try_problem(item, path, count, progress, **options)
    if cross_check and not any(remark.kind in ("fails", "unmet") for remark in trial.remarks):
        trial.remarks.append(_in_octave(item, path))
    return trial


def _in_octave(item: Problem | TaskRecipe, path: Path) -> Remark:
    from problems.matlab import has_solution
    from problems.matlab.keys import check_keys, check_task
    from psa_matlabish.octave import Session
    from psa_matlabish.validation import MFILES

    if not (item.solution.is_code(".m") if isinstance(item, TaskRecipe) else has_solution(item.given)):
        return Remark("octave", "", f"{path}: it has no MATLAB solution to run in Octave.", is_unfit=False)
    with Session() as session:
        session.use(MFILES)
        if isinstance(item, TaskRecipe):
            trials = check_task(session, item, variants=_CROSS_CHECKED_VARIANTS).trials
        else:
            trials = check_keys(session, item, variants=_CROSS_CHECKED_VARIANTS).trials
    for trial in trials:
        if trial.error:
            return Remark("octave", "", f"{path}: Octave could not run the solution. {trial.error}")
        if trial.faults:
            parts = "; ".join(f"{fault.quantity} ({fault.detail})" for fault in trial.faults)
            return Remark("octave", "", f"{path}: Octave disagrees with the key on {parts}.")
    return Remark(
        "octave", "", f"Octave gives the same keys, on {len(trials)} sets of numbers.", is_unfit=False
    )
