"""Location risk at the study's people: what the map shows there, but by the formulas."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from blastrisk.arrays import Array, Objects
from blastrisk.hazards.scenario import Scenario, by_effect
from blastrisk.risk.lethality import summed_lethality
from blastrisk.risk.sampling.layout import Layout
from blastrisk.risk.sampling.points import first_largest
from blastrisk.risk.work_plan import WorkPlan

MAPPED = ("open-air", "normal-building")
"""The surroundings of which the worse counts, unless a study's map names others."""


class AlwaysThere(NamedTuple):
    """For each row, the highest yearly risk to someone who never leaves one point of it."""

    risk: Array
    x: Array
    y: Array
    surroundings: Objects


def in_other_surroundings(
    layout: Layout, surroundings: Sequence[str], work: WorkPlan, scenarios: Sequence[Scenario]
) -> Array:
    """Surroundings × spots: the yearly risk there, or 0 at a probe in its own surroundings."""
    risks = np.zeros((len(surroundings), len(layout.spots[0])))
    effects = by_effect(scenarios)
    for kind, risk in zip(surroundings, risks, strict=True):
        lethalities = layout.at_spots(list(effects), kind, work)
        for alike, lethality in zip(effects.values(), lethalities, strict=True):
            risk += sum(each.yearly * each.per_event(lethality) for each in alike)
    return risks


def carried_over(
    risks: Array,
    other: Layout,
    layout: Layout,
    surroundings: Sequence[str],
    scenarios: Sequence[Scenario],
) -> Array:
    """What `in_other_surroundings` gave for these scenarios, taken from another layout to this."""
    points, rows = layout.spots
    same = np.append(layout.probes_in(other), np.full(len(points) - len(layout.probes), -1))
    risks, new = risks.take(same, axis=1), np.flatnonzero(same < 0)
    for kind, risk in zip(surroundings, risks, strict=True):
        is_wanted = (layout.surroundings[rows[new]] != kind) | (new >= len(layout.probes))
        at = points[new[is_wanted]]
        risk[new] = 0.0
        risk[new[is_wanted]] = summed_lethality(scenarios, layout.x[at], layout.y[at], kind)
    return risks


def always_there(
    layout: Layout, surroundings: Sequence[str], in_own: Array, in_others: Array
) -> AlwaysThere:
    """From the risk at each probe in its own surroundings, which is known, and in the others."""
    (points, rows), risks = layout.spots, in_others.copy()
    own = layout.surroundings[layout.probe_rows]
    for kind, risk in zip(surroundings, risks, strict=True):
        risk[: len(in_own)] += in_own * (own == kind)
    highest = np.minimum(risks.max(axis=0), 1.0)
    worst, count = first_largest(highest, rows), layout.routes.stop
    of_rows = np.zeros((3, count))
    of_rows[:, rows[worst]] = highest[worst], layout.x[points[worst]], layout.y[points[worst]]
    kinds = np.zeros(count, np.intp)
    kinds[rows[worst]] = risks[:, worst].argmax(axis=0)
    return AlwaysThere(of_rows[0], of_rows[1], of_rows[2], np.array(surroundings, object)[kinds])
