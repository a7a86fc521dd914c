"""Stores that are one site, set each other off, or may."""

import weakref

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sites import assessed, close, outdoors, place, store, study

from blastrisk.assessment.exposed import sites_of
from blastrisk.assessment.outcome import evaluate
from blastrisk.catalog.store_types import STORE_TYPES
from blastrisk.distances.distance_check import check_distances
from blastrisk.distances.propagation import propagation
from blastrisk.risk.lethality import summed_lethality
from blastrisk.risk.map.map_grid import MapGrid
from blastrisk.risk.map.risk_map import risk_map
from blastrisk.rules import RULE_SETS, load_rule_set


def under(name, **keys):
    return assessed(distances={"rules": [name]}, **keys)


def codes(found):
    return {each.code for each in found.findings if each.decides}


def links(rules, *stores):
    built = study(stores=list(stores), distances={"rules": [rules]})
    return propagation(built.rule_sets, built.stores)


def test_a_group_is_sited_with_its_total():
    heavy = {"type": "heavy", "neq": "30 t", "frequency": 1e-8, "group": "A"}
    stores = [store(**heavy), store(name="M2", y=5, **heavy)]
    found = under("nato", stores=stores, places=[place(760)])
    assert found.verdict == "fail"
    assert found.outcome.distances.required_m[0] == 870  # 22.2 × 60,000^⅓, rounded up.


def test_the_stores_of_a_group_need_no_distance_between_them():
    stores = [store(neq="5 t", group="A"), store(name="M2", x=10, neq="5 t", group="A")]
    assert under("norway", stores=stores, places=[place(3000)]).verdict == "pass"


def test_only_the_store_that_breaks_its_distance_sets_the_other_off():
    stack = store(name="Stack", frequency=1e-6)
    burning = store(name="Flares", x=40, neq="100 kg", division="1.3", frequency=1e-3)
    assert links("nato", stack, burning) == {"Stack": ("Flares",), "Flares": ()}
    people = {"places": [outdoors(400, 270)]}
    both, alone = (under("nato", stores=each, **people) for each in ([stack, burning], [stack]))
    assert both.expected_fatalities == close(alone.expected_fatalities, 1e-6)


def test_a_store_that_is_set_off_does_what_its_own_division_does():
    stores = [store(), store(name="Powder", x=60, neq="20 t", division="1.3", frequency=0)]
    found = under("nato", stores=stores, places=[outdoors(400, 270), outdoors(90)])
    alone = under("nato", stores=stores[:1], places=[outdoors(400, 270)])
    assert found.places.individual_risk[0] == close(alone.places.individual_risk[0], 1e-6)
    assert found.only(cause="fire").places.individual_risk[1] == close(1e-4)


def test_a_store_that_is_not_there_is_not_set_off():
    bay = store(name="Bay", x=20, neq="30 t", frequency=0, during=["day"])
    keys = {"situations": {"day": 0.25, "night": 0.75}, "places": [outdoors(500, 0)]}

    def risk(*stores):
        return under("nato", stores=list(stores), **keys).expected_fatalities

    always = bay | {"during": ["day", "night"]}
    assert risk(store(), bay) == close(0.25 * risk(store(), always) + 0.75 * risk(store()), 1e-6)


@pytest.mark.parametrize("place_in_list", range(3))
def test_a_group_explodes_together_while_one_of_its_stores_is_away(place_in_list):
    stores = [store(group="A"), store(name="M2", x=40, group="A")]
    bay = store(name="Bay", x=20, frequency=0, during=["day"], group="A")
    at_night = outdoors(400, 0) | {"presence": {"day": 0, "night": 1}}
    keys = {"situations": {"day": 0.25, "night": 0.75}, "places": [at_night]}
    without = assessed(stores=stores, **keys).expected_fatalities
    stores.insert(place_in_list, bay)
    assert assessed(stores=stores, **keys).expected_fatalities == close(without, 1e-6)


def test_a_quantity_past_the_table_still_sets_off():
    for neq in ("220 t", "230 t"):
        assert links("dod", store(neq=neq), store(name="M2", x=60, neq=500))["M1"] == ("M2",)


@settings(max_examples=20)
@given(
    rules=st.sampled_from(RULE_SETS),
    kinds=st.tuples(*[st.sampled_from(list(STORE_TYPES))] * 2),
    division=st.sampled_from(["1.1", "1.2.1", "1.3"]),
    apart=st.floats(5, 150),
    facing=st.sampled_from([0, 90, 270]),
)
def test_more_explosive_never_breaks_a_link(rules, kinds, division, apart, facing):
    donor = store(type=kinds[0], division=division, facing=facing)
    acceptor = store(name="M2", x=apart, type=kinds[1], neq=1, facing=0)
    quantities = (50, 400, 3000, 20_000, 44_000, 46_000, 100_000, 260_000, 600_000)
    linked = [bool(links(rules, donor | {"neq": neq}, acceptor)["M1"]) for neq in quantities]
    assert linked == sorted(linked)


