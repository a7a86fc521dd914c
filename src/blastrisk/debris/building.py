"""A store's building as the ballistic debris model sees it: five panels, and what stands outside.

Bearings are in degrees clockwise from the door's normal.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from blastrisk.catalog.store_types import STORE_TYPES, HeavyWalls
from blastrisk.debris.constants import BallisticConstants
from blastrisk.errors import InputError, Problems, suggest

ASSUMED_HEIGHT, ASSUMED_LOADING, LEAST_ASSUMED_VOLUME = 3.0, 20.0, 8.0
_VOLUME_TOLERANCE = 0.05
_SIDES, HEIGHTS, THICKNESSES = (0.1, 2000.0), (0.1, 30.0), (0.01, 5.0)
_WIDEST_SCREEN, _WIDEST_JOINED = 10.0, 179.0
# Screens' distances are rounded up to a power of this, so that neighbours can be joined.
_SCREEN_RATIO = 1.1

Span = tuple[float, float]
"""Clockwise from the first bearing to the second."""
ALL_BEARINGS: tuple[Span, ...] = ((0.0, 360.0),)


class Screen(NamedTuple):
    """A drawn barrier over some bearings, at a distance from the store's centre."""

    span: Span
    height: float
    distance: float


class Panel(NamedTuple):
    """A wall or the roof."""

    name: str
    normal: float | None
    """A wall's bearing; None for the roof."""
    area: float
    thickness: float
    density: float
    earth: float
    """The kg on each m². It slows the pieces, and is not counted among them."""


@dataclass(frozen=True)
class StoreBuilding:
    """Inside sizes, in metres. `describe_building` fills in what is not known."""

    type: str
    length: float
    """Along the door's normal."""
    width: float
    """Of the door's wall."""
    height: float
    wall_thickness: float
    roof_thickness: float
    door_wall_thickness: float
    has_facing: bool = True
    """If not, every bearing is taken as the worst normal, and may be counted from anywhere."""
    barricades: tuple[Span, ...] = ()
    screens: tuple[Screen, ...] = ()
    assumed: tuple[str, ...] = ()
    """Those of "volume", "size", "height" and "wall_thickness" that were not given."""

    def __post_init__(self) -> None:
        _heavy_walls(self.type)
        problems = Problems()
        _check(problems, "size", "A side", _SIDES, self.length, self.width)
        _check(problems, "height", "A height", HEIGHTS, self.height)
        walls = self.wall_thickness, self.door_wall_thickness
        _check(problems, "wall_thickness", "A wall", THICKNESSES, *walls)
        _check(problems, "roof_thickness", "A roof", THICKNESSES, self.roof_thickness)
        problems.raise_if_any()

    @property
    def volume(self) -> float:
        return self.length * self.width * self.height

    @property
    def known_volume(self) -> float | None:
        """The volume, unless it rests on a guess: NATO's curves must then take the worst."""
        is_guessed = "volume" in self.assumed
        return None if is_guessed else self.volume

    @property
    def assumptions(self) -> str:
        """What was assumed, in words; empty if nothing was."""
        words = {
            "size": f"a square floor of {self.length:.3g} × {self.width:.3g} m",
            "height": f"a height of {self.height:.3g} m",
            "wall_thickness": f"walls {self.wall_thickness:g} m thick",
        }
        said = [text for key, text in words.items() if key in self.assumed]
        return " and ".join(filter(None, [", ".join(said[:-1]), *said[-1:]]))

    def panels(self, constants: BallisticConstants) -> tuple[Panel, ...]:
        """The front (the door's wall), right, rear and left walls, then the roof."""
        density = getattr(constants, f"{_heavy_walls(self.type).material}_density")
        earth = constants.earth_density * STORE_TYPES[self.type].is_earth_covered
        on_roof = earth * constants.earth_cover
        wall = self.wall_thickness, density, on_roof + earth * self.height
        end, side = self.width * self.height, self.length * self.height
        return (
            Panel("front", 0.0, end, self.door_wall_thickness, density, 0.0),
            Panel("right", 90.0, side, *wall),
            Panel("rear", 180.0, end, *wall),
            Panel("left", 270.0, side, *wall),
            Panel("roof", None, self.length * self.width, self.roof_thickness, density, on_roof),
        )


