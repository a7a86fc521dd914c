"""GeoJSON, GML and GPX, checked and copied so that GDAL cannot mistake their format.

GDAL chooses its driver by a file's first kilobyte, and some drivers follow what they read to
other files and to the network. So it is given a copy whose first kilobyte is ours, or whose
address names the driver, in a folder with no side files.
"""

import json
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from html import escape
from io import BytesIO
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

from blastrisk.errors import InputError
from blastrisk.findings import Finding
from blastrisk.study.files.gis.ogr import GdalLayer, listed_layers
from blastrisk.study.files.guards import size_limits
from blastrisk.study.files.guards.zip_and_xml import plain_parser, refuse_document_type
from blastrisk.study.files.request import Request, Role
from blastrisk.study.files.text_encoding import decode

SNIFFED = 1100
_START_TAG = re.compile(rb"""<(?:[^>"']++|"[^"]*+"|'[^']*+')*+>""")
_ROOTS = {
    "GPX": re.compile("gpx"),
    "GML": re.compile(r"(?!OGR|WFS_|VRT|GDAL)[\w.-]+:[\w.-]+|\w*FeatureCollection"),
}
_GML_SYSTEM = re.compile(rb"""<(?![\w:]*(?:Envelope|Box)\b)[^<>]*srsName=["'][^"']*?(\d++)["']""")
_GML_MEMBERS = frozenset({"featureMember", "featureMembers", "member", "cityObjectMember"})
_GML_DIMENSIONS = {
    **dict.fromkeys(("Point", "MultiPoint"), 0),
    **dict.fromkeys(("LineString", "Curve", "CompositeCurve", "OrientableCurve"), 1),
    **dict.fromkeys(("MultiLineString", "MultiCurve"), 1),
    **dict.fromkeys(("Polygon", "Surface", "CompositeSurface", "MultiPolygon", "MultiSurface"), 2),
    **dict.fromkeys(("MultiGeometry", "Solid"), 2),
}
_GML_FEATURE = re.compile(rb"<(?:\w+:)?(?:featureMember|member)>\s*<(?:\w+:)?([^\s/>]+)")
_GML_SHAPE = re.compile(rb"<(?:\w+:)?(?:%b)[\s>]" % "|".join(_GML_DIMENSIONS).encode())
_GML_PART = re.compile(rb"<(?:\w+:)?(?:point|curve|lineString|surface|polygon|geometry)Member>")
_GPX_LAYERS = {"waypoints": "wpt", "routes": "rte", "tracks": "trk"}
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
    text, encoding, findings = decode(file_bytes(path), request.encoding, request.label)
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
        count=len(whole.features) or None,
    )
    return {"": source}


class XmlDocument(NamedTuple):
    data: bytes
    """In UTF-8."""
    encoding: str
    findings: tuple[Finding, ...]


def gml(path: Path, scratch: Path, request: Request) -> dict[str, GdalLayer]:
    data, encoding, findings = read_xml(path, request)
    if len(set(_GML_SYSTEM.findall(data))) > 1:  # GDAL would leave the shapes as they are.
        raise InputError(
            "The shapes are in more than one coordinate system", "Export them all in one"
        )
    names = [name.decode() for name in _GML_FEATURE.findall(data)]
    # A tree of a large file is slow to build, and is not needed if each feature has one shape.
    if not names or len(names) != len(_GML_SHAPE.findall(data)) - len(_GML_PART.findall(data)):
        features = _gml_features(root := xml_tree(data))
        names = list(map(local_name, features))
        if several := sum(_keep_main_shapes(feature, request.role) for feature in features):
            data = ElementTree.tostring(root, encoding="utf-8")
            findings += (Finding.of("several-shapes", request.label, count=several),)
    copy, counts = _copy_xml(data, scratch / "layer.gml", "GML"), Counter(names)
    layers = listed_layers(GdalLayer(copy, "GML", encoding=encoding, findings=findings))
    return {name: replace(layer, count=counts.get(name)) for name, layer in layers.items()}


