"""Where the stated error of a datum shift could change the verdict."""

from collections.abc import Iterator

import numpy as np

from blastrisk.arrays import is_over
from blastrisk.assessment.findings.ground_findings import at_sites
from blastrisk.distances.distance_table import DistanceCheck
from blastrisk.findings import Finding
from blastrisk.risk.criteria.risk_checks import row_limits
from blastrisk.risk.engine import Risk
from blastrisk.study.study import Study

# Near a limit, risk is taken to fall no faster than this power of the distance (assumed).
_STEEPEST = 10


def on_rough_positions(
    study: Study, risk: Risk, distances: DistanceCheck | None
) -> Iterator[Finding]:
    """The sites that pass, but might not if they were nearer by the largest such error."""
    rough = [each for each in study.provenance.findings if each.code == "datum-shift-rough"]
    if not (rough and study.sources):
        return
    error = max(np.array([dict(each.values)["accuracy"] for each in rough], dtype=float))
    values, limits = (each[: len(risk.worst.x)] for each in row_limits(study.criteria, risk))
    positions = (source.position for source in study.sources)
    away = np.min([np.hypot(risk.worst.x - x, risk.worst.y - y) for x, y in positions], axis=0)
    nearer = values * (away / np.maximum(away - error, 1.0)) ** _STEEPEST
    in_doubt = is_over(nearer, limits) & ~is_over(values, limits)
    rows = np.flatnonzero(in_doubt & study.people.is_occupied()[: len(in_doubt)])
    if (pairs := distances) is not None:
        is_tight = (pairs.status == "met") & (pairs.actual_m - error < pairs.required_m)
        rows = np.union1d(rows, pairs.site_row[is_tight & (pairs.site_kind != "store")])
    yield from at_sites(Finding.of("position-decides", error=float(error)), rows, study)
