"""The user's own debris density against distance, from trials or another model."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from blastrisk.arrays import Array
from blastrisk.debris import swiss
from blastrisk.debris.fragments import DECAY
from blastrisk.errors import Problems


@dataclass(frozen=True)
class DensityTable:
    """Mass of debris on the ground (kg/m²) at rising distances (m).

    Between rows the density falls exponentially, or in a straight line down to a zero. Inside
    the first row it goes on rising as it does between the first two. Past a last row that is not
    zero it goes on falling as between the last two, by a factor e in no less than a fifth of the
    last distance and no more than all of it: never a cliff, and never without end.
    """

    distance: tuple[float, ...]
    density: tuple[float, ...]

    def __post_init__(self) -> None:
        problems = Problems()
        if len(self.distance) != len(self.density) or len(self.distance) < 2:
            problems.add(
                f"The debris table has {len(self.distance)} distances and "
                f"{len(self.density)} densities",
                "Give two rows or more, each with a distance and a density",
            )
        if not all(0 <= value < math.inf for value in (*self.distance, *self.density)):
            problems.add(
                "The debris table holds a negative or endless number",
                "Give distances and densities of zero or more",
            )
        problems.raise_if_any()
        for (near, thick), (far, thin) in pairwise(zip(self.distance, self.density, strict=True)):
            if far <= near:
                problems.add(
                    f"In the debris table {far:g} m comes after {near:g} m",
                    "List each distance once, nearest first",
                )
            elif thin > thick:
                problems.add(
                    f"The debris density rises from {near:g} m to {far:g} m",
                    f"Give the nearer rows at least {thin:g} kg/m² too",
                )
        if not any(self.density):
            problems.add(
                "Every density in the debris table is zero",
                'To leave debris out, set debris = "none" under [models]',
            )
        problems.raise_if_any()

    def lethality(self, distance: Array) -> Array:
        """The chance of death in the open, by the Swiss probit."""
        return swiss.lethality_of_density(self.log_density(distance))

    def log_density(self, distance: Array) -> Array:
        rows = sum(density > 0 for density in self.density)
        known, logs = self.distance[:rows], np.log(self.density[:rows])
        slopes = -np.diff(logs) / np.diff(known) if rows > 1 else np.zeros(1)
        within = np.interp(distance, known, logs) + slopes[0] * np.maximum(known[0] - distance, 0)
        past = np.maximum(distance - known[-1], 0.0)
        if rows == len(self.density):
            return within - np.clip(slopes[-1], 1 / known[-1], DECAY / known[-1]) * past
        share_left = np.maximum(1 - past / (self.distance[rows] - known[-1]), 0.0)
        with np.errstate(divide="ignore"):
            return within + np.log(share_left)
