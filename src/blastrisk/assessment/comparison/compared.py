"""The part of one assessment that a comparison needs, whether just computed or read from files."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple, Self, get_args

import numpy as np
import pyproj
import shapely

from blastrisk._version import __version__
from blastrisk.arrays import Array, Mask, Objects
from blastrisk.assessment.assessment import Assessment
from blastrisk.assessment.findings.verdict import Verdict
from blastrisk.risk.criteria.sets import Criteria
from blastrisk.study.geo.frame import Frame
from blastrisk.study.provenance import Entry

ListName = Literal["places", "areas", "routes"]
LISTS: tuple[ListName, ...] = get_args(ListName)


@dataclass(frozen=True, eq=False)
class ComparedRows:
    name: Objects
    marks: Array
    """Rows × 2, to tell namesakes apart: the worst point, or a route's length and 0."""
    individual_risk: Array
    expected_fatalities: Array
    is_over: Mask
    left_out: int = 0

    def __len__(self) -> int:
        return len(self.name)


class SourcePosition(NamedTuple):
    name: str
    x: float
    y: float


class ComparedTransport(NamedTuple):
    name: str
    route: shapely.Geometry
    length: float
    """In true metres, as are the two ends of its worst kilometre."""
    expected_fatalities: float
    from_m: float
    to_m: float
    fn: Array
    """Of its worst kilometre."""


class Violation(NamedTuple):
    rules: str
    store: str
    site: str


@dataclass(frozen=True, eq=False)
class ComparedMap:
    contours: Mapping[float, shapely.Geometry]
    """Highest level first, and none empty."""
    routes: Objects


@dataclass(frozen=True, eq=False)
class Compared:
    """One of the two results in a comparison. Coordinates are in `crs`, or local if it is None."""

    name: str
    version: str
    verdict: Verdict
    scope: str
    reasons: tuple[str, ...]
    people: float
    expected_fatalities: float
    fn: Array
    rows: Mapping[ListName, ComparedRows]
    sources: tuple[SourcePosition, ...]
    rules: tuple[str, ...]
    """The rule sets by which distances were checked."""
    violations: tuple[Violation, ...]
    has_more_violations: bool
    """Whether the list of distances was cut short among the violations."""
    entries: tuple[Entry, ...]
    files: Mapping[str, str]
    """The SHA-256 of each."""
    crs: pyproj.CRS | None
    drawing: ComparedMap | None
    """None for stored results that lack their map."""
    criteria: Criteria | None = None
    """Stored results do not hold them."""
    origin: str = ""
    """Where it came from, which tells two studies of one name apart."""
    transports: tuple[ComparedTransport, ...] = ()

    @classmethod
    def of(cls, assessment: Assessment) -> Self:
        study, pairs = assessment.study, assessment.outcome.distances
        violations: tuple[Violation, ...] = ()
        if pairs is not None:
            broken = pairs.status == "violated"
            columns = pairs.rules[broken], pairs.store[broken], pairs.site[broken]
            violations = tuple(map(Violation, *columns))
        return cls(
            study.name,
            __version__,
            assessment.verdict,
            assessment.scope,
            assessment.reasons,
            study.people.head_count,
            assessment.expected_fatalities,
            assessment.fn,
            {name: _rows(assessment, name) for name in LISTS},
            _sources(assessment),
            tuple(each.name for each in study.rule_sets if pairs is not None),
            violations,
            pairs is not None and pairs.counts["violated"] > len(violations),
            study.provenance.entries,
            {each.file: each.sha256 for each in study.provenance.inputs},
            study.frame.crs,
            _drawing(assessment),
            study.criteria,
            transports=tuple(_transports(assessment)),
        )

    def spots(self, name: ListName, frame: Frame) -> Array:
        """The worst points of the places or the areas, in a frame."""
        x, y = self.rows[name].marks.T
        return np.column_stack(frame.from_crs(x, y, self.crs))

    @property
    def highest_risk(self) -> float | None:
        risks = [rows.individual_risk.max() for rows in self.rows.values() if len(rows)]
        return float(max(risks)) if risks else None

    @property
    def over_limit(self) -> int:
        return sum(int(rows.is_over.sum()) for rows in self.rows.values())


def _rows(assessment: Assessment, name: ListName) -> ComparedRows:
    risk, study = assessment.risk, assessment.study
    rows, table = getattr(risk.layout, name), getattr(study.people, name)
    is_over = np.zeros(len(risk.individual), dtype=bool)
    for check in assessment.outcome.checks:
        if check.status == "fail" and check.rows is not None:
            is_over[check.rows] = True
    if name == "routes":
        marks = shapely.length(table.geometry), np.zeros(len(table))
    else:
        marks = study.frame.to_crs(risk.worst.x[rows], risk.worst.y[rows])
    found = risk.individual[rows], risk.expected[rows], is_over[rows]
    return ComparedRows(table.name, np.column_stack(marks), *found)


def _sources(assessment: Assessment) -> tuple[SourcePosition, ...]:
    study = assessment.study
    points = {source.name: source.position for source in study.sources}
    x, y = study.frame.to_crs(*np.array(list(points.values())).T)
    return tuple(map(SourcePosition, points, x.tolist(), y.tolist()))


def _transports(assessment: Assessment) -> Iterator[ComparedTransport]:
    for each in assessment.transports:
        (route,) = assessment.study.frame.shapes_to_crs(np.array([each.route]))
        worst = each.worst_km.from_m, each.worst_km.to_m, each.worst_km.fn
        yield ComparedTransport(
            each.name, route, each.route.length, each.expected_fatalities, *worst
        )


def _drawing(assessment: Assessment) -> ComparedMap:
    frame = assessment.study.frame
    drawn = {level: shape for level, shape in assessment.contours.items() if not shape.is_empty}
    shapes = frame.shapes_to_crs(np.array(list(drawn.values()), dtype=object))
    routes = frame.shapes_to_crs(assessment.study.people.routes.geometry)
    return ComparedMap(dict(zip(drawn, shapes, strict=True)), routes)
