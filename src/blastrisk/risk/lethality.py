"""Lethality at many points by the plain formulas, in chunks of a fixed size."""

from collections.abc import Iterator, Sequence

import numpy as np

from blastrisk.arrays import Array, Index, Objects
from blastrisk.hazards.causes import Lethality, total
from blastrisk.hazards.scenario import Effect, Scenario, by_effect, within
from blastrisk.risk.work_plan import ONE_THREAD, WorkPlan

# Small enough for the processor's cache, and large enough that threads seldom wait for Python.
CHUNK = 32_768

Groups = dict[str, Index]
"""The points in each kind of surroundings."""


def grouped(surroundings: Objects) -> Groups:
    return {kind: np.flatnonzero(surroundings == kind) for kind in sorted(set(surroundings))}


def in_reach(effect: Effect, x: Array, y: Array, groups: Groups) -> Iterator[tuple[str, Index]]:
    """Chunks of the points that an effect can reach, each with their surroundings."""
    box = effect.bounds()
    for surroundings, members in groups.items():
        for start in range(0, len(members), CHUNK):
            chunk = members[start : start + CHUNK]
            if len(reached := chunk[within(box, x[chunk], y[chunk])]):
                yield surroundings, reached


def lethality_in_chunks(
    effect: Effect, x: Array, y: Array, groups: Groups, work: WorkPlan = ONE_THREAD
) -> Iterator[tuple[Index, Lethality]]:
    def of(part: tuple[str, Index]) -> tuple[Index, Lethality]:
        surroundings, chunk = part
        return chunk, effect.lethality(x[chunk], y[chunk], surroundings)

    return work.each("Risk to people", of, list(in_reach(effect, x, y, groups)))


def summed_lethality(
    scenarios: Sequence[Scenario], x: Array, y: Array, surroundings: str | Objects
) -> Array:
    """Σ f·λ: the yearly risk to someone who is always at each point."""
    if isinstance(surroundings, str):
        groups = {surroundings: np.arange(len(x))}
    else:
        groups = grouped(surroundings)
    risk = np.zeros_like(x)
    for effect, alike in by_effect(scenarios).items():
        for chunk, lethality in lethality_in_chunks(effect, x, y, groups):
            chance = total(lethality, x[chunk])
            risk[chunk] += sum(each.yearly * each.per_event(chance) for each in alike)
    return np.minimum(risk, 1.0)
