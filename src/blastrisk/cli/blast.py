"""blastrisk blast: the wave at a distance, or the distance to a pressure."""

from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
import typer

from blastrisk.arrays import Array
from blastrisk.blast import BlastWave
from blastrisk.blast.checks import RangeNotes
from blastrisk.blast.sources import charge_wave, factor_behind_wall, source_distance, source_wave
from blastrisk.cli.calculator import quantities as typed
from blastrisk.cli.calculator.command_options import (
    Explosion,
    SourceOptions,
    with_source_options,
)
from blastrisk.cli.calculator.quantities import Result
from blastrisk.cli.output import JsonFlag, warn
from blastrisk.errors import Problems

_WALL = "A wall"


@with_source_options("blast_model")
def command(
    source: SourceOptions,
    distance: Annotated[
        list[str] | None, typer.Option(help='From the centre: "10 m", or a range, "10 to 100 m".')
    ] = None,
    to_pressure: Annotated[
        list[str] | None,
        typer.Option(help='Instead, find the distance at which the peak falls to this: "5 psi".'),
    ] = None,
    model: Annotated[
        str | None,
        typer.Option(help="kingery-bulmash (the default), sadovsky, multi-energy or user-curve."),
    ] = None,
    temperature: Annotated[str | None, typer.Option(help='Of the air; "15 C" by default.')] = None,
    wall_height: Annotated[
        str | None, typer.Option(help="For Zhou and Hao's factor.", rich_help_panel=_WALL)
    ] = None,
    wall_distance: Annotated[
        str | None, typer.Option(help="From the centre to the wall.", rich_help_panel=_WALL)
    ] = None,
    own_factor: Annotated[
        float | None,
        typer.Option(
            "--wall-factor",
            help="Your own factor on the peak pressure, instead of the height.",
            rich_help_panel=_WALL,
        ),
    ] = None,
    steps: typed.Steps = 10,
    log: typed.LogFlag = False,
    units: typed.UnitsOption = typed.Units.si,
    as_json: JsonFlag = False,
) -> None:
    """The blast wave at a distance, or the distance at which it falls to a pressure.

    Example: blastrisk blast --neq "100 kg" --distance "10 to 100 m"
    """
    problems = Problems()
    with problems.at(""):
        explosion = replace(source, blast_model=model, temperature=temperature).explosion()
    wall = _read_wall(wall_height, wall_distance, own_factor, problems)
    if bool(distance) == bool(to_pressure):
        problems.add("One question is needed", "Give either --distance or --to-pressure")
    with problems.at("--distance"):
        distances = typed.values(distance or [], "length", steps, log)
    with problems.at("--to-pressure"):
        pressures = typed.values(to_pressure or [], "pressure", steps, log)
    problems.raise_if_any()
    if wall and wall.height and (explosion.charge is None or explosion.charge.burst == "air"):
        problems.add("zhou-hao is for a charge on the ground", "Use --wall-factor", "--wall-height")
    problems.raise_if_any()
    notes = RangeNotes()
    if distance:
        results = _at_distances(explosion, wall, distances, notes)
    else:
        results = _to_pressures(explosion, wall, pressures, notes)
    title = f"Blast wave of {explosion.title} ({explosion.source.model})"
    typed.print_results(title, results, units, as_json, notes)


@dataclass(frozen=True)
class _Wall:
    distance: float
    height: float | None
    own_factor: float | None

    def factor(self, explosion: Explosion, distance: Array, notes: RangeNotes) -> Array:
        if self.own_factor is not None:
            return np.where(distance > self.distance, self.own_factor, 1.0)
        assert self.height is not None
        assert explosion.charge is not None
        mass = explosion.charge.pressure_mass
        return factor_behind_wall(mass, distance, self.height, self.distance, notes)


def _read_wall(
    height: str | None, distance: str | None, factor: float | None, problems: Problems
) -> _Wall | None:
    if (height, distance, factor) == (None, None, None):
        return None
    if (height is None) == (factor is None) or (factor is None and distance is None):
        problems.add(
            "The wall is not described once and in full",
            "Give --wall-height with --wall-distance, or else --wall-factor",
        )
    if factor is not None and not 0 < factor <= 1:
        problems.add(f"{factor:g} is no factor", "Give one above 0, up to 1", "--wall-factor")
    lengths = {}
    for flag, text in (("--wall-height", height), ("--wall-distance", distance)):
        if text is not None:
            with problems.at(flag):
                lengths[flag] = typed.positive(text, "length")
    return _Wall(lengths.get("--wall-distance", 0.0), lengths.get("--wall-height"), factor)


def _wave(explosion: Explosion, distance: Array, notes: RangeNotes) -> BlastWave:
    if explosion.charge and explosion.source.model == "kingery-bulmash":
        return charge_wave(explosion.charge, distance, notes)
    warn(
        f"{explosion.source.model} gives no reflected impulse, arrival time or front speed. "
        "The reflected pressure is that of an ideal gas, where that holds."
    )
    return source_wave(explosion.source, distance, notes)


def _at_distances(
    explosion: Explosion, wall: _Wall | None, distance: Array, notes: RangeNotes
) -> list[Result]:
    wave = _wave(explosion, distance, notes)
    pressure = [Result("pressure", wave.pressure, "pressure")]
    if wall:
        factor = wall.factor(explosion, distance, notes)
        pressure = [
            Result("pressure", wave.pressure * factor, "pressure", "with wall"),
            Result("pressure without wall", wave.pressure, "pressure"),
            Result("wall factor", factor),
        ]
        warn("The wall lowers the side-on pressure only: the other values get no credit.")
    return [
        Result("distance", distance, "length"),
        *pressure,
        Result("duration", wave.duration, "duration"),
        Result("impulse", wave.impulse, "impulse"),
        Result("reflected pressure", wave.reflected_pressure, "pressure"),
        Result("reflected impulse", wave.reflected_impulse, "impulse"),
        Result("arrival time", wave.arrival_time, "duration"),
        Result("front speed", wave.front_speed, "speed"),
    ]


def _to_pressures(
    explosion: Explosion, wall: _Wall | None, pressure: Array, notes: RangeNotes
) -> list[Result]:
    asked, bare = Result("pressure", pressure, "pressure"), explosion.source
    without_wall = source_distance(bare, pressure, notes)
    if wall is None:
        return [asked, Result("distance", without_wall, "length")]
    sheltered = bare.behind(lambda r: wall.factor(explosion, r, RangeNotes()), wall.distance)
    # Where the bare wave outruns the model, nothing is known of the sheltered one either.
    with_wall = np.where(
        np.isnan(without_wall), np.nan, source_distance(sheltered, pressure, notes)
    )
    # Only for its notes: they say why a wall gains little or nothing.
    wall.factor(explosion, with_wall[np.isfinite(with_wall)] * (1 + 1e-6), notes)
    return [
        asked,
        Result("distance", with_wall, "length", "with wall"),
        Result("distance without wall", without_wall, "length"),
    ]
