"""The map, band by band: from tables where they serve, and from the formulas where they do not."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from blastrisk.arrays import Array, Index
from blastrisk.hazards.scenario import Effect, Radial, Scenario, by_effect
from blastrisk.risk.lethality import summed_lethality
from blastrisk.risk.map.lethality_table import (
    LethalityTable,
    Reader,
    compiled_reader,
    intervals_for,
    lethality_at,
    read,
    tabulate,
)
from blastrisk.risk.map.map_grid import MapGrid
from blastrisk.risk.work_plan import QUIETLY, WorkPlan

_CELLS_A_BAND = 262_144
# Cells × sources that NumPy reads in about the time that Numba takes to load.
_WORTH_COMPILING = 25_000_000
# The formulas cost much for each call, so the few cells that a table leaves to them are saved up.
_WORTH_A_CALL = 4096
_MOST_SAVED = 500_000


@dataclass(frozen=True, eq=False)
class _Tabled:
    """An effect whose lethality is the largest of its parts'."""

    frequency: float
    parts: tuple[Radial, ...]
    tables: tuple[LethalityTable, ...]
    rows: slice


@dataclass(frozen=True)
class _Owed:
    """Cells of the map at which some parts of one effect are still to be counted."""

    cells: Index
    part: Index
    """For each cell; a cell may be listed for several."""
    counted: Array
    """Cells × 2: the largest risk from the other parts there."""


@dataclass
class _Debts:
    """What is owed by each effect, and the sums so far at all those cells."""

    owed: dict[_Tabled, list[_Owed]] = field(default_factory=dict)
    cells: list[Index] = field(default_factory=list)
    sums: list[Array] = field(default_factory=list)

    def __len__(self) -> int:
        return sum(len(each.cells) for its in self.owed.values() for each in its)

    def take_over(self, other: "_Debts") -> None:
        for effect, its in other.owed.items():
            self.owed.setdefault(effect, []).extend(its)
        self.cells += other.cells
        self.sums += other.sums


def by_tables(
    scenarios: Sequence[Scenario],
    grid: MapGrid,
    surroundings: Sequence[str],
    work: WorkPlan = QUIETLY,
    reader: Reader | None = None,
) -> Array:
    """Within 0.5 % of the formulas wherever lethality is above 10⁻⁹. Any reader gives the same."""
    values = np.zeros((grid.rows, grid.columns))
    for first in range(0, len(surroundings), 2):
        _Summing(scenarios, grid, surroundings[first : first + 2], work, reader).raise_to(values)
    return values


