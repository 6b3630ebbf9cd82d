"""Students' habits, feedback, and the rules on required and banned functions."""

import numpy as np
import pytest

from grader.model.assignment import SetTask
from problems.tasks import TASKS
from tests.code_marking import (
    Marker,
    as_file,
    by_cases,
    in_both_languages,
    live_script,
    notebook,
    score,
    solutions,
    told,
    verdicts,
)

TASK = "code-fault"
PY, M = (solutions(TASK, language)[0] for language in ("python", "matlab"))
CURRENT_PY, CURRENT_M = "1 / (Zbus[k - 1, k - 1] + Zf)", "1 / (Zbus(k, k) + Zf)"
STARTERS = dict(TASKS[TASK].starter(language) for language in ("python", "matlab"))


def inside(right, line):
    """The solution, with one more line at the start of the function."""
    return right.replace("\n", f"\n    {line}\n", 1)


PYTHON_HABITS = {
    "another file name": {"Home Work 3 (final).PY": PY},
    "in a folder, with a suffix": {"hw3/bus_fault-1.py": PY},
    "another letter case": {"a.py": PY.replace("bus_fault", "Bus_Fault")},
    "test code that fails or never ends": {
        "a.py": f"print(oops)\n{PY}\nk = int(input())\nwhile True: pass\nexit()"
    },
    "test code that takes the function's name": {"a.py": f"{PY}\nbus_fault = bus_fault([[1]], 1, 0)"},
    "a constant set below": {
        "a.py": PY.replace("V = 1", "V = SET['V']") + "SET = {}\ndef init(): SET['V'] = 1\ninit()"
    },
    "test code that spoils a constant": {
        "a.py": "j = 1j\n"
        + PY.replace("V = 1", "V = -j * j")
        + "def main(): bus_fault(0, 0, 0)\nmain()\nfor j in range(3): pass"
    },
    "set-up under the main guard": {
        "a.py": PY.replace("V = 1", "V = np.abs(V0)")
        + "if __name__ == '__main__':\n    import pandapower, numpy as np\n    V0 = 1\n    bus_fault(input())"
    },
    "everything from pylab": {"a.py": "from pylab import *\n" + inside(PY, "pause(99); show()")},
    "plots and waiting": {
        "a.py": "import matplotlib, time\nmatplotlib.use('TkAgg')\nimport matplotlib.pyplot as plt\n"
        + inside(PY, "plt.plot([1, 2]); plt.savefig('C:/x.png'); plt.show(); time.sleep(99); input('Enter')")
    },
    "an unused library that is not installed": {"a.py": "import pandapower\n" + PY},
    "a helper with test code of its own": {
        "a.py": "from tools import current\n" + PY.replace(CURRENT_PY, "current(Zbus[k - 1, k - 1] + Zf)"),
        "tools-2.py": "def current(z): return 1 / z\nprint(current(float(input())))",
    },
    "saving to folders at home": {
        "a.py": "import numpy\n"
        + inside(PY, "numpy.savetxt('out/Z.csv', Zbus); open('/Users/me/log.txt', 'w')")
    },
    "a name in camel case": {"a.py": PY.replace("bus_fault", "busFault")},
    "relative imports": {
        "hw/a.py": "from . import unit\nfrom ..lib.signal import current\n"
        + PY.replace(CURRENT_PY, "unit.ONE * current(Zbus[k - 1, k - 1] + Zf)"),
        "hw/unit.py": "ONE = 1",
        "lib/signal.py": "def current(z): return 1 / z\nprint(current(float(input())))",
    },
    "a package with test code of its own": {
        "a.py": "from tools import current\n" + PY.replace(CURRENT_PY, "current(Zbus[k - 1, k - 1] + Zf)"),
        "tools/__init__.py": "from .tools import *",
        "tools/tools.py": "def current(z): return 1 / z\nprint(current(float(input())))",
    },
    "a package whose folder the LMS dropped": {
        "a.py": "from tools.unit import ONE\nfrom tools import unit\n"
        + PY.replace("V = 1", "V = ONE * unit.ONE"),
        "unit.py": "ONE = 1",
    },
    "a decorator that sets things up": {
        "a.py": "STEPS = []\n@STEPS.append\ndef one(): return 1\n" + PY.replace("V = 1", "V = STEPS[0]()")
    },
    "a list that outlasts the call": {
        "a.py": "kept = []\n" + PY.replace("return If, V", "kept.extend(V); return If, kept")
    },
    "a generator for a vector": {"a.py": PY.replace("If, V\n", "If, (v for v in V)\n")},
    "a data file under its path at home": {
        "a.py": "import numpy as np\nV0 = np.loadtxt(r'C:\\Users\\me\\V0.txt')\n"
        + PY.replace("V = 1", "V = V0"),
        "v0.txt": "1",
    },
    "a file named like a library": {"a.py": "import numpy.ma, random\n" + PY, "random.py": "1 / 0"},
    "saved by Notepad": {"a.py": ("# δ\n" + PY).replace("\n", "\r\n").encode("utf-16")},
    "a code page": {"a.py": ("# Müller, 30°\n" + PY).encode("cp1252")},
    "pasted from a page": {"a.py": PY.replace("    ", "\xa0" * 4).replace("1 - Z", "1 − Z")},
    "a notebook": {
        "hw.ipynb": notebook(
            "md # Task",
            "%matplotlib inline\n!pip install x\nimport numpy",
            "oops(",
            "%%time\n" + PY,
            "display(oops)",
        )
    },
    "beside the untouched starters": {**STARTERS, "mine.py": PY},
    "a broken earlier version": {
        "bus_fault.py": "def bus_fault(:",
        "bus_fault_old.py": PY.replace("+ Zf", ""),
        "new.py": PY,
    },
}
MATLAB_HABITS = {
    "another file name, with a suffix": {"hw/2 faults-1.m": M},
    "named by its file": {"bus_fault-1.m": M.replace("bus_fault", "Untitled")},
    "under clc and clear all": {"bus_fault.m": f"clc; clear all; close all\n{M}"},
    "test code at the bottom": {"bus_fault.m": f"{M}\nk = input('bus? ');\nwhile true, end\n"},
    "a live script": {"hw.mlx": live_script(f"clear\nbus_fault(1i, 1, 0)\n{M}")},
    "a helper and a data file": {
        "bus_fault.m": M.replace(CURRENT_M, "Current(Zbus(k, k) + Zf) * load('V0.txt')"),
        "lib/current-1.m": "function i = current(z)\ni = 1 / z;",
        "V0.txt": "1",
    },
    "a name in camel case": {"busFault.m": M.replace("bus_fault", "busFault")},
    "a global that outlasts the call": {
        "a.m": inside(M, "global n; n(end + 1) = 1;").replace("V = 1", "V = sum(n)")
    },
    "a global set above": {
        "a.m": "clear all\nglobal V0\nV0 = input('?');\nhalf = 0.5; V0 = 2 * half;\nwhile true, end\n"
        "bus_fault(1i, 1, 0)\nV0 = 7;\n" + inside(M, "global V0").replace("V = 1", "V = V0")
    },
    "a global set by the script that calls it": {
        "main.m": "global V0\nV0 = unit();\nbus_fault(1i, 1, 0)",
        "unit.m": "function x = unit()\nx = 1;",
        "bus_fault.m": inside(M, "global V0").replace("V = 1", "V = V0"),
    },
    "a helper that hides a built-in": {
        "a.m": M.replace("1 / (", "real("),
        "real.m": "function i = real(z)\ni = 1 / z;",
    },
    "options by name": {
        "a.m": inside(
            M, "assert(optimget(optimset('tolx', 2), 'TolX') == 2); fclose all; format long; plot(1)"
        )
    },
    "a code page and Ctrl-Z": {
        "a.m": ("% Müller, 30°\n" + M + "\x1a").replace("\n", "\r\n").encode("cp1252")
    },
    "beside the untouched starters": {**STARTERS, "mine.m": M},
}


