"""Lethality at many points in chunks of a fixed size."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from blastrisk.arrays import Array, Index, Objects
from blastrisk.hazards.causes import Lethality, total
from blastrisk.hazards.scenario import Effect, Scenario, by_effect, within
from blastrisk.risk.far_field import far_field
from blastrisk.risk.work_plan import ONE_THREAD, WorkPlan

# Small enough for the processor's cache, and large enough that threads seldom wait for Python.
CHUNK = 32_768

Groups = dict[str, Index]
"""The points in each kind of surroundings."""


class Chunk(NamedTuple):
    """Some points in one kind of surroundings."""

    surroundings: str
    points: Index
    """Their numbers, rising."""
    x: Array
    y: Array


def grouped(surroundings: Objects) -> Groups:
    return {kind: np.flatnonzero(surroundings == kind) for kind in sorted(set(surroundings))}


def chunks_of(x: Array, y: Array, groups: Groups) -> list[Chunk]:
    chunks = []
    for surroundings, members in groups.items():
        # A city's points are read from cubics, which are so quick that threads would wait.
        size = 2 * CHUNK if len(members) > 8 * CHUNK else CHUNK
        for start in range(0, len(members), size):
            points = members[start : start + size]
            chunks.append(Chunk(surroundings, points, x[points], y[points]))
    return chunks


def in_reach(effect: Effect, chunks: Iterable[Chunk]) -> Iterator[Chunk]:
    """The chunks, with only the points that an effect can reach."""
    box = effect.bounds()
    for chunk in chunks:
        if (is_reached := within(box, chunk.x, chunk.y)).all():
            yield chunk
        elif len(reached := np.flatnonzero(is_reached)):
            yield Chunk(
                chunk.surroundings, chunk.points[reached], chunk.x[reached], chunk.y[reached]
            )


def lethality_in_chunks(
    effect: Effect, chunks: Iterable[Chunk], work: WorkPlan = ONE_THREAD
) -> Iterator[tuple[Chunk, Lethality]]:
    reached, counts = list(in_reach(effect, chunks)), Counter[str]()
    for chunk in reached:
        counts[chunk.surroundings] += len(chunk.points)
    fields = {kind: far_field(effect, kind, count) for kind, count in counts.items()}

    def of(chunk: Chunk) -> tuple[Chunk, Lethality]:
        if field := fields[chunk.surroundings]:
            return chunk, field.lethality(chunk.x, chunk.y)
        return chunk, effect.lethality(chunk.x, chunk.y, chunk.surroundings)

    return work.each("Risk to people", of, reached)


def total_lethality(effect: Effect, chunks: Iterable[Chunk], count: int) -> Array:
    """From all causes, at each of so many points; 0 at those that are in no chunk."""
    found = np.zeros(count)
    for chunk, lethality in lethality_in_chunks(effect, chunks):
        found[chunk.points] = total(lethality, chunk.x)
    return found


def summed_lethality(
    scenarios: Sequence[Scenario], x: Array, y: Array, surroundings: str | Objects
) -> Array:
    """Σ f·λ: the yearly risk to someone who is always at each point."""
    if isinstance(surroundings, str):
        groups = {surroundings: np.arange(len(x))}
    else:
        groups = grouped(surroundings)
    risk, chunks = np.zeros_like(x), chunks_of(x, y, groups)
    for effect, alike in by_effect(scenarios).items():
        for chunk, lethality in lethality_in_chunks(effect, chunks):
            chance = total(lethality, chunk.x)
            risk[chunk.points] += sum(each.yearly * each.per_event(chance) for each in alike)
    return np.minimum(risk, 1.0)
