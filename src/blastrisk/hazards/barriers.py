"""Blast walls, which lower the peak pressure close behind them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, pairwise

import numpy as np
import shapely

from blastrisk.arrays import Array, Index, within_arcs
from blastrisk.blast.barrier import FARTHEST, LEAST_FACTOR, zhou_hao_factor
from blastrisk.findings import Finding
from blastrisk.hazards.bearings import EDGE, Offsets, bearing_of


@dataclass(frozen=True)
class Barrier:
    """It has a `height`, for Zhou and Hao's fit, or the user's own pressure `factor`."""

    name: str
    path: tuple[tuple[float, float], ...]
    height: float | None = None
    factor: float | None = None

    @cached_property
    def line(self) -> shapely.LineString:
        return shapely.LineString(self.path)

    def findings(self, charges: shapely.MultiPoint) -> Iterator[Finding]:
        """On the credit that it earns against charges at these points."""
        if self.factor is not None:
            yield Finding.of("own-barrier-factor", self.name, factor=self.factor)
        elif shapely.distance(self.line, charges) >= FARTHEST:
            yield Finding.of("barrier-too-far", self.name)

    def seen_from(self, x: float, y: float) -> list[tuple[float, float]]:
        """Its path, east and north of a point."""
        return [(east - x, north - y) for east, north in self.path]

    def rays(self, x: float, y: float) -> tuple[float, ...]:
        """To its ends and corners; of a finely drawn curve, about one corner to a degree."""
        bearings = bearing_of(*(np.array(self.path) - (x, y)).T)
        turns = (np.diff(bearings) + 180.0) % 360.0 - 180.0
        degrees = np.floor(np.cumsum(np.abs(turns)) + EDGE)
        # Where the wall doubles back, its shadow ends.
        is_kept = (turns[:-1] * turns[1:] <= 0) | (np.diff(degrees, prepend=0.0)[:-1] > 0)
        kept = bearings[np.concatenate([[True], is_kept, [True]])]
        # Rounded as the debris rounds them, so that each end of a wall gives one ray.
        return tuple(round(each, 9) for each in (kept % 360.0).tolist())

    def plain_beyond(self, x: float, y: float) -> float:
        """Past this distance its factor depends on the bearing only by its `rays`."""
        if self.factor is None:
            return FARTHEST
        return float(np.hypot(*(np.array(self.path) - (x, y)).T).max())


def barriers_around(
    barriers: Sequence[Barrier], charges: Sequence[tuple[float, float]]
) -> list[list[int]]:
    """For a charge at each point, the numbers of the barriers that give any credit against it."""
    own = [number for number, wall in enumerate(barriers) if wall.factor is not None]
    found = [list(own) for _ in charges]
    if len(own) < len(barriers):
        tree = shapely.STRtree([wall.line for wall in barriers])
        near = tree.query(shapely.points(charges), "dwithin", np.nextafter(FARTHEST, 0.0))
        for charge, number in near.T.tolist():
            found[charge].append(number)
    return [sorted(set(each)) for each in found]


class Shielding:
    """The straight pieces of some barriers, as a charge of `tnt` kg at (x, y) sees them."""

    def __init__(self, barriers: Sequence[Barrier], x: float, y: float, tnt: float) -> None:
        self.barriers, self._tnt = barriers, tnt
        pieces = np.array([ends for wall in barriers for ends in pairwise(wall.path)]) - (x, y)
        self._wall = np.repeat(np.arange(len(barriers)), [len(wall.path) - 1 for wall in barriers])
        self._start, self._side = pieces[:, 0], pieces[:, 1] - pieces[:, 0]
        first, last = bearing_of(*pieces.T)
        turn = (last - first + 180.0) % 360.0 - 180.0
        self._arcs = first + np.minimum(turn, 0.0) - EDGE, np.abs(turn) + 2 * EDGE
        self._height = np.array([wall.height for wall in barriers], dtype=float)
        self._own_factor = np.array([wall.factor for wall in barriers], dtype=float)
        self._reach = FARTHEST if np.isnan(self._own_factor).all() else np.inf

    def pressure_factor(self, to: Offsets) -> Array:
        """Walls in a row earn the credit of the best one alone: no source lets them multiply."""
        best = np.ones_like(to.distance)
        for _, point, factor in self._behind(to):
            np.minimum.at(best, point, factor)
        return best

    def held(self, to: Offsets) -> list[Barrier]:
        """The walls whose fit is held at its least factor, at any of the points."""
        is_held = np.zeros(len(self.barriers), dtype=bool)
        for wall, _, factor in self._behind(to):
            is_held[wall[factor <= LEAST_FACTOR]] = True
        return list(compress(self.barriers, is_held & np.isnan(self._own_factor)))

    def _behind(self, to: Offsets) -> Iterator[tuple[Index, Index, Array]]:
        """Each wall with each point that it hides, and its factor there."""
        if not len(near := np.flatnonzero(to.distance <= self._reach)):
            return
        for piece, among in within_arcs(to.take(near).bearing, *self._arcs):
            point = near[among]
            share = self._share_of_the_way(piece, to.east[point], to.north[point])
            hidden = share < 1.0
            wall, point = self._wall[piece[hidden]], point[hidden]
            distance, own = to.distance[point], self._own_factor[wall]
            fit = zhou_hao_factor(self._height[wall], share[hidden] * distance, distance, self._tnt)
            yield wall, point, np.where(np.isnan(own), fit, own)

    def _share_of_the_way(self, piece: Index, east: Array, north: Array) -> Array:
        """How far along each line of sight its piece stands; infinite where it is missed."""
        start, side = self._start[piece].T, self._side[piece].T
        across = east * side[1] - north * side[0]
        with np.errstate(divide="ignore", invalid="ignore"):
            share = (start[0] * side[1] - start[1] * side[0]) / across
            along = (start[0] * north - start[1] * east) / across
        return np.where((share > 0.0) & (along >= 0.0) & (along <= 1.0), share, np.inf)
