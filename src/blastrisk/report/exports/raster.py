"""individual_risk.tif: the map of location risk, per year."""

from pathlib import Path

from rasterio.io import MemoryFile
from rasterio.transform import Affine
from rasterio.windows import Window

from blastrisk.assessment.assessment import Assessment
from blastrisk.report.exports.geopackage import LOCAL_CRS


def write_raster(assessment: Assessment, path: Path) -> None:
    frame, grid = assessment.study.frame, assessment.map.grid
    west, _, _, north = (round(edge, 6) for edge in frame.box_to_grid(grid.box))
    cell = round(grid.cell * frame.scale, 9)
    # Through memory, since GDAL does not report every write that a full disk refused.
    with MemoryFile() as memory:
        with memory.open(
            driver="GTiff",
            width=grid.columns,
            height=grid.rows,
            count=1,
            dtype="float32",
            crs=frame.crs.to_wkt() if frame.crs else LOCAL_CRS,
            transform=Affine(cell, 0, west, 0, -cell, north),
            tiled=True,
            compress="deflate",
            predictor=3,
            zlevel=1,
        ) as raster:
            # A row of tiles at a time, so that a large map is not copied whole.
            step = raster.block_shapes[0][0]
            for first in range(0, grid.rows, step):
                rows = assessment.map.values[first : first + step].astype("float32")
                raster.write(rows, 1, window=Window(0, first, grid.columns, len(rows)))
            raster.set_band_description(1, "Risk to someone who is always there")
            raster.set_band_unit(1, "per year")
        path.write_bytes(memory.getbuffer())
