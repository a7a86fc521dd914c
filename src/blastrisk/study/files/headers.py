"""Column headers: the name in one, and its unit."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal

from blastrisk.errors import InputError
from blastrisk.units import FOOT

Period = Literal["day", "year"]

FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
"""For `str.translate`: the wide letters of East Asian keyboards. NFKC would also make 10² 102."""
UNIT_WORDS = (
    r"%|pct|percent|kgs?|kilograms?|g|grams?|t|tonnes?|tonn|tons?|kt|lbs?|pounds?|oz"
    r"|(?:[kcm]?m|ft|yd)[23²³]?|met(?:re|er)s?|feet|yards?|miles?|cu[ _]?ft|l"
    r"|ha|hectares?|acres?|mi[2²]|sq[ _]?(?:k?m|mi|ft|yd)"
    r"|km[/_ ]?[ht]|kph|mph|(?:m|ft)[/_]s|[kmg]?j|deg|degrees?|°"
)
_BRACKETED = re.compile(r"(.*?\S)[\s_]*[(\[{]([^()\[\]{}]*)[)\]}]")
_SUFFIXED = re.compile(
    rf"(.*?[^\W_])(?:[\s_,/-]+(?:in[\s_])?|(?=%))"
    rf"({UNIT_WORDS}|(?<=[\s_/])(?:per[\s_])(?:hour|day|week|month|year))",
    re.IGNORECASE,
)
_WITHIN = re.compile(
    rf"[(\[]({UNIT_WORDS})[)\]]|(?<![^\W_])(?!\w(?![^\W_]))({UNIT_WORDS})(?![^\W_]|/)",
    re.IGNORECASE,
)
_SPEED = r"(?i)^(km|m|ft)[_ ]([hts])$", r"\1/\2"
_SHAPEFILE_HEADER = 10

_PERIODS = {
    "day": r"d|days?|daily|døgn|dag|24 ?h|aadt|ådt",
    "year": r"(?<=/)a|y|yr|years?|yearly|annum|annual|år",
    "other": r"h|hr|hours?|hourly|(?<=/)min|minutes?|time|weeks?|weekly|uke|months?|monthly|måned",
}
_SCALE_WORD = re.compile(r"\b(?:thousands?|tusen|hundreds?|millions?)\b")
_SCALE = re.compile(r"\bk\b|\bmill\b|000|10\^|\de-?\d|‰")
_OTHER_ANGLE = re.compile(r"mils?|gon|grads?|rad|radians?|streck|strek")
_RATE = re.compile(r"/|\bper\b|\bpr\b")
_OTHER_AREA = re.compile(r"sq|\b(?:p*sm|p+[ah]|ares?|rai|dunams?|feddans?|tsubo|mu)\b")
_SIDES = {
    r"km|kilomet(?:er|re)s?": 1000.0,
    r"mi|miles?": 5280 * FOOT,
    r"ft|foot|feet": FOOT,
    r"yds?|yards?": 3 * FOOT,
    r"m|met(?:er|re)s?": 1.0,
}
_AREAS = {
    # A shortened header may drop the square from "density_km2", but only at its end.
    rf"(?:sq|square|kvadrat|kv|\bq) ?(?:{side})\b|(?:{side}) ?(?:-?2|sq|squared)\b|\b(?:{side})$": (
        length**2
    )
    for side, length in _SIDES.items()
} | {
    r"(?:\b|per|pp)ha\b|hectares?\b|hektar\b": 1e4,
    r"acres?\b|\bac\b": 43_560 * FOOT**2,
    r"\b(?:daa|dekar|decares?|mål)\b": 1e3,
}


@lru_cache(maxsize=4096)
def split_header(header: str) -> tuple[str, str]:
    """The name and the unit, which may be empty, of "NEQ (lb)", "neq [kg]" or "neq_kg"."""
    text = " ".join(header.translate(FULL_WIDTH).split()).rstrip(":* ")
    if len(text) < 200:
        if match := _BRACKETED.fullmatch(text):
            return match[1], match[2].strip()
        if match := _SUFFIXED.fullmatch(text):
            return match[1], re.sub(*_SPEED, match[2])
    return text, ""


def unit_of(header: str) -> str:
    """The unit wherever it stands: also in "NEQ (lb) per item", "lbs_total" and "neqLb"."""
    header = re.sub(r"(?i)[(\[](?:TNT|NEQ|NEW|NEM)[)\]]", " ", header.translate(FULL_WIDTH))
    unit = split_header(header)[1]
    if not unit:
        words = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=NE[QW])(?=[a-z])", " ", header[:200])
        if match := _WITHIN.search(words):
            unit = re.sub(*_SPEED, match[1] or match[2])
    return without_explosive_words(re.sub(r"(?i)^in ", "", unit)).replace("_", " ")


def without_explosive_words(unit: str) -> str:
    """The "kg" of "kg TNT" or "NEQ, kg"."""
    return re.sub(r"(?i)[ ,]*\b(?:TNT|NEQ|NEW|NEM)\b[ ,]*", "", unit)


@lru_cache(maxsize=4096)
def match_key(name: str) -> str:
    """A name without its letter case, spaces and punctuation."""
    return re.sub(r"[^\w%]|_", "", unicodedata.normalize("NFKC", name).casefold())


def is_named(header: str, name: str) -> bool:
    wanted = match_key(name)
    if not wanted:
        return header == name
    if wanted in (match_key(header), match_key(split_header(header)[0])):
        return True
    return len(header) == _SHAPEFILE_HEADER and name.lower().startswith(header.lower())


def is_percent(unit: str) -> bool:
    return bool(re.search(r"%|\b(?:pct|per ?cent|prosent)\b", unit.lower()))


def check_plain_number(header: str, per: Period | None) -> None:
    """Refuse a header that would change what a plain count, rate or bearing means."""
    words, unit = header.lower().replace("_", " "), unit_of(header).lower()
    _refuse_scale(words, unit)
    if _OTHER_ANGLE.fullmatch(unit):
        raise InputError(f'Angles cannot be in "{unit}"', "Give them in degrees")
    periods = {name for name, spelt in _PERIODS.items() if re.search(rf"\b(?:{spelt})\b", words)}
    if per and periods and per not in periods:
        raise InputError(
            f"The header names another period, but this is a number per {per}",
            f"Give the numbers per {per}, and say so in the header",
        )
    is_area = re.fullmatch(r"ha|hectares?|acres?|(?:km|mi)[2²]|sq ?(?:km|mi)", unit)
    if not per and (_RATE.search(unit) or is_area or re.fullmatch(r"h|hours?", unit)):
        raise InputError(
            f'The header says "{unit}", but a plain count or share is needed',
            "Give plain numbers, and take the unit out of the header",
        )


def density_area(text: str) -> float | None:
    """The area in m² that a density's header or cell names: "POP_SQMI", "people/ha". Else None."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text[:200]))
    words = " ".join(re.sub(r"[_.,()\[\]{}]", " ", spaced.lower().replace("^", "")).split())
    words = words.replace("−", "-")
    _refuse_scale(words, unit_of(text).lower())
    yearless = re.sub(r" ?(?:19|20)\d\d\b", "", words)
    # The first that fits, since "km2" also ends in "m2".
    area = next((size for spelt, size in _AREAS.items() if re.search(spelt, yearless)), None)
    is_multiple = re.search(rf"(?:{_RATE.pattern}) ?(?!1\D)\d", words)
    if is_multiple or (area is None and (_RATE.search(words) or _OTHER_AREA.search(words))):
        raise InputError(
            f'"{text}" names an area that is not known',
            'Give people per km², and say so in the header: "density (per km2)"',
        )
    return area


def _refuse_scale(words: str, unit: str) -> None:
    if _SCALE.search(unit) or _SCALE_WORD.search(words):
        raise InputError("The header scales its numbers", "Write the numbers out in full")
