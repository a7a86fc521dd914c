"""The options that the calculators share: what explodes, the harm model, and the output files."""

import math
import re
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import partial, wraps
from inspect import Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from blastrisk.blast.atmosphere import STANDARD_TEMPERATURE
from blastrisk.blast.kingery_bulmash import TntCharge
from blastrisk.blast.multi_energy import ENERGY_PER_VOLUME
from blastrisk.blast.sources import (
    BlastSource,
    checked_charge,
    checked_cloud,
    curve_source,
    source_of,
)
from blastrisk.cli.calculator.quantities import Altitude, ambient_pressure, kelvin, positive
from blastrisk.cli.output import warn
from blastrisk.errors import InputError, Problems, suggest
from blastrisk.report.atomic import write_atomically
from blastrisk.units import split_quantity


class Burst(StrEnum):
    surface = "surface"
    air = "air"


_of_charge = partial(typer.Option, rich_help_panel="A charge")
_of_other = partial(typer.Option, rich_help_panel="A gas cloud, or your own curve")
BlastModel = Annotated[
    str | None, typer.Option(help="For a charge: kingery-bulmash (the default) or sadovsky.")
]

_CHARGE_OPTIONS = ("neq", "burst", "tnt_equivalence", "temperature")
_SIZES = ("neq", "volume", "energy", "curve")
_OPTIONS_OF = {
    "kingery-bulmash": _CHARGE_OPTIONS,
    "sadovsky": _CHARGE_OPTIONS,
    "multi-energy": ("volume", "energy", "strength"),
    "user-curve": ("curve",),
}


@dataclass(frozen=True)
class Explosion:
    source: BlastSource
    title: str
    charge: TntCharge | None = None


@dataclass(frozen=True)
class SourceOptions:
    """The options that say what explodes, as typed. None is one that was left out."""

    neq: Annotated[str | None, _of_charge(help='Net explosive quantity, such as "100 kg".')] = None
    burst: Annotated[
        Burst | None, _of_charge(help="On the ground (the default) or in free air.")
    ] = None
    tnt_equivalence: Annotated[
        str | None, _of_charge(help='kg of TNT for each kg, or a material: "C4".')
    ] = None
    volume: Annotated[str | None, _of_other(help='Of the congested cloud: "5000 m3".')] = None
    energy: Annotated[str | None, _of_other(help='Instead of the volume: "17 GJ".')] = None
    strength: Annotated[int | None, _of_other(help="Of the cloud's blast, from 1 to 10.")] = None
    curve: Annotated[
        Path | None, _of_other(help="A table of distance, pressure, and duration or impulse.")
    ] = None
    blast_model: BlastModel = None
    altitude: Altitude = None
    temperature: str | None = None

    @property
    def given(self) -> bool:
        """Whether anything but the altitude was typed."""
        return replace(self, altitude=None) != SourceOptions()

    def explosion(self) -> Explosion:
        model, problems = self._model(), Problems()
        for name in {name: None for names in _OPTIONS_OF.values() for name in names}:
            if getattr(self, name) is not None and name not in _OPTIONS_OF[model]:
                problems.add(f"{model} takes no such option", "Leave it out", _flag(name))
        with problems.at("--altitude"):
            ambient = ambient_pressure(self.altitude)
        if model == "multi-energy":
            energy = self._energy(problems)
            problems.raise_if_any()
            assert self.strength is not None
            title = f"a gas cloud of {energy / 1e9:.4g} GJ at strength {self.strength}"
            return Explosion(checked_cloud(energy, self.strength, ambient), title)
        if model == "user-curve":
            from blastrisk.cli.calculator.files import read_curve

            if self.curve is None:
                raise InputError("The table is missing", "Name its file", "--curve")
            with problems.at("--curve"):
                curve = read_curve(self.curve)
            problems.raise_if_any()
            return Explosion(curve_source(curve, ambient), f"the curve in {self.curve.name}")
        mass, equivalence, temperature = self._charge(problems)
        problems.raise_if_any()
        in_air = self.burst is Burst.air
        charge = checked_charge(
            mass, "air" if in_air else "surface", model, equivalence, ambient, temperature
        )
        title = (
            f"{charge.pressure_mass:,.7g} kg of TNT {'in free air' if in_air else 'on the ground'}"
        )
        if charge.impulse_mass != charge.pressure_mass:
            title += f" ({charge.impulse_mass:,.7g} kg by impulse)"
        return Explosion(source_of(charge, model), title, charge)

    def _model(self) -> str:
        if self.blast_model is None:
            # The size tells the kind of explosion more surely than any other option.
            chosen = (
                model
                for deciding in (_SIZES, vars(self))
                for model, names in _OPTIONS_OF.items()
                if any(getattr(self, name) is not None for name in names if name in deciding)
            )
            return next(chosen, "kingery-bulmash")
        if self.blast_model not in _OPTIONS_OF:
            raise InputError(
                f'There is no blast model "{self.blast_model}"',
                suggest(self.blast_model, _OPTIONS_OF),
            )
        return self.blast_model

    def _energy(self, problems: Problems) -> float:
        if self.strength not in range(1, 11):
            problems.add("A cloud needs a strength from 1 to 10", "Give one", "--strength")
        if self.volume is not None and self.energy is None:
            with problems.at("--volume"):
                return ENERGY_PER_VOLUME * positive(self.volume, "volume")
        elif self.energy is not None and self.volume is None:
            with problems.at("--energy"):
                return positive(self.energy, "energy")
        else:
            problems.add("A cloud needs its size once", "Give either --volume or --energy")
        return math.nan

    def _charge(self, problems: Problems) -> tuple[float, float | str, float]:
        mass, temperature = math.nan, STANDARD_TEMPERATURE
        with problems.at("--neq"):
            if self.neq is None:
                raise InputError("The quantity is missing", 'Give one, such as --neq "100 kg"')
            mass = positive(self.neq, "mass")
        equivalence: float | str = 1.0 if self.tnt_equivalence is None else self.tnt_equivalence
        if isinstance(equivalence, str) and not equivalence.strip()[:1].isalpha():
            with problems.at("--tnt-equivalence"):
                typed = equivalence
                equivalence, unit = split_quantity(typed)
                if unit or not 0 < equivalence <= 10:
                    raise InputError(f'"{typed}" is no factor', "Give a number such as 0.8 or 1.3")
        if self.temperature is not None:
            with problems.at("--temperature"):
                temperature = kelvin(self.temperature)
        return mass, equivalence, temperature


