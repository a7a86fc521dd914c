"""Firing over people: early bursts, overhead fire, and what is "incomplete" without them."""

import math

import numpy as np
import pytest
from range_shapes import BOX
from range_studies import DAY, assess, box, lane, near, place, risk_of, road, turned

import blastrisk
from blastrisk.assessment.whatif.limits import find_limits

PROXIMITY = {"firing_point": [-15000, 0], "fuze": "proximity"}
CORRIDOR_AREA = 1200 * 15000 + math.pi * 600**2
ONE_ROUND = 1e-4 * 100 / CORRIDOR_AREA
FAR_GUN = {"fire": "direct", "firing_point": [-5000, 0], "dispersion": "2 mrad"}
OVERHEAD = FAR_GUN | {"overhead": ["1 km", "2 km"], "low_share": 1e-3}


def gaps(result):
    return [each.code for each in result.findings if each.severity == "incomplete"]


@pytest.mark.parametrize(
    ("keys", "at", "codes"),
    [
        (PROXIMITY, (-8000, 590), ["overflight"]),
        (PROXIMITY, (-8000, 610), []),
        (PROXIMITY | {"fuze": "time"}, (-8000, 0), []),
        (PROXIMITY | {"early_burst": 0}, (-8000, 0), []),
        ({"fuze": "proximity"}, (-8000, 9000), ["overflight-not-placed"]),
        ({"fuze": "proximity"}, (-60_000, 0), []),
        ({"fire": "direct"}, (-3000, 0), ["no-firing-point"]),
        ({"fire": "direct"}, (-11_000, 0), []),
    ],
)
def test_what_is_not_computed_is_incomplete_just_where_it_could_harm_someone(keys, at, codes):
    result = assess(lane(**keys), places=[place(*at)])
    assert gaps(result) == codes
    assert result.verdict == ("incomplete" if codes else "pass")
    waivers = [{"finding": code, "reason": "Agreed"} for code in codes]
    assert assess(lane(**keys), places=[place(*at)], waivers=waivers).verdict == "pass"


def test_a_road_that_is_closed_during_the_firing_is_not_overflown():
    closed = {"firing": 0, "rest": 100}
    keys = {"situations": {"firing": 0.1, "rest": 0.9}}
    keys["routes"] = [road([[-8000, -3000], [-8000, 3000]], traffic=closed, passes=closed)]
    assert gaps(assess(lane(**PROXIMITY), **keys)) == ["overflight"]
    assert assess(lane(**PROXIMITY, during=["firing"]), **keys).verdict == "pass"


def test_a_large_file_is_read_as_far_as_the_corridor():
    assert assess(lane(**PROXIMITY)).outcome.site.reach()[0] == near(-15_600)


def test_early_bursts_are_spread_evenly_over_the_corridor():
    result = assess(
        lane(**PROXIMITY, early_burst=1e-4, detonation_chance=0.1),
        places=[place(-8000, 590, 4), place(-8000, 610, name="Beside")],
        routes=[road([[-6000, -3000], [-6000, 3000]], passes=2)],
        areas=[{"polygon": box(-12_000, 100, -11_000, 2400), "density": 10}],
    )
    assert result.places.individual_risk == near([-math.expm1(500 * math.log1p(-ONE_ROUND)), 0])
    assert result.routes.expected_fatalities == near([500 * ONE_ROUND * 1200], 1e-6)
    assert result.routes.individual_risk == near([500 * ONE_ROUND * 1200 * 2 / DAY], 1e-6)
    assert result.areas.expected_fatalities == near([500 * ONE_ROUND * 10 * 0.5], 1e-6)
    assert result.areas.individual_risk == near([500 * ONE_ROUND], 1e-6)
    assert result.fn[3] == near(500 * ONE_ROUND, 1e-6)
    assert "early-burst" in [model.name for model in result.models]
    assert "At most 1e-4 of them burst early." in result.conditions[0]


def test_the_map_holds_every_early_burst():
    mapped = assess(lane(**PROXIMITY, early_burst=1e-3)).location_risk()
    behind = mapped.values[:, mapped.x < -3000]
    cell = mapped.x[1] - mapped.x[0]
    share = (1200 * 12_000 + math.pi * 600**2 / 2) / CORRIDOR_AREA
    assert behind.sum() * cell**2 == near(500 * 1e-3 * 100 * share, 0.03)