@pytest.mark.parametrize(
    ("built", "safe"),
    [({}, 48), ({"barricaded": True}, 24), ({"type": "earth-covered", "facing": 0}, 8)],
)
def test_with_no_rule_set_a_store_too_near_is_incomplete(built, safe):
    def found(apart, **more):
        stores = [
            store(neq="1 t", **built, **more),
            store(name="M2", x=apart, neq=1, **built, **more),
        ]
        return assessed(stores=stores, places=[place(5000)])

    assert codes(found(safe - 0.1)) == {"may-set-off"}
    assert found(safe + 0.1).verdict == found(3, group="A").verdict == "pass"


def test_nitrate_is_set_off_within_atfs_distance_and_sets_off_by_its_equivalent():
    nitrate = store(name="AN", neq=None, division="5.1", tnt_equivalence="ammonium-nitrate")

    def verdict(apart, mass, neq):
        stores = [store(neq=neq), nitrate | {"x": apart, "mass": mass}]
        return assessed(stores=stores, places=[place(9000)]).verdict

    # 10,000 lb needs 13 ft to ammonium nitrate behind a barricade, and six times that without.
    assert [verdict(f * 0.3048, 1, "10000 lb") for f in (77, 79)] == ["incomplete", "pass"]
    assert [verdict(m, "200 t", 1) for m in (191, 193)] == ["incomplete", "pass"]  # 4.8 × 64,000^⅓


def test_stores_involve_just_those_that_their_links_lead_to():
    built = study(stores=[store(name=name, x=900 * n) for n, name in enumerate("ABCDE")])
    site = built.site({"A": ("B",), "B": ("C",), "C": ("B", "D"), "E": ("A",)})
    found = {name: "".join(site.involved(name)) for name in "ABCDE"}
    assert found == {"A": "ABCD", "B": "BCD", "C": "BCD", "D": "D", "E": "ABCDE"}


@pytest.mark.parametrize("rules", ["atf", "nato"])
def test_far_apart_yards_of_nitrate_set_off_what_each_does_alone(rules):
    def yard(name, y):
        nitrate = {"neq": None, "division": "5.1", "mass": "100 t", "tnt_equivalence": 0.3, "y": y}
        sheds = [store(name=f"{name}{x}", x=x, **nitrate) for x in (0, 30)]
        return [*sheds, store(name=name, x=60, y=y, neq=100)]

    north, south = yard("N", 0), yard("S", -5000)
    assert links(rules, *north, *south) == links(rules, *north) | links(rules, *south)
    assert "N" in links(rules, *north)["N30"]


def test_a_long_table_of_stores_keeps_every_violation_and_counts_all():
    built = study(stores=[store(name=f"M{x}", x=x) for x in (0, 20, 40, 900, 2000, 4000)])
    asked = [load_rule_set("nato")], built.stores, sites_of(built.people)
    whole, cut = check_distances(*asked), check_distances(*asked, most=4)
    assert cut.counts == whole.counts
    assert list(cut.status) == ["violated"] * 6
    assert "distances-cut" in {each.code for each in cut.findings}


def test_stores_that_set_off_many_share_their_explosion_and_add_little_to_its_total(monkeypatch):
    many = [store(name=f"M{n}", x=30 * n, neq=1000 + n, group="A") for n in range(4)]
    few = [store(name=f"F{n}", x=90 * n, y=300, neq=1 + n) for n in range(2)]
    built = study(stores=[*many, *few])
    links = propagation((), built.stores, {"F0": ("M0",), "F1": ("M3",)})
    exact = built.site(links).scenarios()
    monkeypatch.setattr("blastrisk.hazards.stores.store.MANY_STORES", 3)
    spread = built.site(links).scenarios()
    first, second = (each.effect.shared_and_own()[0] for each in spread[-2:])
    assert first is second
    assert 4008 <= dict(first.members[0].stock)["1.1"] <= 1.002 * 4007

    grid = MapGrid.over((-600, -600, 700, 900), 10.0)
    x, y = (each.ravel() for each in np.meshgrid(grid.x, grid.y))
    risk, true = (summed_lethality(each[-2:], x, y, "open-air") for each in (spread, exact))
    counts = true > 1e-12
    assert (risk >= true).all()
    assert risk[counts] == close(true[counts], 0.02)
    mapped = risk_map(spread[-2:], grid, ["open-air"]).values.ravel()
    assert mapped[counts] == close(risk[counts], 0.005)


def test_no_cache_keeps_a_large_joint_explosion_that_is_out_of_use():
    stores = [store(name=f"M{n}", x=30 * n, neq=123, group="A") for n in range(12)]
    outcome = evaluate(study(stores=stores, places=[{"x": 0, "y": 900, "people": 1}]))
    effect, layout = weakref.ref(outcome.scenarios[0].effect), outcome.risk.layout
    assert layout.exposure(effect()) is layout.exposure(effect())
    del outcome
    assert effect() is None
