"""Whatever the file: the right numbers or an InputError, and nothing else."""

import csv
import io
import random
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook
from written_files import (
    NAMES,
    numbers,
    text_table,
    texts,
    write_layer,
    write_pbf,
    write_raster,
    write_zip,
)

from blastrisk.errors import InputError, Problems
from blastrisk.study.files import read_table


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("properties")


def read_everything(table):
    problems = Problems()
    for column in table.columns:
        found = (
            column.texts(problems),
            column.values(),
            column.numbers(problems),
            column.numbers(problems, "mass"),
            column.coordinates(problems, axis="x"),
        )
        assert {len(each) for each in found} == {table.rows}


amounts = st.tuples(st.integers(0, 10**8), st.integers(0, 4))
names = st.text('abÅø ,;"\t=', max_size=8).map(lambda name: f"a{name}b")


@settings(max_examples=300)
@given(
    rows=st.lists(st.tuples(names, amounts, amounts), min_size=1, max_size=5),
    separator=st.sampled_from(",;\t|"),
    marks=st.sampled_from([(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", " ")]),
    title=st.sampled_from(["", "Homes, 2024; draft\n\n"]),
    stated=st.booleans(),
)
def test_numbers_come_back_or_the_mark_is_asked_for(folder, rows, separator, marks, title, stated):
    def written(digits, places):
        text = f"{digits / 10**places:,.{places}f}"
        return text.translate({ord("."): marks[0], ord(","): marks[1]})

    text = io.StringIO()
    lines = [(name, written(*x), written(*neq)) for name, x, neq in rows]
    csv.writer(text, delimiter=separator).writerows([("name", "x", "neq"), *lines])
    # No program parts thousands by points in a file whose cells are parted by commas.
    stated |= (separator, marks[1]) == (",", ".")
    table = text_table(folder, title + text.getvalue(), decimal=marks[0] if stated else None)
    assert texts(table, "name") == [row[0] for row in rows]
    refusal = ""
    try:
        assert numbers(table, "neq", "mass") == [
            digits / 10**places for *_, (digits, places) in rows
        ]
    except InputError as error:
        refusal = str(error)
    assert not refusal or (not stated and "does not show which" in refusal)


pieces = st.sampled_from(
    [*',;\t\n\n\n"\' .-+e%°#()', "0", "1", "234", "1e400", "name", "x", "kg", "Total", "N", "٣",
     "POINT (1 2)", "POLYGON ((", "sep=", "\r", "²"]
)  # fmt: skip


@settings(max_examples=500)
@given(st.sampled_from(["", "name,x\n", "name;x;neq\nA;1;2\n"]), st.lists(pieces, max_size=30))
def test_any_text(folder, header, parts):
    with suppress(InputError):
        read_everything(text_table(folder, header + "".join(parts)))


def sample(folder, suffix):
    path = folder / f"sample.{suffix}"
    square = [(10, 60), (10.1, 60), (10.1, 60.1), (10, 60)]
    if suffix == "xls":
        path.write_bytes((Path(__file__).parent / "tabular/homes.xls").read_bytes())
    elif suffix == "xlsx":
        book = Workbook()
        book.active.append(NAMES)
        book.active.append(["A", 1, 2, 3, 4])
        book.save(path)
    elif suffix == "tif":
        write_raster(path, [[1.0, 2.0]])
    elif suffix == "pbf":
        write_pbf(path, [({"building": "yes"}, square)])
    elif suffix == "zip":
        write_zip(path, {"a.geojson": sample(folder, "geojson").read_bytes()})
    else:
        shapes = ["POLYGON ((10 60, 11 60, 11 61, 10 60))"] * 2
        columns = {} if suffix == "dxf" else {"people": [1, 2]}
        write_layer(path, shapes, columns, crs="EPSG:4326", driver={"kml": "KML"}.get(suffix))
    return path


@pytest.mark.parametrize(
    "suffix",
    ["xls", "xlsx", "tif", "pbf", "zip", "gpkg", "shp", "geojson", "kml", "gml", "dxf", "fgb"],
)
def test_damaged_files(tmp_path, suffix):
    path = sample(tmp_path, suffix)
    whole = path.read_bytes()
    assert read_table(path, expected=NAMES, role="places").rows
    chance = random.Random(suffix)
    for _ in range(25):
        data = bytearray(whole[: chance.choice([len(whole), chance.randrange(1, len(whole))])])
        for _ in range(chance.randrange(4)):
            data[chance.randrange(len(data))] = chance.randrange(256)
        path.write_bytes(data)
        with suppress(InputError):
            read_everything(read_table(path, expected=NAMES, role="places"))
