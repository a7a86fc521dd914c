import pytest

KASUN = "--neq 80 --store heavy --size 2 --size 2 --height 2 --wall-thickness 0.15 --distance 300"


def test_the_kasun_store(cli):
    ran = cli("debris", *KASUN.split(), "--no-floor", "--json")
    assert (ran.status, ran.err) == (0, "")
    assert ran.json["debris_distance_m"] == pytest.approx(293, rel=0.04)
    assert ran.json["lethality"] == pytest.approx(0.0151, rel=0.15)
    assert ran.json["hazardous_per_m2"] == pytest.approx(1 / 56, rel=0.15)


def test_the_bearing_the_barricade_and_the_floor(cli):
    def ask(*more):
        return cli("debris", *KASUN.split(), *more, "--json").json

    assert ask("--no-floor", "--bearing", "-45")["lethality"] == pytest.approx(6.1e-4, rel=0.15)
    assert ask("--no-floor", "--barricaded")["lethality"] < 0.0151 / 3
    assert ask()["debris_distance_m"] == pytest.approx(338, abs=1)


def test_assumptions_and_doubts_are_printed(cli):
    ran = cli("debris", "--neq", "1 kg", "--store", "medium", "--distance", "50 m")
    assert "Debris distance" in ran.out
    assert all(word in ran.err for word in ("assumes", "0.125 kg/m³", "stretched"))


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("--wall-thickness 0", "--wall-thickness: A wall of 0 m"),
        ("--height 3kg", "--height:"),
        ("--size 8", "--size: A floor has two sides"),
        ("--store open", "no heavy walls"),
        ("--store hevy", 'Did you mean "heavy"?'),
        ("--neq 0", "--neq:"),
        ("--neq 600t", "not assessed above 500 t"),
        ("--distance -1", "--distance:"),
        ("--bearing nan", "--bearing:"),
    ],
)
def test_bad_input_is_named(cli, more, message):
    ran = cli("debris", *f"--neq 5t --store heavy --distance 300 {more}".split())
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err
