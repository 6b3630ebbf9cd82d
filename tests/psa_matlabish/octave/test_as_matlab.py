"""Where stock Octave is not MATLAB, prepared code behaves as MATLAB's documentation says."""

import math

import numpy as np
import pytest
from pytest import approx

from tests.matlab_files import live_script

pytestmark = pytest.mark.octave


@pytest.mark.parametrize("start", ["", "real = 7;"])
def test_complex_values_are_ordered_by_real_part(values, start):
    found = values(
        f"""{start} z = -3 + 1i; v = [z 5];
        a = z < 2; b = 1 & z > 2; c = -z^2 < 0; d = [z >= -3, 2 <=v(end)]; f = @(x) x > 0; e = f(z);
        g = numel(v(v < 0)); h = 1 + 9i <= 1; k = z == -3; m = (z < 2) > 0.5;"""
    )
    assert [found[name] for name in "abcdeghkm"] == [
        True,
        False,
        True,
        [True, True],
        False,
        1,
        True,
        False,
        True,
    ]


def test_local_functions_survive_clear_all_and_stay_local(values):
    found = values(
        {
            "main.m": "clear all\nother\na = twice(2); b = feval('twice', 3); f = @twice; c = f(4);\n"
            "name = 'only_here'; d = feval(name);\n"
            "function y = twice(x)\ny = 2 * x * only_here;\nend\nfunction y = only_here\ny = 1;\nend",
            "other.m": "e = twice(1);\nfunction y = twice(x)\ny = -1;\nend",
        }
    )
    assert [found[name] for name in "abcde"] == [4, 6, 8, 1, -1]


def test_file_names_encodings_and_live_scripts(values):
    found = values(
        {
            "1 Y&Z.m": b"% 30\xb0\r\nsetup\r\nb = HALF(a); c = live(b); unit = '\xb0'; load data.m\r\n\x1a",
            "SETUP.M": "a = 8;".encode("utf-16"),
            "half.m": "function y = misnamed(x)\ny = x / 2;",
            "live.mlx": live_script(("text", "Adds one"), ("code", "function y = live(x)\ny = x + 1;\nend")),
            "data.m": "% a table\n1 2\n3 4\n",
        }
    )
    assert found == {"a": 8, "b": 4, "c": 5, "unit": "°", "data": [[1, 2], [3, 4]]}


def test_a_file_may_hide_a_builtin(values):
    hiding = {
        f"{name}.m": f"function y = {name}(x)\ny = 7;" for name in ("system", "save", "length", "plot", "cd")
    }
    assert values({"main.m": "addpath(pwd); a = system(1) + length(1) + plot(1);", **hiding}) == {"a": 21}


def test_plots_need_no_screen_and_pause_passes(run):
    result = run(
        """clc; close all; figure(1); h = plot(1:3, LineWidth=2); h.Color = 'r'; hold on; Title('a'); yline(2)
        ax = gca; ax.XAxis.FontSize = 9; set(h, 'Marker', 'o'); k(2) = plot(1); legend([h k], ["a", "bc"]);
        w = zeros(1, 2); w(1) = plot(1); limits = ylim; text(0, limits(2), 'x'); hist(1:3); n = hist(1:3, 3);
        pause; pause(1e6); keyboard; saveas(gcf, 'a.png'); eval('grid on'); done = 1;"""
    )
    assert (result.error, result.printed) == (None, "")
    assert result.variables["n"].tolist() == [[1, 1, 1]]


def test_input_takes_the_answers_in_order(values):
    code = (
        "k = 2; a = input('a'); clear k\nb = input('b', 's'); c = input('c'); d = input('d'); e = input('e');"
    )
    found = values(code + "m = menu('m', 'x', 'y');", answers=["k * 3", "it's", [[1, 2j]], "", "'y'", 2])
    assert found == {"a": 6, "b": "it's", "c": [1, 2j], "d": [], "e": "y", "m": 2}


def test_a_prompt_with_no_answer_stops_clearly(run):
    result = run(
        "input('first');\nclear all\nx = input('second');\ny = input('Fault bus? ');", answers=[1, 2]
    )
    assert str(result.error).startswith('main.m, line 4: it asks "Fault bus?" and no answer was supplied')
    assert result.variables["x"] == 2


def test_a_row_may_begin_with_a_name_after_a_comment(values):
    found = values("w = 7; A = [1 2;  % speed\n w 0;  % angle\n w -1]; c = {1;  % one\n w }; n = c{2};")
    assert (found["A"], found["n"]) == ([[1, 2], [7, 0], [7, -1]], 7)


def test_matlab_spellings_that_octave_reads_otherwise(values):
    found = values(
        """do = 3; a = do--2; b = --do; s.do = do; path = "a\\new"; label = "Bus "; t = label + 4 + ": " + ...
        0.5; same = label == "Gen"; names = ["a", "bc"]; second = names(2); count = numel(names);
        r = [round(pi, 2), round(1234, -2), round(0.01234, 2, 'significant')];
        m = [max([1 2; 3 4], [], 'all'), sum([1 2; 3 4], 'all'), mean([1 NaN 3], 'omitnan')]; u = add(1);
        cd 'C:\\Users\\sample\\lab'
        function y = add(x, z)
        arguments
            x (1, 1) double
            z double = 4
        end
        y = x + z;
        end"""
    )
    expected = {"do": 3, "a": 5, "b": 3, "path": "a\\new", "t": "Bus 4: 0.5", "same": False, "second": "bc"}
    expected |= {"count": 2, "r": [3.14, 1200, 0.012], "m": [4, 10, 2], "u": 5}
    assert {name: found[name] for name in expected} == expected
    assert list(found["s"]) == ["do"]


