"""blastrisk blast: the wave at a distance, or the distance to a pressure."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
import typer

from blastrisk.arrays import Array
from blastrisk.blast import BlastWave, wall_factor
from blastrisk.blast.barrier import zhou_hao_factor
from blastrisk.blast.sources import charge_wave, source_distance, source_wave
from blastrisk.cli.calculator import command_options as source
from blastrisk.cli.calculator import quantities as typed
from blastrisk.cli.calculator.quantities import Result
from blastrisk.cli.output import JsonFlag, warn
from blastrisk.errors import Problems

_WALL = "A wall"


def command(
    neq: source.Neq = None,
    distance: Annotated[
        list[str] | None, typer.Option(help='From the centre: "10 m", or a range, "10 to 100 m".')
    ] = None,
    to_pressure: Annotated[
        list[str] | None,
        typer.Option(help='Instead, find the distance at which the peak falls to this: "5 psi".'),
    ] = None,
    burst: source.BurstOption = None,
    model: Annotated[
        str | None,
        typer.Option(help="kingery-bulmash (the default), sadovsky, multi-energy or user-curve."),
    ] = None,
    tnt_equivalence: source.Equivalence = None,
    altitude: typed.Altitude = None,
    temperature: Annotated[str | None, typer.Option(help='Of the air; "15 C" by default.')] = None,
    volume: source.Volume = None,
    energy: source.Energy = None,
    strength: source.Strength = None,
    curve: source.CurveFile = None,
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
    options = source.SourceOptions(
        neq, burst, tnt_equivalence, volume, energy, strength, curve, model, altitude, temperature
    )
    with problems.at(""):
        explosion = options.explosion()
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
    with typed.printed_warnings():
        if distance:
            results = _at_distances(explosion, wall, distances)
        else:
            results = _to_pressures(explosion, wall, pressures)
    if not as_json:
        print(f"Blast wave of {explosion.title} ({explosion.source.model})\n")
    typed.print_results(results, units, as_json)


@dataclass(frozen=True)
class _Wall:
    distance: float
    height: float | None
    own_factor: float | None

    def factor(self, explosion: source.Explosion, distance: Array, *, quiet: bool = False) -> Array:
        if self.own_factor is not None:
            return np.where(distance > self.distance, self.own_factor, 1.0)
        assert self.height is not None
        assert explosion.charge is not None
        mass = explosion.charge.pressure_mass
        if quiet:
            return zhou_hao_factor(self.height, self.distance, distance, mass)
        return wall_factor(mass, distance, wall_height=self.height, wall_distance=self.distance)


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


def _wave(explosion: source.Explosion, distance: Array) -> BlastWave:
    if explosion.charge and explosion.source.model == "kingery-bulmash":
        return charge_wave(explosion.charge, distance)
    wave = source_wave(explosion.source, distance)
    warn(
        f"{explosion.source.model} gives no reflected impulse, arrival time or front speed. "
        "The reflected pressure is that of an ideal gas, where that holds."
    )
    return wave


def _at_distances(explosion: source.Explosion, wall: _Wall | None, distance: Array) -> list[Result]:
    wave = _wave(explosion, distance)
    pressure = [Result("pressure", wave.pressure, "pressure")]
    if wall:
        factor = wall.factor(explosion, distance)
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


def _to_pressures(explosion: source.Explosion, wall: _Wall | None, pressure: Array) -> list[Result]:
    asked, bare = Result("pressure", pressure, "pressure"), explosion.source
    without_wall = source_distance(bare, pressure)
    if wall is None:
        return [asked, Result("distance", without_wall, "length")]
    sheltered = bare.behind(lambda r: wall.factor(explosion, r, quiet=True), wall.distance)
    # Where the bare wave outruns the model, nothing is known of the sheltered one either.
    with_wall = np.where(np.isnan(without_wall), np.nan, source_distance(sheltered, pressure))
    # Only for its warnings: they say why a wall gains little or nothing.
    wall.factor(explosion, with_wall[np.isfinite(with_wall)] * (1 + 1e-6))
    return [
        asked,
        Result("distance", with_wall, "length", "with wall"),
        Result("distance without wall", without_wall, "length"),
    ]
