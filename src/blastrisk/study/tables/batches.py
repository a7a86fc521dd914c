"""People's entries as columns: the rows of one file, or a run of typed entries."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from blastrisk.arrays import Array, Mask, Objects
from blastrisk.numbers import counted
from blastrisk.study.files.cells import objects
from blastrisk.study.keys.base import Keys
from blastrisk.study.provenance import Understood
from blastrisk.study.reading import Reading
from blastrisk.study.tables.records import UNSET, Record
from blastrisk.study.tables.sheet import Filled


class Batch(Protocol):
    count: int
    kept: Mask
    reading: Reading

    @property
    def model(self) -> type[Keys]: ...

    def get(self, key: str) -> Filled: ...

    def refuse(self, rows: Mask, key: str, cause: str, remedy: str) -> None: ...

    def require(self, key: str, unset: Mask) -> None: ...


class Typed:
    def __init__(self, records: Sequence[Record[Any]]) -> None:
        self.records, self.count = records, len(records)
        self.kept = np.ones(self.count, dtype=bool)
        self.model: type[Keys] = type(records[0].keys)
        self.reading = records[0].reading

    def get(self, key: str) -> Filled:
        is_key = key in self.model.kinds()
        levels = [each.levels.get(key, UNSET) if is_key else UNSET for each in self.records]
        given = zip(self.records, levels, strict=True)
        values = objects(each.keys.get(key) if level else None for each, level in given)
        return Filled(values, np.array(levels, dtype=np.int8))

    def refuse(self, rows: Mask, key: str, cause: str, remedy: str) -> None:
        for row in np.flatnonzero(rows).tolist():
            self.records[row].fault(key, cause, remedy)

    def require(self, key: str, unset: Mask) -> None:
        for row in np.flatnonzero(unset).tolist():
            self.records[row].need(key)


class Columns:
    """A batch's keys with their defaults filled in. It remembers which rows took which."""

    def __init__(self, batch: Batch) -> None:
        self.batch = batch
        self.defaults: list[tuple[str, str, Mask]] = []

    def values(self, key: str, by_kind: Mapping[str, object] | None = None) -> Objects:
        """`by_kind` gives a default for each kind of row that has one."""
        filled = self.batch.get(key)
        return self._completed(key, filled.values.copy(), filled.unset, by_kind)

    def numbers(self, key: str, by_kind: Mapping[str, object] | None = None) -> Array:
        return self.values(key, by_kind).astype(float)

    def kinds(self) -> Objects:
        filled = self.batch.get("kind")
        return np.where(
            filled.unset, np.array(self.batch.model.default("kind"), object), filled.values
        )

    def varying(self, key: str) -> tuple[Array, Mask]:
        """Rows × situations, and the rows that have one number for all."""
        batch, situations = self.batch, self.batch.reading.situations
        whole, parts = batch.get(key), [batch.get(f"{key}_{name}") for name in situations]
        in_parts = np.column_stack([~part.unset for part in parts])
        for name, part in zip(situations, parts, strict=True):
            # One situation's column says that the value varies, so a default would be a guess.
            batch.require(f"{key}_{name}", whole.unset & part.unset & in_parts.any(axis=1))
        values = self._completed(key, whole.values.copy(), whole.unset & ~in_parts.any(axis=1))
        is_table = np.fromiter((isinstance(each, dict) for each in values), bool, len(values))
        table = np.empty((batch.count, len(situations)))
        table[~is_table] = values[~is_table].astype(float)[:, None]
        for number, (name, part) in enumerate(zip(situations, parts, strict=True)):
            table[is_table, number] = [each[name] for each in values[is_table]]
            table[~part.unset, number] = part.values[~part.unset].astype(float)
        return table, ~is_table & ~in_parts.any(axis=1)

    def defaults_of(self, row: int) -> list[Understood]:
        return [Understood(key, text, True) for key, text, rows in self.defaults if rows[row]]

    def defaults_of_all(self) -> list[Understood]:
        found: dict[str, dict[str, int]] = {}
        for key, text, rows in self.defaults:
            counts = found.setdefault(key, {})
            counts[text] = counts.get(text, 0) + int(rows.sum())
        return [
            Understood(
                key, ", ".join(f"{t} ({counted(n, 'row')})" for t, n in counts.items()), True
            )
            for key, counts in found.items()
        ]

    def _completed(
        self, key: str, values: Objects, unset: Mask, by_kind: Mapping[str, object] | None = None
    ) -> Objects:
        model = self.batch.model
        unset = unset & self.batch.kept
        if by_kind is None:
            defaults = [(model.default(key), unset)]
        else:
            kinds = self.kinds()
            defaults = [(value, unset & (kinds == kind)) for kind, value in by_kind.items()]
        for default, rows in defaults:
            if default is None:
                self.batch.require(key, rows)
            elif rows.any():
                values[rows] = default
                self.defaults.append((key, model.kinds()[key].say(default), rows))
        return values
