import math

import pytest
from rule_questions import LIGHT, ask, earth, metres, parts, site

from blastrisk.rules.rule_set import Aspect
from blastrisk.units import FOOT, POUND

BARRICADED = Aspect("light", barricaded=True)
WORKSHOP = site("workshop", party=1)


def feet(name, pounds, *question):
    stock = pounds if isinstance(pounds, dict) else {"1.1": pounds}
    return metres(name, {each: lb * POUND for each, lb in stock.items()}, *question) / FOOT


def test_cheng_and_wangs_example():
    distance = feet("dod", 39_700, earth("front", barricaded=True), LIGHT)
    # They round the cube root to 34.11 before multiplying.
    assert round(distance / 6, 2) * 6 == pytest.approx(204.66)
    assert distance == pytest.approx(204.68, abs=0.005)


def test_dod_fragments_govern_a_small_store():
    assert parts("dod", 1000 * POUND) == pytest.approx({"blast": 400 * FOOT, "debris": 1250 * FOOT})
    assert feet("dod", 1000, LIGHT, site("road")) == pytest.approx(750)
    assert feet("dod", 10, LIGHT) == pytest.approx(200)
    assert feet("dod", 10, Aspect("open")) == pytest.approx(291.3 + 79.2 * math.log(10))


@pytest.mark.parametrize(("pounds", "printed"), [(100_000, 1857), (250_000, 3150)])
def test_dod_segments_meet_with_the_corrected_exponent(pounds, printed):
    for nudge in (-1, 0, 1):
        assert feet("dod", pounds + nudge) == pytest.approx(printed, abs=1)


@pytest.mark.parametrize(
    ("store", "to", "factor"),
    [
        (LIGHT, WORKSHOP, 18),
        (BARRICADED, WORKSHOP, 9),
        (earth("side"), WORKSHOP, 16),
        (earth("rear", barricaded=True), WORKSHOP, 6),
        (LIGHT, LIGHT, 11),
        (LIGHT, BARRICADED, 6),
        (LIGHT, earth("side"), 11),
        (LIGHT, earth("side", construction="7-bar"), 4.5),
        (earth("side"), earth("side", construction="7-bar"), 1.25),
        (earth("side"), earth(None, construction="7-bar"), 2.75),
        (earth("side"), earth("side"), 6),
        (earth("front", barricaded=True), earth("front", construction="3-bar"), 9),
    ],
)
def test_dod_factors(store, to, factor):
    assert feet("dod", 8000, store, to) == pytest.approx(factor * 20)


def test_dod_takes_60_percent_for_routes_only_from_1_1_and_1_2():
    for division, share in {"1.2.1": 0.6, "1.2.2": 0.6, "1.5": 0.6, "1.3": 1}.items():
        stock = {division: 20_000}
        assert feet("dod", stock, LIGHT, site("path")) == pytest.approx(share * feet("dod", stock))


def test_dod_sites_the_total_as_each_division():
    assert feet("dod", {"1.1": 1, "1.3": 499_999}) == pytest.approx(50 * 500_000 ** (1 / 3))
    assert feet("dod", {"1.3": 500, "1.4": 400}) == pytest.approx(75)


@pytest.mark.parametrize(
    ("traffic", "occupants", "expected"), [(60_000, 1, 1250), (5000, 2, 1250), (9999, 1, 750)]
)
def test_a_busy_dod_route_takes_the_inhabited_building_distance(traffic, occupants, expected):
    road = site("road", traffic=traffic, occupants=occupants)
    assert feet("dod", 30_000, earth("side"), road) == pytest.approx(expected)


def test_dod_1_2_1_in_a_structure_has_a_fragment_distance_on_its_event():
    def need(store, mce=400 * POUND):
        return ask("dod", {"1.2.1": 500 * POUND}, store, mce=mce)

    assert need(LIGHT).at_least / FOOT == pytest.approx(1197, abs=0.5)
    assert need(Aspect("open")).at_least / FOOT == pytest.approx(576, abs=0.5)
    assert need(LIGHT).recalled
    assert need(LIGHT).rests_on_recalled(400) == ()
    assert "No maximum credible event" in need(LIGHT, None).warnings[0]
    assert need(LIGHT).warnings == need(Aspect("open"), None).warnings == ()


def test_dod_never_adds_1_4_and_says_where_a_pass_rests_on_that():
    need = ask("dod", {"1.1": 1000 * POUND, "1.4": 200_000 * POUND})
    assert need.at_least == pytest.approx(381)
    assert "1.4 is not added" in need.rests_on_recalled(800)[0]
    assert need.recalled_within == pytest.approx(2.42 * 201_000**0.577 * FOOT)
    assert need.rests_on_recalled(380) == need.rests_on_recalled(900) == ()
    assert feet("dod", {"1.3": 10, "1.4": 200_000}) == pytest.approx(100)


