"""Each feature of a map file is accounted for, and what the file says of itself is obeyed."""

import json
import sqlite3
from contextlib import closing

import numpy as np
import pytest
import rasterio
import shapely
from pyproj import CRS
from rasterio.transform import Affine
from written_files import (
    account,
    kml,
    numbers,
    refusal,
    ring,
    said,
    texts,
    write_layer,
    write_raster,
)

from blastrisk.errors import InputError
from blastrisk.study.files import read_table
from blastrisk.study.files.guards import size_limits

PIN = "<Point><coordinates>10, 60, 0</coordinates></Point>"


def placemark(people, shape=PIN):
    field = f'<SimpleData name="people">{people}</SimpleData>'
    data = f'<SchemaData schemaUrl="#s">{field}</SchemaData>'
    return f"<Placemark><ExtendedData>{data}</ExtendedData>{shape}</Placemark>"


def read_kml(folder, body, **options):
    schema = '<Schema id="s" name="s"><SimpleField type="int" name="people"/></Schema>'
    (folder / "a.kml").write_text(kml(schema + body))
    return read_table(folder / "a.kml", role="places", **options)


def test_typed_fields_of_kml_are_read_as_they_are_written(tmp_path):
    assert numbers(read_kml(tmp_path, placemark("") + placemark("2.5")), "people") == [None, 2.5]
    for text in ("1,200", "n/a"):
        with pytest.raises(InputError, match=text):
            numbers(read_kml(tmp_path, placemark(text)), "people")


def test_the_folders_within_a_kml_folder_are_a_gap(tmp_path):
    inner = f"<Folder><name>New</name>{placemark(2)}</Folder>"
    table = read_kml(
        tmp_path, f"<Folder><name>Old</name>{placemark(1)}{inner}</Folder>", layer="Old"
    )
    (gap,) = table.left_out
    assert (table.total, gap.is_gap, gap.shapes[0].wkt) == (2, True, "POINT (10 60)")


def test_a_placemark_with_a_broken_part_is_left_out_whole(tmp_path):
    broken = f"<MultiGeometry>{PIN}{PIN.replace('10, 60', '10,1,60,1')}</MultiGeometry>"
    assert account(read_kml(tmp_path, placemark(1) + placemark(2, broken))) == {"shape-unusable": 1}


def gml_outline(x):
    corners = f"<gml:posList>{x} 0 {x + 10} 0 {x + 10} 10 {x} 10 {x} 0</gml:posList>"
    return (
        f'<gml:Polygon srsName="EPSG:25832"><gml:exterior><gml:LinearRing>{corners}'
        "</gml:LinearRing></gml:exterior></gml:Polygon>"
    )


GML_PIN = '<gml:Point srsName="EPSG:25832"><gml:pos>5 5</gml:pos></gml:Point>'


@pytest.mark.parametrize(
    ("shapes", "area"),
    [
        ([gml_outline(0), GML_PIN], 100),
        ([GML_PIN, gml_outline(0)], 100),
        ([gml_outline(0), gml_outline(50), GML_PIN], 200),
    ],
)
def test_a_gml_feature_keeps_all_its_outlines(tmp_path, shapes, area):
    parts = "".join(f"<a:shape{at}>{shape}</a:shape{at}>" for at, shape in enumerate(shapes))
    (tmp_path / "a.gml").write_text(
        '<a:All xmlns:a="urn:a" xmlns:gml="http://www.opengis.net/gml/3.2"><gml:featureMember>'
        f"<a:Home><a:people>3</a:people>{parts}</a:Home></gml:featureMember></a:All>"
    )
    table = read_table(tmp_path / "a.gml", role="places")
    assert (table.total, table.geometry[0].area, numbers(table, "people")) == (1, area, [3])
    assert table.crs.to_epsg() == 25832


def outline(x, y=0, side=10):
    corners = "".join(f"10 {a} 20 {b} " for a, b in ring(x, y, side)[:4])
    return f"0 LWPOLYLINE 8 0 90 4 70 1 {corners}"


def drawing(folder, entities, block="", unit=0):
    text = (
        f"0 SECTION 2 HEADER 9 $INSUNITS 70 {unit} 0 ENDSEC "
        f"0 SECTION 2 BLOCKS 0 BLOCK 8 0 2 B 70 0 10 0 20 0 {block} 0 ENDBLK 0 ENDSEC "
        f"0 SECTION 2 ENTITIES {entities} 0 ENDSEC 0 EOF"
    )
    (folder / "a.dxf").write_text("\n".join(text.split()))
    return folder / "a.dxf"


