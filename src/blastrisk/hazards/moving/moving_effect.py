"""An accident that is as likely to happen at one point of a line as at any other."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from blastrisk.arrays import Array
from blastrisk.findings import Finding
from blastrisk.hazards.causes import Cause, Lethality, apportioned, total
from blastrisk.hazards.scenario import Box, Effect, Focus, ModelUse
from blastrisk.hazards.track import SEARCH_ERROR, Track

# A profile's distances, as shares of the reach. Even steps in the root are finest near the centre.
PROFILE_NODES = np.linspace(0.0, 1.0, 8193) ** 2
_NEARLY_CERTAIN = 1 - 1e-15
# Injuries and damage are only summed over all the people, so each point needs less accuracy.
_SLACK_FOR_SUMS, _FAINTEST_HARM = 8.0, 1e-9


class Profile(NamedTuple):
    """An event's lethality at each of `PROFILE_NODES`, in one kind of surroundings."""

    causes: tuple[Cause, ...]
    table: Array
    """Nodes × columns: all causes together, and then each one's part of that."""


@dataclass(frozen=True)
class MovingEffect(Effect):
    """Its lethality is the mean over the line. The F-N curve follows each position by itself."""

    at_origin: Effect
    """The accident at (0, 0). It must be the same in every direction."""
    track: Track

    @property
    def event(self) -> Effect:
        return self.at_origin

    def with_event(self, event: Effect) -> Effect:
        return replace(self, at_origin=event)

    @property
    def reach(self) -> float:
        return self.event.bounds()[2]

    def profile(self, surroundings: str) -> Profile:
        return _profile(self.event, surroundings)

    def lethality(self, x: Array, y: Array, surroundings: str) -> Lethality:
        causes, table = self.profile(surroundings)
        together, *parts = self._means(table, x, y).T
        # Causes are combined as independent. These chances give back the mean of all together.
        rate = np.log1p(-np.minimum(together, _NEARLY_CERTAIN))
        np.divide(rate, together, out=rate, where=together > 0)
        return {cause: -np.expm1(rate * part) for cause, part in zip(causes, parts, strict=True)}

    def averaged(self, values: Callable[[Array, Array], Array], x: Array, y: Array) -> Array:
        distances = self.reach * PROFILE_NODES
        rows = values(distances, np.zeros_like(distances))
        means, gaps = np.zeros((len(rows), len(x))), self.track.nearest(x, y)[0] - SEARCH_ERROR
        for mean, row in zip(means, rows * (rows > _FAINTEST_HARM), strict=True):
            near = np.flatnonzero(gaps <= distances[row > 0].max(initial=-np.inf))
            mean[near] = self._means(row[:, None], x[near], y[near], _SLACK_FOR_SUMS)[:, 0]
        return means

    def bounds(self) -> Box:
        west, south, east, north = self.track.line.bounds
        return west - self.reach, south - self.reach, east + self.reach, north + self.reach

    def foci(self) -> tuple[Focus, ...]:
        (x, y), *_ = self.track.at(np.zeros(1)).tolist()
        return (Focus(x, y, track=self.track),)

    def models(self, surroundings: Sequence[str]) -> Iterable[ModelUse]:
        return self.event.models(surroundings)

    def findings(self, x: Array, y: Array, surroundings: str) -> Iterable[Finding]:
        """People meet the event at every distance from the nearest to the farthest."""
        gaps = self.track.nearest(x, y)[0]
        nearest = max(gaps.min() - SEARCH_ERROR, 0.1)
        distances = np.geomspace(nearest, gaps.max() + self.track.length, 1000)
        return self.event.findings(distances, np.zeros_like(distances), surroundings)

    def _means(self, table: Array, x: Array, y: Array, slack: float = 1.0) -> Array:
        from blastrisk.hazards.moving.line_integral import means_along

        points = self.track.even_points
        ceiling = np.maximum.accumulate(table[::-1, :1])[::-1]
        table, ceiling, x, y = (np.array(each, float, order="C") for each in (table, ceiling, x, y))
        step = self.track.length / (len(points) - 1)
        means: Array = means_along(points, step, table, ceiling, self.reach, x, y, slack)
        return means


@lru_cache(maxsize=32)
def _profile(event: Effect, surroundings: str) -> Profile:
    distances = event.bounds()[2] * PROFILE_NODES
    lethality = event.lethality(distances, np.zeros_like(distances), surroundings)
    together = total(lethality, distances)
    parts = apportioned(lethality, together)
    return Profile(tuple(parts), np.column_stack([together, *parts.values()]))
