"""A store's own curves of blast and debris against distance."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from blastrisk.blast.user_curve import UserCurve
from blastrisk.debris.user_table import DensityTable
from blastrisk.errors import InputError
from blastrisk.study.keys.base import TableKeys
from blastrisk.study.keys.source_keys import BlastRow, DebrisRow
from blastrisk.study.tables.file_summaries import summarise
from blastrisk.study.tables.lists import rows_of, sheet_of
from blastrisk.study.tables.records import K, Record

_MOST_ROWS = 20_000
_MOST_BEARINGS = 360


def read_blast_curves(store: Record[Any], how: TableKeys) -> tuple[tuple[float, UserCurve], ...]:
    """One curve for each true bearing; with no bearings, one for all."""
    with store.reading.at(store.at("blast_curve")):
        rows = _rows(store, "blast_curve", how, BlastRow)
        given = [k for k in ("duration", "impulse", "bearing") if any(r.gave(k) for r in rows)]
        by_bearing = defaultdict(list)
        for row in rows:
            row.need(*given)
            by_bearing[(row.keys.bearing or 0.0) % 360].append(row.keys)
        if len(by_bearing) > _MOST_BEARINGS:
            raise InputError(f"The file has over {_MOST_BEARINGS} bearings", "Keep fewer")
        if all(row.sound for row in rows):
            columns = ["distance", "pressure", *(key for key in given if key != "bearing")]
            return tuple(
                (bearing, UserCurve.from_columns(**{k: [r.get(k) for r in own] for k in columns}))
                for bearing, own in sorted(by_bearing.items())
            )
    store.sound = False
    return ()


def read_debris_table(store: Record[Any], how: TableKeys) -> DensityTable | None:
    with store.reading.at(store.at("debris_curve")):
        rows = _rows(store, "debris_curve", how, DebrisRow)
        if all(row.sound for row in rows):
            pairs = sorted((row.keys.get("distance"), row.keys.get("density")) for row in rows)
            return DensityTable(*zip(*pairs, strict=True))
    store.sound = False
    return None


def _rows(store: Record[Any], key: str, how: TableKeys, model: type[K]) -> Sequence[Record[K]]:
    sheet = sheet_of(model, how, store.at(key), store.reading)
    if sheet.count > _MOST_ROWS:
        raise InputError(f"The curve has over {_MOST_ROWS:,} rows", "Keep fewer")
    rows = rows_of(sheet)
    summarise(sheet, "stores")
    return rows
