"""Slips of the language, and assumptions that the examples happen to meet. Each program is right once it is mended."""

from dataclasses import replace

import pytest

from grader.marking.code import slips
from grader.model.assignment import SetTask
from problems.bank import bank_item
from tests.code_marking import score, told

ONE_SLIP = 8.5

FAULT = """import numpy as np
def bus_fault(Zbus, k, Zf):
    If = 1 / (Zbus[k - 1, k - 1] + Zf)
    return If, 1 - Zbus[:, k - 1] * If
"""
FAULT_M = """function [If, V] = bus_fault(Zbus, k, Zf)
V = [];
If = 1 / (Zbus(k, k) + Zf);
V = 1 - Zbus(:, k) * If;
"""
KRON = """import numpy as np
def kron_reduce(Y, n):
    goes, stays = list(range(n)), list(range(n, len(Y)))
    A = Y[np.ix_(goes, goes)]
    return Y[n:, n:] - Y[n:, :n] @ np.linalg.inv(A) @ Y[:n, n:]
"""
KRON_BY_STEPS = """import numpy as np
def without(Y, p):
    Y = Y - np.outer(Y[:, p], Y[p]) / Y[p, p]
    return np.delete(np.delete(Y, p, 0), p, 1)
def kron_reduce(Y, n):
    for k in range(n):
        Y = without(Y, 0)
    return Y
"""
KRON_M = """function R = kron_reduce(Y, n)
stays = n+1:size(Y, 1);
R = Y(stays, stays) - Y(stays, 1:n) / Y(1:n, 1:n) * Y(1:n, stays);
"""
STATE_M = """function A = state_matrix(K1, K2, K3, K4, T3, H, KD, f)
A = [-[KD K1 K2] / (2*H); 2*pi*f 0 0; 0 -K3*K4/T3 -1/T3];
"""
EULER = """import numpy as np
def swing_euler(Pm, E, V, X1, X2, X3, H, f, tc, tf, Dt):
    def F(x, X):
        return np.array([x[1], np.pi * f / H * (Pm - E * V / X * np.sin(x[0]))])
    steps = int(round(tf / Dt))
    t = np.linspace(0, tf, steps + 1)
    x = np.array([np.arcsin(Pm * X1 / E / V), 0])
    states = [x]
    for start in t[:-1]:
        is_faulted = start < tc - 1e-9
        X = X3
        if is_faulted:
            X = X2
        x = x + Dt * (F(x, X) + F(x + Dt * F(x, X), X)) / 2
        states.append(x)
    return t, np.degrees(np.array(states)[:, 0])
"""
RK4 = """from math import asin, degrees, pi, sin
def swing_rk4(Pm, E, V, X1, X2, X3, H, f, tc, tf, Dt):
    d, w, c = asin(Pm * X1 / E / V), 0, Dt * pi * f / H
    t, delta = [n * Dt for n in range(round(tf / Dt) + 1)], []
    for now in t:
        delta.append(degrees(d))
        peak = E * V / (X2 if now < tc - 1e-9 else X3)
        k1, l1 = Dt * w, c * (Pm - peak * sin(d))
        k2, l2 = Dt * (w + l1 / 2), c * (Pm - peak * sin(d + k1 / 2))
        k3, l3 = Dt * (w + l2 / 2), c * (Pm - peak * sin(d + k2 / 2))
        k4, l4 = Dt * (w + l3), c * (Pm - peak * sin(d + k3))
        d, w = d + (k1 + 2 * k2 + 2 * k3 + k4) / 6, w + (l1 + 2 * l2 + 2 * l3 + l4) / 6
    return t, delta
"""
ZBUS = """import numpy as np
class Network:
    def __init__(self, size):
        self.Z, self.reached = np.zeros((size, size), complex), 0
def build_zbus(zdata):
    network = Network(int(zdata[:, :2].max()) + 1)
    Z = network.Z
    for row in zdata:
        p, q = sorted(map(int, row[:2]))
        z = complex(row[2], row[3])
        if q > network.reached:
            Z[q], Z[:, q], network.reached = Z[p], Z[:, p], q
            Z[q, q] = Z[p, p] + z
        else:
            c = network.Z[:, p] - Z[:, q]
            Z -= np.outer(c, c) / (z + c[p] - c[q])
    return Z[1:, 1:]
"""
LINE = """import math
import numpy as np
def long_line_model(z, y, km):
    if y == 0:
        return [[1, z * km], [0, 1]], z * km, 0
    g = np.sqrt(z * y) * km
    A, B = np.cosh(g), z * km * np.sinh(g) / g
    return [[A, B], [(A * A - 1) / B, A]], B, 2 * (A - 1) / B
"""
LINE_M = """function [T, Zpi, Ypi] = long_line_model(z, y, km)
T = expm([0 z; y 0] * km);
Zpi = T(1, 2);
Ypi = 2 * T(2, 1) / (1 + T(1, 1));
"""
DC_FLOW = """import numpy as np
def dc_flow(lines, P, slack):
    C = np.zeros((len(lines), len(P)))
    for row, ends in enumerate(lines[:, :2].astype(int) - 1):
        C[row, ends] = 1, -1
    B = C.T / lines[:, 3] @ C
    B[slack - 1], P[slack - 1] = 0, 0
    B[slack - 1, slack - 1] = 1
    angles = np.linalg.solve(B, P)
    return np.degrees(angles), C @ angles / lines[:, 3]
"""
DISPATCH = """import numpy as np
def economic_dispatch(cost, limits, B, demand):
    low, high = 0, 100
    while high - low > 1e-7:
        lam = (low + high) / 2
        P = np.clip((lam - cost[:, 0]) / (2 * cost[:, 1] + 2 * lam * B), *limits.T)
        low, high = (low, lam) if P.sum() - B @ P**2 > demand else (lam, high)
    return P, lam, B @ P**2
"""

