"""A blast wave at some points, with the ends of the curves that gave it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from blastrisk.arrays import Array, Mask
from blastrisk.blast.load import Load
from blastrisk.catalog import record
from blastrisk.errors import Notice
from blastrisk.harm.registry import HarmModel
from blastrisk.hazards.settings import ModelSettings


@dataclass(frozen=True)
class Wave:
    load: Load
    too_near: Mask
    """Nearer than the curves reach: harm is certain."""
    too_far: Mask
    """Farther than they reach: there is no harm."""

    def lethality(self, settings: ModelSettings, surroundings: str) -> Array:
        return self._within_ends(settings.blast_lethality(self.load, surroundings))

    def chance(self, model: HarmModel) -> Array:
        return self._within_ends(model.probability(self.load))

    def notices(self, settings: ModelSettings, surroundings: str) -> Iterator[Notice]:
        for model in settings.harm_models(surroundings):
            if (model.outside(self.load) & ~self.too_near & ~self.too_far).any():
                yield Notice(
                    f'The model "{model.name}" is used outside its range where some people are. '
                    + record(model.name).outside,
                    prominent=True,
                )

    def _within_ends(self, chance: Array) -> Array:
        return np.where(self.too_near, 1.0, np.where(self.too_far, 0.0, chance))


@runtime_checkable
class Blasting(Protocol):
    """An effect with a blast wave, which also injures people and damages buildings."""

    def wave(self, x: Array, y: Array) -> Wave | None: ...
