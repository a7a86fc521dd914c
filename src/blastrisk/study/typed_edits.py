"""Edits and new names as changes to a study's keys, which `text_edits` then writes."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from blastrisk.errors import InputError
from blastrisk.hazards.source import Source
from blastrisk.hazards.stock import division_and_group
from blastrisk.hazards.stores.store import Store
from blastrisk.numbers import round_down
from blastrisk.study.edits import ALL, IGNORE, MODELS, PEOPLE, Edit, Target, Times
from blastrisk.study.listed_rows import CORRECT, ListedRow, StudyLists, appending, tables_of
from blastrisk.study.sections.source_sections import SOURCE_SECTIONS
from blastrisk.study.study import Study
from blastrisk.study.text_edits import KeyPath, value_at

Changes = dict[KeyPath, Any]

_INPUTS = ("uncertainty", "inputs")
_STANDS_IN_FOR = {"volume": "energy", "people": "density"}
# 0.29 × 100 must not be rounded down to 28.
_ROUNDING = 1 + 1e-12


def typed_edits(study: Study, lists: StudyLists, edits: Iterable[Edit]) -> Changes:
    """The changes to the keys that give `study.edited(edits)`. Raises InputError.

    A row of a file is changed through `correct`. The counts of an inventory are rounded down.
    """
    edits = list(edits)
    after = study.edited(edits)
    sources = {(each.KIND.section, each.name): each for each in after.sources}
    changes: Changes = {}
    new_items: list[Mapping[str, Any]] = []
    gone: list[tuple[str, str]] = []
    for (section, name), values in _by_subject(study, after, edits).items():
        if section == MODELS:
            changes |= {(MODELS, key): value for key, value in values.items()}
            continue
        if not (rows := list(lists.rows(section, name))):
            raise InputError(f'"{name}" was not found among the {section}', "Change it by hand")
        source = sources.get((section, name))
        for row in rows:
            if values.get(IGNORE.key):
                changes[row.at(IGNORE.key)] = True
                gone.append((section, name))
            elif isinstance(source, Store):
                changes |= _of_store(source, row, values, lists, new_items)
            else:
                changes |= _of_row(row, values)
    return changes | leaving_behind(lists, gone) | appending(lists.keys, "items", *new_items)


def renaming(lists: StudyLists, row: ListedRow, name: str | None) -> Changes:
    """The changes that rename an entry in all that names it. Raises InputError if it is taken."""
    section, old = str(row.path[0]), row.name
    changes: Changes = {row.at("name"): name}
    new = name or (row.label if row.sheet else None)
    if new is None:
        if any(_references(lists, section, old)) or any(_inputs_of(lists, section, old)):
            raise InputError(f'Other parts of the study name "{old}"', "Give it a name")
        return changes
    rivals = [*SOURCE_SECTIONS] if section in SOURCE_SECTIONS else [section]
    if section in (*SOURCE_SECTIONS, "templates") and any(
        each.path != row.path for rival in rivals for each in lists.rows(rival, new)
    ):
        raise InputError(f'The name "{new}" is taken', "Choose another")
    if new == old or sum(1 for _ in lists.rows(section, old)) > 1:
        return changes
    for other, key in _references(lists, section, old):
        is_beside_file = other.sheet and key not in other.table and other.typed(key) == old
        if not is_beside_file or key in other.sheet.used:  # type: ignore[union-attr]
            changes[other.at(key)] = new
    for path in _beside_files(lists, section, old):
        changes[path] = new
    for path, key in _inputs_of(lists, section, old):
        changes[(*path, "target")] = str(Target(section, new, key))
    return changes


def removing(lists: StudyLists, path: KeyPath) -> Changes:
    """The changes that delete an entry, or take back the correction of a row."""
    section, row = str(path[0]), lists.row_at(path)
    changes: Changes = {}
    if row and row.sheet:
        changes = taking_back(lists, section, row.name) if row.table.get(IGNORE.key) else {}
        changes |= renaming(lists, row, None) if "name" in row.table else {}
    elif row and sum(1 for _ in lists.rows(section, row.name)) == 1:
        changes = leaving_behind(lists, [(section, row.name)])
    is_last = path[-2:-1] == (CORRECT,) and len(_table(value_at(lists.keys, path[:-1]))) == 1
    # It goes last, since the paths of the others count it.
    return changes | {path[:-1] if is_last else path: None}


def leaving_behind(lists: StudyLists, gone: Iterable[tuple[str, str]]) -> Changes:
    """The changes that leave out all that names some entries, each given by section and name."""
    changes: Changes = {}
    inputs: set[KeyPath] = set()
    for section, name in gone:
        inputs |= {path for path, _ in _inputs_of(lists, section, name)}
        for row, key in _references(lists, section, name):
            if key != "template":
                changes[row.at(IGNORE.key)] = True
    if inputs and len(inputs) == len(value_at(lists.keys, _INPUTS)):
        return changes | {_INPUTS[:1]: None}
    return changes | dict.fromkeys(sorted(inputs, reverse=True))


def taking_back(lists: StudyLists, section: str, name: str) -> Changes:
    """The changes that bring back the items and waivers of an entry that was left out."""
    rows = (row for row, key in _references(lists, section, name) if key != "template")
    return {row.at(IGNORE.key): None for row in rows if IGNORE.key in row.table}


def items_of(lists: StudyLists, store: str) -> list[ListedRow]:
    """A store's inventory, with the items that are left out."""
    names = {store.casefold()}
    # An item may still call it what its file does, unless another store has taken that name.
    for filed in (row.label.casefold() for row in lists.rows("stores", store)):
        if filed not in names and all(row.name.casefold() != filed for row in lists.rows("stores")):
            names.add(filed)
    return [row for row in lists.rows("items") if (row.get("store") or "").casefold() in names]


