"""Seeded sites of any size, written as a user's files."""

import itertools
from pathlib import Path

import numpy as np
import pyogrio
import shapely

EAST, NORTH = 500_000, 6_650_000
TYPES = ("earth-covered", "heavy", "light", "medium", "open")


def write_site(folder: Path, stores: int, buildings: int, format: int = 2) -> Path:
    """Stores 120 m apart in a city. All the buildings are within the stores' reach."""
    random = np.random.default_rng(1)
    side = int(np.ceil(np.sqrt(stores)))
    lines = ["name,x,y,type,neq,frequency,facing,volume"]
    for n in range(stores):
        x, y = EAST + 120 * (n % side - side / 2), NORTH + 120 * (n // side - side / 2)
        neq, facing = random.integers(4000, 12_000), random.integers(360)
        lines.append(f"M{n},{x},{y},{TYPES[n % 5]},{neq},1e-5,{facing},{neq // 25}")
    (folder / "stores.csv").write_text("\n".join(lines))

    fence = 90 * side + 100
    radius = np.sqrt(random.uniform(fence**2, (fence + 2800) ** 2, buildings))
    centres = (EAST + 1j * NORTH) + radius * np.exp(2j * np.pi * random.random(buildings))
    _write_buildings(folder, centres, random)

    offsets = np.concatenate([np.linspace(fence, fence + 2500, 10) * sign for sign in (-1, 1)])
    along = np.linspace(-4000, 4000, 11)
    roads = [
        shapely.LineString(np.array([(offset, start), (offset, end)])[:, ::way] + (EAST, NORTH))
        for offset in offsets
        for start, end in itertools.pairwise(along)
        for way in (1, -1)
    ]
    _write_layer(folder / "city.gpkg", "roads", roads, {"traffic": np.full(len(roads), 3000)})
    (folder / "study.toml").write_text(f"format = {format}\n{_STUDY}")
    return folder


def write_route(folder: Path, kilometres: int, buildings: int) -> Path:
    """A winding road to the north-east, with traffic, and buildings within 600 m on each side."""
    random = np.random.default_rng(1)
    along = np.arange(0.0, 1000 * kilometres, 25.0)
    heading = np.pi / 4 + 0.6 * np.sin(along / 700) + 0.3 * np.sin(along / 130)
    road = (EAST + 1j * NORTH) + np.append(0, np.cumsum(25 * np.exp(1j * heading)))
    beside = random.integers(len(along), size=buildings)
    aside = random.uniform(15, 600, buildings) * random.choice([-1j, 1j], buildings)
    ahead = random.uniform(0, 25, buildings)
    _write_buildings(folder, road[beside] + (ahead + aside) * np.exp(1j * heading[beside]), random)
    line = [shapely.LineString(np.column_stack([road.real, road.imag]))]
    _write_layer(folder / "city.gpkg", "roads", line, {"traffic": np.array([3000])})
    _write_layer(folder / "route.gpkg", "route", line, {"trips": np.array([500])})
    (folder / "study.toml").write_text(f"format = 2\n{_STUDY.replace(_STORES, _TRANSPORT)}")
    return folder


def _write_buildings(folder: Path, centres: np.ndarray, random: np.random.Generator) -> None:
    buildings = len(centres)
    outline = np.array([-6 - 4j, 6 - 4j, 6 + 4j, -6 + 4j])
    turn = random.uniform(0.7, 1.5, buildings) * np.exp(2j * np.pi * random.random(buildings))
    corners = centres[:, None] + turn[:, None] * outline
    footprints = shapely.polygons(np.stack([corners.real, corners.imag], axis=-1))
    columns = {"osm_id": np.arange(buildings), "people": random.integers(2, 9, buildings) / 2}
    _write_layer(folder / "city.gpkg", "buildings", footprints, columns)


def _write_layer(path: Path, layer: str, shapes: object, columns: dict[str, np.ndarray]) -> None:
    kind = shapes[0].geom_type
    wkb, values = shapely.to_wkb(shapes), list(columns.values())
    pyogrio.raw.write(
        path, wkb, values, list(columns), layer=layer, geometry_type=kind, crs="EPSG:25832"
    )


_STORES = """[[stores]]
file = "stores.csv"
"""
_TRANSPORT = """[[transports]]
file = "route.gpkg"
name = "Delivery"
neq = "8 t"
frequency_per_km = 2e-9

[criteria]
set = "netherlands"
"""
_STUDY = f"""name = "Generated city"
crs = "EPSG:25832"

[situations]
day = 0.35
evening = 0.25
night = 0.4

{_STORES}
[[places]]
file = "city.gpkg"
layer = "buildings"
presence = {{ day = 0.4, evening = 0.8, night = 1 }}

[[routes]]
file = "city.gpkg"
layer = "roads"
speed = "50 km/h"
"""
