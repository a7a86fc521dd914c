"""A user's georeferenced image, to draw behind a map."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS

from blastrisk.errors import InputError
from blastrisk.study.files.guards import size_limits
from blastrisk.study.files.guards.file_checks import check_file, faults_in, hashes


@dataclass(frozen=True, eq=False)
class Background:
    rgba: NDArray[np.uint8]
    """Rows, columns and four channels. No side is much over 2,000 pixels."""
    transform: tuple[float, float, float, float, float, float]
    """(a, b, c, d, e, f), as `affine.Affine` takes them: a pixel's upper left corner is at
    x = a·column + b·row + c and y = d·column + e·row + f."""
    crs: CRS | None
    hashes: Mapping[str, str]


def read_background(path: Path, *, label: str = "") -> Background:
    """Read a GeoTIFF, or a TIFF, PNG or JPEG with a world file. Raises InputError."""
    from blastrisk.study.files.gis import rasters  # GDAL is slow to start.

    label = label or path.name
    with faults_in(label):
        check_file(path)
        if path.suffix.lower() not in rasters.DRIVERS:
            raise InputError(
                f'A background cannot be a "{path.suffix}" file',
                "Use a GeoTIFF, or a PNG or JPEG with a world file",
            )
        with rasters.opened(path) as raster:
            width, height = raster.dataset.width, raster.dataset.height
            size_limits.IMAGE_PIXELS.check(width * height)
            shrink = max(1.0, max(width, height) / size_limits.BACKGROUND_SIDE)
            shape = max(1, round(height / shrink)), max(1, round(width / shrink))
            rgba = _rgba(raster.dataset, shape)
        a, b, c, d, e, f = raster.transform[:6]
        down, across = height / shape[0], width / shape[1]
        transform = (a * across, b * down, c, d * across, e * down, f)
        read = hashes(label, path, raster.side_files)
    return Background(rgba, transform, raster.crs, read)


def _rgba(dataset: Any, shape: tuple[int, int]) -> NDArray[np.uint8]:
    from rasterio.enums import ColorInterp, Resampling

    bands = [1, 2, 3] if dataset.count >= 3 else [1]
    alpha = dataset.read_masks(bands, out_shape=(len(bands), *shape)).max(axis=0)
    if dataset.colorinterp[0] == ColorInterp.palette:
        colours = dataset.colormap(1)
        palette = np.array([colours[index] for index in range(len(colours))], dtype=np.uint8)
        return palette.take(dataset.read(1, out_shape=shape), axis=0, mode="clip")
    values = dataset.read(bands, out_shape=(len(bands), *shape), resampling=Resampling.average)
    if values.dtype != np.uint8 or dataset.get_tag_item("NBITS", "IMAGE_STRUCTURE", bidx=1):
        seen = np.isfinite(values) & (alpha > 0)
        low, high = np.percentile(values[seen], [0.5, 99.5]) if seen.any() else (0, 1)
        values = np.interp(np.where(seen, values, low), [low, high], [0, 255])
    channels = [*np.broadcast_to(values, (3, *shape)), alpha]
    return np.stack(channels, axis=-1).astype(np.uint8)
