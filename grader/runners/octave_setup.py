"""How Octave is started for students' code."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import psa_matlabish
from grader.runners.rules import CourseSandbox
from psa_matlabish import syntax
from psa_matlabish.execution.sandbox import Interpreter, environment
from psa_matlabish.octave.preparation import SUPPORT

TOOLBOX = Path(psa_matlabish.__file__).with_name("mfiles")

_HOST = Path(__file__).with_name("octave")
_NEEDS_SET_UP = re.compile(r"optim[sg]et|pkg")


class Octave:
    def __init__(self, program: str, sandbox: CourseSandbox) -> None:
        self._program, self._sandbox = program, sandbox
        references = (found for path in _HOST.glob("*.m") for found in syntax.references(syntax.load(path)))
        self.host_calls = {"psa_host", *(found.name for found in references if not found.is_variable)}
        """A student's file of one of these names would hide a function that our own code needs."""

    @cached_property
    def library(self) -> Path:
        """A copy of our .m files, so that nothing within our packages need be readable."""
        library = self._sandbox.folder / "octave"
        shutil.copytree(_HOST, library / "host")
        shutil.copytree(SUPPORT, library / "support")
        if self._sandbox.rules.allow_toolbox:
            shutil.copytree(TOOLBOX, library / "toolbox")
        for path in (library, *library.rglob("*")):
            path.chmod(0o755)
        return library

    def interpreter(self, texts: Iterable[str], stand_ins: Path, home: Path | None) -> Interpreter:
        """It starts in `home` where it can, since a `cd` looks at every file on the path again."""
        first = (stand_ins, self.library / "support", self.library / "host")
        path = ["--path", os.pathsep.join(map(str, first))]
        if not any(map(_NEEDS_SET_UP.search, texts)) and self._quick_path:
            path += ["--no-init-path", "--path", self._quick_path]
        else:
            home = None  # a file there could hide a function that Octave's own set-up calls
        octave = Interpreter.octave(self._program, (*path, "--eval", "psa_host"), (self.library,))
        return replace(octave, starts_in=home if home and not (home / "PKG_ADD").exists() else None)

    @cached_property
    def _quick_path(self) -> str:
        """Octave's own path, with a mirror for each folder that has a PKG_ADD file.

        Those files take nearly half of Octave's start. They register graphics, sound and the names of
        optimisation options, so only code that names such options is started with them.
        """
        if sys.platform != "linux":
            return ""
        home = self._sandbox.folder
        command = Interpreter.octave(self._program, ("--eval", "disp(path)")).command
        try:
            listed = subprocess.run(
                command,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                env=environment(home),
                cwd=home,
                timeout=120,
            )
        except (OSError, subprocess.TimeoutExpired):
            return ""
        folders = [
            Path(entry) for entry in listed.stdout.decode().strip().split(":") if entry.startswith("/")
        ]
        for place, folder in enumerate(folders):
            if (folder / "PKG_ADD").exists():
                folders[place] = mirror = self.library / f"mirror-{place}"
                mirror.mkdir()
                mirror.chmod(0o755)
                for entry in folder.iterdir():
                    if not entry.name.startswith("PKG_"):
                        (mirror / entry.name).symlink_to(entry)
        return ":".join(map(str, folders))
