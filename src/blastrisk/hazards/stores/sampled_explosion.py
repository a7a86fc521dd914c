"""An explosion among very many that differ a little, and are asked about the same few points."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from blastrisk.arrays import Array
from blastrisk.debris.constants import DEFAULT_CONSTANTS
from blastrisk.hazards.bearings import Offsets
from blastrisk.hazards.stores.explosion import StoreExplosion
from blastrisk.hazards.stores.store_blast import StoreBlast

RATIO = 1.02
"""Between the fixed charges."""

# In m: beyond any harm.
_FARTHEST = 1e6
# The blast is the same whatever these are.
_OF_DEBRIS: dict[str, Any] = {
    "debris": "none",
    "fragment_decay": 1.0,
    "deaths_per_hit": 1.0,
    "ballistic": DEFAULT_CONSTANTS,
}

_Known = dict[tuple[bytes, str], Array]
"""Lethality by the points and their surroundings."""


def fixed_charges(charge: float) -> tuple[tuple[float, float], tuple[float, float]]:
    """The two about a charge, each with its weight in a linear interpolation."""
    step = math.floor(math.log(charge, RATIO))
    less, more = RATIO**step, RATIO ** (step + 1)
    upper = min(max((charge - less) / (more - less), 0.0), 1.0)
    return (less, 1 - upper), (more, upper)


@dataclass(frozen=True)
class SampledExplosion(StoreExplosion):
    """Its blast's lethality is read from that of fixed charges, and its reach is not sought."""

    def _blast(self, neq: float) -> StoreBlast:
        if self.structure.has_own_curves:
            return super()._blast(neq)
        return _SampledBlast(self.structure, neq, self.barriers, self.settings)

    @cached_property
    def _reach(self) -> float:
        return _FARTHEST


@dataclass(frozen=True)
class _SampledBlast(StoreBlast):
    def lethality(self, to: Offsets, surroundings: str) -> Array:
        asked = _one_copy(to.east.tobytes() + to.north.tobytes()), surroundings
        chance = np.zeros(len(to.east))
        for (blast, known), weight in self._fixed:
            if asked not in known:
                known[asked] = blast.lethality(to, surroundings)
            chance += weight * known[asked]
        return chance

    @cached_property
    def _fixed(self) -> list[tuple[tuple[StoreBlast, _Known], float]]:
        pressure, impulse = self.structure.tnt_factors
        at = replace(self.structure, tnt_factors=(1.0, impulse / pressure))
        settings = replace(self.settings, **_OF_DEBRIS)
        return [
            (_with_memory(StoreBlast(at, tnt, self.barriers, settings)), weight)
            for tnt, weight in fixed_charges(self.tnt)
        ]


@lru_cache(maxsize=8192)
def _with_memory(blast: StoreBlast) -> tuple[StoreBlast, _Known]:
    return blast, {}


@lru_cache(maxsize=64)
def _one_copy(points: bytes) -> bytes:
    return points
