"""Kinds of single value. Each reads a typed value or a file's column, and describes itself."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from itertools import islice
from numbers import Real
from typing import Any
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray
from pydantic_core import core_schema

from blastrisk.arrays import Array, Mask, Objects
from blastrisk.errors import InputError, Problem, Problems, suggest
from blastrisk.numbers import exact
from blastrisk.study.files import Column
from blastrisk.study.files.cells import as_text
from blastrisk.study.files.headers import Period, match_key, split_header
from blastrisk.study.files.numerals import degrees
from blastrisk.units import (
    Dimension,
    refuse_dotted_thousands,
    si_unit,
    split_quantity,
    to_si,
    unit_factor,
)

Situations = Sequence[str]
Schema = dict[str, Any]

LONGEST_TEXT = 2000
MOST_FAULTS = 100
"""Of one table or column. Finding each one's remedy is slow, and nobody reads more."""
_ODD_SPACES = re.compile(r"[^\S ]|[\x00-\x1f\x7f-\x9f]")


def shown(value: object) -> str:
    """A user's value, short enough for a message."""
    if isinstance(value, Mapping | list | tuple):
        return "A table" if isinstance(value, Mapping) else "A list"
    text = " ".join(as_text(value).split())
    text = text if len(text) <= 40 else text[:37] + "..."
    return f'"{text}"' if isinstance(value, str) else text


def suggest_name(word: str, names: Iterable[str]) -> str:
    """The remedy for a name that the study lacks. It may have thousands."""
    known = {name.lower(): name for name in islice(names, 5000)}
    if close := get_close_matches(word.lower()[:80], known, n=1):
        return f'Did you mean "{known[close[0]]}"?'
    listed = ", ".join(islice(known.values(), 12)) + ", ..." * (len(known) > 12)
    return f"Use one of: {listed}" if known else "The study has none: add one"


class Kind:
    """Marks a field of a pydantic model, as in `Annotated[float, Number("mass")]`."""

    def parse(self, value: Any, situations: Situations = ()) -> Any:
        raise NotImplementedError

    def schema(self) -> Schema:
        raise NotImplementedError

    def say(self, value: Any) -> str:
        return str(value)

    def parts(self, situations: Situations) -> Mapping[str, "Kind"]:
        """What a file may give in columns of their own, as `aim_x` and `aim_y` give `aim`."""
        return {}

    def read(
        self, column: Column, problems: Problems, rows: Mask, situations: Situations
    ) -> NDArray[Any]:
        """Each cell of `rows`; None, or NaN among numbers, where it is empty or faulty."""
        return read_texts(column, problems, rows, lambda text: self.parse(text, situations))

    def __get_pydantic_core_schema__(self, *_: object) -> core_schema.CoreSchema:
        return core_schema.with_info_plain_validator_function(
            lambda value, info: self.parse(value, info.context or ())
        )

    def __get_pydantic_json_schema__(self, *_: object) -> Schema:
        return self.schema()


def read_texts(
    column: Column, problems: Problems, rows: Mask, parse: Callable[[str], object]
) -> Objects:
    """Parses each different text once."""
    chosen = np.flatnonzero(rows).tolist()
    texts = column.texts(problems, rows)[chosen].tolist()
    known: dict[str, object] = {}
    faulty: dict[str, Problem] = {}
    for text in filter(None, dict.fromkeys(texts)):
        try:
            known[text] = parse(text)
        except InputError as error:
            faulty[text] = error.problems[0]
            if len(faulty) == MOST_FAULTS:
                break
    if faulty:
        faults = [(row, faulty[t]) for row, t in zip(chosen, texts, strict=True) if t in faulty]
        column.origin.report(faults, column.header, problems)
    values = np.full(len(rows), None, dtype=object)
    values[chosen] = np.fromiter(map(known.get, texts), dtype=object, count=len(texts))
    return values


