"""Each store's debris distance by bearing under the ballistic model, beside NATO's."""

from dataclasses import dataclass

import numpy as np

from blastrisk.arrays import Array
from blastrisk.hazards.bearings import Offsets, polar_points
from blastrisk.hazards.source import Site
from blastrisk.hazards.stores.debris_models import StoreDebris
from blastrisk.hazards.stores.store import Store

_STEP = 2.0
_BESIDE_AN_EDGE = 0.01


@dataclass(frozen=True, eq=False)
class DebrisDistances:
    """To one hazardous piece on each 56 m², in metres, for a store's largest accident as built."""

    store: Store
    debris: StoreDebris
    bearings: Array
    """In the frame, rising."""
    walls: Array | None
    """Of its walls and roof; None for a store that has no heavy ones."""
    fragments: Array | None
    """Of casings and light walls; None if it gives none."""
    nato: Array

    @property
    def longer(self) -> Array:
        """Of the walls' and the fragments' distance; 0 for a store that throws only its crater."""
        thrown = [each for each in (self.walls, self.fragments) if each is not None]
        return np.max([np.zeros_like(self.nato), *thrown], axis=0)

    @property
    def farthest(self) -> float:
        return float(self.longer.max())

    def towards(self, bearing: float) -> tuple[float, float]:
        """Its own debris distance on a bearing, and NATO's."""
        ours, nato = (
            float(np.interp(bearing, self.bearings, each, period=360.0))
            for each in (self.longer, self.nato)
        )
        return ours, nato


def debris_distances(site: Site, store: Store) -> DebrisDistances | None:
    """None unless its whole charge can explode, and the study's model flies its walls."""
    flown = [each for each in store.debris(site) if each.model.flies_walls]
    if not flown:
        return None
    debris = max(flown, key=lambda each: (each.structure.type == store.structure.type, each.neq))
    edges = np.array([*debris.rays(), *debris.structure.face_edges()])
    even = debris.door + np.arange(0.0, 360.0, _STEP)
    bearings = np.unique(np.r_[even, edges - _BESIDE_AN_EDGE, edges + _BESIDE_AN_EDGE] % 360.0)
    towards = Offsets(*polar_points(0.0, 0.0, bearings, np.ones(1)))
    walls = debris.thrown.debris_distance(bearings - debris.door) if debris.thrown else None
    fragments, nato = debris.fragment_distance(towards), debris.nato_distance(towards)
    return DebrisDistances(store, debris, bearings, walls, fragments, nato)
