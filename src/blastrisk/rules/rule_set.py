"""A rule file as the product holds it."""

from collections.abc import Mapping
from dataclasses import dataclass

from blastrisk.rules.conditions import FACES, Case, Facts, first_fit
from blastrisk.rules.curves import Cell, Curve
from blastrisk.rules.mixing import Mixing

EFFECTS = ("blast", "debris", "projection", "thermal", "general")
"""`general` is the one distance of a table that does not say which effect it guards against."""
NONE = "none"
"""In place of a row or a curve: the rules ask for no distance."""

Names = tuple[str | None, ...]
"""The rows or columns that may apply, of which the worst counts. None: no line of the file fits."""


@dataclass(frozen=True)
class Aspect:
    """A store as it looks in one direction. With no `face`, any might be turned that way."""

    type: str
    face: str | None = None
    barricaded: bool = False
    construction: str = "other"
    protective_roof: bool = False
    compliant_cover: bool = False
    volume: float | None = None

    @property
    def facts(self) -> Facts:
        return vars(self)


@dataclass(frozen=True)
class Entry:
    """What one row asks of one hazard division: for each effect, a cell in each column."""

    effects: Mapping[str, Mapping[str, Cell]]
    times: float = 1.0


@dataclass(frozen=True)
class Row:
    title: str
    entries: Mapping[str, Entry]
    note: str = ""


@dataclass(frozen=True)
class Unit:
    name: str
    in_si: float


@dataclass(frozen=True, eq=False)
class RuleSet:
    name: str
    sha256: str
    """Of the file. With the name, it is what makes two rule sets equal."""
    built_in: bool
    title: str
    edition: str
    source: str
    mass: Unit
    length: Unit
    round_up: float | None
    close_stores_count_as_one: bool
    mixing: Mixing
    site_rows: tuple[Case, ...]
    store_rows: tuple[Case, ...]
    columns: tuple[Case, ...]
    table: Mapping[str, Row]
    inhabited_row: str
    arcs: Mapping[str, str]
    """The rows that the map draws, by their labels."""
    curves: Mapping[str, Curve]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, RuleSet) and (self.name, self.sha256) == (other.name, other.sha256)

    def __hash__(self) -> int:
        return hash(self.sha256)

    def __repr__(self) -> str:
        return f"RuleSet({self.name!r}, edition={self.edition!r})"

    def rows_of_site(self, facts: Facts) -> Names:
        return (first_fit(self.site_rows, facts),)

    def rows_of_store(self, exposed: Aspect) -> Names:
        return _for_every_face(self.store_rows, exposed)

    def columns_of(self, exploding: Aspect) -> Names:
        return _for_every_face(self.columns, exploding)


def _for_every_face(cases: tuple[Case, ...], aspect: Aspect) -> Names:
    faces = FACES if aspect.face is None else (aspect.face,)
    return tuple(dict.fromkeys(first_fit(cases, {**aspect.facts, "face": face}) for face in faces))
