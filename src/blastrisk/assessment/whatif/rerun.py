"""A large study cut down to the people who matter most, for work that repeats it many times."""

from dataclasses import replace

import numpy as np

from blastrisk.assessment.outcome import Outcome
from blastrisk.risk.criteria.risk_checks import nearness, row_limits
from blastrisk.risk.people import People
from blastrisk.study.study import Study

_NEAR_ITS_LIMIT = 0.2


def reduced(outcome: Outcome, rows: int) -> Study:
    """The study itself if it is small. Otherwise every route, and the places and areas that are
    nearest their limit, give the most expected deaths, or have the tightest legal distance.

    What is found on it is a guess about the whole study until that has been rerun.
    """
    study, risk = outcome.study, outcome.risk
    fixed = risk.layout.routes.start
    if fixed <= 3 * rows:
        return study
    kept = np.zeros(len(risk.expected), dtype=bool)
    for measure in (nearness(study.criteria, risk), risk.expected):
        kept[np.argsort(-measure[:fixed], kind="stable")[:rows]] = True
    if (pairs := outcome.distances) is not None:
        sites, first = np.unique(pairs.site_row[pairs.site_kind != "store"], return_index=True)
        kept[sites[np.argsort(first)[:rows]]] = True
    places = study.people.places.take(kept[risk.layout.places])
    areas = study.people.areas.take(kept[risk.layout.areas])
    return replace(study, people=People(places, areas, study.people.routes))


def without_safe_routes(study: Study, outcome: Outcome) -> Study:
    """Keeps those near their limit, at fault by a distance, or that give a tenth of the deaths."""
    risk = outcome.risk
    values, limits = row_limits(study.criteria, risk)
    kept = ~(values < _NEAR_ITS_LIMIT * limits) | (risk.expected > 0.1 * risk.expected_fatalities)
    if (pairs := outcome.distances) is not None:
        at_fault = np.isin(pairs.status, ("violated", "not assessed")) & (
            pairs.site_kind != "store"
        )
        kept[pairs.site_row[at_fault]] = True
    routes = study.people.routes.take(kept[risk.layout.routes])
    return replace(study, people=replace(study.people, routes=routes))
