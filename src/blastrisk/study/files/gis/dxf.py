"""DXF drawings: their unit, their layers, and the entities that GDAL cannot read."""

import math
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyogrio.raw
import shapely
from pyproj import CRS, Transformer

from blastrisk.errors import InputError
from blastrisk.findings import Finding
from blastrisk.study.files.cells import objects
from blastrisk.study.files.data_table import LeftOut
from blastrisk.study.files.gis.extents import WGS84
from blastrisk.study.files.gis.ogr import GdalLayer
from blastrisk.study.files.gis.text_formats import SNIFFED, file_bytes
from blastrisk.study.files.guards import size_limits
from blastrisk.study.files.guards.file_checks import damaged_unless_read
from blastrisk.study.files.request import Request
from blastrisk.study.files.text_encoding import decode

_UNITS = {
    1: ("inches", 0.0254),
    2: ("feet", 0.3048),
    3: ("miles", 1609.344),
    4: ("millimetres", 0.001),
    5: ("centimetres", 0.01),
    6: ("metres", 1.0),
    7: ("kilometres", 1000.0),
    10: ("yards", 0.9144),
    14: ("decimetres", 0.1),
    21: ("US survey feet", 1200 / 3937),
}
_NOT_DRAWN = frozenset({"VERTEX", "SEQEND", "ATTRIB", "ENDSEC", "EOF"})
_DECORATION = frozenset(
    {"VIEWPORT", "IMAGE", "WIPEOUT", "XLINE", "RAY", "OLE2FRAME", "ACAD_TABLE", "ATTDEF", "LIGHT"}
    | {"TEXT", "MTEXT", "DIMENSION", "ARC_DIMENSION", "LEADER", "MULTILEADER", "TOLERANCE"}
    | {"PDFUNDERLAY", "DWFUNDERLAY", "DGNUNDERLAY"}
)
_ENTITY = re.compile(r"(?m)^( *0\n *(.*)\n)((?: *[1-9]\d*\n.*\n)*+)")
_HANDLE = re.compile(r"(?: *[1-9]\d*\n.*\n)*? *5\n *(.*)")
# A map coordinate this far from its origin cannot be in a wrong unit and still lie near the site.
_FAR_FROM_ORIGIN = 100_000


class _Entity(NamedTuple):
    kind: str
    groups: str
    """Its lines: a group code, then its value, and so on."""

    def values(self, code: str) -> list[str]:
        lines = [line.strip() for line in self.groups.split("\n")]
        return [value for own, value in zip(lines[::2], lines[1::2], strict=False) if own == code]

    @property
    def is_decoration(self) -> bool:
        return self.kind in _DECORATION or "1" in self.values("67")

    @property
    def copies(self) -> int:
        """How many times a block is placed: two numbers can ask for a billion."""
        counts = (re.search(r"\d{1,9}", text) for text in self.values("70") + self.values("71"))
        return math.prod(max(1, int(count[0])) for count in counts if count)

    @property
    def points(self) -> list[tuple[float, float]]:
        """Its own points. Some entities start with a dummy at the origin."""
        x, y = (map(float, self.values(axis)) for axis in ("10", "20"))
        return [point for point in zip(x, y, strict=False) if any(point)]


