"""Firing ranges, from a study's keys to its results."""

import math

import numpy as np
import pytest
import shapely
from range_shapes import BOX, CONCAVE, drawn_impacts, ragged
from range_studies import DAY, assess, box, density, lane, near, place, risk_of, road, turned
from scipy.integrate import dblquad, quad

import blastrisk
from blastrisk.assessment.range_results import range_results
from blastrisk.hazards.ranges.template import Template

DIRECT = {"firing_point": [-900, 0], "fire": "direct"}
BOUNDARY = [[-2000, -2000], [2000, -2000], [2000, 2000], [-2000, 2000]]


def results(*lanes, **keys):
    return assess(*lanes, **keys).ranges


def warnings(*lanes, **keys):
    return " ".join(assess(*lanes, **keys).warnings)


def test_individual_risk_is_that_of_all_the_rounds():
    result = assess(places=[place(1500, 0), place(10, 0, name="Near")])
    assert result.places.individual_risk == near([risk_of(1500, 0), risk_of(10, 0)])
    assert result.verdict == "fail"


def test_a_random_draw_agrees_with_the_map():
    keys = {"cell": "10 m", "extent": [-600, -1000, 2000, 1000]}
    mapped = assess(lane(template=CONCAVE, rounds=1, ammunition="inert"), map=keys).location_risk()
    x, y = drawn_impacts(CONCAVE, 1_000_000)
    drawn = np.histogram2d(-y, x, [10, 13], [[-1000, 1000], [-600, 2000]])[0]
    # An inert round's area is 1 m², so the map is the density.
    expected = 100 * len(x) * mapped.values.reshape(10, 20, 13, 20).sum(axis=(1, 3))
    assert (expected > 100).sum() > 25
    assert (np.abs(drawn - expected) <= 4 * np.sqrt(expected + 1) + 0.01 * expected).all()


def test_a_household_is_one_event():
    result = assess(places=[place(1500, 0, 4), place(0, 800, 2, name="Cabin")])
    house, cabin = 500 * 100 * density(1500, 0), 500 * 100 * density(0, 800)
    assert result.fn == near([house + cabin, house + cabin, house, house])


@pytest.mark.parametrize(
    ("most_exposed", "share"),
    [(1 / 12, 1), ({"may": 1, "rest": 0}, 1), (1 / 24, 0.5), ({"may": 0, "rest": 1}, 0)],
)
def test_a_cabin_used_in_the_month_of_firing_gets_the_whole_risk(most_exposed, share):
    result = assess(
        lane(during=["may"]),
        situations={"may": 1 / 12, "rest": 11 / 12},
        places=[place(1500, 0, most_exposed=most_exposed, presence={"may": 1, "rest": 0})],
    )
    assert result.places.individual_risk == near([share * risk_of(1500, 0)])
    assert result.expected_fatalities == near(500 * 100 * density(1500, 0))


def test_closing_a_path_during_the_firing_removes_its_risk():
    closed = {"firing": 0, "rest": 100}
    path = road([[1500, -900], [1500, 900]], kind="path", traffic=closed, passes=closed)
    keys = {"situations": {"firing": 0.1, "rest": 0.9}, "routes": [path]}
    assert assess(**keys).routes.individual_risk[0] > 0
    result = assess(lane(during=["firing"]), **keys)
    assert result.routes.individual_risk[0] == result.expected_fatalities == 0


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"aim": [5000, 0]}, "aim point is outside"),
        ({"template": [BOX[0], BOX[2], BOX[1], BOX[3]]}, "crosses itself"),
        ({"ammunition": "155mm-artilery"}, 'Did you mean "155mm-artillery"'),
    ],
)
def test_bad_input_gives_a_clear_error(keys, said):
    with pytest.raises(blastrisk.InputError, match=said):
        assess(lane(**keys))


def test_lanes_and_a_store_add_up():
    store = {"name": "M", "x": 1500, "y": 150, "type": "open", "neq": "5 t", "frequency": 1e-3}
    people = {"places": [place(1500, 0, 3)]}
    second = lane(name="Second", ammunition="81mm-mortar", rounds=20)
    parts = [
        assess(**people),
        assess(second, **people),
        assess(ranges=[], stores=[store], **people),
    ]
    whole = assess(lane(), second, stores=[store], **people)
    assert whole.places.individual_risk == near(sum(p.places.individual_risk for p in parts))
    assert whole.fn == near(sum(p.fn for p in parts))


def test_a_round_kills_a_poisson_number_in_a_population():
    area = {"polygon": box(-4000, -4000, 6000, 4000), "density": 5000}
    fn, mean = assess(areas=[area]).fn, 5000e-6 * 100
    assert fn[0] == near(500 * -math.expm1(-mean), 0.01)
    assert fn[1] == near(500 * (1 - math.exp(-mean) * (1 + mean)), 0.01)


