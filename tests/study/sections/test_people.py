import numpy as np
import pytest
import rasterio
import shapely
from small_studies import (
    DAY_AND_NIGHT,
    STORE,
    UTM,
    fault,
    faults,
    notices,
    study_with,
    understood,
    write,
    write_layer,
)

from blastrisk.study.files.guards import size_limits

HOME = {"name": "Farm", "x": 400, "y": 0, "people": 4}
ROAD = {"path": [[-900, 300], [900, 300]], "traffic": 2400, "speed": "72 km/h"}
TRAIN = {"kind": "railway", "traffic": 10, "speed": "72 km/h", "occupants": 90, "length": 200}


def square(x, y, side):
    return shapely.get_coordinates(shapely.box(x, y, x + side, y + side)).tolist()


def places_from(folder, *lines, situations=None, **keys):
    entry = {"file": write(folder, "p.csv", *lines), **keys}
    study = study_with(folder, places=[entry], situations=situations)
    return study.people.places, study


def test_typed_places_and_their_defaults():
    varying = {
        "presence": {"night": 1, "day": "50 %"},
        "most_exposed": DAY_AND_NIGHT,
        "party": "2nd",
    }
    outdoors = HOME | {"name": "Pitch", "kind": "outdoor", "most_exposed": 0.1}
    study = study_with(situations=DAY_AND_NIGHT, places=[HOME | varying, outdoors])
    places = study.people.places
    assert places.presence.tolist() == [[0.5, 1], [1, 1]]
    assert places.most_exposed.tolist() == [[0.4, 0.6], [0.1, 0.1]]
    assert places.most_exposed_is_yearly.tolist() == [False, True]
    assert places.surroundings.tolist() == ["normal-building", "open-air"]
    assert (places.party.tolist(), places.protection.tolist()) == ([2, 3], ["", ""])
    assert understood(study, "places", "Pitch")["surroundings"].is_default


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"people": None}, "never taken as zero"),
        ({"people": -1}, "negative"),
        ({"people": 1e9}, "out of range"),
        ({"presence": 50}, 'write "50 %"'),
        ({"presence": {"day": 1}}, "no value for night"),
        ({"party": 4}, "1, 2, 3"),
        ({"party": -1}, "not one of the choices"),
        ({"y": None}, 'key "y"'),
        ({"footprint": square(0, 0, 9), "y": None}, "both x, y and `footprint`"),
        ({"x": 400_000}, "400 km from every hazard"),
    ],
)
def test_faults_of_a_typed_place(keys, words):
    assert words in fault(situations=DAY_AND_NIGHT, places=[HOME | keys])


def test_routes():
    walk = {"kind": "path", "path": ROAD["path"], "traffic": {"day": 50, "night": 0}}
    study = study_with(situations=DAY_AND_NIGHT, routes=[ROAD, ROAD | TRAIN, walk])
    routes = study.people.routes
    assert routes.surroundings.tolist() == ["car", "train", "open-air"]
    assert routes.speed == pytest.approx([20, 20, 5 / 3.6])
    assert (routes.length.tolist(), routes.occupants.tolist()) == ([0, 200, 0], [1.5, 90, 1])
    assert routes.traffic.tolist() == [[2400, 2400], [10, 10], [50, 0]]
    assert "has no unit" in fault(routes=[ROAD | {"speed": 80}])
    assert 'key "length"' in fault(routes=[ROAD | TRAIN | {"length": None}])


def test_a_layers_own_length_is_not_taken_for_a_trains(tmp_path):
    line = '"LINESTRING (0 300, 900 300)"'
    for length, train in ((900, 200), (120, 120)):
        file = write(tmp_path, "r.csv", "name,length,wkt", f"Main,{length},{line}")
        routes = study_with(tmp_path, routes=[TRAIN | {"file": file}]).people.routes
        assert routes.length.tolist() == [train]


