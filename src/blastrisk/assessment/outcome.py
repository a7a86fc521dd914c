"""One quick pass from a study to its verdict, with no map. Limits and samples repeat it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from blastrisk.assessment.carriageways import both_ways
from blastrisk.assessment.ranges import range_gaps
from blastrisk.assessment.verdict import Verdict, decide
from blastrisk.distances.distance_check import check_distances, too_close
from blastrisk.distances.distance_table import DistanceCheck
from blastrisk.distances.exposed_sites import Sites
from blastrisk.distances.waivers import ANY, Waiver
from blastrisk.hazards.scenario import Gap, Hazard, Scenario, scenarios_in
from blastrisk.hazards.site import site_hazards
from blastrisk.hazards.stores.depot import Depot
from blastrisk.hazards.stores.store import Store
from blastrisk.risk.criteria.risk_checks import Check, check_risk
from blastrisk.risk.engine import Risk, compute_risk
from blastrisk.risk.people import People, Places, Routes
from blastrisk.risk.sampling.layout import Layout
from blastrisk.risk.work_plan import QUIETLY, WorkPlan
from blastrisk.sentences import in_short
from blastrisk.study.edits import is_read_far_enough
from blastrisk.study.study import Study

_UNREAD = Gap(
    "People are not assessed beyond the part of a large file that was read, which this much would "
    "reach: give the study larger quantities, and more is read."
)


@dataclass(frozen=True, eq=False)
class Outcome:
    study: Study
    hazards: tuple[Hazard, ...]
    together: Mapping[str, tuple[Store, ...]]
    """For each store, all that explode with it."""
    scenarios: tuple[Scenario, ...]
    risk: Risk
    checks: tuple[Check, ...]
    distances: DistanceCheck | None
    """None where no rule set is chosen, or there is no store to check."""
    gaps: tuple[Gap, ...]
    """What the risk could not assess, and no waiver clears."""
    waived: tuple[tuple[Gap, Waiver], ...]
    verdict: Verdict


def evaluate(
    study: Study,
    work: WorkPlan = QUIETLY,
    layout: Layout | None = None,
    *,
    for_verdict: bool = False,
) -> Outcome:
    """An earlier `layout` may be given if no shape, position or bearing has changed since.

    `for_verdict` leaves the F-N curve empty unless the criteria need it.
    """
    with_fn = not for_verdict or bool(study.criteria.fn or study.criteria.perceived_risk.limit)
    depot = depot_of(study)
    hazards = tuple(site_hazards(depot, study.clouds, study.lanes))
    scenarios = scenarios_in(hazards, study.situations)
    risk = compute_risk(scenarios, study.people, study.situations, work, layout, with_fn)
    checks = check_risk(study.criteria, risk)
    distances = None
    if study.rule_sets and study.stores:
        sites = sites_of(study.people)
        distances = check_distances(study.rule_sets, study.stores, sites, study.waivers)
    found = [gap for hazard in hazards for gap in hazard.gaps()]
    found += [*range_gaps(study), *_unjudged(study, checks)]
    cleared = [(gap, _waiver_for(gap, study.waivers)) for gap in found]
    gaps = tuple(gap for gap, waiver in cleared if waiver is None)
    gaps += () if is_read_far_enough(study) else (_UNREAD,)
    waived = tuple((gap, waiver) for gap, waiver in cleared if waiver is not None)
    verdict = decide(study, checks, distances, gaps)
    together = depot.together
    return Outcome(
        study, hazards, together, scenarios, risk, checks, distances, gaps, waived, verdict
    )


def depot_of(study: Study) -> Depot:
    close = frozenset(too_close(study.rule_sets, study.stores)) if study.rule_sets else None
    return Depot(study.stores, study.barriers, study.models, close)


def scenarios_of(study: Study) -> tuple[Scenario, ...]:
    """For a map or a point, which need no people."""
    hazards = site_hazards(depot_of(study), study.clouds, study.lanes)
    return scenarios_in(hazards, study.situations)


def sites_of(people: People) -> Sites:
    """Rows in the same order as the risk's: places, areas, routes."""
    return _sites(people.places, people.areas, people.routes)


@lru_cache(maxsize=2)
def _sites(places: Places, areas: Places, routes: Routes) -> Sites:
    people, fixed = People(places, areas, routes), np.zeros(len(places) + len(areas))
    return Sites(
        name=people.column("name"),
        geometry=people.column("geometry"),
        kind=people.column("kind"),
        party=people.column("party"),
        people=np.concatenate([places.people, areas.people, np.zeros(len(routes))]),
        traffic=np.append(fixed, both_ways(routes)),
        occupants=np.append(fixed, routes.occupants),
        protection=np.concatenate([places.protection, areas.protection, [""] * len(routes)]),
    )


def _unjudged(study: Study, checks: tuple[Check, ...]) -> Iterator[Gap]:
    """People for whom the criteria set no limit. Those that a waiver names are kept apart."""
    named = {waiver.site for waiver in study.waivers}
    for check in checks:
        if check.status == "not assessed" and check.rows is not None:
            names = study.people.column("name")[check.rows]
            lacks = f'"{study.criteria.name}" sets no yearly limit for'
            for name in dict.fromkeys(name for name in names if name in named):
                yield Gap(f"{check.label}, is not assessed: {lacks} {name}.", site=name)
            if rest := [name for name in names if name not in named]:
                yield Gap(f"{check.label}, is not assessed: {lacks} {in_short(rest)}.")


def _waiver_for(gap: Gap, waivers: tuple[Waiver, ...]) -> Waiver | None:
    fitting = (w for w in waivers if w.store in (ANY, gap.source) and w.site in (ANY, gap.site))
    return next(fitting, None)
