"""Right solutions score in full however they are written, and real mistakes lose marks and are named."""

import pytest

from problems.tasks import TASKS
from tests.code_marking import as_file, by_cases, in_both_languages, score, solutions, told, verdicts


@in_both_languages()
@pytest.mark.parametrize("task", TASKS)
def test_right_solutions_score_in_full(marker, task, language):
    texts = solutions(task, language)
    assert len(set(texts)) >= 3
    for number, text in enumerate(texts):
        parts = marker.parts(as_file(task, language, text), task, student=f"{language}{number}")
        assert (score(parts), verdicts(parts)) == (10, {"correct"}), (number, told(parts))


# The task, the mistake, and the edit that puts it into the first solution: in Python, then in MATLAB.
MISTAKES = [
    ("ybus", "diagonal summed at the from bus only", ("Y[q, q] +=", "_ ="), ("Y(q, q) =", "unused =")),
    ("ybus", "impedance used for admittance", ("y = 1 / (", "y = ("), None),
    ("ybus", "charging left out", (" + 1j * B", ""), None),
    ("ybus", "charging doubled", ("1j * B", "2j * B"), None),
    ("ybus", "charging in the series branch", ("(R + 1j * X)", "(R + 1j * X) + 1j * B; B = 0"), None),
    ("ybus", "parallel line overwritten", ("-= y / a", "= -y / a"), ("Y(p, q) - y / a", "-y / a")),
    ("ybus", "off-diagonal sign", ("-= y / a", "+= y / a"), None),
    ("ybus", "tap on the wrong side", ("for p, q,", "for q, p,"), None),
    ("ybus", "imaginary part lost", (", dtype=complex", ""), ("Y = zeros(n);", "for j = 1:n, Y(j, n) = 0; end")),
    ("zbus", "mutual term dropped from the link denominator", (" - 2 * Z[p, q]", ""), (" - 2 * Z(p, q)", "")),
    ("zbus", "link correction added", ("Z - np", "Z + np"), None),
    ("zbus", "new bus hung on the last one", ("last:\n", "last:\n            p = last if p else 0\n"), None),
    ("zbus", "' used for .'", None, ("c.'", "c'")),
    ("fault", "fault impedance outside the denominator", (" + Zf)", ") + Zf"), (" + Zf)", ") + Zf")),
    ("fault", "1/Ykk taken for Zkk", None, ("If = 1 / (Zbus(k, k)", "Y = inv(Zbus); If = 1 / (1 / Y(k, k)")),
    ("fault", "buses counted from 0", ("k - 1", "k"), None),
    ("fault", "outputs swapped", ("If, V\n", "V, If\n"), None),
    ("kron", "correction added", ("] - Y", "] + Y"), None),
    ("kron", "' used for .'", None, ("Y(b, a) *", "Y(a, b)' *")),
    ("newton", "load and generation swapped", ("S = (", "S = -("), ("S = (", "S = -(")),
    ("newton", "conjugate missing", ("+ 1j * (busdata", "- 1j * (busdata"), None),
    ("newton", "radians for degrees", ("np.degrees(x[:n])", "x[:n]"), None),
    ("newton", "one iteration only", ("range(20)", "range(1)"), None),
    ("newton", "MW not divided by the base", (" / basemva", ""), (" / basemva", "")),
    ("newton", "load flow diverges", ("x[free] +=", "x[free] -= 9 *"), None),
    ("point-by-point", "no averaging at the clearing instant", ("< 1e-9", "< 0"), ("< 1e-9", "< 0")),
    ("point-by-point", "no averaging at the start of the fault", ("Pa / 2", "Pa"), None),
    ("point-by-point", "2πf/H for πf/H", ("np.pi * f", "2 * np.pi * f"), None),
    ("euler", "plain Euler used", ("F(guess)", "F(x[i])"), ("F(guess)", "F(x(:, i))")),
    ("euler", "the midpoint method used", ("(F(x[i]) + F(guess)) / 2", "F((x[i] + guess) / 2)"), None),
    ("euler", "angle converted twice", ("np.degrees(x[:, 0])", "np.degrees(np.degrees(x[:, 0]))"), None),
    ("rk4", "step applied twice", ("+ (k1 + 2", "+ Dt * (k1 + 2"), ("+ (k1 + 2", "+ Dt * (k1 + 2")),
    ("rk4", "plain Euler used", ("(k1 + 2 * k2 + 2 * k3 + k4) / 6", "k1"), None),
    ("rk4", "modified Euler used", ("(k1 + 2 * k2 + 2 * k3 + k4) / 6", "(k1 + Dt * F(x[i] + k1)) / 2"), None),
    ("rk4", "fourth slope built on k2", ("+ k3)", "+ k2)"), None),
    ("critical-time", "zero-transfer formula used when power flows",
     ("return t,", "return sqrt(2 * (dc - d0) / k / Pm),"), ("dcr = ", "t = sqrt(2 * (dc - d0) / k / Pm); dcr = ")),
    ("critical-time", "prefault curve used for the largest angle", ("pi - asin(Pm / P3)", "pi - d0"), None),
    ("critical-time", "degrees in the equal-area formula", None, ("(dmax - d0)", "(dmax - d0) * 180 / pi")),
    ("state-matrix", "damping multiplied by H", ("KD / (2 * H)", "KD / 2 * H"), ("KD / (2 * H)", "KD / 2 * H")),
    ("state-matrix", "transposed", ("]])", "]]).T"), None),
]  # fmt: skip


