"""The result of a check: a table of pairs, tightest first."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from blastrisk.arrays import Array, Index, Mask, Objects
from blastrisk.distances.demands import Demands, Pairs, PairStatus
from blastrisk.distances.exposed_sites import Sites
from blastrisk.distances.waivers import PairWaivers, Waiver
from blastrisk.findings import Finding
from blastrisk.rules.formula import readable
from blastrisk.rules.requirement import Requirement
from blastrisk.rules.rule_set import EFFECTS

STATUS: Mapping[PairStatus, str] = {
    PairStatus.VIOLATED: "violated",
    PairStatus.NOT_ASSESSED: "not assessed",
    PairStatus.ACCEPTED: "accepted",
    PairStatus.WAIVED: "waived",
    PairStatus.MET: "met",
    PairStatus.MET_BEYOND: "met",
    PairStatus.NOT_APPLICABLE: "not applicable",
    PairStatus.AS_ONE: "not applicable",
}


@dataclass(frozen=True, eq=False)
class DistanceCheck:
    """Columns, one row for each pair: by status in the order of `counts`, then by margin in m."""

    rules: Objects
    store: Objects
    """The one that explodes."""
    site: Objects
    site_kind: Objects
    """As in `Sites`, or "store"."""
    site_row: Index
    """Into the sites; for a store, into the stores."""
    exposure: Objects
    """The title of the row that the site takes in the rules."""
    sector: Objects
    """Of the exploding store: "front", "side, barricaded", or nothing."""
    required_m: Array
    """NaN unless the status is "met", "violated" or "accepted"."""
    actual_m: Array
    """From the walls to the site's nearest point in `sector`."""
    parts: Mapping[str, Array]
    """The distance in m against each effect; NaN where the rules give none."""
    governing: Objects
    status: Objects
    reason: Objects
    """Why, unless a distance from the table was plainly met or violated."""
    rule: Objects
    """The governing formula or the tables' gap, in short: it stays as quantities change."""
    filled_from: Objects
    """The rule set that gave a distance which the chosen one lacks; else empty."""
    is_past_table: Mask
    """Whether the quantity is past the end of a table."""
    counts: Mapping[str, int]
    """Of all pairs, listed or not, for each status in the order of `STATUS`."""
    too_close: frozenset[tuple[str, str]]
    """Stores that break a distance between them, or count as one; names in alphabetical order."""
    findings: tuple[Finding, ...]
    """Its warnings and notes."""
    used_waivers: frozenset[Waiver]

    def __len__(self) -> int:
        return len(self.status)

    @property
    def left_out(self) -> int:
        return sum(self.counts.values()) - len(self)


def count_by_status(by_outcome: Index) -> dict[str, int]:
    counts = dict.fromkeys(STATUS.values(), 0)
    for outcome, status in STATUS.items():
        counts[status] += int(by_outcome[outcome])
    return counts


def columns_of(
    found: Sequence[Pairs], stores: Objects, sites: Sites, waivers: PairWaivers
) -> dict[str, Any]:
    """The columns of a `DistanceCheck`. `stores` are their names."""

    def joined(name: str) -> Any:
        return np.concatenate([np.zeros(0, np.intp), *(getattr(each, name) for each in found)])

    batch = np.repeat(np.arange(len(found)), [len(each.site) for each in found])
    demands = Demands([entry for each in found for entry in each.demands.entries])
    first_entry = np.cumsum([0, *(len(each.demands.entries) for each in found)])
    entry = joined("entry") + first_entry[batch]
    outcome, distance = joined("outcome"), joined("distance")
    order = np.argsort(demands.tightness(entry, distance, outcome), kind="stable")
    batch, entry, outcome = batch[order], entry[order], outcome[order]
    store, site = joined("store")[order], joined("site")[order]
    is_store = np.array([each.between_stores for each in found], dtype=bool)[batch]
    anywhere = site + is_store * len(sites)
    columns = {
        "rules": _objects([each.rules.name for each in found])[batch],
        "store": stores[store],
        "site": np.concatenate([sites.name, stores])[anywhere],
        "site_kind": np.concatenate([sites.kind, _objects(["store"] * len(stores))])[anywhere],
        "site_row": site,
        "actual_m": distance[order].astype(float),
        **_described(demands, entry, outcome),
    }
    for status in (PairStatus.WAIVED, PairStatus.ACCEPTED):
        cleared = np.flatnonzero(outcome == status)
        for number, of in set(zip(store[cleared], batch[cleared], strict=True)):
            rows = cleared[(store[cleared] == number) & (batch[cleared] == of)]
            under, names = found[of], columns["site"][rows]
            held = waivers.covering(under.rules.name, stores[number], names, under.between_stores)
            for waiver, named in reversed(list(held)):
                if bool(waiver.acceptance) == (status == PairStatus.ACCEPTED):
                    columns["reason"][rows[named]] = waiver.reason
    return columns


