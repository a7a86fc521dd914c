"""The models that a study has chosen, and the blast harm they give in each kind of surroundings."""

from dataclasses import dataclass
from typing import Literal, get_args

from blastrisk.arrays import Array, any_of
from blastrisk.blast.load import Load
from blastrisk.debris.fragments import DEATHS_PER_HIT, DECAY
from blastrisk.harm.registry import HarmModel, harm_model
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
DebrisModel = Literal["cautious", "swiss", "fragment-distance", "none"]


@dataclass(frozen=True)
class ModelSettings:
    open_air: str = "ffi-2007"
    blast_harm: str | None = None
    """One model for all surroundings."""
    threshold: float | None = None
    """The step of `dsb-threshold` in Pa, where it is not the published one."""
    debris: DebrisModel = "cautious"
    fragment_decay: float = DECAY
    deaths_per_hit: float = DEATHS_PER_HIT
    debris_shelter: tuple[tuple[str, float], ...] = ()
    """The user's factor on debris lethality in some surroundings; 1 elsewhere."""
    ambient_pressure: float = ATMOSPHERE
    temperature: float = 288.16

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
