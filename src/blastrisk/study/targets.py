"""Values that can be named from outside their entry, as "stores.M1.frequency" is."""

from collections.abc import Collection, Mapping

from blastrisk.errors import InputError, suggest
from blastrisk.risk.people import People
from blastrisk.study.keys.base import Keys
from blastrisk.study.keys.kinds import Kind, Text, shown, suggest_name
from blastrisk.study.keys.people_keys import AreaKeys, PlaceKeys
from blastrisk.study.keys.setting_keys import ModelKeys
from blastrisk.study.keys.source_keys import CloudKeys, StoreKeys

ALL = "*"
Target = tuple[str, ...]
Names = Mapping[str, Collection[str] | None]
"""The names in each list; None for a list that could not be read."""

_TARGETS: dict[str, tuple[type[Keys], tuple[str, ...]]] = {
    "stores": (StoreKeys, ("frequency", "neq", "tnt_equivalence")),
    "clouds": (CloudKeys, ("frequency",)),
    "places": (PlaceKeys, ("people",)),
    "areas": (AreaKeys, ("people",)),
    "models": (ModelKeys, ("fragment_decay", "deaths_per_hit", "debris", "open_air", "blast_harm")),
}


def names_in(stores: Collection[str], clouds: Collection[str], people: People | None) -> Names:
    places = dict.fromkeys(people.places.name) if people else None
    areas = dict.fromkeys(people.areas.name) if people else None
    return {"stores": stores, "clouds": clouds, "places": places, "areas": areas}


def parse_target(text: str, names: Names) -> Target:
    section, _, rest = Text().parse(text).partition(".")
    name, _, key = rest.rpartition(".")
    if section not in _TARGETS:
        raise InputError(f"{shown(text)} is not a target", suggest(section[:80], _TARGETS))
    keys = _TARGETS[section][1]
    if key not in keys or bool(name) == (section == "models"):
        start = section if section == "models" else f"{section}.NAME"
        raise InputError(
            f"{shown(text)} is not a target",
            "Use one of: " + ", ".join(f"{start}.{each}" for each in keys),
        )
    if section == "models":
        return section, key
    known = names[section]
    if known is not None and not (known if name == ALL else name in known):
        raise InputError(
            f"There is no {shown(name)} among the {section}", suggest_name(name, known)
        )
    return section, name, key


def kind_of(target: Target) -> Kind:
    return _TARGETS[target[0]][0].kinds()[target[-1]]


def overlaps(one: Target, other: Target) -> bool:
    """Whether two targets name a value in common."""
    is_same_key = (one[0], one[-1]) == (other[0], other[-1])
    return is_same_key and (one[1] == other[1] or ALL in (one[1], other[1]))
