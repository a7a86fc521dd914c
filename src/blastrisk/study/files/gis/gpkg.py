"""GeoPackage and FlatGeobuf layers.

A GeoPackage's views and virtual tables are refused, since reading them runs code.
"""

import re
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from blastrisk.errors import InputError
from blastrisk.study.files.gis.ogr import GdalLayer, layer_info
from blastrisk.study.files.guards import size_limits
from blastrisk.study.files.guards.file_checks import (
    check_part,
    damaged_unless_read,
    first_bytes,
    link_or_copy,
)
from blastrisk.study.files.request import Request

_SPATIAL_INDEX = re.compile(r'CREATE VIRTUAL TABLE ("[^"]+"|\w+) USING rtree ?\([\w, ]+\)', re.I)
_NOT_DATA = ("layer_styles", "qgis_projects")
_SEARCHED_BYTES = 500_000_000
_EXPORT = "Export the layer to a new GeoPackage"


def unsaved_edits(path: Path) -> list[Path]:
    """The log in which a GIS that has the file open keeps its latest edits."""
    log = path.resolve().with_name(path.resolve().name + "-wal")
    if not log.exists():
        return []
    check_part(log, log.parent)
    return [log] if log.stat().st_size else []


def layers(path: Path, scratch: Path, request: Request) -> dict[str, GdalLayer]:
    if first_bytes(path, 16) != b"SQLite format 3\x00":
        raise InputError("The file is not a GeoPackage, whatever its name says", "Export it again")
    size_limits.INDEXED_BYTES.check(path.stat().st_size)
    shown = scratch / "layers.gpkg"
    if logs := unsaved_edits(path):
        # Reading the log writes beside it, so it is folded into a copy.
        shutil.copyfile(path, shown)
        shutil.copyfile(logs[0], scratch / "layers.gpkg-wal")
    else:
        link_or_copy(path, shown)
    uri = shown.as_uri() + ("" if logs else "?mode=ro&immutable=1")
    with damaged_unless_read("a GeoPackage"), closing(sqlite3.connect(uri, uri=True)) as database:
        database.execute("PRAGMA trusted_schema = OFF")
        programs = _programs(database)
        names = [
            name
            for (name,) in database.execute(
                "SELECT table_name FROM gpkg_contents "
                "WHERE lower(data_type) IN ('features', 'attributes', 'aspatial')"
            )
        ]
        tables = [name for name in names if name.lower() not in programs]
        small = path.stat().st_size < _SEARCHED_BYTES
        misfits = {name: _misfits(database, name) if small else {} for name in tables}
    if views := [name for name in names if name.lower() in programs]:
        raise InputError(
            f'The layer "{views[0]}" is a view, which is a program and not data', _EXPORT
        )
    # With a filter, GDAL counts the rows and does not trust the count that the file states.
    options = {"IMMUTABLE": "YES", "LIST_ALL_TABLES": "NO", "where": "1 = 1"}
    return {
        name: GdalLayer(f'GPKG:"{shown}"', "GPKG", name, options, first_id=1, misfits=misfits[name])
        for name in names
        if name not in _NOT_DATA
    }


def flatgeobuf(path: Path, scratch: Path, request: Request) -> dict[str, GdalLayer]:
    # The zero ends the text in which other drivers would look for their own marks.
    if not re.fullmatch(rb"(?s)fgb.fgb....\x00", first_bytes(path, 12)):
        raise InputError("The file is not FlatGeobuf, whatever its name says", "Export it again")
    size_limits.INDEXED_BYTES.check(path.stat().st_size)
    link_or_copy(path, scratch / "layer.fgb")
    layer = GdalLayer(str(scratch / "layer.fgb"), "FlatGeobuf", first_id=0)
    return {"": replace(layer, count=layer_info(layer)["features"])}


def _misfits(database: sqlite3.Connection, table: str) -> dict[str, dict[int, Any]]:
    """Text in columns of numbers, and fractions in those of whole ones. SQLite allows both."""
    found = {}
    for name, kind in database.execute("SELECT name, type FROM pragma_table_info(?)", [table]):
        if re.search("INT|REAL|FLOAT|DOUBLE", kind.upper()) and "POINT" not in kind.upper():
            column, source = ('"' + each.replace('"', '""') + '"' for each in (name, table))
            odd = "'text', 'real'" if "INT" in kind.upper() else "'text'"
            query = f"SELECT rowid, {column} FROM {source} WHERE typeof({column}) IN ({odd})"
            found[name] = dict(database.execute(query))
    return found


def _programs(database: sqlite3.Connection) -> set[str]:
    """The names of the views. Those that GDAL would run on opening the file are refused."""
    views = set()
    for kind, name, sql in database.execute(
        "SELECT lower(type), lower(name), sql FROM sqlite_master WHERE sql IS NOT NULL"
    ):
        if kind in ("index", "trigger") or sql.upper().startswith("CREATE TABLE"):
            continue
        if name.startswith("rtree_") and _SPATIAL_INDEX.fullmatch(sql):
            continue
        if kind != "view" or name.startswith(("gpkg", "rtree_", "sqlite_")):
            raise InputError(
                f'"{name}" in the file is a view or virtual table, which is a program and not data',
                _EXPORT,
            )
        views.add(name)
    return views
