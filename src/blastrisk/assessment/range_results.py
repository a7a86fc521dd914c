"""The results for firing ranges: plain numbers in SI, and shapes in the study's frame.

Every risk here is from rounds alone, whatever stores and clouds the study also has.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import shapely

from blastrisk.arrays import Array, Mask, Objects
from blastrisk.assessment.findings.ground_findings import rows_on
from blastrisk.assessment.outcome import Outcome
from blastrisk.hazards.ranges.assets import Asset
from blastrisk.hazards.ranges.lane import Lane
from blastrisk.hazards.ranges.rounds import INERT, PERSON_AREA
from blastrisk.hazards.scenario import Scenario, foci_of
from blastrisk.risk.engine import Risk, compute_risk
from blastrisk.risk.lethality import summed_lethality
from blastrisk.risk.map.map_grid import only_polygons
from blastrisk.risk.people import People, Places
from blastrisk.risk.sampling.layout import Layout
from blastrisk.risk.sampling.points import joined, normalised, sum_by, unweighted
from blastrisk.risk.sampling.polygon_points import footprint_points, spread_points
from blastrisk.risk.sampling.worst_points import worst_point_candidates
from blastrisk.study.study import Study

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
    """The row with the highest yearly risk, among the people counted in `Collective`."""

    name: str
    risk: Measures


@dataclass(frozen=True)
class RangeSummary:
    """The results for one lane, or for the lanes together."""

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
    """The ground under rounds that may burst early."""

    corridor: shapely.Polygon
    names: tuple[str, ...]
    """The places, areas and routes in it that are in use during the firing."""
    people: float
    """Their head count, routes aside."""
    early_burst: float | None
    """The chance for each round. With none, the risk in the corridor is not computed."""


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
    """The chance of a hit on livestock or property. It is never added to the risk to people."""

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


def asset_risks(assets: Sequence[Asset], lanes: Sequence[Lane]) -> tuple[AssetRisk, ...]:
    if not assets:
        return ()
    rounds = [lane.round for lane in lanes]
    shapes = np.array([asset.geometry for asset in assets])
    spots = np.flatnonzero(shapely.get_dimensions(shapes) == 0)
    outlines = np.setdiff1d(np.arange(len(shapes)), spots)
    corners, index = shapely.get_coordinates(shapes[spots], return_index=True)
    spread = footprint_points(shapes[outlines], [focus for each in rounds for focus in each.foci()])
    spread = spread._replace(row=outlines[spread.row])
    points = normalised(joined([unweighted(corners[:, 0], corners[:, 1], spots[index]), spread]))
    bodies = np.array([_body(asset) for asset in assets])[points.row]
    spared = np.zeros(len(assets))
    for lane, each in zip(lanes, rounds, strict=True):
        hit = each.chance_of_hit(points.x, points.y, bodies)
        with np.errstate(divide="ignore"):
            mean = np.minimum(sum_by(points.row, hit * points.weight, len(assets)), 1.0)
            spared += lane.rounds * np.log1p(-mean)
    chances = -np.expm1(spared)
    return tuple(
        AssetRisk(asset.name, asset.kind, asset.count, abs(float(chance)))
        for asset, chance in zip(assets, chances, strict=True)
    )


def _body(asset: Asset) -> float:
    """The area in m² that a round can hit. For livestock, an outline is only the pasture."""
    own = shapely.area(asset.geometry) / max(asset.count, 1.0) if asset.kind == "property" else 0.0
    return asset.area or own or PERSON_AREA


OUTDOORS = "open-air"

# m². Less is rounding, where a template and a boundary share an edge.
_SLIVER_AREA = 0.01
_OUTLINE_PROBES = 4000


def civil_ground(
    scenarios: Sequence[Scenario], template: shapely.Geometry, boundary: shapely.Geometry
) -> CivilGround | None:
    parts = shapely.get_parts(only_polygons(shapely.difference(template, boundary)))
    shape = shapely.MultiPolygon(parts[shapely.area(parts) > _SLIVER_AREA].tolist())
    if shape.is_empty:
        return None
    shapes, foci = np.array([shape]), foci_of(scenarios)
    spread = spread_points(shapes, np.ones(1), np.array([OUTDOORS], object), scenarios, foci)
    probes = worst_point_candidates(shapes, foci)
    outline = shapely.get_coordinates(shape.segmentize(shape.length / _OUTLINE_PROBES))
    x = np.concatenate([spread.x, probes.x, outline[:, 0]])
    y = np.concatenate([spread.y, probes.y, outline[:, 1]])
    risks = np.array([summed_lethality(each, x, y, OUTDOORS) for each in _periods(scenarios)])
    worst = np.lexsort(risks)[-1]
    largest, mean = risks.max(axis=1), (risks[:, : len(spread.x)] * spread.weight).sum(axis=1)
    at = float(x[worst]), float(y[worst])
    return CivilGround(shape, shape.area, Measures(*largest.tolist()), at, Measures(*mean.tolist()))


def _periods(scenarios: Sequence[Scenario]) -> list[list[Scenario]]:
    """The scenarios for one round, for one exercise and for one year."""
    rounds = sum(each.yearly for each in scenarios)
    return [
        [each.part(rounds) for each in scenarios],
        [each.part(each.exercises or 1.0) for each in scenarios],
        list(scenarios),
    ]


# A share of a shape that is only rounding.
_SLIVER_SHARE = 1e-9


class Civilians:
    """The people outside a range's boundary. Places, areas and routes lose their part inside."""

    def __init__(
        self, whole: Risk, boundary: shapely.Geometry | None, scenarios: Sequence[Scenario]
    ) -> None:
        self._people, self._layout = whole.people, whole.layout
        if boundary is None or not _is_inside(whole.people.column("geometry"), boundary).any():
            return
        routes = whole.people.routes
        paths, share = _clipped(routes.geometry, boundary)
        self._people = People(
            _outside(whole.people.places, boundary),
            _outside(whole.people.areas, boundary),
            replace(routes, geometry=paths).take(share > _SLIVER_SHARE),
        )
        self._layout = Layout(self._people, foci_of(scenarios), scenarios)

    def risk_from(
        self, scenarios: Sequence[Scenario], situations: Mapping[str, float], area: float
    ) -> tuple[Collective, MostExposed | None]:
        layout = self._layout
        risk = compute_risk(scenarios, self._people, situations, layout=layout)
        places, areas, routes = (
            float(risk.expected[rows].sum())
            for rows in (layout.places, layout.areas, layout.routes)
        )
        # Σ f(N)·(N + N²)/2 is Σ n·F(n).
        averse = float((np.arange(1, len(risk.fn) + 1) * risk.fn).sum())
        collective = Collective(places, areas, routes, averse, averse / area, area)
        yearly = risk.individual * self._people.is_occupied()
        if not yearly.any():
            return collective, None
        row, rounds = yearly.argmax(), sum(each.yearly for each in scenarios)
        singly = [replace(each, exercises=rounds) for each in scenarios]
        per_round = compute_risk(singly, self._people, situations, layout=layout).per_exercise
        its = Measures(float(per_round[row]), float(risk.per_exercise[row]), float(yearly[row]))
        return collective, MostExposed(self._people.column("name")[row], its)


