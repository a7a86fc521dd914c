"""One source's lethality by the formulas: at points, and without its lobes along each sector."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from blastrisk.arrays import Array, Index, any_of
from blastrisk.hazards.bearings import Offsets, sector_middles
from blastrisk.hazards.causes import total
from blastrisk.hazards.scenario import Radial, RadialCause
from blastrisk.risk.lethality import CHUNK


def by_formulas(part: Radial, x: Array, y: Array, surroundings: Sequence[str]) -> Array:
    """The whole lethality: surroundings × points."""
    if part.start or not part.courses:
        return np.array([total(part.effect.lethality(x, y, each), x) for each in surroundings])
    # The causes share their work between the surroundings.
    to = Offsets(x - part.x, y - part.y)
    found = [[each.lethality(to, surroundings) for each in causes] for causes in part.courses]
    if part.lobes:
        lobes = part.lobes.lethality(to.east, to.north, surroundings)
        found.append([found[0][0], lobes * (to.distance <= part.lobes.reach)])
    return reduce(np.maximum, map(any_of, found))


class Sectors:
    """A cause is computed once for all the sectors between two of its own rays."""

    def __init__(self, part: Radial, surroundings: Sequence[str]) -> None:
        def whole(to: Offsets, kinds: Sequence[str]) -> Array:
            return by_formulas(part, part.x + to.east, part.y + to.north, kinds)

        self._courses = part.courses or ((RadialCause(whole, part.rays),),)
        self._has_lobes, self._surroundings = part.lobes is not None, surroundings
        rays = {ray % 360.0 for causes in self._courses for each in causes for ray in each.rays}
        self.rays = tuple(sorted(rays))
        self.bearings = sector_middles(self.rays)

    def lethality(self, sectors: Index, distances: Array, rows: Index) -> Array:
        """In each of some sectors, at one of the rows of distances.

        The axes are: the whole and, with lobes, what acts beside them; the first and the last of
        the surroundings; the sectors; and the distances.
        """
        found = [
            [self._of(cause, sectors, distances, rows) for cause in causes]
            for causes in self._courses
        ]
        worst = reduce(np.maximum, map(any_of, found))
        wanted = [worst, found[0][0]] if self._has_lobes else [worst]
        return np.array([[each[0], each[-1]] for each in wanted])

    def alike(self, lethality: Array) -> tuple[Index, Index]:
        """One sector of each kind, and the kind of each, from the `lethality` in all of them.

        Only the first cause can step with the distance, so only its own sectors could differ
        between the distances and nowhere else.
        """
        kinds: dict[tuple[int, bytes], int] = {}
        own = self._among(self._courses[0][0].rays).tolist()
        # Rounded, against the noise in the sectors' coordinates.
        rows = np.moveaxis(lethality, 2, 0).astype(np.float32, order="C")
        keys = zip(own, map(np.ndarray.tobytes, rows), strict=True)
        of_sector = np.array([kinds.setdefault(key, len(kinds)) for key in keys])
        return np.unique(of_sector, return_index=True)[1], of_sector

    def _among(self, rays: tuple[float, ...]) -> Index:
        """For each sector, the one between some of the rays that holds it."""
        if not rays:
            return np.zeros(len(self.bearings), np.intp)
        edges = np.unique(np.mod(rays, 360.0))
        return (np.searchsorted(edges, self.bearings % 360.0) - 1) % len(edges)

    def _of(self, cause: RadialCause, sectors: Index, distances: Array, rows: Index) -> Array:
        middles, own = sector_middles(cause.rays), self._among(cause.rays)[sectors]
        distinct, which = np.unique(own * len(distances) + rows, return_inverse=True)
        angles = np.radians(middles[distinct // len(distances), None])
        lengths = distances[distinct % len(distances)]
        east, north = (np.sin(angles) * lengths).ravel(), (np.cos(angles) * lengths).ravel()
        chance = np.empty((len(self._surroundings), len(east)))
        for start in range(0, len(east), CHUNK):
            some = slice(start, start + CHUNK)
            chance[:, some] = cause.lethality(Offsets(east[some], north[some]), self._surroundings)
        return chance.reshape(len(chance), *lengths.shape)[:, which]
