"""The kinds of source that a study can list, and how each is read."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from blastrisk.hazards.cloud import Cloud
from blastrisk.hazards.ranges.lane import Lane
from blastrisk.hazards.scenario import Point
from blastrisk.hazards.source import Source
from blastrisk.hazards.stores.store import Store
from blastrisk.hazards.transports.transport import Transport
from blastrisk.study.keys.base import ListKeys
from blastrisk.study.keys.range_keys import RangeKeys, TemplateKeys
from blastrisk.study.keys.source_keys import CloudKeys, ItemKeys, StoreKeys
from blastrisk.study.reading import Reading
from blastrisk.study.sections.feature_readers import footprint_keys, read_clouds
from blastrisk.study.sections.range_reader import aim_or_gun, lane_keys, read_lanes
from blastrisk.study.sections.site_frame import SiteFrame
from blastrisk.study.sections.store_reader import read_stores
from blastrisk.study.sections.transport_reader import (
    TransportKeys,
    along_route,
    read_transports,
    route_keys,
    whole_routes,
)
from blastrisk.study.tables.lists import ShapeKeys, point_keys
from blastrisk.study.tables.records import Record


def _x_and_y(record: Record[Any]) -> list[tuple[str, Point]]:
    x, y = record.keys.get("x"), record.keys.get("y")
    return [] if x is None or y is None else [("x", (x, y))]


@dataclass(frozen=True)
class SourceSection:
    kind: type[Source]
    keys: type[ListKeys]
    read: Callable[[Sequence[Record[Any]], SiteFrame | None, Reading], Iterable[Source]]
    """Makes a source of each sound record. There is no frame if no source has a position."""
    shape_keys: ShapeKeys = point_keys
    anchors: Callable[[Record[Any]], list[tuple[str, Point]]] = _x_and_y
    """The points that place a record, in the study's CRS, each with its key."""
    lists: Mapping[str, type[ListKeys]] = field(default_factory=dict)
    """Other lists of the study, which `read` reads."""
    joined: Callable[[Sequence[Record[Any]]], Sequence[Record[Any]]] = list
    """One record for each source, where several rows of a file may be the pieces of one."""


SOURCE_SECTIONS: dict[str, SourceSection] = {
    "stores": SourceSection(Store, StoreKeys, read_stores, lists={"items": ItemKeys}),
    "clouds": SourceSection(Cloud, CloudKeys, read_clouds, footprint_keys),
    "ranges": SourceSection(
        Lane, RangeKeys, read_lanes, lane_keys, aim_or_gun, {"templates": TemplateKeys}
    ),
    "transports": SourceSection(
        Transport, TransportKeys, read_transports, route_keys, along_route, joined=whole_routes
    ),
}
