"""The models that a study has chosen, and the blast harm they give in each kind of surroundings."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Literal, get_args

from blastrisk.arrays import Array, any_of
from blastrisk.blast.load import Load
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
        own = [f"`{key}`" for key in keys if getattr(self, key) != getattr(ModelSettings, key)]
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
    Parameter("open_air", "Open-air model", can_be_uncertain=True),
    Parameter("blast_harm", "Blast harm model", can_be_uncertain=True, moves_edges=True),
    Parameter("threshold", "Threshold", "Pa", moves_edges=True),
)
