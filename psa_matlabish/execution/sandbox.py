"""What this system can do to confine code, what that code may read, and starting it."""

import importlib.util
import json
import math
import os
import site
import sys
import sysconfig
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from psa_matlabish.execution import scratch
from psa_matlabish.execution.faults import Fault
from psa_matlabish.execution.process import Child, Forked, ForkServer, Process, Spawned

OUR_ROOT = Path(__file__).resolve().parents[2]
_OUR_PACKAGES = ("grader", "problems", "psa_matlabish")
_SYSTEM_FILES = """
    /lib /lib64 /usr/lib /usr/lib64 /usr/local/lib /usr/local/lib64 /nix/store /etc/ld.so.cache /etc/localtime
    /usr/share/fonts /usr/share/locale /usr/share/matplotlib /usr/share/zoneinfo
    /dev/zero /dev/urandom /proc/cpuinfo /sys/devices/system/cpu
"""
_PASSED_ON = ("LD_LIBRARY_PATH", "OCTAVE_HOME", "OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE", "SYSTEMROOT")
_ONE_THREAD = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_SPARE_USERS = range(61184, 65520)  # systemd keeps these for passing use, so no account has one
_OCTAVE_OPTIONS = ("--norc", "--no-history", "--no-window-system", "--no-line-editing", "--quiet")
_OCTAVE_FOLDERS = ("lib", "lib64", "libexec/octave", "share/octave")
_INTERPRETER_MEMORY = 600 << 20  # what Octave, or Python with its libraries, takes before any code runs
_START_SECONDS = 60

_FORKS = sys.platform == "linux"


@dataclass(frozen=True)
class SandboxStatus:
    confined: bool
    method: str
    """`landlock`, `user`, `user+landlock` or `none`."""
    summary: str
    remedy: str = ""


def sandbox_status() -> SandboxStatus:
    """Whether students' code can be confined here, how, and what to do if it cannot."""

    def unconfined(cause: str, remedy: str) -> SandboxStatus:
        trusting = "To run the code anyway, with all your own rights, give --no-sandbox."
        return SandboxStatus(False, "none", f"code cannot be confined here: {cause}", f"{remedy} {trusting}")

    if sys.platform != "linux":
        return unconfined("the sandbox needs Linux", "Grade on Linux, in WSL 2 or in a virtual machine.")
    from psa_matlabish.execution import landlock, seccomp

    asked = os.environ.get("PSA_SANDBOX", "")
    if asked not in ("", "user"):
        return unconfined(f'PSA_SANDBOX is "{asked}"', "Unset it, or set it to user.")
    if not seccomp.is_available():
        return unconfined("this system has no seccomp filter for us", "Grade on x86-64 or 64-bit ARM Linux.")
    version = landlock.version()
    if asked == "user":
        if os.geteuid():
            return unconfined("PSA_SANDBOX=user works only for root", "Unset it, or grade as root.")
        method, files = ("user+landlock", f"Landlock {version}") if version else ("user", "file permissions")
        return SandboxStatus(True, method, f"an unprivileged user, {files}, seccomp and resource limits")
    if not version:
        remedy = "Use Linux 5.13 or later with Landlock on; or, as root in a container, set PSA_SANDBOX=user."
        return unconfined("this kernel has no Landlock", remedy)
    return SandboxStatus(True, "landlock", f"Landlock {version}, seccomp and resource limits")


@dataclass(frozen=True)
class Interpreter:
    """What is to run: the `serve` of the module `host` after some imports, or else a command."""

    host: str = ""
    modules: tuple[str, ...] = ()
    command: tuple[str, ...] = ()
    readable: tuple[Path, ...] = ()
    import_from: Path = OUR_ROOT
    starts_in: Path | None = None
    """A folder within the one that it may write in, if not that one itself."""

    @classmethod
    def octave(cls, program: str, arguments: Iterable[str], readable: Iterable[Path] = ()) -> Self:
        real = Path(program).resolve()
        own = (real, real.with_name("octave-cli"), *(real.parent.parent / name for name in _OCTAVE_FOLDERS))
        command = (os.path.abspath(program), *_OCTAVE_OPTIONS, *arguments)
        return cls(command=command, readable=(*readable, *own))


