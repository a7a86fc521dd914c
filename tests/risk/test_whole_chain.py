"""Studies small enough to work out on paper."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sites import assessed, close, outdoors, place, store

NO_DEBRIS = {"debris": "none"}
DAY_AND_NIGHT = {"day": 0.4, "night": 0.6}
# 10 t at 100 m and 200 m, blast alone, in a normal building (FFI 2007/01896, table 3.3).
NEAR, FAR = 0.5569, 0.01309


def test_two_houses_beside_one_store():
    found = assessed(
        situations=DAY_AND_NIGHT,
        models=NO_DEBRIS,
        places=[
            place(100, people=2, presence={"day": 0.5, "night": 1}, most_exposed=0.9),
            place(0, -200),
        ],
    )
    assert found.places.individual_risk == close([1e-4 * NEAR * 0.9, 1e-4 * FAR], 1e-3)
    assert found.expected_fatalities == close(1e-4 * (2 * 0.8 * NEAR + FAR), 1e-3)

    def at_least(p):
        one = 1 - (1 - p) ** 2 * (1 - FAR)
        return np.array([one, p**2 + 2 * p * (1 - p) * FAR, p**2 * FAR])

    assert found.fn == close(1e-4 * (0.4 * at_least(NEAR / 2) + 0.6 * at_least(NEAR)), 1e-3)
    assert found.verdict == "fail"
    assert "At 100, 0" in found.reasons[0]


def test_blast_and_debris_are_independent_causes():
    found = assessed(
        stores=[store(type="light", volume=400)], models={"debris": "swiss"}, places=[place(100)]
    )
    assert found.places.individual_risk == close([1e-4 * (1 - (1 - NEAR) * (1 - 0.07872))], 1e-3)
    assert found.only(cause="debris").expected_fatalities == close(1e-4 * 0.07872, 1e-3)
    assert found.only(cause="blast").expected_fatalities == close(1e-4 * NEAR, 1e-3)
    assert sum(found.risk.by_cause().values()) == close(found.expected_fatalities)


def test_each_store_has_its_part_of_every_result():
    found = assessed(
        stores=[store(), store(name="M2", x=300, frequency=3e-5)],
        models=NO_DEBRIS,
        places=[place(100)],
        map={"cell": 20, "extent": [-100, -100, 400, 100]},
    )
    first, second = found.only(source="M1"), found.only(source="M2")
    assert first.fn == close([1e-4 * NEAR], 1e-3)
    assert second.places.individual_risk == close([3e-5 * FAR], 1e-3)
    parts = first.location_risk().values + second.location_risk().values
    assert parts.ravel() == close(found.location_risk().values.ravel(), 0.01)


def test_scenarios_share_the_frequency_and_their_own_comes_on_top():
    scenarios = [
        {"neq": "10 t", "share": 0.25},
        {"neq": "1.25 t", "share": 0.75},
        {"name": "delivery", "neq": "10 t", "frequency": 2e-5, "during": ["day"]},
    ]
    found = assessed(
        situations=DAY_AND_NIGHT,
        stores=[store(scenarios=scenarios)],
        models=NO_DEBRIS,
        places=[place(100, presence={"day": 0, "night": 1})],
    )
    # An eighth of the charge at half the distance gives the same pressure.
    stored = 1e-4 * (0.25 * NEAR + 0.75 * FAR)
    assert found.places.individual_risk == close([stored + 2e-5 * NEAR], 1e-3)
    assert found.expected_fatalities == close(0.6 * stored, 1e-3)


@pytest.mark.parametrize(
    ("most_exposed", "met"),
    [(0.2, 0.5), (0.4, 1.0), (0.9, 1.0), ({"day": 0.2, "night": 1}, 0.2)],
)
def test_a_share_of_the_year_is_spent_in_the_riskiest_situation_first(most_exposed, met):
    found = assessed(
        situations=DAY_AND_NIGHT,
        stores=[store(scenarios=[{"neq": "10 t", "share": 1, "during": ["day"]}])],
        models=NO_DEBRIS,
        places=[place(100, most_exposed=most_exposed)],
    )
    assert found.places.individual_risk == close([1e-4 * NEAR * met], 1e-3)


def test_a_fraction_of_a_person_is_one_who_is_there_part_of_the_time():
    found = assessed(places=[place(1, people=2.5)])
    assert found.fn == close([1e-4, 1e-4, 0.5e-4])


def test_the_conventional_curve_and_perceived_risk():
    risk = assessed(models=NO_DEBRIS, places=[place(100, people=10)]).risk
    assert np.concatenate(risk.conventional_fn()) == close([10 * NEAR, 1e-4], 1e-3)
    mean_square = 10 * NEAR * (1 - NEAR) + (10 * NEAR) ** 2
    assert risk.perceived(2) == close(1e-4 * mean_square, 1e-3)


def test_the_map_is_the_risk_at_cell_centres_in_the_worse_surroundings():
    settings = {"cell": 100, "extent": [50, -50, 250, 50]}
    mapped = assessed(models=NO_DEBRIS, map=settings).location_risk()
    assert (mapped.x.tolist(), mapped.y.tolist()) == ([100, 200], [0])
    assert mapped.values[0] == close([1e-4 * NEAR, 1e-4 * FAR], 6e-3)
    in_the_open = assessed(models=NO_DEBRIS, map=settings | {"surroundings": "open-air"})
    assert in_the_open.location_risk().values[0, 0] == close(1e-4 * 2.376e-9, 6e-3)


def test_the_default_map_closes_every_contour_where_the_formula_says():
    found = assessed(
        stores=[store(type="heavy", volume=400)], models={"debris": "fragment-distance"}
    )
    assert "map-cut-short" not in [each.code for each in found.all_warnings]
    for level in (1e-6, 1e-7, 1e-8):
        pieces = -math.log1p(-level / 1e-4) / (0.58 * 0.3)
        radius = 637.1 * (1 - math.log(56 * pieces) / 5)
        assert found.contours[level].is_valid
        assert math.sqrt(found.contours[level].area / math.pi) == close(radius, 5e-3)


def test_a_map_that_cuts_a_contour_says_so():
    found = assessed(map={"extent": [-200, -200, 200, 200]})
    assert "map-cut-short" in [each.code for each in found.all_warnings]


def whole_site(east=0.0, north=0.0, turn=0.0):
    sin, cos = math.sin(math.radians(turn)), math.cos(math.radians(turn))

    def at(x, y):
        return [east + x * cos + y * sin, north - x * sin + y * cos]

    def point(x, y):
        return dict(zip("xy", at(x, y), strict=True))

    def bearing(angle):
        return (angle + turn) % 360

    return assessed(
        situations=DAY_AND_NIGHT,
        stores=[
            store(type="earth-covered", volume=400, facing=bearing(80), **point(0, 0)),
            store(
                name="M2",
                type="medium",
                neq="2 t",
                facing=bearing(0),
                barricaded=[[bearing(300), bearing(60)]],
                **point(-150, 40),
            ),
        ],
        barriers=[{"name": "Wall", "path": [at(-20, 10), at(20, 10)], "height": 4}],
        places=[
            *(
                {"people": 3.5} | point(x, y)
                for x, y in [(3, 30), (300, 77), (-150, 400), (4000, 9)]
            ),
            {"people": 40, "footprint": [at(190, -70), at(230, -70), at(230, 120), at(190, 120)]},
        ],
        routes=[
            {
                "path": [at(-900, 210), at(50, 260), at(900, 190)],
                "traffic": 3000,
                "speed": "60 km/h",
            },
            {"kind": "railway", "path": [at(-2000, -150), at(2000, -170)], "traffic": 200}
            | {"occupants": 80, "speed": "90 km/h", "length": 150},
        ],
    )


@given(st.floats(-1e5, 1e5), st.floats(-1e5, 1e5), st.floats(0, 359.9))
def test_moving_or_turning_a_whole_site_changes_nothing(east, north, turn):
    before, after = whole_site(), whole_site(east, north, turn)
    assert after.risk.individual == close(before.risk.individual, 1e-6)
    assert after.risk.expected == close(before.risk.expected, 1e-6)
    assert after.fn == close(before.fn, 1e-4)


@given(st.integers(0, 2**32), st.sampled_from([100, 2000, 50_000]))
def test_the_fn_curve_sums_to_the_expected_fatalities(seed, neq):
    random = np.random.default_rng(seed)
    ends = random.uniform(-1500, 1500, (2, 2, 2)).tolist()
    found = assessed(
        situations=DAY_AND_NIGHT,
        stores=[store(neq=neq, type="heavy", facing=30)],
        places=[
            outdoors(*where, people=people, presence={"day": presence, "night": 1})
            for *where, people, presence in random.uniform(0, (700, 360, 80, 1), (12, 4)).tolist()
        ],
        areas=[{"x": 400, "y": 0, "cell": 250, "people": 300}],
        routes=[
            {"path": ends[0], "traffic": 9000, "speed": "50 km/h"},
            {
                "kind": "railway",
                "path": ends[1],
                "traffic": random.choice([2.0, 90.0, 900.0]).item(),
            }
            | {"occupants": 120.5, "speed": "40 km/h", "length": 200},
        ],
    )
    assert found.risk.fn.sum() == close(found.expected_fatalities, 1e-8)
    assert (np.diff(found.fn) <= 0).all()
    assert found.fn[0] <= 1e-4 * (1 + 1e-12)
