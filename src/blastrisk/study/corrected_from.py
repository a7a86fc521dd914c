"""Keeps in each correction that is edited what its file says, so that a newer file cannot hide."""

from collections.abc import Mapping
from typing import Any

from blastrisk.errors import InputError
from blastrisk.study.listed_rows import CORRECT, ListedRow, StudyLists
from blastrisk.study.tables.corrections import WAS, outline_key
from blastrisk.study.tables.outdated import Conflict, conflicts, filed_values
from blastrisk.study.text_edits import KeyPath, value_at

# These find the row or leave it out, and replace no value.
_UNWATCHED = ("name", "store", "ignore", WAS)
# A row that is left out is watched by how much it holds.
_AMOUNTS = ("people", "density", "traffic", "count", "neq", "mass")


def with_was(
    lists: StudyLists, changes: Mapping[KeyPath, Any], *, settles: bool = False
) -> dict[KeyPath, Any]:
    """The changes, with the `was` of each correction that they touch.

    An outdated value stays so unless the change `settles` it: a scaled count has not been checked.
    """
    edits: dict[KeyPath, dict[str, Any]] = {}
    last: dict[KeyPath, KeyPath] = {}
    for path, value in changes.items():
        end = path.index(CORRECT) + 2 if CORRECT in path[1:3] else len(path)
        holder = path[:end]
        if len(path) > end and path[end] != WAS and not {holder, holder[:-1]} & changes.keys():
            edits.setdefault(holder, {})[str(path[end])] = value if len(path) == end + 1 else True
            last[holder] = path
    found: dict[KeyPath, Any] = {}
    holders = {path: holder for holder, path in last.items()}
    files = {holder[:-2] for holder in edits}
    # One row is found without making all the others.
    name = str(next(iter(edits))[-1]) if len(edits) == 1 else None
    rows = {e.path: e for file in files for e in lists.rows_of_file(file, name) if e.path in edits}
    for path, value in changes.items():
        found[path] = value
        if row := rows.get(holders.get(path, ())):
            found |= _was_after(lists, row, edits[row.path], settles)
    return found


def missing_was(lists: StudyLists, file: KeyPath) -> dict[str, Any]:
    """By its row's name, the `was` of each correction that has none, as the file stands now."""
    rows = lists.rows_of_file(file) if value_at(lists.keys, (*file, CORRECT)) else ()
    bare = (row for row in rows if row.table and row.is_unique and WAS not in row.table)
    found = {row.label: _was_after(lists, row, row.table, True) for row in bare}
    return {name: was for name, changes in found.items() for was in changes.values() if was}


def moving(lists: StudyLists, path: KeyPath, name: str) -> dict[KeyPath, Any]:
    """The changes that give a correction to another row of its file. Raises InputError."""
    row = next(lists.rows_of_file(path[:-2], name), None)
    if row is None:
        raise InputError(f'The file has no row called "{name}"', "Choose one of its rows")
    if row.table:
        raise InputError(f'"{name}" has a correction already', "Remove one of the two")
    # `was` goes with it, so that a row which says something else is noticed.
    return {row.at(WAS)[:-1]: value_at(lists.keys, path), path: None}


def outdated_in(row: ListedRow) -> list[Conflict]:
    return list(conflicts(row.sheet, {row.row: row.table})) if row.sheet else []


def _was_after(
    lists: StudyLists, row: ListedRow, edits: Mapping[str, Any], settles: bool
) -> dict[KeyPath, Any]:
    assert row.sheet is not None
    sheet, old = row.sheet, row.table.get(WAS)
    after = {k: v for k, v in {**row.table, **edits}.items() if v is not None and k != WAS}
    if not after:
        is_only = len(value_at(lists.keys, row.path[:-1]) or ()) == 1
        return {row.path[:-1] if is_only else row.path: None} if old is not None else {}
    watched = [key for key in after if key not in _UNWATCHED and key in sheet.kinds]
    amounts = [key for key in _AMOUNTS if key in sheet.columns and after.get("ignore")]
    fresh = {*edits, *(key for key in amounts if "ignore" in edits and key not in after)}
    if not settles:
        position = ("x", "y", outline_key(sheet.model))
        fresh -= {each.key for each in outdated_in(row) if each.key not in position}
    was = dict(old) if isinstance(old, Mapping) else {}
    for key in (key for key in (*watched, *amounts) if key in fresh):
        was[key] = filed_values(sheet, key, [row.row])[row.row]
    return {(*row.path, WAS): {k: v for k, v in was.items() if k in (*watched, *amounts)} or None}
