"""A changed copy of a study, made without its files."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from blastrisk.errors import InputError, Notice, Problems
from blastrisk.hazards.site import reach_box
from blastrisk.hazards.stores.store import Store
from blastrisk.study.study import Entry, Study, Understood
from blastrisk.study.tables.records import as_understood
from blastrisk.study.targets import ALL, Target, kind_of, names_in, parse_target

_SCALED = " (each then scaled with the changed quantity)"


def changed(study: Study, values: Mapping[str, object]) -> Study:
    stores, clouds = ([each.name for each in some] for some in (study.stores, study.clouds))
    of_people = any(str(text).strip().startswith(("places", "areas")) for text in values)
    names = names_in(stores, clouds, study.people if of_people else None)
    problems = Problems()
    for text, typed in values.items():
        with problems.at(str(text)):
            target = parse_target(str(text), names)
            value = kind_of(target).parse(typed)
            said = as_understood(kind_of(target), value, typed)
            study = _noted(with_value(study, target, value), target, said)
    for store in study.stores:
        if store.frequency.at(store.neq) > 1:
            problems.add("The frequency is over 1 a year", "Give a lower one", store.name)
    problems.raise_if_any()
    if not is_read_far_enough(study):
        raise InputError(
            "The changed hazards reach past the part of a large file that was read",
            "Make the change in the study itself, and load it again",
        )
    return study


def is_read_far_enough(study: Study) -> bool:
    """False if a changed copy could harm people whom a clipped file has left out."""
    if study.read_within is None:
        return True
    reach = reach_box(study.stores, study.clouds, study.lanes, study.barriers, study.models)
    return bool(shapely.box(*study.read_within).covers(shapely.box(*reach)))


def with_value(study: Study, target: Target, value: Any) -> Study:
    """`value` is as the target's kind parses it. The provenance is left as it is."""
    section, name, key = target[0], target[1], target[-1]
    if section == "models":
        return replace(study, models=replace(study.models, **{key: value}))
    if section == "stores":
        stores = (_store(s, key, value) if name in (ALL, s.name) else s for s in study.stores)
        return replace(study, stores=tuple(stores))
    if section == "clouds":
        change: dict[str, Any] = {"frequency": value, "frequency_source": ""}
        clouds = (replace(c, **change) if name in (ALL, c.name) else c for c in study.clouds)
        return replace(study, clouds=tuple(clouds))
    rows = getattr(study.people, section)
    rows = replace(rows, people=np.where((rows.name == name) | (name == ALL), value, rows.people))
    return replace(study, people=replace(study.people, **{section: rows}))


def _store(store: Store, key: str, value: Any) -> Store:
    if key == "neq":
        return store.holding(value)
    return replace(store, frequency=value) if key == "frequency" else store.built(tnt_factors=value)


def _noted(study: Study, target: Target, said: str) -> Study:
    """The files' hashes no longer vouch for this value, so the report must say that it changed."""
    section, name, key = target[0], target[1], target[-1]

    def follow(entry: Entry) -> Entry:
        is_named = section == "models" or name in (ALL, entry.name)
        if entry.section != section or entry.is_file or not is_named:
            return entry
        stale = {"frequency": "frequency_source", "people": "density"}.get(key)
        values = {each.key: each for each in entry.values if each.key != stale}
        values[key] = Understood(key, f"{said}, changed after reading")
        if key == "neq" and (cases := values.get("scenarios")) and not cases.is_default:
            text = cases.text.removesuffix(_SCALED) + _SCALED
            values["scenarios"] = Understood("scenarios", text)
        return replace(entry, values=tuple(values.values()))

    start = f"{'.'.join(target)} was changed after the study was read"
    notices = [each for each in study.provenance.notices if not each.text.startswith(start)]
    provenance = replace(
        study.provenance,
        entries=tuple(map(follow, study.provenance.entries)),
        notices=(*notices, Notice(f"{start}, to {said}.", prominent=True)),
    )
    return replace(study, provenance=provenance)
