"""Numbers that stay with a study's entries while these are renamed, moved up or deleted."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from blastrisk.study.listed_rows import LISTS, Definition
from blastrisk.study.text_edits import KeyPath

Identities = Mapping[str, tuple[int, ...]]
"""For each list, those of its entries in their order."""
Bookmark = tuple[Any, ...]
"""A path that starts with an entry's identity. Outside the lists it starts with None."""


def after_changes(
    before: Identities, changes: Mapping[KeyPath, Any], keys: Definition, fresh: Iterator[int]
) -> Identities:
    """The identities once `changes` have given `keys`."""
    kept = {section: [*before.get(section, ())] for section in LISTS}
    for (section, *rest), value in changes.items():
        if value is None and section in kept and not rest:
            kept[section].clear()
        elif value is None and section in kept and len(rest) == 1 and isinstance(rest[0], int):
            del kept[section][rest[0] : rest[0] + 1]
    return {
        section: tuple(
            own[n] if n < len(own) else next(fresh) for n in range(len(_tables(keys, section)))
        )
        for section, own in kept.items()
    }


def after_rewriting(
    before: Identities, old: Definition, new: Definition, fresh: Iterator[int]
) -> Identities:
    """An entry is the same if it is unchanged, or else has its name, or else all but its name."""
    found = {}
    for section in LISTS:
        spare = dict(zip(before.get(section, ()), _tables(old, section), strict=False))
        tables, matched = _tables(new, section), dict[int, int]()
        for mark in _MARKS:
            waiting: dict[str, list[int]] = {}
            for identity, table in spare.items():
                waiting.setdefault(mark(table), []).append(identity)
            for number, table in enumerate(tables):
                if number not in matched and mark(table) and (alike := waiting.get(mark(table))):
                    matched[number] = alike.pop(0)
                    del spare[matched[number]]
        found[section] = tuple(matched.get(n) or next(fresh) for n in range(len(tables)))
    return found


def bookmark_of(path: KeyPath, keys: Definition, identities: Identities) -> Bookmark:
    if not path or path[0] not in LISTS:
        return (None, *path)
    own = identities[str(path[0])]
    if isinstance(keys.get(str(path[0])), Mapping):
        return (own[0], *path[1:])
    return (own[int(path[1])], *path[2:])


def path_of(bookmark: Bookmark, keys: Definition, identities: Identities) -> KeyPath | None:
    """None if its entry is gone."""
    identity, *rest = bookmark
    if identity is None:
        return tuple(rest)
    for section, own in identities.items():
        if identity in own:
            is_alone = isinstance(keys.get(section), Mapping)
            return (section, *rest) if is_alone else (section, own.index(identity), *rest)
    return None


def _tables(keys: Definition, section: str) -> list[Mapping[str, Any]]:
    typed = keys.get(section)
    listed = typed if isinstance(typed, list) else [typed] if isinstance(typed, Mapping) else []
    return [each if isinstance(each, Mapping) else {} for each in listed]


_MARKS: tuple[Callable[[Mapping[str, Any]], str], ...] = (
    repr,
    lambda table: str(table.get("file") or table.get("name") or ""),
    lambda table: repr({key: value for key, value in table.items() if key != "name"}),
)
