import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sites import close

from blastrisk.risk import compiled_deaths, deaths


def one_by_one(people, chance):
    """The tail from convolving each person in turn, with nothing dropped."""
    chances = np.ones(1)
    for count, p in zip(people, chance, strict=True):
        for each in [p] * int(count) + [p * (count % 1)]:
            chances = np.convolve(chances, [1 - each, each])
    return np.cumsum(chances[::-1])[::-1][1:]


def assert_same_tail(found, expected, rel):
    kept = expected > 1e-20
    assert found[: kept.sum()] == close(expected[kept], rel)
    assert (found[kept.sum() :] <= 1.001e-20).all()


@given(
    st.lists(
        st.tuples(st.integers(0, 120).map(lambda n: n / 2), st.floats(-14, 0).map(lambda e: 10**e)),
        min_size=1,
        max_size=30,
    )
)
def test_any_places_give_what_convolving_each_person_gives(places):
    people, chance = np.array(places).T
    assert_same_tail(deaths.among(people, chance).tail(), one_by_one(people, chance), 1e-7)


@pytest.mark.parametrize("highest", [1e-9, 0.049, 1.0])
def test_a_town_gives_what_convolving_each_person_gives(highest):
    random = np.random.default_rng(3)
    people, chance = random.integers(2, 9, 3000) / 2, highest * random.random(3000) ** 6
    assert_same_tail(deaths.among(people, chance).tail(), one_by_one(people, chance), 1e-7)


@pytest.mark.parametrize("nearest", [1e-7, 1e-3, 0.5])
def test_a_town_mostly_at_faint_risk_and_a_road_give_what_convolving_gives(nearest):
    random = np.random.default_rng(4)
    people, chance = random.integers(1, 9, 3000) / 2, nearest / np.arange(1, 3001) ** 1.5
    of_town = -np.diff(one_by_one(people, chance), prepend=1.0, append=0.0)[:200]
    chances = np.convolve(of_town, stats.poisson.pmf(np.arange(40), nearest))
    expected = np.cumsum(chances[::-1])[::-1][1:]
    assert_same_tail(deaths.among(people, chance, nearest).tail(), expected, 1e-7)


def test_three_people_by_exact_fractions():
    p = Fraction(1, 100)
    expected = [1 - (1 - p) ** 3, 3 * p**2 * (1 - p) + p**3, p**3]
    tail = deaths.among(np.array([3.0]), np.array([0.01])).tail()
    assert tail == close(list(map(float, expected)), 1e-12)


def test_a_crowd_of_a_million_starts_at_its_mode():
    tail = deaths.among(np.array([1e6]), np.array([0.02])).tail()
    n = np.array([1, 19_500, 20_000, 21_000])
    assert tail[n - 1] == close(stats.binom.sf(n - 1, 10**6, 0.02), 1e-6)
    assert tail.sum() == close(20_000)


@pytest.mark.parametrize("mean", [1e-12, 0.3, 5000])
def test_a_density_is_poisson(mean):
    tail = deaths.poisson(mean).tail()
    assert_same_tail(tail, stats.poisson.sf(np.arange(math.ceil(2 * mean) + 40), mean), 1e-7)


def test_certain_death_has_one_outcome():
    assert deaths.among(np.array([4.0, 40.0]), np.ones(2)).tail().tolist() == [1.0] * 44


@pytest.mark.parametrize("most", [1e-9, 0.04, 1.0])
@pytest.mark.parametrize(("groups", "mean"), [(0, 2.0), (1, 0.0), (3, 50.0), (2000, 0.3)])
def test_the_compiled_loop_gives_the_same_chances(groups, mean, most):
    random = np.random.default_rng(groups)
    people = random.choice([0.5, 1, 2.4, 4, 16, 17.5, 300], groups)
    chance = most * random.random(groups) ** 4
    expected = deaths.added([deaths.among(people, chance), deaths.poisson(mean)]).tail()
    found = compiled_deaths.among(people, chance, mean).tail()
    known = np.count_nonzero(expected > 1e-20)
    assert found[:known] == pytest.approx(expected[:known], rel=1e-6, abs=0)


def test_two_vast_crowds_at_one_chance_die_as_one_binomial():
    found = deaths.among(np.array([4e5, 6e5]), np.array([0.3, 0.3]))
    dead = found.least + np.arange(len(found.chances))
    expected = stats.binom.pmf(dead, 1e6, 0.3)
    assert found.chances[expected > 1e-20] == pytest.approx(expected[expected > 1e-20], 1e-6, 0)