YBUS = """import numpy as np
def build_ybus(linedata):
    (p, q), (R, X, B, a) = linedata[:, :2].T.astype(int) - 1, linedata[:, 2:].T
    y, Y = 1 / (R + 1j * X), np.zeros((max(*p, *q) + 1,) * 2, complex)
    for i, k, value in [(p, p, y / a**2 + 1j * B), (q, q, y + 1j * B), (p, q, -y / a), (q, p, -y / a)]:
        np.add.at(Y, (i, k), value)
    return Y
"""

MENDED = {
    "an index that repeats": ("ybus", YBUS, "np.add.at(Y, (i, k), value)", "Y[i, k] += value"),
    "round brackets": ("fault", FAULT, "Zbus[k - 1, k - 1]", "Zbus(k - 1, k - 1)"),
    "one subscript": ("fault", FAULT_M, "Zbus(:, k)", "Zbus(k)"),
    "a misspelt result": ("fault", FAULT_M, "V = 1", "v = 1"),
    "a power for an inverse": ("kron", KRON, "np.linalg.inv(A)", "A**-1"),
    "a diagonal for a block": ("kron", KRON, "Y[np.ix_(goes, goes)]", "Y[goes, goes]"),
    "a counter in an array that shrinks": ("kron", KRON_BY_STEPS, "without(Y, 0)", "without(Y, k)"),
    "the examples' size": ("kron", KRON_M, "size(Y, 1)", "4"),
    "a space after a minus": ("state-matrix", STATE_M, " -1/T3", " - 1/T3"),
    "a state changed in place": ("euler", EULER, "x = x + Dt", "x += Dt"),
    "a count that is no integer": ("euler", EULER, "int(round(tf / Dt))", "np.round(tf / Dt)"),
    "a test the wrong way round": ("euler", EULER, "if is_faulted", "if not is_faulted"),
    "the other increment": ("rk4", RK4, "d + k2 / 2", "d + l2 / 2"),
    "attributes named as variables are": ("zbus", ZBUS, "Z -= np", "Z += np"),
    "the last entry for a bus's": ("zbus", ZBUS, "Z[p, p] + z", "Z[-1, -1] + z"),
    "the real root": ("long-line", LINE, "np.sqrt", "math.sqrt"),
    "exp of a matrix": ("long-line", LINE_M, "expm", "exp"),
    "a magnitude for a part": (
        "dc-flow",
        DC_FLOW,
        "C.T / lines[:, 3]",
        "C.T / np.hypot(lines[:, 2], lines[:, 3])",
    ),
    "a test for an assignment": ("dc-flow", DC_FLOW, "1] = 1", "1] == 1"),
}
KNOWN_BY_RESULTS = {
    "Zf taken without its real part": ("fault", FAULT, "+ Zf", "+ 1j * np.imag(Zf)"),
    "Zf taken as imaginary": ("fault", FAULT, "+ Zf", "+ 1j * abs(Zf)"),
    "the ends in lines sorted": ("dc-flow", DC_FLOW, "C[row, ends]", "C[row, [min(ends), max(ends)]]"),
    "pivot left out": ("kron", KRON_BY_STEPS, " / Y[p, p]", ""),
}
UNSEEN_IN_EXAMPLES = {
    "rows that repeat": ("zbus", ZBUS, "row in zdata:", "row in dict.fromkeys(map(tuple, zdata)):"),
    "only inductive links": (
        "kron",
        KRON_BY_STEPS,
        "np.outer(Y[:, p],",
        "np.outer(Y[:, p] * (Y[:, p].imag > 0),",
    ),
    "symmetry among the nodes that go": ("kron", KRON, "inv(A)", "inv(A.T)"),
    "a short line": ("long-line", LINE, "y == 0", "km < 50"),
    "little charging": ("long-line", LINE, "y == 0", "abs(y) < 1e-6"),
    "cheap power": ("dispatch", DISPATCH, "0, 100", "0, 30"),
}


