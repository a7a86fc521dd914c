import hashlib

import pytest
from written_files import NAMES, numbers, refusal, said, text_table, texts

from blastrisk.errors import InputError

HEADER = "name,x,y,people\n"
ROWS = "Blåbærmyra,500400.5,6650100,4\nMill,500410,6650200,2.5\n"
CLEAN = HEADER + ROWS


def assert_clean(table):
    assert texts(table, "name") == ["Blåbærmyra", "Mill"]
    assert numbers(table, "x") == [500400.5, 500410]
    assert numbers(table, "people") == [4, 2.5]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(("separator", "mark"), [",.", ";,", ";.", "\t,", "|.", " ."])
def test_every_usual_way_of_saving(tmp_path, encoding, ending, separator, mark):
    text = CLEAN.replace(",", separator).replace(".", mark).replace("\n", ending)
    table = text_table(tmp_path, text, saved_as=encoding)
    assert_clean(table)
    assert (table.format.separator, table.format.decimal) == (separator, mark)
    assert ("not UTF-8" in said(table)) == (encoding == "cp1252")


@pytest.mark.parametrize("expected", [NAMES, ()])
@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("Homes near the quarry\n\n" + CLEAN, "1 row above the header left out (row 1"),
        ("Name:,Granite,,\nDate:,2024,,\n" + CLEAN, "2 rows above the header"),
        (HEADER + ",,,\n\n" + ROWS, "2 empty rows left out"),
        (CLEAN + "Total,,,6.5\n", "1 row of totals left out (row 4"),
        (CLEAN + "SUM:,,,7\n", "1 row of totals"),
        (CLEAN + "Total of both,,,6.5\n", "1 row of totals"),
        (CLEAN + ",,,6.5\n", "1 row of totals"),
        (CLEAN + ",,Sum,6.5\n", "1 row of totals"),
        (CLEAN + "Totalt,1000810.5,13300300,6.5\n", "1 row of totals"),
        (HEADER + "Total,,,6.5\n" + ROWS, "1 row of totals left out (row 2"),
        (CLEAN + "Total,,,6.5\n\nSource: survey, 2024\n", 'notes (row 6: "Source: survey | 2024")'),
        (CLEAN + "Farm,,,\n", 'unfinished, with no numbers (row 4: "Farm")'),
        (CLEAN.replace("\nMill", "\n" + HEADER + "Mill"), "repeating the header"),
        (CLEAN.replace("\nMill", "\n# checked\nMill"), "notes (row 3"),
        ("sep=,\n" + CLEAN, ""),
        ("# " + CLEAN, ""),
        (CLEAN.replace("\n", ",\n"), ""),
        (HEADER + ",m,m,-\n" + ROWS, ""),
        (CLEAN.replace("Mill", ' "Mill" '), ""),
    ],
)
def test_what_surrounds_the_data_is_left_out_and_counted(tmp_path, text, notice, expected):
    table = text_table(tmp_path, text, expected=expected)
    assert_clean(table)
    assert notice in said(table)


def test_subtotals(tmp_path):
    text = HEADER + "A,1,1,2\nB,2,5,3\nSum east,,,5\nC,3,9,7\nSum west,,,7\nGrand total,,,12\n"
    assert texts(text_table(tmp_path, text), "name") == ["A", "B", "C"]