class Sandbox(ExitStack):
    """Starts confined processes. `private` files and folders stay unreadable wherever they lie."""

    def __init__(
        self, private: Sequence[Path], *, confines: bool, memory_mb: int, cpu_seconds: float
    ) -> None:
        super().__init__()
        self._memory_mb, self._cpu_seconds = memory_mb, cpu_seconds
        self.confines = confines
        self._private = [path.resolve() for path in private]
        self._status = sandbox_status() if confines else None
        self._servers: dict[tuple[str, ...], ForkServer] = {}
        self._readable: dict[tuple[Path, ...], list[str]] = {}
        method = self._status.method if self._status else ""
        self._landlock = "landlock" in method
        self._user = _SPARE_USERS[os.getpid() % len(_SPARE_USERS)] if "user" in method else None

    @cached_property
    def folder(self) -> Path:
        """Ours, for as long as the sandbox lasts."""
        folder = Path(tempfile.mkdtemp(prefix=scratch.PREFIX)).resolve()
        self.callback(scratch.remove, folder)
        if self._user:
            folder.chmod(0o711)
        return folder

    @contextmanager
    def new_folder(self) -> Iterator[Path]:
        folder = Path(tempfile.mkdtemp(dir=self.folder))
        try:
            yield folder
        finally:
            scratch.remove(folder)

    @contextmanager
    def start(self, interpreter: Interpreter, folder: Path) -> Iterator[Process]:
        """A process that may write only in `folder`. It has passed its self-test and run none of the code."""
        if self._status and not self._status.confined:
            raise Fault("held", f"{self._status.summary}. {self._status.remedy}")
        if self._user:
            scratch.give(folder, self._user)
        job = self._job(interpreter, folder)
        process = self._process(interpreter, folder)
        try:
            try:
                reply = process.ask(json.dumps(job).encode() if job else None, _START_SECONDS)
            except Fault as fault:
                if fault.is_machine:
                    raise
                reply = {}
            if not reply.get("ready"):
                cause = reply.get("broken") or process.noise or "it did not answer"
                name = "Python" if interpreter.host else "Octave"
                raise Fault(
                    "held",
                    f"{name} failed its self-test, before any of the code ran ({cause}).",
                )
            yield process
        finally:
            process.stop()

    def _process(self, interpreter: Interpreter, folder: Path) -> Process:
        return Process(
            self._child(interpreter, folder), folder, (self._memory_mb << 20) + _INTERPRETER_MEMORY
        )

    def _child(self, interpreter: Interpreter, folder: Path) -> Child:
        modules = (*interpreter.modules, interpreter.host) if interpreter.host else ()
        if not _FORKS:
            command = (
                _python("run_alone", modules, interpreter) if interpreter.host else list(interpreter.command)
            )
            return Spawned(command, environment(folder), interpreter.starts_in or folder)
        if modules not in self._servers or not self._servers[modules].is_running:
            self._servers[modules] = ForkServer(
                _python("serve", modules, interpreter), environment(self.folder), self.folder
            )
            self.callback(self._servers[modules].close)
        return Forked(self._servers[modules])

    def _job(self, interpreter: Interpreter, folder: Path) -> dict[str, Any] | None:
        if not (_FORKS or interpreter.host):
            return None
        if interpreter.readable not in self._readable:
            self._readable[interpreter.readable] = self._allowed(interpreter)
        return {
            "host": interpreter.host,
            "command": interpreter.command,
            "scratch": str(folder),
            "starts_in": str(interpreter.starts_in or ""),
            "memory": (self._memory_mb << 20) + (0 if interpreter.host else _INTERPRETER_MEMORY),
            # Only a backstop: the grader times each call.
            "cpu_seconds": math.ceil(_START_SECONDS + self._cpu_seconds),
            "file_size": scratch.MOST_FILE_BYTES,
            "seccomp": self._status is not None,
            "landlock": self._landlock,
            "user": self._user,
            "readable": self._readable[interpreter.readable],
            "listable": self._listable if interpreter.host else [],
            "unreadable": self._unreadable(interpreter),
        }

    def _unreadable(self, interpreter: Interpreter) -> list[str]:
        ours = [OUR_ROOT / name for name in _OUR_PACKAGES if OUR_ROOT / name not in interpreter.readable]
        return [*map(str, self._private), *(str(package / "__init__.py") for package in ours)]

    @cached_property
    def _listable(self) -> list[str]:
        """Importing must list these, even if they cannot be read whole because our packages lie within."""
        return [
            str(path) for path in _library_folders() if not any(p.is_relative_to(path) for p in self._private)
        ]

    def _allowed(self, interpreter: Interpreter) -> list[str]:
        roots = [*map(Path, _SYSTEM_FILES.split()), *interpreter.readable]
        linked = map(Path, os.environ.get("LD_LIBRARY_PATH", "").split(os.pathsep))
        roots += [path for path in linked if path.is_absolute() and path.name.startswith("lib")]
        if interpreter.host:
            roots += [*_library_folders(), Path(sys.base_prefix, "lib"), Path(sys.prefix, "lib")]
        hidden = [root / name for root in (OUR_ROOT, *_library_folders()) for name in _OUR_PACKAGES]
        hidden += [*self._private, *(path.parent for path in self._private), Path.cwd(), self.folder]
        hidden = [path for path in hidden if path.exists()]
        resolved = {root.resolve() for root in roots if root.exists()}
        return sorted({str(path) for root in resolved for path in _without(root, hidden)})


