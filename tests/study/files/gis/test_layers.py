import json
import sqlite3
from contextlib import closing

import numpy as np
import pytest
import shapely
from written_files import kml, numbers, refusal, said, texts, write_layer, write_zip

from blastrisk.study.files import read_table
from blastrisk.study.files.guards import size_limits

SQUARES = [shapely.box(10.5, 60.25, 10.75, 60.5), shapely.box(11, 60, 11.25, 60.125)]
COLUMNS = {"name": ["Blåbærmyra", "=1+1"], "people": [4, 2.5]}
DRIVERS = {
    "gpkg": "GPKG",
    "shp": "ESRI Shapefile",
    "geojson": "GeoJSON",
    "kml": "LIBKML",
    "gml": "GML",
    "gdb": "OpenFileGDB",
}
POINT = "<Placemark><name>A</name><Point><coordinates>10,60</coordinates></Point></Placemark>"
LINE = "<Placemark><LineString><coordinates>10,60 11,61</coordinates></LineString></Placemark>"


def homes(folder, suffix, crs="EPSG:4326", shapes=SQUARES, **options):
    folder.mkdir(exist_ok=True)
    path = folder / f"homes.{suffix}"
    driver = "LIBKML" if suffix == "kmz" else DRIVERS[suffix]
    return write_layer(path, shapes, COLUMNS, crs=crs, kind="Polygon", driver=driver, **options)


def contents(folder):
    files = (each for each in folder.rglob("*") if each.is_file())
    return {each.relative_to(folder).as_posix(): each.read_bytes() for each in files}


def assert_homes(table):
    assert texts(table, "name") == COLUMNS["name"]
    assert numbers(table, "people") == COLUMNS["people"]
    np.testing.assert_allclose(shapely.bounds(table.geometry), shapely.bounds(SQUARES))
    assert table.crs.to_epsg() == 4326


@pytest.mark.parametrize("suffix", [*DRIVERS, "kmz"])
def test_each_format_leaves_its_folder_as_it_was(tmp_path, suffix):
    path = homes(tmp_path / "plain", suffix)
    folder = path.parent.rename(tmp_path / "Wow! 100%41 #ø")
    before = contents(folder)
    table = read_table(folder / path.name, role="places")
    assert_homes(table)
    assert contents(folder) == before
    assert table.hashes
    assert set(table.hashes) <= set(before)
    assert not table.findings


@pytest.mark.parametrize("suffix", DRIVERS)
def test_each_format_zipped(tmp_path, suffix):
    homes(tmp_path / "inner", suffix)
    members = contents(tmp_path) | {"__MACOSX/inner/._homes.shp": b"junk", "read me.txt": b"Hello"}
    assert_homes(read_table(write_zip(tmp_path / "homes.zip", members)))


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "gml", "geojson", "gdb"])
def test_x_is_easting_where_the_system_lists_northing_first(tmp_path, suffix):
    squares = [shapely.box(500_000, 6_650_000, 500_010, 6_650_010)] * 2
    table = read_table(homes(tmp_path, suffix, "EPSG:3006", squares))
    assert table.geometry[0].bounds == pytest.approx(squares[0].bounds)
    assert table.crs.to_epsg() == 3006


def test_a_shapefile_without_its_side_files(tmp_path):
    path = homes(tmp_path, "shp")
    assert len(read_table(path, crs="EPSG:25832").hashes) == 5
    assert read_table(path, crs="EPSG:25832").crs.to_epsg() == 4326
    for suffix in (".shx", ".prj", ".cpg"):
        path.with_suffix(suffix).unlink()
    path.with_suffix(".dbf").rename(path.with_suffix(".DBF"))
    before = contents(tmp_path)
    assert read_table(path).crs is None
    assert_homes(read_table(path, crs="EPSG:4326"))
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("suffix", "change", "message"),
    [
        (".shp", lambda data: data[:-20], "cut short"),
        (".dbf", lambda data: data[:-20], "cut short"),
        (".dbf", lambda data: data[:4] + b"\x01" + data[5:], "1 rows for 2 shapes"),
        (".prj", lambda data: b"nonsense", "coordinate system"),
    ],
)
def test_a_damaged_shapefile(tmp_path, suffix, change, message):
    part = homes(tmp_path, "shp").with_suffix(suffix)
    part.write_bytes(change(part.read_bytes()))
    assert message in refusal(tmp_path / "homes.shp")


def test_shapes_are_flat_valid_and_counted(tmp_path):
    shapes = [
        "POINT Z (1 2 3)",
        "POLYGON ((0 0, 2 2, 2 0, 0 2, 0 0))",
        None,
        "POINT EMPTY",
        "MULTIPOLYGON (((0 0, 2 0, 2 2, 0 2, 0 0)), ((1 0, 3 0, 3 2, 1 2, 1 0)))",
    ]
    table = read_table(write_layer(tmp_path / "a.gpkg", shapes, {"people": [1, 2, 3, 4, 5]}))
    assert numbers(table, "people") == [1, 2, 5]
    assert shapely.area(table.geometry).tolist() == [0, 2, 6]
    assert not shapely.has_z(table.geometry).any()
    assert "2 features with an invalid shape repaired (features 2, 5)" in said(table)
    assert "2 features left out for having no usable shape (features 3, 4)" in said(table)
    assert table.where(2) == 'a.gpkg, layer "a", feature 5'


