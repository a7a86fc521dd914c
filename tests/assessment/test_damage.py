import math

from scipy.stats import norm
from sites import assessed, close, outdoors, place, store

# Kingery and Bulmash's table at Z = 20 and Z = 5, here with 1 t.
PRESSURE_200, PRESSURE_50, IMPULSE_50 = 6102, 43_230, 593.1


def test_injuries_and_damage_follow_their_probits_and_stay_apart_from_deaths():
    keys = {"stores": [store(neq="1 t")], "models": {"debris": "none"}}
    found = assessed(places=[place(200, people=10, presence=0.5), outdoors(200, people=3)], **keys)
    harms, ln = found.damage.scenarios[0].per_event, math.log(PRESSURE_200)
    assert harms.eardrum_injuries == close(8 * norm.cdf(-17.6 + 1.524 * ln), 2e-3)
    assert harms.broken_windows_old == close(norm.cdf(-16.97 + 2.12 * ln), 1e-3)
    assert harms.broken_windows_new == close(norm.cdf(-21.58 + 2.53 * ln), 1e-3)
    assert found.damage.yearly.broken_windows_old == close(1e-4 * harms.broken_windows_old)

    load = (40_000 / PRESSURE_50) ** 7.4 + (460 / IMPULSE_50) ** 11.3
    near = assessed(places=[place(50)], **keys).damage.scenarios[0].per_event
    assert near.collapsed_buildings == close(norm.cdf(-0.22 * math.log(load)), 1e-3)


def test_a_ring_lies_where_cheng_and_wang_reach_five_psi():
    found = assessed(stores=[store(neq="1000 lb", x=70)])
    ring = next(each for each in found.damage.rings if "Eardrums" in each.meaning)
    assert ring.radius == close(143.9 * 0.3048, 2e-3)
    assert ring.shape.area == close(math.pi * ring.radius**2, 1e-3)
    assert ring.shape.centroid.x == close(70, 1e-6)


def test_a_store_that_only_burns_has_no_blast_damage():
    assert assessed(stores=[store(division="1.3")], places=[place(50)]).damage is None
