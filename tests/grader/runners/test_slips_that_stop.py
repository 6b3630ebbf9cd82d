"""Beginners' slips, most of which stop the code or keep it from parsing. Each program is right once it is mended."""

import random
import re
from dataclasses import replace

import pytest

from grader.marking.code import slips
from grader.marking.code.repair.typos.run_errors import FailingText
from grader.marking.code.repair.typos.syntax_errors import UnparsedText
from grader.model.assignment import SetTask
from problems.bank import bank_item
from psa_matlabish import syntax
from tests.code_marking import by_cases, notebook, score, solutions, told, verdicts

ONE_SLIP = 8.5

YBUS = """import numpy as np
# A transformer's tap is at its first bus.
def stamp(Y, p, q, y, a):
    Y[p, p] += y / a**2
    Y[q, q] += y
    Y[p, q] -= y / a
    Y[q, p] -= y / a
    return Y
def build_ybus(linedata):
    n = int(linedata[:, :2].max())
    Y = np.zeros((n, n), dtype=complex)
    for start, end, R, X, B, a in linedata:
        p, q = int(start) - 1, int(end) - 1
        if a == 0:
            a = 1
        Y = stamp(Y, p, q, 1 / (R + 1j * X), a)
        for k in (p, q):
            Y[k, k] += 1j * B
    print("buses: " + str(n))
    return Y
"""
YBUS_M = """function Y = build_ybus(linedata)
% count the buses
n = max(max(linedata(:, 1:2)));
Y = zeros(n);
for k = 1:size(linedata, 1)
    ends = linedata(k, 1:2);
    a = linedata(k, 6);
    if a == 0
        a = 1;
    end
    y = admittance(linedata, k);
    Y(ends, ends) = Y(ends, ends) + y * [1/a; -1] * [1/a, -1] + 1i*linedata(k, 5) * eye(2);
end
disp('done');
end
function y = admittance(table, k)
y = 1 / complex(table(k, 3), table(k, 4));
end
"""
KRON = """import numpy as np
class Network:
    def __init__(self, Y):
        self.Y = Y
    def pivot(self):
        return self.Y[0, 0]
    def shrink(self):
        self.Y = self.Y[1:, 1:] - np.outer(self.Y[1:, 0], self.Y[0, 1:]) / self.pivot()
def kron_reduce(Y, n):
    network, goes = Network(Y), list(range(n + 1))
    goes.remove(0)
    for _ in goes:
        network.shrink()
    return network.Y
"""
KRON_AT_ONCE = """import numpy as np
def kron_reduce(Y, n):
    size = Y.shape[0]
    return Y[n:size, n:] - Y[n:, :n] @ np.linalg.inv(Y[:n, :n]) @ Y[:n, n:]
"""
KRON_M = """function R = kron_reduce(Y, n)
R = Y;
if n > 0
    R = kron_reduce(Y(2:end, 2:end) - Y(2:end, 1) * Y(1, 2:end) / Y(1), n - 1);
end
"""
FAULT = """def bus_fault(Zbus, k, Zf):
    If = 1 / (Zbus[k - 1, k - 1] + Zf)
    V = []
    for bus in range(len(Zbus)):
        V.append(1 - Zbus[bus, k - 1] * If)
    return If, V
"""
FAULT_M = """function [If, V] = bus_fault(Zbus, k, Zf)
If = 1 / (Zbus(k, k) + Zf);
V = 1 - Zbus(:, k) * If;
end
"""
DISPATCH = """import numpy as np
def economic_dispatch(cost, limits, B, demand):
    low, high, short = 0, 200, 1
    while abs(short) > 1e-7:
        lam = (low + high) / 2
        P = np.clip((lam - cost[:, 0]) / (2 * cost[:, 1] + 2 * lam * B), *limits.T)
        loss = sum(B * P**2)
        short = demand + loss - sum(P)
        low, high = (lam, high) if short > 0 else (low, lam)
    return P, lam, loss
"""
CHECKED_M = FAULT_M.replace("If = 1", "arguments\n    Zbus\n    k (1, 1)\n    Zf = 0\nend\nIf = 1").replace(
    "V = 1 - Zbus(:, k) * If;", "for m = 1:length(Zbus)\n    V(m) = 1 - Zbus(m, k) * If;\nend"
)
YBUS_IN_LISTS = re.sub(r"Y\[(\w), (\w)\]", r"Y[\1][\2]", YBUS).replace(
    "np.zeros((n, n), dtype=complex)", "[[0] * n for _ in range(n)]"
)
KRON_IN_PLACE = """def eliminate(Y, p):
    Y[:] = Y - Y[:, [p]] * Y[p] / Y[p, p]
def kron_reduce(Y, n):
    for p in range(n):
        eliminate(Y, p)
    return Y[n:, n:]
"""
FAULT_BY_LOGS = "from cmath import exp, log\n" + FAULT.replace(
    "1 / (Zbus[k - 1, k - 1] + Zf)", "exp(-log(complex(Zbus[k - 1, k - 1] + Zf)))"
)
TWO_LOOPS = """def bus_fault(Zbus, k, Zf):
    V = []
    for bus in range(len(Zbus)):
        z = Zbus[bus, k - 1]
        if bus == k - 1:
            If = 1 / (z + Zf)
    for m in range(len(Zbus)):
        z = Zbus[m, k - 1]
        V.append(1 - z * If)
    return If, V
"""
TASK_OF = {"build_ybus": "ybus", "kron_reduce": "kron", "bus_fault": "fault", "economic_dispatch": "dispatch"}

