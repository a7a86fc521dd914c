"""Blast waves, as functions on NumPy arrays in SI units.

Input that cannot be used raises `InputError`. Outside a model's range a function warns with
`ModelRangeWarning`; `blastrisk models NAME` gives each range.
"""

from blastrisk.blast.equivalence import tnt_factors
from blastrisk.blast.pulses import (
    ShockFront,
    duration_from_dynamic_impulse,
    dynamic_impulse,
    dynamic_load_factor,
    shock_front,
)
from blastrisk.blast.sources import BlastWave
from blastrisk.blast.waves import (
    blast_wave,
    cloud_wave,
    curve_wave,
    distance_to_pressure,
    wall_factor,
)

__all__ = [
    "BlastWave",
    "ShockFront",
    "blast_wave",
    "cloud_wave",
    "curve_wave",
    "distance_to_pressure",
    "duration_from_dynamic_impulse",
    "dynamic_impulse",
    "dynamic_load_factor",
    "shock_front",
    "tnt_factors",
    "wall_factor",
]
