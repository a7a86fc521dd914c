"""results.xlsx: a sheet for each table, with real numbers and units in the headings."""

from pathlib import Path

from blastrisk.assessment.assessment import Assessment
from blastrisk.report.exports.xlsx_file import Sheet, SheetColumn, write_xlsx
from blastrisk.report.views.listings import Listing, ListingColumn, workbook_listings


def write_workbook(assessment: Assessment, path: Path) -> None:
    listings = (each for each in workbook_listings(assessment) if len(each))
    write_xlsx([_sheet(each) for each in listings], path)


def _sheet(listing: Listing) -> Sheet:
    columns = [_column(each) for each in listing.with_own()]
    return Sheet(listing.title, columns, has_filter=listing.key != "summary")


def _column(column: ListingColumn) -> SheetColumn:
    values = column.plain()
    widest = max((len(value) for value in values[:200] if isinstance(value, str)), default=0)
    width = min(max(widest + 2, len(column.title) / 2 + 4, 13), 110)
    return SheetColumn(column.title, values, width, is_length=column.title.endswith("(m)"))
