"""Waivers, violations that are accepted on risk, and gaps filled from another rule set."""

import pytest
from sites import assessed, place, store, study

from blastrisk import InputError
from blastrisk.assessment.whatif.licence_table import licence_table
from blastrisk.assessment.whatif.limits import find_limits

EVERYTHING = {"store": "*", "site": "*", "reason": "The tables lack it"}
# NATO has no distance between heavy stores, nor from one to a workshop.
HEAVY = {
    "stores": [store(type="heavy"), store(name="M2", x=200, type="heavy")],
    "places": [place(-300, name="Shop", kind="workshop", party=1)],
    "distances": {"rules": ["nato"]},
}
ACCEPTED = {
    "store": "M1",
    "site": "Farm",
    "accept_risk": True,
    "up_to": "12 t",
    "approved_by": "Base commander",
    "expires": "2028-06-30",
    "reason": "Until the new igloo is built",
}


def statuses(**keys):
    pairs = assessed(**keys).outcome.distances
    return {
        (kind == "store", status)
        for kind, status in zip(pairs.site_kind, pairs.status, strict=True)
    }


def near_a_farm(neq="10 t", frequency=1e-6, waiver=ACCEPTED, **keys):
    """Norway asks 22.2·Q^⅓ to a home: 478 m for 10 t, and 440 m for 7,786 kg."""
    usual = {"distances": {"rules": ["norway"]}, "places": [place(440, name="Farm")]}
    return {"stores": [store(neq=neq, frequency=frequency)], "waivers": [waiver]} | usual | keys


def test_a_waiver_can_be_narrowed_to_pairs_of_stores_or_to_a_rule_set():
    narrowed = statuses(**HEAVY, waivers=[EVERYTHING | {"between_stores": True}])
    assert narrowed == {(True, "waived"), (False, "not assessed")}
    both = HEAVY | {"distances": {"rules": ["nato", "norway"]}}
    assert (True, "not assessed") in statuses(**both, waivers=[EVERYTHING | {"rules": "norway"}])
    assert (True, "not assessed") not in statuses(**both, waivers=[EVERYTHING | {"rules": "nato"}])


def test_gaps_are_filled_from_a_named_set_and_marked():
    found = assessed(**HEAVY | {"distances": {"rules": ["nato"], "gaps": "germany"}})
    assert not found.outcome.distances.counts["not assessed"]
    assert set(found.outcome.distances.filled_from) == {"germany"}
    assert "taken from germany" in " ".join(found.warnings)


def test_a_waiver_lifts_no_limit_past_a_table_or_the_building():
    keys = {"places": [place(20_000)], "distances": {"rules": ["atf"]}, "waivers": [EVERYTHING]}
    (limit,) = find_limits(study(**keys)).alone
    assert (limit.status, limit.most) == ("assessment-ends", 136_000)  # 300,000 lb, rounded down.
    (limit,) = find_limits(study(stores=[store(type="light", neq=1, volume=10)], **keys)).alone
    assert limit.most == 16_000


def test_an_accepted_violation_passes_and_says_on_what_terms():
    found = assessed(**near_a_farm())
    assert (found.verdict, found.outcome.distances.status[0]) == ("pass", "accepted")
    (said,) = [each.text for each in found.findings if each.code == "risk-accepted"]
    for part in ("Base commander", "2028-06-30", "12,000 kg", "7,780 kg that would comply"):
        assert part in said
    assert find_limits(study(**near_a_farm())).alone[0].most == 12_000


@pytest.mark.parametrize(
    "change", [{"neq": "13 t"}, {"frequency": 1e-2}, {"models": {"debris": "none"}}]
)
def test_an_acceptance_is_void_past_its_quantity_or_without_the_risk_met(change):
    found = assessed(**near_a_farm(**change))
    assert found.outcome.distances.status[0] == "violated"
    assert "accepts nothing" in " ".join(found.warnings)


@pytest.mark.parametrize("wrong", [{"site": "*"}, {"up_to": None}, {"accept_risk": None}])
def test_an_acceptance_needs_its_terms(wrong):
    with pytest.raises(InputError):
        study(**near_a_farm(waiver=ACCEPTED | wrong))


def test_germanys_rule_on_the_store_itself_fails_it_and_limits_it():
    built = store(type="heavy", neq="2 t", barricaded=True)
    keys = {"stores": [built], "places": [place(3000)], "distances": {"rules": ["germany"]}}
    assert "must be earth-covered" in assessed(**keys).reasons[0]
    assert find_limits(study(**keys)).alone[0].most == 1000


def test_finland_leaves_ten_homes_within_class_b_open():
    """For 8,000 kg, class C needs 440 m and class B 600 m."""
    keys = {"stores": [store(neq="8 t", frequency=1e-7)], "distances": {"rules": ["finland"]}}
    homes = [place(500, 5 * number, people=2) for number in range(10)]
    assert [assessed(**keys, places=homes[:n]).verdict for n in (9, 10)] == ["pass", "incomplete"]


def test_frances_zones_count_each_person_once():
    """For 1,000 kg with no projections the zones end at 50, 80, 150, 220 and 440 m."""
    stores = [store(neq="1 t", contents="uncased")]
    places = [place(x, people=x) for x in (40, 100, 140, 400, 500)]
    found = assessed(stores=stores, places=places, distances={"rules": ["france"]})
    assert [each.people for each in found.legal_zones] == [40, 0, 240, 0, 400]


def test_a_waived_distance_does_not_hide_that_stores_may_set_each_other_off():
    def gaps(apart):
        stores = [store(type="heavy"), store(name="M2", x=apart, type="heavy")]
        keys = HEAVY | {"stores": stores, "waivers": [EVERYTHING]}
        return {each.code for each in assessed(**keys).outcome.gaps}

    # 4.8·Q^⅓ is 103 m for 10 t.
    assert (gaps(100), gaps(106)) == ({"may-set-off"}, set())


def test_a_violation_is_not_accepted_for_two_places_of_one_name():
    twins = [place(440, name="Farm"), place(-200, name="Farm")]
    with pytest.raises(InputError, match='2 sites have the name "Farm"'):
        study(**near_a_farm(places=twins))


def test_limits_say_when_they_count_on_an_accepted_violation():
    accepted = study(**near_a_farm())
    terms = "towards Farm that is accepted on risk, up to 12,000 kg and until 2028-06-30"
    assert terms in " ".join(find_limits(accepted).alone[0].notes)
    rests_on = {each.division: terms in each.rule for each in licence_table(accepted)}
    assert (rests_on["1.1"], rests_on["1.4"]) == (True, False)


def test_a_pass_gives_an_accepted_violation_among_its_reasons():
    found = assessed(**near_a_farm(places=[place(440, name="Farm"), place(2000)]))
    assert found.verdict == "pass"
    assert found.reasons[1:] == (
        "Legal distance broken, but accepted on risk: M1 to Farm (norway) is 440 m, "
        "where 478 m is required.",
    )
