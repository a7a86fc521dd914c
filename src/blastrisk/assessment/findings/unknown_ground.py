"""Findings on ground where people are not known, and where one person would fail.

That person is a third party in a dwelling, who never leaves. Only the points of the ground that
lie nearest to each source are probed, since every rerun of a study repeats this.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import shapely

from blastrisk.arrays import Array, Mask, Objects, is_over
from blastrisk.distances.distance_check import check_distances
from blastrisk.distances.exposed_sites import Sites
from blastrisk.findings import Finding
from blastrisk.hazards.causes import total
from blastrisk.hazards.scenario import Focus, Scenario, by_effect, foci_of, within
from blastrisk.hazards.source import GroundFinding
from blastrisk.hazards.track import Track
from blastrisk.risk.criteria.sets import Criteria, IndividualLimit
from blastrisk.risk.sampling.worst_points import worst_point_candidates
from blastrisk.study.sections.data_gaps import BEYOND_LAYERS, OUTSIDE_LAYER, UnknownGround
from blastrisk.study.study import Study

# For criteria that set third parties no limit of their own, but may count their deaths.
_USUAL_LIMIT = IndividualLimit(parties=(3,), limit=1e-6)
_NOT_SURVEYED = ("beyond-data-edge", "no-data-near-site", "file-gave-nobody", BEYOND_LAYERS)


def on_unknown_ground(
    study: Study, scenarios: Sequence[Scenario], not_assessed: Sequence[GroundFinding]
) -> Iterator[Finding]:
    """`not_assessed` is the ground on which the sources cannot tell anyone's risk."""
    yield from _routes_that_leave(study)
    for ground in (each for each in study.unknown_ground if _counts(each, study)):
        x, y = _probes(ground, foci_of(scenarios))
        is_failed = _is_over_limit(x, y, study, scenarios)
        met: list[Any] = [
            shapely.multipoints(np.column_stack([x, y])[is_failed]),
            *(part for each in not_assessed for part in _meeting(ground.polygons, each.ground)),
        ]
        distances = _broken_distances(ground, study)
        if not (failing := shapely.GeometryCollection(met)).is_empty:
            away = {
                s.name: failing.distance(s.route.line if s.route else shapely.Point(s.position))
                for s in study.sources
            }
            nearest = min(away, key=away.__getitem__)
            distances.setdefault(nearest, away[nearest])
        for source, distance in distances.items():
            yield Finding.of(ground.code, ground.subject, source, distance=distance)


def _counts(ground: UnknownGround, study: Study) -> bool:
    if ground.code != OUTSIDE_LAYER:
        return ground.code != BEYOND_LAYERS
    fixed = shapely.MultiPoint([each.position for each in study.sources if not each.route])
    return bool(shapely.intersects(ground.polygons, fixed).any())


def _routes_that_leave(study: Study) -> Iterator[Finding]:
    """One person's risk beside a road is slight, but a town that is not known may decide it."""
    for ground in (each for each in study.unknown_ground if each.code in _NOT_SURVEYED):
        for source in study.sources:
            if source.route and (metres := _metres_on(ground, source.route)) > 1:
                yield Finding.of("route-leaves-data", ground.subject, source.name, length=metres)


@lru_cache(maxsize=64)
def _metres_on(ground: UnknownGround, track: Track) -> float:
    return float(shapely.length(_meeting(ground.polygons, track.line)).sum())


@lru_cache(maxsize=16)
def _probes(ground: UnknownGround, foci: tuple[Focus, ...]) -> tuple[Array, Array]:
    points = worst_point_candidates(ground.polygons, foci)
    on_beams = [
        part
        for focus in foci
        if (beam := focus.beam)
        for angle in [np.radians(beam.bearing)]
        for end in [(focus.x + beam.length * np.sin(angle), focus.y + beam.length * np.cos(angle))]
        for part in _meeting(ground.polygons, shapely.LineString([(focus.x, focus.y), end]))
    ]
    x, y = shapely.get_coordinates(on_beams).T
    return np.append(points.x, x), np.append(points.y, y)


def _is_over_limit(x: Array, y: Array, study: Study, scenarios: Sequence[Scenario]) -> Mask:
    rule = _limit_for_homes(study.criteria)
    shelters = list(dict.fromkeys([*study.map.surroundings, "normal-building"]))
    risk = np.zeros((len(shelters), len(x)))
    for effect, alike in by_effect(scenarios).items():
        if not (near := within(effect.bounds(), x, y)).any():
            continue
        for row, shelter in enumerate(shelters):
            lethality = total(effect.lethality(x[near], y[near], shelter), x[near])
            for each in alike:
                is_by_exercise = rule.per == "exercise" and each.exercises
                events = each.part(each.exercises or 1) if is_by_exercise else each
                risk[row, near] += events.yearly * events.per_event(lethality)
    return np.asarray(is_over(risk.max(axis=0), rule.limit))


def _limit_for_homes(criteria: Criteria) -> IndividualLimit:
    rules = [rule for rule in criteria.individual if 3 in rule.parties]
    for_homes = (rule for rule in rules if "dwelling" in rule.kinds)
    return next(for_homes, None) or next((r for r in rules if not r.kinds), _USUAL_LIMIT)


def _broken_distances(ground: UnknownGround, study: Study) -> dict[str, float]:
    """For each store that would be too near a home on the ground, how near that could be."""
    if not (study.rule_sets and study.stores):
        return {}
    pairs = check_distances(study.rule_sets, study.stores, _as_homes(ground))
    is_broken = (pairs.status == "violated") & (pairs.site_kind != "store")
    broken = zip(pairs.store[is_broken], pairs.actual_m[is_broken].tolist(), strict=True)
    return dict(sorted(broken, key=lambda each: -each[1]))


@lru_cache(maxsize=16)
def _as_homes(ground: UnknownGround) -> Sites:
    count = len(ground.polygons)
    return Sites(
        name=np.full(count, ground.subject, dtype=object),
        geometry=ground.polygons,
        kind=np.full(count, "dwelling", dtype=object),
        party=np.full(count, 3, dtype=np.intp),
        people=np.ones(count),
        traffic=np.zeros(count),
        occupants=np.zeros(count),
        protection=np.full(count, "", dtype=object),
        needs_help=np.zeros(count, dtype=bool),
    )


def _meeting(polygons: Objects, shape: shapely.Geometry) -> Objects:
    return shapely.intersection(polygons[shapely.intersects(polygons, shape)], shape)
