"""The types of store, with all that the models ask of each. Rule files know them by name."""

from typing import Literal, NamedTuple, get_args

Face = Literal["front", "side", "rear"]
FACES: tuple[Face, ...] = get_args(Face)


class StoreType(NamedTuple):
    """No field has a default, so that a new type is never taken for another in silence."""

    has_building: bool
    is_earth_covered: bool
    throwing_walls: int
    """How many walls throw debris farther along their normals, counted round from the door."""
    door_turns: tuple[float, ...]
    """Ways worth trying to face the door, from the bearing that points away from the people."""


STORE_TYPES: dict[str, StoreType] = {
    "open": StoreType(False, False, throwing_walls=0, door_turns=()),
    "light": StoreType(True, False, throwing_walls=0, door_turns=()),
    "medium": StoreType(True, False, throwing_walls=4, door_turns=(45.0,)),
    "heavy": StoreType(True, False, throwing_walls=4, door_turns=(45.0,)),
    "earth-covered": StoreType(True, True, throwing_walls=1, door_turns=(0.0, 90.0, -90.0)),
}
