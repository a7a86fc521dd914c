"""Our values for the tables on debris."""

import re
from dataclasses import replace

import numpy as np

from blastrisk.debris import fireball, flight, fragments, swiss
from blastrisk.debris.ballistic import ballistic_debris, launch_speed
from blastrisk.debris.building import ALL_BEARINGS, describe_building
from blastrisk.debris.constants import DEFAULT_CONSTANTS
from blastrisk.units import to_si


def swiss_at(output: str, neq: str, volume: str, distance: str) -> float:
    mass, metres = to_si(neq, "mass"), np.asarray(to_si(distance, "length"))
    thrown = swiss.thrown_mass(mass, to_si(volume, "volume"))
    if output == "density":
        return float(np.exp(swiss.log_density(metres, mass, thrown)))
    return float(swiss.lethality(metres, mass, thrown))


def swiss_mass_on_ground(output: str, neq: str, volume: str) -> float:
    """∫δ over the ground, as a share of the mass thrown."""
    mass, distance = to_si(neq, "mass"), np.linspace(0, 5000, 20_001)
    thrown = swiss.thrown_mass(mass, to_si(volume, "volume"))
    density = np.exp(swiss.log_density(distance, mass, thrown))
    return float(np.trapezoid(2 * np.pi * distance * density, distance)) / thrown


def debris_distance(output: str, neq: str, store: str) -> float:
    return fragments.debris_distance(to_si(neq, "mass"), store, None, False, None)


def fragment_contour(output: str, lethality: float) -> float:
    """Where the lethality falls to a level, as a share of the debris distance."""
    share = np.linspace(2, 0, 2001)
    return float(np.interp(lethality, fragments.lethality(share, 1.0), share))


def thrown(output: str, neq: str, store: str, bearing: float = 0, distance: str = "") -> float:
    """`store` is a type, the inside size and what else differs: "heavy 8x8x3.5 m, wall 0.2 m"."""
    kind, mass = store.split()[0], to_si(neq, "mass")
    length, width, height, *wall = map(float, re.findall(r"[\d.]+", store))
    building = describe_building(
        kind, mass, size=(length, width), height=height, wall_thickness=next(iter(wall), None)
    )
    if "barricaded" in store:
        building = replace(building, barricades=ALL_BEARINGS)
    if output == "launch_speed":
        front = building.panels(DEFAULT_CONSTANTS)[0]
        return launch_speed(front, mass, building.volume, DEFAULT_CONSTANTS)
    debris = ballistic_debris(building, mass, floor_neq=mass if "floor" in store else None)
    if output == "debris_distance":
        return float(debris.debris_distance(bearing))
    return float(debris.lethality(to_si(distance, "length"), bearing))


def flight_of_cube(output: str, side: str, speed: str, elevation: float) -> float:
    """Of concrete, from the ground."""
    constants = DEFAULT_CONSTANTS
    air = constants.air_density * constants.drag_coefficient
    length = 2 * constants.concrete_density * to_si(side, "length") / air
    terminal = np.sqrt(flight.GRAVITY * length)
    landing = flight.passage(to_si(speed, "speed") / terminal, np.radians([elevation]), np.zeros(1))
    found = {
        "range": landing.distance * length,
        "landing_speed": landing.speed * terminal,
        "landing_angle": -np.degrees(np.arctan(landing.slope)),
    }
    return float(found[output][0])


def heat_radius(output: str, heat: str, neq: str, lethality: float) -> float:
    distance = np.linspace(500, 1, 50_000)
    chance = fireball.lethality(distance, to_si(neq, "mass"), heat)
    return float(np.interp(lethality, chance, distance))
