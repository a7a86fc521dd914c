from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr

from blastrisk.debris import flight
from blastrisk.debris.ballistic import ballistic_debris, breakup, nato_distance
from blastrisk.debris.building import ALL_BEARINGS, Screen, describe_building, screens_along
from blastrisk.debris.constants import (
    CONSTANT_RANGES,
    DEFAULT_CONSTANTS,
    SHELTERS,
    BallisticConstants,
)
from blastrisk.debris.throw import MASS, roof_profile, wall_profile
from blastrisk.errors import InputError

KASUN = describe_building("heavy", 80, size=(2, 2), height=2, wall_thickness=0.15)
CONCRETE = describe_building("heavy", 5000, size=(8, 8), height=3.5)
BRICK = describe_building("medium", 2000, size=(12, 5), height=3)
COVERED = describe_building("earth-covered", 20_000, size=(24, 8), height=4)
STORES = [(KASUN, 80), (CONCRETE, 5000), (BRICK, 300), (COVERED, 100_000)]
DISTANCES = np.append(0, np.geomspace(1, 20_000, 300))[:, None]
BEARINGS = np.arange(0.5, 360, 11)


def barricaded(building, spans=ALL_BEARINGS):
    return replace(building, barricades=spans)


def floored(building, charge):
    return ballistic_debris(building, charge, floor_neq=charge)


def nato(building, charge, bearings):
    return np.array([nato_distance(building, charge, each) for each in bearings])


def test_a_slow_piece_flies_as_in_a_vacuum():
    elevation = np.radians([5.0, 45, 85])
    landing = flight.passage(0.01, elevation, np.zeros(3))
    assert landing.distance == pytest.approx(1e-4 * np.sin(2 * elevation), rel=1e-3)
    assert landing.slope == pytest.approx(-np.tan(elevation), rel=1e-3)


@pytest.mark.parametrize(("building", "charge"), STORES)
def test_all_thrown_mass_lands(building, charge):
    front, *_, roof = building.panels(DEFAULT_CONSTANTS)
    for panel, flown in (front, wall_profile), (roof, roof_profile):
        profile = flown(breakup(panel, building, charge))
        # Nearer than the steepest chord, a profile holds its value.
        distance = np.geomspace(building.height / np.tan(flight.STEEPEST_CHORD), 20_000, 2000)
        landed = np.trapezoid(2 * np.pi * distance * profile.at(distance, MASS), distance)
        # What a wall throws straight into the ground at its foot is inside the first node.
        dips = np.degrees(np.arctan(np.linspace(0, building.height, 1000) / distance[0]))
        at_foot = ndtr((-dips - 6) / 10).mean() if panel is front else 0
        assert landed / (panel.thickness * panel.density) + at_foot == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(("building", "charge"), [*STORES[::3], (barricaded(BRICK), 2000)])
def test_halving_every_step_changes_little(building, charge):
    coarse, fine = (ballistic_debris(building, charge, fineness=each) for each in (1, 2))
    assert coarse.debris_distance([0, 90]) == pytest.approx(fine.debris_distance([0, 90]), rel=3e-3)
    for shelter in SHELTERS:
        ours, better = (each.lethality(DISTANCES, BEARINGS, shelter) for each in (coarse, fine))
        # Within a few metres of a barricade the Swiss model gives more, and decides.
        matters = (better > 1e-8) & (20 * len(building.barricades) <= DISTANCES)
        is_smooth = shelter == "open-air" and not building.barricades
        assert ours[matters] == pytest.approx(better[matters], rel=0.01 if is_smooth else 0.05)


# Beside the last two charges the pieces reach their smallest size, and their lowest speed.
@pytest.mark.parametrize(
    ("building", "charge"), [*STORES, (barricaded(BRICK), 2000), (KASUN, 1050), (CONCRETE, 2)]
)
def test_flights_read_from_fixed_charges_are_those_of_the_charge_itself(building, charge):
    read, flown = (
        ballistic_debris(building, charge, floor_neq=charge, interpolated=each)
        for each in (True, False)
    )
    for shelter in SHELTERS:
        ours, exact = (each.lethality(DISTANCES, BEARINGS, shelter) for each in (read, flown))
        within = 0.01 if shelter == "open-air" else 0.03
        assert ours[exact > 1e-8] == pytest.approx(exact[exact > 1e-8], rel=within)


