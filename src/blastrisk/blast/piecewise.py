"""Piecewise fits of a load against distance: their tables, their values and their inverse."""

import csv
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib.resources import files

import numpy as np

from blastrisk.arrays import Array

_CHUNK = 32_768
# A distance worked out to lie on a join or an end may miss it by a rounding error.
ROUNDING = 1e-12


@dataclass(frozen=True)
class Segment:
    """ln Y = Σ coefficients[k]·Uᵏ with U = offset + slope·ln Z, for Z up to `end`."""

    end: float
    coefficients: tuple[float, ...]
    offset: float = 0.0
    slope: float = 1.0

    def log_value(self, log_z: Array) -> Array:
        u = log_z if (self.offset, self.slope) == (0.0, 1.0) else self.offset + self.slope * log_z
        total = np.full_like(u, self.coefficients[-1])
        for coefficient in self.coefficients[-2::-1]:
            total *= u
            total += coefficient
        return total


@dataclass(frozen=True)
class Curve:
    start: float
    segments: tuple[Segment, ...]

    @property
    def end(self) -> float:
        return self.segments[-1].end

    def at(self, log_z: Array) -> Array:
        """Y at each ln Z, held at the curve's ends. A join belongs to the lower segment."""
        flat = np.ravel(log_z)
        values = np.empty(flat.shape)
        for chunk in chunks(flat.size):
            held = np.clip(flat[chunk], math.log(self.start), math.log(self.end))
            np.exp(self._log_values(held), out=values[chunk])
        return values.reshape(np.shape(log_z))

    def within(self, log_distance: Array, log_unit: float, scale: float) -> Array:
        """scale·Y at each ln Z = log_distance − log_unit of a flat array; NaN outside the curve."""
        values = np.empty(log_distance.shape)
        for chunk in chunks(values.size):
            log_z = log_distance[chunk] - log_unit
            outside = (log_z < math.log(self.start) - ROUNDING) | (
                log_z > math.log(self.end) + ROUNDING
            )
            values[chunk] = np.where(outside, np.nan, scale * self.at(log_z))
        return values

    def _log_values(self, log_z: Array) -> Array:
        joins = [math.log(segment.end) + ROUNDING for segment in self.segments[:-1]]
        first, last = np.searchsorted(joins, [log_z.min(), log_z.max()])
        # Most points of a site lie far out, so the nearer segments are worked out for few.
        values = self.segments[last].log_value(log_z)
        for k in reversed(range(first, last)):
            nearer = np.flatnonzero(log_z <= joins[k])
            values[nearer] = self.segments[k].log_value(log_z[nearer])
        return values


def chunks(size: int) -> Iterator[slice]:
    """Slices that cut an array into chunks small enough for the processor's cache."""
    return (slice(first, first + _CHUNK) for first in range(0, size, _CHUNK))


def log_ratio(distance: Array, length: float) -> Array:
    """ln(distance/length), finite at distance 0 too."""
    return np.log(np.maximum(distance, 1e-300)) - math.log(length)


def coefficient_rows(name: str) -> list[dict[str, str]]:
    lines = (files("blastrisk.blast") / "data" / name).read_text("utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


_BISECTIONS = 45


def outermost(function: Callable[[Array], Array], levels: Array, grid: Array) -> Array:
    """The farthest distance at which `function` reaches each level; NaN if not within `grid`.

    Fits step up at some joins, and a wall's credit ends, so a level may be crossed more than
    once. Only beyond the last crossing is one safe. `grid` has a node on each side of such steps.
    """
    most_from_here = np.maximum.accumulate(function(grid)[::-1])[::-1]
    reaching = np.searchsorted(-most_from_here, -levels, side="right")
    cell = np.clip(reaching, 1, grid.size - 1)
    near, far = grid[cell - 1], grid[cell]
    for _ in range(_BISECTIONS):
        middle = (near + far) / 2
        reached = function(middle) >= levels
        near, far = np.where(reached, middle, near), np.where(reached, far, middle)
    return np.where((reaching > 0) & (reaching < grid.size), far, np.nan)
