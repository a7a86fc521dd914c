"""A set of quantity-distance rules: its table, and how a store and a site pick a cell in it."""

from collections.abc import Mapping
from dataclasses import dataclass

from blastrisk.catalog.store_types import FACES
from blastrisk.rules.conditions import Facts, Selector, first_fit
from blastrisk.rules.distance_curves import DistanceCurve, TableCell
from blastrisk.rules.mixing import Mixing

EFFECTS = ("blast", "debris", "projection", "thermal", "general")
"""`general` is the one distance of a table that does not say which effect it guards against."""
NONE = "none"
"""In place of a row or a curve: the rules ask for no distance."""

Names = tuple[str | None, ...]
"""The rows or columns that may apply, of which the worst counts. None: no line of the file fits."""


@dataclass(frozen=True)
class Aspect:
    """The facts of a store in one direction. With no `face`, the worst face counts."""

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
class RowEntry:
    """What one row asks of one hazard division: for each effect, a cell in each column."""

    effects: Mapping[str, Mapping[str, TableCell]]
    times: float = 1.0


@dataclass(frozen=True)
class TableRow:
    """One kind of exposed site or store, with an entry for each hazard division."""

    title: str
    entries: Mapping[str, RowEntry]
    note: str = ""


@dataclass(frozen=True)
class FileUnit:
    """The unit in which a rule file gives masses or lengths."""

    name: str
    in_si: float


@dataclass(frozen=True, eq=False)
class RuleSet:
    """The rules of one file. The manual's page on legal distances explains its keys."""

    name: str
    sha256: str
    """Of the file. With the name, it is what makes two rule sets equal."""
    built_in: bool
    title: str
    edition: str
    source: str
    mass: FileUnit
    length: FileUnit
    round_up: float | None
    close_stores_count_as_one: bool
    mixing: Mixing
    site_rows: tuple[Selector, ...]
    store_rows: tuple[Selector, ...]
    columns: tuple[Selector, ...]
    table: Mapping[str, TableRow]
    inhabited_row: str
    arcs: Mapping[str, str]
    """The rows that the map draws, by their labels."""
    curves: Mapping[str, DistanceCurve]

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


def _for_every_face(selectors: tuple[Selector, ...], aspect: Aspect) -> Names:
    faces = FACES if aspect.face is None else (aspect.face,)
    return tuple(
        dict.fromkeys(first_fit(selectors, {**aspect.facts, "face": face}) for face in faces)
    )
