"""Column headers: the name in one, and its unit."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal

from blastrisk.errors import InputError

Period = Literal["day", "year"]

UNIT_WORDS = (
    r"%|pct|percent|kgs?|kilograms?|g|grams?|t|tonnes?|tonn|tons?|kt|lbs?|pounds?|oz"
    r"|(?:[kcm]?m|ft|yd)[23²³]?|met(?:re|er)s?|feet|yards?|miles?|ha|sq[ _]?(?:m|ft)|cu[ _]?ft|l"
    r"|km[/_ ]?[ht]|kph|mph|(?:m|ft)[/_]s|[kmg]?j|deg|degrees?|°"
)
_BRACKETED = re.compile(r"(.*?\S)[\s_]*[(\[{]([^()\[\]{}]*)[)\]}]")
_SUFFIXED = re.compile(
    rf"(.*?[^\W_])(?:[\s_,/-]+(?:in[\s_])?|(?=%))"
    rf"({UNIT_WORDS}|(?<=[\s_/])(?:per[\s_])(?:hour|day|week|month|year))",
    re.IGNORECASE,
)
_SHAPEFILE_HEADER = 10

_PERIODS = {
    "day": r"d|days?|daily|døgn|dag|24 ?h|aadt|ådt",
    "year": r"a|y|yr|years?|yearly|annum|annual|år",
    "other": r"h|hr|hours?|hourly|min|minutes?|time|weeks?|weekly|uke|months?|monthly|måned",
}
_SCALE = re.compile(r"\b(?:k|thousands?|tusen|hundreds?|millions?|mill)\b|000|10\^|\de-?\d|‰")


@lru_cache(maxsize=4096)
def split_header(header: str) -> tuple[str, str]:
    """The name and the unit, which may be empty, of "NEQ (lb)", "neq [kg]" or "neq_kg"."""
    text = " ".join(header.split()).rstrip(":* ")
    if len(text) < 200:
        if match := _BRACKETED.fullmatch(text):
            return match[1], match[2].strip()
        if match := _SUFFIXED.fullmatch(text):
            return match[1], re.sub(r"(?i)^(km|m|ft)[_ ]([hts])$", r"\1/\2", match[2])
    return text, ""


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


def check_count_unit(unit: str, per: Period | None) -> None:
    """Refuse a header's remark that would change what a plain count or rate means."""
    words = unit.lower().replace("_", " ")
    if _SCALE.search(words):
        raise InputError(
            f'The header scales its numbers by "{unit}"', "Write the numbers out in full"
        )
    periods = {name for name, spelt in _PERIODS.items() if re.search(rf"\b(?:{spelt})\b", words)}
    if per and periods and per not in periods:
        raise InputError(
            f'The header says "{unit}", but this is a number per {per}',
            f"Give the numbers per {per}, and say so in the header",
        )
    if not per and re.search(r"/|\bper\b|\bpr\b|^(?:h|hours?)$", words):
        raise InputError(
            f'The header says "{unit}", but a plain count or share is needed',
            "Give plain numbers, and take the unit out of the header",
        )
