"""Blast walls, which lower the peak pressure close behind them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely

from blastrisk.arrays import Array
from blastrisk.blast.barrier import FARTHEST, zhou_hao_factor
from blastrisk.findings import Finding
from blastrisk.hazards.bearings import bearing_of


@dataclass(frozen=True)
class Barrier:
    """It has a `height`, for Zhou and Hao's fit, or the user's own pressure `factor`."""

    name: str
    path: tuple[tuple[float, float], ...]
    height: float | None = None
    factor: float | None = None

    def can_shield(self, x: float, y: float) -> bool:
        """Whether it gives any credit against a charge at this point."""
        gap = shapely.distance(shapely.LineString(self.path), shapely.Point(x, y))
        return self.factor is not None or bool(gap < FARTHEST)

    def findings(self, charges: Iterable[tuple[float, float]]) -> Iterator[Finding]:
        """On the credit that it earns against charges at these points."""
        if self.factor is not None:
            yield Finding.of("own-barrier-factor", self.name, factor=self.factor)
        elif not any(self.can_shield(*point) for point in charges):
            yield Finding.of("barrier-too-far", self.name)

    def seen_from(self, x: float, y: float) -> list[tuple[float, float]]:
        """Its path, east and north of a point."""
        return [(east - x, north - y) for east, north in self.path]

    def rays(self, x: float, y: float) -> tuple[float, ...]:
        east, north = (np.array(self.path) - (x, y)).T
        return tuple(map(float, bearing_of(east, north) % 360.0))

    def plain_beyond(self, x: float, y: float) -> float:
        """Past this distance its factor depends on the bearing only by its `rays`."""
        if self.factor is None:
            return FARTHEST
        return float(np.hypot(*(np.array(self.path) - (x, y)).T).max())

    def pressure_factor(self, x: float, y: float, east: Array, north: Array, tnt: float) -> Array:
        """The factor at points that lie `east` and `north` of a charge at (x, y)."""
        share = self._share_of_the_way(x, y, east, north)
        behind = share < 1.0
        factor = np.ones_like(east)
        if self.factor is not None:
            factor[behind] = self.factor
        elif self.height is not None and behind.any():
            distance = np.hypot(east[behind], north[behind])
            factor[behind] = zhou_hao_factor(self.height, share[behind] * distance, distance, tnt)
        return factor

    def _share_of_the_way(self, x: float, y: float, east: Array, north: Array) -> Array:
        """How far along each line of sight the wall first stands; infinite where it is missed."""
        nearest = np.full_like(east, np.inf)
        for start, end in pairwise(np.array(self.path) - (x, y)):
            side = end - start
            across = east * side[1] - north * side[0]
            with np.errstate(divide="ignore", invalid="ignore"):
                share = (start[0] * side[1] - start[1] * side[0]) / across
                along = (start[0] * north - start[1] * east) / across
            hit = (share > 0.0) & (along >= 0.0) & (along <= 1.0)
            nearest = np.where(hit, np.minimum(nearest, share), nearest)
        return nearest


def best_factor(
    barriers: Iterable[Barrier], x: float, y: float, east: Array, north: Array, tnt: float
) -> Array:
    """Walls in a row earn the credit of the best one alone: no source lets them multiply."""
    return np.min([wall.pressure_factor(x, y, east, north, tnt) for wall in barriers], axis=0)
