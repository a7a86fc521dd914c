"""The map of location risk: Σ f·λ for someone who is always there, at cell centres."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from blastrisk.arrays import Array, Index
from blastrisk.hazards.bearings import polar_points, sector_middles
from blastrisk.hazards.causes import total
from blastrisk.hazards.scenario import (
    Box,
    Effect,
    Radial,
    Scenario,
    around,
    by_effect,
    enclosing,
    tracks_of,
)
from blastrisk.risk.lethality import summed_lethality
from blastrisk.risk.map.beside_tracks import box_above, risk_beside_tracks
from blastrisk.risk.map.lethality_table import (
    LethalityTable,
    Reader,
    compiled_reader,
    intervals_for,
    lethality_at,
    read,
    tabulate,
)
from blastrisk.risk.map.lobes import MappedLobes
from blastrisk.risk.map.map_grid import MapGrid
from blastrisk.risk.work_plan import QUIETLY, WorkPlan

_LEAST_REACH = 50.0
_MARGIN = 1.08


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


def extent_of(scenarios: Sequence[Scenario], surroundings: Sequence[str], level: float) -> Box:
    """A box outside which the risk stays under `level`: no effect reaches its share of it."""
    alike = by_effect(scenarios)
    return enclosing(
        box
        for effect, its in alike.items()
        for box in _boxes_above(
            effect, sum(each.yearly for each in its) * len(alike) / level, surroundings
        )
    )


def _boxes_above(effect: Effect, weight: float, surroundings: Sequence[str]) -> list[Box]:
    """Boxes that together hold all the points where weight × lethality is 1 or more."""
    if tracks := tracks_of(effect.foci()):
        return [box_above(track, effect, weight, surroundings) for track in tracks]
    west, south, east, north = effect.bounds()
    parts = effect.radial()
    scans = [(part.effect, part.x, part.y, part.worst_bearings()) for part in parts or ()]
    for focus in effect.foci() if parts is None else ():
        bearings = np.concatenate([np.arange(360.0), focus.rays, sector_middles(focus.rays)])
        scans.append((effect, focus.x, focus.y, bearings))
    boxes = [tuple(shapely.bounds(f.area)) for f in effect.foci() if f.area and f.radial]
    distances = np.geomspace(_LEAST_REACH / 2, np.hypot(east - west, north - south), 200)
    for scanned, centre_x, centre_y, bearings in scans:
        x, y = polar_points(centre_x, centre_y, bearings, distances)
        chance = np.max([total(scanned.lethality(x, y, each), x) for each in surroundings], axis=0)
        above = weight * chance >= 1.0
        dx, dy = _MARGIN * (x[above] - centre_x), _MARGIN * (y[above] - centre_y)
        reach = np.hypot(dx, dy).max(initial=0.0) if parts else 0.0
        boxes.append(around(centre_x, centre_y, max(reach, _LEAST_REACH)))
        if above.any():
            boxes.append(
                (centre_x + dx.min(), centre_y + dy.min(), centre_x + dx.max(), centre_y + dy.max())
            )
    return boxes


_CELLS_A_BAND = 262_144
# Cells × sources that NumPy reads in about the time that Numba takes to load.
_WORTH_COMPILING = 25_000_000
# The formulas cost much for each call, so the few cells that a table leaves to them are saved up.
_WORTH_A_CALL = 4096
_MOST_SAVED = 500_000


@dataclass(frozen=True, eq=False)
class _TabulatedEffect:
    """An effect whose lethality is the largest of its parts'."""

    frequency: float
    parts: tuple[Radial, ...]
    tables: tuple[LethalityTable, ...]
    """For each part, without its lobes."""
    lobes: tuple[MappedLobes | None, ...]
    rows: slice


@dataclass(frozen=True)
class _SkippedCells:
    """Cells at which the tables of one effect gave no value, so that the formulas must."""

    cells: Index
    part: Index
    """For each cell; a cell may be listed for several."""
    counted: Array
    """Cells × 2: the largest risk from the other parts there."""


