"""Rows are counted once, and take the values that they are told to."""

import pytest
import shapely
from small_studies import STORE, fault, notices, study_with, understood, write, write_layer

from blastrisk.study import FileCache, reading

HOUSES = ["x,y,use,size,people", "500,0,house,small,", "600,0,house,large,", "700,0,house,small,9"]


def places(folder, *lines, **keys):
    return {"places": [{"file": write(folder, "p.csv", *lines)} | keys]}


@pytest.mark.parametrize(
    "lines",
    [
        ["id,x,y,people", "1,500,0,3", "2,600,0,3", "1,500,0,3"],
        ["x,y,people", "500,0,3", "500,9,3", "500,0,3"],
        ["fid,x,y,people", "1,500,0,3", "2,600,0,3", "3,500,0,3"],
        ["id,x,y,people,owner", "1,500,0,3,A", "2,500,0,3,A", "1,500,0,3,B"],
    ],
)
def test_a_repeated_row_is_a_warning(tmp_path, lines):
    said = notices(study_with(tmp_path, **places(tmp_path, *lines)), prominent=True)
    assert "1 row with the same values as an earlier row, and counted again (row 4)" in said


def test_a_repeated_outline_is_a_warning(tmp_path):
    shapes = [shapely.box(x, 6_650_000, x + 9, 6_650_009) for x in (500_500, 500_600, 500_500)]
    name = write_layer(tmp_path, "p.gpkg", shapes, "EPSG:25832", people=[3, 3, 3])
    site = {"crs": "EPSG:25832", "stores": [STORE | {"x": 500_000, "y": 6_650_000}]}
    assert "1 feature with the same" in notices(
        study_with(tmp_path, places=[{"file": name}], **site)
    )


@pytest.mark.parametrize("header", ["id", "flat"])
def test_flats_in_one_house_are_no_repeats(tmp_path, header):
    keys = places(tmp_path, f"{header},x,y,people", "1,500,0,3", "2,500,0,3")
    assert "same values" not in notices(study_with(tmp_path, **keys))


@pytest.mark.parametrize(("use", "size"), [("house", "small"), ("*", "*")])
def test_rules_that_disagree_are_refused(tmp_path, use, size):
    by = {"use": {use: {"people": 2}}, "size": {"*": {}} | {size: {"people": 5}}}
    said = fault(tmp_path, **places(tmp_path, *HOUSES, by=by))
    assert f"use = {use} and size = {size} give different `people` to p.csv, row 2" in said


def test_rules_may_agree_or_leave_the_choice_to_a_cell_or_a_listed_value(tmp_path):
    lines = [*HOUSES[:3], "700,0,house,huge,9"]
    by = {
        "size": {"small": {"people": 2}, "huge": {"people": 50}, "*": {"people": 7}},
        "use": {"house": {"people": 2}},
    }
    study = study_with(tmp_path, **places(tmp_path, *lines, by=by))
    assert study.people.places.people.tolist() == [2, 2, 9]


def test_check_says_where_a_cell_goes_before_a_rule(tmp_path):
    keys = places(tmp_path, *HOUSES, by={"use": {"house": {"people": 2}}})
    said = understood(study_with(tmp_path, **keys), "places", "p.csv")["use = house"]
    assert said.text == "people 2, but the file's own value in 1 row (3 rows)"


def test_a_file_saved_while_it_is_read_is_not_stale(tmp_path, monkeypatch):
    keys, read_table = places(tmp_path, "x,y,people", "500,0,2"), reading.read_table

    def read_and_then_save(*arguments, **options):
        table = read_table(*arguments, **options)
        if table.find("people").texts()[0] == "2":
            write(tmp_path, "p.csv", "x,y,people", "500,0,200")
        return table

    monkeypatch.setattr(reading, "read_table", read_and_then_save)
    cache = FileCache()
    assert [study_with(tmp_path, cache, **keys).people.head_count for _ in range(2)] == [200, 200]


def test_too_many_items_are_the_only_fault(tmp_path):
    name = write(tmp_path, "items.csv", "store,count,neq", *["M1,1,1"] * 50_001)
    store = {key: value for key, value in STORE.items() if key != "neq"}
    assert "over 50,000 items" in fault(tmp_path, stores=[store], items=[{"file": name}])


def test_too_many_uncertain_inputs_are_counted():
    inputs = [{"target": "stores.M1.neq", "uniform": [1, 2]}] * 201
    assert "There are 201 uncertain inputs" in fault(uncertainty={"inputs": inputs})
