"""A lane of a firing range as a hazard: what one round does, and how many are fired."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from blastrisk.arrays import Array
from blastrisk.errors import Notice
from blastrisk.hazards.ranges.lane import AMMUNITION, INERT, Lane
from blastrisk.hazards.ranges.line_of_fire import PERSON_WIDTH, LineOfFire
from blastrisk.hazards.ranges.template import Template
from blastrisk.hazards.scenario import (
    HIT_FLOOR,
    Box,
    Focus,
    Gap,
    Lethality,
    Scenario,
    enclosing,
    spread_over,
)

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

    def lethality(self, x: Array, y: Array, surroundings: str) -> Lethality:
        return {"round": self.chance_of_hit(x, y)}

    def chance_of_hit(self, x: Array, y: Array, body: Array | float = PERSON_AREA) -> Array:
        """`body` is the area that whatever is at risk presents: a person, a cow or a barn."""
        area = inert = body / math.sin(math.radians(self.fall_angle))
        if self.burst:
            # A body larger than a person's widens the burst's circle by the difference in radius.
            burst, wider = self.hit_area(x, y), np.maximum(np.sqrt(body) - PERSON_AREA**0.5, 0.0)
            area = burst + wider * (2 * np.sqrt(burst) + wider)
        if self.detonation_chance < 1.0:
            # A round that does not detonate still comes down, as an inert one.
            area = area - (1.0 - self.detonation_chance) * np.maximum(area - inert, 0.0)
        chance = self.template.density(x, y) * area
        if self.line is not None:
            width = PERSON_WIDTH * np.sqrt(body / PERSON_AREA)
            chance += self.line.hit_chance(x, y, self.dispersion, width)
        return np.where(chance < HIT_FLOOR, 0.0, np.minimum(chance, 1.0))

    def bounds(self) -> Box:
        return self._bounds

    def foci(self) -> tuple[Focus, ...]:
        template = self.template
        aim = Focus(*template.aim, template.rays, radial=False, ridges=template.ridges)
        return (aim,) if self.line is None else (aim, self.line.focus(self.dispersion))

    def hit_area(self, x: Array, y: Array) -> Array:
        if len(self.burst) < 2:
            return np.full_like(x, self.largest_area)
        distance = np.hypot(x - self.template.aim[0], y - self.template.aim[1])
        return np.interp(distance, *np.transpose(self.burst))

    def radial(self) -> None:
        return None

    def models(self, surroundings: Iterable[str]) -> frozenset[str]:
        names = {"range-template", "vulnerable-area"}
        return frozenset(names if self.line is None else {*names, "line-of-fire"})

    def notices(self, x: Array, y: Array, surroundings: str) -> Iterable[Notice]:
        return ()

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
            outside = template.chance_outside(template.polygon)
            yield Notice(
                f"{lane.name}: part of the template's edge is hidden from the aim point. Where a "
                "ray crosses the edge more than once the last crossing is used, so the share of "
                f"the rounds that land outside the template is {outside:.2g}, not {lane.norm:g}."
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
