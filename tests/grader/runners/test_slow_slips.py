"""A slip in slow code is found in few trials, and spares it the remaining cases."""

import pytest

from grader.marking.code import slips
from grader.runners.function import FunctionRunner
from tests.code_marking import by_cases, score, told, verdicts

ONE_SLIP = 8.5

CLEARING = """from math import acos, asin, cos, degrees, pi, sin
def critical_clearing(Pm, E, V, X1, X2, X3, H, f):
    P1, P2, P3 = (E * V / X for X in (X1, X2, X3))
    start, limit = asin(Pm / P1), pi - asin(Pm / P3)
    critical = acos((Pm * (limit - start) + P3 * cos(limit) - P2 * cos(start)) / (P3 - P2))
    dcr = degrees(critical)
    h = 5e-5
    angle, speed, t = start, 0, 0
    while angle < critical and t < 1:
        speed += h * pi * f / H * (Pm - P2 * sin(angle))
        angle += h * speed
        t += h
    return t, dcr
"""
BY_HALVING = """from math import asin, cos, degrees, pi, sin
def swing(d, P2, Pm, c, h):
    w = 0
    for _ in range(50):
        d += w * h / 2  # first
        w += c * (Pm - P2 * sin(d)) * h
        d += w * h / 2
        d += w * h / 2
        w += c * (Pm - P2 * sin(d)) * h
        d += w * h / 2
    return d, w
def critical_clearing(Pm, E, V, X1, X2, X3, H, f):
    P1, P2, P3, c = E * V / X1, E * V / X2, E * V / X3, pi * f / H
    start, limit, low, high = asin(Pm / P1), pi - asin(Pm / P3), 0, 1
    for _ in range(15):
        t = (low + high) / 2
        d, w = swing(start, P2, Pm, c, t / 100)
        is_stable = d < limit and w * w / c / 2 < P3 * (cos(d) - cos(limit)) - Pm * (limit - d)
        low, high = (t, high) if is_stable else (low, t)
    return t, degrees(d)
"""
NEWTON = """function [Vm, deltad] = newton_flow(bus, line, base)
n = size(bus, 1);
Y = zeros(n);
for r = 1:size(line, 1)
    e = line(r, 1:2); a = line(r, 6);
    Y(e, e) = Y(e, e) + [1/a^2, -1/a; -1/a, 1] / complex(line(r, 3), line(r, 4)) + 1i*line(r, 5)*eye(2);
end
Vm = bus(:, 3); d = bus(:, 4)*pi/180;
S = complex(bus(:, 7) - bus(:, 5), bus(:, 8) - bus(:, 6) + bus(:, 11)) / base;
a = find(bus(:, 2) ~= 1); m = find(bus(:, 2) == 0);
for pass = 1:100
    V = Vm .* exp(1i*d);
    T = diag(V) * conj(Y * diag(V));
    dS = S - sum(T, 2);
    F = [real(dS(a)); imag(dS(m))];
    if max(abs(F)) < 1e-8, break, end
    A = 1i * (diag(sum(T, 2)) - T);
    M = (diag(sum(T, 2)) + T) / diag(Vm);
    dx = [real(A(a, a)), real(M(a, m)); imag(A(m, a)), imag(M(m, m))] \\ F;
    d(a) = d(a) + dx(1:numel(a));
    Vm(m) = Vm(m) + dx(numel(a)+1:end);
end
deltad = d*180/pi;
"""


def test_once_a_repair_is_found_the_other_cases_are_run_only_as_mended(marker, monkeypatch):
    slipped, as_written, call = CLEARING.replace("< critical", "< dcr"), set(), FunctionRunner.call

    def noted(runner, inputs):
        as_written.update([inputs] if runner._code.texts["a.py"] == slipped else [])
        return call(runner, inputs)

    monkeypatch.setattr(FunctionRunner, "call", noted)
    monkeypatch.setattr(slips, "SEARCH_WORK", 100_000)
    parts = marker.parts({"a.py": slipped}, "code-critical-time")
    spared = [part for part in parts if part.verdict == "follow_through"]
    assert score(parts) == ONE_SLIP and "line 9 reads" in told(parts)
    assert len(parts) == 10 and len(spared) == len(as_written) == 5
    assert all(part.score == part.max_score and not part.mistake for part in spared)


def test_with_no_repair_every_case_is_run_as_written(marker, monkeypatch):
    monkeypatch.setattr(slips, "SEARCH_WORK", 100_000)
    monkeypatch.setattr(slips, "_imitated", lambda *_: None)
    slipped = CLEARING.replace("< critical", "< 1").replace("P2 * sin(angle)", "speed")
    parts = marker.parts({"a.py": slipped}, "code-critical-time")
    assert (score(parts), verdicts(parts)) == (5, {"partial"})


@pytest.mark.parametrize(
    "edit", [("    d += w * h / 2  # first", "    d += w * h"), ("swing(start, P2,", "swing(start, P3,")]
)
def test_the_odd_one_out_is_among_the_first_edits_tried(marker, monkeypatch, edit):
    monkeypatch.setattr(slips, "SEARCH_WORK", 150_000)
    monkeypatch.setattr(slips, "_imitated", lambda *_: None)
    assert "every case passes" in told(
        marker.parts({"a.py": BY_HALVING.replace(*edit)}, "code-critical-time")
    )


def test_a_window_of_half_a_second_fails_for_every_student(marker):
    files, task = {"a.py": CLEARING.replace("t < 1", "t < 0.5")}, by_cases("code-critical-time")
    assert all(score(marker.parts(files, task, student=f"s{n}")) < 10 for n in range(3))


@pytest.mark.octave
@pytest.mark.parametrize("edit", [(")) + T)", ")) - T)"), ("numel(a)+1:end", "1:numel(m)")])
def test_newtons_method_that_runs_away_is_mended_with_little_work(marker, monkeypatch, edit):
    monkeypatch.setattr(slips, "SEARCH_WORK", 600_000)
    parts = marker.parts({"newton_flow.m": NEWTON.replace(*edit)}, "code-newton")
    assert score(parts) == ONE_SLIP and "follow_through" in verdicts(parts)


@pytest.mark.octave
def test_every_power_must_be_divided_by_the_base_that_is_given(marker):
    typed_in = NEWTON.replace("+ bus(:, 11))", "+ bus(:, 11) * base / 100)")
    scores = [
        score(marker.parts({"newton_flow.m": text}, by_cases("code-newton"))) for text in (NEWTON, typed_in)
    ]
    assert scores == [10, 10 - 9.5 / 10]


@pytest.mark.octave
def test_outputs_in_the_wrong_order_are_not_taken_for_a_load_flow_that_ran_away(marker):
    parts = marker.parts({"newton_flow.m": NEWTON.replace("[Vm, deltad]", "[deltad, Vm]")}, "code-newton")
    assert (score(parts), parts[0].mistake) == (ONE_SLIP, "outputs swapped")
