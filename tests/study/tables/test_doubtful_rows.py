"""A row or cell that could not be taken at its word must not leave a pass behind."""

import numpy as np
import pytest
import shapely
from small_studies import STORE, fault, notices, study_with, write, write_layer

from blastrisk.assessment.outcome import evaluate

X, Y = 500_000, 6_650_000
OPEN = STORE | {"type": "open", "neq": "2 t", "x": X, "y": Y}
EMPTY = {key: value for key, value in OPEN.items() if key != "neq"}
HOUSES = ("name,x,y,people", f"West,{X - 2000},{Y},5", f"Far,{X - 3000},{Y},2")
FAR_HOUSE = {"x": X + 9000, "y": Y, "people": 2}


def loaded(folder, **keys):
    return study_with(
        folder, **{"crs": "EPSG:25832", "stores": [OPEN], "places": [FAR_HOUSE]} | keys
    )


def gaps(folder, **keys):
    return [each.code for each in evaluate(loaded(folder, **keys)).gaps]


def listed(folder, *lines, name="rows.csv", **keys):
    return [{"file": write(folder, name, *lines)} | keys]


def stock(folder, header, *cells, division="1.3", **keys):
    rows = (f"M1,{n},100,{cell}" for n, cell in enumerate(cells, 1))
    items = listed(folder, f"store,count,neq,{header}", *rows, **keys)
    return {"stores": [EMPTY | {"division": division}], "items": items}


@pytest.mark.parametrize("header", ["Hazard division", "Hazard class", "HD", "H.D.", "HCC"])
def test_the_usual_headers_give_the_division(tmp_path, header):
    (store,) = loaded(tmp_path, **stock(tmp_path, header, "1.1D", "1.3C")).stores
    assert dict(store.stock) == {"1.1": 100, "1.3": 200}


@pytest.mark.parametrize(
    ("header", "cells", "is_gap"),
    [
        ("Klasse", ["1.1D", "1.3C"], True),
        ("Klasse", ["1.1", "1.3"], True),
        ("Hazard class", ["1.1D", "inert", "inert"], True),
        ("Hazard class", ["1", "1"], False),
        ("Weight", ["1.2", "8", "43"], False),
        ("Weight (kg)", ["1.2", "1.5"], False),
    ],
)
def test_an_unused_column_of_divisions(tmp_path, header, cells, is_gap):
    assert gaps(tmp_path, **stock(tmp_path, header, *cells)) == ["division-not-used"] * is_gap
    assert gaps(tmp_path, **stock(tmp_path, header, *cells, columns={"division": ""})) == []


@pytest.mark.parametrize(("other", "is_gap"), [("1.3C", False), ("1.1D", True)])
def test_a_second_column_of_divisions_counts_if_it_disagrees(tmp_path, other, is_gap):
    keys = stock(tmp_path, "division,Code", f"1.3,{other}")
    assert gaps(tmp_path, **keys) == ["division-not-used"] * is_gap


@pytest.mark.parametrize(("division", "is_gap"), [("1.4", True), ("1.3", True), ("1.1", False)])
def test_an_empty_division_among_filled_ones(tmp_path, division, is_gap):
    keys = stock(tmp_path, "division", "", "1.3C", division=division)
    assert gaps(tmp_path, **keys) == ["division-not-given"] * is_gap
    keys["items"][0]["division"] = "1.4"
    assert gaps(tmp_path, **keys) == []


def test_neq_beside_a_file_of_stores_with_items(tmp_path):
    rows = "name,x,y", f"M1,{X},{Y}", f"M2,{X + 900},{Y}"
    items = [{"store": "M1", "count": 10, "neq": 100}]
    keys = {"type": "open", "frequency": 1e-4}
    alone = listed(tmp_path, *rows[:2], neq="4 t", **keys)
    assert "both `neq` and items" in fault(tmp_path, crs="EPSG:25832", stores=alone, items=items)
    for neq, expected in (("4 t", ["neq-not-used"]), ("1 t", [])):
        stores = listed(tmp_path, *rows, neq=neq, **keys)
        assert gaps(tmp_path, stores=stores, items=items) == expected


@pytest.mark.parametrize(
    "row", ["North farm,,,", "North farm", "All Saints church,,,", "Haus am See", "Mill (is new)"]
)
def test_an_unfinished_last_row_of_people(tmp_path, row):
    places = listed(tmp_path, *HOUSES, row, "Source: the council")
    assert gaps(tmp_path, places=places) == ["rows-without-position"]
    assert "unfinished, with no numbers (row 4" in notices(loaded(tmp_path, places=places))