def _without(root: Path, hidden: Iterable[Path]) -> Iterator[Path]:
    """Paths that cover all of `root` but what is hidden within it, since Landlock can only allow."""
    within = [path for path in hidden if root in path.parents]
    if not within:
        yield root
        return
    for entry in root.iterdir():
        if entry not in within and not entry.is_symlink() and entry.suffix != ".dist-info":
            yield from _without(entry, within)


def _library_folders() -> list[Path]:
    """Where Python's libraries are. The current folder and an editable checkout are not among them."""
    standard = Path(sysconfig.get_path("stdlib"))
    folders = [standard, Path(sysconfig.get_config_var("DESTSHARED") or standard.with_name("DLLs"))]
    folders += [Path(entry) for entry in sys.path if Path(entry).name == "lib-dynload"]
    installed = [*site.getsitepackages(), site.getusersitepackages()]
    folders += [Path(entry) for entry in sys.path if entry in installed]
    specs = map(importlib.util.find_spec, ("numpy", "scipy", "matplotlib"))
    folders += [Path(spec.origin).parents[1] for spec in specs if spec and spec.origin]
    return list(dict.fromkeys(folder.resolve() for folder in folders if folder.is_dir()))


def _python(entry: str, modules: tuple[str, ...], interpreter: Interpreter) -> list[str]:
    settings = {
        "path": [str(folder) for folder in _library_folders()],
        "ours": [str(OUR_ROOT), str(interpreter.import_from)],
        "cache": str(scratch.users_cache()),
        "modules": modules,
    }
    server = "import psa_matlabish.execution.server as s"
    code = f"import sys; sys.path.append({str(OUR_ROOT)!r}); {server}; s.{entry}({settings!r})"
    return [sys.executable, "-S", "-P", "-X", "utf8", "-c", code]


def environment(home: Path) -> dict[str, str]:
    return {
        **{name: os.environ[name] for name in _PASSED_ON if name in os.environ},
        **dict.fromkeys(_ONE_THREAD, "1"),
        **dict.fromkeys(
            ("HOME", "TMPDIR", *(() if os.name == "posix" else ("USERPROFILE", "TEMP"))), str(home)
        ),
        "PATH": os.defpath if _FORKS else os.environ.get("PATH", os.defpath),
        "LANG": "C.UTF-8",
        "MPLBACKEND": "Agg",
        "PYTHONHASHSEED": "0",
    }
