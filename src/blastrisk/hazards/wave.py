"""A blast wave at some points, with the ends of the curves that gave it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol, runtime_checkable

import numpy as np

from blastrisk.arrays import Array, Index, Mask
from blastrisk.blast.load import Load
from blastrisk.catalog import record
from blastrisk.findings import Finding
from blastrisk.harm.registry import HarmModel
from blastrisk.hazards.model_settings import ModelSettings


@dataclass(frozen=True)
class Wave:
    load: Load
    too_near: Mask
    """Nearer than the curves reach: harm is certain."""
    too_far: Mask
    """Farther than they reach: there is no harm."""

    @property
    def pressure(self) -> Array:
        return np.where(self.too_near, np.inf, np.where(self.too_far, 0.0, self.load.pressure))

    def lethality(self, settings: ModelSettings, surroundings: str) -> Array:
        return self._within_ends(settings.blast_lethality(self.load, surroundings))

    def chance(self, model: HarmModel) -> Array:
        return self._within_ends(model.probability(self.load))

    def findings(self, settings: ModelSettings, surroundings: str) -> Iterator[Finding]:
        for model in settings.harm_models(surroundings):
            if model.caveat:
                yield Finding.of("model-caveat", model.name, caveat=model.caveat)
            if (model.outside(self.load) & ~self.too_near & ~self.too_far).any():
                yield Finding.of("outside-model-range", model.name, then=record(model.name).outside)

    def _within_ends(self, chance: Array) -> Array:
        return np.where(self.too_near, 1.0, np.where(self.too_far, 0.0, chance))


def wave_by_choice(waves: Sequence[Wave], chosen: Index) -> Wave:
    """At each point, the wave of that number."""

    def pick(columns: list[Any]) -> Any:
        return np.take_along_axis(np.array(columns), chosen[None], axis=0)[0]

    load = replace(
        waves[0].load,
        pressure=pick([wave.load.pressure for wave in waves]),
        duration=pick([wave.load.duration for wave in waves]),
        impulse=pick([wave.load.impulse for wave in waves]),
    )
    return Wave(load, pick([w.too_near for w in waves]), pick([w.too_far for w in waves]))


def strongest(waves: Sequence[Wave | None]) -> Wave | None:
    """At each point, the wave with the highest pressure."""
    given = [wave for wave in waves if wave is not None]
    if len(given) < 2:
        return next(iter(given), None)
    return wave_by_choice(given, np.argmax([wave.pressure for wave in given], axis=0))


@runtime_checkable
class Blasting(Protocol):
    """An effect with a blast wave, which also injures people and damages buildings."""

    def wave(self, x: Array, y: Array) -> Wave | None: ...
