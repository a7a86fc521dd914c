import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rule_questions import ask, earth, site

from blastrisk.catalog import record
from blastrisk.catalog.store_types import CONTENTS, FACES, STORE_TYPES
from blastrisk.rules import RULE_SETS, load_rule_set
from blastrisk.rules.allowed import allowed
from blastrisk.rules.conditions import MATERIALS, PLACE_KINDS, ROUTE_KINDS
from blastrisk.rules.formula import evaluate
from blastrisk.rules.mixing import DIVISIONS
from blastrisk.rules.rule_set import Aspect
from blastrisk.units import FOOT, POUND

# NATO's own P2D1 falls most, from 20 m to 19.25 m at 125 kg. More would be a typing error.
DEEPEST_DROP = 19.25 / 20

stores = st.builds(
    Aspect,
    type=st.sampled_from(list(STORE_TYPES)),
    face=st.sampled_from([None, *FACES]),
    barricaded=st.booleans(),
    construction=st.sampled_from(["other", "7-bar", "3-bar"]),
    protective_roof=st.booleans(),
    compliant_cover=st.booleans(),
    volume=st.sampled_from([None, 10, 400, 900]),
    contents=st.sampled_from(CONTENTS),
    material=st.sampled_from(MATERIALS),
    slow_burning=st.booleans(),
)
sites = st.builds(
    site,
    kind=st.sampled_from(PLACE_KINDS + ROUTE_KINDS),
    party=st.integers(1, 3),
    people=st.sampled_from([1, 50]),
    traffic=st.sampled_from([0, 100, 2000, 9000]),
)
questions = st.tuples(
    st.sampled_from(RULE_SETS), st.sampled_from(DIVISIONS), stores, sites | stores
)


@pytest.mark.parametrize("name", RULE_SETS)
def test_no_piece_of_a_curve_falls_and_joins_drop_little(name):
    for curve in load_rule_set(name).curves.values():
        for piece in curve.pieces:
            span = np.geomspace(max(piece.low, 0.01), min(piece.high, 1e7), 20)
            values = [evaluate(piece.formula, quantity) for quantity in span]
            assert values == sorted(values), curve.name
        for below, above in pairwise(curve.pieces):
            drop = 1 - evaluate(above.formula, above.low) / evaluate(below.formula, below.high)
            assert drop <= 1 - DEEPEST_DROP, (curve.name, above.low)


@settings(max_examples=300)
@given(questions, st.floats(-1, 5), st.floats(1, 1.3))
def test_a_distance_falls_with_quantity_only_across_a_join(question, power, growth):
    name, division, store, to = question
    rules, neq = load_rule_set(name), 10**power
    less, more = (ask(name, {division: each}, store, to) for each in (neq, neq * growth))
    joins = {p.high * rules.mass.in_si for curve in rules.curves.values() for p in curve.pieces}
    if any(neq <= join <= neq * growth for join in joins):
        assert more.at_least >= DEEPEST_DROP * less.at_least - 1
    else:
        assert more.at_least >= less.at_least
    assert "No row" not in (less.gap.reason if less.gap else "")


@given(questions, st.floats(1, 3.5))
def test_the_allowed_quantity_passes_and_a_little_more_does_not(question, power):
    name, division, store, to = question
    distance = 10**power

    def need(neq):
        return ask(name, {division: neq}, store, to)

    found = allowed(load_rule_set(name), distance, need)
    if found.neq is None:
        assert need(1e8).met_beyond <= distance
    elif found.neq == 0:
        assert need(1e-3).met_beyond > distance
    else:
        assert found.next_up.met_beyond > distance
        assert all(need(found.neq * share).met_beyond <= distance for share in (1, 0.99, 0.5))
        assert max(need(found.neq * (1 + 10**-n)).met_beyond for n in (5, 6, 4)) > distance


@pytest.mark.parametrize(
    ("name", "store", "distance", "neq"),
    [
        ("norway", Aspect("light"), 666, 27_000),
        ("norway", Aspect("light"), 399, 0),
        ("atf", Aspect("light"), 849 * FOOT, 1000 * POUND),
        ("atf", Aspect("light"), 9000, 300_000 * POUND),
        ("dod", Aspect("light"), 1600 * FOOT, 64_000 * POUND),
        ("dod", earth("side"), 1249 * FOOT, 449.999 * POUND),
        ("nato", earth("rear"), 666, 27_000),
    ],
)
def test_allowed_quantities_in_closed_form(name, store, distance, neq):
    found = allowed(load_rule_set(name), distance, lambda each: ask(name, each, store))
    assert found.neq == pytest.approx(neq, rel=1e-9)


@pytest.mark.parametrize("name", RULE_SETS)
def test_the_catalog_states_where_each_rule_set_ends(name):
    rules = load_rule_set(name)
    ends = [curve.pieces[-1].high for curve in rules.curves.values() if curve.pieces]
    usual = max(set(ends), key=ends.count)
    said = {"kg": f"{usual / 1000:g} t", "lb": f"{usual:,.0f} lb"}[rules.mass.name]
    assert ("no range" if usual == math.inf else said) in record(name).outside
