"""A source's lobes on the map, with the other causes of death from a table.

A small map takes the lobes from their own formulas. A large one sums their factors in a compiled
loop, which reads the weights from a table of bearings.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from blastrisk import arrays
from blastrisk.arrays import Array, Index
from blastrisk.hazards.bearings import bearing_of
from blastrisk.hazards.scenario import LobeFactors, Lobes

# A straight line then misses a lobe's weight by 0.06 % at 7 standard deviations from its peak.
_STEPS_A_DEVIATION = 100
_PANELS = 5


class MappedLobes:
    def __init__(self, lobes: Lobes, surroundings: Sequence[str]) -> None:
        self._lobes, self._surroundings = lobes, surroundings
        factors = lobes.factors([surroundings[0], surroundings[-1]])
        radial, log_step = np.array(factors.radial, order="C"), math.log(factors.distances[1])
        self._factors = radial, log_step, factors.shelter, *_by_bearing(factors), lobes.reach

    def raise_to(
        self, risk: Array, frequency: float, east: Array, north: Array, compiled: bool
    ) -> None:
        """Raise the first two rows of a `read` risk to that with the lobes, or make it unknown."""
        if compiled:
            compiled_lobes()(*self._factors, frequency, east, north, risk)
            return
        near = np.flatnonzero(east * east + north * north < self._lobes.reach**2)
        chance = self._lobes.lethality(east[near], north[near], self._surroundings)
        together = frequency * chance + (1 - chance) * risk[2:].take(near, axis=1)
        for own, with_lobes in zip(risk[:2], together, strict=True):
            own[near] = np.maximum(own[near], with_lobes)


def _by_bearing(factors: LobeFactors) -> tuple[Array, Index]:
    """The weights at equal steps round a diamond, and each step's kind of sector: −1 on an edge.

    The way round the diamond |east| + |north| = 1 stands for the bearing, and needs no arctangent.
    It runs clockwise from 0 in the north to 4, and turns by at most 2 radians for each unit.
    """
    steps = 4 * math.ceil(2 * _STEPS_A_DEVIATION / math.radians(factors.spread))
    way, corners = np.arange(steps + 2) * (4 / steps) % 4, np.arange(5)
    east, north = (
        np.interp(way, corners, [0, 1, 0, -1, 0]),
        np.interp(way, corners, [1, 0, -1, 0, 1]),
    )
    bearings = bearing_of(east, north)
    weights = np.ascontiguousarray(factors.weights(bearings).T)
    edges = factors.edges
    if len(factors.radial) == 1:
        return weights, np.zeros(steps + 1, np.intp)
    # Each step is widened a little, against rounding.
    before, after = (
        np.searchsorted(edges - edges[0], (ends - edges[0]) % 360.0, side="right") - 1
        for ends in (bearings[:-1] - 1e-5, bearings[1:] + 1e-5)
    )
    return weights, np.where(before == after, factors.kinds[before], -1)


@cache
def compiled_lobes() -> Callable[..., None]:
    return arrays.compiled(
        _raise_to_lobes,
        "void(f8[:, :, :, ::1], f8, f8[::1], f8[:, ::1], intp[::1], f8, f8,"
        " f8[::1], f8[::1], f8[:, ::1])",
    )


def _raise_to_lobes(
    radial: Array,
    log_step: float,
    shelter: Array,
    weights: Array,
    sectors: Index,
    reach: float,
    frequency: float,
    east: Array,
    north: Array,
    risk: Array,
) -> None:
    """`MappedLobes.raise_to` from the factors. The edges of sectors become unknown."""
    steps_a_side, nodes_a_log = (len(sectors) - 1) / 4, 0.5 / log_step
    farthest = min(reach * reach, math.exp((radial.shape[1] - 1.001) / nodes_a_log))
    squares, ways, places = np.empty((3, len(east)))
    # A loop of its own, with a series for the logarithm, so that it can use vector instructions.
    for point in range(len(east)):
        squares[point] = square = max(east[point] ** 2 + north[point] ** 2, 1.0)
        up = north[point] / (abs(east[point]) + abs(north[point]) + 1e-300)
        ways[point] = (1 - up if east[point] >= 0 else 3 + up) * steps_a_side
        bits = np.float64(square).view(np.int64)
        mantissa = np.int64(bits & ((1 << 52) - 1) | (1023 << 52)).view(np.float64)
        s = (mantissa - math.sqrt(2)) / (mantissa + math.sqrt(2))
        series = 2 * s * (1 + s * s * (1 / 3 + s * s * (1 / 5 + s * s * (1 / 7))))
        places[point] = ((np.int32(bits >> 52) - 1022.5) * math.log(2) + series) * nodes_a_log
    by_distance, by_bearing = radial.ravel(), weights.ravel()
    u = np.uint64

    def between(table: Array, at: int, stride: int, share: float) -> float:
        # Unsigned indices spare the test for a negative one.
        return float(table[u(at)] + share * (table[u(at + stride)] - table[u(at)]))

    for point in range(len(east)):
        if squares[point] >= farthest or math.isnan(risk[0, point]):
            continue
        step, node = int(ways[point]), int(places[point])
        if sectors[u(step)] < 0:
            risk[0, point] = math.nan
            continue
        turned, farther = ways[point] - step, places[point] - node
        at, one, two = (sectors[u(step)] * radial.shape[1] + node) * 2 * _PANELS, 0.0, 0.0
        for panel in range(_PANELS):
            weight = between(by_bearing, step * _PANELS + panel, _PANELS, turned)
            one += weight * between(by_distance, at + panel, 2 * _PANELS, farther)
            two += weight * between(by_distance, at + _PANELS + panel, 2 * _PANELS, farther)
        for kind in range(2):
            hits = two if kind else one
            # Four terms of the series are within 0.002 %.
            chance = hits * (1 - hits * (1 / 2 - hits * (1 / 6 - hits * (1 / 24))))
            chance = shelter[kind] * (chance if hits < 0.2 else -math.expm1(-hits))
            together = frequency * chance + (1 - chance) * risk[2 + kind, point]
            risk[kind, point] = max(risk[kind, point], together)
