"""Reads one layer through GDAL, from a file that has been checked and tied to one driver."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pyogrio
import pyogrio.raw
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from blastrisk.arrays import Index
from blastrisk.errors import InputError
from blastrisk.findings import Finding
from blastrisk.study.files.cells import Origin, objects
from blastrisk.study.files.column import Column
from blastrisk.study.files.data_table import FileFormat, LeftOut, Table, with_finding
from blastrisk.study.files.gis.extents import as_clipped, box_within, true_crs, with_true_crs
from blastrisk.study.files.guards import size_limits
from blastrisk.study.files.guards.file_checks import damaged_unless_read, library_words
from blastrisk.study.files.guards.library_state import exclusive_library_use
from blastrisk.study.files.numerals import DecimalMark
from blastrisk.study.files.request import Box, Request, flat_crs
from blastrisk.study.files.valid_shapes import with_wkb_geometry, with_wkt_geometry

_SETTINGS = {
    "GDAL_PAM_ENABLED": "NO",
    "DXF_ENCODING": "UTF-8",
    "GML_SKIP_RESOLVE_ELEMS": "ALL",
    "GML_DOWNLOAD_SCHEMA": "NO",
    "GML_DOWNLOAD_WFS_SCHEMA": "NO",
    "SHAPE_RESTORE_SHX": "NO",
    "OGR_GEOJSON_MAX_OBJ_SIZE": "0",
    "OGR_ARC_STEPSIZE": "2",
    # GDAL writes only scratch files, yet would wait for the disk 200 times in each GeoPackage.
    "OGR_SQLITE_SYNCHRONOUS": "OFF",
    # A GeoPackage notes when it was written, and so would never have the same bytes twice.
    "OGR_CURRENT_DATE": "2000-01-01T00:00:00.000Z",
}
# Said better by our own findings, or of no consequence.
_HARMLESS = re.compile(
    "Measured .M. geometry|Non closed ring|winding order|Several features with id|application_id"
    "|user_version|non conformant file extension|may only be partially supported|organizePolygons"
    "|parsed incompletely"
)


@dataclass(frozen=True)
class GdalLayer:
    """A layer, ready for GDAL."""

    address: str
    driver: str
    layer: str | int = 0
    options: Mapping[str, Any] = field(default_factory=dict)
    """Arguments of pyogrio's `read`, and GDAL's open options."""
    first_id: int | None = None
    """The id of the feature that users call 1. None if ids mean nothing to them."""
    id_column: str = ""
    """The name under which the ids are the user's own data."""
    encoding: str = ""
    findings: tuple[Finding, ...] = ()
    count: int | None = None
    """How many features the file itself holds, where GDAL may give fewer."""
    left_out: tuple[LeftOut, ...] = ()
    """What is known beforehand to be left out, apart from `count`."""
    scale: float = 1.0
    """From the file's coordinates to those of its coordinate system."""
    misfits: Mapping[str, Mapping[int, object]] = field(default_factory=dict)
    """By field and feature id, what a field of numbers holds that GDAL would give as 0 or cut."""

    def read(self, name: str, request: Request) -> Table:
        """The layer, or its part near the site. `name` is what users call it, if anything."""
        info = layer_info(self)
        count = info["features"] if self.count is None else self.count
        crs = (flat_crs(info["crs"]) if info["crs"] else None) or request.crs
        box = None
        if count >= size_limits.CLIP_FROM and request.near and crs and info["geometry_type"]:
            extent, true = None, crs
            if crs.is_geographic and (extent := layer_info(self, extent=True)["total_bounds"]):
                true = true_crs(crs, extent, self.driver, request) or crs
            box = box_within(request.near(true), true, extent)
        else:
            size_limits.ROWS.check(count)
            size_limits.TABLE_CELLS.check(count * len(info["fields"]))
        own_ids = info["fid_column"] not in ("", "fid")
        layer = replace(self, id_column=info["fid_column"]) if own_ids else self
        table = _features(layer, name, request, crs, box)
        missing = max(count - table.total, 0)
        if box:
            table = as_clipped(table if table.rows else replace(table, crs=true), box, missing)
            table = replace(table, span=extent or info["total_bounds"])
        elif self.count:
            unread = Finding.of("features-unread", table.where(), count=missing)
            table = table.accounting_for(LeftOut(unread, missing, is_gap=True))
        return table.accounting_for(*self.left_out)


@contextmanager
def gdal() -> Iterator[tuple[Path, list[Warning]]]:
    """Use GDAL with our settings. Gives a scratch folder, and a list of GDAL's warnings."""
    with exclusive_library_use() as caught, TemporaryDirectory(prefix="blastrisk-") as folder:
        # GDAL's own registry sends it to the network for the schemas of some countries' GML.
        registry = Path(folder, "registry.xml")
        registry.write_text("<gml_registry/>", encoding="ascii")
        settings = _SETTINGS | {"CPL_TMPDIR": folder, "GML_REGISTRY": str(registry)}
        before = {name: pyogrio.get_gdal_config_option(name) for name in settings}
        pyogrio.set_gdal_config_options(settings)
        try:
            yield Path(folder), caught
        finally:
            pyogrio.set_gdal_config_options(before)


