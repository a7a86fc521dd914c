import pytest
from sites import assessed, close, outdoors, place, store, study

import blastrisk

WAIVE_ALL = [{"store": "*", "site": "*", "reason": "Approved under licence 12/345"}]


def certain_death(frequency, party=3, **keys):
    return assessed(stores=[store(frequency=frequency)], places=[place(1, party=party)], **keys)


@pytest.mark.parametrize(("party", "limit"), [(1, 4e-5), (2, 3e-6), (3, 1e-6)])
def test_a_risk_at_its_limit_passes_and_just_over_it_fails(party, limit):
    thirds = {"a": 0.1, "b": 0.2, "c": 0.7}
    assert certain_death(limit, party, situations=thirds).verdict == "pass"
    assert certain_death(limit * 1.0001, party).verdict == "fail"


def test_a_pass_names_its_scope():
    found = assessed(places=[place(900)])
    assert (found.verdict, found.scope) == (
        "pass",
        "individual risk only; no legal distances checked",
    )
    checked = assessed(places=[place(900)], distances={"rules": ["nato"]})
    assert checked.scope == "individual risk only; legal distances by nato"


@pytest.mark.parametrize("places", [[], [place(10, people=0)]])
def test_a_study_with_no_people_is_incomplete_whatever_is_waived(places):
    assert assessed(places=places, waivers=WAIVE_ALL).verdict == "incomplete"


def test_an_empty_building_over_the_limit_is_left_out_with_a_warning():
    found = assessed(places=[place(100, people=0, name="Ruin"), place(900)])
    assert found.verdict == "pass"
    assert any("Nobody is counted at Ruin" in warning for warning in found.warnings)


def test_a_party_without_a_limit_is_not_assessed_until_waived():
    swiss = {"criteria": {"set": "switzerland"}}
    assert certain_death(1e-9, party=1, **swiss).verdict == "incomplete"
    waived = certain_death(1e-9, party=1, waivers=WAIVE_ALL, **swiss)
    assert waived.verdict == "pass"
    assert any("licence 12/345" in warning for warning in waived.warnings)
    assert not any("clears nothing" in warning for warning in waived.warnings)


def test_a_waiver_may_name_a_range():
    template = [[-300, -100], [300, -100], [300, 2000], [-300, 2000]]
    lane = {"name": "Lane", "aim": [0, 500], "template": template, "firing_point": [0, 0]}
    keys = {"stores": [], "ranges": [lane | {"rounds": 1, "ammunition": "inert"}]}
    keys["places"] = [place(30, 1900, name="Hut")]
    assert assessed(**keys).verdict == "incomplete"
    waiver = {"store": "Lane", "site": "Hut", "reason": "Behind the stop butt"}
    assert assessed(waivers=[waiver], **keys).verdict == "pass"


def test_a_waiver_never_clears_a_failure():
    found = certain_death(1e-4, waivers=WAIVE_ALL)
    assert found.verdict == "fail"
    assert any("clears nothing" in warning for warning in found.warnings)


def test_a_broken_distance_fails_a_site_whose_risk_is_low():
    found = assessed(
        stores=[store(frequency=1e-9)], places=[place(450)], distances={"rules": ["norway"]}
    )
    assert found.verdict == "fail"
    assert "450 m" in found.reasons[0]


def test_debris_above_500_tonnes_is_not_assessed():
    far = [place(20_000)]
    assert assessed(stores=[store(neq="500 t")], places=far).verdict == "pass"
    assert assessed(stores=[store(neq="501 t")], places=far).verdict == "incomplete"
    pair = [store(neq="300 t", group="g"), store(name="M2", x=900, neq="300 t", group="g")]
    assert assessed(stores=pair, places=far).verdict == "incomplete"
    assert assessed(stores=[store(neq="501 t")], places=[place(500)]).verdict == "fail"


def test_leaving_out_debris_is_the_users_choice_and_is_said_first():
    found = assessed(places=[outdoors(150)], models={"debris": "none"})
    assert found.verdict == "pass"
    assert any(each.severity == "warning" and "left out" in each.text for each in found.findings)


