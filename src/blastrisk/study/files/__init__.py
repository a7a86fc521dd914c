"""Users' spreadsheets, map layers and rasters, read into tables. Knows nothing of studies."""

from blastrisk.study.files.column import Column
from blastrisk.study.files.data_table import Assumption, FileFormat, Table
from blastrisk.study.files.formats import read_table
from blastrisk.study.files.gis.background import Background, read_background
from blastrisk.study.files.request import OSM_TAGS, Box, Role

__all__ = [
    "OSM_TAGS",
    "Assumption",
    "Background",
    "Box",
    "Column",
    "FileFormat",
    "Role",
    "Table",
    "read_background",
    "read_table",
]
