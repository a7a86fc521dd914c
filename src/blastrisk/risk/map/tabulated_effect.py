"""One effect's risk at any cells of a map: from its tables, and where they fail from formulas."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from blastrisk.arrays import Array, Index
from blastrisk.hazards.scenario import Effect, Radial
from blastrisk.risk.lethality import CHUNK
from blastrisk.risk.map.lethality_table import compiled_reader, intervals_for, read, tabulate
from blastrisk.risk.map.lobes import MappedLobes
from blastrisk.risk.map.map_grid import MapGrid
from blastrisk.risk.map.sectors import Sectors, by_formulas
from blastrisk.risk.map.tiles import Edges

# In standard deviations from the peak. Beyond, a lobe is as good as nothing.
_STEEPEST_FLANK = 8


class SkippedCells(NamedTuple):
    """Cells at which the tables gave no value, so that the formulas must."""

    cells: Index
    part: Index
    """For each cell. A cell may be listed for several."""
    counted: Array
    """Cells × 2: the largest risk from the other parts there."""


def joined(skipped: Sequence[SkippedCells]) -> SkippedCells:
    return SkippedCells(*(np.concatenate(each) for each in zip(*skipped, strict=True)))


class _TabulatedPart:
    def __init__(self, part: Radial, numbers: range, surroundings: Sequence[str]) -> None:
        self.radial, self._table = part, tabulate(Sectors(part, surroundings), numbers)
        self._lobes = MappedLobes(part.lobes, surroundings) if part.lobes else None
        spread = self._lobes.spread if self._lobes else math.inf
        self.edges = Edges(part.x, part.y, _rays_of(part, spread), self._table.steps)

    def risk_at(self, frequency: float, x: Array, y: Array, compiled: bool) -> Array:
        at = frequency, (self.radial.x, self.radial.y), x, y
        risk = (compiled_reader() if compiled else read)(self._table, *at)
        if self._lobes:
            self._lobes.raise_to(risk, *at, compiled)
        return risk[:2]


def _rays_of(part: Radial, spread: float) -> Array:
    """The edges of its sectors and the peaks of its lobes, as `Edges.rays`."""
    edges, peaks = np.unique(np.mod(part.rays, 360.0)), part.lobes.peaks if part.lobes else ()
    sectors = np.diff(edges, append=edges[:1] + 360.0)
    # An edge that cuts a lobe's flank leaves a ridge, which falls off faster than the lobe's peak.
    beside_edges = np.minimum(sectors, np.roll(sectors, 1)).clip(max=spread / _STEEPEST_FLANK)
    angles, widths = np.radians([[*edges, *peaks], [*beside_edges, *[spread] * len(peaks)]])
    return np.stack([np.sin(angles), np.cos(angles), widths], 1)


# The map of an edited study needs new tables only for the stores that changed.
tabulated_part = lru_cache(maxsize=256)(_TabulatedPart)


@dataclass(frozen=True)
class TabulatedEffect:
    """An effect whose lethality is the largest of its parts', in one or two surroundings."""

    effect: Effect = field(hash=False)
    frequency: float
    grid: MapGrid
    surroundings: tuple[str, ...]
    parts: tuple[_TabulatedPart, ...]
    window: tuple[slice, slice] = field(compare=False)

    def risk_at(self, x: Array, y: Array, compiled: bool) -> tuple[Array, SkippedCells]:
        """The risk in both surroundings, without the parts that were skipped at a point."""
        each_part = self._by_part(x, y, compiled)
        largest, unknown = next(each_part)
        if len(self.parts) == 1:
            counted = np.zeros((len(unknown), 2))
            return largest, SkippedCells(unknown, np.zeros_like(unknown), counted)
        left = [unknown]
        for risk, unknown in each_part:
            np.maximum(largest, risk, out=largest)
            left.append(unknown)
        cells, whose = np.concatenate(left), np.repeat(np.arange(len(left)), list(map(len, left)))
        return largest, SkippedCells(cells, whose, largest.T[cells])

    def overlaps(self, block: tuple[slice, slice]) -> bool:
        pairs = zip(self.window, block, strict=True)
        return all(one.start < other.stop and other.start < one.stop for one, other in pairs)

    def _by_part(self, x: Array, y: Array, compiled: bool) -> Iterator[tuple[Array, Index]]:
        for part in self.parts:
            risk = part.risk_at(self.frequency, x, y, compiled)
            unknown = np.isnan(risk[0]).nonzero()[0]
            risk[0][unknown] = risk[1][unknown] = 0.0
            yield risk, unknown

    def missing_risk(self, skipped: SkippedCells) -> tuple[Index, Array]:
        """The map's skipped cells, each once, and the risk that they lacked: cells × 2."""
        cells, first, which = np.unique(skipped.cells, return_index=True, return_inverse=True)
        counted, x, y = skipped.counted[first], self.grid.x, self.grid.y
        largest = counted.copy()
        for number in np.unique(skipped.part):
            own = which[skipped.part == number]
            for its in (own[first : first + CHUNK] for first in range(0, len(own), CHUNK)):
                row, column = np.divmod(cells[its], len(x))
                exact = by_formulas(self.parts[number].radial, x[column], y[row], self.surroundings)
                largest[its] = np.maximum(largest[its], self.frequency * exact.T)
        return cells, largest - counted


def tabulated(
    effect: Effect, frequency: float, grid: MapGrid, surroundings: tuple[str, ...]
) -> TabulatedEffect | None:
    """An effect's tables. None if it has none, or they would have more nodes than cells."""
    parts = [part for part in effect.radial() or () if grid.cells_within(part.effect.bounds())]
    numbers = {part: intervals_for(part, grid) for part in parts}
    nodes = sum(len(numbers[part]) * max(len(part.rays), 1) for part in parts)
    if nodes >= sum(grid.cells_within(part.effect.bounds()) for part in parts):
        return None
    tables = tuple(tabulated_part(part, numbers[part], surroundings) for part in parts)
    return TabulatedEffect(
        effect, frequency, grid, surroundings, tables, grid.window(effect.bounds())
    )
