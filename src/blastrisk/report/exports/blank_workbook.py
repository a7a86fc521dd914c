"""A workbook for the user to fill in with a site's stores and neighbours."""

import io
from typing import get_args

import xlsxwriter

from blastrisk.catalog.store_types import STORE_TYPES
from blastrisk.hazards.model_settings import SURROUNDINGS
from blastrisk.risk.people import PlaceKind
from blastrisk.rules.mixing import DIVISIONS

_ROWS = 5000

# Each heading has a hint, or the choices of its drop-down list.
_SHEETS: dict[str, dict[str, str | tuple[object, ...]]] = {
    "stores": {
        "name": "Each store has a name of its own.",
        "x": "Easting or longitude, in the study's crs.",
        "y": "Northing or latitude.",
        "type": tuple(STORE_TYPES),
        "neq (kg)": "The licensed net explosive quantity.",
        "frequency": "Accidents a year, or hse-commercial or hse-military.",
        "division": DIVISIONS,
        "facing": "The door's bearing, clockwise from true north. Optional.",
        "volume (m3)": "The building's volume. Optional.",
    },
    "places": {
        "name": "What results call it.",
        "x": "Easting or longitude, in the study's crs.",
        "y": "Northing or latitude.",
        "people": "The head count. It must be given.",
        "kind": get_args(PlaceKind),
        "surroundings": SURROUNDINGS,
        "party": (1, 2, 3),
        "presence": "The share of them who are there, from 0 to 1. By default 1.",
        "most_exposed": "The share of the year for the person there most. By default 1.",
    },
}
_EXAMPLE_ROWS: dict[str, list[tuple[object, ...]]] = {
    "stores": [("M1", 500_000, 6_650_000, "earth-covered", 5000, "hse-commercial", "1.1", 90, 200)],
    "places": [("Farmhouse", 500_600, 6_650_100, 4, "dwelling", "normal-building", 3, 1, 1)],
}


def blank_workbook() -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        heading = book.add_format({"bold": True, "bottom": 1, "bg_color": "#eef1f4"})
        # As text, or Excel makes a date of "1.2.1".
        text = book.add_format({"num_format": "@"})
        for name, columns in _SHEETS.items():
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, list(columns), heading)
            sheet.freeze_panes(1, 1)
            for number, (title, help_) in enumerate(columns.items()):
                sheet.set_column(
                    number, number, 18, text if title in ("name", "division") else None
                )
                rule: dict[str, object] = {"validate": "any", "input_message": help_}
                if not isinstance(help_, str):
                    rule = {"validate": "list", "source": list(help_)}
                sheet.data_validation(1, number, _ROWS, number, rule)
            for row, values in enumerate(_EXAMPLE_ROWS[name], start=1):
                sheet.write_row(row, 0, values)
    return content.getvalue()
