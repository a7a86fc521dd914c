"""The map from tables is held to the plain formulas, and gives the same bytes however it is run."""

import math
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest
import shapely
from sites import assessed, store

import blastrisk
from blastrisk.blast.user_curve import UserCurve
from blastrisk.debris.constants import BallisticConstants
from blastrisk.debris.user_table import DensityTable
from blastrisk.distances.propagation import propagation
from blastrisk.hazards.barriers import Barrier
from blastrisk.hazards.bearings import polar_points
from blastrisk.hazards.cloud import Cloud
from blastrisk.hazards.model_settings import SURROUNDINGS, ModelSettings
from blastrisk.hazards.ranges.lane import Lane
from blastrisk.hazards.scenario import Effect, Radial, Scenario, around
from blastrisk.hazards.source import Site
from blastrisk.hazards.stock import stock_of
from blastrisk.hazards.stores.licensed_store import Frequency
from blastrisk.hazards.stores.store import Store
from blastrisk.hazards.stores.structure import Structure
from blastrisk.risk.lethality import summed_lethality
from blastrisk.risk.map import map_grid
from blastrisk.risk.map import risk_map as map_module
from blastrisk.risk.map.extent import extent_of
from blastrisk.risk.map.map_grid import MapGrid
from blastrisk.risk.map.risk_map import risk_map
from blastrisk.risk.map.tabulated_effect import tabulated_part
from blastrisk.risk.work_plan import WorkPlan

YEAR = {"always": 1.0}
FREQUENCY = 1e-4
BOTH = ("open-air", "normal-building")
TYPES = ("open", "light", "medium", "heavy", "earth-covered")
DIVISIONS = ("1.1", "1.2.1", "1.2.2", "1.3", "1.4", "1.5", "1.6")
SETTINGS = (
    ModelSettings(),
    ModelSettings(debris="none"),
    ModelSettings(debris="swiss", open_air="amrisk-open-air"),
    ModelSettings(debris="fragment-distance", fragment_decay=12.0, ambient_pressure=70e3),
    ModelSettings(debris="none", blast_harm="dsb-threshold"),
    ModelSettings(blast_harm="dsb-threshold", threshold=7.4e3),
    ModelSettings(debris_shelter=(("normal-building", 0.1), ("car", 0.5))),
)
BALLISTIC = (
    ModelSettings.of_format(2),
    replace(ModelSettings.of_format(2), debris_floor=False, blast_harm="gilbert"),
    replace(ModelSettings.of_format(2), ballistic=BallisticConstants(bearing_spread=30)),
    replace(
        ModelSettings.of_format(2),
        ballistic=BallisticConstants(bearing_spread=3, all_round_share=0),
        blast_harm="estc-indoor",
        debris_shelter=(("normal-building", 0.1),),
    ),
)


def centred(cell, half=160):
    """The origin is a cell's centre, so the axes and diagonals run through cells' centres too."""
    edge = (half + 0.5) * cell
    return MapGrid(-edge, edge, cell, 2 * half + 1, 2 * half + 1)


def pick(random, options):
    return options[random.integers(len(options))]


def random_store(random, number, name="M", x=0.0, y=0.0):
    """Types and divisions go by `number`, so that every one is met."""
    neq = 10 ** random.uniform(0, 5.5)
    facing = pick(random, [None, 0.0, 22.5, 30.0, 45.0, random.uniform(0, 360)])
    at = Structure(x, y, TYPES[number % 5], facing, pick(random, [None, 30.0, 400.0]))
    root = neq ** (1 / 3)
    curves = tuple(
        (
            bearing,
            UserCurve.from_columns(
                root * random.uniform(0.7, 1.3) * np.array([1.0, 3.0, 8.0, 30.0]),
                [1.3e6, 1.1e5, 2e4, 3.5e3],
                root * np.array([1.7e-3, 2.8e-3, 4.4e-3, 6.6e-3]),
            ),
        )
        for bearing in (0.0, 90.0, 180.0)
    )
    table = DensityTable((2 * root, 9 * root, 40 * root), (80.0, 3.0, pick(random, [0.0, 0.01])))
    options = {
        "barricades": pick(random, [((0.0, 360.0),), ((315.0, 90.0), (90.0, 123.4))]),
        "tnt_factors": (random.uniform(0.8, 1.4), random.uniform(0.8, 1.4)),
        "blast_shares": None if facing is None else (1.0, 0.6, 0.3),
        "blast_curves": curves,
        "debris_table": table,
    }
    at = replace(at, **{key: value for key, value in options.items() if random.random() < 0.25})
    parts = [(DIVISIONS[number % 7] if number % 3 else "1.1", neq)]
    if random.random() < 0.3:
        parts.append((pick(random, DIVISIONS), neq * random.uniform(0.01, 2)))
    return Store(name, at, stock_of(*parts), Frequency(FREQUENCY), group="all")