def line(x, y, to_x, to_y):
    return f"0 LINE 8 0 10 {x} 20 {y} 11 {to_x} 21 {to_y} "


@pytest.mark.parametrize(
    ("block", "areas", "left_out"),
    [
        (outline(0) + outline(30) + outline(60), [100] * 3, {}),
        (outline(0) + outline(10), [100] * 2, {}),
        (outline(0) + outline(2, 2, 3) + line(0, 0, 10, 10), [100], {}),
        (line(0, 0, 10, 0) + line(10, 0, 0, 10) + line(0, 10, 0, 0), [50], {}),
        (outline(0) + line(50, 0, 60, 0), [100], {"line-as-place": 1}),
    ],
)
def test_each_house_in_a_block_is_a_place(tmp_path, block, areas, left_out):
    table = read_table(drawing(tmp_path, "0 INSERT 8 0 2 B 10 500 20 0", block), role="places")
    assert (shapely.area(table.geometry).tolist(), account(table)) == (areas, left_out)


def test_an_entity_that_cannot_be_read_is_a_gap(tmp_path):
    others = "0 MESH 8 Homes 10 70 20 5 0 XLINE 8 0 10 1 20 1"
    table = read_table(drawing(tmp_path, outline(0) + others), role="places")
    assert account(table) == {"entities-unread": 1, "entities-of-layout": 1}
    assert [each.shapes[0].wkt for each in table.left_out if each.is_gap] == ["POINT (70 5)"]
    assert table.find("EntityHandle") is None


@pytest.mark.parametrize(
    ("unit", "crs", "corner", "expected"),
    [
        (2, None, (820, 0), (820 * 0.3048, 0)),
        (6, None, (820, 0), (820, 0)),
        (4, "EPSG:25832", (5e8, 6.65e9), (5e5, 6.65e6)),
        (4, "EPSG:25832", (5e5, 6.65e6), (5e5, 6.65e6)),
        (2, "EPSG:2263", (1e6, 2e5), (1e6, 2e5)),
        (6, "EPSG:2263", (304_800.6096, 60_960.1219), (1e6, 2e5)),
    ],
)
def test_the_unit_of_a_drawing(tmp_path, unit, crs, corner, expected):
    table = read_table(drawing(tmp_path, outline(*corner), unit=unit), role="places", crs=crs)
    assert table.geometry[0].bounds[:2] == pytest.approx(expected)


def test_a_unit_that_no_map_has_is_refused(tmp_path):
    assert "$INSUNITS 19" in refusal(drawing(tmp_path, outline(0), unit=19))


def points(count):
    return shapely.points(np.arange(float(count)), 0)


@pytest.mark.parametrize("stale", ["whole", "header"])
def test_a_stale_index_loses_no_shape(tmp_path, stale):
    path = write_layer(tmp_path / "a.shp", points(100), {"people": np.arange(100)}, kind="Point")
    old = write_layer(tmp_path / "b.shp", points(1), kind="Point").with_suffix(".shx").read_bytes()
    index = path.with_suffix(".shx")
    index.write_bytes(old if stale == "whole" else old[:100] + index.read_bytes()[100:])
    table = read_table(path)
    assert (table.rows, "does not list" in said(table)) == (100, True)
    path.with_suffix(".dbf").unlink()
    assert read_table(path).rows == 100


@pytest.mark.parametrize(
    ("page", "encoding"), [("65001", "UTF-8"), ("utf8\r\n", "UTF-8"), ("ANSI 1252", "cp1252")]
)
def test_code_pages(tmp_path, page, encoding):
    path = write_layer(tmp_path / "a.shp", points(1), {"name": ["Blå"]}, encoding=encoding)
    path.with_suffix(".cpg").write_text(page)
    assert texts(read_table(path), "name") == ["Blå"]


def test_text_in_a_field_of_numbers_is_not_zero(tmp_path):
    shp = write_layer(tmp_path / "a.shp", points(2), {"people": [4, 777]})
    dbf = shp.with_suffix(".dbf")
    dbf.write_bytes(dbf.read_bytes().replace(b"777", b"n/a"))
    gpkg = write_layer(tmp_path / "a.gpkg", points(2), {"people": [4, 777]}, SPATIAL_INDEX="NO")
    with closing(sqlite3.connect(gpkg, isolation_level=None)) as database:
        database.execute("UPDATE a SET people = 'n/a' WHERE people = 777")
    for path in (shp, gpkg):
        assert texts(read_table(path), "people") == ["4", "n/a"]


