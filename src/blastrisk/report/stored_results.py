"""Reads back what `run` wrote: results.json, and the map from the results.gpkg beside it."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pyproj
import shapely
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from blastrisk.arrays import Array
from blastrisk.assessment.comparison.compared import (
    LISTS,
    Compared,
    ComparedMap,
    ComparedRows,
    ComparedTransport,
    SourcePosition,
    Violation,
)
from blastrisk.assessment.findings.verdict import Verdict
from blastrisk.errors import InputError
from blastrisk.report.results_json import FORMAT
from blastrisk.report.write import FILE_NAMES
from blastrisk.study.files import Table, read_table
from blastrisk.study.files.guards.file_checks import check_file, faults_in
from blastrisk.study.provenance import Entry

_LARGEST_BYTES = 200e6
_MOST_DEATHS = 300_000_000
_RUN_AGAIN = "Name a study, or results that `blastrisk run` wrote"

Amount = Annotated[float, Field(ge=0, le=1e15)]
Coordinate = Annotated[float, Field(ge=-1e9, le=1e9)]


class _StoredKeys(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class _Row(_StoredKeys):
    name: str
    individual_risk: Amount
    expected_fatalities: Amount
    ok: bool | None


class _Place(_Row):
    x: Coordinate
    y: Coordinate


class _Route(_Row):
    length_m: Amount


class _Source(_StoredKeys):
    name: str
    neq_kg: Amount | None
    frequency: Amount
    expected_fatalities: Amount
    x: Coordinate
    y: Coordinate


class _Distance(_StoredKeys):
    rules: str
    store: str
    site: str
    ok: bool | None


class _Point(_StoredKeys):
    n: Annotated[int, Field(ge=1, le=_MOST_DEATHS)]
    frequency: Amount


class _Kilometre(_StoredKeys):
    from_m: Amount
    to_m: Amount
    fn: list[_Point]


class _Transport(_StoredKeys):
    name: str
    length_m: Annotated[float, Field(gt=0, le=1e9)]
    expected_fatalities: Amount
    worst_km: _Kilometre
    path: list[tuple[Coordinate, Coordinate]] = Field(min_length=2)

    def compared(self) -> ComparedTransport:
        worst, route = self.worst_km, shapely.LineString(self.path)
        fn = _for_every_n(worst.fn)
        return ComparedTransport(
            self.name, route, self.length_m, self.expected_fatalities, worst.from_m, worst.to_m, fn
        )


class _Named(_StoredKeys):
    name: str


class _File(_StoredKeys):
    file: str
    sha256: str


class _Results(_StoredKeys):
    name: str
    version: str
    verdict: Verdict
    scope: str
    reasons: tuple[str, ...]
    people: Amount
    expected_fatalities: Amount
    crs: str
    sources: list[_Source] = Field(min_length=1)
    places: list[_Place]
    areas: list[_Place]
    routes: list[_Route]
    fn: list[_Point]
    rules: list[_Named]
    distances: list[_Distance]
    left_out: dict[str, Annotated[int, Field(ge=0)]]
    understood: tuple[Entry, ...]
    inputs: list[_File]
    transports: tuple[_Transport, ...] = ()


def stored_results(path: Path) -> Path | None:
    """The results.json that `path` stands for, if it is not a study. A study in a folder wins."""
    if not path.is_dir():
        return path if path.suffix.lower() == ".json" else None
    inside = path / FILE_NAMES["json"]
    return inside if inside.exists() and not (path / "study.toml").exists() else None


def map_beside(results: Path) -> Path:
    return results.with_name(FILE_NAMES["gpkg"])


def _for_every_n(points: list[_Point]) -> Array:
    """Between two listed numbers of deaths, the curve keeps the higher frequency."""
    curve = dict(sorted((point.n, point.frequency) for point in points))
    steps = np.diff([*curve, max(curve, default=0) + 1])
    return np.repeat(np.array([*curve.values()]), steps)


def read_side(path: Path) -> Compared:
    with faults_in(str(path)):
        results = _parsed(path)
        crs = _crs(results.crs)
    broken = [Violation(e.rules, e.store, e.site) for e in results.distances if e.ok is False]
    is_cut = bool(results.left_out.get("distances"))
    return Compared(
        results.name,
        results.version,
        results.verdict,
        results.scope,
        results.reasons,
        results.people,
        results.expected_fatalities,
        _for_every_n(results.fn),
        {name: _rows(getattr(results, name), results.left_out.get(name, 0)) for name in LISTS},
        tuple(SourcePosition(each.name, each.x, each.y) for each in results.sources),
        tuple(each.name for each in results.rules if results.distances),
        tuple(broken),
        is_cut and len(broken) == len(results.distances),
        results.understood,
        {each.file: each.sha256 for each in results.inputs},
        crs,
        _drawing(map_beside(path), results),
        transports=tuple(each.compared() for each in results.transports),
    )


def _parsed(path: Path) -> _Results:
    check_file(path)
    if path.stat().st_size > _LARGEST_BYTES:
        raise InputError("It is too large to be blastrisk's results", _RUN_AGAIN)
    try:
        content = json.loads(path.read_bytes())
    except (ValueError, RecursionError):
        raise InputError("It is not valid JSON, or was cut short", _RUN_AGAIN) from None
    stated = content.get("format") if isinstance(content, dict) and "verdict" in content else None
    if not isinstance(stated, int):
        raise InputError("It does not hold blastrisk's results", _RUN_AGAIN)
    if stated > FORMAT:
        raise InputError(
            f"It is of format {stated}, and this version of blastrisk reads format {FORMAT}",
            "Upgrade blastrisk, or name the study itself",
        )
    try:
        return _Results.model_validate(content)
    except ValidationError as error:
        fault = error.errors()[0]
        where = ".".join(map(str, fault["loc"]))[:80]
        cause = f"It is not as blastrisk wrote it ({where}: {fault['msg']})"
        raise InputError(cause, _RUN_AGAIN) from None


def _crs(text: str) -> pyproj.CRS | None:
    if text == "local":
        return None
    try:
        crs = pyproj.CRS(text) if text.upper().startswith("EPSG:") else pyproj.CRS.from_wkt(text)
    except pyproj.exceptions.CRSError:
        crs = None
    if crs is None or not crs.is_projected:
        raise InputError("Its `crs` is not a map grid", _RUN_AGAIN)
    return crs


def _rows(rows: Sequence[_Place | _Route], left_out: int) -> ComparedRows:
    marks = [(row.x, row.y) if isinstance(row, _Place) else (row.length_m, 0.0) for row in rows]
    return ComparedRows(
        np.array([row.name for row in rows], dtype=object),
        np.array(marks).reshape(-1, 2),
        np.array([row.individual_risk for row in rows]),
        np.array([row.expected_fatalities for row in rows]),
        np.array([row.ok is False for row in rows], dtype=bool),
        left_out,
    )


def _drawing(path: Path, results: _Results) -> ComparedMap | None:
    if not path.exists():
        return None

    def layer(name: str) -> Table:
        return read_table(path, label=str(path), layer=name)

    if not _is_of_this_run(layer("sources"), results.sources):
        return None
    routes = layer("routes").geometry if results.routes else None
    return ComparedMap(_contours(path), np.empty(0, dtype=object) if routes is None else routes)


def _contours(path: Path) -> dict[float, Any]:
    try:
        table = read_table(path, label=str(path), layer="contours")
    except InputError:
        # The layer has no rows where the risk is under the lowest level everywhere.
        return {}
    shapes = () if table.geometry is None else table.geometry
    found = dict(zip(_numbers(table, "level").tolist(), shapes, strict=False))
    return {level: found[level] for level in sorted(found, reverse=True) if level > 0}


def _is_of_this_run(table: Table, sources: Sequence[_Source]) -> bool:
    """A run that writes only JSON leaves the GeoPackage of an earlier one in the folder."""
    keys = ("neq_kg", "frequency", "expected_fatalities", "x", "y")
    stated = np.array([[getattr(each, key) for each in sources] for key in keys], dtype=float)
    drawn = np.array([_numbers(table, key) for key in keys])
    return drawn.shape == stated.shape and np.allclose(drawn, stated, 1e-9, 0, equal_nan=True)


def _numbers(table: Table, key: str) -> Any:
    column = next((each for each in table.columns if each.header == key), None)
    cells = [None] * table.rows if column is None else column.cells.tolist()
    return np.array([each if isinstance(each, int | float) else np.nan for each in cells])
