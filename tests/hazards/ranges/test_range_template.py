"""The density of impacts, and what one round does."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
import shapely
from range_shapes import BOX, CONCAVE, HOOKED, LOPSIDED, STEPPED, drawn_impacts, ragged

from blastrisk.errors import InputError
from blastrisk.hazards.ranges.lane import Lane
from blastrisk.hazards.ranges.template import Template
from blastrisk.hazards.scenario import HIT_FLOOR, within
from blastrisk.hazards.source import Site

ORIGIN = (0.0, 0.0)
LANE = Lane("Lane", ORIGIN, BOX, 500.0, "inert")
DIRECT = replace(LANE, firing_point=(-900.0, 0.0), dispersion=0.002)


def near(value, rel=1e-9):
    return pytest.approx(value, rel=rel, abs=0)


def density(template, x, y):
    return template.density(np.array([x], float), np.array([y], float))[0]


def hit(lane, x, y):
    at = np.array([x], float), np.array([y], float)
    return lane.round.lethality(*at, "open-air")["round"][0]


def direct_hit(lane, x, y):
    return hit(lane, x, y) - hit(replace(lane, dispersion=None), x, y)


def notices(lane):
    return " ".join(
        notice.text for notice in lane.findings(Site((lane,))) if notice.code != "no-boundary"
    )


@pytest.mark.parametrize(
    ("x", "y", "expected"), [(1500, 0, 1.5452e-8), (0, 800, 6.3565e-10), (2000, 900, 1.0222e-11)]
)
def test_density_has_the_worked_values(x, y, expected):
    assert density(Template(ORIGIN, BOX), x, y) == near(expected, 5e-5)


@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize("norm", [1e-6, 1e-3])
@pytest.mark.parametrize("ring", [LOPSIDED, CONCAVE, STEPPED])
def test_density_integrates_to_one_and_to_the_norm_outside(ring, norm, sense):
    """On rays whose crossings Shapely finds, so that the template's own geometry is not trusted."""
    template = Template(ORIGIN, ring[::sense], norm)
    angles = (np.arange(720) + 0.5) * math.tau / 720
    ends = 1e5 * np.column_stack([np.sin(angles), np.cos(angles)])
    rays = shapely.linestrings(np.stack([0 * ends, ends], axis=1))
    edge = shapely.length(shapely.intersection(rays, shapely.Polygon(ring)))
    nodes, weights = np.polynomial.legendre.leggauss(40)

    def between(low, high):
        r = edge * (low + (high - low) * (nodes[:, None] + 1) / 2)
        f = template.density(r * np.sin(angles), r * np.cos(angles))
        return (f * r * edge * (high - low) * weights[:, None] / 2).sum() * math.tau / 720

    assert between(0, 3) == near(1.0)
    assert between(1, 3) == near(norm)
    assert template.chance_outside(shapely.Polygon(ring)) == near(norm)
    assert template.is_all_in_sight


def test_a_hidden_edge_takes_the_last_crossing_and_warns():
    template = Template(ORIGIN, HOOKED)
    assert template.reach(np.radians([45.0]))[0] == near(2000 * math.sqrt(2))
    assert "last crossing" in notices(replace(LANE, ring=HOOKED))
    assert "last crossing" not in notices(LANE)


def test_a_point_on_a_step_in_the_edge_takes_the_farther_side():
    for sense in (1, -1):
        ring = tuple((sense * x, y) for x, y in STEPPED)
        assert Template(ORIGIN, ring).share_of_way(np.zeros(1), np.array([-1500.0])) == near(0.75)


@pytest.mark.parametrize("chance", [0.5, 1e-2, 1e-6, 1e-9])
def test_a_contour_leaves_its_chance_outside(chance):
    template = Template(ORIGIN, CONCAVE)
    share = math.sqrt(math.log(chance) / math.log(1e-6))
    contour = template.contour(chance)
    assert contour.area == near(shapely.Polygon(CONCAVE).area * share**2, 1e-6)
    assert template.chance_outside(contour) == near(chance, 1e-6)


@pytest.mark.parametrize(
    "ground",
    [
        shapely.box(-500, -300, 900, 2000),
        shapely.box(-500, -500, 1500, 500) - shapely.box(100, -100, 400, 200),
        shapely.box(-300, -300, -50, 300) | shapely.box(200, -400, 900, 100),
        shapely.box(0, -5000, 5000, 5000),
    ],
    ids=["box", "with a hole", "two parts beside the aim", "edge through the aim"],
)
def test_chance_of_landing_outside_agrees_with_a_random_draw(ground):
    x, y = drawn_impacts(LOPSIDED, 200_000)
    share = 1 - shapely.contains_xy(ground, x, y).mean()
    doubt = math.sqrt(share * (1 - share) / len(x))
    assert Template(ORIGIN, LOPSIDED).chance_outside(ground) == pytest.approx(share, abs=4 * doubt)


