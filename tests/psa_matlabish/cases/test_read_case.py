"""PYPOWER is the second method throughout, and its cases are written out here in each format."""

import re
from unittest.mock import Mock

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pypower import api
from scipy.io import savemat

from psa_matlabish import InputError, busout, decouple, lfgauss, lfnewton, lfybus, lineflow, read_case, trstab
from tests.course import psa

pytestmark = pytest.mark.filterwarnings("ignore:the matrix subclass", "ignore:invalid value")


def solved_by_pypower(case):
    solved, success = api.runpf(case, api.ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=1e-10))
    assert success
    return solved


def assert_agrees(flow, solved, within=1e-9):
    bus = solved["bus"][np.argsort(solved["bus"][:, 0])]
    bus = bus[bus[:, 1] != 4]
    assert flow.converge and flow.bus.tolist() == bus[:, 0].tolist()
    assert_allclose(flow.V, bus[:, 7] * np.exp(1j * np.radians(bus[:, 8])), rtol=0, atol=within)


def as_matpower(case, tail=""):
    tables = "".join(
        f"mpc.{name} = [ % a table\n"
        + "".join("\t".join(f"{x:.12g}" for x in row) + ";\n" for row in case[name])
        + "];\n"
        for name in ("bus", "gen", "branch")
    )
    return f"function mpc = sample\nmpc.version = '2';\nmpc.baseMVA = {case['baseMVA']};\n{tables}{tail}"


def as_common_format(case):
    lines = [f"{' 01/01/26 SAMPLE':31}{case['baseMVA']:<6.1f} 2026 W Sample", "BUS DATA FOLLOWS"]
    generators = {row[0]: row for row in case["gen"]}
    for n, kind, Pd, Qd, G, B, _, Vm, Va in case["bus"][:, :9]:
        _, Pg, Qg, Qmax, Qmin, held = generators.get(n, np.zeros(6))[:6]
        lines.append(
            f"{n:4.0f} Bus {n:<5.0f} HV  1  1 {kind * (kind > 1):2.0f} {Vm:6.3f}{Va:7.2f}{Pd:9.2f}{Qd:9.2f}{Pg:9.2f}"
            f"{Qg:8.2f}     0.0 {held:6.4f}{Qmax:8.1f}{Qmin:8.1f}{G / 100:8.4f}{B / 100:8.4f}    0"
        )
    lines += ["-999", "BRANCH DATA FOLLOWS"]
    for start, end, R, X, B, _, _, _, tap, shift in case["branch"][:, :10]:
        lines.append(
            f"{start:4.0f} {end:4.0f}  1  1 1 0{R:10.5f}{X:11.5f}{B:10.5f}"
            f"  100     0     0    0 0  {tap:6.4f} {shift:7.2f}"
        )
    return "\n".join([*lines, "-999", "END OF DATA", ""])


@pytest.mark.parametrize("size", [14, 30, 57, 118, 300])
def test_the_ieee_cases_agree_with_pypower(size):
    case = getattr(api, f"case{size}")()
    flow, solved = lfnewton(read_case(case), qlimits="ignore"), solved_by_pypower(case)
    assert_agrees(flow, solved)
    flows = lineflow(flow, show=False)
    assert_allclose(flows.Snk, solved["branch"][:, 13] + 1j * solved["branch"][:, 14], atol=1e-6)
    assert_allclose(flows.Skn, solved["branch"][:, 15] + 1j * solved["branch"][:, 16], atol=1e-6)
    *_, total = busout(flow, show=False).rows
    Pd, Qd, Pg, Qg, injected, *shunt_loss = total[3:]
    assert pytest.approx(complex(Pg - Pd - sum(shunt_loss), Qg + injected - Qd), abs=1e-5) == flows.SLT


