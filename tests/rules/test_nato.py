import math

import pytest
from rule_questions import ask, earth, metres, parts, site

from blastrisk.rules import load_rule_set
from blastrisk.rules.rule_set import Aspect

# The look-up tables of AASTP-1 Edition D: metres by kg.
LOOK_UP = {
    "BD4": {10: 2, 1_000: 8, 10_000: 18, 100_000: 38},
    "BD9": {10: 6, 1_000: 24, 10_000: 52, 100_000: 112},
    "BD14": {10: 11, 1_000: 48, 10_000: 104, 100_000: 223},
    "BD31": {10: 7, 1_000: 150, 10_000: 479, 100_000: 1031},
    "BD33": {10: 9, 1_000: 189, 10_000: 604},
    "BD34": {10: 12, 1_000: 243, 10_000: 776},
    "BD35": {10: 96, 1_000: 444, 10_000: 957, 100_000: 2061},
    "BD36": {10: 14, 1_000: 300, 10_000: 957, 100_000: 2061},
    "DFD1": {10: 67, 1_000: 175, 10_000: 284, 100_000: 837},
    "DFD2": {10: 118, 1_000: 343, 10_000: 416, 100_000: 1031},
    "DFD3": {10: 61, 1_000: 437, 10_000: 638, 100_000: 839},
    "DFD4": {10: 176, 1_000: 450, 10_000: 638, 100_000: 839},
    "DFD5": {10: 61, 1_000: 349, 10_000: 506, 100_000: 839},
    "DFD6": {10: 177, 1_000: 376, 10_000: 549, 100_000: 800},
    "DFD7": {1_000: 235, 10_000: 549, 100_000: 800},
    "P1D4": {10: 60, 1_000: 257, 10_000: 370, 100_000: 470},
    "P2D1": {10: 20, 1_000: 32, 10_000: 51, 100_000: 76},
    "P2D2": {10: 30, 1_000: 44, 10_000: 71, 100_000: 105},
    "P2D3": {10: 30, 1_000: 59, 10_000: 94, 100_000: 141},
    "P2D4": {10: 32, 1_000: 88, 10_000: 141, 100_000: 210},
    "TD1": {10: 25, 1_000: 25, 10_000: 25, 100_000: 70},
    "TD2": {10: 60, 1_000: 60, 10_000: 69, 100_000: 149},
    "TD3": {10: 60, 1_000: 60, 10_000: 93, 100_000: 200},
    "TD4": {10: 60, 1_000: 64, 10_000: 138, 100_000: 298},
}
HEAVY = Aspect("heavy", volume=400)


@pytest.mark.parametrize("name", LOOK_UP)
def test_curves_give_the_look_up_tables(name):
    curve = load_rule_set("nato").curves[name]
    assert {q: math.ceil(round(curve.at(q)[0], 9)) for q in LOOK_UP[name]} == LOOK_UP[name]


@pytest.mark.parametrize(
    ("store", "to", "blast", "debris"),
    [
        (earth("rear"), site(), "BD31", "DFD1"),
        (earth("front"), site(), "BD31", "DFD2"),
        (earth("front"), site("vulnerable"), "BD35", "DFD2"),
        (earth("side"), site("vulnerable", party=1), "BD36", "DFD1"),
        (HEAVY, site("outdoor"), "BD31", "DFD3"),
        (Aspect("heavy", volume=20), site(), "BD31", "DFD4"),
        (Aspect("medium"), site(), "BD31", "DFD4"),
        (Aspect("medium", barricaded=True), site("office", 1, people=20), "BD31", "DFD5"),
        (Aspect("open"), site("road", traffic=5000), "BD31", "DFD6"),
    ],
)
@pytest.mark.parametrize("neq", [10, 1000, 10_000, 100_000])
def test_each_effect_is_rounded_up_to_the_printed_metre(store, to, blast, debris, neq):
    printed = {"blast": LOOK_UP[blast][neq], "debris": LOOK_UP[debris][neq]}
    assert parts("nato", neq, store, to) == printed
    assert metres("nato", neq, store, to) == max(printed.values())


@pytest.mark.parametrize(
    ("to", "row"),
    [
        (site("road", traffic=19.9, occupants=3), ""),
        (site("road", traffic=20), "21"),
        (site("road", traffic=999, occupants=3), "21"),
        (site("road", traffic=1000), "22"),
        (site("road", traffic=5000), "23"),
        (site("railway", traffic=2, occupants=100), "21"),
        (site("railway", traffic=10, occupants=100), "22"),
        (site("railway", traffic=50, occupants=100), "23"),
        (site("path", traffic=199), "21"),
        (site("path", traffic=200), "22"),
        (site("path", traffic=900), "23"),
        (site("dwelling", party=1), "24"),
        (site("workshop", party=3), "24"),
        (site("workshop", party=2, people=19), "26a"),
        (site("outdoor", party=2, people=20), "26b"),
        (site("office", party=1, people=3), "26a"),
        (site("workshop", party=1), "20"),
        (site("workshop", party=1, protection="barricaded"), "19"),
        (site("workshop", party=1, protection="barricaded-roof"), "18"),
        (site("outdoor", party=1), ""),
    ],
)
def test_the_row_that_a_site_takes(to, row):
    need = ask("nato", 1000, earth("side"), to)
    assert need.row.partition(":")[0] == row
    assert need.applies == bool(row)


