import pickle

import pytest
from small_studies import STORE, fault, notices, study_with, understood, write

from blastrisk.errors import InputError
from blastrisk.study import FileCache, reading

ROAD = {"path": [[-900, 300], [900, 300]], "traffic": 2400, "speed": "72 km/h"}
HOME = {"name": "Farm", "x": 400, "y": 0, "people": 4}


def test_a_changed_copy_needs_no_file(tmp_path):
    file = write(tmp_path, "s.csv", "name,x,y,type,neq", "A.1,0,0,open,10 t", "B,90,0,open,1 t")
    entry = {"file": file, "frequency": 1e-4, "scenarios": [{"neq": "500 kg", "share": 1}]}
    study = pickle.loads(pickle.dumps(study_with(tmp_path, stores=[entry], places=[HOME])))
    (tmp_path / file).unlink()
    copy = study.with_values(
        {"stores.A.1.neq": "5 t", "stores.*.frequency": "hse-military", "models.debris": "swiss"}
    )
    assert [store.neq for store in (*study.stores, *copy.stores)] == [10_000, 1000, 5000, 1000]
    assert copy.stores[0].cases[0].neq == 250
    assert {store.frequency.a for store in copy.stores} == {1e-5}
    assert (copy.models.debris, copy.people) == ("swiss", study.people)
    assert understood(copy, "stores", "A.1")["neq"].text.startswith(
        '5,000 kg (typed "5 t"), changed'
    )
    assert "stores.A.1.neq was changed" in notices(copy, prominent=True)
    assert copy.with_values({"places.Farm.people": 7}).people.head_count == 7


def test_faulty_changes_come_at_once():
    with pytest.raises(InputError) as refused:
        study_with().with_values({"stores.M2.neq": 1, "stores.M1.neq": -1, "map.cell": 1})
    assert len(refused.value.problems) == 3


@pytest.fixture
def rebuild(tmp_path):
    cache = FileCache()
    town = {"file": write(tmp_path, "p.csv", "x,y,people,presense", "500,1,2,1")}
    keys = {"places": [HOME, town], "routes": [ROAD]}
    return lambda **changes: study_with(tmp_path, cache, **(keys | changes))


def test_people_are_the_same_objects_until_something_shapes_them(rebuild, monkeypatch):
    first = rebuild()
    monkeypatch.delattr(reading, "read_table")
    moved = rebuild(stores=[STORE | {"x": 30, "neq": "2 t"}])
    assert moved.people.places is first.people.places
    assert moved.people.routes is first.people.routes
    assert moved.provenance.findings == first.provenance.findings
    assert moved.provenance.inputs == first.provenance.inputs
    edited = rebuild(places=[{"file": "p.csv", "party": 2}])
    assert edited.people.places.party.tolist() == [2]
    assert edited.people.routes is first.people.routes


def test_a_changed_file_is_read_again(rebuild, tmp_path):
    assert rebuild().people.head_count == 6
    write(tmp_path, "p.csv", "x,y,people", "500,1,30")
    assert rebuild().people.head_count == 34


def test_kept_people_are_still_checked_against_the_hazards(rebuild, tmp_path):
    rebuild()
    with pytest.raises(InputError) as refused:
        rebuild(stores=[STORE | {"x": 900_000}])
    assert len(refused.value.problems) == 3
    assert "negative" in fault(tmp_path, places=[HOME | {"people": -4}])


@pytest.mark.parametrize(
    ("keys", "values"),
    [
        (
            {"models": {"blast_harm": "dsb-threshold", "threshold": "9 kPa"}},
            {"models.blast_harm": "hse"},
        ),
        ({"stores": [STORE | {"scenarios": [{"neq": "5 t", "share": 1}]}]}, {"stores.M1.neq": 1e8}),
        ({"stores": [STORE | {"frequency": {"a": 0, "b": 1e-4}}]}, {"stores.M1.neq": "20 t"}),
        ({}, {"stores.M1.ignore": True}),
    ],
)
def test_what_loading_refuses_is_refused(keys, values):
    study = study_with(**keys)
    with pytest.raises(InputError):
        study.with_values(values)
