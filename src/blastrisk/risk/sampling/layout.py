"""The points at which lethality is computed for a study's people, and a cache of its values."""

import threading
from collections import OrderedDict, deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, TypeVar
from weakref import WeakValueDictionary, ref

import numpy as np
import shapely

from blastrisk.arrays import Array, Index, Mask, Objects
from blastrisk.hazards.causes import Cause, apportioned, total
from blastrisk.hazards.scenario import FEW_FOCI, Effect, Focus, Scenario, foci_of
from blastrisk.risk.lethality import (
    CHUNK,
    Chunk,
    chunks_of,
    grouped,
    lethality_in_chunks,
    total_lethality,
)
from blastrisk.risk.people import People, Places
from blastrisk.risk.sampling.points import (
    Points,
    joined,
    normalised,
    run_starts,
    sum_by,
    unweighted,
)
from blastrisk.risk.sampling.polygon_points import area_points, footprint_points
from blastrisk.risk.sampling.route_lines import line_points, route_lines
from blastrisk.risk.sampling.worst_points import worst_point_candidates
from blastrisk.risk.work_plan import ONE_THREAD, QUIETLY, WorkPlan

_SHAPES_A_CHUNK = 12_500
_REMEMBERED_BYTES = 40e6
_LARGEST_REMEMBERED = 200_000


@dataclass(frozen=True, eq=False)
class Exposure:
    """The lethality of one effect on one layout, before any frequency or head count."""

    at_points: Array
    by_cause: dict[Cause, Array]
    """For each row, the mean lethality; for a route, its integral along the line in metres."""
    of_rows: Array
    """The sum of `by_cause`."""

    @property
    def nbytes(self) -> int:
        return self.at_points.nbytes + self.of_rows.nbytes * (len(self.by_cause) + 1)


_Kept = TypeVar("_Kept", Exposure, Array)


class Layout:
    """The sample points of all rows, which are numbered through places, areas and routes.

    The weighted samples come first among the points, and those of the routes last among them.
    Probes are the points at which a place's or an area's risk may be highest.
    """

    def __init__(
        self,
        people: People,
        foci: Sequence[Focus],
        scenarios: Sequence[Scenario],
        work: WorkPlan = QUIETLY,
    ) -> None:
        places, areas, routes = people.places, people.areas, people.routes
        self.places = slice(0, len(places))
        self.areas = slice(len(places), len(places) + len(areas))
        self.routes = slice(self.areas.stop, self.areas.stop + len(routes))
        self.lines = route_lines(routes, foci)
        shapes = np.concatenate([places.geometry, areas.geometry])
        is_point = shapely.get_dimensions(shapes) == 0
        spots = _spots(shapes, np.flatnonzero(is_point))
        footprints = np.flatnonzero(~is_point[self.places])
        parts = [
            spots,
            _by_chunks(
                lambda at: footprint_points(shapes[at], foci, places.centres[at]), footprints, work
            ),
            _spread(areas, scenarios, foci, ~is_point[self.areas], self.areas.start),
            _shifted(line_points(self.lines), self.routes.start),
        ]
        self.samples = Points(*map(np.concatenate, zip(*parts, strict=True)))
        count = len(self.samples.x)
        self.route_samples = slice(count - len(parts[-1].x), count)

        probes = _by_chunks(
            lambda at: worst_point_candidates(shapes[at], foci), np.flatnonzero(~is_point), work
        )
        self.x, self.y = np.append(self.samples.x, probes.x), np.append(self.samples.y, probes.y)
        row = np.append(self.samples.row, probes.row)
        probe = np.append(np.arange(len(spots.x)), count + np.arange(len(probes.x)))
        self.probes: Index = probe[np.argsort(row[probe], kind="stable")]
        self.probe_rows: Index = row[self.probes]
        self.surroundings: Objects = np.concatenate(
            [t.surroundings for t in (places, areas, routes)]
        )
        self.groups = {
            kind: np.flatnonzero(np.isin(row, rows))
            for kind, rows in grouped(self.surroundings).items()
        }
        self.scenario_count, self.more_remembered = len(scenarios), 0
        self.__setstate__({})

    def exposure(self, effect: Effect, work: WorkPlan = ONE_THREAD) -> Exposure:
        return self._remember(effect, "", lambda: self.exposure_of(self._chunks, effect, work))

    @contextmanager
    def remembering(self, effects: int) -> Iterator[None]:
        """For a while it remembers so many effects more, whatever their size."""
        self.more_remembered = effects
        try:
            yield
        finally:
            self.more_remembered = 0
            if effects:
                with self._lock:
                    self._remembered.clear()

    def chunks_among(self, points: Index) -> list[Chunk]:
        is_chosen = np.zeros(len(self.x), dtype=bool)
        is_chosen[points] = True
        return chunks_of(self.x, self.y, {k: its[is_chosen[its]] for k, its in self.groups.items()})

    def has_samples_of(self, other: "Layout") -> bool:
        return all(map(np.array_equal, self.samples, other.samples))

    def probes_in(self, other: "Layout") -> Index:
        """For each probe, the number of the same one in another layout of these people, or −1."""
        own, others = (run_starts(each.probe_rows) for each in (self, other))
        # A shape lists its corners first, so the probes that stay mostly keep their place in it.
        same = np.arange(len(self.probes)) + (others - own)[self.probe_rows]
        same = same.clip(max=len(other.probes) - 1)
        here, there = self.probes, other.probes[same]
        is_same = (self.x[here] == other.x[there]) & (self.y[here] == other.y[there])
        return np.where(is_same & (self.probe_rows == other.probe_rows[same]), same, -1)

    @cached_property
    def spots(self) -> tuple[Index, Index]:
        """The points at which location risk may be highest, row by row, and the row of each."""
        along = np.arange(self.route_samples.start, self.route_samples.stop)
        along = along[np.argsort(self.samples.row[along], kind="stable")]
        return np.append(self.probes, along), np.append(self.probe_rows, self.samples.row[along])

    def at_spots(
        self, effects: Sequence[Effect], surroundings: str, work: WorkPlan
    ) -> Iterator[Array]:
        """Each effect's lethality at the spots in these surroundings; 0 at probes in their own."""
        points = self.spots[0]
        is_new = np.ones(len(self.x), dtype=bool)
        is_new[self.groups.get(surroundings, [])] = False
        is_new[self.route_samples] = True
        wanted = np.flatnonzero(is_new[points])
        chunks = chunks_of(self.x[points], self.y[points], {surroundings: wanted})

        def remembered(effect: Effect) -> Array:
            compute = partial(total_lethality, effect, chunks, len(points))
            return self._remember(effect, surroundings, compute)

        return work.each("Location risk", remembered, effects, len(wanted) > CHUNK)

    def _remember(self, effect: Effect, surroundings: str, compute: Callable[[], _Kept]) -> _Kept:
        is_kept_alive = self.more_remembered or len(effect.foci()) <= FEW_FOCI
        key = effect if is_kept_alive else ref(effect), surroundings
        with self._lock, suppress(KeyError):
            self._remembered.move_to_end(key)
            return self._remembered[key]
        found = compute()
        # Each effect has an exposure, and its lethality at the spots in two kinds of surroundings.
        most = min(_REMEMBERED_BYTES / (found.nbytes + 1), 256 + 3 * self.scenario_count)
        most += self.more_remembered
        with self._lock:
            self._remembered[key] = found
            # Unless all fit, a pass over the effects pushes each out before it is asked for again.
            while len(self._remembered) > (most if most >= self.scenario_count else min(most, 2)):
                self._remembered.popitem(last=False)
        return found

    def exposure_of(
        self, chunks: Sequence[Chunk], effect: Effect, work: WorkPlan = ONE_THREAD
    ) -> Exposure:
        """With no lethality outside these chunks."""
        at_points, count = np.zeros(len(self.x)), len(self.samples.x)
        of_samples: dict[Cause, Array] = {}
        for chunk, lethality in lethality_in_chunks(effect, chunks, work):
            at_points[chunk.points] = together = total(lethality, chunk.x)
            sampled = chunk.points[: np.searchsorted(chunk.points, count)]
            first = {cause: chance[: len(sampled)] for cause, chance in lethality.items()}
            for cause, part in apportioned(first, together[: len(sampled)]).items():
                if cause not in of_samples:
                    of_samples[cause] = np.zeros(count)
                of_samples[cause][sampled] = part
        by_cause = {
            cause: sum_by(self.samples.row, part * self.samples.weight, self.routes.stop)
            for cause, part in of_samples.items()
        }
        return Exposure(at_points, by_cause, sum(by_cause.values(), np.zeros(self.routes.stop)))

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if not key.startswith("_")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._remembered: OrderedDict[Hashable, Any] = OrderedDict()
        self._lock = threading.Lock()
        self._chunks = chunks_of(self.x, self.y, self.groups)


