import csv

import numpy as np
import pytest


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def numbers(cli, tmp_path):
    """Draws a plot, and gives the rows of its CSV file."""

    def plot(*arguments):
        assert cli("plot", *arguments, "--out", "numbers.csv", "--out", "plot.png").status == 0
        with (tmp_path / "numbers.csv").open(encoding="utf-8") as file:
            return list(csv.DictReader(file))

    return plot


def read_off(rows, x, at, y):
    points = np.log(sorted((float(row[x]), max(float(row[y]), 1e-300)) for row in rows))
    return np.exp(np.interp(np.log(at), *points.T))


def test_lethality_shows_ffis_example(numbers):
    rows = numbers("lethality", "--neq", "100 kg", "--burst", "air")
    assert read_off(rows, "distance_m", 10, "ffi-2007") == pytest.approx(0.0024, abs=5e-5)
    assert read_off(rows, "distance_m", 10, "amrisk-open-air") == pytest.approx(0.098, abs=5e-4)


def test_pressure_duration_has_the_lines_the_marks_and_the_path(numbers):
    marks = ("--mark", "baker-overturning", "--mark", "zheng")
    rows = numbers("pressure-duration", "tno-whole-body", "--neq", "1 t", *marks)

    def pressure(line, x, at):
        return read_off([row for row in rows if row["line"] == line], x, at, "pressure_pa")

    assert pressure("tno-whole-body, 50 %", "duration_s", 0.2) == pytest.approx(117.8e3, rel=1e-3)
    assert pressure("small car overturns", "duration_s", 0.1) == pytest.approx(93e3, rel=0.01)
    assert pressure("Zheng, 1 %", "duration_s", 1) == pytest.approx(20e3, rel=1e-3)
    assert pressure("1,000 kg of TNT on the ground", "distance_m", 50) == pytest.approx(
        43.2e3, rel=0.01
    )


def test_pressure_impulse(numbers):
    rows = numbers("pressure-impulse", "tno-head", "--mark", "lorries", "--mark", "tm-5-1300")
    median = [row for row in rows if row["line"] == "tno-head, 50 %"]
    assert read_off(median, "impulse_pa_s", 4000, "pressure_pa") == pytest.approx(102_430, rel=1e-3)


def test_thrown(numbers):
    rows = numbers("thrown", "--pressure", "250 kPa")
    assert len(rows[0]) == 7
    assert read_off(rows, "duration_s", 0.2, "ffi-2007-indirect_m_s") == pytest.approx(
        39.62, rel=1e-3
    )


def test_load_factor(numbers):
    assert max(float(row["triangle"]) for row in numbers("load-factor")) == pytest.approx(
        1.5, abs=0.02
    )


def test_each_format_is_written(cli, tmp_path):
    cli("plot", "load-factor")
    cli("plot", "load-factor", "--out", "new/a.svg", "--out", "a.PDF")
    for name, start in {
        "load-factor.png": b"\x89PNG",
        "new/a.svg": b"<?xml",
        "a.PDF": b"%PDF",
    }.items():
        assert (tmp_path / name).read_bytes().startswith(start)


def test_a_model_that_harms_nobody_still_gets_a_plot(cli):
    ran = cli("plot", "lethality", "dsb-threshold", "--volume", 100, "--strength", 1)
    assert (ran.status, "stays under 50 %" in ran.err) == (0, True)


def test_an_input_is_neither_overwritten_nor_read_as_markup(cli, tmp_path):
    curve = tmp_path / "$x^$.csv"
    curve.write_text(text := "distance,pressure (kPa),duration (ms)\n10,800,10\n90,5,40\n")
    assert cli("plot", "lethality", "--curve", curve, "--out", curve.name).status == 2
    assert curve.read_text() == text
    for plot in ("lethality", "pressure-duration"):
        assert cli("plot", plot, "--curve", curve).status == 0


def test_all_faults_are_listed_and_nothing_is_written(cli, tmp_path):
    ran = cli("plot", "pressure-impulse", "zheng", "--mark", "lorry", "--neq", 0, "--out", "a.jpg")
    assert (ran.status, ran.err.count("Error:"), list(tmp_path.iterdir())) == (2, 4, [])
