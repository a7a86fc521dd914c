"""How fast a blast wave throws a person: the five equations of motion of FFI-rapport 2007/01896.

α = S·C_d/m is the acceleration coefficient in m²/kg, and P the overpressure over the ambient.
"""

from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise

import numpy as np

from blastrisk.arrays import Array
from blastrisk.blast import shock
from blastrisk.blast.atmosphere import SPEED_OF_SOUND
from blastrisk.blast.brode import TwoDecays, overpressure_shape
from blastrisk.blast.load import Load
from blastrisk.harm.ffi_2007 import impact_lethality
from blastrisk.harm.validity import valid_range
from blastrisk.units import ATMOSPHERE

DRAG_COEFFICIENT = 1.3
TUMBLING_PERSON = 0.0061
"""Bowen's α, at which FFI compares the variants."""
_WIDTH, _DEPTH = 0.25, 0.15

VARIANTS = {
    "bowen": TUMBLING_PERSON,
    "pgs1": 0.382 * DRAG_COEFFICIENT / 70,
    "baker": 5.5 * _WIDTH**2 * DRAG_COEFFICIENT / 73.3,
    "tatom": TUMBLING_PERSON,
    "ffi": TUMBLING_PERSON,
}
"""Each variant's own α."""

# t_u/t⁺ against P. FFI's figure 4.4 was not at hand: these were fitted to its (A.2).
_WIND_DURATION = {0.1: 1.2, 0.3: 1.3, 1: 1.5, 3: 2.1, 10: 2.4, 30: 2.6, 100: 3.5}
_WEAKEST = 0.01 * ATMOSPHERE
_DIFFRACTION_STEPS, _DRAG_STEPS = 40, 240
_TABLE_PRESSURES, _TABLE_DURATIONS = 241, 161

Force = Callable[[Array, Array], Array]
"""The net pressure on the body, from the time and the body's speed."""


class _BowenWave:
    """Bowen's histories of dynamic pressure and wind, and Brode's of overpressure."""

    def __init__(self, pressure: Array, duration: Array, ambient: float) -> None:
        p = pressure / ambient
        self.peak, self.duration = pressure, duration
        self.end = duration * np.interp(
            np.log(p), np.log(list(_WIND_DURATION)), list(_WIND_DURATION.values())
        )
        self._dynamic = shock.dynamic_pressure(pressure, ambient)
        self._wind = shock.wind_speed(pressure, ambient)
        self._wind_decay = np.cbrt(p) + 0.0032 * p**1.5  # (3.20)
        self._pressure_shape = overpressure_shape(p)
        # (3.18). The exponent ⅓ is unreadable there; continuity at P = 0.6 fixes it.
        strong = 1e4 * p**-0.25 / (1e4 + p**2)
        self._dynamic_shape = TwoDecays(
            share=np.where(p < 0.6, 1.186 * np.cbrt(p), np.where(p <= 1, 1.0, strong)),
            slow=0.25 + 3.6 * np.sqrt(p),
            fast=7 + 8 * np.sqrt(p) + 2 * p**2 / (240 + p),
        )

    def overpressure(self, time: Array) -> Array:
        return self.peak * self._pressure_shape.at(np.minimum(time / self.duration, 1))

    def drag(self, time: Array, speed: Array) -> Array:
        tau = np.minimum(time / self.end, 1)
        wind = self._wind * (1 - tau) * np.exp(-self._wind_decay * tau)  # (3.19)
        front = 0.6 * wind + np.sqrt(SPEED_OF_SOUND**2 + 0.36 * wind**2)  # (3.21)
        slip = np.maximum(wind - speed, 0)
        dynamic = self._dynamic * self._dynamic_shape.at(tau)  # (3.17)
        # The body runs with the wave, which so takes longer to pass it: (3.14).
        stretch = front / (front - (wind - slip))
        return DRAG_COEFFICIENT * dynamic * (slip / np.maximum(wind, 1e-30)) ** 2 * stretch


class _TriangularWave:
    """The wave of PGS 1: the shock relations hold at every instant of a triangular pulse."""

    def __init__(self, pressure: Array, duration: Array, ambient: float) -> None:
        self.peak, self.end, self._ambient = pressure, duration, ambient

    def overpressure(self, time: Array) -> Array:
        return self.peak * np.maximum(1 - time / self.end, 0)  # (4.12)

    def drag(self, time: Array, speed: Array) -> Array:
        p = self.overpressure(time)
        slip = np.maximum(shock.wind_speed(p, self._ambient) - speed, 0)
        return DRAG_COEFFICIENT * shock.density(p, self._ambient) * slip**2 / 2  # (3.10)


