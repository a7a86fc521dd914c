"""Transports that meet end to end: no check sees the kilometres that run across the joint."""

from collections.abc import Iterator, Sequence

import numpy as np

from blastrisk.findings import Finding
from blastrisk.hazards.track import Track
from blastrisk.risk.criteria.risk_checks import Check, fn_check
from blastrisk.risk.criteria.sets import FnLine
from blastrisk.risk.engine import Risk
from blastrisk.risk.kilometres import KILOMETRE, SAME_ROAD
from blastrisk.sentences import listed

# In m: routes that are still together so far from a shared end do not continue each other.
_ALONG = 100.0


def on_cut_routes(
    lines: Sequence[FnLine], risk: Risk, checks: Sequence[Check]
) -> Iterator[Finding]:
    """A kilometre lies within 500 m of its middle, so all accidents in that circle bound it."""
    moving = [(each.scenario, each.along) for each in risk.scenarios if each.along]
    has_failed = any(check.source and check.status == "fail" for check in checks)
    if len(moving) < 2 or not lines or has_failed:
        return
    from scipy.spatial import KDTree

    curves = [along.fn(scenario.frequency) for scenario, along in moving]
    most = max(each.shape[1] for each in curves)
    fn = np.vstack([np.pad(each, ((0, 0), (0, most - each.shape[1]))) for each in curves])
    middles = np.vstack([its.track.at((its.edges[:-1] + its.edges[1:]) / 2) for _, its in moving])
    stretches = KDTree(middles)
    may_fail: dict[int, bool] = {}

    def is_in_doubt(middle: int) -> bool:
        if middle not in may_fail:
            bound = fn[stretches.query_ball_point(middles[middle], KILOMETRE / 2)].sum(axis=0)
            may_fail[middle] = any(fn_check("", line, bound).status == "fail" for line in lines)
        return may_fail[middle]

    names: dict[str, None] = {}
    for one, other, joint in _joints([along.track for _, along in moving]):
        if any(map(is_in_doubt, stretches.query_ball_point(joint, KILOMETRE / 2))):
            names |= dict.fromkeys(moving[each][0].sources[0] for each in (one, other))
    if names:
        yield Finding.of("route-in-pieces", routes=listed(names, most=3))


def _joints(tracks: Sequence[Track]) -> Iterator[tuple[int, int, list[float]]]:
    """The numbers of two tracks of which one goes on from an end of the other, and that end."""
    from scipy.spatial import KDTree

    ends = np.vstack([each.at(np.array([0.0, each.length])) for each in tracks])
    inward = np.vstack([each.at(np.array([_ALONG, each.length - _ALONG])) for each in tracks])
    for one, other in sorted(KDTree(ends).query_pairs(SAME_ROAD)):
        is_short = min(tracks[one // 2].length, tracks[other // 2].length) < _ALONG
        parts = is_short or np.hypot(*(inward[one] - inward[other])) > SAME_ROAD
        if parts and one // 2 != other // 2:
            yield one // 2, other // 2, ends[one].tolist()