@pytest.mark.parametrize(
    "last",
    [
        "Total,500420,6650300,3",
        "Total Gym,500420,6650300,6.5",
        "Hut,,,6.5",
        "North: hut,,,7",
        "#2 barn,tbd,tbd,4",
        "Barn,tbd,tbd,",
        ",5,6,6.5",
    ],
)
def test_a_real_last_row_is_kept(tmp_path, last):
    assert text_table(tmp_path, CLEAN + last).rows == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,count,neq\nA,1,2 t\nB,1,300 kg\nTotal,1,2300 kg\n", "row 4: This may be"),
        ("name,count,neq\nA,1,2.04\nB,2,3.04\nTotal M1,3,5.1\n", "row 4: This may be"),
        (CLEAN + "Total,0,0,6.5\n", "row 4: This may be a row of totals"),
        (CLEAN + "Hut,500420,6650300,2,5\n", "row 4: The row has 5 cells, but the header has 4"),
        (CLEAN + "Hut, old,500420,6650300,\n", "row 4: The row has 5 cells"),
        (HEADER + '"Hut,1,2,3\n' + ROWS, "row 2: A quotation mark is not closed"),
        (HEADER + '"Hut,1,2,3\nBarn",4,5,6\n', "row 2: A quotation mark opens a cell"),
        (ROWS, "No row of column names"),
        (HEADER, "no rows under the header"),
        ("\n\n", "nothing in it"),
        ("", "empty"),
        ("PK\x03\x04...", "not a text file"),
        ("name,x,y\nA,1,2\n\n" + CLEAN, "row 1: A table starts here, and another below"),
        ("name;wkt\nA;POINT (1 2)\nB;POLYGON ((0 0, 1\n", 'row 3, column "wkt"'),
    ],
)
def test_refusals(tmp_path, text, message):
    path = tmp_path / "homes.csv"
    path.write_text(text, encoding="utf-8")
    assert message in refusal(path, expected=NAMES)


def test_a_short_row_is_counted(tmp_path):
    table = text_table(tmp_path, CLEAN + "Hut,500420,6650300\n")
    assert numbers(table, "people") == [4, 2.5, None]
    assert "1 row shorter than the header" in said(table)


def test_the_users_word_on_encoding_and_separator(tmp_path):
    text = "name:x\nŁódź:1\n"
    table = text_table(tmp_path, text, saved_as="cp1250", encoding="cp1250", separator=":")
    assert texts(table, "name") == ["Łódź"]
    for option in ("encoding", "separator", "decimal", "crs"):
        assert '"rot13" is not' in refusal(tmp_path / "homes.csv", **{option: "rot13"})


def test_places_and_hashes(tmp_path):
    table = text_table(tmp_path, "Title\n\n" + CLEAN, label="data/homes.csv")
    assert table.where(1, table.find("x")) == 'data/homes.csv, row 5, column "x"'
    digest = hashlib.sha256((tmp_path / "homes.csv").read_bytes()).hexdigest()
    assert table.hashes == {"data/homes.csv": digest}
    assert text_table(tmp_path, CLEAN).hashes["homes.csv"] != digest


def test_wkt_is_the_geometry(tmp_path):
    text = 'name,WKT\nA,POINT Z (1 2 3)\nB,"POLYGON ((0 0, 2 2, 2 0, 0 2, 0 0))"\nFrom the survey\n'
    table = text_table(tmp_path, text, crs="EPSG:25832")
    assert table.geometry[0].wkt == "POINT (1 2)"
    assert table.geometry[1].area == 2
    assert [column.header for column in table.columns] == ["name"]
    assert table.crs.to_epsg() == 25832
    assert "1 row with an invalid shape repaired (row 3)" in said(table)
    assert text_table(tmp_path, "name,geom\nA,SRID=4326;POINT(1 2)\n").crs.to_epsg() == 4326


@pytest.mark.parametrize(
    ("header", "name"),
    [
        ("NEQ (lb)", "neq"),
        ("neq [kg]", "neq"),
        ("neq_kg", "neq"),
        ("NEQ（kg）", "neq"),
        ("Most exposed", "most_exposed"),
        ("SURROUNDIN", "surroundings"),
        ("speed_km_h", "speed"),
        ("Areal (m²)", "Areal (m²)"),
    ],
)
def test_finding_a_column(tmp_path, header, name):
    table = text_table(tmp_path, f"name,{header}\nA,1\n")
    assert table.find(name).header == header
    assert table.find("people") is None


def test_two_matching_columns(tmp_path):
    table = text_table(tmp_path, "name,neq,NEQ (lb)\nA,1,2\n")
    with pytest.raises(InputError, match="could each be"):
        table.find("neq")
    assert texts(table, "NEQ (lb)") == ["2"]
