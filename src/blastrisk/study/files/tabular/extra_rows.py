"""Rows that are not data: totals, notes, repeated headers, and entries that cannot be read."""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from statistics import median_low

import numpy as np

from blastrisk.arrays import Array, Mask, Objects
from blastrisk.errors import InputError, Problems
from blastrisk.study.files.cells import Doubtful, as_text
from blastrisk.study.files.column import Column
from blastrisk.study.files.headers import UNIT_WORDS
from blastrisk.study.files.numerals import looks_numeric
from blastrisk.study.files.tabular.header_row import Row, filled, is_data
from blastrisk.study.files.valid_shapes import looks_like_wkt

_TOTAL_WORDS = (
    "total", "totals", "totalt", "totale", "totaal", "sum", "sums", "suma", "summa", "summe",
    "somme", "gesamt", "insgesamt", "i alt", "til sammen", "yhteensä", "razem", "σ", "∑",
    "average", "mean",
)  # fmt: skip
_TOTAL = rf"(?:grand |sub[ -]?|del|gesamt|zwischen)?(?:{'|'.join(_TOTAL_WORDS)})"
_ONLY_TOTAL = re.compile(rf"\W*{_TOTAL}\W*", re.IGNORECASE)
_SAYS_TOTAL = re.compile(rf"(?<!\w){_TOTAL}(?!\w)", re.IGNORECASE)
_NOTE = re.compile(
    r"#(?!\d)|[*(]|//|[^\W\d][\w ]{1,30}:|(?:note|source|generated|exported)\b", re.I
)
# How notes are worded, and names are not. What stands in brackets after a name is not looked at.
_PROSE = re.compile(
    r"^(?:(?:last )?(?:check|prepar|approv|compil|updat|revis|print|survey|issu|creat)ed"
    r"|see|end of|page|as (?:of|at)|based on|data from|notes|sources|confidential|unclassified"
    r"|draft|copyright|version|kilde|merknad|oppdatert|quelle|hinweis|anmerkung|lähde|huom)\b"
    r"|^[^(]*\b(?:is|are|were|ha(?:s|ve)|figures|quantities|coordinates|\w+ed (?:by|from|on)"
    rf"|in (?:{UNIT_WORDS}))\b|©|\w \w+ \w{{4,}}[.!]$|:$",
    re.IGNORECASE,
)
# A text with so many more words than any name above it is a sentence. After an empty row, fewer do.
_MORE_WORDS, _MORE_WORDS_APART = 5, 3
_SAMPLE = 50