SLIPS = [
    ("a mark left out", YBUS, "in linedata:", "in linedata"),
    ("a bracket left out", YBUS, "1j * X), a)", "1j * X, a)"),
    ("a bracket left out", YBUS, "int(start)", "intstart)"),
    ("the wrong bracket", YBUS, "Y[q, q] +=", "Y[q, q) +="),
    ("a quote left out", YBUS, '"buses: "', '"buses: '),
    ("a stray character", YBUS, ".max())", ".max())s"),
    ("the wrong mark", YBUS, "a == 0", "a = 0"),
    ("an operator left out", YBUS, "1j * B", "1j B"),
    ("an operator left out", YBUS, "n = int", "n int"),
    ("indentation", YBUS, "    Y[q, q]", "     Y[q, q]"),
    ("a line that is not code", YBUS, "# A transformer's", "A transformer"),
    ("a misspelt word", YBUS, "return Y\ndef", "retrun Y\ndef"),
    ("a misspelt word", YBUS, "import numpy", "import nunpy"),
    ("a misspelt word", YBUS, "np.zeros", "np.zeors"),
    ("another language's way", YBUS, "1j", "1i"),
    ("an import left out", YBUS, "import numpy as np\n", ""),
    ("a statement that fails, and is not needed", YBUS, "str(n)", "n"),
    ("a value of the wrong type", YBUS, "int(start) - 1, int(end) - 1", "start - 1, end - 1"),
    ("a call's arguments", YBUS, "((n, n),", "(n, n,"),
    ("a call's arguments", YBUS, "1j * X), a)", "1j * X))"),
    ("a value not passed on", YBUS, "y, a):|X), a)", "y):|X))"),
    ("a result not returned", YBUS, "    return Y\ndef", "def"),
    ("values left over", KRON_AT_ONCE, "size = Y.shape[0]", "size, = Y.shape"),
    ("self left out", KRON, "self.pivot()", "pivot()"),
    ("a call's arguments", KRON, "def shrink(self)", "def shrink()"),
    ("a call's arguments", KRON, "self.pivot()", "self.pivot"),
    ("a value of the wrong type", KRON, "list(range(n + 1))", "range(n + 1)"),
    ("another library's name", KRON_AT_ONCE, "np.linalg.inv", "np.inv"),
    ("an index or a bound", KRON_AT_ONCE, "shape[0]", "shape(0)"),
    (
        "a list that must grow",
        FAULT,
        "V.append(1 - Zbus[bus, k - 1] * If)",
        "V[bus] = 1 - Zbus[bus, k - 1] * If",
    ),
    ("a forgotten statement", FAULT, "    V = []\n", ""),
    ("an index or a bound", FAULT, "range(len(Zbus))", "range(1, len(Zbus) + 1)"),
    ("a result not returned", FAULT, "return If, V", "print(If, V)"),
    ("a reserved word as a name", DISPATCH, "lam", "lambda"),
    ("a forgotten statement", DISPATCH, "high, short = 0, 200, 1", "high = 0, 200"),
    (
        "a variable that hides a function",
        DISPATCH,
        "        short = demand + loss - sum(P)",
        "        sum = demand + loss\n        short = sum - sum(P)",
    ),
    ("text for a number", DISPATCH, "return P, lam,", 'return P, f"{lam:.3f} per MWh",'),
    ("a bracket left out", YBUS_M, "(:, 1:2)))", "(:, 1:2))"),
    ("a line that is not code", YBUS_M, "% count the buses", "(a) count the buses"),
    ("an end left out", YBUS_M, "        a = 1;\n    end\n", "        a = 1;\n"),
    ("an end too many", YBUS_M, "end\ndisp", "end\nend\ndisp"),
    ("= for ==", YBUS_M, "if a == 0\n        a = 1;", "if a = 2\n        y = 1;"),
    ("another language's way", YBUS_M, "table(k, 3), table(k, 4)", "table[k, 3], table[k, 4]"),
    ("a misspelt word", YBUS_M, "= zeros", "= zeors"),
    ("another library's name", YBUS_M, "size(linedata, 1)", "len(linedata(:, 1))"),
    ("the wrong size", YBUS_M, "size(linedata, 1)", "length(linedata)"),
    ("a row for a column", YBUS_M, "[1/a; -1]", "[1/a, -1]"),
    ("an index or a bound", YBUS_M, "1:size(linedata, 1)", "0:size(linedata, 1) - 1"),
    ("an index or a bound", KRON_M, "n - 1", "n"),
    ("a loop of one pass", YBUS_M, "for k = 1:size(linedata, 1)", "rows = size(linedata, 1);\nfor k = rows"),
    ("two comparisons in a chain", KRON_M, "n > 0", "0 < n < 99"),
    (
        "another language's way",
        YBUS_M,
        "a = 1;",
        "a = 1;\n    else if a < 0\n a = -a;\n    else if a > 9\n a = 9;",
    ),
    ("a row for a column", DISPATCH, "cost[:, ", "cost[:]["),
    ("one list for every row", YBUS_IN_LISTS, "[[0] * n for _ in range(n)]", "[[0] * n] * n"),
    ("an operator", KRON_AT_ONCE, " @ ", " * "),
    ("a result not returned", KRON_IN_PLACE, "Y[:] =", "Y ="),
    ("math for cmath", FAULT_BY_LOGS, "from cmath", "from math"),
    ("a forgotten statement", TWO_LOOPS, "        z = Zbus[m, k - 1]\n", ""),
    (
        "a function that hides a variable",
        FAULT,
        "Zbus[bus, k - 1]|    V = []",
        "k(bus)|    V = []\n    def k(bus): return Zbus[bus, k - 1]",
    ),
    ("clear within a function", FAULT_M, "If = 1", "clear all\nIf = 1"),
    ("a result not returned", FAULT_M, "[If, V] =", "If ="),
    ("an index or a bound", CHECKED_M, "1:length(Zbus)", "2:length(Zbus)"),
]


