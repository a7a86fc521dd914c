"""A screening as blocks, for its page and for the terminal."""

from collections import Counter
from collections.abc import Iterator

from blastrisk import numbers
from blastrisk._version import __version__
from blastrisk.assessment.screening.ranking import VERDICTS, Screening
from blastrisk.assessment.screening.site_summary import EXPOSED_FROM, SharedPlace
from blastrisk.report.figures.screening_map import overview_figure
from blastrisk.report.views.blocks import (
    Block,
    Cell,
    Items,
    Paragraph,
    Section,
    TableRow,
    TextTable,
    left_out,
    sections_of,
    short,
    status_cell,
)
from blastrisk.report.views.report_context import picture_of
from blastrisk.sentences import risk_text

_MOST_SITES = 2000
_MOST_ROWS = 200
_IN_CSV = "screening.csv holds them all"
_ONLY_TOGETHER = "Each site keeps these people within its limit, but the sites together do not."
_OUTCOMES = {"error": "could not be assessed", "incomplete": "incomplete"}


def screening_sections(screening: Screening) -> list[Section]:
    table = _shared(screening, _MOST_ROWS)
    shared: list[Block] = [Paragraph(_ONLY_TOGETHER), table] if table else []
    return sections_of(
        [
            ("findings", "Findings", _findings(screening)),
            ("shared", "Over a limit only together", shared),
            ("errors", "Sites that could not be assessed", [_errors(screening)]),
            ("ranking", "Ranking", [_ranking(screening, _MOST_SITES, in_full=True)]),
            ("method", "What a screening covers", _method()),
        ]
    )


def screening_in_brief(screening: Screening) -> Iterator[Block]:
    yield _ranking(screening, 30, in_full=False)
    yield from map(Paragraph, _in_words(screening))
    yield _shared(screening, 5)


def site_names(screening: Screening) -> list[str]:
    """Sites of one name are told apart by their studies."""
    counts = Counter(site.name for site in screening.sites)
    return [
        site.name if counts[site.name] == 1 else f"{site.name} ({study})"
        for site, study in zip(screening.sites, screening.studies, strict=True)
    ]


def over_only_together(screening: Screening) -> list[SharedPlace]:
    return [each for each in screening.shared if each.over_only_together]


def _findings(screening: Screening) -> Iterator[Block]:
    first, *others = _in_words(screening)
    yield Paragraph(first, "lead")
    yield from map(Paragraph, others)
    if figure := overview_figure(screening):
        caption = (
            "The highest-ranked sites carry their rank. Open screening.gpkg in a GIS to see each "
            "site's contours on a map of your own."
        )
        yield picture_of(figure, "A map of the sites, each marked by its verdict", caption)


def _shared(screening: Screening, most: int) -> TextTable:
    names, over = site_names(screening), over_only_together(screening)
    rows = [
        (
            Cell(each.name, f"{each.latitude:.5f}, {each.longitude:.5f}"),
            "; ".join(names[k] for k in each.sites),
            numbers.plain(each.people),
            risk_text(each.individual_risk),
            numbers.of_limit(each.ratio or 0.0),
        )
        for each in over[:most]
    ]
    titles = ("Place", "Sites", ">People", ">Risk a year", ">Of the limit")
    return TextTable(
        titles, rows, left_out(most, len(over), "highest", "shared_places.csv holds them all")
    )


def _errors(screening: Screening) -> TextTable:
    named = zip(site_names(screening), screening.sites, strict=True)
    failed = [(name, site.reasons[0]) for name, site in named if site.verdict == "error"]
    note = left_out(_MOST_ROWS, len(failed), "first", _IN_CSV)
    return TextTable(("Site", "Its first fault"), failed[:_MOST_ROWS], note)


def _ranking(screening: Screening, most: int, in_full: bool) -> TextTable:
    """The sites by rank. `in_full` adds each one's first reason, and its counts of people."""
    rows: list[TableRow] = []
    for name, site in zip(site_names(screening), screening.sites[:most], strict=False):
        named = Cell(short(name), numbers.shortened(site.reasons[0], 240) if in_full else "")
        ratio = "–" if site.ratio is None else numbers.of_limit(site.ratio)
        risks = risk_text(site.individual_risk), risk_text(site.expected_fatalities)
        counts = site.distances_violated, site.people_over_limit, site.people_exposed
        said = ("–" if count is None else numbers.plain(count) for count in counts)
        rows.append((str(len(rows) + 1), named, status_cell(site.verdict), ratio, *risks, *said))
    titles = [">Rank", "Site", "Verdict", ">Of limit", ">Individual risk", ">Fatalities a year"]
    titles += [">Distances broken", *[">People over a limit", ">People exposed"] * in_full]
    return TextTable(titles, rows, left_out(most, len(screening.sites), "first", _IN_CSV))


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


def _in_words(screening: Screening) -> Iterator[str]:
    counts = Counter(site.verdict for site in screening.sites)
    said = [
        f"{count:,} {_OUTCOMES.get(word, word)}" for word in VERDICTS if (count := counts[word])
    ]
    yield f"{numbers.counted(len(screening.sites), 'site')}: {', '.join(said)}."
    read = [site for site in screening.sites if site.verdict != "error"]
    if unplaced := sum(site.longitude is None for site in read):
        yield (
            f"Studies in local coordinates ({unplaced:,}) are not on the map, and were not "
            "searched for people whom another site exposes too."
        )
    if screening.unlisted:
        (place, site), more = screening.unlisted[0], len(screening.unlisted) - 1
        yield (
            f"{place} lies in the planning zones of {site}, whose study does not list it"
            + f"; so it is in {numbers.counted(more, 'other case')}" * bool(more)
            + ". Those risks are not added: give the studies the same layer of people."
        )
    if not screening.shared:
        if len(read) - unplaced > 1:
            yield "No place that two studies both list is exposed by both sites."
        return
    for places, what in (
        (screening.shared, "Exposed by more than one site"),
        (over_only_together(screening), "Over a limit only when the sites' risks are added"),
    ):
        people = numbers.counted(round(sum(each.people for each in places)), "person", "people")
        rows = numbers.counted(len(places), "place or route", "places and routes")
        rows += f", with {people}" * any(each.people for each in places)
        yield f"{what}: {rows}." if places else f"{what}: nobody."
