"""Scripts as answers to the bank's problems, marked like a sheet."""

import json
import os
import re
import textwrap

import numpy as np
import pytest

from grader.jobs.grading import grade
from grader.marking.student import StudentMarker
from grader.model.assignment import SetProblem
from problems import bank
from problems.matlab import model_solution
from tests.code_marking import (
    SEED,
    assignment,
    in_both_languages,
    live_script,
    notebook,
    solutions,
    submission,
)

EQUAL_AREA, THERMAL, FAULT = (
    bank()[name]
    for name in ("equal-area-fault-at-bus", "thermal-station-critical-clearing", "four-bus-fault-at-bus-4")
)
SUFFIX = {"python": ".py", "matlab": ".m"}


def lines(problem, student="s1"):
    """Assignments of the right values, which both languages read."""
    variant = problem.variant(SEED, student)
    scalars = (part.name for part in variant.asked if not np.ndim(variant.key[part.name]))
    return [f"{name} = {np.asarray(variant.key[name]).item()!r}" for name in scalars]


def script(problem):
    return "\n".join(lines(problem)) + "\n"


@pytest.fixture
def mark(marker, tmp_path):
    def marked(files, *problems):
        with StudentMarker(assignment(*problems)) as student_marker:
            marker._assignment = student_marker._assignment
            student_marker._code_marker = marker
            return student_marker.mark(submission(tmp_path, files)).result

    return marked


def verdicts(result, problem):
    return [part.verdict for part in result.parts if part.problem == problem.id]


# One problem of each family, unless PSA_EVERY_PROBLEM is set.
BY_FAMILY = {problem.given.family: problem for problem in bank().values()}
PROBLEMS = list(bank().values() if os.environ.get("PSA_EVERY_PROBLEM") else BY_FAMILY.values())


@pytest.mark.octave
@pytest.mark.parametrize("problem", PROBLEMS, ids=lambda problem: problem.id)
def test_the_model_solution_scores_in_full(mark, problem):
    result = mark({"homework-1.m": model_solution(problem.variant(SEED, "s1"))}, problem)
    assert (result.score, set(verdicts(result, problem))) == (10, {"correct"}), result.parts


@pytest.mark.parametrize(
    "files",
    [
        {
            "a.py": script(EQUAL_AREA)
            + "import matplotlib.pyplot as plt\nplt.plot([E.real]); plt.show(); exit()"
        },
        {
            "a.py": "def main():\n    "
            + "\n    ".join(lines(EQUAL_AREA))
            + "\nif __name__ == '__main__':\n    main()"
        },
        {
            "a.py": "import pandapower\nopen('/no/such/folder/log', 'w')\ninput('Press Enter')\n"
            + script(EQUAL_AREA)
        },
        {"a.py": script(EQUAL_AREA).replace("delta0", "δ0").replace("critical_time", "Critical_Time")},
        {"a.py": "import pandapower as pp\npp.show()\n" + script(EQUAL_AREA)},
        {"a.py": "from b import *", "b.py": script(EQUAL_AREA), "unrelated.py": "while True: pass"},
        {"a.ipynb": notebook("%matplotlib inline", *lines(EQUAL_AREA)[:2], "oops", *lines(EQUAL_AREA)[2:])},
        *(
            pytest.param(files, marks=pytest.mark.octave)
            for files in [
                {
                    "1 hw.m": "clc; clear all; close all\n"
                    + script(EQUAL_AREA)
                    + "input('Press Enter');\nplot(1); exit"
                },
                {"a.m": script(EQUAL_AREA) + "clear all"},
                {"a.m": "function a()\n" + script(EQUAL_AREA) + "end\n"},
                {"main.m": "clear\ndata\n" + script(EQUAL_AREA), "data.m": "Pmax = 0; E = 0;"},
            ]
        ),
    ],
)
def test_habits_cost_nothing(mark, files):
    result = mark(files, EQUAL_AREA)
    assert (result.score, result.status) == (10, "graded"), result


@in_both_languages()
@pytest.mark.parametrize(("stop", "verdict"), [("oops(1)", "error"), ("while 1: pass", "timeout")])
def test_what_was_computed_before_a_failure_counts(language, stop, verdict, tmp_path):
    stop = stop.replace(": pass", ", end") if language == "matlab" else stop
    code = [*lines(EQUAL_AREA)[:2], stop, *lines(EQUAL_AREA)[2:]]
    with StudentMarker(assignment(EQUAL_AREA, script_seconds=0.3)) as marker:
        result = marker.mark(submission(tmp_path, {"hw" + SUFFIX[language]: "\n".join(code)})).result
    assert verdicts(result, EQUAL_AREA) == ["correct"] * 2 + [verdict] * (len(result.parts) - 2)
    assert f"hw{SUFFIX[language]}{', line 3' if verdict == 'error' else ''}" in result.parts[-1].feedback


