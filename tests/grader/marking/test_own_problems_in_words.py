"""A lecturer's own problems, with no symbols or mistakes declared, as students answer them. The sheets are samples."""

import numpy as np
import pytest

from grader.answers.naming import LIKELY, naming_of
from grader.answers.quantities import QuantityLabel
from grader.answers.units import conversion, is_unit
from grader.model.form import Form
from problems import Family, Part, Problem
from tests.authored import parts, problem_from
from tests.marking import marked, named_values

FEEDER = """V = 11; P = 2.4; pf = 0.8; R = 1.3; span = 210; w = 0.93; T = 1900; rate = 74;
Vph = V*1e3/sqrt(3);
I = P*1e6/(3*Vph*pf);
loss = 3*I^2*R/1e3;
drop = I*R + 0.013*Vph;
sag = w*span^2/(8*T);
wt = sqrt(w^2 + 0.61^2);
bill = loss*rate*6.3;
M = 3000/500;
n = floor(1000/47.3);
"""
FIELDS = """statement = "{{ V }} {{ P }} {{ pf }} {{ R }} {{ span }} {{ w }} {{ T }} {{ rate }}"
part = [
    { name = "loss", ask = "the loss", unit = "kW" },
    { name = "drop", ask = "the drop", unit = "V" },
    { name = "sag", ask = "the sag", unit = "m" },
    { name = "wt", ask = "the resultant load per metre", unit = "kg/m" },
    { name = "bill", ask = "the yearly cost", unit = "$/year" },
    { name = "M", ask = "the plug setting multiplier of B", unit = "" },
    { name = "n", ask = "the greatest number in a string", unit = "modules" },
]
"""


@pytest.fixture(scope="module")
def feeder(tmp_path_factory):
    return problem_from(tmp_path_factory.mktemp("own"), FEEDER, FIELDS)


@pytest.mark.parametrize(
    ("part", "text"),
    [
        ("bill", "That comes to $45,080 a year."),
        ("bill", r"That comes to \$45{,}080 per year."),
        ("wt", "Altogether it carries 1112 kg/km."),
        ("M", "PSMB = 3000/500 = 6"),
        ("n", "1000/47.3 = 21.14 -> round down, 21 modules"),
        ("n", "I would put 21 in a string and 3 strings in parallel."),
        ("n", "1000/47.3 = 21.14, say 21"),
        ("n", "That makes 21 in a string out of 120."),
        ("bill", "bill = 96.69 x 466.2 → 45 079 $"),
        ("sag", "The sag is 2.698 m/span."),
        ("M", "PSM B 6"),
        ("wt", r"It carries $w = 1112$ $\mathrm{kg}$/km."),
        ("bill", r"With $L = 96.69$ kW it costs 45080 $/year."),
        ("bill", "Quantity\tValue\nYearly cost\t45 079 $"),
        ("sag", "With this tension, the formula for a level span comes to wl^2/8T = 269.8\ncm"),
    ],
)
def test_right_work_is_right(feeder, part, text):
    assert marked(f"loss = 96.69 kW\ndrop = 287.3 V\n{text}", feeder)["own"][part].verdict == "correct"


@pytest.mark.parametrize("text", ["So I would put 22 in a string.", "Sample Student 21"])
def test_a_wrong_count_earns_nothing(feeder, text):
    assert marked(f"loss = 96.69 kW\ndrop = 287.3 V\n{text}", feeder)["own"]["n"].verdict in (
        "wrong",
        "missing",
    )


@pytest.mark.parametrize(
    ("written", "asked", "ratio"),
    [
        ("h", "h/customer/yr", 1),
        ("A/cm2", "A/mm^2", 0.01),
        ("m^(3)/s", "m³/s", 1),
        ("kAh", "Ah", 1e3),
        ("s^2", "s²/deg", 1),
        ("GWh per year", "MWh", 1e3),
        ("ohm sec", "Ω", 1),
        ("N*m", "kNm", 1e-3),
    ],
)
def test_units_from_beyond_the_bank(written, asked, ratio):
    assert is_unit(written)
    assert conversion(written, Form("x", asked)) == pytest.approx(ratio)


def test_a_count_with_its_words_further_off_goes_to_a_person(feeder):
    text = "loss = 96.69 kW\ndrop = 287.3 V\nA string cannot have part of a panel, so 21 it is."
    assert marked(text, feeder)["own"]["n"].verdict in ("correct", "held")


def test_a_slip_in_a_variable_that_is_no_part_is_charged_once(feeder):
    found = marked("I = 175.0 A\nloss = 119.4 kW\ndrop = 310.1 V\nsag = 2.698 m", feeder)["own"]
    assert [found[name].verdict for name in ("loss", "drop", "sag")] == ["wrong", "follow_through", "correct"]
    assert found["loss"].mistake == "slip in the working"


