"""The map of location risk: Σ f·λ for someone who is always there, at cell centres."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from blastrisk.arrays import Array, Index
from blastrisk.hazards.scenario import (
    Effect,
    Scenario,
    around,
    by_effect,
    tracks_of,
)
from blastrisk.risk.lethality import CHUNK, summed_lethality
from blastrisk.risk.map.beside_tracks import risk_beside_tracks
from blastrisk.risk.map.every_cell import at_every_cell
from blastrisk.risk.map.lethality_table import compiled_reader
from blastrisk.risk.map.lobes import compiled_lobes
from blastrisk.risk.map.map_grid import MapGrid
from blastrisk.risk.map.tabulated_effect import SkippedCells, TabulatedEffect, joined, tabulated
from blastrisk.risk.map.tiles import SIDE, Tiles, blocks_of, compiled_tiles
from blastrisk.risk.work_plan import QUIETLY, WorkPlan


@dataclass(frozen=True, eq=False)
class RiskMap:
    grid: MapGrid
    values: Array
    """Rows × columns, a year."""

    def edge_risk(self) -> float:
        """The highest risk along the map's edge: contours at or under it do not close."""
        return float(max(self.values[[0, -1]].max(), self.values[:, [0, -1]].max()))


def risk_map(
    scenarios: Sequence[Scenario],
    grid: MapGrid,
    surroundings: Sequence[str],
    work: WorkPlan = QUIETLY,
) -> RiskMap:
    """The map of the highest risk in any one of the `surroundings`."""
    return RiskMap(grid, by_tables(scenarios, grid, surroundings, work))


# Cells × sources that NumPy reads in about the time that Numba takes to load.
_WORTH_COMPILING = 25_000_000
_READS_A_LOBE_CELL = 6
# The formulas cost much for each call, so the few cells that a table leaves to them are saved up.
_WORTH_A_CALL = 4096
_MOST_SAVED = 500_000
_TILES_A_CHUNK = CHUNK // SIDE**2

_Skipped = dict[TabulatedEffect, list[SkippedCells]]


@dataclass
class _Backlog:
    """The skipped cells of each effect, and the risk summed so far at all those cells."""

    skipped: _Skipped = field(default_factory=dict)
    cells: list[Index] = field(default_factory=list)
    sums: list[Array] = field(default_factory=list)

    def __len__(self) -> int:
        return sum(len(each.cells) for its in self.skipped.values() for each in its)

    def extend(self, other: "_Backlog") -> None:
        for effect, its in other.skipped.items():
            self.skipped.setdefault(effect, []).extend(its)
        self.cells += other.cells
        self.sums += other.sums


def by_tables(
    scenarios: Sequence[Scenario],
    grid: MapGrid,
    surroundings: Sequence[str],
    work: WorkPlan = QUIETLY,
    compiled: bool | None = None,
) -> Array:
    """The map from tables: within 0.5 % of the formulas wherever lethality is above 10⁻⁹.

    `compiled` loops interpolate too. By default they do if the map is large enough to repay them.
    """
    values = np.zeros((grid.rows, grid.columns))
    for first in range(0, len(surroundings), 2):
        pair = surroundings[first : first + 2]
        _MapBuilder(scenarios, grid, pair, work, compiled).raise_to(values)
    return values