def test_bad_templates_are_refused():
    with pytest.raises(InputError, match="not inside"):
        Template((5000.0, 0.0), BOX)
    with pytest.raises(InputError, match="crosses itself"):
        Template((-900.0, 0.0), (BOX[0], BOX[2], BOX[1], BOX[3]))


def test_few_rays_stand_for_many_corners():
    template = Template(ORIGIN, ragged(500, np.random.default_rng(0)))
    assert 8 < len(template.rays) <= 48
    assert Template(ORIGIN, BOX).rays == pytest.approx([-135, -45, 71.565051, 108.434949])


@pytest.mark.parametrize(
    ("changes", "area"),
    [
        ({}, 1.0),
        ({"fall_angle": 90.0}, 0.5),
        ({"detonation_chance": 0.1}, 1.0),
        ({"ammunition": "155mm-artillery", "fall_angle": 10.0}, 1100.0),
        ({"ammunition": "30mm-multipurpose", "detonation_chance": 0.1}, 0.1 * 100 + 0.9 * 1),
        ({"ammunition": None, "vulnerable_area": ((0.0, 70.0),)}, 70.0),
        ({"ammunition": None, "vulnerable_area": ((1000.0, 100.0), (2000.0, 20.0))}, 60.0),
        ({"ammunition": None, "vulnerable_area": ((0.0, 100.0), (1000.0, 20.0))}, 20.0),
    ],
)
def test_a_round_hits_with_density_times_area(changes, area):
    assert hit(replace(LANE, **changes), 1500, 0) == near(1.5452e-8 * area, 5e-5)


def test_a_large_area_on_a_small_template_is_capped_and_warned_of():
    small = tuple((x / 20, y / 20) for x, y in BOX)
    lane = replace(LANE, ring=small, ammunition="500lb-bomb")
    assert hit(lane, 0, 0) == 1.0
    assert "not small" in notices(lane)
    assert "not small" not in notices(replace(LANE, ammunition="155mm-artillery"))


@pytest.mark.parametrize("off", [0.0, 0.002, -0.005])
def test_the_line_of_fire_is_normal_in_angle(off):
    x, y = -900 + 600 * math.cos(off), 600 * math.sin(off)
    expected = 0.5 / (600 * 0.002 * math.sqrt(math.tau)) * math.exp(-((off / 0.002) ** 2) / 2)
    assert direct_hit(DIRECT, x, y) == near(expected)


def test_the_line_of_fire_starts_at_the_muzzle_fades_past_the_aim_and_ends_at_the_edge():
    wide = replace(DIRECT, dispersion=0.5)
    assert direct_hit(wide, -900, 0) == direct_hit(wide, -901, 0) == 0
    assert hit(DIRECT, -890, 0) == 1.0
    halfway = 0.5 / (2400 * 0.002 * math.sqrt(math.tau)) * 1e-6**0.25
    assert direct_hit(DIRECT, 1500, 0) == near(halfway)
    assert direct_hit(DIRECT, 3001, 0) == 0
    assert direct_hit(replace(DIRECT, fire="indirect"), -300, 0) == 0


def test_direct_fire_warns_of_what_it_lacks():
    assert "no `firing_point`" in notices(LANE)
    assert "no `dispersion`" in notices(replace(DIRECT, dispersion=None))
    assert notices(DIRECT) == notices(replace(LANE, fire="indirect")) == ""


@pytest.mark.parametrize("dispersion", [1e-7, 0.002, 0.5])
def test_nobody_is_hit_outside_the_bounds(dispersion):
    lane = replace(
        DIRECT, ammunition="500lb-bomb", firing_point=(-4000.0, -3000.0), dispersion=dispersion
    )
    effect = lane.round
    x, y = (each.ravel() for each in np.meshgrid(*[np.linspace(-12e3, 12e3, 481)] * 2))
    chance = effect.lethality(x, y, "open-air")["round"]
    assert chance[~within(effect.bounds(), x, y)].max() < HIT_FLOOR


def test_rounds_fall_in_the_situations_of_firing_and_survive_pickling():
    lane = replace(DIRECT, during=("day", "dusk"), exercises=4.0)
    (scenario,) = Site((lane,), situations={"day": 0.3, "dusk": 0.1, "night": 0.6}).scenarios()
    assert scenario.frequency == pytest.approx((375, 125, 0))
    assert scenario.exercises == 4
    assert {pickle.loads(pickle.dumps(scenario))} == {scenario}
