"""The types of store, with all that the models ask of each. Rule files know them by name."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, get_args

Face = Literal["front", "side", "rear"]
FACES: tuple[Face, ...] = get_args(Face)
FRONT_HALF_ANGLE, REAR_HALF_ANGLE = 60.0, 45.0
Contents = Literal["cased", "uncased", "fireworks"]
CONTENTS: tuple[Contents, ...] = get_args(Contents)

FragmentCurve = Literal["own", "barricaded", "covered"]
"""Which of NATO's debris distances fragments follow: that of the store itself, that of a
barricaded light store (DFD7), or that of the side of an earth cover (DFD1)."""


def face_at(turn: Any) -> Any:
    """The place in `FACES` at so many degrees, 0 to 180, from the door: a number or an array."""
    return 1 * (turn > FRONT_HALF_ANGLE) + 1 * (turn > 180.0 - REAR_HALF_ANGLE)


class HeavyWalls(NamedTuple):
    """What the ballistic model breaks up. The thicknesses, in m, are for a study that has none."""

    material: Literal["brick", "concrete"]
    thickness: float
    door_wall_thickness: float


class StoreType(NamedTuple):
    """No field has a default, so that a new type is never taken for another in silence."""

    has_building: bool
    is_earth_covered: bool
    throwing_walls: int
    """How many walls throw debris farther along their normals, counted round from the door."""
    door_turns: tuple[float, ...]
    """Ways worth trying to face the door, from the bearing that points away from the people."""
    heavy_walls: HeavyWalls | None
    fragments: Mapping[Contents, FragmentCurve]
    """What the ballistic model adds for casings and light walls, for the contents that give any."""


STORE_TYPES: dict[str, StoreType] = {
    "open": StoreType(
        has_building=False,
        is_earth_covered=False,
        throwing_walls=0,
        door_turns=(),
        heavy_walls=None,
        fragments={"cased": "own", "fireworks": "own"},
    ),
    "light": StoreType(
        has_building=True,
        is_earth_covered=False,
        throwing_walls=0,
        door_turns=(),
        heavy_walls=None,
        fragments={"cased": "own", "fireworks": "own", "uncased": "barricaded"},
    ),
    "medium": StoreType(
        has_building=True,
        is_earth_covered=False,
        throwing_walls=4,
        door_turns=(45.0,),
        heavy_walls=HeavyWalls("brick", 0.23, 0.23),
        fragments={"cased": "barricaded"},
    ),
    "heavy": StoreType(
        has_building=True,
        is_earth_covered=False,
        throwing_walls=4,
        door_turns=(45.0,),
        heavy_walls=HeavyWalls("concrete", 0.25, 0.25),
        fragments={"cased": "barricaded"},
    ),
    "earth-covered": StoreType(
        has_building=True,
        is_earth_covered=True,
        throwing_walls=1,
        door_turns=(0.0, 90.0, -90.0, 45.0),
        heavy_walls=HeavyWalls("concrete", 0.25, 0.3),
        fragments={"cased": "covered"},
    ),
}