def random_site(seed, choices=SETTINGS):
    """One effect, a grid at a scale that suits it, and some surroundings."""
    random = np.random.default_rng(seed)
    settings = pick(random, choices)
    if seed % 8 == 7:
        energy = 10 ** random.uniform(8, 12)
        size = (energy / 4e6) ** (1 / 3)
        footprint = pick(random, [None, shapely.box(-size, -size / 3, 4 * size, size)])
        cloud = Cloud("C", 0.0, 0.0, energy, int(random.integers(1, 11)), FREQUENCY, footprint)
        scenarios = Site((cloud,), (), settings, YEAR).scenarios()
    else:
        stores = [random_store(random, seed)]
        size = stores[0].neq ** (1 / 3)
        if seed % 8 == 3:
            stores.append(random_store(random, seed + 1, "N", *random.uniform(-5, 5, 2) * size))
        path = ((-6.0, 6.0), (6.0, 6.0), (9.0, 0.0))
        walls = pick(random, [(), (), (Barrier("W", path, 3.0),), (Barrier("W", path, None, 0.6),)])
        scenarios = Site(tuple(stores), walls, settings, YEAR, propagation([], stores)).scenarios()[
            :1
        ]
    surroundings = pick(random, [BOTH, (pick(random, SURROUNDINGS),)])
    return scenarios, centred(size * 10 ** random.uniform(-1.7, 0.3)), surroundings


def by_formulas(scenarios, grid, surroundings):
    """The reference that the tables are held to."""
    x, y = (each.ravel() for each in np.meshgrid(grid.x, grid.y))
    risks = [summed_lethality(scenarios, x, y, each) for each in surroundings]
    return np.max(risks, axis=0).reshape(-1, grid.columns)


def assert_agrees(tabulated, exact):
    assert tabulated.min() >= 0
    allowed = 0.005 * np.maximum(exact, 1e-9 * FREQUENCY)
    assert (np.abs(tabulated - exact) / allowed).max() <= 1


def assert_both_ways_agree(site):
    """Small maps are read at every cell, and large ones by compiled loops that interpolate."""
    exact = by_formulas(*site)
    for compiled in (False, True):
        assert_agrees(map_module.by_tables(*site, compiled=compiled), exact)


@pytest.mark.parametrize("seed", range(96))
def test_tables_are_within_half_a_percent_of_the_formulas(seed):
    assert_both_ways_agree(random_site(seed))


@pytest.mark.parametrize("seed", [seed for seed in range(100, 160) if seed % 5 > 1])
@pytest.mark.parametrize("zoom", [1, 12])
def test_so_they_are_with_lobes_and_with_a_staircase_of_damage(seed, zoom):
    scenarios, grid, surroundings = random_site(seed, BALLISTIC)
    assert_both_ways_agree((scenarios, centred(grid.cell * zoom), surroundings))


class Invented(Effect):
    def foci(self):
        return ()

    def models(self, surroundings):
        return ()


@dataclass(frozen=True)
class Slivers(Invented):
    """An even lethality, but for a ring and a sector that are each thinner than a tile."""

    def lethality(self, x, y, surroundings):
        ring = np.abs(np.hypot(x, y) - 1001.5) < 0.5
        sector = np.abs(np.degrees(np.arctan2(x, y)) - 0.2) < 0.05
        return {"blast": np.where(ring | sector, 0.5, 0.1)}

    def bounds(self):
        return around(0, 0, 2000)

    def radial(self):
        return (Radial(self, 0.0, 0.0, (0.15, 0.25)),)


def test_nothing_hides_between_the_nodes_of_the_tiles():
    grid = MapGrid(-40.5, 1040.5, 1.0, 81, 81)
    site = [Scenario("S", ("S",), (FREQUENCY,), Slivers())], grid, BOTH
    assert (by_formulas(*site)[::8, ::8] == 0.1 * FREQUENCY).all()
    assert_both_ways_agree(site)


@pytest.mark.parametrize("off_peak", [4.0, 8.0, 12.0])
def test_nor_does_the_flank_of_a_lobe_that_passes_a_barricade(off_peak):
    """The flank runs due north, just east of a column of nodes."""
    at = Structure(7.0, 0.0, "heavy", -off_peak, 400.0, ((300.0, 0.0),), contents="uncased")
    stores = (Store("M", at, (("1.1", 2e4),), Frequency(FREQUENCY)),)
    scenarios = Site(stores, (), BALLISTIC[-1], YEAR).scenarios()
    assert_both_ways_agree((scenarios, centred(14.0, 120), ("open-air",)))


