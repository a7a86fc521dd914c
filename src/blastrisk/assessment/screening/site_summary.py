"""A summary of each site, and the people whom several sites expose. Positions are in WGS 84."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pyproj
import shapely
from pydantic import BaseModel, ConfigDict
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from blastrisk.arrays import Array, Index, Objects, is_over
from blastrisk.assessment.findings.verdict import Verdict, warnings_among
from blastrisk.assessment.mapping import contours_of, grid_for
from blastrisk.assessment.outcome import Outcome
from blastrisk.assessment.remarks.on_study import remarks_on
from blastrisk.findings import sentences
from blastrisk.risk.criteria.risk_checks import row_limits, row_measures
from blastrisk.risk.map.risk_map import risk_map
from blastrisk.risk.work_plan import WorkPlan
from blastrisk.study.study import Study

EXPOSED_FROM = 1e-9
"""The individual risk a year from which someone counts as exposed by a site."""
DEGREES = pyproj.CRS(4326)
_CELLS_A_SIDE = 120

Result = Verdict | Literal["error"]


class SavedRecord(BaseModel):
    """A record that is saved as JSON, and checked when it is read back."""

    model_config = ConfigDict(frozen=True, extra="forbid", ser_json_inf_nan="constants")


class Exposed(SavedRecord):
    """Columns: the places, areas and routes that a site exposes."""

    name: list[str] = []
    longitude: list[float] = []
    latitude: list[float] = []
    people: list[float] = []
    individual_risk: list[float] = []
    """Location risk, where the limit is on that."""
    limit: list[float] = []
    """A year; NaN where the criteria set none."""


class SiteSummary(SavedRecord):
    """One site's result. A number is None if the site could not be read, or has no such thing."""

    name: str
    verdict: Result
    reasons: list[str]
    """What decides the verdict, or the faults in the input."""
    scope: str = ""
    criteria: str = ""
    ratio: float | None = None
    """The risk over its limit, for the check that comes nearest to it or passes it most."""
    individual_risk: float | None = None
    """At the place or route that is highest beside its limit."""
    place: str = ""
    expected_fatalities: float | None = None
    people_exposed: float | None = None
    people_over_limit: float | None = None
    distances_violated: int | None = None
    warnings: list[str] = []
    longitude: float | None = None
    latitude: float | None = None
    contours: list[tuple[float, str]] = []
    """The level of each planning zone, and its contour as WKT."""
    exposed: Exposed = Exposed()


def summary_of(name: str, outcome: Outcome, work: WorkPlan) -> SiteSummary:
    study, risk = outcome.study, outcome.risk
    people, is_occupied = study.people, study.people.is_occupied()
    judged, limits = row_limits(study.criteria, risk)
    heads = np.concatenate([people.places.people, people.areas.people, 0 * people.routes.speed])
    exposed = np.flatnonzero(is_occupied & (risk.individual >= EXPOSED_FROM))
    at_rows = [check for check in outcome.checks if check.row is not None]
    row = max(at_rows, key=lambda check: (check.ratio, check.value)).row if at_rows else None
    summary = SiteSummary(
        name=name,
        verdict=outcome.verdict,
        reasons=[*sentences(outcome.reasons)],
        scope=outcome.scope,
        criteria=study.criteria.name,
        ratio=max((check.ratio for check in outcome.checks if check.limit), default=None),
        individual_risk=None if row is None else risk.individual[row],
        place="" if row is None else people.column("name")[row],
        expected_fatalities=risk.expected_fatalities if is_occupied.any() else None,
        people_exposed=heads[exposed].sum(),
        people_over_limit=heads[is_over(judged, limits)].sum(),
        distances_violated=None
        if outcome.distances is None
        else outcome.distances.counts["violated"],
        warnings=[*sentences(warnings_among([*outcome.findings, *remarks_on(outcome, work)]))],
    )
    if study.frame.crs is None:
        return summary
    longitude, latitude = _in_degrees(study, shapely.centroid(people.column("geometry")[exposed]))
    # A limit for one exercise is not one that a year's risks add up against.
    is_yearly = row_measures(study.criteria, risk) != "exercise"
    yearly_limits = np.where(is_yearly, limits, np.nan)
    columns = Exposed(
        name=people.column("name")[exposed].tolist(),
        longitude=longitude.tolist(),
        latitude=latitude.tolist(),
        people=heads[exposed].tolist(),
        individual_risk=np.where(is_yearly, judged, risk.individual)[exposed].tolist(),
        limit=yearly_limits[exposed].tolist(),
    )
    centre = dict(zip(("longitude", "latitude"), _centre(outcome), strict=True))
    return summary.model_copy(
        update={"exposed": columns, "contours": _contours(outcome, work), **centre}
    )


def _in_degrees(study: Study, points: Objects) -> tuple[Array, Array]:
    return study.frame.to_crs(shapely.get_x(points), shapely.get_y(points), DEGREES)


def _centre(outcome: Outcome) -> tuple[float, float]:
    spots = [(focus.x, focus.y) for each in outcome.scenarios for focus in each.effect.foci()]
    centre = np.array([shapely.MultiPoint(sorted(set(spots))).centroid])
    longitude, latitude = _in_degrees(outcome.study, centre)
    return float(longitude[0]), float(latitude[0])


