import re
from dataclasses import replace

import numpy as np
import pytest
import shapely
from sites import close, outdoors, place, store, study

from blastrisk import assess
from blastrisk.assessment.outcome import evaluate
from blastrisk.assessment.whatif.remedies.remedy_search import what_would_help

NORWAY = {"distances": {"rules": ["norway"]}}
COVERED = {"type": "earth-covered", "volume": 400}


def helped(**keys):
    return what_would_help(evaluate(study(**keys)))


def option(remedies, kind):
    return next((each for each in remedies.options if each.change.kind == kind), None)


def number_before(unit, text):
    """The last one, which is what the change leads to."""
    return float(re.findall(rf"(\d[\d,.e-]*){unit}", text)[-1].replace(",", ""))


@pytest.mark.parametrize("places", [[place(3000)], []])
def test_there_is_nothing_to_help_unless_it_fails(places):
    assert helped(places=places) is None


def test_less_stock_goes_little_further_than_the_rule_asks():
    keys = {"places": [place(444)], **NORWAY}
    remedies = helped(stores=[store(neq="20 t", frequency=1e-8)], **keys)
    (change,) = remedies.combined
    neq = number_before(" kg", change.text)
    assert 0.85 * 8000 < neq <= 8000
    rerun = assess(study(stores=[store(neq=neq, frequency=1e-8)], **keys))
    assert rerun.verdict == remedies.after.verdict == "pass"
    assert remedies.after.expected_fatalities == close(rerun.expected_fatalities)
    assert (remedies.before.violations, remedies.after.violations) == (1, 0)


def test_a_door_is_turned_in_true_bearings():
    # Grid north is 8.4° off true north here.
    def keys(facing):
        stores = [store(x=-32_000, y=6_734_000, facing=facing, frequency=1e-3, **COVERED)]
        return {
            "crs": "EPSG:25833",
            "stores": stores,
            "places": [place(-31_650, 6_734_000, kind="outdoor")],
        }

    turned = option(helped(**keys(80)), "turn door")
    facing = number_before("°", turned.change.text)
    assert facing in (260, 350, 170)
    assert turned.after.expected_fatalities == close(
        assess(study(**keys(facing))).expected_fatalities
    )


def test_an_earth_cover_is_told_fully_enough_to_be_rerun():
    covered = option(helped(places=[place(300)]), "earth cover")
    built = {"volume": number_before(" m³", covered.change.text), "facing": 270}
    rerun = assess(study(stores=[store(type="earth-covered", **built)], places=[place(300)]))
    assert covered.after.expected_fatalities == close(rerun.expected_fatalities)


def test_a_barricade_has_no_benefit_where_the_model_gives_none():
    remedies = helped(places=[outdoors(150)], models={"debris": "swiss"})
    assert option(remedies, "barricade") is None
    assert "barricade" in [each.kind for each in remedies.no_help]


def test_a_barricade_cures_what_the_rules_let_it():
    stores = [store(frequency=1e-8), store(name="M2", x=100, frequency=1e-8)]
    remedies = helped(stores=stores, places=[place(3000)], **NORWAY)
    assert [each.kind for each in remedies.combined] == ["barricade"]


def test_a_door_is_not_turned_onto_somebody_else():
    ring = [outdoors(330, 90), *(outdoors(330, bearing) for bearing in (0, 180, 270, 315))]
    remedies = helped(stores=[store(facing=90, **COVERED)], places=ring)
    assert remedies.before.over_limit == 1
    assert option(remedies, "turn door") is None
    (told,) = (each for each in remedies.no_help if each.kind == "turn door")
    assert "°" not in told.text


@pytest.mark.parametrize(("room", "is_offered"), [(3000, True), (410, False)])
def test_stock_is_moved_only_to_where_there_is_room(room, is_offered):
    stores = [store(neq="20 t", frequency=1e-8), store(name="M2", x=-5000, neq=100, frequency=1e-8)]
    remedies = helped(stores=stores, places=[place(444), place(-5000 - room)], **NORWAY)
    assert (option(remedies, "move stock") is not None) == is_offered
    assert remedies.combined[0].kind == ("move stock" if is_offered else "less stock")


def test_options_are_ranked_and_none_does_harm():
    stores = [
        store(facing=90, frequency=1e-3, **COVERED),
        store(name="M2", y=200, type="light", neq=3000, frequency=1e-3),
    ]
    places = [place(450), outdoors(700, 0), place(0, -200, party=1, kind="workshop")]
    keys = {"stores": stores, "places": places, "distances": {"rules": ["nato"]}}
    remedies = helped(**keys)
    left = [each.after.over_limit + each.after.violations for each in remedies.options]
    assert len(left) > 3
    assert left == sorted(left)
    for after in (*(each.after for each in remedies.options), remedies.after):
        assert after.expected_fatalities <= remedies.before.expected_fatalities * (1 + 1e-9)
        assert after.risk_ratio <= remedies.before.risk_ratio * (1 + 1e-9)
        assert after.violations <= remedies.before.violations
    assert helped(**keys) == remedies


