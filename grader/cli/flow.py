"""`psa flow`."""

import warnings
from pathlib import Path
from typing import Any

import click

from grader.files import write_text
from grader.text import printable
from psa_matlabish import busout, decouple, lfgauss, lfnewton, lineflow, read_case
from psa_matlabish.errors import InputError

_METHODS: dict[str, Any] = {"newton": lfnewton, "decoupled": decouple, "gauss": lfgauss}
# The IEEE 118-bus system takes more than lfgauss's own 1,000 to reach 1e-8 pu.
_GAUSS_ITERATIONS = 3000


@click.command()
@click.argument("case", type=click.Path(dir_okay=False, path_type=Path))
@click.option("--method", type=click.Choice(list(_METHODS)), default="newton", show_default=True)
@click.option(
    "--qlimits",
    type=click.Choice(["switch", "ignore", "nudge"]),
    default="switch",
    show_default=True,
    help="Hold a generator at its Mvar limit; ignore the limits, as MATPOWER does; or nudge, as the textbook does.",
)
@click.option("--accuracy", type=float, help="The largest mismatch, in pu. [default: 1e-8]")
@click.option("--maxiter", type=int, help="The iterations allowed.")
@click.option(
    "--report",
    "--html",
    "-o",
    metavar="FILE",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Write a page too, with the voltage profile, the line loadings and the convergence.",
)
def command(
    case: Path, method: str, qlimits: str, accuracy: float | None, maxiter: int | None, report: Path | None
) -> None:
    """Solve the load flow of CASE, a MATPOWER .m or .mat file or one in the IEEE common format.

    Exits with 1 if it does not converge.
    """
    if report and report.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{report}: the report is a web page. Give a name that ends in .html.")
    options: dict[str, Any] = {} if maxiter is None else {"maxiter": maxiter}
    if method == "gauss":
        options = {"mismatch": "PQ", "maxiter": _GAUSS_ITERATIONS, **options}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        network = read_case(case)
        flow = _METHODS[method](network, accuracy=accuracy, qlimits=qlimits, **options)
    notes = [str(warning.message) for warning in caught]
    if report:  # first, since a pager may close the output early
        from grader.reports.load_flow import flow_page

        write_text(report, flow_page(network, flow, notes))
    if flow.converge:
        click.echo(printable(f"{network}\n\n{busout(flow, show=False)}\n\n{lineflow(flow, show=False)}"))
        if flow.at_limit.size:
            click.echo(f"\nHeld at an Mvar limit: {', '.join(map(str, flow.at_limit))}")
    for note in notes:
        click.secho(printable(f"Warning: {note}"), fg="yellow", err=True)
    if not flow.converge:
        raise click.exceptions.Exit(1)
