"""The harm models, through their public functions."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np
from figure import Figure, seconds, show

from blastrisk import harm
from blastrisk.errors import ModelRangeWarning


def figures() -> Iterator[Figure]:
    random = np.random.default_rng(1)
    pressure, duration = 10 ** random.uniform(4.1, 7, 10**6), 10 ** random.uniform(-4, 1, 10**6)
    motion = [name for name in harm.model_names() if name.startswith("thrown-")]
    closed = [name for name in harm.model_names() if name not in motion]
    chance = partial(harm.probability, pressure=pressure, duration=duration)
    speed = partial(harm.thrown_speed, pressure=pressure[:10_000], duration=duration[:10_000])
    yield _slowest("closed-form probit, a million loads", chance, closed, 0.2)
    yield _slowest("equation of motion, 10,000 loads", speed, motion, 5)


def _slowest(
    work: str, run: Callable[[str], object], names: Iterable[str], target: float
) -> Figure:
    with warnings.catch_warnings(action="ignore", category=ModelRangeWarning):
        time, name = max((seconds(partial(run, name)), name) for name in names)
    return Figure(f"The slowest {work} ({name})", time, target, "s")


if __name__ == "__main__":
    show(figures())
