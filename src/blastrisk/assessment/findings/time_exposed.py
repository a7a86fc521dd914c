"""Where a pass rests on how little time people spend in danger, which the study has not shown."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from blastrisk.arrays import Array, Mask, is_over
from blastrisk.assessment.findings.ground_findings import at_sites
from blastrisk.findings import Finding
from blastrisk.hazards.ranges.lane import Lane
from blastrisk.risk.breakdown import split_of_rows
from blastrisk.risk.criteria.risk_checks import row_limits, row_measures
from blastrisk.risk.engine import Risk, compute_risk
from blastrisk.risk.people import People
from blastrisk.study.study import Study


def on_unjudged_people(study: Study, risk: Risk) -> Iterator[Finding]:
    """The rows that count people at times when their most exposed one is never there, and that
    would be over their limit if one of those people were judged.
    """
    places, areas, routes = study.people.places, study.people.areas, study.people.routes
    missed = [
        *(_unjudged(each.presence, each.most_exposed) for each in (places, areas)),
        _unjudged(routes.traffic, routes.passes),
    ]
    is_missed = np.concatenate(missed).any(axis=1) & study.people.is_occupied()
    if not is_missed.any():
        return
    judged = People(
        replace(places, most_exposed=places.most_exposed + missed[0] * places.presence),
        replace(areas, most_exposed=areas.most_exposed + missed[1] * areas.presence),
        replace(routes, passes=routes.passes + missed[2]),
    )
    values, limits = row_limits(study.criteria, risk)
    would_fail = is_over(risk.sums.among(judged).yearly()[0], limits) & ~is_over(values, limits)
    is_timed = row_measures(study.criteria, risk) == "individual"
    rows, first_route = np.flatnonzero(is_missed & is_timed & would_fail), risk.layout.routes.start
    yield from at_sites(Finding.of("occupants-not-judged"), rows[rows < first_route], study)
    yield from at_sites(Finding.of("travellers-not-judged"), rows[rows >= first_route], study)


def _unjudged(counted: Array, judged: Array) -> Mask:
    """Rows × situations. A count that is the same at all times says nothing of any one of them."""
    is_told = (counted != counted[:, :1]).any(axis=1) | ~judged.any(axis=1)
    return (counted > 0) & (judged == 0) & is_told[:, None]


def on_untimed_firing(study: Study, risk: Risk) -> Iterator[Finding]:
    """The places and areas that would be over their limit if lanes with no `during` fired just
    when someone is there.
    """
    untimed = {lane.name for lane in study.of(Lane) if not lane.during}
    if not untimed or (risk.worst.time_there == 1).all():
        return
    people, fixed = study.people, slice(len(risk.worst.x))
    scenarios = [each.scenario for each in risk.scenarios if each.scenario.sources[0] in untimed]
    spread = compute_risk(scenarios, people, study.situations, layout=risk.layout, with_fn=False)
    is_yearly = np.append(people.places.most_exposed_is_yearly, people.areas.most_exposed_is_yearly)
    most = spread.worst.time_there.max(axis=1)
    at_worst = spread.worst.always_there.sum(axis=1) * np.where(is_yearly, most > 0, most)
    values, limits = (each[fixed] for each in row_limits(study.criteria, risk))
    # Neither location risk nor the risk of one exercise depends on the time spent there.
    counts_time = (row_measures(study.criteria, risk) == "individual") & people.is_occupied()
    ratios = (values + at_worst - spread.individual[fixed]) / limits
    gains = is_over(at_worst, spread.individual[fixed])
    if len(rows := np.flatnonzero(counts_time[fixed] & gains & is_over(ratios, 1.0))):
        rows = rows[np.argsort(-ratios[rows], kind="stable")]
        lane = next(iter(split_of_rows(spread, rows[:1])[0]))
        yield from at_sites(Finding.of("firing-all-year", source=lane), rows, study)
