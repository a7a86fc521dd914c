"""Other people's files, with the counts that their sources give."""

import pytest
import shapely
from written_files import numbers, refusal, texts

from blastrisk.study.files import read_table


@pytest.fixture
def real(shared):
    return shared / "realdata"


@pytest.mark.parametrize(
    ("name", "column", "cells", "people"),
    [
        ("befolkning_250m_2023_oslo.gpkg", "pop_tot", 2380, 707_339),
        ("helsinki_population_grid_2020.gpkg", "population", 92, 71_724),
    ],
)
def test_population_grids(real, name, column, cells, people):
    table = read_table(real / name)
    assert (table.rows, sum(numbers(table, column))) == (cells, people)
    assert table.crs is not None


@pytest.mark.parametrize(
    ("name", "options", "rows"),
    [
        ("finnish_town_3067.gpkg", {"layer": "buildings"}, 2215),
        ("osm_oslo_tbane.gpkg", {}, 14),
        ("awkward/line_zm.gpkg", {}, 1),
        ("awkward/curvepolygon.gpkg", {}, 1),
        ("awkward/storms_xyz.shp", {}, 71),
        ("awkward/kmlsamples.kml", {"role": "routes"}, 6),
    ],
)
def test_shapes_are_flat_and_valid(real, name, options, rows):
    shapes = read_table(real / name, **options).geometry
    assert len(shapes) == rows
    assert (shapely.is_valid(shapes) & ~shapely.has_z(shapes) & ~shapely.has_m(shapes)).all()


def test_the_town(real):
    buildings = read_table(real / "finnish_town.osm.pbf", role="places")
    assert sum(map(bool, texts(buildings, "building"))) == 2219
    assert shapely.is_valid(buildings.geometry).all()
    assert not any(each.is_gap for each in buildings.left_out)
    routes = read_table(real / "finnish_town.osm.pbf", role="routes")
    assert [sum(map(bool, texts(routes, key))) for key in ("highway", "railway")] == [331, 1]


def test_a_nordic_spreadsheet(real):
    table = read_table(real / "helsinki_semicolon_decimalcomma_cp1252.csv")
    assert table.rows == 82
    assert numbers(table, "øst")[0] == 385745.68
    assert numbers(table, "areal", "area")[0] == 1874.2


def test_awkward_files(real):
    folder = real / "awkward"
    assert texts(read_table(folder / "latin1.shp"), "name") == ["Ñandú"]
    assert read_table(folder / "storms_xyz.shp").crs is None
    assert numbers(read_table(folder / "test_gpkg_nulls.gpkg"), "col_int32")[-1] is None
    for sheet in ("arts", "other"):
        deaths = read_table(folder / "deaths.xlsx", layer=sheet)
        assert (deaths.rows, deaths.format.header_row) == (10, 5)
    assert texts(read_table(folder / "merged_range.xlsx", layer="Sheet1"), "E1") == ["E3", "E4"]
    assert "No row of column names" in refusal(folder / "errors.xlsx")
    assert '"Paths"' in refusal(folder / "kmlsamples.kml")
