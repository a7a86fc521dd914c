"""What the features of OpenStreetMap are used for, and that none is lost."""

import pytest
import shapely
from small_studies import STORE, study_with
from written_files import account, numbers, refusal, ring, said, texts, write_osm

from blastrisk.study.cache import FileCache
from blastrisk.study.files import OSM_TAGS, read_table

HOUSE = ({"building": "house"}, ring(900, 0, 10))
UNSAID = ({"building": "yes"}, ring(0, 0, 20))


@pytest.fixture
def read(tmp_path):
    def table(*features, role="places", relations=(), bounds=None, **options):
        path = write_osm(tmp_path / "a.osm", features, relations, bounds)
        return read_table(path, role=role, **options)

    return table


def first(table):
    return texts(table, "kind")[0], pytest.approx(numbers(table, "people")[0], rel=0.01)


@pytest.mark.parametrize(
    ("around", "kind", "people"),
    [
        ([], "dwelling", 400 / 50),
        ([({"amenity": "school"}, [(5, 5)])], "vulnerable", 400 / 10),
        ([({"building": "school"}, [(5, 5)])], "vulnerable", 400 / 10),
        ([({"amenity": "library;school"}, [(5, 5)])], "vulnerable", 400 / 10),
        ([({"amenity": "school"}, ring(-50, -50, 100))], "vulnerable", 400 / 10),
        ([({"shop": "bakery"}, [(5, 5)])], "office", 400 / 25),
        ([({"building": "house"}, [(5, 5)])], "dwelling", 400 / 50),
        ([({"landuse": "commercial"}, ring(-50, -50, 100))], "office", 400 / 50),
        ([({"landuse": "industrial"}, ring(-50, -50, 100))], "workshop", 400 / 100),
        ([({"landuse": "industrial"}, [*ring(-50, -50, 100)[:4], None])], "dwelling", 400 / 50),
        (
            [({"landuse": "residential"}, ring(-50, -50, 100)), ({"shop": "bakery"}, [(5, 5)])],
            "dwelling",
            400 / 50,
        ),
    ],
)
def test_a_building_takes_its_use_from_points_and_land(read, around, kind, people):
    table = read(UNSAID, *around)
    assert first(table) == (kind, people)
    assert table.total == 1 + len(around)


def test_a_kindergarten_in_a_block_of_flats(read):
    flats = {"building": "apartments", "building:levels": "5"}, ring(0, 0, 20)
    assert first(read(flats, ({"amenity": "kindergarten"}, [(5, 5)]))) == ("vulnerable", 50)


@pytest.mark.parametrize(
    ("tags", "kind", "people"),
    [
        ({"building": "yes", "height": "60"}, "vulnerable", 20 * 8),
        ({"building": "yes", "height": "12.5 m"}, "dwelling", 4 * 8),
        ({"building": "yes", "height": "40 ft"}, "dwelling", 4 * 8),
        ({"building": "yes", "height": "30", "building:levels": "2-3"}, "dwelling", 3 * 8),
        ({"building": "industrial", "height": "30"}, "workshop", 4),
        ({"building": "cathedral"}, "vulnerable", 16),
        ({"building": "stadium"}, "vulnerable", 80),
        ({"building": "hut"}, "dwelling", 2),
        ({"tourism": "camp_site"}, "outdoor", 8),
        ({"leisure": "playground"}, "outdoor", 4),
        ({"highway": "pedestrian", "area": "yes"}, "outdoor", 4),
        ({"amenity": "school"}, "vulnerable", 100),
    ],
)
def test_an_outline_by_its_own_tags(read, tags, kind, people):
    assert first(read((tags, ring(0, 0, 20)))) == (kind, people)


def test_a_street_is_no_place(read):
    assert read(HOUSE, ({"highway": "pedestrian"}, ring(0, 0, 20))).rows == 1


def test_outdoor_places_are_not_lost_to_a_users_table(read, tmp_path):
    (tmp_path / "tags.csv").write_text("role,tag,people\nplaces,building=*,3\n")
    table = read(HOUSE, ({"tourism": "camp_site"}, ring(0, 0, 20)), tags=tmp_path / "tags.csv")
    assert numbers(table, "people") == pytest.approx([3, 8], rel=0.01)


