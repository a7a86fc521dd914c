"""Users' spreadsheets, map layers and rasters, read into tables. Knows nothing of studies."""

from blastrisk.study.files.column import Column
from blastrisk.study.files.reading import read_table
from blastrisk.study.files.request import Box, Role
from blastrisk.study.files.table import Assumption, Table, Understood

__all__ = ["Assumption", "Box", "Column", "Role", "Table", "Understood", "read_table"]