def test_with_no_face_each_effect_takes_its_worst():
    assert parts("nato", 1000, earth(None), site("vulnerable")) == {"blast": 444, "debris": 343}


def test_reduced_distances_need_the_users_word_the_volume_and_at_most_45_tonnes():
    def blast(neq, **store):
        return parts("nato", neq, earth("rear", **store), site("vulnerable"))["blast"]

    assert blast(10_000, compliant_cover=True, volume=501) == 604
    assert blast(10_000, compliant_cover=True, volume=500) == 957
    assert blast(10_000, compliant_cover=True) == 957
    assert blast(10_000, volume=501) == 957
    assert blast(100_000, compliant_cover=True, volume=501) == 2061


def test_a_protective_roof_holds_projections_in_except_at_the_door():
    def distance(face):
        return metres("nato", {"1.2.2": 10_000}, Aspect("heavy", face, protective_roof=True))

    assert [distance(face) for face in ("side", "front", None)] == [30, 141, 141]


def test_1_2_1_has_blast_and_debris_on_its_event_and_projections_on_the_whole():
    need = parts("nato", {"1.2.1": 100_000}, earth("rear"), mce=1000)
    assert need == {"blast": 150, "debris": 175, "projection": 470}
    assert parts("nato", {"1.2.1": 100_000}, earth("rear"), mce=10)["projection"] == 60


def test_an_event_that_is_not_given_is_assumed_with_a_warning():
    assumed, given = (ask("nato", {"1.2.1": 10_000}, mce=mce) for mce in (None, 500))
    assert assumed.parts == given.parts
    assert "500 kg" in assumed.warnings[0]
    assert not given.warnings
    assert parts("nato", {"1.2.1": 10}, mce=1000)["blast"] == 7


@pytest.mark.parametrize(
    ("stock", "expected"),
    [
        ({"1.5": 1000}, {"blast": 150, "debris": 175}),
        ({"1.1": 1000, "1.4": 99_000}, {"blast": 150, "debris": 175}),
        ({"1.1": 100, "1.3": 300, "1.5": 300, "1.6": 300}, {"blast": 150, "debris": 175}),
        ({"1.1": 9000, "1.2.1": 1000}, {"blast": 479, "debris": 284, "projection": 257}),
        ({"1.2.2": 1000, "1.3": 10_000}, {"projection": 30, "thermal": 138}),
        (
            {"1.1": 8000, "1.2.1": 1000, "1.3": 1000},
            {"blast": 479, "debris": 284, "projection": 370, "thermal": 138},
        ),
    ],
)
def test_mixing(stock, expected):
    assert parts("nato", stock, earth("rear")) == expected


def test_1_2_with_1_3_is_warned_of():
    assert "each sited alone" in ask("nato", {"1.2.2": 10, "1.3": 10}).warnings[0]


def test_between_stores_the_largest_option_is_taken():
    assert metres("nato", 10_000, earth("front"), Aspect("open")) == 479
    assert metres("nato", 10_000, earth("front"), earth("front")) == 104
    assert metres("nato", 10_000, earth("rear"), Aspect("heavy")) == 52
    strong = ask("nato", 10_000, earth("rear"), earth("front", construction="7-bar"))
    assert strong.at_least == 18
    assert "primary explosives" in strong.notes[0]


def test_between_igloos_1_3_and_1_6_need_a_distance_only_from_the_door():
    assert not ask("nato", {"1.3": 100_000}, earth("side"), earth(None)).applies
    for division in ("1.3", "1.6"):
        assert metres("nato", {division: 100_000}, earth("front"), earth("side")) == 70
    assert "thermal" not in parts("nato", {"1.6": 100_000}, earth("rear"), earth("side"))
    assert ask("nato", {"1.2.1": 100_000}, earth("side"), earth("side")).gap


def test_a_pair_that_the_matrix_lacks_is_met_only_beyond_both_rows():
    workshop = ask("nato", 10_000, HEAVY, site("workshop", party=1))
    assert (workshop.parts, workshop.met_beyond) == ((), 638)
    assert ask("nato", 10_000, HEAVY, site("vulnerable")).met_beyond == 957
    assert ask("nato", {"1.3": 10_000}, to=site("vulnerable")).met_beyond == 138
    assert ask("nato", {"1.4": 10_000}).gap is not None


def test_below_the_start_is_the_first_value_and_past_the_end_is_not_assessed():
    assert metres("nato", 0.001) == metres("nato", 1) == 121
    assert metres("nato", 500_000) == 1763
    past = ask("nato", 500_001)
    assert (past.parts, past.met_beyond) == ((), math.inf)
    assert "past the end" in past.gap.reason


def test_at_a_join_the_larger_value_counts():
    # BD2 jumps up at 1,500 kg, and BD31 down at 2,500 kg.
    assert load_rule_set("nato").curves["BD2"].at(1500)[0] == pytest.approx(0.6 * 1500 ** (1 / 3))
    assert parts("nato", 2500)["blast"] == math.ceil(1.5 * 2500 ** (2 / 3))
