"""Running a student's MATLAB through its translation to Python."""

import os
from pathlib import Path
from typing import Any, NoReturn

from psa_matlabish.execution.wire import Channel
from psa_matlabish.port import call, port, run

from . import values
from .printing import KeptOutput


def serve(channel: Channel) -> NoReturn:
    values.self_test()
    channel.send(ready=True)
    request = channel.receive()
    try:
        _answer(channel, request)
    except BaseException as error:
        channel.send(error={"message": f"{type(error).__name__}: {error}"})
    os._exit(0)


def _answer(channel: Channel, request: dict[str, Any]) -> None:
    ported = port(
        Path("given").resolve(), Path("ported").resolve(), toolbox=request["toolbox"], formatted=False
    )
    if "names" in request:
        printed = KeptOutput()
        outcome = run(ported, request["file"], answers=())
        left = values.noted(outcome.variables, request["names"], request["others"])
        channel.send(sections=[left], printed=[printed.take()], **_error(outcome.failure))
        return
    channel.send(loaded=True)
    while True:
        inputs = values.arguments(channel.receive())
        outcome = call(
            ported, request["file"], *inputs, nargout=request["count"], function=request["local"], answers=()
        )
        channel.send(outputs=[values.plain(value) for value in outcome.outputs], **_error(outcome.failure))


def _error(failure: Any) -> dict[str, Any]:
    if not failure:
        return {}
    place = f"{failure.file}, line {failure.line}" if failure.line else failure.file
    return {"error": {"message": failure.message, "place": place}}
