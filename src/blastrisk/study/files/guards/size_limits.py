"""The stated limits on a data file. Each is above real use, and is checked before the work."""

from dataclasses import dataclass

from blastrisk.errors import InputError

CLIP_FROM = 200_000
"""A layer with this many features, or a raster with this many cells, is read only near the site."""
BACKGROUND_SIDE = 2_000
"""Pixels along the longer side of a background image, once it is read."""


@dataclass(frozen=True)
class SizeLimit:
    most: int
    what: str
    remedy: str = "Keep only the part near the site"

    def check(self, count: float) -> None:
        if count > self.most:
            raise InputError(
                f"The file is over the limit of {self.most:,} {self.what}", self.remedy
            )


INDEXED_BYTES = SizeLimit(
    50_000_000_000, "bytes for a GeoPackage, FlatGeobuf, Shapefile, geodatabase or image"
)
PARSED_BYTES = SizeLimit(
    1_000_000_000,
    "bytes for GeoJSON, KML, GML, GPX or DXF",
    "Keep only the part near the site, or save it as a GeoPackage",
)
OSM_BYTES = SizeLimit(5_000_000_000, "bytes for an OpenStreetMap extract", "Use a smaller extract")
TABLE_BYTES = SizeLimit(250_000_000, "bytes for a text table or workbook")
SIDE_FILE_BYTES = SizeLimit(
    1_000_000, "bytes for a side file such as a .prj", "Export the data again"
)
UNPACKED_BYTES = SizeLimit(
    4_000_000_000, "bytes when unpacked", "Unpack it, and name the file inside"
)
UNPACKED_WORKBOOK_BYTES = SizeLimit(
    1_000_000_000, "bytes for an unpacked workbook", "Save it as CSV"
)
PACKING_RATIO = SizeLimit(
    500, "unpacked bytes for each packed one", "Export the data again, unpacked"
)
MEMBERS = SizeLimit(
    10_000, "files in an archive or geodatabase", "Keep only the layer that is needed"
)
ROWS = SizeLimit(2_000_000, "rows or features")
COLUMNS = SizeLimit(2_000, "columns", "Remove the columns that are not needed")
TABLE_CELLS = SizeLimit(
    40_000_000, "cells in a table", "Remove the rows and columns that are not needed"
)
VERTICES = SizeLimit(
    50_000_000, "vertices", "Simplify the shapes, or keep only those near the site"
)
RASTER_CELLS = SizeLimit(50_000_000, "raster cells read at once")
BLOCK_CELLS = SizeLimit(500_000_000, "values in one block of a raster", "Export it again, in tiles")
IMAGE_PIXELS = SizeLimit(1_000_000_000, "pixels in a background image")
