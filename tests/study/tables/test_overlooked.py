"""What a file says beside its keys must not be passed over in silence."""

import json

import pytest
from sites import assessed, close, store, study

from blastrisk import InputError

STORE = "name,x,y,type,frequency,neq{}\nM1,0,0,open,1e-4,{}\n"


def from_file(tmp_path, text, name="rows.csv", **keys):
    (tmp_path / name).write_text(text)
    return [{"file": str(tmp_path / name)} | keys]


@pytest.mark.parametrize(
    "text",
    [
        STORE.format(",unit", "5,t"),
        STORE.format(",neq unit", "5,lb"),
        STORE.format(",Eh", "5,tonnes"),
        "Quantities in tonnes\n" + STORE.format("", 5),
        ",,,,,t\n" + STORE.format("", 5),
    ],
)
def test_a_unit_outside_the_header_and_the_cell_is_refused(tmp_path, text):
    with pytest.raises(InputError, match="Put the unit in the header"):
        study(stores=from_file(tmp_path, text))


@pytest.mark.parametrize(
    "text",
    [
        STORE.format(",unit", "5000,kg"),
        STORE.format(",unit", "5000,2nd Battalion"),
        "The 50 t depot\n" + STORE.format("", 5000),
        "Quantities in tonnes\n" + STORE.format(" (t)", 5),
        "Quantities in tonnes\n" + STORE.format("", "5 t"),
    ],
)
def test_text_that_changes_no_quantity_is_let_be(tmp_path, text):
    assert study(stores=from_file(tmp_path, text)).stores[0].neq == 5000


@pytest.mark.parametrize(
    ("header", "cell", "key"),
    [
        ("No. of people", 400, "people"),
        ("Residents", 400, "people"),
        ("type", "vulnerable", "kind"),
    ],
)
def test_a_column_that_seems_to_give_a_key_is_pointed_out(tmp_path, header, cell, key):
    places = from_file(tmp_path, f"x,y,{header}\n900,0,{cell}\n", people=2)
    assert any(f'{key} = "{header}"' in warning for warning in assessed(places=places).warnings)


@pytest.mark.parametrize("header", ["Residents", "Inhabitants", "Occupants", "Persons"])
def test_another_word_for_people_gives_them_in_format_2(tmp_path, header):
    places = from_file(tmp_path, f"x,y,{header}\n900,0,7\n", people=2)
    assert study(format=2, places=places).people.places.people.tolist() == [7]
    assert study(format=1, places=places).people.places.people.tolist() == [2]


def test_every_part_of_a_mixed_shape_may_be_its_worst_point(tmp_path):
    ring = [[500_900, 6_650_000], [500_910, 6_650_000], [500_910, 6_650_010], [500_900, 6_650_000]]
    parts = [{"type": "Point", "coordinates": [500_200, 6_650_000]}]
    parts.append({"type": "Polygon", "coordinates": [ring]})
    shape = {"type": "GeometryCollection", "geometries": parts}
    layer = {
        "type": "FeatureCollection",
        "crs": {"type": "name", "properties": {"name": "EPSG:25832"}},
        "features": [{"type": "Feature", "properties": {"people": 1}, "geometry": shape}],
    }
    found = assessed(
        crs="EPSG:25832",
        stores=[store(x=500_000, y=6_650_000)],
        models={"debris": "none"},
        places=from_file(tmp_path, json.dumps(layer), "mixed.geojson"),
    )
    assert found.places.individual_risk == close([1e-4 * 0.01309], 0.01)


def test_a_layer_that_ends_short_of_the_site_gets_a_warning(tmp_path):
    def warns(west):
        rows = "".join(f"{west + 20 * n},{900 * (-1) ** n},2\n" for n in range(200))
        found = assessed(places=from_file(tmp_path, "x,y,people\n" + rows))
        return any("cover every side" in warning for warning in found.warnings)

    assert (warns(600), warns(-600)) == (True, False)


def test_a_key_that_the_table_of_tags_overrules_is_pointed_out(shared):
    town = {"file": str(shared / "realdata" / "finnish_town.osm.pbf"), "people": 50}
    found = study(crs="EPSG:3067", stores=[store(x=496_500, y=6_710_900)], places=[town])
    assert any("`people` beside `file` is not used" in n.text for n in found.provenance.findings)


def test_a_file_that_is_listed_twice_gets_a_warning(tmp_path):
    homes = from_file(tmp_path, "x,y,people\n900,0,2\n")
    assert any("count twice" in warning for warning in assessed(places=homes * 2).warnings)
    assert not any("count twice" in warning for warning in assessed(places=homes).warnings)


SQUARE_MILE = 1.609344**2


def cell_with_density(tmp_path, header, density):
    text = f"x,y,cell,{header}\n2000,0,1000,{density}\n"
    return study(areas=from_file(tmp_path, text, columns={"density": header}))


@pytest.mark.parametrize(
    ("header", "km2"),
    [
        *(
            (h, SQUARE_MILE)
            for h in ("POP_SQMI", "POP10SQMI", "people per square mile", "d (/mi²)")
        ),
        *((h, SQUARE_MILE) for h in ("dens_mi_2020", "popPerSqMile", "Pop./sq. mi.")),
        *((h, SQUARE_MILE / 640) for h in ("pop_acre", "density (per acre)")),
        *((h, 0.01) for h in ("pop_ha", "persons per hectare", "pop_per_ha_2021", "d (1/ha)")),
        *((h, 1) for h in ("density", "POP_SQKM", "d (people/km2)", "d (km⁻²)", "density (2020)")),
        ("bosatte per daa", 1e-3),
        ("dens_sqft", 0.3048e-3**2),
        ("d (per m2)", 1e-6),
    ],
)
def test_a_density_is_for_the_area_that_its_header_names(tmp_path, header, km2):
    assert cell_with_density(tmp_path, header, 0.5).people.head_count == close(0.5 / km2)


def test_a_density_is_for_the_area_that_its_cell_names(tmp_path):
    assert cell_with_density(tmp_path, "density", "3 per ha").people.head_count == close(300)


@pytest.mark.parametrize("header", ["pop per 100 m2", "pop_per_cell", "PPSM", "d (1000/km2)"])
def test_a_density_for_an_unknown_area_is_refused(tmp_path, header):
    with pytest.raises(InputError, match=r"not known|scales"):
        cell_with_density(tmp_path, header, 5)


def test_a_density_is_no_head_count(tmp_path):
    text = "x,y,cell,POP_SQMI\n2000,0,1000,5\n"
    with pytest.raises(InputError, match="plain count"):
        study(areas=from_file(tmp_path, text, columns={"people": "POP_SQMI"}))
