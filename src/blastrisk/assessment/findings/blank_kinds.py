"""Where an empty cell for a place's kind could change the verdict."""

from collections.abc import Iterator
from dataclasses import fields, replace
from functools import lru_cache
from typing import cast

import numpy as np

from blastrisk.arrays import Index
from blastrisk.assessment.exposed import sites_of
from blastrisk.assessment.findings.ground_findings import at_sites
from blastrisk.distances.distance_check import check_distances
from blastrisk.distances.distance_table import DistanceCheck
from blastrisk.distances.exposed_sites import Sites
from blastrisk.findings import Finding
from blastrisk.risk.criteria.risk_checks import over_limit_as
from blastrisk.risk.engine import Risk
from blastrisk.study.study import Study

_STRICTEST = "vulnerable"


def on_blank_kinds(study: Study, risk: Risk, distances: DistanceCheck | None) -> Iterator[Finding]:
    """The places that were taken for dwellings and pass, but would fail as vulnerable."""
    blank = tuple(each for each in study.provenance.findings if each.code == "kind-not-given")
    if not blank:
        return
    rows, as_strictest = _as_strictest(sites_of(study.people), blank)
    would_fail = over_limit_as(_STRICTEST, study.criteria, risk)[rows]
    fails = over_limit_as("dwelling", study.criteria, risk)[rows]
    would_fail &= study.people.is_occupied()[rows]
    if distances is not None and len(rows):
        would_fail[_too_near(check_distances(study.rule_sets, study.stores, as_strictest))] = True
        fails |= np.isin(rows, _too_near(distances))
    yield from at_sites(Finding.of("kind-decides"), rows[would_fail & ~fails], study)


@lru_cache(maxsize=2)
def _as_strictest(sites: Sites, blank: tuple[Finding, ...]) -> tuple[Index, Sites]:
    names = {name for each in blank for name in cast("tuple[str]", dict(each.values)["rows"])}
    is_named = np.fromiter(map(names.__contains__, sites.name), bool, len(sites))
    rows = np.flatnonzero(is_named & (sites.kind == "dwelling"))
    own = Sites(*(getattr(sites, each.name)[rows] for each in fields(sites)))
    kind = np.full(len(rows), _STRICTEST, dtype=object)
    return rows, replace(own, kind=kind, needs_help=np.ones(len(rows), dtype=bool))


def _too_near(pairs: DistanceCheck) -> Index:
    return pairs.site_row[(pairs.status == "violated") & (pairs.site_kind != "store")]
