"""How a whole run grows with the walls, the stores and the people in a crowd."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import scaled_sites as sites
from figure import Figure, show
from whole_run import Cost, run

# What grows, its study, and the smaller of two sizes.
_GROWING = [
    ("walls round one store", sites.ring_of_walls, 100),
    ("stores", sites.stores, 10),
    ("stores, each with a wall", sites.walled_stores, 10),
    ("stores in a group", sites.grouped_stores, 10),
    ("people in a crowd", sites.crowd, 100_000),
]


def cost_of(entries: Iterator[sites.Entry], format: int, repeats: int = 1) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        sites.write_study(Path(folder), entries, format)
        return min(run("run", folder) for _ in range(repeats))


def figures() -> Iterator[Figure]:
    for format in (2, 1):
        trivial = cost_of(sites.stores(1), format, repeats=3).seconds
        for what, study, few in _GROWING:
            taken = {count: cost_of(study(count), format).seconds for count in (few, 10 * few)}
            work = f"Format {format}: {10 * few:,} {what}, over {few:,}"
            yield Figure(work, taken[10 * few] / taken[few], 12, "×")
            if 100 in taken:
                yield Figure("  100 of them, over a trivial run", taken[100] / trivial, 2, "×")


if __name__ == "__main__":
    show(figures())
