"""results.gpkg: every row of every layer, with a style that QGIS applies on opening it."""

import shutil
import sqlite3
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import shapely

from blastrisk.arrays import Mask, Objects
from blastrisk.assessment.assessment import Assessment
from blastrisk.report.atomic import write_failure
from blastrisk.report.exports.gis_layers import Layer, map_layers
from blastrisk.report.exports.qgis import SymbolKind, qml
from blastrisk.report.views.listings import (
    Listing,
    ListingColumn,
    distance_listing,
    listing_of,
    writable,
)
from blastrisk.study.files.gis.ogr import gdal
from blastrisk.study.geo.frame import Frame

LOCAL_CRS = 'LOCAL_CS["Local metres",UNIT["metre",1],AXIS["x",EAST],AXIS["y",NORTH]]'

_SYMBOLS: tuple[SymbolKind, ...] = ("marker", "line", "fill")
_STYLE_COLUMNS = (
    "f_table_catalog",
    "f_table_schema",
    "f_table_name",
    "f_geometry_column",
    "styleName",
    "styleQML",
    "styleSLD",
    "useAsDefault",
    "description",
    "update_time",
)
_SPOT = 1.0
_SHAPES_AT_ONCE = 5000


def write_geopackage(assessment: Assessment, path: Path) -> None:
    others = [distances] if len(distances := distance_listing(assessment)) else []
    write_layers(list(map_layers(assessment)), assessment.study.frame, path, others)


def write_layers(
    layers: list[Layer], frame: Frame, path: Path, others: Sequence[Listing] = ()
) -> None:
    """Write a GeoPackage of these layers, and of `others`, which have no shapes."""
    tables = [*(layer.listing for layer in layers), _styles(layers), *others]
    # pyogrio takes a "!" or ".zip" in a path for an archive, so it never sees the user's folder.
    # GDAL warns of things that do no harm here, such as a local coordinate system.
    with gdal() as (scratch, _):
        _write_tables(tables, frame, scratch / path.name)
        shutil.copyfile(scratch / path.name, path)


def _write_tables(tables: Sequence[Listing], frame: Frame, path: Path) -> None:
    try:
        for table in tables:
            _write(table, frame, path)
        # GDAL does not report every write that a full disk refused.
        with closing(sqlite3.connect(path)) as written:
            counts = [
                written.execute(f"SELECT count(*) FROM {t.key}").fetchone()[0] for t in tables
            ]
            is_sound = written.execute("PRAGMA quick_check").fetchall() == [("ok",)]
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, sqlite3.Error) as error:
        raise write_failure(error) from error
    if not is_sound or counts != [len(table) for table in tables]:
        raise write_failure(OSError("the GeoPackage was cut short"))


def _write(listing: Listing, frame: Frame, path: Path) -> None:
    columns = listing.with_own()
    values, masks = zip(*map(_typed, columns), strict=True)
    shapes, kind = None, None
    if listing.geometry is not None:
        shapes = _of_one_dimension(listing.geometry)
        kind = ("Point", "MultiLineString", "MultiPolygon")[_dimension(listing)]
        if kind == "Point" and shapely.get_type_id(shapes).any():
            kind = "MultiPoint"
    pyogrio.raw.write(
        path,
        None if shapes is None else _as_wkb(shapes, frame),
        list(values),
        [each.key for each in columns],
        field_mask=list(masks),
        layer=listing.key,
        driver="GPKG",
        geometry_type=kind,
        crs=None if shapes is None else frame.crs.to_wkt() if frame.crs else LOCAL_CRS,
        promote_to_multi=kind is not None and kind.startswith("Multi"),
        # A GIS of a few years' age warns of any later version.
        dataset_options={"VERSION": "1.2"},
    )


def _as_wkb(shapes: Objects, frame: Frame) -> Objects:
    """In the results' system. By parts, so that a whole town's shapes are never held twice."""
    parts = np.array_split(shapes, 1 + len(shapes) // _SHAPES_AT_ONCE)
    return np.concatenate([shapely.to_wkb(frame.shapes_to_crs(part)) for part in parts])


def _dimension(listing: Listing) -> int:
    if listing.geometry is None or not len(listing):
        return 2
    return int(shapely.get_dimensions(listing.geometry).max())


def _of_one_dimension(shapes: Objects) -> Objects:
    """A GIS layer holds one kind of shape, so points among footprints become small discs."""
    dimensions = shapely.get_dimensions(shapes)
    lesser = dimensions < dimensions.max(initial=0)
    shapes = shapes.copy()
    shapes[lesser] = shapely.buffer(shapes[lesser], _SPOT, quad_segs=3)
    return shapes


def _typed(column: ListingColumn) -> tuple[Any, Mask | None]:
    """An array of one type that GDAL can write, and which of its values are missing."""
    if column.values.dtype != object:
        return column.values, None
    if not len(column.values):
        return np.empty(0), None
    if set(map(type, column.values)) == {str} and writable(text := "".join(column.values)) == text:
        return column.values, None
    values = column.plain()
    missing = np.array([value is None for value in values])
    kinds = {type(value) for value in values} - {type(None)}
    fits = int not in kinds or all(abs(v) < 2**63 for v in values if isinstance(v, int))
    for dtype, held in ((bool, {bool}), (np.int64, {int}), (float, {int, float})):
        if kinds and kinds <= held and fits:
            return np.array([value or 0 for value in values], dtype=dtype), missing
    return np.array([v if v is None else writable(str(v)) for v in values], dtype=object), None


def _styles(layers: list[Layer]) -> Listing:
    rows = [
        ("", "", key, "geom", key, qml(layer.looks, kind), "", True, layer.listing.title, "")
        for layer in layers
        for key, kind in [(layer.listing.key, _SYMBOLS[_dimension(layer.listing)])]
    ]
    return listing_of("layer_styles", "Styles", _STYLE_COLUMNS, rows)
