"""The blast wave: against the `kingery-bulmash` package, and from a cold start.

The package is no dependency: pip install --ignore-requires-python --no-deps kingery-bulmash
"""

import subprocess
import sys
from collections.abc import Iterator
from importlib.util import find_spec

import numpy as np
from figure import Figure, seconds, show

from blastrisk.blast import blast_wave

POINTS, PACKAGE_POINTS = 1_000_000, 50_000


def figures() -> Iterator[Figure]:
    if find_spec("kingery_bulmash"):
        yield _against_package()
    else:
        print(
            "Skipped: Kingery-Bulmash against the kingery-bulmash package, which is not installed"
        )
    ours = _python("-m", "blastrisk", "blast", "--neq", "100 kg", "--distance", "10 m")
    ratio = ours / _python("-c", "import scipy.special")
    yield Figure("blastrisk blast from a cold start, over importing scipy.special", ratio, 2.5, "×")


def _against_package() -> Figure:
    from kingery_bulmash import Blast_Parameters, Units

    # In no order, and over every segment of the fits: the hardest case for arrays.
    distance = np.exp(np.random.default_rng(1).uniform(np.log(2.01), np.log(399), POINTS))
    some = distance[:PACKAGE_POINTS].tolist()

    def package() -> None:
        for each in some:
            Blast_Parameters(Units.METRIC, 1000.0, each)

    # The package takes one point at a time, so its time grows in step with their number.
    theirs = seconds(package) * POINTS / PACKAGE_POINTS
    ratio = theirs / seconds(lambda: blast_wave(1000.0, distance), repeats=5)
    work = "Kingery-Bulmash, all parameters, a million points, against the package"
    return Figure(work, ratio, 50, "×", at_least=True)


def _python(*arguments: str) -> float:
    command = [sys.executable, *arguments]
    return seconds(lambda: subprocess.run(command, check=True, capture_output=True), repeats=7)


if __name__ == "__main__":
    show(figures())
