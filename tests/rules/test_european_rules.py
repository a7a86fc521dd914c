"""Germany, Finland and France, on the values that their legal texts print."""

import numpy as np
import pytest
from rule_questions import LIGHT, ask, earth, metres, site

from blastrisk.rules import load_rule_set
from blastrisk.rules.head_counts import people_by_zone
from blastrisk.rules.requirement import required
from blastrisk.rules.rule_set import Aspect

PLAIN = Aspect("light", contents="uncased")
WALLED = Aspect("light", barricaded=True, contents="uncased")
COVERED = earth("side", compliant_cover=True, contents="uncased")
ROAD, WORKSHOP = site("road", traffic=500), site("workshop", party=1)


@pytest.mark.parametrize(
    ("stock", "store", "to", "expected"),
    [
        (1000, PLAIN, site(), 220),
        (1000, LIGHT, site(), 275),
        (1000, Aspect("medium", contents="uncased"), site(), 275),
        (1000, PLAIN, ROAD, 150),
        (1000, LIGHT, ROAD, 180),
        ({"1.6": 64}, PLAIN, site(), 116),
        ({"1.2.1": 64}, LIGHT, ROAD, 102),
        ({"1.3": 100}, LIGHT, site(), 0),
        ({"1.3": 101}, LIGHT, site(), 60),
        ({"1.4": 101}, LIGHT, ROAD, 25),
        ({"1.5": 500, "1.3": 500, "1.4": 26_000}, PLAIN, site(), 220),
        ({"1.3": 1, "1.4": 26_000}, PLAIN, site(), 25),
        (1000, PLAIN, PLAIN, 80),
        (1000, LIGHT, PLAIN, 180),
        (1000, LIGHT, earth("rear"), 8),
        (1000, earth("side"), PLAIN, 40),
        (1000, COVERED, WORKSHOP, 40),
        (1000, earth("side"), WORKSHOP, 80),
        ({"1.2.2": 1000}, LIGHT, PLAIN, 135),
        ({"1.2.2": 1000}, earth("side"), earth("side"), 0),
        ({"1.2.2": 1000}, earth("side", self_propelled=True), earth("side"), 25),
        ({"1.3": 27_000}, earth("side"), WORKSHOP, 42),
        ({"1.4": 1}, LIGHT, LIGHT, 10),
    ],
)
def test_germany(stock, store, to, expected):
    assert metres("germany", stock, store, to) == pytest.approx(expected)


@pytest.mark.parametrize("to", [site("vulnerable"), site("outdoor", people=5000)])
def test_germany_leaves_a_vulnerable_place_open_within_twice_the_distance(to):
    need = ask("germany", 1000, PLAIN, to)
    assert (need.at_least, need.met_beyond) == pytest.approx((220, 440))


@pytest.mark.parametrize(
    ("aspects", "stock", "broken"),
    [
        ([WALLED], {"1.1": 1000}, None),
        ([WALLED, PLAIN], {"1.1": 1000}, "barricaded all round"),
        ([WALLED], {"1.5": 500, "1.3": 501}, "must be earth-covered"),
        ([earth(None)], {"1.1": 50_000}, None),
        ([PLAIN], {"1.3": 50_000}, None),
        ([Aspect("open")], {"1.3": 1}, "in the open"),
        ([Aspect("open")], {"5.1": 1}, None),
    ],
)
def test_germany_says_how_a_store_is_built(aspects, stock, broken):
    found = load_rule_set("germany").broken_store_rules(aspects, tuple(stock.items()))
    assert [broken in each for each in found] == ([True] if broken else [])