_IN_USE: WeakValueDictionary[Hashable, Layout] = WeakValueDictionary()
_LATEST: deque[Layout] = deque(maxlen=2)
"""Kept in use even when no result holds them any more."""


def layout_for(people: People, scenarios: Sequence[Scenario], work: WorkPlan = QUIETLY) -> Layout:
    """The layout for these people and hazards. An earlier one is reused if it still fits."""
    foci = foci_of(scenarios)
    tables = people.places, people.areas, people.routes
    # Only areas are cut up according to the lethality itself.
    shaped_by = tables, foci, tuple(scenarios) if len(people.areas) else ()
    if (layout := _IN_USE.get(shaped_by)) is None:
        layout = _IN_USE[shaped_by] = Layout(people, foci, scenarios, work)
        if sum(map(len, tables)) <= _LARGEST_REMEMBERED:
            _LATEST.append(layout)
    return layout


def _spots(shapes: Objects, rows: Index) -> Points:
    """The points of places that have no footprint. Several points share the people evenly."""
    corners, index = shapely.get_coordinates(shapes[rows], return_index=True)
    points = unweighted(corners[:, 0], corners[:, 1], rows[index])
    return normalised(points)


def _spread(
    areas: Places, scenarios: Sequence[Scenario], foci: Sequence[Focus], chosen: Mask, first: int
) -> Points:
    points = area_points(areas.take(chosen), scenarios, foci)
    return points._replace(row=np.flatnonzero(chosen)[points.row] + first)


def _by_chunks(points_of: Callable[[Index], Points], rows: Index, work: WorkPlan) -> Points:
    def of_chunk(start: int) -> Points:
        chunk = rows[start : start + _SHAPES_A_CHUNK]
        points = points_of(chunk)
        return points._replace(row=chunk[points.row])

    return joined(list(work.each("Footprints", of_chunk, range(0, len(rows), _SHAPES_A_CHUNK))))


def _shifted(points: Points, first: int) -> Points:
    return points._replace(row=points.row + first)