@pytest.mark.parametrize("turn", [0, 45, 203.7])
@pytest.mark.parametrize("dispersion", ["0.01 mrad", "1 mrad", "10 mrad"])
def test_no_road_footprint_or_area_lets_a_line_of_fire_slip_through(dispersion, turn):
    """Across the line, the chance of a hit sums to a person's width."""
    far_gun = {"firing_point": turned([[-3000, 0]], turn)[0], "dispersion": dispersion}
    outline = turned(box(-2010, -171, -1990, 229), turn)
    result = assess(
        lane(template=turned(BOX, turn), rounds=1, fire="direct", **far_gun),
        places=[{"footprint": outline, "people": 400}],
        areas=[{"polygon": outline, "people": 400}],
        routes=[road(turned([[-2000, -171], [-2000, 229]], turn))],
    )
    peak = min(0.5 / (990 * float(dispersion.split()[0]) / 1000 * math.sqrt(math.tau)), 1)
    for rows in (result.places, result.areas, result.routes):
        assert rows.expected_fatalities == near([0.5], 0.01)
    for rows in (result.places, result.areas):
        assert rows.individual_risk == near([peak], 0.01)


@pytest.mark.parametrize("ring", [BOX, CONCAVE, ragged(500, np.random.default_rng(1))])
def test_the_worst_point_of_a_long_footprint_is_found(ring):
    outline = [[1700, -1300], [1900, -1300], [2300, 1500], [2100, 1500]]
    result = assess(lane(template=ring, rounds=1), places=[{"footprint": outline, "people": 1}])
    x, y = shapely.get_coordinates(shapely.Polygon(outline).segmentize(0.05)).T
    highest = 100 * Template((0.0, 0.0), ring).density(x, y).max()
    assert result.places.individual_risk == near([highest], 0.02)


def test_people_in_line_are_not_assessed_without_a_dispersion():
    in_line, aside = place(2900, 300), place(2900, 360)
    unknown = assess(lane(**DIRECT), places=[in_line])
    assert unknown.verdict == "incomplete"
    assert "House" in unknown.reasons[0]
    waiver = {"store": "*", "site": "House", "reason": "A ridge lies between"}
    passing = [
        assess(lane(**DIRECT), places=[aside]),
        assess(lane(**DIRECT), places=[place(-1500, 0), place(3100, 0, name="Beyond")]),
        assess(lane(**DIRECT, dispersion="2 mrad"), places=[in_line]),
        assess(lane(**DIRECT), places=[in_line], waivers=[waiver]),
        assess(lane(firing_point=[-900, 0]), places=[in_line]),
    ]
    assert [each.verdict for each in passing] == ["pass"] * 5


def test_civil_ground_has_its_area_and_its_largest_and_mean_risk():
    found = results(lane(boundary=BOUNDARY, exercises=10))
    ground = found.lanes[0].summary.civil_ground
    assert ground.area == near(2e6)
    assert ground.largest_at == pytest.approx((2000, 0), abs=1)
    largest = ground.largest.per_round, ground.largest.per_exercise, ground.largest.per_year
    assert largest == near([risk_of(2000, 0, rounds) for rounds in (1, 50, 500)], 1e-4)
    total = dblquad(lambda y, x: risk_of(x, y), 2000, 3000, 0, 1000, epsabs=0, epsrel=1e-4)[0]
    assert ground.mean.per_year == near(total / 1e6, 0.005)
    assert found.together == found.lanes[0].summary


def test_a_template_inside_its_boundary_has_no_civil_ground():
    for boundary in (box(-1000, -1000, 3000, 1000), box(-2000, -2000, 4000, 2000)):
        assert results(lane(boundary=boundary)).together.civil_ground is None
    unknown = results()
    assert unknown.together.duds is unknown.lanes[0].chance_outside is None
    assert "no boundary" in warnings()


def test_collective_risk_counts_only_people_outside_the_boundary():
    found = results(
        lane(boundary=BOUNDARY, exercises=5),
        places=[place(2200, 0, 3, name="Farm"), place(100, 0, 5, name="Target crew", party=1)],
        areas=[{"polygon": box(0, -500, 2500, 500), "density": 10, "most_exposed": 0.001}],
        routes=[road([[0, 100], [2600, 100]], traffic=10)],
    ).together
    hits = 500 * 100
    spread = dblquad(lambda y, x: density(x, y), 2000, 2500, -500, 500, epsabs=0, epsrel=1e-4)[0]
    along = quad(density, 2000, 2600, (100,), epsabs=0)[0]
    assert found.collective.places == near(3 * hits * density(2200, 0))
    assert found.collective.areas == near(10e-6 * hits * spread, 0.005)
    assert found.collective.routes == near(10 / DAY * hits * along, 0.005)
    assert found.most_exposed.name == "Farm"
    risk = found.most_exposed.risk
    expected = [risk_of(2200, 0, rounds) for rounds in (1, 100, 500)]
    assert [risk.per_round, risk.per_exercise, risk.per_year] == near(expected)


