import re

import pytest

from tests.authored import EXAMPLES, example, psa


def check(path, *options):
    result = psa("author", "--check", path, "--variants", 40, *options)
    return result.exit_code, result.output


@pytest.mark.parametrize("name", ["line", "base", "dispatch", "transformer-fault"])
def test_the_manuals_examples_are_fit_to_set(tmp_path, name):
    (tmp_path / "transformer.py").write_text(EXAMPLES["transformer.py"])
    code, output = check(example(tmp_path, name))
    assert code == 0 and "unfit" not in output, output


DRAWS = "[draw]\nkm = { from = 100, to = 240, step = 10 }\npf = { choose = [0.8, 0.85, 0.9] }\nP = { spread = 0.2 }"
SEARCH = "foot = 0; top = 200;\nwhile top - foot > 0.01\n"
SEARCH += "m = (foot + top)/2; if m > km, top = m; else, foot = m; end\nend\n"
CAPPED = "for n = 1:200, if n >= km, break, end, end\n"
ASK_BASE = ("[[mistake]]", '[[part]]\nname = "Vp"\nvalue = "Vr/sqrt(3)"\n[[mistake]]')


@pytest.mark.parametrize(
    ("edits", "words"),
    [
        ([("A = 1", "assert(km < 200, 'too long');\nA = 1")], "line.m, line 2: too long"),
        ([("A = 1", "while km > 200, end\nA = 1")], "line.m, line 2: this loop had not ended"),
        ([("* 100;", "* 100 * (pf > 0.8);"), ("reg > 0", "reg >= 0")], "a plain 0 is marked right"),
        ([ASK_BASE], "Vp is 127.02 for everyone"),
        ([(DRAWS, "")], "every student gets the same numbers"),
        (
            [('unit = "%"', 'unit = "%"\ntolerance = 1e-5')],
            "honest work to four figures is marked wrong on reg",
        ),
        ([('with = "Vs"', 'with = "Vs/real(A)"')], '"no-load voltage" cannot be told from the key'),
        ([('with = "Vs"', 'with = "Vs/B"')], "with this edit the solution fails"),
        (
            [("{{ pf }}", "0.9")],
            "line 11, draw, pf: it differs from student to student, but the statement never",
        ),
        (
            [("{{ Vr }}", "its rated")],
            "line.m, line 1: the answers depend on Vr = 220, which the statement never",
        ),
        (
            [("A = 1 +", "data = {'ACSR', 0.97, 1.04};\nA = data{2}*data{3} +")],
            "the data in data (0.97, 1.04",
        ),
        (
            [("A = 1", f"{SEARCH}A = top/km - 1 + 1")],
            "their keys depend on top, which only starts or stops it",
        ),
        ([("A = 1", f"{CAPPED}A = n/km - 1 + 1")], "their keys depend on 200, which only starts or stops it"),
        ([("reg < 40", "reg < 0")], "no numbers could be found"),
        ([("Use the", "![](gone.png) Use the")], "gone.png"),
        ([('"line.m"', '"gone.m"')], "there is no gone.m"),
    ],
)
def test_what_is_unfit_is_said(tmp_path, edits, words):
    code, output = check(example(tmp_path, "line", *edits))
    assert code == 1 and any(line.startswith("unfit") and words in line for line in output.splitlines()), (
        output
    )


@pytest.mark.parametrize(
    "edits",
    [
        [("A = 1", "assert(km < 200);\nA = 1"), ("reg > 0 && reg < 40", "km < 200")],
        [ASK_BASE, ('value = "Vr', 'same_for_all = true\nvalue = "Vr')],
        [("require =", "vary = false\nrequire =")],
        [("{{ Vr }} kV", "220,000 V")],
        [("{{ Vr }}", "its rated"), ("require =", 'known = ["Vr"]\nrequire =')],
        [("A = 1", "tol = 1e-9; e0 = 8.854e-12;\nA = tol + e0/8.854e-12 - 1 + 1")],
    ],
)
def test_each_remedy_works(tmp_path, edits):
    code, output = check(example(tmp_path, "line", *edits))
    assert code == 0, output


def notes(tmp_path, *edits):
    code, output = check(example(tmp_path, "line", *edits), "--variants", 10)
    assert code == 0, output
    return [line for line in output.splitlines() if line.startswith("note")]


def test_a_formulas_numbers_are_noted_once_and_can_be_known(tmp_path):
    formulas = "f = @(x) 0.37*x + 0.045;\nfor n = 1:777, if n > 2, break, end, end\n"
    edit = ("A = 1", f"{formulas}u = f(n)*0.37*24/365*km/60 + 2*pi*60;\nA = u/u")
    (note,) = notes(tmp_path, edit)
    assert "hold 0.37 (line 2), 0.045 (line 2) and 60 (line 4), which" in note
    assert not notes(tmp_path, edit, ("require =", f"{re.search(r'known = .*]', note)[0]}\nrequire ="))