@dataclass(frozen=True, eq=False)
class Number(Kind):
    """A quantity in SI, or with no `dimension` a count, share or rate."""

    dimension: Dimension | None = None
    low: float = 0.0
    high: float = 1e15
    above: bool = False
    """Whether `low` itself is refused."""
    whole: bool = False
    per: Period | None = None
    unit: str = ""
    """Of a number with no dimension, such as "°"."""

    def parse(self, value: Any, situations: Situations = ()) -> Any:
        number = self._number(_plain(value))
        if self._outside(np.float64(number)):
            raise InputError([self._fault(number)])
        return int(number) if self.whole else number

    def read(
        self, column: Column, problems: Problems, rows: Mask, situations: Situations
    ) -> NDArray[Any]:
        numbers = self._cells(column, problems, rows)
        wrong = np.flatnonzero(self._outside(numbers))
        faults = [(int(row), self._fault(numbers[row])) for row in wrong]
        column.origin.report(faults, column.header, problems)
        numbers[wrong] = np.nan
        return numbers

    def say(self, value: float) -> str:
        unit = self._unit()
        return exact(value) + (unit if unit in ("", "°") else f" {unit}")

    def schema(self) -> Schema:
        bounds = {"exclusiveMinimum" if self.above else "minimum": self.low, "maximum": self.high}
        about = {"x-unit": self._unit(), "x-dimension": self.dimension}
        kinds = ["integer" if self.whole else "number", "string"]
        return {"type": kinds, **bounds, **{key: text for key, text in about.items() if text}}

    def _cells(self, column: Column, problems: Problems, rows: Mask) -> NDArray[Any]:
        return column.numbers(problems, self.dimension, rows, per=self.per)

    def _unit(self) -> str:
        if self.dimension:
            return si_unit(self.dimension).replace("2", "²").replace("3", "³")
        return f"a {self.per}" if self.per else self.unit

    def _number(self, value: float | str) -> float:
        if self.dimension:
            return to_si(value, self.dimension)
        try:
            number, unit = split_quantity(value)
        except InputError as error:
            if "followed by its unit" not in error.problems[0].remedy:
                raise
            raise InputError(f"{shown(value)} is not a number", "Write it like 12.5") from None
        if self.high > 1000 and not unit:
            refuse_dotted_thousands(value)
        if unit == "%" and not self.unit:
            return number / 100
        if unit not in ("", self.unit) and not (self.unit == "°" and unit.startswith("deg")):
            raise InputError(f"{shown(unit)} follows the number", "Write the number alone")
        return number

    def _outside(self, numbers: Array | np.float64) -> Any:
        low = numbers <= self.low if self.above else numbers < self.low
        return low | (numbers > self.high) | (self.whole & (numbers % 1 > 0))

    def _fault(self, number: float) -> Problem:
        noun = "a whole number" if self.whole else "a value"
        start = f"above {exact(self.low)}, up" if self.above else f"from {exact(self.low)}"
        remedy = f"Give {noun} {start} to {self.say(self.high)}"
        if self.high == 1 and 1 < number <= 100 and not self.per:
            remedy += f', or write "{number:g} %"'
        wrong = "negative" if number < 0 <= self.low else "out of range"
        if self.whole and number % 1:
            wrong = "not a whole number"
        return Problem(f"{self.say(number)} is {wrong}", remedy)


def _whole(text: str) -> str:
    """Without the ".0" that an export adds to a whole number."""
    return re.sub(r"(?<=\d)[.,]0{1,2}$", "", text.strip())


def _plain(value: object) -> float | str:
    if isinstance(value, bool) or not isinstance(value, str | Real):
        raise InputError(f"{shown(value)} is not a number", "Write one number")
    if isinstance(value, str) and len(value) > 100:
        raise InputError(f"{shown(value)} is not a number", "Write one number")
    return value if isinstance(value, str | int) else float(value)


@dataclass(frozen=True, eq=False)
class Coordinate(Kind):
    axis: Any

    def parse(self, value: Any, situations: Situations = ()) -> float:
        if isinstance(value, float) and abs(value) < 1e9:
            return float(value)
        value = _plain(value)
        if isinstance(value, str) and (angle := degrees(value)):
            if angle[1] and (angle[1] in "NS") != (self.axis == "y"):
                raise InputError(
                    f"{shown(value)} belongs to the other axis",
                    "Swap them: x is east or west, and y is north or south",
                )
            return angle[0]
        return Number(low=-1e9, high=1e9, unit="m").parse(value)

    def read(
        self, column: Column, problems: Problems, rows: Mask, situations: Situations
    ) -> NDArray[Any]:
        return column.coordinates(problems, rows, axis=self.axis)

    def say(self, value: float) -> str:
        return f"{value:.10g}"

    def schema(self) -> Schema:
        return {"type": ["number", "string"]}


