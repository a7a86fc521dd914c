"""A search on few rows, and a rerun of the changed sources, give what the whole study gives."""

from dataclasses import replace

import pytest
from sites import close, outdoors, place, store, study

from blastrisk import assess
from blastrisk.assessment.exposed import sites_of
from blastrisk.assessment.outcome import evaluate
from blastrisk.assessment.whatif.limits import find_limits
from blastrisk.assessment.whatif.obstacles import obstacles_of
from blastrisk.assessment.whatif.rerun import Rerunner
from blastrisk.distances.distance_check import check_distances
from blastrisk.study.edits import edits_of

HOMES = [place(700 + 20 * (n // 20), 20 * (n % 20), people=4) for n in range(400)]
SITES = {
    "a school that is neither near nor at risk": {
        "places": [*HOMES, place(-5000), place(-1250, kind="vulnerable", name="School")],
        "distances": {"rules": ["nato"]},
    },
    "an F-N line": {"places": HOMES, "criteria": {"fn": {"frequency": 1e-8, "slope": 2}}},
}


@pytest.mark.parametrize("name", SITES)
def test_limits_in_a_town_pass_and_a_little_more_does_not(name, monkeypatch):
    monkeypatch.setattr("blastrisk.assessment.whatif.limit_trials._ROWS_BY_EACH_MEASURE", 5)
    stores = [store(neq=50, frequency=1e-7), store(name="M2", y=3000, neq=50, frequency=1e-7)]
    town = study(stores=stores, **SITES[name])
    limits = find_limits(town)
    for chosen in (limits.alone[:1], limits.together):
        values = {f"stores.{each.name}.neq": each.most for each in chosen}
        assert assess(town.with_values(values)).verdict == "pass"
        more = values | {"stores.M1.neq": 1.02 * chosen[0].most}
        assert assess(town.with_values(more)).verdict == "fail"
    assert limits.alone[0].governed_by.startswith("School" if "school" in name else "F-N")


@pytest.mark.parametrize("values", [{"neq": 300.0}, {"neq": 9e4}, {"ignore": True}])
def test_a_rerun_of_one_source_equals_a_whole_run(values):
    stores = [store(name=f"M{n}", y=400 * n) for n in range(6)]
    road = {"name": "Road", "path": [[-200, -500], [-200, 2500]], "traffic": 900}
    stated = study(
        stores=stores, places=[place(150), outdoors(260)], routes=[road | {"speed": "50 km/h"}]
    )
    edits = edits_of("stores", "M0", values)
    rerun = Rerunner(evaluate(stated)).run(edits, rough=True, with_fn=True).risk
    whole = evaluate(stated.edited(edits)).risk
    assert rerun.change is not None
    # A road is sampled anew when a store is taken out.
    within = 1e-3 if "ignore" in values else 1e-9
    assert rerun.individual == close(whole.individual, within)
    assert rerun.expected == close(whole.expected, within)
    assert rerun.fn[:2] == close(whole.fn[:2], within)
    assert rerun.location.risk[:2] == close(whole.location.risk[:2])


def test_a_met_distance_is_no_obstacle_where_the_table_is_cut():
    # Two stores are past the table's end, so none of their distances is assessed.
    stores = [store(name=f"Huge {y:g}", y=y, neq="900 t") for y in (-9e4, 9e4)] + [store()]
    whole = evaluate(study(stores=stores, places=HOMES[:30], distances={"rules": ["atf"]}))
    asked = whole.study.rule_sets, whole.study.stores, sites_of(whole.study.people)
    cut = replace(whole, distances=check_distances(*asked, most=4))
    assert obstacles_of(cut).keys() <= obstacles_of(whole).keys()
