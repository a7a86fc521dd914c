"""`read_table`, which picks a file's reader by the ending of its name."""

from collections.abc import Callable, Collection
from importlib import import_module
from pathlib import Path

from pyproj import CRS
from pyproj.exceptions import CRSError

from blastrisk.errors import InputError
from blastrisk.study.files.data_table import Table
from blastrisk.study.files.guards.file_checks import check_file, faults_in
from blastrisk.study.files.request import Box, Request, Role

# Imported when needed: GDAL and openpyxl are slow to start.
_READERS = {
    "tabular.delimited": (".csv", ".tsv", ".txt", ".tab", ".dat", ".psv"),
    "tabular.xlsx": (".xlsx", ".xlsm"),
    "tabular.xls_and_ods": (".xls", ".ods"),
    "gis.map_layers": (".gpkg", ".shp", ".zip", ".geojson", ".json", ".kml", ".kmz", ".gdb",
                       ".gml", ".dxf", ".gpx", ".fgb"),
    "gis.population_raster": (".tif", ".tiff"),
    "gis.osm": (".pbf", ".osm"),
}  # fmt: skip


def read_table(
    path: Path,
    *,
    label: str = "",
    expected: Collection[str] = (),
    layer: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    crs: str | None = None,
    near: Callable[[CRS], Box] | None = None,
    role: Role | None = None,
    tags: Path | None = None,
    format: int = 1,
) -> Table:
    """Read a spreadsheet, a map layer, a population raster or an OpenStreetMap extract.

    label: how messages and `Table.hashes` name the file; by default its name.
    expected: column names that the caller hopes for. They find the header row and the sheet.
    layer: the layer or sheet (or a raster's band), where the file has several.
    encoding, separator, decimal: the user's word, where the file is ambiguous. Messages ask
        for these, `layer`, `crs` and `tags` as keys beside `file` in the study.
    crs: for a file that has none; a file's own always wins. "local" counts as none.
    near: gives the box (west, south, east, north), in the CRS that it is passed, to read of a
        layer with 200,000 features or more, or of a raster with as many cells. The table is
        then `clipped`, and may have no rows. It is called for no other file.
    role: what to take from an OpenStreetMap extract, and which shapes of a drawing make sense.
    tags: the user's copy of the table of OpenStreetMap tags.
    format: the study's format, which chooses the table of tags if the user names none.

    Raises InputError.
    """
    label = label or path.name
    with faults_in(label):
        suffix = path.suffix.lower()
        check_file(path, folder=suffix == ".gdb")
        if decimal not in (None, ".", ","):
            raise InputError(f'"{decimal}" is not a decimal mark', 'Use "." or ","')
        reader = next((name for name, suffixes in _READERS.items() if suffix in suffixes), None)
        if reader is None:
            known = ", ".join(suffix for suffixes in _READERS.values() for suffix in suffixes)
            raise InputError(
                f'Files that end in "{suffix}" cannot be read', f"Save it as one of: {known}"
            )
        request = Request(
            path.absolute(), label, expected, layer, encoding, separator, decimal,
            _parsed_crs(crs), near, role, tags, format,
        )  # fmt: skip
        table: Table = import_module(f"{__package__}.{reader}").read(request)
    return table


def _parsed_crs(text: str | None) -> CRS | None:
    if text is None or text.strip().lower() == "local":
        return None
    try:
        return CRS.from_user_input(text)
    except CRSError:
        raise InputError(
            f'"{text}" is not a coordinate system', 'Give its code, such as "EPSG:25832"'
        ) from None
