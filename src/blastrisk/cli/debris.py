"""blastrisk debris: what a store's own walls and roof throw to one point."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from blastrisk import numbers
from blastrisk.cli.calculator import quantities as typed
from blastrisk.cli.output import JsonFlag, print_json, warn
from blastrisk.errors import InputError, Problems
from blastrisk.units import to_si

if TYPE_CHECKING:
    from blastrisk.debris.ballistic import BallisticDebris
    from blastrisk.debris.building import StoreBuilding


def _length(help: str) -> typer.models.OptionInfo:
    return typer.Option(help=help, metavar="LENGTH", show_default=False)


def command(
    neq: Annotated[str, typer.Option(help='The charge as TNT: "5 t".', metavar="MASS")],
    store: Annotated[
        str, typer.Option(help="medium (brick), heavy (concrete) or earth-covered.", metavar="TYPE")
    ],
    distance: Annotated[str, _length('From the store\'s centre: "400 m".')],
    size: Annotated[
        list[str] | None, _length("Inside. Give it twice: along the door's normal, then across.")
    ] = None,
    height: Annotated[str | None, _length("Inside.")] = None,
    wall_thickness: Annotated[str | None, _length("Of the walls and the roof.")] = None,
    barricaded: Annotated[
        bool, typer.Option("--barricaded", help="All round, as high as the store.")
    ] = False,
    no_floor: Annotated[
        bool, typer.Option("--no-floor", help="Let the debris fall short of NATO's distance.")
    ] = False,
    bearing: Annotated[
        float, typer.Option(help="Clockwise from the door's normal.", metavar="DEG")
    ] = 0.0,
    as_json: JsonFlag = False,
) -> None:
    """The debris of a store's walls and roof, without casing fragments or the crater.

    Example: blastrisk debris --neq "5 t" --store heavy --distance "400 m"
    """
    from blastrisk.debris.ballistic import ballistic_debris, nato_distance
    from blastrisk.debris.building import ALL_BEARINGS
    from blastrisk.debris.fragments import LARGEST_NEQ

    problems, charge = Problems(), 1.0
    with problems.at("--neq"):
        charge = typed.positive(neq, "mass")
        if charge > LARGEST_NEQ:
            charge = LARGEST_NEQ
            raise InputError(f"Debris is not assessed above {LARGEST_NEQ / 1000:g} t")
    with problems.at("--distance"):
        metres = typed.positive(distance, "length", zero=True)
    if not math.isfinite(bearing):
        problems.add(f"{bearing} is no bearing", "Give degrees, such as 45", "--bearing")
    with problems.at("--store"):
        building = _building(store.strip().lower(), charge, size, height, wall_thickness)
    problems.raise_if_any()

    building = replace(building, barricades=ALL_BEARINGS if barricaded else ())
    thrown = ballistic_debris(building, charge, floor_neq=None if no_floor else charge)
    bearing %= 360.0
    _warn_of(building, thrown)
    rows: dict[str, tuple[str, Any, str]] = {
        "hazardous_per_m2": ("Hazardous pieces", thrown.hazardous_density(metres, bearing), "/m²"),
        "lethality": ("Lethality outdoors", thrown.lethality(metres, bearing), ""),
        "debris_distance_m": ("Debris distance", thrown.debris_distance(bearing), "m"),
        "nato_distance_m": (
            "NATO's debris distance",
            nato_distance(building, charge, bearing),
            "m",
        ),
    }
    if as_json:
        print_json({key: float(value) for key, (_, value, _) in rows.items()})
        return
    print(
        f"Walls and roof of a store of {building.length:.3g} × {building.width:.3g} × "
        f"{building.height:.3g} m, at {metres:g} m and {bearing:g}° from the door's normal\n"
    )
    for title, value, unit in rows.values():
        print(f"{title:<24}{numbers.copyable(float(value), 3)} {unit}".rstrip())


def _building(
    store: str, neq: float, size: list[str] | None, height: str | None, wall: str | None
) -> "StoreBuilding":
    from blastrisk.catalog.store_types import STORE_TYPES
    from blastrisk.debris.building import describe_building

    problems = Problems()

    def metres(text: str | None, option: str) -> float | None:
        with problems.at(option):
            return None if text is None else to_si(text, "length")
        return None

    if store in STORE_TYPES and not STORE_TYPES[store].heavy_walls:
        problems.add(
            f'A store of the type "{store}" has no heavy walls to throw',
            "For its debris distance, use `blastrisk distance --rules nato`",
        )
    if size and len(size) != 2:
        problems.add("A floor has two sides", 'Write --size "8 m" --size "6 m"', "--size")
    sides = [metres(side, "--size") or 0.0 for side in size or ()]
    high, thick = metres(height, "--height"), metres(wall, "--wall-thickness")
    problems.raise_if_any()
    floor = (sides[0], sides[1]) if sides else None
    try:
        return describe_building(store, neq, size=floor, height=high, wall_thickness=thick)
    except InputError as error:
        options = (each.place and f"--{each.place.replace('_', '-')}" for each in error.problems)
        pairs = zip(error.problems, options, strict=True)
        raise InputError(replace(each, place=option) for each, option in pairs) from None


def _warn_of(building: "StoreBuilding", thrown: "BallisticDebris") -> None:
    from blastrisk.debris.ballistic import COMPARED_LOADING

    if building.assumptions:
        warn(f"The debris model assumes {building.assumptions}.")
    if thrown.is_outside_compared_loading:
        warn(
            f"The store holds {thrown.loading_density:.3g} kg/m³. The model was compared with "
            f"trials and NATO's curves only from {COMPARED_LOADING.low:g} to "
            f"{COMPARED_LOADING.high:g} kg/m³."
        )
    if thrown.is_floor_doubtful:
        warn(
            f"The debris is stretched {max(thrown.stretches.values()):.3g} times to reach NATO's "
            "distance, so the result says little about this building."
        )
