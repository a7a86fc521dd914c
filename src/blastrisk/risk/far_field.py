"""An effect's lethality at very many points: by cubics in the distance, where those are exact."""

import math

import numpy as np

from blastrisk.arrays import Array, Index
from blastrisk.hazards.bearings import ON_EDGE, Offsets, polar_points, sector_middles
from blastrisk.hazards.causes import Lethality, total
from blastrisk.hazards.scenario import LETHALITY_FLOOR, Effect, Radial

# Of the whole lethality at a point, or of its floor.
_TOLERANCE = 1e-7
_INTERVALS = 4096
# With fewer points than this for each node, the cubics cost more than they save.
_POINTS_A_NODE = 8
# The powers of the share of an interval, from the values at its ends and one node beyond each.
_CUBIC = np.linalg.inv(np.vander([-1.0, 0.0, 1.0, 2.0]))


class FarField:
    """Nothing here knows where a model steps or bends. The fourth differences show it, and the
    formulas are used there, as they are near the source and on the edges of sectors.
    """

    def __init__(self, radial: Radial, surroundings: str) -> None:
        self._radial, self._surroundings = radial, surroundings
        self._edges = np.unique(np.mod(radial.rays, 360.0))
        west, south, east, north = radial.effect.bounds()
        self._step = math.hypot(east - west, north - south) / 2 / (_INTERVALS - 1)
        bearings, nodes = sector_middles(radial.rays), np.arange(-2, _INTERVALS + 3) * self._step
        x, y = polar_points(radial.x, radial.y, bearings, np.abs(nodes))
        lethality = self._without_lobes(x, y)
        values = np.reshape([*lethality.values()], (len(lethality), len(bearings), len(nodes)))
        fours = np.array([values[..., first : first + _INTERVALS] for first in range(1, 5)])
        cubics = np.einsum("pn,ncsi->cpsi", _CUBIC, fours).reshape(len(lethality), 4, -1)
        self._cubics = dict(zip(lethality, cubics, strict=True))
        # A smooth bend costs 2.4 % of a fourth difference, and a step or a kink under half of one.
        fourth = np.abs(np.diff(values, 4)).sum(axis=0)
        error = np.maximum(fourth[:, :-1], fourth[:, 1:]) / 2
        whole = np.maximum(total(lethality, x), LETHALITY_FLOOR).reshape(len(bearings), -1)
        is_exact = error <= _TOLERANCE * np.minimum(whole[:, 2:-3], whole[:, 3:-2])
        is_exact &= nodes[:-5] > radial.start
        is_exact[:, -1] = False
        self._is_inexact = ~is_exact.ravel()

    def lethality(self, x: Array, y: Array) -> Lethality:
        to = Offsets(x - self._radial.x, y - self._radial.y)
        share = np.minimum(to.distance / self._step, _INTERVALS - 1)
        interval = share.astype(np.intp)
        share -= interval
        if len(self._edges):
            interval = self._in_sector(interval, to.bearing)
        found = {}
        for cause, (highest, *others) in self._cubics.items():
            found[cause] = chance = highest.take(interval)
            for coefficients in others:
                chance *= share
                chance += coefficients.take(interval)
            chance.clip(0.0, 1.0, out=chance)
        if (lobes := self._radial.lobes) and len(near := np.flatnonzero(to.distance < lobes.reach)):
            (of_lobes,) = lobes.lethality(to.east[near], to.north[near], [self._surroundings])
            chance = found[self._radial.courses[0][-1].name]
            chance[near] = np.maximum(chance[near], of_lobes)
        if len(left := np.flatnonzero(self._is_inexact.take(interval))):
            exact = self._radial.effect.lethality(x[left], y[left], self._surroundings)
            for cause, chance in found.items():
                chance[left] = exact[cause]
        return found

    def _without_lobes(self, x: Array, y: Array) -> Lethality:
        if not (radial := self._radial).lobes:
            return radial.effect.lethality(x, y, self._surroundings)
        to, (course,) = Offsets(x - radial.x, y - radial.y), radial.courses
        return {cause.name: cause.lethality(to, [self._surroundings])[0] for cause in course}

    def _in_sector(self, interval: Index, bearing: Array) -> Index:
        """The intervals among those of all sectors. On an edge the first, which is never exact."""
        edges = np.append(self._edges, self._edges[0] + 360.0)
        ends = np.add.outer(edges, [-ON_EDGE, ON_EDGE]).ravel()
        turned = bearing - 360.0 * np.floor((bearing - edges[0]) / 360.0)
        passed = np.searchsorted(np.maximum.accumulate(ends), turned)
        return (interval + (passed // 2 - 1) * _INTERVALS) * (1 - passed % 2)


def far_field(effect: Effect, surroundings: str, points: int) -> FarField | None:
    """None unless the effect has one centre, and so many points that cubics are quicker."""
    if points < _POINTS_A_NODE * _INTERVALS or len(parts := effect.radial() or ()) != 1:
        return None
    (radial,) = parts
    if points < _POINTS_A_NODE * _INTERVALS * len(radial.rays):
        return None
    return None if radial.lobes and len(radial.courses) > 1 else FarField(radial, surroundings)
