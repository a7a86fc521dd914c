"""What is found of firing ranges: plain numbers in SI, and shapes in the study's frame.

Every risk here is from rounds alone, whatever stores and clouds the study also has.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import shapely

DUD_QUESTIONS = (
    "How dangerous would a dud be?",
    "How likely is the fuze to fail, going by experience?",
    "How hard would a dud be to find and clear, given the terrain, vegetation and soil?",
    "How many people pass through the area?",
)
"""FFI-rapport 20/02981, chapter 5, asks these beside the number."""


@dataclass(frozen=True)
class Measures:
    """One person's chance of death."""

    per_round: float
    """For lanes together, from one round of their yearly mix."""
    per_exercise: float
    """For lanes together, from one exercise on each."""
    per_year: float


@dataclass(frozen=True)
class CivilGround:
    """The part of the template outside the boundary, for someone outdoors there at all firing."""

    shape: shapely.MultiPolygon
    area: float
    largest: Measures
    largest_at: tuple[float, float]
    mean: Measures


@dataclass(frozen=True)
class Collective:
    """The risk to the study's people outside the boundary; with no boundary, to all of them."""

    places: float
    """Expected fatalities a year, as are `areas` and `routes`."""
    areas: float
    routes: float
    with_aversion: float
    """Σ f·(N + N²)/2 a year, in which three who die together count as six."""
    carter_integral: float
    """`with_aversion` for each m² of `carter_area`."""
    carter_area: float
    """That of the civil ground, or of the whole template where there is none."""

    @property
    def expected_fatalities(self) -> float:
        return self.places + self.areas + self.routes


@dataclass(frozen=True)
class MostExposed:
    """Of the people counted in `Collective`, those with the highest yearly risk."""

    name: str
    risk: Measures


@dataclass(frozen=True)
class RangeSummary:
    """Of one lane, or of the lanes together."""

    rounds: float
    template: shapely.Geometry
    boundary: shapely.Geometry | None
    civil_ground: CivilGround | None
    """None where no boundary is given, or the template lies wholly inside it."""
    collective: Collective
    most_exposed: MostExposed | None
    """None where nobody is within reach."""
    duds: float | None
    """Expected outside the boundary in a year; None unless each lane has a boundary and a rate."""


@dataclass(frozen=True)
class Overflight:
    """The ground under rounds with proximity fuzes. Its risk is not computed."""

    corridor: shapely.Polygon
    names: tuple[str, ...]
    """The places, areas and routes in it that are in use during the firing."""
    people: float
    """Their head count, routes aside."""


@dataclass(frozen=True)
class LaneResults:
    name: str
    summary: RangeSummary
    vulnerable_area: float
    """A person's, with the fall angle of an inert round; the largest, if it varies."""
    contours: Mapping[float, shapely.Polygon]
    """For each chance, highest first, the line beyond which a round lands with that chance."""
    chance_outside: float | None
    """That a round lands outside the boundary."""
    line_of_fire: shapely.LineString | None
    """Of direct fire, from the firing point to the template's edge."""
    overflight: Overflight | None


@dataclass(frozen=True)
class AssetRisk:
    """Livestock or property, from all lanes. It is never added to the risk to people."""

    name: str
    kind: str
    count: float
    chance: float
    """That any given one of them is hit in a year."""

    @property
    def expected_hits(self) -> float:
        """How many of them are hit in a year."""
        return self.count * self.chance


@dataclass(frozen=True)
class RangeResults:
    lanes: tuple[LaneResults, ...]
    together: RangeSummary
    """Its boundary holds all the lanes' own."""
    assets: tuple[AssetRisk, ...]
    """In the study's order."""
    dud_questions: tuple[str, ...] = DUD_QUESTIONS
