"""Every limit, reason and waiver behind the verdict."""

from collections.abc import Iterator

from blastrisk import numbers
from blastrisk.distances.waivers import ANY, Waiver
from blastrisk.report.html.blocks import Block, Cell, Heading, Items, Table, Text, left_out, tone_of
from blastrisk.report.html.case import Case, sentence_case
from blastrisk.risk.criteria.risk_checks import Check
from blastrisk.sentences import typeset

_MOST_LISTED = 200


def in_full(case: Case) -> Iterator[Block]:
    assessment, criteria = case.assessment, case.study.criteria
    yield Text(f'The verdict is "{assessment.verdict}". Its scope: {assessment.scope}.', "lead")
    yield from listed([typeset(reason) for reason in assessment.reasons], "results.json")
    origin = f"{criteria.title}. Source: {criteria.source}."
    if checks := case.outcome.checks:
        yield Table(
            ("Limit", "Highest at", ">Value", ">Allowed", ">Of limit", "Result"),
            [_check_row(case, check) for check in checks],
            f"Risks are for a year. Criteria: {origin} {criteria.note}",
        )
    if waivers := case.study.waivers:
        yield Heading("Waivers")
        yield Text("A waiver clears what could not be assessed. It never clears a failure.", "lead")
        yield from listed([waiver_in_words(waiver) for waiver in waivers], "the study")


def listed(texts: list[str], source: str, most: int = _MOST_LISTED) -> Iterator[Block]:
    if texts:
        yield Items(texts[:most])
    if note := left_out(most, len(texts), "first", f"{source} has the rest"):
        yield Text(note, "note")


def waiver_in_words(waiver: Waiver) -> str:
    if waiver.finding:
        return f"{sentence_case(numbers.shortened(str(waiver), 120))}: {waiver.reason}"
    source = "Any hazard" if waiver.store == ANY else numbers.shortened(waiver.store, 40)
    site = "any site" if waiver.site == ANY else numbers.shortened(waiver.site, 40)
    return f"{source} to {site}: {waiver.reason}"


def where(case: Case, check: Check) -> str:
    if check.row is not None and check.value > 0:
        return case.name(check.row)
    return "" if check.deaths is None else f"{check.deaths:,} or more deaths"


def value_of(check: Check) -> str:
    """An F-N curve that never gets to a line's N gives no value, but is not beyond reach."""
    return numbers.risk(check.value) if check.value or check.measure != "fn" else "never reached"


def _check_row(case: Case, check: Check) -> list[Cell | str]:
    band = f"in the {check.band} band" if check.band not in ("", check.status) else ""
    return [
        Cell(check.label, "" if check.unit == "a year" else check.unit),
        where(case, check),
        value_of(check),
        numbers.level(check.limit) if check.limit else "none set",
        numbers.of_limit(check.ratio) if check.limit and check.value else "–",
        Cell(sentence_case(check.status), band, tone_of(check.status)),
    ]
