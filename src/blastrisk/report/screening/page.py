"""screening.html"""

from collections.abc import Iterator

from blastrisk import numbers
from blastrisk._version import __version__
from blastrisk.assessment.screening.ranking import Screening
from blastrisk.assessment.screening.site_summary import EXPOSED_FROM, SiteSummary
from blastrisk.errors import counted
from blastrisk.report.html.blocks import (
    Block,
    Cell,
    Items,
    Picture,
    Table,
    Text,
    left_out,
    sections_of,
    tone_of,
)
from blastrisk.report.html.page import render_page
from blastrisk.report.screening.overview import overview_svg
from blastrisk.report.screening.tables import site_names
from blastrisk.report.screening.words import findings

_MOST_SITES = 2000
_MOST_ROWS = 200


def screening_html(screening: Screening) -> str:
    sections = sections_of(
        [
            ("findings", "Findings", _findings(screening)),
            ("shared", "Over a limit only together", _shared(screening)),
            ("errors", "Sites that could not be assessed", _errors(screening)),
            ("ranking", "Ranking", _ranking(screening)),
            ("method", "What a screening covers", _method()),
        ]
    )
    title = f"Screening of {counted(len(screening.sites), 'site')}"
    return render_page("base.html", title=title, sections=sections)


def _findings(screening: Screening) -> Iterator[Block]:
    first, *others = findings(screening)
    yield Text(first, "lead")
    yield from map(Text, others)
    if svg := overview_svg(screening):
        caption = (
            "The highest-ranked sites carry their rank. Open screening.gpkg in a GIS to see each "
            "site's contours on a map of your own."
        )
        yield Picture(svg, "A map of the sites, each marked by its verdict", caption)


def _shared(screening: Screening) -> Iterator[Block]:
    names = site_names(screening)
    if not (over := [each for each in screening.shared if each.over_only_together]):
        return
    yield Text("Each site keeps these people within its limit, but the sites together do not.")
    rows = [
        (
            Cell(each.name, f"{each.latitude:.5f}, {each.longitude:.5f}"),
            "; ".join(names[k] for k in each.sites),
            numbers.plain(each.people),
            numbers.risk(each.individual_risk),
            numbers.of_limit(each.ratio or 0.0),
        )
        for each in over[:_MOST_ROWS]
    ]
    titles = ("Place", "Sites", ">People", ">Risk a year", ">Of the limit")
    yield Table(titles, rows, left_out(len(rows), len(over), "highest", _where("shared_places")))


def _errors(screening: Screening) -> Iterator[Block]:
    named = zip(site_names(screening), screening.sites, strict=True)
    if failed := [(name, site.reasons[0]) for name, site in named if site.verdict == "error"]:
        rows = failed[:_MOST_ROWS]
        note = left_out(len(rows), len(failed), "first", _where("screening"))
        yield Table(("Site", "Its first fault"), rows, note)


def _ranking(screening: Screening) -> Iterator[Block]:
    shown = zip(site_names(screening), screening.sites[:_MOST_SITES], strict=False)
    rows = [_site_row(rank, *each) for rank, each in enumerate(shown, start=1)]
    titles = (">Rank", "Site", "Verdict", ">Risk over limit", ">Expected fatalities a year")
    titles_of_people = (">People over a limit", ">People exposed")
    note = left_out(len(rows), len(screening.sites), "first", _where("screening"))
    yield Table((*titles, *titles_of_people), rows, note)


def _site_row(rank: int, name: str, site: SiteSummary) -> list[Cell | str]:
    reason = numbers.shortened(site.reasons[0], 240)
    counts = site.people_over_limit, site.people_exposed
    return [
        str(rank),
        Cell(numbers.shortened(name, 100), reason),
        Cell(site.verdict, tone=tone_of(site.verdict)),
        "–" if site.ratio is None else numbers.of_limit(site.ratio),
        numbers.risk(site.expected_fatalities),
        *("–" if count is None else numbers.plain(count) for count in counts),
    ]


def _method() -> Iterator[Block]:
    yield Items(
        [
            "Each site is assessed alone, at its stated values, by its own criteria and rule sets. "
            "Uncertainty is not sampled, and one site is never taken to set off another.",
            f"A site exposes those to whom it gives an individual risk of "
            f"{numbers.level(EXPOSED_FROM)} a year or more.",
            "Risks from several sites are added at each one's worst point of a place, so for a "
            "large place or an area the sum is on the high side.",
            "screening.json lists each site's scope and warnings. Run a site on its own for the "
            "report on which to decide.",
            f"Made by blastrisk {__version__}.",
        ]
    )


def _where(name: str) -> str:
    return f"{name}.csv holds them all"
