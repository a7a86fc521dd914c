"""Loading a study whose people come from a large table or layer."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import shapely
from figure import Figure, seconds, show
from pyogrio.raw import write

from blastrisk.study import FileCache, build_study

CRS = "EPSG:25832"
USES = np.array(["house", "school", "garage", "shop"], dtype=object)
RULES = {"school": {"kind": "vulnerable"}, "garage": {"ignore": True}, "*": {}}


def write_town(path: Path, rows: int) -> None:
    random = np.random.default_rng(1)
    x, y = (random.uniform(-8000, 8000, (rows, 2)) + np.array([500_000, 6_650_000])).round(2).T
    columns = {
        "name": np.array([f"Building {row}" for row in range(rows)], dtype=object),
        "use": random.choice(USES, rows),
        "people": random.integers(1, 9, rows),
        "presence": random.uniform(0.5, 1, rows).round(2),
    }
    if path.suffix == ".csv":
        lines = (",".join(map(str, row)) for row in zip(x, y, *columns.values(), strict=True))
        path.write_text("\n".join([",".join(["x", "y", *columns]), *lines]), encoding="utf-8")
    else:
        outlines = shapely.to_wkb(shapely.box(x, y, x + 12, y + 8))
        write(path, outlines, [*columns.values()], [*columns], crs=CRS, geometry_type="Polygon")


def load(path: Path, cache: FileCache | None = None) -> None:
    store = {"x": 500_000, "y": 6_650_000, "type": "light", "neq": "1 t", "frequency": 1e-4}
    places = {"file": path.name, "by": {"use": RULES}}
    definition = {"format": 1, "crs": CRS, "stores": [store], "places": [places]}
    build_study(definition, path.parent, cache=cache)


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        for suffix, kind in ((".csv", "CSV"), (".gpkg", "GeoPackage")):
            paths = {rows: Path(folder, f"{rows}{suffix}") for rows in (10_000, 100_000)}
            for rows, path in paths.items():
                write_town(path, rows)
            small, large = (seconds(partial(load, path)) for path in paths.values())
            yield Figure(f"Load a study with 100,000 places from {kind}", large, 3, "s")
            yield Figure(f"Ten times the rows from {kind}", large / small, 12, "×")
        again = seconds(partial(load, paths[100_000], FileCache()))
        yield Figure("Build a study with 100,000 places again, as after an edit", again, 0.1, "s")


if __name__ == "__main__":
    show(figures())
