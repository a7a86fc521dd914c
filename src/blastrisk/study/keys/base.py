"""A table of keys, and how one is checked without stopping at its first fault."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from blastrisk.errors import InputError, Problem, suggest
from blastrisk.study.keys.composite import POINT, During, Keyed, Shape, Situation
from blastrisk.study.keys.kinds import (
    MOST_FAULTS,
    Choice,
    Coordinate,
    Flag,
    Kind,
    Number,
    Schema,
    Situations,
    Text,
    Verbatim,
    shown,
)


class Keys(BaseModel):
    """Every field has a default, so that the sound keys of a faulty table can still be used."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)
    REQUIRED: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def kinds(cls) -> Mapping[str, Kind]:
        return _kinds(cls)

    @classmethod
    def checked(
        cls, table: Mapping[Any, Any], situations: Situations = (), also: Collection[str] = ()
    ) -> tuple[Self, list[Problem]]:
        """The sound keys, and the faults of the others. `also` names keys to suggest."""
        table = {str(key): value for key, value in table.items() if value is not None}
        for key in [key for key in table if key not in cls.kinds()][MOST_FAULTS:]:
            del table[key]
        try:
            return cls.model_validate(table, context=situations), []
        except ValidationError as error:
            errors = error.errors()
        faults = []
        for each in errors:
            key = str(each["loc"][0])
            found = each.get("ctx", {}).get("error")
            if each["type"] == "extra_forbidden":
                found = InputError("This key is unknown", suggest(key[:80], [*cls.kinds(), *also]))
            elif not isinstance(found, InputError):
                found = InputError(f"{shown(table[key])} cannot be used here", "Check its form")
            faults += [Problem(p.cause, p.remedy, path=(key, *p.path)) for p in found.problems]
            table.pop(key, None)
        return cls.model_validate(table, context=situations), faults

    @classmethod
    def value_name(cls, key: str) -> str:
        """The field of a key: they differ where the key is a word of Python's."""
        return key if key in cls.model_fields else f"{key}_"

    @classmethod
    def default(cls, key: str) -> Any:
        return cls.model_fields[cls.value_name(key)].default

    @classmethod
    def missing(cls, key: str) -> Problem:
        about = cls.model_fields[cls.value_name(key)].description or ""
        options = cls.kinds()[key].schema().get("enum")
        remedy = f"Add `{key}`: {about[0].lower()}{about[1:]}"
        if options:
            remedy += ". Use one of: " + ", ".join(map(str, options))
        return Problem("This key is missing", remedy, path=(key,))

    @classmethod
    def json_schema(cls) -> Schema:
        found = cls.model_json_schema()["properties"]
        for each in found.values():
            each.pop("title", None)
            if each.get("default") in (None, "", []):
                each.pop("default", None)
        required = {"required": list(cls.REQUIRED)} if cls.REQUIRED else {}
        return {"type": "object", "properties": found, "additionalProperties": False, **required}

    def get(self, key: str) -> Any:
        return getattr(self, self.value_name(key))


@cache
def _kinds(model: type[Keys]) -> dict[str, Kind]:
    fields = sorted(model.model_fields.items(), key=lambda each: each[0] == "ignore")
    return {info.alias or name: info.metadata[0] for name, info in fields}


def about(description: str, default: Any = None, *, key: str | None = None) -> Any:
    return Field(default=default, description=description, alias=key)


@dataclass(frozen=True, eq=False)
class Nested(Kind):
    """A table as the value of a key."""

    model: type[Keys]

    def parse(self, value: Any, situations: Situations = ()) -> Any:
        if not isinstance(value, Mapping):
            raise InputError(
                f"{shown(value)} is not a table",
                f"Write it in braces, with the keys {', '.join(self.model.kinds())}",
            )
        keys, faults = self.model.checked(value, situations)
        faults += [self.model.missing(k) for k in self.model.REQUIRED if value.get(k) is None]
        if faults:
            raise InputError(faults)
        return keys

    def say(self, value: Keys) -> str:
        given = ((key, kind, value.get(key)) for key, kind in self.model.kinds().items())
        return ", ".join(
            f"{key} {kind.say(part)}" for key, kind, part in given if part not in (None, (), "")
        )

    def schema(self) -> Schema:
        return self.model.json_schema()


class FileName(Verbatim):
    def say(self, value: str) -> str:
        # The folder of an absolute path tells of the user's machine, not of the study.
        return value.replace("\\", "/").rpartition("/")[2]


Words = Annotated[str | None, Text()]
File = Annotated[str | None, FileName()]
Yes = Annotated[bool, Flag()]
X = Annotated[float | None, Coordinate("x")]
Y = Annotated[float | None, Coordinate("y")]
Point = Annotated[tuple[float, float] | None, POINT]
Line = Annotated[Any, Shape(is_polygon=False)]
Polygon = Annotated[Any, Shape(is_polygon=True)]
WhenOnly = Annotated[tuple[str, ...], During(Situation(), 1)]

SHARE = Number(high=1)
BEARING = Number(low=-360, high=360, unit="°")
Share = Annotated[float | None, SHARE]
Bearing = Annotated[float | None, BEARING]


class ListKeys(Keys):
    """An entry of a list, or a row of its file."""

    NOUN: ClassVar[str]
    MOST: ClassVar[int] = 10_000

    ignore: Yes = about("Leave it out of the study; a warning counts what was left out", False)


class TableKeys(Keys):
    """How to read a file."""

    REQUIRED = ("file",)

    file: File = about("A spreadsheet or map layer, relative to the study")
    layer: Annotated[str | None, Verbatim()] = about(
        "The layer or sheet, where the file has several"
    )
    columns: Annotated[dict[str, str] | None, Keyed(Text(), Text())] = about(
        'The file\'s column for each key that it names otherwise; "" leaves a column unused'
    )
    encoding: Words = about("The text's encoding, where it cannot be told, such as cp1252")
    separator: Annotated[str | None, Verbatim()] = about("What parts the columns of a text file")
    decimal: Annotated[str | None, Choice((".", ","))] = about("The decimal mark")


class LayerKeys(TableKeys):
    crs: Words = about("The coordinate system of a file that has none of its own")


class ListFileKeys(LayerKeys):
    tags: File = about("Your own table of OpenStreetMap tags, or of a preset's building codes")
    preset: Annotated[str | None, Choice(("norway-cadastre",))] = about(
        "For places: gives each building a kind and people by its code of use"
    )