def marked(marker, text, *, as_notebook=False):
    function = next(name for name in TASK_OF if name in text)
    files = {function + (".m" if text.startswith("function") else ".py"): text}
    files = {"work.ipynb": notebook("md Hello", text, "x = (")} if as_notebook else files
    return marker.parts(files, SetTask(replace(bank_item(f"code-{TASK_OF[function]}"), slips=())))


def with_slip(text, right, slipped):
    for old, new in zip(right.split("|"), slipped.split("|"), strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


@pytest.mark.parametrize(
    ("kind", "text", "right", "slipped"),
    [
        pytest.param(*row, id=row[0], marks=[pytest.mark.octave] * row[1].startswith("function"))
        for row in SLIPS
    ],
)
def test_it_costs_one_slip_and_its_line_is_shown(marker, kind, text, right, slipped):
    slipped_text = with_slip(text, right, slipped)
    parts = marked(marker, slipped_text)
    assert ONE_SLIP <= score(parts) < 10, told(parts)
    (found,) = [part for part in parts if part.slip]
    assert found.mistake == f"one slip ({kind})"
    assert found.slip.written.strip() == slipped_text.split("\n")[found.slip.line - 1].strip()


def test_a_notebooks_slip_is_found_in_its_own_cell_though_another_is_broken_too(marker):
    parts = marked(marker, with_slip(FAULT, "(Zbus)):", "(Zbus))"), as_notebook=True)
    assert score(parts) == ONE_SLIP
    assert "work.ipynb, cell 2, line 4 reads" in told(parts)


def test_a_helpers_slip_is_found_in_its_file(marker):
    stamp, main = YBUS.split("def build")
    files = {"tools.py": stamp.replace("y, a):", "y, a)"), "a.py": f"from tools import *\ndef build{main}"}
    assert "tools.py, line 3 reads" in told(marker.parts(files, "code-ybus"))


def test_a_typing_error_does_not_lift_code_that_is_wrong_besides(marker):
    parts = marked(marker, with_slip(FAULT, "(Zbus)):|1 / (Zbus", "(Zbus))|(Zbus"))
    assert (score(parts), verdicts(parts)) == (0, {"error"})


def test_where_a_slip_costs_everything_a_syntax_error_scores_nothing(marker):
    assert score(marker.parts({"a.py": with_slip(FAULT, "(Zbus)):", "(Zbus))")}, by_cases("code-fault"))) == 0


@pytest.mark.octave
def test_a_function_that_matlab_may_have_is_still_held(marker):
    assert verdicts(marked(marker, with_slip(YBUS_M, "n = max(max(", "n = max(max2("))) == {"held"}


def test_an_arguments_block_is_not_blamed_for_another_lines_error():
    with pytest.raises(syntax.MatlabSyntaxError) as raised:
        syntax.parse(with_slip(CHECKED_M, "Zbus(m, k)", "Zbus(m k)"))
    assert "closes nothing" not in str(raised.value)


@pytest.mark.parametrize(("language", "text"), [("python", YBUS), ("python", DISPATCH), ("matlab", YBUS_M)])
def test_a_lost_bracket_is_among_the_retypings_wherever_it_was(language, text):
    for bracket in re.finditer(r"[()[\]]", text):
        broken = text[: bracket.start()] + text[bracket.end() :]
        listed = UnparsedText(broken, language).retypings(text.count("\n", 0, bracket.start()))
        assert text.replace(" ", "") in {each.applied(broken).replace(" ", "") for each in listed}, bracket


@pytest.mark.parametrize(("language", "text"), [("python", KRON), ("matlab", YBUS_M)])
def test_a_retyping_of_any_damaged_text_changes_few_of_its_lines(language, text):
    chance = random.Random(13)
    for _ in range(40):
        start = chance.randrange(len(text))
        damaged = text[:start] + chance.choice(["", "'", '"""', "%{\n", "\\", "é(", "\t"]) + text[start + 9 :]
        line, word = chance.randrange(damaged.count("\n")), chance.choice(re.findall(r"\w+", damaged))
        listed = UnparsedText(damaged, language).retypings(line)
        listed += FailingText(damaged, language).retypings(line, f"name '{word}' is not defined")
        for each in listed:
            assert each.applied(damaged).count("\n") - damaged.count("\n") == each.is_new_line


def test_a_wrong_indentation_is_told_in_spaces(marker):
    assert "Indented by 4 spaces," in told(marked(marker, with_slip(FAULT, "    V = []", "     V = []")))


@pytest.mark.parametrize(
    "habit",
    [
        ("np.linalg.inv(np.transpose(columns)) @ error", "linalg.solve(np.transpose(columns), error)"),
        ("+= 1e-7", "+= 1.0e-7"),
        ("        columns = []", "        print(columns := [])"),
    ],
)
def test_a_trial_runs_newtons_method_as_it_is_written(marker, monkeypatch, habit):
    """Or else the right edit would seem to fail."""
    monkeypatch.setattr(slips, "_imitated", lambda *_: None)
    text = "from scipy import linalg\n" + with_slip(solutions("code-newton", "python")[1], *habit)
    text = with_slip(text, "list(state[:, 1])", "list(state[:, 2])")
    assert any(part.slip for part in marker.parts({"a.py": text}, "code-newton"))
