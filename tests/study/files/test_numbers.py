import numpy as np
import pytest
from written_files import numbers, text_table

from blastrisk.errors import InputError, Problems

POUND = 0.45359237


def column_of(folder, header, *cells, **options):
    rows = "".join(f"A;{cell}\n" for cell in cells)
    return text_table(folder, f"name;{header}\n{rows}B;0\n", **options)


@pytest.mark.parametrize(
    ("header", "cell", "dimension", "si"),
    [
        ("neq", "10", "mass", 10),
        ("neq", "1,5 t", "mass", 1500),
        ("NEQ (lb)", "100", "mass", 100 * POUND),
        ("NEQ (lb)", "2 kg", "mass", 2),
        ("NEQ (lb) per item", "1", "mass", POUND),
        ("lbs_total", "1", "mass", POUND),
        ("neqLb", "1", "mass", POUND),
        ("neq_lb (TNT)", "1", "mass", POUND),
        ("NEQ (t TNT)", "1", "mass", 1000),
        ("neq", "1 234 567,5", "mass", 1234567.5),
        ("neq", "1\u00a0234", "mass", 1234),
        ("neq", "1'234.5", "mass", 1234.5),
        ("neq", "1.234,5", "mass", 1234.5),
        ("neq", "1,234,567", "mass", 1234567),
        ("neq", "0,125", "mass", 0.125),
        ("volume_m3", "4", "volume", 4),
        ("speed (km/h)", "36", "speed", 10),
        ("frequency", "1,5E-04", None, 1.5e-4),
        ("presence", "57 %", None, 0.57),
        ("presence (%)", "57", None, 0.57),
        ("presence (%)", "57%", None, 0.57),
        ("people (max)", "−3", None, -3),
        ("facing", "90°", None, 90),
    ],
)
def test_numbers_in_si(tmp_path, header, cell, dimension, si):
    table = column_of(tmp_path, header, cell)
    assert numbers(table, header, dimension)[0] == pytest.approx(si, rel=1e-14, abs=0)


@pytest.mark.parametrize(
    "cell",
    ["n/a", "-", "NaN", "inf", "1e999", "3-5", "3 4", "1.2.3", "12,34,5", "<5", "1_0", "10²", "1/2",
     "2024-01-01", "01.02.2024", "12:30", "(5)", "5 m", "0x10", "1e", "#N/A", "1 234.567,8"],
)  # fmt: skip
@pytest.mark.parametrize("dimension", [None, "mass"])
def test_what_is_no_number_is_a_fault_in_its_cell(tmp_path, cell, dimension):
    with pytest.raises(InputError, match='row 2, column "neq"'):
        numbers(column_of(tmp_path, "neq", cell), "neq", dimension)


@pytest.mark.parametrize(
    ("header", "dimension", "per", "message"),
    [
        ("speed", "speed", None, "needs a unit"),
        ("neq (tons)", "mass", None, "ambiguous"),
        ("neq (m)", "mass", None, "not a unit of mass"),
        ("people (1000)", None, None, "scales"),
        ("pop_thousands", None, None, "scales"),
        ("people (per km2)", None, None, "plain count"),
        ("facing (mils)", None, None, "Angles"),
        ("traffic (veh/h)", None, "day", "per day"),
        ("hourly traffic", None, "day", "per day"),
    ],
)
def test_a_header_that_changes_the_meaning(tmp_path, header, dimension, per, message):
    with pytest.raises(InputError, match=message):
        numbers(column_of(tmp_path, header, "5"), header, dimension, per=per)


def test_a_header_with_the_right_period(tmp_path):
    assert numbers(column_of(tmp_path, "Traffic (per day)", "5"), "traffic", per="day")[0] == 5


@pytest.mark.parametrize(
    ("text", "options", "neq"),
    [
        ("neq;x\n1.500;20,5\n", {}, 1500),
        ("neq;x\n1.500;20.5\n", {}, 1.5),
        ("neq;x\n1,500;20,5\n", {}, 1.5),
        ("neq;x\n1,500;20.5\n", {}, 1500),
        ("neq;x\n1,500;20\n", {"decimal": "."}, 1500),
        ("neq;x\n1,500;20\n", {"decimal": ","}, 1.5),
        ("neq;x\n1,500;20.5\n2,25;1\n", {}, 1.5),
        ("neq,x\n1.500,20\n", {}, 1.5),
        ("neq;x\n1.500;20\n", {}, None),
        ('neq,x\n"1,500",20\n', {}, None),
        ("neq;division\n1.500;1.1\n", {}, None),
        ("neq;x;y\n1.500;20,5;20.5\n", {}, None),
        ("neq;x\n2.5;20\n", {"decimal": ","}, None),
    ],
)
def test_the_decimal_mark_comes_from_evidence_or_is_asked_for(tmp_path, text, options, neq):
    table = text_table(tmp_path, text, **options)
    if neq is None:
        with pytest.raises(InputError, match="decimal"):
            numbers(table, "neq", "mass")
    else:
        assert numbers(table, "neq", "mass")[0] == neq


def test_empty_cells_and_other_rows_are_nan(tmp_path):
    table = column_of(tmp_path, "people", "", "many", "3")
    rows = np.array([True, False, True, True])
    assert numbers(table, "people", rows=rows) == [None, None, 3, 0]


def test_faults_are_capped_and_counted(tmp_path):
    problems = Problems()
    column_of(tmp_path, "people", *["x"] * 500).find("people").numbers(problems)
    assert len(problems.found) == 11
    assert "490 more rows" in problems.found[-1].cause


def coordinate(folder, header, cell, crs=None, axis=None):
    problems = Problems()
    table = column_of(folder, header, cell, crs=crs)
    found = table.find(header).coordinates(problems, axis=axis)
    problems.raise_if_any()
    return found[0]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("59°54'36\"N", 59.91),
        ("59° 54′ 36,0″ S", -59.91),
        ("N 59 54.6", 59.91),
        ("59:54:36", 59.91),
        ("59 54 36", 59.91),
        ("-0°30'", -0.5),
        ("10.755 W", -10.755),
        ("10,5°Ø", 10.5),
        ("6 650 200,25", 6650200.25),
        ("500 400", 500400),
    ],
)
def test_coordinates(tmp_path, cell, value):
    assert coordinate(tmp_path, "x", cell) == pytest.approx(value, rel=1e-14)


@pytest.mark.parametrize("cell", ["59°61'N", "95°N", "-59°N", "59.5°30'", "10°E", "5 kg"])
def test_bad_latitudes(tmp_path, cell):
    with pytest.raises(InputError, match="row 2"):
        coordinate(tmp_path, "y", cell, axis="y")


def test_coordinates_are_turned_into_the_units_of_their_system(tmp_path):
    assert coordinate(tmp_path, "x (ft)", "100", "local") == pytest.approx(30.48)
    assert coordinate(tmp_path, "x (km)", "500", "EPSG:25832") == 500_000
    assert coordinate(tmp_path, "x (ft)", "100", "EPSG:2263") == 100
    assert coordinate(tmp_path, "x (UTM 32)", "100", "EPSG:25832") == 100
    with pytest.raises(InputError, match="in degrees"):
        coordinate(tmp_path, "x", "10°30'E", "EPSG:25832")
