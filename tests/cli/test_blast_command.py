import shlex
import subprocess
import sys

import pytest

from blastrisk.units import FOOT, PSI

WALL = ("--neq", "1000 lb", "--wall-height", "6 m", "--wall-distance", "9 m")


def test_json_has_the_promised_keys_in_si(cli):
    ran = cli("blast", "--neq", "1 t", "--distance", "50", "--json")
    published = {
        "pressure_pa": 43_180,
        "duration_s": 0.03785,
        "impulse_pa_s": 592.56,
        "reflected_pressure_pa": 100_680,
        "reflected_impulse_pa_s": 1255.69,
        "arrival_time_s": 0.08245,
    }
    assert {key: ran.json[key] for key in published} == pytest.approx(published, rel=0.01)
    assert (ran.status, ran.err) == (0, "")


def test_a_value_outside_its_fit_is_null_with_a_warning(cli):
    ran = cli("blast", "--neq", "1", "--distance", "100", "--json")
    assert ran.json["pressure_pa"] == pytest.approx(654, rel=0.01)
    assert ran.json["arrival_time_s"] is None
    assert "no arrival time" in ran.err


def test_a_range_prints_a_table_in_us_units(cli):
    ran = cli(
        "blast", "--neq", "1000 lb", "--distance", "50 to 150 ft", "--steps", 3, "--units", "us"
    )
    header, _, _, middle, _ = ran.out.splitlines()[2:]
    assert header.startswith("Distance (ft)  Pressure (psi)")
    assert [float(cell) for cell in middle.split()[:2]] == pytest.approx([100, 9.56], rel=1e-3)


def test_ranges_and_single_values_mix(cli):
    distances = ("--distance", "10 m..1 km", "--distance", 7)
    ran = cli("blast", "--neq", "1 t", *distances, "--steps", 3, "--log", "--json")
    assert [row["distance_m"] for row in ran.json] == pytest.approx([10, 100, 1000, 7])


def test_cheng_and_wangs_wall(cli):
    ran = cli("blast", *WALL, "--distance", "100 ft", "--json")
    assert ran.json["pressure_without_wall_pa"] / PSI == pytest.approx(9.56, abs=0.005)
    assert ran.json["pressure_pa"] / PSI == pytest.approx(4.88, abs=0.005)
    five, printed = cli(
        "blast", *WALL, "--to-pressure", "5 to 4.88 psi", "--steps", 2, "--json"
    ).json
    assert five["distance_without_wall_m"] / FOOT == pytest.approx(143.9, rel=0.002)
    assert printed["distance_m"] / FOOT == pytest.approx(100, rel=0.002)


def test_own_wall_factor_applies_behind_the_wall_only(cli):
    wall = ("--neq", "1000 lb", "--wall-factor", 0.5, "--wall-distance", "40 m", "--json")
    rows = cli("blast", *wall, "--distance", 39, "--distance", 41).json
    assert [row["pressure_pa"] / row["pressure_without_wall_pa"] for row in rows] == [1, 0.5]
    assert cli("blast", *wall, "--to-pressure", "5 psi").json["distance_m"] == pytest.approx(40)


def test_equivalence_altitude_and_temperature(cli):
    def wave(*options):
        return cli("blast", "--distance", 100, "--json", "--neq", *options).json

    assert wave(500, "--tnt-equivalence", 2) == wave(1000)
    assert wave(1000, "--tnt-equivalence", "C4")["pressure_pa"] == pytest.approx(
        wave(1370)["pressure_pa"]
    )
    # Sachs: the same wave as from a larger charge at sea level, with its pressure scaled down.
    share = 79_495 / 101_325
    high = wave(1000, "--altitude", "2000 m")["pressure_pa"]
    assert high == pytest.approx(share * wave(1000 / share)["pressure_pa"], rel=1e-4)
    assert wave(1000, "--temperature", "59 F") == pytest.approx(wave(1000), rel=1e-4)


def test_a_cloud(cli):
    ran = cli("blast", "--volume", "5000 m3", "--strength", 5, "--distance", 200, "--json")
    assert ran.json["pressure_pa"] == pytest.approx(
        101_325 * 0.12 * (1.75e10 / 101_325) ** (1 / 3) / 200
    )
    assert ran.json["arrival_time_s"] is None
    assert "gives no reflected impulse" in ran.err


def test_own_curve_from_a_file(cli, tmp_path):
    path = tmp_path / "curve.csv"
    path.write_text("Distance (m);Pressure (bar);Duration (ms);Impuls\n10;0,8;10;1\n40;0,05;40;1\n")
    ran = cli("blast", "--curve", path, "--distance", 20, "--distance", 41, "--json")
    assert [row["pressure_pa"] for row in ran.json] == [pytest.approx(20e3), None]
    assert 'not used: "Impuls"' in ran.err
    path.write_text("distance,pressure,duration (ms)\n10,80,\n-4,5,40\n")
    ran = cli("blast", "--curve", path, "--distance", 20)
    assert ran.status == 2
    assert all(said in ran.err for said in ("row 3", "needs a unit", "row 2"))


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("--neq -5 --distance '3 kg' --altitude 20km", ["--neq", "--distance", "--altitude"]),
        ("--neq '2 ton' --to-pressure 5", ["ambiguous", "no unit"]),
        ("--distance nan", ["--neq: The quantity is missing", "not a number"]),
        ("--neq 1", ["--distance or --to-pressure"]),
        ("--neq 1 --distance 9 --model kingery", ["kingery-bulmash"]),
        ("--neq 1 --distance 9 --strength 7", ["--strength"]),
        ("--neq 1 --distance 9 --tnt-equivalence 82%", ["no factor"]),
        ("--neq 1 --distance 9 --temperature 15", ["not a temperature"]),
        ("--neq 1 --distance 9 --wall-height 3", ["--wall-distance"]),
        ("--neq 1 --distance 9 --wall-factor 1.5", ["up to 1"]),
        ("--neq 1 --distance 9 --burst air --wall-height 3 --wall-distance 2", ["on the ground"]),
        ("--neq 1e200 --distance 1e200", ["no real value"]),
        ("--volume 9 --energy 9GJ --distance 9", ["--strength", "either"]),
        ("--curve nowhere.csv --distance 9", ["nowhere.csv"]),
    ],
)
def test_bad_input_is_refused_all_at_once(cli, arguments, said):
    ran = cli("blast", *shlex.split(arguments))
    assert (ran.status, ran.out) == (2, "")
    assert all(words in ran.err for words in said), ran.err


def test_the_usual_path_loads_no_heavy_library():
    arguments = ["-X", "importtime", "-m", "blastrisk", "blast", "--neq=1 t", "--distance=50 m"]
    ran = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in ran.stderr.splitlines()}
    assert "numpy" in loaded
    assert loaded.isdisjoint({"scipy", "pint", "matplotlib", "pyproj", "numba"})


def test_an_ambiguous_file_gets_a_remedy_that_needs_no_study(cli, tmp_path):
    path = tmp_path / "curve.csv"
    path.write_text("distance\tpressure (kPa)\tduration (ms)\n10\t1,250\t10\n40\t65\t40\n")
    ran = cli("blast", "--curve", path, "--distance", 20)
    assert (ran.status, "study" in ran.err, "1,250" in ran.err) == (2, False, True)
