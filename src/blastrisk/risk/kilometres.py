"""The F-N curve of an accident that can happen anywhere on a line, stretch by stretch.

Deaths do not add up as lethality does, so the accident is put at one station after another.
Stations are added wherever the chance of n or more deaths changes too fast between them.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import shapely

from blastrisk.arrays import Array, Index
from blastrisk.hazards.moving.moving_effect import PROFILE_NODES, MovingEffect
from blastrisk.hazards.track import SEARCH_ERROR, Track
from blastrisk.risk import deaths
from blastrisk.risk.sampling.layout import Exposure
from blastrisk.risk.sampling.points import Points, sum_by
from blastrisk.risk.societal_risk import Crowd

KILOMETRE = 1000.0
# In m: the stretches for which curves are kept, and the closest that two stations come.
_STRETCH, _CLOSEST = 25.0, 0.2
# A step between stations may be off by this share of the worst kilometre's F(n), for each n at
# which that is over the floor's share of its F(1).
_TOLERANCE, _FLOOR = 1e-3, 1e-6
_TESTED_DEATHS = np.unique(np.geomspace(1, 1e8, 200).astype(np.intp))
# Stations within this many metres of line share one search for the people in reach.
_BLOCK = 500.0
# A row's samples in one square of this share of the reach count as one, from 25 squares away.
_SQUARE, _SQUARES_AWAY = 1 / 200, 25
# In m: two lines that come so near each other follow the same road.
SAME_ROAD = 30.0


@dataclass(frozen=True, eq=False)
class AlongTrack:
    """The deaths from one event, by where on the line it happens."""

    track: Track
    edges: Array
    """The chainages at which the stretches begin and end."""
    tails: Mapping[int, Array]
    """By situation, stretches × n: the chance that it is there and kills n or more, from 1."""
    shares: Array
    """Of the line, that each station stands for."""
    means: Mapping[int, Array]
    """By situation, the expected deaths at each station."""

    def fn(self, frequency: Sequence[float]) -> Array:
        """Stretches × n, a year."""
        parts = [frequency[situation] * tail for situation, tail in self.tails.items()]
        return _added(parts, len(self.edges) - 1)


@dataclass(frozen=True, eq=False)
class Kilometres:
    """The F-N curve of every kilometre of one source's line. A shorter line is one kilometre."""

    source: str
    track: Track
    edges: Array
    fn: Array
    """Stretches × n, a year."""
    shared_with: tuple[str, ...]
    """The other sources whose accidents on the same road are counted too."""

    def highest(self) -> Array:
        """For each n, the highest F(n) of any kilometre."""
        return _by_kilometre(self.edges, self.fn)[1].max(axis=0)

    def worst(self, weights: Array) -> tuple[float, Array]:
        """The start and the curve of the kilometre in which F(n) × weight is highest.

        Of those that are as bad as each other, it is the one with the most expected deaths.
        """
        starts, curves = _by_kilometre(self.edges, self.fn)
        scores = (curves * weights).max(axis=1, initial=0.0)
        is_as_bad = scores >= scores.max() * (1 - _TOLERANCE)
        start = float(starts[(curves.sum(axis=1) * is_as_bad).argmax()])
        middles = (self.edges[:-1] + self.edges[1:]) / 2
        return start, self.fn[(middles > start) & (middles < start + KILOMETRE)].sum(axis=0)


def kilometres_of(lines: Sequence[tuple[str, AlongTrack, Array]]) -> Iterator[Kilometres]:
    """For each source's line and its `fn` by stretch. A limit on a road is for all that use it."""
    shapes = [along.track.line for _, along, _ in lines]
    tree = shapely.STRtree(shapes)
    for (source, own, _), shape in zip(lines, shapes, strict=True):
        near = np.sort(tree.query(shape, "dwithin", SAME_ROAD + SEARCH_ERROR))
        count, parts, others = len(own.edges) - 1, [], []
        for name, other, fn in (lines[each] for each in near):
            if other.track != own.track:
                middles = other.track.at((other.edges[:-1] + other.edges[1:]) / 2)
                gap, chainage = own.track.nearest(*middles.T)
                stretch = np.searchsorted(own.edges[1:-1], chainage[gap < SAME_ROAD])
                on_own = np.zeros((count, fn.shape[1]))
                np.add.at(on_own, stretch, fn[gap < SAME_ROAD])
                fn = on_own
            parts.append(fn)
            others += [name] * bool(name != source and fn.any())
        yield Kilometres(source, own.track, own.edges, _added(parts, count), tuple(others))


_REMEMBERED: WeakKeyDictionary[Exposure, tuple[object, AlongTrack]] = WeakKeyDictionary()


