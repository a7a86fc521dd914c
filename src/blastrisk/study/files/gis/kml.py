"""KML, read from its XML. GDAL would turn a count such as "n/a" into 0 without a word."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from blastrisk.arrays import Objects
from blastrisk.errors import InputError
from blastrisk.findings import Finding
from blastrisk.study.files.cells import Origin, objects
from blastrisk.study.files.column import Column
from blastrisk.study.files.data_table import FileFormat, LeftOut, Table
from blastrisk.study.files.gis.extents import WGS84, near_site_if_large, with_true_crs
from blastrisk.study.files.gis.text_formats import local_name, read_xml, xml_tree
from blastrisk.study.files.guards import size_limits
from blastrisk.study.files.numerals import DecimalMark
from blastrisk.study.files.request import Request
from blastrisk.study.files.valid_shapes import with_shapes

_CONTAINERS = ("kml", "Document", "Folder")
_SPACED_COMMA = re.compile(r"\s*,\s*")
_PRIMITIVES = {
    "Point": "POINT",
    "Model": "POINT",
    "LineString": "LINESTRING",
    "LinearRing": "LINESTRING",
    "Track": "LINESTRING",
    "Polygon": "POLYGON",
}


@dataclass(frozen=True)
class KmlFolder:
    """A folder or document as a layer."""

    element: Element
    encoding: str
    findings: tuple[Finding, ...]
    driver = "KML"

    def read(self, name: str, request: Request) -> Table:
        placemarks = self.element.findall("Placemark")
        numbers = np.arange(1, len(placemarks) + 1)
        origin = Origin(request.label, f'layer "{name}"', "feature", numbers)
        rows = [_fields(placemark) for placemark in placemarks]
        headers = dict.fromkeys(header for row in rows for header in row)
        size_limits.COLUMNS.check(len(headers))
        size_limits.TABLE_CELLS.check(len(headers) * len(rows))
        cells = {header: objects(row.get(header, "") for row in rows) for header in headers}
        mark = DecimalMark.of_file(cells.values(), request.decimal, point_is_usual=True)
        table = Table(
            origin,
            tuple(Column(header, each, origin, mark, crs=WGS84) for header, each in cells.items()),
            FileFormat(self.driver, name, self.encoding),
            crs=WGS84,
            findings=self.findings,
        )
        table = with_true_crs(with_shapes(table, _shapes(placemarks)), request)
        return near_site_if_large(table, request).accounting_for(self._subfolders(table))

    def _subfolders(self, table: Table) -> LeftOut:
        """Each is a layer of its own, which a user who names the outer folder may not expect."""
        folders = [each for each in self.element if each.tag in _CONTAINERS]
        within = [placemark for folder in folders for placemark in folder.iter("Placemark")]
        names = tuple(f'"{folder.findtext("name", "").strip()}"' for folder in folders)
        reason = Finding.of("subfolders-not-read", table.where(), count=len(within), folders=names)
        shapes = _shapes(within)
        return LeftOut(reason, len(within), True, shapes[~shapely.is_missing(shapes)])


def folders(path: Path, scratch: Path, request: Request) -> dict[str, KmlFolder]:
    document = read_xml(path, request)
    root, findings = xml_tree(document.data), document.findings
    for element in root.iter():
        element.tag = local_name(element)
    if root.tag not in _CONTAINERS:
        raise InputError(f"The file is not KML: it starts with <{root.tag}>", "Export it again")
    links = [link.findtext(".//href", "") for link in root.iter("NetworkLink")]
    if path != request.path:  # The other documents in an archive are read in their turn.
        links = [link for link in links if not re.fullmatch(r"[\w /-]*\.kml", link)]
    if links and root.find(".//Placemark") is None:
        raise InputError(
            "The file holds only links, and links are never followed",
            "Save the placemarks themselves as KML",
        )
    if links:
        findings += (Finding.of("links-not-followed", request.label, links=len(links)),)
    found: dict[str, KmlFolder] = {}
    for element in root.iter():
        if element.tag in _CONTAINERS and element.find("Placemark") is not None:
            name = base = element.findtext("name", "").strip() or "document"
            for number in range(2, len(found) + 2):
                name = f"{base} (#{number})" if name in found else name
            found[name] = KmlFolder(element, document.encoding, findings)
    return found


def _fields(placemark: Element) -> dict[str, str]:
    fields = {
        "id": placemark.get("id", ""),
        "Name": placemark.findtext("name", ""),
        "description": placemark.findtext("description", ""),
    }
    own = {each.get("name", ""): each.findtext("value", "") for each in placemark.iter("Data")}
    own |= {each.get("name", ""): each.text or "" for each in placemark.iter("SimpleData")}
    for header, text in own.items():
        usual = "Name" if header.lower() == "name" else header
        fields[usual] = text if text.strip() else fields.get(usual, "")
    return {header: text.strip() for header, text in fields.items()}


def _shapes(placemarks: list[Element]) -> Objects:
    """None for a placemark whose shape cannot be read whole."""
    texts = objects(map(_wkt, placemarks))
    size_limits.VERTICES.check(sum(text.count(",") for text in texts if text))
    with np.errstate(invalid="ignore", over="ignore"):
        return np.asarray(shapely.from_wkt(texts, on_invalid="fix"))


def _wkt(placemark: Element) -> str | None:
    parts = [(_PRIMITIVES[each.tag], _coordinates(each)) for each in _primitives(placemark)]
    if len(parts) <= 1:
        return " ".join(parts[0]) if parts else None
    if len({kind for kind, _ in parts}) == 1:
        return f"MULTI{parts[0][0]} ({', '.join(points for _, points in parts)})"
    return f"GEOMETRYCOLLECTION ({', '.join(map(' '.join, parts))})"


def _primitives(placemark: Element) -> Iterator[Element]:
    waiting = list(placemark)
    for element in waiting:
        if element.tag in _PRIMITIVES:
            yield element
        elif element.tag in ("MultiGeometry", "MultiTrack"):
            waiting.extend(element)


def _coordinates(shape: Element) -> str:
    """A shape's points as WKT writes them, without heights."""
    if shape.tag == "Polygon":
        sides = ("outerBoundaryIs", "innerBoundaryIs")
        rings = [ring for side in sides for ring in shape.iterfind(f"{side}/LinearRing")]
        return f"({', '.join(map(_coordinates, rings))})"
    if shape.tag == "Model":
        points = [[shape.findtext(f"Location/{axis}", "") for axis in ("longitude", "latitude")]]
    elif shape.tag == "Track":
        points = [(each.text or "").split() for each in shape.iter("coord")]
    else:
        text = _SPACED_COMMA.sub(",", shape.findtext("coordinates", "").replace("(", "?"))
        points = [point.strip(",").split(",") for point in text.split()]
    # Four numbers or more come from decimal commas, and leave the shape unusable.
    return f"({', '.join(' '.join(point[:2]) if len(point) < 4 else '?' for point in points)})"
