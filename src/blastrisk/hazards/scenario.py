"""Scenarios and their effects: all that the risk engine knows of a source of danger."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import shapely

from blastrisk.arrays import Array, Index, Mask
from blastrisk.catalog import ModelRecord, record
from blastrisk.findings import Finding
from blastrisk.hazards.bearings import Offsets, worst_bearings
from blastrisk.hazards.causes import Cause, Lethality
from blastrisk.hazards.track import Track

Point = tuple[float, float]
Box = tuple[float, float, float, float]
"""West, south, east, north."""

LETHALITY_FLOOR = 1e-12
"""Reach ends here. A cut at 10⁻⁶ would lose half the expected deaths beside a city."""
HIT_FLOOR = 1e-16
"""The same for one round's chance of a hit."""
FEW_FOCI = 10
"""An effect with more has such large tables that no cache keeps it once it is out of use."""


@dataclass(frozen=True)
class Beam:
    """A ridge of lethality from a focus, too narrow for samples to find by chance."""

    bearing: float
    length: float
    spread: float
    """Its standard deviation across, for each metre from the focus."""
    narrowest: float
    """The least standard deviation, in metres."""


@dataclass(frozen=True)
class Focus:
    """Where to look for the worst point of a shape, and where to sample it finely.

    Lethality falls with distance from (x, y), and steps only across the `rays` (bearings) and
    the edge of `area`. Unless `radial`, it also varies smoothly with bearing.
    """

    x: float
    y: float
    rays: tuple[float, ...] = ()
    radial: bool = True
    area: shapely.Geometry | None = None
    beam: Beam | None = None
    ridges: tuple[float, ...] = ()
    """More bearings along which it may peak, too many and too slight to be rays."""
    lobe_spread: float | None = None
    """If lethality has broad lobes about some bearings: their standard deviation in degrees."""
    track: Track | None = None
    """If set, lethality falls with distance from this whole line, which starts at (x, y)."""


class ModelUse(NamedTuple):
    record: ModelRecord
    cause: Cause | None = None
    """The cause of death whose size it decides, if any."""


def use_of(name: str, cause: Cause | None = None) -> ModelUse:
    return ModelUse(record(name), cause)


class Effect(ABC):
    """What one accident, or one round, does: a frozen dataclass, picklable and equal by value."""

    @abstractmethod
    def lethality(self, x: Array, y: Array, surroundings: str) -> Lethality: ...

    @abstractmethod
    def bounds(self) -> Box:
        """The box outside which lethality stays under its floor, in any surroundings."""

    @abstractmethod
    def foci(self) -> tuple[Focus, ...]: ...

    @abstractmethod
    def models(self, surroundings: Sequence[str]) -> Iterable[ModelUse]:
        """The models that it uses. For each cause, the main one comes first."""

    def hit_area(self, x: Array, y: Array) -> Array | None:
        """The area within which a round kills everyone together; None if deaths are independent."""
        return None

    def radial(self) -> tuple["Radial", ...] | None:
        """Parts whose largest lethality is this effect's, if the map can put them in tables."""
        return None

    def parts(self) -> tuple["Effect", ...]:
        """The separate explosions or fires that it is made of."""
        return (self,)

    def shared_and_own(self) -> tuple["Effect", "Effect"] | None:
        """If it is the deadlier of two effects, and many accidents share the first: those two."""
        return None

    def findings(self, x: Array, y: Array, surroundings: str) -> Iterable[Finding]:
        """Warnings and notes on its models, given that people are at these points."""
        return ()

    @property
    def event(self) -> "Effect":
        """The accident in one place: itself, unless it can happen anywhere along a line."""
        return self

    def with_event(self, event: "Effect") -> "Effect":
        """Another accident, which happens wherever this one can."""
        return event

    def averaged(self, values: Callable[[Array, Array], Array], x: Array, y: Array) -> Array:
        """Rows of values that its `event` gives at points, as means over where that can happen."""
        return values(x, y)


class LobeFactors(NamedTuple):
    """Lobes as lethality = shelter · (1 − exp(−hits)), with hits = Σ radial · weight by panel."""

    distances: Array
    """From 1 m, in equal ratios. Hits are linear in ln(distance) between them."""
    radial: Array
    """By kind of sector, distance, surroundings and panel: four walls clockwise, and the roof."""
    shelter: Array
    """By surroundings."""
    edges: Array
    """The bearing at which each sector starts, rising."""
    kinds: Index
    """The kind of each sector."""
    weights: Callable[[Array], Array]
    """By panel, at some bearings."""
    spread: float
    """The standard deviation of a lobe, in degrees."""


