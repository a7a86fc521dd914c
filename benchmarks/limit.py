"""`limit`, `compare` and the search for remedies."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from importlib.resources import files
from pathlib import Path

import numpy as np
import shapely
from figure import Figure, seconds, show

from blastrisk import Study, build_study, load_study
from blastrisk.assessment.outcome import evaluate
from blastrisk.assessment.whatif.limits import find_limits
from blastrisk.assessment.whatif.remedies.remedy_search import what_would_help

EXAMPLES = Path(str(files("blastrisk") / "examples"))


def town(stores: int, footprints: int) -> Study:
    """Earth-covered stores in rows, and a town to the east that a few of them are too near."""
    random = np.random.default_rng(1)
    magazine = {"type": "earth-covered", "neq": "20 t", "frequency": 1e-4, "volume": 600}
    study = build_study(
        {
            "format": 1,
            "crs": "local",
            "distances": {"rules": ["nato"]},
            "stores": [
                magazine | {"name": f"M{n}", "x": -150 * (n // 2), "y": 200 * (n % 2), "facing": 0}
                for n in range(stores)
            ],
            "places": [{"name": "House", "x": 600, "y": 0, "people": 3}],
        }
    )
    side = 40 * footprints**0.5
    x, y = (random.uniform(0, side, (footprints, 2)) + np.array([520, -side / 2])).T
    places = replace(
        study.people.places.take(np.zeros(footprints, dtype=np.intp)),
        name=np.array([f"House {n}" for n in range(footprints)], dtype=object),
        geometry=shapely.box(x, y, x + 12, y + 9),
    )
    return replace(study, people=replace(study.people, places=places))


def run(*arguments: object) -> None:
    command = [sys.executable, "-m", "blastrisk", *map(str, arguments)]
    subprocess.run(command, check=True, capture_output=True)


def figures() -> Iterator[Figure]:
    for name in ("depot", "quarry", "range"):
        taken = seconds(partial(run, "limit", EXAMPLES / name), 2)
        yield Figure(f"limit on the {name} example, whole command", taken, 10, "s")
    taken = seconds(partial(run, "limit", EXAMPLES / "depot", "--by-division"), 2)
    yield Figure("The licence table of the depot example, whole command", taken, 10, "s")
    taken = seconds(partial(find_limits, town(3, 2000)), 1)
    yield Figure("limit, 3 stores × 2,000 footprints", taken, 30, "s")
    with tempfile.TemporaryDirectory() as folder:
        both = EXAMPLES / "depot", EXAMPLES / "depot"
        taken = seconds(partial(run, "compare", *both, "--out", Path(folder) / "both.html"), 2)
    yield Figure("compare two studies of the depot as a page, whole command", taken, 10, "s")
    taken = seconds(partial(what_would_help, evaluate(load_study(EXAMPLES / "depot"))), 1)
    yield Figure("What would help the depot example", taken, 0.7, "s")
    large = town(50, 100_000)
    outcomes = []
    whole = seconds(lambda: outcomes.append(evaluate(large)), 1)
    taken = seconds(partial(what_would_help, outcomes[0]), 1)
    work = "What would help, 50 stores × 100,000 footprints: 3 s and one run"
    yield Figure(work, taken, round(3 + whole, 1), "s")


if __name__ == "__main__":
    show(figures())