def _outside(places: Places, boundary: shapely.Geometry) -> Places:
    shapes, share = _clipped(places.geometry, boundary)
    return replace(places, geometry=shapes, people=places.people * share).take(
        share > _SLIVER_SHARE
    )


def _clipped(shapes: Objects, boundary: shapely.Geometry) -> tuple[Objects, Array]:
    """What is left of each shape outside the boundary, and what share of it that is."""
    inside, left = _is_inside(shapes, boundary), shapes.copy()
    left[inside] = shapely.difference(shapes[inside], boundary)
    sizes: list[Callable[[Objects], Objects]] = [
        shapely.get_num_coordinates,
        shapely.length,
        shapely.area,
    ]
    before, after = (
        np.choose(shapely.get_dimensions(shapes), [size(each) for size in sizes])
        for each in (shapes, left)
    )
    return left, np.divide(after, before, out=np.zeros(len(shapes)), where=before > 0)


def _is_inside(shapes: Objects, boundary: shapely.Geometry) -> Mask:
    """Which shapes lie wholly or partly inside. One on the boundary itself is outside."""
    shapely.prepare(boundary)
    inside = shapely.intersects(boundary, shapes)
    inside[inside] = ~shapely.touches(boundary, shapes[inside])
    return inside


_CONTOURS = (0.5, *(float(f"1e-{power}") for power in range(1, 13)))