class _MapBuilder:
    """Sums the risk block by block, in one or two kinds of surroundings, and keeps the higher."""

    def __init__(
        self,
        scenarios: Sequence[Scenario],
        grid: MapGrid,
        surroundings: Sequence[str],
        work: WorkPlan,
        compiled: bool | None,
    ) -> None:
        self.grid, self.surroundings, self.work = grid, tuple(surroundings), work
        self.x, self.y = grid.x, grid.y
        alike = [
            (effect, its)
            for effect, its in by_effect(scenarios).items()
            if grid.cells_within(effect.bounds()) and not effect.shared_and_own()
        ]
        # Tables are many small calls, which threads only slow down.
        found = list(work.each("Tables for the map", lambda at: self._tabulate(*at), alike, False))
        self.tabulated = [each for each in found if each is not None]
        self.untabulated = [
            each for (_, its), table in zip(alike, found, strict=True) if not table for each in its
        ]
        self.moving = [each for each in self.untabulated if tracks_of(each.effect.foci())]
        self.fixed = [each for each in self.untabulated if not tracks_of(each.effect.foci())]
        parts = [part.radial for each in self.tabulated for part in each.parts]
        lobes = [around(part.x, part.y, part.lobes.reach) for part in parts if part.lobes]
        size = sum(grid.cells_within(part.effect.bounds()) for part in parts)
        size += _READS_A_LOBE_CELL * sum(map(grid.cells_within, lobes))
        self.is_compiled = size > _WORTH_COMPILING if compiled is None else compiled
        # Before the threads start, so that only one of them compiles a loop.
        if self.is_compiled:
            compiled_reader()
            compiled_tiles()
        if self.is_compiled and lobes:
            compiled_lobes()
        self.sharing: dict[Effect, list[tuple[float, Effect]]] = {}
        for each in scenarios:
            if two := each.effect.shared_and_own():
                self.sharing.setdefault(two[0], []).append((each.yearly, two[1]))
        self.alone = {
            part: _MapBuilder([Scenario("", (), (1.0,), part)], grid, surroundings, work, True)
            for shared, its in self.sharing.items()
            for part in (shared, *(own for _, own in its))
        }

    def raise_to(self, values: Array) -> None:
        blocks, backlog, saved = blocks_of(self.grid), _Backlog(), 0
        for its in self.work.each("Risk map", lambda at: self._raise_block(*at, values), blocks):
            backlog.extend(its)
            if (saved := saved + len(its)) > _MOST_SAVED:
                self._clear_backlog(backlog, values)
                backlog, saved = _Backlog(), 0
        self._clear_backlog(backlog, values)

    def _tabulate(self, effect: Effect, its: Sequence[Scenario]) -> TabulatedEffect | None:
        if any(each.exercises for each in its):
            return None
        return tabulated(effect, sum(each.yearly for each in its), self.grid, self.surroundings)

    def _raise_block(self, rows: slice, columns: slice, values: Array) -> _Backlog:
        sums, backlog = self._sums(rows, columns, _WORTH_A_CALL)
        np.maximum(values[rows, columns], _higher(sums), out=values[rows, columns])
        return backlog

    def _sums(self, rows: slice, columns: slice, most_saved: int = 0) -> tuple[Array, _Backlog]:
        effects = [each for each in self.tabulated if each.overlaps((rows, columns))]
        if self.is_compiled and effects:
            sums, skipped = self._by_tiles(effects, rows, columns)
        else:
            sums, skipped = at_every_cell(effects, rows, columns), {}
        if self.untabulated:
            self._add_by_formulas(self.x[columns], self.y[rows], sums)
        for shared, sharers in self.sharing.items():
            least = self.alone[shared]._sums(rows, columns)[0]
            for yearly, own in sharers:
                sums += yearly * np.maximum(least, self.alone[own]._sums(rows, columns)[0])

        def within(cells: Index) -> tuple[Index, Index]:
            row, column = np.divmod(cells, len(self.x))
            return row - rows.start, column - columns.start

        backlog = _Backlog()
        for effect, listed in skipped.items():
            if len((its := joined(listed)).cells) > most_saved:
                cells, risk = effect.missing_risk(its)
                sums[:, *within(cells)] += risk.T
            else:
                backlog.skipped[effect] = [its]
        if backlog.skipped:
            cells = np.unique(np.concatenate([its.cells for (its,) in backlog.skipped.values()]))
            backlog.cells, backlog.sums = [cells], [sums[:, *within(cells)].T]
        return sums, backlog

    def _by_tiles(
        self, effects: Sequence[TabulatedEffect], rows: slice, columns: slice
    ) -> tuple[Array, _Skipped]:
        """The tables are read at the nodes, and at every cell only where an effect is rough."""
        tiles, sources = Tiles(self.grid, rows, columns), []
        at_nodes = np.empty((len(effects), 2, len(tiles.nodes[0])))
        for effect, risk in zip(effects, at_nodes, strict=True):
            risk[:], unknown = effect.risk_at(*tiles.nodes, True)
            sources.append((unknown.cells, [part.edges for part in effect.parts]))
        sums, rough = tiles.interpolated(at_nodes, sources)
        skipped: _Skipped = {}
        for effect, own in zip(effects, rough, strict=True):
            for first in range(0, len(own), _TILES_A_CHUNK):
                some = own[first : first + _TILES_A_CHUNK]
                x, y = tiles.cells_of(some)
                risk, its = effect.risk_at(x, y, True)
                tiles.add(risk, some, sums)
                if len(its.cells):
                    row, column = tiles.places_of(some, its.cells)
                    placed = self._on_map(its, row + rows.start, column + columns.start)
                    skipped.setdefault(effect, []).append(placed)
        return sums[:, : rows.stop - rows.start, : columns.stop - columns.start], skipped

    def _on_map(self, skipped: SkippedCells, row: Index, column: Index) -> SkippedCells:
        inside = (row < self.grid.rows) & (column < self.grid.columns)
        cells = row * self.grid.columns + column
        return SkippedCells(cells[inside], skipped.part[inside], skipped.counted[inside])

    def _add_by_formulas(self, x: Array, y: Array, sums: Array) -> None:
        moving, fixed = self.moving, self.fixed
        for kind, surroundings in enumerate(self.surroundings if moving else ()):
            sums[kind] += risk_beside_tracks(moving, x, y, self.grid.cell, surroundings)
        if not fixed:
            return
        x, y = np.tile(x, len(y)), np.repeat(y, len(x))
        # No shelter counts against rounds, so they are summed once for both kinds.
        rounds = [each for each in fixed if each.exercises is not None]
        others = [each for each in fixed if each.exercises is None]
        from_rounds = summed_lethality(rounds, x, y, self.surroundings[0])
        for kind, surroundings in enumerate(self.surroundings):
            risk = from_rounds + summed_lethality(others, x, y, surroundings)
            sums[kind] += risk.reshape(sums[kind].shape)

    def _clear_backlog(self, backlog: _Backlog, values: Array) -> None:
        if not backlog.skipped:
            return
        order = np.argsort(every := np.concatenate(backlog.cells))
        every, sums = every[order], np.concatenate(backlog.sums)[order]

        # In the effects' own order, so that the sums do not depend on when this is done.
        for effect in filter(backlog.skipped.__contains__, self.tabulated):
            cells, risk = effect.missing_risk(joined(backlog.skipped[effect]))
            sums[np.searchsorted(every, cells)] += risk
        # What was missing only adds, so the map already holds a lower value at these cells.
        values.ravel()[every] = np.maximum(values.ravel()[every], _higher(sums.T))


def _higher(sums: Array) -> Array:
    higher = np.maximum(sums[0], sums[1])
    return np.minimum(higher, 1.0, out=higher)