def listed_layers(source: GdalLayer) -> dict[str, GdalLayer]:
    with damaged_unless_read(source.driver):
        names = pyogrio.list_layers(source.address)[:, 0]
    return {str(name): replace(source, layer=index) for index, name in enumerate(names)}


def with_warnings(table: Table, caught: list[Warning]) -> Table:
    said = [str(each) for each in caught if isinstance(each, RuntimeWarning)]
    texts = [text for text in dict.fromkeys(said) if not _HARMLESS.search(text)]
    if not texts:
        return table
    first = library_words(texts[0])
    return table.noting(
        Finding.of("map-library-warning", table.where(), first=first, count=len(texts))
    )


def layer_info(source: GdalLayer, *, count: bool = True, extent: bool = False) -> dict[str, Any]:
    options = {name: value for name, value in source.options.items() if name != "where"}
    with damaged_unless_read(source.driver):
        info: dict[str, Any] = pyogrio.read_info(
            source.address,
            layer=source.layer,
            force_feature_count=count,
            force_total_bounds=extent,
            **options,
        )
    if info["driver"] != source.driver:
        raise InputError(f"The file is not {source.driver}", "Export it again")
    size_limits.COLUMNS.check(len(info["fields"]))
    return info


def _features(
    source: GdalLayer, name: str, request: Request, crs: CRS | None, box: Box | None
) -> Table:
    with damaged_unless_read(source.driver):
        meta, ids, wkb, fields = pyogrio.raw.read(
            source.address,
            layer=source.layer,
            force_2d=True,
            bbox=None if box is None else tuple(float(side) / source.scale for side in box),
            max_features=None if box is None else size_limits.ROWS.most + 1,
            return_fids=True,
            datetime_as_string=True,
            **source.options,
        )
    size_limits.ROWS.check(len(ids))
    # A spatial index gives features in its own order.
    order = np.arange(len(ids)) if source.first_id is None else np.argsort(ids, kind="stable")
    numbers = order + 1 if source.first_id is None else ids[order] + 1 - source.first_id
    origin = Origin(request.label, name and f'layer "{name}"', "feature", numbers)
    cells = [
        (
            str(header),
            _as_written(_cells(values[order], kind), ids[order], source.misfits.get(header, {})),
        )
        for header, values, kind in zip(meta["fields"], fields, meta["dtypes"], strict=True)
    ]
    if source.id_column and source.id_column not in meta["fields"]:
        cells.insert(0, (source.id_column, ids[order]))
    texts = (values for _, values in cells if values.dtype == object)
    # In these formats numbers too may arrive as text, and are then written with a point.
    mark = DecimalMark.of_file(texts, request.decimal, source.driver in ("GPX", "GeoJSON", "GML"))
    table = Table(
        origin,
        tuple(Column(header, values, origin, mark, crs=crs) for header, values in cells),
        FileFormat(source.driver, name, source.encoding),
        crs=crs,
        findings=source.findings,
    )
    if wkb is None:
        return with_wkt_geometry(table)
    if len(wkb) and not any(wkb):
        every = np.ones(table.rows, dtype=bool)
        return with_wkt_geometry(with_finding(table, every, "shapes-absent"))
    if source.scale != 1:
        shapes = shapely.from_wkb(wkb, on_invalid="fix")
        wkb = shapely.to_wkb(shapely.transform(shapes, lambda points: points * source.scale))
    return with_true_crs(with_wkb_geometry(table, wkb[order]), request)


def _as_written(cells: NDArray[Any], ids: Index, misfits: Mapping[int, object]) -> NDArray[Any]:
    if not misfits:
        return cells
    return objects(misfits.get(*each) for each in zip(ids.tolist(), cells.tolist(), strict=True))


def _cells(values: NDArray[Any], declared: str) -> NDArray[Any]:
    """A field's values with the types that the file gave them."""
    if values.dtype == object:
        return objects(map(_plain, values.tolist()))
    if values.dtype.kind in "iu":
        return values.astype(np.int64)
    if values.dtype.kind == "f" and not str(declared).startswith("float"):
        whole = bool if declared == "bool" else int
        return objects(None if value != value else whole(value) for value in values.tolist())
    if values.dtype == np.float32:
        # By way of text, 1.1 stays 1.1 and does not become 1.10000002.
        return values.astype(str).astype(np.float64)
    return values if values.dtype.kind in "fb" else values.astype(object)


def _plain(value: object) -> object:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, np.ndarray):
        return "; ".join(map(str, value.tolist()))
    return f"({len(value):,} bytes)" if isinstance(value, bytes) else value