@pytest.mark.parametrize(
    ("ways", "members", "area"),
    [
        ([ring(0, 0, 40), ring(10, 10, 20)], {1: "outer", 2: "inner"}, 1200),
        ([ring(0, 0, 40)], {1: "outer", 77: "inner"}, 1600),
        ([ring(0, 0, 40)[:4], ring(10, 10, 20)], {1: "outer", 77: "outer", 2: "inner"}, 1600),
    ],
)
def test_a_relation_is_read_as_far_as_the_extract_has_it(read, ways, members, area):
    table = read(*(({}, way) for way in ways), relations=[({"building": "apartments"}, members)])
    assert first(table) == ("dwelling", area * 3 / 40)
    assert ("cut by the edge" in said(table)) == (77 in members)


def test_features_with_no_points_are_gaps_unless_the_bounds_rule_them_out(read):
    lost = [({"building": "apartments"}, {77: "outer"})]
    (gap,) = read(HOUSE, relations=lost).left_out
    assert (gap.count, gap.is_gap, gap.shapes.tolist()) == (1, True, [None])
    assert not read(HOUSE, relations=lost, bounds=(0, 0, 999, 99)).left_out[0].is_gap


def test_housing_without_buildings_is_a_gap(read):
    table = read(HOUSE, ({"landuse": "residential"}, ring(0, 0, 100)))
    assert account(table) == {"osm-unmapped-settlement": 1}
    assert table.left_out[0].is_gap


def test_tunnels_trails_and_ways_with_two_uses(read):
    tags = [
        {"highway": "primary", "tunnel": "yes"},
        {"highway": "trail"},
        {"highway": "primary", "railway": "tram"},
    ]
    table = read(*((each, [(0, y), (99, y)]) for y, each in enumerate(tags)), role="routes")
    assert texts(table, "ignore") == ["true", "false", "false", "false"]
    assert texts(table, "kind") == ["", "path", "road", "railway"]


def test_a_road_that_leaves_the_extract_and_returns_is_not_joined_across(read):
    road = {"highway": "primary"}, [(0, 0), (0, 50), None, (90, 50), (90, 0)]
    assert shapely.get_num_geometries(read(road, role="routes").geometry[0]) == 2


def test_a_file_from_an_editor_has_negative_ids_and_any_order(tmp_path):
    path = write_osm(tmp_path / "a.osm", [UNSAID])
    head, *lines, end = (
        path.read_text().replace('id="', 'id="-').replace('ref="', 'ref="-').split("\n")
    )
    path.write_text("\n".join([head, *reversed(lines), end]))
    assert first(read_table(path, role="places")) == ("dwelling", 8)
    path.write_text("<!DOCTYPE osm []>" + path.read_text())
    assert "document type" in refusal(path, role="places")


def test_format_2_has_its_own_head_counts_for_the_same_tags(read):
    school = {"building": "school"}, ring(0, 0, 20)
    assert numbers(read(HOUSE, school), "people") == pytest.approx([2.5, 40], rel=0.01)
    expected = [2.4, 4 * 15.07]
    assert numbers(read(HOUSE, school, format=2), "people") == pytest.approx(expected, rel=0.01)
    tables = [read_table(path) for path in sorted(OSM_TAGS.parent.glob("*.csv"))]
    for header in ("tag", "kind", "ignore", "traffic"):
        assert texts(tables[0], header) == texts(tables[1], header)


def test_a_study_takes_the_head_counts_of_its_format(tmp_path):
    write_osm(tmp_path / "a.osm", [HOUSE])
    keys = {
        "crs": "EPSG:4326",
        "stores": [STORE | {"x": 9, "y": 60}],
        "places": [{"file": "a.osm"}],
    }
    cache = FileCache()
    counts = [study_with(tmp_path, cache, format=n, **keys).people.head_count for n in (1, 2)]
    assert counts == pytest.approx([2.5, 2.4])
