"""A lane of a firing range, as a source of danger."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, Literal

import shapely

from blastrisk.arrays import is_over
from blastrisk.errors import Problem
from blastrisk.findings import Finding
from blastrisk.hazards.parameters import Cut, DefaultSwing, Parameter
from blastrisk.hazards.ranges.corridor import Corridor
from blastrisk.hazards.ranges.line_of_fire import LineOfFire, Overhead
from blastrisk.hazards.ranges.rounds import AMMUNITION, INERT, Round
from blastrisk.hazards.ranges.template import Template
from blastrisk.hazards.scenario import Point, Scenario, spread_over
from blastrisk.hazards.source import GroundFinding, LicensedAmount, Mark, Site, Source, SourceKind
from blastrisk.sentences import Sentence, joined, say

MOST_ROUNDS = 1e9

_IN_LINE = math.radians(5.0)
# Metres from the aim point within which a firing point that is not given could lie (assumed).
_FARTHEST_GUN = {"direct": 10e3, "indirect": 50e3}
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
_FOR_OVERHEAD = ("firing_point", "dispersion", "low_share")
_template = lru_cache(maxsize=256)(Template)


@dataclass(frozen=True)
class Lane(Source):
    """One template, aim point and kind of ammunition."""

    KIND = SourceKind("ranges", "range", "firing lane", "#00604a", drawn_by="template")
    PARAMETERS = (
        _ROUNDS,
        Parameter("exercises", "Exercises", "a year"),
        Parameter("early_burst", "Chance of an early burst", moves_edges=True),
        Parameter("low_share", "Share of the rounds that come low"),
    )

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
    early_burst: float | None = None
    """The chance that a round bursts on its way."""
    overhead: tuple[float, float] | None = None
    """The stretch of the line of fire, in m from the firing point, where rounds pass overhead."""
    low_share: float | None = None

    @property
    def position(self) -> Point:
        return self.aim

    @cached_property
    def template(self) -> Template:
        return _template(self.aim, self.ring, self.norm)

    @cached_property
    def line(self) -> LineOfFire | None:
        """The line of fire; None unless the fire is direct, from a known point."""
        if self.fire != "direct" or self.firing_point is None:
            return None
        overhead = Overhead(*self.overhead, self.low_share or 0.0) if self.overhead else None
        return LineOfFire(self.firing_point, self.template, overhead)

    @property
    def track(self) -> shapely.LineString | None:
        """From the firing point, if it is known, to the aim point."""
        return shapely.LineString([self.firing_point, self.aim]) if self.firing_point else None

    @property
    def corridor(self) -> Corridor | None:
        """The ground under rounds that may burst early, if the firing point is known."""
        if self.firing_point is None or not (self.fuze == "proximity" or self.early_burst):
            return None
        return Corridor(self.firing_point, self.aim, self.early_burst or 0.0)

    @cached_property
    def round(self) -> Round:
        burst = self.vulnerable_area
        if not burst and self.ammunition not in (None, INERT):
            burst = ((0.0, AMMUNITION[str(self.ammunition)]),)
        return Round(
            self.template,
            burst,
            self.fall_angle,
            self.detonation_chance,
            self.line if self.dispersion else None,
            self.dispersion or 0.0,
            self.corridor if self.early_burst else None,
        )

    def scenarios(self, site: Site) -> Iterator[Scenario]:
        frequency = spread_over(self.rounds, site.situations, self.during)
        yield Scenario(self.name, (self.name,), frequency, self.round, self.exercises)

    def condition(self) -> Sentence:
        fired = say(
            "{name} fires at most {rounds:count round} a year{during}, and no more than "
            "{norm:small} of them land outside its template.",
            name=self.name,
            rounds=self.rounds,
            during=f", only during {' and '.join(self.during)}" if self.during else "",
            norm=self.norm,
        )
        said = [fired]
        if self.early_burst is not None:
            said.append(say("At most {share:small} of them burst early.", share=self.early_burst))
        if self.overhead is not None:
            text = (
                "From {start:m} to {end:m} down range they pass overhead, and at most "
                "{share:small} of them come low."
            )
            start, end = self.overhead
            said.append(say(text, start=start, end=end, share=self.low_share))
        return joined(said)

    def marks(self) -> Iterator[Mark]:
        yield Mark("Aim point", shapely.Point(self.aim), symbol="P")
        if self.track is not None:
            yield Mark("Firing point", shapely.Point(self.track.coords[0]), symbol="s")
            yield Mark("", self.track, "dotted")
        if (line := self.line) is not None and line.overhead is not None:
            for end in line.stretch(line.overhead).coords:
                yield Mark("End of overhead fire", shapely.Point(end), symbol="d")
        if self.corridor is not None:
            yield Mark("Overflight corridor", self.corridor.polygon, "dashed")
        yield Mark("Template", self.template.polygon, "outline")
        if self.boundary is not None:
            yield Mark("Boundary of the range", self.boundary, "boundary")

    def problems(self) -> Iterator[Problem]:
        if self.exercises > max(self.rounds, 1):
            cause = "There are more exercises than rounds"
            yield Problem(cause, "Give both for a year", path=("exercises",))
        if self.early_burst is not None and self.firing_point is None:
            cause = "Early bursts are spread along a track that has no start"
            yield Problem(cause, "Give `firing_point` too", path=("early_burst",))
        if self.overhead is None and self.low_share is not None:
            cause = "There is no stretch of overhead fire"
            yield Problem(cause, "Give `overhead` too, or leave this out", path=("low_share",))
        if self.overhead is None:
            return
        if self.overhead[0] >= self.overhead[1]:
            cause, remedy = "The stretch has no length", "Give its nearer end first"
        elif self.fire != "direct":
            cause, remedy = "Indirect fire has no line of fire to pass under", "Leave it out"
        elif lacking := [key for key in _FOR_OVERHEAD if getattr(self, key) is None]:
            cause, remedy = f"Overhead fire needs `{'` and `'.join(lacking)}`", "Give that too"
        elif self.firing_point and is_over(
            self.overhead[1], to_aim := math.dist(self.firing_point, self.aim)
        ):
            cause = f"The stretch ends past the aim point, which is {to_aim:,.0f} m away"
            remedy = "Measure both of its ends from the firing point"
        else:
            return
        yield Problem(cause, remedy, path=("overhead",))

    def findings(self, site: Site) -> Iterator[Finding]:
        name, template = self.name, self.template
        if not template.is_all_in_sight:
            yield Finding.of("hidden-edge", name, share=template.share_outside, norm=self.norm)
        area, spread = self.round.largest_area, template.sigma(template.nearest) ** 2
        if area > _SMALL_BESIDE_SIGMA * spread:
            yield Finding.of("large-vulnerable-area", name, area=area, spread=spread)
        if self.fire == "direct" and not (self.firing_point and self.dispersion):
            key = "dispersion" if self.firing_point else "firing_point"
            yield Finding.of("line-of-fire-not-mapped", name, key=key)
        if self.boundary is None:
            yield Finding.of("no-boundary", name)
            return
        if not shapely.intersects_xy(self.boundary, *self.aim):
            yield Finding.of("aim-outside-boundary", name)
        if self.dud_rate is None and self.ammunition not in (None, INERT):
            yield Finding.of("no-dud-rate", name)

    def ground_findings(self, site: Site) -> Iterator[GroundFinding]:
        return iter(self._ground_findings)

    @cached_property
    def _ground_findings(self) -> list[GroundFinding]:
        line, template = self.line, self.template
        grounds: dict[str, shapely.Geometry | None] = {
            "near-aim-point": template.contour(max(_NEAR_AIM, self.norm)),
        }
        if self.corridor is not None and self.early_burst is None:
            grounds["overflight"] = self.corridor.polygon
        if line is not None:
            grounds["short-of-aim-point"] = line.sector(_IN_LINE, line.to_aim)
            grounds["in-line-of-fire"] = None if self.dispersion else line.sector(_IN_LINE)
        elif (track := self.track) is not None:
            below = track.buffer(track.length * math.tan(_IN_LINE), cap_style="flat")
            grounds["short-of-aim-point"] = below & template.polygon
        else:
            anywhere = shapely.Point(self.aim).buffer(_FARTHEST_GUN[self.fire]) | template.polygon
            grounds["no-firing-point"] = anywhere if self.fire == "direct" else None
            grounds["overflight-not-placed"] = anywhere if self.fuze == "proximity" else None
        return [
            GroundFinding(Finding.of(code, source=self.name), ground, self.during)
            for code, ground in grounds.items()
            if ground is not None
        ]

    def licensed_amount(self) -> LicensedAmount:
        return LicensedAmount(_ROUNDS, "rounds", 1.0, MOST_ROUNDS)

    def values_for(self, key: str, amount: float) -> dict[str, Any]:
        fewest = max(amount, 1.0)
        return {key: amount} | ({"exercises": fewest} if self.exercises > fewest else {})
