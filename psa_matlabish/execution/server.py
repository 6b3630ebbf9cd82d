"""The fork server: it imports the libraries once, then forks a process for each run of a student's code.

It never sees a job. It is handed two pipes, and the child reads its job from them. So no child inherits
anything of another's.
"""

import contextlib
import gc
import importlib
import mimetypes
import os
import pkgutil
import signal
import site
import socket
import sys
from pathlib import Path
from typing import Any, NoReturn

from psa_matlabish.execution import scratch
from psa_matlabish.execution.wire import Channel

FORK, WAIT = b"f", b"w"


def serve(settings: dict[str, Any]) -> NoReturn:
    from psa_matlabish.execution import walls

    control = socket.socket(fileno=os.dup(0))
    gc.disable()
    _preload(settings)
    gc.freeze()  # or the first collection in each child would copy every page
    gc.enable()
    children: set[int] = set()
    with contextlib.suppress(ConnectionError):
        while True:
            order, pipes, _, _ = socket.recv_fds(control, 32, 2)
            if order == FORK:
                if not (child := os.fork()):
                    control.close()
                    os.setsid()
                    for pipe, standard in zip(pipes, (0, 2), strict=True):
                        os.dup2(pipe, standard)
                        os.close(pipe)
                    run_job(walls.put_up)
                children.add(child)
                for pipe in pipes:
                    os.close(pipe)
                control.send(b"%d" % child)
            elif order.startswith(WAIT):
                children.remove(child := int(order[1:]))
                control.send(b"%d" % os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
            else:
                break
    _clear_up(children)


def _clear_up(children: set[int]) -> NoReturn:
    """The grader has been killed, so its folder, in which we were started, is ours to remove."""
    try:
        for child in children:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(child, signal.SIGKILL)  # with no sandbox it may have started others
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
        if Path.cwd().name.startswith(scratch.PREFIX):
            scratch.remove(Path.cwd())
    finally:
        os._exit(0)


def run_alone(settings: dict[str, Any]) -> NoReturn:
    """One job with no restrictions, on a system that is not Linux."""
    _preload(settings)
    run_job()


def _preload(settings: dict[str, Any]) -> None:
    """Import what is slow to import, or will be unreadable later. `name.*` is a package and all within it."""
    sys.path[:] = [*settings["path"], *settings["ours"]]
    os.environ["XDG_CACHE_HOME"] = settings["cache"]  # matplotlib's list of fonts takes seconds to make
    mimetypes.knownfiles.clear()  # or importing openpyxl would fail at /etc/mime.types, which is out of reach
    for name in settings["modules"]:
        module = importlib.import_module(name.removesuffix(".*"))
        if name.endswith(".*"):
            for inner in pkgutil.walk_packages(module.__path__, f"{module.__name__}."):
                importlib.import_module(inner.name)
    if settings["modules"]:  # the last is the host
        getattr(sys.modules[settings["modules"][-1]], "prepare", lambda: None)()
    if not any(name.startswith("psa_matlabish") for name in settings["modules"]):  # it is here only for us
        for name in [name for name in sys.modules if name.startswith("psa_matlabish")]:
            del sys.modules[name]
    del os.environ["XDG_CACHE_HOME"]
    sys.path[:] = settings["path"]
    settings.clear()
    sys.orig_argv, sys.argv = [], [""]
    sys.dont_write_bytecode = True
    site.setquit()
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored


def run_job(put_up_walls: Any = None) -> NoReturn:
    channel = Channel()
    try:
        job = channel.receive()
        os.chdir(job.get("starts_in") or job["scratch"])
        if put_up_walls:
            os.environ.update(HOME=job["scratch"], TMPDIR=job["scratch"])
            put_up_walls(job)
        if command := job["command"]:
            os.execv(command[0], command)
        host = sys.modules[job["host"]]
        job.clear()
        channel.move_aside()
        host.serve(channel)
    except BaseException as error:
        channel.send(broken=f"{type(error).__name__}: {error}")
    finally:
        os._exit(1)
