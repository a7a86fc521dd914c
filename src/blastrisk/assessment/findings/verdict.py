"""The verdict, its scope, and the findings on the limits of risk and the legal distances."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Literal

import numpy as np

from blastrisk.assessment.findings.ground_findings import at_sites
from blastrisk.distances.distance_table import DistanceCheck
from blastrisk.distances.waivers import UNKNOWN_DISTANCE
from blastrisk.findings import Finding
from blastrisk.numbers import counted
from blastrisk.risk.criteria.risk_checks import Check
from blastrisk.study.study import Study

Verdict = Literal["pass", "fail", "incomplete"]
REASONS_TO_PASS = ("nearest-limit", "no-risk", "tightest-distance", "distance-accepted")

_MEASURES = {
    "individual": "individual risk",
    "location": "location risk",
    "group": "group risk",
    "fn": "societal risk",
    "far": "FAR",
    "perceived": "perceived risk",
}
_OF_PAIRS = {
    "violated": "distance-broken",
    "not assessed": UNKNOWN_DISTANCE,
    "accepted": "distance-accepted",
    "met": "tightest-distance",
}


def verdict_of(findings: Iterable[Finding]) -> Verdict:
    """The worst severity among the findings."""
    severities = {finding.severity for finding in findings}
    if "fail" in severities:
        return "fail"
    return "incomplete" if "incomplete" in severities else "pass"


def warnings_among(findings: Iterable[Finding]) -> list[Finding]:
    """The warnings and notes, but for those that are given as reasons for the verdict."""
    reasons = (*REASONS_TO_PASS, "alarp")
    return [each for each in findings if not each.decides and each.code not in reasons]


def scope_of(study: Study, checks: Sequence[Check], distances: DistanceCheck | None) -> str:
    """What the verdict covers, in words."""
    limited = {check.measure for check in checks if check.limit}
    judged = "no risk judged"
    if measures := [name for key, name in _MEASURES.items() if key in limited]:
        judged = " and ".join(measures) + (" only" if len(measures) == 1 else "")
    if distances is None:
        return f"{judged}; no legal distances checked"
    names = ", ".join(each.name for each in study.rule_sets)
    if 0 < distances.counts["not applicable"] == sum(distances.counts.values()):
        return f"{judged}; no legal distance of {names} applies"
    return f"{judged}; legal distances by {names}"


def on_risk(study: Study, checks: Sequence[Check]) -> Iterator[Finding]:
    """Each limit that is passed, the worst first, or else the nearest; and who has no limit."""
    ranked = sorted((each for each in checks if each.limit), key=lambda each: -each.ratio)
    failed = [each for each in ranked if each.status == "fail"]
    yield from (_against_limit(each, study) for each in failed or ranked[:1])
    yield from (Finding.of("alarp", c.label, check=c.label) for c in ranked if c.status == "ALARP")
    for check in checks:
        if check.status == "not assessed" and check.rows is not None:
            unjudged = Finding.of("no-limit", check=check.label, criteria=study.criteria.name)
            yield from at_sites(unjudged, check.rows, study)
    if study.criteria.recalled:
        yield Finding.of("recalled-criteria", study.criteria.name)
    if not study.people.is_occupied().any():
        yield Finding.of("no-people")


def _against_limit(check: Check, study: Study) -> Finding:
    if check.value == 0 and check.row is not None:
        return Finding.of("no-risk", check=check.label)
    where, place = "", ""
    if check.row is not None:
        where, place = " at ", study.people.column("name")[check.row]
    elif check.deaths is not None:
        where = f" for {check.deaths:,} or more deaths"
    over = 0 if check.rows is None else len(check.rows)
    return Finding.of(
        "over-limit" if check.status == "fail" else "nearest-limit",
        place or check.label,
        check=check.label,
        value=check.value,
        unit=check.unit,
        where=where,
        place=place,
        ratio=check.ratio,
        limit=check.limit,
        others=f"; {over:,} in all are over it" if over > 1 else "",
    )


def on_distances(pairs: DistanceCheck | None) -> Iterator[Finding]:
    """The tightest pair of each outcome, and the check's own warnings."""
    if pairs is None:
        return
    for status, code in _OF_PAIRS.items():
        # Beside a broken distance that is accepted, no other is the tightest.
        if status == "met" and pairs.counts["accepted"]:
            continue
        for first in np.flatnonzero(pairs.status == status)[:1]:
            required, actual = pairs.required_m[first], pairs.actual_m[first]
            digits, count = 2 if abs(required - actual) < 2 else 0, pairs.counts[status]
            yield Finding.of(
                code,
                pairs.site[first],
                pairs.store[first],
                rules=pairs.rules[first],
                actual=f"{actual:,.{digits}f} m",
                required=f"{required:,.{digits}f} m",
                reason=pairs.reason[first],
                others=f"; {counted(count, 'pair')} in all" if count > 1 else "",
            )
    yield from pairs.findings