@in_both_languages()
def test_a_syntax_error_is_told_with_its_line(mark, language):
    result = mark({"hw" + SUFFIX[language]: script(THERMAL) + "x = (1 + ;"}, THERMAL)
    assert set(verdicts(result, THERMAL)) == {"error"}
    assert f"line {len(lines(THERMAL)) + 1}: syntax error" in result.parts[0].feedback


@pytest.mark.octave
def test_what_octave_lacks_is_held(mark):
    result = mark({"hw.m": "syms d\nd = fourier(d);\n" + script(THERMAL)}, THERMAL)
    assert result.status == "held"
    assert "Symbolic Math Toolbox" in result.parts[0].staff_note


def test_follow_through_and_named_mistakes(mark):
    key = FAULT.variant(SEED, "s1").key
    code = f"""
        import numpy as np
        Zbus = np.array({key["Zbus"].tolist()})
        fault_current = -1 / Zbus[3, 3]
        V1, V2, V3 = 1 - Zbus[:3, 3] * fault_current
    """
    parts = {part.part: part for part in mark({"a.py": code}, FAULT).parts}
    assert [parts[name].verdict for name in ("Zbus", "fault_current", "V1")] == [
        "correct",
        "wrong",
        "follow_through",
    ]
    assert "sign" in parts["fault_current"].mistake


@pytest.mark.parametrize(
    "files",
    [
        {"equal_area_fault_at_bus.py": script(EQUAL_AREA), "thermal.py": script(THERMAL)},
        {"q2.py": script(THERMAL), "Problem 1.py": script(EQUAL_AREA)},
        {"x.py": script(THERMAL), "y.py": script(EQUAL_AREA)},
        {"a.ipynb": notebook("md ## Problem 1", script(EQUAL_AREA), f"md {THERMAL.title}", script(THERMAL))},
        pytest.param(
            {"a.m": f"%% {THERMAL.id}\n{script(THERMAL)}\n%% Question 1\nclear all\n{script(EQUAL_AREA)}"},
            marks=pytest.mark.octave,
        ),
    ],
    ids=["by name", "by number", "by value", "by headings", "by sections"],
)
def test_two_problems_that_share_names(mark, files):
    result = mark(files, EQUAL_AREA, THERMAL)
    assert (result.score, result.status) == (20, "graded"), result


FIRST, SECOND = script(EQUAL_AREA), script(THERMAL)


def under(line, code):
    return f"{line}\n{textwrap.indent(code, '    ')}"


PYTHON_LAYOUTS = {
    "no headings": {"a.py": f"{FIRST}E = 1.16\n{SECOND}"},
    "a function each": {
        "a.py": under("def q1():", FIRST + "oops\n") + under("def q2():", SECOND) + "q1()\nq2()"
    },
    "headings above functions": {
        "a.py": under("# Q1\ndef a():", FIRST) + under("# Q2\ndef b():", SECOND) + "b(); a()"
    },
    "headings in main": {"a.py": under("def main():", f"# Q1\n{FIRST}# Q2\n{SECOND}") + "main()"},
    "an error in the first": {
        "a.py": under("if __name__ == '__main__':", f"# Q1\n{FIRST}oops\n# Q2\n{SECOND}")
    },
}
MATLAB_LAYOUTS = {
    "no headings": {"a.m": f"{FIRST}clear all\ndisp('Next'); E = 1.16;\n{SECOND}"},
    "one script runs two": {"main.m": "one\ntwo", "one.m": FIRST, "two.m": SECOND},
    "a function file": {"a.m": f"function a\n%% Q1\n{FIRST}oops\n%% Q2\n{SECOND}end"},
    "a live script": {"a.mlx": live_script("md Problem 1", FIRST + "oops", "md Problem 2", f"\n{SECOND}")},
}


@pytest.mark.parametrize(
    "files",
    [
        *(pytest.param(files, id=f"python, {name}") for name, files in PYTHON_LAYOUTS.items()),
        *(
            pytest.param(files, id=f"matlab, {name}", marks=pytest.mark.octave)
            for name, files in MATLAB_LAYOUTS.items()
        ),
    ],
)
def test_one_script_for_two_problems(mark, files):
    result = mark(files, EQUAL_AREA, THERMAL)
    assert (result.score, result.status) == (20, "graded"), result


