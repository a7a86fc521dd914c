"""Planning zones, and who stands in each."""

from dataclasses import dataclass

import numpy as np
import shapely

from blastrisk.arrays import Array, Index, Mask, Objects
from blastrisk.assessment.outcome import Outcome
from blastrisk.risk.map.map_grid import only_polygons, region_above
from blastrisk.risk.map.risk_map import RiskMap
from blastrisk.risk.people import Places

ZONE_NAMES = ("inner", "middle", "outer")
PRACTICE_CAVEAT = (
    "What a zone should not hold follows Norwegian planning practice. It is unconfirmed, and has "
    "no part in the verdict: ask the planning authority."
)

# Third parties' places that the practice keeps out of each contour.
_KEPT_OUT = (
    (1e-6, "No homes, schools, hospitals or crowds", ("dwelling", "vulnerable")),
    (1e-7, "No schools, hospitals or crowds", ("vulnerable",)),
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
    against_practice: Index
    """Those of `rows` that `practice` would keep out."""


def planning_zones(outcome: Outcome, riskmap: RiskMap) -> tuple[Zone, ...]:
    people = outcome.study.people
    head_count = np.append(people.places.people, people.areas.people)
    kind = people.column("kind")
    is_public = (people.column("party") == 3) & people.is_occupied()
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
        practice, kept_out = next(
            ((text, kinds) for least, text, kinds in _KEPT_OUT if level >= least), ("", ())
        )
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
                against_practice=rows[is_public[rows] & np.isin(kind[rows], kept_out)],
            )
        )
        inside, placed, area_placed, metres_placed = whole, placed | touching, covered, metres
    return tuple(zones)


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
