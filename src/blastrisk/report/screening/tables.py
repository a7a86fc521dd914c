"""A screening's tables, from which every file is written. Risks are per year."""

from collections import Counter

import shapely

from blastrisk.assessment.screening.ranking import Screening
from blastrisk.assessment.screening.site_summary import SiteSummary
from blastrisk.report.listing import Listing
from blastrisk.report.listings import listing_of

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


def site_names(screening: Screening) -> list[str]:
    """Sites of one name are told apart by their studies."""
    counts = Counter(site.name for site in screening.sites)
    return [
        site.name if counts[site.name] == 1 else f"{site.name} ({study})"
        for site, study in zip(screening.sites, screening.studies, strict=True)
    ]


def over_together(screening: Screening) -> Counter[int]:
    """For each site's index, the places that it helps to put over a limit."""
    return Counter(k for each in screening.shared if each.over_only_together for k in each.sites)


def site_listing(screening: Screening) -> Listing:
    together = over_together(screening)
    rows = [
        (k + 1, *(getattr(site, key) for key in _SITE_KEYS), together[k], site.reasons[0], study)
        for k, (site, study) in enumerate(zip(screening.sites, screening.studies, strict=True))
    ]
    keys = ("rank", *_SITE_KEYS, "places_over_only_together", "reason", "study")
    return listing_of("sites", "Sites", _titles(keys), rows, list(map(_point, screening.sites)))


def shared_listing(screening: Screening) -> Listing:
    names, places = site_names(screening), screening.shared
    rows = [
        (*(getattr(each, key) for key in _SHARED_KEYS), "; ".join(names[k] for k in each.sites))
        for each in places
    ]
    shapes = [shapely.Point(each.longitude, each.latitude) for each in places]
    titles = _titles((*_SHARED_KEYS, "sites"))
    return listing_of("shared_places", "Exposed by more than one site", titles, rows, shapes)


def contour_listing(screening: Screening) -> Listing:
    """The lowest first, so that a GIS draws the higher ones over it."""
    sites = enumerate(screening.sites, start=1)
    found = sorted((level, k, site.name, wkt) for k, site in sites for level, wkt in site.contours)
    shapes = [shapely.make_valid(shapely.from_wkt(row[-1]), method="structure") for row in found]
    titles = _titles(("level", "rank", "site"))
    return listing_of("contours", "Each site's contours", titles, [r[:-1] for r in found], shapes)


def _titles(keys: tuple[str, ...]) -> dict[str, str]:
    return {key: key for key in keys}


def _point(site: SiteSummary) -> shapely.Point:
    if site.longitude is None or site.latitude is None:
        return shapely.Point()
    return shapely.Point(site.longitude, site.latitude)