def test_each_of_two_faults_gets_its_own_change():
    stores = [store(neq="20 t", frequency=1e-8), store(name="M2", x=-5000, frequency=1e-8)]
    places = [place(444), place(-5100, name="Hut"), place(-5600)]
    remedies = helped(stores=stores, places=places, **NORWAY)
    assert {each.subjects[0] for each in remedies.combined} == {"M1", "Hut"}
    assert remedies.after.verdict == "pass"


def test_a_town_is_not_emptied():
    remedies = helped(places=[place(300, 20 * n) for n in range(10)], **NORWAY)
    assert (remedies.combined, remedies.after) == ((), None)
    assert remedies.summary.startswith("No set")
    assert option(remedies, "empty building") is None


@pytest.mark.parametrize(("kind", "is_emptied"), [("workshop", True), ("outdoor", False)])
def test_a_loading_crew_is_not_sent_away(kind, is_emptied):
    remedies = helped(places=[place(3, party=1, kind=kind, name="Crew"), place(2000)])
    assert (option(remedies, "empty building") is not None) == is_emptied


def test_a_store_is_not_cut_to_nothing_by_one_cut_after_another():
    remedies = helped(
        stores=[store(neq="400 t")], places=[outdoors(150, b) for b in range(0, 360, 45)]
    )
    assert remedies.combined == ()


def test_it_says_when_the_set_leaves_the_verdict_incomplete():
    stores = [store(neq="20 t", frequency=1e-8), store(name="M2", x=-50_000, neq="600 t")]
    remedies = helped(stores=stores, places=[place(444)], **NORWAY)
    assert remedies.after.verdict == "incomplete"
    assert 'only "incomplete"' in remedies.summary


def test_a_range_is_helped_by_fewer_rounds():
    def keys(rounds):
        template = [[-500, -500], [500, -500], [500, 500], [-500, 500]]
        lane = {"aim": [0, 0], "template": template, "vulnerable_area": 100, "fire": "indirect"}
        return {"stores": [], "ranges": [lane | {"rounds": rounds}], "places": [place(400)]}

    (change,) = helped(**keys(100)).combined
    rounds = number_before(" rounds", change.text)
    assert [assess(study(**keys(rounds * more))).verdict for more in (1, 1.5)] == ["pass", "fail"]


def test_a_cloud_is_helped_by_what_its_model_takes():
    cloud = {"x": 0, "y": 0, "volume": 20_000, "strength": 7, "frequency": 1e-4}
    remedies = helped(stores=[], clouds=[cloud], places=[place(90)])
    kinds = {each.change.kind for each in remedies.options}
    assert kinds == {"smaller cloud", "weaker explosion", "rarer explosion"}
    assert remedies.after.verdict == "pass"


@pytest.mark.parametrize(
    "keys", [NORWAY, {"criteria": {"fn": {"frequency": 1e-6, "slope": 1, "from": 1}}}]
)
def test_a_large_study_is_searched_in_part_and_rerun_whole(keys):
    def town(neq):
        small = study(stores=[store(neq=neq, frequency=2e-6)], places=[place(0, people=3)], **keys)
        x, y = np.meshgrid(np.arange(410.0, 1010, 20), np.arange(-400.0, 400, 20))
        many = small.people.places.take(np.zeros(x.size, dtype=np.intp))
        many = replace(many, geometry=shapely.points(x.ravel(), y.ravel()))
        return replace(small, people=replace(small.people, places=many))

    remedies = what_would_help(evaluate(town(20_000)))
    assert "of 1,200" in remedies.notes[0]
    assert remedies.after.verdict == "pass"
    assert remedies.after.expected_fatalities < assess(town(20_000)).expected_fatalities
    cut = number_before(" kg", option(remedies, "less stock").change.text)
    assert assess(town(cut)).verdict == "pass"
    if remedies.combined[0].kind == "less stock":
        assert remedies.after.expected_fatalities == close(assess(town(cut)).expected_fatalities)


def test_a_set_of_three_kinds_is_found_even_when_few_runs_are_allowed(monkeypatch):
    monkeypatch.setattr("blastrisk.assessment.whatif.remedies.remedy_search._MOST_RUNS", 24)
    stores = [store(neq="20 t", frequency=1e-8), store(name="M2", x=-70, neq=3000, frequency=1e-8)]
    remedies = helped(stores=stores, places=[place(444), place(300, party=2)], **NORWAY)
    assert {each.kind for each in remedies.combined} == {
        "barricade",
        "empty building",
        "less stock",
    }
    assert remedies.after.verdict == "pass"


def test_a_large_group_gets_a_short_search_that_says_so_and_still_passes():
    stores = [store(name=f"M{n}", x=-10 * n, neq=300, group="All") for n in range(30)]
    found = helped(stores=stores, places=[place(150)], models={"debris": "none"})
    assert any("few changes were tried" in note for note in found.notes)
    assert found.after.verdict == "pass"