class Lobes(NamedTuple):
    """A cause of death that varies smoothly with the bearing, and so fits no table of distances.

    They act together with the first cause of the first of the `Radial.courses`. That counts where
    it is deadlier than every course.
    """

    lethality: Callable[[Array, Array, Sequence[str]], Array]
    """East and north of the source, in each of the surroundings."""
    factors: Callable[[Sequence[str]], LobeFactors]
    """The same for some surroundings, in a form that a compiled loop can sum."""
    peaks: tuple[float, ...]
    """Bearings."""
    reach: float


class RadialCause(NamedTuple):
    """A cause of death that depends on the distance alone between any two of its rays."""

    lethality: Callable[[Offsets, Sequence[str]], Array]
    """In each of the surroundings."""
    rays: tuple[float, ...]
    name: Cause = ""
    """Empty for several together."""


@dataclass(frozen=True)
class Radial:
    """Beyond `start`, the effect depends on distance from (x, y) alone between any two `rays`,
    but for its `lobes`.
    """

    effect: Effect
    x: float
    y: float
    rays: tuple[float, ...] = ()
    start: float = 0.0
    lobes: Lobes | None = field(default=None, compare=False)
    courses: tuple[tuple[RadialCause, ...], ...] = field(default=(), compare=False)
    """The effect without its lobes, as the deadliest of these sets of independent causes.

    They make its tables quicker, and only an effect with lobes must give them.
    """

    def worst_bearings(self) -> Array:
        """At any distance beyond `start`, the lethality is highest on one of these."""
        return worst_bearings(self.rays, self.lobes.peaks if self.lobes else ())


@dataclass(frozen=True)
class Scenario:
    name: str
    sources: tuple[str, ...]
    """The initiator first."""
    frequency: tuple[float, ...]
    """Events a year that fall in each situation."""
    effect: Effect
    exercises: float | None = None
    """Set when the events are counted rounds, fired in this many exercises a year."""

    @property
    def yearly(self) -> float:
        return sum(self.frequency)

    def part(self, parts: float) -> "Scenario":
        """One of some equal parts of the year's events."""
        return replace(self, frequency=tuple(each / parts for each in self.frequency))

    def per_event(self, lethality: Array) -> Array:
        """What each event adds to one person's yearly risk.

        Rounds are many and a person dies once: together they give 1 − (1 − p)^rounds.
        """
        if self.exercises is None or self.yearly <= 1:
            return lethality
        with np.errstate(divide="ignore"):
            return -np.expm1(self.yearly * np.log1p(-lethality)) / self.yearly


def by_effect(scenarios: Iterable[Scenario]) -> dict[Effect, list[Scenario]]:
    """Scenarios that differ only in frequency need their lethality computed once."""
    found: dict[Effect, list[Scenario]] = {}
    for scenario in scenarios:
        found.setdefault(scenario.effect, []).append(scenario)
    return found


def foci_of(scenarios: Iterable[Scenario]) -> tuple[Focus, ...]:
    return tuple(dict.fromkeys(focus for effect in by_effect(scenarios) for focus in effect.foci()))


def tracks_of(foci: Iterable[Focus]) -> list[Track]:
    return list(dict.fromkeys(focus.track for focus in foci if focus.track))


def spread_over(
    frequency: float, situations: Mapping[str, float], during: Sequence[str] = ()
) -> tuple[float, ...]:
    """A yearly frequency, shared out by their length over the situations in which it can occur."""
    shares = [share if not during or name in during else 0.0 for name, share in situations.items()]
    return tuple(frequency * (share / sum(shares)) for share in shares)


def enclosing(boxes: Iterable[Box]) -> Box:
    west, south, east, north = zip(*boxes, strict=True)
    return min(west), min(south), max(east), max(north)


def around(x: float, y: float, reach: float) -> Box:
    return x - reach, y - reach, x + reach, y + reach


def within(box: Box, x: Array, y: Array) -> Mask:
    return (x >= box[0]) & (y >= box[1]) & (x <= box[2]) & (y <= box[3])
