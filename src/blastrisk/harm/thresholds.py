"""Pressures at which harm begins. They give no probability."""

from collections.abc import Mapping
from types import MappingProxyType

from numpy.typing import ArrayLike

from blastrisk.arrays import Array
from blastrisk.blast.checks import RangeNotes, positive_arrays
from blastrisk.harm.validity import note_outside
from blastrisk.units import PSI

INJURY_THRESHOLDS: Mapping[str, float] = MappingProxyType(
    {
        "eardrum rupture, onset": 5 * PSI,
        "eardrum rupture, 50 %": 15 * PSI,
        "lung injury, onset": 30 * PSI,
        "lung injury, 50 %": 80 * PSI,
        "death, onset": 100 * PSI,
    }
)
"""TM 5-1300's greatest effective pressures in Pa. Of a printed span, this is the lower end."""


def lethal_threshold(duration: ArrayLike) -> Array:
    """Zheng's overpressure in Pa for 1 % lethality: 0.02·t⁺^−0.28, in MPa and s.

    Parameters
    ----------
    duration : of the positive phase, s

    Warns
    -----
    ModelRangeWarning
        Outside the range in `blastrisk models zheng`; the formula is followed.

    Examples
    --------
    >>> print(f"{lethal_threshold(0.01) / 1e3:.1f} kPa")
    72.6 kPa

    References
    ----------
    Zheng, through FFI-rapport 2007/01896, equation (4.9).
    """
    with RangeNotes() as notes:
        return zheng_threshold(duration, notes)


def zheng_threshold(duration: ArrayLike, notes: RangeNotes) -> Array:
    (t,) = positive_arrays(duration=duration)
    note_outside("zheng", notes, duration=t)
    return 0.02e6 * t**-0.28
