"""A store's blast and debris, each by itself, for tables by distance."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from blastrisk.arrays import Array
from blastrisk.hazards.bearings import Offsets
from blastrisk.hazards.scenario import RadialCause
from blastrisk.hazards.stores.debris_models import StoreDebris
from blastrisk.hazards.stores.store_blast import StoreBlast


def far_blast(blast: StoreBlast) -> RadialCause:
    """The blast beyond the distance to which the fit for walls gives credit."""
    blast = replace(blast, barriers=tuple(w for w in blast.barriers if w.factor is not None))

    def lethality(to: Offsets, surroundings: Sequence[str]) -> Array:
        wave = blast.wave(to)
        return np.array([wave.lethality(blast.settings, each) for each in surroundings])

    return RadialCause(lethality, blast.rays(), "blast")


def debris_without_lobes(debris: StoreDebris, reach: float) -> RadialCause:
    def lethality(to: Offsets, surroundings: Sequence[str]) -> Array:
        # Only a building's own pieces tell one kind of shelter from another.
        kinds = surroundings if debris.building and not debris.peaks else surroundings[:1]
        chance = np.array([debris.lethality(to, each, with_lobes=False) for each in kinds])
        shelter = np.array([debris.settings.shelter(each) for each in surroundings])
        return shelter[:, None] * (chance * (to.distance <= reach))

    return RadialCause(lethality, debris.rays(with_lobes=False), "debris")
