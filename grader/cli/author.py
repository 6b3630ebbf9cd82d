"""`psa author`."""

import sys
import textwrap
from pathlib import Path

import click

from grader.cli._progress import progress_bar
from grader.jobs.trial import VARIANTS, Vetting
from grader.jobs.vetting import vet
from grader.text import printable
from psa_matlabish.errors import InputError

_WIDTH = 100


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option(
    "-o",
    "--out",
    metavar="DIR",
    default="problems",
    type=click.Path(path_type=Path),
    help="For the draft [problems].",
)
@click.option("--function", metavar="NAME", default="", help="Make a task of this function of a Python file.")
@click.option("--force", is_flag=True, help="Replace a draft that is already there.")
@click.option("--check", is_flag=True, help="Try problem files on many students' numbers.")
@click.option("--variants", default=VARIANTS, type=click.IntRange(2, 100_000), help=f"How many [{VARIANTS}].")
@click.option("--cross-check", is_flag=True, help="Work some of the keys in Octave too.")
def command(
    files: tuple[Path, ...],
    out: Path,
    function: str,
    force: bool,
    check: bool,
    variants: int,
    cross_check: bool,
) -> None:
    """Draft a problem from a solution (.m, .mlx, .py or .ipynb), or check one (.toml).

    A script becomes a problem, and a function a coding task. The solution's prompts are put to you, or read from
    what is piped in. With --check, exits with 1 if a problem is not fit to set.
    """
    are_fit = []
    for path in files:
        if check and path.suffix.lower() != ".toml":
            raise InputError(
                f"{path}: --check takes a problem file, which ends in .toml. Draft one without it."
            )
        if path.suffix.lower() == ".toml":
            are_fit.append(_check(path, variants, cross_check))
        else:
            _draft(path, out, function, force, variants, cross_check)
    if not all(are_fit):
        raise click.exceptions.Exit(1)


def _draft(source: Path, out: Path, function: str, force: bool, variants: int, cross_check: bool) -> None:
    from grader.jobs.drafting import draft_problem

    path, draft, trial = draft_problem(source, out, _ask, function=function, overwrite=force, count=variants)
    click.echo(printable(f"Wrote {path}, for {out / draft.solution}."))
    trial = vet(path, variants, cross_check=True) if cross_check else trial
    trial.remarks = [remark for remark in trial.remarks if remark.kind != "meaning"]  # said below
    _report(path, trial)
    for remark in draft.to_read():
        _say("to do  ", remark)
    click.echo(printable(f'Edit it, check it with `psa author --check`, and set it with id = "{path.stem}".'))


def _ask(question: str) -> str | None:
    if sys.stdin.isatty():
        click.echo(printable(f"{question}: "), nl=False, err=True)
    return sys.stdin.readline() or None


def _check(path: Path, variants: int, cross_check: bool) -> bool:
    if not path.is_file():
        raise InputError(f"{path}: no such file.")
    try:
        with progress_bar("Trying") as progress:
            trial = vet(path, variants, cross_check=cross_check, progress=progress)
    except InputError as error:
        _say("unfit  ", str(error))
        click.secho(f"{path} is not fit to set.", fg="red", bold=True)
        return False
    _report(path, trial)
    return trial.is_fit


def _report(path: Path, trial: Vetting) -> None:
    click.echo(printable(f"{path}: {trial.summary}."))
    for line in trial.key:
        click.echo(printable(f"    {line}"))
    for remark in sorted(trial.remarks, key=lambda remark: not remark.is_unfit):
        _say("unfit  " if remark.is_unfit else "note   ", remark.text)
    verdict = "is fit to set" if trial.is_fit else "is not fit to set"
    click.secho(f"{path} {verdict}.", fg="green" if trial.is_fit else "red", bold=True)


def _say(label: str, text: str) -> None:
    """Only a terminal has a width."""
    text = printable(text)
    if sys.stdout.isatty():
        lines = textwrap.wrap(text, _WIDTH - len(label), break_long_words=False, break_on_hyphens=False)
        text = f"\n{' ' * len(label)}".join(lines)
    click.echo(label + text)
