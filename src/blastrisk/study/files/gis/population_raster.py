"""A GeoTIFF of head counts, as a table of its inhabited cells. Nothing is resampled."""

import re
from typing import Any

import numpy as np
import shapely
from rasterio.windows import Window

from blastrisk.arrays import Array
from blastrisk.errors import InputError
from blastrisk.findings import Finding
from blastrisk.numbers import counted
from blastrisk.study.files.cells import Origin
from blastrisk.study.files.column import Column
from blastrisk.study.files.data_table import FileFormat, LeftOut, Table
from blastrisk.study.files.gis import rasters
from blastrisk.study.files.gis.rasters import Raster, on_map
from blastrisk.study.files.guards import size_limits
from blastrisk.study.files.guards.file_checks import hashes
from blastrisk.study.files.numerals import DecimalMark
from blastrisk.study.files.request import Box, Request

_CORNERS = np.array([(0, 0), (0, 1), (1, 1), (1, 0), (0, 0)])
_DENSITY = re.compile(r"km\W?[2²]|km-2|/ ?(?:ha|km|m2|sq)|per (?:sq|hect|km)|density", re.I)
_MORE_THAN_EARTH_HOLDS = 1e10


def read(request: Request) -> Table:
    with rasters.opened(request.path) as raster:
        dataset, crs = raster.dataset, raster.crs or request.crs
        names = [name or str(band) for band, name in enumerate(dataset.descriptions, 1)]
        name = request.choose("band", names, names)
        window = Window(0, 0, dataset.width, dataset.height)
        clipped = False
        if dataset.width * dataset.height >= size_limits.CLIP_FROM and request.near and crs:
            window, clipped = _window(raster, request.near(crs)), True
        size_limits.RASTER_CELLS.check(window.width * window.height)
        people = _people(raster, names.index(name) + 1, window)
        rows, columns = np.nonzero(people > 0)
        numbers = (rows + window.row_off) * dataset.width + columns + window.col_off + 1
    size_limits.ROWS.check(len(rows))
    if not len(rows) and not clipped:
        raise InputError("No cell holds any people", "Check that it is the right file")
    x, y = on_map(
        raster.transform,
        columns[:, None] + window.col_off + _CORNERS[:, 0],
        rows[:, None] + window.row_off + _CORNERS[:, 1],
    )
    band = name if len(names) > 1 else ""
    origin = Origin(request.label, band and f'band "{band}"', "cell", numbers)
    counts = {
        "cells-without-data": np.isnan(people).sum(),
        "cells-without-people": (people == 0).sum(),
    }
    table = Table(
        origin,
        (Column("people", people[rows, columns], origin, DecimalMark()),),
        FileFormat("GTiff", band),
        geometry=np.asarray(shapely.polygons(np.stack([x, y], axis=-1))),
        crs=crs,
        clipped=clipped,
        hashes=hashes(request.label, request.path, raster.side_files),
    )
    return table.accounting_for(
        *(
            LeftOut(Finding.of(code, origin.where(), count=int(n)), int(n))
            for code, n in counts.items()
        )
    )


def _window(raster: Raster, box: Box) -> Any:
    """The whole cells that the box touches."""
    west, south, east, north = box
    corners = np.array([west, west, east, east]), np.array([south, north, south, north])
    columns, rows = on_map(~raster.transform, *corners)
    left, right = np.clip([np.floor(min(columns)), np.ceil(max(columns))], 0, raster.dataset.width)
    top, bottom = np.clip([np.floor(min(rows)), np.ceil(max(rows))], 0, raster.dataset.height)
    return Window(int(left), int(top), int(right - left), int(bottom - top))


def _people(raster: Raster, band: int, window: Any) -> Array:
    """NaN where there are no data."""
    dataset = raster.dataset

    def noted(name: str, own: float | None) -> float:
        text = raster.auxiliary.findtext(f"PAMRasterBand[@band='{band}']/{name}")
        return float(text) if text else np.nan if own is None else own

    if _DENSITY.search(f"{dataset.units[band - 1]} {dataset.descriptions[band - 1]}"):
        raise InputError(
            "The raster holds a density, not a head count for each cell",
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
