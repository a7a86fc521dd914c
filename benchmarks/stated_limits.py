"""A whole run at each size that the manual states as a limit, one at a time. It is long.

Run by itself, it takes words that choose among them: `python stated_limits.py barriers`.
"""

import sys
from collections.abc import Iterator, Sequence

import scaled_sites as sites
from figure import Figure, show
from scaling import cost_of

from blastrisk.study.keys import people_keys, range_keys, source_keys
from blastrisk.study.keys.base import ListKeys
from blastrisk.study.keys.composite import MOST_CORNERS
from blastrisk.study.sections.transport_reader import TransportKeys
from blastrisk.study.uncertain_inputs import MOST_INPUTS

_STORES, _BARRIERS = source_keys.StoreKeys.MOST, source_keys.BarrierKeys.MOST
_LIMITS = [
    ("barriers round one store", sites.ring_of_walls, _BARRIERS),
    ("stores", sites.stores, _STORES),
    ("stores, each with a wall", sites.walled_stores, _STORES),
    ("stores in a group", sites.grouped_stores, _STORES),
    ("stores that set each other off", sites.crowded_stores, _STORES),
    ("stores of nitrate", sites.nitrate_stores, _STORES),
    ("items", sites.items, source_keys.ItemKeys.MOST),
    ("scenarios of one store", sites.scenarios, 100),
    ("clouds", sites.clouds, source_keys.CloudKeys.MOST),
    ("ranges and templates", sites.lanes, range_keys.RangeKeys.MOST),
    ("assets", sites.assets, range_keys.AssetKeys.MOST),
    ("transports", sites.transports, TransportKeys.MOST),
    ("places", sites.places, people_keys.PlaceKeys.MOST),
    ("areas", sites.areas, people_keys.AreaKeys.MOST),
    ("routes", sites.routes, people_keys.RouteKeys.MOST),
    ("waivers", sites.waivers, ListKeys.MOST),
    ("situations", sites.situations, 48),
    ("corners of a place, an area and a route", sites.corners_of_people, MOST_CORNERS),
    ("corners of a wall", sites.corners_of_a_wall, MOST_CORNERS),
    ("corners of a template", sites.corners_of_a_template, MOST_CORNERS),
    ("million people", sites.crowds, 200),
    ("uncertain inputs", sites.uncertain_inputs, MOST_INPUTS),
    ("samples", sites.samples, 100_000),
]


def figures(words: Sequence[str] = ()) -> Iterator[Figure]:
    for what, study, count in _LIMITS:
        for format in (2, 1) if not words or any(word in what for word in words) else ():
            cost = cost_of(study(count), format)
            yield Figure(f"Format {format}: {count:,} {what}", cost.seconds, 300, "s")
            yield Figure("  its peak memory", cost.peak_megabytes, 4000, "MB")


if __name__ == "__main__":
    show(figures(sys.argv[1:]))
