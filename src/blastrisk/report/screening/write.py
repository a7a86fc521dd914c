"""A screening's files."""

import csv
import json
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from blastrisk._version import __version__
from blastrisk.assessment.screening.ranking import Screening
from blastrisk.assessment.screening.site_summary import DEGREES
from blastrisk.numbers import e_notation
from blastrisk.report import style
from blastrisk.report.atomic import replacing
from blastrisk.report.exports.geopackage import write_layers
from blastrisk.report.exports.layers import Layer
from blastrisk.report.exports.qgis import Look
from blastrisk.report.listing import MOST_ROWS, Listing, writable
from blastrisk.report.screening.overview import TOGETHER
from blastrisk.report.screening.page import screening_html
from blastrisk.report.screening.tables import (
    contour_listing,
    shared_listing,
    site_listing,
    site_names,
)
from blastrisk.study.geo.frame import Frame

FILE_NAMES = (
    "screening.html",
    "screening.csv",
    "shared_places.csv",
    "screening.json",
    "screening.gpkg",
)


def write_screening(screening: Screening, folder: Path) -> None:
    sites, shared = site_listing(screening), shared_listing(screening)
    with replacing(folder, FILE_NAMES, screening.inputs) as staging:
        page, of_sites, of_shared, as_json, geopackage = (staging / name for name in FILE_NAMES)
        page.write_bytes(screening_html(screening).encode())
        _write_csv(sites, of_sites)
        _write_csv(shared, of_shared)
        as_json.write_bytes(json.dumps(screening_json(screening), indent=1).encode() + b"\n")
        layers = _layers(sites, shared, contour_listing(screening))
        write_layers(layers, Frame(DEGREES), geopackage)


def screening_json(screening: Screening) -> dict[str, Any]:
    sites, names = list(site_listing(screening).records()), site_names(screening)
    for record, site in zip(sites, screening.sites, strict=True):
        record |= {"reasons": site.reasons, "warnings": site.warnings}
    shared = list(shared_listing(screening).cut().records())
    for record, place in zip(shared, screening.shared, strict=False):
        record["sites"] = [names[k] for k in place.sites]
    return {
        "format": 1,
        "version": __version__,
        "sites": sites,
        "shared_places": shared,
        "shared_places_left_out": max(len(screening.shared) - MOST_ROWS, 0),
    }


def _write_csv(listing: Listing, path: Path) -> None:
    # Excel needs the byte order mark to know UTF-8.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(each.key for each in listing.columns)
        writer.writerows(map(_as_cell, record.values()) for record in listing.records())


def _as_cell(value: object) -> object:
    """A spreadsheet would run text that starts like a formula."""
    if not isinstance(value, str):
        return value
    return "'" * value.lstrip().startswith(("=", "+", "-", "@")) + writable(value)


def _layers(sites: Listing, shared: Listing, contours: Listing) -> list[Layer]:
    by_level = [
        Look(f"{e_notation(level)} a year", style.level_colour(level), 0.25, "level", level)
        for level in sorted(set(contours["level"]), reverse=True)
    ]
    by_sum = [
        Look("Over a limit only together", TOGETHER, 1.0, "over_only_together", True),
        Look("Exposed by more than one site", style.AREA),
    ]
    by_verdict = [
        Look(word, colour, 1.0, "verdict", word) for word, colour in style.VERDICTS.items()
    ]
    placed = sites.take(np.flatnonzero(~shapely.is_empty(sites.geometry)))
    optional = (Layer(contours, by_level), Layer(shared, by_sum))
    return [*(each for each in optional if len(each.listing)), Layer(placed, by_verdict)]
