"""Shapefiles and File Geodatabases: data sets of several files, shown to GDAL in a folder apart."""

import codecs
import re
import struct
from pathlib import Path

import pyogrio

from blastrisk.errors import InputError
from blastrisk.findings import Finding
from blastrisk.study.files.gis.ogr import GdalLayer, layer_info, listed_layers
from blastrisk.study.files.guards import size_limits
from blastrisk.study.files.guards.file_checks import (
    check_part,
    first_bytes,
    link_or_copy,
    side_file,
)
from blastrisk.study.files.request import Request
from blastrisk.study.files.text_encoding import WINDOWS, known_encoding

SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
_HEADER = 100
_INDEX_ENTRY = 8
_GEODATABASE_PART = re.compile(r"a[0-9a-f]{8}\.(?:gdbtable|gdbtablx|gdbindexes|spx)|gdb", re.I)
# A .dbf's code for "Windows' own", or none at all.
_UNSTATED_CODE_PAGES = (b"", b"\x00", b"\x57")
_COPY_AGAIN = "Copy all the Shapefile's files again, or export the layer again"


def shapefile_parts(path: Path) -> list[Path]:
    return [part for suffix in SHAPEFILE_PARTS if (part := side_file(path, suffix))]


def shapefile(path: Path, scratch: Path, request: Request) -> dict[str, GdalLayer]:
    header = first_bytes(path, _HEADER)
    if len(header) < _HEADER or not header.startswith(b"\x00\x00\x27\x0a"):
        raise InputError("The file is not a Shapefile, whatever its name says", "Export it again")
    if 2 * struct.unpack(">I", header[24:28])[0] > path.stat().st_size:
        raise InputError(f'"{path.name}" is cut short', _COPY_AGAIN)
    parts = {part.suffix.lower(): part for part in (path, *shapefile_parts(path))}
    for suffix, part in parts.items():
        small = suffix in (".prj", ".cpg")
        (size_limits.SIDE_FILE_BYTES if small else size_limits.INDEXED_BYTES).check(
            part.stat().st_size
        )
        link_or_copy(part, scratch / f"layer{suffix}")

    encoding, findings = _encoding(parts, request)
    if ".dbf" not in parts:
        findings.append(Finding.of("dbf-missing", request.label))
    source = GdalLayer(
        str(scratch / "layer.shp"),
        "ESRI Shapefile",
        options={"encoding": encoding} if encoding else {},
        first_id=0,
        encoding=encoding,
        findings=tuple(findings),
    )
    # Only a missing index may be rebuilt: one that is there is a link to the user's own.
    pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": ".shx" not in parts})
    try:
        info = layer_info(source, count=False)
    finally:
        pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": False})
    if ".prj" in parts and not info["crs"]:
        raise InputError(
            f'"{parts[".prj"].name}" does not hold a coordinate system',
            "Export the layer again, or remove that file and give `crs` beside `file` in the study",
        )
    if ".dbf" in parts:
        _check_table(
            parts[".dbf"], ((scratch / "layer.shx").stat().st_size - _HEADER) // _INDEX_ENTRY
        )
    return {"": source}


def _check_table(dbf: Path, shapes: int) -> None:
    """GDAL pairs rows with shapes by position, and says nothing when they do not match."""
    rows, start, width = struct.unpack("<4xIHH", first_bytes(dbf, 12).ljust(12, b"\xff"))
    if start + rows * width > dbf.stat().st_size:
        raise InputError(f'"{dbf.name}" is cut short or damaged', _COPY_AGAIN)
    if rows != shapes:
        raise InputError(f'"{dbf.name}" has {rows:,} rows for {shapes:,} shapes', _COPY_AGAIN)


def _encoding(parts: dict[str, Path], request: Request) -> tuple[str, list[Finding]]:
    """Empty where the files state their own, which GDAL then follows."""
    if stated := known_encoding(request.encoding):
        return stated, []
    if ".cpg" in parts or ".dbf" not in parts:
        return "", []
    data = first_bytes(parts[".dbf"], 20_000_000)
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data[int.from_bytes(data[8:10], "little") :])
    except UnicodeError:
        if data[29:30] in _UNSTATED_CODE_PAGES:
            return WINDOWS, [Finding.of("encoding-guessed", request.label)]
        return "", []
    return "UTF-8", []


def geodatabase_parts(path: Path) -> list[Path]:
    parts = sorted(each for each in path.iterdir() if _GEODATABASE_PART.fullmatch(each.name))
    size_limits.MEMBERS.check(len(parts))
    for part in parts:
        check_part(part, path)
    size_limits.INDEXED_BYTES.check(sum(part.stat().st_size for part in parts))
    return parts


def geodatabase(path: Path, scratch: Path, request: Request) -> dict[str, GdalLayer]:
    folder = scratch / "layers.gdb"
    folder.mkdir()
    for part in geodatabase_parts(path):
        link_or_copy(part, folder / part.name.lower())
    return listed_layers(GdalLayer(str(folder), "OpenFileGDB", first_id=1))
