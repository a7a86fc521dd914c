"""Acceptance criteria, and the data files that hold them."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from blastrisk.arrays import Array
from blastrisk.errors import InputError, Problem, suggest
from blastrisk.risk.people import PARTIES, PlaceKind, RouteKind

Chance = Annotated[float, Field(gt=0, le=1, strict=True)]
Positive = Annotated[float, Field(gt=0, strict=True)]
Count = Annotated[int, Field(ge=1, le=10**9, strict=True)]
Party = Annotated[int, Field(ge=1, le=3, strict=True)]

FnScope = Literal["study", "site", "km"]
"""An F-N line is for all sources together, for all but transports, or for a route's worst km."""

VOLUNTARY_BASE = 1e-4

_COMPARE = "Compare it with a set that `blastrisk criteria NAME` prints"
_CAUSES = {
    "missing": "This key is missing",
    "tuple_type": "It should be a list, in square brackets",
    "too_short": "The list is empty",
    "float_type": "It should be a number such as 1e-6, with no quotes",
    "model_type": "It should be a table of keys",
}


class _CriteriaKeys(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class IndividualLimit(_CriteriaKeys):
    """A limit on individual risk. One that names a place's kind goes before one that does not."""

    parties: tuple[Party, ...] = Field(min_length=1)
    kinds: tuple[Literal[PlaceKind, RouteKind], ...] = ()
    limit: Chance
    acceptable: Chance | None = None
    """From here up to the limit the risk passes, but must be as low as reasonably practicable."""
    intolerable: Chance | None = None
    """Where a set calls a failing risk intolerable only from a higher value."""
    per: Literal["year", "exercise"] = "year"
    measure: Literal["individual", "location"] = "individual"
    """Location risk is that of someone who is always there, as on the map."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if not (self.acceptable or 0) <= self.limit <= (self.intolerable or 1):
            raise ValueError('The values "acceptable", "limit" and "intolerable" must not fall')
        if self.measure == "location" and self.per != "year":
            raise ValueError('Location risk is for a year: leave out "per"')
        return self


class GroupLimit(_CriteriaKeys):
    """The most expected deaths a year among some parties together."""

    parties: tuple[Party, ...] = Field(min_length=1)
    limit: Positive

    @property
    def label(self) -> str:
        *first, last = (PARTIES[party].split()[0].lower() for party in sorted(set(self.parties)))
        return f"Expected deaths, {', '.join(first)}{' and ' * bool(first)}{last} party"


class FnLine(_CriteriaKeys):
    """An F-N limit: frequency / N^slope, or frequency / ((N + N²)/2) for Carter's."""

    frequency: Positive
    slope: Annotated[float, Field(ge=0, le=10, strict=True)] | Literal["carter"]
    start: Count = Field(default=1, alias="from")
    end: Count | None = Field(default=None, alias="to")
    acceptable: Positive | None = None
    """The frequency of a lower line of the same form, with an ALARP band between the two."""
    guide: bool = Field(default=False, strict=True)
    per: FnScope = "study"

    @field_validator("slope", mode="wrap")
    @classmethod
    def _one_message(cls, value: Any, validate: Any) -> Any:
        try:
            return validate(value)
        except ValidationError:
            raise ValueError('Give a number from 0 to 10, or "carter"') from None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if (self.end or self.start) < self.start or (self.acceptable or 0) > self.frequency:
            raise ValueError('"to" must not be under "from", nor "acceptable" over "frequency"')
        return self

    def at(self, deaths: Array) -> Array:
        """The most that F may be; infinite where the line does not apply."""
        weight = (deaths + deaths**2) / 2 if self.slope == "carter" else deaths**self.slope
        applies = (deaths >= self.start) & (deaths <= (self.end or np.inf))
        return np.where(applies, self.frequency / weight, np.inf)


class Aversion(_CriteriaKeys):
    """Aversion to large accidents: the perceived risk is Σ f·N^exponent."""

    exponent: Annotated[float, Field(ge=1, le=3, strict=True)] = 1.5
    limit: Positive | None = None


class _CriteriaFile(_CriteriaKeys):
    title: str
    source: str
    note: str = ""
    recalled: bool = Field(default=False, strict=True)
    individual: tuple[IndividualLimit, ...] = ()
    group: tuple[GroupLimit, ...] = ()
    fn: tuple[FnLine, ...] = ()
    far: Positive | None = None
    perceived_risk: Aversion = Aversion()

    @model_validator(mode="after")
    def _asks_something_once(self) -> Self:
        if not (self.individual or self.group or self.fn or self.far or self.perceived_risk.limit):
            raise ValueError("It sets no limit at all")
        cases = [(p, k) for one in self.individual for p in one.parties for k in one.kinds or [""]]
        if len(set(cases)) < len(cases):
            raise ValueError("Two individual limits cover the same party and kind")
        if len({each.label for each in self.group}) < len(self.group):
            raise ValueError("Two group limits cover the same parties")
        return self


_TABLES: dict[str, type[_CriteriaKeys]] = {
    "individual": IndividualLimit,
    "group": GroupLimit,
    "fn": FnLine,
    "perceived_risk": Aversion,
}


@dataclass(frozen=True)
class Criteria:
    name: str
    title: str
    source: str
    note: str
    individual: tuple[IndividualLimit, ...]
    fn: tuple[FnLine, ...]
    far: float | None
    """The most deaths per 10⁸ hours exposed, of the first and second party together."""
    perceived_risk: Aversion
    group: tuple[GroupLimit, ...] = ()
    recalled: bool = False
    """Its limits were written from memory."""
    fn_per_km: tuple[FnLine, ...] = ()
    """For the worst kilometre of each transport. They are not among `fn`."""

    @property
    def has_societal_limit(self) -> bool:
        """Whether it limits anything that grows with the number of people."""
        return bool(
            self.group or self.fn or self.fn_per_km or self.far or self.perceived_risk.limit
        )

    @property
    def need_fn(self) -> bool:
        return bool(self.fn or self.fn_per_km or self.perceived_risk.limit)

    def with_lines(self, *lines: FnLine) -> Self:
        """The same with more F-N lines."""
        whole = (*self.fn, *(line for line in lines if line.per != "km"))
        per_km = (*self.fn_per_km, *(line for line in lines if line.per == "km"))
        return replace(self, fn=whole, fn_per_km=per_km)

    def with_voluntariness(self, beta: Mapping[int, float]) -> Self:
        """The limit β·10⁻⁴ for each party that has a β."""
        limits = (IndividualLimit(parties=(p,), limit=b * VOLUNTARY_BASE) for p, b in beta.items())
        return replace(self, individual=tuple(limits))


@cache
def built_in_sets() -> Mapping[str, Criteria]:
    found = (file.name for file in _folder().iterdir())
    names = sorted(name.removesuffix(".toml") for name in found if name.endswith(".toml"))
    return {name: parse_criteria(built_in_text(name), name) for name in names}


def built_in(name: str) -> Criteria:
    if name not in built_in_sets():
        raise InputError(f'There is no set of criteria "{name}"', suggest(name, built_in_sets()))
    return built_in_sets()[name]


def built_in_text(name: str) -> str:
    return (_folder() / f"{name}.toml").read_text("utf-8")


def parse_criteria(text: str, name: str) -> Criteria:
    """The criteria in a file's text. `name` is what messages and results call them."""
    try:
        keys = tomllib.loads(text.removeprefix("\ufeff"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"It is not valid TOML: {error}", _COMPARE, name) from None
    try:
        criteria = Criteria(name, **dict(_CriteriaFile.model_validate(keys)))
        return replace(criteria, fn=()).with_lines(*criteria.fn)
    except ValidationError as error:
        # A list whose only entry is wrong is also called too short, which would mislead.
        faults = [f for f in error.errors() if f["type"] != "too_short" or not f["input"]]
        raise InputError(_problem(fault, name) for fault in faults) from None


def _problem(fault: Mapping[str, Any], name: str) -> Problem:
    kind, path = fault["type"], fault["loc"]
    if kind == "extra_forbidden":
        table = _TABLES[path[0]] if len(path) > 1 else _CriteriaFile
        known = [field.alias or key for key, field in table.model_fields.items()]
        return Problem("This key is unknown", suggest(path[-1], known), _place(name, path))
    cause = _CAUSES.get(kind, fault["msg"].removeprefix("Value error, "))
    if kind == "tuple_type" and len(path) == 1:
        cause = f"Each entry is written under [[{path[0]}]], with two brackets"
    return Problem(cause.replace("Input should", "It should"), _COMPARE, _place(name, path))


def _place(name: str, path: tuple[int | str, ...]) -> str:
    return ", ".join([name, *(f"entry {p + 1}" if isinstance(p, int) else p for p in path)])


def _folder() -> Traversable:
    return files(__package__) / "bundled"
