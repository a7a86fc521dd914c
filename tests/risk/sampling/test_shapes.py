"""Footprints, areas and routes against plain integrals of the risk at points."""

from itertools import pairwise

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sites import assessed, close, store

from blastrisk.risk.lethality import summed_lethality

HEAVY = [store(type="heavy", volume=400, facing=0)]
ROAD = {"name": "Road", "traffic": 2400, "occupants": 1.5, "speed": "20 m/s"}
RAILWAY = {"kind": "railway", "traffic": 48, "occupants": 100, "speed": "20 m/s", "length": 200}


def risk_at(found, x, y, surroundings):
    return summed_lethality(found.scenarios, np.ravel(x), np.ravel(y), surroundings)


def over(shape, step):
    west, south, east, north = shape.bounds
    x, y = np.meshgrid(
        np.arange(west + step / 2, east, step), np.arange(south + step / 2, north, step)
    )
    inside = shapely.contains_xy(shape, x, y)
    return x[inside], y[inside]


@given(st.integers(0, 2**32))
def test_no_point_of_a_footprint_has_a_higher_risk_than_the_one_given(seed):
    random = np.random.default_rng(seed)
    corners = random.uniform(-40, 40, (6, 2)) + random.uniform(-300, 300, 2)
    shape = shapely.concave_hull(shapely.multipoints(corners), 0.3)
    found = assessed(
        stores=[store(type="earth-covered", volume=400, facing=random.uniform(0, 360))],
        places=[{"people": 1, "footprint": shapely.get_coordinates(shape).tolist()}],
    )
    outline = shapely.get_coordinates(shapely.segmentize(shape, 0.05))
    x, y = np.concatenate([outline.T, over(shape, 1.0)], axis=1)
    assert found.places.individual_risk[0] == close(
        risk_at(found, x, y, "normal-building").max(), 5e-3
    )


def test_a_footprint_between_two_stores_is_not_at_both_its_ends_at_once():
    found = assessed(
        stores=[store(), store(name="M2", x=600)],
        models={"debris": "none"},
        places=[{"people": 1, "footprint": [[100, -5], [500, -5], [500, 5], [100, 5]]}],
    )
    assert found.places.individual_risk == close([1e-4 * 0.5569], 1e-3)


def test_a_footprints_people_are_spread_over_it():
    shape = shapely.box(80, -30, 220, 25)
    footprint = shapely.get_coordinates(shape).tolist()
    found = assessed(stores=HEAVY, places=[{"people": 50, "footprint": footprint}])
    mean = risk_at(found, *over(shape, 0.25), "normal-building").mean()
    assert found.expected_fatalities == close(50 * mean, 5e-3)


@pytest.mark.parametrize(
    "shape",
    [
        shapely.box(-1000, -1000, 1000, 1000),
        shapely.Polygon([(150, -400), (900, -500), (500, 0), (900, 700), (120, 300)]),
    ],
)
def test_an_area_converges_to_the_integral_over_it(shape):
    found = assessed(
        stores=HEAVY, areas=[{"people": 900, "polygon": shapely.get_coordinates(shape).tolist()}]
    )
    mean = risk_at(found, *over(shape, 2.0), "mixed-buildings").mean()
    assert found.expected_fatalities == close(900 * mean, 3e-3)


def test_a_wide_area_does_not_step_over_a_small_store():
    """Where everyone within R dies and nobody else, a density ρ loses ρ·πR²."""
    found = assessed(
        stores=[store(neq=1000, x=137, y=-2211)],
        models={"debris": "none", "blast_harm": "dsb-threshold", "threshold": "43.23 kPa"},
        areas=[{"x": 0, "y": 0, "cell": 20_000, "density": 1000}],
    )
    mean = 1e-3 * np.pi * 50**2
    assert found.expected_fatalities == close(1e-4 * mean, 5e-3)
    assert found.fn[:10] == close(1e-4 * stats.poisson.sf(np.arange(10), mean), 0.01)