def test_it_is_said_which_debris_model_governs_and_what_the_other_gives():
    found = assessed(stores=[store(type="light", volume=400)], places=[outdoors(400)])
    assert found.governing.model.name == "fragment-distance"
    assert found.governing.by_debris_model["swiss"] == close(1e-4 * 8.349e-5, 1e-3)
    assert "an assumed model decides" in found.warnings[0]
    indoors = assessed(places=[place(100)]).governing
    assert (indoors.cause, indoors.model.name) == ("blast", "amrisk-normal-building")


def test_a_thinned_crowd_gets_a_warning():
    def warns(people, presence):
        found = assessed(places=[place(900, people=people, presence=presence)])
        return any("full or empty" in warning for warning in found.warnings)

    assert [warns(51, 0.1), warns(50, 0.1), warns(51, 0.5), warns(51, 0)] == [
        True,
        False,
        False,
        False,
    ]


def test_the_library_refuses_what_it_cannot_use():
    with pytest.raises(blastrisk.InputError, match="load_study"):
        blastrisk.assess("study.toml")
    with pytest.raises(blastrisk.InputError, match='Did you mean "debris"'):
        blastrisk.assess(study()).only(cause="debri")


def first_page(found):
    return " ".join(each.text for each in found.findings if each.severity == "warning")


def test_a_pass_that_rests_on_little_time_there_says_so():
    visited = assessed(places=[place(200, most_exposed=0.001, name="School")])
    assert visited.verdict == "pass"
    assert "School would be over the limit" in first_page(visited)
    consistent = assessed(places=[place(200, most_exposed=0.001, presence=0.001)])
    assert "would be over" not in first_page(consistent)
    road = {"path": [[-99, 20], [99, 20]], "traffic": 900, "speed": "9 m/s", "passes": 0}
    far = road | {"path": [[-99, 900], [99, 900]]}
    assert "`passes` of 0" in first_page(assessed(routes=[far]))


@pytest.mark.parametrize(
    ("presence", "most_exposed", "verdict"),
    [
        (1, 0, "incomplete"),
        ({"day": 0.5, "night": 1}, {"day": 0, "night": 1}, "incomplete"),
        ({"day": 0, "night": 1}, {"day": 0, "night": 1}, "pass"),
        (1, {"day": 0, "night": 1}, "pass"),
    ],
)
def test_people_who_are_counted_by_day_must_be_judged_by_day(presence, most_exposed, verdict):
    by_day = {"situations": {"day": 0.5, "night": 0.5}, "stores": [store(during=["day"])]}
    times = {"presence": presence, "most_exposed": most_exposed}
    assert assessed(**by_day, places=[{"x": 0, "y": 20, "people": 4} | times]).verdict == verdict
    traffic = {k: 900 * v for k, v in presence.items()} if presence != 1 else 900
    road = {"path": [[-99, 20], [99, 20]], "speed": "0.1 m/s", "traffic": traffic}
    assert assessed(**by_day, routes=[road | {"passes": most_exposed}]).verdict == verdict


@pytest.mark.parametrize("piece", [198, 11])
@pytest.mark.parametrize("frequency", [1e-4, 1e-3, 1e-2, 1e-1])
def test_a_route_with_no_passes_is_incomplete_just_where_a_daily_pass_fails(frequency, piece):
    road = [
        {"path": [[x, 20], [x + piece, 20]], "traffic": 900, "speed": "9 m/s"}
        for x in range(-99, 99, piece)
    ]
    stores = [store(frequency=frequency)]
    daily, never = (
        assessed(stores=stores, routes=[each | {"passes": passes} for each in road]).verdict
        for passes in (1, 0)
    )
    # 22 s a day where death is nearly certain gives 2.5e-4 of the frequency.
    assert (daily, never) == (("fail", "incomplete") if frequency > 4e-3 else ("pass", "pass"))


