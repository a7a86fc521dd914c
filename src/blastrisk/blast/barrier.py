"""Pressure behind a wall: Zhou and Hao (2008), as quoted by Cheng and Wang (2009)."""

import numpy as np

from blastrisk.arrays import Array
from blastrisk.catalog import record

FARTHEST = record("zhou-hao").valid["distance"].high
LEAST_FACTOR = record("zhou-hao").valid["factor"].low


def zhou_hao_factor(
    height: float | Array, wall_distance: float | Array, distance: Array, tnt_mass: float
) -> Array:
    """The factor on the peak pressure at `distance` from the charge. All lengths are in m.

    It is 1 before the wall and beyond `FARTHEST`, never more than 1, and held at `LEAST_FACTOR`.
    """
    sheltered = (distance > wall_distance) & (distance <= FARTHEST)
    fit = zhou_hao_fit(height, wall_distance, distance, tnt_mass)
    return np.where(sheltered, np.clip(fit, LEAST_FACTOR, 1.0), 1.0)


def zhou_hao_fit(
    height: float | Array, wall_distance: float | Array, distance: Array, tnt_mass: float
) -> Array:
    """The published formula, with no limits."""
    distance = np.maximum(distance, 1e-9)
    lg_height = np.log10(np.maximum(height, 1e-9) / distance)
    lg_z = np.log10(distance / np.cbrt(tnt_mass))
    return (
        -0.1359
        + (0.3272 + 0.1995 * lg_height) * lg_z
        - 0.5626 * lg_height
        + 0.4666 * wall_distance / distance
    )
