"""Gas clouds, barriers, and livestock and property."""

from collections.abc import Iterator, Sequence
from typing import Any

import shapely

from blastrisk.blast.multi_energy import ENERGY_PER_VOLUME
from blastrisk.errors import InputError
from blastrisk.hazards.barriers import Barrier
from blastrisk.hazards.cloud import Cloud
from blastrisk.hazards.ranges.assets import Asset
from blastrisk.study.keys.range_keys import AssetKeys
from blastrisk.study.keys.source_keys import BarrierKeys, CloudKeys
from blastrisk.study.reading import Reading
from blastrisk.study.sections.site_frame import SiteFrame
from blastrisk.study.tables.lists import point_keys
from blastrisk.study.tables.records import Record


def footprint_keys(shape: shapely.Geometry) -> dict[str, object]:
    if shapely.get_dimensions(shape) == 2:
        return point_keys(shapely.centroid(shape)) | {"footprint": shape}
    return point_keys(shape)


def wall_keys(shape: shapely.Geometry) -> dict[str, object]:
    if shapely.get_dimensions(shape) != 1:
        raise InputError("The shape is not a line", "Draw the wall as a line along its crest")
    return {"path": shape}


def read_clouds(
    records: Sequence[Record[CloudKeys]], site: SiteFrame | None, reading: Reading
) -> Iterator[Cloud]:
    for record in records:
        keys = record.keys
        record.need(*CloudKeys.REQUIRED)
        size = record.one_of("volume", "energy")
        if not (record.sound and site and size):
            continue
        energy = keys.get(size) * (ENERGY_PER_VOLUME if size == "volume" else 1.0)
        x, y = site.point(record, "x", (keys.get("x"), keys.get("y")))
        footprint = keys.footprint and site.shape(record, "footprint", keys.footprint)
        if keys.frequency == 0:
            reading.note("never-happens", record.name)
        record.describe("clouds")
        if record.sound:
            size_and_rate = energy, int(keys.get("strength")), keys.get("frequency")
            yield Cloud(record.name, x, y, *size_and_rate, footprint, keys.during)


def read_barriers(
    records: Sequence[Record[BarrierKeys]], site: SiteFrame | None
) -> Iterator[Barrier]:
    for record in records:
        record.need(*BarrierKeys.REQUIRED)
        credit = record.one_of("height", "factor")
        # A curved wall may be drawn in very short pieces.
        drawn = record.keys.path
        path = site and drawn and site.shape(record, "path", drawn, may_be_tiny=True)
        if record.sound and path and credit:
            record.describe("barriers")
            for part in shapely.get_parts(path):
                corners = tuple(map(tuple, shapely.get_coordinates(part).tolist()))
                yield Barrier(record.name, corners, **{credit: record.keys.get(credit)})


def read_assets(records: Sequence[Record[AssetKeys]], site: SiteFrame | None) -> Iterator[Asset]:
    for record in records:
        keys = record.keys
        record.need(*AssetKeys.REQUIRED)
        shape = outline_or_point(record, "footprint")
        if site and shape:
            shape = site.shape(record, "footprint" if keys.footprint else "x", shape)
        if record.sound and site and shape and keys.kind:
            if not record.is_row:
                record.describe("assets", defaults=["count"])
            yield Asset(record.name, keys.kind, shape, keys.count, keys.area)


def outline_or_point(record: Record[Any], outline: str) -> shapely.Geometry | None:
    if record.gave(outline):
        return record.keys.get(outline)
    record.need("x", "y")
    x, y = record.keys.x, record.keys.y
    return None if x is None or y is None else shapely.Point(x, y)