@in_both_languages()
def test_each_section_is_told_its_own_error(mark, language):
    code = "# Q1\nfirst(1)\nE = 1\n# Q2\nsecond(1)\ndelta0 = 1\n".replace("#", "#%"[language == "matlab"])
    parts = mark({"a" + SUFFIX[language]: code}, EQUAL_AREA, THERMAL).parts
    assert "line 2" in parts[0].feedback
    assert "line 5" in parts[-1].feedback


@pytest.mark.parametrize("ending", ["", "oops"])
def test_an_answer_that_a_later_problem_overwrites_is_held(mark, ending):
    result = mark({"a.py": f"{lines(EQUAL_AREA)[1]}\n{SECOND}{ending}"}, EQUAL_AREA, THERMAL)
    assert set(verdicts(result, THERMAL)) == {"correct"}
    assert verdicts(result, EQUAL_AREA)[1] == "held"


def test_a_right_value_that_is_then_spoilt_does_not_count(mark):
    result = mark({"a.py": FIRST + "delta0 *= 57.3\ncritical_angle *= 57.3"}, EQUAL_AREA, THERMAL)
    assert verdicts(result, EQUAL_AREA).count("correct") == 3


def test_a_script_for_one_problem_does_not_answer_another(mark):
    result = mark({"a.py": script(EQUAL_AREA)}, EQUAL_AREA, THERMAL)
    assert (result.score, result.status, set(verdicts(result, THERMAL))) == (10, "graded", {"missing"})


def test_a_right_answer_in_another_problems_script_fills_a_gap(mark):
    emf, *others = lines(EQUAL_AREA)
    files = {"q1.py": "\n".join(others), "q2.py": f"{emf}\n{script(THERMAL)}"}
    assert mark(files, EQUAL_AREA, THERMAL).score == 20


def test_a_tasks_test_code_does_not_answer_a_problem(mark):
    tested = solutions("code-critical-time", "python")[0] + "\nE, Pmax = 1.17, 1.8\ncritical_time = 0.41\n"
    result = mark({"a.py": script(EQUAL_AREA), "b.py": tested}, EQUAL_AREA, "code-critical-time")
    assert (result.score, result.status) == (20, "graded")


def test_a_class_is_graded_whatever_one_student_does(tmp_path):
    (tmp_path / "hw.toml").write_text(
        f'title = "Code"\nseed = "{SEED}"\nscript_seconds = 0.5\n'
        f'[[problem]]\nid = "{THERMAL.id}"\n[[problem]]\nid = "code-fault"\n'
    )
    right = {"bus_fault.py": solutions("code-fault", "python")[0]}
    submission(tmp_path / "in/ana", {**right, "hw.py": "\n".join(lines(THERMAL, "ana"))})
    submission(tmp_path / "in/bo", {**right, "hw.py": "while True: pass"})
    submission(tmp_path / "in/cy", {"hw.py": f"delta0 = len(open({str(tmp_path / 'hw.toml')!r}).read())"})
    grade(tmp_path / "hw.toml", tmp_path / "in", tmp_path / "out", jobs=1)
    ana, bo, cy = json.loads((tmp_path / "out/results.json").read_text())["students"]
    assert [student["score"] for student in (ana, bo, cy)] == [20, 10, 0]
    assert bo["parts"][0]["verdict"] == "timeout"
    assert "PermissionError" in cy["parts"][0]["feedback"]


WORKED = """
    Pm = {Pm}; H = {H}; freq = {f}; Xd = {Xdh}; Vt = {Vt}
    Xe = {Xt} + {lines[0]} * {lines[1]} / ({lines[0]} + {lines[1]})
    Ut = Vt * exp(1j * asin(Pm * Xe / Vt))
    E = Ut + Xd * (Ut - 1) / Xe
    Pmax = abs(E) / (Xd + Xe)
    d0 = asin(Pm / Pmax)
    dc = acos((pi - 2 * d0) * sin(d0) - cos(d0))
    delta0 = d0 * 180 / pi
    critical_angle = dc * 180 / pi
    critical_time = sqrt(2 * H * (dc - d0) / (pi * freq * Pm))
"""


def worked(language):
    top = "from cmath import exp\nfrom math import acos, asin, cos, pi, sin, sqrt" * (language == "python")
    return top + textwrap.dedent(WORKED).format(**vars(EQUAL_AREA.variant(SEED, "s1").given))


