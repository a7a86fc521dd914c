"""The check of legal distances: a depot beside a city, and the small site that `limit` repeats."""

import tracemalloc
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np
import shapely
from figure import Figure, seconds, show

from blastrisk.distances.distance_check import check_distances
from blastrisk.distances.exposed_sites import Sites
from blastrisk.distances.propagation import propagation
from blastrisk.hazards.stores.licensed_store import Frequency
from blastrisk.hazards.stores.store import Store
from blastrisk.hazards.stores.structure import Structure
from blastrisk.rules import RULE_SETS, load_rule_set


def depot(stores: int, seed: int = 1) -> list[Store]:
    """Rows of stores 120 m apart, most of them earth-covered and some partly barricaded."""
    random = np.random.default_rng(seed)
    return [
        Store(
            f"M{n}",
            Structure(
                x=120.0 * (n % 10 - 4.5),
                y=120.0 * (n // 10 - 2),
                type="earth-covered" if n % 5 else "light",
                facing=random.uniform(0, 360),
                barricades=((300.0, 60.0),) if n % 2 else (),
                size=(25.0, 10.0),
            ),
            stock=(("1.1", random.uniform(2e3, 4e4)), ("1.3", 500.0)),
            frequency=Frequency(1e-5),
            construction="7-bar",
        )
        for n in range(stores)
    ]


def town(footprints: int, across: float, seed: int = 2) -> Sites:
    """Footprints spread evenly over a square, with the depot in the middle of them."""
    random = np.random.default_rng(seed)
    x, y = random.uniform(-across / 2, across / 2, (2, footprints))
    width, depth = random.uniform(6, 25, (2, footprints))
    kinds = np.array(["dwelling", "vulnerable", "office", "workshop"], dtype=object)
    return Sites(
        name=np.arange(footprints).astype(str).astype(object),
        geometry=shapely.box(x, y, x + width, y + depth),
        kind=random.choice(kinds, footprints, p=[0.94, 0.02, 0.02, 0.02]),
        party=random.choice([1, 2, 3], footprints, p=[0.02, 0.02, 0.96]),
        people=random.uniform(1, 30, footprints),
        traffic=np.zeros(footprints),
        occupants=np.zeros(footprints),
        protection=np.full(footprints, "", dtype=object),
        needs_help=np.ones(footprints, bool),
    )


def figures() -> Iterator[Figure]:
    rule_sets = [load_rule_set(name) for name in RULE_SETS[:4]]
    stores, city = depot(50), town(100_000, 10_000)

    def check_city(sites: Sites = city) -> None:
        # A copy of the sites has nothing cached.
        check_distances(rule_sets, stores, replace(sites))

    work = "Distances: 50 stores × 100,000 footprints × 4 rule sets"
    yield Figure(work, seconds(check_city, 2), 5, "s")
    crowded = town(100_000, 4_000)
    yield Figure(
        "  the same, crowded into 4 × 4 km", seconds(lambda: check_city(crowded), 2), 5, "s"
    )
    tracemalloc.start()
    check_city()
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    yield Figure("  its peak memory", peak, 150, "MB")

    quantities, few, village = count(1000), depot(4), town(50, 3000)

    def restocked(stores: list[Store]) -> list[Store]:
        return [store.holding(next(quantities)) for store in stores]

    small = seconds(lambda: check_distances(rule_sets[:2], restocked(few), village), 20)
    yield Figure(
        "Distances: 4 restocked stores × 50 footprints × 2 rule sets", small * 1e3, 15, "ms"
    )
    close = seconds(lambda: propagation(rule_sets[:2], restocked(few)), 20)
    yield Figure("Stores too close: 4 restocked stores × 2 rule sets", close * 1e3, 3, "ms")
    close = seconds(lambda: propagation(rule_sets, stores), 20)
    yield Figure("Stores too close: 50 unchanged stores × 4 rule sets", close * 1e3, 3, "ms")


if __name__ == "__main__":
    show(figures())
