"""A transport's risk, against a closed form and against a fine row of point stores."""

import math

import numpy as np
import pytest
import shapely
from sites import close, place, study

import blastrisk
from blastrisk.hazards.scenario import Scenario, spread_over
from blastrisk.hazards.stores.joint_explosion import Charge, explosion_of
from blastrisk.hazards.stores.structure import Structure
from blastrisk.risk.engine import compute_risk
from blastrisk.risk.lethality import summed_lethality

RATE, TRIPS = 1e-5, 100
PER_METRE = RATE * TRIPS / 1000
BEND = [[0, 0], [900, 0], [1300, 300]]
THRESHOLD = {"debris": "none", "blast_harm": "dsb-threshold"}


def transport(**keys):
    usual = {"name": "Truck", "path": BEND, "neq": "2 t", "trips": TRIPS, "frequency_per_km": RATE}
    return usual | keys


def on_the_road(*transports, **keys):
    return study(stores=[], transports=list(transports) or [transport()], **keys)


def row_of_stores(given, step, start=0.0, end=None):
    """The scenarios of light stores in the middle of each step of the route."""
    (truck,) = given.sources
    line = truck.route.line
    metres = (end or line.length) - start
    count = round(metres / step)
    points = shapely.line_interpolate_point(line, start + (np.arange(count) + 0.5) * metres / count)
    frequency = spread_over(PER_METRE * metres / count, given.situations, truck.during)
    charges = (Charge(Structure(p.x, p.y, "light"), truck.stock, None, 1.0) for p in points)
    effects = (explosion_of((each,), (), given.models) for each in charges)
    return [Scenario("Store", ("Store",), frequency, each) for each in effects]


def assert_same_curve(found, expected):
    length = np.count_nonzero(expected > max(1e-5 * expected[0], 2e-12))
    assert found[:length] == close(expected[:length], 0.01)


def block(x, y, side):
    return [[x, y], [x + side, y], [x + side, y + side], [x, y + side]]


HOUSES = [place(40 * n, (-1) ** n * (25 + 7 * n), people=3) for n in range(5, 20)]
TRAINS = {"kind": "railway", "occupants": 80, "speed": "90 km/h", "length": 100}
NEIGHBOURS = {
    "a house 10 m from the road": {"places": [place(412, 10, people=4)]},
    "a house far off": {"places": [place(300, 900, people=4)]},
    "a village": {
        "situations": {"day": 0.4, "night": 0.6},
        "places": [
            *HOUSES,
            place(870, 45, people=120, presence={"day": 1, "night": 0}),
            place(1330, 320, people=2.5, kind="outdoor"),
        ],
    },
    "footprints": {
        "places": [
            {"name": "Home", "footprint": block(400, 10, 12), "people": 4},
            {"name": "Hall", "footprint": block(800, 20, 50), "people": 60},
        ]
    },
    "the road that it follows": {"routes": [{"path": BEND, "traffic": 20_000, "speed": "50 km/h"}]},
    "a railway across it": {
        "routes": [{"path": [[600, -2000], [700, 2000]], "traffic": 100} | TRAINS]
    },
    "a town across it": {"areas": [{"polygon": block(400, -30, 80), "people": 100}]},
}


@pytest.mark.parametrize("people", NEIGHBOURS)
def test_it_agrees_with_a_fine_row_of_point_stores(people):
    given = on_the_road(**NEIGHBOURS[people])
    found = blastrisk.assess(given).risk
    row = compute_risk(row_of_stores(given, 4.0), given.people, given.situations)
    assert found.individual == close(row.individual, 0.01)
    assert found.expected == close(row.expected, 0.01)
    assert found.by_cause() == close(row.by_cause(), 0.01)
    assert_same_curve(found.fn, row.fn)
    assert found.fn.sum() == close(found.expected_fatalities, 0.005)


@pytest.mark.parametrize(
    "load", [{"neq": "20 kg"}, {"neq": "16 t", "division": "1.3"}, {"division": "1.2.1"}]
)
def test_small_loads_and_other_divisions_agree_too(load):
    people = [place(22, 4, people=5), place(50, -12, people=30, kind="outdoor")]
    given = on_the_road(transport(path=[[0, 0], [80, 0]], **load), places=people)
    found = blastrisk.assess(given).risk
    row = compute_risk(row_of_stores(given, 0.1), given.people, given.situations)
    assert found.individual == close(row.individual, 0.01)
    assert_same_curve(found.fn, row.fn)


def test_the_worst_kilometre_is_the_row_of_stores_on_it():
    people = [place(500, 30, people=4), place(2100, 40, people=50), place(2700, -30, people=60)]
    given = on_the_road(transport(path=[[0, 0], [3210, 0]]), places=people)
    worst = blastrisk.assess(given).transports[0].worst_km
    assert worst.from_m < 2050
    assert 2750 < worst.to_m == worst.from_m + 1000
    stores = row_of_stores(given, 2.0, worst.from_m, worst.to_m)
    assert_same_curve(worst.fn, compute_risk(stores, given.people, given.situations).fn)


