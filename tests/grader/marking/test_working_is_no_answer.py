"""Steps, checks and remarks that are called much as an answer is. The sheets are samples, on the textbook's numbers."""

import pytest

from tests.marking import marked, verdict

SHORT = "short-line-regulation"
BREAKER = "breaker-rating"
LOSSES = "dispatch-with-losses"
TWO_PHASE = "line-to-line-fault"
EULER = "mid-line-fault-modified-euler"
THREE_BUS = "three-bus-fault-at-bus-3"


BREAKER_START = "X = 0.2996 pu\nFault level 333.7 MVA\nI = 17.52 kA\nPeak 44.57 kA\n"
SHORT_START = "I = 262.4 A\nVs = 36.29 kV\nRegulation = 9.957 %\nLoss = 661.2 kW\nEfficiency = 94.78 %\n"


@pytest.mark.parametrize(
    ("problem", "part", "text"),
    [
        (LOSSES, "P1", "Collecting terms, 0.0332 P1 = 8\nPlant 1 generates 240.96 MW"),
        (LOSSES, "P2", "Plant 2 runs at a cost of 3247.0\nP1 = 240.96 MW\nSecond unit: 174.42 MW"),
        (TWO_PHASE, "Ia1", "Ia1 = -j1.2069 pu\nIa2 = -Ia1 = j1.2069 pu"),
        (TWO_PHASE, "Ib", "Ib = -2.0904 pu\nAcross the fault, j0.06 x Ib = -j0.12542"),
        (SHORT, "Vs", SHORT_START + "Leading load\nVs = 32.30 kV\nRegulation (leading) = -2.133 %"),
        (SHORT, "Vs", "Vs = 20.92 + j1.092 = 20.95∠2.99° kV\nBetween lines that is 1.732 x 20.95 = 36.29 kV"),
        (SHORT, "Vs", "Vs = 36.29 kV\nCheck by the approximate formula: Vs = 35.1 kV"),
        (SHORT, "Vs", "Sending voltage (j7)\nVs = 36.29 kV\n>> x = 3; x + 4.5\nans = 7.5000"),
        (SHORT, "Vs", "Vs = 36 286 V"),
        (SHORT, "Vs", "\x1b[1mVs\x1b[0m = \x1b[1;32m36.29\x1b[0m kV"),
        (
            SHORT,
            "Vs",
            "\\newcommand{\\kV}[1]{\\SI{#1}{\\kilo\\volt}}\n\\def\\is#1#2{#1 = #2}\n"
            "$\\is{{V}_{\\mathrm{s}}}{\\kV{36.29}}$",
        ),
        (SHORT, "Vs", "\\def\\again{\\again\\again}\n$\\again$\nVs = 36.29 kV"),
        (BREAKER, "Xth", "Xth = .4988 // .75 = .2996 pu"),
        (SHORT, "Vs", "Sending voltage 1.0996 pu, it means 36 286 V"),
        (SHORT, "Vs", "Sending voltage = 36.29 kV (-> 3.29 kV more)"),
        (LOSSES, "P1", "output of plant 1 [MW]: 240.96\noutput of plant 2 [MW]: 174.42"),
        ("three-phase-star-and-delta-loads", "Q", "S = 14.44 kW + j9.631 kvar"),
        ("symmetrical-components", "I1", "Its positive sequence is 96.05 A lagging by 9.75 degrees."),
        (SHORT, "VR", "The sending end is 36.29 kV, hence %age regulation = 9.957%"),
        (SHORT, "Ploss", "Loss = 661.2 kW, which is 220.4 kW per conductor."),
        (
            SHORT,
            "Ploss",
            "Loss: 3 x 220.4 = 661.2 kW\nFrom the other end it is 3 x 220.4 kW, so the answer is the same.",
        ),
        (EULER, "stable_1", "Neither of the first two cases loses synchronism."),
        ("loss-of-one-parallel-line", "stable", "Since A2 is much larger than A1 the machine is stable."),
        (SHORT, "VR", ">> Vr = 33/sqrt(3);\n>> reg_pct = 100*(Vs - 33)/33\nreg_pct =\n    9.9570"),
        (
            "point-by-point-cleared-6-25-cycles",
            "Pmax_postfault",
            "Pmax: 2.444 before / 0.880 during / 2.000 after",
        ),
        (SHORT, "Ploss", "That wastes 661.2 kW, or 220.4 kW per phase."),
        (SHORT, "Ploss", "The line wastes 661\u202f160 W"),
        ("transformer-tests", "eta", "At 75 % load it gives 30 kW, and its efficiency is 98.24 %."),
        (BREAKER, "breaker", "Isc = 17.52 kA\nThe 20 kA breaker will do."),
        (BREAKER, "breaker", BREAKER_START + "I select the next size, 20 kA.\nReactor: 0.4441 ohm"),
        (SHORT, "Ploss", "Loss = 3 I^2 R = 661.2 kW"),
        (SHORT, "Ploss", "Loss = 3|I|^2R = 661.2 kW"),
        (SHORT, "Vs", "Vs = 20921 + j1092 → 20950 V\nline to line: 36.29 kV"),
        (SHORT, "Vs", SHORT_START + "leading pf: Vs = 32.30 kV, reg = -2.133 %"),
        (SHORT, "Vs", "The sending-end line voltage is 36.29 kV, about 10% above the load's."),
        (SHORT, "VRlead", "I = 262.4 A and with the leading load the regulation comes to -2.133 %"),
        (LOSSES, "cost", "L1 = 1.169, and running both plants costs 7,201 $ per hour."),
        (LOSSES, "P2", "Problem\n[2]\nP2 = 174.42 MW\n[2]"),
        ("three-phase-star-and-delta-loads", "Q", "Reactive power 9.631 kvar, i.e. 17.36 kVA in all."),
        (
            "small-signal-field-circuit",
            "K3",
            "K1       K2       K3       K4\n0.7643   0.8649   0.3230   1.419",
        ),
        (
            "small-signal-field-circuit",
            "eigenvalues",
            ">> eig(A)\nans = [-0.1096+6.4115j, -0.1096-6.4115j, -0.2037]",
        ),
        (
            THREE_BUS,
            "Zbus",
            "Zbus (everything * j):\n0.1397 0.1103 0.125\n0.1103 0.1397 0.125\n0.125 0.125 0.175",
        ),
        (
            THREE_BUS,
            "Zbus",
            "inv | 24 .. | = | j0.1397 j0.1103 j0.125 |\n| .. 10 | | j0.1103 j0.1397 j0.125 |\n"
            "| 10 .. | | j0.125 j0.125 j0.175 |",
        ),
        (
            THREE_BUS,
            "fault_current",
            "Part\tSize (pu)\tAngle (deg)\nInto the fault\t5.714\t-90\nBus 1\t0.2857\t0",
        ),
        (EULER, "stable_2", "Cleared at 0.4 s: stable (no angle exceeds 180°)."),
        (BREAKER, "breaker", "Isc = 17.52 kA\nA 16 kA breaker is too small, so take the 20 kA one."),
        (EULER, "stable_2", "Case 1 is stable, and so is case 2. Case 3 is unstable."),
        (EULER, "stable_2", "Case 3 is unstable. Case 1 is stable, and case 2 too."),
        (
            EULER,
            "stable_3",
            "Case 1: stable\nCase 2: stable\nCase 3\nAfter one second it is far gone: unstable.",
        ),
    ],
)
def test_a_right_answer_stands_among_its_working(problem, part, text):
    assert verdict(problem, text, part) == "correct"


