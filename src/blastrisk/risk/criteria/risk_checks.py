"""A site's risk against a set of criteria."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from blastrisk.arrays import Array, Index, Mask, Objects, is_over
from blastrisk.hazards.scenario import Scenario
from blastrisk.risk.breakdown import Split, split_at, split_of_rows
from blastrisk.risk.criteria.sets import Criteria, FnLine, IndividualLimit
from blastrisk.risk.engine import Risk
from blastrisk.risk.people import PARTIES

Status = Literal["acceptable", "ALARP", "fail", "not assessed"]
Measure = Literal["individual", "location", "group", "fn", "far", "perceived"]

SITE_PARTIES = (1, 2)


@dataclass(frozen=True, eq=False)
class Check:
    """The result for one limit, at the row or the number of deaths that is worst beside it."""

    measure: Measure
    label: str
    """Which limit it is, in words. It is unique within a set of criteria."""
    status: Status
    value: float
    limit: float | None
    """None where it is not assessed."""
    unit: str = "a year"
    row: int | None = None
    deaths: int | None = None
    band: str = ""
    """What a set with bands calls this value."""
    rows: Index | None = None
    """All the rows that fail the limit, or that are not assessed."""
    party: int | None = None
    source: str = ""
    """For a limit on each kilometre: the transport whose route it is."""

    @property
    def ratio(self) -> float:
        return self.value / self.limit if self.limit else 0.0

    @property
    def is_societal(self) -> bool:
        """Whether it counts people together, rather than at one place, area or route."""
        return self.row is None


def check_risk(criteria: Criteria, risk: Risk) -> tuple[Check, ...]:
    return (*_individual_checks(criteria, risk), *societal_checks(criteria, risk))


def societal_checks(criteria: Criteria, risk: Risk) -> list[Check]:
    checks = [*_group_checks(criteria, risk)]
    for number, line in enumerate(criteria.fn, start=1):
        label = "F-N line" + (f" {number}" if len(criteria.fn) > 1 else "")
        if line.per == "site" and risk.kilometres:
            checks.append(fn_check(f"{label}, without transports", line, risk.fixed_fn()))
        else:
            checks.append(fn_check(label, line, risk.fn))
    checks += _kilometre_checks(criteria.fn_per_km, risk)
    if criteria.far is not None and (far := risk.far(SITE_PARTIES)) is not None:
        status = _status(far, criteria.far)
        label, unit = "FAR, first and second party", "deaths per 10⁸ hours"
        checks.append(Check("far", label, status, far, criteria.far, unit))
    if (aversion := criteria.perceived_risk).limit is not None:
        value = risk.perceived(aversion.exponent)
        status = _status(value, aversion.limit)
        checks.append(Check("perceived", "Perceived risk", status, value, aversion.limit))
    return checks


def row_limits(criteria: Criteria, risk: Risk) -> tuple[Array, Array]:
    """For each row, the risk that its limit applies to and that limit: NaN where it has none."""
    values, limits = risk.individual.copy(), np.full(len(risk.individual), np.nan)
    for _, rule, rows in _covered(criteria, risk):
        if rule is not None:
            values[rows], limits[rows] = _measured(rule, risk)[rows], rule.limit
    return values, limits


def over_limit_as(kind: str, criteria: Criteria, risk: Risk) -> Mask:
    """The rows that would be over their limit if all were of one kind."""
    over = np.zeros(len(risk.individual), dtype=bool)
    for _, rule, rows in _covered(criteria, risk, np.full(len(over), kind, dtype=object)):
        if rule is not None:
            over[rows] = is_over(_measured(rule, risk)[rows], rule.limit)
    return over


def row_measures(criteria: Criteria, risk: Risk) -> Objects:
    """For each row, the risk that `row_limits` gives: "individual", "location" or "exercise"."""
    measures = np.full(len(risk.individual), "individual", object)
    for _, rule, rows in _covered(criteria, risk):
        if rule is not None:
            measures[rows] = rule.measure if rule.per == "year" else rule.per
    return measures


def split_as_judged(
    criteria: Criteria, risk: Risk, rows: Sequence[int], scenarios: Sequence[Scenario] = ()
) -> list[Split]:
    """As `split_of_rows`, but of location risk for the rows that are judged by that."""
    scenarios, measures = (
        scenarios or [s.scenario for s in risk.scenarios],
        row_measures(criteria, risk),
    )
    splits = split_of_rows(risk, rows, scenarios) if rows else []
    for number, row in enumerate(rows):
        if measures[row] == "location":
            _, x, y, surroundings = risk.location
            splits[number] = split_at(scenarios, x[row], y[row], surroundings[row])
    return splits


def nearness(criteria: Criteria, risk: Risk) -> Array:
    """Each row's risk over its limit, to rank rows by. One with no limit is ranked by 10⁻⁶."""
    values, limits = row_limits(criteria, risk)
    return values / np.nan_to_num(limits, nan=1e-6)