def top_speed(
    variant: str, pressure: Array, duration: Array, alpha: float, ambient: float = ATMOSPHERE
) -> Array:
    """The top speed in m/s, held at the range's edges. A wave too weak to move anyone gives 0."""
    model = f"thrown-{variant}"
    p = np.clip(pressure, _WEAKEST, valid_range(model, "pressure")[1])
    t = np.clip(duration, *valid_range(model, "duration"))
    mobility = alpha / DRAG_COEFFICIENT
    if variant == "baker":
        speed = mobility * _baker_impulse(p, t, ambient)
    else:
        wave = (_BowenWave if variant in ("bowen", "ffi") else _TriangularWave)(p, t, ambient)
        speed, start = np.zeros(p.shape), np.zeros(p.shape)
        if variant in ("tatom", "ffi"):
            speed, start = _diffract(wave, ambient, mobility, refined=variant == "ffi")
        end = np.maximum(wave.end, start)
        speed = _accelerate(speed, wave.drag, mobility, start, end, _DRAG_STEPS)
    return np.where(pressure < _WEAKEST, 0.0, speed)


def _baker_impulse(pressure: Array, duration: Array, ambient: float) -> Array:
    p, decay = pressure / ambient, 2.0
    reflected = ambient * (2 * p + 0.75 * p**2)  # (4.18)
    diffraction = reflected * _WIDTH / (2 * shock.front_speed(pressure, ambient))  # (4.15)
    shape = (1 - 2 / decay - 2 * np.expm1(-decay) / decay**2) / decay  # (4.21)
    drag = DRAG_COEFFICIENT * shock.dynamic_pressure(pressure, ambient) * duration * shape
    return diffraction + drag  # (4.22)


def _diffract(
    wave: _BowenWave | _TriangularWave, ambient: float, mobility: float, refined: bool
) -> tuple[Array, Array]:
    """The speed and the time at which the wave has wrapped round the body.

    `refined` adds FFI's two changes to Tatom's load: the front never takes more than the
    reflected value of p(t), and the pressure on the back builds up gradually.
    """
    front_speed = shock.front_speed(wave.peak, ambient)
    reflected = shock.reflected_pressure(wave.peak, ambient)
    at_back = _DEPTH / front_speed  # (6.4)
    cleared = 1.5 * _WIDTH / front_speed  # (4.26)
    wrapped = (_DEPTH + 2 * _WIDTH) / front_speed  # (4.27)

    def force(time: Array, speed: Array) -> Array:
        settled = np.maximum(time, cleared)
        stagnation = wave.overpressure(settled) + wave.drag(settled, speed)
        front = stagnation + (reflected - stagnation) * np.maximum(1 - time / cleared, 0)
        if not refined:
            return front
        now = wave.overpressure(time)
        capped = np.minimum(front, shock.reflected_pressure(now, ambient))
        back = now * np.maximum(time - at_back, 0) / (wrapped - at_back)
        return np.where(time < cleared, capped, front) - back

    speed = np.zeros(wrapped.shape)
    for start, end in pairwise((0 * wrapped, at_back, cleared, wrapped)):
        speed = _accelerate(speed, force, mobility, start, end, _DIFFRACTION_STEPS)
    return speed, wrapped


def _accelerate(
    speed: Array, force: Force, mobility: float, start: Array, end: Array, steps: int
) -> Array:
    """The midpoint rule for all loads at once, on steps that are shortest where the force peaks.

    SciPy's solvers would make every load take the steps of the stiffest one.
    """
    length = end - start
    for before, after in pairwise(np.linspace(0, 1, steps + 1) ** 3):
        time, step = start + (before + after) / 2 * length, (after - before) * length * mobility
        speed = speed + step * force(time, speed + step / 2 * force(time, speed))
    return speed


def lethality(load: Load, variant: str) -> Array:
    """Lethality from being thrown. The speed is read from a table, to keep large maps fast."""
    from scipy.ndimage import map_coordinates

    axes, log_speed = _table(variant, load.ambient_pressure)
    place = [
        (np.log(values) - axis[0]) / (axis[1] - axis[0])
        for values, axis in zip((load.pressure, load.duration), axes, strict=True)
    ]
    speed = np.exp(map_coordinates(log_speed, place, order=1, mode="nearest"))
    return impact_lethality(np.where(load.pressure < _WEAKEST, 0.0, speed))


@lru_cache(maxsize=32)
def _table(variant: str, ambient: float) -> tuple[tuple[Array, Array], Array]:
    model = f"thrown-{variant}"
    pressures = np.geomspace(_WEAKEST, valid_range(model, "pressure")[1], _TABLE_PRESSURES)
    durations = np.geomspace(*valid_range(model, "duration"), _TABLE_DURATIONS)
    p, t = np.meshgrid(pressures, durations, indexing="ij")
    speed = top_speed(variant, p, t, VARIANTS[variant], ambient)
    return (np.log(pressures), np.log(durations)), np.log(speed)
