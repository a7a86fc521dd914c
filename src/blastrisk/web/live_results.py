"""The results that the workbench shows after each edit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import shapely

from blastrisk import numbers
from blastrisk.arrays import Index
from blastrisk.assessment.assessment import Assessment
from blastrisk.assessment.mapping import grid_for, with_steady_map
from blastrisk.findings import Finding, sentences
from blastrisk.hazards.causes import CAUSES
from blastrisk.report.figures.result_layers import rows_over_limit, rows_too_near
from blastrisk.report.views.blocks import Picture, TextTable
from blastrisk.report.views.legal_distances import distances_in_brief
from blastrisk.report.views.report_context import ReportContext
from blastrisk.report.views.risk_to_people import most_exposed_in_brief, small_fn_picture
from blastrisk.report.views.summaries import expected_fatalities_in_words
from blastrisk.risk.breakdown import split_at
from blastrisk.sentences import typeset
from blastrisk.study.edits import PEOPLE
from blastrisk.study.study import Study
from blastrisk.web.plane import Plane
from blastrisk.web.wording import without_toml

MOST_REMARKS = 50
_MOST_ROWS = 40
_LEAST_SHARE = 1e-6
_MOST_CELLS = 1_000_000


class Spot(NamedTuple):
    """Something that the map shows."""

    section: str
    name: str
    shape: shapely.Geometry
    """In the frame."""
    row: int | None = None
    """Among all the rows of people."""

    def middle(self, study: Study, plane: Plane) -> list[float]:
        """The middle of its box on the page, which tells it from others of its name."""
        points = plane.from_frame(shapely.get_coordinates(self.shape), study.frame)
        return ((points.min(axis=0) + points.max(axis=0)) / 2).tolist()


class Remark(NamedTuple):
    """A finding as the page lists it."""

    text: str
    finding: Finding
    spot: Spot | None


@dataclass(frozen=True)
class LiveSummary:
    verdict: str
    scope: str
    reasons: tuple[Remark, ...]
    expected: str
    fn: Picture
    people: TextTable
    distances: TextTable | None
    """None if no source can have legal distances."""
    has_limits: bool
    """Whether any source has a quantity to limit."""
    failing: dict[str, list[Any]]
    """For the map: rows, and the names and middles by which typed entries are known.

    The same is given of those that are too near, but accepted on risk.
    """


def without_slow_parts(assessment: Assessment, *, steady: bool = False) -> Assessment:
    """The same assessment, without uncertainty samples and without a very fine map."""
    study = replace(assessment.study, uncertainty=None)
    if study.map.cell and grid_for(study, assessment.scenarios).cells > _MOST_CELLS:
        study = replace(study, map=replace(study.map, cell=None))
    study = with_steady_map(study, assessment.scenarios) if steady else study
    return Assessment(replace(assessment.outcome, study=study), assessment.work)


def summary_of(assessment: Assessment, plane: Plane) -> LiveSummary:
    report, outcome = ReportContext(assessment), assessment.outcome
    failing = np.union1d(rows_over_limit(outcome), rows_too_near(outcome))
    accepted = np.setdiff1d(rows_too_near(outcome, "accepted"), failing)
    expected = typeset(expected_fatalities_in_words(assessment))
    if assessment.study.uncertainty:
        expected += " The uncertainty is sampled only for downloads."
    has_distances = any(source.KIND.legal_reach for source in assessment.study.sources)
    return LiveSummary(
        assessment.verdict,
        assessment.scope,
        _remarks(assessment.study, outcome.reasons, are_joined=False),
        expected,
        small_fn_picture(report),
        most_exposed_in_brief(report, _MOST_ROWS),
        distances_in_brief(outcome.distances) if has_distances else None,
        any(source.licensed_amount() for source in assessment.study.sources),
        {
            "rows": failing.tolist(),
            "marks": _marks(assessment.study, failing[:2000], plane),
            "accepted": accepted.tolist(),
            "acceptedMarks": _marks(assessment.study, accepted[:2000], plane),
        },
    )


def warnings_of(assessment: Assessment) -> tuple[Remark, ...]:
    return _remarks(assessment.study, assessment.all_warnings, are_joined=True)


def spots_near(study: Study, plane: Plane, at: Sequence[float], within: float) -> list[Spot]:
    """What lies `within` metres of a point on the page. The small go before what holds them."""
    point = shapely.Point(plane.to_frame(at, study.frame)[0])
    rows = np.flatnonzero(shapely.dwithin(study.people.column("geometry"), point, within))
    spots = [*_people_spots(study, rows[:50].tolist())]
    spots += [each for each in _other_spots(study) if shapely.dwithin(each.shape, point, within)]

    def rank(spot: Spot) -> tuple[float, float]:
        return round(shapely.area(spot.shape), -3), shapely.distance(spot.shape, point)

    return sorted(spots, key=rank)


def _people_spots(study: Study, rows: Sequence[int]) -> Iterator[Spot]:
    ends = np.cumsum([len(getattr(study.people, section)) for section in PEOPLE])
    for row in rows:
        number = int(np.searchsorted(ends, row, side="right"))
        own = getattr(study.people, PEOPLE[number])
        at = row - ends[number] + len(own)
        yield Spot(PEOPLE[number], own.name[at], own.geometry[at], int(row))


def _other_spots(study: Study) -> Iterator[Spot]:
    for source in study.sources:
        yield Spot(source.KIND.section, source.name, next(iter(source.marks())).shape)
    yield from (Spot("barriers", e.name, shapely.LineString(e.path)) for e in study.barriers)
    yield from (Spot("assets", each.name, each.geometry) for each in study.assets)


def _marks(study: Study, rows: Index, plane: Plane) -> list[Any]:
    shapes = study.people.column("geometry")[rows]
    boxes = shapely.bounds(shapely.transform(shapes, lambda xy: plane.from_frame(xy, study.frame)))
    middles = ((boxes[:, :2] + boxes[:, 2:]) / 2).round(2).tolist()
    return list(zip(study.people.column("name")[rows].tolist(), middles, strict=True))


def _remarks(study: Study, findings: Sequence[Finding], *, are_joined: bool) -> tuple[Remark, ...]:
    """Those that are joined into one sentence lead to the place of the first."""
    names = study.people.column("name")
    others = {each.name: each for each in reversed([*_other_spots(study)])}

    def spot_of(finding: Finding) -> Spot | None:
        rows = np.flatnonzero(names == finding.subject)[:1].tolist() if finding.subject else []
        found = others.get(finding.subject) or next(_people_spots(study, rows), None)
        return found or others.get(finding.source)

    groups: dict[object, list[Finding]] = {}
    for each in findings:
        groups.setdefault(replace(each, subject="") if are_joined else each, []).append(each)
    found: list[Remark] = []
    for group in groups.values():
        said = sentences(group)
        for words, finding in zip(said, group, strict=False):
            spot = spot_of(finding) if len(found) < MOST_REMARKS else None
            found.append(Remark(without_toml(words), finding, spot))
    return tuple(found)


def risk_at_point(
    assessment: Assessment, plane: Plane, at: Sequence[float], spots: Sequence[Spot]
) -> dict[str, Any]:
    """The risk at a point on the page, and that of the people among `spots`."""
    study = assessment.study
    x, y = plane.to_frame(at, study.frame)[0]
    splits = {each: split_at(assessment.scenarios, x, y, each) for each in study.map.surroundings}
    totals = {name: sum(sum(c.values()) for c in split.values()) for name, split in splits.items()}
    worst = max(totals, key=totals.__getitem__)
    parts = [(risk, source, c) for source, by in splits[worst].items() for c, risk in by.items()]
    total, ranked = totals[worst], sorted(parts, reverse=True)
    shown = [part for part in ranked[:6] if part[0] >= _LEAST_SHARE * total]
    rest = len(ranked) - len(shown)
    notes = [f"{name}: {numbers.risk(risk)}" for name, risk in totals.items() if name != worst]
    return {
        "title": f"{numbers.risk(total)} a year" if total else "Beyond the models' reach",
        "about": (f"{numbers.one_in(total)}, for" if total else "For")
        + f" someone always here, {worst}"
        + (f" ({'; '.join(notes)})." if notes and total else "."),
        "parts": [
            {
                "name": f"{source}, {cause}",
                "risk": numbers.risk(risk),
                "share": risk / total,
                "percent": numbers.percent(risk / total),
                "colour": CAUSES[cause].colour,
            }
            for risk, source, cause in shown
        ],
        "notes": [
            *[f"And {numbers.counted(rest, 'smaller part')}."] * bool(rest),
            *(f"Left out: {without_toml(gap.text)}" for gap in assessment.outcome.gaps[:2]),
            *_about_rows(assessment, [s.row for s in spots if s.row is not None][:2]),
            "x {}, y {}".format(*plane.to_typed(at)),
        ],
    }


def _about_rows(assessment: Assessment, rows: Sequence[int]) -> list[str]:
    people = assessment.study.people
    over, near = rows_over_limit(assessment.outcome), rows_too_near(assessment.outcome)
    heads = np.append(people.places.people, people.areas.people)
    return [
        f"{people.column('name')[row]} ({people.column('kind')[row]}"
        + (
            f", {numbers.counted(round(heads[row], 1), 'person', 'people')}"
            if row < len(heads)
            else ""
        )
        + f"): individual risk {numbers.risk(assessment.risk.individual[row])}"
        + ", which is over its limit" * (row in over)
        + "."
        + " It is within a legal distance." * (row in near)
        for row in rows
    ]
