"""GeoJSON, KML, GML and DXF, checked and copied so that GDAL cannot mistake their format.

GDAL chooses its driver by a file's first kilobyte, and some drivers follow what they read to
other files and to the network. So it is given a copy whose first kilobyte is ours, or whose
address names the driver, in a folder with no side files.
"""

import json
import math
import re
from collections.abc import Sequence
from dataclasses import replace
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

import pyogrio
import pyogrio.raw

from blastrisk.errors import InputError
from blastrisk.findings import Finding
from blastrisk.study.files.gis.ogr import GdalLayer, listed_layers
from blastrisk.study.files.guards import size_limits
from blastrisk.study.files.guards.file_checks import damaged_unless_read
from blastrisk.study.files.guards.zip_and_xml import plain_parser
from blastrisk.study.files.request import Request
from blastrisk.study.files.text_encoding import decode

_SNIFFED = 1100
_START_TAG = re.compile(rb"""<(?:[^>"']++|"[^"]*+"|'[^']*+')*+>""")
_ROOTS = {
    "KML": re.compile(r"(?:\w+:)?(?:kml|Document|Folder)"),
    "GML": re.compile(r"(?!OGR|WFS_|VRT|GDAL)[\w.-]+:[\w.-]+|\w*FeatureCollection"),
}
_GML_SYSTEM = re.compile(rb"""<(?![\w:]*(?:Envelope|Box)\b)[^<>]*srsName=["'][^"']*?(\d++)["']""")
_DXF_INSERT = re.compile(r"(?m)^ *0\s+INSERT *\r?\n((?: *[1-9]\d* *\r?\n.*\n)*+)")
_NAMED = {"name", "epsg", "ogc"}
_NAMESPACE = re.compile(r"[\w:/.#~%-]*")


class _Outline(NamedTuple):
    """All that is kept of a JSON object while the file is checked."""

    types: tuple[str, ...]
    id: int | None
    features: Sequence[Any]


def _outline(pairs: list[tuple[str, Any]]) -> _Outline:
    types, number, features = [], None, []
    for spelt, value in pairs:
        # GDAL ignores letter case in keys, and all after a NUL.
        key = spelt.partition("\0")[0].lower()
        if key == "type":
            types.append(str(value))
        elif key == "id" and isinstance(value, int) and value >= 0:
            number = value
        elif key == "features" and isinstance(value, list):
            features = value
        elif (
            key == "crs"
            and isinstance(value, _Outline)
            and set(map(str.lower, value.types)) - _NAMED
        ):
            raise InputError(
                'The file\'s "crs" is a link, and links are never followed',
                "Export the layer again, with its coordinate system given by name",
            )
    return _Outline(tuple(types), number, features)


def geojson(path: Path, scratch: Path, request: Request) -> dict[str, GdalLayer]:
    text, encoding, findings = decode(_bytes(path), request.encoding, request.label)
    try:
        whole = json.loads(text, object_pairs_hook=_outline, strict=False)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"The file is not valid JSON ({error})", "Export it again") from None
    if not isinstance(whole, _Outline) or not whole.types or "Topology" in whole.types:
        raise InputError("The file is JSON, but not GeoJSON", "Export the layer as GeoJSON")
    for number, feature in enumerate(whole.features, 1):
        # GDAL would skip it without a word.
        if not isinstance(feature, _Outline) or feature.types != ("Feature",):
            raise InputError(
                'It lacks "type": "Feature"',
                "Add that, or export the layer again",
                f"{request.label}, feature {number}",
            )
    ids = {feature.id for feature in whole.features} - {None}
    copy = scratch / "layer.geojson"
    copy.write_text(text.strip(), encoding="utf-8")
    source = GdalLayer(
        f"GeoJSON:{copy}",
        "GeoJSON",
        options={"DATE_AS_STRING": "YES"},
        id_column="id" if ids and len(ids) == len(whole.features) else "",
        encoding=encoding,
        findings=tuple(findings),
    )
    return {"": source}


def kml(path: Path, scratch: Path, request: Request) -> dict[str, GdalLayer]:
    copy = scratch / "document.kml"
    encoding, findings = _copy_xml(path, copy, "KML", request)
    data = copy.read_bytes()
    links = re.findall(rb"(?s)<(?:\w+:)?NetworkLink[\s>].{0,2000}?href>([^<]*)", data)
    if path != request.path:  # The other documents in an archive are read in their turn.
        links = [link for link in links if not re.fullmatch(rb"[\w /-]*\.kml", link)]
    if b"Placemark" not in data:
        if links:
            raise InputError(
                "The file holds only links, and links are never followed",
                "Save the placemarks themselves as KML",
            )
        return {}
    if links:
        findings.append(Finding.of("links-not-followed", request.label, links=len(links)))
    return listed_layers(GdalLayer(str(copy), "KML", encoding=encoding, findings=tuple(findings)))