def _by_subject(
    study: Study, after: Study, edits: Iterable[Edit]
) -> dict[tuple[str, str], dict[str, Any]]:
    """The last value of each key, for each entry that the edits name."""
    found: dict[tuple[str, str], dict[str, Any]] = {}
    for target, value in edits:
        for name in _names(study, target):
            own = value
            if isinstance(value, Times):
                own = float(after.stated(target._replace(name=name))[0])
            plain = own.tolist() if isinstance(own, np.generic | np.ndarray) else own
            is_whole = isinstance(plain, float) and plain.is_integer() and abs(plain) < 1e15
            values = found.setdefault((target.section, name), {})
            values[target.key] = int(plain) if is_whole else plain
    return found


def _names(study: Study, target: Target) -> Iterable[str]:
    if target.name != ALL:
        return [target.name]
    if target.section in PEOPLE:
        return dict.fromkeys(getattr(study.people, target.section).name)
    applies = study.parameter(target).applies
    own: Iterable[Source] = (s for s in study.sources if s.KIND.section == target.section)
    return [source.name for source in own if applies(source)]


def _of_row(row: ListedRow, values: Mapping[str, Any]) -> Changes:
    changes: Changes = {row.at(key): value for key, value in values.items()}
    rivals = (_STANDS_IN_FOR.get(key, "") for key in values)
    return changes | {row.at(key): None for key in rivals if key in row.table}