def test_the_most_rounds_follow_from_the_chance_of_an_early_burst():
    study = assess(lane(**PROXIMITY, early_burst=1e-4), places=[place(-8000, 0)]).study
    (limit,) = find_limits(study).alone
    assert limit.most == math.floor(1e-6 / ONE_ROUND)


@pytest.mark.parametrize("turn", [0, 203.7])
@pytest.mark.parametrize(("x", "share"), [(-4010, 1), (-3990, 1e-3), (-3010, 1e-3), (-2990, 1)])
def test_only_the_low_rounds_count_under_overhead_fire(x, share, turn):
    keys = OVERHEAD | {"firing_point": turned([[-5000, 0]], turn)[0]}
    result = assess(
        lane(template=turned(BOX, turn), rounds=1, **keys),
        places=[place(*turned([[x, 0]], turn)[0])],
        routes=[road(turned([[x, -171], [x, 229]], turn))],
    )
    peak = 0.5 / ((x + 5000) * 0.002 * math.sqrt(math.tau))
    assert result.places.individual_risk == near([share * peak], 1e-6)
    assert result.routes.expected_fatalities == near([share * 0.5], 0.01)


def test_a_shape_across_the_end_of_the_stretch_is_hit_beyond_it():
    outline = box(-3033, -71, -2993, 129)
    result = assess(
        lane(rounds=1, **OVERHEAD | {"low_share": 0}),
        places=[{"footprint": outline, "people": 200}],
        areas=[{"polygon": outline, "people": 200}],
    )
    for rows in (result.places, result.areas):
        assert rows.expected_fatalities == near([0.5 * 7 / 40], 0.01)
        assert rows.individual_risk == near([0.5 / (4 * math.sqrt(math.tau))], 0.01)


def test_firing_over_a_road_can_pass():
    routes = [road([[-3500, -900], [-3500, 900]], speed="60 km/h", traffic=500)]
    assert assess(lane(**FAR_GUN), routes=routes).verdict == "fail"
    result = assess(lane(**OVERHEAD), routes=routes)
    assert result.verdict == "pass"
    assert "they pass overhead, and at most 1e-3 of them come low" in result.conditions[0]


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"early_burst": 1e-4}, "Give `firing_point`"),
        (FAR_GUN | {"low_share": 0.1}, "no stretch"),
        (FAR_GUN | {"overhead": ["1 km", "2 km"]}, "needs `low_share`"),
        (OVERHEAD | {"dispersion": None}, "needs `dispersion`"),
        (OVERHEAD | {"fire": "indirect"}, "Indirect fire"),
        (OVERHEAD | {"overhead": ["2 km", "1 km"]}, "nearer end first"),
        (OVERHEAD | {"overhead": ["1 km", "20 km"]}, "past the aim point"),
    ],
)
def test_half_of_a_description_is_refused(keys, said):
    with pytest.raises(blastrisk.InputError, match=said):
        assess(lane(**keys))


def test_lanes_in_a_table_take_the_same_keys(tmp_path):
    rows = 'name,rounds,overhead (m),low_share\nA,5,"1000, 2000",0.001\nB,5,,\n'
    (tmp_path / "lanes.csv").write_text(rows)
    entry = {key: value for key, value in lane(**FAR_GUN).items() if key != "name"}
    definition = {"format": 1, "crs": "local", "ranges": [entry | {"file": "lanes.csv"}]}
    lanes = blastrisk.build_study(definition, tmp_path).sources
    assert [(each.overhead, each.low_share) for each in lanes] == [
        ((1000, 2000), 1e-3),
        (None, None),
    ]


def test_a_pass_that_rests_on_firing_all_year_is_incomplete():
    assert 1e-6 < risk_of(2700, 0, 5000) < 1e-5
    cabin = {"places": [place(2700, 0, most_exposed=0.1)]}
    assert gaps(assess(lane(rounds=5000), **cabin)) == ["firing-all-year"]
    assert assess(lane(rounds=500), **cabin).verdict == "pass"
    stated = assess(lane(rounds=5000, during=["year"]), situations={"year": 1}, **cabin)
    assert stated.verdict == "pass"
    (limit,) = find_limits(assess(lane(), **cabin).study).alone
    assert limit.most == np.floor(1e-6 / risk_of(2700, 0, 1))


def test_a_lane_that_adds_nothing_does_not_make_a_stores_pass_incomplete():
    store = {"x": 9000, "y": 0, "type": "open", "neq": "5 t", "frequency": 5e-6}
    cabin = place(9010, 0, most_exposed=0.1)
    assert assess(stores=[store], places=[cabin]).verdict == "pass"