def gml(path: Path, scratch: Path, request: Request) -> dict[str, GdalLayer]:
    copy = scratch / "layer.gml"
    encoding, findings = _copy_xml(path, copy, "GML", request)
    systems = set(_GML_SYSTEM.findall(copy.read_bytes()))
    if len(systems) > 1:  # GDAL would give the layer none, and leave the shapes as they are.
        raise InputError(
            "The shapes are in more than one coordinate system", "Export them all in one"
        )
    return listed_layers(GdalLayer(str(copy), "GML", encoding=encoding, findings=tuple(findings)))


def dxf(path: Path, scratch: Path, request: Request) -> dict[str, GdalLayer]:
    """A drawing's own layers, which GDAL gives as a column."""
    data = _bytes(path).removeprefix(b"\xef\xbb\xbf")
    if not re.match(rb"(?:\s*999\s*\n.*\n)*+\s*0\s*\nSECTION", data):
        raise InputError("The file is not a DXF in text form", "Save the drawing as ASCII DXF")
    if not re.search(rb"\n\s*EOF\W*$", data[-200:]):
        raise InputError("The drawing is cut short", "Save or copy it again")
    page = re.search(rb"\$DWGCODEPAGE\s+3\s+ANSI_(\d+)", data)
    # Drawings since 2007 are UTF-8, whatever code page they name.
    own = f"cp{page[1].decode()}" if page and not _is_utf8(data) else None
    text, encoding, findings = decode(data, request.encoding or own, request.label)
    size_limits.ROWS.check(sum(map(_copies, _DXF_INSERT.findall(text))))
    if not re.search(r"SECTION\s+2\s+HEADER", text):  # GDAL heeds an encoding only after one.
        text = "0\nSECTION\n2\nHEADER\n0\nENDSEC\n" + text
    copy = scratch / "layer.dxf"
    copy.write_bytes((b"999\n" + b"-" * 105 + b"\n") * (_SNIFFED // 110) + text.encode())
    with damaged_unless_read("DXF"):
        *_, (names,) = pyogrio.raw.read(
            str(copy), columns=["Layer"], read_geometry=False, encoding="UTF-8"
        )
    source = GdalLayer(str(copy), "DXF", first_id=0, encoding=encoding, findings=tuple(findings))
    return {
        name: replace(
            source,
            options={"encoding": "UTF-8", "where": "Layer = '{}'".format(name.replace("'", "''"))},
        )
        for name in {name.lower(): name for name in filter(None, names)}.values()
    }


def _copies(insert: str) -> int:
    """How many times a block is placed: two numbers can ask for a billion."""
    lines = [line.strip() for line in insert.split("\n")]
    counts = (
        value for code, value in zip(lines[::2], lines[1::2], strict=False) if code in ("70", "71")
    )
    return math.prod(
        max(1, int(match[0])) for count in counts if (match := re.search(r"\d{1,9}", count))
    )


def _bytes(path: Path) -> bytes:
    size_limits.PARSED_BYTES.check(path.stat().st_size)
    return path.read_bytes()


def _is_utf8(data: bytes) -> bool:
    return b"\xef\xbf\xbd" not in data.decode(errors="replace").encode()


def _copy_xml(path: Path, copy: Path, driver: str, request: Request) -> tuple[str, list[Finding]]:
    """Write the document as UTF-8, under a root that keeps only its name and namespaces."""
    data = _bytes(path)
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["'](?![uU][tT][fF])([\w-]+)""", data)
    stated = request.encoding or (declared[1].decode() if declared else None)
    text, encoding, findings = decode(data, stated, request.label)
    data = text.lstrip().encode()
    roots = []
    with plain_parser("utf-8") as parser:

        def note_root(name: str, attributes: dict[str, str]) -> None:
            roots.append((name, attributes, parser.CurrentByteIndex))
            parser.StartElementHandler = None

        parser.StartElementHandler = note_root
        parser.Parse(data, True)
    ((name, attributes, start),) = roots
    tag = _START_TAG.match(data, start)
    spaces = {
        key: value
        for key, value in attributes.items()
        if key.startswith("xmlns") and _NAMESPACE.fullmatch(value)
    }
    if driver == "GML" and not any("opengis.net/gml" in value for value in spaces.values()):
        spaces.setdefault("xmlns:gml", "http://www.opengis.net/gml")
    if tag is None or not _ROOTS[driver].fullmatch(name):
        raise InputError(f"The file is not {driver}: it starts with <{name}>", "Export it again")
    root = " ".join([name, *(f'{key}="{escape(value)}"' for key, value in spaces.items())])
    head = f'<?xml version="1.0" encoding="UTF-8"?>\n<{root}{"/" * tag[0].endswith(b"/>")}>'
    # A schema is never needed, and may be anywhere.
    body = data[tag.end() :].replace(b"chemaLocation", b"chemaLeftOut")
    copy.write_bytes(head.encode().ljust(_SNIFFED) + body)
    return encoding, findings
