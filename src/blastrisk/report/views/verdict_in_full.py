"""The verdict's limits, reasons and waivers, and the site by every other set of criteria."""

import math
from collections.abc import Iterator

from blastrisk import numbers
from blastrisk.assessment.all_criteria import AllCriteria, SetResult
from blastrisk.assessment.remarks.on_study import unused_waivers
from blastrisk.distances.waivers import ANY, Waiver
from blastrisk.report import style
from blastrisk.report.views.blocks import (
    BarChart,
    Block,
    Cell,
    ChartBar,
    Heading,
    Paragraph,
    TableRow,
    TextTable,
    first_items,
    short,
    status_cell,
)
from blastrisk.report.views.report_context import ReportContext
from blastrisk.risk.criteria.risk_checks import Check
from blastrisk.sentences import listed, sentence_case

_MOST_LISTED = 200
_STRICTER_FOR_STORES = "norway-defence"
_ORDINALS = {1: "first", 2: "second", 3: "third"}
_MOST_DECADES = 7


def in_full(report: ReportContext) -> Iterator[Block]:
    assessment, criteria = report.assessment, report.study.criteria
    yield Paragraph(
        f'The verdict is "{assessment.verdict}". Its scope: {assessment.scope}.', "lead"
    )
    yield first_items(assessment.reasons, _MOST_LISTED, "results.json")
    origin = f"{criteria.title}. Source: {criteria.source}."
    if checks := report.outcome.checks:
        yield TextTable(
            ("Limit", "Highest at", ">Value", ">Allowed", ">Of limit", "Result"),
            [_check_row(report, check) for check in checks],
            f"Risks are for a year. Criteria: {origin} {criteria.note}",
            "The limits of risk",
        )
    if report.study.waivers:
        yield Heading("Waivers")
        lead = "A waiver clears what could not be assessed. It never clears a failure"
        if any(waiver.acceptance for waiver in report.study.waivers):
            lead += ", except a broken distance that it accepts while every limit of risk is met"
        yield Paragraph(f"{lead}.", "lead")
        yield first_items(waivers_in_words(report), _MOST_LISTED, "the study")


def waivers_in_words(report: ReportContext) -> list[str]:
    """Each violation that is accepted; those that clear nothing; and each other with its reason."""
    unused = unused_waivers(report.outcome)
    said: list[str] = [each.text for each in report.warnings if each.code == "risk-accepted"]
    if unused:
        count = f"Each of these {len(unused):,}" if len(unused) > 1 else "This waiver"
        said.append(f"{count} clears nothing: {listed(map(_covered, unused), '; ')}.")
    idle = set(unused)
    held = (each for each in report.study.waivers if each not in idle and not each.acceptance)
    return said + [f"{_covered(each)}: {each.reason}" for each in held]


def _covered(waiver: Waiver) -> str:
    if waiver.finding:
        return sentence_case(numbers.shortened(str(waiver), 120))
    source = "Any hazard" if waiver.store == ANY else numbers.shortened(waiver.store, 40)
    every = "any other store" if waiver.between_stores else "any site"
    site = every if waiver.site == ANY else numbers.shortened(waiver.site, 40)
    return f"{source} to {site}" + (f", under {waiver.rules}" if waiver.rules else "")


def _check_cells(report: ReportContext, check: Check) -> tuple[str, str, str, str]:
    """Where the value is highest, the value, its limit, and their ratio."""
    where = "" if check.deaths is None else f"{check.deaths:,} or more deaths"
    # An F-N curve that never gets to a line's N gives no value, but is not beyond reach.
    return (
        report.name(check.row) if check.row is not None and check.value > 0 else where,
        numbers.risk(check.value) if check.value or check.measure != "fn" else "never reached",
        numbers.level(check.limit) if check.limit else "none set",
        numbers.of_limit(check.ratio) if check.limit and check.value else "–",
    )


def _check_row(report: ReportContext, check: Check) -> TableRow:
    band = f"in the {check.band} band" if check.band not in ("", check.status) else ""
    name = Cell(check.label, "" if check.unit == "a year" else check.unit)
    return [name, *_check_cells(report, check), status_cell(check.status, band)]


