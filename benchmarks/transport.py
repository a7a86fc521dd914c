"""A transport through a long town, and how the run grows with the route's length."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from figure import Figure, show
from generated import write_route
from whole_run import run


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as short, tempfile.TemporaryDirectory() as long:
        write_route(Path(short), 20, 20_000)
        taken, peak, _ = min(run("run", short) for _ in range(2))
        yield Figure("20 km of route past 20,000 footprints, every output", taken, 20, "s")
        yield Figure("  its peak memory", peak, 1000, "MB")
        longer = run("run", write_route(Path(long), 200, 200_000)).seconds
        yield Figure("Ten times the length and the footprints: the time", longer / taken, 12, "×")


if __name__ == "__main__":
    show(figures())
