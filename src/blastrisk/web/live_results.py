"""The results that the workbench shows after each edit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from blastrisk import numbers
from blastrisk.arrays import Index
from blastrisk.assessment.assessment import Assessment
from blastrisk.assessment.mapping import grid_for
from blastrisk.findings import sentences
from blastrisk.hazards.causes import CAUSES
from blastrisk.report.figures.result_layers import rows_over_limit, rows_too_near
from blastrisk.report.views.blocks import Picture, TextTable
from blastrisk.report.views.legal_distances import distances_in_brief
from blastrisk.report.views.report_context import ReportContext
from blastrisk.report.views.risk_to_people import most_exposed_in_brief, small_fn_picture
from blastrisk.report.views.summaries import expected_fatalities_in_words
from blastrisk.risk.breakdown import split_at
from blastrisk.sentences import typeset
from blastrisk.web.plane import Plane

_MOST_ROWS = 40
_MOST_CELLS = 1_000_000


@dataclass(frozen=True)
class LiveSummary:
    verdict: str
    scope: str
    reasons: tuple[str, ...]
    expected: str
    fn: Picture
    people: TextTable
    distances: TextTable | None
    """None if no source can have legal distances."""
    failing: dict[str, list[Any]]
    """For the map: rows, and the names by which typed entries are known."""


def without_slow_parts(assessment: Assessment) -> Assessment:
    """The same assessment, without uncertainty samples and without a very fine map."""
    study = replace(assessment.study, uncertainty=None)
    if study.map.cell:
        grid = grid_for(study, assessment.scenarios)
        if grid.rows * grid.columns > _MOST_CELLS:
            study = replace(study, map=replace(study.map, cell=None))
    return Assessment(replace(assessment.outcome, study=study), assessment.work)


def summary_of(assessment: Assessment) -> LiveSummary:
    report, outcome = ReportContext(assessment), assessment.outcome
    failing = np.union1d(rows_over_limit(outcome), rows_too_near(outcome))
    expected = typeset(expected_fatalities_in_words(assessment))
    if assessment.study.uncertainty:
        expected += " The uncertainty is sampled only for downloads."
    has_distances = any(source.KIND.legal_reach for source in assessment.study.sources)
    return LiveSummary(
        assessment.verdict,
        assessment.scope,
        assessment.reasons,
        expected,
        small_fn_picture(report),
        most_exposed_in_brief(report, _MOST_ROWS),
        distances_in_brief(outcome.distances) if has_distances else None,
        {"rows": failing.tolist(), "names": report.names[failing[:2000]].tolist()},
    )


def warnings_of(assessment: Assessment) -> tuple[str, ...]:
    return tuple(sentences(assessment.all_warnings))


def risk_at_point(
    assessment: Assessment, plane: Plane, at: Sequence[float], within: float
) -> dict[str, Any]:
    """The risk at a point on the page, and that of whatever lies `within` metres of it."""
    study = assessment.study
    x, y = plane.to_frame(at, study.frame)[0]
    splits = {each: split_at(assessment.scenarios, x, y, each) for each in study.map.surroundings}
    totals = {name: sum(sum(c.values()) for c in split.values()) for name, split in splits.items()}
    worst = max(totals, key=totals.__getitem__)
    parts = [(risk, source, c) for source, by in splits[worst].items() for c, risk in by.items()]
    total, ranked = totals[worst], sorted(parts, reverse=True)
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
            for risk, source, cause in ranked[:6]
        ],
        "notes": [
            *(
                [f"And {numbers.counted(len(ranked) - 6, 'smaller part')}."]
                if len(ranked) > 6
                else []
            ),
            *(f"Left out: {typeset(gap.text)}" for gap in assessment.outcome.gaps[:2]),
            *_about_rows(assessment, _rows_near(assessment, x, y, within)),
            "x {}, y {}".format(*plane.to_typed(at)),
        ],
    }


def _rows_near(assessment: Assessment, x: float, y: float, within: float) -> Index:
    gaps = shapely.distance(assessment.study.people.column("geometry"), shapely.Point(x, y))
    near = np.flatnonzero(gaps <= within)
    return near[np.argsort(gaps[near], kind="stable")][:2]


def _about_rows(assessment: Assessment, rows: Index) -> list[str]:
    people = assessment.study.people
    heads = np.append(people.places.people, people.areas.people)
    return [
        f"{people.column('name')[row]} ({people.column('kind')[row]}"
        + (
            f", {numbers.counted(round(heads[row], 1), 'person', 'people')}"
            if row < len(heads)
            else ""
        )
        + f"): individual risk {numbers.risk(assessment.risk.individual[row])}."
        for row in rows
    ]
