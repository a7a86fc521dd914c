"""Spreadsheet cells that hold an error or a unit, and the place of each row in its file."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blastrisk.arrays import Index, Mask, Objects
from blastrisk.errors import Problem, Problems
from blastrisk.findings import Finding
from blastrisk.numbers import counted

FAULTS_SHOWN = 10


@dataclass(frozen=True)
class Doubtful:
    """A spreadsheet cell that shows something but holds no value of its own."""

    shown: str
    cause: str
    remedy: str
    merged: bool = False


@dataclass(frozen=True)
class WithUnit:
    """A spreadsheet number whose format shows a unit: 100 as "100 lb", or 0.5 as "50 %"."""

    number: float
    unit: str


class Labelled(float):
    """A spreadsheet number whose format shows a word that may be a unit: "4 people", "8 stone"."""

    label: str

    @classmethod
    def of(cls, number: float, label: str) -> "Labelled":
        cell = cls(number)
        cell.label = label
        return cell


def error_cell(shown: str) -> Doubtful:
    return Doubtful(shown, f"The cell holds the error {shown}", "Mend its formula, or type a value")


def unsaved_formula(formula: str) -> Doubtful:
    return Doubtful(
        formula,
        "The cell holds a formula with no stored result",
        "Open the workbook in a spreadsheet program and save it again, or type a value",
    )


def merged_cell(first: object) -> Doubtful:
    return Doubtful(
        as_text(first),
        "The cell is merged with others, so its number may be for each of them or for all",
        "Unmerge the cells and give each its own value",
        merged=True,
    )


def as_text(cell: object) -> str:
    """A cell as the user sees it."""
    if isinstance(cell, str):
        return cell
    if cell is None:
        return ""
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, float):
        if cell != cell:
            return ""
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e16 else f"{cell:.15g}"
    if isinstance(cell, Doubtful):
        return cell.shown
    if isinstance(cell, WithUnit):
        return f"{as_text(cell.number * (100.0 if cell.unit == '%' else 1.0))} {cell.unit}"
    if isinstance(cell, datetime) and cell.time() == time():
        return str(cell.date())
    return str(cell)


def as_texts(cells: NDArray[Any]) -> Objects:
    """`as_text` for a whole column. Identifiers are mostly whole numbers, which need no care."""
    return objects(map(str if cells.dtype.kind in "iu" else as_text, cells.tolist()))


def objects(cells: Iterable[object]) -> Objects:
    return np.fromiter(cells, dtype=object)


@dataclass(frozen=True, eq=False)
class Origin:
    """Where a table's rows are in the user's file."""

    label: str
    part: str
    """Such as 'sheet "Homes"', or empty."""
    noun: str
    """What the user's program calls a row."""
    numbers: Index
    """Each row's number as the user sees it."""

    def where(self, row: int | None = None, header: str | None = None) -> str:
        parts = (
            self.label,
            self.part,
            "" if row is None else f"{self.noun} {self.numbers[row]}",
            "" if header is None else f'column "{header}"',
        )
        return ", ".join(filter(None, parts))

    def report(
        self, faults: Sequence[tuple[int, Problem]], header: str | None, problems: Problems
    ) -> None:
        """Add the first few faults, each in its row, and count the rest."""
        for row, fault in faults[:FAULTS_SHOWN]:
            problems.add(fault.cause, fault.remedy, self.where(row, header))
        if rest := faults[FAULTS_SHOWN:]:
            problems.add(
                f"{counted(len(rest), 'more ' + self.noun)} cannot be read either",
                f"The next is {self.noun} {self.numbers[rest[0][0]]}",
                self.where(None, header),
            )

    def finding(self, code: str, rows: Mask | Sequence[int], example: str = "") -> Finding:
        """A finding about some rows, with `rows` ("7 rows") and `which` ("rows 3, 8, ...")."""
        numbers = self.numbers[rows]
        first = ", ".join(map(str, numbers[:5])) + (", ..." if len(numbers) > 5 else "")
        which = f"{self.noun}{'s' * (len(numbers) > 1)} {first}" + (example and f': "{example}"')
        return Finding.of(code, self.where(), rows=counted(len(numbers), self.noun), which=which)
