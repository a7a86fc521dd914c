"""results.geojson and results.kml, which are always in WGS 84 degrees."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import pyproj
import shapely
from shapely.affinity import translate

from blastrisk.arrays import Objects
from blastrisk.assessment.assessment import Assessment
from blastrisk.report.exports.gis_layers import Layer, map_layers
from blastrisk.report.exports.qgis import LayerStyle
from blastrisk.report.views.listings import writable

# A millimetre.
_DECIMALS = 8


def write_geojson(assessment: Assessment, path: Path) -> None:
    """One collection, in which the property `layer` tells the layers apart."""
    features = (
        '{"type": "Feature", "properties": '
        + json.dumps({"layer": layer.listing.key} | record, ensure_ascii=False, allow_nan=False)
        + f', "geometry": {shapely.to_geojson(shape)}}}'
        for layer in map_layers(assessment)
        for record, shape in _features(assessment, layer)
    )
    text = '{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n"
    path.write_bytes(text.encode())


def write_kml(assessment: Assessment, path: Path) -> None:
    name = Element("name")
    name.text = writable(assessment.study.name)
    layers = list(map_layers(assessment))
    with path.open("wb") as file:
        file.write(b'<?xml version="1.0" encoding="UTF-8"?>\n')
        file.write(b'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>' + _xml(name))
        for layer in layers:
            for number, look in enumerate(layer.looks):
                file.write(_xml(_style(f"{layer.listing.key}-{number}", look)))
        for layer in layers:
            file.write(f"<Folder><name>{layer.listing.key}</name>\n".encode())
            for record, shape in _features(assessment, layer):
                file.write(_xml(_placemark(layer, record, shape)))
            file.write(b"</Folder>\n")
        file.write(b"</Document></kml>\n")


def _features(assessment: Assessment, layer: Layer) -> Iterator[tuple[dict[str, Any], Any]]:
    assert layer.listing.geometry is not None
    shapes = assessment.study.frame.shapes_to_crs(layer.listing.geometry, pyproj.CRS(4326))
    shapes = _cut_at_antimeridian(shapes)
    shapes = shapely.orient_polygons(shapely.transform(shapes, lambda xy: xy.round(_DECIMALS)))
    return zip(layer.listing.records(with_own=True), shapes, strict=True)


def _cut_at_antimeridian(shapes: Objects) -> Objects:
    """A shape that crosses 180° in two parts, or else a map would draw it round the earth."""
    bounds, shapes = shapely.bounds(shapes), shapes.copy()
    for row in np.flatnonzero(bounds[:, 2] - bounds[:, 0] > 180):
        whole = shapely.transform(shapes[row], lambda xy: xy + (xy[:, :1] < 0) * [360, 0])
        whole = shapely.make_valid(whole, method="structure", keep_collapsed=False)
        west = whole & shapely.box(0, -90, 180, 90)
        east = translate(whole & shapely.box(180, -90, 360, 90), -360)
        parts = shapely.get_parts([west, east])
        dimension = shapely.get_dimensions(whole)
        join = (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)[dimension]
        shapes[row] = join(parts[shapely.get_dimensions(parts) == dimension])
    return shapes


def _xml(element: Element) -> bytes:
    return tostring(element, encoding="unicode").encode() + b"\n"


def _style(name: str, look: LayerStyle) -> Element:
    style = Element("Style", id=name)
    for part, opacity in (("IconStyle", 1.0), ("LineStyle", 1.0), ("PolyStyle", look.opacity)):
        SubElement(SubElement(style, part), "color").text = bytes(look.rgba(opacity))[::-1].hex()
    return style


def _placemark(layer: Layer, record: dict[str, Any], shape: shapely.Geometry) -> Element:
    number, look = next(
        (number, look)
        for number, look in enumerate(layer.looks)
        if look.key is None or record[look.key] == look.value
    )
    mark = Element("Placemark")
    SubElement(mark, "name").text = writable(str(record.get("name", look.label)))
    SubElement(mark, "styleUrl").text = f"#{layer.listing.key}-{number}"
    data = SubElement(mark, "ExtendedData")
    for key, value in record.items():
        if value is not None and key != "name":
            SubElement(SubElement(data, "Data", name=key), "value").text = writable(str(value))
    parts = shapely.get_parts(shape)
    holder = mark if len(parts) == 1 else SubElement(mark, "MultiGeometry")
    for part in parts:
        element = SubElement(holder, part.geom_type)
        if part.geom_type != "Polygon":
            _coordinates(element, part)
        for ring_number, ring in enumerate(shapely.get_rings(part)):
            side = SubElement(element, "innerBoundaryIs" if ring_number else "outerBoundaryIs")
            _coordinates(SubElement(side, "LinearRing"), ring)
    return mark


def _coordinates(parent: Element, shape: shapely.Geometry) -> None:
    corners = shapely.get_coordinates(shape).tolist()
    SubElement(parent, "coordinates").text = " ".join(f"{x:.8f},{y:.8f}" for x, y in corners)