class Verbatim(Kind):
    """Text that must match something outside the study, letter for letter."""

    def parse(self, value: Any, situations: Situations = ()) -> str:
        if isinstance(value, bool | Mapping | list | tuple):
            raise InputError(f"{shown(value)} is not text", "Write it in quotes")
        text = as_text(value)
        if len(text) > LONGEST_TEXT:
            raise InputError(f"The text is over {LONGEST_TEXT:,} characters long", "Shorten it")
        return text

    def schema(self) -> Schema:
        return {"type": "string"}


class Text(Verbatim):
    """Names that look alike are alike, whatever spaces and accents they were typed with."""

    def parse(self, value: Any, situations: Situations = ()) -> str:
        return self.tidied(super().parse(value))

    @staticmethod
    def tidied(text: str) -> str:
        return normalize("NFC", _ODD_SPACES.sub(" ", text)).strip()


@dataclass(frozen=True, eq=False)
class Choice(Kind):
    """One of some words, in any letter case and with any spaces or hyphens."""

    options: Collection[Any]
    """A registry is read each time, and so may grow."""
    aliases: Mapping[str, Any] = field(default_factory=dict)

    def parse(self, value: Any, situations: Situations = ()) -> Any:
        spellings = {**{str(option): option for option in self.options}, **self.aliases}
        text = as_text(value) if isinstance(value, str | int | float) else ""
        for spelling, option in spellings.items():
            if self._key(spelling) == self._key(text):
                return option
        raise InputError(
            f"{shown(value)} is not one of the choices", suggest(text[:80], map(str, self.options))
        )

    def schema(self) -> Schema:
        return {"enum": list(self.options)}

    def _key(self, text: str) -> str:
        # Among digits, a point or a sign is part of the value.
        return _whole(text) if re.fullmatch(r"[\d\W]*", text) else match_key(text)


class DivisionChoice(Choice):
    """A hazard division, with the letter of its compatibility group if it has one: "1.1D"."""

    def parse(self, value: Any, situations: Situations = ()) -> Any:
        text = as_text(value) if isinstance(value, str | float) else ""
        spelt = re.fullmatch(r"(?i)(?:HD ?)?([15][.,]\d(?:[.,]\d)?) ?([A-HJ-LNS]?)", text.strip())
        division = spelt[1].replace(",", ".") if spelt else ""
        if division not in (*self.options, "1.2"):
            raise InputError(
                f"{shown(value)} is not a hazard division", "Use one of: " + ", ".join(self.options)
            )
        assert spelt is not None
        return ("1.2.1" if division == "1.2" else division) + spelt[2].upper()

    def schema(self) -> Schema:
        return {"anyOf": [{"enum": list(self.options)}, {"type": ["string", "number"]}]}


class Flag(Kind):
    WORDS: Mapping[str, bool] = {
        **dict.fromkeys(("true", "yes", "y", "1", "x", "ja", "sann", "wahr"), True),
        **dict.fromkeys(("false", "no", "n", "0", "nei", "nein", "usann", "falsch"), False),
    }

    def parse(self, value: Any, situations: Situations = ()) -> bool:
        word = _whole(as_text(value)).lower()
        if word not in self.WORDS:
            raise InputError(f"{shown(value)} is neither true nor false", "Write true or false")
        return self.WORDS[word]

    def say(self, value: bool) -> str:
        return "yes" if value else "no"

    def schema(self) -> Schema:
        return {"type": "boolean"}


class Density(Number):
    """People per km². A header or cell may say so, or name another area."""

    def _cells(self, column: Column, problems: Problems, rows: Mask) -> NDArray[Any]:
        return column.densities(problems, rows)


class MassPerArea(Number):
    """In kg/m². A header may say so, or name another mass and area."""

    def read(
        self, column: Column, problems: Problems, rows: Mask, situations: Situations
    ) -> NDArray[Any]:
        factor = np.nan
        mass, _, area = (column.unit or "kg/m2").partition("/")
        with problems.at(column.origin.where(None, column.header)):
            factor = unit_factor(mass, "mass") / unit_factor(area or "m2", "area")
        plain = replace(column, header=split_header(column.header)[0])
        return super().read(plain, problems, rows, situations) * factor