@pytest.fixture
def awkward():
    """With all that a published case may hold and the textbook's tables cannot."""
    case = api.case14()
    bus, gen, branch = case["bus"], case["gen"], case["branch"]
    bus[:, 8] += 30
    bus[3, 4:6] = 3, -8
    branch[7, [4, 9]] = 0.05, -6
    branch[4, 10] = 0
    gen[2, 7] = 0
    gen = np.vstack([gen, gen[1], gen[1]])
    gen[-1, :3] = 12, 5, 2
    bus = np.vstack([bus, [15, 4, *bus[-1, 2:]]])
    branch = np.vstack([branch, [14, 15, *branch[-1, 2:]]])
    for table, columns in ((bus, 1), (gen, 1), (branch, 2)):
        table[:, :columns] = table[:, :columns] * 37 % 101
    return {"version": "2", "baseMVA": 100.0, "bus": bus, "gen": gen, "branch": branch}


@pytest.mark.parametrize("solver", [lfnewton, decouple, lfgauss])
@pytest.mark.filterwarnings("ignore::psa_matlabish.QuirkWarning")
def test_everything_that_a_case_may_hold(awkward, solver):
    with pytest.warns(UserWarning, match="isolated bus 50, with 14.9 MW"):
        case = read_case(awkward)
    flow = solver(case, qlimits="ignore")
    assert_agrees(flow, solved_by_pypower(awkward), 1e-7)
    assert_allclose(flow.V * np.conj(lfybus(case) @ flow.V), flow.S, atol=1e-6)
    assert lineflow(flow, show=False).Snk[4] == 0


@pytest.mark.filterwarnings("ignore:the case. not modelled")
def test_machines_on_a_case_start_in_balance(awkward):
    flow = lfnewton(read_case(awkward))
    machines = [[bus, 0, 0.2, 5] for bus in flow.bus[abs(flow.Pg + 1j * flow.Qg) > 0]]
    study = trstab(flow, machines, flow.bus[0], None, 0, 0.1, show=False)
    assert_allclose(study.Pm * 100, flow.Pg[abs(flow.Pg + 1j * flow.Qg) > 0], atol=1e-5)


def test_limits_are_held_by_default_and_a_limit_of_zero_is_one():
    case = api.case14()
    case["gen"][3, 3] = 0
    flow = lfnewton(read_case(case))
    assert 6 in flow.at_limit and flow.Qg[flow.index(6)] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("kind", ["m", "mat", "cdf", "version 1", "drifted cdf"])
def test_each_kind_of_file(tmp_path, kind):
    case = api.case14()
    case["branch"][7, 9] = -6
    path = tmp_path / {"mat": "a.mat", "m": "a.m", "version 1": "a.m"}.get(kind, "a.txt")
    if kind == "mat":
        savemat(path, {"mpc": case})
    elif kind == "version 1":
        path.write_text(
            as_matpower(case).replace("mpc.", "").replace("mpc =", "[baseMVA, bus, gen, branch] =")
        )
    elif kind == "m":
        path.write_text(as_matpower(case, "mpc.bus_name = {\n'a';\n};\nend\n"), "utf-16", newline="\r\n")
    else:
        text = as_common_format(case)
        path.write_text(text.replace("  1 1 0", "   1  1 0") if kind == "drifted cdf" else text)
    assert_agrees(lfnewton(read_case(path), qlimits="ignore"), solved_by_pypower(case))


@pytest.mark.parametrize(
    ("write", "old", "new"),
    [
        (as_common_format, " +", " "),
        (as_common_format, "  +", "\t"),
        (as_common_format, "(?m)^", "   "),
        (as_common_format, "Bus 4     HV", "North Side 2 at 13.8 kV 230"),
        (as_common_format, r" 1\.019 -10\.33", "     1    0.0"),
        (as_matpower, r"(?=\n13\t14\t)", "\n%{\n1 14 0 0.1 0 0 0 0 0 0 1 -360 360;\n%}"),
        (as_matpower, "mpc.version", "old.bus = [1 2];\nmpc.version"),
    ],
)
def test_a_file_as_people_edit_it(tmp_path, write, old, new):
    text, edits = re.subn(old, new, write(api.case14()))
    assert edits
    (tmp_path / "a.m").write_text(text)
    assert_agrees(lfnewton(read_case(tmp_path / "a.m"), qlimits="ignore"), solved_by_pypower(api.case14()))


def test_buses_numbered_from_zero_are_raised_by_one():
    with pytest.warns(UserWarning, match="from 0: each is raised by 1"):
        flow = lfnewton(read_case(api.case4gs()), qlimits="ignore")
    solved = solved_by_pypower(api.case4gs())
    solved["bus"][:, 0] += 1
    assert_agrees(flow, solved)


