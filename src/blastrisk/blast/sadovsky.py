"""The blast wave of TNT on the ground at sea level, by Sadovsky's formulas."""

import numpy as np

from blastrisk.arrays import Array
from blastrisk.blast.load import Load


def sadovsky_load(distance: Array, pressure_mass: float, impulse_mass: float) -> Load:
    """The side-on load at each distance. The masses are TNT-equivalent kg."""
    distance = np.maximum(distance, 1e-30)
    x, cube_root = np.cbrt(pressure_mass) / distance, np.cbrt(impulse_mass)
    return Load(
        pressure=1e6 * x * (0.095 + x * (0.39 + 1.3 * x)),
        duration=1.7e-3 * np.sqrt(cube_root * distance),
        impulse=540 * cube_root**2 / distance,
        charge=pressure_mass,
    )
