"""The ballistic debris model: a new store, the first one of a run, and looking up points."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from figure import Figure, seconds, show

from blastrisk.debris.ballistic import ballistic_debris
from blastrisk.debris.building import ALL_BEARINGS, StoreBuilding, describe_building


def figures() -> Iterator[Figure]:
    concrete = describe_building("heavy", 5e3, size=(8, 8), height=3.5)
    covered = describe_building("earth-covered", 2e4, size=(24, 8), height=4)
    start = time.process_time()
    ballistic_debris(covered, 2e4)
    yield Figure(
        "The first store, with its table of flights", time.process_time() - start, 0.3, "s"
    )
    for name, building in {
        "concrete": concrete,
        "barricaded concrete": replace(concrete, barricades=ALL_BEARINGS),
        "earth-covered": covered,
    }.items():
        yield Figure(f"A new {name} store, once warm", 1e3 * _new_store(building), 20, "ms")
    random, debris = np.random.default_rng(1), ballistic_debris(concrete, 5e3)
    distance, bearing = random.uniform(0, 2000, 10**6), random.uniform(0, 360, 10**6)
    took = seconds(lambda: debris.lethality(distance, bearing))
    yield Figure("Lethality at a million points", took, 0.3, "s")


def _new_store(building: StoreBuilding) -> float:
    """The median CPU time over quantities that have not been asked for before."""
    times = []
    for neq in np.random.default_rng(len(building.barricades)).uniform(1e3, 4e4, 41).tolist():
        start = time.process_time()
        ballistic_debris(building, neq, floor_neq=neq)
        times.append(time.process_time() - start)
    return float(np.median(times))


if __name__ == "__main__":
    show(figures())
