import numpy as np
import pyproj
import pytest
import shapely
from pyproj import CRS, Geod, Transformer
from small_studies import STORE, UTM, fault, notices, study_with, write, write_layer

from blastrisk import assess
from blastrisk.study.geo.frame import Frame

EARTH = Geod(ellps="WGS84")
BERGEN = 5.32, 60.39


def in_crs(crs, longitude, latitude):
    x, y = Transformer.from_crs(4326, crs, always_xy=True).transform(longitude, latitude)
    return {"x": x, "y": y}


@pytest.mark.parametrize(
    ("crs", "site"),
    [
        *((code, BERGEN) for code in (4326, 3857, 25832, 25833, 3035)),
        (3006, (18.0, 59.3)),  # Northing first.
        (2263, (-73.9, 40.7)),  # In feet.
        (2053, (29.0, -26.0)),  # Westing and southing.
        (4326, (179.999, -16.8)),
        (4326, (15.6, 86.0)),
    ],
)
def test_distances_and_bearings_are_true_in_any_system(crs, site):
    longitude, latitude, _ = EARTH.fwd(*site, 70.0, 800.0)
    study = study_with(
        crs=f"EPSG:{crs}",
        stores=[STORE | in_crs(crs, *site) | {"facing": 70, "barricaded": [[70, 90]]}],
        places=[{"people": 1, **in_crs(crs, longitude, latitude)}],
    )
    store, place = study.stores[0].structure, study.people.places.geometry[0]
    east, north = place.x - store.x, place.y - store.y
    assert np.hypot(east, north) == pytest.approx(800, rel=2e-4)
    assert np.degrees(np.arctan2(east, north)) % 360 == pytest.approx(store.facing, abs=0.02)
    assert store.barricades[0][0] == store.facing


def test_grid_north_in_bergen_is_the_published_angle_off():
    x, y = (np.array([value]) for value in in_crs(25833, *BERGEN).values())
    frame = Frame.around(CRS(25833), x, y)
    on_grid = Frame(CRS(25833), (x[0], y[0]))
    assert on_grid.north_at(0, 0) == pytest.approx(8.4, abs=0.05)
    assert np.allclose(frame.to_crs(*frame.from_crs(x, y, CRS(25833)), CRS(25833)), (x, y))


def test_a_true_grid_is_kept_and_its_origin_stays_put():
    frames = [study_with(**UTM).frame]
    frames.append(study_with(crs=UTM["crs"], stores=[UTM["stores"][0] | {"x": 500_040}]).frame)
    assert frames[0] == frames[1]
    assert frames[0].crs == CRS(25832)
    assert frames[0].scale == pytest.approx(0.9996)
    assert not pyproj.network.is_network_enabled()


@pytest.mark.parametrize(
    ("crs", "position", "words"),
    [
        ("EPSG:25832", {"x": 6_650_000, "y": 500_000}, "look swapped"),
        ("EPSG:25832", {"x": 10.7, "y": 59.9}, "look like degrees"),
        ("EPSG:3857", {"x": 10.7, "y": 59.9}, "look like degrees"),
        ("EPSG:4326", {"x": 500_000, "y": 6_650_000}, "not a position"),
        ("EPSG:4326", {"x": 35.7, "y": 139.7}, "look swapped"),
        ("EPSG:4326", {"x": "59°54'N", "y": 10.7}, "other axis"),
        ("EPSG:99999", {}, "not a known coordinate system"),
        ("+proj=longlat +nadgrids=grid.gsb", {}, "refers to other files"),
    ],
)
def test_a_hazard_that_cannot_be_there(crs, position, words):
    assert words in fault(crs=crs, stores=[STORE | position])


def test_a_hazard_far_from_the_others():
    (near,) = UTM["stores"]
    stores = [near | {"name": "Far", "y": 6_950_000}, near, near | {"name": "M2"}]
    said = fault(crs=UTM["crs"], stores=stores)
    assert said.startswith('store "Far"')
    assert "100 km from every other hazard" in said