def describe_building(
    store_type: str,
    neq: float,
    *,
    size: tuple[float, float] | None = None,
    volume: float | None = None,
    height: float | None = None,
    wall_thickness: float | None = None,
    roof_thickness: float | None = None,
) -> StoreBuilding:
    """A building from what is known of it. `neq` serves only to guess a missing volume.

    `size` is along the door's normal, then across it.
    """
    kind, problems = _heavy_walls(store_type), Problems()
    _check(problems, "size", "A side", _SIDES, *(size or ()))
    _check(problems, "height", "A height", HEIGHTS, height)
    _check(problems, "wall_thickness", "A wall", THICKNESSES, wall_thickness)
    _check(problems, "roof_thickness", "A roof", THICKNESSES, roof_thickness)
    if volume is not None and not volume > 0:
        problems.add(f"A volume of {volume:g} m³ holds nothing", "Give the inside volume", "volume")
    problems.raise_if_any()
    if size and volume:
        height = height_that_agrees(size, volume, height)
    missing = {
        "volume": not (volume or (size and height)),
        "size": not size,
        "height": not height,
        "wall_thickness": not wall_thickness,
    }
    height = height or ASSUMED_HEIGHT
    side = math.sqrt((volume or max(neq / ASSUMED_LOADING, LEAST_ASSUMED_VOLUME)) / height)
    walls = wall_thickness or kind.thickness
    return StoreBuilding(
        store_type,
        *(size or (side, side)),
        height,
        walls,
        roof_thickness or walls,
        wall_thickness or kind.door_wall_thickness,
        assumed=tuple(key for key, is_missing in missing.items() if is_missing),
    )


def screens_along(
    path: Sequence[tuple[float, float]], height: float, facing: float = 0.0
) -> tuple[Screen, ...]:
    """A drawn barrier as screens. `path` is east and north of the store's centre.

    Each screen takes the farthest distance in its span, at which it stops the fewest pieces.
    """
    screens: list[Screen] = []
    for start, end in pairwise(path):
        first, last = (math.degrees(math.atan2(*point)) for point in (start, end))
        turn = (last - first + 180.0) % 360.0 - 180.0
        across = start[0] * end[1] - start[1] * end[0]
        if abs(across) < 1e-9:  # Seen end on, it hides nothing.
            continue
        steps = max(math.ceil(abs(turn) / _WIDEST_SCREEN - 1e-6), 1)
        edges = [first + turn * step / steps for step in range(steps + 1)]
        distance = [
            across / (math.sin(angle) * (end[1] - start[1]) - math.cos(angle) * (end[0] - start[0]))
            for angle in map(math.radians, edges)
        ]
        for span, far in zip(pairwise(edges), pairwise(distance), strict=True):
            rounded = _SCREEN_RATIO ** math.ceil(math.log(max(far), _SCREEN_RATIO))
            screen = Screen((min(span) - facing, max(span) - facing), height, rounded)
            if screens and (joined := _joined(screens[-1], screen)):
                screens[-1] = joined
            else:
                screens.append(screen)
    return tuple(screens)


def _joined(one: Screen, other: Screen) -> Screen | None:
    """Two like screens that meet end to end, as one: each edge costs a sector of tables."""
    width = one.span[1] - one.span[0] + other.span[1] - other.span[0]
    if one.distance == other.distance and width < _WIDEST_JOINED:
        for (start, end), (following, _) in ((one.span, other.span), (other.span, one.span)):
            if abs(math.remainder(following - end, 360.0)) < 1e-9:
                return one._replace(span=(start, start + width))
    return None


def _heavy_walls(store_type: str) -> HeavyWalls:
    built = {name: each.heavy_walls for name, each in STORE_TYPES.items() if each.heavy_walls}
    if store_type not in built:
        raise InputError(
            f'The ballistic model has no building of the type "{store_type}"',
            suggest(store_type, built),
        )
    return built[store_type]


def height_that_agrees(size: tuple[float, float], volume: float, height: float | None) -> float:
    """The height that is given, or else the one that the floor and the volume imply."""
    implied = volume / (size[0] * size[1])
    floor = f"{size[0]:g} × {size[1]:g}"
    if height is None and not HEIGHTS[0] <= implied <= HEIGHTS[1]:
        cause = f"{volume:g} m³ on a floor of {floor} m would be {implied:.3g} m high"
        raise InputError(cause, "Check the size and the volume", "volume")
    if height is not None and abs(height / implied - 1) > _VOLUME_TOLERANCE:
        raise InputError(
            f"The size and height give {floor} × {height:g} m = {size[0] * size[1] * height:.4g} "
            f"m³, but the volume is {volume:g} m³",
            "Give inside measures that agree, or leave the volume out",
            "volume",
        )
    return height or implied


def _check(
    problems: Problems, key: str, what: str, limits: tuple[float, float], *values: float | None
) -> None:
    for value in values:
        if value is not None and not limits[0] <= value <= limits[1]:
            remedy = f"Give {limits[0]:g} to {limits[1]:g} m"
            problems.add(f"{what} of {value:g} m is not that of a store", remedy, key)
