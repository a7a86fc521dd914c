import math
from itertools import combinations, product

import pytest
from rule_questions import LIGHT, ask, earth, site

from blastrisk.catalog.store_types import FACES
from blastrisk.rules.conditions import CONSTRUCTIONS, PLACE_KINDS, ROUTE_KINDS
from blastrisk.rules.rule_set import Aspect


def test_only_the_division_that_is_lacking_is_filled_and_it_is_marked():
    stock, store, to = {"1.1": 7000, "1.2.2": 1000}, earth("front"), earth("side")
    need = ask("nato", stock, store, to, gaps="germany")
    assert ask("nato", stock, store, to).gap
    assert (need.gap, need.filled_from) == (None, "germany")
    assert [(part.distance, "germany" in part.formula) for part in need.parts] == [
        (1.8 * 20, False),
        (25, True),
    ]


def test_a_pair_that_the_rules_have_is_not_touched():
    assert ask("nato", 1000, gaps="germany") == ask("nato", 1000)


def test_a_quantity_past_the_end_of_a_table_is_not_filled():
    need = ask("nato", 500_001, gaps="germany")
    assert (need.met_beyond, need.filled_from) == (math.inf, "")


@pytest.mark.parametrize("gaps", ["norway", "western-australia-an", "nato"])
def test_a_set_that_does_not_cover_the_pair_fills_nothing(gaps):
    question = "nato", 1000, Aspect("heavy"), site("workshop", party=1)
    assert ask(*question, gaps=gaps) == ask(*question)
    assert ask("nato", {"1.4": 10}, gaps="western-australia-an").gap


def test_the_band_of_the_filling_set_stays_open():
    need = ask("nato", {"1.4": 5000}, LIGHT, site("vulnerable"), gaps="germany")
    assert (need.at_least, need.met_beyond) == (25, 50)


@pytest.mark.parametrize("name", ["nato", "dod"])
def test_a_depot_of_igloos_has_no_gap_with_germany_to_fill_them(name):
    divisions = ("1.1", "1.2.1", "1.2.2", "1.3", "1.4")
    stocks = [dict.fromkeys(each, 9000) for n in (1, 2, 5) for each in combinations(divisions, n)]
    others = [earth(face, construction=built) for face, built in product(FACES, CONSTRUCTIONS)]
    kinds = product(PLACE_KINDS + ROUTE_KINDS, (1, 2, 3))
    sites = [site(kind, party, traffic=900) for kind, party in kinds]
    for stock, face, to in product(stocks, FACES, others + sites):
        need = ask(name, stock, earth(face), to, gaps="germany")
        # Germany's own band around a vulnerable place is all that is left.
        assert need.gap is None or (to["kind"], need.met_beyond) == ("vulnerable", 50)
