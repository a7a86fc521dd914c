"""A source's lobes on the map: from their own formulas, with the other causes from a table."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from blastrisk.arrays import Array, Index
from blastrisk.hazards.scenario import Lobes, Radial
from blastrisk.risk.lethality import CHUNK
from blastrisk.risk.map.lethality_table import Reader, intervals_for, tabulate
from blastrisk.risk.map.map_grid import MapGrid


class MappedLobes:
    def __init__(
        self,
        part: Radial,
        lobes: Lobes,
        frequency: float,
        grid: MapGrid,
        surroundings: Sequence[str],
    ) -> None:
        self._lobes, self._frequency, self._surroundings = lobes, frequency, surroundings
        numbers = intervals_for(part, grid, lobes.reach)
        self._beside = tabulate(replace(part, effect=lobes.beside), 1.0, numbers, surroundings)
        columns = min(2 * lobes.reach / grid.cell, grid.columns)
        self._rows_a_chunk = max(int(CHUNK / columns), 1)

    def raise_to(self, largest: Array, east: Array, north: Array, read: Reader) -> Index:
        """Raise `largest` (rows × columns × 2) to the risk with the lobes, within their reach.

        Returns the flat indices of the cells that are left to the formulas.
        """
        reach, left = self._lobes.reach, [np.empty(0, np.intp)]
        rows = np.flatnonzero(np.abs(north) < reach)
        for first in rows[:: self._rows_a_chunk]:
            some = slice(first, min(first + self._rows_a_chunk, rows[-1] + 1))
            chord = np.sqrt(reach**2 - np.square(north[some]).min())
            west_end, east_end = np.searchsorted(east, [-chord, chord])
            if west_end < east_end:
                across = slice(west_end, east_end)
                unknown = self._raise_window(largest[some, across], east[across], north[some], read)
                row, column = np.divmod(unknown, east_end - west_end)
                left.append((row + first) * len(east) + column + west_end)
        return np.concatenate(left)

    def _raise_window(self, window: Array, east: Array, north: Array, read: Reader) -> Index:
        beside = np.zeros(window.shape)
        unknown = read(self._beside, east, north, False, beside)
        cells = np.tile(east, len(north)), np.repeat(north, len(east))
        for kind, flat in enumerate(self._lobes.lethality(*cells, self._surroundings)):
            chance = flat.reshape(len(north), len(east))
            # The window's corners lie beyond the reach, where the table has ended.
            risk = (chance + (1 - chance) * beside[..., kind]) * (self._frequency * (chance > 0))
            np.maximum(window[..., kind], risk, out=window[..., kind])
        return unknown