def test_areas_by_count_density_and_cell(tmp_path):
    file = write(tmp_path, "a.csv", "x,y,density (per ha)", "1000,0,8")
    typed = [{"polygon": square(0, 0, 500), "density": 100}, HOME | {"cell": "250 m"}]
    areas = study_with(tmp_path, areas=[*typed, {"file": file, "cell": 100}]).people.areas
    assert areas.people == pytest.approx([25, 4, 8])
    assert areas.geometry[1].bounds == (275, -125, 525, 125)
    assert set(areas.surroundings) == {"mixed-buildings"}
    assert 'key "cell"' in fault(areas=[HOME])


def test_a_cell_goes_before_a_rule_and_a_rule_before_the_entry(tmp_path):
    rows = "x,y,use,people", "1,1,School,9", "2,2,school,", "3,3,hut,", "4,4,garage,?"
    by = {"use": {"school": {"people": 120}, "garage": {"ignore": True}, "*": {"party": 2}}}
    places, study = places_from(tmp_path, *rows, people=1, by=by)
    assert (places.people.tolist(), places.party.tolist()) == ([9, 120, 1], [3, 3, 2])
    assert "1 row left out by `ignore`" in notices(study)
    assert places.own_columns["use"].tolist() == ["School", "school", "hut"]


def test_rules_translate_a_column_that_is_called_like_a_key(tmp_path):
    by = {"kind": {"Skole": {"kind": "vulnerable"}, "Bolig": {}}}
    places, _ = places_from(tmp_path, "x,y,kind", "1,1,Skole", "2,2,Bolig", people=1, by=by)
    assert places.kind.tolist() == ["vulnerable", "dwelling"]


def test_an_unlisted_value_is_an_error(tmp_path):
    file = write(tmp_path, "p.csv", "x,y,use", "1,1,school", "2,2,hut")
    entry = {"file": file, "by": {"use": {"school": {"people": 9}}}}
    assert 'No rule fits 1 row of p.csv, with "hut"' in fault(tmp_path, places=[entry])


def test_an_empty_count_is_never_zero(tmp_path):
    file = write(tmp_path, "p.csv", "name,x,y,people", "A,1,1,4", "B,2,2,")
    said = fault(tmp_path, places=[{"file": file}])
    assert said.startswith('p.csv, row 3, column "people": The cell is empty')


def test_values_by_situation_from_columns(tmp_path):
    rows = "x,y,people,Presence day,Natt (%)", "1,1,4,0.25,100", "2,2,4,,"
    columns = {"presence_night": "Natt"}
    places, study = places_from(tmp_path, *rows, situations=DAY_AND_NIGHT, columns=columns)
    assert places.presence.tolist() == [[0.25, 1], [1, 1]]
    assert understood(study, "places", "p.csv")["presence"].is_default
    said = fault(tmp_path, situations=DAY_AND_NIGHT, places=[{"file": "p.csv"}])
    assert 'no column "presence_night"' in said


def test_a_column_that_looks_like_a_key_is_pointed_out(tmp_path):
    _, study = places_from(tmp_path, "x,y,Peple,presense,owner", "1,1,4,0.5,Kari", people=1)
    assert 'columns = { people = "Peple" }' in notices(study, prominent=True)
    assert 'columns = { presence = "presense" }' in notices(study, prominent=True)
    assert "owner" not in notices(study)


def test_a_row_with_no_name_takes_its_id_or_its_place(tmp_path):
    places, _ = places_from(tmp_path, "name,osm_id,x,y", "Hall,7,1,1", ",8,2,2", people=1)
    assert places.name.tolist() == ["Hall", "8"]
    places, _ = places_from(tmp_path, "x,y", "1,1", "2,2", people=1)
    assert places.name.tolist() == ["p.csv row 2", "p.csv row 3"]


def test_typed_places_and_files_join_in_order(tmp_path):
    file = write(tmp_path, "p.csv", "name,x,y,people,owner", "A,1,1,2,Kari")
    places = study_with(tmp_path, places=[HOME, {"file": file}, HOME]).people.places
    assert places.name.tolist() == ["Farm", "A", "Farm"]
    assert places.own_columns["owner"].tolist() == [None, "Kari", None]


