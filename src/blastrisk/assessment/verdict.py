"""The verdict, its scope and what decides it, in words."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from blastrisk.distances.distance_table import DistanceCheck
from blastrisk.errors import counted
from blastrisk.hazards.scenario import Gap
from blastrisk.risk.criteria.risk_checks import Check
from blastrisk.study.study import Study

Word = Literal["pass", "fail", "incomplete"]

_MEASURES = {
    "individual": "individual risk",
    "fn": "societal risk",
    "far": "FAR",
    "perceived": "perceived risk",
}


@dataclass(frozen=True)
class Verdict:
    word: Word
    scope: str
    reasons: tuple[str, ...]
    """What decides it, the weightiest first."""
    notes: tuple[str, ...]
    """Each risk that passes only within an ALARP band."""


def decide(
    study: Study, checks: Sequence[Check], distances: DistanceCheck | None, gaps: Sequence[Gap]
) -> Verdict:
    ranked = sorted((each for each in checks if each.limit), key=lambda each: -each.ratio)
    failures = [describe(each, study) for each in ranked if each.status == "fail"]
    failures.extend(_distances_in_words(distances, "violated"))
    unknowns = [*(gap.text for gap in gaps), *_distances_in_words(distances, "not assessed")]
    if not study.people.is_occupied().any():
        unknowns.append("The study has no people, so there is no risk to judge.")
    notes = tuple(
        f"{each.label} is in the ALARP band: it passes only if all that is reasonably "
        "practicable has been done to lower it."
        for each in ranked
        if each.status == "ALARP"
    )
    word: Word = "fail" if failures else "incomplete" if unknowns else "pass"
    nearest = [describe(each, study) for each in ranked[:1]]
    reasons = failures + unknowns or [*nearest, *_distances_in_words(distances, "met")]
    return Verdict(word, _scope(study, ranked, distances), tuple(reasons), notes)


def describe(check: Check, study: Study) -> str:
    """One check in a sentence."""
    where = ""
    if check.row is not None:
        where = f" at {study.people.column('name')[check.row]}"
    elif check.deaths is not None:
        where = f" for {check.deaths:,} or more deaths"
    if check.value == 0 and check.row is not None:
        return f"{check.label}: nil."
    said = f"{check.label}: {scientific(check.value)} {check.unit}{where}"
    if check.limit is None:
        return f"{said}, with no limit to hold it to."
    said += f", {_beside(check.ratio)} the limit of {scientific(check.limit)}"
    if check.status == "fail" and check.rows is not None and len(check.rows) > 1:
        said += f"; {len(check.rows):,} in all are over it"
    return said + "."


def scientific(value: float) -> str:
    """A number as 2.5e-6, or plainly where that is shorter."""
    if value == 0 or 0.01 <= value < 1e4:
        return f"{value:.4g}" if value >= 1000 else f"{value:.3g}"
    mantissa, exponent = f"{value:.1e}".split("e")
    return f"{mantissa.removesuffix('.0')}e{int(exponent)}"


def _beside(ratio: float) -> str:
    if ratio > 1 + 1e-9:
        return "just over" if ratio < 1.05 else f"{ratio:,.{1 if ratio < 10 else 0}f} times"
    return "under 1 % of" if ratio < 0.01 else f"{100 * ratio:.0f} % of"


def _scope(study: Study, checks: Sequence[Check], distances: DistanceCheck | None) -> str:
    measures = [name for key, name in _MEASURES.items() if any(c.measure == key for c in checks)]
    judged = "no risk judged"
    if measures:
        judged = " and ".join(measures) + (" only" if len(measures) == 1 else "")
    if distances is None:
        return f"{judged}; no legal distances checked"
    return f"{judged}; legal distances by " + ", ".join(each.name for each in study.rule_sets)


def _distances_in_words(distances: DistanceCheck | None, status: str) -> Iterator[str]:
    if distances is None or not len(listed := np.flatnonzero(distances.status == status)):
        return
    first, count = listed[0], distances.counts[status]
    pair = f"{distances.store[first]} to {distances.site[first]} ({distances.rules[first]})"
    more = f"; {counted(count, 'pair')} in all" if count > 1 else ""
    if status == "not assessed":
        yield f"Legal distance not assessed: {pair}{more}. {distances.reason[first]}"
        return
    required, actual = distances.required_m[first], distances.actual_m[first]
    digits = 2 if abs(required - actual) < 2 else 0
    margin = f"{pair} is {actual:,.{digits}f} m, where {required:,.{digits}f} m is required"
    if status == "met":
        yield f"Tightest legal distance: {margin}."
    else:
        yield f"Legal distance broken: {margin}{more}."
