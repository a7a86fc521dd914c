"""blastrisk harm: what a given load does."""

from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import numpy as np
import typer

from blastrisk.arrays import Array
from blastrisk.blast.checks import RangeNotes
from blastrisk.catalog import record
from blastrisk.cli.calculator import quantities as typed
from blastrisk.cli.calculator.command_options import CHOICE_HELP, chosen_model, split_choice
from blastrisk.cli.calculator.quantities import Result
from blastrisk.cli.output import JsonFlag, warn
from blastrisk.errors import InputError, Problems, suggest
from blastrisk.units import Dimension, split_quantity

if TYPE_CHECKING:
    from blastrisk.harm.registry import HarmModel

Loads = Mapping[Dimension, Array]
_VEHICLE_DIMENSIONS: Mapping[str, Dimension] = {"mass": "mass", "area": "area"}


def command(
    model: Annotated[str, typer.Argument(help=CHOICE_HELP)],
    pressure: Annotated[
        list[str] | None,
        typer.Option(help='Peak side-on overpressure: "165 kPa", or a range, "20 to 200 kPa".'),
    ] = None,
    duration: Annotated[
        list[str] | None, typer.Option(help='Of the positive phase: "9.3 ms", or a range.')
    ] = None,
    impulse: Annotated[
        list[str] | None, typer.Option(help='Side-on impulse: "400 Pa*s", or a range.')
    ] = None,
    history: Annotated[
        Path | None, typer.Option(help="For axelsson: a table of time and pressure.")
    ] = None,
    altitude: typed.Altitude = None,
    steps: typed.Steps = 10,
    log: typed.LogFlag = False,
    units: typed.UnitsOption = typed.Units.si,
    as_json: JsonFlag = False,
) -> None:
    """The chance of death, injury or damage from a blast load, by one model.

    Example: blastrisk harm ffi-2007 --pressure "165 kPa" --duration "9.3 ms"
    """
    from blastrisk.harm.registry import WITHOUT_PROBABILITY

    problems, (name, settings) = Problems(), split_choice(model)
    if name not in WITHOUT_PROBABILITY:
        with problems.at(""):
            chosen = chosen_model(model)
    elif settings and name != "baker-overturning":
        problems.add(f"The model {name} has no options", "Leave them out")
    with problems.at("--altitude"):
        ambient = typed.ambient_pressure(altitude)
    texts: dict[Dimension, list[str] | None]
    texts = {"pressure": pressure, "duration": duration, "impulse": impulse}
    axes: dict[Dimension, Array] = {}
    for quantity, given in texts.items():
        with problems.at(f"--{quantity}"):
            if given:
                axes[quantity] = typed.values(given, quantity, steps, log, zero=True)
    _check_inputs(name, {key for key, given in texts.items() if given}, history, problems)
    problems.raise_if_any()
    loads = _every_combination(axes)
    notes, results = RangeNotes(), [Result(key, loads[key], key) for key in loads]
    if history is not None:
        results += _chest(history, ambient, notes)
    elif name in WITHOUT_PROBABILITY:
        results += _threshold(name, settings, loads, ambient, notes)
    else:
        results += _probability(chosen, loads, ambient, notes)
    typed.print_results(f"{record(name).title} ({name})", results, units, as_json, notes)


def _check_inputs(name: str, given: set[str], history: Path | None, problems: Problems) -> None:
    if name == "axelsson":
        if history is None or given:
            problems.add("axelsson takes a pressure history alone", "Give only --history FILE")
        return
    if history is not None:
        problems.add("Only axelsson takes a pressure history", "Leave it out", "--history")
    if "pressure" not in given:
        problems.add("The pressure is missing", 'Give one, such as "165 kPa"', "--pressure")
    if name in ("zheng", "baker-overturning") and "duration" not in given:
        problems.add(f"{name} needs the duration", 'Give one, such as "9.3 ms"', "--duration")


def _every_combination(axes: Loads) -> Loads:
    if np.prod([float(axis.size) for axis in axes.values()]) > typed.MOST_ROWS:
        raise InputError(f"That is more than {typed.MOST_ROWS:,} rows", "Give fewer --steps")
    return dict(zip(axes, map(np.ravel, np.meshgrid(*axes.values(), indexing="ij")), strict=True))


def _probability(
    model: "HarmModel", loads: Loads, ambient: float, notes: RangeNotes
) -> list[Result]:
    from blastrisk.harm.loads import checked_probability

    chance = checked_probability(model, {str(key): loads[key] for key in loads}, ambient, notes)
    name, inputs = model.name, record(model.name).inputs
    if "duration" in inputs and "duration" not in loads:
        warn(f"{name} works from the duration, which is taken as 3i/p.")
    if "impulse" in inputs and "impulse" not in loads and not name.startswith("amrisk"):
        warn(f"{name} works from the impulse, which is taken as a triangle's, p·t/2.")
    return [Result("probability", chance)]


def _chest(history: Path, ambient: float, notes: RangeNotes) -> list[Result]:
    from blastrisk.cli.calculator.files import read_history
    from blastrisk.harm.axelsson import solve_chest

    chest = solve_chest(*read_history(history), ambient, notes)
    return [
        Result("chest speed", [chest.speed], "speed"),
        Result("injury index", [chest.injury_index]),
    ]


def _threshold(
    name: str, settings: Mapping[str, str], loads: Loads, ambient: float, notes: RangeNotes
) -> list[Result]:
    from blastrisk.harm.overturning import Vehicle, baker_ratio
    from blastrisk.harm.thresholds import INJURY_THRESHOLDS, zheng_threshold

    pressure = loads["pressure"]
    if name == "zheng":
        threshold = zheng_threshold(loads["duration"], notes)
        return [
            Result("threshold", threshold, "pressure"),
            Result("reached", pressure >= threshold),
        ]
    if name == "tm-5-1300":
        passed = np.searchsorted(list(INJURY_THRESHOLDS.values()), pressure, side="right")
        names = ["none", *INJURY_THRESHOLDS]
        return [Result("gravest reached", [names[count] for count in passed])]
    vehicle = Vehicle(**_vehicle_settings(settings, [field.name for field in fields(Vehicle)]))
    ratio = baker_ratio(pressure, loads["duration"], vehicle, ambient, notes)
    return [Result("share of overturning impulse", ratio), Result("overturns", ratio >= 1)]


def _vehicle_settings(settings: Mapping[str, str], known: list[str]) -> dict[str, float]:
    problems, numbers = Problems(), {}
    for key, text in settings.items():
        with problems.at(key):
            if key not in known:
                raise InputError("A vehicle has no such setting", suggest(key, known))
            if key != "drag_coefficient":
                numbers[key] = typed.positive(text, _VEHICLE_DIMENSIONS.get(key, "length"))
            elif split_quantity(text)[1]:
                raise InputError(f'"{text}" has a unit', "Write the number alone")
            else:
                numbers[key] = split_quantity(text)[0]
    problems.raise_if_any()
    return numbers
