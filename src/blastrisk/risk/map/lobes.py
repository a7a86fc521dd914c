"""A source's lobes on the map, with the other causes of death from a table.

A small map takes the lobes from their own formulas. A large one sums their factors in a compiled
loop, which reads the weights from a table of bearings.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple, Self

import numpy as np

from blastrisk import arrays
from blastrisk.arrays import Array, Index
from blastrisk.hazards.bearings import ON_EDGE, bearing_of
from blastrisk.hazards.scenario import LobeFactors, Lobes, Point

# A straight line then misses a lobe's weight by 0.06 % at 7 standard deviations from its peak.
_STEPS_A_DEVIATION = 100
_WALLS, _PANELS = 4, 5
# A lobe is left out of a quarter where it stays under this share of its peak, as by the formulas.
_FAINT = 1e-12
_BATCH = 512


class MappedLobes:
    def __init__(self, lobes: Lobes, surroundings: Sequence[str]) -> None:
        self._lobes, self._surroundings = lobes, surroundings
        factors = lobes.factors([surroundings[0], surroundings[-1]])
        self._tables = _LobeTables.of(factors, lobes)
        self.spread = factors.spread

    def raise_to(
        self, risk: Array, frequency: float, centre: Point, x: Array, y: Array, compiled: bool
    ) -> None:
        """Raise the first two rows of a `read` risk to that with the lobes, or make it unknown."""
        if compiled:
            compiled_lobes()(*self._tables, frequency, centre, x, y, risk)
            return
        east, north = x - centre[0], y - centre[1]
        near = np.flatnonzero(east * east + north * north < self._lobes.reach**2)
        chance = self._lobes.lethality(east[near], north[near], self._surroundings)
        together = frequency * chance + (1 - chance) * risk[2:].take(near, axis=1)
        for own, with_lobes in zip(risk[:2], together, strict=True):
            own[near] = np.maximum(own[near], with_lobes)


class _LobeTables(NamedTuple):
    """The factors by the way round the diamond |right| + |ahead| = 1, as seen from the first wall.

    The way stands for the bearing, and needs no arctangent. It runs clockwise from 0 to 4, and
    turns by at most 2 radians for each unit. Each unit is the quarter from one wall to the next.
    """

    radial: Array
    """As in the factors, but the last panel holds all that is thrown evenly all round."""
    weights: Array
    """At equal steps through a quarter: of the wall that starts it, and the next one or three."""
    sectors: Index
    """The kind of sector of each step all round: −1 on an edge."""
    shelter: Array
    door: float
    """The bearing of the first wall, in radians."""
    log_step: float
    reach: float

    @classmethod
    def of(cls, factors: LobeFactors, lobes: Lobes) -> Self:
        door, steps = (
            lobes.peaks[0],
            math.ceil(2 * _STEPS_A_DEVIATION / math.radians(factors.spread)),
        )
        quarter = bearing_of(np.arange(steps + 1.0), np.arange(steps, -1.0, -1.0))
        wall, *_, roof = factors.weights(np.array([door + 180.0]))[:, 0]
        aimed = factors.weights(door + quarter)[:_WALLS] - wall
        aimed = aimed[:2] if aimed[2:].max() < _FAINT * aimed.max() else aimed
        radial = np.array(factors.radial, order="C")
        radial[..., -1] = np.einsum("...p,p", radial, [wall] * _WALLS + [roof])
        sectors = np.zeros(_WALLS * steps, np.intp)
        if len(radial) > 1:
            starts = door + np.add.outer(90.0 * np.arange(_WALLS), quarter)
            sectors = _sectors_between(factors, starts[:, :-1].ravel(), starts[:, 1:].ravel())
        log_step = math.log(factors.distances[1])
        return cls(
            radial,
            aimed.T.copy(),
            sectors,
            factors.shelter,
            math.radians(door),
            log_step,
            lobes.reach,
        )


def _sectors_between(factors: LobeFactors, starts: Array, ends: Array) -> Index:
    first = factors.edges[0]
    # Each step is widened a little, against rounding.
    before, after = (
        np.searchsorted(factors.edges - first, (bearings - first) % 360.0, side="right") - 1
        for bearings in (starts - ON_EDGE, ends + ON_EDGE)
    )
    return np.where(before == after, factors.kinds[before], -1)


@cache
def compiled_lobes() -> Callable[..., None]:
    return arrays.compiled(
        _raise_to_lobes,
        "void(f8[:, :, :, ::1], f8[:, ::1], intp[::1], f8[::1], f8, f8, f8,"
        " f8, UniTuple(f8, 2), f8[::1], f8[::1], f8[:, ::1])",
    )


def _raise_to_lobes(
    radial: Array,
    weights: Array,
    sectors: Index,
    shelter: Array,
    door: float,
    log_step: float,
    reach: float,
    frequency: float,
    centre: Point,
    x: Array,
    y: Array,
    risk: Array,
) -> None:
    """`MappedLobes.raise_to` from `_LobeTables`. The edges of sectors become unknown."""
    steps, walls, nodes_a_log = len(weights) - 1, weights.shape[1], 0.5 / log_step
    sine, cosine = math.sin(door), math.cos(door)
    farthest = min(math.log(reach) / log_step, radial.shape[1] - 1.001)
    by_distance, by_bearing = radial.ravel(), weights.ravel()
    u = np.uint64
    ways, places, found = np.empty(_BATCH), np.empty(_BATCH), np.empty((2, _BATCH))

    def between(table: Array, at: int, stride: int, share: float) -> float:
        # Unsigned indices spare the test for a negative one.
        return float(table[u(at)] + share * (table[u(at + stride)] - table[u(at)]))

    # The first and the last loop use series and no tables, so that they get vector instructions.
    for first in range(0, len(x), _BATCH):
        some_x, some_y = x[first : first + _BATCH], y[first : first + _BATCH]
        for point in range(len(some_x)):
            east, north = some_x[point] - centre[0], some_y[point] - centre[1]
            right, ahead = east * cosine - north * sine, east * sine + north * cosine
            up = ahead / (abs(right) + abs(ahead) + 1e-300)
            ways[point] = min(1 - up if right >= 0 else 3 + up, 4 - 1e-12)
            bits = np.float64(max(east * east + north * north, 1.0)).view(np.int64)
            mantissa = np.int64(bits & ((1 << 52) - 1) | (1023 << 52)).view(np.float64)
            s = (mantissa - math.sqrt(2)) / (mantissa + math.sqrt(2))
            series = 2 * s * (1 + s * s * (1 / 3 + s * s * (1 / 5 + s * s * (1 / 7))))
            places[point] = ((np.int32(bits >> 52) - 1022.5) * math.log(2) + series) * nodes_a_log
        is_any_near = False
        for point in range(len(some_x)):
            found[0, point] = found[1, point] = 0.0
            if places[point] >= farthest:
                continue
            is_any_near = True
            quarter, node = int(ways[point]), int(places[point])
            along, farther = (ways[point] - quarter) * steps, places[point] - node
            step = min(int(along), steps - 1)
            sector = sectors[u(quarter * steps + step)]
            if sector < 0:
                risk[0, first + point] = math.nan
                continue
            at = (sector * radial.shape[1] + node) * 2 * _PANELS
            hits_one = between(by_distance, at + _WALLS, 2 * _PANELS, farther)
            hits_two = between(by_distance, at + _PANELS + _WALLS, 2 * _PANELS, farther)
            for later in range(_WALLS):
                if later < 2 or walls > 2:
                    weight = between(by_bearing, step * walls + later, walls, along - step)
                    wall = at + ((quarter + later) & 3)
                    hits_one += weight * between(by_distance, wall, 2 * _PANELS, farther)
                    hits_two += weight * between(by_distance, wall + _PANELS, 2 * _PANELS, farther)
            found[0, point], found[1, point] = hits_one, hits_two
        for kind in range(2 * is_any_near):
            hits, credit = found[kind], shelter[kind]
            own, beside = risk[kind, first:], risk[2 + kind, first:]
            for point in range(len(some_x)):
                # 1 − exp(−hits) to 0.002 %: a series for a 32nd of the hits, doubled five times.
                h = min(hits[point], 12.0) / 32
                chance = h * (1 - h * (1 / 2 - h * (1 / 6 - h * (1 / 24))))
                for _ in range(5):
                    chance *= 2 - chance
                together = frequency * credit * chance + (1 - credit * chance) * beside[point]
                own[point] = together if together > own[point] else own[point]
