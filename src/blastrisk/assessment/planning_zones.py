"""Planning zones, who stands in each, and who should not."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from blastrisk.arrays import Array, Index, Mask, Objects, is_over
from blastrisk.assessment.outcome import Outcome
from blastrisk.findings import Finding
from blastrisk.risk.criteria.risk_checks import row_limits, row_measures
from blastrisk.risk.criteria.sets import built_in
from blastrisk.risk.map.map_grid import only_polygons, region_above
from blastrisk.risk.map.risk_map import RiskMap
from blastrisk.risk.people import PlaceKind, Places

ZONE_NAMES = ("inner", "middle", "outer")
PRACTICE_CAVEAT = (
    "What a zone should not hold follows Norwegian planning practice. It is recalled and "
    'unconfirmed, and decides the verdict only under the set "dsb": ask the planning authority.'
)

_PRACTICE = "dsb"


class _Bar(NamedTuple):
    """What the practice keeps out of a contour. Its level is the set's limit for that kind."""

    kind: PlaceKind
    code: str
    text: str


_BARS = (
    _Bar("office", "building-in-zone", "No buildings of third parties"),
    _Bar("dwelling", "home-in-zone", "No homes, schools, hospitals or crowds"),
    _Bar("vulnerable", "vulnerable-in-zone", "No schools, hospitals or crowds"),
)


@dataclass(frozen=True, eq=False)
class Zone:
    """A planning zone and who stands in it. Rows are numbered as in the risk."""

    name: str
    """inner, middle or outer."""
    level: float
    """The location risk a year at its outer edge."""
    shape: shapely.MultiPolygon
    """In the frame, without the zones inside it. It is valid, and may be empty."""
    area: float
    """In m²."""
    is_cut_short: bool
    """The map ends inside it, so its area and its counts are too low."""
    rows: Index
    """The places and areas that stand in it."""
    shares: Array
    """Of each of `rows`. A place goes whole to the innermost zone it touches; an area is split."""
    buildings: int
    """Its places, but for those outdoors."""
    people: float
    """The head count of its places and of its shares of areas, of all parties."""
    route_length: float
    """Metres of road, railway and path."""
    practice: str
    """What it should not hold, or nothing. Show `PRACTICE_CAVEAT` with it."""


def planning_zones(outcome: Outcome, riskmap: RiskMap) -> tuple[Zone, ...]:
    people = outcome.study.people
    head_count = np.append(people.places.people, people.areas.people)
    kind = people.column("kind")
    zones, inside = [], shapely.MultiPolygon()
    placed = np.zeros(len(people.places), dtype=bool)
    area_placed, metres_placed = np.zeros(len(people.areas)), 0.0
    for name, level in zip(ZONE_NAMES, sorted(outcome.study.map.zones, reverse=True), strict=True):
        whole = only_polygons(region_above(riskmap.grid, riskmap.values, level).union(inside))
        shape = only_polygons(whole.difference(inside))
        shapely.prepare(whole)
        touching, covered = _touching(whole, people.places.geometry), _shares(whole, people.areas)
        metres = float(shapely.length(_parts_in(whole, people.routes.geometry)).sum())
        shares: Array = np.append((touching & ~placed).astype(float), covered - area_placed)
        rows = np.flatnonzero(shares > 1e-12)
        practice = next((bar.text for bar, least in _bars() if level >= least), "")
        zones.append(
            Zone(
                name=name,
                level=level,
                shape=shape,
                area=shape.area,
                is_cut_short=riskmap.edge_risk() >= level,
                rows=rows,
                shares=shares[rows],
                buildings=int((kind[rows[rows < len(placed)]] != "outdoor").sum()),
                people=float((head_count[rows] * shares[rows]).sum()),
                route_length=max(metres - metres_placed, 0.0),
                practice=practice,
            )
        )
        inside, placed, area_placed, metres_placed = whole, placed | touching, covered, metres
    return tuple(zones)


def against_practice(outcome: Outcome) -> list[Index]:
    """For each zone, the rows that it would keep out. The formulas place them, not the map."""
    rows, levels = _barred(outcome), sorted(outcome.study.map.zones, reverse=True)
    zone = (~is_over(outcome.risk.location.risk[rows, None], np.array(levels))).sum(axis=1)
    return [rows[zone == number] for number in range(len(levels))]


def zone_findings(outcome: Outcome) -> Iterator[Finding]:
    """One for each place or area that stands in a zone that bars it, whatever set is chosen."""
    rows, names = _barred(outcome), outcome.study.people.column("name")
    limits = row_limits(built_in(_PRACTICE), outcome.risk)[1]
    for bar, level in _bars():
        for name in names[rows[limits[rows] == level]]:
            yield Finding.of(bar.code, name, level=level)


def _bars() -> list[tuple[_Bar, float]]:
    limits = {kind: rule.limit for rule in built_in(_PRACTICE).individual for kind in rule.kinds}
    return [(bar, limits[bar.kind]) for bar in _BARS]


def _barred(outcome: Outcome) -> Index:
    """The rows whose location risk is too high for their kind, the highest first."""
    practice, risk = built_in(_PRACTICE), outcome.risk
    values, limits = row_limits(practice, risk)
    is_judged = (row_measures(practice, risk) == "location") & risk.people.is_occupied()
    rows = np.flatnonzero(is_judged & is_over(values, limits))
    return rows[np.argsort(-values[rows], kind="stable")]


def _touching(region: shapely.MultiPolygon, shapes: Objects) -> Mask:
    return np.asarray(shapely.intersects(region, shapes), dtype=bool)


def _parts_in(region: shapely.MultiPolygon, shapes: Objects) -> Objects:
    """The part of each shape in a region. Only those on its edge are clipped, which is slow."""
    parts = np.where(_touching(region, shapes), shapes, np.array(shapely.Point()))
    on_edge = ~shapely.is_empty(parts) & ~shapely.covers(region, parts)
    parts[on_edge] = shapely.intersection(parts[on_edge], region)
    return parts


def _shares(region: shapely.MultiPolygon, areas: Places) -> Array:
    ground, parts = shapely.area(areas.geometry), _parts_in(region, areas.geometry)
    of_points = shapely.get_num_coordinates(parts) / shapely.get_num_coordinates(areas.geometry)
    return np.divide(shapely.area(parts), ground, out=of_points, where=ground > 0)
