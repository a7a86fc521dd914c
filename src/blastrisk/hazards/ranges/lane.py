"""A lane of a firing range, as a source of danger."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal

import shapely

from blastrisk.errors import Problem
from blastrisk.findings import Finding
from blastrisk.hazards.parameters import Cut, DefaultSwing, Parameter
from blastrisk.hazards.ranges.line_of_fire import LineOfFire
from blastrisk.hazards.ranges.rounds import AMMUNITION, INERT, Round
from blastrisk.hazards.ranges.template import Template
from blastrisk.hazards.scenario import Point, Scenario, spread_over
from blastrisk.hazards.source import GroundFinding, LicensedAmount, Mark, Site, Source, SourceKind
from blastrisk.sentences import Sentence, say

MOST_ROUNDS = 1e9
OVERFLIGHT_HALF_WIDTH = 600.0

_IN_LINE = math.radians(5.0)
# The report does not say how near is near. Within this contour 99 rounds in 100 land.
_NEAR_AIM = 0.01
# With A above this share of σ², the density is far from even across A: at the template's edge,
# f·A is then a tenth too low.
_SMALL_BESIDE_SIGMA = 0.1
_ROUNDS = Parameter(
    "rounds",
    "Rounds",
    "rounds a year",
    is_count=True,
    rate="the rounds fired",
    swing=DefaultSwing("Rounds fired", 0.5, 2),
    cut=Cut("fewer rounds", "Fire fewer rounds"),
)
_template = lru_cache(maxsize=256)(Template)


@dataclass(frozen=True)
class Lane(Source):
    """One template, aim point and kind of ammunition."""

    KIND = SourceKind("ranges", "range", "firing lane", "#00604a")
    PARAMETERS = (_ROUNDS, Parameter("exercises", "Exercises", "a year"))

    name: str
    aim: Point
    ring: tuple[Point, ...]
    """The template's corners around the aim point, in either direction, not closed."""
    rounds: float
    """A year."""
    ammunition: str | None = None
    vulnerable_area: tuple[tuple[float, float], ...] = ()
    """In place of `ammunition`: distances from the aim point, each with the area there."""
    fall_angle: float = 30.0
    detonation_chance: float = 1.0
    norm: float = 1e-6
    """The share of rounds that land outside the template."""
    exercises: float = 1.0
    during: tuple[str, ...] = ()
    boundary: shapely.Geometry | None = None
    firing_point: Point | None = None
    fire: Literal["direct", "indirect"] = "direct"
    dispersion: float | None = None
    """The standard deviation of the line of fire, in radians."""
    fuze: Literal["impact", "time", "proximity"] = "impact"
    dud_rate: float | None = None

    @property
    def position(self) -> Point:
        return self.aim

    @property
    def template(self) -> Template:
        return _template(self.aim, self.ring, self.norm)

    @property
    def line(self) -> LineOfFire | None:
        """The line of fire; None unless the fire is direct, from a known point."""
        if self.fire != "direct" or self.firing_point is None:
            return None
        return LineOfFire(self.firing_point, self.template)

    @property
    def track(self) -> shapely.LineString | None:
        """From the firing point, if it is known, to the aim point."""
        return shapely.LineString([self.firing_point, self.aim]) if self.firing_point else None

    @property
    def corridor(self) -> shapely.Polygon | None:
        """The ground that rounds with proximity fuzes fly over."""
        if self.fuze != "proximity" or self.track is None:
            return None
        return self.track.buffer(OVERFLIGHT_HALF_WIDTH, 64)

    @property
    def round(self) -> Round:
        burst = self.vulnerable_area
        if not burst and self.ammunition not in (None, INERT):
            burst = ((0.0, AMMUNITION[str(self.ammunition)]),)
        line = self.line if self.dispersion else None
        dispersion = self.dispersion or 0.0
        return Round(
            self.template, burst, self.fall_angle, self.detonation_chance, line, dispersion
        )

    def scenarios(self, site: Site) -> Iterator[Scenario]:
        frequency = spread_over(self.rounds, site.situations, self.during)
        yield Scenario(self.name, (self.name,), frequency, self.round, self.exercises)

    def condition(self) -> Sentence:
        return say(
            "{name} fires at most {rounds:count round} a year{during}, and no more than "
            "{norm:small} of them land outside its template.",
            name=self.name,
            rounds=self.rounds,
            during=f", only during {' and '.join(self.during)}" if self.during else "",
            norm=self.norm,
        )

    def marks(self) -> Iterator[Mark]:
        yield Mark("Aim point", shapely.Point(self.aim), symbol="P")
        if self.track is not None:
            yield Mark("Firing point", shapely.Point(self.track.coords[0]), symbol="s")
            yield Mark("", self.track, "dotted")
        yield Mark("Template", self.template.polygon, "outline")
        if self.boundary is not None:
            yield Mark("Boundary of the range", self.boundary, "boundary")

    def problems(self) -> Iterator[Problem]:
        if self.exercises > max(self.rounds, 1):
            cause = "There are more exercises than rounds"
            yield Problem(cause, "Give both for a year", path=("exercises",))

    def findings(self, site: Site) -> Iterator[Finding]:
        name, template = self.name, self.template
        if not template.is_all_in_sight:
            yield Finding.of("hidden-edge", name, share=template.share_outside, norm=self.norm)
        area, spread = self.round.largest_area, template.sigma(template.nearest) ** 2
        if area > _SMALL_BESIDE_SIGMA * spread:
            yield Finding.of("large-vulnerable-area", name, area=area, spread=spread)
        if self.fire == "direct" and self.firing_point is None:
            yield Finding.of("no-firing-point", name)
        elif self.fire == "direct" and self.dispersion is None:
            yield Finding.of("no-dispersion", name)
        if self.fuze == "proximity" and self.firing_point is None:
            yield Finding.of("overflight-not-placed", name)
        if self.boundary is None:
            yield Finding.of("no-boundary", name)
            return
        if not shapely.intersects_xy(self.boundary, *self.aim):
            yield Finding.of("aim-outside-boundary", name)
        if self.dud_rate is None and self.ammunition not in (None, INERT):
            yield Finding.of("no-dud-rate", name)

    def ground_findings(self, site: Site) -> Iterator[GroundFinding]:
        line, template = self.line, self.template
        grounds: dict[str, shapely.Geometry | None] = {
            "near-aim-point": template.contour(max(_NEAR_AIM, self.norm)),
            "overflight": self.corridor,
        }
        if line is not None:
            grounds["short-of-aim-point"] = line.sector(_IN_LINE, line.to_aim)
            grounds["in-line-of-fire"] = None if self.dispersion else line.sector(_IN_LINE)
        elif (track := self.track) is not None:
            below = track.buffer(track.length * math.tan(_IN_LINE), cap_style="flat")
            grounds["short-of-aim-point"] = below & template.polygon
        for code, ground in grounds.items():
            if ground is not None:
                yield GroundFinding(Finding.of(code, source=self.name), ground, self.during)

    def licensed_amount(self) -> LicensedAmount:
        return LicensedAmount(_ROUNDS, "rounds", 1.0, MOST_ROUNDS)

    def values_for(self, key: str, amount: float) -> dict[str, Any]:
        fewest = max(amount, 1.0)
        return {key: amount} | ({"exercises": fewest} if self.exercises > fewest else {})