def along_track(
    effect: MovingEffect, exposure: Exposure, crowd: Crowd, situations: Sequence[int]
) -> AlongTrack:
    """It is remembered with the exposure, for reruns that change only frequencies."""
    people = crowd.people
    key = people.places, people.areas, people.routes, tuple(situations)
    found = _REMEMBERED.get(exposure)
    if found is None or found[0] != key:
        found = _REMEMBERED[exposure] = key, _integrated(effect, crowd, situations)
    return found[1]


def _integrated(effect: MovingEffect, crowd: Crowd, situations: Sequence[int]) -> AlongTrack:
    track, length = effect.track, effect.track.length
    last_kilometre = [max(length - KILOMETRE, 0.0), length]
    edges = np.union1d(np.arange(0.0, length, _STRETCH), last_kilometre)
    tails: dict[float, list[Array]] = {}
    stations = edges
    if situations:
        events = _Events(effect, crowd, situations)
        new = events.first_stations(edges)
        while len(new):
            tails |= events.tails(new)
            stations = np.array(sorted(tails))
            by_situation = zip(*(tails[each] for each in stations), strict=True)
            is_rough = np.any([_is_rough(stations, each) for each in by_situation], axis=0)
            new = ((stations[:-1] + stations[1:]) / 2)[is_rough]
    halves = np.diff(stations) / (2 * length)
    stretch = np.searchsorted(edges, stations[:-1], "right") - 1
    by_stretch, means = {}, {}
    for number, situation in enumerate(situations):
        curves = [tails[each][number] for each in stations]
        by_stretch[situation] = sums = np.zeros((len(edges) - 1, max(map(len, curves))))
        for step, half in enumerate(halves):
            for curve in curves[step : step + 2]:
                sums[stretch[step], : len(curve)] += half * curve
        means[situation] = np.array([curve.sum() for curve in curves])
    return AlongTrack(track, edges, by_stretch, np.append(halves, 0) + np.append(0, halves), means)


def _is_rough(stations: Array, curves: Sequence[Array]) -> Array:
    """For each step between stations, whether a straight line over it may miss the tolerance."""
    tested = _TESTED_DEATHS[: np.searchsorted(_TESTED_DEATHS, max(map(len, curves)), "right")]
    chances = np.zeros((len(stations), max(len(tested), 1)))
    for row, curve in zip(chances, curves, strict=True):
        reached = curve[tested[tested <= len(curve)] - 1]
        row[: len(reached)] = reached
    steps = np.diff(stations)[:, None]
    worst = _by_kilometre(stations, steps * (chances[:-1] + chances[1:]) / 2)[1].max(axis=0)
    bend = np.abs(np.diff(np.diff(chances, axis=0) / steps, axis=0)) / (steps[1:] + steps[:-1])
    # With a single step there is nothing to tell its bend from.
    bend = np.pad(bend, ((1, 1), (0, 0))) if len(bend) else np.full_like(chances, np.inf)
    error = np.maximum(bend[:-1], bend[1:]) * steps**3 / 6
    allowed = _TOLERANCE * np.maximum(worst, _FLOOR * worst[0])
    return (error > allowed).any(axis=1) & (steps[:, 0] > 2 * _CLOSEST)


def _by_kilometre(edges: Array, by_stretch: Array) -> tuple[Array, Array]:
    """The edges at which a whole kilometre starts, and the sums over each of those kilometres."""
    first = np.flatnonzero(edges <= max(edges[-1] - KILOMETRE, 0.0))
    last = np.searchsorted(edges, edges[first] + KILOMETRE + 1e-6) - 1
    so_far = np.cumsum(np.pad(by_stretch, ((1, 0), (0, 0))), axis=0)
    return edges[first], so_far[last] - so_far[first]


def _added(curves: Sequence[Array], rows: int) -> Array:
    """The sum of tables whose rows may end apart."""
    sums = np.zeros((rows, max((each.shape[1] for each in curves), default=0)))
    for each in curves:
        sums[:, : each.shape[1]] += each
    return sums


class _InReach(NamedTuple):
    """The people whom the stations of one block can reach."""

    points: Points
    """Their `row` counts among `rows`."""
    rows: Index
    railways: list[tuple[int, slice]]
    """The number of each line, and the part of it that is in reach."""


