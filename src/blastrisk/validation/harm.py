"""Our values for the tables on harm from a blast wave."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import brentq

from blastrisk import harm
from blastrisk.blast import blast_wave
from blastrisk.blast.sources import sadovsky_source
from blastrisk.harm import gilbert, radii
from blastrisk.harm.ffi_2007 import impact_speed
from blastrisk.harm.registry import harm_model
from blastrisk.units import to_si


def from_charge(model: str, charge: str, distance: str, burst: Any) -> float:
    wave = blast_wave(to_si(charge, "mass"), to_si(distance, "length"), burst=burst)
    return float(harm.probability(model, wave.pressure, wave.duration, wave.impulse))


def from_load(model: str, pressure: str, duration: str | None = None) -> float:
    seconds = None if duration is None else to_si(duration, "duration")
    return float(harm.probability(model, to_si(pressure, "pressure"), seconds))


def median_pressure(model: str, duration: str | None = None, level: str = "50 %") -> float:
    seconds = None if duration is None else to_si(duration, "duration")
    return _pressure_at(lambda p: harm.probability(model, p, seconds), _share(level))


def thrown_speed(output: str, pressure: str, duration: str) -> float:
    load = to_si(pressure, "pressure"), to_si(duration, "duration")
    return float(harm.thrown_speed("ffi-2007-indirect", *load))


def lethal_speed(output: str, lethality: str) -> float:
    return impact_speed(_share(lethality))


def on_sadovsky_wave(output: str, probit: str, charge: str) -> float:
    mass = to_si(charge, "mass")
    model, source = harm_model(probit), sadovsky_source(mass, mass)
    radius = radii.radius(model, source)
    if output == "circle_over_area":
        return math.pi * radius**2 / radii.harmed_area(model, source)
    return radius / math.cbrt(mass) if output == "scaled_radius" else radius


def chest_at_median(output: str, duration: str) -> float:
    """Under the Friedlander wave that kills half of those standing, by Bowen."""
    share = np.linspace(0, 1, 200)
    history = median_pressure("bowen", duration) * (1 - share) * np.exp(-share)
    return harm.chest_response(share * to_si(duration, "duration"), history).speed


def small_car(output: str, duration: str) -> float:
    if output == "needed_impulse":
        return harm.Vehicle().overturning_impulse
    return _pressure_at(lambda p: harm.overturning_ratio(p, to_si(duration, "duration")), 1.0)


def _pressure_at(rising: Callable[[float], Any], level: float) -> float:
    return brentq(lambda pressure: float(rising(pressure)) - level, 1e2, 1e8, rtol=1e-10)


def _share(percent: str) -> float:
    return float(percent.removesuffix("%")) / 100


def damage_radius(output: str, damage: str, charge: str) -> float:
    names = [f"class {each.name}" for each in gilbert.DAMAGE_CLASSES]
    return float(gilbert.damage_radii(to_si(charge, "mass"))[names.index(damage)])
