"""The distance that a rule set asks for between one store and one exposure."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import product
from typing import NamedTuple, TypeVar

from blastrisk.rules.conditions import Facts
from blastrisk.rules.distance_curves import CurvePiece, DistanceCurve, possible_curves, tidy
from blastrisk.rules.mixing import MCE_ASSUMED, Siting, Stock
from blastrisk.rules.rule_set import EFFECTS, NONE, Aspect, Names, RowEntry, RuleSet


@dataclass(frozen=True)
class EffectDistance:
    """The distance in m against one effect, and where it comes from."""

    effect: str
    distance: float
    equation: str
    """Such as "BD31 = 22.2*Q**(1/3) m"."""
    sited: str
    """The quantity that was looked up, such as "10,000 kg as 1.1"."""
    curve: str = ""
    division: str = ""
    """As the table names it."""

    @property
    def formula(self) -> str:
        return f"{self.equation}, for {self.sited}"


@dataclass(frozen=True)
class TableGap:
    """A pair or a quantity that the rules do not settle."""

    reason: str
    met_beyond: float = math.inf
    """In m: the end of the row's band, or else the largest distance in the exposure's own row and
    in the inhabited-building row."""
    last_distance: float = 0.0
    """In m, of a table that the quantity is past. No waiver holds nearer than this."""
    past_end: bool = False
    """Whether the quantity is past the end of a table. No other rule set fills such a gap."""


class RecalledUse(NamedTuple):
    """A rule that was written from memory, and that a requirement has used."""

    rule: str
    decides_within: float
    """In m: a pass nearer than this rests on the rule. It is 0 for a rule that asks for more."""


class GapSource(NamedTuple):
    """The rule set that fills gaps, and the rows that the same exposure takes in it."""

    rules: RuleSet
    rows: Names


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
    recalled: tuple[RecalledUse, ...] = ()
    filled_from: str = ""
    """The name of the rule set that filled a gap, if one did."""
    firm_distance: float = 0.0
    """In m: two stores nearer than this violate the rules, even if they count as one."""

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

    @property
    def recalled_within(self) -> float:
        """The distance in m under which a pass rests on a recalled rule that asks for less."""
        return max((use.decides_within for use in self.recalled), default=0.0)

    def rests_on_recalled(self, distance: float) -> tuple[str, ...]:
        """The recalled rules without which a site at `distance` m would not pass."""
        if distance < self.met_beyond:
            return ()
        return tuple(use.rule for use in self.recalled if distance < use.decides_within)


_Found = EffectDistance | TableGap | RecalledUse | Requirement | str
"""What a look-up yields. A `Requirement` is another rule set's, and a `str` is a warning."""
_Kind = TypeVar("_Kind")


@lru_cache(maxsize=16_384)
def required(
    rules: RuleSet,
    rows: Names,
    store: Aspect,
    stock: Stock,
    mce: float | None = None,
    gaps: GapSource | None = None,
) -> Requirement:
    """What `rules` ask between `store` and an exposure in the worst of `rows`.

    A division for which they lack a distance takes that of `gaps`, for the same quantity.
    """
    named = [rules.table[row] for row in rows if row is not None and row != NONE]
    sitings, warnings = rules.mixing.sitings(stock, mce)
    found: list[_Found] = [*warnings] if named else []
    for siting in sitings:
        own = list(_look_up(rules, rows, store, siting))
        found += _filled(own, gaps, store, siting, mce) if gaps else own
    found += _left_out_by_recalled_rule(rules, rows, store, stock, mce)
    borrowed = _only(Requirement, found)
    parts = sorted(_only(EffectDistance, found), key=lambda part: part.distance)
    largest = {part.effect: part for part in parts}
    notes = [row.note for row in named if row.note and sitings]
    recalled = dict(sorted(_only(RecalledUse, found)))
    firm = [part.distance for part in parts if part.division in rules.too_close_is_violated]
    return Requirement(
        row="; or ".join(row.title for row in named),
        parts=tuple(largest[effect] for effect in EFFECTS if effect in largest),
        gap=max(_only(TableGap, found), key=_severity, default=None),
        notes=tuple(dict.fromkeys([*notes, *(note for each in borrowed for note in each.notes)])),
        warnings=tuple(dict.fromkeys(_only(str, found))),
        recalled=tuple(map(RecalledUse._make, recalled.items())),
        filled_from=gaps.rules.name if gaps and borrowed else "",
        firm_distance=max(firm, default=0.0),
    )


def _only(kind: type[_Kind], found: Iterable[object]) -> list[_Kind]:
    return [each for each in found if isinstance(each, kind)]


def _severity(gap: TableGap) -> tuple[float, float]:
    return gap.met_beyond, gap.last_distance


def _reach(found: Iterable[_Found]) -> float:
    """The distance in m beyond which all that was found is met."""
    found = list(found)
    ends = [gap.met_beyond for gap in _only(TableGap, found)]
    return max([0.0, *ends, *(part.distance for part in _only(EffectDistance, found))])


def _filled(
    own: list[_Found], gaps: GapSource, store: Aspect, siting: Siting, mce: float | None
) -> list[_Found]:
    """What was found for one siting, with the other rule set's distances in place of its gaps."""
    lacking, stock = _only(TableGap, own), ((siting.held_as, siting.neq),)
    if not lacking or any(gap.past_end for gap in lacking):
        return own
    other = required(gaps.rules, gaps.rows, store, stock, mce)
    # That a set does not cover a site or a division is no reason to ask for no distance.
    covers = other.row and gaps.rules.mixing.sitings(stock, mce)[0]
    if not covers or (other.gap and not other.parts):
        return own
    name = gaps.rules.name
    found: list[_Found] = [each for each in own if not isinstance(each, TableGap)]
    found += [replace(p, equation=f"from {name}: {p.equation}", division="") for p in other.parts]
    if other.gap:
        found.append(replace(other.gap, met_beyond=min(other.gap.met_beyond, _reach(lacking))))
    notes = tuple(f"From {name}: {note}" for note in other.notes)
    return [*found, *other.warnings, *other.recalled, replace(other, notes=notes)]


