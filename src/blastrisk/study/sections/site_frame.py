"""Brings coordinates into the site's frame, and explains the slips that put them far off."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import compress
from typing import Any, Self

import numpy as np
import shapely
from pyproj import CRS

from blastrisk.arrays import Array, Index
from blastrisk.hazards.scenario import Box
from blastrisk.study.geo.coordinates import crs_name, datum_name, look_like_degrees, outside_degrees
from blastrisk.study.geo.datums import WGS84, rough_transformer, transformation
from blastrisk.study.geo.frame import Frame
from blastrisk.study.provenance import Understood
from blastrisk.study.reading import Reading
from blastrisk.study.tables.records import Record

FAR = 100_000.0
SWAP = "x and y look swapped: x is the easting or longitude, and y the northing or latitude"
CHECK = "Check that x is the easting or longitude, and that `crs` is the system of these numbers"
IN_DEGREES = 'They look like degrees: give crs = "EPSG:4326"'
NOT_METRES = (
    'The positions are very close together for metres, which is what crs = "local" means',
    'They look like degrees: give the study crs = "EPSG:4326"',
)

# National grids are used well past their stated edges, as Norway's zone 33 is in Bergen.
_BEYOND_AREA = 20.0, 8.0
_GAPS_AT_ONCE = 20_000

Anchor = tuple[Record[Any], str, tuple[float, float]]
"""A hazard, the key that places it, and one of its points in the study's CRS."""