def test_a_large_geojson_in_metres_is_clipped_in_metres(tmp_path, monkeypatch):
    monkeypatch.setattr(size_limits, "CLIP_FROM", 3)
    shapes = [{"type": "Point", "coordinates": [x, 6e6]} for x in (5e5, 6e5, 7e5)]
    features = [{"type": "Feature", "geometry": each, "properties": {}} for each in shapes]
    path = tmp_path / "a.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))

    def near(crs):
        return (8, 53, 10, 55) if crs.is_geographic else (4.9e5, 5.9e6, 5.1e5, 6.1e6)

    table = read_table(path, crs="EPSG:25832", near=near)
    assert (table.rows, table.crs.to_epsg(), account(table)) == (1, 25832, {"beyond-reach": 2})
    assert "crs =" in refusal(path, near=near)


def test_longitudes_from_0_to_360_are_clipped_like_others(tmp_path, monkeypatch):
    monkeypatch.setattr(size_limits, "CLIP_FROM", 3)
    grid = Affine(1, 0, 357, 0, -1, 53)
    raster = write_raster(tmp_path / "a.tif", [[1.0, 2, 3]], transform=grid, crs="EPSG:4326")
    shapes = shapely.points([357.5, 358.5, 359.5], 52.5)
    layer = write_layer(tmp_path / "a.gpkg", shapes, {"people": [1, 2, 3]}, crs="EPSG:4326")
    for path in (raster, layer):
        table = read_table(path, near=lambda crs: (-1.6, 52.4, -1.4, 52.6))
        assert (numbers(table, "people"), table.total) == ([2], 3)


def with_auxiliary(folder, text):
    (folder / "a.tif.aux.xml").write_text(f"<PAMDataset>{text}</PAMDataset>")
    return write_raster(folder / "b.tif", [[4.0]]).rename(folder / "a.tif")


@pytest.mark.parametrize(
    "text",
    [
        "<UnitType>people/km2</UnitType>",
        "<Description>Population density</Description>",
        '<Metadata><MDI key="units">persons per hectare</MDI></Metadata>',
    ],
)
def test_a_density_by_the_side_file_is_refused(tmp_path, text):
    path = with_auxiliary(tmp_path, f'<PAMRasterBand band="1">{text}</PAMRasterBand>')
    assert "density" in refusal(path)


@pytest.mark.parametrize(
    "text",
    [
        "<SRS>{}</SRS>",
        '<Metadata domain="xml:ESRI"><GeodataXform><SpatialReference><WKT>{}</WKT>'
        "</SpatialReference></GeodataXform></Metadata>",
    ],
)
def test_the_side_files_coordinate_system_wins_and_is_told(tmp_path, text):
    table = read_table(with_auxiliary(tmp_path, text.format(CRS.from_epsg(25833).to_wkt())))
    assert (table.crs.to_epsg(), "in place of" in said(table)) == (25833, True)


def test_cells_under_a_mask_file_have_no_data(tmp_path):
    path = write_raster(tmp_path / "a.tif", [[4.0, 9, 0]])
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=False), rasterio.open(path, "r+") as dataset:
        dataset.write_mask(np.array([[True, False, True]]))
    table = read_table(path)
    assert (numbers(table, "people"), table.total) == ([4], 3)
    assert table.left_out[0].shapes[0].equals(shapely.box(500_100, 6_650_900, 500_200, 6_651_000))
    assert "a.tif.msk" in table.hashes


def test_gpx(tmp_path):
    path = tmp_path / "a.gpx"
    path.write_text(
        '<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">'
        '<wpt lat="60" lon="10"><name>Blå</name></wpt>'
        '<trk><trkseg><trkpt lat="60" lon="10"/><trkpt lat="61" lon="10"/></trkseg></trk></gpx>',
        "utf-8",
    )
    places = read_table(path, role="places")
    assert (texts(places, "name"), places.geometry[0].wkt) == (["Blå"], "POINT (10 60)")
    assert places.crs.to_epsg() == 4326
    assert read_table(path, role="routes").geometry[0].length == 1


def test_flatgeobuf(tmp_path):
    path = write_layer(tmp_path / "a.fgb", points(3), {"people": [1, 2, 3]})
    table = read_table(path)
    assert (sorted(numbers(table, "people")), table.crs.to_epsg()) == ([1, 2, 3], 25832)
    path.write_bytes(path.read_bytes()[:-30])
    assert refusal(path)
