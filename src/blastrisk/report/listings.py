"""The tables of an assessment that need no map. Keys carry SI units; risks are per year."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import shapely

from blastrisk.arrays import Objects, is_over
from blastrisk.assessment.assessment import Assessment
from blastrisk.report.listing import Column, Listing, column
from blastrisk.risk.criteria.risk_checks import row_limits
from blastrisk.risk.people import Places, Routes

_EXPECTED = "expected_fatalities", "Expected fatalities (per year)"
_OK = {"met": True, "not applicable": True, "violated": False}


def people_listings(assessment: Assessment) -> Iterator[Listing]:
    risk, people = assessment.risk, assessment.study.people
    judged, limits = row_limits(assessment.study.criteria, risk)
    is_judged = np.isfinite(limits) & people.is_occupied()
    fails = is_judged & is_over(judged, limits)
    ok = np.where(is_judged, ~fails, np.array(None))
    tables: dict[str, Places | Routes] = vars(people)
    for key, table in tables.items():
        rows = getattr(risk.layout, key)
        columns = [
            column("name", "Name", table.name),
            column("individual_risk", "Individual risk (per year)", risk.individual[rows]),
            column(*_EXPECTED, risk.expected[rows]),
            column("limit", "Limit", limits[rows]),
            column("ok", "Within the limit", ok[rows]),
            column("party", "Party", table.party),
            column("kind", "Kind", table.kind),
            column("surroundings", "Surroundings", table.surroundings),
            *_head_count(table),
            column("row", "Number in the study", np.arange(1, len(table) + 1)),
        ]
        if any(each.exercises for each in assessment.scenarios):
            title = "Individual risk from rounds (per exercise)"
            columns.insert(2, column("risk_per_exercise", title, risk.per_exercise[rows]))
        if isinstance(table, Places):
            columns.extend(_position(assessment, risk.worst.x[rows], risk.worst.y[rows]))
        order = np.lexsort((-risk.individual[rows], ~fails[rows]))
        yield Listing(key, key.title(), columns, table.geometry, table.own_columns, order)


def _head_count(table: Places | Routes) -> list[Column]:
    if isinstance(table, Places):
        return [column("people", "People", table.people)]
    return [
        column("traffic", "Traffic at its busiest (per day)", table.traffic.max(axis=1)),
        column("length_m", "Length (m)", shapely.length(table.geometry)),
    ]


def _position(assessment: Assessment, x: Objects, y: Objects) -> list[Column]:
    x, y = assessment.study.frame.to_crs(x, y)
    return [column("x", "x", x.round(2)), column("y", "y", y.round(2))]


def source_listing(assessment: Assessment) -> Listing:
    study = assessment.study
    rows = [
        (each.name, each.KIND.noun, sum(neq for _, neq in each.stock) or np.nan, *each.position)
        for each in study.sources
    ]
    names, kinds, neq, x, y = map(np.array, zip(*rows, strict=True))
    yearly = dict.fromkeys(names, 0.0)
    for each in assessment.scenarios:
        yearly[each.sources[0]] += each.yearly
    by_source = assessment.risk.by_source()
    columns = [
        column("name", "Name", names),
        column("kind", "Kind", kinds),
        column("neq_kg", "Licensed quantity (kg)", neq),
        column("frequency", "Accidents or rounds (per year)", list(yearly.values())),
        column(*_EXPECTED, [sum(by_source[name].values(), 0.0) for name in names]),
        *_position(assessment, x, y),
    ]
    theirs = [dict(source.own_columns) for source in study.sources]
    keys = dict.fromkeys(key for own in theirs for key in own)
    own = {key: np.array([each.get(key) for each in theirs], dtype=object) for key in keys}
    return Listing("sources", "Sources", columns, np.asarray(shapely.points(x, y)), own)


def scenario_listing(assessment: Assessment) -> Listing:
    risks = assessment.risk.scenarios
    columns = [
        column("name", "Scenario", [each.scenario.name for each in risks]),
        column("source", "Source", [each.scenario.sources[0] for each in risks]),
        column("frequency", "Frequency (per year)", [each.scenario.yearly for each in risks]),
        column(*_EXPECTED, [each.expected_fatalities for each in risks]),
        *(
            column(cause, f"By {cause} (per year)", [r.by_cause.get(cause, 0.0) for r in risks])
            for cause in assessment.risk.by_cause()
        ),
    ]
    return Listing("scenarios", "Scenarios", columns)


def fn_listing(assessment: Assessment) -> Listing:
    columns = [
        column("n", "Deaths, n", np.arange(1, len(assessment.fn) + 1)),
        column("frequency", "Frequency of n or more (per year)", assessment.fn),
    ]
    return Listing("fn", "F-N curve", columns)


def check_listing(assessment: Assessment) -> Listing:
    names = assessment.study.people.column("name")

    def where(row: int | None) -> str | None:
        return None if row is None else names[row]

    titles = {
        "criterion": "Criterion",
        "status": "Status",
        "value": "Value",
        "limit": "Limit",
        "unit": "Unit",
        "at": "At",
        "deaths": "At this many deaths",
    }
    rows = [
        (c.label, c.status, c.value, c.limit, c.unit, where(c.row), c.deaths)
        for c in assessment.outcome.checks
    ]
    return listing_of("checks", "Criteria", titles, rows)


def distance_listing(assessment: Assessment) -> Listing:
    pairs = assessment.outcome.distances
    if pairs is None:
        return listing_of("distances", "Distances", {"rules": "Rules"}, [])
    required = np.where(pairs.status == "not applicable", 0.0, pairs.required_m)
    columns = [
        column("rules", "Rules", pairs.rules),
        column("store", "Store", pairs.store),
        column("site", "Site", pairs.site),
        column("required_m", "Required (m)", required),
        column("actual_m", "Actual (m)", pairs.actual_m),
        column("ok", "Met", np.array(list(map(_OK.get, pairs.status)), dtype=object)),
        column("status", "Status", pairs.status),
        column("exposure", "Taken as", pairs.exposure),
        column("sector", "Sector", pairs.sector),
        *(
            column(f"{effect}_m", f"{effect.title()} (m)", part)
            for effect, part in pairs.parts.items()
        ),
        column("governing", "Governing formula", pairs.governing),
        column("reason", "Remark", pairs.reason),
    ]
    return Listing("distances", "Distances", columns)


def damage_listing(assessment: Assessment) -> Listing:
    titles = {
        "scenario": "Scenario",
        "frequency": "Frequency (per year)",
        "eardrum_injuries": "Eardrum injuries (per accident)",
        "broken_windows_old": "Buildings with broken windows, if old (per accident)",
        "broken_windows_new": "Buildings with broken windows, if new (per accident)",
        "collapsed_buildings": "Collapsed buildings (per accident)",
    }
    found = assessment.damage.scenarios if assessment.damage else ()
    rows = [(each.scenario, each.frequency, *asdict(each.per_event).values()) for each in found]
    return listing_of("damage", "Injury and damage", titles, rows)


def ring_listing(assessment: Assessment) -> Listing:
    """The widest first, so that a GIS draws the others over it."""
    rings = sorted(assessment.damage.rings if assessment.damage else (), key=lambda r: r.pressure)
    titles = {
        "source": "Source",
        "pressure_pa": "Overpressure (Pa)",
        "radius_m": "Radius (m)",
        "meaning": "Meaning",
    }
    rows = [(ring.source, ring.pressure, ring.radius, ring.meaning) for ring in rings]
    shapes = [ring.shape for ring in rings]
    return listing_of("overpressure_rings", "Overpressure rings", titles, rows, shapes)


def listing_of(
    key: str,
    title: str,
    titles: dict[str, str],
    rows: Sequence[Sequence[Any]],
    shapes: Sequence[shapely.Geometry] | None = None,
) -> Listing:
    """From rows, for the short tables."""
    columns = [
        Column(name, heading, np.array([row[number] for row in rows], dtype=object))
        for number, (name, heading) in enumerate(titles.items())
    ]
    return Listing(key, title, columns, None if shapes is None else np.array(shapes, dtype=object))
