"""results.xlsx: a sheet for each table, with real numbers and units in the headings."""

import datetime
import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import xlsxwriter

from blastrisk._version import __version__
from blastrisk.assessment.assessment import Assessment
from blastrisk.findings import sentences
from blastrisk.report import listings
from blastrisk.report.exports.layers import zone_listing
from blastrisk.report.listing import Listing, writable
from blastrisk.report.listings import listing_of
from blastrisk.report.results_json import crs_text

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
        for listing in _sheets(assessment):
            if len(listing):
                _fill(book.add_worksheet(listing.title), listing, formats)
    path.write_bytes(content.getvalue())


def _sheets(assessment: Assessment) -> Iterator[Listing]:
    study = assessment.study
    long = [*listings.people_listings(assessment), listings.distance_listing(assessment)]
    yield _summary(assessment, long)
    yield listings.check_listing(assessment)
    yield from (each.cut() for each in long)
    yield listings.source_listing(assessment)
    yield listings.scenario_listing(assessment)
    yield listings.fn_listing(assessment)
    yield zone_listing(assessment)
    yield listings.damage_listing(assessment)
    yield listings.ring_listing(assessment)
    warnings = [(text,) for text in sentences(assessment.all_warnings)]
    yield listing_of("warnings", "Warnings", {"text": "Warning"}, warnings)
    models = [(each.name, each.evidence, each.source) for each in assessment.models]
    yield listing_of("models", "Models", _titled("Model", "Evidence", "Source"), models)
    understood = [
        (entry.section, entry.name, value.key, value.text, value.is_default)
        for entry in study.provenance.entries
        for value in entry.values
    ]
    titles = _titled("Section", "Name", "Key", "As understood", "Default")
    yield listing_of("inputs", "Inputs", titles, understood)


def _titled(*titles: str) -> dict[str, str]:
    return {title: title for title in titles}


def _summary(assessment: Assessment, long: list[Listing]) -> Listing:
    study = assessment.study
    rows: list[tuple[str, object]] = [
        ("Study", study.name),
        ("Verdict", assessment.verdict),
        ("Scope", assessment.scope),
        *(("Decided by", reason) for reason in assessment.reasons),
        ("Criteria", study.criteria.name),
        ("People", study.people.head_count),
        ("Expected fatalities (per year)", assessment.expected_fatalities),
    ]
    if spread := assessment.uncertainty:
        rows.append(("Chance of failing", spread.chance_of_fail))
    rows.extend(
        (each.title, f"The {len(each.cut()):,} weightiest of {len(each):,}: see results.gpkg.")
        for each in long
        if len(each.cut()) < len(each)
    )
    rows.append(("x and y", f"Where each risk is highest, in {crs_text(study.frame.crs)}"))
    rows.append(("Version", f"blastrisk {__version__}"))
    rows.extend((f"SHA-256 of {each.file}", each.sha256) for each in study.provenance.inputs)
    return listing_of("summary", "Summary", _titled("Item", "Value"), rows)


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
    """Never as a formula or a link."""
    # XlsxWriter copies a text of this shape into the file as its own markup.
    is_markup = text.startswith("<r>") and text.endswith("</r>")
    sheet.write_string(row, column, text + " " if is_markup else text)
