"""The public functions on a blast load: checked input, and warnings about range."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from blastrisk.arrays import Array
from blastrisk.blast.checks import RangeNotes, one_of, positive_arrays, positive_numbers
from blastrisk.blast.load import complete_load
from blastrisk.errors import InputError
from blastrisk.harm import thrown
from blastrisk.harm.ffi_2007 import fitted_speed
from blastrisk.harm.registry import HarmModel, harm_model, harm_models
from blastrisk.harm.validity import note_outside
from blastrisk.units import ATMOSPHERE


def model_names() -> tuple[str, ...]:
    """The names that `probability` takes. `blastrisk models NAME` describes each."""
    return tuple(harm_models())


def probability(
    model: str,
    pressure: ArrayLike,
    duration: ArrayLike | None = None,
    impulse: ArrayLike | None = None,
    *,
    ambient_pressure: float = ATMOSPHERE,
    **options: object,
) -> Array:
    """The probability of death, injury or damage from a blast wave, by a named model.

    Most models are probits: the probability is Φ(z), with z linear in the logarithm of the load.
    A model that needs the duration or the impulse takes either. A missing impulse is then a
    triangle's, p·t⁺/2 (AMRISK's models take t_ip = ⅔t⁺), and a missing duration is 3i/p.

    Parameters
    ----------
    model : one of `model_names()`
    pressure : peak side-on overpressure, Pa
    duration : of the positive phase, s
    impulse : side-on, Pa·s
    ambient_pressure : Pa
    options : where the model has them: `body_mass` in kg; `orientation`, one of "standing",
        "prone" and "wall"; `threshold` in Pa; `curves`, rows of a, b, c and a lethality, for
        the damage curves (p − a)(i − b) = c of "safer-vehicle"

    Warns
    -----
    ModelRangeWarning
        Outside the range in `blastrisk models NAME`, which says what the model does there.

    Examples
    --------
    >>> print(f"{probability('ffi-2007', 165.1e3, 9.28e-3):.2%}")
    0.24%
    >>> probability("amrisk-normal-building", [20e3, 45e3]).round(3)
    array([0.035, 0.478])

    References
    ----------
    FFI-rapport 2007/01896, and the source in each model's record.
    """
    chosen = harm_model(model).with_options(**options)
    (ambient,) = positive_numbers(ambient_pressure=ambient_pressure)
    typed = {"pressure": pressure, "duration": duration, "impulse": impulse}
    present = {name: values for name, values in typed.items() if values is not None}
    with RangeNotes() as notes:
        return checked_probability(chosen, present, ambient, notes)[()]


def checked_probability(
    chosen: HarmModel, present: Mapping[str, ArrayLike], ambient: float, notes: RangeNotes
) -> Array:
    """The probability from those of pressure, duration and impulse that are `present`."""
    if "pressure" not in present:
        raise InputError("The pressure is missing", "Give it in Pa")
    if chosen.needs("duration", "impulse") and len(present) == 1:
        raise InputError(
            f"The model {chosen.name} needs more than the pressure",
            "Give the duration, the impulse or both",
        )
    given = dict(zip(present, positive_arrays(**present, zero=present), strict=True))
    p = np.maximum(given["pressure"], 1e-30)
    if len(given) == 1:
        # The model takes no notice of the pulse, so any will do.
        load = complete_load(p, np.ones(p.shape), None, ambient)
        note_outside(chosen.name, notes, pressure=p)
    else:
        load = complete_load(p, given.get("duration"), given.get("impulse"), ambient)
        note_outside(chosen.name, notes, pressure=p, duration=load.duration, impulse=load.impulse)
    if len(given) == 3 and _is_impossible_pulse(**given):
        notes.append("No blast wave has this pressure, duration and impulse: check their units.")
    if chosen.caveat:
        notes.append(chosen.caveat)
    return chosen.probability(load)


def _is_impossible_pulse(pressure: Array, duration: Array, impulse: Array) -> bool:
    """Whether any impulse is far from a blast wave's, which is about 0.03 to 0.5 of p·t⁺."""
    square = pressure * duration
    return bool(((impulse < 0.01 * square) | (impulse > 1.001 * square)).any())


def thrown_speed(
    model: str,
    pressure: ArrayLike,
    duration: ArrayLike,
    *,
    acceleration_coefficient: float | None = None,
    ambient_pressure: float = ATMOSPHERE,
) -> Array:
    """The top speed in m/s of a person whom a blast wave throws.

    It solves m·dv/dt = ½ρ·(u − v)²·S·C_d in the wind u of the wave. Baker, Tatom and FFI add the
    load from the wave's diffraction round the body.

    Parameters
    ----------
    model : "thrown-bowen", "thrown-pgs1", "thrown-baker", "thrown-tatom", "thrown-ffi", or
        "ffi-2007-indirect" for FFI's fit to its own equation, which takes no further settings
    pressure : peak side-on overpressure, Pa
    duration : of the positive phase, s
    acceleration_coefficient : S·C_d/m in m²/kg, up to 0.05; the model's own unless given
    ambient_pressure : Pa

    Warns
    -----
    ModelRangeWarning
        Outside the range in `blastrisk models NAME`, whose edges are held.

    Examples
    --------
    >>> print(f"{thrown_speed('ffi-2007-indirect', 100e3, 0.1):.2f} m/s")
    6.07 m/s

    References
    ----------
    FFI-rapport 2007/01896, sections 3.2.2, 4.1.2 and 6.2, and equation (A.2).
    """
    fit = "ffi-2007-indirect"
    one_of("model of being thrown", model, [fit, *(f"thrown-{name}" for name in thrown.VARIANTS)])
    p, t = positive_arrays(pressure=pressure, duration=duration, zero=["pressure", "duration"])
    if model == fit:
        if (acceleration_coefficient, ambient_pressure) != (None, ATMOSPHERE):
            raise InputError(f"{fit} is a fit for one person at sea level", "Use thrown-ffi")
        with RangeNotes() as notes:
            note_outside(model, notes, pressure=p, duration=t)
        return fitted_speed(p, t)[()]
    variant = model.removeprefix("thrown-")
    if acceleration_coefficient is None:
        acceleration_coefficient = thrown.VARIANTS[variant]
    alpha, ambient = positive_numbers(
        acceleration_coefficient=acceleration_coefficient, ambient_pressure=ambient_pressure
    )
    if alpha > 0.05:
        raise InputError(f"{alpha:g} m²/kg is no person", "Give about 0.006, and at most 0.05")
    with RangeNotes() as notes:
        note_outside(model, notes, pressure=p, duration=t)
    return thrown.top_speed(variant, p, t, alpha, ambient)[()]
