"""The ballistic model against a plain simulation that shares no code with it."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr

from blastrisk.debris.ballistic import ballistic_debris
from blastrisk.debris.building import ALL_BEARINGS, describe_building

PIECES = 16_000


def random_store(random, kind):
    size, height = tuple(random.uniform(3, 20, 2)), random.uniform(2, 5)
    wall, roof = random.uniform(0.15, 0.4, 2)
    building = describe_building(
        kind, 1, size=size, height=height, wall_thickness=wall, roof_thickness=roof
    )
    return building, building.volume * 10 ** random.uniform(0, 2.2)


def launched(random, at, charge, normal):
    """The pieces of the wall with this normal, or of the roof: how many each stands for, their
    side, density, speed, elevation, start height and bearing.
    """
    density = 1900 if at.type == "medium" else 2400
    if normal is None:
        area, thickness, earth = at.length * at.width, at.roof_thickness, 0.6
        elevation = np.radians(90 - random.rayleigh(15, PIECES))
        start, bearing = np.full(PIECES, at.height), random.uniform(0, 360, PIECES)
    else:
        area = at.height * (at.length if normal % 180 else at.width)
        thickness, earth = at.wall_thickness, (0.6 + at.height) * (normal != 0)
        elevation = np.radians(random.normal(6, 10, PIECES))
        start, stray = random.uniform(0, at.height, PIECES), random.random(PIECES) < 0.1
        bearing = np.where(stray, random.uniform(0, 360, PIECES), random.normal(normal, 10, PIECES))
    mass = thickness * density + 1800 * earth * (at.type == "earth-covered")
    speed = 525 * (charge / at.volume ** (2 / 3) / mass) ** 0.5 * random.lognormal(0, 0.2, PIECES)
    mean = min(0.05 * min(charge / at.volume, 130) ** (-1 / 3), thickness / 2)
    # Large pieces are rare and matter most, so they are drawn three times as large, and weighted.
    side = random.exponential(3 * mean, PIECES)
    count = area * thickness / (6 * mean**3) / PIECES * 3 * np.exp(-2 / 3 * side / mean)
    if at.barricades and normal is not None:
        count *= start + at.height * np.tan(elevation) > at.height
    return count, side, density, speed, elevation, start, bearing


def fly(side, density, speed, elevation, start, rings):
    """For each ring and piece: the area in which it strikes a person, times the chance of death
    in the open and in a strong building; and whether it lands there with 79 J.
    """
    found, flying = np.zeros((3, len(rings) - 1, len(side))), np.arange(len(side))
    place, velocity = 1j * start, speed * np.exp(1j * elevation)
    while flying.size:
        drag = 0.5 * 1.225 * 1.2 / (density * side[flying])
        step = 0.15 / (drag * abs(velocity) + np.sqrt(9.81 * drag) + 9.81 / (abs(velocity) + 1))
        step = np.minimum(step, np.maximum(0.1, 0.3 * np.sqrt(abs(place.imag - 1.8))))
        middle = velocity + step / 2 * (-drag * abs(velocity) * velocity - 9.81j)
        after = place + step * middle
        low = np.flatnonzero(np.minimum(place.imag, after.imag) < 1.8)
        a, move, piece = place[low], (after - place)[low], flying[low]
        energy = 0.5 * density * side[piece] ** 3 * abs(middle[low]) ** 2
        ground, head = -a.imag / move.imag, (1.8 - a.imag) / move.imag
        enter, leave = np.clip(np.sort([ground, head], axis=0), 0, 1)
        inside = np.clip(a.real + np.array([enter, leave])[:, None] * move.real, *bounds(rings))
        landing = a.real + ground * move.real
        lands = (after.imag[low] < 0) & (np.clip(landing, *bounds(rings)) == landing)
        area = 0.32 * (inside[1] - inside[0]) + 0.1 * lands
        indoors = 0.15 * kills(energy) + 0.85 * kills(energy - 13_600)
        found[:, :, piece] += [area * kills(energy), area * indoors, lands & (energy >= 79)]
        velocity = velocity + step * (-drag * abs(middle) * middle - 9.81j)
        aloft = after.imag > 0
        place, velocity, flying = after[aloft], velocity[aloft], flying[aloft]
    return found


def bounds(rings):
    return rings[:-1, None], rings[1:, None]


def kills(energy):
    return ndtr(np.log(np.maximum(energy, 1e-9) / 103) / 0.538)


def compared(seed, kind, barricades):
    """Ours, the simulation's, and its standard error: by wedge, quantity and ring."""
    random = np.random.default_rng(seed)
    building, charge = random_store(random, kind)
    building = replace(building, barricades=barricades)
    debris = ballistic_debris(building, charge)
    # Nearer, the envelope rightly lifts the hits behind a barricade above the simulation's.
    shares = [0.6, 0.8, 1.1] if barricades else [0.05, 0.15, 0.4, 0.7, 1.1]
    rings, wedges = debris.debris_distance(0) * np.array(shares), [(-20, 20), (20, 70), (70, 110)]
    simulated, variance = np.zeros((2, len(wedges), 3, len(rings) - 1))
    for normal in (0, 90, 180, 270, None):
        count, *pieces, bearing = launched(random, building, charge, normal)
        within = np.array([(bearing - low) % 360 < high - low for low, high in wedges])
        kept = within.any(axis=0) & (count > 0)
        side, density, *launch = pieces
        found = fly(side[kept], density, *(each[kept] for each in launch), rings)
        each = (within * count)[:, None, None, kept] * found
        simulated += each.sum(axis=-1)
        variance += (each**2).sum(axis=-1)

    distance = np.linspace(rings[:-1], rings[1:], 60, axis=-1)[..., None]
    ours = []
    for wedge in wedges:
        bearing = np.linspace(*wedge, 60)
        values = [debris.hits(distance, bearing, s) for s in ("open-air", "strong-building")]
        values.append(debris.hazardous_density(distance, bearing))
        round_ring = np.trapezoid(np.array(values) * distance, np.radians(bearing))
        ours.append(np.trapezoid(round_ring, distance[..., 0]))
    return np.array(ours), simulated, np.sqrt(variance)


STORES = [
    (1, "heavy", ()),
    (2, "medium", ()),
    (3, "earth-covered", ()),
    (4, "heavy", ALL_BEARINGS),
]


@pytest.mark.parametrize(("seed", "kind", "barricades"), STORES)
def test_a_simulation_of_a_random_store_agrees(seed, kind, barricades):
    ours, simulated, error = compared(seed, kind, barricades)
    assert np.median(error / simulated) < 0.15
    assert (abs(ours - simulated) <= 0.03 * ours + 4 * error).all()
    assert np.average(ours / simulated, weights=(simulated / error) ** 2) == pytest.approx(
        1, abs=0.06
    )
