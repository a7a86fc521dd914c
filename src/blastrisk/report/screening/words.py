"""What a screening found, in sentences."""

from collections import Counter
from collections.abc import Iterator

from blastrisk.assessment.screening.ranking import VERDICTS, Screening
from blastrisk.errors import counted

_OUTCOMES = {"error": "could not be assessed", "incomplete": "incomplete"}


def findings(screening: Screening) -> Iterator[str]:
    counts = Counter(site.verdict for site in screening.sites)
    said = [
        f"{count:,} {_OUTCOMES.get(word, word)}" for word in VERDICTS if (count := counts[word])
    ]
    yield f"{counted(len(screening.sites), 'site')}: {', '.join(said)}."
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
            + f"; so it is in {counted(more, 'other case')}" * bool(more)
            + ". Those risks are not added: give the studies the same layer of people."
        )
    if not screening.shared:
        if len(read) - unplaced > 1:
            yield "No place that two studies both list is exposed by both sites."
        return
    over = [each for each in screening.shared if each.over_only_together]
    for places, what in (
        (screening.shared, "Exposed by more than one site"),
        (over, "Over a limit only when the sites' risks are added"),
    ):
        people = counted(round(sum(each.people for each in places)), "person", "people")
        rows = counted(len(places), "place or route", "places and routes")
        rows += f", with {people}" * any(each.people for each in places)
        yield f"{what}: {rows}." if places else f"{what}: nobody."