def test_missing_functions(values):
    found = values(
        """a = wrapToPi([pi -pi 3*pi 4]); b = wrapTo360([0 360 720 -90]); c = [degtorad(180) radtodeg(pi) rms([3 -3])];
        d = chi2inv(0.95, 2); e = contains({'slack', 'pq'}, 'la');
        s = step(-2, 1, 1, 0, 1, [0 1]); n = initial(-2, 1, 3, 0, 1, [0 1]);"""
    )
    assert found["a"] == approx([math.pi, -math.pi, math.pi, 4 - 2 * math.pi])
    assert found["b"] == [0, 360, 360, 270]
    assert found["c"] == approx([math.pi, 180, 3])
    assert found["d"] == approx(-2 * math.log(0.05))
    assert found["e"] == [True, False]
    assert found["s"] == approx([0, (1 - math.exp(-2)) / 2])
    assert found["n"] == approx([3, 3 * math.exp(-2)])


def test_tables(run):
    result = run(
        """Bus = [2; 1]; V = [1.05; 0.98]; T = table(Bus, V); T.Kind = {'PV'; 'PQ'}; T = sortrows(T, 'Bus');
        T.V(2) = 1.5; a = [T.V(1), T{end, 'V'}, height(T), width(T)]; disp(T(1, :))"""
    )
    assert result.variables["a"].tolist() == [[0.98, 1.5, 2, 3]]
    assert result.printed.split() == ["Bus", "V", "Kind", "1", "0.98", "PQ"]


@pytest.mark.parametrize(
    ("files", "message", "needs"),
    [
        ({"hw 1.m": "f(1)\n\nfunction f(x)\ny = x < q;\nend"}, "hw 1.m, line 4: 'q' is not defined.", None),
        ({"a.m": "B(1)", "b.m": "function b(x)\nx(3)"}, "b.m, line 2: x(3): out of bound", None),
        ({"a.m": "b", "b.m": "x = 1;\ny = [1 2;"}, "b.m, line 2: syntax error", None),
        ({"a.m": "x = 1;\nsyms d"}, "a.m, line 2: syms needs the Symbolic", "the Symbolic Math Toolbox"),
        ({"a.m": "x = butter(2, 0.1);"}, "a.m, line 1: butter needs", "a MATLAB toolbox (signal)"),
        ({"a.m": "x = tf * 2;"}, "a.m, line 1: 'tf' is not defined.", None),
    ],
)
def test_errors_keep_the_users_file_and_line(run, files, message, needs):
    error = run(files).error
    assert str(error).startswith(message)
    assert error.needs == needs


def test_ode45_takes_matlabs_published_steps(values):
    found = values("[t, y] = ode45(@(t, y) [y(2); (1 - y(1)^2) * y(2) - y(1)], [0 20], [2 0]);")
    steps = found["t"][::4]
    assert len(steps) == 60
    assert steps[1:3] == approx([1.0048e-4, 6.0285e-4], abs=5e-9)
    assert steps[3:10] == approx([0.0031, 0.0157, 0.0785, 0.2844, 0.5407, 0.8788, 1.4032], abs=5e-5)


@pytest.mark.parametrize("solver", ["ode45", "ode23"])
def test_solvers_against_closed_forms_and_the_python_port(values, solver):
    from psa_matlabish.routines import ode

    found = values(
        {
            "main.m": f"""[t, y] = {solver}('swing', [0 3], [1 0]);
            [tb, yb] = {solver}(@(t, y, k) k * y, 2:-0.5:0, 1, odeset('reltol', 1e-7, 'AbsTol', 1e-9), -1);
            [te, ye, hit] = {solver}(@(t, y) [y(2); -1], [0 5], [1 0], odeset('Events', @(t, y) deal(y(1), 1, -1)));
            middle = deval({solver}(@(t, y) -y, [0 1], 1), 0.5);""",
            "swing.m": "function d = swing(t, x)\nd = [x(2); 30 * (0.8 - 1.5 * sin(x(1)))];",
        }
    )
    t, y = getattr(ode, solver)(lambda t, x: [x[1], 30 * (0.8 - 1.5 * math.sin(x[0]))], [0, 3], [1, 0])
    assert found["t"] == approx(t, rel=1e-9)
    assert np.array(found["y"]) == approx(y, abs=1e-8)
    assert found["tb"] == [2, 1.5, 1, 0.5, 0]
    assert found["yb"] == approx(np.exp(2 - np.array(found["tb"])), rel=1e-5)
    assert found["hit"] == found["te"][-1] == approx(math.sqrt(2))
    assert found["middle"] == approx(math.exp(-0.5), rel=1e-3)