@in_both_languages()
def test_with_rerun_an_answer_must_be_worked_out(mark, language):
    def marked(text):
        return verdicts(mark({"hw" + SUFFIX[language]: text}, SetProblem(EQUAL_AREA, rerun=2)), EQUAL_AREA)

    assert marked(worked(language)) == ["correct"] * 5
    assert marked(worked(language) + lines(EQUAL_AREA)[-1]) == ["correct"] * 4 + ["wrong"]
    assert marked(script(EQUAL_AREA)) == ["wrong"] * 5


def test_with_rerun_a_given_that_cannot_be_found_is_held(mark):
    H = EQUAL_AREA.variant(SEED, "s1").given.H
    text = worked("python").replace(f"H = {H}", f"H = {7 * H:g} / 7")
    assert verdicts(mark({"hw.py": text}, SetProblem(EQUAL_AREA, rerun=2)), EQUAL_AREA)[3:] == [
        "correct",
        "held",
    ]


@in_both_languages()
def test_answers_in_a_struct_or_dict_and_under_other_names(mark, language):
    field = "out.critical_time" if language == "matlab" else "out = {}; out['critical time']"
    text = worked(language).replace("critical_time", field).replace("critical_angle", "dcr_deg")
    result = mark({"hw" + SUFFIX[language]: text}, EQUAL_AREA)
    assert (result.score, result.status) == (10, "graded"), result


def test_a_notebook_is_also_run_in_the_order_of_its_counts(mark):
    made = json.loads(notebook(*reversed(worked("python").partition("d0 = asin(Pm / Pmax)")[::2])))
    made["cells"][0]["source"].insert(0, "d0 = asin(Pm / Pmax)")
    made["cells"][0]["execution_count"], made["cells"][1]["execution_count"] = 5, 4
    assert mark({"hw.ipynb": json.dumps(made).encode()}, EQUAL_AREA).score == 10


@pytest.mark.octave
def test_the_headings_of_a_plain_text_live_script(mark):
    text = f"%[text] ## Problem 1\n{script(EQUAL_AREA)}oops\n%[text] ## Problem 2\n{script(THERMAL)}"
    assert mark({"hw.m": text}, EQUAL_AREA, THERMAL).score == 20


def only_printed(language):
    """No variable holds an answer: each is worked out within the statement that prints it."""
    text, prints = worked(language), []
    for name, unit in (("critical_angle", "deg"), ("critical_time", "s")):
        formula = re.search(rf"(?m)^{name} = (.*?);?$", text)
        text = text.replace(formula[0], "")
        say = 'print("{} = %.4f {}" % ({}))' if language == "python" else "fprintf('{} = %.4f {}\\n', {});"
        prints.append(say.format(name.replace("_", " clearing "), unit, formula[1]))
    return "\n".join([text, *prints])


@in_both_languages()
def test_what_a_script_prints_is_read_even_after_a_flood(mark, language):
    flood = (
        "for k in range(9000): print('step', k)" if language == "python" else "fprintf('step %d\\n', 1:9000);"
    )
    result = mark({"hw" + SUFFIX[language]: f"{flood}\n{only_printed(language)}"}, EQUAL_AREA)
    assert (result.score, result.status) == (10, "graded"), result


def test_a_wrong_printed_answer_is_wrong_and_a_sheet_wins_over_a_right_one(mark):
    text = only_printed("python")
    assert (
        verdicts(mark({"a.py": text.replace('s" % (', 's" % (1.37 * ')}, EQUAL_AREA), EQUAL_AREA)[-1]
        == "wrong"
    )
    files = {"a.py": text, "answers.txt": "critical_time = 0.987 s"}
    assert verdicts(mark(files, EQUAL_AREA), EQUAL_AREA)[3:] == ["correct", "wrong"]


def test_with_rerun_a_printed_answer_must_be_worked_out(mark):
    text, time = only_printed("python"), EQUAL_AREA.variant(SEED, "s1").key["critical_time"]
    typed = text.rpartition("\n")[0] + f"\nprint('critical clearing time = {time:.4f} s')"
    for source, verdict in ((text, "correct"), (typed, "wrong")):
        result = mark({"hw.py": source}, SetProblem(EQUAL_AREA, rerun=2))
        assert verdicts(result, EQUAL_AREA)[3:] == ["correct", verdict]


def test_a_notebook_shows_what_ends_a_cell_and_what_it_displays(mark):
    *work, angle, time = only_printed("python").split("\n")
    cells = (
        "\n".join(work),
        "from IPython.display import Markdown, display\n" + angle.replace("print", "display(Markdown") + ")",
        "# critical clearing time\n" + time.partition(" % ")[2][:-1],
    )
    assert verdicts(mark({"hw.ipynb": notebook(*cells)}, EQUAL_AREA), EQUAL_AREA) == ["correct"] * 5
