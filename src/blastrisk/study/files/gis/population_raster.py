"""A GeoTIFF of head counts, as a table of its inhabited cells. Nothing is resampled."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from rasterio import features
from rasterio.windows import Window
from shapely.geometry import shape

from blastrisk.arrays import Array, Mask, Objects
from blastrisk.errors import InputError
from blastrisk.findings import Finding
from blastrisk.numbers import counted
from blastrisk.study.files.cells import Origin, objects
from blastrisk.study.files.column import Column
from blastrisk.study.files.data_table import FileFormat, LeftOut, Table
from blastrisk.study.files.gis import rasters
from blastrisk.study.files.gis.extents import as_clipped, box_within
from blastrisk.study.files.gis.rasters import Raster, on_map
from blastrisk.study.files.guards import size_limits
from blastrisk.study.files.guards.file_checks import hashes, side_file
from blastrisk.study.files.guards.library_state import exclusive_library_use
from blastrisk.study.files.numerals import DecimalMark
from blastrisk.study.files.request import Box, Request, flat_crs

_CORNERS = np.array([(0, 0), (0, 1), (1, 1), (1, 0), (0, 0)])
_NOT_A_COUNT = re.compile(
    r"km\W?[2²]|km\W{0,3}-2|ha-1|m-2|/ ?(?:ha|km|m\W?[2²]|sq|mi|acre)|densit|thousand|percent|%"
    r"|per[ _](?:sq|hect|ha\b|km|m[2²]|mile|acre)",
    re.IGNORECASE,
)
_MORE_THAN_EARTH_HOLDS = 1e10


def read(request: Request) -> Table:
    with rasters.opened(request.path) as raster:
        dataset, crs = raster.dataset, raster.crs or request.crs
        names = [name or str(band) for band, name in enumerate(dataset.descriptions, 1)]
        name = request.choose("band", names, names)
        window = Window(0, 0, dataset.width, dataset.height)
        extent, box = _extent(raster, window), None
        if dataset.width * dataset.height >= size_limits.CLIP_FROM and request.near and crs:
            box = box_within(request.near(crs), crs, extent.bounds)
            window = _window(raster, box)
        size_limits.RASTER_CELLS.check(window.width * window.height)
        people = _people(raster, names.index(name) + 1, window)
        mask = side_file(request.path, f"{request.path.suffix}.msk")
        if mask and people.size:
            people[rasters.masked_cells(mask, raster, names.index(name) + 1, window)] = np.nan
        beyond = dataset.width * dataset.height - people.size
        own_crs = flat_crs(dataset.crs.to_wkt()) if dataset.crs else None
        rows, columns = np.nonzero(people > 0)
        numbers = (rows + window.row_off) * dataset.width + columns + window.col_off + 1
    size_limits.ROWS.check(len(rows))
    if not len(rows) and not box:
        raise InputError("No cell holds any people", "Check that it is the right file")
    x, y = on_map(
        raster.transform,
        columns[:, None] + window.col_off + _CORNERS[:, 0],
        rows[:, None] + window.row_off + _CORNERS[:, 1],
    )
    band = name if len(names) > 1 else ""
    origin = Origin(request.label, band and f'band "{band}"', "cell", numbers)
    table = Table(
        origin,
        (Column("people", people[rows, columns], origin, DecimalMark()),),
        FileFormat("GTiff", band),
        geometry=np.asarray(shapely.polygons(np.stack([x, y], axis=-1))),
        crs=crs,
        extent=extent,
        hashes=hashes(request.label, request.path, [*raster.side_files, *filter(None, [mask])]),
    )
    if crs and own_crs and not crs.equals(own_crs, ignore_axis_order=True):
        table = table.noting(
            Finding.of("crs-overridden", request.label, crs=crs.name, own=own_crs.name)
        )
    unknown, empty = int(np.isnan(people).sum()), int((people == 0).sum())
    table = table.accounting_for(
        LeftOut(
            Finding.of("cells-without-data", table.where(), count=unknown),
            unknown,
            is_gap=True,
            shapes=_outlines(np.isnan(people), raster, window) if unknown else None,
        ),
        LeftOut(Finding.of("cells-without-people", table.where(), count=empty), empty),
    )
    return as_clipped(table, box, beyond) if box else table


def _outlines(cells: Mask, raster: Raster, window: Any) -> Objects:
    """The outline of each patch of these cells."""

    def placed(corners: Array) -> Array:
        columns, rows = (corners + np.array([window.col_off, window.row_off])).T
        return np.column_stack(on_map(raster.transform, columns, rows))

    with exclusive_library_use():
        patches = objects(shape(each) for each, _ in features.shapes(cells.view(np.uint8), cells))
    return shapely.transform(patches, placed)


def _extent(raster: Raster, window: Any) -> shapely.Polygon:
    x, y = on_map(raster.transform, *(_CORNERS * (window.width, window.height)).T)
    return shapely.Polygon(np.column_stack([x, y]))


def _window(raster: Raster, box: Box) -> Any:
    """The whole cells that the box touches."""
    west, south, east, north = box
    corners = np.array([west, west, east, east]), np.array([south, north, south, north])
    columns, rows = on_map(~raster.transform, *corners)
    left, right = np.clip([np.floor(min(columns)), np.ceil(max(columns))], 0, raster.dataset.width)
    top, bottom = np.clip([np.floor(min(rows)), np.ceil(max(rows))], 0, raster.dataset.height)
    return Window(int(left), int(top), int(right - left), int(bottom - top))


def _units_stated(raster: Raster, band: int) -> Iterator[str]:
    """All that the file and its .aux.xml say of what a band holds."""
    dataset, own = raster.dataset, f"PAMRasterBand[@band='{band}']"
    yield from filter(None, (dataset.units[band - 1], dataset.descriptions[band - 1]))
    yield from (raster.auxiliary.findtext(f"{own}/{n}", "") for n in ("UnitType", "Description"))
    noted = (*raster.auxiliary.findall("Metadata/MDI"), *raster.auxiliary.findall(f"{own}//MDI"))
    items = [*dataset.tags().items(), *dataset.tags(band).items()]
    items += [(item.get("key", ""), item.text or "") for item in noted]
    yield from (text for key, text in items if re.search(r"(?i)(?:^|\W|_)unit(?:s|type)?$", key))


def _people(raster: Raster, band: int, window: Any) -> Array:
    """NaN where there are no data."""
    dataset = raster.dataset

    def noted(name: str, own: float | None) -> float:
        text = raster.auxiliary.findtext(f"PAMRasterBand[@band='{band}']/{name}")
        return float(text) if text else np.nan if own is None else own

    if stated := next(filter(_NOT_A_COUNT.search, _units_stated(raster, band)), None):
        raise InputError(
            f'The raster says "{stated[:60]}": a density or the like, not each cell\'s head count',
            "Use the publisher's grid of counts, or multiply by the cells' area in a GIS",
        )
    if not window.width or not window.height:
        return np.zeros((0, 0))
    stored = dataset.read(band, window=window, masked=True)
    with np.errstate(over="ignore", invalid="ignore"):
        values = stored.astype(np.float64).filled(np.nan)
        no_data = noted("NoDataValue", dataset.nodatavals[band - 1])
        values[np.isclose(values, no_data, rtol=1e-7 * (stored.dtype.kind == "f"), atol=0)] = np.nan
        people = values * noted("Scale", dataset.scales[band - 1])
    people += noted("Offset", dataset.offsets[band - 1])
    odd = (people < 0) | (people > _MORE_THAN_EARTH_HOLDS)
    if stored.dtype.kind in "iu" and np.isnan(no_data):
        odd |= values == np.iinfo(stored.dtype).max
    if odd.any():
        raise InputError(
            f"The value {values[odd][0]:g}, in {counted(int(odd.sum()), 'cell')}, is no head count",
            "If it stands for no data, set it as the raster's no-data value in a GIS",
        )
    return people
