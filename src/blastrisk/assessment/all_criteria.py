"""The site against every set of criteria, and beside the risks of everyday life."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from blastrisk.assessment.outcome import Outcome
from blastrisk.findings import Finding
from blastrisk.risk.criteria.risk_checks import SITE_PARTIES, Check, check_risk, societal_checks
from blastrisk.risk.criteria.sets import Criteria, built_in_sets
from blastrisk.risk.engine import Risk
from blastrisk.risk.people import PARTIES

SetOutcome = Literal["pass", "ALARP", "fail", "not assessed"]

EVERYDAY_RISKS = (
    ("Any cause, at working age", 1e-3),
    ("An accident at home", 3.6e-4),
    ("An accident at work", 2.5e-5),
)
"""The yearly chance of death."""
EVERYDAY_SOURCE = "Norway, as given in FFI-rapport 20/02981, section 2.2"


@dataclass(frozen=True)
class SetResult:
    """The site's result under one set of criteria. Legal distances are no part of a set."""

    name: str
    """Unique among the results."""
    criteria: Criteria
    is_chosen: bool
    """The study's own, which gives the verdict."""
    outcome: SetOutcome
    """Unless it fails, it is "not assessed" if anyone or any hazard could not be judged."""
    deciding: Check | None
    """The check nearest its limit or furthest over it, or else the one that is not assessed."""
    checks: tuple[Check, ...]


@dataclass(frozen=True)
class PartyRisk:
    party: int
    label: str
    people: float
    """The head count of its places and areas."""
    highest_risk: float
    """Individual risk a year."""
    row: int
    """Where that is."""
    expected_fatalities: float


@dataclass(frozen=True)
class AllCriteria:
    sets: tuple[SetResult, ...]
    """The study's own first."""
    parties: tuple[PartyRisk, ...]
    """Only those that have people."""
    far: float | None
    """Deaths per 10⁸ hours of the first and second party; None if the study has neither."""
    perceived_risk: float
    """Σ f·N^`aversion`, a year."""
    aversion: float
    everyday: tuple[tuple[str, float], ...] = EVERYDAY_RISKS
    everyday_source: str = EVERYDAY_SOURCE


def against_all_criteria(outcome: Outcome) -> AllCriteria:
    risk, chosen = outcome.risk, outcome.study.criteria
    is_whole = all(gap.code == "no-limit" for gap in outcome.gaps)
    is_altered = built_in_sets().get(chosen.name, chosen) != chosen
    own_name = chosen.name + (", as the study alters it" if is_altered else "")
    judged = [(own_name, chosen, outcome.checks)] + [
        (name, criteria, check_risk(criteria, risk))
        for name, criteria in built_in_sets().items()
        if criteria != chosen
    ]
    is_judged = is_whole and bool(risk.people.is_occupied().any())
    sets = tuple(
        SetResult(name, criteria, criteria is chosen, *_result(checks, is_judged), checks)
        for name, criteria, checks in judged
    )
    aversion = chosen.perceived_risk.exponent
    far = risk.far(SITE_PARTIES)
    return AllCriteria(sets, tuple(_by_party(risk)), far, risk.perceived(aversion), aversion)


def other_sets_findings(outcome: Outcome) -> Iterator[Finding]:
    """The other bundled sets whose F-N line or group limit is exceeded, the furthest first."""
    risk, worst = outcome.risk, dict[str, Check]()
    for name, criteria in built_in_sets().items():
        checks = societal_checks(criteria, risk) if name != outcome.study.criteria.name else []
        if over := [c for c in checks if c.status == "fail" and c.measure != "far"]:
            worst[name] = max(over, key=lambda check: check.ratio)
    for name, check in sorted(worst.items(), key=lambda each: -each[1].ratio):
        criteria = built_in_sets()[name]
        parties = next((g.parties for g in criteria.group if g.label == check.label), [*PARTIES])
        expected = risk.expected * np.isin(risk.people.column("party"), parties)
        yield Finding.of(
            "over-another-sets-limit",
            name,
            recalled=" (recalled)" if criteria.recalled else "",
            measure="group risk" if check.measure == "group" else "F-N curve",
            ratio=check.ratio,
            total=float(expected.sum()),
            place=risk.people.column("name")[expected.argmax()],
        )


def _result(checks: Sequence[Check], is_judged: bool) -> tuple[SetOutcome, Check | None]:
    statuses: tuple[SetOutcome, ...] = ("fail", "not assessed", "ALARP")
    for status in statuses:
        if found := [check for check in checks if check.status == status]:
            worst = max(found, key=lambda check: (check.ratio, check.value))
            return (status if is_judged or status == "fail" else "not assessed"), worst
    nearest = max(checks, key=lambda check: check.ratio, default=None)
    return ("pass" if is_judged and checks else "not assessed"), nearest


def _by_party(risk: Risk) -> Iterator[PartyRisk]:
    people = risk.people
    party, is_occupied = people.column("party"), people.is_occupied()
    head_count = np.concatenate(
        [people.places.people, people.areas.people, np.zeros(len(people.routes))]
    )
    for number, label in PARTIES.items():
        if len(rows := np.flatnonzero((party == number) & is_occupied)):
            worst = int(rows[risk.individual[rows].argmax()])
            count, expected = float(head_count[rows].sum()), float(risk.expected[rows].sum())
            yield PartyRisk(number, label, count, float(risk.individual[worst]), worst, expected)
