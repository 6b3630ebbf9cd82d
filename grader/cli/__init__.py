"""The `psa` command. Each subcommand is the `command` of the module with its name, imported when it runs."""

import gc
import importlib
import os
import sys
from typing import Any

import click

from psa_matlabish import __version__
from psa_matlabish.errors import InputError

__all__ = ["main"]

# The summaries stand here so that `psa --help` imports none of the commands.
_SUMMARIES = {
    "init": "Make a small assignment with a sample class, ready to grade.",
    "problems": "List the problem bank.",
    "author": "Turn your own solution into a problem, and check it.",
    "show": "Print a problem's statement or worked solution.",
    "solve": "Print a problem's key.",
    "assign": "Write each student's handout, blank sheet and starter code.",
    "check": "Check your own submission before handing it in.",
    "grade": "Turn submissions into marks, feedback and a gradebook.",
    "review": "Settle held work and mark by rubrics, in your browser.",
    "export": "Take an assignment to Gradescope, Moodle or Canvas.",
    "validate": "Check the toolbox and the keys against Octave.",
    "compare": "Run a MATLAB script and its Python port, and compare them.",
    "port": "Translate MATLAB files to Python.",
    "run": "Run a MATLAB file with no Octave.",
    "flow": "Solve the load flow of a MATPOWER or IEEE case.",
    "doctor": "Say what is installed, and which sandbox is in force.",
}


class _BadInput(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def main(self, *args: Any, **kwargs: Any) -> Any:
        # Redirected on Windows, output would be in a code page that has no δ or ∠.
        for stream in (sys.stdout, sys.stderr):
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(encoding="utf-8", errors="replace")
        return super().main(*args, **kwargs)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_SUMMARIES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _SUMMARIES:
            return None
        # Our matrices are small, and idle BLAS threads would spin on the cores that --jobs needs.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        # Pydantic would look for plugins in every installed package.
        os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
        if (name := f"{__name__}.{cmd_name}") not in sys.modules and gc.isenabled():
            gc.disable()  # modules are no garbage, and to look them over slows the start
            try:
                importlib.import_module(name)
            finally:
                gc.freeze()
                gc.enable()
        return importlib.import_module(name).command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_SUMMARIES.items()))

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit, click.Abort, BrokenPipeError):
            raise
        except Exception as error:
            if os.environ.get("PSA_DEBUG"):
                raise
            raise _for_the_user(error) from error


def _for_the_user(error: Exception) -> click.ClickException:
    from grader.text import fault_in_words

    return (_BadInput if isinstance(error, InputError) else click.ClickException)(fault_in_words(error))


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="psa")
def main() -> None:
    """Set, grade, port and prove power-system coursework."""
