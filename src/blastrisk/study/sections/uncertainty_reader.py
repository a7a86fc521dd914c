"""The inputs that a study calls uncertain."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from blastrisk.errors import InputError
from blastrisk.hazards.model_settings import ModelSettings
from blastrisk.hazards.stores.store import Store
from blastrisk.risk.people import People
from blastrisk.study.keys.composite import is_list
from blastrisk.study.keys.kinds import Kind, Number, figure
from blastrisk.study.keys.setting_keys import UncertainKeys, UncertaintyKeys
from blastrisk.study.reading import Reading
from blastrisk.study.sections.store_reader import SUM_TOLERANCE
from blastrisk.study.study import UncertainInput, Uncertainty, Understood
from blastrisk.study.tables.records import Record, read_record
from blastrisk.study.targets import ALL, Names, Target, kind_of, names_in, overlaps, parse_target

LAWS = ("lognormal", "uniform", "triangular", "choice")
MOST_INPUTS = 200
# The error factor squared is 3.3 standard deviations: about the most that 1,000 samples reach.
_TAIL = 2


def read_uncertainty(typed: Any, names: Names, reading: Reading) -> Uncertainty | None:
    if typed is None:
        return None
    where = reading.top.at("uncertainty")
    tables: Any = typed.get("inputs") if isinstance(typed, Mapping) else None
    if isinstance(typed, Mapping):
        typed = {key: value for key, value in typed.items() if key != "inputs"}
    record = read_record(UncertaintyKeys, typed, where, reading, also=["inputs"])
    tables = [tables] if isinstance(tables, Mapping) else tables
    if not is_list(tables) or not 0 < len(tables) <= MOST_INPUTS:
        remedy = f"Start each of 1 to {MOST_INPUTS} inputs with [[uncertainty.inputs]]"
        record.fault("inputs", "There is no usable list of uncertain inputs", remedy)
        return None
    inputs: list[UncertainInput] = []
    for number, table in enumerate(tables):
        entry = read_record(UncertainKeys, table, where.at("inputs", number), reading)
        found = _input(entry, names)
        if found and any(overlaps(found.target, other.target) for other in inputs):
            entry.fault("target", "An earlier input has this target too", "Keep one of them")
        elif found:
            inputs.append(found)
    said = (Understood(".".join(each.target), _in_words(each)) for each in inputs)
    record.describe("uncertainty", *said, defaults=["samples", "seed"])
    return Uncertainty(tuple(inputs), record.keys.samples, record.keys.seed)


def check_people(uncertainty: Uncertainty, people: People, reading: Reading) -> None:
    """The targets among people can be checked only once their files are read."""
    for number, each in enumerate(uncertainty.inputs):
        if each.target[-1] == "people":
            with reading.at(reading.top.at("uncertainty", "inputs", number, "target")):
                parse_target(".".join(each.target), names_in((), (), people))


def farthest_reaching(
    stores: tuple[Store, ...], models: ModelSettings, uncertainty: Uncertainty | None
) -> list[tuple[tuple[Store, ...], ModelSettings]]:
    """The stated site, and the sites of the samples that could harm people farthest off."""
    sites = [(stores, models)]
    choices: list[dict[str, Any]] = [{}]
    for each in uncertainty.inputs if uncertainty else ():
        section, *name, key = each.target
        if each.law == "choice":
            choices += [{key: option} for option in each.options]
            continue
        low, high = _span(each)
        if section == "models":
            extreme: dict[str, Any] = {key: low if key == "fragment_decay" else min(high, 1)}
            models = replace(models, **extreme)
        elif key in ("neq", "tnt_equivalence"):
            stores = tuple(_raised(s, key, high) if name[0] in (ALL, s.name) else s for s in stores)
    return sites + [(stores, replace(models, **choice)) for choice in choices if uncertainty]


def _raised(store: Store, key: str, value: float) -> Store:
    if key == "neq":
        return store.holding(max(value, store.neq))
    return store.built(tnt_factors=(max(value, *store.structure.tnt_factors),) * 2)


def _span(each: UncertainInput) -> tuple[float, float]:
    first, last = each.parameters[0], each.parameters[-1]
    return (first / last**_TAIL, first * last**_TAIL) if each.law == "lognormal" else (first, last)


def _input(record: Record[UncertainKeys], names: Names) -> UncertainInput | None:
    record.need("target")
    laws: list[Any] = [law for law in LAWS if record.gave(law)]
    if len(laws) != 1:
        record.fault("target", "An input needs one distribution", "Give one of " + ", ".join(LAWS))
    target = None
    if record.keys.target:
        with record.reading.at(record.at("target")):
            target = parse_target(record.keys.target, names)
    if target and record.sound:
        with record.reading.at(record.at(laws[0])):
            return _distribution(target, laws[0], record.keys.get(laws[0]))
    return None


def _number(target: Target) -> Number | None:
    kind: Kind = kind_of(target)
    return kind if isinstance(kind, Number) else getattr(kind, "number", None)


def _distribution(target: Target, law: Any, typed: Any) -> UncertainInput:
    number = _number(target)
    if (number is None) != (law == "choice"):
        remedy = "Use `choice`" if number is None else "Use lognormal, uniform or triangular"
        raise InputError(f"{law} does not suit {'.'.join(target)}", remedy)
    if number is None:
        options = tuple(kind_of(target).parse(option) for option in typed)
        if len(set(options)) < len(options):
            raise InputError("A model is named twice", "Keep one")
        if abs((total := math.fsum(typed.values())) - 1) > SUM_TOLERANCE:
            raise InputError(f"The weights sum to {total:.7g}", "Make them sum to 1")
        return UncertainInput(target, law, tuple(w / total for w in typed.values()), options)
    values = typed[:1] if law == "lognormal" else typed
    if min(replace(number, low=-math.inf, high=math.inf).parse(value) for value in values) < 0:
        raise InputError("The distribution reaches below zero", "Start it at zero or above")
    # A range may start at a zero that a single value may not have, since it is never drawn.
    from_zero = replace(number, low=0.0, above=False) if number.low < 0.1 else number
    parameters = (*map(from_zero.parse, values[:-1]), number.parse(values[-1]))
    if law == "lognormal":
        if parameters[0] == 0:
            raise InputError("The median is zero", "Give one above zero")
        return UncertainInput(target, law, (parameters[0], typed[1]))
    if list(parameters) != sorted(parameters):
        raise InputError("The values do not rise", "Give the lowest first, and the highest last")
    return UncertainInput(target, law, parameters)


def _in_words(each: UncertainInput) -> str:
    number = _number(each.target)
    if number is None:
        weights = zip(each.options, each.parameters, strict=True)
        return "choice: " + ", ".join(f"{option} {weight:g}" for option, weight in weights)
    if each.law == "lognormal":
        median, factor = each.parameters
        return f"lognormal: median {number.say(median)}, error factor {figure(factor)}"
    return f"{each.law}: " + ", ".join(map(number.say, each.parameters))
