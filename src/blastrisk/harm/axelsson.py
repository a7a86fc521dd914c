"""Axelsson and Yelverton's model of the chest wall, for any pressure history."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from blastrisk.arrays import Array
from blastrisk.blast.checks import RangeNotes, as_array, positive_numbers
from blastrisk.errors import Problems
from blastrisk.harm.validity import valid_range
from blastrisk.units import ATMOSPHERE

_MASS, _AREA, _VOLUME = 2.03, 0.082, 0.00182
_DAMPING, _STIFFNESS, _GAMMA = 696.0, 989.0, 1.2

LONGEST, MOST_SAMPLES, _STRONGEST = 10.0, 1_000_000, 1e9
# The chest rings at about 100 Hz, and much faster when squeezed hard.
_STEP, _RING_DOWN = 1e-5, 0.02


@dataclass(frozen=True)
class ChestResponse:
    speed: float
    """The chest wall's greatest speed inwards, m/s."""
    injury_index: float
    """The adjusted severity of injury index, ASII."""


def chest_response(
    time: ArrayLike, pressure: ArrayLike, *, ambient_pressure: float = ATMOSPHERE
) -> ChestResponse:
    """The chest wall's top speed under a pressure history, and the injury index that follows.

    M·x″ + J·x′ + K·x = A·[p(t) + p₀ − p₀·(V/(V − A·x))^γ], and ASII = (0.124 + 0.117·v)^2.63.
    FFI finds 12 to 17 m/s where Bowen's curves give 50 % lethality.

    Parameters
    ----------
    time : s, never falling; a time given twice is a step
    pressure : overpressure on the chest, Pa; linear between the samples, and 0 after the last
    ambient_pressure : Pa

    Warns
    -----
    ModelRangeWarning
        Above the range in `blastrisk models axelsson`; the equation is followed.

    Examples
    --------
    >>> print(f"{chest_response([0, 0.01], [400e3, 0]).speed:.1f} m/s")
    14.6 m/s

    References
    ----------
    Axelsson and Yelverton, through FFI-rapport 2007/01896, equations (4.7) and (4.8).
    """
    (ambient,) = positive_numbers(ambient_pressure=ambient_pressure)
    with RangeNotes() as notes:
        return solve_chest(time, pressure, ambient, notes)


def solve_chest(
    time: ArrayLike, pressure: ArrayLike, ambient: float, notes: RangeNotes
) -> ChestResponse:
    times, pressures = _checked(time, pressure, ambient)
    most = valid_range("axelsson", "pressure")[1]
    notes.add(np.asarray(pressures.max() > most), f"axelsson holds up to {most / 1e3:,.0f} kPa")
    speed = _top_speed(times - times[0], pressures, ambient)
    return ChestResponse(speed, (0.124 + 0.117 * speed) ** 2.63)


def _top_speed(times: Array, pressures: Array, ambient: float) -> float:
    """The chest wall's top speed inwards, m/s.

    A solver could step over a short peak of pressure, but not over the impulse that it leaves. So
    the speed is split into what the impulse alone would give, and a rest that is solved for.
    """
    from scipy.integrate import odeint

    grid = np.union1d(
        np.round(times, 12), np.round(np.arange(0, times[-1] + _RING_DOWN, _STEP), 12)
    )
    unresisted = _AREA / _MASS * _impulse_until(grid, times, pressures)

    def motion(state: Array, now: float) -> list[float]:
        travel, speed = state[0], state[1] + np.interp(now, grid, unresisted)
        # A trial step of the solver may overshoot the whole volume.
        lungs = ambient * (_VOLUME / max(_VOLUME - _AREA * travel, 1e-12)) ** _GAMMA
        return [speed, (_AREA * (ambient - lungs) - _DAMPING * speed - _STIFFNESS * travel) / _MASS]

    states = odeint(motion, [0.0, 0.0], grid, rtol=1e-8, atol=1e-9, hmax=10 * _STEP, mxstep=10**5)
    return float((states[:, 1] + unresisted).max())


def _impulse_until(moments: Array, times: Array, pressures: Array) -> Array:
    at_samples = np.r_[0, np.cumsum(np.diff(times) * (pressures[1:] + pressures[:-1]) / 2)]
    moments = np.minimum(moments, times[-1])
    last = np.searchsorted(times, moments, side="right") - 1
    since = (moments - times[last]) * (pressures[last] + np.interp(moments, times, pressures)) / 2
    return at_samples[last] + since


def _checked(time: ArrayLike, pressure: ArrayLike, ambient: float) -> tuple[Array, Array]:
    problems = Problems()
    with problems.at("time"):
        times = as_array(time)
    with problems.at("pressure"):
        pressures = as_array(pressure)
    problems.raise_if_any()
    if times.ndim != 1 or times.shape != pressures.shape or not 2 <= times.size <= MOST_SAMPLES:
        problems.add(
            f"The history has {times.size:,} times and {pressures.size:,} pressures",
            f"Give as many of each, from 2 to {MOST_SAMPLES:,}",
        )
        problems.raise_if_any()
    if (back := np.flatnonzero(np.diff(times) < 0)).size:
        problems.add(f"The time runs backwards after {times[back[0]]:g} s", "Sort the samples")
    elif not 1e-9 <= times[-1] - times[0] <= LONGEST:
        problems.add(
            f"The history lasts {times[-1] - times[0]:g} s",
            f"Check the unit of time, and give up to {LONGEST:g} s",
        )
    if pressures.min() < -ambient or pressures.max() > _STRONGEST:
        problems.add(
            f"The overpressure runs from {pressures.min():g} to {pressures.max():g} Pa",
            "Check its unit: it must lie between a vacuum and 1 GPa",
        )
    problems.raise_if_any()
    return times, pressures
