"""The line along which a source moves."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
import shapely

from blastrisk.arrays import Array

if TYPE_CHECKING:
    from scipy.spatial import KDTree

# In m: between the points that stand for the line in integrals, and in searches.
_FINE_STEP, _SEARCH_STEP = 0.1, 10.0
_MOST_FINE_STEPS = 200_000
SEARCH_ERROR = _SEARCH_STEP / 2


@dataclass(frozen=True)
class Track:
    """One line in the frame. Its chainage is the distance along it from its start, in m."""

    wkb: bytes
    """As bytes it is equal by value, and quick to hash however many corners it has."""

    @classmethod
    def along(cls, line: shapely.Geometry) -> Self:
        return cls(shapely.to_wkb(line))

    @property
    def line(self) -> shapely.LineString:
        """A new shape each time: Shapely indexes one in place, which threads must not share."""
        return shapely.LineString(self._corners)

    @property
    def length(self) -> float:
        return float(self._chainage[-1])

    def at(self, chainage: Array) -> Array:
        """Points × 2."""
        return np.column_stack([np.interp(chainage, self._chainage, c) for c in self._corners.T])

    def stretch(self, start: float, end: float) -> shapely.LineString:
        between = self._chainage[(self._chainage > start) & (self._chainage < end)]
        return shapely.LineString(self.at(np.concatenate([[start], between, [end]])))

    def every(self, step: float) -> Array:
        """Even chainages from end to end, at most `step` apart."""
        return np.linspace(0.0, self.length, math.ceil(self.length / step) + 1)

    @cached_property
    def even_points(self) -> Array:
        return self.at(self.every(max(_FINE_STEP, self.length / _MOST_FINE_STEPS)))

    def nearest(self, x: Array, y: Array, within: float = math.inf) -> tuple[Array, Array]:
        """From each point: the distance to the line and the chainage there, both to 5 m.

        For a point that is not `within` so far, the distance may be infinite.
        """
        distance, index = self._tree.query(
            np.column_stack([x, y]), distance_upper_bound=within + _SEARCH_STEP
        )
        return np.asarray(distance), np.asarray(index, float) * (self.length / (self._tree.n - 1))

    @cached_property
    def _corners(self) -> Array:
        return shapely.get_coordinates(shapely.from_wkb(self.wkb))

    @cached_property
    def _chainage(self) -> Array:
        return np.append(0.0, np.cumsum(np.hypot(*np.diff(self._corners, axis=0).T)))

    @cached_property
    def _tree(self) -> "KDTree":
        from scipy.spatial import KDTree

        return KDTree(self.at(self.every(_SEARCH_STEP)))