def each_of(table):
    rows = (
        pytest.param(name, *row, id=name, marks=[pytest.mark.octave] * row[1].startswith("function"))
        for name, row in table.items()
    )
    return pytest.mark.parametrize(("name", "task", "text", "right", "slipped"), list(rows))


def marked(marker, setting, text):
    return marker.parts(
        {setting.task.function + (".m" if text.startswith("function") else ".py"): text}, setting
    )


@each_of(MENDED)
def test_an_edit_mends_it(marker, monkeypatch, name, task, text, right, slipped):
    monkeypatch.setattr(slips, "SEARCH_WORK", slips.SEARCH_WORK / 2)
    assert text.count(right) == 1
    parts = marked(
        marker, SetTask(replace(bank_item(f"code-{task}"), slips=())), text.replace(right, slipped)
    )
    assert score(parts) == ONE_SLIP, told(parts)
    assert any(part.slip and slipped in part.slip.written and part.slip.mended for part in parts), told(parts)


@each_of(KNOWN_BY_RESULTS)
def test_its_results_name_it(marker, monkeypatch, name, task, text, right, slipped):
    monkeypatch.setattr(slips, "_mended", lambda *_: None)
    parts = marked(marker, SetTask(bank_item(f"code-{task}")), text.replace(right, slipped))
    assert score(parts) == ONE_SLIP
    assert {part.mistake for part in parts if part.verdict != "correct"} == {name}


@each_of(UNSEEN_IN_EXAMPLES)
def test_a_hidden_case_exposes_it(marker, name, task, text, right, slipped):
    setting = SetTask(bank_item(f"code-{task}"), slip_cost=1)
    assert score(marked(marker, setting, text)) == 10
    parts = marked(marker, setting, text.replace(right, slipped))
    assert score(parts) < 10
    assert all(part.verdict == "correct" for part in parts if part.part == "public_1")
