"""Transformations between coordinate systems, with the datum shift that holds at the site.

Left to itself, PROJ skips a shift that it does not know for a place, which can move a house by
hundreds of metres. Told not to, it may take a shift that was made for another country.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError
from pyproj.network import set_network_enabled  # type: ignore[attr-defined]

from blastrisk.hazards.scenario import Box

WGS84 = CRS.from_epsg(4326)
# In degrees: a published area may leave out the last islands.
_BEYOND_AREA = 0.5


@dataclass(frozen=True)
class Transformation:
    """From one system to another. Easting or longitude is first on both sides."""

    steps: tuple[Transformer, ...]
    accuracy: float = 0.0
    """In metres, as its publisher states it. Infinite where no datum shift is known."""
    taken_as_wgs84: tuple[CRS, ...] = ()
    """Systems with no known shift, on an ellipsoid that says they need none."""

    def forward(self, x: Any, y: Any) -> tuple[Any, Any]:
        for step in self.steps:
            x, y = step.transform(x, y)
        return x, y

    def backward(self, x: Any, y: Any) -> tuple[Any, Any]:
        for step in reversed(self.steps):
            x, y = step.transform(x, y, direction="INVERSE")
        return x, y

    def box_backward(self, box: Box) -> Box:
        for step in reversed(self.steps):
            box = step.transform_bounds(*box, direction="INVERSE")
        return box


def transformation(source: CRS, target: CRS, longitude: float, latitude: float) -> Transformation:
    """The best that is known near a position."""
    if not (math.isfinite(longitude) and abs(latitude) <= 90):
        return Transformation((rough_transformer(source, target),))
    near = round((longitude + 180) % 360 - 180, 2), round(latitude, 2)
    return _transformation(source.srs, target.srs, *near)


def rough_transformer(source: CRS, target: CRS) -> Transformer:
    """Exact on one datum. Between two, it is only good for finding where on earth a site is."""
    return _rough_transformer(source.srs, target.srs)


# Finding a transformer is slow, and so is hashing a CRS, so they are kept by their texts.
@lru_cache(maxsize=1024)
def _rough_transformer(source: str, target: str) -> Transformer:
    # Fetching a datum grid would tell a third party where the site is.
    set_network_enabled(False)
    return Transformer.from_crs(source, target, always_xy=True)


@lru_cache(maxsize=1024)
def _transformation(source: str, target: str, longitude: float, latitude: float) -> Transformation:
    if CRS(source).datum == CRS(target).datum:
        return Transformation((_rough_transformer(source, target),))
    if published := _published(source, target, longitude, latitude):
        return published
    # Nearly every datum has a shift to WGS 84, though it may have none to its neighbour.
    if WGS84.srs not in (source, target):
        first = _transformation(source, WGS84.srs, longitude, latitude)
        second = _transformation(WGS84.srs, target, longitude, latitude)
        assumed = first.taken_as_wgs84 + second.taken_as_wgs84
        return Transformation(first.steps + second.steps, first.accuracy + second.accuracy, assumed)
    other = CRS(target if source == WGS84.srs else source)
    steps = (_rough_transformer(source, target),)
    if _is_earth_centred(other):
        return Transformation(steps, taken_as_wgs84=(other,))
    return Transformation(steps, math.inf)


def _published(
    source: str, target: str, longitude: float, latitude: float
) -> Transformation | None:
    """The one that PROJ chooses at the position, to serve the whole site. None if it is a guess."""
    step = used = _rough_transformer(source, target)
    try:
        step.transform(*_rough_transformer(WGS84.srs, source).transform(longitude, latitude))
        if step.name == "unknown":  # It has several candidates.
            used = step.get_last_used_operation()
            step = Transformer.from_pipeline(used.definition)
    except ProjError:
        return None
    if "ballpark geographic" in used.description.lower() or not _covers(used, longitude, latitude):
        return None
    return Transformation((step,), max(used.accuracy, 0.0))


def _covers(step: Transformer, longitude: float, latitude: float) -> bool:
    west, south, east, north = step.area_of_use.bounds if step.area_of_use else (-180, -90, 180, 90)
    width = east - west if east > west else east - west + 360
    is_within_longitudes = (longitude - west + _BEYOND_AREA) % 360 <= width + 2 * _BEYOND_AREA
    return is_within_longitudes and south - _BEYOND_AREA <= latitude <= north + _BEYOND_AREA


def _is_earth_centred(crs: CRS) -> bool:
    """Whether it is on the ellipsoid of the modern datums, or on a sphere, as world maps are."""
    ellipsoid = crs.ellipsoid
    if ellipsoid is None:
        return False
    axes = ellipsoid.semi_major_metre, ellipsoid.semi_minor_metre
    return axes[0] == axes[1] or math.dist(axes, (6_378_137.0, 6_356_752.3)) < 1