def drawing_layers(path: Path, scratch: Path, request: Request) -> dict[str, GdalLayer]:
    """A drawing's own layers, which GDAL gives as a column."""
    text, encoding, findings = _text(path, request)
    text, entities = _with_handles(text)
    copy = scratch / "layer.dxf"
    with damaged_unless_read("DXF"):
        scale, on_unit = _scale(text, list(entities.values()), request)
        padding = ("999\n" + "-" * 105 + "\n") * (SNIFFED // 110)
        copy.write_bytes((padding + text).encode())
        *_, (names, handles) = pyogrio.raw.read(
            str(copy), columns=["Layer", "EntityHandle"], read_geometry=False, encoding="UTF-8"
        )
        unread: dict[str, list[_Entity]] = {}
        for handle in sorted(entities.keys() - set(handles)):
            unread.setdefault([*entities[handle].values("8"), "0"][0].lower(), []).append(
                entities[handle]
            )
        left_out = {name: _unread(each, scale, request) for name, each in unread.items()}
    counts = Counter(name.lower() for name in names if name)
    spelt = {name: name for name in unread} | {name.lower(): name for name in filter(None, names)}
    layer = GdalLayer(
        str(copy), "DXF", first_id=0, encoding=encoding, findings=(*findings, *on_unit), scale=scale
    )
    return {
        name: replace(
            layer,
            options={"encoding": "UTF-8", "where": "Layer = '{}'".format(name.replace("'", "''"))},
            count=counts[key],
            left_out=left_out.get(key, ()),
        )
        for key, name in spelt.items()
    }


def _text(path: Path, request: Request) -> tuple[str, str, list[Finding]]:
    data = file_bytes(path).removeprefix(b"\xef\xbb\xbf")
    data = data if b"\n" in data else data.replace(b"\r", b"\n")
    if not re.match(rb"(?:\s*999\s*\n.*\n)*+\s*0\s*\nSECTION", data):
        raise InputError("The file is not a DXF in text form", "Save the drawing as ASCII DXF")
    if not re.search(rb"\n\s*EOF\W*$", data[-200:]):
        raise InputError("The drawing is cut short", "Save or copy it again")
    page = re.search(rb"\$DWGCODEPAGE\s+3\s+ANSI_(\d+)", data)
    # Drawings since 2007 are UTF-8, whatever code page they name.
    is_utf8 = b"\xef\xbf\xbd" not in data.decode(errors="replace").encode()
    own = f"cp{page[1].decode()}" if page and not is_utf8 else None
    text, encoding, findings = decode(data, request.encoding or own, request.label)
    text = text.lstrip().replace("\r\n", "\n")
    if " \n" in text or "\t\n" in text:
        text = "\n".join(line.rstrip() for line in text.split("\n"))
    if not re.search(r"SECTION\s+2\s+HEADER", text):  # GDAL heeds an encoding only after one.
        text = "0\nSECTION\n2\nHEADER\n0\nENDSEC\n" + text
    return text, encoding, findings


def _with_handles(text: str) -> tuple[str, dict[str, _Entity]]:
    """The drawing with a handle of its own for each drawn entity, and the entities by handle."""
    entities: dict[str, _Entity] = {}
    section, copies = "", 0

    def handled(match: re.Match[str]) -> str:
        nonlocal section, copies
        start, kind, groups = match.groups()
        entity = _Entity(kind, groups)
        copies += entity.copies if kind == "INSERT" else 0
        if kind == "SECTION":
            section = groups.split("\n", 2)[1].strip() if groups else ""
        elif section == "ENTITIES" and kind not in _NOT_DRAWN:
            own = _HANDLE.match(groups)
            if own and own[1] and own[1] not in entities:
                entities[own[1]] = entity
            else:
                entities[handle := f"-{len(entities)}"] = entity
                before = groups[: own.start(1)] if own else "5\n"
                return start + before + handle + (groups[own.end() :] if own else "\n" + groups)
        return match[0]

    text = _ENTITY.sub(handled, text)
    size_limits.ROWS.check(copies)
    return text, entities


def _unread(entities: list[_Entity], scale: float, request: Request) -> tuple[LeftOut, ...]:
    drawn = [e for e in entities if not e.is_decoration]
    corners = [np.array(entity.points) * scale for entity in drawn]
    shapes = objects(shapely.multipoints(xy).convex_hull if len(xy) else None for xy in corners)

    def reason(code: str, some: list[_Entity]) -> Finding:
        kinds = tuple(sorted({entity.kind for entity in some}))
        return Finding.of(code, request.label, count=len(some), kinds=kinds)

    others = [e for e in entities if e.is_decoration]
    return (
        LeftOut(reason("entities-unread", drawn), len(drawn), True, shapes),
        LeftOut(reason("entities-of-layout", others), len(others)),
    )


def _scale(text: str, entities: list[_Entity], request: Request) -> tuple[float, list[Finding]]:
    """The factor from the unit that the drawing states to that of its coordinate system."""
    stated, crs = re.search(r"\$INSUNITS\s+70\s+(\d{1,4})", text), request.crs
    if not stated or not int(stated[1]) or (crs and crs.is_geographic):
        return 1.0, []
    if int(stated[1]) not in _UNITS:
        raise InputError(
            f"The drawing's unit ($INSUNITS {stated[1]}) is not one for a map",
            "Set its true unit in the drawing program, and save it again",
        )
    unit, metres = _UNITS[int(stated[1])]
    scale = metres / (crs.axis_info[0].unit_conversion_factor if crs else 1.0)
    if abs(scale - 1) < 1e-5:  # Few drawings tell the survey foot from the other.
        return 1.0, []
    points = [point for each in entities[:: len(entities) // 200 + 1] for point in each.points]
    x, y = np.median(points, axis=0) if points else (0.0, 0.0)
    # Templates state inches or millimetres, also for drawings that are made in map coordinates.
    is_on_map = crs and math.hypot(x, y) > _FAR_FROM_ORIGIN
    if crs and is_on_map and _beyond_use(crs, x, y) <= _beyond_use(crs, x * scale, y * scale):
        return 1.0, [Finding.of("drawing-unit-unfit", request.label, unit=unit, crs=crs.name)]
    return scale, [Finding.of("drawing-unit-applied", request.label, unit=unit)]


def _beyond_use(crs: CRS, x: float, y: float) -> float:
    """How many degrees a point lies outside the region that a system is meant for."""
    longitude, latitude = Transformer.from_crs(crs, WGS84, always_xy=True).transform(x, y)
    west, south, east, north = crs.area_of_use.bounds if crs.area_of_use else (-180, -90, 180, 90)
    return max(west - longitude, longitude - east, south - latitude, latitude - north, 0.0)
