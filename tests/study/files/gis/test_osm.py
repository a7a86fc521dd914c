import pytest
from pyproj import Geod
from written_files import numbers, refusal, said, texts, write_pbf

from blastrisk.study.files import OSM_TAGS, read_table
from blastrisk.study.files.guards import size_limits


def outline(x):
    return [(x, 60.0), (x + 0.001, 60.0), (x + 0.001, 60.0005), (x, 60.0005), (x, 60.0)]


@pytest.fixture
def town(tmp_path):
    features = [
        ({"building": "house", "name": "Blåbærmyra"}, outline(10.0)),
        ({"building": "yes", "amenity": "school", "building:levels": "3"}, outline(10.01)),
        ({"building": "garage"}, outline(10.02)),
        ({"landuse": "forest"}, outline(10.03)),
        ({"building": "cabin"}, [(10.05, 60.0)]),
        ({"building": "house"}, [(10.0005, 60.0002)]),
        ({"highway": "primary", "junction": "roundabout"}, outline(10.06)),
        ({"highway": "footway"}, [(10.0, 60.01), (10.1, 60.01)]),
        ({"railway": "rail"}, [(10.0, 60.02), (10.1, 60.02)]),
        ({"railway": "abandoned", "highway": "cycleway"}, [(10.0, 60.03), (10.1, 60.03)]),
    ]
    return write_pbf(tmp_path / "town.osm.pbf", features)


def test_buildings(town):
    table = read_table(town, role="places")
    assert texts(table, "building") == ["house", "yes", "garage", "cabin"]
    assert texts(table, "osm_id")[:3] == ["1", "2", "3"]
    assert texts(table, "kind") == ["dwelling", "vulnerable", "", "dwelling"]
    assert texts(table, "ignore") == ["false", "false", "true", "false"]
    area = abs(Geod(ellps="WGS84").geometry_area_perimeter(table.geometry[1])[0])
    assert numbers(table, "people") == [2.5, pytest.approx(area * 3 / 10, abs=0.1), None, 2]
    assert {each.tag: each.count for each in table.assumptions}["amenity=school"] == 1
    assert "also has an outline" in said(table)


def test_routes(town):
    table = read_table(town, role="routes")
    assert texts(table, "kind") == ["road", "path", "railway", "path"]
    assert numbers(table, "speed", "speed")[0] == pytest.approx(70 / 3.6)
    assert numbers(table, "length", "length") == [None, None, 150, None]
    assert read_table(town, role="routes", layer="roads").rows == 3


def test_a_large_extract_is_clipped(town, monkeypatch):
    monkeypatch.setattr(size_limits, "CLIP_FROM", 2)
    table = read_table(town, role="places", near=lambda crs: (9.9, 59.9, 10.005, 60.1))
    assert table.clipped
    assert texts(table, "name") == ["Blåbærmyra"]


def test_the_users_own_tags(town, tmp_path):
    tags = tmp_path / "tags.csv"
    tags.write_text(OSM_TAGS.read_text().replace(",2.5,", ",6,"))
    table = read_table(town, role="places", tags=tags)
    assert numbers(table, "people")[0] == 6
    assert set(table.hashes) == {"town.osm.pbf", "tags.csv"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("role,tag,people\nplaces,building=house,2\n", "fits building=yes"),
        ("role,tag,people\nplaces,building=*,\n", "row 2: The row has no people"),
        ("role,tag,people\nplaces,a b=*,1\n", "not a tag"),
        ("role,tag,peple\nplaces,building=*,1\n", "unknown"),
    ],
)
def test_faults_in_the_users_tags(town, tmp_path, text, message):
    (tmp_path / "tags.csv").write_text(text)
    assert message in refusal(town, role="places", tags=tmp_path / "tags.csv")


def test_an_extract_that_is_cut_short_or_misused(town):
    assert "only places and routes" in refusal(town, role="areas")
    town.write_bytes(town.read_bytes()[:-30])
    assert "damaged" in refusal(town, role="places")