def range_results(outcome: Outcome) -> RangeResults | None:
    """The results of each lane and of the lanes together; None if the study has no lanes."""
    study, every = outcome.study, outcome.study.of(Lane)
    if not every:
        return None

    def scenarios_of(lanes: Sequence[Lane]) -> list[Scenario]:
        return [each for lane in lanes for each in lane.scenarios(outcome.site)]

    @cache
    def civilians(boundary: shapely.Geometry | None) -> Civilians:
        return Civilians(outcome.risk, boundary, scenarios_of(every))

    def summary(lanes: Sequence[Lane]) -> RangeSummary:
        scenarios = scenarios_of(lanes)
        template = _union([lane.template.polygon for lane in lanes])
        given = [lane.boundary for lane in lanes if lane.boundary is not None]
        boundary = _union(given) if given else None
        ground = None if boundary is None else civil_ground(scenarios, template, boundary)
        area = float(shapely.area(template)) if ground is None else ground.area
        people = civilians(boundary).risk_from(scenarios, study.situations, area)
        rounds = sum(lane.rounds for lane in lanes)
        return RangeSummary(rounds, template, boundary, ground, *people, _duds(lanes, boundary))

    found = tuple(_of_lane(study, lane, summary([lane])) for lane in every)
    together = found[0].summary if len(found) == 1 else summary(every)
    return RangeResults(found, together, asset_risks(study.assets, every))


def _of_lane(study: Study, lane: Lane, summary: RangeSummary) -> LaneResults:
    template, line = lane.template, lane.line
    chances = [*(chance for chance in _CONTOURS if chance > lane.norm), lane.norm]
    return LaneResults(
        lane.name,
        summary,
        lane.round.largest_area,
        {chance: template.contour(chance) for chance in chances},
        None if lane.boundary is None else template.chance_outside(lane.boundary),
        None if line is None else line.track,
        _overflight(study, lane),
    )


def _duds(lanes: Sequence[Lane], boundary: shapely.Geometry | None) -> float | None:
    """The duds expected outside the boundary a year. Inert rounds leave none without a rate."""
    duds = 0.0
    for lane in lanes:
        if lane.dud_rate == 0 or (lane.dud_rate is None and lane.ammunition == INERT):
            continue
        if lane.dud_rate is None or lane.boundary is None or boundary is None:
            return None
        duds += lane.rounds * lane.dud_rate * lane.template.chance_outside(boundary)
    return duds


def _overflight(study: Study, lane: Lane) -> Overflight | None:
    if lane.corridor is None:
        return None
    people, corridor = study.people, lane.corridor.polygon
    rows = rows_on(study, corridor, lane.during)
    places = people.places.people[rows[rows < len(people.places)]].sum()
    shapes = people.areas.geometry
    whole, part = shapely.area(shapes), shapely.area(shapely.intersection(shapes, corridor))
    # An area may be given as a point.
    inside = np.divide(part, whole, out=np.ones(len(shapes)), where=whole > 0)
    in_use = np.isin(np.arange(len(shapes)) + len(people.places), rows)
    names = tuple(dict.fromkeys(people.column("name")[rows]))
    count = float(places + (people.areas.people * inside)[in_use].sum())
    return Overflight(corridor, names, count, lane.early_burst)


def _union(shapes: Sequence[shapely.Geometry]) -> shapely.Geometry:
    first, *others = dict.fromkeys(shapes)
    return shapely.union_all([first, *others]) if others else first
