"""Findings that hold where someone stands on a source's ground, such as its line of fire."""

from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from dataclasses import replace

import numpy as np
import shapely

from blastrisk.arrays import Index, is_over
from blastrisk.findings import Finding
from blastrisk.hazards.scenario import spread_over
from blastrisk.hazards.source import GroundFinding
from blastrisk.risk.criteria.risk_checks import row_limits, row_measures
from blastrisk.risk.engine import Risk
from blastrisk.risk.individual_risk import time_on_each_metre
from blastrisk.study.study import Study


def on_occupied_ground(
    study: Study, risk: Risk, grounds: Iterable[GroundFinding]
) -> Iterator[Finding]:
    for finding, ground, during, frequency in grounds:
        rows = rows_on(study, ground, during)
        if frequency is not None and len(rows) and not study.criteria.has_societal_limit:
            rows = _could_pass_their_limit(study, risk, rows, ground, frequency)
        yield from at_sites(finding, rows, study)


def _could_pass_their_limit(
    study: Study, risk: Risk, rows: Index, ground: shapely.Geometry, frequency: float
) -> Index:
    """If all who are on the ground were killed so often. A traveller is there only in passing."""
    values, limits = row_limits(study.criteria, risk)
    routes, share = risk.layout.routes, np.ones(len(values))
    metres = shapely.length(shapely.intersection(study.people.routes.geometry, ground)).sum()
    share[routes] = metres * time_on_each_metre(study.people).max(axis=1)
    share[row_measures(study.criteria, risk) == "location"] = 1.0
    return rows[is_over(values + frequency * share, limits)[rows]]


def rows_on(study: Study, ground: shapely.Geometry, during: Sequence[str] = ()) -> Index:
    """The rows on some ground that have anyone in them during these situations."""
    people = study.people
    tables, routes = (people.places, people.areas), people.routes
    use = [*(each.presence + each.most_exposed for each in tables), routes.traffic + routes.passes]
    active = np.array(spread_over(1.0, study.situations, during)) > 0
    rows = np.flatnonzero(np.concatenate(use)[:, active].any(axis=1) & people.is_occupied())
    # On a copy: Shapely indexes the shape in place, which threads must not share.
    shapely.prepare(ground := copy(ground))
    return rows[shapely.intersects(ground, people.column("geometry")[rows])]


def at_sites(finding: Finding, rows: Index, study: Study) -> Iterator[Finding]:
    """The finding with these rows as its `sites`. A site that a waiver names gets its own."""
    names = list(dict.fromkeys(study.people.column("name")[rows])) if len(rows) else []
    named = {waiver.site for waiver in study.waivers} if finding.decides else set()
    rest = tuple(name for name in names if name not in named)
    for sites in filter(None, [*((name,) for name in names if name in named), rest]):
        yield replace(finding, subject=sites[0], values=(*finding.values, ("sites", sites)))
