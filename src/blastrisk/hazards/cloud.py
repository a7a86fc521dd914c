"""A cloud of flammable gas that explodes: blast by the multi-energy method, and fire inside it."""

import math
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from blastrisk.arrays import Array, Mask
from blastrisk.blast.multi_energy import ENERGY_PER_VOLUME, cloud_load, cloud_span
from blastrisk.findings import Finding
from blastrisk.hazards.causes import Lethality
from blastrisk.hazards.model_settings import ModelSettings
from blastrisk.hazards.parameters import ACCIDENT_FREQUENCY, Cut, DefaultSwing, Parameter
from blastrisk.hazards.scenario import (
    Box,
    Effect,
    Focus,
    ModelUse,
    Point,
    Radial,
    Scenario,
    around,
    enclosing,
    spread_over,
    use_of,
)
from blastrisk.hazards.source import GroundFinding, Mark, Measure, Site, Source, SourceKind
from blastrisk.hazards.wave import Wave
from blastrisk.sentences import Sentence, say

_MOST_STRENGTH_LOST = 3
# Metres: how thinly a heavy gas is taken to spread where no footprint says (assumed).
_FLAT_CLOUD_DEPTH = 2.0


@dataclass(frozen=True)
class CloudExplosion(Effect):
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
        return self._foci

    @cached_property
    def _foci(self) -> tuple[Focus, ...]:
        radii = [self.radius, *filter(None, [self._threshold_radius()])]
        centre = shapely.Point(self.x, self.y)
        areas = [*(centre.buffer(radius, quad_segs=64) for radius in radii), self.footprint]
        return tuple(Focus(self.x, self.y, area=area) for area in areas if area is not None)

    def radial(self) -> tuple[Radial, ...]:
        start = 0.0
        if self.footprint is not None:
            corners = shapely.get_coordinates(self.footprint) - (self.x, self.y)
            start = float(np.hypot(*corners.T).max())
        return (Radial(self, self.x, self.y, start=start),)

    def models(self, surroundings: Sequence[str]) -> list[ModelUse]:
        harm = self.settings.blast_models(surroundings)
        return [*harm, use_of("multi-energy"), use_of("cloud-fire", "fire")]

    def findings(self, x: Array, y: Array, surroundings: str) -> Iterable[Finding]:
        return self.wave(x, y).findings(self.settings, surroundings)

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
class Cloud(Source):
    KIND = SourceKind("clouds", "cloud", "gas cloud", "#4a1070")
    PARAMETERS = (
        replace(
            ACCIDENT_FREQUENCY,
            cut=Cut(
                "rarer explosion",
                "Make the explosion rarer, as by fewer leaks and sources of ignition",
            ),
        ),
        Parameter(
            "volume",
            "Volume",
            "m³",
            getter=lambda cloud: cloud.energy / ENERGY_PER_VOLUME,
            setter=lambda cloud, volume: replace(cloud, energy=volume * ENERGY_PER_VOLUME),
            swing=DefaultSwing("Cloud energy", 0.5, 2),
            cut=Cut("smaller cloud", "Limit the cloud that can explode"),
        ),
        Parameter("strength", "Strength"),
    )

    name: str
    x: float
    y: float
    energy: float
    strength: int
    frequency: float
    footprint: shapely.Geometry | None = None
    """The flammable area."""
    during: tuple[str, ...] = ()

    @property
    def position(self) -> Point:
        return self.x, self.y

    def scenarios(self, site: Site) -> Iterator[Scenario]:
        cloud = self.x, self.y, self.energy, self.strength, self.footprint
        frequency = spread_over(self.frequency, site.situations, self.during)
        yield Scenario(self.name, (self.name,), frequency, CloudExplosion(*cloud, site.models))

    def condition(self) -> Sentence:
        return say(
            "{name} gives a cloud of at most {energy:,.4g} GJ and strength {strength}, exploding "
            "at most {frequency:small} times a year.",
            name=self.name,
            energy=self.energy / 1e9,
            strength=self.strength,
            frequency=self.frequency,
        )

    def marks(self) -> Iterator[Mark]:
        yield Mark("Gas cloud", shapely.Point(self.position), symbol="h")
        if self.footprint is not None:
            yield Mark("Flammable area", self.footprint, "dashed")

    def findings(self, site: Site) -> Iterator[Finding]:
        if self.footprint is None:
            yield Finding.of("no-flammable-footprint", self.name)
        yield from site.models.blast_findings()
        yield Finding.of("plant-hazards-without-model")

    def ground_findings(self, site: Site) -> Iterator[GroundFinding]:
        """With no footprint, the gas could lie as a flat disc that has drifted to one side."""
        across = 2 * math.sqrt(self.energy / ENERGY_PER_VOLUME / (math.pi * _FLAT_CLOUD_DEPTH))
        if self.footprint is None and self.frequency:
            finding = Finding.of("flash-fire", source=self.name, reach=across)
            ground = shapely.Point(self.position).buffer(across)
            yield GroundFinding(finding, ground, self.during, self.frequency)

    def measures(self, away: float) -> Iterator[Sequence[Measure]]:
        text = "Lessen the congestion at {name}, so that its strength is {strength} at most."
        yield [
            Measure(
                "weaker explosion",
                say(text, name=self.name, strength=self.strength - lost),
                {"strength": self.strength - lost},
                burden=3.0 * lost,
            )
            for lost in range(1, min(_MOST_STRENGTH_LOST + 1, self.strength))
        ]
