import math

import numpy as np
import pyogrio
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from sites import close, outdoors, place, store, study

from blastrisk import assess
from blastrisk.assessment.whatif.limits import find_limits
from blastrisk.risk.work_plan import WorkPlan

NORWAY = {"distances": {"rules": ["norway"]}}
NATO = {"distances": {"rules": ["nato"]}}
RARE = 1e-8
LANE = {
    "name": "Lane",
    "aim": [0, 0],
    "template": [[-500, -500], [500, -500], [500, 500], [-500, 500]],
    "rounds": 100,
    "vulnerable_area": 100,
    "fire": "indirect",
}


def only_limit(**keys):
    (limit,) = find_limits(study(**keys)).alone
    return limit


def verdict(**keys):
    return assess(study(**keys)).verdict


def just_under(exact):
    """Four digits, rounded down."""
    return pytest.approx(exact * (1 - 0.0005), abs=exact * 0.0005)


def test_a_legal_distance_gives_its_formula_reversed():
    limit = only_limit(stores=[store(frequency=RARE)], places=[place(500, name="Farm")], **NORWAY)
    assert limit.most == just_under((500 / 22.2) ** 3)
    assert (limit.status, limit.provisional) == ("limited", None)
    assert limit.governed_by.startswith("Farm: legal distance from M1 (norway")


def test_a_round_limit_is_not_missed():
    keys = {"stores": [store(frequency=RARE, neq=3700)], "places": [place(444)]}
    assert only_limit(**keys, **NORWAY).most == 8000


def test_the_limit_does_not_depend_on_the_present_quantity():
    found = {only_limit(stores=[store(neq=neq)], places=[place(400)]).most for neq in (0.3, 7e5)}
    assert len(found) == 1


@settings(max_examples=8)
@given(
    kind=st.sampled_from(["open", "light", "medium", "heavy", "earth-covered"]),
    division=st.sampled_from(["1.1", "1.2.1"]),
    distance=st.floats(200, 450),
    rules=st.sampled_from([[], ["nato"], ["dod"]]),
    frequency=st.sampled_from([1e-3, {"a": 1e-4, "b": 1e-7}]),
)
def test_the_limit_passes_and_two_percent_more_does_not(kind, division, distance, rules, frequency):
    def keys(neq):
        cases = [{"share": 0.3}, {"neq": max(min(neq, 2500), neq / 2), "share": 0.7}]
        built = {"type": kind, "division": division, "facing": 180, "volume": 300}
        stores = [store(neq=neq, frequency=frequency, scenarios=cases, **built)]
        return {"stores": stores, "places": [outdoors(distance)], "distances": {"rules": rules}}

    limit = only_limit(**keys(5000))
    if limit.most:
        assert verdict(**keys(limit.most)) == "pass"
        assert verdict(**keys(limit.most * 1.02)) != "pass"
    else:
        assert verdict(**keys(1)) != "pass"


def test_a_frequency_that_grows_with_quantity_has_a_closed_form():
    # Death is certain beside the store, so the risk is the frequency itself.
    stores = [store(frequency={"a": 1e-7, "b": 1e-10})]
    assert only_limit(stores=stores, places=[outdoors(1)]).most in (8999, 9000)


def test_a_mixed_stock_scales_in_proportion():
    def keys(factor):
        items = [
            {"store": "M1", "count": 100 * factor, "neq": 30, "division": "1.1"},
            {"store": "M1", "count": 100 * factor, "neq": 10, "division": "1.3"},
        ]
        return {"stores": [store(neq=None)], "items": items, "places": [place(450)], **NATO}

    limit = only_limit(**keys(1))
    shares = {division: neq / limit.most for division, neq in limit.stock}
    assert shares == close({"1.1": 0.75, "1.3": 0.25}, 1e-3)
    assert sum(shares.values()) <= 1
    assert verdict(**keys(limit.most / 4000)) == "pass"
    assert verdict(**keys(limit.most / 4000 * 1.02)) == "fail"


def test_an_f_n_line_governs_over_an_area():
    def keys(neq):
        town = {"polygon": [[300, -200], [700, -200], [700, 200], [300, 200]], "people": 5000}
        criteria = {"fn": {"frequency": 1e-6, "slope": 2, "from": 3}}
        return {"stores": [store(neq=neq, frequency=1e-6)], "areas": [town], "criteria": criteria}

    limit = only_limit(**keys(100))
    assert limit.governed_by.startswith("F-N line")
    assert [verdict(**keys(limit.most * more)) for more in (1, 1.02)] == ["pass", "fail"]


def test_a_neighbouring_store_limits_it_before_they_explode_together():
    stores = [
        store(barricaded=True, frequency=RARE),
        store(name="M2", x=60, neq=100, frequency=RARE),
    ]
    first, _ = find_limits(study(stores=stores, places=[place(5000)], **NORWAY)).alone
    assert first.most == just_under((60 / 2.4) ** 3)
    assert first.governed_by.startswith("M2: legal distance from M1")


def test_stores_that_come_to_count_as_one_are_sited_with_their_total():
    def keys(neq):
        stores = [store(neq=neq, frequency=RARE), store(name="M2", x=-25, neq=400, frequency=RARE)]
        return {"stores": stores, "places": [place(500)], "distances": {"rules": ["atf"]}}

    most = find_limits(study(**keys(100))).alone[0].most
    assert [verdict(**keys(most * more)) for more in (1, 1.02)] == ["pass", "fail"]
    alone = only_limit(**keys(100) | {"stores": [store(frequency=RARE)]}).most
    assert most == close(alone - 400, 2e-3)