def test_a_scope_does_not_claim_rules_of_which_none_applies():
    found = assessed(places=[place(900)], distances={"rules": ["western-australia-an"]})
    assert found.scope == "individual risk only; no legal distance of western-australia-an applies"


def test_a_stores_building_and_door_are_conditions():
    igloo = store(type="earth-covered", construction="7-bar", size=[20, 8], facing=135)
    (said, *_) = assessed(stores=[igloo], places=[place(900)]).conditions
    assert "(earth-covered, 7-bar, 20 × 8 m, door facing 135° from true north)" in said


def test_a_verdict_that_turns_under_an_unsuited_model_says_so():
    keys = {"format": 2, "stores": [store(type="heavy", neq=500, volume=100)]}
    said = assessed(places=[outdoors(250)], **keys).sensitivity.models_text
    assert 'But the model "swiss" gives far too little for brick and concrete.' in said


def test_an_absence_that_earns_credit_is_a_condition():
    away = {"day": 0, "night": 1}
    found = assessed(situations={"day": 0.5, "night": 0.5}, places=[place(900, most_exposed=away)])
    assert 'During "day", nobody is at At 900, 0.' in found.conditions


@pytest.mark.parametrize(
    ("models", "uncertain", "said"),
    [
        ({}, {"target": "stores.M1.neq", "uniform": [8, 12]}, "far from the stated 10,000 kg"),
        ({"debris": "swiss"}, {"target": "models.fragment_decay", "uniform": [4, 6]}, "nothing"),
    ],
)
def test_an_uncertain_input_that_cannot_be_meant_gets_a_warning(models, uncertain, said):
    uncertainty = {"samples": 16, "inputs": [uncertain]}
    assert said in first_page(assessed(places=[place(900)], models=models, uncertainty=uncertainty))


@pytest.mark.parametrize(("distance", "verdict"), [(1700, "incomplete"), (1800, "pass")])
def test_no_waiver_holds_within_the_last_distance_of_a_table(distance, verdict):
    """NATO's ends at 500 t, with 22.2·Q^⅓ = 1,763 m."""
    keys = {"distances": {"rules": ["nato"]}, "waivers": WAIVE_ALL, "places": [place(distance)]}
    assert assessed(stores=[store(neq="501 t", frequency=1e-8)], **keys).verdict == verdict


@pytest.mark.parametrize(
    ("second", "verdict"),
    [([[-900, 410], [900, 410]], "fail"), ([[900, 400], [920, 400]], "pass")],
)
def test_carriageways_side_by_side_are_classed_by_their_traffic_together(second, verdict):
    """From 5,000 a day NATO asks 549 m, and under that 368 m."""
    road = {"name": "E6", "traffic": 3000, "speed": "80 km/h"}
    routes = [road | {"path": [[-900, 400], [900, 400]]}, road | {"path": second}]
    assert assessed(routes=routes, distances={"rules": ["nato"]}).verdict == verdict


def test_scenarios_far_under_the_licence_get_a_warning():
    forgotten = store(scenarios=[{"neq": 10, "share": 1}])
    assert "far under the licensed" in first_page(assessed(stores=[forgotten], places=[place(300)]))


def test_the_verdict_is_the_worst_severity_and_a_waiver_names_a_code():
    keys = {"stores": [store(neq="600 t")], "places": [place(9000)]}
    (gap,) = [each for each in assessed(**keys).findings if each.decides]
    assert (gap.code, gap.severity, gap.subject) == ("debris-past-table", "incomplete", "M1")
    waiver = {"finding": gap.code, "reason": "Open sea"}
    for more, verdict in (({}, "pass"), ({"site": "M1"}, "pass"), ({"site": "M2"}, "incomplete")):
        found = assessed(**keys, waivers=[waiver | more])
        assert found.verdict == verdict
        assert ("clears nothing" in " ".join(found.warnings)) == (verdict != "pass")
    assert assessed(**keys | {"places": [place(90)]}, waivers=[waiver]).verdict == "fail"
