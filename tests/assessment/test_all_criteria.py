from sites import assessed, close, place, store


def outcomes(assessment):
    return {each.name: each.outcome for each in assessment.all_criteria.sets}


def test_one_risk_against_every_set():
    found = assessed(stores=[store(frequency=2e-6)], places=[place(1)])
    assert outcomes(found) == {
        "ffi-2020": "fail",
        "norway-defence": "fail",
        "netherlands": "fail",
        "carter": "fail",
        "dsb": "fail",
        "ddesb": "fail",
        "voluntariness": "fail",
        "uk-hse": "ALARP",
        "andoya": "pass",
        "switzerland": "pass",
        "norway-offshore": "not assessed",
        "us-range": "not assessed",
    }
    first, *others = found.all_criteria.sets
    assert (first.name, first.is_chosen, first.deciding.ratio) == ("ffi-2020", True, close(2))
    assert not any(each.is_chosen for each in others)


def test_an_altered_set_stands_beside_the_plain_one():
    criteria = {"set": "switzerland", "fn": {"frequency": 1e-6, "slope": 1}}
    found = outcomes(assessed(stores=[store(frequency=2e-6)], places=[place(1)], criteria=criteria))
    assert (found["switzerland, as the study alters it"], found["switzerland"]) == ("fail", "pass")


def test_nothing_passes_with_no_people_or_with_debris_that_is_not_assessed():
    for found in assessed(), assessed(stores=[store(neq="600 t")], places=[place(30_000)]):
        assert found.verdict == "incomplete"
        assert set(outcomes(found).values()) == {"not assessed"}


def test_risk_by_party_far_and_perceived_risk():
    places = [
        place(1, people=3, party=1, most_exposed=0.5),
        place(0, 1),
        place(9e4, people=0, party=2),
    ]
    found = assessed(places=places).all_criteria
    assert [(p.party, p.people, p.row) for p in found.parties] == [(1, 3, 0), (3, 1, 1)]
    assert [p.highest_risk for p in found.parties] == close([5e-5, 1e-4])
    assert [p.expected_fatalities for p in found.parties] == close([3e-4, 1e-4])
    assert found.far == close(1e-4 * 1e8 / 8766, 1e-3)
    assert found.perceived_risk == close(1e-4 * 4**1.5)