def test_carters_integral_counts_three_people_as_six():
    one, three = (
        results(lane(boundary=BOUNDARY), places=[place(2200, 0, people)]).together.collective
        for people in (1, 3)
    )
    assert one.carter_integral == near(500 * 100 * density(2200, 0) / 2e6)
    assert three.carter_integral == near(6 * one.carter_integral)


def test_lanes_together_add_their_risk_and_their_duds():
    keys = {"boundary": BOUNDARY, "dud_rate": 0.02}
    found = results(lane(**keys), lane(name="B", rounds=1500, **keys), places=[place(2200, 0)])
    (first, second), both = (each.summary for each in found.lanes), found.together
    assert both.rounds == 2000
    assert both.duds == near(4 * first.duds)
    assert second.collective.places == near(0.75 * both.collective.places)
    assert both.civil_ground.largest.per_year == near(risk_of(2000, 0, 2000), 1e-3)
    assert both.civil_ground.largest.per_round == near(risk_of(2000, 0, 1), 1e-4)
    assert both.most_exposed.risk.per_round == near(risk_of(2200, 0, 1))


def test_duds_are_reported_beside_the_risk_and_never_added_to_it():
    halfway, people = box(-500, -500, 1500, 500), [place(2200, 0)]
    result = assess(lane(boundary=halfway, dud_rate=0.02), places=people)
    found = range_results(result.outcome)
    assert found.together.duds == near(500 * 0.02 * 1e-6**0.25)
    assert len(found.dud_questions) == 4
    assert result.expected_fatalities == assess(places=people).expected_fatalities
    unknown = results(lane(boundary=halfway, ammunition="40mm"))
    assert unknown.together.duds is None
    assert "no dud rate" in warnings(lane(boundary=halfway, ammunition="40mm"))
    assert results(lane(boundary=halfway, ammunition="inert")).together.duds == 0


def test_contours_run_from_a_half_to_the_norm():
    contours = results().lanes[0].contours
    assert list(contours) == [0.5, 1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6]
    assert contours[1e-3].area == near(8e6 / 2)


def test_only_proximity_fuzes_have_a_corridor():
    keys = {
        "places": [place(-8000, 590, 4, name="Under"), place(-8000, 610, name="Beside")],
        "areas": [{"name": "Town", "polygon": box(-6000, 0, -5000, 2400), "people": 100}],
        "routes": [road([[-4000, -3000], [-4000, 3000]])],
    }
    found = results(lane(firing_point=[-15000, 0], fuze="proximity"), **keys)
    assert found.lanes[0].overflight.names == ("Under", "Town", "Road")
    assert found.lanes[0].overflight.people == near(4 + 25)
    timed = results(lane(firing_point=[-15000, 0], fuze="time"), **keys)
    assert timed.lanes[0].overflight is None
    assert "Under" not in warnings(lane(firing_point=[-15000, 0], fuze="time"), **keys)


@pytest.mark.parametrize(
    ("x", "y", "said"),
    [(100, 100, "near the aim point"), (-800, 2, "between the firing point"), (2500, 800, None)],
)
def test_people_where_the_method_understates_are_warned_of(x, y, said):
    found = assess(lane(boundary=BOUNDARY, **DIRECT), places=[place(x, y)]).warnings
    assert [said in text for text in found if "people are" in text] == ([True] if said else [])


def test_livestock_and_property_are_counted_apart():
    assets = [
        {"name": "Sheep", "kind": "livestock", "footprint": box(1490, -10, 1510, 10), "count": 40},
        {"name": "Barn", "kind": "property", "footprint": box(1490, -10, 1510, 10)},
        {"name": "Mast", "kind": "property", "x": 1500, "y": 0, "area": 8},
    ]
    result = assess(lane(ammunition="inert"), assets=assets)
    assert result.expected_fatalities == 0
    sheep, barn, mast = range_results(result.outcome).assets
    assert sheep.expected_hits == near(40 * risk_of(1500, 0, area=1), 0.005)
    assert barn.chance == near(risk_of(1500, 0, area=800), 0.005)
    assert mast.chance == near(risk_of(1500, 0, area=16))
    sheep, barn, _ = results(assets=assets).assets
    assert sheep.chance == near(risk_of(1500, 0), 0.005)
    assert barn.chance == near(risk_of(1500, 0, area=(10 + 20 - 0.5**0.5) ** 2), 0.005)


def test_a_study_with_no_range_has_no_range_results():
    store = {"x": 0, "y": 0, "type": "open", "neq": "5 t", "frequency": 1e-4}
    assert results(ranges=[], stores=[store]) is None
