"""The risk map from tables, beside the same formulas in direct NumPy."""

import tempfile
import tracemalloc
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from figure import Figure, seconds, show
from whole_run import run

from blastrisk.hazards.causes import total
from blastrisk.hazards.model_settings import ModelSettings
from blastrisk.hazards.scenario import Scenario
from blastrisk.hazards.source import Site
from blastrisk.hazards.stores.licensed_store import Frequency
from blastrisk.hazards.stores.store import Store
from blastrisk.hazards.stores.structure import Structure
from blastrisk.risk.lethality import CHUNK
from blastrisk.risk.map.map_grid import MapGrid
from blastrisk.risk.map.risk_map import risk_map
from blastrisk.risk.map.tabulated_effect import tabulated_part

SURROUNDINGS = ("open-air", "normal-building")
TYPES = ("earth-covered", "heavy", "medium", "light", "open")
HALF_SIDE = 3000.0
TIMED_EVERY = 100
"""Direct NumPy takes minutes, so it is timed on one row in this many."""


def depot(count: int, format: int) -> list[Scenario]:
    """Stores of 1 to 50 t within a kilometre of the map's centre, so that most reach every cell."""
    random = np.random.default_rng(8)
    stores = []
    for number in range(count):
        x, y = random.uniform(-1000, 1000, 2).tolist()
        structure = Structure(x, y, TYPES[number % 5], random.uniform(0, 360), 400.0)
        stock = (("1.1", 1000 * 50 ** random.uniform()),)
        stores.append(Store(f"M{number}", structure, stock, Frequency(1e-5)))
    models = ModelSettings.of_format(format)
    return list(Site(tuple(stores), models=models, situations={"always": 1.0}).scenarios())


def square(cells_a_side: int) -> MapGrid:
    return MapGrid(-HALF_SIDE, HALF_SIDE, 2 * HALF_SIDE / cells_a_side, cells_a_side, cells_a_side)


def direct(scenarios: Sequence[Scenario], x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Every store at every cell, in chunks that fit the cache: NumPy at its quickest."""
    values = np.empty_like(x)
    for start in range(0, len(x), CHUNK):
        at = x[start : start + CHUNK], y[start : start + CHUNK]
        risks = [
            sum(each.yearly * total(each.effect.lethality(*at, kind), at[0]) for each in scenarios)
            for kind in SURROUNDINGS
        ]
        values[start : start + CHUNK] = np.max(risks, axis=0)
    return values


def mapping(stores: int, cells_a_side: int, format: int) -> float:
    """Seconds, with the tables. The stores' debris has been flown, as it has for direct NumPy."""
    scenarios = depot(stores, format)
    tabulated_part.cache_clear()
    return seconds(lambda: risk_map(scenarios, square(cells_a_side), SURROUNDINGS), 1)


def figures() -> Iterator[Figure]:
    for format in (1, 2):
        yield from _of_format(format)
    with tempfile.TemporaryDirectory() as scratch:
        run("init", folder := Path(scratch) / "example")
        with (folder / "study.toml").open("a", encoding="utf-8") as study:
            study.write("[map]\ncell = 0.25\nextent = [498750, 6648750, 501250, 6651250]\n")
        cost = run("run", folder)
    yield Figure("The bundled example with 100 million cells", cost.seconds, 20, "s")
    yield Figure("  its peak memory, of which the map is 800 MB", cost.peak_megabytes, 1600, "MB")


def _of_format(format: int) -> Iterator[Figure]:
    scenarios, grid = depot(50, format), square(3000)
    rows = slice(TIMED_EVERY // 2, None, TIMED_EVERY)
    mapped = risk_map(scenarios, grid, SURROUNDINGS).values[rows].ravel()
    x, y = (each.ravel() for each in np.meshgrid(grid.x, grid.y[rows]))
    exact = direct(scenarios, x, y)
    error = np.abs(mapped / exact - 1)[exact > 1e-5 * 1e-9].max()
    # In turns, so that a busy spell falls on all alike.
    sizes = (50, 3000), (5, 3000), (50, 949), (5, 600)
    turns = [
        (seconds(lambda: direct(scenarios, x, y), 1), *(mapping(*size, format) for size in sizes))
        for _ in range(4)
    ]
    plain, whole, few_stores, few_cells, small = np.min(turns, axis=0)
    work = f"Risk map in format {format}, 50 stores × 9 million cells"
    yield Figure(f"{work}, beside direct NumPy", TIMED_EVERY * plain / whole, 200, "×", True)
    yield Figure("  its largest error", 100 * error, 0.5, "%")
    tracemalloc.start()
    values = risk_map(scenarios, grid, SURROUNDINGS).values
    beside = (tracemalloc.get_traced_memory()[1] - values.nbytes) / 1e6
    tracemalloc.stop()
    yield Figure("  its memory beside the map", beside, 100, "MB")
    yield Figure("  ten times the stores", whole / few_stores, 12, "×")
    yield Figure("  ten times the cells", whole / few_cells, 12, "×")
    yield Figure("  5 stores × 600 × 600 cells, with no compiler", small, 0.3, "s")


if __name__ == "__main__":
    show(figures())
