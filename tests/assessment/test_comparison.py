from dataclasses import replace

import numpy as np
import pyproj
from sites import assessed, close, place, store

from blastrisk.assessment.comparison import Compared, compare, compare_results
from blastrisk.assessment.comparison.shifts import RowList, matched
from blastrisk.assessment.comparison.study_comparison import Difference

NORWAY = {"distances": {"rules": ["norway"]}}


def trends(comparison):
    return {shift.name: shift.trend for shift in comparison.shifts}


def pairs(first, second, is_whole=True):
    lists = (
        RowList(
            np.array([n for n, _ in rows], object), np.array([(x, 0.0) for _, x in rows]), is_whole
        )
        for rows in (first, second)
    )
    return set(zip(*(each.tolist() for each in matched(*lists, True)), strict=True))


def test_a_study_does_not_differ_from_itself():
    one = assessed(places=[place(300), place(300), place(400)])
    found = compare(one, one)
    assert (found.inputs, found.notes, found.counts["same"]) == ((), (), 3)


def test_half_the_frequency_halves_every_risk():
    road = {"name": "Road", "path": [[200, -900], [200, 900]], "traffic": 100, "speed": "50 km/h"}
    keys = {"places": [place(300), place(400)], "routes": [road]}
    found = compare(assessed(**keys), assessed(stores=[store(frequency=5e-5)], **keys))
    assert [shift.ratio for shift in found.shifts] == close([0.5] * 3)
    assert found.counts["lower"] == 3
    assert [(each.section, each.name, each.key) for each in found.inputs] == [
        ("stores", "M1", "frequency")
    ]


def test_another_name_does_not_hide_other_situations():
    a, b = (
        assessed(name=str(day), situations={"day": day, "night": 1 - day}) for day in (0.2, 0.4)
    )
    assert [each.key for each in compare(a, b).inputs] == ["name", "situations"]


def test_the_same_quantity_in_other_words_is_no_difference():
    spelt_out = assessed(stores=[store(neq=10_000, division="1.1")])
    assert compare(assessed(), spelt_out).inputs == ()


def test_a_moved_store_has_gainers_and_losers():
    west, east = place(-450, name="West"), place(450, name="East")
    a = assessed(places=[west, east, place(900, name="Old")])
    b = assessed(stores=[store(x=150)], places=[east, west, place(0, 900, name="New")])
    found = compare(a, b)
    assert trends(found) == {"East": "higher", "West": "lower", "New": "added", "Old": "removed"}
    assert Difference("places", "Old", "", "present", None) in found.inputs
    assert (found.shifts[0].a.is_over, found.shifts[0].b.is_over) == (False, True)


def test_namesakes_are_matched_by_where_they_stand():
    first = [("House", 0), ("House", 20), ("House", 40), ("House", 5000)]
    second = [("House", 43), ("House", 0), ("House", 9000)]
    assert pairs(first, second) == {(0, 1), (2, 0), (1, -1), (3, -1), (-1, 2)}


def test_names_that_are_row_numbers_follow_the_spot():
    first = [("row 1", 0), ("row 2", 20), ("row 3", 40)]
    assert pairs(first, [("row 1", 20), ("row 2", 40)]) == {(0, -1), (1, 0), (2, 1)}


def test_rows_that_are_wholly_alike_keep_their_order():
    flats = [("Flat", 7)] * 30
    assert pairs(flats, flats) == {(row, row) for row in range(30)}


def test_a_name_is_followed_far_only_if_it_is_known_to_be_unique():
    assert pairs([("Hut", 0)], [("Hut", 800)]) == {(0, 0)}
    assert pairs([("Hut", 0)], [("Hut", 800)], is_whole=False) == {(0, -1), (-1, 0)}


def test_a_row_missing_from_a_cut_list_is_unknown():
    whole = Compared.of(assessed(places=[place(300), place(900, name="Far")]))
    cut = Compared.of(assessed(places=[place(300)]))
    cut = replace(cut, rows={**cut.rows, "places": replace(cut.rows["places"], left_out=1)})
    for found in (compare_results(whole, cut), compare_results(cut, whole)):
        assert trends(found)["Far"] == "unknown"
        assert "unknown, not zero" in found.notes[0]


def test_one_site_in_two_coordinate_systems_is_the_same():
    def side(crs):
        convert = pyproj.Transformer.from_crs(25832, crs, always_xy=True).transform
        x, y = convert(600_000, 6_650_000)
        homes = [place(*convert(600_000 + east, 6_650_000), name="Home") for east in (300, 340)]
        return assessed(
            crs=f"EPSG:{crs}", stores=[store(x=x, y=y)], places=homes[:: 1 if crs % 2 else -1]
        )

    found = compare(side(25832), side(25833))
    assert found.counts["same"] == len(found.shifts) == 2


def test_sites_on_different_ground_share_no_frame():
    real = assessed(crs="EPSG:25832", stores=[store(x=500_000, y=6_650_000)])
    far = assessed(crs="EPSG:25832", stores=[store(x=500_000, y=6_000_000)])
    assert compare(real, assessed()).frame is None
    assert compare(real, far).frame is None


def test_a_distance_is_not_cleared_by_dropping_its_rules():
    broken = assessed(places=[place(420, name="Farm")], **NORWAY)
    cured = assessed(stores=[store(neq=100)], places=[place(420, name="Farm")], **NORWAY)
    assert (
        compare(broken, cured).cleared == compare(cured, broken).new == (("norway", "M1", "Farm"),)
    )
    unchecked = compare(broken, assessed(places=[place(420, name="Farm")]))
    assert unchecked.cleared == ()
    assert "do not cover the same checks" in unchecked.notes[0]