def test_an_area_keeps_its_head_count_however_it_is_cut():
    found = assessed(areas=[{"people": 7, "polygon": [[-4, -4], [5, -3], [0, 1], [-1, 6]]}])
    assert found.expected_fatalities == close(7e-4, 1e-12)


@pytest.mark.parametrize(("route", "surroundings"), [(ROAD, "car"), (RAILWAY, "train")])
def test_a_route_matches_a_plain_line_integral(route, surroundings):
    found = assessed(stores=HEAVY, routes=[route | {"path": [[-5000, 120], [5000, 120]]}])
    x = np.arange(-5000, 5000, 0.05) + 0.025
    integral = risk_at(found, x, np.full_like(x, 120), surroundings).sum() * 0.05
    on_a_metre = route["traffic"] / 86_400 * route["occupants"] / 20
    assert found.expected_fatalities == close(on_a_metre * integral, 5e-4)
    assert found.routes.individual_risk == close([2 / 86_400 / 20 * integral], 5e-4)


@pytest.mark.parametrize("route", [ROAD, RAILWAY])
@pytest.mark.parametrize("one_name", [True, False])
def test_splitting_a_route_into_pieces_changes_nothing(route, one_name):
    cuts = [[x, 120] for x in (-5000, -333, -20, 7, 90, 1200, 5000)]
    pieces = [list(pair)[:: (-1) ** number] for number, pair in enumerate(pairwise(cuts))]
    whole = assessed(stores=HEAVY, routes=[route | {"path": [cuts[0], cuts[-1]]}])
    split = assessed(
        stores=HEAVY,
        routes=[
            route | {"path": pieces[n], "name": "One" if one_name else f"Piece {n}"}
            for n in (3, 0, 5, 1, 4, 2)
        ],
    )
    assert split.expected_fatalities == close(whole.expected_fatalities, 1e-5)
    assert split.routes.individual_risk == close([whole.routes.individual_risk[0]] * 6, 1e-5)
    assert split.fn == close(whole.fn, 2e-3)


def test_a_train_is_one_crowd():
    """All die along 80 m of the line, so a 200 m train loses 40 of 100 for 120 m of its way."""
    found = assessed(
        stores=[store(neq=1000)],
        models={"debris": "none", "blast_harm": "dsb-threshold", "threshold": "43.23 kPa"},
        routes=[RAILWAY | {"path": [[-5000, 30], [5000, 30]]}],
    )
    front = np.arange(0, 280, 0.1) + 0.05
    share = (np.minimum(front, 80) - np.maximum(front - 200, 0)) / 200
    apart = 20 * 86_400 / 48
    n = np.array([1, 10, 30, 40, 50])
    expected = stats.binom.sf(n[:, None] - 1, 100, share).sum(axis=1) * 0.1 / apart
    assert found.fn[n - 1] == close(1e-4 * expected, 0.03)


def test_two_trains_in_reach_at_once_add_up():
    """Trains 100 m apart, on 300 m of line where all die: there are always three."""
    footprint = [[-150, -5], [150, -5], [150, 5], [-150, 5]]
    cloud = {"name": "C", "x": 0, "y": 300, "volume": 10, "strength": 1, "frequency": 1e-4}
    found = assessed(
        stores=[],
        clouds=[cloud | {"footprint": footprint}],
        routes=[
            RAILWAY
            | {"path": [[-150, 0], [150, 0]], "traffic": 17_280, "length": 2, "occupants": 10}
        ],
    )
    assert found.expected_fatalities == close(30e-4, 1e-9)
    assert found.fn[[0, 19]] == close([1e-4, 1e-4], 1e-6)
    assert found.fn[29] > 0.97e-4


def test_a_traveller_goes_on_across_small_gaps_and_changes_of_traffic():
    path = {"kind": "path", "traffic": 40}
    whole = assessed(routes=[path | {"path": [[-500, 120], [500, 120]]}])
    pieces = [
        path | {"path": [[x + 0.1, 120], [x + 50, 120]], "traffic": 600 + x}
        for x in range(-500, 500, 50)
    ]
    risk = assessed(routes=pieces).routes.individual_risk
    assert risk == close([whole.routes.individual_risk[0]] * 20, 5e-3)