def with_source_options(*left_out: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command a flag for each field of `SourceOptions`, in place of its `source`."""
    flags = dict(signature(SourceOptions).parameters)
    flags = {name: flag for name, flag in flags.items() if name not in ("temperature", *left_out)}

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @wraps(command)
        def run(**given: Any) -> None:
            command(source=SourceOptions(**{name: given.pop(name) for name in flags}), **given)

        own = signature(command).parameters.values()
        every = [
            one for each in own for one in (flags.values() if each.name == "source" else [each])
        ]
        keywords = [each.replace(kind=each.KEYWORD_ONLY) for each in every]
        vars(run)["__signature__"] = Signature(keywords)
        run.__annotations__ = {each.name: each.annotation for each in every}
        return run

    return decorate


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


if TYPE_CHECKING:
    from blastrisk.harm.registry import HarmModel

CHOICE_HELP = 'A name from "blastrisk models", with any settings: "bowen:body-mass=90kg".'


def split_choice(text: str) -> tuple[str, dict[str, str]]:
    # Only a colon that starts a setting splits, so that a path may have a drive letter.
    name, *settings = re.split(r":(?=\s*[\w-]+\s*=)", text.strip())
    if ":" in name:
        raise InputError(f'"{text}" cannot be read', "Write it like bowen:orientation=prone")
    pairs = (setting.split("=", 1) for setting in settings)
    return name, {key.strip().replace("-", "_"): value.strip() for key, value in pairs}


def chosen_model(text: str) -> "HarmModel":
    from blastrisk.harm.registry import harm_model

    name, typed = split_choice(text)
    model, options = harm_model(name), dict[str, object](typed)
    if "curves" in typed:
        from blastrisk.cli.calculator.files import read_damage_curves

        options["curves"] = read_damage_curves(Path(typed["curves"]))
    return model.with_options(**options)


def chosen_models(texts: Sequence[str], problems: Problems) -> dict[str, "HarmModel"]:
    """Each model under the text that chose it."""
    models = {}
    for text in texts:
        with problems.at(""):
            models[text] = chosen_model(text)
    return models


def named_files(texts: Iterable[str]) -> list[Path]:
    """The files that these choices read."""
    settings = (split_choice(text)[1] for text in texts)
    return [Path(each["curves"]) for each in settings if "curves" in each]


if TYPE_CHECKING:
    from blastrisk.report.calculator.model_plots import Plot

Out = Annotated[
    list[Path] | None,
    typer.Option(help="A .png, .svg or .pdf file, or .csv for the numbers. May be repeated."),
]
_SUFFIXES = (".png", ".svg", ".pdf", ".csv")


def check_outputs(
    paths: Sequence[Path], inputs: Iterable[Path | None], problems: Problems
) -> Sequence[Path]:
    """The output paths, checked. It raises every problem found so far, with those of the paths."""
    read = [each for each in inputs if each is not None and each.exists()]
    for path in paths:
        if path.suffix.lower() not in _SUFFIXES:
            problems.add(f"{path} has no known ending", f"Use {', '.join(_SUFFIXES)}", "--out")
        elif path.is_dir():
            problems.add(f"{path} is a folder", "Name a file", "--out")
        elif path.exists() and any(map(path.samefile, read)):
            problems.add(f"{path} is also the input", "Choose another name", "--out")
    problems.raise_if_any()
    return paths


def save(plot: "Plot", paths: Sequence[Path]) -> None:
    for text in plot.warnings:
        warn(text)
    for path in paths:
        write_atomically(path, plot.as_bytes(path.suffix.lower().removeprefix(".")))
        print(f"Wrote {path}", file=sys.stderr)