@pytest.mark.parametrize(
    ("section", "lines", "keys"),
    [
        ("items", ["store,name,count,neq,division", "M1,Shell,9,8,1.1", "M1,Bombs,,,"], {}),
        ("stores", ["name,x,y", f"M1,{X},{Y}", "M2,,"], {"type": "open", "neq": 9, "frequency": 0}),
        ("clouds", ["name,x,y,volume", f"A,{X},{Y},90", "B,,,"], {"strength": 5, "frequency": 0}),
        (
            "ranges",
            ["name,aim_x,aim_y,rounds", f"Lane 1,{X},{Y},10", "Lane 2,,,"],
            {"template": shapely.box(X - 99, Y - 99, X + 99, Y + 99).wkt, "vulnerable_area": 1},
        ),
        (
            "transports",
            ["name;wkt;trips", f"Out;LINESTRING ({X} {Y}, {X + 99} {Y});5", "Back;;"],
            {"neq": 9, "frequency_per_km": 1e-9},
        ),
    ],
)
def test_an_unfinished_or_misplaced_source(tmp_path, section, lines, keys):
    header, whole, unfinished = lines

    def is_gap(*rows):
        stores = {"stores": [EMPTY] if section == "items" else []}
        found = gaps(tmp_path, **stores | {section: listed(tmp_path, *rows, **keys)})
        return "sources-left-out" in found

    assert not is_gap(header, whole)
    assert is_gap(header, whole, unfinished)
    assert is_gap(whole, header, whole)


@pytest.mark.parametrize(
    ("above", "below"),
    [
        ("Homes near the quarry", "Total,,,7"),
        ("Date:,2024,12,", "Source: survey, 2024"),
        ("Project,4711,Revision,2", "All figures are estimates"),
        ("Neighbours,2024,,", "Checked by J. Smith"),
        ("1,2,3,4", "Prepared by,J. Smith,,"),
        ("Total,,,7", "Coordinates in UTM 32"),
        ("", "\nHead counts from the council"),
        ("", "* second home"),
        ("", "-----"),
    ],
)
def test_titles_notes_and_totals_need_no_waiver(tmp_path, above, below):
    assert gaps(tmp_path, places=listed(tmp_path, above, *HOUSES, below)) == []


def test_a_house_above_the_header(tmp_path):
    places = listed(tmp_path, "Homes", f"North farm,{X},{Y + 300},4", *HOUSES)
    assert gaps(tmp_path, places=places) == ["rows-without-position"]


@pytest.mark.parametrize("position", [(0, 0), (Y, X), (X // 10, Y), (X, Y // 10)])
def test_a_house_with_a_slip_in_its_coordinates(tmp_path, position):
    places = listed(tmp_path, *HOUSES, "North farm,{},{},4".format(*position))
    assert gaps(tmp_path, places=places) == ["rows-astray"]
    layer = write_layer(tmp_path, "a.gpkg", shapely.points([(X + 2000, Y), position]), "EPSG:25832")
    assert gaps(tmp_path, places=[{"file": layer, "people": 2}]) == ["rows-astray"]


def test_many_swapped_rows(tmp_path):
    swapped = (f"H{n},{Y + n},{X},2" for n in range(20))
    assert gaps(tmp_path, places=listed(tmp_path, *HOUSES, *swapped)) == ["rows-astray"]


def test_a_layer_that_reaches_far_is_no_fault(tmp_path):
    towns = [f"T{n},{X},{Y + 30_000 * n},90" for n in range(1, 20)]
    island = [f"I{n},{X + 100 * n},{Y + 1_500_000},2" for n in range(8)]
    assert gaps(tmp_path, places=listed(tmp_path, *HOUSES, *towns, *island)) == []
    with_slip = listed(tmp_path, *HOUSES, *towns, *island, "Farm,0,0,2")
    assert gaps(tmp_path, places=with_slip) == ["rows-astray"]


@pytest.mark.parametrize(
    "keys", [{"distances": {"rules": ["nato"]}}, {"criteria": {"set": "ours.toml"}}]
)
def test_an_empty_kind_counts_just_where_a_school_would_fail(tmp_path, keys):
    limits = ('kinds = ["vulnerable"]\nlimit = 1e-9', "limit = 1e-4")
    tables = (f"[[individual]]\nparties = [3]\n{each}" for each in limits)
    write(tmp_path, "ours.toml", 'title = "Ours"', 'source = "A test"', *tables)

    def outcome(distance, kind):
        rows = f"School,{X + distance},{Y},1,{kind}", f"Farm,{X - 5000},{Y},2,dwelling"
        places = listed(tmp_path, "name,x,y,people,kind", *rows)
        return evaluate(loaded(tmp_path, places=places, **keys))

    seen = set()
    for distance in np.geomspace(150, 3000, 14).round():
        home, school = (outcome(distance, kind).verdict for kind in ("dwelling", "vulnerable"))
        blank = outcome(distance, "")
        assert blank.verdict == (home if home == school else "incomplete")
        assert "empty for School" in notices(blank.study, prominent=True)
        seen.add(blank.verdict)
    assert {"pass", "incomplete"} <= seen