@pytest.mark.parametrize(("building", "charge"), [*STORES, (CONCRETE, 0.01), (KASUN, 500_000)])
@pytest.mark.parametrize("spans", [(), ((300, 40),)])
@pytest.mark.parametrize("floor", [False, True])
def test_lethality_falls_with_distance_and_shelter_and_ends(building, charge, spans, floor):
    debris = (floored if floor else ballistic_debris)(barricaded(building, spans), charge)
    order = ("open-air", "light-building", "vehicle", "normal-building", "strong-building")
    chance = np.array([debris.lethality(DISTANCES, BEARINGS, each) for each in order])
    assert ((chance >= 0) & (chance <= 1)).all()
    assert (chance[:, 1:] <= chance[:, :-1] * (1 + 1e-12)).all()
    assert (chance <= chance[0] * (1 + 1e-12)).all()
    assert (chance[1:] <= chance[:-1] * 1.01 + 1e-8).all()
    assert debris.reach < 50_000
    assert debris.lethality(debris.reach, BEARINGS).max() < 1e-12
    assert (
        debris.hits(debris.distances, BEARINGS[:, None]) <= debris.most_hits() * 1.001 + 1e-20
    ).all()


@pytest.mark.parametrize("spread", [10, 12, 45])
def test_hits_are_sums_of_radial_parts_times_bearing_weights(spread):
    constants = BallisticConstants(bearing_spread=spread)
    debris = ballistic_debris(barricaded(COVERED, ((-30, 30),)), 20_000, constants)
    for bearing in (0.0, 35.0, 200.0, -100.0):
        summed = debris.weights(bearing) @ debris.radial[debris.sector(bearing), :, 0]
        assert debris.hits(debris.distances, bearing) == pytest.approx(summed, rel=1e-9, abs=1e-20)
    assert debris.weights(np.arange(360.0)).mean(axis=1) == pytest.approx(np.ones(5), rel=1e-4)


def test_a_normal_house_gives_little_shelter_and_a_strong_one_a_factor_of_5():
    debris = ballistic_debris(CONCRETE, 5000)
    bare, normal, strong = (
        debris.lethality(597, 0, each)
        for each in ("open-air", "normal-building", "strong-building")
    )
    assert normal / bare > 0.9
    assert bare / strong == pytest.approx(5, rel=0.2)


def test_the_result_is_smooth_in_the_charge():
    charges = np.geomspace(2000, 4000, 21)
    chance = [ballistic_debris(CONCRETE, each).lethality(500, 0) for each in charges]
    steps = np.diff(np.log(chance))
    assert (steps > 0).all()
    assert (abs(np.diff(steps)) < 0.05 * steps[1:]).all()


@pytest.mark.parametrize("building", [KASUN, CONCRETE, BRICK, COVERED])
@pytest.mark.parametrize("spans", [(), ALL_BEARINGS])
@pytest.mark.parametrize("charge", [5, 80, 3000, 100_000])
def test_the_floor_reaches_natos_distance_and_a_barricade_adds_nothing(building, spans, charge):
    built, normals = barricaded(building, spans), [0, 90, 180, 270]
    debris = floored(built, charge)
    assert (debris.debris_distance(normals) > 0.98 * nato(built, charge, normals)).all()
    bare = floored(building, charge).hits(DISTANCES, BEARINGS)
    assert (debris.hits(DISTANCES, BEARINGS) <= bare * (1 + 1e-9) + 1e-13).all()


def test_the_floor_holds_where_a_barricade_leaves_the_debris_thin():
    building = describe_building("earth-covered", 1, size=(7.4, 3.1), wall_thickness=0.1)
    built, normals = barricaded(building), [0, 90, 180]
    assert (
        floored(built, 16_000).debris_distance(normals) > 0.98 * nato(built, 16_000, normals)
    ).all()


def test_the_floor_holds_where_the_headwall_outthrows_a_covered_wall():
    built = describe_building("earth-covered", 1, size=(4.3, 2.5))
    assert (floored(built, 2).debris_distance([90, 180]) > 0.99 * nato(built, 2, [90])).all()


def test_doubts_are_returned():
    sound, light = (floored(CONCRETE, each) for each in (5000, 20))
    assert (sound.is_floor_doubtful, sound.is_outside_compared_loading) == (False, False)
    assert (light.is_floor_doubtful, light.is_outside_compared_loading) == (True, True)
    assert ballistic_debris(KASUN, 1100).is_outside_compared_loading


