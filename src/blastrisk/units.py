"""Quantities as people type them, turned into SI."""

import re
from functools import cache
from typing import Any, Literal

from blastrisk.errors import InputError

Dimension = Literal[
    "mass", "length", "area", "volume", "pressure", "duration", "impulse", "speed", "energy"
]

POUND = 0.45359237
FOOT = 0.3048
PSI = 6894.757293168361
BAR = 1e5
ATMOSPHERE = 101_325.0
DAY = 86_400.0
HOURS_A_YEAR = 8760.0

# The usual spellings, SI first. Pint reads the rest, but takes a second to start.
_UNITS: dict[Dimension, dict[str, float]] = {
    "mass": {"kg": 1.0, "t": 1e3, "lb": POUND, "g": 1e-3, "lbs": POUND, "kgs": 1.0}
    | {"tonne": 1e3, "tonnes": 1e3, "tonn": 1e3, "kt": 1e6},
    "length": {"m": 1.0, "km": 1e3, "ft": FOOT, "cm": 1e-2, "mm": 1e-3},
    "area": {"m2": 1.0, "km2": 1e6, "ft2": FOOT**2, "ha": 1e4, "sqft": FOOT**2, "sqm": 1.0},
    "volume": {"m3": 1.0, "ft3": FOOT**3, "l": 1e-3, "cuft": FOOT**3},
    "pressure": {"Pa": 1.0, "kPa": 1e3, "bar": BAR, "psi": PSI, "MPa": 1e6, "atm": ATMOSPHERE}
    | {"mbar": 100.0, "barg": BAR, "mbarg": 100.0, "psig": PSI},
    "duration": {"s": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "min": 60.0, "h": 3600.0},
    "impulse": {"Pa*s": 1.0, "kPa*ms": 1.0, "psi*ms": PSI / 1e3, "kPa*s": 1e3, "bar*ms": 100.0}
    | {"Pas": 1.0},
    "speed": {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704, "ft/s": FOOT}
    | {"kmh": 1 / 3.6, "kph": 1 / 3.6, "km/t": 1 / 3.6},
    "energy": {"J": 1.0, "MJ": 1e6, "GJ": 1e9, "kJ": 1e3},
}
_MAY_BE_BARE = frozenset({"mass", "length", "area", "volume"})
_AMBIGUOUS_TONS = frozenset({"ton", "tons", "mt"})
# Pint reads any prefix on any unit, so to it "kgr" is a kilograin and "nm" no nautical mile.
# Of its abbreviations only these are taken: each unit, with the prefixes that it may have.
_ORDINARY = {
    "gram": "milli deca hecto kilo mega giga", "metric_ton": "kilo", "pound": "kilo", "ounce": "",
    "meter": "micro milli centi deci kilo", "inch": "", "foot": "", "yard": "", "mile": "",
    "nautical_mile": "", "survey_foot": "", "hectare": "", "acre": "", "cubic_centimeter": "",
    "liter": "milli centi deci hecto kilo", "second": "nano micro milli", "minute": "", "hour": "",
    "day": "", "week": "", "knot": "", "meter_per_second": "", "foot_per_second": "",
    "pascal": "milli hecto kilo mega giga", "bar": "milli kilo", "standard_atmosphere": "",
    "newton": "kilo mega", "force_pound": "", "force_kilogram": "", "kip_per_square_inch": "",
    "torr": "", "meter_Hg": "milli", "inch_Hg": "", "joule": "milli kilo mega giga tera",
    "watt_hour": "kilo mega giga", "calorie": "kilo mega giga", "british_thermal_unit": "kilo",
    "ton_TNT": "kilo",
}  # fmt: skip
# These differ between countries or trades, unless the name says which one is meant.
_VARYING = frozenset(
    {"ton", "hundredweight", "quarter", "bag", "gallon", "quart", "pint", "barrel", "fluid_ounce"}
)
_SAYS_WHICH = re.compile(r"US_|short_")
_POWERS = {
    "area": (r"(?i)(?:square|sq)\*?(.+)", 2),
    "volume": (r"(?i)(?:cubic|cu)\*?(f.+|y.+|in.*|m.*)", 3),
}

_QUANTITY = re.compile(r"([+-]?(?:\d[\d.,' ]*|[.,]\d+)(?:[eE][+-]?\d+)?)\s*(.*)", re.ASCII)
DOTTED_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d\d0(?![\d.,eE])", re.ASCII)
_PLAIN_UNIT = re.compile(r"[^\W\d]+[23]?(?:[*/][^\W\d]+[23]?){0,3}")