def test_a_contour_shows_the_lobes_and_closes_inside_the_default_map():
    keys = {"type": "heavy", "neq": "5 t", "size": [8, 8], "height": 3.5, "contents": "uncased"}
    found = assessed(format=2, stores=[store(facing=45, **keys)])
    on_normal, off_corner = shapely.Point(380, 380), shapely.Point(0, math.hypot(380, 380))
    assert found.contours[1e-6].contains(on_normal)
    assert not found.contours[1e-6].contains(off_corner)
    assert found.map.edge_risk() < 1e-8


@dataclass(frozen=True)
class Staircase(Invented):
    """A lethality with steps and kinks of every size, of which the tables are told nothing."""

    seed: int

    def lethality(self, x, y, surroundings):
        random, distance = np.random.default_rng(self.seed), np.hypot(x, y)
        knots = np.sort(random.uniform(0, 220, (2, 25)))
        steps = np.cumsum(np.append(0, random.choice([-1, 1], 25) * np.geomspace(1e-3, 0.5, 25)))
        kinked = np.interp(distance, knots[0], -np.cumsum(random.exponential(0.6, 25)))
        return {
            "blast": np.exp(
                kinked + steps[np.searchsorted(knots[1], distance)] - 3 - distance / 1e3
            )
        }

    def bounds(self):
        return around(0, 0, 1000)

    def radial(self):
        return (Radial(self, 0.0, 0.0),)


@pytest.mark.parametrize("seed", range(8))
def test_steps_and_kinks_are_found_wherever_they_are(seed):
    site = [Scenario("S", ("S",), (FREQUENCY,), Staircase(seed))], centred(1.0), BOTH
    tabulated, exact = risk_map(*site).values, by_formulas(*site)
    assert_agrees(tabulated, exact)
    assert_agrees(map_module.by_tables(*site, compiled=True), exact)
    assert (tabulated != exact).mean() > 0.9, "the tables must be what was tested"


@pytest.fixture(scope="module")
def mixed_site():
    """Stores alone and joined, one off the map, a long wall, a cloud and a lane, on two blocks."""
    random = np.random.default_rng(1)
    places = [(0.0, 0.0), (300.0, 200.0), (330.0, 170.0), (-1500.0, 100.0), (9e5, 0.0)]
    stores = [random_store(random, 3 * n, f"M{n}", *at) for n, at in enumerate(places)]
    stores = [replace(each, group="a" if n in (1, 2) else None) for n, each in enumerate(stores)]
    wall = Barrier("W", ((-100.0, 50.0), (150.0, 60.0)), None, 0.5)
    ring = ((-900.0, -900.0), (900.0, -900.0), (0.0, 900.0))
    others = (
        Cloud("C", -400.0, -300.0, 1e10, 7, FREQUENCY),
        Lane("L", (0.0, -500.0), ring, 10.0, "inert"),
    )
    site = Site((*stores, *others), (wall,), ModelSettings(), YEAR, propagation([], stores))
    scenarios = site.scenarios()
    return scenarios, centred(3.0, 365), (*BOTH, "car")


@pytest.fixture(scope="module")
def mixed_map(mixed_site):
    return map_module.by_tables(*mixed_site, WorkPlan(1), compiled=False)


def test_all_kinds_of_hazard_add_up_in_the_worst_surroundings(mixed_site, mixed_map):
    assert_agrees(mixed_map, by_formulas(*mixed_site))


def test_any_number_of_workers_gives_the_same_bytes(mixed_site, mixed_map):
    tabulated_part.cache_clear()
    assert map_module.by_tables(*mixed_site, WorkPlan(3), False).tobytes() == mixed_map.tobytes()
    alone, shared = (map_module.by_tables(*mixed_site, WorkPlan(n), True) for n in (1, 3))
    assert alone.tobytes() == shared.tobytes()
    assert_agrees(alone, mixed_map)


def test_cells_left_to_the_formulas_may_be_settled_after_any_block(mixed_site, monkeypatch):
    site = mixed_site[0], mixed_site[1], BOTH
    at_the_end = map_module.by_tables(*site, WorkPlan(2), True)
    monkeypatch.setattr(map_module, "_MOST_SAVED", 0)
    assert map_module.by_tables(*site, WorkPlan(2), True).tobytes() == at_the_end.tobytes()


@pytest.mark.parametrize("shape", [(1, 1), (1, 50_000), (50_000, 1), (3, 2)])
def test_a_map_of_any_shape(mixed_site, shape):
    site = mixed_site[0], MapGrid(-100.0, 100.0, 0.02, *shape), BOTH
    assert_both_ways_agree(site)


def depot(count, moved=0.0, format=2, walls=()):
    random, stores = np.random.default_rng(4), []
    for number in range(count):
        x, y = random.uniform(-500, 500, 2) + moved * (number == 0)
        at = Structure(x, y, TYPES[(number + 3) % 5], random.uniform(0, 360), 400.0)
        stock = (("1.1", 10 ** random.uniform(2, 4.5)),)
        stores.append(Store(f"M{number}", at, stock, Frequency(FREQUENCY)))
    return Site(tuple(stores), walls, ModelSettings.of_format(format), YEAR).scenarios()