@pytest.mark.parametrize(
    ("task", "mistake", "language", "edit"),
    [
        pytest.param(f"code-{task}", mistake, language, edit, marks=marks, id=f"{task}-{language}-{mistake}")
        for task, mistake, *edits in MISTAKES
        for language, marks, edit in zip(("python", "matlab"), ((), pytest.mark.octave), edits, strict=True)
        if edit
    ],
)
def test_real_mistakes_lose_marks_and_are_named(marker, task, mistake, language, edit):
    right = solutions(task, language)[0]
    assert edit[0] in right
    parts = marker.parts(as_file(task, language, right.replace(*edit)), by_cases(task))
    assert score(parts) < (0.01 if mistake.endswith(" used") else 9.2)
    assert mistake in {part.mistake for part in parts}, told(parts)


def test_gauss_seidel_is_not_newton(marker):
    right = solutions("code-newton", "python")[0]
    sweeps = """
    V = busdata[:, 2] + 0j
    for _ in range(300):
        for k in np.flatnonzero(busdata[:, 1] != 1):
            is_pv = busdata[k, 1] == 2
            Q = (V[k] * (Y[k] @ V).conj()).imag if is_pv else S[k].imag
            V[k] += ((S[k].real - 1j * Q) / V[k].conj() - Y[k] @ V) / Y[k, k]
            V[k] *= busdata[k, 2] / abs(V[k]) if is_pv else 1
    return abs(V), np.angle(V, deg=True)
"""
    parts = marker.parts({"a.py": right.partition("\n    free =")[0] + sweeps}, by_cases("code-newton"))
    assert [part.part for part in parts if part.score] == ["public_1"]
    assert parts[1].mistake == "another method, or an incomplete Jacobian"


@pytest.mark.parametrize("damping", [1, 0.5])
def test_newtons_method_in_rectangular_form_passes(marker, damping):
    iteration = f"""
    code, start = busdata[:, 1], busdata[:, 2] * np.exp(1j * np.radians(busdata[:, 3]))
    def miss(x):
        V = x[:n] + 1j * x[n:]
        m = S - V * (Y @ V).conj()
        m = np.where(code == 2, m.real + 1j * (abs(V) - abs(start)), np.where(code == 1, V - start, m))
        return np.r_[m.real, m.imag]
    x = np.r_[start.real, start.imag]
    while abs(miss(x)).max() > 1e-6:
        J = np.array([miss(x + step) - miss(x) for step in 1e-7 * np.eye(2 * n)]).T / 1e-7
        x -= {damping} * np.linalg.solve(J, miss(x))
    return np.hypot(x[:n], x[n:]), np.degrees(np.arctan2(x[n:], x[:n]))
"""
    text = solutions("code-newton", "python")[0].partition("\n    free =")[0] + iteration
    assert score(parts := marker.parts({"a.py": text}, by_cases("code-newton"))) == 10, told(parts)
