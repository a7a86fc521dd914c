"""Word tables whose columns are as wide as their text needs."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.shared import Mm
from docx.table import _Cell as WordCell

from blastrisk.report import style
from blastrisk.report.figures.canvas import MM, PAGE_WIDTH
from blastrisk.report.figures.labels import text_width
from blastrisk.report.views.blocks import Cell, TextTable
from blastrisk.report.word.word_document import (
    CELL_MARGIN,
    SHADE,
    TABLE_STYLE,
    WordDocument,
    add_text,
    element,
)
from blastrisk.sentences import typeset

TONES = {"": "", "open": style.VERDICTS["incomplete"], **style.VERDICTS}
_MM_AN_EM = 0.92 * 8 / MM
# In mm. A longer word is broken, and a longer text is wrapped even where there is room.
_LONGEST_WORD = 32.0
_LONGEST_LINE = 110.0
_AFTER_NUMBER = 2.0
_MOST_ROWS_KEPT_TOGETHER = 13


def add_grid(document: WordDocument, widths: Sequence[float], rows: int) -> list[list[WordCell]]:
    """The cells of an empty table. Widths are in mm, and no row is cut by a page's end."""
    table = document.body.add_table(0, len(widths), TABLE_STYLE)
    table.autofit = False
    for column, width in zip(table.columns, widths, strict=True):
        column.width = Mm(width)
    added = [table.add_row() for _ in range(rows)]
    for row in added:
        row._tr.get_or_add_trPr().append(element("cantSplit"))
    return [list(row.cells) for row in added]


def add_table(document: WordDocument, table: TextTable) -> None:
    """Its heading row is repeated on each page, and a short table stays on one."""
    columns, rows = table.columns, table.cells()
    headings, *body = add_grid(document, _widths(table), len(rows) + 1)
    headings[0]._tc.getparent().trPr.append(element("tblHeader"))
    for place, (_, title, is_number) in zip(headings, columns, strict=True):
        shade(place, SHADE)
        put(document, place, Cell(title), is_number, "Table Heading")
    for places, row in zip(body, rows, strict=True):
        for place, cell, (*_, is_number) in zip(places, row, columns, strict=True):
            put(document, place, cell, is_number)
    for index in _after_numbers(table):
        for paragraph in (each for row in (headings, *body) for each in row[index].paragraphs):
            paragraph.paragraph_format.left_indent = Mm(_AFTER_NUMBER)
    is_short = len(rows) < _MOST_ROWS_KEPT_TOGETHER
    keep_with_next([headings, *(body[:-1] if is_short else body[:1])])
    keep_with_next(body[-1:] if table.note else [])


def put(
    document: WordDocument,
    place: WordCell,
    cell: Cell,
    is_number: bool = False,
    look: str = "Table Text",
) -> None:
    lines = [document.fill(place.paragraphs[0], "", look)]
    add_text(lines[0], cell.text, TONES[cell.tone], is_bold=bool(cell.tone))
    if cell.under:
        lines.append(document.paragraph(cell.under, "Table Detail", place))
    for line in lines if is_number else ():
        line.alignment = WD_ALIGN_PARAGRAPH.RIGHT


def shade(place: WordCell, colour: str) -> None:
    place._tc.get_or_add_tcPr().append(element("shd", val="clear", color="auto", fill=colour[1:]))


def keep_with_next(rows: Sequence[Sequence[WordCell]]) -> None:
    for paragraph in (each for row in rows for place in row for each in place.paragraphs):
        paragraph.paragraph_format.keep_with_next = True


def _after_numbers(table: TextTable) -> list[int]:
    """The columns of text that follow one of numbers, and would otherwise touch it."""
    kinds = pairwise(is_number for *_, is_number in table.columns)
    return [index for index, pair in enumerate(kinds, start=1) if pair == (True, False)]


def _widths(table: TextTable) -> list[float]:
    """Each column fits its longest word or number, and the rest goes to those that wrap."""
    least, most = [], []
    for cells, (_, title, is_number) in zip(
        zip(*table.cells(), strict=True), table.columns, strict=True
    ):
        texts = [typeset(text) for cell in cells for text in (cell.text, cell.under)]
        words = [word for text in (title, *texts) for word in text.split(" ")]
        whole = [typeset(cell.text) for cell in cells if is_number or cell.tone]
        least.append(max(min(_widest(words), _LONGEST_WORD), min(_widest(whole), _LONGEST_LINE)))
        most.append(min(_widest([title, *texts]), _LONGEST_LINE))
    margins = np.full(len(least), 2 * CELL_MARGIN + 0.5)
    margins[_after_numbers(table)] += _AFTER_NUMBER
    low, high = margins + least, margins + most
    share = np.clip((PAGE_WIDTH - low.sum()) / max((high - low).sum(), 1.0), 0, 1)
    widths = low + share * (high - low)
    return list(widths * PAGE_WIDTH / widths.sum())


def _widest(texts: Sequence[str]) -> float:
    return _MM_AN_EM * max((text_width(text[:200]) for text in texts), default=0.0)
