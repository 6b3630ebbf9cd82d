"""One slip costs one slip, and what is more than a slip does not pass for one."""

from dataclasses import replace

import pytest

from grader.marking.code import slips
from grader.marking.code.repair import bench
from grader.marking.code.repair.edits import edits_of
from grader.marking.code.repair.from_matlab import matlab_routines
from grader.marking.code.repair.from_python import python_routines
from grader.marking.code.repair.program import patched
from grader.marking.code.repair.spelling import spelling_of
from grader.model.assignment import SetTask
from problems.bank import bank_item
from problems.tasks import TASKS
from psa_matlabish import syntax
from tests.code_marking import (
    as_file,
    by_cases,
    in_both_languages,
    notebook,
    score,
    solutions,
    told,
    verdicts,
)

ONE_SLIP = 8.5


def slipped(task, language, *edits, number=0):
    text = solutions(task, language)[number]
    for old, new in zip(edits[::2], edits[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return as_file(task, language, text)


@pytest.fixture
def no_search(monkeypatch):
    monkeypatch.setattr(slips, "_mended", lambda *_: None)
    monkeypatch.setattr(slips, "_imitated", lambda *_: None)


@pytest.fixture
def short_search(monkeypatch):
    monkeypatch.setattr(slips, "SEARCH_WORK", 300_000)


# None of these has a name in its task, so only the search can explain it.
UNNAMED = {
    "a sign in two mirrored lines": (
        "zbus",
        "python",
        ("Z[p, :]\n            Z[:, q] = ", "-Z[p, :]\n            Z[:, q] = -"),
        0,
    ),
    "an index off by one": ("kron", "python", ("for i in range(p + 1,", "for i in range(p + 2,"), 1),
    "old for new": ("rk4", "python", ("k2 / 2)", "k1 / 2)"), 0),
    "a constant": ("rk4", "python", ("np.pi", "3.14"), 0),
    "a forgotten term": ("zbus", "python", ("Z[p, p] + z\n", "Z[p, p]\n"), 0),
    "a forgotten statement": ("zbus", "python", ("            Z[:, q] = Z[:, p]\n", ""), 0),
    "an error": ("kron", "python", (" @ ", " * "), 0),
    "a conjugate": ("zbus", "matlab", ("d.' d", "d' d"), 1),
    "a sign that hides a conjugate": ("zbus", "python", ("- np.outer(c, c)", "+ np.outer(c, c.conj())"), 0),
    "a factor": ("rk4", "matlab", ("+ k1 / 2", "+ k1"), 0),
    "degrees for radians": ("rk4", "matlab", ("sind(d + k3)", "sin(d + k3)"), 1),
    "a sign before slow work": ("critical-time", "matlab", ("(P3 - P2)", "(P3 + P2)"), 0),
    "in a local function": ("newton", "matlab", ("+ 1i * d(:, 4)", "- 1i * d(:, 4)"), 0),
}


@pytest.mark.parametrize(
    ("task", "language", "edit", "number"),
    [
        pytest.param(*row, id=name, marks=[pytest.mark.octave] * (row[1] == "matlab"))
        for name, row in UNNAMED.items()
    ],
)
def test_a_slip_with_no_name_is_found_and_its_line_is_shown(marker, task, language, edit, number):
    files = slipped(f"code-{task}", language, *edit, number=number)
    parts = marker.parts(files, f"code-{task}")
    assert ONE_SLIP <= score(parts) < 10, told(parts)
    (found,) = [part for part in parts if part.slip]
    assert found.slip.written == files[found.slip.file].split("\n")[found.slip.line - 1].strip()
    assert found.slip.written in found.hint and found.slip.mended in found.hint


def test_the_line_is_given_by_its_cell_in_a_notebook_and_through_a_helper(marker):
    main = "from tools import sag\ndef bus_fault(Z, k, Zf):\n    If = 1 / (Z[k - 1, k - 1] + Zf)\n"
    main += "    return If, sag(Z[k - 1], If)"
    files = {"a.ipynb": notebook("md δ", main), "tools.py": "# δ\ndef sag(z, I): return 1 - z.real * I"}
    assert "tools.py, line 2 reads" in told(marker.parts(files, "code-fault"))
    files = {
        "a.ipynb": notebook("md δ", main.replace("If)", "abs(If))")),
        "tools.py": "def sag(z, I): return 1 - z * I",
    }
    assert "a.ipynb, cell 2, line 4 reads" in told(marker.parts(files, "code-fault"))


@pytest.mark.parametrize(
    ("task", "edit", "mistake"),
    [
        ("euler", ("np.pi * f", "2 * np.pi * f"), "2πf/H for πf/H"),
        ("euler", ("np.degrees(x[:, 0])", "x[:, 0]"), "radians for degrees"),
        ("rk4", ("t, np.degrees(x[:, 0])", "np.degrees(x[:, 0]), t"), "outputs swapped"),
        ("rk4", ("np.pi * f", "np.pi * 60"), "f ignored"),
        ("newton", ("np.eye(2)", "np.diag([0, 1])"), "charging at one end only"),
        ("state-matrix", ("-1 / T3", "-1 / (1 + T3 * K3)"), "A(3, 3) wrong"),
    ],
)
def test_a_usual_mistake_is_known_by_its_results_alone(marker, no_search, task, edit, mistake):
    parts = marker.parts(slipped(f"code-{task}", "python", *edit), f"code-{task}")
    assert score(parts) == ONE_SLIP
    assert {part.mistake for part in parts if part.verdict != "correct"} == {mistake}


def test_a_formula_that_only_the_failing_cases_run_is_one_slip(marker, no_search):
    edit = ("Z[q, q] - 2 * Z[p, q])", "Z[q, q] - 2 * Z[p, q])\n            if p: Z = Z * (1 + Z[p, q] / 9)")
    parts = marker.parts(slipped("code-zbus", "python", *edit), "code-zbus")
    assert (score(parts), parts[1].mistake, parts[1].slip.line) == (ONE_SLIP, "one wrong formula", 18)


@pytest.mark.parametrize(("cost", "marks"), [(0, 10), (0.3, 7), (0.99, 5), (1, 5)])
def test_the_cost_is_the_lecturers_and_never_more_than_the_cases_lose(marker, cost, marks):
    files = slipped("code-fault", "python", "1 - Z", "1 + Z")
    assert score(marker.parts(files, SetTask(TASKS["code-fault"], slip_cost=cost))) == pytest.approx(marks)


@pytest.mark.parametrize(
    ("task", "edit"),
    [
        ("euler", ("(F(x[i]) + F(guess)) / 2", "F((x[i] + guess) / 2)")),
        ("kron", (" - Y[n:, :n] @ np.linalg.solve(Y[:n, :n], Y[:n, n:])", "")),
    ],
)
def test_another_method_or_little_of_this_one_is_no_slip(marker, short_search, task, edit):
    assert score(marker.parts(slipped(f"code-{task}", "python", *edit), f"code-{task}")) < 3


def test_with_two_slips_the_right_entries_earn_their_share(marker, short_search):
    files = slipped("code-state-matrix", "python", "-1 / T3", "-T3", "np.pi * f", "np.pi / f")
    # Of the entries that are not zero, four of six are right; or three of five, with no damping.
    entries = 0.25 * (3 / 5 + 4 / 6) + 9.5 * (2 * 3 / 5 + 4 * 4 / 6) / 6
    assert score(marker.parts(files, "code-state-matrix")) == pytest.approx(0.85 * entries)
    assert score(marker.parts(files, by_cases("code-state-matrix"))) == 0


def test_values_joined_by_numpy_are_no_subscripts(marker):
    files = slipped("code-fault", "python", "+ Zf)", "+ np.r_[0, Zf * Zf.real][1])")
    files = {"a.py": "import numpy as np\n" + "".join(files.values())}
    assert "np.r_[0, Zf]" in told(marker.parts(files, "code-fault"))


STAGES = """
    from math import asin, degrees, pi, sin
    def swing_rk4(Pm, E, V, X1, X2, X3, H, f, tc, tf, Dt):
        d, w, c, steps = [asin(Pm * X1 / E / V)], 0, pi * f / H * Dt, round(tf / Dt)
        for n in range(steps):
            P = E * V / (X2 if n * Dt < tc - 1e-9 else X3)
            k1 = w * Dt; l1 = c * (Pm - P * sin(d[n]))
            k2 = (w + l1 / 2) * Dt; l2 = c * (Pm - P * sin(d[n] + k1 / 2))
            k3 = (w + l2 / 2) * Dt; l3 = c * (Pm - P * sin(d[n] + k2 / 2))
            k4 = (w + l3) * Dt; l4 = c * (Pm - P * sin(d[n] + k3))
            d.append(d[n] + (k1 + 2 * k2 + 2 * k3 + k4) / 6)
            w += (l1 + 2 * l2 + 2 * l3 + l4) / 6
        return [n * Dt for n in range(steps + 1)], [degrees(x) for x in d]
"""
NOT_RENUMBERED = {"a.py": STAGES.replace("+ k2 / 2", "+ k1 / 2")}


def test_a_copied_line_that_was_not_renumbered_is_found_early(marker, monkeypatch):
    monkeypatch.setattr(slips, "SEARCH_WORK", slips.SEARCH_WORK / 5)
    assert score(marker.parts(NOT_RENUMBERED, "code-rk4")) == ONE_SLIP


def test_a_search_that_the_machine_cuts_short_is_held(marker, monkeypatch):
    monkeypatch.setattr(bench, "_SEARCH_SECONDS", 0)
    assert "held" in verdicts(marker.parts(NOT_RENUMBERED, "code-rk4"))


def test_a_curve_that_is_nearly_right_everywhere_earns_something(marker, no_search):
    assert 2 < score(marker.parts(NOT_RENUMBERED, "code-rk4")) <= 6


def test_a_lost_last_step_costs_every_student_one_case(marker):
    for student in ("s1", "s2"):
        parts = marker.parts({"a.py": STAGES.replace("round(", "int(")}, "code-rk4", student=student)
        assert score(parts) == 10 - 9.5 / 10 and "round(tf / Dt)" in told(parts)


def test_the_same_work_gets_the_same_mark(marker, no_search):
    """Even where the slip's cost is too high to even out the tosses for the frequency."""
    files = slipped("code-critical-time", "python", "pi * f", "pi * 60")
    setting = SetTask(TASKS["code-critical-time"], slip_cost=0.9)
    assert {score(marker.parts(files, setting, student=f"s{n}")) for n in range(4)} == {0.5 + 9.5 / 2}


def test_a_repair_may_break_no_rule(marker, short_search):
    files = {
        "a.py": "import numpy as np\ndef kron_reduce(Y, n): return Y[n:, n:] - Y[n:, :n] @ Y[:n, :n] @ Y[:n, n:]"
    }
    assert score(marker.parts(files, "code-kron")) == ONE_SLIP
    assert score(marker.parts(files, SetTask(TASKS["code-kron"], ban=("inv",)))) < 3


def test_a_task_with_no_named_mistakes_gets_the_same(marker):
    bare = SetTask(replace(TASKS["code-fault"], slips=()))
    assert score(marker.parts(slipped("code-fault", "python", " + Zf", ""), bare)) == ONE_SLIP


@pytest.mark.parametrize(
    ("task", "edit"),
    [
        ("ybus", ("y / a**2 + 1j * B", "(y + 1j * B) / a**2")),
        ("ybus", ("in linedata:", "in np.unique(linedata, axis=0):")),
        ("newton", ("range(20)", "range(3)")),
        ("newton", ("+ np.diag(I.conj() *", "- np.diag(I.conj() *")),
        ("newton", ("by_size.real]", "by_size.real * x[n:]]")),
        ("critical-time", ("cos(d0)", "cos(d0 * V)")),
        ("critical-time", ("pi - asin(", "pi - sin(")),
        ("newton", ("np.zeros(n), busdata", "busdata[:, 3], busdata")),
    ],
)
def test_what_the_drawn_cases_miss_their_twins_catch(marker, task, edit):
    assert score(marker.parts(slipped(f"code-{task}", "python", *edit), by_cases(f"code-{task}"))) < 10


@in_both_languages()
def test_every_edit_is_code(language):
    text = solutions("code-zbus", language)[1]
    routines = (python_routines if language == "python" else matlab_routines)("a", text)
    edits = [edit for routine in routines for edit in edits_of(routine, spelling_of(language, text))]
    assert len(edits) > 300
    for edit in edits[::7]:
        edited = patched(edit.routine.text, edit.change.patches)
        assert edited != text
        compile(edited, "", "exec") if language == "python" else syntax.parse(edited)


def test_an_exact_test_of_the_clearing_time_costs_one_case(marker):
    files = slipped("code-point-by-point", "python", "abs(time - tc) < 1e-9", "time == tc")
    parts = marker.parts(files, "code-point-by-point")
    assert score(parts) == 10 - 9.5 / 10 and "abs(time - tc) < 1e-9" in told(parts)


@pytest.mark.parametrize(
    ("edit", "mistake"),
    [
        (("np.degrees(x[:, 0])", "7 * x[:, 0]"), "a constant factor"),
        (("t, np.degrees(x[:, 0])", "t[1:], np.degrees(x[1:, 0])"), "first entry left out"),
    ],
)
def test_a_result_that_is_right_but_for_its_scale_or_its_start(marker, no_search, edit, mistake):
    parts = marker.parts(slipped("code-rk4", "python", *edit), "code-rk4")
    assert (score(parts), parts[-1].mistake) == (ONE_SLIP, mistake)


def test_any_wrong_formula_is_one_slip_if_the_rest_is_right_and_two_are_not(marker, no_search):
    one = STAGES.replace("asin(Pm * X1 / E / V)", "Pm / (E + V) + X1 / 3")
    parts = marker.parts({"a.py": one}, "code-rk4")
    assert (score(parts), parts[0].mistake, parts[0].slip.line) == (ONE_SLIP, "one wrong formula", 3)
    assert score(marker.parts({"a.py": one.replace("pi * f / H", "f / (H + 1)")}, "code-rk4")) == 0


def test_a_guess_in_place_of_an_iteration_is_no_wrong_formula(marker, no_search):
    guess = """
        import numpy as np
        def economic_dispatch(cost, limits, B, demand):
            b, c = cost.T
            lam = (demand + sum(b / (2 * c))) / sum(1 / (2 * c))
            P = np.clip((lam - b) / (2 * (c + lam * B)), *limits.T)
            return P, lam, B @ P**2
    """
    assert score(marker.parts({"a.py": guess}, SetTask(bank_item("code-dispatch")))) < 6


def test_one_kind_of_case_costs_no_more_than_a_slip(marker, no_search):
    right = solutions("code-dc-flow", "python")[0].replace("def dc_flow", "def solved")
    only_bus_1 = "\ndef dc_flow(lines, P, slack):\n    assert slack == 1\n    return solved(lines, P, slack)"
    assert score(marker.parts({"a.py": right + only_bus_1}, SetTask(bank_item("code-dc-flow")))) == ONE_SLIP


def test_a_mistake_that_the_task_calls_no_slip_gets_no_credit(marker, short_search):
    nominal = """
        def long_line_model(z, y, km):
            Z, Y = z * km, y * km
            return [[1 + Z * Y / 2, Z], [Y * (1 + Z * Y / 4), 1 + Z * Y / 2]], Z, Y
    """
    parts = marker.parts({"a.py": nominal}, SetTask(bank_item("code-long-line")))
    assert score(parts) < 5 and parts[0].mistake == "nominal π"


def test_a_slip_in_a_constant_that_others_are_made_from(marker):
    text = """
        import numpy as np
        α = np.sqrt(2)
        one = np.array(α**2 / 4)
        def bus_fault(Z, k, Zf):
            If = 1 / (Z[k - 1, k - 1] + Zf)
            return If, one - Z[:, k - 1] * If
    """
    assert "every case passes" in told(marker.parts({"a.py": text}, "code-fault"))


@pytest.mark.octave
def test_a_slip_that_shows_as_an_error_in_a_table(marker):
    text = """
        function [If, V] = bus_fault(Z, k, Zf)
        n = length(Z); If = 1/(Z(k, k) + Zf);
        for b = 1:n - 1, V(b) = 1 - Z(b, k)*If; end
        T = table((1:n)', abs(V)');
        disp(T)
        end
    """
    assert score(marker.parts({"bus_fault.m": text}, "code-fault")) == ONE_SLIP


@pytest.mark.octave
def test_a_slip_in_a_function_that_calls_itself(marker):
    text = """
        function Y = kron_reduce(Y, n)
        if n > 1, Y = kron_reduce(Y(2:end, 2:end) - Y(2:end, 1)*Y(1, 2:end)/Y(1, 1), n - 1); end
        end
    """
    assert score(marker.parts({"kron_reduce.m": text}, "code-kron")) == ONE_SLIP


DISPATCH = """
    import numpy as np
    def economic_dispatch(cost, limits, B, demand):
        low, high = 0, 100
        for _ in range(40):
            lam = (low + high) / 2
            P = (lam - cost[:, 0]) / (2 * cost[:, 1] + 2 * lam * B)
            loss = B @ P**2
            P = np.maximum(P, limits[:, 0])
            P = np.minimum(P, limits[:, 1])
            low, high = (lam, high) if sum(P) < demand + loss else (low, lam)
        return P, lam, loss
"""


def test_a_statement_that_comes_too_early_is_moved(marker):
    parts = marker.parts({"a.py": DISPATCH}, SetTask(bank_item("code-dispatch")))
    assert score(parts) == ONE_SLIP and "loss = B @ P**2" in told(parts)


def test_two_variables_exchanged_in_three_places(marker):
    text = """
        import numpy as np
        def build_ybus(linedata):
            Y = np.zeros([int(linedata[:, :2].max())] * 2, complex)
            for row in linedata:
                f = int(row[1]) - 1
                t = int(row[0]) - 1
                y, a = 1 / complex(row[2], row[3]), row[5]
                Y[f, f] += y / a**2 + 1j * row[4]
                Y[t, t] += y + 1j * row[4]
                Y[[f, t], [t, f]] -= y / a
            return Y
    """
    bare = SetTask(replace(TASKS["code-ybus"], slips=()), slip_cost=0.05)
    assert "every case passes" in told(marker.parts({"a.py": text}, bare))


@pytest.fixture
def only_imitation(monkeypatch):
    monkeypatch.setattr(slips, "_mended", lambda *_: None)
    monkeypatch.setattr(slips, "_wrong_formula", lambda *_: None)


def test_a_slip_is_known_where_the_model_solution_can_make_it_too(marker, only_imitation):
    files = slipped("code-critical-time", "python", "P2 * sin(d))", "P2 * sin(d0))")
    parts = marker.parts(files, "code-critical-time")
    assert score(parts) == ONE_SLIP
    assert "sin(d0)) / 100" in parts[1].staff_note and "/ 100" not in told(parts)


@pytest.mark.parametrize(
    ("task", "edit"),
    [
        ("critical-time", ("return t,", "return 0,")),
        ("euler", ("F(guess)", "F(x[i])")),
        ("kron", (" - Y[n:, :n] @ np.linalg.solve(Y[:n, :n], Y[:n, n:])", "")),
        ("zbus", ("Z = Z - np.outer", "_ = Z - np.outer")),
    ],
)
def test_the_model_solution_with_its_work_taken_out_is_no_slip(marker, only_imitation, task, edit):
    bare = SetTask(replace(TASKS[f"code-{task}"], slips=()))
    assert score(marker.parts(slipped(f"code-{task}", "python", *edit), bare)) <= 6


def test_the_one_wrong_output_of_three_is_traced_to_its_formula(marker, no_search):
    text = """
        from cmath import cosh, sinh, sqrt, tanh
        def long_line_model(z, y, km):
            g = sqrt(z * y) * km
            Z, Y = (z * km * sinh(g) / g, y * km * sinh(g) / g) if g else (z * km, 0)
            shunt = {}
            return [[cosh(g), Z], [Y, cosh(g)]], Z, shunt
    """
    task = SetTask(replace(bank_item("code-long-line"), slips=()))
    parts = marker.parts({"a.py": text.format("Y / (1 + tanh(g) ** 2)")}, task)
    assert (score(parts), parts[0].slip.line) == (ONE_SLIP, 5)
    assert score(marker.parts({"a.py": text.format("0")}, task)) < ONE_SLIP


@pytest.mark.octave
def test_a_slip_within_a_solver_of_small_steps_is_found_with_little_work(marker, short_search):
    edits = (
        "0:0.01:1, [deg2rad(d0); 0]",
        "[0 0.6], [deg2rad(d0); 0], odeset('MaxStep', 0.004)",
        "gain * (in",
        "-gain * (in",
    )
    files = slipped("code-critical-time", "matlab", *edits, number=1)
    assert "every case passes" in told(marker.parts(files, "code-critical-time"))


def test_a_number_typed_in_for_an_input_is_the_first_edit_tried(marker, monkeypatch):
    """The code is slow, and uses the input elsewhere, so no usual mistake gives its results."""
    monkeypatch.setattr(slips, "_imitated", lambda *_: None)
    monkeypatch.setattr(slips, "SEARCH_WORK", 150_000)
    code = """from math import acos, asin, cos, degrees, pi, sin, sqrt
def critical_clearing(Pm, E, V, X1, X2, X3, H, f):
    P1, P2, P3 = (E * V / X for X in (X1, X2, X3))
    start, limit = asin(Pm / P1), pi - asin(Pm / P3)
    critical = acos((Pm * (limit - start) + P3 * cos(limit) - P2 * cos(start)) / (P3 - P2))
    if not P2:
        return sqrt(2 * H * (critical - start) / (pi * f * Pm)), degrees(critical)
    angle, speed, t = start, 0, 0
    while angle < critical:
        speed += 5e-5 * pi * 60 / H * (Pm - P2 * sin(angle))
        angle += 5e-5 * speed
        t += 5e-5
    return t, degrees(critical)
"""
    parts = marker.parts({"critical_clearing.py": code}, "code-critical-time")
    assert score(parts) == ONE_SLIP
    assert "pi * f / H" in next(part.slip.mended for part in parts if part.slip)