@dataclass
class _Backlog:
    """The skipped cells of each effect, and the risk summed so far at all those cells."""

    skipped: dict[_TabulatedEffect, list[_SkippedCells]] = field(default_factory=dict)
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
    reader: Reader | None = None,
) -> Array:
    """The map from tables: within 0.5 % of the formulas wherever lethality is above 10⁻⁹."""
    values = np.zeros((grid.rows, grid.columns))
    for first in range(0, len(surroundings), 2):
        _MapBuilder(scenarios, grid, surroundings[first : first + 2], work, reader).raise_to(values)
    return values


class _MapBuilder:
    """Sums the risk band by band, in one or two kinds of surroundings, and keeps the higher."""

    def __init__(
        self,
        scenarios: Sequence[Scenario],
        grid: MapGrid,
        surroundings: Sequence[str],
        work: WorkPlan,
        reader: Reader | None,
    ) -> None:
        self.grid, self.surroundings, self.work = grid, surroundings, work
        self.x, self.y = grid.x, grid.y
        self.band = max(_CELLS_A_BAND // grid.columns, 1)
        alike = [item for item in by_effect(scenarios).items() if self._cells_within(item[0])]
        found = list(work.each("Tables for the map", lambda item: self._tabulate(*item), alike))
        self.tabulated = [each for each in found if each is not None]
        self.untabulated = [
            each for (_, its), table in zip(alike, found, strict=True) if not table for each in its
        ]
        size = sum(
            self._cells_within(part.effect) for each in self.tabulated for part in each.parts
        )
        self.read = reader or (compiled_reader() if size > _WORTH_COMPILING else read)

    def raise_to(self, values: Array) -> None:
        firsts, backlog, saved = range(0, self.grid.rows, self.band), _Backlog(), 0
        for its in self.work.each("Risk map", lambda first: self._band(first, values), firsts):
            backlog.extend(its)
            if (saved := saved + len(its)) > _MOST_SAVED:
                self._clear_backlog(backlog, values)
                backlog, saved = _Backlog(), 0
        self._clear_backlog(backlog, values)

    def _cells_within(self, effect: Effect) -> int:
        rows, columns = self.grid.window(effect.bounds())
        return int((rows.stop - rows.start) * (columns.stop - columns.start))

    def _tabulate(self, effect: Effect, its: Sequence[Scenario]) -> _TabulatedEffect | None:
        """An effect's tables. None if it has none, or they would have more nodes than cells."""
        if (parts := effect.radial()) is None or any(each.exercises for each in its):
            return None
        parts = tuple(part for part in parts if self._cells_within(part.effect))
        numbers = [intervals_for(part, self.grid) for part in parts]
        nodes = sum(len(n) * max(len(part.rays), 1) for part, n in zip(parts, numbers, strict=True))
        if nodes >= sum(self._cells_within(part.effect) for part in parts):
            return None
        frequency, rows = sum(each.yearly for each in its), self.grid.window(effect.bounds())[0]
        tables, lobes = [], []
        for part, own in zip(parts, numbers, strict=True):
            radial = replace(part, effect=part.lobes.without) if part.lobes else part
            tables.append(tabulate(radial, frequency, own, self.surroundings))
            on_map = frequency, self.grid, self.surroundings
            lobes.append(MappedLobes(part, part.lobes, *on_map) if part.lobes else None)
        return _TabulatedEffect(frequency, parts, tuple(tables), tuple(lobes), rows)

    def _band(self, first: int, values: Array) -> _Backlog:
        y, start = self.y[first : first + self.band], first * len(self.x)
        sums, backlog = np.zeros((len(y), len(self.x), 2)), _Backlog()
        flat = sums.reshape(-1, 2)
        if self.untabulated:
            self._by_formulas(y, flat)
        for effect in self.tabulated:
            if effect.rows.start < first + len(y) and effect.rows.stop > first:
                skipped = self._add(effect, y, sums, start)
                if len(skipped.cells) > _WORTH_A_CALL:
                    cells, risk = self._missing_risk(effect, [skipped])
                    flat[cells - start] += risk
                elif len(skipped.cells):
                    backlog.skipped[effect] = [skipped]
        is_skipped = np.zeros(len(flat), bool)
        for (skipped,) in backlog.skipped.values():
            is_skipped[skipped.cells - start] = True
        backlog.cells, backlog.sums = (
            [np.flatnonzero(is_skipped) + start],
            [flat.compress(is_skipped, 0)],
        )
        rows = values[first : first + self.band]
        np.maximum(rows, _higher(sums), out=rows)
        return backlog

    def _by_formulas(self, y: Array, flat: Array) -> None:
        moving = [each for each in self.untabulated if tracks_of(each.effect.foci())]
        for kind, surroundings in enumerate(self.surroundings if moving else ()):
            flat[:, kind] = risk_beside_tracks(
                moving, self.x, y, self.grid.cell, surroundings
            ).ravel()
        if not (fixed := [each for each in self.untabulated if each not in moving]):
            return
        x, y = np.tile(self.x, len(y)), np.repeat(y, len(self.x))
        # No shelter counts against rounds, so they are summed once for both kinds.
        rounds = [each for each in fixed if each.exercises is not None]
        others = [each for each in fixed if each.exercises is None]
        from_rounds = summed_lethality(rounds, x, y, self.surroundings[0])
        for kind, surroundings in enumerate(self.surroundings):
            flat[:, kind] += from_rounds + summed_lethality(others, x, y, surroundings)

    def _add(self, effect: _TabulatedEffect, y: Array, sums: Array, start: int) -> _SkippedCells:
        if effect.lobes == (None,):
            (part,), (table,) = effect.parts, effect.tables
            cells = self.read(table, self.x - part.x, y - part.y, False, sums)
            return _SkippedCells(cells + start, np.zeros_like(cells), np.zeros((len(cells), 2)))
        largest, left = np.zeros_like(sums), []
        for part, table, lobes in zip(effect.parts, effect.tables, effect.lobes, strict=True):
            east, north = self.x - part.x, y - part.y
            cells = self.read(table, east, north, True, largest)
            if lobes is not None:
                cells = np.union1d(cells, lobes.raise_to(largest, east, north, self.read))
            left.append(cells)
        sums += largest
        cells, whose = np.concatenate(left), np.repeat(np.arange(len(left)), list(map(len, left)))
        return _SkippedCells(cells + start, whose, largest.reshape(-1, 2)[cells])

    def _missing_risk(
        self, effect: _TabulatedEffect, skipped: Sequence[_SkippedCells]
    ) -> tuple[Index, Array]:
        """The cells, each once, and the risk that they lacked."""
        listed = np.concatenate([each.cells for each in skipped])
        parts = np.concatenate([each.part for each in skipped])
        cells, first, which = np.unique(listed, return_index=True, return_inverse=True)
        counted = np.concatenate([each.counted for each in skipped])[first]
        largest = counted.copy()
        for number in np.unique(parts):
            its = which[parts == number]
            row, column = np.divmod(cells[its], len(self.x))
            for kind, surroundings in enumerate(self.surroundings):
                exact = lethality_at(
                    effect.parts[number], self.x[column], self.y[row], surroundings
                )
                largest[its, kind] = np.maximum(largest[its, kind], effect.frequency * exact)
        return cells, largest - counted

    def _clear_backlog(self, backlog: _Backlog, values: Array) -> None:
        if not backlog.skipped:
            return
        every, sums = np.concatenate(backlog.cells), np.concatenate(backlog.sums)
        quietly, skipped = WorkPlan(self.work.workers), list(backlog.skipped.items())
        for cells, risk in quietly.each("", lambda item: self._missing_risk(*item), skipped):
            sums[np.searchsorted(every, cells)] += risk
        # What was missing only adds, so the map already holds a lower value at these cells.
        values.ravel()[every] = np.maximum(values.ravel()[every], _higher(sums))


def _higher(sums: Array) -> Array:
    higher = np.maximum(sums[..., 0], sums[..., 1])
    return np.minimum(higher, 1.0, out=higher)
