"""The required distances as shapes for the map."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import shapely

from blastrisk.distances.between_stores import between_stores
from blastrisk.distances.demands import ExposedRows, SitedStore
from blastrisk.hazards.stores.store import Store
from blastrisk.rules import RuleSet

_STEPS_A_QUARTER = 45
# A buffer's sides cut inside its circle; this puts them outside, with room for uneven steps.
_OUTWARD = 1 / math.cos(math.pi / 2 / _STEPS_A_QUARTER)


@dataclass(frozen=True)
class RequiredArc:
    rules: str
    store: str
    exposure: str
    """Such as "inhabited building", as the rule file labels it."""
    polygon: shapely.Geometry
    """The ground on which such a site would be too near."""
    required_m: float
    """In the direction in which it is greatest."""
    is_same_all_round: bool = True


def required_arcs(rule_sets: Sequence[RuleSet], stores: Sequence[Store]) -> list[RequiredArc]:
    """For each rule set, store and exposure. There is none where the rules lack a distance."""
    arcs = (
        _arc(standing.pairs.rules, magazine, label)
        for standing in (between_stores(rules, stores) for rules in rule_sets if stores)
        for magazine in standing.sited
        for label in standing.pairs.rules.arcs
    )
    return [arc for arc in arcs if arc is not None]


def _arc(rules: RuleSet, magazine: SitedStore, label: str) -> RequiredArc | None:
    plan = magazine.plan
    row, other = rules.arcs[label], rules.gaps_from
    rows = ExposedRows(
        (row,), (other.inhabited_row,) if other and row == rules.inhabited_row else ()
    )
    needs = [magazine.demand(rules, rows, z)[1] for z in range(len(plan.zones))]
    distances = [need.at_least for need in needs]
    if any(need.met_beyond > need.at_least for need in needs) or not any(distances):
        return None
    rings = [
        shapely.buffer(plan.walls, each * _OUTWARD, quad_segs=_STEPS_A_QUARTER)
        for each in distances
    ]
    if len(set(distances)) == 1:
        return RequiredArc(rules.name, magazine.name, label, rings[0], distances[0])
    # The pieces overlap by a hair, or cracks would be left between them.
    pieces = shapely.buffer(shapely.intersection(rings, plan.areas), 1e-4, join_style="mitre")
    ground = shapely.union_all(pieces)
    return RequiredArc(rules.name, magazine.name, label, ground, max(distances), False)
