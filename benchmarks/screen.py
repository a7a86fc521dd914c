"""`blastrisk screen` on a made-up country. `python benchmarks/screen.py 0.1` runs a tenth of it."""

import csv
import json
import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import psutil
import pyogrio.raw
import shapely
from figure import Figure, show

SITES, BUILDINGS, TOWNS = 1000, 4_000_000, 3000
# Norway's area, in a grid whose scale is near 1 all over it.
WEST, SOUTH, WIDTH, HEIGHT = 340e3, 6500e3, 320e3, 1000e3
_A_WRITE = 200_000

STUDY = """
format = 1
crs = "EPSG:25833"

[situations]
day = 0.4
night = 0.6

[distances]
rules = ["norway"]

[[stores]]
file = "stores.csv"
frequency = "hse-commercial"

[[places]]
file = "buildings.gpkg"
[places.by.use]
home = { people = 2.2, presence = { day = 0.5, night = 1 } }
office = { kind = "office", people = 12, presence = { day = 0.6, night = 0 } }
shed = { ignore = true }
"""


def write_country(folder: Path, share: float) -> None:
    """Most buildings stand in towns, from hamlets to a capital, and sites lie on their edges."""
    random = np.random.default_rng(1)
    size = np.array([WIDTH, HEIGHT * share])
    towns = (WEST, SOUTH) + size * random.random((round(TOWNS * share), 2))
    weight = 1 / np.arange(5, len(towns) + 5)
    weight /= weight.sum()
    count = round(BUILDINGS * share)
    radius = np.sqrt(weight * count / 1500) * 1000
    for start in range(0, count, _A_WRITE):
        rows = min(_A_WRITE, count - start)
        town = np.sort(random.choice(len(towns), rows, p=weight))
        at = towns[town] + random.normal(size=(rows, 2)) * radius[town, None]
        rural = random.random(rows) < 0.2
        at[rural] = (WEST, SOUTH) + size * random.random((rural.sum(), 2))
        shapes = shapely.box(*at.T, *(at + random.uniform(6, 20, (rows, 2))).T)
        uses = random.choice(
            np.array(["home", "office", "shed"], object), rows, p=[0.7, 0.05, 0.25]
        )
        pyogrio.raw.write(
            folder / "buildings.gpkg",
            shapely.to_wkb(shapes),
            [uses],
            ["use"],
            geometry_type="Polygon",
            crs="EPSG:25833",
            append=start > 0,
        )
    with (folder / "stores.csv").open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["site", "name", "x", "y", "type", "neq", "facing", "volume"])
        for site in range(round(SITES * share)):
            town, bearing = random.choice(len(towns), p=weight), random.uniform(0, math.tau)
            away = 2.5 * radius[town] + random.uniform(300, 3000)
            x, y = towns[town] + away * np.array([math.sin(bearing), math.cos(bearing)])
            for number in range(random.integers(1, 5)):
                kind = random.choice(["light", "medium", "earth-covered"])
                neq, facing = round(10 ** random.uniform(2, 4.3)), random.integers(360)
                store = f"M{number + 1}", round(x + 150 * number), round(y), kind, neq, facing, 100
                writer.writerow([f"Site {site + 1}", *store])
    (folder / "study.toml").write_text(STUDY)


def run(folder: Path) -> tuple[float, float]:
    """Seconds, and the most bytes that the command and its workers held together."""
    command = [sys.executable, "-m", "blastrisk", "screen", ".", "--by", "site", "--workers", "2"]
    start, most = time.perf_counter(), 0
    with psutil.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            try:
                family = [process, *process.children(recursive=True)]
                most = max(most, sum(each.memory_info().rss for each in family))
            except psutil.NoSuchProcess:
                pass
            time.sleep(0.2)
    sites = json.loads((folder / "screening" / "screening.json").read_text())["sites"]
    if process.returncode or any(site["verdict"] == "error" for site in sites):
        raise RuntimeError("Not every site was assessed")
    return time.perf_counter() - start, most


def figures(share: float = 1.0) -> Iterator[Figure]:
    work = f"screen: {SITES * share:,.0f} sites against {BUILDINGS * share:,.0f} buildings"
    with tempfile.TemporaryDirectory() as folder:
        write_country(Path(folder), share)
        spent, most = run(Path(folder))
        yield Figure(work, spent, 600 * share, "s")
        yield Figure(f"{work}, memory", most / 1e9, 4, "GB")
        yield Figure(
            "screen: the same again, from the saved results", run(Path(folder))[0], 60, "s"
        )


if __name__ == "__main__":
    show(figures(*map(float, sys.argv[1:2])))
