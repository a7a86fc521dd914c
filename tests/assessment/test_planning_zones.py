"""Fragments alone give round zones whose radii have a closed form."""

import math
from itertools import combinations

import pytest
import shapely
from sites import assessed, close, place, store

from blastrisk.assessment.planning_zones import against_practice
from blastrisk.debris.fragments import debris_distance

SITE = {
    "stores": [store(neq=100, frequency=1e-3)],
    "models": {"debris": "fragment-distance"},
    "map": {"surroundings": "open-air", "cell": 4},
}


def radius(level):
    pieces = -math.log1p(-level / 1e-3) / (0.58 * 0.3)
    return debris_distance(100.0, "open", None, False, None) * (1 - math.log(56 * pieces) / 5)


INNER, MIDDLE, OUTER = map(radius, (1e-5, 1e-6, 1e-7))


def ring(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north]]


def test_zones_are_valid_rings_with_the_closed_forms_areas():
    zones = assessed(**SITE).zones
    assert [zone.name for zone in zones] == ["inner", "middle", "outer"]
    squares = [INNER**2, MIDDLE**2 - INNER**2, OUTER**2 - MIDDLE**2]
    assert [zone.area for zone in zones] == close([math.pi * each for each in squares], 2e-3)
    assert all(zone.shape.is_valid and not zone.is_cut_short for zone in zones)
    assert all(
        shapely.intersection(a.shape, b.shape).area < 1e-6 for a, b in combinations(zones, 2)
    )


def test_a_place_goes_to_the_innermost_zone_that_it_touches():
    places = [
        {"name": "Long", "footprint": ring(INNER - 5, 0, OUTER + 50, 10), "people": 7},
        place(0, MIDDLE - 5, people=2, kind="outdoor"),
        place(0, -MIDDLE + 5, people=3, party=2),
        place(0, MIDDLE + 5, people=4),
        place(-MIDDLE - 5, people=100, kind="vulnerable"),
        place(OUTER + 5, people=9),
    ]
    found = assessed(**SITE, places=places)
    zones = found.zones
    assert [zone.rows.tolist() for zone in zones] == [[0], [1, 2], [3, 4]]
    assert [(zone.buildings, zone.people) for zone in zones] == [(1, 7), (1, 5), (2, 104)]
    assert [rows.tolist() for rows in against_practice(found.outcome)] == [[0], [], [4]]


def test_an_area_and_a_road_are_shared_out():
    quarter = {"polygon": ring(0, 0, 1000, 1000), "people": 1e4}
    road = {"path": [[0, 0], [-2000, 0]], "traffic": 10, "speed": "50 km/h"}
    zones = assessed(**SITE, areas=[quarter], routes=[road]).zones
    assert [zone.people for zone in zones] == close([z.area / 4 * 1e-2 for z in zones], 1e-3)
    assert [z.route_length for z in zones] == close([INNER, MIDDLE - INNER, OUTER - MIDDLE], 2e-3)
    assert [zone.buildings for zone in zones] == [0, 0, 0]


def test_a_zone_that_no_risk_reaches_is_empty():
    inner, middle, _ = assessed(stores=[store(frequency=5e-6)], places=[place(1)]).zones
    assert (inner.shape.is_empty, inner.area, inner.people, middle.people) == (True, 0, 0, 1)


@pytest.mark.parametrize(("side", "cut"), [(MIDDLE + 20, [False, False, True]), (50, [True] * 3)])
def test_a_zone_says_when_the_map_cuts_it_short(side, cut):
    small = SITE | {"map": SITE["map"] | {"extent": [-side, -side, side, side]}}
    assert [zone.is_cut_short for zone in assessed(**small).zones] == cut
