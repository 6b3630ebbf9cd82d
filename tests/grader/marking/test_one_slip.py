"""One slip behind several wrong answers costs one part. The sheets are samples, on the textbook's numbers."""

from grader.marking.borrowed import hold_borrowed_follow_through
from grader.marking.problem import mark_problem
from grader.model.assignment import SetProblem
from problems import bank, show
from tests.marking import entries, marked

COMPONENTS = "symmetrical-components"
YBUS = "ybus-with-taps"
SIX_BUS = "six-bus-three-machine-textbook-data"


def verdicts(text, problem):
    return {name: part.verdict for name, part in marked(text, problem)[problem].items()}


def lost(text, problem):
    return {
        name: each
        for name, each in verdicts(text, problem).items()
        if each not in ("correct", "follow_through")
    }


def test_a_row_left_out_of_a_table_is_charged_once():
    y12, y13, y23 = 1 / (0.08 + 0.4j), 1 / (0.06 + 0.3j), 1 / (0.1 + 0.4j)
    text = f"Y11 = {show(y12 + y13 + 0.09j)}\nY12 = {show(-y12)}\nY22 = {show(y12 + y23 + 0.1j)}\nY44 = -j4"
    found = marked(text, YBUS)[YBUS]
    assert found["Y11"].mistake == "row left out"
    assert [found[name].verdict for name in ("Y12", "Y22", "Y44")] == ["follow_through"] * 2 + ["correct"]


def test_a_usual_mistake_that_exchanges_two_answers_is_charged_once():
    text = """Zero sequence: 16.06 + j23.01 A
    Positive sequence: 7.457 + j14.09 A
    Negative sequence: 94.66 - j16.26 A
    In phase b the negative sequence is -33.25 + j90.11 A
    The neutral carries 84.18 A
    Unbalance = 602.5 %"""
    assert lost(text, COMPONENTS) == {"I1": "wrong"}


def test_a_matrix_names_its_mistake_though_a_later_answer_was_found_another_way():
    variant = bank()[SIX_BUS].textbook
    slipped = next(
        steps for usual, steps in variant.mistaken if usual.name == "load admittance not conjugated"
    )
    names = ("Y_reduced_prefault", "Y_reduced_fault", "Y_reduced_postfault")
    text = "\n".join(
        [f"Pm = {show(variant.key['Pm'])}", *(f"{name} = {show(slipped[name])}" for name in names)]
    )
    found = marked(text, SIX_BUS)[SIX_BUS]
    assert found[names[0]].mistake == "load admittance not conjugated"
    assert [found[name].verdict for name in ("Pm", *names[1:])] == ["correct"] + ["follow_through"] * 2


def test_radians_that_are_called_degrees_are_wrong_and_need_no_person():
    text = "E = 1.038∠28.79°, Pmax = 2.076\nSo δcr = 1.4176 degrees or so, and tcr = 0.2413 s"
    assert lost(text, "equal-area-fault-at-bus") == {"critical_angle": "wrong"}


def test_a_verdict_that_follows_a_slip_is_marked():
    problem = bank()["loss-of-one-parallel-line"]
    variant, setting = problem.variant("seed", "s"), SetProblem(problem)
    answers = {"delta0": variant.key["delta0"], "Pmax_after": 1.02 * variant.given.Pm, "stable": "unstable"}
    found = mark_problem(setting, variant, entries(answers))
    hold_borrowed_follow_through(found, setting, (problem.variant("seed", name) for name in "abc"))
    assert {part.part: part.verdict for part in found.parts}["stable"] == "follow_through"


def test_a_wrong_answer_worked_from_an_earlier_one_by_an_unknown_route_goes_to_a_person():
    text = "E = 1.21∠31°\ndelta0 = 35.61°\nPmax = 1.47\nδcr = 70.12°\ntc = sqrt(0.005 * (70.12 - 35.61)) = 0.4154 s"
    found = verdicts(text, "equal-area-fault-at-bus")
    assert found["critical_time"] == "held"
    assert found["Pmax"] == "wrong"
