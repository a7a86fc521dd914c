"""The models that a study has chosen, and the blast harm they give in each kind of surroundings."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

from blastrisk.arrays import Array, any_of
from blastrisk.blast.load import Load
from blastrisk.debris.constants import (
    CONSTANT_RANGES,
    DEFAULT_CONSTANTS,
    BallisticConstants,
    Shelter,
)
from blastrisk.debris.fragments import DEATHS_PER_HIT, DECAY
from blastrisk.errors import Problem
from blastrisk.findings import Finding
from blastrisk.harm.registry import HarmModel, harm_model
from blastrisk.hazards.parameters import DefaultSwing, Parameter
from blastrisk.hazards.scenario import ModelUse, use_of
from blastrisk.units import ATMOSPHERE

Surroundings = Literal[
    "open-air",
    "forest",
    "light-building",
    "normal-building",
    "strong-building",
    "mixed-buildings",
    "car",
    "car-adverse",
    "train",
    "train-adverse",
]
SURROUNDINGS: tuple[Surroundings, ...] = get_args(Surroundings)
DEBRIS_SHELTERS: Mapping[str, Shelter] = {
    "open-air": "open-air",
    "forest": "open-air",
    "light-building": "light-building",
    "normal-building": "normal-building",
    "strong-building": "strong-building",
    # The mix has light buildings in it, and earns no more credit than they do.
    "mixed-buildings": "light-building",
    "car": "vehicle",
    "car-adverse": "vehicle",
    "train": "vehicle",
    "train-adverse": "vehicle",
}

FORMAT_DEFAULTS: Mapping[int, Mapping[str, Any]] = {
    1: {"debris": "cautious", "deaths_per_hit": DEATHS_PER_HIT, "heat": "eisenberg"},
    2: {"debris": "ballistic", "deaths_per_hit": 1.0, "heat": "purple-book"},
}
"""The keys of [models] whose defaults depend on the study's format. No released one may change."""
LATEST_FORMAT = max(FORMAT_DEFAULTS)


@dataclass(frozen=True)
class ModelSettings:
    open_air: str = "ffi-2007"
    blast_harm: str | None = None
    """One model for all surroundings."""
    threshold: float | None = None
    """The step of `dsb-threshold` in Pa, where it is not the published one."""
    debris: str = "cautious"
    fragment_decay: float = DECAY
    deaths_per_hit: float = DEATHS_PER_HIT
    debris_shelter: tuple[tuple[str, float], ...] = ()
    """The user's factor on debris lethality in some surroundings; 1 elsewhere."""
    ambient_pressure: float = ATMOSPHERE
    temperature: float = 288.16
    debris_floor: bool = True
    """Whether thrown walls are stretched to reach NATO's debris distance."""
    ballistic: BallisticConstants = DEFAULT_CONSTANTS
    heat: str = "eisenberg"
    format: int = 1
    """The study's, which says what the defaults are."""
    debris_part: str | None = None
    """To tell which part of the debris model decides: the only one that then counts."""
    interpolates_flights: bool = False
    """For work that tries many charges in one building: see `ballistic_debris`."""

    @classmethod
    def of_format(cls, format: int = LATEST_FORMAT) -> "ModelSettings":
        return cls(format=format, **FORMAT_DEFAULTS[format])

    def newer_defaults(self) -> dict[str, Any]:
        """The latest format's default for each key that stands at an older one."""
        own, latest = FORMAT_DEFAULTS[self.format], FORMAT_DEFAULTS[LATEST_FORMAT]
        return {key: new for key, new in latest.items() if getattr(self, key) == own[key] != new}

    def counts_debris_by(self, model: str) -> bool:
        return self.debris_part in (None, model)

    def problems(self) -> Iterator[Problem]:
        if self.threshold and "dsb-threshold" not in (self.open_air, self.blast_harm):
            remedy = 'Add blast_harm = "dsb-threshold", or leave it out'
            yield Problem("Only dsb-threshold has a threshold", remedy, path=("threshold",))

    def blast_models(self, surroundings: Iterable[str]) -> list[ModelUse]:
        return [use_of(m.name, "blast") for each in surroundings for m in self.harm_models(each)]

    def blast_findings(self) -> Iterator[Finding]:
        """On the study's own choice of a model of death by blast."""
        if self.blast_harm is not None:
            step = f" at {self.threshold / 1000:g} kPa" if self.threshold else ""
            yield Finding.of("own-blast-harm", model=self.blast_harm, step=step)
        elif self.open_air != ModelSettings.open_air:
            yield Finding.of("own-open-air-model", model=self.open_air)

    def debris_findings(self) -> Iterator[Finding]:
        """On the study's own choice of a debris model and its constants."""
        keys = ("debris", "fragment_decay", "deaths_per_hit", "debris_shelter")
        usual = self.of_format(self.format)
        own = [f"`{key}`" for key in keys if getattr(self, key) != getattr(usual, key)]
        own += [f"`{each.key}`" for each in _CONSTANTS if each.get(self) != each.get(usual)]
        if self.debris == "ballistic" and not self.debris_floor:
            yield Finding.of("no-debris-floor")
        if self.debris == "none":
            yield Finding.of("debris-left-out")
        elif own:
            yield Finding.of("own-debris-settings", model=self.debris, keys=" and ".join(own))

    def harm_models(self, surroundings: str) -> tuple[HarmModel, ...]:
        """The models that act, independently, on someone in these surroundings."""
        if self.blast_harm is not None:
            return (self._model(self.blast_harm),)
        if surroundings == "open-air":
            return (self._model(self.open_air),)
        if surroundings == "forest":
            return harm_model("amrisk-forest"), self._model(self.open_air)
        if surroundings == "mixed-buildings":
            return (harm_model(surroundings),)
        return (harm_model(f"amrisk-{surroundings}"),)

    def blast_lethality(self, load: Load, surroundings: str) -> Array:
        return any_of(model.probability(load) for model in self.harm_models(surroundings))

    def shelter(self, surroundings: str) -> float:
        return dict(self.debris_shelter).get(surroundings, 1.0)

    def _model(self, name: str) -> HarmModel:
        if name == "dsb-threshold" and self.threshold is not None:
            return harm_model(name).with_options(threshold=self.threshold)
        return harm_model(name)