def other_criteria(report: ReportContext) -> Iterator[Block]:
    every = report.assessment.all_criteria
    if not every.parties:
        return
    yield Paragraph(
        "The same risk, judged by each set of criteria. Only the first set counts towards the "
        "verdict.",
        "lead",
    )
    if (verdict := report.assessment.verdict) != "pass":
        yield Paragraph(
            f'The verdict is "{verdict}". This table judges the risk alone: a pass in it does not '
            "clear a legal distance, or anything that was not assessed.",
            "caveat",
        )
    titles = "Criteria", "Risk alone", "Nearest its limit", ">Value", ">Allowed", ">Of limit"
    yield TextTable(
        titles,
        [_set_row(report, each) for each in every.sets],
        "ALARP: the risk passes only if it is as low as reasonably practicable.",
    )
    if any(source.stock for source in report.study.sources):
        yield from _stricter_for_stores(every)
    perceived = Cell(
        "Perceived risk", f"each accident's deaths raised to the power {every.aversion:g}"
    )
    measures = [(perceived, numbers.risk(every.perceived_risk), "a year")]
    if every.far is not None:
        far = Cell("Fatal accident rate (FAR)", "of the first and second party")
        measures.append((far, numbers.risk(every.far), "deaths per 10⁸ hours"))
    yield TextTable(("Other measures", ">Value", "Unit"), measures, caption="Other measures")
    yield Heading("Beside everyday risks")
    yield _ladder(every)


def _set_row(report: ReportContext, found: SetResult) -> TableRow:
    name = Cell(found.criteria.title, short(found.name) + (", chosen" if found.is_chosen else ""))
    parties = [_ORDINALS[c.party] for c in found.checks if c.party and c.status == "not assessed"]
    result = status_cell(
        found.outcome, f"no limit for the {' or '.join(parties)} party" * bool(parties)
    )
    check = found.deciding
    if check is None or not check.limit:
        check = max((c for c in found.checks if c.limit), key=lambda c: c.ratio, default=None)
    if check is None or not check.limit:
        return [name, result, "", "", "", ""]
    where, *figures = _check_cells(report, check)
    return [name, result, Cell(check.label, where), *figures]


def _stricter_for_stores(every: AllCriteria) -> Iterator[Block]:
    others = (each for each in every.sets if not each.is_chosen)
    stricter = next((each for each in others if each.name == _STRICTER_FOR_STORES), None)
    for check in stricter.checks if stricter else ():
        if check.limit and check.party == 3:
            yield Paragraph(
                "For ammunition storage, Norway's armed forces hold third parties to a stricter "
                f"{numbers.level(check.limit)} a year. This site's highest is "
                f"{numbers.risk(check.value)}, which "
                f"{'would fail' if check.status == 'fail' else 'would meet'} it.",
                "caveat",
            )


def _ladder(every: AllCriteria) -> BarChart:
    here = [(f"{p.label} here, the most exposed", p.highest_risk) for p in every.parties]
    risks = sorted([*every.everyday, *here], key=lambda each: -each[1])
    powers = [math.log10(risk) for _, risk in risks if risk]
    high = math.ceil(max(powers) + 0.01)
    low = max(math.floor(min(powers) - 0.3), high - _MOST_DECADES)

    def along(power: float) -> float:
        return max((power - low) / (high - low), 0.005)

    bars = []
    for label, risk in risks:
        is_here = (label, risk) in here
        colour = style.SERIES[0] if is_here else style.AREA
        pieces = [(0.0, along(math.log10(risk)), colour)] if risk else []
        odds = numbers.one_in(risk) if risk else numbers.BEYOND_REACH
        bars.append(ChartBar(label, pieces, odds, is_here))
    ticks = [(along(power), numbers.level(10.0**power)) for power in range(low, high + 1)]
    note = f"The yearly chance of death; each step is tenfold. Source: {every.everyday_source}."
    return BarChart(bars, ticks=ticks, note=note)
