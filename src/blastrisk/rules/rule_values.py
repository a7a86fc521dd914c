"""The kinds of value in a rule file, as pydantic types, and the messages for their faults."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    PlainValidator,
    create_model,
    model_validator,
)

from blastrisk.errors import InputError, Problem, suggest
from blastrisk.rules import conditions
from blastrisk.rules.conditions import Condition, Selector, Vocabulary
from blastrisk.rules.distance_curves import CurvePiece
from blastrisk.rules.formula import evaluate
from blastrisk.rules.rule_set import FileUnit
from blastrisk.units import Dimension, unit_factor

UNWRITTEN = "\0"
"""A key that the reader adds, and that is left out of a fault's place."""
_WANTED = {
    "bool_type": "true or false",
    "string_type": "text in quotes",
    "tuple_type": "a list in [ ]",
    "too_short": "at least one entry",
    "too_long": '[from, to, "formula"]',
    "dict_type": "a table of keys",
    "model_type": "a table of keys",
}


def problem_of(fault: Mapping[str, Any], file: str) -> Problem:
    """One of pydantic's errors, with its file, key, cause and remedy."""
    place = ""
    for key in fault["loc"]:
        if isinstance(key, int):
            place += f"[{key + 1}]"
        elif key not in (UNWRITTEN, "[key]"):
            place += f'."{key}"' if "." in key or " " in key else f".{key}"
    place = f"{file}, {place.lstrip('.')}"
    if isinstance(own := fault.get("ctx", {}).get("error"), InputError):
        return replace(own.problems[0], place=place)
    if fault["type"] == "extra_forbidden":
        return Problem("This key is not known here", fault["input"], place)
    if fault["type"] == "missing":
        return Problem("It is missing", "Add it, as in a copy of a bundled rule set", place)
    wanted = _WANTED.get(fault["type"], "it as in a copy of a bundled rule set")
    return replace(_misfit(fault["input"], wanted).problems[0], place=place)


def _misfit(value: object, wanted: str) -> InputError:
    return InputError(f"{str(value)[:60]!r} does not fit", f"Write {wanted}")


def one_of(word: object, known: Collection[str], what: str) -> str:
    if not isinstance(word, str):
        raise _misfit(word, "text in quotes")
    if word not in known:
        raise InputError(f'There is no {what} "{word}"', suggest(word, dict.fromkeys(known)))
    return word


def defined(what: str) -> PlainValidator:
    """A name that the file defines elsewhere. The context lists those under `what`."""
    return PlainValidator(lambda word, info: one_of(word, info.context[what], what))


def read_number(value: Any) -> float:
    if type(value) not in (int, float) or not 0 <= value < 1e100:
        raise _misfit(value, "a number, zero or more")
    return float(value)


def _end(value: Any) -> float:
    return math.inf if value == math.inf else read_number(value)


def _positive(value: Any) -> float:
    if not read_number(value):
        raise InputError("It is zero", "Write a number above zero, or leave the key out")
    return float(value)


def unit_of(dimension: Dimension) -> PlainValidator:
    def read(name: object) -> FileUnit:
        if not name or not isinstance(name, str):
            raise _misfit(name, f"a unit of {dimension}, in quotes")
        return FileUnit(name, unit_factor(name, dimension))

    return PlainValidator(read)


def cell_of(what: str) -> PlainValidator:
    """A fixed distance, or the name of `what`."""

    def read(value: object, info: Any) -> float | str:
        fixed = isinstance(value, int | float)
        return read_number(value) if fixed else one_of(value, info.context[what], what)

    return PlainValidator(read)


def _unused(name: str, info: Any) -> str:
    if info.context["curve or choice"].count(name) > 1:
        raise InputError(f'The name "{name}" is taken', "Give each curve and choice its own name")
    return name


_Number = Annotated[float, PlainValidator(read_number)]
Positive = Annotated[float, PlainValidator(_positive)]
NewName = Annotated[str, AfterValidator(_unused)]
DivisionName = Annotated[str, defined("division")]
RowName = Annotated[str, defined("row")]
NOT_EMPTY = Field(min_length=1)


class RuleSection(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _suggest_keys(cls, keys: Any) -> Any:
        """Puts the remedy in place of an unknown key's value, where `problem_of` finds it."""
        if not isinstance(keys, dict):
            return keys
        known = [field.alias or name for name, field in cls.model_fields.items()]
        return {key: value if key in known else suggest(key, known) for key, value in keys.items()}


# ---- Conditions


def _condition(fact: str, values: tuple[object, ...] | None) -> PlainValidator:
    def limits(asked: Any) -> Condition:
        if not asked or not isinstance(asked, dict):
            raise _misfit(asked, "limits: { under = 20 }")
        words = [one_of(word, conditions.COMPARISONS, "limit") for word in asked]
        return Condition(fact, limits=tuple((word, read_number(asked[word])) for word in words))

    def members(asked: Any) -> Condition:
        assert values is not None
        listed = asked if isinstance(asked, list) else [asked]
        if not listed or not all(type(v) is type(values[0]) and v in values for v in listed):
            shown = ", ".join(f'"{v}"' if isinstance(v, str) else str(v).lower() for v in values)
            raise _misfit(asked, f"one of {shown}, or a list of them")
        return Condition(fact, one_of=tuple(listed))

    return PlainValidator(limits if values is None else members)


def selector_of(facts: Vocabulary, **target: Any) -> Any:
    """The type of a table of conditions on `facts`. `target` is the key of what they select."""

    def build(keys: RuleSection) -> Selector:
        asked = tuple(value for _, value in keys if isinstance(value, Condition))
        if not asked and not target:
            raise InputError("It is empty", "Write a condition: { volume = { over = 20 } }")
        return Selector(next((getattr(keys, key) for key in target), ""), asked)

    fields: dict[str, Any] = {key: (kind, ...) for key, kind in target.items()}
    fields |= {fact: (Annotated[Any, _condition(fact, facts[fact])], None) for fact in facts}
    return Annotated[create_model("Facts", __base__=RuleSection, **fields), AfterValidator(build)]


# ---- Curves


def checked_piece(written: tuple[float, float, str]) -> CurvePiece:
    """One piece, whose formula is tried at both ends and in the middle."""
    low, high, formula = written
    if low >= high:
        raise InputError(f"{high:g} comes after {low:g}", "List the quantities rising")
    last = min(high, max(1e6, 2 * low))
    for quantity in (low or last / 1e6, (low + last) / 2, last):
        if not 0 <= evaluate(formula, quantity) < math.inf:
            raise InputError(
                f'"{formula}" gives no distance of zero or more at Q = {quantity:g}',
                "Correct the formula, or the quantities that it covers",
            )
    return CurvePiece(*written)


def _joined(pieces: tuple[CurvePiece, ...]) -> tuple[CurvePiece, ...]:
    for before, after in pairwise(pieces):
        if before.high != after.low:
            raise InputError(
                f"One piece ends at {before.high:g} and the next starts at {after.low:g}",
                "Let each piece start where the one before it ends",
            )
    return pieces


QuantityOrInf = Annotated[float, PlainValidator(_end)]
_Piece = Annotated[tuple[_Number, QuantityOrInf, str], AfterValidator(checked_piece)]
CurvePieces = Annotated[tuple[_Piece, ...], NOT_EMPTY, AfterValidator(_joined)]