def test_a_lethal_circle_gives_its_chord():
    """All die within R, so the risk at d from a straight road is f·2√(R² − d²)."""
    radius = _lethal_radius()
    gaps = np.array([0.0, 10.0, 0.9 * radius, 1.1 * radius])
    people = [place(500 + 333 * n, gap, people=n + 2) for n, gap in enumerate(gaps)]
    given = on_the_road(transport(path=[[0, 0], [2000, 0]]), places=people, models=THRESHOLD)
    found = blastrisk.assess(given)
    risks = PER_METRE * 2 * np.sqrt(np.maximum(radius**2 - gaps**2, 0))
    assert found.places.individual_risk == close(risks, 0.005)
    assert found.fn == close([risks.sum(), risks.sum(), risks[1:].sum(), risks[2]], 0.01)


def _lethal_radius():
    """Where Kingery and Bulmash's surface burst of 2 t gives DSB's 40 kPa."""
    from blastrisk.blast.kingery_bulmash import surface_load

    distances = np.linspace(30, 150, 12_001)
    return float(distances[surface_load(distances, 2000.0, 2000.0).pressure >= 40e3].max())


def test_the_map_is_within_half_a_percent_and_its_contours_have_no_beads():
    hairpins = [[0, 0], [600, 350], [20, 420], [700, 900], [705, 910], [720, 905], [1500, 700]]
    given = on_the_road(transport(path=hairpins, neq="300 kg"), places=[place(0, 50)])
    found = blastrisk.assess(given)
    mapped = found.location_risk()
    rng = np.random.default_rng(1)
    rows, columns = (rng.integers(len(axis), size=400) for axis in (mapped.y, mapped.x))
    stores, x, y = row_of_stores(given, 2.0), mapped.x[columns], mapped.y[rows]
    exact = np.max([summed_lethality(stores, x, y, s) for s in given.map.surroundings], axis=0)
    counts = exact > 1e-9 * PER_METRE * 1000
    assert mapped.values[rows, columns][counts] == close(exact[counts], 0.005)
    for level in (1e-6, 1e-7):
        (contour,) = found.contours[level].geoms
        assert contour.contains(shapely.LineString(hairpins))


def test_a_long_route_gets_a_map_on_which_a_narrow_contour_is_whole():
    path = [[0, 0], [9000, 7000]]
    truck = transport(path=path, neq="20 kg", trips=1)
    given = on_the_road(truck, places=[place(0, 50)], models=THRESHOLD)
    found = blastrisk.assess(given)
    (contour,) = found.contours[1e-7].geoms
    width = contour.area / math.hypot(9000, 7000)
    assert width < 60
    assert contour.contains(shapely.LineString([[90, 70], [8910, 6930]]))
    assert found.map.edge_risk() < min(given.map.levels)


def test_the_worst_point_of_a_field_is_found_inside_a_bend():
    field = {"polygon": block(300, -200, 400), "people": 1}
    given = on_the_road(transport(path=[[0, 0], [500, 0], [500, 500]]), areas=[field])
    x, y = (
        each.ravel() for each in np.meshgrid(np.arange(400, 520.0, 2), np.arange(-20, 100.0, 2))
    )
    found = blastrisk.assess(given)
    everywhere = summed_lethality(found.scenarios, x, y, given.people.areas.surroundings[0])
    assert found.areas.individual_risk[0] == close(everywhere.max(), 0.01)


def test_it_drives_only_in_its_situations():
    school = place(400, 30, people=40, presence={"day": 1, "night": 0})
    keys = {"situations": {"day": 0.25, "night": 0.75}, "places": [school]}
    deaths = {
        when: blastrisk.assess(
            on_the_road(transport(during=list(when)), **keys)
        ).expected_fatalities
        for when in [("day",), ("night",), ("day", "night")]
    }
    assert deaths["night",] == 0
    assert deaths["day",] == close(4 * deaths["day", "night"])


def test_one_cause_alone_and_damage_are_those_of_the_row_too():
    places = [place(62, 30, people=5), place(150, -200, people=30)]
    line = blastrisk.assess(on_the_road(transport(path=[[0, 0], [200, 0]]), places=places))
    store = {"y": 0, "type": "light", "neq": "2 t", "frequency": 5 * PER_METRE}
    stores = [store | {"name": f"S{n}", "x": 2.5 + 5 * n} for n in range(40)]
    row = blastrisk.assess(study(stores=stores, places=places))
    assert_same_curve(line.only(cause="blast").fn, row.only(cause="blast").fn)
    assert vars(line.damage.yearly) == close(vars(row.damage.yearly), 0.01)
    indoors = line.damage.yearly_indoors.counts()
    # A class of damage has edges, which the row of stores finds only to its spacing.
    assert indoors == pytest.approx(
        row.damage.yearly_indoors.counts(), rel=0.02, abs=10 * PER_METRE
    )
    assert [each.scenario for each in line.damage.scenarios] == ["Truck"]


def test_transports_on_one_road_share_its_kilometres():
    keys = {"places": [place(400, 30, people=40)]}
    (alone,) = blastrisk.assess(on_the_road(**keys)).transports
    back = transport(name="Back", path=[[x, y + 0.01] for x, y in reversed(BEND)])
    elsewhere = transport(name="Elsewhere", path=[[0, 150], [600, 150]])
    first, *_ = blastrisk.assess(on_the_road(transport(), back, elsewhere, **keys)).transports
    assert first.worst_km.shared_with == ("Back",)
    assert first.worst_km.fn[:30] == close(2 * alone.worst_km.fn[:30], 0.01)
    assert first.fn[:30] == close(alone.fn[:30], 0.001)
