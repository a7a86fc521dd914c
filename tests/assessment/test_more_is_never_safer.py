"""No random study turns to a pass with more explosive, more people or a higher frequency."""

import pytest
from random_studies import random_study

import blastrisk
from blastrisk.assessment.outcome import evaluate
from blastrisk.study.edits import Edit, Target, Times

SEEDS = range(1, 13)
WAIVED = [{"store": "*", "site": "*", "reason": "The tables lack some pairs"}]
# Doubling steps over the documented dips in NATO's curves, which are under 4 %.
FACTORS = [2.0**power for power in range(-8, 4)]
MORE = {
    "explosive": (Target("stores", "*", "neq"), {}),
    "frequency": (Target("stores", "*", "frequency"), {}),
    "people": (Target("places", "*", "people"), {"fn": {"frequency": 1e-6, "slope": 2}}),
}


def passes(seed, format, what):
    target, criteria = MORE[what]
    keys = random_study(seed, others=False) | {"format": format, "waivers": WAIVED}
    study = blastrisk.build_study(keys | ({"criteria": criteria} if criteria else {}))
    more = (study.edited([Edit(target, Times(factor))]) for factor in FACTORS)
    return [evaluate(each).verdict == "pass" for each in more]


@pytest.mark.parametrize("format", [1, 2])
@pytest.mark.parametrize("what", MORE)
def test_more_never_turns_a_study_to_a_pass(what, format):
    ladders = {seed: passes(seed, format, what) for seed in SEEDS}
    for seed, ladder in ladders.items():
        assert ladder == sorted(ladder, reverse=True), seed
    assert any(ladder[0] and not ladder[-1] for ladder in ladders.values()), "none ever turned"
