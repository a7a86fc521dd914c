"""The plane that the page draws in: the study's own grid, or Web Mercator under a tile server."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import shapely
from numpy.typing import ArrayLike
from pyproj import CRS
from pyproj.exceptions import ProjError

from blastrisk.arrays import Array
from blastrisk.hazards.scenario import Box
from blastrisk.study.geo.coordinates import reprojected
from blastrisk.study.geo.datums import rough_transformer
from blastrisk.study.geo.frame import Frame

_WEB_MERCATOR, _WGS84 = CRS.from_epsg(3857), CRS.from_epsg(4326)
# About a centimetre, and a tenth of a metre or foot.
_DECIMALS_OF_DEGREES, _DECIMALS = 7, 1
_AROUND = 2000.0


@dataclass(frozen=True)
class Plane:
    """Points are arrays of rows of x and y."""

    typed: CRS | None = None
    """The system that the study is written in."""
    frame: Frame = Frame()  # noqa: RUF009 (it is frozen)
    has_tiles: bool = False

    @classmethod
    def near(cls, typed: CRS | None, point: ArrayLike | None, has_tiles: bool) -> Self:
        """For a study that cannot be built yet. With no usable point, the middle of its system."""
        if typed is None:
            return cls()
        west, south, east, north = typed.area_of_use.bounds if typed.area_of_use else (0, 0, 0, 0)
        middle = rough_transformer(_WGS84, typed).transform((west + east) / 2, (south + north) / 2)
        for x, y in np.array([middle] if point is None else [point, middle]):
            with suppress(ValueError, OverflowError, ProjError), np.errstate(all="ignore"):
                return cls(typed, Frame.around(typed, np.array([x]), np.array([y])), has_tiles)
        return cls()

    @property
    def crs(self) -> CRS | None:
        return _WEB_MERCATOR if self.has_tiles and self.frame.crs else self.frame.crs

    @property
    def key(self) -> str:
        """Shapes with different keys cannot be drawn together."""
        return self.crs.srs if self.crs else "local"

    def described(self) -> dict[str, Any]:
        origin, east = self.from_frame([[0, 0], [100, 0]], self.frame)
        return {
            "origin": origin.tolist(),
            "metres": 100 / float(np.hypot(*(east - origin))),
            "north": self.north_at(origin),
            "hasTiles": self.crs is _WEB_MERCATOR,
        }

    def from_frame(self, points: ArrayLike, frame: Frame) -> Array:
        x, y = _columns(points)
        return np.column_stack(frame.to_crs(x, y, self.crs))

    def to_frame(self, points: ArrayLike, frame: Frame) -> Array:
        x, y = _columns(points)
        return np.column_stack(frame.from_crs(x, y, self.crs))

    def from_crs(self, points: ArrayLike, crs: CRS | None) -> Array:
        return _moved(points, crs, self.crs)

    def box_in(self, crs: CRS, box: Box | None = None) -> Box:
        """A box of the frame, by default the site's surroundings, in another system."""
        west, south, east, north = box or (-_AROUND, -_AROUND, _AROUND, _AROUND)
        corners = np.array([west, west, east, east]), np.array([south, north, south, north])
        x, y = self.frame.to_crs(*corners, crs)
        return x.min(), y.min(), x.max(), y.max()

    def to_typed(self, point: ArrayLike) -> list[float]:
        """Rounded, as it is written in the study."""
        in_degrees = self.typed is not None and self.typed.is_geographic
        decimals = _DECIMALS_OF_DEGREES if in_degrees else _DECIMALS
        rounded = (round(float(each), decimals) for each in _moved(point, self.crs, self.typed)[0])
        return [int(each) if each.is_integer() else each for each in rounded]

    def north_at(self, point: ArrayLike) -> float:
        """The bearing of true north on the page."""
        if self.crs is _WEB_MERCATOR:
            return 0.0
        x, y = self.to_frame(point, self.frame)[0]
        # A mistyped position may be off the earth, and is still drawn.
        return float(np.nan_to_num(self.frame.north_at(x, y)))


def _columns(points: ArrayLike) -> Array:
    return np.asarray(points, dtype=float).reshape(-1, 2).T


def _moved(points: ArrayLike, source: CRS | None, target: CRS | None) -> Array:
    whole = np.array([shapely.MultiPoint(_columns(points).T)])
    return shapely.get_coordinates(reprojected(whole, source, target))
