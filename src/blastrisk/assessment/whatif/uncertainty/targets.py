"""The inputs that can be uncertain: how each is read from a study, changed, and put in words."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from blastrisk.arrays import Array, Mask
from blastrisk.assessment.verdict import scientific
from blastrisk.assessment.whatif.uncertainty.draws import Value
from blastrisk.hazards.stores.store import Frequency, Store
from blastrisk.study.study import Study, UncertainInput
from blastrisk.study.targets import ALL, Target

PEOPLE = ("places", "areas", "routes")
_FIELDS = {"stores": "stores", "clouds": "clouds", "ranges": "lanes"}


@dataclass(frozen=True)
class _Words:
    noun: str
    unit: str = ""


_WORDS = {
    "frequency": _Words("Frequency", "a year"),
    "neq": _Words("Quantity", "kg"),
    "tnt_equivalence": _Words("TNT equivalence"),
    "people": _Words("Head count"),
    "fragment_decay": _Words("Fall of fragment density, k"),
    "deaths_per_hit": _Words("Deaths for each fragment hit"),
    "debris": _Words("Debris model"),
    "open_air": _Words("Open-air model"),
    "blast_harm": _Words("Blast harm model"),
}


def label_of(target: Target) -> str:
    noun = _WORDS[target[-1]].noun
    if target[0] == "models":
        return noun
    return f"{noun}, " + (f"all {target[0]}" if target[1] == ALL else target[1])


def value_in_words(target: Target, value: Value) -> str:
    if isinstance(value, str):
        return value
    number = f"{value:,.0f}" if 1000 <= value < 1e7 else scientific(value)
    return f"{number} {_WORDS[target[-1]].unit}".strip()


def law_in_words(uncertain: UncertainInput) -> str:
    given = uncertain.parameters
    if uncertain.law == "choice":
        weighted = zip(uncertain.options, given, strict=True)
        return ", ".join(f"{option} {100 * weight:.3g} %" for option, weight in weighted)
    said = [value_in_words(uncertain.target, each) for each in given]
    if uncertain.law == "lognormal":
        return f"lognormal, median {said[0]}, error factor {given[1]:g}"
    likeliest = f", likeliest {said[1]}" if uncertain.law == "triangular" else ""
    return f"{uncertain.law}, {said[0]} to {said[-1]}{likeliest}"


def with_values(study: Study, values: Iterable[tuple[Target, Value]]) -> Study:
    """A frequency a + b·Q follows a new quantity, unless it is given a value itself."""
    for target, value in values:
        study = _changed(study, target, _always(value))
    return study


def with_factor(study: Study, target: Target, factor: float) -> Study:
    """A store's frequency takes along those that its scenarios have of their own."""
    study = _changed(study, target, lambda stated: stated * factor)
    if (target[0], target[-1]) != ("stores", "frequency"):
        return study

    def with_own(store: Store) -> Store:
        cases = (
            replace(c, frequency=c.frequency and c.frequency * factor) for c in store.scenarios
        )
        return replace(store, scenarios=tuple(cases))

    return replace(study, stores=_each_named(study.stores, target[1], with_own))


def stated_values(study: Study, target: Target) -> Array:
    """Of a target that is a number: one for each hazard or row that it names."""
    found: list[Any] = []

    def note(stated: Any) -> Any:
        found.append(np.ravel(stated))
        return stated

    _changed(study, target, note)
    return np.concatenate([np.empty(0), *found])


def _always(value: Value) -> Callable[[Any], Value]:
    return lambda _: value


def _changed(study: Study, target: Target, change: Callable[[Any], Any]) -> Study:
    section, key = target[0], target[-1]
    if section == "models":
        models = _with_field(study.models, key, change)
        # A lognormal has no upper end, but a chance has.
        return replace(study, models=replace(models, deaths_per_hit=min(models.deaths_per_hit, 1)))
    if section in PEOPLE:
        rows = getattr(study.people, section)
        chosen = np.ones(len(rows), bool) if target[1] == ALL else rows.name == target[1]
        rows = _with_field(rows, key, lambda column: _with_rows(column, chosen, change))
        return replace(study, people=replace(study.people, **{section: rows}))
    one = _with_store if section == "stores" else _with_field
    hazards: Any = _each_named(
        getattr(study, _FIELDS[section]), target[1], lambda hazard: one(hazard, key, change)
    )
    return replace(study, **{_FIELDS[section]: hazards})


def _each_named(hazards: Sequence[Any], name: str, change: Callable[[Any], Any]) -> tuple[Any, ...]:
    return tuple(change(each) if name in (ALL, each.name) else each for each in hazards)


def _with_field(record: Any, key: str, change: Callable[[Any], Any]) -> Any:
    return replace(record, **{key: change(getattr(record, key))})


def _with_rows(column: Array, chosen: Mask, change: Callable[[Any], Any]) -> Array:
    column = column.copy()
    column[chosen] = change(column[chosen])
    return column


def _with_store(store: Any, key: str, change: Callable[[Any], Any]) -> Any:
    if key == "neq":
        return store.holding(change(store.neq)) if store.neq else store
    if key == "frequency":
        return replace(store, frequency=Frequency(change(store.frequency.at(store.neq))))
    pressure, impulse = store.structure.tnt_factors
    changed = change(pressure)
    return store.built(tnt_factors=(changed, impulse * (changed / pressure)))
