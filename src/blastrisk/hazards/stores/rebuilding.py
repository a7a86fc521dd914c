"""What can be built differently at a store: the parameters of its structure, and the remedies."""

from collections.abc import Iterator, Sequence

from blastrisk.catalog.store_types import FRONT_HALF_ANGLE
from blastrisk.debris.building import ASSUMED_HEIGHT
from blastrisk.hazards.bearings import ALL_ROUND, Arc, true_bearing
from blastrisk.hazards.parameters import Parameter
from blastrisk.hazards.source import Measure
from blastrisk.hazards.stores.structure import Structure
from blastrisk.numbers import round_down
from blastrisk.sentences import say

# In kg/m³ and m³, for an earth cover over a store that has no volume. Its roof is debris too.
_ASSUMED_LOADING, _SMALLEST_VOLUME = 25.0, 50.0
_BARRICADING_A_FACE, _BARRICADING, _REBUILDING = 1.5, 2.0, 5.0
_FACE_HALF_ANGLE = 45.0
_WALL_NAMES = ("the door's wall", "the right wall", "the rear wall", "the left wall")


def _of_structure(key: str, noun: str, unit: str = "", *, moves_edges: bool = False) -> Parameter:
    return Parameter(
        key,
        noun,
        unit,
        getter=lambda store: getattr(store.structure, key),
        setter=lambda store, value: store.built(**{key: value}),
        moves_edges=moves_edges,
    )


STRUCTURE_PARAMETERS = (
    _of_structure("type", "Type", moves_edges=True),
    _of_structure("volume", "Volume", "m³"),
    _of_structure("height", "Height", "m"),
    _of_structure("wall_thickness", "Thickness of the walls", "m"),
    _of_structure("roof_thickness", "Thickness of the roof", "m"),
    _of_structure("contents", "Contents"),
    Parameter(
        "facing",
        "Door's bearing",
        "°",
        getter=lambda store: (
            None if (door := store.structure.facing) is None else true_bearing(door, store.north)
        ),
        setter=lambda store, facing: store.built(facing=(facing + store.north) % 360),
        moves_edges=True,
    ),
    Parameter(
        "barricaded",
        "Barricades",
        getter=lambda store: store.structure.barricades,
        setter=lambda store, arcs: store.barricaded(arcs),
        moves_edges=True,
    ),
)


def rebuildings(
    name: str, at: Structure, neq: float, north: float, away: float
) -> Iterator[Sequence[Measure]]:
    """Barricades, an earth cover, and turning the store, for people opposite to `away`."""
    if at.barricades != ALL_ROUND:
        text = say("Barricade {name} all round.", name=name)
        all_round = Measure("barricade", text, {"barricaded": True}, _BARRICADING, rebuilds=True)
        yield [_barricade_before(name, at, north, away + 180.0), all_round]
    # The user's own curves and masses describe the building as it stands.
    if at.has_own_curves or at.thrown_mass is not None:
        return
    door = "with its door facing {facing:.0f}° from true north."
    if not at.traits.is_earth_covered:
        assumed = round_down(max(neq / _ASSUMED_LOADING, _SMALLEST_VOLUME), 1)
        if at.size:
            assumed = round(at.size[0] * at.size[1] * ASSUMED_HEIGHT, 3)
        built = {"type": "earth-covered", "volume": at.known_volume or assumed}
        built["facing"] = true_bearing(away, north, step=5)
        summary = f"Rebuild {name} as an earth-covered store"
        text = say("{start} of {volume:exact} m³, " + door, start=summary, **built)
        yield [Measure("earth cover", text, built, _REBUILDING, summary + ".", True)]
    for turn in at.traits.door_turns:
        if at.facing is not None and abs((away + turn - at.facing + 180) % 360 - 180) > 5:
            turned = {"facing": true_bearing(away + turn, north, step=5)}
            text = say("Rebuild {name} " + door, name=name, **turned)
            yield [
                Measure("turn door", text, turned, _REBUILDING, f"Turn the door of {name}.", True)
            ]


def _barricade_before(name: str, at: Structure, north: float, people: float) -> Measure:
    """One more barricade, before the wall that looks towards the bearing of the people."""
    normal, half, face = people, _FACE_HALF_ANGLE, "one side"
    if at.facing is not None and at.traits.has_building:
        wall = round((people - at.facing) / 90.0) % 4
        normal, face = at.facing + 90.0 * wall, _WALL_NAMES[wall]
        half = FRONT_HALF_ANGLE if at.traits.is_earth_covered and wall == 0 else half
    start, end = (true_bearing(normal + side * half, north, step=1) for side in (-1, 1))
    standing: list[Arc] = [
        (round(true_bearing(first, north), 6), round(true_bearing(last, north), 6))
        for first, last in at.barricades
    ]
    text = say(
        "Barricade {face} of {name}, from {start:.0f}° to {end:.0f}° from true north.",
        face=face,
        name=name,
        start=start,
        end=end,
    )
    values = {"barricaded": (*standing, (start, end))}
    return Measure("barricade", text, values, _BARRICADING_A_FACE, f"Barricade {name}.", True)
