"""Where a pass rests on how little time people spend in danger, which the study has not shown."""

from collections.abc import Iterator

import numpy as np

from blastrisk.arrays import is_over
from blastrisk.assessment.findings.ground_findings import at_sites
from blastrisk.findings import Finding
from blastrisk.hazards.ranges.lane import Lane
from blastrisk.risk.breakdown import split_of_rows
from blastrisk.risk.criteria.risk_checks import row_limits, row_measures
from blastrisk.risk.engine import Risk, compute_risk
from blastrisk.risk.individual_risk import travellers_risk
from blastrisk.study.study import Study


def on_unjudged_travellers(study: Study, risk: Risk) -> Iterator[Finding]:
    """The routes that have traffic but no `passes`, where one pass a day is over the limit."""
    routes, rows = study.people.routes, risk.layout.routes
    if routes.passes.any(axis=1).all():
        return
    travellers = routes.traffic @ list(study.situations.values()) * routes.occupants
    on_each_piece = risk.expected[rows] / np.maximum(travellers, 1e-300)
    of_daily_pass = travellers_risk(study.people, risk.layout, on_each_piece)[0] * (travellers > 0)
    is_timed = row_measures(study.criteria, risk)[rows] == "individual"
    would_fail = is_timed & is_over(of_daily_pass, row_limits(study.criteria, risk)[1][rows])
    unjudged = np.flatnonzero(would_fail & ~routes.passes.any(axis=1))
    yield from at_sites(Finding.of("travellers-not-judged"), unjudged + rows.start, study)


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
