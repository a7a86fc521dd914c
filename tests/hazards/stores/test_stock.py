"""What a store holds: nitrate, fireworks, compatibility groups, and stock that cannot fit."""

import pytest
from sites import assessed, close, outdoors, place, store, study

from blastrisk import InputError, assess
from blastrisk.assessment.whatif.limits import find_limits

NITRATE = store(neq=None, division="5.1", mass="200 t", tnt_equivalence="ammonium-nitrate")
FAR = [place(9000)]


def deciding(**keys):
    return [each.code for each in assessed(**keys).findings if each.decides]


def test_nitrate_explodes_as_its_equivalent_and_is_licensed_by_its_own_mass():
    people = [outdoors(500), place(700)]
    found = assessed(stores=[NITRATE], places=people)
    equal = assessed(stores=[store(neq="64 t", division="1.5", contents="uncased")], places=people)
    assert found.places.individual_risk == close(equal.places.individual_risk)
    assert "200,000 kg of ammonium nitrate" in found.conditions[0]
    assert "toxic fumes" in " ".join(found.warnings)
    built = study(stores=[NITRATE], places=people)
    (limit,) = find_limits(built).alone
    assert assess(built.with_values({"stores.M1.mass": limit.most})).verdict == "pass"
    with pytest.raises(InputError, match="neq"):
        built.with_values({"stores.M1.neq": "1 t"})


@pytest.mark.parametrize(
    ("wrong", "said"),
    [
        ({"tnt_equivalence": None}, "no TNT equivalence"),
        ({"tnt_equivalence": "anfo"}, "is an explosive"),
        ({"mass": None, "neq": "200 t"}, "own `mass`"),
        ({"division": "1.5"}, "Only division 5.1"),
    ],
)
def test_nitrate_in_disguise_is_refused(wrong, said):
    with pytest.raises(InputError, match=said):
        study(stores=[NITRATE | wrong])


def test_confined_fireworks_need_a_scenario_of_mass_explosion():
    fireworks = store(type="light", division="1.3G", contents="fireworks")
    assert deciding(stores=[fireworks], places=FAR) == ["fireworks-may-mass-explode"]
    assert deciding(stores=[fireworks | {"type": "open"}], places=FAR) == []
    cases = [{"share": 0.9}, {"share": 0.1, "division": "1.1"}]
    mixed, whole = (
        assessed(stores=[fireworks | keys], places=[outdoors(600)])
        for keys in ({"scenarios": cases}, {"division": "1.1"})
    )
    assert mixed.expected_fatalities == close(0.1 * whole.expected_fatalities, 1e-6)


def test_handling_is_typed_as_operations_and_a_chance_for_each():
    (typed,) = study(stores=[store(frequency={"operations": 52, "chance": 1e-6})]).stores
    assert typed.frequency.at(1) == close(52e-6)
    found = assessed(stores=[store(frequency="purple-book-store")], places=FAR)
    assert "written from memory" in " ".join(found.warnings)


def test_stock_that_cannot_fit_is_incomplete():
    def held(neq):
        return deciding(stores=[store(type="light", volume=10, neq=neq)], places=FAR)

    assert (held("16 t"), held("100 t")) == ([], ["stock-does-not-fit"])


def test_someone_within_ten_metres_of_division_1_4_is_not_assessed():
    stores = [store(neq="20 t", division="1.4S")]
    assert [deciding(stores=stores, places=[place(x)]) for x in (9, 11)] == [["near-1.4"], []]


@pytest.mark.parametrize(
    ("letters", "code"),
    [("DE", None), ("DS", None), ("DB", "groups-need-approval"), ("DL", "groups-forbidden")],
)
def test_compatibility_groups_are_kept_and_checked(letters, code):
    items = [{"store": "M1", "count": 1, "neq": 100, "division": f"1.1{each}"} for each in letters]
    found = assessed(stores=[store(neq=None)], items=items, places=FAR)
    assert [each.code for each in found.findings if "groups" in each.code] == [code] * bool(code)
    assert f"group {', '.join(sorted(letters))}" in found.conditions[0]


@pytest.mark.parametrize(("held", "is_advised"), [("1.1D", True), ("1.1B", False), ("1.1", False)])
def test_no_move_mixes_groups(held, is_advised):
    stores = [store(division="1.1D"), store(name="M2", x=9000, neq=100, division=held)]
    options = assessed(stores=stores, places=[outdoors(400, 270)]).remedies.options
    assert any(each.change.kind == "move stock" for each in options) == is_advised
