"""The user's own table of load against distance, from a simulation or a trial."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from blastrisk.arrays import Array
from blastrisk.blast.load import Load, complete_load
from blastrisk.blast.piecewise import log_ratio
from blastrisk.errors import Problems
from blastrisk.units import ATMOSPHERE

CurveColumn = Sequence[float] | Array


@dataclass(frozen=True)
class UserCurve:
    """Side-on values in SI, by rising distance."""

    distance: tuple[float, ...]
    pressure: tuple[float, ...]
    duration: tuple[float, ...]
    impulse: tuple[float, ...]
    impulse_known: bool = True

    @classmethod
    def from_columns(
        cls,
        distance: CurveColumn,
        pressure: CurveColumn,
        duration: CurveColumn | None = None,
        impulse: CurveColumn | None = None,
    ) -> "UserCurve":
        """A checked curve from rows in any order. One of duration and impulse may be left out."""
        given = {"distance": distance, "pressure": pressure}
        given |= {} if duration is None else {"duration": duration}
        given |= {} if impulse is None else {"impulse": impulse}
        columns = {name: np.asarray(values, dtype=float) for name, values in given.items()}
        _check(columns)
        order = np.argsort(columns["distance"])
        rows = {name: values[order] for name, values in columns.items()}
        load = complete_load(rows["pressure"], rows.get("duration"), rows.get("impulse"))
        r, p, t, i = (
            tuple(values.tolist())
            for values in (rows["distance"], load.pressure, load.duration, load.impulse)
        )
        return cls(r, p, t, i, load.impulse_known)

    def load(self, distance: Array, ambient_pressure: float = ATMOSPHERE) -> Load:
        """The load at each distance: interpolated in logarithms, and held at the table's ends."""
        asked, known = log_ratio(distance, 1.0), np.log(self.distance)
        pressure, duration, impulse = (
            np.exp(np.interp(asked, known, np.log(values)))
            for values in (self.pressure, self.duration, self.impulse)
        )
        return Load(pressure, duration, impulse, ambient_pressure, self.impulse_known)


def _check(columns: dict[str, Array]) -> None:
    problems, rows = Problems(), columns["distance"].size
    if len(columns) < 3:
        problems.add("The curve has neither duration nor impulse", "Add a column for one of them")
    if rows < 2:
        problems.add("The curve has fewer than two rows", "Give the load at two distances or more")
    for name, values in columns.items():
        if values.shape != (rows,):
            problems.add(
                f"The curve has {values.size} values of {name} for {rows} distances",
                "Give one for each distance",
            )
        elif bad := [value for value in values if not 0 < value < math.inf]:
            problems.add(f"The curve has a {name} of {bad[0]:g}", "Give numbers above zero")
    for near, far in pairwise(np.sort(columns["distance"], axis=None)):
        if near == far:
            problems.add(f"The curve gives the distance {near:g} m twice", "Keep one of the rows")
    problems.raise_if_any()
