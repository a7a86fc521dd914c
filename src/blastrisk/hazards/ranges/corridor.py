"""The corridor under a lane's rounds, over which early bursts are spread evenly."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from blastrisk.arrays import Array
from blastrisk.hazards.scenario import Point

HALF_WIDTH = 600.0
"""In m, to each side of the track and past its ends (FFI-rapport 20/02981)."""


@dataclass(frozen=True)
class Corridor:
    start: Point
    aim: Point
    early_burst: float = 0.0
    """The chance that a round bursts somewhere over it."""

    @cached_property
    def polygon(self) -> shapely.Polygon:
        return shapely.LineString([self.start, self.aim]).buffer(HALF_WIDTH, 64)

    def density(self, x: Array, y: Array) -> Array:
        """The chance that a round bursts early over each m²."""
        dx, dy = np.subtract(self.aim, self.start)
        east, north, length = x - self.start[0], y - self.start[1], math.hypot(dx, dy)
        along = np.clip((east * dx + north * dy) / length**2, 0.0, 1.0)
        is_under = np.hypot(east - along * dx, north - along * dy) <= HALF_WIDTH
        return is_under * (self.early_burst / (2 * HALF_WIDTH * length + math.pi * HALF_WIDTH**2))