@pytest.mark.parametrize(
    ("stock", "store", "to", "expected"),
    [
        (1000, PLAIN, site("vulnerable"), 600),
        (1000, PLAIN, site("vulnerable") | {"needs_help": False}, 300),
        (1000, PLAIN, site(), 220),
        (1000, PLAIN, ROAD, 150),
        (1000, PLAIN, site("road", traffic=50), 100),
        (1000, LIGHT, site(), 300),
        (1000, COVERED, site(), 132),
        (1000, COVERED, ROAD, 100),
        (1000, earth("side", contents="uncased"), site(), 220),
        (1000, earth("front", contents="uncased", compliant_cover=True), site(), 220),
        ({"1.6": 15_625}, LIGHT, site(), 380),
        ({"1.3": 27_000}, LIGHT, site(), 198),
        ({"1.1": 1, "1.4": 999}, PLAIN, site(), 220),
        ({"1.4": 99}, PLAIN, site(), 25),
        ({"1.4": 100}, PLAIN, site(), 50),
        ({"1.4": 1000}, PLAIN, site(), 50),
        ({"1.4": 1001}, PLAIN, site(), 100),
        ({"1.4": 99}, LIGHT, site(), 100),
        ({"1.4": 50_000}, Aspect("light", compatibility_group="S"), site(), 25),
        (1000, PLAIN, WALLED, 30),
        (1000, WALLED, WALLED, 15),
        (1000, COVERED, WALLED, 15),
        (1000, COVERED, COVERED, 10),
        (1000, COVERED, earth("side"), 30),
        (1000, LIGHT, LIGHT, 50),
        ({"1.3": 1000}, PLAIN, PLAIN, 20),
        ({"1.6": 1000}, PLAIN, PLAIN, 30),
        ({"1.4": 1000}, PLAIN, PLAIN, 10),
    ],
)
def test_finland(stock, store, to, expected):
    assert metres("finland", stock, store, to) == pytest.approx(expected)


def test_finland_leaves_1_2_between_stores_to_analysis_beyond_70_percent():
    need = ask("finland", {"1.2.1": 1e6}, LIGHT, LIGHT)
    assert (need.at_least, need.firm_distance, need.met_beyond) == pytest.approx((210, 210, 760))
    assert ask("finland", 1e6, LIGHT, LIGHT).firm_distance == 0


@pytest.mark.parametrize(
    ("people", "left_open"), [([4] * 9, 0), ([1] * 10, 10), ([24], 1), ([23], 0)]
)
def test_finland_counts_the_homes_within_the_distance_of_class_b(people, left_open):
    (rule,) = load_rule_set("finland").counts
    kinds = np.array(["dwelling"] * len(people) + ["office", "dwelling"], dtype=object)
    inside = np.arange(len(kinds)) < len(kinds) - 1
    sites = {"kind": kinds, "people": np.array([*people, 500, 500])}
    assert (rule.within, rule.not_assessed(sites, inside).sum()) == ("B", left_open)


@pytest.mark.parametrize(
    ("stock", "store", "radii"),
    [
        (("1.1", 1000), LIGHT, [50, 80, 150, 220, 440]),
        (("1.2.1", 100), LIGHT, [25, 135, 300, 400, 800]),
        (("1.2.2", 1e6), PLAIN, [15, 90, 200, 600, 1200]),
        (("1.3", 1000), LIGHT, [25, 35, 50, 65, 0]),
        (("1.3", 120), Aspect("light", slow_burning=True), [7.4, 9.9, 12.3, 16.0, 0]),
        (("1.4", 8000), LIGHT, [0, 5, 10, 25, 0]),
    ],
)
def test_the_french_zones(stock, store, radii):
    rules = load_rule_set("france")
    found = [required(rules, (zone,), store, (stock,)).met_beyond for zone in rules.zones]
    assert found == pytest.approx(radii, abs=0.05)


@pytest.mark.parametrize(
    ("stock", "store", "to", "expected"),
    [
        (1000, LIGHT, site("road", traffic=199), 80),
        (1000, LIGHT, site("road", traffic=2000), 150),
        (1000, LIGHT, site("road", traffic=2001), 220),
        (1000, LIGHT, site("office"), 220),
        (1000, LIGHT, site("vulnerable"), 440),
        ({"1.3": 1000}, LIGHT, site("vulnerable"), 65),
        (1000, PLAIN, LIGHT, 5),
        (1000, LIGHT, LIGHT, 24),
    ],
)
def test_france(stock, store, to, expected):
    assert metres("france", stock, store, to) == pytest.approx(expected)


def test_france_leaves_many_people_outdoors_open_within_z5():
    need = ask("france", 1000, to=site("outdoor", people=300))
    assert (need.at_least, need.met_beyond) == pytest.approx((220, 440))


def test_each_person_is_counted_in_the_innermost_zone():
    distance, people = np.array([10, 60, 70, 500]), np.array([1.0, 2, 4, 8])
    inside = {"Z1": distance < 50, "Z2": distance < 80, "Z3": distance < 150}
    assert people_by_zone(inside, people) == {"Z1": 1, "Z2": 6, "Z3": 0}
