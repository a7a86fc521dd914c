"""A set of quantity-distance rules: its table, and how a store and a site pick a cell in it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from blastrisk.catalog.store_types import FACES
from blastrisk.rules.conditions import NITRATES, Facts, Selector, first_fit
from blastrisk.rules.distance_curves import DistanceCurve, TableCell, tidy
from blastrisk.rules.head_counts import CountRule
from blastrisk.rules.mixing import Mixing, Siting, Stock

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
    contents: str = "cased"
    material: str = "explosive"
    """One of `MATERIALS`; anything but "explosive" only if the store holds nothing else."""
    compatibility_group: str | None = None
    """The letter, if all the stock has the same."""
    slow_burning: bool = False
    """Whether its stock of division 1.3 burns slowly."""
    self_propelled: bool = False
    """Whether it holds items such as rockets."""

    @property
    def facts(self) -> Facts:
        return vars(self)


@dataclass(frozen=True)
class RowEntry:
    """What one row asks of one hazard division: for each effect, a cell in each column."""

    effects: Mapping[str, Mapping[str, TableCell]]
    times: float = 1.0
    on_mce: tuple[str, ...] = ()
    """The effects that are read at the maximum credible event, not at the whole quantity."""


@dataclass(frozen=True)
class UnassessedBand:
    """The ground past a row's distance for which the rules ask for more, but give no figure."""

    reason: str
    within: str
    """The row whose distance, multiplied by `times`, ends the band."""
    times: float = 1.0
    divisions: tuple[str, ...] = ()
    """The hazard divisions for which it holds; all, if none is named."""


@dataclass(frozen=True)
class TableRow:
    """One kind of exposed site or store, with an entry for each hazard division."""

    title: str
    entries: Mapping[str, RowEntry]
    note: str = ""
    not_assessed: UnassessedBand | None = None

    def as_listed(self, siting: Siting) -> Siting:
        """The siting under its own division if the row lists that, whatever it counts as."""
        renamed = siting.held_as != siting.division and siting.held_as in self.entries
        return replace(siting, division=siting.held_as) if renamed else siting


@dataclass(frozen=True)
class RecalledRule:
    """A rule that was written from memory, and the cells that rest on it."""

    rule: str
    asks_less: bool = False
    rows: tuple[str, ...] = ()
    curves: tuple[str, ...] = ()
    divisions: tuple[str, ...] = ()
    never_added: bool = False
    """Whether it is the rule that leaves some divisions out of a mixture's total."""

    def covers(self, row: str, curve: str, division: str) -> bool:
        """Whether a cell is in each of `rows`, `curves` and `divisions` that is given."""
        lists = ((row, self.rows), (curve, self.curves), (division, self.divisions))
        matches = [name in listed for name, listed in lists if listed]
        return bool(matches) and all(matches)


@dataclass(frozen=True)
class StoreRule:
    """A demand on how a store is built, whatever stands around it."""

    rule: str
    divisions: tuple[str, ...]
    """The hazard divisions for which it holds; all, if none is named."""
    when: Selector
    needs: tuple[Selector, ...]
    """The store must fit one of these in every direction."""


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
    front_half_angle: float | None = None
    """In degrees from the door's normal, if the rules have a front of their own width."""
    too_close_is_violated: tuple[str, ...] = ()
    """The table's divisions whose distances hold even between stores that count as one."""
    zones: tuple[str, ...] = ()
    """The rows within whose distances people are counted, from the innermost outward."""
    counts: tuple[CountRule, ...] = ()
    store_rules: tuple[StoreRule, ...] = ()
    recalled: tuple[RecalledRule, ...] = ()
    gaps_from: "RuleSet | None" = None
    """The set that a study has named for the distances that this one lacks."""

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, RuleSet):
            return False
        return (self.name, self.sha256, self.gaps_from) == (
            other.name,
            other.sha256,
            other.gaps_from,
        )

    def __hash__(self) -> int:
        return hash(self.sha256)

    def __repr__(self) -> str:
        return f"RuleSet({self.name!r}, edition={self.edition!r})"

    def rows_of_site(self, facts: Facts) -> Names:
        return (first_fit(self.site_rows, facts),)

    def rows_of_store(self, exposed: Aspect) -> Names:
        if exposed.material not in NITRATES:
            return _for_every_face(self.store_rows, exposed)
        # It is no store of explosives, so only a line that names its material applies.
        named = (s for s in self.store_rows if any(c.fact == "material" for c in s.conditions))
        return tuple(row or NONE for row in _for_every_face(tuple(named), exposed))

    def columns_of(self, exploding: Aspect) -> Names:
        return _for_every_face(self.columns, exploding)

    def broken_store_rules(self, aspects: Sequence[Aspect], stock: Stock) -> list[str]:
        """The `store_rules` that a store breaks. `aspects` are its facts in every direction."""
        broken = []
        for rule, siting in product(self.store_rules, self.mixing.sitings(stock, None)[0]):
            if rule.divisions and siting.held_as not in rule.divisions:
                continue
            neq = {"neq": tidy(siting.neq / self.mass.in_si)}
            for facts in (each | neq for aspect in aspects for each in _every_face(aspect)):
                if rule.when.may_fit(facts) and not any(each.fits(facts) for each in rule.needs):
                    broken.append(rule.rule)
        return list(dict.fromkeys(broken))


def _every_face(aspect: Aspect) -> list[dict[str, Any]]:
    faces = FACES if aspect.face is None else (aspect.face,)
    return [{**aspect.facts, "face": face} for face in faces]


def _for_every_face(selectors: tuple[Selector, ...], aspect: Aspect) -> Names:
    return tuple(dict.fromkeys(first_fit(selectors, facts) for facts in _every_face(aspect)))