def test_no_quantity_passes_inside_a_least_distance():
    limit = only_limit(places=[place(399, name="Farm")], **NORWAY)
    assert (limit.status, limit.most, limit.provisional) == ("none-passes", 0, None)
    assert "Farm" in limit.governed_by
    assert "even 1 kg fails" in limit.notes[0]


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({}, "Debris from M1 is not assessed"),
        (NATO | {"models": {"debris": "none"}}, "past the end"),
    ],
)
def test_it_stops_where_the_debris_model_or_the_rules_end(keys, said):
    limit = only_limit(places=[place(30_000)], **keys)
    assert (limit.status, limit.most) == ("assessment-ends", 500_000)
    assert said in limit.governed_by


def test_nothing_limits_a_stock_that_has_no_effect_off_the_site():
    limit = only_limit(stores=[store(division="1.4")], places=[place(500)])
    assert (limit.status, limit.most) == ("unlimited", None)


def test_a_fault_elsewhere_leaves_only_a_provisional_quantity():
    stores = [store(frequency=RARE), store(name="M2", x=20_000, frequency=RARE)]
    places = [place(500), place(20_420, name="Farm")]
    limits = find_limits(study(stores=stores, places=places, **NORWAY))
    first, second = limits.alone
    assert (first.status, first.most) == ("fails-elsewhere", 0)
    assert first.provisional == just_under((500 / 22.2) ** 3)
    assert "Farm: legal distance from M2" in first.notes[0]
    assert second.most == just_under((420 / 22.2) ** 3)
    assert [each.most for each in limits.together] == [first.provisional, second.most]


def test_it_may_not_add_to_a_risk_that_is_over_its_limit_anyway():
    stores = [store(x=-400), store(name="M2", x=100, frequency=1e-3)]
    first, _ = find_limits(study(stores=stores, places=[outdoors(0)])).alone
    added = assess(study(stores=[store(x=-400, neq=first.provisional)], places=[outdoors(0)]))
    assert added.places.individual_risk[0] == close(0.01 * 1e-6, 0.01)


def test_what_is_never_assessed_is_no_pass_until_it_is_waived():
    stores = [store(division="1.3", frequency=RARE), store(name="M2", x=-40, neq=1, frequency=RARE)]
    keys = {"stores": stores, "places": [place(200)], **NATO}
    stores[1]["division"] = "1.3"
    open_, _ = find_limits(study(**keys)).alone
    assert (open_.status, open_.most) == ("incomplete", 0)
    assert "not assessed" in open_.notes[0]
    waivers = [{"store": "M1", "site": "M2", "reason": "Licensed"}]
    waived, _ = find_limits(study(**keys, waivers=waivers)).alone
    assert waived.most == open_.provisional == just_under((200 / 6.4) ** 3)


def test_a_study_with_no_people_has_no_limit_to_go_by():
    limit = only_limit()
    assert (limit.status, limit.most) == ("incomplete", 0)
    assert "no people" in " ".join(limit.notes)


def test_quantities_for_all_together_pass_and_none_can_rise():
    def keys(*amounts):
        spots = (("M1", -500), ("M2", 450), ("M3", 9000))
        stores = [store(name=n, x=x, neq=q) for (n, x), q in zip(spots, amounts, strict=True)]
        return {"stores": stores, "places": [outdoors(0), outdoors(9600)]}

    limits = find_limits(study(**keys(1000, 500, 10)))
    most = [each.most for each in limits.together]
    assert verdict(**keys(*most)) == "pass"
    assert most[0] / most[1] == close(2, 2e-3)
    assert most[0] < limits.alone[0].most
    for rising in range(3):
        more = [each * (1.02 if number == rising else 1) for number, each in enumerate(most)]
        assert verdict(**keys(*more)) == "fail"


def test_a_store_that_can_hold_nothing_is_left_out_of_the_set():
    stores = [store(frequency=RARE), store(name="M2", x=800, frequency=RARE)]
    found = find_limits(study(stores=stores, places=[place(500)], **NORWAY)).together
    assert [each.most for each in found] == [just_under((500 / 22.2) ** 3), 0]


def test_rounds_are_the_limit_over_the_risk_from_one():
    def keys(rounds):
        return {
            "stores": [],
            "ranges": [LANE | {"rounds": rounds}],
            "places": [place(480, name="Hut")],
        }

    one = assess(study(**keys(1))).places.individual_risk[0]
    (limit,) = find_limits(study(**keys(100))).alone
    assert limit.most == math.floor(math.log1p(-1e-6) / math.log1p(-one)) > 1
    assert limit.governed_by == "Hut: individual risk, third party"
    assert verdict(**keys(limit.most + 1)) == "fail"


def test_progress_counts_the_stores_and_the_set():
    told = []
    stores = [store(), store(name="M2", x=-500)]
    find_limits(
        study(stores=stores, places=[place(100)], **NORWAY),
        WorkPlan(progress=lambda *s: told.append(s)),
    )
    assert told == [("Finding limits", done, 3) for done in range(4)]


def test_the_limit_ends_where_a_clipped_layer_does(tmp_path, monkeypatch):
    monkeypatch.setattr("blastrisk.study.files.guards.size_limits.CLIP_FROM", 2)
    homes = shapely.to_wkb(shapely.points([(503_000, 6_650_000), (512_000, 6_650_000)]))
    path, people = tmp_path / "homes.gpkg", [np.array([2, 2])]
    pyogrio.raw.write(path, homes, people, ["people"], geometry_type="Point", crs="EPSG:25832")
    stores = [store(x=500_000, y=6_650_000, neq=100, frequency=RARE)]
    limit = only_limit(crs="EPSG:25832", stores=stores, places=[{"file": str(path)}])
    assert limit.status == "assessment-ends"
    assert "large file" in limit.governed_by
    # The blast reaches Z = 198.5, and must stop short of the home that was not read.
    assert 198.5 * math.cbrt(limit.most) < 12_000
