"""Reads the tables of expected values, and sets our results beside them."""

import tomllib
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from importlib import import_module
from importlib.resources import files
from typing import Any, Literal

from blastrisk.errors import ModelRangeWarning
from blastrisk.units import BAR, FOOT, PSI

Origin = Literal["printed", "computed"]
ORIGINS: Mapping[Origin, str] = {
    "printed": "Values that a publication printed",
    "computed": "Values worked out separately from the same equations",
}
_IN_SI = {
    "%": 0.01,
    "kPa": 1e3,
    "bar": BAR,
    "psi": PSI,
    "ms": 1e-3,
    "km/s": 1e3,
    "ft": FOOT,
} | dict.fromkeys(("", "m", "m/s", "Pa*s", "kg", "kg/m2", "deg"), 1.0)


@dataclass(frozen=True)
class Comparison:
    """One expected value and ours. All numbers are in `unit`."""

    origin: Origin
    topic: str
    model: str
    quantity: str
    case: str
    unit: str
    written: str
    """The expected value as its source writes it."""
    published: float
    ours: float
    allowed: float
    source: str
    known: str = ""

    @property
    def deviation(self) -> float:
        return self.ours / self.published - 1

    @property
    def tolerance(self) -> float:
        return self.allowed / self.published

    @property
    def status(self) -> Literal["ok", "known", "MISS"]:
        if abs(self.ours - self.published) <= self.allowed:
            return "ok"
        return "known" if self.known else "MISS"

    def cells(self) -> list[str]:
        """Under `COLUMNS`."""
        return [
            self.model,
            f"{self.quantity}: {self.case}".strip(": "),
            f"{self.written} {self.unit}".rstrip(),
            f"{self.ours:.5g}" if self.ours < 1e5 else f"{self.ours:.0f}",
            f"{round(100 * self.deviation, 2) + 0.0:+.2f} %",
            f"{100 * self.tolerance:.2g} %",
            self.status,
        ]


COLUMNS = ("Model", "Case", "Published", "Ours", "Deviation", "Tolerance", "Result")


@dataclass(frozen=True)
class _Table:
    function: str
    source: str
    outputs: Mapping[str, str]
    rows: Sequence[Sequence[Any]]
    model: str = ""
    given: Mapping[str, Any] = field(default_factory=dict)
    inputs: Sequence[str] = ()
    tolerance: Decimal = Decimal(0)
    margin: Decimal = Decimal(0)
    exact: bool = False
    known: str = ""

    def compare(self, origin: Origin, topic: str) -> Iterator[Comparison]:
        function = getattr(import_module(f"blastrisk.validation.{topic}"), self.function)
        count = len(self.inputs)
        for row in self.rows:
            typed = {**self.given, **dict(zip(self.inputs, row[:count], strict=True))}
            arguments = {key: float(v) if isinstance(v, Decimal) else v for key, v in typed.items()}
            case = ", ".join(v if isinstance(v, str) else f"{key} {v}" for key, v in typed.items())
            for (output, unit), cell in zip(self.outputs.items(), row[count:], strict=True):
                ends = [Decimal(end) for end in (cell if isinstance(cell, list) else [cell])]
                if ends[0].is_nan():
                    continue
                yield Comparison(
                    origin,
                    topic,
                    model=self.model or output,
                    quantity=output.replace("_", " ") if self.model else "",
                    case=case,
                    unit=unit,
                    written=" to ".join(f"{end:g}" for end in ends),
                    published=float(ends[0] + ends[-1]) / 2,
                    ours=float(function(output, **arguments)) / _IN_SI[unit],
                    allowed=float(self._allowed(ends[0], ends[-1])),
                    source=self.source,
                    known=self.known,
                )

    def _allowed(self, low: Decimal, high: Decimal) -> Decimal:
        if low != high:
            return (high - low) / 2
        rounding = Decimal(0 if self.exact else "0.5").scaleb(int(low.as_tuple().exponent))
        return max(rounding, self.tolerance * low, self.margin)


def comparisons() -> list[Comparison]:
    """Every expected value beside ours, the printed ones first."""
    found: list[Comparison] = []
    # Publications print values outside the ranges that we warn of.
    with warnings.catch_warnings(action="ignore", category=ModelRangeWarning):
        for origin in ORIGINS:
            folder = files("blastrisk.validation") / origin
            tables = [file for file in folder.iterdir() if file.name.endswith(".toml")]
            for file in sorted(tables, key=lambda file: file.name):
                # Decimals keep the digits as written, and so tell how a value was rounded.
                for table in tomllib.loads(file.read_text("utf-8"), parse_float=Decimal)["tables"]:
                    found += _Table(**table).compare(origin, file.name.removesuffix(".toml"))
    return found


def by_source(found: Sequence[Comparison], origin: Origin) -> dict[str, list[Comparison]]:
    groups: dict[str, list[Comparison]] = {}
    for each in found:
        if each.origin == origin:
            groups.setdefault(each.source, []).append(each)
    return groups


def summary(found: Sequence[Comparison], origin: Origin) -> str:
    statuses = [each.status for each in found if each.origin == origin]
    return (
        f"{ORIGINS[origin]}: {statuses.count('ok')} of {len(statuses)} met, "
        f"{statuses.count('known')} known to differ, {statuses.count('MISS')} missed."
    )
