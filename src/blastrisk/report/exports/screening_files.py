"""A screening's files, and the listings that they hold. Risks are per year."""

import csv
import json
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from blastrisk._version import __version__
from blastrisk.assessment.screening.ranking import Screening
from blastrisk.assessment.screening.site_summary import DEGREES, SiteSummary
from blastrisk.numbers import counted
from blastrisk.report import style
from blastrisk.report.atomic import replacing
from blastrisk.report.exports.geopackage import write_layers
from blastrisk.report.exports.gis_layers import Layer, level_styles
from blastrisk.report.exports.qgis import LayerStyle
from blastrisk.report.figures.screening_map import TOGETHER
from blastrisk.report.html import render_page
from blastrisk.report.views.listings import MOST_ROWS, Listing, listing_of, writable
from blastrisk.report.views.screening_view import over_only_together, screening_sections, site_names
from blastrisk.study.geo.frame import Frame

FILE_NAMES = (
    "screening.html",
    "screening.csv",
    "shared_places.csv",
    "screening.json",
    "screening.gpkg",
)
_SITE_KEYS = (
    "name",
    "verdict",
    "ratio",
    "individual_risk",
    "place",
    "expected_fatalities",
    "people_exposed",
    "people_over_limit",
    "distances_violated",
    "longitude",
    "latitude",
    "criteria",
    "scope",
)
_SHARED_KEYS = (
    "name",
    "over_only_together",
    "ratio",
    "individual_risk",
    "people",
    "longitude",
    "latitude",
)


def write_screening(screening: Screening, folder: Path) -> None:
    sites, shared = site_listing(screening), shared_listing(screening)
    with replacing(folder, FILE_NAMES, screening.inputs) as staging:
        page, of_sites, of_shared, as_json, geopackage = (staging / name for name in FILE_NAMES)
        title = f"Screening of {counted(len(screening.sites), 'site')}"
        page.write_bytes(render_page(title, screening_sections(screening)).encode())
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
    by_level = level_styles(contours["level"], 0.25)
    by_sum = [
        LayerStyle("Over a limit only together", TOGETHER, 1.0, "over_only_together", True),
        LayerStyle("Exposed by more than one site", style.AREA),
    ]
    by_verdict = [
        LayerStyle(word, colour, 1.0, "verdict", word) for word, colour in style.VERDICTS.items()
    ]
    placed = sites.take(np.flatnonzero(~shapely.is_empty(sites.geometry)))
    optional = (Layer(contours, by_level), Layer(shared, by_sum))
    return [*(each for each in optional if len(each.listing)), Layer(placed, by_verdict)]


def site_listing(screening: Screening) -> Listing:
    together = Counter(k for each in over_only_together(screening) for k in each.sites)
    rows = [
        (k + 1, *(getattr(site, key) for key in _SITE_KEYS), together[k], site.reasons[0], study)
        for k, (site, study) in enumerate(zip(screening.sites, screening.studies, strict=True))
    ]
    keys = ("rank", *_SITE_KEYS, "places_over_only_together", "reason", "study")
    return listing_of("sites", "Sites", keys, rows, list(map(_point, screening.sites)))


def shared_listing(screening: Screening) -> Listing:
    names, places = site_names(screening), screening.shared
    rows = [
        (*(getattr(each, key) for key in _SHARED_KEYS), "; ".join(names[k] for k in each.sites))
        for each in places
    ]
    shapes = [shapely.Point(each.longitude, each.latitude) for each in places]
    titles = (*_SHARED_KEYS, "sites")
    return listing_of("shared_places", "Exposed by more than one site", titles, rows, shapes)


def contour_listing(screening: Screening) -> Listing:
    """The lowest first, so that a GIS draws the higher ones over it."""
    sites = enumerate(screening.sites, start=1)
    found = sorted((level, k, site.name, wkt) for k, site in sites for level, wkt in site.contours)
    shapes = [shapely.make_valid(shapely.from_wkt(row[-1]), method="structure") for row in found]
    titles = ("level", "rank", "site")
    return listing_of("contours", "Each site's contours", titles, [r[:-1] for r in found], shapes)


def _point(site: SiteSummary) -> shapely.Point:
    if site.longitude is None or site.latitude is None:
        return shapely.Point()
    return shapely.Point(site.longitude, site.latitude)
