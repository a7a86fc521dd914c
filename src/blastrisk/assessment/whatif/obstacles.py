"""Everything that keeps a study from passing, in a form that can be compared between its copies."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from sys import intern
from typing import Literal, NamedTuple

import numpy as np

from blastrisk.assessment.exposed import sites_of
from blastrisk.assessment.outcome import Outcome
from blastrisk.distances.waivers import UNKNOWN_DISTANCE
from blastrisk.findings import Finding
from blastrisk.numbers import counted
from blastrisk.risk.criteria.risk_checks import row_limits
from blastrisk.sentences import sentence_case

# In m: keeps the size of a violation finite for a site that touches the store.
_TOUCHING = 0.1


class Obstacle(NamedTuple):
    kind: Literal[
        "individual", "societal", "distance", "store rule", "unknown distance", "unknown risk"
    ]
    size: float
    """How many times its limit; 0 for what is not assessed."""
    rule: str
    """The limit or the distance in words; for an unknown risk, a sentence."""
    site: str = ""
    row: int | None = None
    """Among places, areas and routes."""
    store: str = ""
    """The one that explodes, for a distance, a route's worst km, or debris that is not assessed."""
    is_waived: bool = False
    """It does not keep the study from passing, but a limit is not lifted past it."""
    in_brief: str = ""
    """The rule in words that hold for any store and site, where `rule` does not."""

    @property
    def is_unknown(self) -> bool:
        return self.kind in ("unknown distance", "unknown risk")

    def __str__(self) -> str:
        if self.kind == "individual":
            return f"{self.site}: {self.rule[0].lower()}{self.rule[1:]}"
        if self.kind == "distance":
            return f"{self.site}: legal distance from {self.store} ({self.rule})"
        if self.kind == "unknown distance":
            return f"{self.site}: legal distance from {self.store} not assessed ({self.rule})"
        return self.rule.removesuffix(".")


Obstacles = Mapping[Hashable, Obstacle]
"""An obstacle keeps its key when quantities change or other rows are taken out."""


def obstacles_of(outcome: Outcome, with_waived: bool = False) -> Obstacles:
    """The largest first. There are none just when the verdict is a pass."""
    found = [*_of_risk(outcome), *_of_distances(outcome), *_of_findings(outcome.findings)]
    found = [each for each in found if with_waived or not each[1].is_waived]
    return dict(sorted(found, key=lambda each: -each[1].size))


def failures_of(outcome: Outcome) -> Obstacles:
    """Those that make it fail. The others can be many more."""
    of_rules = _of_findings(outcome.distances.findings if outcome.distances is not None else ())
    found = [*_of_risk(outcome), *_of_distances(outcome, ["violated"]), *of_rules]
    found = [each for each in found if not each[1].is_unknown]
    return dict(sorted(found, key=lambda each: -each[1].size))


def first_and_count(obstacles: Sequence[Obstacle]) -> str:
    """The first in words, and a count of the rest."""
    more = f"; and {counted(len(obstacles) - 1, 'other')}" if len(obstacles) > 1 else ""
    return f"{obstacles[0]}{more}"


def _of_risk(outcome: Outcome) -> Iterator[tuple[Hashable, Obstacle]]:
    sites = sites_of(outcome.study.people)
    for check in outcome.checks:
        if check.status == "fail" and check.rows is None:
            yield check.label, Obstacle("societal", check.ratio, check.label, store=check.source)
        elif check.status == "fail" and check.rows is not None:
            values, limits = row_limits(outcome.study.criteria, outcome.risk)
            rows = check.rows
            sizes, shapes = (values[rows] / limits[rows]).tolist(), map(id, sites.geometry[rows])
            # Names repeat and rows move, but every copy of a study shares the same shapes.
            for row, size, name, shape in zip(
                rows.tolist(), sizes, sites.name[rows], shapes, strict=True
            ):
                yield (name, shape), Obstacle("individual", size, check.label, name, row)


def _of_distances(
    outcome: Outcome, statuses: Sequence[str] = ("violated", "not assessed", "waived")
) -> Iterator[tuple[Hashable, Obstacle]]:
    if (pairs := outcome.distances) is None:
        return
    sites = sites_of(outcome.study.people)
    # The rows that are not settled come first. Where the list is cut, others follow them early.
    first = pairs.status[
        : sum(pairs.counts[each] for each in ("violated", "not assessed", "accepted", "waived"))
    ]
    sizes = pairs.required_m / np.maximum(pairs.actual_m, _TOUCHING)
    for at in np.flatnonzero(np.isin(first, statuses)).tolist():
        rules, store, site = pairs.rules[at], pairs.store[at], pairs.site[at]
        row = None if pairs.site_kind[at] == "store" else int(pairs.site_row[at])
        key: tuple[Hashable, ...] = (
            rules,
            store,
            site,
            None if row is None else id(sites.geometry[row]),
        )
        if pairs.status[at] == "violated":
            rule = f"{rules}, {pairs.rule[at]}"
            yield key, Obstacle("distance", float(sizes[at]), rule, site, row, store)
        else:
            is_waived, rule = pairs.status[at] == "waived", intern(f"{rules}: {pairs.rule[at]}")
            is_public = row is not None and sites.party[row] == 3
            if not is_waived or is_public or pairs.is_past_table[at]:
                end = f"A table of {rules} ends" if pairs.is_past_table[at] else ""
                key = (*key, bool(pairs.is_past_table[at]))
                yield key, Obstacle("unknown distance", 0.0, rule, site, row, store, is_waived, end)


def _of_findings(findings: Sequence[Finding]) -> Iterator[tuple[Hashable, Obstacle]]:
    """Those on neither a limit of risk nor a pair's distance."""
    for finding in findings:
        key, is_waived = (finding.code, finding.source, finding.subject), finding.is_waived
        if finding.code == "store-rule-broken":
            yield (
                (*key, finding.values),
                Obstacle("store rule", 1.0, finding.text, store=finding.source),
            )
        elif finding.code != UNKNOWN_DISTANCE and (finding.severity == "incomplete" or is_waived):
            said = replace(finding, waiver_reason=None)
            brief = replace(said, subject="the store") if said.subject == said.source else said
            yield (
                key,
                Obstacle(
                    "unknown risk",
                    0.0,
                    said.text,
                    "",
                    None,
                    said.source,
                    is_waived,
                    sentence_case(brief.text),
                ),
            )