def _covered(
    criteria: Criteria, risk: Risk, kinds: Objects | None = None
) -> Iterator[tuple[int, IndividualLimit | None, Mask]]:
    """The rows of each party under each of its limits."""
    party = risk.people.column("party")
    kind = risk.people.column("kind") if kinds is None else kinds
    for number in PARTIES:
        left = party == number
        rules = [rule for rule in criteria.individual if number in rule.parties]
        for rule in sorted(rules, key=lambda rule: not rule.kinds):
            rows = left & np.isin(kind, rule.kinds) if rule.kinds else left
            left = left & ~rows
            yield number, rule, rows
        yield number, None, left


def _individual_checks(criteria: Criteria, risk: Risk) -> Iterator[Check]:
    is_occupied = risk.people.is_occupied()
    fired = [each.scenario.exercises is not None for each in risk.scenarios]
    for party, rule, covered in _covered(criteria, risk):
        if not len(rows := np.flatnonzero(covered & is_occupied)):
            continue
        label = f"{rule.measure if rule else 'individual'} risk, {PARTIES[party]}".capitalize()
        if rule is not None and (rule.per == "year" or any(fired)):
            detail = [*rule.kinds, *(["per exercise"] if rule.per == "exercise" else [])]
            named = label + (f" ({', '.join(detail)})" if detail else "")
            yield replace(_against(named, rule, _measured(rule, risk), rows), party=party)
        # A limit for one exercise says nothing of stores and clouds.
        if rule is None or (rule.per == "exercise" and not all(fired)):
            worst = int(rows[risk.individual[rows].argmax()])
            value = float(risk.individual[worst])
            unjudged = Check("individual", label, "not assessed", value, None, row=worst, rows=rows)
            yield replace(unjudged, party=party)


def _measured(rule: IndividualLimit, risk: Risk) -> Array:
    if rule.measure == "location":
        return risk.location.risk
    return risk.individual if rule.per == "year" else risk.per_exercise


def _against(label: str, rule: IndividualLimit, values: Array, rows: Index) -> Check:
    worst = int(rows[values[rows].argmax()])
    value = float(values[worst])
    status, band = _status(value, rule.limit, rule.acceptable), ""
    if rule.acceptable or rule.intolerable:
        is_tolerated = not is_over(value, rule.intolerable or rule.limit)
        band = "intolerable" if not is_tolerated else "ALARP" if status == "fail" else status
    unit = "a year" if rule.per == "year" else "an exercise"
    failing = rows[is_over(values[rows], rule.limit)]
    return Check(rule.measure, label, status, value, rule.limit, unit, worst, None, band, failing)


def _group_checks(criteria: Criteria, risk: Risk) -> Iterator[Check]:
    for group in criteria.group:
        rows = np.isin(risk.people.column("party"), group.parties) & risk.people.is_occupied()
        if rows.any():
            value = float(risk.expected[rows].sum())
            yield Check("group", group.label, _status(value, group.limit), value, group.limit)


def _kilometre_checks(lines: Sequence[FnLine], risk: Risk) -> Iterator[Check]:
    for number, line in enumerate(lines, start=1):
        for route in risk.kilometres:
            label = "F-N line" + (f" {number}" if len(lines) > 1 else "")
            check = fn_check(f"{label}, worst km of {route.source}", line, route.highest())
            yield replace(check, source=route.source)


def fn_check(label: str, line: FnLine, fn: Array) -> Check:
    label += " (a guide value)" if line.guide else ""
    deaths = np.arange(line.start, max(len(fn), line.start) + 1.0)
    frequency = fn[line.start - 1 :] if len(fn) >= line.start else np.zeros(1)
    limits = line.at(deaths)
    worst = (frequency / limits).argmax()
    value, limit = float(frequency[worst]), float(limits[worst])
    acceptable = line.acceptable and limit * line.acceptable / line.frequency
    status = _status(value, limit, acceptable)
    band = "" if acceptable is None else "intolerable" if status == "fail" else status
    return Check("fn", label, status, value, limit, deaths=int(deaths[worst]), band=band)


def _status(value: float, limit: float, acceptable: float | None = None) -> Status:
    if is_over(value, limit):
        return "fail"
    return "ALARP" if acceptable is not None and is_over(value, acceptable) else "acceptable"
