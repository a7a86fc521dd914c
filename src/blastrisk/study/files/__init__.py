"""Users' spreadsheets, map layers and rasters, read into tables. Knows nothing of studies."""

from blastrisk.study.files.background import Background, read_background
from blastrisk.study.files.column import Column
from blastrisk.study.files.reading import read_table
from blastrisk.study.files.request import OSM_TAGS, Box, Role
from blastrisk.study.files.table import Assumption, Table, Understood

__all__ = [
    "OSM_TAGS",
    "Assumption",
    "Background",
    "Box",
    "Column",
    "Role",
    "Table",
    "Understood",
    "read_background",
    "read_table",
]
