"""blastrisk probit: choosing a probit, and fitting one."""

import math
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from blastrisk.cli.calculator import quantities as typed
from blastrisk.cli.calculator.command_options import (
    CHOICE_HELP,
    BlastModel,
    Out,
    SourceOptions,
    check_outputs,
    chosen_models,
    save,
    with_source_options,
)
from blastrisk.cli.calculator.quantities import Result, or_null
from blastrisk.cli.output import JsonFlag, print_json, print_table, warn
from blastrisk.errors import Problems
from blastrisk.numbers import copyable

command = typer.Typer(no_args_is_help=True, help="Test a probit, or fit one to your own trials.")

_BAND_LEVELS = (0.01, 0.1, 0.5, 0.9, 0.99)


@command.command()
@with_source_options()
def radius(
    models: Annotated[list[str], typer.Argument(help=CHOICE_HELP)],
    *,
    source: SourceOptions,
    units: typed.UnitsOption = typed.Units.si,
    as_json: JsonFlag = False,
) -> None:
    """The radius at which half are harmed, and the lethal area 2π∫λ·r·dr."""
    from blastrisk.harm import radii

    problems = Problems()
    chosen = chosen_models(models, problems)
    with problems.at(""):
        explosion = source.explosion()
    problems.raise_if_any()
    half = np.array([radii.radius(model, explosion.source) for model in chosen.values()])
    area = np.array([radii.harmed_area(model, explosion.source) for model in chosen.values()])
    notes = [text for each in chosen.values() for text in radii.range_notes(each, explosion.source)]
    results = [
        Result("model", list(chosen)),
        Result("radius", half, "length", "of 50 %"),
        Result("area", area, "area"),
        Result("circle over area", np.pi * half**2 / np.where(area > 0, area, np.nan)),
    ]
    title = f"Around {explosion.title} ({explosion.source.model})"
    typed.print_results(title, results, units, as_json, notes)


@command.command("test")
def vostokov_tests(
    model: Annotated[str, typer.Argument(help=CHOICE_HELP)],
    lighter: Annotated[
        str | None, typer.Option(help="A model of a lighter harm, to test the order of the two.")
    ] = None,
    blast_model: BlastModel = None,
    as_json: JsonFlag = False,
) -> None:
    """Vostokov's two tests, on charges of 1 to 1,000 t on the ground.

    The 50 % radius over the cube root of the charge must level off as the charge grows.
    A lighter harm must be the likelier one beyond some distance.
    """
    from blastrisk.harm import radii

    problems = Problems()
    chosen = chosen_models([model] if lighter is None else [model, lighter], problems)
    problems.raise_if_any()
    sources = {
        w: SourceOptions(f"{w} kg", blast_model=blast_model).explosion().source
        for w in radii.TEST_CHARGES
    }
    scaling = radii.scaling(chosen[model], sources.__getitem__)
    if chosen[model].caveat:
        warn(chosen[model].caveat)
    beyond = [
        math.nan if lighter is None else radii.likelier_beyond(chosen[lighter], chosen[model], each)
        for each in sources.values()
    ]
    in_order = None if lighter is None else not any(map(math.isnan, beyond))
    rows = list(zip(sources, scaling.radii, scaling.scaled_radii, beyond, strict=True))
    if as_json:
        keys = ("neq_kg", "radius_m", "scaled_radius", "lighter_likelier_beyond_m")
        charges = [dict(zip(keys, map(or_null, row), strict=True)) for row in rows]
        print_json({"charges": charges, "levels_off": scaling.passes, "in_order": in_order})
        return
    header = ["Charge (kg)", "50 % radius (m)", "Radius/W^⅓", "Lighter is likelier beyond (m)"]
    shown = len(header) - (lighter is None)
    print_table(header[:shown], ([copyable(value) for value in row[:shown]] for row in rows))
    print(
        f"\nScaling: {'passes' if scaling.passes else 'FAILS'}. From 200 to 1,000 t the scaled "
        f"radius changes by {copyable(100 * abs(scaling.last_change), 2)} %; "
        f"{100 * radii.SCALING_TOLERANCE:g} % is allowed."
    )
    if lighter is not None:
        outcome, can = ("passes", "can") if in_order else ("FAILS", "cannot")
        print(f"Order: {outcome}. {lighter} {can} stand for a lighter harm than {model}.")


@command.command()
def fit(
    trials: Annotated[
        Path,
        typer.Argument(
            help="A table of pressure (effective, on the body), duration, exposed and died; "
            "optionally species, body_mass and ambient_pressure."
        ),
    ],
    hold_duration_curve: Annotated[
        bool,
        typer.Option("--hold-duration-curve", help="Keep Bowen's a and b: for few durations."),
    ] = False,
    out: Out = None,
    as_json: JsonFlag = False,
) -> None:
    """Fit Bowen's form, z = ln(P / (p50·(1 + a·T^−b))) / c, to a table of trials."""
    from scipy.special import ndtri

    from blastrisk.cli.calculator.files import read_trials
    from blastrisk.harm.fitting import fit_trials

    problems = Problems()
    with problems.at(""):
        table = read_trials(trials)
    paths = check_outputs(out or [], [trials], problems)
    found = fit_trials(table, hold_duration_curve)
    bands = []
    for species, median in found.p50.items():
        pressure = median * np.exp(found.c * ndtri(_BAND_LEVELS))
        lower, _, upper = found.band(pressure, species)
        bands += [(species, *row) for row in zip(pressure, _BAND_LEVELS, lower, upper, strict=True)]
    if as_json:
        keys = ("species", "long_wave_pressure", "lethality", "lower", "upper")
        figures = ("a", "b", "c", "p50", "chi_squared", "degrees_of_freedom", "p_value", "fits")
        print_json(
            {name: getattr(found, name) for name in figures}
            | {"bands": [dict(zip(keys, row, strict=True)) for row in bands]}
        )
    else:
        medians = ", ".join(f"{median:.4g} ({species})" for species, median in found.p50.items())
        print(f"a = {found.a:.4g}, b = {found.b:.4g}, c = {found.c:.4g}, p50 = {medians}")
        print(
            f"χ² = {found.chi_squared:.4g} on {found.degrees_of_freedom} degrees of freedom, "
            f"p = {found.p_value:.2g}: the fit {'passes' if found.fits else 'FAILS'} at 5 %.\n"
        )
        header = ("Species", "Long-wave pressure / ambient", "Lethality", "95 % from", "to")
        print_table(
            header, ([name, *(copyable(value, 3) for value in row)] for name, *row in bands)
        )
    if not found.fits:
        warn("Bowen's form does not describe these trials. The bands are widened by the scatter.")
    if paths:
        from blastrisk.report.calculator.model_plots import fit_plot

        save(fit_plot(found, table), paths)