def _described(demands: Demands, entry: Index, outcome: Index) -> dict[str, Any]:
    """The columns that turn only on the requirement and the outcome, worked out once for each."""
    occurs = np.bincount(case := entry * len(PairStatus) + outcome) > 0
    distinct, which = np.flatnonzero(occurs).tolist(), (np.cumsum(occurs) - 1)[case]
    zones = [demands.entries[each // len(PairStatus)][0] for each in distinct]
    cases = [
        (demands.entries[n // len(PairStatus)][1], PairStatus(n % len(PairStatus)))
        for n in distinct
    ]
    parts = [{part.effect: part.distance for part in need.parts} for need, _ in cases]
    return {
        "exposure": _objects([need.row for need, _ in cases])[which],
        "sector": _objects([str(zone) for zone in zones])[which],
        "required_m": np.array([_required(*case) for case in cases])[which],
        "parts": {e: np.array([each.get(e, np.nan) for each in parts])[which] for e in EFFECTS},
        "governing": _objects([_governing(*case) for case in cases])[which],
        "filled_from": _objects([need.filled_from for need, _ in cases])[which],
        "is_past_table": np.array([bool(n.gap and n.gap.past_end) for n, _ in cases], bool)[which],
        "rule": _objects([_rule(*case) for case in cases])[which],
        "status": _objects([STATUS[outcome] for _, outcome in cases])[which],
        "reason": _objects([_reason(*case) for case in cases])[which],
    }


def _required(need: Requirement, outcome: PairStatus) -> float:
    if outcome in (PairStatus.VIOLATED, PairStatus.ACCEPTED):
        return need.at_least
    return need.met_beyond if STATUS[outcome] == "met" else np.nan


def _governing(need: Requirement, outcome: PairStatus) -> str:
    if outcome == PairStatus.MET_BEYOND and need.met_beyond > need.at_least:
        return "The largest distance that could apply"
    if need.governing and STATUS[outcome] in ("met", "violated", "accepted"):
        return f"{need.governing.effect}: {need.governing.formula}"
    return ""


def _rule(need: Requirement, outcome: PairStatus) -> str:
    if outcome == PairStatus.VIOLATED and need.governing:
        return f"{need.governing.effect}: {readable(need.governing.equation)}"
    return need.gap.reason if need.gap else ""


def _reason(need: Requirement, outcome: PairStatus) -> str:
    if outcome == PairStatus.AS_ONE:
        return "The two stores count as one."
    if outcome == PairStatus.NOT_APPLICABLE:
        return "The rules ask for no distance."
    if need.gap is None:
        return ""
    if outcome == PairStatus.MET_BEYOND:
        return f"{need.gap.reason}. The site is beyond any distance that could apply."
    if outcome == PairStatus.VIOLATED:
        return f"{need.gap.reason}, so more may be needed."
    if np.isfinite(need.met_beyond):
        return f"{need.gap.reason}. It would count as met beyond {np.ceil(need.met_beyond):,.0f} m."
    if last := need.gap.last_distance:
        return f"{need.gap.reason}. No waiver holds within its last distance, {last:,.0f} m."
    return f"{need.gap.reason}."


def _objects(values: Sequence[object]) -> Objects:
    return np.array(values, dtype=object)
