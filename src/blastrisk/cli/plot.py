"""blastrisk plot: the models side by side."""

from pathlib import Path
from typing import Annotated

import typer

from blastrisk.blast.checks import one_of
from blastrisk.cli.calculator import quantities as typed
from blastrisk.cli.calculator.command_options import (
    CHOICE_HELP,
    Out,
    SourceOptions,
    check_outputs,
    chosen_models,
    named_files,
    save,
    with_source_options,
)
from blastrisk.errors import Problems

command = typer.Typer(no_args_is_help=True, help="Draw the models side by side.")

Models = Annotated[
    list[str] | None, typer.Argument(help=f"{CHOICE_HELP} By default the two open-air models.")
]
_OPEN_AIR = ["ffi-2007", "amrisk-open-air"]


@command.command()
@with_source_options()
def lethality(
    models: Models = None,
    *,
    source: SourceOptions,
    out: Out = None,
) -> None:
    """The chance of harm against distance.

    Example: blastrisk plot lethality ffi-2007 tno-lung --neq "1 t" --out lethality.png
    """
    from blastrisk.report.calculator.model_plots import lethality_plot

    problems = Problems()
    chosen = chosen_models(models or _OPEN_AIR, problems)
    with problems.at(""):
        explosion = source.explosion()
    paths = check_outputs(
        out or [Path("lethality.png")], [source.curve, *named_files(chosen)], problems
    )
    save(lethality_plot(chosen, explosion.source, explosion.title), paths)


@command.command("pressure-impulse", help="Lines of equal harm against pressure and impulse.")
@command.command("pressure-duration", help="Lines of equal harm against pressure and duration.")
@with_source_options()
def diagram(
    context: typer.Context,
    models: Models = None,
    mark: Annotated[
        list[str] | None,
        typer.Option(
            help="Thresholds to draw too: zheng, tm-5-1300, dsb-lung, accidents, "
            "baker-overturning, lorries."
        ),
    ] = None,
    *,
    source: SourceOptions,
    out: Out = None,
) -> None:
    from blastrisk.report.calculator.diagram import MARKS, diagram_plot

    problems, path = Problems(), None
    chosen = chosen_models(models or _OPEN_AIR, problems)

    with problems.at("--mark"):
        for name in mark or []:
            one_of("mark", name, MARKS)
    with problems.at("--altitude"):
        ambient = typed.ambient_pressure(source.altitude)
    if source.given:
        with problems.at(""):
            explosion = source.explosion()
            path = explosion.source, explosion.title
    paths = check_outputs(
        out or [Path(f"{context.info_name}.png")], [source.curve, *named_files(chosen)], problems
    )
    by_impulse = context.info_name == "pressure-impulse"
    plot = diagram_plot(chosen, "impulse" if by_impulse else "duration", path, mark or [], ambient)
    save(plot, paths)


@command.command()
def thrown(
    pressure: Annotated[str, typer.Option(help="Peak side-on overpressure.")] = "100 kPa",
    out: Out = None,
) -> None:
    """The speed of a person thrown, by the five equations of motion."""
    from blastrisk.report.calculator.model_plots import thrown_plot

    problems = Problems()
    with problems.at("--pressure"):
        peak = typed.positive(pressure, "pressure")
    paths = check_outputs(out or [Path("thrown.png")], [], problems)
    save(thrown_plot(peak), paths)


@command.command()
def load_factor(out: Out = None) -> None:
    """The dynamic load factor of a shock and of a symmetric pulse."""
    from blastrisk.report.calculator.model_plots import load_factor_plot

    paths = check_outputs(out or [Path("load-factor.png")], [], Problems())
    save(load_factor_plot(), paths)
