"""Templates around an aim point at the origin, and impacts drawn without the product's help."""

import math

import numpy as np

BOX = ((-1000.0, -1000.0), (3000.0, -1000.0), (3000.0, 1000.0), (-1000.0, 1000.0))
LOPSIDED = ((-300.0, -200.0), (2500.0, -1400.0), (4000.0, 300.0), (900.0, 1100.0), (-450.0, 350.0))
CONCAVE = ((-600.0, -600.0), (2500.0, -1500.0), (800.0, 0.0), (2800.0, 1700.0), (-500.0, 700.0))
STEPPED = (BOX[0], (0.0, -1000.0), (0.0, -2000.0), *BOX[1:])
HOOKED = (*BOX[:2], (3000.0, 2000.0), (500.0, 2000.0), (2000.0, 1000.0), BOX[3])


def ragged(corners, random):
    angles = np.linspace(0, math.tau, corners, endpoint=False)
    reach = (1500 + 900 * np.cos(angles)) * random.uniform(0.97, 1.03, corners)
    return tuple(zip(reach * np.cos(angles), reach * np.sin(angles), strict=True))


def drawn_impacts(ring, count, norm=1e-6):
    """A round normal scatter in the unit circle, stretched along each ray out to the ring."""
    unit = np.random.default_rng(6).normal(size=(2, count)) / math.sqrt(-2 * math.log(norm))
    east, north = unit / np.hypot(*unit)
    reach = np.zeros(count)
    for (x, y), (next_x, next_y) in zip(ring, (*ring[1:], ring[0]), strict=True):
        across = east * (next_y - y) - north * (next_x - x)
        along = (x * north - y * east) / across
        distance = (x * next_y - y * next_x) / across
        reach = np.maximum(reach, np.where((along >= 0) & (along <= 1), distance, 0))
    return unit * reach
