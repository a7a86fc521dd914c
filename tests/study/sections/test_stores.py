import math

import pytest
import shapely
from small_studies import (
    DAY_AND_NIGHT,
    STORE,
    UTM,
    fault,
    faults,
    notices,
    store_with,
    study_with,
    understood,
    write,
    write_layer,
)

from blastrisk.hazards.cloud import Cloud
from blastrisk.units import POUND, PSI

EMPTY = {key: value for key, value in STORE.items() if key != "neq"}
COVERED = {"type": "earth-covered", "facing": 90}
SHARES = {"front": 1, "side": 0.53, "rear": 0.25}


def test_quantities_become_si_and_are_shown_as_typed():
    study = study_with(stores=[STORE | {"neq": "1000 lb", "size": ["10 ft", 4], "volume": 40}])
    (store,) = study.stores
    assert store.neq == pytest.approx(1000 * POUND)
    assert store.size == pytest.approx((3.048, 4))
    said = understood(study, "stores", "M1")
    assert said["neq"].text == '453.5924 kg (typed "1000 lb")'
    assert said["volume"].text == "40 m³"
    assert (said["neq"].is_default, said["division"].is_default) == (False, True)


@pytest.mark.parametrize(
    ("typed", "division"),
    [(1.1, "1.1"), ("1,1", "1.1"), ("1.1D", "1.1"), ("HD 1.3 G", "1.3"), ("1.2", "1.2.1"),
     (1.2, "1.2.1"), ("1.2.2", "1.2.2"), ("1.4S", "1.4")],
)  # fmt: skip
def test_divisions_as_people_write_them(typed, division):
    assert store_with(division=typed).stock == ((division, 1000),)


@pytest.mark.parametrize(
    ("typed", "yearly"),
    [
        ("hse-military", 1e-5),
        ("HSE commercial", 1e-4),
        ("2e-5", 2e-5),
        ({"a": 1e-5, "b": 1e-8}, 2e-5),
    ],
)
def test_frequencies(typed, yearly):
    assert store_with(frequency=typed).frequency.at(1000) == pytest.approx(yearly, rel=1e-12, abs=0)


def test_a_frequency_of_zero_is_on_the_first_page():
    assert "frequency of 0" in notices(study_with(stores=[STORE | {"frequency": 0}]), True)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"neq": -5}, "negative"),
        ({"neq": 0}, "out of range"),
        ({"neq": "5 ton"}, "ambiguous"),
        ({"neq": "5 m"}, "not a unit of mass"),
        ({"neq": True}, "not a number"),
        ({"neq": math.nan}, "not a finite number"),
        ({"neq": None}, "no quantity"),
        ({"type": None}, "earth-covered"),
        ({"type": "hevy"}, 'Did you mean "heavy"'),
        ({"frequncy": 1}, 'Did you mean "frequency"'),
        ({"frequency": 2}, "out of range"),
        ({"frequency": {"a": 0, "b": 0.01}}, "10 accidents a year"),
        ({"frequency": "hse"}, "preset"),
        ({"division": "1.7"}, "not a hazard division"),
        ({"division": 11}, "not a hazard division"),
        ({"size": [20]}, "along, across"),
        ({"barricaded": [[30, 30]]}, "ends where it starts"),
        ({"tnt_equivalence": "cheese"}, "no TNT equivalence"),
        ({"type": "earth-covered", "blast_share": SHARES}, "facing"),
        ({"facing": 0, "blast_share": SHARES}, "earth cover"),
        ({"scenarios": [{"share": 0.5}, {"share": 0.4}]}, "sum to 0.9"),
        ({"scenarios": [{"neq": 5}]}, "either `share` or `frequency`"),
        ({"scenarios": [{"share": 1, "during": ["dusk"]}]}, 'no situation "dusk"'),
    ],
)
def test_a_fault_names_the_store_and_the_cause(keys, words):
    said = fault(stores=[STORE | keys])
    assert said.startswith('store "M1", key')
    assert words in said


def test_scenarios_are_kept_as_given():
    cases = [{"neq": "400 kg", "frequency": 2e-5, "type": "open", "during": "Day"}]
    study = study_with(situations=DAY_AND_NIGHT, stores=[STORE | {"scenarios": cases}])
    (case,) = study.stores[0].cases
    assert (case.neq, case.share, case.frequency, case.during) == (400, None, 2e-5, ("day",))


def test_cover_and_equivalence():
    built = store_with(**COVERED, blast_share=SHARES, tnt_equivalence="C-4", barricaded=[300, 60])
    assert built.structure.blast_shares == (1, 0.53, 0.25)
    assert built.structure.tnt_factors == (1.37, 1.19)
    assert built.structure.barricades == ((300, 60),)


def test_cheng_and_wangs_inventory_from_a_file(tmp_path):
    rows = "Store;Name;Count;NEQ (lb);Division", "m1;A;3000;7,5;1,1", "M1;B;4000;4,3;1,1"
    study = study_with(tmp_path, stores=[EMPTY], items=[{"file": write(tmp_path, "i.csv", *rows)}])
    assert study.stores[0].stock == (("1.1", pytest.approx(39_700 * POUND)),)


def test_items_sum_by_division_and_give_the_largest_event():
    items = [
        {"store": "M1", "count": 10, "neq": 2, "division": "1.2", "mce": 6},
        {"store": "M1", "count": 5, "neq": 4, "division": "1.2", "mce": 8},
        {"store": "M1", "count": 1, "neq": 7},
    ]
    (store,) = study_with(stores=[EMPTY], items=items).stores
    assert (store.stock, store.mce) == ((("1.1", 7), ("1.2.1", 40)), 8)
    del items[1]["mce"]
    assert "but not this one" in fault(stores=[EMPTY], items=items)


