import math
from statistics import NormalDist

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from blastrisk.debris import fireball, fragments, swiss
from blastrisk.debris.user_table import DensityTable
from blastrisk.errors import InputError

EVERYWHERE = np.concatenate([[0.0], np.geomspace(0.01, 1e6, 400)])
quantities = st.floats(-1, math.log10(500_000)).map(lambda power: 10**power)


def at(*distances):
    return np.array(distances, dtype=float)


def assert_is_a_lethality(values):
    assert np.all((values >= 0) & (values <= 1))
    assert np.all(np.diff(values) <= 0)
    assert values[-1] < 1e-12


def test_swiss_check_values_for_ten_tonnes():
    mass = swiss.thrown_mass(10_000, 400)
    distance = at(100, 200, 400)
    assert mass == 1_200_000
    density = np.exp(swiss.log_density(distance, 10_000, mass))
    assert density == pytest.approx([10.2, 0.9158, 0.007381], rel=5e-4, abs=0)
    lethality = swiss.lethality(distance, 10_000, mass)
    assert lethality == pytest.approx([0.07872, 0.009759, 8.349e-5], rel=1e-4, abs=0)


@pytest.mark.parametrize("neq", [10, 1000, 200_000])
def test_swiss_density_adds_up_to_the_thrown_mass(neq):
    mass = swiss.thrown_mass(neq, 100)
    landed, _ = quad(lambda r: 2 * math.pi * r * math.exp(swiss.log_density(r, neq, mass)), 0, 3000)
    assert landed == pytest.approx(mass, rel=0.03)


@given(quantities)
def test_every_model_is_a_chance_that_falls_to_nothing(neq):
    assert_is_a_lethality(swiss.lethality(EVERYWHERE, neq, swiss.thrown_mass(neq, 400)))
    assert_is_a_lethality(fireball.lethality(EVERYWHERE, neq))
    reach = fragments.debris_distance(neq, "heavy", None, False, None)
    assert_is_a_lethality(fragments.lethality(EVERYWHERE, reach))
    assert_is_a_lethality(fragments.lethality(EVERYWHERE, reach, decay=1e4))


def test_one_piece_per_56_square_metres_at_the_debris_distance():
    assert fragments.lethality(at(500), 500) == pytest.approx(1 - math.exp(-0.58 * 0.3 / 56))


def test_one_in_a_hundred_dies_at_77_percent_of_the_debris_distance():
    inside, outside = fragments.lethality(at(765, 775), 1000)
    assert inside > 0.01 > outside


def test_fragments_are_within_five_times_the_swiss_wall_sector():
    reach = fragments.debris_distance(10_000, "heavy", None, False, 400)
    distance = np.linspace(0, reach, 50)
    wall = swiss.lethality(distance / swiss.WALL_THROW, 10_000, swiss.thrown_mass(10_000, 400))
    assert reach == pytest.approx(637, abs=0.5)
    assert np.all(np.abs(np.log(fragments.lethality(distance, reach) / wall)) < math.log(5))


@pytest.mark.parametrize(
    ("neq", "store", "printed"),
    [
        (1000, ("earth-covered", "rear", False, None), 175),
        (1000, ("earth-covered", "side", True, None), 175),
        (1000, ("earth-covered", "front", True, None), 343),
        (1000, ("earth-covered", None, False, None), 343),
        (10, ("heavy", None, True, 400), 61),
        (10, ("heavy", None, False, 20), 176),
        (10, ("medium", None, False, None), 176),
        (1000, ("medium", None, True, None), 349),
        (1000, ("light", "front", False, None), 376),
        (1000, ("open", None, True, None), 235),
    ],
)
def test_debris_distance_is_natos_before_rounding(neq, store, printed):
    assert printed - 1 < fragments.debris_distance(neq, *store) <= printed


def test_debris_distance_is_held_at_both_ends():
    store = ("open", None, False, None)
    assert fragments.debris_distance(0.01, *store) == pytest.approx(121)
    assert fragments.debris_distance(1e7, *store) == pytest.approx(121 * 500_000**0.164)


def test_projection_distances_are_natos_before_rounding():
    assert 369 < fragments.projection_distance(10_000, "1.2.1") < 370
    assert 140 < fragments.projection_distance(10_000, "1.2.2") < 141


def test_fireball_worked_by_hand():
    # 1,000^0.32 = 9.120: 35.20 m across for 2.727 s, which gives 100.68 kW/m² at 20 m.
    probit = -38.48 + 2.56 * math.log(2.727 * 100_680 ** (4 / 3))
    assert fireball.radius(1000) == pytest.approx(17.60, abs=0.005)
    assert fireball.lethality(at(0, 17.6, 20), 1000) == pytest.approx(
        [1, 1, NormalDist().cdf(probit - 5)], rel=2e-3
    )


def test_a_table_of_the_swiss_densities_gives_the_swiss_model():
    table = DensityTable((100, 200, 400), (10.2, 0.9158, 0.007381))
    distance = at(0, 50, 100, 150, 333, 400)
    expected = swiss.lethality(distance, 10_000, 1_200_000)
    assert table.lethality(distance) == pytest.approx(expected, rel=1e-3, abs=0)
    assert table in {DensityTable(table.distance, table.density)}


@pytest.mark.parametrize(("density", "fading"), [((5, 5), 101), ((500, 5), 101 / 5)])
def test_past_a_dangerous_last_row_there_is_neither_cliff_nor_plateau(density, fading):
    table = DensityTable((100, 101), density)
    assert np.exp(table.log_density(at(101 + fading))) == pytest.approx(5 / math.e)
    assert_is_a_lethality(table.lethality(EVERYWHERE))


def test_a_table_may_end_in_zero():
    table = DensityTable((0, 200, 300), (8, 0, 0))
    assert np.exp(table.log_density(at(0, 150, 200, 900))) == pytest.approx([8, 2, 0, 0])
    assert_is_a_lethality(table.lethality(EVERYWHERE))


@pytest.mark.parametrize(
    ("distance", "density", "said"),
    [
        ((100,), (1,), "two rows"),
        ((100, 200), (1,), "two rows"),
        ((100, 100), (2, 1), "nearest first"),
        ((100, 200), (1, 2), "rises"),
        ((100, 200), (1, -1), "negative"),
        ((100, math.nan), (2, 1), "negative or endless"),
        ((100, 200), (0, 0), "Every density"),
    ],
)
def test_a_bad_table_is_refused(distance, density, said):
    with pytest.raises(InputError, match=said):
        DensityTable(distance, density)
