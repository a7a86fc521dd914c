"""What one round does."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from blastrisk.arrays import Array
from blastrisk.hazards.causes import Lethality
from blastrisk.hazards.ranges.corridor import Corridor
from blastrisk.hazards.ranges.line_of_fire import PERSON_WIDTH, LineOfFire
from blastrisk.hazards.ranges.template import Template
from blastrisk.hazards.scenario import (
    HIT_FLOOR,
    Box,
    Effect,
    Focus,
    ModelUse,
    enclosing,
    use_of,
)

INERT = "inert"
AMMUNITION: dict[str, float] = {
    INERT: 0.5,
    "30mm-multipurpose": 100.0,
    "40mm": 200.0,
    "81mm-mortar": 600.0,
    "120mm-tank": 700.0,
    "155mm-artillery": 1100.0,
    "500lb-bomb": 4500.0,
}
"""Vulnerable areas of unprotected people in m² (FFI-rapport 20/02981, section 3.3)."""
PERSON_AREA = AMMUNITION[INERT]


@dataclass(frozen=True)
class Round(Effect):
    template: Template
    burst: tuple[tuple[float, float], ...]
    """Distances from the aim point, each with a person's vulnerable area; none if inert."""
    fall_angle: float
    detonation_chance: float
    line: LineOfFire | None = None
    dispersion: float = 0.0
    corridor: Corridor | None = None

    def lethality(self, x: Array, y: Array, surroundings: str) -> Lethality:
        return {"round": self.chance_of_hit(x, y)}

    def chance_of_hit(self, x: Array, y: Array, body: Array | float = PERSON_AREA) -> Array:
        """`body` is the area that whatever is at risk presents: a person, a cow or a barn."""
        area = inert = body / math.sin(math.radians(self.fall_angle))
        if self.burst:
            # A body larger than a person's widens the burst's circle by the difference in radius.
            burst, wider = self.hit_area(x, y), np.maximum(np.sqrt(body) - PERSON_AREA**0.5, 0.0)
            area = burst + wider * (2 * np.sqrt(burst) + wider)
        early = 0.0 if self.corridor is None else self.corridor.density(x, y) * area
        if self.detonation_chance < 1.0:
            # A round that does not detonate still comes down, as an inert one.
            area = area - (1.0 - self.detonation_chance) * np.maximum(area - inert, 0.0)
        chance = self.template.density(x, y) * area + early
        if self.line is not None:
            width = PERSON_WIDTH * np.sqrt(body / PERSON_AREA)
            chance += self.line.hit_chance(x, y, self.dispersion, width)
        return np.where(chance < HIT_FLOOR, 0.0, np.minimum(chance, 1.0))

    def bounds(self) -> Box:
        return self._bounds

    def foci(self) -> tuple[Focus, ...]:
        return self._foci

    @cached_property
    def _foci(self) -> tuple[Focus, ...]:
        template, under = self.template, self.corridor.polygon if self.corridor else None
        aim = Focus(*template.aim, template.rays, radial=False, area=under, ridges=template.ridges)
        return (aim,) if self.line is None else (aim, *self.line.foci(self.dispersion))

    def hit_area(self, x: Array, y: Array) -> Array:
        if len(self.burst) < 2:
            return np.full_like(x, self.largest_area)
        distance = np.hypot(x - self.template.aim[0], y - self.template.aim[1])
        return np.interp(distance, *np.transpose(self.burst))

    def models(self, surroundings: Sequence[str]) -> list[ModelUse]:
        others = ["vulnerable-area"] + ["line-of-fire"] * (self.line is not None)
        others += ["early-burst"] * (self.corridor is not None)
        return [use_of("range-template", "round"), *map(use_of, others)]

    @property
    def largest_area(self) -> float:
        inert = PERSON_AREA / math.sin(math.radians(self.fall_angle))
        return max((area for _, area in self.burst), default=inert)

    @cached_property
    def _bounds(self) -> Box:
        template = self.template
        highest = self.largest_area / (math.tau * template.sigma(template.nearest) ** 2)
        boxes = [template.contour(min(HIT_FLOOR / highest, template.norm)).bounds]
        if self.line is not None:
            boxes.append(self.line.ground(self.dispersion).bounds)
        if self.corridor is not None:
            boxes.append(self.corridor.polygon.bounds)
        return enclosing(boxes)
