"""The inputs that a study calls uncertain."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from blastrisk.errors import InputError
from blastrisk.numbers import exact
from blastrisk.risk.people import People
from blastrisk.study.edits import PEOPLE, Names, Target, kind_of, parse_target
from blastrisk.study.keys.composite import is_list
from blastrisk.study.keys.kinds import Kind, Number
from blastrisk.study.keys.setting_keys import UncertainKeys, UncertaintyKeys
from blastrisk.study.provenance import Understood
from blastrisk.study.reading import Reading
from blastrisk.study.sections.store_reader import SUM_TOLERANCE
from blastrisk.study.tables.records import Record, read_record

LAWS = ("lognormal", "uniform", "triangular", "choice")
MOST_INPUTS = 200
# The error factor squared is 3.3 standard deviations: about the most that 1,000 samples reach.
_TAIL = 2


@dataclass(frozen=True)
class UncertainInput:
    target: Target
    law: Literal["lognormal", "uniform", "triangular", "choice"]
    parameters: tuple[float, ...]
    """In SI: median and error factor; low and high; low, mode and high; or the weights."""
    options: tuple[str, ...] = ()
    """What a choice is between."""

    @property
    def span(self) -> tuple[float, float]:
        """The lowest and highest value that samples of a number reach."""
        first, last = self.parameters[0], self.parameters[-1]
        if self.law == "lognormal":
            return first / last**_TAIL, first * last**_TAIL
        return first, last


@dataclass(frozen=True)
class Uncertainty:
    inputs: tuple[UncertainInput, ...]
    samples: int = 1000
    seed: int = 1


def read_uncertainty(typed: Any, names: Names, reading: Reading) -> Uncertainty | None:
    if typed is None:
        return None
    where = reading.top.at("uncertainty")
    tables: Any = typed.get("inputs") if isinstance(typed, Mapping) else None
    if isinstance(typed, Mapping):
        typed = {key: value for key, value in typed.items() if key != "inputs"}
    record = read_record(UncertaintyKeys, typed, where, reading, also=["inputs"])
    tables = [tables] if isinstance(tables, Mapping) else tables
    if not is_list(tables) or not len(tables):
        remedy = "Start each input with [[uncertainty.inputs]]"
        record.fault("inputs", "There is no usable list of uncertain inputs", remedy)
        return None
    if len(tables) > MOST_INPUTS:
        remedy = f'Give at most {MOST_INPUTS}. One target with "*" covers every store'
        record.fault("inputs", f"There are {len(tables):,} uncertain inputs", remedy)
        return None
    inputs: list[UncertainInput] = []
    for number, table in enumerate(tables):
        entry = read_record(UncertainKeys, table, where.at("inputs", number), reading)
        found = _input(entry, names)
        if found and any(found.target.overlaps(other.target) for other in inputs):
            entry.fault("target", "An earlier input has this target too", "Keep one of them")
        elif found:
            inputs.append(found)
    said = (Understood(str(each.target), _in_words(each)) for each in inputs)
    record.describe("uncertainty", *said, defaults=["samples", "seed"])
    return Uncertainty(tuple(inputs), record.keys.samples, record.keys.seed)


def check_people(uncertainty: Uncertainty, people: People, reading: Reading) -> None:
    """The targets among people can be checked only once their files are read."""
    for number, each in enumerate(uncertainty.inputs):
        if (section := each.target.section) in PEOPLE:
            with reading.at(reading.top.at("uncertainty", "inputs", number, "target")):
                names = dict.fromkeys(getattr(people, section).name)
                parse_target(str(each.target), {section: names})


def _input(record: Record[UncertainKeys], names: Names) -> UncertainInput | None:
    record.need("target")
    laws: list[Any] = [law for law in LAWS if record.gave(law)]
    if len(laws) != 1:
        record.fault("target", "An input needs one distribution", "Give one of " + ", ".join(LAWS))
    target = None
    if record.keys.target:
        with record.reading.at(record.at("target")):
            target = parse_target(record.keys.target, names, uncertain=True)[0]
    if target and record.sound:
        with record.reading.at(record.at(laws[0])):
            return _distribution(target, laws[0], record.keys.get(laws[0]))
    return None


def _kind(target: Target) -> Kind:
    return kind_of(target.section, parse_target(str(target), {})[1])


def _number(target: Target) -> Number | None:
    kind = _kind(target)
    return kind if isinstance(kind, Number) else getattr(kind, "number", None)


def _distribution(target: Target, law: Any, typed: Any) -> UncertainInput:
    number = _number(target)
    if (number is None) != (law == "choice"):
        remedy = "Use `choice`" if number is None else "Use lognormal, uniform or triangular"
        raise InputError(f"{law} does not suit {target}", remedy)
    if number is None:
        options = tuple(_kind(target).parse(option) for option in typed)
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
        return f"lognormal: median {number.say(median)}, error factor {exact(factor)}"
    return f"{each.law}: " + ", ".join(map(number.say, each.parameters))
