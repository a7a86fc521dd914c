"""Seeded random sites, as the keys of a study. They use most of what a study can say."""

import math
import random

STORE_TYPES = ("open", "light", "medium", "heavy", "earth-covered")


def random_study(seed, *, others=True):
    """Two or three stores and their neighbours; with `others`, also a road, a cloud and more."""
    dice = random.Random(seed)
    stores = [_store(dice, number) for number in range(dice.randint(2, 3))]
    study = {
        "format": 1,
        "crs": "local",
        "situations": {"day": 0.4, "night": 0.6},
        "stores": stores,
        "items": [],
        "places": [_place(dice, number) for number in range(4)],
    }
    _vary_stock(study, seed)
    if rules := [[], ["nato"], ["norway"], ["dod"], ["atf"]][seed % 5]:
        study["distances"] = {"rules": rules}
    if others:
        study |= _others(dice, seed)
    return {key: value for key, value in study.items() if value != []}


def _store(dice, number):
    return {
        "name": f"S{number + 1}",
        "x": 260 * number,
        "y": dice.randint(-60, 60),
        "type": dice.choice(STORE_TYPES),
        "neq": dice.choice([400, 1500, 6000, 20_000]),
        "frequency": dice.choice([1e-5, 1e-4, 1e-3]),
        "facing": dice.randrange(0, 360, 5),
        "volume": dice.choice([200, 600]),
        "barricaded": dice.choice([False, True, [[300, 60]]]),
    }


def _vary_stock(study, seed):
    """Each seed has one of: scenarios with their own quantity, an inventory, a group, 1.2.1."""
    first, second = study["stores"][:2]
    if seed % 4 == 0:
        first["scenarios"] = [
            {"name": "full", "share": 0.3},
            {"name": "usual", "neq": first["neq"] / 2, "share": 0.7},
            {"name": "delivery", "type": "open", "neq": 200, "frequency": 1e-5, "during": ["day"]},
        ]
    elif seed % 4 == 1:
        each = first.pop("neq") / 200
        study["items"] = [
            {"store": "S1", "name": "Boosters", "count": 150, "neq": each, "division": "1.1"},
            {"store": "S1", "name": "Flares", "count": 50, "neq": each, "division": "1.3"},
        ]
    elif seed % 4 == 2:
        first["group"] = second["group"] = "Pair"
    else:
        first |= {"division": "1.2.1", "mce": first["neq"] / 4}
        second["division"] = "1.2.1"


def _place(dice, number):
    bearing, distance = dice.uniform(0, math.tau), dice.uniform(450, 1100)
    x, y = round(260 + distance * math.sin(bearing)), round(distance * math.cos(bearing))
    shape = {"x": x, "y": y}
    if number == 3:
        shape = {"footprint": [[x, y], [x + 30, y], [x + 30, y + 12], [x, y + 12]]}
    return {
        "name": f"Place {number + 1}",
        **shape,
        "people": dice.choice([2, 4, 30]),
        "kind": dice.choice(["dwelling", "dwelling", "office", "outdoor"]),
        "presence": {"day": dice.choice([0.5, 1]), "night": 1},
    }


def _others(dice, seed):
    north = dice.randint(300, 700)
    road = {"name": "Road", "path": [[-2000, north], [2000, north + 100]], "traffic": 800}
    found = {"routes": [road | {"speed": "60 km/h"}]}
    if seed % 2:
        ring = [[900, -900], [1500, -900], [1500, -400], [900, -400]]
        found["areas"] = [{"name": "Estate", "polygon": ring, "people": 200}]
        found["barriers"] = [{"name": "Wall", "path": [[-20, -90], [-20, 90]], "height": 4}]
    if seed % 3 == 0:
        cloud = {"name": "Leak", "x": -300, "y": -200, "volume": 20_000, "strength": 7}
        found["clouds"] = [cloud | {"frequency": 1e-4}]
        found["criteria"] = {"set": "netherlands"}
    return found
