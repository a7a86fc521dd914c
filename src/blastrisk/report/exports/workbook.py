"""results.xlsx: a sheet for each table, with real numbers and units in the headings."""

import datetime
import io
from pathlib import Path
from typing import Any

import xlsxwriter

from blastrisk.assessment.assessment import Assessment
from blastrisk.report.views.listings import Listing, workbook_listings, writable

_LONGEST_TEXT = 32_767
# Excel keeps 15 digits, so a longer identifier must stay text.
_LARGEST_WHOLE = 10**15


def write_workbook(assessment: Assessment, path: Path) -> None:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": datetime.datetime(2000, 1, 1)})
        formats = {
            "heading": book.add_format({"bold": True, "bottom": 1, "text_wrap": True}),
            "small": book.add_format({"num_format": "0.00E+00"}),
            "length": book.add_format({"num_format": "#,##0.0"}),
        }
        for listing in workbook_listings(assessment):
            if len(listing):
                _fill(book.add_worksheet(listing.title), listing, formats)
    path.write_bytes(content.getvalue())


def _fill(sheet: Any, listing: Listing, formats: dict[str, Any]) -> None:
    columns = listing.with_own()
    for number, column in enumerate(columns):
        values = column.plain()
        widest = max((len(value) for value in values[:200] if isinstance(value, str)), default=0)
        sheet.set_column(number, number, min(max(widest + 2, len(column.title) / 2 + 4, 13), 110))
        sheet.write_string(0, number, writable(column.title), formats["heading"])
        usual = formats["length"] if column.title.endswith("(m)") else None
        for row, value in enumerate(values, start=1):
            if isinstance(value, bool):
                sheet.write_boolean(row, number, value)
            elif isinstance(value, float):
                sheet.write_number(
                    row, number, value, formats["small"] if 0 < value < 0.01 else usual
                )
            elif isinstance(value, int) and abs(value) < _LARGEST_WHOLE:
                sheet.write_number(row, number, value)
            elif value is not None:
                _write_text(sheet, row, number, writable(str(value))[:_LONGEST_TEXT])
    sheet.freeze_panes(1, 1)
    if listing.key != "summary":
        sheet.autofilter(0, 0, len(listing), len(columns) - 1)


def _write_text(sheet: Any, row: int, column: int, text: str) -> None:
    """Write text as text, never as a formula or a link."""
    # XlsxWriter copies a text of this shape into the file as its own markup.
    is_markup = text.startswith("<r>") and text.endswith("</r>")
    sheet.write_string(row, column, text + " " if is_markup else text)
