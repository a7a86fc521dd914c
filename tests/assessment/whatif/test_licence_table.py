"""Each entry passes when typed in, beside any entries of the others; a little more does not."""

import itertools

import pytest
from sites import outdoors, place, store, study

from blastrisk import assess, load_study
from blastrisk.assessment.whatif.licence_table import licence_table

IGLOO = {"type": "earth-covered", "facing": 0, "volume": 500, "construction": "7-bar"}
SITES = {
    "by distance": {
        "stores": [store(**IGLOO, frequency=1e-6), store(name="M2", x=70, **IGLOO, frequency=1e-6)],
        "places": [place(600), place(0, -700)],
        "distances": {"rules": ["nato"], "gaps": "germany"},
    },
    "by a shared risk": {
        "stores": [store(frequency=1e-3), store(name="M2", x=900, frequency=1e-3)],
        "places": [outdoors(450)],
    },
    "by the F-N curve": {
        "stores": [store(frequency=1e-5), store(name="M2", x=900, frequency=1e-5)],
        "places": [outdoors(450, people=3000, most_exposed=0.01)],
        "criteria": {"set": "ffi-2020", "fn": [{"frequency": 1e-4, "slope": 2}]},
    },
}


def verdict(keys, held):
    """With each store typed as one division and quantity."""
    stores = [each | held[each["name"]] for each in keys["stores"]]
    return assess(study(**keys | {"stores": stores})).verdict


def entries_of(keys):
    entries = {}
    for each in licence_table(study(**keys)):
        entries.setdefault(each.store, []).append({"division": each.division, "neq": each.most})
    return entries


@pytest.mark.parametrize("name", SITES)
def test_the_table_holds_as_a_whole_and_no_entry_could_be_higher(name):
    keys = SITES[name]
    entries = entries_of(keys)
    for first, second in itertools.product(*entries.values()):
        assert verdict(keys, {"M1": first, "M2": second}) == "pass", (first, second)
    for one, other in (("M1", "M2"), ("M2", "M1")):
        for entry in (each for each in entries[one] if each["neq"] < 1e8):
            more = entry | {"neq": entry["neq"] * 1.01}
            beside = (verdict(keys, {one: more, other: each}) for each in entries[other])
            assert any(each != "pass" for each in beside), (one, entry)


def test_a_group_shares_one_amount():
    """Norway allows 7,786 kg in all at 440 m from a home."""
    stores = [store(group="A", frequency=1e-7), store(name="M2", y=-5, group="A", frequency=1e-7)]
    keys = {"stores": stores, "places": [place(440)], "distances": {"rules": ["norway"]}}
    entries = entries_of(keys)
    assert {each["neq"] for own in entries.values() for each in own} == {3892}
    for first, second in itertools.product(*entries.values()):
        assert verdict(keys, {"M1": first, "M2": second}) == "pass"


def test_it_stops_at_what_fits_and_says_what_it_cannot_assess():
    built = store(type="light", neq=1, volume=10)
    table = licence_table(study(stores=[built], places=[place(20_000)]))
    assert {(each.most, each.status) for each in table} == {(16_000, "assessment-ends")}
    unpeopled = licence_table(study(stores=[built]))
    assert {(each.most, each.provisional, each.status) for each in unpeopled} == {
        (0, 16_000, "incomplete")
    }


def test_the_example_depots_entries_pass_beside_the_worst_of_the_others(cli, tmp_path):
    cli("init", tmp_path / "depot", "--example", "depot")
    rows = cli("limit", tmp_path / "depot", "--by-division", "--json").json["licence"]
    assert len(rows) == 12 * 7
    depot = load_study(tmp_path / "depot")
    worst = {k: v for row in rows if row["division"] == "1.1" for k, v in row["edits"].items()}
    for row in rows[::11]:
        more = {f"stores.{row['store']}.neq": row["max_neq_kg"] * 1.002}
        assert assess(depot.with_values(worst | row["edits"])).verdict == "pass"
        assert assess(depot.with_values(worst | row["edits"] | more)).verdict != "pass"


def test_it_holds_beside_footprints_and_names_location_risk():
    house = {"name": "House", "people": 3, "footprint": [[300, 0], [312, 0], [312, 9], [300, 9]]}
    keys = {"stores": [store()], "places": [house], "criteria": {"set": "dsb"}}
    first = licence_table(study(**keys))[0]
    assert first.governed_by.startswith("House: location risk")
    assert verdict(keys, {"M1": {"neq": first.most}}) == "pass"
    assert verdict(keys, {"M1": {"neq": first.most * 1.05}}) == "fail"
