import shlex

import pytest


def harm(cli, arguments):
    return cli("harm", *shlex.split(arguments))


def test_ffis_example(cli):
    load = "--pressure '165.1 kPa' --duration '9.28 ms'"
    assert harm(cli, f"ffi-2007 {load} --json").json["probability"] == pytest.approx(
        0.0024, abs=5e-5
    )
    ran = harm(cli, f"amrisk-open-air {load}")
    assert "(9.78 %)" in ran.out
    assert "outside the range of amrisk-open-air" in ran.err


def test_ranges_give_every_combination(cli):
    loads = "--pressure '100 to 250 kPa' --duration '100..200 ms' --steps 2"
    rows = harm(cli, f"ffi-2007 {loads} --json").json
    assert [(row["pressure_pa"], row["duration_s"]) for row in rows[1:3]] == [
        (1e5, 0.2),
        (25e4, 0.1),
    ]
    assert [rows[0]["probability"], rows[3]["probability"]] == pytest.approx(
        [5.489e-3, 0.992], rel=1e-3
    )


def test_settings_follow_the_name(cli):
    assert (
        harm(cli, "dsb-threshold:threshold=7.4kPa --pressure 8kPa --json").json["probability"] == 1
    )
    load = "--pressure 2bar --duration 20ms --json"
    assert harm(cli, f"bowen:orientation=wall:body-mass=70kg {load}") == harm(
        cli, f"bowen-wall {load}"
    )


def test_a_filled_gap_is_told(cli):
    ran = harm(cli, "tno-whole-body --pressure 117.8kPa --duration 200ms --json")
    assert ran.json["probability"] == pytest.approx(0.5, abs=0.001)
    assert "triangle" in ran.err


def test_thresholds_give_no_probability(cli):
    zheng = harm(cli, "zheng --pressure 21kPa --duration 1s --json").json
    assert (zheng["threshold_pa"], zheng["reached"]) == (pytest.approx(20e3), True)
    assert "probability" not in zheng
    rows = harm(cli, "tm-5-1300 --pressure 4.9psi --pressure 5psi --json").json
    assert [row["gravest_reached"] for row in rows] == ["none", "eardrum rupture, onset"]


def test_a_heavier_vehicle_stays_upright(cli):
    load = "--pressure 95kPa --duration 100ms --json"
    assert harm(cli, f"baker-overturning {load}").json["overturns"]
    assert not harm(cli, f"baker-overturning:mass=2t:drag-coefficient=1.8 {load}").json["overturns"]


def test_a_pressure_history_from_a_file(cli, tmp_path):
    path = tmp_path / "gauge.csv"
    path.write_text("Time (us),Pressure (bar)\n-5,0\n0,0\n0,10\n2,0\n")
    ran = cli("harm", "axelsson", "--history", path, "--json")
    assert ran.json["chest_speed_m_s"] == pytest.approx(0.082 * 1.0 / 2.03, rel=0.01)


def test_damage_curves_from_a_file(cli, tmp_path):
    path = tmp_path / "curves.csv"
    path.write_text("a (kPa),b (Pa*s),c,lethality\n10,100,1e6,5 %\n")
    load = ("--pressure", "30 kPa", "--impulse", "300 Pa*s", "--json")
    ran = cli("harm", f"safer-vehicle:curves={path}", *load)
    assert (ran.json["probability"], ran.err) == (pytest.approx(0.05), "")
    assert "leaves out" in cli("harm", "safer-vehicle", *load).err


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("ffi --pressure 165 --duration -9ms", ["no harm model", "no unit", "negative"]),
        ("ffi-2007 --pressure 'nan kPa'", ["not a number"]),
        ("ffi-2007 --pressure 1bar", ["duration"]),
        ("ffi-2007 --duration 1s", ["--pressure"]),
        ("bowen:wall --pressure 1bar", ["orientation=prone"]),
        ("zheng:mass=1 --pressure 1bar", ["no options", "--duration"]),
        ("axelsson --pressure 1bar", ["--history"]),
        ("hse --pressure 1bar --history a.csv", ["Only axelsson"]),
        ("baker-overturning:mas=1 --pressure 1bar --duration 1s", ['mean "mass"']),
        ("bowen --pressure '1 to 2 bar' --duration '1 to 2 s' --steps 1000", ["fewer"]),
    ],
)
def test_bad_input_is_refused(cli, arguments, said):
    ran = harm(cli, arguments)
    assert (ran.status, ran.out) == (2, "")
    assert all(words in ran.err for words in said), ran.err