def test_few_sets_and_a_part_left_unexplained_are_noted(tmp_path):
    few = (DRAWS, "[draw]\npf = [0.8, 0.95]")
    found = "".join(notes(tmp_path, few, ("require =", 'explanation = "{{ abs(Vs) }}"\nrequire =')))
    assert "only 2 sets of numbers" in found and "never shows the value of reg." in found


@pytest.mark.parametrize(("shown", "is_noted"), [("reg", True), ("reg>12", False)])
def test_a_verdict_is_not_explained_by_the_numbers_that_it_compares(tmp_path, shown, is_noted):
    part = ("[[mistake]]", '[[part]]\nname = "high"\nvalue = "reg > 12"\n[[mistake]]')
    found = notes(tmp_path, part, ("require =", f'explanation = "{{{{ Vs }}}} {{{{ {shown} }}}}"\nrequire ='))
    assert ("never shows the value of high." in "".join(found)) == is_noted


@pytest.mark.parametrize(
    ("offset", "present", "band", "is_loose"),
    [
        # A third of 1 is 0.3333 to four figures, so by hand 3*third - offset is 0.0001 short.
        (0.994, "", '"2%"', False),
        (0.9982, "", '"6%"', True),
        (0.994, "tolerance = { absolute = 0.001 }", "{ relative = 0.02, absolute = 0.001 }", False),
    ],
)
def test_the_least_tolerance_that_passes_is_given(tmp_path, offset, present, band, is_loose):
    (tmp_path / "gap.m").write_text(f"a = 1;\nthird = a/3;\ngap = 1000*(3*third - {offset})")
    head = 'solution = "gap.m"\nvary = false\nstatement = "{{ a }}"\n[[part]]\nname = "gap"\n'
    (path := tmp_path / "gap.toml").write_text(head + present)
    code, output = check(path)
    assert code == 1 and f"tolerance = {band}." in output and ("another quantity" in output) == is_loose
    path.write_text(f"{head}tolerance = {band}")
    assert check(path)[0] == 0


def test_a_key_that_changes_sign_is_noted(tmp_path):
    (note,) = notes(tmp_path, ("* 100;", "* 100 * sign(6*pf - 5);"), ('require = "reg > 0 && reg < 40"', ""))
    assert "reg has the other sign" in note and "pf = 0.8," in note


def test_an_entry_near_zero_is_named_with_a_tolerance_that_mends_it(tmp_path):
    flows = ("reg = (", "half = Vs/3; F = [Vs, 3*half - Vs + 0.2];\nreg = (")
    part = '[[part]]\nname = "F"\n{}\n[[mistake]]'
    code, output = check(example(tmp_path, "line", flows, ("[[mistake]]", part.format(""))))
    assert (
        code == 1 and "In F(2) they get" in output and re.search(r"by entry: [\d.]+ to [\d.]+; 0.2\)", output)
    )
    band = re.search("tolerance = {.*}", output)[0]
    assert check(example(tmp_path, "line", flows, ("[[mistake]]", part.format(band))))[0] == 0


def test_a_phasor_is_shown_in_polar_form_too(tmp_path):
    (tmp_path / "problems").mkdir()
    (tmp_path / "hw.toml").write_text('[[problem]]\nid = "line"')
    path = example(
        tmp_path / "problems", "line", ("[[mistake]]", '[[part]]\nname = "Ir"\nunit = "kA"\n[[mistake]]')
    )
    polar = "0.43739∠-25.842° kA"  # 150 MW at 220 kV and 0.9 lagging
    output = check(path, "--variants", 20)[1]
    assert polar in output and "angle from -36.87 to -25.84°" in output
    assert polar in psa("show", "line", "--assignment", tmp_path / "hw.toml", "--solution").output


@pytest.mark.parametrize(
    ("edits", "words"),
    [
        (
            [("from = 760, to = 790", "from = 510, to = 540")],
            'code with "limits ignored" passes every hidden case',
        ),
        ([("low = 0;", "assert(demand ~= 770); low = 0;")], "the solution fails on"),
        ([("780 }\ndraw", "500 }\n#")], "it has the results of a public case"),
    ],
)
def test_what_is_unfit_in_a_task_is_said(tmp_path, edits, words):
    code, output = check(example(tmp_path, "dispatch", *edits))
    assert code == 1 and words in output, output


@pytest.mark.octave
@pytest.mark.parametrize("name", ["line", "dispatch"])
def test_octave_gives_the_same_keys(tmp_path, name):
    code, output = check(example(tmp_path, name), "--cross-check")
    assert code == 0 and "Octave gives the same keys" in output, output


@pytest.mark.octave
def test_a_key_on_which_octave_differs_is_unfit(tmp_path):
    code, output = check(example(tmp_path, "line", ("* 100;", "* (100 + rand);")), "--cross-check")
    assert code == 1 and "Octave disagrees with the key on reg" in output, output
