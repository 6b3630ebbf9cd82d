import json
import math
import re
import tomllib

import pytest

from problems.authoring.drafting.from_script import draft_script
from problems.authoring.drafting.labels import label_in
from problems.authoring.drafting.typing_in import Typist
from problems.authoring.languages import open_solution
from problems.own import load_own_problem
from tests.authored import EXAMPLES, psa, write
from tests.matlab_files import live_script

SHORT_LINE = """% Regulation of a short line
% Author: A. Sample, 12/03/2021
% Answer:
% the regulation is near five per cent

clear all; clc
R = 6;        % Line resistance (ohms)
X = 21;       % Line reactance in ohm
P = input('Enter the load in MW: ');
pf = 0.85;
kV = 132;
tolerance = 1e-6;
tic
I = P*1e3/(sqrt(3)*kV*pf) * exp(-1j*acos(pf));
Vs = kV*1e3/sqrt(3) + (R + 1j*X)*I;
fprintf('Current = %.1f < %.1f A\\n', abs(I), angle(I)*180/pi);
fprintf('Line loss: %.3f MW\\n', 3*abs(I)^2*R/1e6);
disp('The regulation (%) is')
disp((abs(Vs)*sqrt(3)/1e3/kV - 1)*100)
elapsed = toc
bode(tf(1, [1 1]))
"""


def draft(source, *options, typed=None):
    out = source.parent / "problems"
    result = psa("author", source, "-o", out, "--variants", 20, *options, typed=typed)
    assert result.exit_code == 0 and "is fit to set" in result.output, result.output
    path = out / f"{source.stem}.toml"
    return tomllib.loads(path.read_text("utf-8")), load_own_problem(path)[0]


def test_givens_results_words_and_units_are_told_apart(tmp_path):
    fields, problem = draft(write(tmp_path, {"short.m": SHORT_LINE}), typed="40\n")
    assert (fields["title"], fields["given"]) == ("Regulation of a short line", {"P": 40})
    assert re.findall(r"^- (.*)", fields["statement"], re.MULTILINE) == [
        "Line resistance, `R` = {{ R }} Ω",
        "Line reactance, `X` = {{ X }} Ω",
        "Load, `P` = {{ P }} MW",
        "Power factor, `pf` = {{ pf }}",
        "`kV` = {{ kV }}",
    ]
    assert not re.search("Sample|five", fields["statement"]) and fields["draw"].keys() == {
        "R",
        "X",
        "P",
        "pf",
    }
    asked = [(part["ask"], part["unit"]) for part in fields["part"]]
    assert asked[:2] == [("the current", "A"), ("the line loss", "MW")] and ("the regulation", "%") in asked
    assert abs(problem.textbook.key["I"]) == pytest.approx(40e6 / (math.sqrt(3) * 132e3 * 0.85))
    assert {usual["name"] for usual in fields["mistake"]} == {"√3 left out", "sign of the angle"}