def _constant(key: str) -> Parameter:
    """A constant of the ballistic model. A sample beyond its range is held at the range's end."""
    meaning, low, high, unit = CONSTANT_RANGES[key]

    def setter(models: ModelSettings, value: float) -> ModelSettings:
        held = {key: min(max(value, low), high)}
        return replace(models, ballistic=replace(models.ballistic, **held))

    return Parameter(
        key,
        meaning,
        unit,
        lambda models: getattr(models.ballistic, key),
        setter,
        can_be_uncertain=True,
        moves_edges=key == "bearing_spread",
        shortens_reach=key in ("drag_coefficient", "air_density", "earth_density", "earth_cover"),
        needs_model="ballistic",
        # Of all the constants it moves the debris distance most.
        swing=DefaultSwing("Drag on debris", 0.75, 1.25) if key == "drag_coefficient" else None,
    )


_CONSTANTS = tuple(map(_constant, CONSTANT_RANGES))
MODEL_PARAMETERS = (
    Parameter(
        "fragment_decay",
        "Fall of fragment density, k",
        can_be_uncertain=True,
        shortens_reach=True,
        needs_model="fragment-distance",
        swing=DefaultSwing("Fall of fragment density, k", 0.6, 1.4),
    ),
    Parameter(
        "deaths_per_hit",
        "Deaths for each fragment hit",
        # A lognormal has no upper end, but a chance has.
        setter=lambda models, chance: replace(models, deaths_per_hit=min(chance, 1.0)),
        can_be_uncertain=True,
        needs_model="fragment-distance",
        swing=DefaultSwing("Deaths for each fragment hit", 0.5, 2),
    ),
    Parameter("debris", "Debris model", can_be_uncertain=True, moves_edges=True),
    Parameter("debris_floor", "Floor at NATO's debris distance"),
    Parameter("heat", "Heat model", can_be_uncertain=True),
    Parameter("open_air", "Open-air model", can_be_uncertain=True),
    Parameter("blast_harm", "Blast harm model", can_be_uncertain=True, moves_edges=True),
    Parameter("threshold", "Threshold", "Pa", moves_edges=True),
    *_CONSTANTS,
)