@pytest.mark.parametrize(
    ("problem", "part", "text"),
    [
        (SHORT, "Vs", SHORT_START + "Summary\nVs = 32.69 kV\nRegulation (leading) = -2.133 %"),
        (SHORT, "Ir", "12000/(1.732 x 33 x 0.8) = 262.4 A. So the line has 262.4/1.732 = 151.5 A."),
        (SHORT, "Ir", "line: 262.4 A\nas rms 262.4/sqrt2 = 185.6 A  Ans."),
        (SHORT, "Ploss", "That wastes 661.2 kW. For all three phases it is 3 x 661.2 = 1983 kW."),
        (LOSSES, "P1", "Plant\tOutput\nplant 1 makes\t174.42 MW\nplant 2 makes\t240.96 MW"),
        (LOSSES, "P2", "That is 240.96 MW on plant 1 and 174.42 MW on plant 2.\nSummary\nPlant 2: 147.42 MW"),
        (SHORT, "Vs", "Check: Vs = 36.29 kV\nCheck: Vs = 35.1 kV"),
        (SHORT, "Vs", "Vs = 36.29 kV\nSo between lines Vs = 1.732 x 36.29 = 62.85 kV"),
        (BREAKER, "breaker", "Isc = 17.52 kA\nThe 20 kA breaker is too small, so take the 25 kA one."),
        (BREAKER, "breaker", BREAKER_START + "We could use 20 kA. To be safe I select 25 kA."),
    ],
)
def test_another_answer_given_in_its_place_still_counts(problem, part, text):
    assert verdict(problem, text, part) in ("held", "wrong")


