"""Every model that turns a blast load into a probability, by its name in the catalog."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from types import MappingProxyType
from typing import Literal, NamedTuple

import numpy as np

from blastrisk.arrays import Array, Mask
from blastrisk.blast.load import Load
from blastrisk.blast.piecewise import chunks
from blastrisk.catalog import record
from blastrisk.errors import InputError, Problems, suggest
from blastrisk.harm import amrisk, bowen, estc, ffi_2007, gilbert, pressure_only, safer, thrown, tno
from blastrisk.harm.options import CHECKS
from blastrisk.harm.validity import Limited, beyond_range, valid_range

HarmKind = Literal["death", "injury", "damage"]

# Between these a result is in doubt, so it matters whether the model holds.
_NEGLIGIBLE, _CERTAIN = 1e-9, 0.999
# Loads are kept within these, so that no formula meets 0/0 or overflows.
_TINY, _HUGE = 1e-30, 1e30


class _Formula(NamedTuple):
    function: Callable[..., Array]
    options: tuple[str, ...] = ()
    outcome: HarmKind = "death"
    harmless_under: float = 0.0


_MASS, _POSTURE = ("body_mass",), ("body_mass", "orientation")
_FORMULAS = {
    "ffi-2007": _Formula(ffi_2007.total, _MASS, harmless_under=ffi_2007.HARMLESS_UNDER),
    "ffi-2007-direct": _Formula(ffi_2007.direct, _MASS),
    "ffi-2007-indirect": _Formula(ffi_2007.indirect),
    "amrisk-open-air": _Formula(amrisk.open_air),
    **{
        f"amrisk-{kind}": _Formula(partial(function, kind=kind))
        for function, kinds in (
            (amrisk.building, amrisk.BUILDINGS),
            (amrisk.forest_or_car, ("forest", "car", "car-adverse")),
            (amrisk.train, ("train", "train-adverse")),
        )
        for kind in kinds
    },
    "mixed-buildings": _Formula(amrisk.mixed_buildings),
    "gilbert": _Formula(gilbert.casualties),
    "estc-indoor": _Formula(estc.indoor),
    "dsb-threshold": _Formula(pressure_only.dsb_threshold, ("threshold",)),
    "bowen": _Formula(bowen.bowen, _POSTURE),
    "bowen-prone": _Formula(partial(bowen.bowen, orientation="prone"), _MASS),
    "bowen-wall": _Formula(partial(bowen.bowen, orientation="wall"), _MASS),
    "bowen-refit": _Formula(partial(bowen.bowen, curves=bowen.REFIT), _POSTURE),
    "baker-lung": _Formula(bowen.baker_lung, _MASS),
    "pgs1-lung": _Formula(bowen.pgs1_lung, _POSTURE),
    "tno-lung": _Formula(tno.lung, _POSTURE),
    "tno-whole-body": _Formula(tno.whole_body),
    "tno-head": _Formula(tno.head),
    "vostokov": _Formula(tno.vostokov, _MASS),
    "eisenberg": _Formula(pressure_only.eisenberg),
    "hse": _Formula(pressure_only.hse),
    "safer-vehicle": _Formula(safer.vehicle, ("body_mass", "curves")),
    **{
        f"thrown-{variant}": _Formula(partial(thrown.lethality, variant=variant))
        for variant in thrown.VARIANTS
    },
    "eardrum": _Formula(pressure_only.eardrum, outcome="injury"),
    "gilbert-serious-injury": _Formula(
        partial(gilbert.casualties, casualty="killed_or_seriously_hurt"), outcome="injury"
    ),
    "gilbert-injury": _Formula(partial(gilbert.casualties, casualty="harmed"), outcome="injury"),
    "window-old": _Formula(pressure_only.window_old, outcome="damage"),
    "window-new": _Formula(pressure_only.window_new, outcome="damage"),
    "building-collapse": _Formula(tno.building_collapse, outcome="damage"),
}
WITHOUT_PROBABILITY = {
    "zheng": "a threshold of 1 % lethality",
    "tm-5-1300": "thresholds of injury",
    "axelsson": "an index of injury",
    "baker-overturning": "a threshold of overturning",
}


@dataclass(frozen=True)
class HarmModel:
    """A model and its settings. It is hashable, picklable and equal by value."""

    name: str
    options: tuple[tuple[str, Hashable], ...] = ()

    @property
    def outcome(self) -> HarmKind:
        return _FORMULAS[self.name].outcome

    def needs(self, *quantities: str) -> bool:
        """Whether the model works from any of these, such as "duration" or "impulse"."""
        return not set(quantities).isdisjoint(record(self.name).inputs)

    @property
    def is_by_pressure_alone(self) -> bool:
        """Whether the pressure and the charge give both its result and its range."""
        valid = record(self.name).valid
        is_timed = "impulse" in valid or ("duration" in valid and "charge" not in valid)
        return not (is_timed or self.needs("duration", "impulse"))

    @property
    def harmless_under(self) -> float:
        """A pressure under which its chance may be taken as 0."""
        return 0.0 if self.options else _FORMULAS[self.name].harmless_under

    @property
    def caveat(self) -> str:
        """What the user should be told whenever this model is used, if anything."""
        if self.name == "safer-vehicle" and not dict(self.options).get("curves"):
            return (
                "safer-vehicle leaves out deaths by damage to the vehicle, up to "
                f"{100 * safer.MOST_STRUCTURAL:g} %, since no damage curves were given."
            )
        if self.name == "bowen-refit":
            return "bowen-refit failed FFI's own test of fit, and is for comparison only."
        return ""

    def with_options(self, **options: object) -> "HarmModel":
        """A copy with these settings. A number is in SI; a text carries its unit."""
        known, settings, problems = _FORMULAS[self.name].options, dict(self.options), Problems()
        for option, value in options.items():
            if option in known:
                with problems.at(""):
                    settings[option] = CHECKS[option](value)
            else:
                remedy = f"It has: {', '.join(known)}" if known else "Leave it out"
                problems.add(f'The model {self.name} has no option "{option}"', remedy)
        problems.raise_if_any()
        return replace(self, options=tuple(sorted(settings.items())))

    def probability(self, load: Load) -> Array:
        formula = partial(_FORMULAS[self.name].function, **dict(self.options))
        given = np.broadcast_arrays(load.pressure, load.duration, load.impulse)
        flat, chance = [np.ravel(values) for values in given], np.empty(given[0].size)
        for chunk in chunks(chance.size):
            p, t, i = (np.clip(values[chunk], _TINY, _HUGE) for values in flat)
            chance[chunk] = formula(replace(load, pressure=p, duration=t, impulse=i))
        return chance.reshape(given[0].shape)

    def outside(self, load: Load) -> Mask:
        """Where the load is outside the model's range and the result is in doubt.

        A wave that is merely too weak to matter, or so strong that harm is certain, is neither.
        """
        valid = record(self.name).valid
        values: dict[Limited, Array] = {"pressure": load.pressure, "impulse": load.impulse}
        # A limit on the duration stands in for one on the charge, where that is unknown.
        if "charge" in valid and load.charge is not None:
            values["charge"] = np.asarray(load.charge)
        else:
            values["duration"] = load.duration
        beyond = np.zeros(np.shape(load.pressure), dtype=bool)
        for quantity in (quantity for quantity in values if quantity in valid):
            beyond |= beyond_range(self.name, quantity, values[quantity])
        beyond &= load.pressure >= valid_range(self.name, "pressure")[0]
        if beyond.any():
            chance = self.probability(load)
            beyond &= (chance > _NEGLIGIBLE) & (chance < _CERTAIN)
        return beyond


@cache
def harm_models() -> Mapping[str, HarmModel]:
    return MappingProxyType({name: HarmModel(name) for name in _FORMULAS})


def harm_model(name: str) -> HarmModel:
    if name in WITHOUT_PROBABILITY:
        raise InputError(
            f"The model {name} gives {WITHOUT_PROBABILITY[name]}, not a probability",
            "Choose one that does, such as ffi-2007",
        )
    if name not in _FORMULAS:
        raise InputError(f'There is no harm model "{name}"', suggest(name, _FORMULAS))
    return harm_models()[name]