@pytest.mark.parametrize(
    ("row", "words"), [("6650100,500400", "look swapped"), ("9.007,59.99", "look like degrees")]
)
def test_far_people_are_an_error_with_the_likely_cause(tmp_path, row, words):
    file = write(tmp_path, "p.csv", "x,y", row)
    assert words in fault(tmp_path, places=[{"file": file, "people": 1}], **UTM)
    x, y = map(float, row.split(","))
    assert words in fault(places=[{"x": x, "y": y, "people": 1}], **UTM)


def test_one_far_row_is_on_the_first_page(tmp_path):
    file = write(tmp_path, "p.csv", "name,x,y", "A,500400,6650100", "B,500400,665010")
    study = study_with(tmp_path, places=[{"file": file, "people": 1}], **UTM)
    (astray,) = (each for each in study.provenance.findings if each.decides)
    assert "1 row over 100 km from the site and from the other rows, such as B" in astray.text


def test_a_table_in_degrees_beside_a_projected_study(tmp_path):
    file = write(tmp_path, "p.csv", "Lat,Lon", "59°59.5'N,9°0'E")
    entry = {"file": file, "people": 1}
    (place,) = study_with(tmp_path, places=[entry | {"crs": 4326}], **UTM).people.places.geometry
    assert place.y == pytest.approx(in_crs(25832, 9, 59 + 59.5 / 60)["y"] - 6_650_000, rel=1e-3)
    assert 'crs is "local"' in fault(tmp_path, places=[entry])


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
def test_a_layer_needs_a_system_unless_the_study_is_local(tmp_path):
    point = [shapely.Point(500_400, 6_650_000)]
    bare = {"file": write_layer(tmp_path, "p.shp", point, None, people=[3])}
    assert "has no coordinate system" in fault(tmp_path, places=[bare], **UTM)
    assert study_with(tmp_path, places=[bare | {"crs": UTM["crs"]}], **UTM).people.head_count == 3
    assert study_with(tmp_path, places=[bare], stores=UTM["stores"]).people.head_count == 3
    own = {"file": write_layer(tmp_path, "p.gpkg", point, UTM["crs"], people=[3])}
    assert 'crs is "local"' in fault(tmp_path, places=[own])


def test_an_extent_in_degrees_goes_into_the_frames_grid():
    keys = {"crs": "EPSG:4326", "stores": [STORE | {"x": 9, "y": 60}]}
    west, south, east, north = study_with(
        map={"extent": [8.99, 59.99, 9.01, 60.01]}, **keys
    ).map.extent
    assert (west + east) / 2 == pytest.approx(500_000)
    assert north - south == pytest.approx(EARTH.inv(9, 59.99, 9, 60.01)[2], rel=1e-3)


def test_a_layers_own_system_goes_before_the_one_beside_it(tmp_path):
    file = write_layer(tmp_path, "p.gpkg", [shapely.Point(500_400, 6_650_000)], UTM["crs"], n=[3])
    study = study_with(tmp_path, places=[{"file": file, "people": 1, "crs": "EPSG:25833"}], **UTM)
    assert study.people.places.geometry[0].x == pytest.approx(400 / 0.9996)
    assert "the `crs` beside it is not used" in notices(study)


NO_DATUM = "+proj=utm +zone=32 +ellps=intl"
DEGREES = ["x,y,people", "10.75221,59.91387,2", "10.76012,59.92004,3", "10.7413,59.9055,1"]


def house_from(tmp_path, crs, x, y, **keys):
    name = write(tmp_path, "homes.csv", "x,y,people", f"{x},{y},4")
    return UTM | {"places": [{"file": name, "crs": crs}]} | keys