def test_a_given_that_is_left_out_costs_one_part():
    """Machine 2 without its transformer, by hand: Zbus is the inverse of -j[24 -10 -10; -10 25 -10; -10 -10 20]."""
    text = """Zbus = j[0.12903 0.09677 0.1129; 0.09677 0.12258 0.10968; 0.1129 0.10968 0.16129]
        Z33 = j0.16129\nfault_current = -j6.200\nV1 = 0.3000\nV2 = 0.3200\nI12 = j0.200\nI13 = -j3.000
        I23 = -j3.200\nIG1 = -j2.800\nIG2 = -j3.400"""
    parts = marked(text, THREE_BUS)[THREE_BUS]
    assert [name for name, part in parts.items() if part.verdict != "follow_through"] == ["Zbus"]


def test_a_second_wrong_answer_that_may_be_the_same_slip_goes_to_a_person():
    worked = (
        "The line carries 300.0 A.\nSo the sending end is at 36.76 kV.\nThe line loses 3 I^2 R = 777.7 kW."
    )
    assert (
        verdict(SHORT, worked + "\nRegulation = 11.39 %\nEfficiency = 93.91 %\nLeading: -2.133 %", "Ploss")
        == "held"
    )
    assert verdict(SHORT, "Ir = 300.0\nPloss = 777.7", "Ploss") == "wrong"


def test_a_piece_of_another_phasor_is_no_answer():
    """300∠-29° has a real part of 262.4, which nobody worked out."""
    assert verdict(SHORT, "Vs = 36.29 kV\nRegulation = 9.957 %\nQ = 300∠-29° A", "Ir") != "correct"


def test_work_with_a_slip_is_found_where_no_heading_parts_the_problems():
    """One phase's loss, 220.4 kW, gives an efficiency of 12000/12220.4."""
    text = "X = 0.2996 pu\nFault level 333.7 MVA\nI = 17.52 kA\nPeak 44.57 kA\nbreaker = 20 kA\nReactor 0.4441 ohm\n"
    text += "The other one wastes 220.4 kW, so 98.20 % gets through."
    parts = marked(text, BREAKER, SHORT)[SHORT]
    assert (parts["Ploss"].verdict, parts["eta"].verdict) == ("wrong", "follow_through")


def test_a_value_that_is_only_implied_does_not_pass_another_that_is_stated():
    text = "E' = 0.9096 + j0.5 pu\nPmax = 2.076\nThe initial angle is 33.7°."
    assert verdict("equal-area-fault-at-bus", text, "delta0") in ("held", "wrong")


def test_the_rating_that_follows_from_a_slip_earns_its_mark():
    """0.25 pu gives 400 MVA, which is 20.99 kA at 11 kV."""
    text = "(a) X = 0.25 pu\n(b) 400.0 MVA\n(c) 20.99 kA\n(d) 53.41 kA\n(e) Next size up is 25 kA"
    assert verdict(BREAKER, text, "breaker") == "follow_through"