class _Summing:
    """The higher of the risks in one or two kinds of surroundings."""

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
        found = list(work.each("Tables for the map", lambda item: self._tabled(*item), alike))
        self.tabled = [each for each in found if each is not None]
        self.plain = [
            each for (_, its), table in zip(alike, found, strict=True) if not table for each in its
        ]
        size = sum(self._cells_within(part.effect) for each in self.tabled for part in each.parts)
        self.read = reader or (compiled_reader() if size > _WORTH_COMPILING else read)

    def raise_to(self, values: Array) -> None:
        firsts, debts, saved = range(0, self.grid.rows, self.band), _Debts(), 0
        for its in self.work.each("Risk map", lambda first: self._band(first, values), firsts):
            debts.take_over(its)
            if (saved := saved + len(its)) > _MOST_SAVED:
                self._settle(debts, values)
                debts, saved = _Debts(), 0
        self._settle(debts, values)

    def _cells_within(self, effect: Effect) -> int:
        rows, columns = self.grid.window(effect.bounds())
        return int((rows.stop - rows.start) * (columns.stop - columns.start))

    def _tabled(self, effect: Effect, its: Sequence[Scenario]) -> _Tabled | None:
        """None if it has no tables, or they would have more nodes than it has cells."""
        if (parts := effect.radial()) is None or any(each.exercises for each in its):
            return None
        parts = tuple(part for part in parts if self._cells_within(part.effect))
        numbers = [intervals_for(part, self.grid) for part in parts]
        nodes = sum(len(n) * max(len(part.rays), 1) for part, n in zip(parts, numbers, strict=True))
        if nodes >= sum(self._cells_within(part.effect) for part in parts):
            return None
        frequency, rows = sum(each.yearly for each in its), self.grid.window(effect.bounds())[0]
        tables = [
            tabulate(part, frequency, own, self.surroundings)
            for part, own in zip(parts, numbers, strict=True)
        ]
        return _Tabled(frequency, parts, tuple(tables), rows)

    def _band(self, first: int, values: Array) -> _Debts:
        y, start = self.y[first : first + self.band], first * len(self.x)
        sums, debts = np.zeros((len(y), len(self.x), 2)), _Debts()
        flat = sums.reshape(-1, 2)
        if self.plain:
            self._by_formulas(y, flat)
        for effect in self.tabled:
            if effect.rows.start < first + len(y) and effect.rows.stop > first:
                owed = self._add(effect, y, sums, start)
                if len(owed.cells) > _WORTH_A_CALL:
                    cells, risk = self._paid(effect, [owed])
                    flat[cells - start] += risk
                elif len(owed.cells):
                    debts.owed[effect] = [owed]
        is_owed = np.zeros(len(flat), bool)
        for (owed,) in debts.owed.values():
            is_owed[owed.cells - start] = True
        debts.cells, debts.sums = [np.flatnonzero(is_owed) + start], [flat.compress(is_owed, 0)]
        rows = values[first : first + self.band]
        np.maximum(rows, _higher(sums), out=rows)
        return debts

    def _by_formulas(self, y: Array, flat: Array) -> None:
        x, y = np.tile(self.x, len(y)), np.repeat(y, len(self.x))
        # No shelter counts against rounds, so they are summed once for both kinds.
        rounds = [each for each in self.plain if each.exercises is not None]
        others = [each for each in self.plain if each.exercises is None]
        from_rounds = summed_lethality(rounds, x, y, self.surroundings[0])
        for kind, surroundings in enumerate(self.surroundings):
            flat[:, kind] = from_rounds + summed_lethality(others, x, y, surroundings)

    def _add(self, effect: _Tabled, y: Array, sums: Array, start: int) -> _Owed:
        def read_each(largest: bool, into: Array) -> Iterator[Index]:
            for part, table in zip(effect.parts, effect.tables, strict=True):
                yield self.read(table, self.x - part.x, y - part.y, largest, into)

        if len(effect.parts) == 1:
            (cells,) = read_each(False, sums)
            return _Owed(cells + start, np.zeros_like(cells), np.zeros((len(cells), 2)))
        largest = np.zeros_like(sums)
        left = list(read_each(True, largest))
        sums += largest
        cells, part = np.concatenate(left), np.repeat(np.arange(len(left)), list(map(len, left)))
        return _Owed(cells + start, part, largest.reshape(-1, 2)[cells])

    def _paid(self, effect: _Tabled, owed: Sequence[_Owed]) -> tuple[Index, Array]:
        """The cells, each once, and the risk that they lacked."""
        listed = np.concatenate([each.cells for each in owed])
        parts = np.concatenate([each.part for each in owed])
        cells, first, which = np.unique(listed, return_index=True, return_inverse=True)
        counted = np.concatenate([each.counted for each in owed])[first]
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

    def _settle(self, debts: _Debts, values: Array) -> None:
        if not debts.owed:
            return
        every, sums = np.concatenate(debts.cells), np.concatenate(debts.sums)
        quietly, owed = WorkPlan(self.work.workers), list(debts.owed.items())
        for cells, risk in quietly.each("", lambda item: self._paid(*item), owed):
            sums[np.searchsorted(every, cells)] += risk
        # What was missing only adds, so the map already holds a lower value at these cells.
        values.ravel()[every] = np.maximum(values.ravel()[every], _higher(sums))


def _higher(sums: Array) -> Array:
    higher = np.maximum(sums[..., 0], sums[..., 1])
    return np.minimum(higher, 1.0, out=higher)
