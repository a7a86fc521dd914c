"""A cloud of flammable gas that explodes: blast by the multi-energy method, and fire inside it."""

import math
from collections.abc import Iterable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass

import numpy as np
import shapely

from blastrisk.arrays import Array, Mask
from blastrisk.blast.multi_energy import ENERGY_PER_VOLUME, cloud_load, cloud_span
from blastrisk.errors import Notice
from blastrisk.hazards.model_settings import ModelSettings
from blastrisk.hazards.scenario import (
    Box,
    Focus,
    Gap,
    Lethality,
    Radial,
    Scenario,
    around,
    enclosing,
    spread_over,
)
from blastrisk.hazards.wave import Wave


@dataclass(frozen=True)
class Cloud:
    name: str
    x: float
    y: float
    energy: float
    strength: int
    frequency: float
    footprint: shapely.Geometry | None = None
    """The flammable area."""
    frequency_source: str = ""
    during: tuple[str, ...] = ()


@dataclass(frozen=True)
class CloudExplosion:
    x: float
    y: float
    energy: float
    strength: int
    footprint: shapely.Geometry | None
    settings: ModelSettings

    @property
    def radius(self) -> float:
        """Of the hemisphere that the cloud would fill."""
        return math.cbrt(1.5 * self.energy / ENERGY_PER_VOLUME / math.pi)

    def wave(self, x: Array, y: Array) -> Wave:
        distance = np.hypot(x - self.x, y - self.y)
        load = cloud_load(distance, self.energy, self.strength, self.settings.ambient_pressure)
        return Wave(load, np.zeros_like(x, dtype=bool), distance > self._span())

    def lethality(self, x: Array, y: Array, surroundings: str) -> Lethality:
        blast = self.wave(x, y).lethality(self.settings, surroundings)
        return {"blast": blast, "fire": self._burning(x, y).astype(float)}

    def bounds(self) -> Box:
        box = around(self.x, self.y, max(self._span(), self.radius))
        return (
            box
            if self.footprint is None
            else enclosing([box, tuple(shapely.bounds(self.footprint))])
        )

    def foci(self) -> tuple[Focus, ...]:
        radii = [self.radius, *filter(None, [self._threshold_radius()])]
        centre = shapely.Point(self.x, self.y)
        areas = [*(centre.buffer(radius, quad_segs=64) for radius in radii), self.footprint]
        return tuple(Focus(self.x, self.y, area=area) for area in areas if area is not None)

    def hit_area(self, x: Array, y: Array) -> None:
        return None

    def radial(self) -> tuple[Radial, ...]:
        start = 0.0
        if self.footprint is not None:
            corners = shapely.get_coordinates(self.footprint) - (self.x, self.y)
            start = float(np.hypot(*corners.T).max())
        return (Radial(self, self.x, self.y, start=start),)

    def models(self, surroundings: Iterable[str]) -> frozenset[str]:
        harm = {model.name for each in surroundings for model in self.settings.harm_models(each)}
        return frozenset({"multi-energy", *harm})

    def notices(self, x: Array, y: Array, surroundings: str) -> Iterable[Notice]:
        return self.wave(x, y).notices(self.settings, surroundings)

    def _span(self) -> float:
        return cloud_span(self.energy, self.strength, self.settings.ambient_pressure)

    def _threshold_radius(self) -> float:
        """How far DSB's step reaches, to 0.1 %; 0 under any other model."""
        if self.settings.blast_harm != "dsb-threshold":
            return 0.0
        distance = np.geomspace(self.radius, max(self._span(), self.radius), 8000)
        wave = self.wave(self.x + distance, np.full_like(distance, self.y))
        return float((distance * wave.lethality(self.settings, "open-air")).max())

    def _burning(self, x: Array, y: Array) -> Mask:
        inside = np.hypot(x - self.x, y - self.y) <= self.radius
        if self.footprint is not None:
            # On a copy: Shapely indexes the shape in place, which threads must not share.
            inside |= shapely.intersects_xy(copy(self.footprint), x, y)
        return inside


@dataclass(frozen=True)
class CloudHazard:
    cloud: Cloud
    settings: ModelSettings

    def scenarios(self, situations: Mapping[str, float]) -> Iterator[Scenario]:
        at = self.cloud
        effect = CloudExplosion(at.x, at.y, at.energy, at.strength, at.footprint, self.settings)
        frequency = spread_over(at.frequency, situations, at.during)
        yield Scenario(at.name, (at.name,), frequency, effect)

    def notices(self) -> Iterator[Notice]:
        if self.cloud.footprint is None:
            yield Notice(
                f"{self.cloud.name} has no flammable footprint: fire beyond the cloud's "
                "hemisphere is left out.",
                prominent=True,
            )

    def gaps(self) -> Iterable[Gap]:
        return ()