def _contours(outcome: Outcome, work: WorkPlan) -> list[tuple[float, str]]:
    study, levels = outcome.study, outcome.study.map.zones
    coarse = replace(study, map=replace(study.map, cell=None, extent=None, levels=levels))
    grid = grid_for(coarse, outcome.scenarios, _CELLS_A_SIDE)
    contours = contours_of(risk_map(outcome.scenarios, grid, study.map.surroundings, work), levels)
    shapes = shapely.simplify(np.array(list(contours.values())), grid.cell / 10)
    written = shapely.to_wkt(study.frame.shapes_to_crs(shapes, DEGREES), rounding_precision=7)
    drawn = zip(contours, written, shapely.is_empty(shapes), strict=True)
    return [(level, text) for level, text, is_empty in drawn if not is_empty]


SAME_WITHIN = 1.0
"""Metres between the centres of two sites' rows that are taken to be one place."""
_EARTH_RADIUS = 6.371e6


@dataclass(frozen=True)
class SharedPlace:
    name: str
    longitude: float
    latitude: float
    people: float
    sites: tuple[int, ...]
    """Indices of the sites, the one that gives the most risk first."""
    individual_risk: float
    """The sum over the sites, each at the place's worst point for that site."""
    ratio: float | None
    """The sum of each site's risk over its own limit. None if no site has a limit for it."""
    over_only_together: bool
    """The ratio is over 1, though no one site's is."""


def shared_places(sites: Sequence[SiteSummary]) -> list[SharedPlace]:
    """The places that several sites expose, led by those over a limit only together."""

    def joined(key: str, dtype: Any = float) -> Any:
        return np.array([value for each in sites for value in getattr(each.exposed, key)], dtype)

    site = np.repeat(np.arange(len(sites)), [len(each.exposed.name) for each in sites])
    if not len(site):
        return []
    name, people, risk = joined("name", object), joined("people"), joined("individual_risk")
    longitude, latitude, ratio = joined("longitude"), joined("latitude"), risk / joined("limit")
    spot = _spots(longitude, latitude)
    # Where a site has several rows at one spot, such as flats over a shop, their worst counts.
    order = np.lexsort((-risk, -np.nan_to_num(ratio), site, spot))
    starts = np.flatnonzero(np.diff((spot * len(sites) + site)[order], prepend=-1))
    worst = order[starts]
    people[worst] = np.add.reduceat(people[order], starts)
    worst = worst[np.bincount(spot[worst])[spot[worst]] > 1]
    worst = worst[np.lexsort((-risk[worst], spot[worst]))]
    found = []
    for rows in np.split(worst, np.flatnonzero(np.diff(spot[worst])) + 1) if len(worst) else ():
        first, shares = rows[0], ratio[rows][~np.isnan(ratio[rows])]
        found.append(
            SharedPlace(
                name=name[first],
                longitude=float(longitude[first]),
                latitude=float(latitude[first]),
                people=float(people[rows].max()),
                sites=tuple(site[rows].tolist()),
                individual_risk=min(float(risk[rows].sum()), 1.0),
                ratio=float(shares.sum()) if len(shares) else None,
                over_only_together=bool(is_over(shares.sum(), 1) and not is_over(shares, 1).any()),
            )
        )
    return sorted(
        found, key=lambda p: (not p.over_only_together, -(p.ratio or 0), -p.individual_risk)
    )


def unlisted(sites: Sequence[SiteSummary]) -> list[tuple[str, str]]:
    """Each place inside the outer zone of a site whose own study lacks it, with that site."""
    zoned = [number for number, site in enumerate(sites) if site.contours]
    site = np.repeat(np.arange(len(sites)), [len(each.exposed.name) for each in sites])
    if not (zoned and len(site)):
        return []
    name = [name for each in sites for name in each.exposed.name]
    longitude = np.concatenate([each.exposed.longitude for each in sites])
    latitude = np.concatenate([each.exposed.latitude for each in sites])
    zones = shapely.from_wkt([min(sites[number].contours)[1] for number in zoned])
    points = np.asarray(shapely.points(longitude, latitude))
    zone, row = shapely.STRtree(points).query(zones, "intersects")
    other, spot = np.array(zoned)[zone], _spots(longitude, latitude)
    lacks = ~np.isin(spot[row] * len(sites) + other, spot * len(sites) + site)
    pairs = zip(row[lacks].tolist(), other[lacks].tolist(), strict=True)
    return list(dict.fromkeys((name[place], sites[at].name) for place, at in sorted(pairs)))


def _spots(longitude: Array, latitude: Array) -> Index:
    """A number for each row, shared by rows at one spot. It works in 3D, as frames differ."""
    east, north = np.radians(longitude), np.radians(latitude)
    points = np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )
    # Without the repeats, a thousand flats at one address do not make half a million pairs.
    points, same = np.unique(np.round(points * _EARTH_RADIUS, 2), axis=0, return_inverse=True)
    one, other = KDTree(points).query_pairs(SAME_WITHIN, output_type="ndarray").T
    links = coo_array((np.ones(len(one)), (one, other)), shape=(len(points), len(points)))
    return connected_components(links, directed=False)[1].astype(np.intp)[same.ravel()]
