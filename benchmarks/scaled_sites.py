"""Studies that are large in one way only, such as in their walls or their stores."""

import json
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

Entry = tuple[str, dict[str, object]]
"""The name of a list in the study file, and the keys of one entry."""

_TYPES = ("earth-covered", "heavy", "light", "medium", "open")
_TABLES = ("map", "distances", "situations", "uncertainty")
# In m: no store sets off another.
_APART = 400.0
_RING = [[-150, -100], [150, -100], [1500, 3500], [900, 5200], [-900, 5200], [-1500, 3500]]


def write_study(folder: Path, entries: Iterator[Entry], format: int = 2) -> Path:
    lines = [f"format = {format}", 'name = "Generated"', 'crs = "local"']
    for section, keys in entries:
        lines.append(f"[{section}]" if section in _TABLES else f"[[{section}]]")
        lines.extend(f"{key} = {_toml(value)}" for key, value in keys.items())
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "study.toml").write_text("\n".join(lines))
    return folder


def _toml(value: object) -> str:
    return json.dumps(value, separators=(", ", " = "))


def _grid(count: int, step: float) -> list[tuple[float, float]]:
    """Points in a square that lies south-west of the origin."""
    side = math.ceil(math.sqrt(count))
    return [(-step * (n % side), -step * (n // side)) for n in range(count)]


def _store(n: int = 0, x: float = 0, y: float = 0, **keys: object) -> Entry:
    neq = 2000 + 37 * (n % 97)
    built = {"type": _TYPES[(n + 1) % 5], "facing": 47 * n % 360, "volume": neq // 10}
    return "stores", {"name": f"M{n}", "x": x, "y": y, "neq": neq, "frequency": 1e-5} | built | keys


def _square(x: float, y: float, half: float) -> list[list[float]]:
    return [[x - half, y - half], [x + half, y - half], [x + half, y + half], [x - half, y + half]]


def _hamlet() -> Iterator[Entry]:
    for n in range(10):
        yield "places", {"name": f"H{n}", "footprint": _square(400 + 60 * n, 300, 5), "people": 3}
    road = {"path": [[-3000, 600], [3000, 500]], "traffic": 500, "speed": "60 km/h"}
    yield "routes", {"name": "Road"} | road


def stores(count: int, step: float = _APART, **keys: object) -> Iterator[Entry]:
    yield from (_store(n, x, y, **keys) for n, (x, y) in enumerate(_grid(count, step)))
    yield from _hamlet()
    yield "distances", {"rules": ["nato"]}


def grouped_stores(count: int) -> Iterator[Entry]:
    yield from stores(count, 20, group="All", neq=200)


def crowded_stores(count: int) -> Iterator[Entry]:
    """Too close for their legal distances, so that each sets off its neighbours."""
    yield from stores(count, 20, neq=500)


def nitrate_stores(count: int) -> Iterator[Entry]:
    for section, keys in stores(count):
        if section == "stores":
            keys.update(division="5.1", mass=10 * keys.pop("neq"), tnt_equivalence=0.3)
        yield section, keys


def ring_of_walls(count: int) -> Iterator[Entry]:
    """Short walls with gaps between them, 20 m from one store."""
    yield from stores(1)
    for n in range(count):
        ends = 20 * np.exp(2j * np.pi * (n + np.array([0.0, 0.8])) / count)
        yield "barriers", {"name": f"W{n}", "path": [[z.real, z.imag] for z in ends], "height": 4}


def walled_stores(count: int) -> Iterator[Entry]:
    yield from stores(count)
    for n, (x, y) in enumerate(_grid(count, _APART)):
        corners = _square(x, y, 15)
        yield "barriers", {"name": f"W{n}", "path": [*corners, corners[0]], "height": 4}


def crowd(people: int) -> Iterator[Entry]:
    """So close to the store that most of them die."""
    yield from stores(1, neq=50_000)
    yield "areas", {"name": "Crowd", "polygon": _square(60, 0, 40), "people": people}


def items(count: int) -> Iterator[Entry]:
    for section, keys in stores(10):
        yield section, {key: value for key, value in keys.items() if key != "neq"}
    for n in range(count):
        yield "items", {"store": f"M{n % 10}", "name": f"I{n}", "count": 2, "neq": 0.5}


def clouds(count: int) -> Iterator[Entry]:
    for n, (x, y) in enumerate(_grid(count, _APART)):
        cloud = {"volume": 2000 + n, "strength": 5 + n % 5, "frequency": 1e-5}
        yield "clouds", {"name": f"C{n}", "x": x, "y": y} | cloud
    yield from _hamlet()


def lanes(count: int) -> Iterator[Entry]:
    """Each has a template of its own."""
    for n in range(count):
        yield "templates", {"name": f"T{n}", "ring": _RING, "aim": [0, 1000 + n / 10]}
        fire = {"firing_point": [-2000 - 10 * n, 0], "bearing": 0, "dispersion": "2 mrad"}
        rounds = {"ammunition": "30mm-multipurpose", "rounds": 1000, "dud_rate": 0.02}
        yield "ranges", {"name": f"L{n}", "template": f"T{n}"} | fire | rounds
    yield from _hamlet()


def assets(count: int) -> Iterator[Entry]:
    yield from lanes(2)
    for n, (x, y) in enumerate(_grid(count, 15)):
        yield "assets", {"name": f"A{n}", "kind": "livestock", "x": x, "y": 4000 + y, "area": 1}


def places(count: int) -> Iterator[Entry]:
    yield from stores(5)
    for n, (x, y) in enumerate(_grid(count - 10, 20)):
        yield "places", {"name": f"P{n}", "footprint": _square(500 - x, -y, 5), "people": 3}


def areas(count: int) -> Iterator[Entry]:
    yield from stores(5)
    for n, (x, y) in enumerate(_grid(count, 20)):
        yield "areas", {"name": f"A{n}", "polygon": _square(500 - x, -y, 10), "people": 3}


def routes(count: int) -> Iterator[Entry]:
    yield from stores(5)
    for n, (x, y) in enumerate(_grid(count - 1, 20)):
        road = {"path": [[500 - x, -y], [515 - x, 10 - y]], "traffic": 100, "speed": "50 km/h"}
        yield "routes", {"name": f"R{n}"} | road


def waivers(count: int) -> Iterator[Entry]:
    yield from places(count + 10)
    for n in range(count):
        yield "waivers", {"store": "M0", "site": f"P{n}", "reason": "Generated"}


def transports(count: int) -> Iterator[Entry]:
    """Each drives 500 m of its own."""
    for n, (x, y) in enumerate(_grid(count, _APART)):
        load = {"neq": 1000 + 100 * (n % 10), "trips": 50, "frequency_per_km": 1e-9}
        yield "transports", {"name": f"T{n}", "path": [[x, y], [x + 300, y - 400]]} | load
    yield from _hamlet()


def scenarios(count: int) -> Iterator[Entry]:
    cases = [{"name": f"C{n}", "neq": 2000 - 10 * n, "share": 1 / count} for n in range(count)]
    yield from stores(1, scenarios=cases)


def situations(count: int) -> Iterator[Entry]:
    yield "situations", {f"s{n}": 1 / count for n in range(count)}
    for section, keys in places(1000):
        presence = {"presence": {f"s{n}": (n + 1) / count for n in range(count)}}
        yield section, keys | presence if section == "places" else keys


def _wavy_ring(corners: int, x: float, y: float, radius: float) -> list[list[float]]:
    turn = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    ring = complex(x, y) + radius * (1 + 0.05 * np.sin(40 * turn)) * np.exp(1j * turn)
    return np.c_[ring.real, ring.imag].round(4).tolist()


def corners_of_people(count: int) -> Iterator[Entry]:
    yield from stores(5)
    yield "places", {"name": "Hall", "footprint": _wavy_ring(count, 300, 0, 50), "people": 20}
    yield "areas", {"name": "Park", "polygon": _wavy_ring(count, 0, 400, 200), "people": 20}
    road = {"path": _wavy_ring(count, 0, 0, 1200), "traffic": 100, "speed": "50 km/h"}
    yield "routes", {"name": "Ring road"} | road


def corners_of_a_wall(count: int) -> Iterator[Entry]:
    yield from stores(1)
    yield "barriers", {"name": "Wall", "path": _wavy_ring(count, 0, 0, 30), "height": 4}


def corners_of_a_template(count: int) -> Iterator[Entry]:
    for section, keys in lanes(1):
        ring = {"ring": _wavy_ring(count, 0, 2000, 2300)}
        yield section, keys | ring if section == "templates" else keys


def crowds(count: int) -> Iterator[Entry]:
    """A million people in each; the hamlet stands for the last."""
    yield from stores(1, neq=50_000)
    for n, (x, y) in enumerate(_grid(count - 1, 60)):
        yield "places", {"name": f"P{n}", "footprint": _square(60 - x, y, 25), "people": 10**6}


def uncertain_inputs(count: int) -> Iterator[Entry]:
    yield from stores(count // 2)
    yield "uncertainty", {"samples": 1000}
    for n in range(count // 2):
        yield "uncertainty.inputs", {"target": f"stores.M{n}.frequency", "lognormal": [1e-5, 3]}
        yield "uncertainty.inputs", {"target": f"stores.M{n}.neq", "uniform": [1000, 2000]}


def samples(count: int) -> Iterator[Entry]:
    for section, keys in uncertain_inputs(4):
        yield section, {"samples": count} if section == "uncertainty" else keys