@pytest.mark.parametrize("format", [1, 2])
def test_the_errors_of_many_stores_together_stay_within_the_tolerance(format):
    assert_both_ways_agree((depot(12, format=format), centred(9.0, 120), BOTH))


@pytest.mark.parametrize("half", [80, 81])
def test_only_a_moved_store_needs_new_tables_and_the_map_is_that_of_a_fresh_run(half):
    tabulated_part.cache_clear()
    risk_map(depot(7), centred(9.0, 80), BOTH)
    edited = depot(7, moved=30.0), centred(9.0, half), BOTH
    remembering = risk_map(*edited).values
    assert tabulated_part.cache_info().misses == 7 + 1
    tabulated_part.cache_clear()
    assert risk_map(*edited).values.tobytes() == remembering.tobytes()


@pytest.mark.parametrize("level", [1e-5, 1e-7, 1e-9])
def test_the_extent_holds_a_contour_that_reaches_out_through_a_gap_in_a_wall(level):
    x, y = (store_at := depot(1)[0].effect.structure).x, store_at.y
    turns = store_at.facing + np.linspace(2.0, 358.0, 40)
    path = tuple((x + 9 * math.sin(t), y + 9 * math.cos(t)) for t in np.radians(turns))
    scenarios = depot(1, walls=(Barrier("W", path, 12.0),))
    west, _, east, _ = extent_of(scenarios, BOTH, level)
    ring = polar_points(x, y, np.arange(0, 360, 0.25), np.array([(east - west) / 2]))
    assert max(summed_lethality(scenarios, *ring, each).max() for each in BOTH) < level


def test_risk_is_never_above_one():
    store = Store("M", Structure(0.0, 0.0, "open"), (("1.1", 1e4),), Frequency(3.0))
    scenarios = Site((store,), situations=YEAR).scenarios()
    assert risk_map(scenarios, centred(1.0), BOTH).values.max() == 1.0


SMALL_THEN_COMPILED = """
import sys

from blastrisk.hazards.source import Site
from blastrisk.hazards.stores.licensed_store import Frequency
from blastrisk.hazards.stores.store import Store
from blastrisk.hazards.stores.structure import Structure
from blastrisk.risk.map.map_grid import MapGrid
from blastrisk.risk.map.risk_map import risk_map
from blastrisk.risk.map import lethality_table as lookup
from blastrisk.risk.map import risk_map as map_module

assert lookup.__file__.startswith(sys.argv[1])
store = Store("M", Structure(0.0, 0.0, "heavy", 30.0), (("1.1", 1e4),), Frequency(1e-4))
scenarios = Site((store,), situations={"always": 1.0}).scenarios()
site = scenarios, MapGrid(-1200.0, 1200.0, 4.0, 600, 600), ["open-air"]
small = risk_map(*site).values
assert "numba" not in sys.modules
assert (abs(map_module.by_tables(*site, compiled=True) - small) <= 0.005 * small).all()
"""


def test_a_small_map_needs_no_compiler_and_a_large_one_no_folder_to_write_in(tmp_path):
    package = tmp_path / "blastrisk"
    source = Path(blastrisk.__file__).parent
    shutil.copytree(source, package, ignore=shutil.ignore_patterns("__pycache__"))
    # Files where folders are wanted stop even a superuser from writing.
    home = tmp_path / "home"
    for blocked in (home, package / "risk" / "map" / "__pycache__"):
        blocked.touch()
    names = ("HOME", "XDG_CACHE_HOME", "LOCALAPPDATA", "NUMBA_CACHE_DIR")
    environment = os.environ | dict.fromkeys(names, str(home)) | {"PYTHONPATH": str(tmp_path)}
    command = [sys.executable, "-c", SMALL_THEN_COMPILED, str(tmp_path)]
    ran = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert (ran.returncode, ran.stderr) == (0, "")
    assert not list(tmp_path.rglob("*.nbi"))


@pytest.mark.parametrize("rows", [1, 7, 40])
def test_a_contour_traced_in_strips_is_the_contour_traced_whole(rows, monkeypatch):
    grid = centred(1.0, 40)
    values = 2 + np.sin(np.hypot(grid.x, grid.y[:, None]) / 2)
    whole = map_grid.region_above(grid, values, 2.3)
    monkeypatch.setattr(map_grid, "_CELLS_A_STRIP", rows * grid.columns)
    in_strips = map_grid.region_above(grid, values, 2.3)
    assert in_strips.symmetric_difference(whole).area < 1e-9
    holes = ([len(part.interiors) for part in each.geoms] for each in (in_strips, whole))
    assert sorted(next(holes)) == sorted(next(holes))
