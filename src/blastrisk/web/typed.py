"""Between the text in a field and the value in the study."""

import math
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from blastrisk.errors import Problem
from blastrisk.study.keys.composite import Many
from blastrisk.study.keys.kinds import Kind, Number, Text
from blastrisk.study.text_edits import inline
from blastrisk.units import DOTTED_THOUSANDS

_NUMBER = re.compile(r"[+-]?(?:\d{1,15}\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_GIVE_OR_MATCH = "Give one value for all its rows, or match a column to it"
_GIVE_THE_STUDY_A_CRS = (
    'Give the study the same coordinate system under Settings, "Name, coordinates and situations", '
    "and then give each store its coordinates in it"
)
_LABELS = {
    "crs": "Coordinate system",
    "fn": "F-N lines",
    "mce": "MCE",
    "neq": "Net explosive quantity",
    "tnt_equivalence": "TNT equivalence",
    "x": "x (east)",
    "y": "y (north)",
}


def label_of(key: str | int) -> str:
    return _LABELS.get(str(key)) or str(key).replace("_", " ").capitalize()


def text_of(value: Any) -> str:
    return "" if value is None else value if isinstance(value, str) else inline(value)


def value_of(text: str, kind: Kind) -> Any:
    """None for an empty field. What makes no sense is kept as typed, for the study to refuse."""
    if isinstance(kind, Text):
        return (text.strip() or text.strip(" ")) or None
    text = text.strip()
    if isinstance(kind, Number) and DOTTED_THOUSANDS.fullmatch(text):
        return text
    if _NUMBER.fullmatch(text) and math.isfinite(float(text)):
        return int(text) if text.lstrip("+-").isdigit() else float(text)
    if text[:1] in ("[", "{") or text in ("true", "false"):
        with suppress(ValueError, RecursionError):
            return tomllib.loads(f"value = {text}")["value"]
    if isinstance(kind, Many) and ", " in text:
        return [value_of(each, kind.item) for each in text.split(", ") if each.strip()]
    return text or None


def choices_of(schema: Mapping[str, Any]) -> list[Any]:
    """The words that a key takes, whatever else it may take."""
    forms = [schema, *schema.get("anyOf", ())]
    flags = [True, False] if {"type": "boolean"} in forms else []
    return flags + [choice for form in forms for choice in form.get("enum", ())]


def is_missing(problem: Problem) -> bool:
    return problem.cause == "This key is missing"


def in_words(problem: Problem) -> str:
    """Without its place, which a form shows by where it puts the words."""
    is_in_file = re.search(r"\b(?:row|feature|column)s? [\d\"]", problem.place)
    # The remedy for a missing column tells what to type in the study's text.
    remedy = _GIVE_OR_MATCH if "columns = {" in problem.remedy else problem.remedy
    if problem.cause.endswith('crs is "local"'):
        remedy = _GIVE_THE_STUDY_A_CRS
    said = Problem(problem.cause, remedy, problem.place if is_in_file else "")
    return str(said).replace("`", "")
