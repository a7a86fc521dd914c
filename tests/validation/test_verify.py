from dataclasses import replace

import pytest

from blastrisk.catalog import records
from blastrisk.harm import ffi_2007
from blastrisk.rules import RULE_SETS
from blastrisk.validation.harness import comparisons


@pytest.fixture(scope="module")
def found():
    return comparisons()


def test_no_value_is_missed(found):
    assert [each.cells() for each in found if each.status == "MISS"] == []


def test_a_difference_called_known_is_still_there(found):
    assert [each.cells() for each in found if each.known and each.status == "ok"] == []


def test_each_value_belongs_to_a_model_or_a_rule_set(found):
    assert {each.model for each in found} <= {*records(), *RULE_SETS}


def test_a_reproduced_model_gives_a_printed_value(found):
    topics = {each.topic for each in found}
    claimed = {
        m.name for m in records().values() if m.evidence == "reproduced" and m.topic in topics
    }
    met = {each.model for each in found if (each.origin, each.status) == ("printed", "ok")}
    # FFI prints the total, which is lung injury to four digits.
    assert claimed - met == {"ffi-2007-direct"}


def test_verify_prints_both_kinds_apart(cli):
    ran = cli("verify", "ffi-2007")
    assert ran.status == 0
    assert (
        ran.out.index("printed") < ran.out.index("0.24 %") < ran.out.index("worked out separately")
    )


def test_verify_fails_when_a_coefficient_is_5_percent_off(cli, monkeypatch):
    monkeypatch.setattr(ffi_2007, "BOWEN", replace(ffi_2007.BOWEN, a=6.76 * 1.05))
    ran = cli("verify", "--json")
    missed = {
        (each["origin"], each["model"]) for each in ran.json["checks"] if each["status"] == "miss"
    }
    assert (ran.status, ran.json["passed"]) == (1, False)
    assert ("printed", "ffi-2007") in missed


def test_verify_refuses_a_model_with_no_values(cli):
    assert cli("verify", "earth-cover").status == 2


def test_accidents_give_the_tolls_worked_out_by_hand(cli):
    ran = cli("verify", "--json")
    rows = {(a["event"].split()[0], a["case"], a["model"]): a for a in ran.json["accidents"]}
    expected = {
        ("Beirut", "killed", "amrisk-normal-building"): 790,
        ("Beirut", "killed", "estc-indoor"): 590,
        ("Beirut", "killed", "gilbert"): 550,
        ("Beirut", "killed or hurt", "gilbert-injury"): 6000,
        ("West", "killed", "amrisk-normal-building"): 0.034 * 130,
        ("West", "killed", "estc-indoor"): 0.018 * 130,
        ("Halifax", "all destroyed: class B", "gilbert"): 1012,
        ("Kasun", "debris distance", "ballistic"): 293,
    }
    assert {key: rows[key]["predicted"] for key in expected} == pytest.approx(expected, rel=0.02)
    assert {model for _, _, model in rows} <= set(records())


def test_a_missed_accident_is_shown_and_fails_nothing(cli):
    ran = cli("verify", "amrisk-normal-building", "--json")
    beirut = ran.json["accidents"][0]
    assert (ran.status, ran.json["passed"]) == (0, True)
    assert (beirut["observed"], beirut["status"]) == (218, "miss")
    assert "miss: too low" in cli("verify", "gilbert-injury").out