def _left_out_by_recalled_rule(
    rules: RuleSet, rows: Names, store: Aspect, stock: Stock, mce: float | None
) -> Iterator[RecalledUse]:
    held = {division for division, neq in stock if neq > 0}
    for rule in rules.recalled:
        if rule.never_added and len(held) > 1 and not held.isdisjoint(rules.mixing.never_added):
            added = replace(rules.mixing, never_added=()).sitings(stock, mce)[0]
            reach = _reach(each for s in added for each in _look_up(rules, rows, store, s))
            yield RecalledUse(rule.rule, reach)


_columns = lru_cache(maxsize=1024)(RuleSet.columns_of)


def _look_up(rules: RuleSet, rows: Names, store: Aspect, siting: Siting) -> Iterator[_Found]:
    for row, column in product(rows, _columns(rules, store)):
        if row is None:
            yield TableGap("No row of the rules fits the site")
        elif row != NONE:
            found = list(_in_cell(rules, row, column, store, siting))
            yield from found
            yield from _in_band(rules, row, column, store, siting)
            for rule, part in product(rules.recalled, _only(EffectDistance, found)):
                if rule.covers(row, part.curve, siting.held_as):
                    # Without a rule that asks for less, the pair would be a gap.
                    within = _bound(rules, row, store, siting) if rule.asks_less else 0.0
                    yield RecalledUse(rule.rule, within)


def _in_cell(
    rules: RuleSet, row: str, column: str | None, store: Aspect, siting: Siting
) -> Iterator[_Found]:
    siting = rules.table[row].as_listed(siting)
    entry = rules.table[row].entries.get(siting.division)
    if entry is not None and column is not None:
        yield from _read(rules, entry, {column}, siting, store.facts)
    if entry is None or any(column not in cells for cells in entry.effects.values()):
        reason = (
            f'The row "{rules.table[row].title}" has no distance for division {siting.division}'
            + (" in this type of store" if entry else "")
        )
        yield TableGap(reason, _bound(rules, row, store, siting))


def _in_band(
    rules: RuleSet, row: str, column: str | None, store: Aspect, siting: Siting
) -> Iterator[TableGap]:
    band = rules.table[row].not_assessed
    if band and (not band.divisions or siting.held_as in band.divisions):
        end = tidy(band.times * _reach(_in_cell(rules, band.within, column, store, siting)))
        if end > _reach(_in_cell(rules, row, column, store, siting)):
            yield TableGap(band.reason, end)


def _bound(rules: RuleSet, row: str, store: Aspect, siting: Siting) -> float:
    """The distance beyond which a pair that the table lacks counts as met."""
    siting = replace(siting, division=rules.mixing.listed_as(siting.held_as))
    return max(_largest(rules, each, siting, store.contents) for each in (row, rules.inhabited_row))


@lru_cache(maxsize=4096)
def _largest(rules: RuleSet, row: str, siting: Siting, contents: str) -> float:
    """The largest distance in any column of a row; if it lacks the division, for any division."""
    siting, entries = rules.table[row].as_listed(siting), rules.table[row].entries
    chosen = [entries[siting.division]] if siting.division in entries else entries.values()
    columns, store = {each.target for each in rules.columns}, {"contents": contents}
    return _reach(each for entry in chosen for each in _read(rules, entry, columns, siting, store))


def _read(
    rules: RuleSet, entry: RowEntry, columns: set[str], siting: Siting, store: Facts
) -> Iterator[_Found]:
    """The distances of one entry in some of its columns."""
    neq, mce = tidy(siting.neq / rules.mass.in_si), tidy(siting.mce / rules.mass.in_si)
    facts = {**store, "neq": neq, "mce": mce}
    for effect, cells in entry.effects.items():
        distinct = {id(cell): cell for column, cell in cells.items() if column in columns}
        curves = (each for cell in distinct.values() for each in possible_curves(cell, facts))
        for curve in (each for each in curves if each.pieces):
            on_mce = effect in entry.on_mce
            yield _on_curve(rules, effect, curve, entry.times, mce if on_mce else neq, siting)
            if on_mce and siting.mce_is_assumed:
                yield MCE_ASSUMED


def _on_curve(
    rules: RuleSet, effect: str, curve: DistanceCurve, times: float, quantity: float, siting: Siting
) -> EffectDistance | TableGap:
    unit = rules.mass.name
    sited = f"{float(f'{quantity:.7g}'):,.10g} {unit} as {siting.division}"
    found = curve.at(quantity)
    if found is None:
        end = curve.pieces[-1].high
        last = curve.at(end)
        distance = _in_metres(rules, times * last[0]) if last and 0 < last[0] < math.inf else 0
        reason = f"{sited} is past the end of {curve.name}, at {end:,.10g} {unit}"
        return TableGap(reason, last_distance=distance, past_end=True)
    if not 0 <= found[0] < math.inf:
        return TableGap(f"{curve.name} gives no distance for {sited}")
    distance, equation = (
        _in_metres(rules, times * found[0]),
        _in_words(rules, curve, found[1], times),
    )
    return EffectDistance(effect, distance, equation, sited, curve.name, siting.division)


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
