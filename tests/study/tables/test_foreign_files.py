"""Norway's cadastre, and the column names of Norway, Germany and Finland."""

import csv

import pytest
import shapely
from small_studies import STORE, UTM, fault, notices, study_with, write, write_layer

from blastrisk.study.tables.cadastre import NORWAY_CODES

EAST, NORTH = 500_000, 6_650_000


def places(folder, *lines, format=1, **keys):
    entry = {"file": write(folder, "p.csv", *lines)} | keys
    return study_with(folder, format=format, places=[entry], **UTM)


@pytest.mark.parametrize("format", [1, 2])
@pytest.mark.parametrize(
    "header",
    [
        "Navn;Nord;Øst;Antall",
        "Name;Hochwert;Rechtswert;Einwohner",
        "Nimi;Pohjoinen;Itä;Asukkaita",
        "Nimi;N-koordinaatti;E-koordinaatti;Asukasluku",
        "Navn;X (nord);Y (øst);Antall personer",
        "NAVN;NORD_UTM32;ØST_UTM32;BEBOERE",
        "Bezeichnung;Hochwert (X);Rechtswert (Y);Anzahl",
    ],
)
def test_foreign_headers_give_the_same_place(tmp_path, header, format):
    found = places(tmp_path, header, f"Gård;{NORTH + 300};{EAST};2,5", format=format).people.places
    assert (found.name[0], found.people[0]) == ("Gård", 2.5)
    assert found.geometry[0].coords[0] == pytest.approx((0, 300), abs=0.2)


def test_an_x_that_the_file_shows_to_be_the_northing_is_not_taken_for_the_easting(tmp_path):
    file = write(tmp_path, "p.csv", "X,Y,Nord,Øst,people", "700,100,700,100,1")
    assert study_with(tmp_path, places=[{"file": file}]).people.places.geometry[0].x == 100


def test_a_bare_x_that_runs_north_is_refused_with_the_remedy(tmp_path):
    file = write(tmp_path, "p.csv", "X,Y,Antall", f"{NORTH},{EAST + 300},1")
    assert 'columns = { x = "Y", y = "X" }' in fault(tmp_path, places=[{"file": file}], **UTM)


def test_a_format_1_study_that_did_without_a_foreign_column_still_does(tmp_path):
    lines = "id,Navn,x,y,Antall", f"7,Gård,{EAST + 300},{NORTH},9"
    old, new = (places(tmp_path, *lines, format=format, people=2) for format in (1, 2))
    assert (old.people.places.name[0], old.people.head_count) == ("7", 2)
    assert 'columns = { people = "Antall" }' in notices(old, prominent=True)
    assert (new.people.places.name[0], new.people.head_count) == ("Gård", 9)


def test_an_inventory_in_norwegian(tmp_path):
    file = write(
        tmp_path, "i.csv", "Magasin;Navn;Antall;NEI (kg);Faregruppe", "M1;Dynamitt;40;25;1.1D"
    )
    empty = {key: value for key, value in STORE.items() if key != "neq"}
    assert study_with(tmp_path, stores=[empty], items=[{"file": file}]).stores[0].neq == 1000


def cadastre(folder, codes, side=0, **keys):
    centres = shapely.points([EAST + 500 + 100 * n for n in range(len(codes))], NORTH)
    shapes = shapely.buffer(centres, side / 2, cap_style="square") if side else centres
    columns = keys.pop("cells", {})
    file = write_layer(folder, "b.gpkg", shapes, UTM["crs"], bygningstype=codes, **columns)
    return study_with(folder, places=[{"file": file, "preset": "norway-cadastre"} | keys], **UTM)


def test_a_code_gives_the_kind_and_the_people(tmp_path):
    study = cadastre(tmp_path, [111, 121, 181, 613, 721, 311], side=20)
    found = study.people.places
    assert list(found.kind) == ["dwelling", "dwelling", "vulnerable", "vulnerable", "office"]
    # People for each 100 m² as published, on 400 m² and one or two storeys.
    assert found.people == pytest.approx([2.4, 4.8, 15.07 * 4, 5.38 * 8, 3.33 * 8], rel=0.01)
    assert "second-hand or assumed" in notices(study)
    assert "guess" not in notices(study)


def test_an_unknown_code_or_size_is_a_counted_guess_and_never_nobody(tmp_path):
    study = cadastre(tmp_path, ["111 Enebolig", "999", "189", "617", "", "613"])
    found, (file,) = study.people.places, study.provenance.files
    assert (found.people >= 1).all()
    assert list(found.kind[1:5]) == ["dwelling", "dwelling", "vulnerable", "dwelling"]
    assert sum(each.guessed for each in file.by_tag) == pytest.approx(found.people[1:].sum())
    assert "rest on a guess" in notices(study, prominent=True)


def test_cells_rules_and_corrections_go_before_the_preset(tmp_path):
    cells = {"name": ["A", "B", "C", "D"], "people": ["7", "", "", ""], "floors": [1, 1, 1, 10]}
    by = {"bygningstype": {"181": {"ignore": False, "people": 3}, "*": {}}}
    correct = {"C": {"people": 5}}
    study = cadastre(tmp_path, [111, 181, 111, 143], 10, cells=cells, by=by, correct=correct)
    assert study.people.places.people == pytest.approx([7, 3, 5, 33.4], rel=0.01)
    assert study.people.places.kind[3] == "vulnerable"
    assert study.provenance.corrections[0].was == "2.4 (assumed)"


def test_a_garage_in_which_the_file_counts_people_is_kept(tmp_path):
    study = cadastre(tmp_path, [111, 181, 181], cells={"people": ["", "2", ""]})
    assert study.people.places.people.tolist() == [2.4, 2]


def test_an_edited_table_of_codes_is_used(tmp_path):
    (tmp_path / "own.csv").write_text(NORWAY_CODES.read_text("utf-8").replace(",2.4,", ",2.1,"))
    assert cadastre(tmp_path, [111], tags="own.csv").people.head_count == 2.1


def test_a_file_with_no_codes_is_refused(tmp_path):
    file = write(tmp_path, "p.csv", "x,y,kode", "500,0,111")
    entry = {"file": file, "preset": "norway-cadastre"}
    assert "columns = { building_type" in fault(tmp_path, places=[entry])
    assert "[[places]]" in fault(tmp_path, areas=[entry])
    named = entry | {"columns": {"building_type": "kode"}}
    assert study_with(tmp_path, places=[named]).people.head_count == 2.4


def test_every_published_code_has_a_row_of_its_own(shared, tmp_path):
    with (shared / "tables/norway_building_type_codes.csv").open(encoding="utf-8") as published:
        codes = [row["code"] for row in csv.DictReader(published)]
    (file,) = cadastre(tmp_path, codes, side=20).provenance.files
    assert [each.tag for each in file.by_tag if each.guessed] == ["bygningstype=*"]
    assert file.rows == len(codes) - 3