def _of_store(
    store: Store,
    row: ListedRow,
    values: Mapping[str, Any],
    lists: StudyLists,
    new_items: list[Mapping[str, Any]],
) -> Changes:
    """`store` is as the edits leave it. The items that it lacks are added to `new_items`."""
    amount = store.amount_parameter.key
    plain = {key: value for key, value in values.items() if "." not in key and key != amount}
    changes = _of_row(row, plain) | _of_scenarios(store, row)
    if not any(key.partition(".")[0] in (amount, "stock", "division") for key in values):
        return changes
    if store.curve_neq and not row.get("curve_neq"):
        changes[row.at("curve_neq")] = _tidy(store.curve_neq)
    items = [each for each in items_of(lists, store.name) if not each.get(IGNORE.key)]
    if not items or "division" in values:
        changes |= {each.at(IGNORE.key): True for each in items}
        if store.mce and not row.get("mce") and any(each.get("mce") for each in items):
            changes[row.at("mce")] = _tidy(store.mce)
        return changes | {row.at(amount): _tidy(store.neq)}
    for division, neq in store.stock:
        own = [
            each
            for each in items
            if division_and_group(each.get("division") or row.get("division"))[0] == division
        ]
        if held := sum(each.get("count") * each.get("neq") for each in own):
            changes |= _scaled_counts(own, neq / held)
        else:
            item = {"store": store.name, "name": f"Division {division}", "count": 1}
            new_items.append(item | {"neq": _tidy(neq), "division": division})
    return changes


def _scaled_counts(items: Iterable[ListedRow], factor: float) -> Changes:
    """A count under one keeps its fraction: the item stands for bulk, and must not vanish."""
    if math.isclose(factor, 1):
        return {}
    counts = ((item, item.get("count") * factor * _ROUNDING) for item in items)
    return {
        item.at("count"): math.floor(count) or round_down(count, 4)
        for item, count in counts
        if count
    }


def _of_scenarios(store: Store, row: ListedRow) -> Changes:
    key, typed = store.amount_parameter.key, row.typed("scenarios")
    amounts = {
        number: _tidy(case.neq)
        for number, (case, was) in enumerate(zip(store.cases, row.get("scenarios"), strict=True))
        if case.neq is not None and case.neq != was.get(key)
    }
    if isinstance(typed, list) and "scenarios" in row.table:
        return {(*row.at("scenarios"), number, key): neq for number, neq in amounts.items()}
    listed = typed if isinstance(typed, list) else [typed]
    whole = [each | {key: amounts[n]} if n in amounts else each for n, each in enumerate(listed)]
    return {row.at("scenarios"): whole} if amounts else {}


def _tidy(amount: float) -> float:
    rounded = float(f"{amount:.12g}")
    return int(rounded) if rounded.is_integer() else rounded


def _naming_keys(section: str) -> list[tuple[str, str]]:
    """The lists and keys in which an entry of a section can be named."""
    keys = [("waivers", "site")] * (section in (*SOURCE_SECTIONS, *PEOPLE))
    keys += [("waivers", "store")] * (section in SOURCE_SECTIONS)
    keys += [("items", "store")] * (section == "stores")
    return keys + [("ranges", "template")] * (section == "templates")


def _references(lists: StudyLists, section: str, name: str) -> Iterator[tuple[ListedRow, str]]:
    for other, key in _naming_keys(section):
        if other == "items":
            yield from ((row, key) for row in items_of(lists, name))
        else:
            named = ((row, row.get(key)) for row in lists.rows(other))
            yield from ((row, key) for row, own in named if isinstance(own, str) and own == name)


def _beside_files(lists: StudyLists, section: str, name: str) -> Iterator[KeyPath]:
    """Where an entry is named for many rows at once: beside a file, or in its rules."""
    for other, key in _naming_keys(section):
        for path, table in tables_of(lists.keys, other):
            rules = [
                (*path, "by", header, value)
                for header, values in _table(table.get("by")).items()
                for value in _table(values)
            ]
            for at in [path, *rules] if "file" in table else ():
                if value_at(lists.keys, (*at, key)) == name:
                    yield (*at, key)


def _inputs_of(lists: StudyLists, section: str, name: str) -> Iterator[tuple[KeyPath, str]]:
    """The uncertain inputs of an entry, each with the key that it samples."""
    inputs = value_at(lists.keys, _INPUTS)
    for number, each in enumerate(inputs if isinstance(inputs, list) else ()):
        start, _, key = str(_table(each).get("target", "")).strip().rpartition(".")
        if start == f"{section}.{name}":
            yield (*_INPUTS, number), key


def _table(value: Any) -> Mapping[str, Any]:
    return value if isinstance(value, Mapping) else {}