def test_the_datum_shift_is_the_one_published_for_the_site(tmp_path):
    # EPSG transformation 1139, from ED50 to WGS 84 in Norway, is three translations.
    by_hand = CRS(f"{NO_DATUM} +towgs84=-87,-95,-120")
    x, y = Transformer.from_crs(25832, by_hand, always_xy=True).transform(500_200, 6_650_200)
    study = study_with(tmp_path, **house_from(tmp_path, "EPSG:23032", x, y))
    house = study.frame.shapes_to_crs(study.people.places.geometry)[0]
    assert (house.x, house.y) == pytest.approx((500_200, 6_650_200), abs=0.05)
    assert "good to only about 8 m" in notices(study, prominent=True)

    stores = write(tmp_path, "stores.csv", "x,y", f"{x},{y}")
    from_file = {"file": stores, "crs": "EPSG:23032", "type": "open", "neq": 1, "frequency": 0}
    study = study_with(tmp_path, crs="EPSG:25832", stores=[from_file])
    store = study.stores[0].structure
    assert study.frame.to_crs(store.x, store.y) == pytest.approx((500_200, 6_650_200), abs=0.05)


@pytest.mark.parametrize(
    ("crs", "x", "y"), [(NO_DATUM, 500_280, 6_650_407), ("EPSG:4267", 9.003, 59.99)]
)
def test_a_file_with_no_known_datum_shift_is_refused(tmp_path, crs, x, y):
    assert "No datum shift is known" in fault(tmp_path, **house_from(tmp_path, crs, x, y))


def test_a_study_wholly_on_an_unknown_datum_loads_with_a_warning(tmp_path):
    keys = house_from(tmp_path, NO_DATUM, 500_300, 6_650_400) | {"crs": NO_DATUM}
    study = study_with(tmp_path, **keys)
    assert np.hypot(*study.people.places.geometry[0].coords[0]) == pytest.approx(500.2, abs=0.05)
    assert "hundreds of metres off" in notices(study, prominent=True)


def test_a_modern_ellipsoid_with_no_datum_is_taken_as_wgs84(tmp_path):
    keys = house_from(tmp_path, "+proj=utm +zone=32 +ellps=GRS80", 500_300, 6_650_400)
    study = study_with(tmp_path, **keys)
    assert study.people.places.geometry[0].x == pytest.approx(300 / 0.9996, abs=0.01)
    assert "taken to agree with WGS 84" in notices(study, prominent=True)


@pytest.mark.parametrize(("metres", "verdict"), [(398, "fail"), (404, "incomplete"), (410, "pass")])
def test_a_margin_within_the_error_of_a_datum_shift_is_no_pass(tmp_path, metres, verdict):
    """Norway asks for 400 m, and the shift is good to 8 m."""
    by_hand = CRS(f"{NO_DATUM} +towgs84=-87,-95,-120")
    x, y = Transformer.from_crs(25832, by_hand).transform(500_000 + metres, 6_650_000)
    stores = [UTM["stores"][0] | {"neq": 100, "frequency": 1e-7}]
    keys = house_from(tmp_path, "EPSG:23032", x, y, stores=stores, distances={"rules": ["norway"]})
    assert assess(study_with(tmp_path, **keys)).verdict == verdict


def test_degrees_in_a_local_study_are_refused(tmp_path):
    here, there = {"x": 10.75221, "y": 59.91387}, {"x": 10.76012, "y": 59.92004}
    road = {"path": [[10.751, 59.911], [10.762, 59.925]], "traffic": 10, "speed": "50 km/h"}
    for keys in (
        {"places": [{"file": write(tmp_path, "village.csv", *DEGREES)}]},
        {"places": [{"people": 1, **here}, {"people": 1, **there}]},
        {"stores": [STORE | here], "places": [{"people": 1, **there}]},
        {"stores": [STORE | here, STORE | there | {"name": "M2"}]},
        {"routes": [road]},
    ):
        assert "look like degrees" in fault(tmp_path, **keys)


@pytest.mark.parametrize(
    "lines", [("x,y,people", "10°45'E,59°54'N,1"), ("x (deg),y,people", "9,8,1")]
)
def test_a_table_that_shows_degrees_is_refused_in_a_local_study(tmp_path, lines):
    assert "map coordinates" in fault(tmp_path, places=[{"file": write(tmp_path, "p.csv", *lines)}])


def test_places_near_the_origin_are_still_metres():
    places = [{"x": x, "y": 59.91387, "people": 1} for x in (10.75221, 14.1)]
    assert len(study_with(places=places).people.places) == 2
