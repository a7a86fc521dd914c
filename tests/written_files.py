"""Writes the small data files that the tests of the readers need."""

import struct
import warnings
import zipfile
from xml.sax.saxutils import quoteattr

import numpy as np
import pyogrio.raw
import pytest
import rasterio
import shapely
from rasterio.transform import Affine

from blastrisk.errors import InputError, Problems
from blastrisk.study.files import read_table

NAMES = ("name", "x", "y", "people", "neq")
GRID = Affine(100, 0, 500_000, 0, -100, 6_651_000)


def text_table(folder, text, *, saved_as="utf-8", **options):
    path = folder / "homes.csv"
    path.write_bytes(text.encode(saved_as))
    return read_table(path, **{"expected": NAMES} | options)


def numbers(table, name, dimension=None, **options):
    problems = Problems()
    found = table.find(name).numbers(problems, dimension, **options)
    problems.raise_if_any()
    return [None if np.isnan(number) else number for number in found.tolist()]


def texts(table, name):
    return table.find(name).texts().tolist()


def said(table):
    return "\n".join(finding.text for finding in table.findings)


def refusal(path, **options):
    """The message for a file that must be refused, which has a place and a remedy."""
    with pytest.raises(InputError) as caught:
        read_table(path, **options)
    assert all(problem.remedy and problem.place for problem in caught.value.problems)
    return str(caught.value)


def write_layer(path, shapes, columns=None, *, crs="EPSG:25832", kind="Unknown", **options):
    columns = {name: np.array(cells) for name, cells in (columns or {}).items()}
    cells = [c.astype(object) if c.dtype.kind == "U" else c for c in columns.values()]
    shapes = [shapely.from_wkt(each) if isinstance(each, str) else each for each in shapes]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        pyogrio.raw.write(
            path, shapely.to_wkb(shapes), cells, list(columns),
            geometry_type=kind, crs=crs, **options,
        )  # fmt: skip
    return path


def write_raster(path, values, *, transform=GRID, crs="EPSG:25832", driver="GTiff", **options):
    values = np.asarray(values)
    bands = values.reshape(-1, *values.shape[-2:])
    count, height, width = bands.shape
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        with rasterio.open(
            path, "w", driver, width, height, count, crs, transform, bands.dtype, **options
        ) as dataset:
            dataset.write(bands)
    return path


def write_zip(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def write_ods(path, rows, styles=""):
    """`rows` is the XML of one sheet's rows."""
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "manifest", "style", "datastyle")
    ).replace("xmlns:datastyle=", "xmlns:number=")
    content = (
        f"<office:document-content {spaces}>"
        f"<office:automatic-styles>{styles}</office:automatic-styles>"
        "<office:body><office:spreadsheet>"
        f'<table:table table:name="Homes">{rows}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    return write_zip(
        path,
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": f"<manifest:manifest {spaces}/>",
            "content.xml": content,
        },
    )


def kml(body):
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'


def write_pbf(path, features):
    """An OpenStreetMap extract of (tags, points). One point is a node, and more are a way."""
    words = ["", *sorted({word for tags, _ in features for pair in tags.items() for word in pair})]
    ids, nodes, ways = {}, b"", b""
    for number, (tags, points) in enumerate(features, 1):
        labels = b"".join(
            _field(field, b"".join(_varint(words.index(word)) for word in part))
            for field, part in ((2, tags), (3, tags.values()))
        )
        for point in points:
            if point not in ids:
                ids[point] = 1000 + len(ids)
                x, y = (_signed(round(part * 1e7)) for part in point)
                node = _field(1, _signed(ids[point])) + (labels if len(points) == 1 else b"")
                nodes += _field(1, node + _field(8, y) + _field(9, x))
        if len(points) > 1:
            steps = np.diff([0, *(ids[point] for point in points)]).tolist()
            refs = b"".join(_varint(_signed(step)) for step in steps)
            ways += _field(3, _field(1, number) + labels + _field(8, refs))
    strings = _field(1, b"".join(_field(1, word.encode()) for word in words))
    blocks = [(b"OSMHeader", _field(4, b"OsmSchema-V0.6"))]
    blocks += [(b"OSMData", strings + _field(2, group)) for group in (nodes, ways)]
    with path.open("wb") as file:
        for kind, block in blocks:
            blob = _field(1, block)
            header = _field(1, kind) + _field(3, len(blob))
            file.write(struct.pack(">I", len(header)) + header + blob)
    return path


def write_osm(path, features, relations=(), bounds=None):
    """An .osm file of (tags, points), in metres from 9° E 60° N. None is a point that it lacks.

    Ways are numbered by their place in `features` from 1. A relation is (tags, {way: role}).
    """

    def tagged(tags):
        return "".join(f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in tags.items())

    def at(x, y, prefix=""):
        return f'{prefix}lon="{9 + x / 55_800:.7f}" {prefix}lat="{60 + y / 111_412:.7f}"'

    ids, nodes, ways = {None: 999_999}, [], []
    for number, (tags, points) in enumerate(features, 1):
        for point in points:
            if point not in ids:
                ids[point] = 1000 + len(ids)
                own = tagged(tags) if len(points) == 1 else ""
                nodes.append(f'<node id="{ids[point]}" {at(*point)}>{own}</node>')
        if len(points) > 1:
            refs = "".join(f'<nd ref="{ids[point]}"/>' for point in points)
            ways.append(f'<way id="{number}">{refs}{tagged(tags)}</way>')
    for number, (tags, members) in enumerate(relations, 1):
        parts = "".join(f'<member type="way" ref="{w}" role="{r}"/>' for w, r in members.items())
        tags = tagged(tags | {"type": "multipolygon"})
        ways.append(f'<relation id="{number}">{parts}{tags}</relation>')
    box = f"<bounds {at(*bounds[:2], 'min')} {at(*bounds[2:], 'max')}/>" if bounds else ""
    path.write_text("\n".join([f'<osm version="0.6">{box}', *nodes, *ways, "</osm>"]), "utf-8")
    return path


def ring(x, y, side):
    return [(x, y), (x + side, y), (x + side, y + side), (x, y + side), (x, y)]


def account(table):
    return {each.reason.code: each.count for each in table.left_out}


def _varint(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + _varint(number >> 7)


def _signed(number):
    return 2 * number if number >= 0 else -2 * number - 1


def _field(number, value):
    if isinstance(value, int):
        return _varint(number << 3) + _varint(value)
    return _varint(number << 3 | 2) + _varint(len(value)) + value
