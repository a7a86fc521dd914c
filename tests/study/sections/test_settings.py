import pytest
from small_studies import STORE, fault, study_with, write

from blastrisk.distances.waivers import Waiver
from blastrisk.risk.criteria.sets import built_in_text
from blastrisk.rules.rule_library import copy_rule_set

HOME = {"name": "Farm", "x": 400, "y": 0, "people": 4}


def uncertain(*inputs):
    return {"uncertainty": {"inputs": list(inputs)}}


def test_models():
    keys = {"blast_harm": "dsb-threshold", "threshold": "7.4 kPa", "altitude": "2 km"}
    models = study_with(models=keys | {"debris_shelter": {"Normal building": 0.1}}).models
    assert (models.threshold, models.shelter("normal-building")) == (7400, 0.1)
    # The International Standard Atmosphere at 2,000 m.
    assert (models.ambient_pressure, models.temperature) == pytest.approx(
        (79_495, 275.15), rel=1e-4
    )
    assert study_with(models={"temperature": -10}).models.temperature == pytest.approx(263.15)


def test_criteria():
    line = {"frequency": 1e-3, "slope": 2, "from": 10}
    criteria = study_with(criteria={"fn": line, "aversion": 2}).criteria
    assert (criteria.name, criteria.fn[0].start, criteria.perceived_risk.exponent) == (
        "ffi-2020",
        10,
        2,
    )
    voluntary = study_with(criteria={"beta": {"first": 1, "3": 0.01}}).criteria
    limits = {each.parties: each.limit for each in voluntary.individual}
    assert limits == pytest.approx({(1,): 1e-4, (3,): 1e-6}, rel=1e-12, abs=0)


def test_own_rule_and_criteria_files_are_among_the_inputs(tmp_path):
    copy_rule_set("norway", tmp_path / "mine.toml")
    write(tmp_path, "limits.toml", "\ufeff" + built_in_text("uk-hse"))
    keys = {"distances": {"rules": ["NATO", "mine.toml"]}, "criteria": {"set": "limits.toml"}}
    study = study_with(tmp_path, **keys)
    assert [rules.name for rules in study.rule_sets] == ["nato", "mine"]
    assert {each.file for each in study.provenance.inputs} == {"mine.toml", "limits.toml"}
    write(tmp_path, "mine.toml", "= broken")
    assert fault(tmp_path, **keys).startswith("mine.toml: It is not valid TOML")


def test_waivers():
    waiver = {"store": "*", "site": "Farm", "reason": "Licence 12"}
    assert study_with(places=[HOME], waivers=[waiver]).waivers == (Waiver(**waiver),)
    assert 'Did you mean "Farm"' in fault(places=[HOME], waivers=[waiver | {"site": "Farn"}])
    assert 'key "reason"' in fault(places=[HOME], waivers=[waiver | {"reason": " "}])


def test_uncertain_inputs():
    keys = uncertain(
        {"target": "stores.No. 1.2.neq", "triangular": ["500 kg", "1 t", "2 t"]},
        {"target": "stores.*.frequency", "lognormal": {"median": 1e-4, "error_factor": 3}},
        {"target": "places.Farm.people", "uniform": [0, 8]},
        {"target": "models.debris", "choice": {"swiss": 0.25, "fragment-distance": 0.75}},
    )
    study = study_with(stores=[STORE | {"name": "No. 1.2"}], places=[HOME], **keys)
    neq, frequency, people, debris = study.uncertainty.inputs
    assert (neq.target, neq.parameters) == (("stores", "No. 1.2", "neq"), (500, 1000, 2000))
    assert (frequency.parameters, people.parameters) == ((1e-4, 3), (0, 8))
    assert (debris.options, debris.parameters) == (("swiss", "fragment-distance"), (0.25, 0.75))


NEQ = {"target": "stores.M1.neq", "uniform": [1, 2]}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"format": 3, "new": 1}, "Upgrade"),
        ({"format": None}, 'key "format"'),
        ({"crs": None}, 'key "crs"'),
        ({"stores": []}, "no hazard"),
        ({"stores": "M1"}, "[[stores]]"),
        ({"store": []}, 'Did you mean "stores"'),
        ({"situations": {"day": 0.5, "night": 0.6}}, "sum to 1.1"),
        ({"situations": {str(n): 0.001 for n in range(1000)}}, "at most 48"),
        ({"models": [{}]}, "[models] once"),
        ({"models": {"open_air": "eardrum"}}, "gives injury"),
        ({"models": {"open_air": "amrisk-car"}}, "not for people in the open"),
        ({"models": {"blast_harm": "zheng"}}, "not a probability"),
        ({"models": {"threshold": "7 kPa"}}, "Only dsb-threshold"),
        ({"criteria": {"set": "ffi2020"}}, 'Did you mean "ffi-2020"'),
        ({"criteria": {"set": "uk-hse", "beta": 1}}, "voluntariness"),
        ({"criteria": {"fn": {"frequency": 1e-3}}}, 'key "slope"'),
        ({"criteria": {"fn": {"frequency": 1, "slope": 1, "from": 9, "to": 2}}}, "out of order"),
        ({"distances": {"rules": ["iatg"]}}, 'no rule set "iatg"'),
        ({"map": {"zones": [1e-7, 1e-6, 1e-5]}}, "inner zone"),
        ({"map": {"extent": [9, 0, 0, 9]}}, "encloses nothing"),
        ({"map": {"cell": 0.1, "extent": [-900, -900, 900, 900]}}, "324,000,000 cells"),
        ({"map": {"background": "lost.png"}}, "no such file"),
        (uncertain(NEQ | {"uniform": [-1, 2]}), "below zero"),
        (uncertain(NEQ | {"uniform": [3, 2]}), "do not rise"),
        (uncertain(NEQ | {"target": "stores.M2.neq"}), 'no "M2" among the stores'),
        (uncertain(NEQ | {"target": "places.Farm.people"}), 'no "Farm" among the places'),
        (uncertain(NEQ | {"target": "stores.M1.x"}), "stores.NAME.neq"),
        (uncertain(NEQ | {"target": "models.debris"}), "Use `choice`"),
        (uncertain(NEQ, NEQ | {"target": "stores.*.neq"}), "this target too"),
        (uncertain({"target": "stores.M1.neq"}), "one distribution"),
        (uncertain({"target": "models.debris", "choice": {"swiss": 0.5}}), "sum to 0.5"),
    ],
)
def test_faults(keys, words):
    assert words in fault(**keys)
