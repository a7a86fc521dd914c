import math

import pytest
from scipy.special import ndtr

SADOVSKY = ("--blast-model", "sadovsky")


def test_radius_and_area(cli):
    found = cli("probit", "radius", "vostokov", "--neq", "10 t", *SADOVSKY, "--json").json
    assert found["radius_m"] == pytest.approx(36.4, rel=0.005)
    assert 0.97 < math.pi * found["radius_m"] ** 2 / found["area_m2"] < 0.98


def test_vostokovs_tests(cli):
    found = cli(
        "probit", "test", "vostokov", "--lighter", "tno-whole-body", *SADOVSKY, "--json"
    ).json
    assert (found["levels_off"], found["in_order"]) == (True, True)
    swapped = cli("probit", "test", "tno-whole-body", "--lighter", "vostokov", *SADOVSKY)
    assert "Scaling: FAILS" in swapped.out
    assert "Order: FAILS" in swapped.out
    assert cli("probit", "test", "ffi-2007", "--json").json["in_order"] is None


def test_a_fit_to_bowens_own_curves_gives_his_constants(cli, tmp_path):
    path = tmp_path / "trials.csv"
    rows = [
        f"=A1,{median * math.exp(0.1788 * z)},{ms},9999,{round(9999 * ndtr(z))}"
        for ms in (1, 4, 20, 200)
        for median in [4.18 * (1 + 6.76 * ms**-1.064)]
        for z in (-1, 0.5, 1.5)
    ]
    path.write_text("\n".join(["Species,Pressure (atm),Duration (ms),Exposed,Died", *rows]))
    outputs = ("--out", tmp_path / "fit.csv", "--out", tmp_path / "fit.png")
    fit = cli("probit", "fit", path, *outputs, "--json").json
    assert [fit["a"], fit["b"], fit["c"], fit["p50"]["=A1"]] == pytest.approx(
        [6.76, 1.064, 0.1788, 4.18], rel=1e-3
    )
    assert all(band["lower"] < band["lethality"] < band["upper"] for band in fit["bands"])
    assert (tmp_path / "fit.csv").read_text().splitlines()[1].startswith("'=A1,")
    assert "passes at 5 %" in cli("probit", "fit", path).out


def test_a_faulty_trial_is_named_by_its_row(cli, tmp_path):
    path = tmp_path / "trials.csv"
    path.write_text("pressure (kPa),duration (ms),exposed,died\n300,9,10,1\n400,9,10,12\n")
    ran = cli("probit", "fit", path)
    assert (ran.status, "row 3: 12 of 10 died" in ran.err) == (2, True)
