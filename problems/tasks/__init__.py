"""The coding tasks: each asks for one function, in MATLAB or Python."""

from dataclasses import replace
from pathlib import Path

from problems.model.task import Case, Language, Task
from problems.tasks.clearing import CRITICAL_TIME
from problems.tasks.fault import FAULT
from problems.tasks.kron import KRON
from problems.tasks.load_flow import NEWTON
from problems.tasks.state_matrix import STATE_MATRIX
from problems.tasks.swing import EULER, POINT_BY_POINT, RK4
from problems.tasks.ybus import YBUS
from problems.tasks.zbus import ZBUS

__all__ = ["TASKS", "Case", "Language", "Task"]

_MODELS = Path(__file__).with_name("models")  # each in Python, written as a student might, to be edited

TASKS: dict[str, Task] = {
    task.id: replace(task, model_files={f"{task.function}.py": _MODELS / f"{task.id}.txt"})
    for task in (YBUS, ZBUS, FAULT, NEWTON, KRON, POINT_BY_POINT, EULER, RK4, CRITICAL_TIME, STATE_MATRIX)
}
