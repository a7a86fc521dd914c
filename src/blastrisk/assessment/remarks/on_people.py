"""Warnings about how a study has described its people."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import shapely

from blastrisk.arrays import is_over
from blastrisk.assessment.outcome import Outcome
from blastrisk.findings import Finding
from blastrisk.hazards.scenario import within
from blastrisk.risk.criteria.risk_checks import row_limits, row_measures

_CROWD = 50
# So many rows come from a map layer, not from a list of the neighbours that there are.
_A_LAYER = 200


def people_findings(outcome: Outcome) -> Iterator[Finding]:
    people, risk = outcome.study.people, outcome.risk
    places, names = people.places, people.column("name")
    thinned = ((places.presence > 0) & (places.presence < 0.5)).any(axis=1)
    if len(crowds := places.name[thinned & (places.people > _CROWD)]):
        yield _at("thinned-crowd", crowds, crowd=_CROWD)
    over, is_occupied = is_over(*row_limits(outcome.study.criteria, risk)), people.is_occupied()
    if len(empty := names[over & ~is_occupied]):
        yield _at("empty-place-over-limit", empty)
    absent = np.concatenate([places.presence, people.areas.presence, people.routes.traffic]) == 0
    exposed = np.concatenate([risk.worst.time_there, people.routes.passes]) > 0
    is_timed = row_measures(outcome.study.criteria, risk) != "location"
    if len(doubtful := names[over & is_occupied & is_timed & (absent & exposed).any(axis=1)]):
        yield _at("absence-not-credited", doubtful)
    yield from _doubtful_credit(outcome)
    yield from _coverage(outcome)
    occurs = any(scenario.yearly for scenario in outcome.scenarios)
    if occurs and is_occupied.any() and not (risk.individual.any() or risk.expected.any()):
        yield Finding.of("nobody-harmed")


def _coverage(outcome: Outcome) -> Iterator[Finding]:
    people = outcome.study.people
    if len(shapes := np.append(people.places.geometry, people.areas.geometry)) < _A_LAYER:
        return
    box = tuple(shapely.total_bounds(shapes))
    if outside := [s.name for s in outcome.site.sources if not within(box, *np.array(s.position))]:
        yield _at("source-outside-data", outside)


def _doubtful_credit(outcome: Outcome) -> Iterator[Finding]:
    """Where a row is within its limit only because little time is spent there."""
    people, worst = outcome.study.people, outcome.risk.worst
    values, limits = row_limits(outcome.study.criteria, outcome.risk)
    passes, names = ~is_over(values, limits) & people.is_occupied(), people.column("name")
    fixed, routes = slice(len(worst.x)), outcome.risk.layout.routes

    presence = np.concatenate([people.places.presence, people.areas.presence])
    would_fail = is_over((worst.always_there * presence).sum(axis=1), limits[fixed])
    if len(rotating := names[fixed][passes[fixed] & would_fail]):
        yield _at("people-must-change", rotating)
    if len(unwalked := names[routes][~people.routes.passes.any(axis=1) & passes[routes]]):
        yield _at("no-passes", unwalked)


def _at(code: str, names: Iterable[str], **values: Any) -> Finding:
    sites = tuple(names)
    return Finding.of(code, sites[0], sites=sites, **values)
