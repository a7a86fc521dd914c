"""The public functions on a known wave: shock front, dynamic impulse and dynamic load factor."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from blastrisk.arrays import Array
from blastrisk.blast import shock
from blastrisk.blast.brode import overpressure_shape
from blastrisk.blast.checks import RangeNotes, one_of, positive_arrays, positive_numbers
from blastrisk.blast.load import IMPULSE_DURATION_RATIO
from blastrisk.catalog import record
from blastrisk.units import ATMOSPHERE, BAR

Ratio = Literal["two-thirds", "brode"]
Shape = Literal["shock", "triangle"]
# Turns 0.12·p^(5/3)·t_ip in bar and ms into Pa·s: FFI (3.25).
_DYNAMIC_IMPULSE = 0.12 * BAR * 1e-3


@dataclass(frozen=True)
class ShockFront:
    """The air just behind a shock front, in SI. Pressures are above the ambient."""

    dynamic_pressure: Array
    stagnation_pressure: Array
    reflected_pressure: Array
    front_speed: Array
    wind_speed: Array
    density: Array


def shock_front(pressure: ArrayLike, *, ambient_pressure: float = ATMOSPHERE) -> ShockFront:
    """The Rankine-Hugoniot relations for air at 15 °C, as an ideal gas.

    With P = p/p₀: q = 2.5·p²/(7p₀ + p); p_r = 2p(7p₀ + 4p)/(7p₀ + p); U = c·(1 + 6P/7)^½;
    u = c²·(5P/7)/U; ρ = ρ₀(7 + 6P)/(7 + P). The stagnation pressure is p + q.

    Parameters
    ----------
    pressure : peak side-on overpressure, Pa
    ambient_pressure : Pa

    Warns
    -----
    ModelRangeWarning
        Above the range in `blastrisk models shock-relations`; the formulas are followed.

    Examples
    --------
    >>> print(f"{shock_front(100e3).reflected_pressure / 1e3:.0f} kPa")
    274 kPa

    References
    ----------
    FFI-rapport 2007/01896, equations (3.8), (4.17) and (4.25).
    """
    (p,) = positive_arrays(pressure=pressure, zero=["pressure"])
    (ambient,) = positive_numbers(ambient_pressure=ambient_pressure)
    most = record("shock-relations").valid["pressure"].high
    with RangeNotes() as notes:
        notes.add(
            p > most * BAR, f"Above {most:g} bar air is no ideal gas, as shock-relations takes it"
        )
    return ShockFront(
        shock.dynamic_pressure(p, ambient),
        shock.stagnation_pressure(p, ambient),
        shock.reflected_pressure(p, ambient),
        shock.front_speed(p, ambient),
        shock.wind_speed(p, ambient),
        shock.density(p, ambient),
    )


def dynamic_impulse(
    pressure: ArrayLike, duration: ArrayLike, *, ratio: Ratio = "two-thirds"
) -> Array:
    """The dynamic impulse in Pa·s, as AMRISK estimates it: 0.12·p^(5/3)·t_ip in bar and ms.

    t_ip is the length of a triangular pulse with the same impulse. The result is 12 times the
    quantity p^(5/3)·t_ip, in bar^(5/3)·ms, that AMRISK's models take.

    Parameters
    ----------
    pressure : peak side-on overpressure, Pa
    duration : of the positive phase, s
    ratio : t_ip over the duration: "two-thirds", or "brode" for one that falls with pressure

    Warns
    -----
    ModelRangeWarning
        Where Brode's ratio is held at the ends of `blastrisk models impulse-duration`.

    Examples
    --------
    >>> print(f"{dynamic_impulse(1e5, 0.03):.0f} Pa·s")
    240 Pa·s

    References
    ----------
    FFI-rapport 2007/01896, equations (3.25) and (3.26), and appendix A.3.
    """
    p, t = positive_arrays(pressure=pressure, duration=duration, zero=["pressure", "duration"])
    with RangeNotes() as notes:
        return t * dynamic_impulse_rate(p, ratio, notes)


def duration_from_dynamic_impulse(
    pressure: ArrayLike, dynamic_impulse: ArrayLike, *, ratio: Ratio = "two-thirds"
) -> Array:
    """The positive duration in s from Pa and Pa·s: the inverse of `dynamic_impulse`.

    Examples
    --------
    >>> print(f"{duration_from_dynamic_impulse(1e5, 240):.3f} s")
    0.030 s
    """
    p, i = positive_arrays(
        pressure=pressure, dynamic_impulse=dynamic_impulse, zero=["dynamic_impulse"]
    )
    with RangeNotes() as notes:
        return i / dynamic_impulse_rate(p, ratio, notes)


def dynamic_impulse_rate(p: Array, ratio: Ratio, notes: RangeNotes) -> Array:
    """The dynamic impulse for each second of the positive phase."""
    one_of("ratio", ratio, ("two-thirds", "brode"))
    rate = _DYNAMIC_IMPULSE * (p / BAR) ** (5 / 3) * 1e3
    if ratio == "two-thirds":
        return rate * IMPULSE_DURATION_RATIO
    valid = record("impulse-duration").valid["pressure"]
    held = np.clip(p / ATMOSPHERE, valid.low, valid.high)
    notes.add(
        held != p / ATMOSPHERE, f"Brode's ratio is held outside {valid.low:g} to {valid.high:g} atm"
    )
    return rate * overpressure_shape(held).over_triangle()


def dynamic_load_factor(length_over_period: ArrayLike, *, shape: Shape = "shock") -> Array:
    """The peak response of an undamped elastic oscillator to a pulse, over its static response.

    It tends to π·t_L/T for short pulses. For long ones a shock gives 2, and a triangle 1.

    Parameters
    ----------
    length_over_period : t_L/T, the pulse's length over the oscillator's natural period
    shape : "shock" rises at once and falls linearly; "triangle" is symmetric

    Examples
    --------
    >>> print(f"{dynamic_load_factor(1.0):.2f} {dynamic_load_factor(1.0, shape='triangle'):.2f}")
    1.55 1.51

    References
    ----------
    Figure 1 of DSB's note on thresholds for explosions.
    """
    (length,) = positive_arrays(length_over_period=length_over_period)
    one_of("shape", shape, ("shock", "triangle"))
    # Below this the closed forms lose their digits, and the impulse alone decides.
    phase = 2 * np.pi * np.maximum(length, 1e-4)
    factor = _shock_response(phase) if shape == "shock" else _triangle_response(phase)
    return np.where(length < 1e-4, np.pi * length, factor)[()]


def _shock_response(phase: Array) -> Array:
    """The load factor of a shock. `phase` is the pulse's length in radians of the oscillator."""
    first_peak = 2 * np.arctan(phase)
    after = np.hypot(
        np.sin(phase) / phase - np.cos(phase), np.sin(phase) - (1 - np.cos(phase)) / phase
    )
    return np.where(first_peak <= phase, 2 - first_peak / phase, after)


def _triangle_response(phase: Array) -> Array:
    rise = phase / 2
    after = 4 * np.sin(rise / 2) ** 2 / rise
    # As the load falls, x = (rise − s + a·sin s + b·cos s)/rise, with s from its peak.
    # The response never falls while the load rises, so the first crest here is the highest.
    a, b = 2 - np.cos(rise), -np.sin(rise)
    crest = np.arctan2(-b, a) + np.arccos(1 / np.hypot(a, b))
    during = (rise - crest + a * np.sin(crest) + b * np.cos(crest)) / rise
    return np.where(crest <= rise, np.maximum(during, after), after)
