"""A lane of a firing range as a hazard: what one round does, and how many are fired."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from blastrisk.arrays import Array
from blastrisk.errors import Notice
from blastrisk.hazards.base import (
    HIT_FLOOR,
    Box,
    Focus,
    Gap,
    Lethality,
    Scenario,
    enclosing,
    spread_over,
)
from blastrisk.hazards.ranges.lane import AMMUNITION, INERT, Lane
from blastrisk.hazards.ranges.line_of_fire import PERSON_WIDTH, LineOfFire
from blastrisk.hazards.ranges.template import Template

PERSON_AREA = AMMUNITION[INERT]

# With A above this share of σ², the density is far from even across A: at the template's edge,
# f·A is then a tenth too low.
_SMALL_BESIDE_SIGMA = 0.1

_template = lru_cache(maxsize=256)(Template)


@dataclass(frozen=True)
class Round:
    template: Template
    burst: tuple[tuple[float, float], ...]
    """Distances from the aim point, each with a person's vulnerable area; none if inert."""
    fall_angle: float
    detonation_chance: float
    line: LineOfFire | None = None
    dispersion: float = 0.0
    body: float = PERSON_AREA
    """The area that whoever is at risk presents: a person, an animal or a building."""

    def lethality(self, x: Array, y: Array, surroundings: str) -> Lethality:
        area = self.hit_area(x, y)
        if self.detonation_chance < 1.0:
            # A round that does not detonate still comes down, as an inert one.
            inert = np.minimum(self._beaten_zone, area)
            area = inert + self.detonation_chance * (area - inert)
        chance = self.template.density(x, y) * area
        if self.line is not None:
            chance += self.line.hit_chance(x, y, self.dispersion, self._width)
        return {"round": np.where(chance < HIT_FLOOR, 0.0, np.minimum(chance, 1.0))}

    def bounds(self) -> Box:
        return self._bounds

    def foci(self) -> tuple[Focus, ...]:
        aim = Focus(*self.template.aim, self.template.rays, radial=False)
        return (aim,) if self.line is None else (aim, self.line.focus(self.dispersion, self._width))

    def hit_area(self, x: Array, y: Array) -> Array:
        if len(self.burst) < 2:
            return np.full_like(x, self.largest_area)
        distance = np.hypot(x - self.template.aim[0], y - self.template.aim[1])
        return np.interp(distance, [each for each, _ in self.burst], self._areas)

    def radial(self) -> None:
        return None

    def models(self, surroundings: Iterable[str]) -> frozenset[str]:
        names = {"range-template", "vulnerable-area"}
        return frozenset(names if self.line is None else {*names, "line-of-fire"})

    def notices(self, x: Array, y: Array, surroundings: str) -> Iterable[Notice]:
        return ()

    @property
    def largest_area(self) -> float:
        return max(self._areas)

    @property
    def _areas(self) -> list[float]:
        """A body larger than a person's widens the burst's circle by the difference in radius."""
        wider = max(math.sqrt(self.body) - math.sqrt(PERSON_AREA), 0.0)
        areas = [area + wider * (2 * math.sqrt(area) + wider) for _, area in self.burst]
        return areas or [self._beaten_zone]

    @property
    def _beaten_zone(self) -> float:
        return self.body / math.sin(math.radians(self.fall_angle))

    @property
    def _width(self) -> float:
        return PERSON_WIDTH * math.sqrt(self.body / PERSON_AREA)

    @cached_property
    def _bounds(self) -> Box:
        template = self.template
        highest = self.largest_area / (math.tau * template.sigma(template.nearest) ** 2)
        boxes = [template.contour(min(HIT_FLOOR / highest, template.norm)).bounds]
        if self.line is not None:
            boxes.append(self.line.ground(self.dispersion, self._width).bounds)
        return enclosing(boxes)


@dataclass(frozen=True)
class RangeHazard:
    lane: Lane

    @property
    def template(self) -> Template:
        return _template(self.lane.aim, self.lane.template, self.lane.norm)

    @property
    def line(self) -> LineOfFire | None:
        """None unless the fire is direct, from a known point."""
        lane = self.lane
        if lane.fire != "direct" or lane.firing_point is None:
            return None
        return LineOfFire(lane.firing_point, self.template)

    @property
    def round(self) -> Round:
        lane, burst = self.lane, self.lane.vulnerable_area
        if not burst and lane.ammunition not in (None, INERT):
            burst = ((0.0, AMMUNITION[str(lane.ammunition)]),)
        line = self.line if lane.dispersion else None
        dispersion = lane.dispersion or 0.0
        return Round(
            self.template, burst, lane.fall_angle, lane.detonation_chance, line, dispersion
        )

    def scenarios(self, situations: Mapping[str, float]) -> Iterator[Scenario]:
        lane = self.lane
        frequency = spread_over(lane.rounds, situations, lane.during)
        yield Scenario(lane.name, (lane.name,), frequency, self.round, lane.exercises)

    def notices(self) -> Iterator[Notice]:
        lane, template = self.lane, self.template
        if not template.is_all_in_sight:
            yield Notice(
                f"{lane.name}: part of the template's edge is hidden from the aim point. Where a "
                "ray crosses the edge more than once, the last crossing is used."
            )
        area, sigma = self.round.largest_area, template.sigma(template.nearest)
        if area > _SMALL_BESIDE_SIGMA * sigma**2:
            yield Notice(
                f"{lane.name}: the vulnerable area, {area:,.0f} m², is not small beside the spread "
                f"of the rounds (σ² = {sigma**2:,.0f} m² towards the nearest edge), so the risk "
                "towards that edge is understated.",
                prominent=True,
            )
        if lane.firing_point is None and lane.fire == "direct":
            yield Notice(
                f"{lane.name} has no firing point: direct hits along the line of fire are left "
                'out. Give firing_point and dispersion, or fire = "indirect".',
                prominent=True,
            )
        elif lane.fire == "direct" and lane.dispersion is None:
            yield Notice(
                f"{lane.name} has no dispersion: direct hits along the line of fire are left out "
                "of the map, and people within 5° of the line are not assessed."
            )

    def gaps(self) -> Iterable[Gap]:
        return ()