def test_the_manuals_five_steps(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    hw = 'seed = "s"\n[[problem]]\nid = "line"'
    write(tmp_path, {"line.m": EXAMPLES["line.m"], "roster.csv": "id\ns01\n", "hw.toml": hw})
    for command in (
        "author line.m --variants 20",
        "author --check problems/line.toml --variants 20",
        "show line --assignment hw.toml --student s01 --solution",
        "assign hw.toml --roster roster.csv -o handouts",
    ):
        result = psa(*command.split())
        assert result.exit_code == 0, result.output
    handed_out = "".join(path.read_text("utf-8") for path in (tmp_path / "handouts/s01").iterdir())
    assert "regulation" in handed_out and "acos" not in handed_out
    assert "already there" in psa("author", "line.m").output


PYTHON = """import numpy as np
import matplotlib.pyplot as plt
D = 8.0  # spacing (m)
r = 0.015  # radius (m)
C = 2*np.pi*8.854e-12/np.log(D/r)
print(f"Capacitance = {C:.3e} F/m")
plt.plot([D], [C])
plt.show()
"""
SHARE = 'def share(demand, n):\n """demand: the load (MW)\n share(500, 2)"""\n P = demand/n\n return P'
MATLAB = "D = 8; % spacing (m)\nr = 0.015; % radius (m)\nC = 2*pi*8.854e-12/log(D/r) % capacitance, F/m"


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("lc.py", PYTHON.encode()),
        ("lc.ipynb", json.dumps({"cells": [{"cell_type": "code", "source": PYTHON}]}).encode()),
        ("lc.m", MATLAB.replace("\n", "\r\n").encode("utf-16")),
        ("lc.mlx", live_script(("code", MATLAB))),
    ],
)
def test_each_kind_of_file(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    fields, problem = draft(tmp_path / name)
    assert "Spacing, `D` = {{ D }} m" in fields["statement"]
    assert (fields["part"][0]["ask"], fields["part"][0]["unit"]) == ("the capacitance", "F/m")
    assert problem.textbook.key["C"] == pytest.approx(8.86e-12, rel=1e-3, abs=0)


def test_a_live_scripts_prose_opens_the_statement(tmp_path):
    paragraphs = ("title", "Line capacitance"), ("text", "The conductors form a triangle."), ("code", MATLAB)
    (tmp_path / "lc.mlx").write_bytes(live_script(*paragraphs))
    fields, _ = draft(tmp_path / "lc.mlx")
    assert fields["title"] == "Line capacitance" and fields["statement"].startswith("The conductors form")


def test_helpers_and_data_are_copied_and_their_prompts_answered(tmp_path):
    files = {
        "net.m": "lines = load('lines.txt');\nX = total(lines)",
        "total.m": "function X = total(t)\nX = sum(t(:, 3))*input('How many circuits? ');",
        "lines.txt": "1 2 0.25\n2 3 0.4\n",
        "other.m": "x = 1;",
    }
    write(tmp_path, {**files, "problems/total.m": "another problem's"})
    fields, problem = draft(tmp_path / "net.m", typed="2\n")
    assert {path.name for path in (tmp_path / "problems/net").iterdir()} == files.keys() - {"other.m"}
    assert (fields["typed"], fields["draw"]["lines"]["columns"], problem.textbook.key["X"]) == (
        ["2"],
        [3],
        1.3,
    )


def test_draws_that_the_solution_cannot_bear_are_narrowed(tmp_path):
    fields, _ = draft(
        write(tmp_path, {"angle.m": "Pm = 0.9;\nPmax = 1.3;\nd = asind(Pm/Pmax)\nassert(d < 62)"})
    )
    assert 0 < fields["draw"]["Pm"]["spread"] < 0.2


ITERATION = """b = [5.3 5.5]; c = [0.004 0.006]; demand = 500; lambda = 6; passes = 0; worst = 1;
while worst > 1e-4
    P = (lambda - b)./(2*c); gap = demand - sum(P);
    worst = abs(gap); step = 0.7*gap/sum(1./(2*c));
    lambda = lambda + step; passes = passes + 1;
end
gap, step, passes, lambda, disp(P')
"""


def test_what_an_iteration_leaves_over_is_no_question(tmp_path):
    fields, _ = draft(write(tmp_path, {"share.m": ITERATION}))
    assert [(part["name"], part.get("value")) for part in fields["part"]] == [("lambda", None), ("P", None)]
    path = tmp_path / "problems/share.toml"
    path.write_text(path.read_text("utf-8").replace('name = "P"', 'name = "gap"'), "utf-8")
    assert "gap is what the iteration leaves" in psa("author", "--check", path, "--variants", 5).output


def asked(tmp_path, name, code):
    """Each part's expression, with its ask and unit, before the check has left any out."""
    solution = open_solution(write(tmp_path, {name: code}))
    parts = draft_script(solution, Typist(solution, lambda _: None)).asked
    return {part.value or part.name: tuple(part.label) for part in parts}


NONE = ("", "")
PY = "a = 3.5; b = 1.5\nS1 = a*b; S2 = a/b; V = a + b; Rs = a - b\n"
M = "a = 3.5; b = 1.5;\nx = a*b; y = a/b; z = a + b; w = [x y]*1.1;\n"


@pytest.mark.parametrize(
    ("name", "code", "parts"),
    [
        ("a.py", PY + 'print("S1", S1, "S2", S2, "V", V)', {"S1": ("", ""), "S2": ("", ""), "V": ("", "")}),
        ("a.py", PY + 'print("MW", S1, "Mvar", S2)', {"S1": ("", "MW"), "S2": ("", "Mvar")}),
        (
            "a.py",
            PY + 'print(S1, "kNm", S2)\nprint("Rs =", Rs)',
            {"S1": ("", "kNm"), "S2": ("", ""), "Rs": ("", "")},
        ),
        (
            "a.py",
            PY + "for name, s in (('one', S1), ('two', S2)):\n    t = 2*s\n    print(name, s, t)",
            {"S1": ("", ""), "S2": ("", "")},
        ),
        (
            "a.py",
            PY + "print(V)\nprint('it trips' if S1 > S2 else 'it holds')",
            {"V": ("", ""), "S1 > S2": ("it trips", "")},
        ),
        ("a.m", M + "fprintf('%g kV/us, %g kg/day', x, y)", {"x": ("", "kV/us"), "y": ("", "")}),
        ("a.m", M + "fprintf('%g V %g A', x, y)", {"x": ("", "V"), "y": ("", "A")}),
        (
            "a.m",
            M + "fprintf('sag %g m, span %g km', [x y]/10)",
            {"x/10": ("sag", "m"), "y/10": ("span", "km")},
        ),
        ("a.m", M + "fprintf('sag %g m, span %g km', w)\nz", {"w": ("", ""), "z": ("", "")}),
        ("a.m", M + "for q = [x y], r = q^2; disp(r), end", {"x": ("", ""), "y": ("", "")}),
        (
            "a.m",
            M + "if x > y, disp('too hot'), else, disp('all is well'), end\nz",
            {"x > y": ("too hot", ""), "z": ("", "")},
        ),
        (
            "a.m",
            M + "eff = x*y;\ndisp('x y eff'), disp([x y eff])",
            {"x": NONE, "y": NONE, "eff": ("efficiency", "")},
        ),
        ("a.m", M + "[x; y - z; w(1)]", {"x": NONE, "y - z": NONE, "w(1)": ("first entry of w", "")}),
        ("a.m", M + "fprintf('%g kV\\n', [x, ...\n y]')", {"x": ("", "kV"), "y": ("", "kV")}),
        ("a.m", M + "eff = x*y;\ndisp([x y; z eff])", {"[x y; z eff]": NONE, "w": NONE}),
        (
            "a.py",
            "import numpy as np\n" + PY + "print(np.array([S1, S2]), [V])",
            dict.fromkeys(["S1", "S2", "V"], NONE),
        ),
        ("a.m", M + "eff = x*y;\ndisp(1 - eff), z", {"1 - eff": ("", ""), "z": ("", "")}),
        (
            "a.m",
            M + "Vs = x*2, Is = y*2, Pm = z*2, If = x*3",
            dict.fromkeys(["Vs", "Is", "Pm", "If"], ("", "")),
        ),
        (
            "a.m",
            "% a short line\n" + M + "Vs = x*2, VR = y*2",
            {"Vs": ("sending-end voltage", ""), "VR": ("", "")},
        ),
    ],
)
def test_what_is_printed_is_asked_with_its_own_words_or_none(tmp_path, name, code, parts):
    assert asked(tmp_path, name, code) == parts


@pytest.mark.parametrize(
    ("comment", "label"),
    [
        ("uF, star", ("", "uF")),
        ("kV, line to line voltage", ("line to line voltage", "kV")),
        ("breaker open", NONE),
        ("at full load (A)", ("", "A")),
        ("no load", NONE),
        ("neglecting losses", NONE),
        ("load removed", NONE),
        ("no-load losses of unit 2", ("no-load losses of unit 2", "")),
        ("current with the breaker open", ("current with the breaker open", "")),
    ],
)
def test_a_comment_is_an_ask_only_if_it_names_a_quantity(tmp_path, comment, label):
    assert asked(tmp_path, "a.m", f"{M}q = x*2 % {comment}\n")["q"] == label


SIZES = "a = 3.1; b = 3.3; c = 3.2\nx = 2*a; y = 2*b; z = 2*c\n"


@pytest.mark.parametrize(
    ("name", "code", "choices"),
    [
        ("a.m", "[~, w] = min([x y z])", "xyz"),
        ("a.m", "[least, w] = min([x, y, z]); disp(w)", "xyz"),
        ("a.py", "import numpy as np\nw = np.argmin([x, y, z])\nprint(w)", "xyz"),
        ("a.m", "w = 'p';\nif z < min(x, y), w = 'r'; elseif y < x, w = 'q'; end\ndisp(w)", "prq"),
        ("a.py", "w = 'p' if x <= min(y, z) else 'q' if y <= z else 'r'\nprint(w)", "pqr"),
    ],
)
def test_a_word_or_a_place_in_a_list_is_a_choice(tmp_path, name, code, choices):
    fields, problem = draft(write(tmp_path, {name: SIZES + code}))
    assert [part["choices"] for part in fields["part"] if part["name"] == "w"] == [list(choices)]
    assert "{{ w" in fields["explanation"] and "{{ w" not in fields["statement"]
    for student in range(5):
        variant = problem.variant("trial", str(student))
        given = variant.given.model_dump()
        least = min(zip((given[each] for each in "abc"), sorted(choices), strict=True))[1]
        assert variant.parts["w"].word_for(variant.key["w"]) == least


@pytest.mark.parametrize(
    ("name", "code", "words"),
    [
        ("a.m", "v = [x y z]; [~, w] = max(v)", "w is left as a comment, since its choices"),
        ("a.m", "names = {'p', 'q'}; w = names{1 + (x > y)}", "w is left as a comment, since its choices"),
        ("a.m", "if x < y, w = 1; else, w = 2; end\nw", "w is left as a comment, since it is 0 or ±1"),
        ("a.m", "if x > y, disp('p'), elseif y > z, disp('q'), end", "line 3 prints it without"),
        ("a.py", "if x > y: print('p')\nelif y > z: print('q')", "line 3 prints it without"),
    ],
)
def test_a_printed_choice_that_cannot_be_drafted_is_said(tmp_path, name, code, words):
    solution = open_solution(write(tmp_path, {name: SIZES + code}))
    drafted = draft_script(solution, Typist(solution, lambda _: None))
    assert words in " ".join(drafted.to_read()) and tomllib.loads(drafted.text())["part"]


def test_a_verdict_is_a_part_and_a_denial_keeps_its_sense(tmp_path):
    code = "Pm = 0.9; Pmax = 0.95;\nmargin = Pmax/Pm*2\nif Pm > Pmax, disp('it is not stable'), end"
    fields, problem = draft(write(tmp_path, {"hold.m": code}))
    assert fields["part"][1]["ask"] == "whether this holds: it is not stable"
    assert "{{ Pm > Pmax }}" in fields["explanation"]
    assert problem.textbook.parts["verdict"].word_for(problem.textbook.key["verdict"]) == "no"


BISECTION = """cap = 100; demand = 93; slope = 0.05;
low = 2; high = 40;
while high - low > 1e-6
    price = (low + high)/2;
    if min((price - 4)/slope, cap) > demand, high = price; else, low = price; end
end
price
"""


def test_a_loops_bound_is_no_data_and_no_students_key(tmp_path):
    fields, problem = draft(write(tmp_path, {"price.m": BISECTION}))
    assert "high" not in fields["statement"] and "low`" not in fields["statement"]
    assert "while high" in fields["explanation"] and "{{ price }}" in fields["explanation"]
    for student in range(20):
        variant = problem.variant("trial", str(student))
        given = variant.given.model_dump()
        assert variant.key["price"] == pytest.approx(4 + given["slope"] * given["demand"], rel=1e-5)


def test_a_draw_that_fails_goes_and_the_parts_stay(tmp_path):
    code = "N = 1455; R = 0.35; V = 230.5;\ns = (1500 - N)/1500;\nZ = R/max(s, 0)\nI = V/Z\nP = V*I"
    fields, _ = draft(write(tmp_path, {"motor.m": code}))
    assert [part["name"] for part in fields["part"]] == ["Z", "I", "P"] and fields["draw"].keys() == {
        "R",
        "V",
    }


@pytest.mark.parametrize("name", ["bank.m", "bank.py"])
def test_draws_that_take_a_key_to_zero_or_past_it_are_passed_over(tmp_path, name):
    code = "P = 500; pf1 = 0.7; pf2 = 0.95;\ndS = P/pf1 - P/pf2\nless = -dS/3\n"
    fields, problem = draft(write(tmp_path, {name: code + "print(dS, less)" * name.endswith("py")}))
    assert [part["name"] for part in fields["part"]] == ["dS", "less"] and "pf2" in fields["draw"]
    drawn = [problem.variant("other", str(student)).given.drawn for student in range(30)]
    assert all(each["pf1"] < each["pf2"] for each in drawn)


def test_a_printed_result_that_is_left_out_is_said(tmp_path):
    source = write(tmp_path, {"z.m": "Sb = 100; X = 45.5;\nhalf = Sb/2\nx = X/Sb"})
    output = psa("author", source, "-o", tmp_path / "out", "--variants", 10).output
    assert "to do  half is left as a comment, since it is the same for everyone." in output


def test_standard_sizes_stay_and_a_lone_given_is_drawn_finely(tmp_path):
    code = "Sb = 100; CT = 400; t = [11 132]; x = 0.12;\nX = x*t(2)^2/t(1)/Sb*CT"
    fields, _ = draft(write(tmp_path, {"x.m": code}))
    assert fields["draw"] == {"x": {"spread": 0.2, "step": 0.001}}


def test_a_guess_is_said_to_be_one(tmp_path):
    source = write(
        tmp_path, {"pf.m": "pf = input('Power factor? '); P = input('Load (MW)'); Q = P*tan(acos(pf))"}
    )
    assert draft(source)[0]["given"] == {"pf": 0.8, "P": 50}
    assert (tmp_path / "problems/pf.toml").read_text("utf-8").count("a guess") == 2


@pytest.mark.parametrize(
    ("files", "signature"),
    [
        (
            {
                "dispatch.m": EXAMPLES["dispatch.m"].replace("low = 0", "% demand: the load (MW)\nlow = 0"),
                "lab.m": "c = [5.3 0.004; 5.5 0.006];\n[P, L] = dispatch(c, [100 450; 100 350], 2*250)",
            },
            "[P, lambda] = dispatch(cost, limits, demand)",
        ),
        (
            {"share.py": SHARE},
            "P = share(demand, n)",
        ),
    ],
)
def test_a_function_becomes_a_task_with_an_example_from_a_call(tmp_path, files, signature):
    write(tmp_path, files)
    _, task = draft(tmp_path / next(iter(files)))
    assert (task.signature("matlab"), task.arguments["demand"]) == (signature, "the load (MW)")
    demands = [dict(zip(task.arguments, case.inputs, strict=True))["demand"] for case in task.public]
    assert demands == [500] and repr(task.hidden_cases("s", "a")) != repr(task.hidden_cases("s", "b"))


@pytest.mark.parametrize(
    ("name", "code", "message"),
    [
        ("a.m", "x = 1;\ny = x(3)", "a.m, line 2: "),
        ("a.m", "x = 1; plot(x)", "it works out nothing to ask for"),
        ("a.m", "function show(x)\ndisp(x)", "returns a result"),
        ("a.py", "x = (", "a.py, line 1: this is not Python"),
        ("a.ipynb", "{", "a damaged notebook"),
        ("a.docx", "", "a solution is a .m, .mlx, .py or .ipynb file"),
    ],
)
def test_what_cannot_be_drafted_is_said_and_nothing_is_written(tmp_path, name, code, message):
    result = psa("author", write(tmp_path, {name: code}), "-o", tmp_path / "out")
    assert result.exit_code == 2 and message in result.output, result.output
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("Enter the length of the line in km: ", ("length of the line", "km")),
        ("inductance, milli H/km", ("inductance", "mH/km")),
        ("Shunt capacitance (microfarads per km)", ("shunt capacitance", "µF/km")),
        ("TOTAL COST ($/hr)", ("total cost", "$/h")),
        ("Spacing between A and B", ("spacing between A and B", "")),
        ("current in phase A", ("current in phase A", "")),
        ("reactance at 60 Hz", ("reactance at 60 Hz", "")),
        ("p.u.", ("", "pu")),
        ("kV/cm rms", ("", "kV/cm")),
        ("A, per phase", ("", "")),
        ("kV line to line", ("", "kV")),
        ("tower height m: ", ("tower height", "m")),
        ("Enter the surface factor m: ", ("surface factor m", "")),
        ("shaft torque (N-m)", ("shaft torque", "Nm")),
        ("ambient, deg C", ("ambient", "°C")),
        ("area in mm2", ("area", "mm2")),
    ],
)
def test_words_and_units_in_a_comment(text, label):
    assert label_in(text) == label
