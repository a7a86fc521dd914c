import pytest
from hypothesis import given
from hypothesis import strategies as st

from blastrisk.errors import InputError
from blastrisk.units import to_si


@pytest.mark.parametrize(
    ("typed", "dimension", "si"),
    [
        ("10 t", "mass", 10_000),
        (250, "mass", 250),
        ("1000 lb", "mass", 453.59237),
        ("1,5 t", "mass", 1500),
        ("12 500 KG", "mass", 12_500),
        ("1,250.5 kg", "mass", 1250.5),
        ("1.500 t", "mass", 1500),
        ("4.536 kg", "mass", 4.536),
        ("2 kt", "mass", 2e6),
        ("16 oz", "mass", 0.45359237),
        ("1 short ton", "mass", 907.18474),
        ("2 kilograms", "mass", 2),
        ("3 hg", "mass", 0.3),
        ("1 stone", "mass", 14 * 0.45359237),
        ("1 long ton", "mass", 2240 * 0.45359237),
        ("1 sq mi", "area", 1609.344**2),
        ("2 square metres", "area", 2),
        ("1 acre", "area", 4046.872609874252),
        ("1 cu yd", "volume", 0.9144**3),
        ("1 US liquid gallon", "volume", 231 * 0.0254**3),
        ("5 kN/m2", "pressure", 5000),
        ("1 lbf/in2", "pressure", 6894.757293168361),
        ("1 knot", "speed", 1852 / 3600),
        ("1 kWh", "energy", 3.6e6),
        ("3 msec", "duration", 3e-3),
        ("100 ft", "length", 30.48),
        ("400 m³", "volume", 400),
        ("1 yd^3", "volume", 0.9144**3),
        ("1.5e2 kPa", "pressure", 150_000),
        ("165 kpa", "pressure", 165_000),
        ("2 MPa", "pressure", 2e6),
        ("2 mPa", "pressure", 2e-3),
        ("400 Pa·s", "impulse", 400),
        ("400 kPa ms", "impulse", 400),
        ("72 km/h", "speed", 20),
    ],
)
def test_a_quantity_is_read_in_si(typed, dimension, si):
    assert to_si(typed, dimension) == pytest.approx(si, rel=1e-12)


@pytest.mark.parametrize(
    ("typed", "dimension", "said"),
    [
        ("10 ton", "mass", "ambiguous"),
        ("1,000 kg", "mass", "ambiguous"),
        ("40.000 kg", "mass", "ambiguous"),
        *((f"8 {unit}", "mass", "ambiguous") for unit in ("kgr", "gr", "kton", "dt", "ct", "Mlb")),
        *((f"8 {unit}", "length", "ambiguous") for unit in ("nm", "th", "pc", "kmi")),
        *((f"8 {unit}", "volume", "ambiguous") for unit in ("gal", "gallons", "bbl", "Ml")),
        ("8 kilotons", "mass", "ambiguous"),
        ("8 MBtu", "energy", "ambiguous"),
        ("10 m", "mass", "not a unit of mass"),
        (165, "pressure", "no unit"),
        ("80", "speed", "no unit"),
        (True, "mass", "not a number"),
        (float("nan"), "mass", "not a finite"),
        ("1e999 kg", "mass", "not a finite"),
        ("10 20 kg", "mass", "not a number"),
        ("1 kg**9**9**9", "mass", "not a unit"),
    ],
)
def test_a_doubtful_quantity_is_refused(typed, dimension, said):
    with pytest.raises(InputError, match=said):
        to_si(typed, dimension)


@given(st.text("0123456789 .,-+eEkgtmlb*/^²", max_size=12))
def test_any_text_gives_a_finite_number_or_a_message(text):
    try:
        outcome = abs(to_si(text, "mass")) < float("inf")
    except InputError as error:
        outcome = bool(error.problems[0].remedy)
    assert outcome