@dataclass(frozen=True, eq=False)
class SiteFrame:
    """The frame, and the hazards' positions in it."""

    frame: Frame
    crs: CRS | None
    hazards: Array

    @classmethod
    def around(cls, anchors: Sequence[Anchor], reading: Reading) -> Self | None:
        """None if no hazard has a usable position."""
        crs = reading.crs
        if crs is None and not reading.is_local:
            return None
        refused: set[int] = set()
        for anchor in anchors:
            if not (crs is None or id(anchor[0]) in refused or _is_plausible(anchor, crs)):
                refused.add(id(anchor[0]))
        anchors = [each for each in anchors if id(each[0]) not in refused]
        if not anchors:
            return None
        x, y = np.array([point for _, _, point in anchors]).T
        frame = Frame() if crs is None else _frame(crs, tuple(x), tuple(y))
        points = np.column_stack(frame.from_crs(x, y, crs))
        owners = np.array([id(record) for record, _, _ in anchors])
        for number in _lonely(points, owners):
            record, key, point = anchors[number]
            others = cls(frame, crs, points[owners != owners[number]])
            remedy = others.remedy(np.array([point]), crs) + ". A study holds one site"
            record.fault(key, "It is over 100 km from every other hazard", remedy)
        if crs is None and look_like_degrees(np.hstack([points, points])):
            anchors[0][0].fault(anchors[0][1], *NOT_METRES)
        if crs is not None and math.isinf(transformation(crs, WGS84, *frame.position).accuracy):
            reading.note("datum-unknown", datum=datum_name(crs))
        return cls(frame, crs, points)

    def takes_degrees_for_metres(self, bounds: Array, may_be_tiny: bool = False) -> bool:
        """Whether boxes in a local study look like degrees, alone or with the hazards."""
        if self.crs is not None or not len(bounds):
            return False
        with_hazards = np.vstack([bounds, np.hstack([self._telling, self._telling])])
        return look_like_degrees(with_hazards) or (not may_be_tiny and look_like_degrees(bounds))

    @cached_property
    def _telling(self) -> Array:
        """The hazards; or one alone, if it is too far out for degrees and so settles the matter."""
        is_far = np.isfinite(self.hazards).all(axis=1) & (np.abs(self.hazards) > 360).any(axis=1)
        return self.hazards[is_far][:1] if is_far.any() else self.hazards

    def gaps(self, bounds: Array) -> Array:
        """From each box in the frame to the nearest hazard, to within a kilometre."""
        nearest = np.full(len(bounds), np.inf)
        step = 1 + _GAPS_AT_ONCE // (len(bounds) + 1)
        west, south, east, north = bounds.T.copy()
        with np.errstate(invalid="ignore", over="ignore"):
            for first in range(0, len(self._hazards_apart), step):
                x, y = self._hazards_apart[first : first + step].T[:, :, None]
                across = np.maximum(np.maximum(west - x, x - east), 0)
                up = np.maximum(np.maximum(south - y, y - north), 0)
                nearest = np.fmin(nearest, np.fmin.reduce(across**2 + up**2))
        return np.sqrt(nearest)

    @cached_property
    def _hazards_apart(self) -> Array:
        _, apart = np.unique(np.round(self.hazards / 700), axis=0, return_index=True)
        return self.hazards[apart]

    def remedy(self, points: Array, crs: CRS | None) -> str:
        """The likeliest reason that points in `crs` came out far from the site."""

        def near(x: Array, y: Array, system: CRS | None) -> bool:
            moved = np.column_stack(self.frame.from_crs(x, y, system))
            return bool((self.gaps(np.hstack([moved, moved])) < FAR).any())

        x, y = points[:: max(1, len(points) // 200)].T
        if near(y, x, crs):
            return SWAP
        if crs is not None and (near(x, y, WGS84) or near(y, x, WGS84)):
            return IN_DEGREES
        if crs is not None and near(x, y, self.crs):
            return f"The numbers fit the study's own system, {crs_name(self.crs)}"
        return CHECK

    def shape(
        self, record: Record[Any], key: str, shape: shapely.Geometry, may_be_tiny: bool = False
    ) -> Any:
        """A record's shape in the frame. If it cannot be where it says, the record is faulty."""
        typed = shapely.get_coordinates(shape)
        points = np.column_stack(self.frame.from_crs(typed[:, 0], typed[:, 1], self.crs))
        gaps = self.gaps(np.hstack([points, points]))
        if outside_degrees(np.hstack([typed, typed]), self.crs).any():
            record.fault(key, "The coordinates are out of range for degrees", CHECK)
        elif len(points) > 1 and self.takes_degrees_for_metres(
            shapely.bounds([shape]), may_be_tiny
        ):
            record.fault(key, *NOT_METRES)
        elif gaps.max() > FAR:
            remedy = self.remedy(typed[gaps > FAR], self.crs)
            far = f"{gaps.max() / 1000:,.0f} km" if gaps.max() < 4e7 else "over 100 km"
            record.fault(key, f"It lies {far} from every hazard", remedy)
        else:
            return shapely.transform(shape, lambda _: points)
        return shape

    def point(self, record: Record[Any], key: str, point: Iterable[float]) -> tuple[float, float]:
        moved = self.shape(record, key, shapely.Point(*point))
        return moved.x, moved.y

    def box_in(self, box: Box, crs: CRS) -> Box:
        """A box in `crs` that holds a box in the frame."""
        if self.frame.crs is None:
            return box
        return self.frame.transformation_from(crs).box_backward(self.frame.box_to_grid(box))

    def understood(self) -> list[Understood]:
        if self.frame.crs is None:
            return []
        x, y = self.hazards[:1].T
        (lon,), (lat,) = self.frame.to_crs(x, y, WGS84)
        place = f"{abs(lat):.4f}° {'NS'[int(lat < 0)]}, {abs(lon):.4f}° {'EW'[int(lon < 0)]}"
        return [
            Understood("first hazard at", place),
            Understood("computed in", f"true metres on {crs_name(self.frame.crs)}"),
        ]


@lru_cache(maxsize=16)
def _frame(crs: CRS, x: tuple[float, ...], y: tuple[float, ...]) -> Frame:
    return Frame.around(crs, np.array(x), np.array(y))


def _lonely(points: Array, owners: Index) -> list[int]:
    """The first point of each hazard that is far from all the others; of two, the second's."""

    def is_near_another(owner: int) -> bool:
        own, others = points[owners == owner], points[owners != owner]
        with np.errstate(invalid="ignore"):
            return any((np.hypot(*(others - point).T) <= FAR).any() for point in own)

    firsts = sorted(np.unique(owners, return_index=True)[1].tolist())
    # Most are near the next in the list, and need no search.
    with np.errstate(invalid="ignore"):
        is_near_next = np.append(np.hypot(*np.diff(points[firsts], axis=0).T) <= FAR, False)
    lonely = [
        first for first in compress(firsts, ~is_near_next) if not is_near_another(owners[first])
    ]
    return lonely[1:] if lonely == firsts else lonely


def _is_plausible(anchor: Anchor, crs: CRS) -> bool:
    record, key, (x, y) = anchor
    cause = f"({x:.10g}, {y:.10g}) is not a position in {crs_name(crs)}"
    in_degrees = abs(x) <= 180 and abs(y) <= 90
    if outside_degrees(np.array([[x, y, x, y]]), crs).any():
        record.fault(key, cause, SWAP if abs(y) <= 180 and abs(x) <= 90 else CHECK)
    elif crs.is_projected and crs.area_of_use and in_degrees and (x % 1 or y % 1):
        record.fault(key, cause, IN_DEGREES)
    elif _is_within_use(crs, x, y):
        return True
    elif _is_within_use(crs, y, x):
        record.fault(key, cause, SWAP)
    elif not np.isfinite(rough_transformer(crs, WGS84).transform(x, y)).all():
        record.fault(key, cause, CHECK)
    else:
        record.reading.note("outside-crs-region", record.name, crs=crs_name(crs))
        return True
    return False


def _is_within_use(crs: CRS, x: float, y: float) -> bool:
    longitude, latitude = rough_transformer(crs, WGS84).transform(x, y)
    if not (math.isfinite(longitude) and math.isfinite(latitude)):
        return False
    west, south, east, north = crs.area_of_use.bounds if crs.area_of_use else (-180, -90, 180, 90)
    across, up = _BEYOND_AREA
    width = east - west if east > west else east - west + 360
    return (
        south - up <= latitude <= north + up
        and (longitude - west + across) % 360 <= width + 2 * across
    )
