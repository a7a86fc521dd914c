"""All the hazards of a site together."""

from collections.abc import Iterable

from blastrisk.hazards.cloud import Cloud, CloudHazard
from blastrisk.hazards.model_settings import ModelSettings
from blastrisk.hazards.ranges.lane import Lane
from blastrisk.hazards.ranges.rounds import RangeHazard
from blastrisk.hazards.scenario import Box, Hazard, around, by_effect, enclosing
from blastrisk.hazards.stores.barriers import Barrier
from blastrisk.hazards.stores.depot import Depot
from blastrisk.hazards.stores.store import Store

# Above the longest legal distance for the largest quantity in any rule set that ships.
_LEGAL_REACH = 4000.0


def site_hazards(depot: Depot, clouds: Iterable[Cloud], lanes: Iterable[Lane]) -> list[Hazard]:
    in_clouds = (CloudHazard(cloud, depot.settings) for cloud in clouds)
    return [depot, *in_clouds, *map(RangeHazard, lanes)]


def reach_box(
    stores: Iterable[Store],
    clouds: Iterable[Cloud],
    lanes: Iterable[Lane],
    barriers: Iterable[Barrier],
    settings: ModelSettings,
) -> Box:
    """Outside this box nobody is at risk, whichever stores turn out to explode together."""
    stores = tuple(stores)
    all_joined = frozenset((stores[0].name, store.name) for store in stores)
    boxes = [around(each.structure.x, each.structure.y, _LEGAL_REACH) for each in stores]
    for hazard in site_hazards(Depot(stores, tuple(barriers), settings, all_joined), clouds, lanes):
        # Reach does not depend on when things happen, so no situations are needed.
        boxes.extend(effect.bounds() for effect in by_effect(hazard.scenarios({})))
    return enclosing(boxes)
