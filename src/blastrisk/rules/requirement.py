"""The distance that a rule set asks for between one store and one exposure."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product

from blastrisk.rules.conditions import Facts
from blastrisk.rules.curves import Cell, Curve, Piece, possible_curves, tidy
from blastrisk.rules.mixing import Siting, Stock
from blastrisk.rules.rule_set import EFFECTS, NONE, Aspect, Names, RuleSet


@dataclass(frozen=True)
class Part:
    """The distance in m against one effect, and where it comes from."""

    effect: str
    distance: float
    formula: str


@dataclass(frozen=True)
class Gap:
    """Something that the tables do not cover."""

    reason: str
    met_beyond: float = math.inf
    """In m: the largest distance in the exposure's own row and in the inhabited-building row."""
    last_distance: float = 0.0
    """In m, of a table that the quantity is past. No waiver holds nearer than this."""


@dataclass(frozen=True)
class Requirement:
    """With neither parts nor gap, the rules ask for nothing."""

    row: str
    """The title of the exposure's row."""
    parts: tuple[Part, ...] = ()
    gap: Gap | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    """On the store's stock, where `notes` are on the row."""

    @cached_property
    def governing(self) -> Part | None:
        return max(self.parts, key=lambda part: part.distance, default=None)

    @property
    def applies(self) -> bool:
        return bool(self.parts or self.gap)

    @property
    def at_least(self) -> float:
        """Anything nearer breaks the rules."""
        return self.governing.distance if self.governing else 0.0

    @property
    def met_beyond(self) -> float:
        """Anything this far away meets them. In between, it cannot be told."""
        return max(self.at_least, self.gap.met_beyond if self.gap else 0.0)


@lru_cache(maxsize=16_384)
def required(
    rules: RuleSet, rows: Names, store: Aspect, stock: Stock, mce: float | None = None
) -> Requirement:
    """What `rules` ask between `store` and an exposure in the worst of `rows`."""
    named = [row for row in rows if row is not None and row != NONE]
    sitings, warnings = rules.mixing.sitings(stock, mce)
    columns = _columns(rules, store)
    found: list[Part | Gap] = [Gap("No row of the rules fits the site")] if None in rows else []
    for row, siting, column in product(named, sitings, columns):
        found += _look_up(rules, row, column, siting, store.facts)
    parts = sorted((each for each in found if isinstance(each, Part)), key=lambda p: p.distance)
    largest = {part.effect: part for part in parts}
    gaps = [each for each in found if isinstance(each, Gap)]
    return Requirement(
        row="; or ".join(rules.table[row].title for row in named),
        parts=tuple(largest[effect] for effect in EFFECTS if effect in largest),
        gap=max(gaps, key=lambda gap: (gap.met_beyond, gap.last_distance), default=None),
        notes=tuple(dict.fromkeys(rules.table[row].note for row in named if rules.table[row].note)),
        warnings=tuple(warnings) if named else (),
    )


_columns = lru_cache(maxsize=1024)(RuleSet.columns_of)


def _look_up(
    rules: RuleSet, row: str, column: str | None, siting: Siting, store: Facts
) -> Iterator[Part | Gap]:
    entry = rules.table[row].entries.get(siting.division)
    lacking = entry is None
    if entry is not None:
        for effect, cells in entry.effects.items():
            if column is not None and column in cells:
                yield from _read(rules, effect, [cells[column]], entry.times, siting, store)
            else:
                lacking = True
    if lacking:
        reason = (
            f'The row "{rules.table[row].title}" has no distance for division {siting.division}'
            + (" in this type of store" if entry else "")
        )
        yield Gap(reason, max(_largest(rules, each, siting) for each in (row, rules.inhabited_row)))


@lru_cache(maxsize=4096)
def _largest(rules: RuleSet, row: str, siting: Siting) -> float:
    """In any column of a row; for a division that the row lacks, as any division that it has."""
    entries = rules.table[row].entries
    chosen = [entries[siting.division]] if siting.division in entries else entries.values()
    return max(
        (
            each.distance if isinstance(each, Part) else math.inf
            for entry in chosen
            for effect, cells in entry.effects.items()
            for each in _read(rules, effect, _distinct(cells.values()), entry.times, siting, {})
        ),
        default=0.0,
    )


def _distinct(cells: Iterable[Cell]) -> Iterable[Cell]:
    return {id(cell): cell for cell in cells}.values()


def _read(
    rules: RuleSet, effect: str, cells: Iterable[Cell], times: float, siting: Siting, store: Facts
) -> Iterator[Part | Gap]:
    unit = rules.mass.name
    quantity = tidy(siting.neq / rules.mass.in_si)
    facts = {**store, "neq": quantity, "mce": tidy(siting.mce / rules.mass.in_si)}
    sited = f"{quantity:,.10g} {unit} as {siting.division}"
    for curve in (each for cell in cells for each in possible_curves(cell, facts) if each.pieces):
        found = curve.at(quantity)
        if found is None:
            end = f"{curve.pieces[-1].high:,.10g} {unit}"
            last = curve.at(curve.pieces[-1].high)
            distance = _in_metres(rules, times * last[0]) if last and 0 < last[0] < math.inf else 0
            yield Gap(f"{sited} is past the end of {curve.name}, at {end}", last_distance=distance)
        elif not 0 <= found[0] < math.inf:
            yield Gap(f"{curve.name} gives no distance for {sited}")
        else:
            formula = f"{_in_words(rules, curve, found[1], times)}, for {sited}"
            yield Part(effect, _in_metres(rules, times * found[0]), formula)


def _in_metres(rules: RuleSet, distance: float) -> float:
    if rules.round_up:
        distance = math.ceil(tidy(distance / rules.round_up)) * rules.round_up
    return tidy(distance * rules.length.in_si)


def _in_words(rules: RuleSet, curve: Curve, piece: Piece, times: float) -> str:
    text = f"{piece.formula} {rules.length.name}"
    if curve.stepped and piece.high < math.inf:
        text += f" up to {piece.high:,.10g} {rules.mass.name}"
    if curve.name:
        text = f"{curve.name} = {text}"
    return text if times == 1 else f"{times * 100:g} % of {text}"