def test_all_faults_come_at_once_each_with_a_path_for_a_form(tmp_path):
    file = write(tmp_path, "p.csv", "x,y,people", "1,1,many")
    found = faults(
        tmp_path,
        stores=[STORE | {"neq": -1, "frequency": None}],
        places=[{"file": file}, {"file": "lost.csv"}, HOME | {"presence": {"dusk": 1}}],
        models={"debris": "swis"},
    )
    assert [each.path for each in found] == [
        ("stores", 0, "neq"),
        ("stores", 0, "frequency"),
        ("places", 0, "file"),
        ("places", 1, "file"),
        ("places", 2, "presence", "dusk"),
        ("models", "debris"),
    ]
    assert all(each.place and each.cause and each.remedy for each in found)


def test_people_counted_twice():
    study = study_with(places=[HOME], areas=[{"polygon": square(0, -50, 500), "people": 9}])
    assert "counted twice: 1 place" in notices(study, prominent=True)


@pytest.mark.parametrize(("counts", "shared"), [((1, 4), [18, 72]), ((None, None), [10, 80])])
def test_sharing_out_keeps_the_head_count(counts, shared):
    homes = [
        {"footprint": square(10, 10, 10), "people": counts[0]},
        {"footprint": square(50, 50, 20), "people": counts[1], "floors": 2},
        {"footprint": square(30, 10, 10), "people": 50, "kind": "vulnerable"},
    ]
    cells = [{"polygon": square(x, 0, 100), "people": 90, "share_out": True} for x in (0, 100)]
    study = study_with(places=homes, areas=cells)
    assert study.people.places.people == pytest.approx([*shared, 50])
    assert study.people.areas.people.tolist() == [90]
    assert not notices(study, prominent=True)


def test_a_dwelling_that_gets_no_share_is_on_the_first_page():
    cell = {"polygon": square(0, 0, 100), "people": 9, "share_out": True}
    study = study_with(places=[{"footprint": square(x, 10, 10)} for x in (10, 500)], areas=[cell])
    assert "Nobody is counted in 1 dwelling" in notices(study, prominent=True)


def test_a_large_layer_is_read_as_far_as_the_hazards_reach(tmp_path, monkeypatch):
    monkeypatch.setattr(size_limits, "CLIP_FROM", 3)
    points = shapely.points(500_000 + np.array([500, 3000, 7500, 90_000]), 6_650_000)
    file = write_layer(tmp_path, "p.gpkg", points, UTM["crs"], people=[1, 2, 4, 8])
    keys = UTM | {"places": [{"file": file}]}
    study = study_with(tmp_path, **keys)
    assert study.people.head_count == 3
    assert "only the 2 features" in notices(study, prominent=True)
    with pytest.raises(ValueError, match="reach past"):
        study.with_values({"stores.M1.neq": "400 t"})
    more = {"inputs": [{"target": "stores.M1.neq", "uniform": ["1 t", "400 t"]}]}
    assert study_with(tmp_path, uncertainty=more, **keys).people.head_count == 7
    elsewhere = keys | {"stores": [STORE | {"x": 400_000, "y": 6_650_000}]}
    assert "Check that it covers the site" in notices(study_with(tmp_path, **elsewhere), True)


def test_whole_numbers_as_an_export_writes_them(tmp_path):
    places, _ = places_from(tmp_path, "x,y,people,party,ignore", "1,1,4.0,1.0,0.0", "2,2,1,2.0,1.0")
    assert (places.people.tolist(), places.party.tolist()) == ([4], [1])


def test_a_population_raster_keeps_its_head_count(tmp_path):
    profile = {"width": 2, "height": 2, "count": 1, "dtype": "float32", "nodata": -1}
    corner = rasterio.Affine(100, 0, 500_300, 0, -100, 6_650_000)
    with rasterio.open(tmp_path / "p.tif", "w", crs=UTM["crs"], transform=corner, **profile) as out:
        out.write(np.array([[[3, -1], [0, 4.5]]], dtype="float32"))
    study = study_with(tmp_path, areas=[{"file": "p.tif"}], map={"background": "p.tif"}, **UTM)
    assert study.people.areas.people.tolist() == [3, 4.5]
    assert study.map.background.rgba.shape == (2, 2, 4)
