"""The distance that a rule set asks for between one store and one exposure."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product

from blastrisk.rules.conditions import Facts
from blastrisk.rules.distance_curves import (
    CurvePiece,
    DistanceCurve,
    TableCell,
    possible_curves,
    tidy,
)
from blastrisk.rules.mixing import Siting, Stock
from blastrisk.rules.rule_set import EFFECTS, NONE, Aspect, Names, RuleSet


@dataclass(frozen=True)
class EffectDistance:
    """The distance in m against one effect, and where it comes from."""

    effect: str
    distance: float
    equation: str
    """Such as "BD31 = 22.2*Q**(1/3) m"."""
    sited: str
    """The quantity that was looked up, such as "10,000 kg as 1.1"."""

    @property
    def formula(self) -> str:
        return f"{self.equation}, for {self.sited}"


@dataclass(frozen=True)
class TableGap:
    """A pair or a quantity for which the tables give no distance."""

    reason: str
    met_beyond: float = math.inf
    """In m: the largest distance in the exposure's own row and in the inhabited-building row."""
    last_distance: float = 0.0
    """In m, of a table that the quantity is past. No waiver holds nearer than this."""


@dataclass(frozen=True)
class Requirement:
    """The distances that one pair needs. With neither `parts` nor `gap`, the rules ask for none."""

    row: str
    """The title of the exposure's row."""
    parts: tuple[EffectDistance, ...] = ()
    gap: TableGap | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    """On the store's stock, where `notes` are on the row."""

    @cached_property
    def governing(self) -> EffectDistance | None:
        return max(self.parts, key=lambda part: part.distance, default=None)

    @property
    def applies(self) -> bool:
        return bool(self.parts or self.gap)

    @property
    def at_least(self) -> float:
        """The distance in m under which the rules are broken."""
        return self.governing.distance if self.governing else 0.0

    @property
    def met_beyond(self) -> float:
        """The distance in m from which they are met. Between the two, the pair is not assessed."""
        return max(self.at_least, self.gap.met_beyond if self.gap else 0.0)


@lru_cache(maxsize=16_384)
def required(
    rules: RuleSet, rows: Names, store: Aspect, stock: Stock, mce: float | None = None
) -> Requirement:
    """What `rules` ask between `store` and an exposure in the worst of `rows`."""
    named = [row for row in rows if row is not None and row != NONE]
    sitings, warnings = rules.mixing.sitings(stock, mce)
    columns = _columns(rules, store)
    found: list[EffectDistance | TableGap] = (
        [TableGap("No row of the rules fits the site")] if None in rows else []
    )
    for row, siting, column in product(named, sitings, columns):
        found += _look_up(rules, row, column, siting, store.facts)
    parts = sorted(
        (each for each in found if isinstance(each, EffectDistance)), key=lambda p: p.distance
    )
    largest = {part.effect: part for part in parts}
    gaps = [each for each in found if isinstance(each, TableGap)]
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
) -> Iterator[EffectDistance | TableGap]:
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
        yield TableGap(
            reason, max(_largest(rules, each, siting) for each in (row, rules.inhabited_row))
        )


@lru_cache(maxsize=4096)
def _largest(rules: RuleSet, row: str, siting: Siting) -> float:
    """The largest distance in any column of a row; if it lacks the division, for any division."""
    entries = rules.table[row].entries
    chosen = [entries[siting.division]] if siting.division in entries else entries.values()
    return max(
        (
            each.distance if isinstance(each, EffectDistance) else math.inf
            for entry in chosen
            for effect, cells in entry.effects.items()
            for each in _read(rules, effect, _distinct(cells.values()), entry.times, siting, {})
        ),
        default=0.0,
    )


def _distinct(cells: Iterable[TableCell]) -> Iterable[TableCell]:
    return {id(cell): cell for cell in cells}.values()


def _read(
    rules: RuleSet,
    effect: str,
    cells: Iterable[TableCell],
    times: float,
    siting: Siting,
    store: Facts,
) -> Iterator[EffectDistance | TableGap]:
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
            yield TableGap(
                f"{sited} is past the end of {curve.name}, at {end}", last_distance=distance
            )
        elif not 0 <= found[0] < math.inf:
            yield TableGap(f"{curve.name} gives no distance for {sited}")
        else:
            equation = _in_words(rules, curve, found[1], times)
            yield EffectDistance(effect, _in_metres(rules, times * found[0]), equation, sited)


def _in_metres(rules: RuleSet, distance: float) -> float:
    if rules.round_up:
        distance = math.ceil(tidy(distance / rules.round_up)) * rules.round_up
    return tidy(distance * rules.length.in_si)


def _in_words(rules: RuleSet, curve: DistanceCurve, piece: CurvePiece, times: float) -> str:
    text = f"{piece.formula} {rules.length.name}"
    if curve.stepped and piece.high < math.inf:
        text += f" up to {piece.high:,.10g} {rules.mass.name}"
    if curve.name:
        text = f"{curve.name} = {text}"
    return text if times == 1 else f"{times * 100:g} % of {text}"
