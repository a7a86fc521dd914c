"""Sampling and sensitivity, on the bundled example and on a large made-up study."""

import tomllib
from collections.abc import Iterator
from dataclasses import replace
from importlib.resources import as_file, files

import numpy as np
import shapely
from figure import Figure, seconds, show

from blastrisk import Study, build_study
from blastrisk.assessment.outcome import evaluate
from blastrisk.assessment.whatif.sensitivity import sensitivity
from blastrisk.assessment.whatif.uncertainty.samples import contour_bands, sample
from blastrisk.risk.work_plan import WorkPlan

AS_RUN = WorkPlan(may_copy=True)
"""As the command works."""
INPUTS = [
    {"target": "stores.*.frequency", "lognormal": {"median": 1e-4, "error_factor": 3}},
    {"target": "stores.M1.neq", "triangular": ["4 t", "8 t", "9 t"]},
    {"target": "stores.*.tnt_equivalence", "uniform": [0.8, 1.2]},
    {"target": "places.School.people", "uniform": [100, 180]},
    {"target": "models.fragment_decay", "uniform": [3, 7]},
    {
        "target": "models.debris",
        "choice": {"ballistic": 0.4, "swiss": 0.3, "fragment-distance": 0.3},
    },
]


def example(**more: object) -> Study:
    with as_file(files("blastrisk") / "examples" / "quarry") as folder:
        return build_study(tomllib.loads((folder / "study.toml").read_text("utf-8")) | more, folder)


def large(stores: int = 50, buildings: int = 100_000) -> Study:
    """A depot of earth-covered stores, with a town on every side."""
    random = np.random.default_rng(1)
    usual = {"type": "earth-covered", "frequency": 1e-5, "facing": 90, "volume": 400}
    depot = [
        usual | {"x": 150 * (k % 10) - 675, "y": 150 * (k // 10) - 300, "neq": 5000 + 100 * k}
        for k in range(stores)
    ]
    home = {"x": 0, "y": 0, "people": 2.5, "presence": {"day": 0.4, "evening": 0.8, "night": 1}}
    situations = {"day": 0.4, "evening": 0.25, "night": 0.35}
    keys = {"situations": situations, "stores": depot, "places": [home]}
    study = build_study({"format": 1, "crs": "local"} | keys)
    away, bearing = random.uniform(1200, 5000, buildings), random.uniform(0, 2 * np.pi, buildings)
    x, y = away * np.sin(bearing), away * np.cos(bearing)
    homes = study.people.places.take(np.zeros(buildings, dtype=np.intp))
    homes = replace(homes, geometry=shapely.box(x, y, x + 12, y + 8))
    return replace(study, people=replace(study.people, places=homes))


def figures() -> Iterator[Figure]:
    uncertain = evaluate(example(uncertainty={"samples": 1000, "inputs": INPUTS}))
    work = "1,000 samples of the bundled example, with six uncertain inputs"
    yield Figure(work, seconds(lambda: sample(uncertain, AS_RUN), 1), 2, "s")
    counted = evaluate(example(uncertainty={"samples": 1000, "inputs": [INPUTS[0], INPUTS[3]]}))
    yield Figure(
        "  with frequencies and people alone", seconds(lambda: sample(counted, AS_RUN), 1), 2, "s"
    )
    yield Figure(
        "The band on its contours", seconds(lambda: contour_bands(uncertain, AS_RUN), 1), 5, "s"
    )
    for work, study, target in (
        ("Sensitivity of the bundled example", example(), 0.3),
        ("Sensitivity of 50 stores and 100,000 footprints", large(), 2),
    ):
        outcome = evaluate(study)
        yield Figure(work, seconds(lambda: sensitivity(outcome), 1), target, "s")  # noqa: B023


if __name__ == "__main__":
    show(figures())