@pytest.mark.parametrize(
    "files",
    [
        *(pytest.param(files, id=f"python, {name}") for name, files in PYTHON_HABITS.items()),
        *(
            pytest.param(files, id=f"matlab, {name}", marks=pytest.mark.octave)
            for name, files in MATLAB_HABITS.items()
        ),
    ],
)
def test_habits_cost_nothing(marker, files):
    parts = marker.parts(files, TASK)
    assert score(parts) == 10, (told(parts), parts[0].staff_note)


@pytest.mark.parametrize(
    ("files", "verdict", "words"),
    [
        ({"a.py": inside(PY, "x = (1 +")}, "error", "a.py, line 2: syntax error"),
        ({"a.py": inside(PY, "Zbus[99]")}, "error", "a.py, line 2: IndexError"),
        (
            {"a.py": "import nunpy as np\n" + inside(PY, "np.pi")},
            "error",
            "a.py, line 1: ModuleNotFoundError",
        ),
        (
            {"a.py": "from b import f\n" + inside(PY, "f()"), "b.py": "#\ndef f(): 1 / 0"},
            "error",
            "b.py, line 2",
        ),
        (
            {"a.py": "from b import f\n" + inside(PY, "f()"), "b.py": "#\ndef f(:"},
            "error",
            "b.py, line 2: syntax",
        ),
        ({"a.py": "from psa_matlabish import ybus\n" + inside(PY, "ybus")}, "error", "does not allow"),
        ({"a.ipynb": notebook("md Hi", "x = 1", inside(PY, "1 / 0"))}, "error", "a.ipynb, cell 3, line 2"),
        ({"a.ipynb": notebook("x = 1", inside(PY, "if"))}, "error", "a.ipynb, cell 2, line 2: syntax error"),
        ({"a.py": PY.replace("return If, V", "print(If, V)")}, "wrong", "Return If and V"),
        ({"a.py": PY.replace("bus_fault", "fault")}, "missing", "bus_fault(Zbus, k, Zf)"),
        (STARTERS, "missing", "No function"),
        (
            {"a.py": "import pandapower\n" + PY.replace("V = 1", "V = pandapower.run()")},
            "held",
            "needs pandapower",
        ),
        ({"a.ipynb": b"{ not json"}, "held", "not a notebook"),
        *(
            pytest.param(*row, marks=pytest.mark.octave)
            for row in [
                ({"my work.m": inside(M, "x = (1 + ;")}, "error", "my work.m, line 2: syntax error"),
                ({"a-1.m": "clc\n\n" + inside(M, "Zbus(99, 1)")}, "error", "a-1.m, line 4: "),
                ({"a.m": inside(M, "lfybus([1 2 0 1 0 1])")}, "error", "does not allow"),
                (
                    {"a.m": M.replace("V = 1", "syms x; V = double(laplace(x))")},
                    "held",
                    "Symbolic Math",
                ),
                ({"a.mlx": b"PK\x03\x04 damaged"}, "held", "damaged"),
            ]
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_failure_is_explained(marker, files, verdict, words):
    parts = marker.parts(files, by_cases(TASK))
    assert (score(parts), verdicts(parts)) == (0, {verdict})
    assert words in (parts[0].staff_note if verdict == "held" else parts[0].feedback)
    assert "/tmp" not in told(parts)


def test_only_the_smallest_failing_example_is_shown_with_the_curves(marker):
    wrong = solutions("code-rk4", "python")[0].replace("np.pi * f", "2 * np.pi * f")
    first, *others = marker.parts({"a.py": wrong}, by_cases("code-rk4"))
    assert "first goes wrong at t = 0.05 s" in first.feedback
    assert "t, delta = swing_rk4(0.8, 1.17, 1, 0.65, 1.8, 0.8, 5, 60, 0.1, 0.25, 0.05)" in first.feedback
    assert [curve.label for curve in first.plot.curves] == ["right", "yours"]
    assert not any(part.plot or "swing_rk4(" in part.feedback for part in others)
    assert not any(character.isdigit() for character in told(others[1:]).replace("2πf", ""))


def test_credit_is_by_case_and_by_output(marker):
    bolted_only = marker.parts({"a.py": PY.replace(" + Zf", "")}, by_cases(TASK))
    assert score(bolted_only) == pytest.approx(0.25 + 9.5 * 2 / 8)
    current_only = marker.parts({"a.py": PY.replace("1 - Z", "1 + Z")}, by_cases(TASK))
    assert (score(current_only), verdicts(current_only)) == (5, {"partial"})


@pytest.mark.parametrize("task", TASKS.values(), ids=TASKS)
def test_hard_coding_the_examples_earns_almost_nothing(marker, task):
    table = {
        repr([np.asarray(value).tolist() for value in case.inputs]): tuple(
            np.asarray(v).tolist() for v in task.solve(*case.inputs)
        )
        for case in task.public
    }
    code = f"""
        import numpy as np
        TABLE = {table!r}
        def {task.function}(*given):
            results = TABLE.get(repr([np.asarray(value).tolist() for value in given]), [*TABLE.values()][-1])
            return results if len(results) > 1 else results[0]
    """
    parts = marker.parts({"a.py": code}, task.id)
    assert verdicts(parts[:2]) == {"correct"}
    assert score(parts) <= 1.1


def test_a_students_own_check_runs_only_the_examples():
    with Marker(hidden_cases=False, sandbox=False) as marker:
        parts = marker.parts({"a.py": PY}, TASK)
        assert "not a notebook" in marker.parts({"a.ipynb": "{"}, TASK)[0].feedback
    assert ([part.part for part in parts], score(parts)) == (["public_1", "public_2"], 10)


def test_a_task_may_be_worth_nothing(marker):
    parts = marker.parts({"a.py": PY}, SetTask(TASKS[TASK], points=0))
    assert (score(parts), verdicts(parts)) == (0, {"correct"})


def test_endless_loops_in_every_case_are_cut_short():
    with Marker(case_seconds=0.3, sandbox=False) as hasty:
        parts = hasty.parts({"a.py": inside(PY, "while Zf: pass")}, by_cases(TASK))
    assert [part.verdict for part in parts[:5]] == ["correct", "timeout", "correct", "correct", "timeout"]
    assert "a.py, line 2: still running after 0.3 s" in parts[1].feedback
    assert "after 0.3 s" not in parts[-1].feedback


@pytest.mark.parametrize(
    ("language", "top", "inversion"),
    [
        ("python", "", "np.linalg.inv(Z)"),
        ("python", "from numpy.linalg import inv as turn", "turn(Z)"),
        ("python", "from scipy.linalg import *", "solve(Z, Z)"),
        ("python", "turn = np.linalg.pinv", "turn(Z)"),
        ("python", "from helper import turn", "turn(Z)"),
        ("python", "import helper", "helper.turn(Z)"),
        ("python", "", "getattr(np.linalg, 'in' + 'v')(Z)"),
        ("python", "", "np.matrix(Z) ** -1"),
        ("python", "", "np.matrix(Z).I"),
        *(
            pytest.param("matlab", "", inversion, marks=pytest.mark.octave)
            for inversion in (
                "inv(Z)",
                "turn(Z)",
                "Z \\ eye(n)",
                "eye(n) / (Z + 1)",
                "Z^-1",
                "feval(['in' 'v'], Z)",
            )
        ),
    ],
)
def test_inversion_is_banned_however_it_is_written(marker, language, top, inversion):
    right = solutions("code-zbus", language)[0]
    if language == "python":
        files = {
            "a.py": right.replace("\n", f"\n{top}\n", 1).replace("    return", f"    {inversion}\n    return")
        }
        files["helper.py"] = "import numpy\ndef turn(Z):\n    return numpy.linalg.lstsq(Z, Z)"
    else:
        files = {
            "a.m": right.replace("Z = Z(2:end", f"{inversion};\nZ = Z(2:end"),
            "turn.m": "function Z = turn(Z)\nrref(Z);",
        }
    parts = marker.parts(files, "code-zbus")
    assert (score(parts), {part.mistake for part in parts}) == (0, {"banned function"})
    assert ", line " in parts[0].feedback


def test_a_notebooks_abandoned_version_breaks_no_rule(marker):
    first_try = "import numpy as np\ndef build_zbus(z): return np.linalg.inv(z)\nbuild_zbus(1)"
    assert (
        score(
            marker.parts({"a.ipynb": notebook(first_try, solutions("code-zbus", "python")[0])}, "code-zbus")
        )
        == 10
    )


@in_both_languages()
def test_the_lecturers_own_rules(marker, language):
    files = as_file("code-ybus", language, solutions("code-ybus", language)[0])

    def marked(**rules):
        return marker.parts(files, SetTask(TASKS["code-ybus"], **rules))

    assert score(marked(require=("numpy.zeros", "for|while"), ban=("ones", "while", "n", "linedata"))) == 10
    assert "uses zeros" in marked(ban=("zeros",))[0].feedback
    assert "uses for" in marked(ban=("for",))[0].feedback
    assert "requires sparse" in marked(require=("sparse",))[0].feedback


@in_both_languages()
def test_the_toolbox_where_the_assignment_allows_it(language):
    code = {
        "python": "import psa_matlabish as psa\ndef build_ybus(d):\n    return psa.lfybus(d)",
        "matlab": "function Y = build_ybus(d)\nY = lfybus(d);\nend",
    }
    with Marker(allow_toolbox=True) as marker:
        parts = marker.parts(as_file("code-ybus", language, code[language]), "code-ybus")
    assert score(parts) == 10, told(parts)


@pytest.mark.octave
@pytest.mark.parametrize("name", ["PKG_ADD", "mldivide.m", "psa_host.m"])
def test_no_file_of_the_students_is_run_as_octave_starts(marker, name):
    files = {"bus_fault.m": M + f"% {name}\n", name: "error('run too soon')\n"}
    parts = marker.parts(files, TASK)
    assert score(parts) == 10, parts[0].staff_note