def test_dod_1_6_takes_its_own_distance_and_that_of_its_largest_item():
    assert parts("dod", {"1.6": 27_000 * POUND})["general"] == pytest.approx(240 * FOOT)
    assert feet("dod", {"1.6": 27_000}) == pytest.approx(-1133.9 + 389 * math.log(100))
    assert metres("dod", {"1.6": 27_000 * POUND}, mce=1000 * POUND) == pytest.approx(381)


@pytest.mark.parametrize(
    ("division", "store", "to", "expected"),
    [
        ("1.2.1", LIGHT, earth("front", construction="3-bar"), 0),
        ("1.2.2", earth("front"), earth("rear"), 0),
        ("1.3", earth("side"), earth("side", construction="7-bar"), 1.25 * 100 ** (1 / 3)),
        ("1.4", earth("front"), earth("front"), 11 * 100 ** (1 / 3)),
    ],
)
def test_dod_between_igloos_rests_on_recalled_rules(division, store, to, expected):
    need = ask("dod", {division: 50_000}, store, to)
    assert need.met_beyond / FOOT == pytest.approx(expected)
    assert len(need.rests_on_recalled(20)) == 1
    assert need.rests_on_recalled(5000) == ()


def test_dod_has_nothing_for_1_2_at_the_door_of_an_igloo_of_unstated_strength():
    assert ask("dod", {"1.2.2": 1000}, earth("side"), earth("front")).gap


@pytest.mark.parametrize(
    ("stock", "store", "to", "expected"),
    [
        (1000, LIGHT, site(), 400),
        (27_000, LIGHT, site(), 666),
        (27_000, LIGHT, site("vulnerable", party=1), 1332),
        (27_000, LIGHT, site("railway"), 444),
        (27_000, LIGHT, LIGHT, 666),
        (27_000, BARRICADED, LIGHT, 72),
        (27_000, LIGHT, BARRICADED, 72),
        (27_000, earth("rear"), LIGHT, 72),
        (27_000, LIGHT, earth("side"), 72),
        (27_000, earth(None), earth("front"), 666),
        (10, BARRICADED, LIGHT, 8),
        ({"1.5": 1000, "1.4": 26_000}, LIGHT, site(), 666),
        ({"1.6": 100_000}, LIGHT, site(), 68 * 10**0.9),
        ({"1.2.2": 1000}, LIGHT, LIGHT, 90),
        ({"1.3": 40_000}, LIGHT, LIGHT, 44),
        ({"1.3": 1000, "1.4": 7000}, LIGHT, site(), 128),
        ({"1.4": 10_000}, LIGHT, site(), 25),
        ({"1.4": 10_001}, LIGHT, site(), 50),
    ],
)
def test_norway(stock, store, to, expected):
    assert metres("norway", stock, store, to) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("pounds", "store", "to", "printed"),
    [
        (0.1, LIGHT, site(), 140),
        (1000, LIGHT, site(), 800),
        (1000.01, LIGHT, site(), 850),
        (1000, BARRICADED, site("office", party=1), 400),
        (1000, earth("side"), site(), 800),
        (1000, LIGHT, site("road", traffic=3000), 320),
        (1000, LIGHT, site("road", traffic=3001), 600),
        (1000, BARRICADED, site("railway", traffic=1), 300),
        (1000, LIGHT, LIGHT, 72),
        (1000, LIGHT, BARRICADED, 36),
        (1000, earth("side"), LIGHT, 36),
        (300_000, LIGHT, site(), 2275),
        ({"1.3": 5000}, LIGHT, site(), 115),
        ({"1.1": 1, "1.3": 999}, LIGHT, site(), 800),
    ],
)
def test_atf(pounds, store, to, printed):
    assert feet("atf", pounds, store, to) == pytest.approx(printed)


@pytest.mark.parametrize(
    ("name", "to"),
    [
        ("dod", site("outdoor", party=1)),
        ("norway", site("office", party=1)),
        ("norway", site("outdoor", party=2)),
        ("norway", WORKSHOP),
        ("atf", WORKSHOP),
    ],
)
def test_where_the_rules_ask_for_nothing(name, to):
    assert not ask(name, 1000, to=to).applies


@pytest.mark.parametrize(("name", "pounds"), [("dod", 500_001), ("atf", 300_001)])
def test_nothing_is_extrapolated(name, pounds):
    need = ask(name, pounds * POUND)
    assert (need.parts, need.met_beyond) == ((), math.inf)
