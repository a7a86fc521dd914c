import math

import pytest
from rule_questions import LIGHT, ask, metres, site

from blastrisk.rules import RULE_SETS
from blastrisk.rules.rule_set import Aspect
from blastrisk.units import FOOT, POUND

AUSTRALIA = "western-australia-an"
NITRATE = Aspect("light", material="ammonium-nitrate")
BARRICADED = Aspect("light", barricaded=True)
FIREWORKS = Aspect("light", contents="fireworks")


@pytest.mark.parametrize("name", [name for name in RULE_SETS if name != AUSTRALIA])
def test_rules_for_explosives_ask_no_distance_from_5_1_and_say_so(name):
    need = ask(name, {"5.1": 200_000})
    assert (need.applies, need.warnings) == (False, ("No distance is asked from division 5.1.",))
    assert ask(name, 1000, to=NITRATE).applies == (name == "atf")


@pytest.mark.parametrize(
    ("tonnes", "printed"), [(1, 300), (15, 350), (16, 380), (200, 820), (500, 1110)]
)
def test_western_australia(tonnes, printed):
    assert metres(AUSTRALIA, {"5.1": tonnes * 1000}) == printed


def test_western_australia_ends_at_500_tonnes_and_asks_nothing_of_explosives():
    assert ask(AUSTRALIA, {"5.1": 500_001}).met_beyond == math.inf
    assert not ask(AUSTRALIA, 1000).applies


@pytest.mark.parametrize(
    ("stock", "store", "to", "printed"),
    [
        ({"1.1": 10_000}, BARRICADED, NITRATE, 13),
        ({"1.5": 10_000}, LIGHT, NITRATE, 6 * 13),
        ({"1.1": 10_000}, LIGHT, Aspect("light", barricaded=True, material="blasting-agent"), 47),
        ({"1.1": 10_000}, LIGHT, Aspect("light", material="emulsion"), 6 * 47),
        ({"1.1": 500, "5.1": 1000}, LIGHT, site(), 800),
        ({"1.1": 500, "5.1": 1002}, LIGHT, site(), 850),
        ({"1.3": 1000}, FIREWORKS, site(), 150),
        ({"1.3": 5000}, FIREWORKS, site("road"), 230),
        ({"1.3": 10_000}, FIREWORKS, LIGHT, 200),
        ({"1.3": 10_001}, FIREWORKS, site(), 1750),
        ({"1.3": 10_001}, FIREWORKS, LIGHT, 200),
        ({"1.1": 1000}, FIREWORKS, site(), 800),
    ],
)
def test_atf(stock, store, to, printed):
    in_kg = {division: pounds * POUND for division, pounds in stock.items()}
    assert metres("atf", in_kg, store, to) / FOOT == pytest.approx(printed)
