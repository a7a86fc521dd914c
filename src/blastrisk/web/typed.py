"""Between the text in a field and the value in the study. A field takes what the page prints."""

import math
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from blastrisk.study.keys.composite import POINT, BySituation, Many, Parts, Shape
from blastrisk.study.keys.kinds import Coordinate, DivisionChoice, Kind, Number, Verbatim
from blastrisk.study.keys.range_keys import Outline, VulnerableArea
from blastrisk.study.keys.source_keys import Barricades, NumberOrName
from blastrisk.study.text_edits import inline
from blastrisk.units import DOTTED_THOUSANDS

_NUMBER = re.compile(r"[+-]?(?:\d{1,15}\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_POWER_OF_TEN = re.compile(r"(?:(\d) ?[×x·*] ?|(?<![\d.,]))10(?:\^([-−]?\d+)|(⁻?[⁰¹²³⁴-⁹]+))")
_RAISED = str.maketrans("⁻−⁰¹²³⁴⁵⁶⁷⁸⁹", "--0123456789")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?(?= |$)")
_NAMED_PART = re.compile(r"(?:party )?([^:=]+?)\s*(?::\s|=)\s*(.+)")
_ARC = re.compile(r"(?:from )?(-?[\d.]+)°?\s*(?:to|-|–)\s*(-?[\d.]+)°?")


def text_of(value: Any, kind: Kind | None = None) -> str:
    """Lists are parted by semicolons, and the two numbers of a point by a comma."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Mapping) and value:
        return "; ".join(f"{key}: {text_of(each)}" for key, each in value.items())
    if isinstance(value, list) and value:
        if all(isinstance(each, list) for each in value):
            between = " to " if isinstance(kind, Barricades) else ", "
            return "; ".join(between.join(map(text_of, each)) for each in value)
        return (", " if kind is POINT else "; ").join(map(text_of, value))
    return "" if value is None else value if isinstance(value, str) else inline(value)


def value_of(text: str, kind: Kind) -> Any:
    """None for an empty field. What makes no sense is kept as typed, for the study to refuse."""
    if isinstance(kind, Verbatim | DivisionChoice):
        return (text.strip() or text.strip(" ")) or None
    text = " ".join(text.replace("−", "-").split()).removesuffix(" (default)")
    if text[:1] in ("[", "{") or text in ("true", "false"):
        with suppress(ValueError, RecursionError):
            return tomllib.loads(f"value = {text}")["value"]
    if not text:
        return None
    if isinstance(kind, Barricades):
        return _arcs(text)
    parts = [each for each in re.split(r"\s*;\s*|,\s+", text) if each]
    if parts and all(named := [_NAMED_PART.fullmatch(each) for each in parts]):
        return {each[1]: _single(each[2], Number()) for each in named if each}
    if isinstance(kind, Shape | Outline | VulnerableArea) and (pairs := _pairs(text, kind)):
        return pairs
    if isinstance(kind, Parts):
        return [value_of(re.sub("^[xy] ", "", each.strip("()")), Coordinate("")) for each in parts]
    if isinstance(kind, Many) and len(parts) > 1:
        return [value_of(each, kind.item) for each in parts]
    return _single(text, kind)


def is_bare(value: Any) -> bool:
    """Whether a value has no unit of its own, so that it has its key's."""
    if isinstance(value, str):
        return re.fullmatch(r"[+-]?[\d.,' ]+(?:[eE][+-]?\d+)?", value) is not None
    return isinstance(value, int | float | None) and not isinstance(value, bool)


def understood(value: Any, kind: Kind) -> str:
    """A quantity that was typed as text, in the unit of the results; else empty."""
    if isinstance(value, str) and isinstance(kind, Number | NumberOrName | BySituation):
        with suppress(ValueError):
            parsed: Any = kind.parse(value)
            said = kind.say(parsed)
            plain = str.maketrans("²³", "23", ", ")
            if said.translate(plain) != value.translate(plain) or is_bare(value):
                return f"Understood as {said}."
    return ""


def choices_of(schema: Mapping[str, Any]) -> list[Any]:
    """The words that a key takes, whatever else it may take."""
    forms = [schema, *schema.get("anyOf", ())]
    flags = [True, False] if {"type": "boolean"} in forms else []
    return flags + [choice for form in forms for choice in form.get("enum", ())]


def _single(text: str, kind: Kind) -> Any:
    text = _POWER_OF_TEN.sub(lambda m: f"{m[1] or 1}e{(m[2] or m[3]).translate(_RAISED)}", text)
    schema = kind.schema()
    unit = schema.get("x-unit", "")
    # The page parts thousands by commas, but never in tonnes, where "1,500" stays in doubt.
    grouped = None if isinstance(kind, Coordinate) else _THOUSANDS.match(text)
    if grouped and text[grouped.end() :].strip() in ("", unit, "people", "rounds"):
        text = grouped[0].replace(",", "") + text[grouped.end() :]
    if "x-dimension" not in schema and isinstance(kind, Number | NumberOrName | BySituation):
        text = re.sub(rf"(?<=\d) ?(?:{re.escape(unit) or 'people'}|people|rounds)$", "", text)
    if isinstance(kind, Number) and DOTTED_THOUSANDS.fullmatch(text):
        return text
    if _NUMBER.fullmatch(text) and math.isfinite(float(text)):
        return int(text) if text.lstrip("+-").isdigit() else float(text)
    return text


def _pairs(text: str, kind: Kind) -> list[list[Any]] | None:
    """From "1, 2; 3, 4", or from "(1, 2), (3, 4)"."""
    rows = re.split(r"\s*;\s*|\)\s*,\s*\(", text.strip("(); "))
    pairs = [re.split(r",\s+" if ", " in row else ",", row) for row in rows]
    if not text.lstrip("(-")[:1].isdigit() or any(len(pair) != 2 for pair in pairs):
        return None
    if isinstance(kind, VulnerableArea) and ", " not in text:
        return None
    return [[_single(each.strip(), Coordinate("")) for each in pair] for pair in pairs]


def _arcs(text: str) -> Any:
    words = {"all round": True, "yes": True, "no": False}
    arcs = [_ARC.fullmatch(each) for each in re.split(r"\s*;\s*|,\s+", text)]
    if text.lower() in words or not all(arcs):
        return words.get(text.lower(), text)
    return [[_single(edge, Coordinate("")) for edge in arc.groups()] for arc in arcs if arc]
