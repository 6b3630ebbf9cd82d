"""The tasks' cases and keys, and the judging of results, with no code run."""

import hashlib

import numpy as np
import pytest

from grader.marking.code.judging import judge
from problems.model.document import Listing
from problems.tasks import TASKS, Case
from psa_matlabish import syntax
from psa_matlabish.core import load_flow
from psa_matlabish.core.grid import Grid

each_task = pytest.mark.parametrize("task", TASKS.values(), ids=TASKS)


def judged(task, case, results):
    return judge(task, case, [np.asarray(value, complex) for value in results])


def with_twins(cases):
    return [each for case in cases for each in (case, *case.twins)]


@each_task
def test_every_drawn_case_has_a_key_and_differs_between_students(task):
    seen = set()
    for student in range(12):
        cases = task.hidden_cases("seed", f"s{student}")
        seen.add(repr(cases))
        assert len({case.label for case in cases}) == len(cases) >= 6
        assert all(np.isfinite(value).all() for case in cases for value in task.solve(*case.inputs))
    assert len(seen) == 12


def test_the_hidden_cases_of_a_seed_never_change():
    text = "".join(
        task.call(case, "matlab") for task in TASKS.values() for case in task.hidden_cases("seed", "s1")
    )
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == "dc63b866a37d259b"


@each_task
def test_each_usual_mistake_loses_marks_and_is_named(task):
    cases = [*task.public, *with_twins(task.hidden_cases("seed", "s1"))]
    for slip in task.slips:
        named = set()
        for case in cases:
            try:
                with np.errstate(all="ignore"):
                    named.add(judged(task, case, slip.gives(*case.inputs)).mistake)
            except (ValueError, ArithmeticError, IndexError):
                continue
            if slip.name in named:
                break
        assert slip.name in named


def test_no_draw_hides_charging_that_is_scaled_by_the_tap():
    task = TASKS["code-ybus"]
    (slip,) = (slip for slip in task.slips if slip.name == "charging scaled by the tap")
    for student in range(400):
        twins = (twin for case in task.hidden_cases("e", str(student)) for twin in case.twins)
        assert any(judged(task, twin, slip.gives(*twin.inputs)).share < 1 for twin in twins), student


@each_task
def test_the_starters_and_examples_are_code(task):
    scope = {}
    exec(task.starter("python")[1], scope)
    for case in task.public:
        scope[task.function] = task.solve if len(task.outputs) > 1 else lambda *given: task.solve(*given)[0]
        exec(task.call(case, "python"), scope)
        assert judged(task, case, [scope[output.name] for output in task.outputs]).share == 1
    (function,) = syntax.functions(syntax.parse(task.starter("matlab")[1]))
    assert (function.name, function.inputs) == (task.function, tuple(task.arguments))
    for block in task.statement():
        if isinstance(block, Listing):
            syntax.parse(block.text)


@pytest.mark.parametrize("student", range(8))
def test_networks_solved_together_give_what_each_does_alone(student):
    task = TASKS["code-newton"]
    inputs = [case.inputs for case in task.hidden_cases("together", str(student))]
    for given, (Vm, degrees) in zip(inputs, task.solve.many(inputs), strict=True):
        np.testing.assert_allclose((Vm, degrees), task.solve(*given), rtol=0, atol=1e-6)


def test_keys_agree_with_the_printed_figures():
    # The report's section 4.3, and the hand table of the VTU notes for clearing at 2.5 cycles.
    critical = TASKS["code-critical-time"]
    assert critical.solve(*critical.public[1].inputs) == pytest.approx((0.41128, 98.834), abs=1e-3)
    stepped = TASKS["code-point-by-point"]
    assert stepped.solve(*stepped.public[0].inputs)[1][:3] == pytest.approx([21.64, 24.21, 29.54], abs=0.1)


@pytest.mark.parametrize("student", ["s1", "s2", "s3"])
def test_gauss_seidel_fails_every_hidden_case_and_newton_needs_few_steps(student):
    for case in TASKS["code-newton"].hidden_cases("seed", student):
        grid = Grid.from_tables(*case.inputs)
        assert load_flow.converge(grid, load_flow.newton(grid), 1e-6, 6).converged
        for accel in (1, 1.6):
            assert not load_flow.converge(
                grid, load_flow.gauss_seidel(grid, accel=accel), 1e-4, 200
            ).converged


@pytest.mark.parametrize(
    ("edit", "share"),
    [
        (lambda t, d: (t[:, None], d[None, :]), 1),
        (lambda t, d: (t[:-1], d[:-1]), 1),
        (lambda t, d: (np.append(t, 1.02), np.append(d, 0)), 1),
        (lambda t, d: (np.insert(t, 7, 0.135), np.insert(d, 7, 40)), 1),
        (lambda t, d: (t[:-2], d[:-2]), 0),
        (lambda t, d: (t[1:], d[1:]), 0),
        (lambda t, d: (t[::2], d[::2]), 0),
        (lambda t, d: (t, d[:-1]), 0),
        (lambda t, d: (t, d + 0.05), 0),
        (lambda t, d: (t * np.nan, d), 0),
        (lambda t, d: (t, d * np.nan), 0),
        (lambda t, d: ([], []), 0),
        (lambda t, d: (0, d[0]), 0),
    ],
)
def test_the_times_of_a_curve(edit, share):
    task = TASKS["code-rk4"]
    case = task.public[1]
    assert judged(task, case, edit(*task.solve(*case.inputs))).share == share


@pytest.mark.parametrize(("steps_late", "share"), [(-1, 0), (0, 1), (1, 1), (2, 0)])
def test_a_tie_at_the_clearing_instant_may_fall_on_either_side(steps_late, share):
    task = TASKS["code-euler"]
    *machine, tc, tf, Dt = task.public[0].inputs
    assert (
        judged(
            task, Case("", (*machine, tc, tf, Dt)), task.solve(*machine, tc + steps_late * Dt, tf, Dt)
        ).share
        == share
    )