def test_other_equipment_is_named_unless_there_is_none(tmp_path):
    (tmp_path / "a.m").write_text(as_matpower(api.case14(), "mpc.switch = [1 2 0 0 1];\nmpc.bus3p = [];"))
    with pytest.warns(UserWarning) as caught:
        read_case(tmp_path / "a.m")
    assert [str(each.message) for each in caught] == ["a.m: not modelled: switches: left out."]


def test_a_change_of_units_in_the_file(tmp_path):
    case, scaled = api.case14(), api.case14()
    scaled["bus"][:, 2:4] *= 1000
    scaled["branch"][:, 2:4] *= 4
    tail = """define_constants
kV = 20;
mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
mpc.branch(:, 3:4) = mpc.branch(:, [BR_R BR_X]) / (kV^2 / mpc.baseMVA);
if false, mpc = other(mpc); end
"""
    (tmp_path / "a.m").write_text(as_matpower(scaled, tail))
    assert_agrees(lfnewton(read_case(tmp_path / "a"), qlimits="ignore"), solved_by_pypower(case))


@pytest.mark.parametrize(
    ("write", "old", "new", "message"),
    [
        (as_matpower, "94.2\t", "", "line 7: this row has 12 numbers, where the others have 13"),
        (as_matpower, "94.2", "9x.2", "line 7"),
        (as_matpower, "94.2", "NaN", "line 7: PD is nan"),
        (as_matpower, "\n13\t14\t", "\n13\t15\t", "line 47: there is no bus 15"),
        (as_matpower, "\n14\t1\t", "\n13\t1\t", "line 18: bus 13 is listed twice"),
        (as_matpower, "mpc.gen =", "mpc = scale_load(2, mpc);\nmpc.gen =", "line 20: `scale_load"),
        (as_matpower, "mpc.gen =", "system('touch ran');\nmpc.gen =", "line 20: .* never run"),
        (as_matpower, "mpc.gen =", "mpc.generators =", "it has no gen"),
        (as_common_format, "94.20", "94.2O", 'line 5: "O" stands where a number'),
        (as_common_format, "-999\nEND OF DATA\n", "", "ends before the -999"),
        (as_common_format, "0.0528", "0.05\n", "line 19: this card has 9 numbers"),
    ],
)
def test_damage_gets_its_line_and_cause(tmp_path, write, old, new, message):
    text = write(api.case14())
    assert old in text
    (tmp_path / "a.m").write_text(text.replace(old, new, 1))
    with pytest.raises(InputError, match=message):
        read_case(tmp_path / "a.m")


def test_a_dc_line_is_named():
    with pytest.warns(UserWarning, match="not modelled: DC lines"):
        read_case({**api.case14(), "dcline": [[1, 14, 1, 10, 9]]})


def test_the_command_prints_the_report_and_writes_a_page(tmp_path):
    (tmp_path / "<b>.m").write_text(as_matpower(api.case14()))
    printed = psa("flow", tmp_path / "<b>.m", "--report", tmp_path / "flow.html").output
    assert "232.393" in printed and "13.393" in printed  # the slack's MW and the loss, as published
    page = (tmp_path / "flow.html").read_text("utf-8")
    assert page.count("<svg") == 3 and "<b>" not in page


def test_the_page_is_written_though_a_pager_closes_the_output(tmp_path, monkeypatch):
    (tmp_path / "a.m").write_text(as_matpower(api.case14()))
    monkeypatch.setattr("click.echo", Mock(side_effect=SystemExit(1)))
    psa("flow", tmp_path / "a.m", "--report", tmp_path / "a.html", code=1)
    assert "<svg" in (tmp_path / "a.html").read_text("utf-8")


def test_the_command_fails_on_a_case_with_no_solution(tmp_path):
    (tmp_path / "a.m").write_text(as_matpower(api.case14(), "mpc.bus(:, 3) = 9 * mpc.bus(:, 3);"))
    assert "did not converge" in psa("flow", tmp_path / "a.m", "--report", tmp_path / "a.html", code=1).output