def test_items_need_their_store_and_exclude_its_own_quantity():
    item = {"store": "M1", "count": 1, "neq": 1}
    assert "both `neq` and items" in fault(items=[item])
    assert 'Did you mean "M1"' in fault(items=[item | {"store": "M11"}])


def test_a_table_of_stores_equals_the_typed_ones(tmp_path):
    file = write(
        tmp_path,
        "s.csv",
        "Name,X,Y,Type,NEQ (t),Frequency,Size (ft),Barricaded,Facing,Licence",
        "A,0,0,Earth covered,2,hse-military,20 x 10,300-60,90,L-7",
        "B,90,0,,500 kg,,,yes,,L-8",
    )
    filled = study_with(tmp_path, stores=[{"file": file, "type": "light", "frequency": 1e-4}])
    first = COVERED | {"name": "A", "neq": 2000, "frequency": "hse-military"}
    first |= {"size": ["20 ft", "10 ft"], "barricaded": [[300, 60]]}
    second = {"name": "B", "x": 90, "neq": 500, "barricaded": True}
    assert filled.stores == study_with(stores=[STORE | first, STORE | second]).stores
    assert filled.stores[0].own_columns == (("Licence", "L-7"),)
    assert understood(filled, "stores", "A")["neq"].text == '2,000 kg (typed "2 t")'


def test_faults_in_a_table_of_stores_name_row_and_column(tmp_path):
    file = write(
        tmp_path, "s.csv", "name,x,y,type,neq", "A,0,0,light,-1", "B,9,0,,5", "C,5,5,open,"
    )
    found = faults(tmp_path, stores=[{"file": file, "frequency": 1e-4}])
    assert {each.place for each in found} == {
        's.csv, row 2, column "neq"',
        's.csv, row 3, column "type"',
        's.csv, row 4, column "neq"',
    }


def test_an_outline_of_a_store_warns_that_its_walls_are_lost(tmp_path):
    shape = shapely.box(499_990, 6_649_995, 500_010, 6_650_005)
    file = write_layer(tmp_path, "s.gpkg", [shape], "EPSG:25832", neq=[100.0])
    entry = {"file": file, "type": "light", "frequency": 1e-4}
    study = study_with(tmp_path, crs=UTM["crs"], stores=[entry])
    assert (study.stores[0].structure.x, study.stores[0].structure.y) == pytest.approx((0, 0))
    assert "do not run from the walls" in notices(study, prominent=True)


def test_own_curves(tmp_path):
    header = "Bearing,Distance (m),Pressure (psi),Duration (ms)"
    blast = write(tmp_path, "b.csv", header, "0,100,1,20", "0,10,9,10", "180,10,4,10", "180,50,1,9")
    debris = write(tmp_path, "d.csv", "distance,density (g/m2)", "100,2000", "300,10")
    keys = {"blast_curve": blast, "debris_curve": {"file": debris}}
    study = study_with(tmp_path, stores=[STORE | keys])
    structure = study.stores[0].structure
    (north, curve), (south, _) = structure.blast_curves
    assert (north, south, curve.distance) == (0, 180, (10, 100))
    assert curve.pressure == pytest.approx((9 * PSI, PSI))
    assert structure.debris_table.density == pytest.approx((2, 0.01))
    assert [each.file for each in study.provenance.inputs] == ["b.csv", "d.csv"]


def test_a_curve_needs_the_unit_of_its_pressure(tmp_path):
    file = write(tmp_path, "b.csv", "distance,pressure,duration (ms)", "10,9,10", "100,1,20")
    assert "needs a unit" in fault(tmp_path, stores=[STORE | {"blast_curve": file}])


def test_clouds_and_barriers():
    cloud = {"name": "T", "x": 9, "y": 0, "volume": 5000, "strength": 7, "frequency": 2e-5}
    wall = {"path": [[-5, 9], [5, 9]], "height": "4 m"}
    study = study_with(clouds=[cloud], barriers=[wall])
    assert study.of(Cloud)[0].energy == pytest.approx(5000 * 3.5e6)
    assert (study.barriers[0].path, study.barriers[0].height) == (((-5, 9), (5, 9)), 4)
    assert "both `volume` and `energy`" in fault(clouds=[cloud | {"energy": "1 GJ"}])
    assert "not a whole number" in fault(clouds=[cloud | {"strength": 6.5}])
    assert 'The name "M1" is taken' in fault(clouds=[cloud | {"name": "M1"}])
    assert "neither `height` nor `factor`" in fault(barriers=[{"path": wall["path"]}])


def test_a_groups_name_matches_in_any_case_and_a_lone_one_is_pointed_out():
    groups = {"A": "Øst side", "B": "øst\xa0side ", "C": "Øst sdie"}
    study = study_with(stores=[STORE | {"name": n, "group": g} for n, g in groups.items()])
    assert [store.group for store in study.stores] == ["Øst side", "Øst side", "Øst sdie"]
    assert "C is alone in its group" in notices(study, prominent=True)


def test_a_study_of_nothing_but_faults_is_cut_short():
    found = faults(items=[{"store": f"X{n}", "count": 1, "neq": 1} for n in range(5000)])
    assert len(found) < 300
    assert "not checked" in found[-1].cause