class _Events:
    """The accident at any station, among only those people whom it can reach."""

    def __init__(self, effect: MovingEffect, crowd: Crowd, situations: Sequence[int]) -> None:
        from scipy.spatial import KDTree

        self._effect, self._crowd, self._situations = effect, crowd, situations
        layout, self._side = crowd.layout, _SQUARE * effect.reach
        kinds, kind = np.unique(layout.surroundings.astype(str), return_inverse=True)
        self._profiles = np.array([effect.profile(each).table[:, 0] for each in kinds])
        self._first_node = kind * len(PROFILE_NODES)
        x, y, row, weight = layout.samples
        order = np.lexsort((x // self._side, y // self._side, row))
        self._samples = x, y, row, weight = Points(x[order], y[order], row[order], weight[order])
        is_first = np.diff([row, x // self._side, y // self._side], prepend=np.nan).any(axis=0)
        self._firsts = np.append(np.flatnonzero(is_first), len(x))
        square = np.cumsum(is_first) - 1
        whole = sum_by(square, weight)
        centres = [sum_by(square, weight * each) / np.maximum(whole, 1e-300) for each in (x, y)]
        self._squares = Points(centres[0], centres[1], row[is_first], whole)
        self._tree = KDTree(np.column_stack(centres))

    def first_stations(self, edges: Array) -> Array:
        """Close enough together that nobody's deaths can hide between two of them."""
        is_core = self._profiles >= self._profiles[:, :1] / 2
        core = self._effect.reach * PROFILE_NODES[is_core.argmin(axis=1).min()]
        stations = edges
        while True:
            middles = (stations[:-1] + stations[1:]) / 2
            gap = self._tree.query(self._effect.track.at(middles))[0] - self._side
            is_long = np.diff(stations) > np.maximum(np.maximum(core, gap) / 2, 4.0)
            if not is_long.any():
                return stations
            stations = np.union1d(stations, middles[is_long])

    def tails(self, stations: Array) -> Iterator[tuple[float, list[Array]]]:
        """For each station, the chance of n or more deaths in each situation."""
        for block in np.split(stations, np.flatnonzero(np.diff(stations // _BLOCK)) + 1):
            spots = self._effect.track.at(block)
            near = self._in_reach(spots)
            for station, (x, y) in zip(block.tolist(), spots, strict=True):
                yield station, list(self._tails_at(x, y, near))

    def _tails_at(self, x: float, y: float, near: _InReach) -> Iterator[Array]:
        from blastrisk.risk.compiled_deaths import among

        crowd, lines, points = self._crowd, self._crowd.layout.lines, near.points
        chance = self._lethality(points.x - x, points.y - y, near.rows[points.row])
        of_rows = sum_by(points.row, chance * points.weight, len(near.rows))
        on_railways = []
        for number, part in near.railways:
            steps = Points._make(column[part] for column in lines[number].points)
            rows = steps.row + crowd.layout.routes.start
            on_railways.append((steps, self._lethality(steps.x - x, steps.y - y, rows)))
        for situation in self._situations:
            trains = [crowd.on_trains(*each, situation) for each in on_railways]
            others = among(*crowd.in_rows(near.rows, of_rows, situation))
            yield deaths.added([others, *trains]).tail()

    def _lethality(self, east: Array, north: Array, rows: Index) -> Array:
        last, values = len(PROFILE_NODES) - 1, self._profiles.ravel()
        node = np.sqrt(np.sqrt(east * east + north * north) / self._effect.reach) * last
        below = np.minimum(node.astype(np.intp), last - 1)
        index = below + self._first_node[rows]
        low = values[index]
        return np.where(node < last, low + (node - below) * (values[index + 1] - low), 0.0)

    def _in_reach(self, spots: Array) -> _InReach:
        centre = (spots.min(axis=0) + spots.max(axis=0)) / 2
        radius = np.hypot(*(spots - centre).T).max() + self._side
        reach = radius + self._effect.reach
        squares = np.array(self._tree.query_ball_point(centre, reach, return_sorted=True), np.intp)
        gap = np.hypot(self._squares.x[squares] - centre[0], self._squares.y[squares] - centre[1])
        is_near = gap < radius + _SQUARES_AWAY * self._side
        firsts, counts = self._firsts[squares[is_near]], np.diff(self._firsts)[squares[is_near]]
        samples = np.arange(counts.sum()) + np.repeat(firsts + counts - np.cumsum(counts), counts)
        x, y, row, weight = (
            np.append(fine[samples], coarse[squares[~is_near]])
            for fine, coarse in zip(self._samples, self._squares, strict=True)
        )
        rows, among = np.unique(row, return_inverse=True)
        railways = []
        for number in self._crowd.railway_lines:
            steps = self._crowd.layout.lines[number].points
            reached = np.flatnonzero(np.hypot(steps.x - centre[0], steps.y - centre[1]) < reach)
            railways += [(number, slice(reached[0], reached[-1] + 1))] if len(reached) else []
        return _InReach(Points(x, y, among, weight), rows, railways)