def test_a_lost_root_three_is_charged_once_though_no_working_is_shown(feeder):
    found = marked("loss = 32.23\ndrop = 261.2\nsag = 2.698", feeder)["own"]
    assert [found[name].verdict for name in ("loss", "drop")] == ["wrong", "follow_through"]


class Relay(Family):
    question: str = "whether it is so"

    def statement(self):
        return ["A relay."]

    def parts(self):
        return [
            Part("Z1", "zone 1", "Ω"),
            Part("Z2", "zone 2", "Ω"),
            Part("so", self.question, "", words=("yes", "no")),
        ]

    def solve(self, work):
        work.step("Z1", 6.437)
        work.step("Z2", 11.82)
        work.step("so", True)


@pytest.mark.parametrize(("second", "verdict"), [("16.19", "follow_through"), ("16.40", "wrong")])
def test_two_answers_that_are_out_by_one_factor_are_one_slip(second, verdict):
    found = marked(f"Z1 = 8.819\nZ2 = {second}", Problem("r", "", "", Relay()))["r"]
    assert (found["Z1"].verdict, found["Z2"].verdict) == ("wrong", verdict)


@pytest.mark.parametrize(
    ("question", "sentence", "verdict"),
    [
        ("whether corona is visible", "The line is above that, so the corona will be visible.", "correct"),
        ("whether corona is visible", "So the corona is invisible.", "wrong"),
        ("whether corona is visible", "No second pass is needed. It is visible.", "correct"),
        ("whether the inverter clips", "45 > 42 so it clips", "correct"),
        ("whether the inverter clips", "So nothing gets clipped.", "wrong"),
        ("whether the inverter clips", "So there is no clipping.", "wrong"),
        ("whether zone 1 operates", "Zone 2 does not operate. Zone 1 trips.", "correct"),
        ("whether zone 1 operates", "It lies inside, so that zone 2 operates.", "held"),
        ("Does the relay operate?", "The relay will not trip.", "wrong"),
        ("whether B is overloaded", "B is overloaded. For no overloading, the load must fall.", "correct"),
        ("whether B is overloaded", "From all this we see that A is overloaded.", "held"),
        ("whether B is overloaded", "We must check whether B is overloaded.", "held"),
        ("whether unit 1 is at its upper limit", "Unit 1 sits at its maximum limit.", "correct"),
        ("whether unit 1 is at its upper limit", "Unit 1 is well below its upper limit.", "held"),
        ("whether one meter must have its leads reversed", "So no reversal is needed.", "wrong"),
        ("whether the loop is damped", "Damped at K = 40? Yes, though lightly.", "correct"),
        ("whether the machine stays in step", "It is therefore unstable.", "wrong"),
        (
            "whether the earth fault is worse than the phase fault",
            "The earth fault is worse than that.",
            "correct",
        ),
        (
            "whether the earth fault is worse than the phase fault",
            "The phase fault is worse than that.",
            "held",
        ),
    ],
)
def test_a_question_of_yes_or_no_is_answered_in_its_own_words(question, sentence, verdict):
    text = f"First zone: Z1 = 6.437 ohm\nSecond zone: Z2 = 11.82 ohm, as set\n{sentence}"
    assert marked(text, Problem("r", "", "", Relay(question=question)))["r"]["so"].verdict == verdict


def test_a_student_who_says_i_names_no_current():
    naming = naming_of((Form("I", "A", ask="the load current"),))
    assert naming.fits(QuantityLabel(("Adding the drop I get",)))["I"] < LIKELY
    assert naming.fits(QuantityLabel(("Adding the two, I is",)))["I"] > LIKELY


def test_a_negative_reactance_may_have_its_j(tmp_path):
    fields = '[[part]]\nname = "Xs"\nask = "the secondary reactance"\nunit = "pu"'
    problem = problem_from(tmp_path, "Xs = (0.0751 + 0.04 - 0.1303)/2;", fields)
    verdicts = [
        marked(f"So Z2 = {each} pu (secondary)", problem)["own"]["Xs"].verdict
        for each in ("-j0.007600", "j0.0066")
    ]
    assert verdicts[0] == "correct"
    assert verdicts[1] in ("wrong", "missing")


@pytest.mark.filterwarnings("error")
def test_a_students_own_check_of_a_huge_list_gives_no_warning():
    assert np.isinf(named_values("V = [1e306 2e306] kV", Form("V", "V", (2,)))["V"]).all()


def test_a_round_answer_with_a_loose_name_counts_if_nothing_else_has_its_unit(tmp_path):
    fields = parts("a", "b", "dN") + 'ask = "the rise in speed"\nunit = "rpm"'
    problem = problem_from(tmp_path, "x = 2.5; a = 38.676*x; b = 114.92*x; dN = 1.6*x;", fields)
    start = "a = 96.69\nb = 287.3\nThe speed goes up by 4 rpm"
    assert marked(start, problem)["own"]["dN"].verdict == "correct"
    assert marked(f"{start}, and the other one is 7 rpm behind", problem)["own"]["dN"].verdict != "correct"
