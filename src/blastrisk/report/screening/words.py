"""What a screening found, in sentences."""

from collections import Counter
from collections.abc import Iterator

from blastrisk.assessment.screening.run import VERDICTS, Screening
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
    if not screening.shared:
        if len(read) - unplaced > 1:
            yield "Nobody is exposed by more than one site."
        return
    over = [each for each in screening.shared if each.over_only_together]
    for places, what in (
        (screening.shared, "Exposed by more than one site"),
        (over, "Over a limit only when the sites' risks are added"),
    ):
        people = counted(round(sum(each.people for each in places)), "person", "people")
        rows = counted(len(places), "place or route", "places and routes")
        yield f"{what}: {rows}, with {people}." if places else f"{what}: nobody."
