"""Copies of text formats that GDAL can take for nothing else.

GDAL chooses its driver by a file's first kilobyte, and some drivers follow what they read to
other files and to the network. So it is given a copy whose first kilobyte is ours, or whose
address names the driver, in a folder with no side files.
"""

import json
import re
from html import escape
from pathlib import Path
from typing import Any

import pyogrio
import pyogrio.raw

from blastrisk.errors import InputError, Notice, counted
from blastrisk.study.files import limits
from blastrisk.study.files.guards import damaged_unless_read
from blastrisk.study.files.markup import plain_parser
from blastrisk.study.files.ogr import Source, listed_layers
from blastrisk.study.files.request import Request
from blastrisk.study.files.text import WINDOWS, decode, known_encoding

_SNIFFED = 1100
_START_TAG = re.compile(rb"""<(?:[^>"']++|"[^"]*+"|'[^']*+')*+>""")
_ROOTS = {
    "KML": re.compile(r"(?:\w+:)?(?:kml|Document|Folder)"),
    "GML": re.compile(r"(?!OGR|WFS_|VRT|GDAL)[\w.-]+:[\w.-]+|\w*FeatureCollection"),
}
_NAMESPACE = re.compile(r"[\w:/.#~%-]*")


def geojson(path: Path, scratch: Path, request: Request) -> dict[str, Source]:
    text, encoding, notices = decode(_bytes(path), request.encoding, request.label)
    numbered = []

    def summary(pairs: list[tuple[str, Any]]) -> set[str]:
        """An object's types, which is all that is kept of it."""
        # GDAL ignores letter case in keys, and all after a NUL.
        members = [(key.partition("\0")[0].lower(), value) for key, value in pairs]
        for key, value in members:
            if key == "crs" and isinstance(value, set) and value - {"name", "epsg", "ogc"}:
                raise InputError(
                    'The file\'s "crs" is a link, and links are never followed',
                    "Export the layer again, with its coordinate system given by name",
                )
        types = {str(value).lower() for key, value in members if key == "type"}
        if "feature" in types:
            numbered.append(any(key == "id" and isinstance(value, int) for key, value in members))
        return types

    try:
        types = json.loads(text, object_pairs_hook=summary, parse_float=len, strict=False)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"The file is not valid JSON ({error})", "Export it again") from None
    if not isinstance(types, set) or not types or "topology" in types:
        raise InputError("The file is JSON, but not GeoJSON", "Export the layer as GeoJSON")
    copy = scratch / "layer.geojson"
    copy.write_text(text.strip(), encoding="utf-8")
    source = Source(
        f"GeoJSON:{copy}",
        "GeoJSON",
        options={"DATE_AS_STRING": "YES"},
        id_column="id" if numbered and all(numbered) else "",
        encoding=encoding,
        notices=tuple(notices),
    )
    return {"": source}


def kml(path: Path, scratch: Path, request: Request) -> dict[str, Source]:
    copy = scratch / "layer.kml"
    encoding, notices = _copy_xml(path, copy, "KML", request)
    inside = rb"(?:layers/[^<:]*\.kml)" if request.path.suffix.lower() == ".kmz" else rb"(?!)"
    links = re.findall(rb"(?s)<(?:\w+:)?NetworkLink[\s>].{0,2000}?href>([^<]*)", copy.read_bytes())
    if outside := sum(not re.fullmatch(inside, link) for link in links):
        text = f"{request.label}: {counted(outside, 'link')} to other files not followed."
        notices.append(Notice(text, prominent=True))
    return listed_layers(Source(str(copy), "KML", encoding=encoding, notices=tuple(notices)))


def gml(path: Path, scratch: Path, request: Request) -> dict[str, Source]:
    copy = scratch / "layer.gml"
    encoding, notices = _copy_xml(path, copy, "GML", request)
    return listed_layers(Source(str(copy), "GML", encoding=encoding, notices=tuple(notices)))


def dxf(path: Path, scratch: Path, request: Request) -> dict[str, Source]:
    """A drawing's own layers, which GDAL gives as a column."""
    data = _bytes(path).removeprefix(b"\xef\xbb\xbf")
    if not re.match(rb"(?:\s*999\s*\n.*\n)*+\s*0\s*\nSECTION", data):
        raise InputError("The file is not a DXF in text form", "Save the drawing as ASCII DXF")
    if not re.search(rb"\n\s*EOF\W*$", data[-200:]):
        raise InputError("The drawing is cut short", "Save or copy it again")
    copy = scratch / "layer.dxf"
    copy.write_bytes((b"999\n" + b"-" * 106 + b"\n") * (_SNIFFED // 110) + data)
    encoding = known_encoding(request.encoding) or ("UTF-8" if _is_utf8(data) else "")
    options = {"ENCODING": encoding} if encoding else {}
    with damaged_unless_read("DXF"):
        *_, (names,) = pyogrio.raw.read(copy, columns=["Layer"], read_geometry=False, **options)
    return {
        name: Source(
            str(copy),
            "DXF",
            options=options | {"where": "Layer = '{}'".format(name.replace("'", "''"))},
            first_id=0,
            encoding=encoding or WINDOWS,
        )
        for name in {name.lower(): name for name in filter(None, names)}.values()
    }


def _bytes(path: Path) -> bytes:
    limits.PARSED_BYTES.check(path.stat().st_size)
    return path.read_bytes()


def _is_utf8(data: bytes) -> bool:
    return b"\xef\xbf\xbd" not in data.decode(errors="replace").encode()


def _copy_xml(path: Path, copy: Path, driver: str, request: Request) -> tuple[str, list[Notice]]:
    """Write the document as UTF-8, under a root that keeps only its name and namespaces."""
    data = _bytes(path)
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["'](?![uU][tT][fF])([\w-]+)""", data)
    stated = request.encoding or (declared[1].decode() if declared else None)
    text, encoding, notices = decode(data, stated, request.label)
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
    return encoding, notices