def _gml_features(collection: ElementTree.Element) -> list[ElementTree.Element]:
    members = [each for each in collection if local_name(each) in _GML_MEMBERS]
    # Some schemas have their own word for a member, and some have none.
    features = [each for member in members or collection for each in member]
    is_nested = [local_name(each).endswith("Collection") for each in features]
    nested = [each for part in compress(features, is_nested) for each in _gml_features(part)]
    return [each for each, skip in zip(features, is_nested, strict=True) if not skip] + nested


def _keep_main_shapes(feature: ElementTree.Element, role: Role | None) -> bool:
    """Give a feature of several shapes one, since GDAL keeps only the last. True if it did."""
    found, waiting = [], [feature]
    for parent in waiting:
        for child in parent:
            if local_name(child) in _GML_DIMENSIONS and "gml" in child.tag:
                found.append((_GML_DIMENSIONS[local_name(child)], parent, child))
            elif len(child):
                waiting.append(child)
    if len(found) < 2:
        return False
    dimensions = {dimension for dimension, _, _ in found}
    best = 1 if role == "routes" and 1 in dimensions else max(dimensions)
    for _, parent, child in found:
        parent.remove(child)
    main = [(parent, child) for dimension, parent, child in found if dimension == best]
    holder, shape = main[0]
    if len(main) > 1:
        space = shape.tag.removesuffix(local_name(shape))
        system = {key: value for key, value in shape.attrib.items() if key.startswith("srs")}
        shape = ElementTree.Element(f"{space}MultiGeometry", system)
        for _, child in main:
            ElementTree.SubElement(shape, f"{space}geometryMember").append(child)
    holder.append(shape)
    return True


def gpx(path: Path, scratch: Path, request: Request) -> dict[str, GdalLayer]:
    data, encoding, findings = read_xml(path, request)
    copy = _copy_xml(data, scratch / "layer.gpx", "GPX")
    counts = Counter(map(local_name, xml_tree(data)))
    return {
        name: GdalLayer(copy, "GPX", name, encoding=encoding, findings=findings, count=counts[tag])
        for name, tag in _GPX_LAYERS.items()
        if counts[tag]
    }


def file_bytes(path: Path) -> bytes:
    size_limits.PARSED_BYTES.check(path.stat().st_size)
    return path.read_bytes()


def local_name(element: ElementTree.Element) -> str:
    """An element's name without its namespace."""
    return _without_namespace(element.tag)


@lru_cache(maxsize=1024)
def _without_namespace(tag: str) -> str:
    return tag.rpartition("}")[2].rpartition(":")[2]


def read_xml(path: Path, request: Request) -> XmlDocument:
    data = file_bytes(path)
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["'](?![uU][tT][fF])([\w-]+)""", data)
    stated = request.encoding or (declared[1].decode() if declared else None)
    text, encoding, findings = decode(data, stated, request.label)
    text = text.lstrip()
    data = (text.partition("?>")[2] if text.startswith("<?xml ") else text).encode()
    refuse_document_type(BytesIO(data))
    return XmlDocument(data, encoding, tuple(findings))


def xml_tree(data: bytes) -> ElementTree.Element:
    try:
        return ElementTree.fromstring(data)
    except ElementTree.ParseError:
        # Programs often write a prefix that they never declare, which only namespaces forbid.
        builder = ElementTree.TreeBuilder()
        with plain_parser() as parser:
            parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
            parser.CharacterDataHandler = builder.data
            parser.Parse(data, True)
        return builder.close()


def _copy_xml(data: bytes, copy: Path, driver: str) -> str:
    """Write the document under a root that keeps only its name and namespaces. Gives its path."""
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
    if driver == "GPX":
        spaces["version"] = "1.0" if attributes.get("version") == "1.0" else "1.1"
    if tag is None or not _ROOTS[driver].fullmatch(name):
        raise InputError(f"The file is not {driver}: it starts with <{name}>", "Export it again")
    root = " ".join([name, *(f'{key}="{escape(value)}"' for key, value in spaces.items())])
    head = f'<?xml version="1.0" encoding="UTF-8"?>\n<{root}{"/" * tag[0].endswith(b"/>")}>'
    # A schema is never needed, and may be anywhere.
    body = data[tag.end() :].replace(b"chemaLocation", b"chemaLeftOut")
    copy.write_bytes(head.encode().ljust(SNIFFED) + body)
    return str(copy)
