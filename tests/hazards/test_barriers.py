"""Many walls: each acts as it would alone."""

import numpy as np
import pytest
import shapely
from sites import assessed, close, outdoors, store

from blastrisk.arrays import within_arcs
from blastrisk.blast.barrier import zhou_hao_factor
from blastrisk.hazards.barriers import Barrier, Shielding, barriers_around
from blastrisk.hazards.bearings import Offsets, covered


def test_each_arc_is_paired_with_the_bearings_on_it():
    random = np.random.default_rng(1)
    bearings, starts = random.uniform(-400, 400, (2, 1000))
    widths = random.uniform(0, 360, 1000)
    found = np.zeros((1000, 1000), dtype=int)
    for pairs in within_arcs(bearings, starts, widths):
        np.add.at(found, pairs, 1)
    expected = (bearings - starts[:, None]) % 360 <= widths[:, None]
    assert np.array_equal(found, expected)
    narrow = tuple((start, start + 3) for start in starts[:100])
    on_any = ((bearings - starts[:100, None]) % 360 <= 3).any(axis=0)
    assert np.array_equal(covered(bearings, narrow), on_any)


def test_the_best_wall_across_the_line_of_sight_counts():
    random = np.random.default_rng(2)
    paths = random.uniform(-40, 40, (20, 1, 2)) + random.uniform(-8, 8, (20, 3, 2))
    credits = [{"height": 2 + n % 5} if n % 4 else {"factor": 0.8} for n in range(20)]
    walls = [
        Barrier("", tuple(map(tuple, path)), **credit)
        for path, credit in zip(paths, credits, strict=True)
    ]
    to = Offsets(*random.uniform(-60, 60, (2, 300)))
    sights = shapely.linestrings([[(0, 0), end] for end in zip(to.east, to.north, strict=True)])
    expected = np.ones(300)
    for wall in walls:
        gap = shapely.distance(shapely.intersection(sights, wall.line), shapely.Point(0, 0))
        factor = wall.factor or zhou_hao_factor(wall.height, gap, to.distance, 1000)
        expected = np.minimum(expected, np.where(np.isnan(gap), 1, factor))
    assert 0.3 < np.mean(expected < 1) < 1
    assert Shielding(walls, 0, 0, 1000).pressure_factor(to) == close(expected)


def test_only_a_wall_within_50_m_or_with_its_own_factor_counts():
    path = ((49, -5), (49, 5))
    walls = [Barrier("Fitted", path, height=3), Barrier("Own", path, factor=0.5)]
    assert barriers_around(walls, [(0, 0), (-1, 0)]) == [[0, 1], [1]]


@pytest.mark.parametrize("neq", [100, 1500])
def test_a_ring_in_short_pieces_acts_as_one_wall(neq):
    corners = [[10 * np.sin(a), 10 * np.cos(a)] for a in np.linspace(0, 2 * np.pi, 201)]
    keys = {"stores": [store(neq=neq)], "places": [outdoors(20, 33)]}
    whole = assessed(barriers=[{"path": corners, "height": 4}], **keys)
    pieces = [{"path": corners[n : n + 2], "height": 4} for n in range(200)]
    found = assessed(barriers=pieces, **keys)
    assert found.expected_fatalities == close(whole.expected_fatalities)

    # Each ring lies where a plain scan last finds its pressure, even just past the wall's credit.
    distances = np.geomspace(3, 1000, 20_000)
    pressure = found.scenarios[0].effect.wave(0.6 * distances, 0.8 * distances).pressure
    for ring in found.damage.rings:
        assert 1 <= ring.radius / distances[pressure >= ring.pressure].max() < 1.002
