"""Invented stores beside other people's real files."""

import pytest
import shapely
from small_studies import STORE, notices, study_with, understood

TOWN = {"crs": "EPSG:3067", "stores": [STORE | {"x": 497_000, "y": 6_710_000}]}
HELSINKI = {"crs": "EPSG:3067", "stores": [STORE | {"x": 385_000, "y": 6_672_000}]}


@pytest.fixture
def real(shared):
    return shared / "realdata"


def test_the_town_by_its_building_column(real):
    by = {"residential": {"people": 2.5}, "garages": {"ignore": True}, "*": {"people": 1}}
    entry = {"file": "finnish_town_3067.gpkg", "layer": "buildings", "by": {"building": by}}
    study = study_with(real, places=[entry], **TOWN)
    places = study.people.places
    assert "2 features left out" in notices(study)
    assert len(places) == 2215 - 2
    assert (places.people == 2.5).tolist() == (
        places.own_columns["building"] == "residential"
    ).tolist()
    assert shapely.is_valid(places.geometry).all()
    assert (shapely.area(places.geometry) > 0).all()
    assert all(places.name)


def test_the_towns_extract_as_it_is_and_with_a_rule(real):
    entry = {"file": "finnish_town.osm.pbf"}
    rule = {"by": {"building": {"school": {"people": 77}, "*": {}}}}
    study = study_with(real, places=[entry | rule], routes=[entry], **TOWN)
    places, routes = study.people.places, study.people.routes
    assert set(places.people[places.own_columns["building"] == "school"]) == {77}
    tunnels = 9
    assert (len(routes), list(routes.kind).count("railway")) == (332 - tunnels, 1)
    said = understood(study, "places", "finnish_town.osm.pbf (buildings)")
    assert said["assumed for building=residential"].is_default


def test_oslo_keeps_its_people(real):
    metro = {"file": "osm_oslo_tbane.gpkg", "kind": "railway", "traffic": 150, "occupants": 120}
    study = study_with(
        real,
        crs="EPSG:4326",
        stores=[STORE | {"x": 10.75, "y": 59.95}],
        areas=[{"file": "befolkning_250m_2023_oslo.gpkg", "columns": {"people": "pop_tot"}}],
        routes=[metro | {"speed": "50 km/h", "length": "108 m"}],
    )
    assert (study.people.head_count, len(study.people.routes)) == (707_339, 14)
    assert shapely.area(study.people.areas.geometry) == pytest.approx(250**2, rel=2e-3)


def test_helsinkis_table_inside_its_grid(real):
    table = {"file": "helsinki_semicolon_decimalcomma_cp1252.csv", "people": 10}
    table["columns"] = {"name": "Navn", "x": "Øst", "y": "Nord"}
    grid = {"file": "helsinki_population_grid_2020.gpkg"}
    study = study_with(real, places=[table], areas=[grid], **HELSINKI)
    assert study.people.head_count == 82 * 10 + 71_724
    assert "counted twice" in notices(study, prominent=True)
