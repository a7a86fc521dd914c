"""Shapefiles and File Geodatabases: data sets of several files, shown to GDAL in a folder apart."""

import codecs
import re
import struct
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyogrio

from blastrisk.errors import InputError
from blastrisk.findings import Finding
from blastrisk.study.files.data_table import LeftOut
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
_SMALL = (".prj", ".cpg")
# Stars fill an empty cell.
_IN_WHOLE_NUMBERS = b"0123456789+- *\x00"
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
        limit = size_limits.SIDE_FILE_BYTES if suffix in _SMALL else size_limits.INDEXED_BYTES
        limit.check(part.stat().st_size)
    encoding, findings = _encoding(parts, request)
    if encoding:
        parts.pop(".cpg", None)
    if ".shx" in parts and not _is_index_of(parts[".shx"], path):
        findings.append(Finding.of("index-stale", request.label, index=parts.pop(".shx").name))
    for suffix, part in parts.items():
        link_or_copy(part, scratch / f"layer{suffix}")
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
    count = ((scratch / "layer.shx").stat().st_size - _HEADER) // _INDEX_ENTRY
    if ".dbf" not in parts:
        return {"": replace(source, count=count)}
    deleted, misfits = _checked_table(parts[".dbf"], count, list(info["fields"]))
    reason = Finding.of("rows-deleted", request.label, count=deleted)
    left_out = (LeftOut(reason, deleted),)
    return {"": replace(source, count=count - deleted, left_out=left_out, misfits=misfits)}


def _is_index_of(shx: Path, shp: Path) -> bool:
    """Whether a .shx lists the very records of the .shp. GDAL reads only what it lists."""
    size, words = shx.stat().st_size, shp.stat().st_size // 2
    if size < _HEADER or 2 * int.from_bytes(first_bytes(shx, 28)[24:]) != size or size % 8 != 4:
        return False
    starts, lengths = np.fromfile(shx, ">u4", offset=_HEADER).reshape(-1, 2).T.astype(np.int64)
    end = int((starts + lengths + 4).max(initial=_HEADER // 2))
    if end > words:
        return False
    # Both files count in words of two bytes. A record starts with its number and its length.
    shapes = np.memmap(shp, ">u2", mode="r", shape=words)
    probed = slice(None, None, len(starts) // size_limits.CLIP_FROM + 1)
    stated = shapes[starts[probed] + 2].astype(np.int64) * 65_536 + shapes[starts[probed] + 3]
    has_more = int.from_bytes(shapes[end : end + 2].tobytes()) > len(starts)
    return bool((stated == lengths[probed]).all()) and not has_more


def _checked_table(
    dbf: Path, shapes: int, fields: list[str]
) -> tuple[int, dict[str, dict[int, str]]]:
    """How many rows are marked as deleted, and the text in fields of numbers.

    GDAL pairs rows with shapes by position, and says nothing when they do not match.
    """
    rows, start, width = struct.unpack("<4xIHH", first_bytes(dbf, 12).ljust(12, b"\xff"))
    if start + rows * width > dbf.stat().st_size:
        raise InputError(f'"{dbf.name}" is cut short or damaged', _COPY_AGAIN)
    if rows != shapes:
        raise InputError(f'"{dbf.name}" has {rows:,} rows for {shapes:,} shapes', _COPY_AGAIN)
    if not rows * width:
        return 0, {}
    records = np.memmap(dbf, np.uint8, mode="r", offset=start, shape=(rows, width))
    header, misfits, first = first_bytes(dbf, start), {}, 1
    for name, at in zip(fields, range(32, start - 32, 32), strict=False):
        cells = records[:, first : (first := first + header[at + 16])]
        if header[at + 11] in b"NF" and rows <= size_limits.ROWS.most:
            allowed = _IN_WHOLE_NUMBERS + b".eE" * bool(header[at + 17])
            odd = np.flatnonzero(~np.isin(cells, list(allowed)).all(axis=1)).tolist()
            misfits[name] = {row: cells[row].tobytes().decode("latin-1").strip() for row in odd}
    return int((records[:, 0] == ord("*")).sum()), misfits


def _encoding(parts: dict[str, Path], request: Request) -> tuple[str, list[Finding]]:
    """Empty where the files state their own, which GDAL then follows."""
    if stated := known_encoding(request.encoding):
        return stated, []
    page = parts[".cpg"].read_text("latin-1") if ".cpg" in parts else ""
    if re.search(r"(?i)65001|utf\W?8", page):
        return "UTF-8", []
    if re.fullmatch(r"(?i)(?:ansi|cp|windows)\W?(\d{3,4})\s*", page):
        return "cp" + re.sub(r"\D", "", page), []
    if page.strip().lower() not in ("", "system", "ansi", "oem") or ".dbf" not in parts:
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
