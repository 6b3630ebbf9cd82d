"""Calling a student's function with edited definitions in place of their own."""

import __future__

import ast
import builtins
import contextlib
import math
import re
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numpy as np

_DEFINITION = re.compile(r"@|def\b|class\b")
_FUNCTION = re.compile(r"^def +(\w+)", re.MULTILINE)
_SLOPE_WORK, _COMPILED_SLOPE_WORK = 20, 4  # microseconds
_FREE_SOLVES, _LEAST_FALL = 2, 0.9
_MOST_STEPS, _MOST_POINTS, _FINEST_TOLERANCE = 12, 10_000, 1e-5


def _loosen(options: dict[str, Any], start: float, end: float) -> None:
    """As `psa_metered.m` does: steps far finer than a mark needs give way to as many interpolated points."""
    is_sampled = options.get("t_eval") is not None or bool(options.get("events"))
    if (steps := abs(end - start) / options.get("max_step", math.inf)) > _MOST_STEPS:
        options |= {"max_step": abs(end - start) / _MOST_STEPS, "rtol": _FINEST_TOLERANCE}
        options["atol"] = np.minimum(options.get("atol", 1), _FINEST_TOLERANCE / 100)
        if not is_sampled:
            options["t_eval"] = np.linspace(start, end, min(math.ceil(steps), _MOST_POINTS) + 1)
    elif is_sampled and "rtol" in options:
        options["rtol"] = np.maximum(options["rtol"], _FINEST_TOLERANCE)


def _settling(so_far: list[float], mismatch: Any) -> list[float]:
    """As `psa_settling.m` does: a loop like Newton's ends with an error unless its mismatch keeps falling."""
    (solves, before), largest = so_far, np.abs(mismatch).max()
    if solves >= _FREE_SOLVES and not largest <= _LEAST_FALL * before:
        raise ArithmeticError("unsettled")
    return [solves + 1, largest]


class Spent(BaseException):
    """Not an Exception, so that the student's own handlers do not hide it."""


class Trials:
    def __init__(
        self, namespace_of: Callable[[str], tuple[dict[str, Any], Callable[[str], ast.Module | str]]]
    ) -> None:
        self._namespace_of = namespace_of
        self._defined: dict[int, str] = {}
        self._left = 0.0

    def run(self, trial: dict[str, Any], outputs: Callable[[list[Any]], Any]) -> dict[str, Any]:
        seen: set[int] = set()
        vars(builtins).update(
            psa_spend=self._spend, psa_seen=seen.add, psa_metered=self._metered, psa_settling=_settling
        )
        self._left, reply = trial["work"], {}
        with contextlib.suppress(BaseException):
            pieces = dict(enumerate(trial["pieces"]))
            changed = [place for place, (_, text) in pieces.items() if self._defined.get(place) != text]
            constants = [place for place, (_, text) in pieces.items() if not _DEFINITION.match(text)]
            if not set(changed).isdisjoint(constants):  # the others, and defaults, may be made from it
                changed = [*pieces, *constants, *constants]
            for place in reversed(changed):
                self._defined[place] = pieces[place][1]
                self._define(*pieces[place])
            reply["outputs"] = outputs(trial["inputs"])
        return {**reply, "left": math.floor(self._left), "seen": sorted(seen)}

    def _spend(self, work: float) -> None:
        self._left -= work
        if self._left < 0:
            raise Spent

    def _metered(self, solver: Callable[..., Any], *given: Any, **options: Any) -> Any:
        """Call a solver of differential equations, counting its work for each slope."""
        name = next((name for name in ("fun", "func") if name in options), None)
        derivative, given = (options.pop(name), given) if name else (given[0], given[1:])
        is_ivp = solver.__name__ == "solve_ivp"

        def counted(*arguments: Any) -> Any:
            self._spend(_SLOPE_WORK if is_ivp else _COMPILED_SLOPE_WORK)
            return derivative(*arguments)

        if is_ivp:
            _loosen(options, *(given[0] if given else options["t_span"]))
        return solver(counted, *given, **options)

    def _define(self, file: str, text: str) -> None:
        namespace, adapted = self._namespace_of(file)
        name = "".join(_FUNCTION.findall(text)[:1])
        old = namespace.get(name)
        exec(compile(adapted(text), file, "exec", __future__.annotations.compiler_flag), namespace)
        new = namespace.get(name)
        if (
            isinstance(old, FunctionType)
            and isinstance(new, FunctionType)
            and not (old.__closure__ or new.__closure__)
        ):
            # Another file may have imported the old one by name.
            old.__code__, old.__defaults__, namespace[name] = new.__code__, new.__defaults__, old
