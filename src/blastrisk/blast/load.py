"""The blast load at a point: its pressure, duration and impulse."""

from dataclasses import dataclass

from blastrisk.arrays import Array
from blastrisk.units import ATMOSPHERE

IMPULSE_DURATION_RATIO = 2 / 3
"""t_ip/t⁺, where only one of them is known: FFI (3.26)."""


@dataclass(frozen=True)
class Load:
    """Side-on peak overpressure (Pa), positive duration (s) and impulse (Pa·s), of one shape."""

    pressure: Array
    duration: Array
    impulse: Array
    ambient_pressure: float = ATMOSPHERE
    impulse_known: bool = True
    """False where the impulse is only that of a triangular pulse of this pressure and duration."""
    charge: float | None = None
    """The TNT-equivalent mass in kg, where the wave comes from one."""


def complete_load(
    pressure: Array,
    duration: Array | None,
    impulse: Array | None,
    ambient_pressure: float = ATMOSPHERE,
) -> Load:
    """A load from a pressure above zero and at least one of duration and impulse.

    Each gap is filled on the cautious side: a missing impulse is a triangle's, p·t⁺/2, and a
    missing duration is 3i/p, by FFI (3.26).
    """
    if duration is None:
        assert impulse is not None
        duration = 2 * impulse / pressure / IMPULSE_DURATION_RATIO
    if impulse is None:
        triangle = pressure * duration / 2
        return Load(pressure, duration, triangle, ambient_pressure, impulse_known=False)
    return Load(pressure, duration, impulse, ambient_pressure)