class Body:
    """The rows under a header, as columns."""

    def __init__(self, columns: Sequence[Column], rows: Sequence[Row]) -> None:
        self.columns = columns
        self.rows = rows
        self._amounts: dict[int, Array] = {}

    @cached_property
    def data_columns(self) -> list[int]:
        """Those that hold numbers or shapes in at least half of their first cells."""
        samples = ([c for c in column.cells[:_SAMPLE] if c != ""] for column in self.columns)
        return [
            at for at, cells in enumerate(samples) if 2 * sum(map(is_data, cells)) >= len(cells) > 0
        ]

    def notes(self) -> tuple[list[int], list[int]]:
        """Comment lines, and text under the last row of data: notes, and unfinished entries."""
        if not self.data_columns:
            return [], []
        end = len(self.rows)
        while end > 1 and self._is_only_text(self.rows[end - 1]):
            end -= 1
        comments = [
            at
            for at, cell in enumerate(self.columns[0].cells[:end].tolist())
            if isinstance(cell, str) and cell.startswith("#") and filled(self.rows[at]) == 1
        ]
        below = range(end, len(self.rows))
        names = [set(column.texts()[:end]) - {""} for column in self.columns] if below else []
        longest = [max((len(name.split()) for name in each), default=0) for each in names]
        unfinished = [at for at in below if self._may_be_entry(at, names, longest)]
        return [*comments, *sorted({*below} - {*unfinished})], unfinished

    def _may_be_entry(self, at: int, names: Sequence[set[str]], longest: Sequence[int]) -> bool:
        """`names` are each column's texts in the rows of data, and `longest` their most words."""
        row = self.rows[at]
        texts = {column: as_text(cell) for column, cell in enumerate(row) if cell != ""}
        column, first = next(iter(texts.items()))
        if filled(row) < len(texts):  # Merged across.
            return False
        if first in names[column]:
            return True
        if _NOTE.match(first) or _SAYS_TOTAL.search(first) or _PROSE.search(first[:200]):
            return False
        numbers = self.columns[0].origin.numbers
        more = _MORE_WORDS_APART if numbers[at] - numbers[at - 1] > 1 else _MORE_WORDS
        is_short = len(first.split()) < longest[column] + more
        return is_short and (len(texts) > 1 or any(map(str.isalnum, first)))

    def entries_among(self, above: Sequence[Row]) -> list[int]:
        """The rows above the header that are filled in like those under it."""
        usual = median_low(map(filled, self.rows[:_SAMPLE]))

        def is_entry(row: Row) -> bool:
            texts = [as_text(cell) for cell in row if cell != ""]
            cells = [row[at] for at in self.data_columns if at < len(row) and row[at] != ""]
            numbers = sum(map(is_data, cells))
            fits = numbers >= 3 or numbers == len(cells) >= max(1, len(self.data_columns) / 2)
            counts_columns = texts == [str(number + 1) for number in range(len(texts))]
            is_title = _NOTE.match(texts[0]) or _SAYS_TOTAL.search(texts[0]) or counts_columns
            return fits and 3 * filled(row) > 2 * usual and not is_title

        return [at for at, row in enumerate(above) if is_entry(row)]

    def _is_only_text(self, row: Row) -> bool:
        cells = [row[at] for at in self.data_columns if at < len(row) and row[at] != ""]
        first = as_text(next(cell for cell in row if cell != ""))
        if _NOTE.match(first) and not _SAYS_TOTAL.search(first):
            # A comma may have cut "GdalLayer: survey, 2024" in two.
            cut = filled(row) == filled(row[:2]) == 2 < len(self.data_columns)
            return cut or not any(map(is_data, cells))
        unfinished = row[0] != "" and filled(cells) >= 2
        sparse = filled(row) <= max(1, len(self.columns) // 2)
        return sparse and not unfinished and not any(map(is_data, cells))

    def repeated_headers(self, header: Row) -> list[int]:
        return [at for at, row in enumerate(self.rows) if row == header]

    def totals(self, others: set[int], problems: Problems) -> tuple[list[int], list[int]]:
        """The rows of totals, and those that are called "Total" but hold data of their own.

        A label alone is not enough, since a filling station may be called Total.
        """
        labelled = self._labelled()
        plain = np.ones(len(self.rows), dtype=bool)
        plain[list(others)] = False
        suspects = sorted((labelled.keys() | set(np.flatnonzero(plain)[-1:].tolist())) - others)
        plain[list(labelled)] = False
        sample = np.flatnonzero(plain[:-1])[:_SAMPLE]
        needed = [at for at in self.data_columns if _mostly_filled(self.columns[at].cells[sample])]
        totals: list[int] = []
        namesakes = []
        counts = plain.copy()
        for row in suspects:
            cells = [column.cells[row] for column in self.columns]
            gaps = any(cells[at] == "" for at in needed)
            if row not in labelled and not (gaps and all(c == "" or is_data(c) for c in cells)):
                continue
            since = totals[-1] if totals else 0
            sums = [
                self._is_sum(at, row, since, counts)
                for at in self.data_columns
                if looks_numeric(cells[at])
            ]
            outright = labelled.get(row, False)
            if (sums and all(sums)) or (gaps and (outright or (row in labelled and any(sums)))):
                totals.append(row)
                continue
            counts[row] = True
            if row not in labelled:
                continue
            # A place of its own has a shape, or two coordinates and a count.
            placed = sums.count(False) >= 2 + outright or any(map(looks_like_wkt, cells))
            if placed or not (outright or any(sums)):
                namesakes.append(row)
            else:
                problems.add(
                    "This may be a row of totals or a row of data",
                    "Remove it if it is a total, or else give it another name",
                    self.columns[0].origin.where(row),
                )
        return totals, namesakes

    def _labelled(self) -> dict[int, bool]:
        """The rows that speak of a total, and whether a cell of theirs says nothing else."""
        found: dict[int, bool] = {}
        for column in self.columns:
            texts = column.texts().tolist()
            # Looking for the bare words first is many times quicker.
            lines = "\n".join(texts).lower()
            if not (words := [word for word in _TOTAL_WORDS if word in lines]):
                continue
            rows = [
                row
                for row, text in enumerate(texts)
                if any(word in text.lower() for word in words) and _SAYS_TOTAL.search(text)
            ]
            # In most rows, the word is a category such as "sex: total".
            if len(rows) <= max(2, len(texts) / 2):
                for row in rows:
                    found[row] = found.get(row) or bool(_ONLY_TOTAL.fullmatch(texts[row]))
        return found

    def _is_sum(self, at: int, row: int, since: int, counts: Mask) -> bool:
        """Whether the cell adds up the rows above it, those since the last total, or all."""
        if isinstance(self.columns[at].cells[row], Doubtful):
            return True
        if at not in self._amounts:
            self._amounts[at] = _amounts(self.columns[at])
        amounts = self._amounts[at]
        for part in (slice(since, row), slice(0, row), slice(None)):
            terms = amounts[part][counts[part]]
            if len(terms) and np.isclose(np.nansum(terms), amounts[row], rtol=1e-9, atol=0):
                return True
        return False


def _mostly_filled(cells: Objects) -> bool:
    return cells.tolist().count("") <= len(cells) / 10


def _amounts(column: Column) -> Array:
    """The numbers as they stand, whatever their units."""
    amounts = np.full(len(column.cells), np.nan)
    for row, cell in enumerate(column.cells.tolist()):
        with suppress(InputError):
            if isinstance(cell, int | float):
                amounts[row] = cell
            elif cell != "":
                amounts[row] = column.decimal.split(as_text(cell))[0]
    return amounts
