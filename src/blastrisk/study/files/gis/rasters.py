"""Opens a raster by a named driver. GDAL sees no side files: the few that matter are read here."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import rasterio
from pyproj import CRS
from rasterio.transform import Affine

from blastrisk.arrays import Mask
from blastrisk.errors import InputError
from blastrisk.study.files.guards import size_limits
from blastrisk.study.files.guards.file_checks import damaged_unless_read, side_file
from blastrisk.study.files.guards.library_state import exclusive_library_use
from blastrisk.study.files.guards.zip_and_xml import refuse_document_type
from blastrisk.study.files.request import flat_crs

DRIVERS = {".tif": "GTiff", ".tiff": "GTiff", ".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG"}
_SETTINGS = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO"}


@dataclass(frozen=True)
class Raster:
    dataset: Any
    transform: Any
    """From the column and row of a cell's corner to x and y."""
    crs: CRS | None
    side_files: list[Path]
    auxiliary: ElementTree.Element
    """What a GIS kept in the .aux.xml file."""


@contextmanager
def opened(path: Path) -> Iterator[Raster]:
    suffix = path.suffix.lower()
    size_limits.INDEXED_BYTES.check(path.stat().st_size)
    world = side_file(path, f".{suffix[1]}{suffix[-1]}w", f"{suffix}w", ".wld")
    projection, extra = side_file(path, ".prj"), side_file(path, f"{suffix}.aux.xml")
    sides = [side for side in (world, projection, extra) if side]
    for side in sides:
        size_limits.SIDE_FILE_BYTES.check(side.stat().st_size)
    with damaged_unless_read(DRIVERS[suffix]), exclusive_library_use(), rasterio.Env(**_SETTINGS):
        auxiliary = _auxiliary(extra)
        with rasterio.open(path.absolute(), driver=DRIVERS[suffix]) as dataset:
            if dataset.get_tag_item("OVERVIEW_FILE", "OVERVIEWS"):
                raise InputError(
                    "The file points to another for its overviews, and links are never followed",
                    "Export it again",
                )
            size_limits.BLOCK_CELLS.check(math.prod(dataset.block_shapes[0]) * dataset.count)
            # As in GDAL, what a GIS noted beside the file counts before the file's own.
            noted = auxiliary.findtext("SRS") or auxiliary.findtext(".//SpatialReference/WKT")
            wkt = noted or (dataset.crs and dataset.crs.to_wkt())
            wkt = wkt or (projection and projection.read_text(errors="replace"))
            crs = flat_crs(wkt) if wkt else None
            yield Raster(dataset, _transform(dataset, world, auxiliary), crs, sides, auxiliary)


def _auxiliary(path: Path | None) -> ElementTree.Element:
    if path is None:
        return ElementTree.Element("PAMDataset")
    with path.open("rb") as stream:
        refuse_document_type(stream)
    return ElementTree.parse(path).getroot()


def _transform(dataset: Any, world: Path | None, auxiliary: ElementTree.Element) -> Any:
    transform = dataset.transform
    if auxiliary.find(".//SourceGCPs") is not None or auxiliary.find("GCPList") is not None:
        raise InputError(
            "The .aux.xml file places the raster by control points, which are not applied",
            "Export it from a GIS as a GeoTIFF, so that it is warped into place",
        )
    if noted := auxiliary.findtext("GeoTransform"):
        transform = Affine.from_gdal(*map(float, noted.split(",")))
    elif transform.is_identity and world:
        with suppress(ValueError):
            a, d, b, e, x, y = map(float, world.read_text("utf-8-sig").replace(",", ".").split())
            # A world file gives the middle of the first pixel.
            transform = Affine(a, b, x - (a + b) / 2, d, e, y - (d + e) / 2)
    if transform.is_identity or transform.is_degenerate or not math.isfinite(sum(transform[:6])):
        raise InputError(
            "The file does not say where on the map it lies",
            "Export it from a GIS as a GeoTIFF, or put a world file of six numbers beside it",
        )
    return transform


def masked_cells(path: Path, raster: Raster, band: int, window: Any) -> Mask:
    """The cells of a window that a .msk file marks as having no data."""
    size_limits.INDEXED_BYTES.check(path.stat().st_size)
    with rasterio.open(path.absolute(), driver="GTiff") as mask:
        if mask.shape != raster.dataset.shape:
            raise InputError(
                f'"{path.name}" is the mask of another raster', "Remove it, or export both again"
            )
        size_limits.BLOCK_CELLS.check(math.prod(mask.block_shapes[0]) * mask.count)
        return mask.read(min(band, mask.count), window=window) == 0


def on_map(transform: Any, columns: Any, rows: Any) -> tuple[Any, Any]:
    """Apply an affine transform to numbers or arrays."""
    a, b, c, d, e, f = transform[:6]
    return a * columns + b * rows + c, d * columns + e * rows + f