def test_a_barricade_acts_on_its_own_bearings_alone():
    bare, part, whole = (
        ballistic_debris(barricaded(CONCRETE, spans), 5000).lethality(300, [-20, 10, 50, 180])
        for spans in ((), ((330, 30),), ALL_BEARINGS)
    )
    assert part == pytest.approx([*whole[:2], *bare[2:]])
    assert (whole < bare / 2).all()


def test_a_drawn_barrier_shields_only_behind_it_and_more_when_high_and_near():
    def hits(height, distance, at):
        screens = (Screen((-20, 20), height, distance),)
        return ballistic_debris(replace(CONCRETE, screens=screens), 5000).hits(at, 0)

    bare = ballistic_debris(CONCRETE, 5000).hits([39.9, 400], 0)
    assert hits(10, 40, 39.9) == pytest.approx(bare[0])
    assert hits(10, 20, 400) < hits(10, 40, 400) < hits(5, 40, 400) < bare[1]
    # As high as the store and one store height from its wall, it is a barricade.
    barricade = ballistic_debris(barricaded(CONCRETE), 5000).hits(400, 0)
    assert hits(3.5, 4 + 3.5, 400) == pytest.approx(barricade)


@pytest.mark.parametrize("path", [[(20, -20), (20, 20)], [(20, 20), (20, 0), (20, -20)]])
def test_a_path_becomes_screens_that_are_never_nearer_than_it(path):
    screens = screens_along(path, 4, facing=90)
    spans = np.array([each.span for each in screens])
    assert (spans.min(), spans.max(), np.diff(spans).sum()) == pytest.approx((-45, 45, 90))
    true = 20 / np.cos(np.radians(abs(spans).max(axis=1)))
    ratio = np.array([each.distance for each in screens]) / true
    assert ((ratio >= 1) & (ratio <= 1.1)).all()
    assert screens_along([(0, 5), (0, 50)], 4) == ()


def test_with_no_facing_every_bearing_is_the_worst_normal():
    known, unknown = (floored(replace(BRICK, has_facing=each), 300) for each in (True, False))
    worst = known.hits(known.distances[:, None], [0, 90, 180, 270]).max(axis=1)
    assert unknown.hits(known.distances, 45) == pytest.approx(worst, rel=1e-9, abs=1e-13)


@pytest.mark.parametrize("name", CONSTANT_RANGES)
def test_every_constant_matters_and_may_take_either_end_of_its_range(name):
    building = barricaded(BRICK if name == "brick_density" else COVERED, ((-20, 20),))
    charge = 60 if name == "largest_piece_share" else 20_000
    tables = []
    for end in CONSTANT_RANGES[name][1:3]:
        debris = ballistic_debris(building, charge, BallisticConstants(**{name: end}))
        tables.append([debris.hits(DISTANCES, BEARINGS, shelter) for shelter in SHELTERS])
    assert np.isfinite(tables).all()
    assert not np.allclose(*tables, rtol=0.05)


def test_a_constant_outside_its_range_is_refused():
    with pytest.raises(InputError, match=r"drag_coefficient: .* Give 0.4 to 3"):
        BallisticConstants(drag_coefficient=0)


def test_what_is_missing_is_assumed_and_said():
    guessed = describe_building("medium", 6000)
    assert (guessed.length, guessed.width, guessed.height) == pytest.approx((10, 10, 3))
    assert guessed.assumptions == (
        "a square floor of 10 × 10 m, a height of 3 m and walls 0.23 m thick"
    )
    assert describe_building("heavy", 1).volume == pytest.approx(8)
    assert describe_building("heavy", 1, size=(10, 5), volume=200).height == 4
    assert (guessed.known_volume, KASUN.known_volume, KASUN.assumptions) == (None, 8, "")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"wall_thickness": 0}, "wall_thickness: A wall of 0 m"),
        ({"roof_thickness": 250}, "roof_thickness: A roof of 250 m"),
        ({"height": float("nan")}, "height: A height of nan m"),
        ({"size": (8, -1)}, "size: A side of -1 m"),
        ({"volume": 0}, "volume: A volume of 0"),
        ({"size": (8, 8), "height": 3, "volume": 400}, "192 m³, but the volume is 400 m³"),
        ({"size": (2, 2), "volume": 400}, "would be 100 m high"),
    ],
)
def test_an_impossible_building_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        describe_building("heavy", 1000, **given)


def test_natos_distance_follows_the_faces_of_a_covered_store():
    found = nato(COVERED, 20_000, [0, 60, 61, 180, 300])
    assert found == pytest.approx([496, 496, 328, 328, 496], abs=0.5)
