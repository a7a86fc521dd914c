"""An assessment in the words, tables and figures that the page shows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from blastrisk import numbers
from blastrisk.arrays import Index, is_over
from blastrisk.assessment.assessment import Assessment
from blastrisk.assessment.mapping import grid_for
from blastrisk.distances.distance_table import DistanceCheck
from blastrisk.errors import counted
from blastrisk.findings import sentences
from blastrisk.hazards.causes import CAUSES
from blastrisk.report.figures import fn
from blastrisk.report.figures.canvas import drawing, new_figure, to_svg
from blastrisk.risk.breakdown import split_at
from blastrisk.risk.criteria.risk_checks import row_limits
from blastrisk.sentences import typeset
from blastrisk.web.layers import failing_rows
from blastrisk.web.plane import Plane

_MOST_ROWS = 40
_MOST_CELLS = 1_000_000


@dataclass(frozen=True)
class Grid:
    """A table of text."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    failing: Sequence[int] = ()
    note: str = ""


@dataclass(frozen=True)
class Summary:
    word: str
    scope: str
    reasons: tuple[str, ...]
    expected: str
    fn_svg: str
    people: Grid
    distances: Grid | None
    """None for a site without stores."""
    failing: dict[str, list[Any]]
    """For the map: rows, and the names by which typed entries are known."""


def lightened(assessment: Assessment) -> Assessment:
    """Without what only a report has time for: uncertainty samples, and a very fine map."""
    study = replace(assessment.study, uncertainty=None)
    if study.map.cell:
        grid = grid_for(study, assessment.scenarios)
        if grid.rows * grid.columns > _MOST_CELLS:
            study = replace(study, map=replace(study.map, cell=None))
    return Assessment(replace(assessment.outcome, study=study), assessment.work)


def summary_of(assessment: Assessment) -> Summary:
    people, failing = assessment.study.people, failing_rows(assessment)
    among = counted(round(people.head_count), "person", "people")
    among += f" and {counted(len(people.routes), 'route')}" if len(people.routes) else ""
    expected = f"{numbers.risk(assessment.expected_fatalities)} a year, among {among}."
    if not people.is_occupied().any():
        expected = f"{numbers.NOT_ASSESSED}."
    elif not assessment.expected_fatalities:
        expected = f"none, since {among} are {numbers.BEYOND_REACH}."
    if assessment.study.uncertainty:
        expected += " The uncertainty is sampled only for downloads."
    return Summary(
        assessment.verdict,
        assessment.scope,
        tuple(map(typeset, assessment.reasons)),
        f"Expected fatalities: {expected}",
        _fn_svg(assessment),
        _people(assessment),
        _distances(assessment.outcome.distances) if assessment.study.stores else None,
        {"rows": failing.tolist(), "names": people.column("name")[failing[:2000]].tolist()},
    )


def warnings_of(assessment: Assessment) -> tuple[str, ...]:
    return tuple(map(typeset, sentences(assessment.all_warnings)))


def explained(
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
            *([f"And {counted(len(ranked) - 6, 'smaller part')}."] if len(ranked) > 6 else []),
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
        + (f", {counted(round(heads[row], 1), 'person', 'people')}" if row < len(heads) else "")
        + f"): individual risk {numbers.risk(assessment.risk.individual[row])}."
        for row in rows
    ]


def _people(assessment: Assessment) -> Grid:
    values, limits = row_limits(assessment.study.criteria, assessment.risk)
    ratios, names = values / limits, assessment.study.people.column("name")
    order = np.lexsort((-values, -np.nan_to_num(ratios)))[:_MOST_ROWS]
    rows = [
        (
            names[row],
            numbers.risk(values[row]),
            "no limit" if np.isnan(ratios[row]) else numbers.of_limit(ratios[row]),
        )
        for row in order
    ]
    failing = np.flatnonzero(is_over(ratios[order], 1.0)).tolist()
    note = f"The {len(rows)} nearest their limit, of {len(names):,}." * (len(names) > len(rows))
    return Grid(("Who", "Risk a year", "Of the limit"), rows, failing, note)


def _distances(pairs: DistanceCheck | None) -> Grid:
    header = ("From, to", "Required", "Actual", "Status")
    if pairs is None:
        return Grid(header, [], note="None are checked. Choose rules in the settings.")
    rows = []
    for n in range(min(len(pairs), _MOST_ROWS)):
        required, actual = pairs.required_m[n], pairs.actual_m[n]
        digits = int(abs(required - actual) < 2)
        lengths = numbers.metres(required, digits), numbers.metres(actual, digits)
        rows.append(
            (f"{pairs.store[n]} to {pairs.site[n]} ({pairs.rules[n]})", *lengths, pairs.status[n])
        )
    counts = ", ".join(f"{count:,} {status}" for status, count in pairs.counts.items() if count)
    shown = f" The {len(rows)} tightest are listed." * (sum(pairs.counts.values()) > len(rows))
    failing = np.flatnonzero(pairs.status[:_MOST_ROWS] == "violated").tolist()
    return Grid(header, rows, failing, f"Pairs: {counts or 'none'}.{shown}")


def _fn_svg(assessment: Assessment) -> str:
    with drawing():
        figure = new_figure(84, 62)
        axes = figure.add_axes((0.16, 0.17, 0.8, 0.8))
        fn.frame_fn(axes, [assessment.fn], [assessment.study.criteria])
        fn.add_curve(axes, assessment.fn, "This site", zorder=3)
        axes.legend(loc="upper right")
        return to_svg(figure, "fn")
