"""Brode's pressure history of a spherical wave. P is the peak overpressure over the ambient."""

from dataclasses import dataclass

import numpy as np

from blastrisk.arrays import Array


@dataclass(frozen=True)
class TwoDecays:
    """(1 − s)·(share·e^(−slow·s) + (1 − share)·e^(−fast·s)), from s = 0 to 1."""

    share: Array
    slow: Array
    fast: Array

    def at(self, s: Array) -> Array:
        decay = self.share * np.exp(-self.slow * s) + (1 - self.share) * np.exp(-self.fast * s)
        return np.maximum(1 - s, 0) * decay

    def over_triangle(self) -> Array:
        """The area under the curve, over that of a triangle as high and as long."""
        slow, fast = (2 * (k + np.expm1(-k)) / k**2 for k in (self.slow, self.fast))
        return self.share * slow + (1 - self.share) * fast


def overpressure_shape(p: Array) -> TwoDecays:
    """p(t) over its peak, against t/t⁺."""
    return TwoDecays(
        share=2.282 * (8 + p) / (27.658 + p + 1.2 * p**2 + 0.007 * p**3) + 0.23,
        slow=np.sqrt(p / (1 + 0.1 * p)) + 1.5 * p**2 / (1500 + p**1.5),
        fast=9 + 1.4 * p,
    )