def to_si(value: object, dimension: Dimension) -> float:
    """A number or a text such as "10 t", in SI.

    A bare mass, length, area or volume is kg, m, m² or m³; anything else needs a unit.
    """
    number, unit = split_quantity(value)
    if not unit and dimension not in _MAY_BE_BARE:
        raise InputError(
            f"The {dimension} {number:g} has no unit",
            f'Write it with one, such as "{number:g} {list(_UNITS[dimension])[1]}"',
        )
    factor = unit_factor(unit, dimension) if unit else 1.0
    # Nobody means thousands of tonnes by "1.500 t", but many mean thousands of kg by "1.500 kg".
    if dimension in ("mass", "volume") and factor < 1000:
        refuse_dotted_thousands(value)
    return _finite(number * factor, value)


def refuse_dotted_thousands(value: object) -> None:
    """Whoever types a decimal leaves off its last zero, so "40.000" is likely forty thousand."""
    if isinstance(value, str) and (match := DOTTED_THOUSANDS.match(value.strip())):
        raise InputError(
            f'"{match[0]}" is ambiguous: the point may be a decimal mark or part the thousands',
            f"Write {match[0].replace('.', '')}, or {float(match[0]):g} if that is meant",
        )


def split_quantity(value: object) -> tuple[float, str]:
    """The number and the unit, which may be empty, of a quantity."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return _finite(value, value), ""
    match = None
    if isinstance(value, str):
        match = _QUANTITY.fullmatch(" ".join(value.replace("−", "-").split()))
    if match is None:
        raise InputError(f"{value!r} is not a number", "Write a number, followed by its unit")
    return _finite(_typed_number(match[1].strip()), value), match[2]


def unit_factor(unit: str, dimension: Dimension) -> float:
    """What one `unit` is in SI."""
    name = re.sub(r"\^|\*\*", "", unit.strip().rstrip(".").replace("²", "2").replace("³", "3"))
    name = re.sub(r"\s*[·⋅*.-]\s*|\s+", "*", re.sub(r"\s*/\s*", "/", name))
    known = _UNITS[dimension]
    if name in known:
        return known[name]
    if dimension == "mass" and name.lower() in _AMBIGUOUS_TONS:
        raise InputError(
            f'"{unit}" is ambiguous: a ton may be 907, 1,000 or 1,016 kg',
            'Write "t" for tonnes, or use kg or lb',
        )
    # Letter case tells milli from mega, so only a name wholly in one case is matched loosely.
    if name.isupper() or name.islower() or name.istitle():
        for spelling, factor in known.items():
            if spelling.lower() == name.lower() and (name[0] == spelling[0] or name[0] not in "m"):
                return factor
    if dimension in _POWERS and (side := re.fullmatch(_POWERS[dimension][0], name)):
        return unit_factor(side[1].lower(), "length") ** _POWERS[dimension][1]
    return _pint_factor(name, unit, dimension)


def si_unit(dimension: Dimension) -> str:
    return next(iter(_UNITS[dimension]))


def _typed_number(text: str) -> float:
    if re.fullmatch(r"[+-]?\d{1,3}([ ']\d{3})+([.,]\d+)?", text):
        text = re.sub("[ ']", "", text)
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text):
        raise InputError(
            f'"{text}" is ambiguous: the comma may be a decimal mark or part the thousands',
            f"Write {text.replace(',', '')}, or {float(text.replace(',', '.')):g} if that is meant",
        )
    if re.fullmatch(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?", text):
        text = text.replace(",", "")
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise InputError(f'"{text}" is not a number', "Write it like 1250.5") from None


def _finite(number: float, typed: object) -> float:
    if not abs(number) < 1e300:
        raise InputError(f"{str(typed)[:40]} is not a finite number", "Write an ordinary number")
    return float(number)


def _pint_factor(name: str, typed: str, dimension: Dimension) -> float:
    remedy = "Use one such as " + ", ".join(list(_UNITS[dimension])[:3])
    if _PLAIN_UNIT.fullmatch(name):
        import pint

        def for_pint(text: str) -> str:
            return re.sub("([23])", r"**\1", text)

        for spelling in (name.replace("*", "_"), name):
            try:
                one = _registry().Quantity(1.0, for_pint(spelling))
                factor = float(one.to(for_pint(si_unit(dimension))).magnitude)
            except (pint.PintError, ValueError, TypeError, AttributeError):
                continue
            if not all(map(_has_one_meaning, re.findall(r"[^\W\d]+", spelling))):
                raise InputError(f'"{typed}" is ambiguous: it may mean more than one unit', remedy)
            return factor
    raise InputError(f'"{typed}" is not a unit of {dimension}', remedy)


def _has_one_meaning(word: str) -> bool:
    """Whether a word that Pint knows is an ordinary abbreviation, or a name spelt out."""
    for prefix, unit, _ in _registry().parse_unit_name(word)[:1]:
        if unit in _VARYING:
            return bool(_SAYS_WHICH.match(word))
        is_spelt_out = len(word) > 4 and word.startswith(prefix)
        return is_spelt_out or (unit in _ORDINARY and prefix in ("", *_ORDINARY[unit].split()))
    return False


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