def test_fields_keep_their_types_and_nulls(tmp_path):
    columns = {"people": [7, 0], "division": np.array([1.1, 1.3], dtype=np.float32)}
    nulls = [np.array([False, True]), None]
    table = read_table(write_layer(tmp_path / "a.gpkg", SQUARES, columns, field_mask=nulls))
    assert numbers(table, "people") == [7, None]
    assert repr(table.find("people").values().tolist()) == "[7, None]"
    assert texts(table, "division") == ["1.1", "1.3"]


def test_several_layers(tmp_path):
    path = homes(tmp_path, "gpkg", layer="homes")
    write_layer(path, ["LINESTRING (0 0, 1 1)"], layer="roads")
    assert '2 layers: "homes", "roads"' in refusal(path)
    assert 'Did you mean "roads"' in refusal(path, layer="road")
    assert_homes(read_table(path, layer="Homes"))


def test_only_a_large_layer_is_clipped(tmp_path, monkeypatch):
    path = write_layer(tmp_path / "a.gpkg", shapely.points(np.arange(100.0), 0))
    assert read_table(path, near=lambda crs: (9.5, -1, 12.5, 1)).rows == 100
    monkeypatch.setattr(size_limits, "CLIP_FROM", 100)
    table = read_table(path, near=lambda crs: (9.5, -1, 12.5, 1))
    assert table.clipped
    assert shapely.get_x(table.geometry).tolist() == [10, 11, 12]
    assert read_table(path, near=lambda crs: (500, 500, 600, 600)).rows == 0
    assert not read_table(path).clipped


def test_a_geopackage_that_a_gis_has_open(tmp_path):
    path = homes(tmp_path, "gpkg", SPATIAL_INDEX="NO")
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("UPDATE homes SET people = 9")
        database.execute("UPDATE gpkg_ogr_contents SET feature_count = 1")
        table = read_table(path)
    assert numbers(table, "people") == [9, 9]
    assert set(table.hashes) == {"homes.gpkg", "homes.gpkg-wal"}
    assert read_table(path).rows == 2
    assert set(contents(tmp_path)) == {"homes.gpkg"}


def geojson(folder, *features, encoding="utf-8"):
    whole = {"type": "FeatureCollection", "features": list(features)}
    (folder / "a.geojson").write_text(json.dumps(whole, ensure_ascii=False), encoding=encoding)
    return folder / "a.geojson"


def feature(x=10, y=60, **properties):
    point = {"type": "Point", "coordinates": [x, y]}
    return {"type": "Feature", "geometry": point, "properties": properties}


def test_geojson_as_people_write_it(tmp_path):
    first = feature(name="Blå", neq=1.125, type="link") | {"id": 7}
    path = geojson(tmp_path, first, feature(neq="2 t") | {"id": 3}, encoding="utf-16")
    table = read_table(path)
    assert texts(table, "name") == ["Blå", ""]
    assert texts(table, "id") == ["7", "3"]
    assert numbers(table, "neq", "mass") == [1.125, 2000]
    assert "feature 2: It lacks" in refusal(geojson(tmp_path, first, {"geometry": None}))


def test_geojson_that_is_not_in_degrees(tmp_path):
    path = geojson(tmp_path, feature(500_000, 6_650_000))
    assert "crs =" in refusal(path)
    assert read_table(path, crs="EPSG:25832").crs.to_epsg() == 25832
    assert "swapped" in refusal(geojson(tmp_path, feature(37, -122)))


def test_the_role_picks_a_kml_folder_and_its_shapes(tmp_path):
    path = tmp_path / "a.kml"
    folders = {"Homes": POINT, "Roads": LINE, "Empty": ""}
    path.write_text(
        kml("".join(f"<Folder><name>{n}</name>{f}</Folder>" for n, f in folders.items()))
    )
    assert read_table(path, role="places").format.layer == "Homes"
    assert read_table(path, role="routes").format.layer == "Roads"
    assert '2 layers: "Homes", "Roads"' in refusal(path)
    path.write_text(kml(POINT + LINE))
    assert "1 feature left out for not being a line" in said(read_table(path, role="routes"))
    assert "nothing that can be used" in refusal(path, role="areas")


def test_dxf_outlines_are_areas_and_labels_are_not_places(tmp_path):
    entities = (
        "0 LWPOLYLINE 8 Gårder 90 4 70 1 10 0 20 0 10 10 20 0 10 10 20 5 10 0 20 5 "
        "0 TEXT 8 Gårder 100 AcDbText 10 1 20 1 1 Farm "
        "0 TEXT 8 Gårder 10 1 20 1 1 Barn "
        "0 CIRCLE 8 Gårder 10 50 20 50 40 10 "
        "0 LINE 8 Roads 10 0 20 20 11 90 21 20"
    )
    path = tmp_path / "site.dxf"
    text = "\r\n".join(f"0 SECTION 2 ENTITIES {entities} 0 ENDSEC 0 EOF".split())
    for encoding in ("utf-8", "cp1252"):
        path.write_bytes(text.encode(encoding))
        table = read_table(path, role="places", crs="EPSG:25832")
        assert table.format.layer == "Gårder"
        assert shapely.area(table.geometry) == pytest.approx([50, np.pi * 100], rel=1e-3)
        assert "2 features left out as text" in said(table)
    assert read_table(path, role="routes", layer="Roads").geometry[0].length == 90
    path.write_text(text[:-30], encoding="utf-8")
    assert "cut short" in refusal(path)


def test_gml_in_two_coordinate_systems(tmp_path):
    path = homes(tmp_path, "gml", "EPSG:25832")
    path.write_bytes(b"25833".join(path.read_bytes().rsplit(b"25832", 1)))
    assert "more than one coordinate system" in refusal(path)
