"""The risk to people: who is most exposed, the F-N curve, and what contributes most."""

from collections.abc import Iterator, Mapping
from itertools import accumulate

import numpy as np

from blastrisk import numbers
from blastrisk.arrays import is_over
from blastrisk.hazards.causes import CAUSES, Cause
from blastrisk.report.figures.canvas import drawing, new_figure
from blastrisk.report.figures.fn import add_curve, fn_figure, frame_fn
from blastrisk.report.views.blocks import (
    BarChart,
    Block,
    Cell,
    ChartBar,
    Heading,
    Paragraph,
    Picture,
    TableRow,
    TextTable,
    left_out,
    short,
)
from blastrisk.report.views.report_context import ReportContext, picture_of
from blastrisk.risk.breakdown import Split, split_of_rows
from blastrisk.risk.criteria.sets import built_in
from blastrisk.risk.engine import ScenarioRisk
from blastrisk.risk.people import Places, Routes

_WHO = {1: "works with the hazard", 2: "works on the site", 3: "everyone else"}
_MOST_ROWS = {"places": 15, "areas": 8, "routes": 8}
_TABULATED = (1, 2, 3, 5, 10, 20, 50, 100, 1000)
_MOST_SOURCES = 12
_MOST_SCENARIOS = 15
_LARGEST = "largest"
_IN_JSON = "results.json has the rest"


def who_is_at_risk(report: ReportContext) -> Iterator[Block]:
    if not (parties := report.assessment.all_criteria.parties):
        return
    yield Paragraph(
        "Individual risk is the yearly chance of death for the person who spends most time at a "
        "place, taken at its worst point, or for the one who travels a route most often.",
        "lead",
    )
    yield TextTable(
        ("Party", ">People", ">Highest individual risk", "Where", ">Expected deaths a year"),
        [
            (
                Cell(party.label, _WHO[party.party]),
                numbers.plain(party.people) if party.people else "travellers",
                numbers.risk(party.highest_risk),
                report.name(party.row) if party.highest_risk else "",
                numbers.risk(party.expected_fatalities),
            )
            for party in parties
        ],
    )
    ranked, shown = report.most_exposed, {}
    for kind, most in _MOST_ROWS.items():
        span: slice = getattr(report.risk.layout, kind)
        shown[kind] = ranked[(ranked >= span.start) & (ranked < span.stop)][:most]
    every = np.concatenate(list(shown.values()))
    splits = dict(zip(every, split_of_rows(report.risk, every), strict=True))
    for kind, rows in shown.items():
        if len(table := getattr(report.study.people, kind)):
            span = getattr(report.risk.layout, kind)
            if not len(rows):
                yield Paragraph(f"The study's {kind} have nobody within reach.")
                continue
            yield Heading(f"The most exposed {kind}")
            count = ">Traffic a day" if kind == "routes" else ">People"
            titles = "Name", ">Party", count, ">Individual risk", ">Of limit", ">Expected deaths"
            yield TextTable(
                (*titles, "Main source"),
                [_row(report, row, table, row - span.start, splits[row]) for row in rows],
                _the_rest(len(rows), len(table), _MOST_ROWS[kind]),
            )


def most_exposed_in_brief(report: ReportContext, most: int) -> TextTable:
    """Places, areas and routes in one narrow table."""
    rows = [
        (report.name(row), numbers.risk(report.yearly[row]), _standing(report, row))
        for row in report.most_exposed[:most]
    ]
    note = _the_rest(len(rows), len(report.names), most)
    return TextTable(("Who", ">Risk a year", ">Of the limit"), rows, note)


def _the_rest(shown: int, total: int, most: int) -> str:
    if shown in (most, total):
        return left_out(shown, total, "most exposed")
    return f"Left out, with nobody within reach when an accident can happen: {total - shown:,}."


def _row(
    report: ReportContext, row: int, table: Places | Routes, own: int, split: Split
) -> TableRow:
    count = table.traffic[own].max() if isinstance(table, Routes) else table.people[own]
    kind = f"{table.kind[own]}, {table.surroundings[own].replace('-', ' ')}"
    expected = report.risk.expected[row]
    return [
        Cell(report.name(row), kind),
        str(table.party[own]),
        numbers.plain(count),
        numbers.risk(report.risk.individual[row]),
        _standing(report, row),
        numbers.scientific(expected) if expected else "–",
        _main_source(split),
    ]


def _standing(report: ReportContext, row: int) -> Cell:
    ratio = report.values[row] / report.limits[row]
    if np.isnan(ratio):
        return Cell(numbers.NOT_ASSESSED, "no limit", "open")
    by = {"exercise": "an exercise", "location": "location risk"}.get(report.measures[row], "")
    if is_over(ratio, 1.0):
        return Cell(numbers.of_limit(ratio), f"fails, {by}" if by else "fails", "fail")
    if any(report.names[row] in (gap.sites or [gap.subject]) for gap in report.outcome.gaps):
        return Cell(numbers.NOT_ASSESSED, "in part", "open")
    return Cell(numbers.of_limit(ratio), by)


def _main_source(split: Split) -> Cell | str:
    if not split:
        return ""
    source, causes = next(iter(split.items()))
    share = sum(causes.values()) / sum(sum(each.values()) for each in split.values())
    cause = max(causes, key=causes.__getitem__)
    by = "" if cause == "round" else f", mostly {cause}"
    return Cell(short(source), f"{numbers.percent(share)} of the risk{by}")


def fn_curve(report: ReportContext) -> Iterator[Block]:
    assessment, study = report.assessment, report.study
    if not report.is_occupied.any():
        return
    if not len(fn := assessment.fn):
        yield Paragraph(
            "No accident that kills anyone in the study is as frequent as 10⁻¹² a year."
        )
        return
    lead = (
        "The F-N curve shows how often an accident kills N or more people. One with any death has "
        f"a yearly frequency of {numbers.scientific(fn[0])} ({numbers.one_in(fn[0])}), and the "
        f"expected deaths are {numbers.scientific(assessment.expected_fatalities)} a year."
    )
    if not study.criteria.fn:
        lead += " The chosen criteria set no limit on this curve, so it is not in the verdict."
    elif assessment.transports and any(line.per == "site" for line in study.criteria.fn):
        lead += " The line for a site applies to the curve without the transports."
    yield Paragraph(lead, "lead")
    for_scale = [] if study.criteria.fn else [built_in("netherlands")]
    yield picture_of(fn_figure(assessment, for_scale), "The F-N curve", _on_convention(report))
    deaths = [n for n in _TABULATED if n <= len(fn)]
    yield TextTable(
        ("Deaths", *(f">{n:,} or more" for n in deaths)),
        [("A year", *(numbers.scientific(fn[n - 1]) for n in deaths))],
    )
    if _has_explosions(report):
        yield Paragraph(
            "The curve takes the deaths in an explosion to be independent of one another. "
            "That understates the chance of many deaths, since a building falls as a whole.",
            "caveat",
        )
    if any(each.exercises for each in report.outcome.scenarios):
        yield Paragraph(
            "A round that strikes a place kills all who are there, as one event.", "caveat"
        )


@drawing()
def small_fn_picture(report: ReportContext) -> Picture:
    figure = new_figure(84, 62)
    axes = figure.add_axes((0.16, 0.17, 0.8, 0.8))
    frame_fn(axes, [report.assessment.fn], [report.study.criteria])
    add_curve(
        axes,
        report.assessment.fn,
        "With transports" if report.assessment.transports else "This site",
        zorder=3,
    )
    axes.legend(loc="upper right")
    return picture_of(figure, "The yearly frequency of accidents with N or more deaths")


def _on_convention(report: ReportContext) -> str:
    if not len(expected := report.risk.conventional_fn()[0]):
        return ""
    said = "The conventional curve takes each explosion to kill just its expected number."
    if expected[-1] < 1:
        said += f" That is at most {numbers.scientific(expected[-1])} here, so it is not drawn."
    return said


def what_contributes(report: ReportContext) -> Iterator[Block]:
    if not (whole := report.assessment.expected_fatalities):
        return
    sources, causes = report.risk.by_source(), report.risk.by_cause()
    yield Paragraph("Each source's share of the expected deaths a year.", "lead")
    key = {
        f"{CAUSES[cause].noun.title()} {numbers.percent(part / whole)}": (CAUSES[cause].colour)
        for cause, part in causes.items()
        if part
    }
    bars = [_bar(name, parts, whole) for name, parts in list(sources.items())[:_MOST_SOURCES]]
    yield BarChart(bars, key, note=left_out(len(bars), len(sources), _LARGEST, _IN_JSON))
    ranked = sorted(report.risk.scenarios, key=lambda each: -each.expected_fatalities)
    if _has_explosions(report):
        rows = [_scenario_row(each, whole) for each in ranked[:_MOST_SCENARIOS]]
        titles = "Scenario", ">Events a year", ">Deaths in each", ">Deaths a year", ">Share"
        yield TextTable(
            (*titles, "Main cause"), rows, left_out(len(rows), len(ranked), _LARGEST, _IN_JSON)
        )
    yield from _debris_models(report)


def _bar(source: str, causes: Mapping[Cause, float], whole: float) -> ChartBar:
    ends = list(accumulate((part / whole for part in causes.values()), initial=0.0))
    pieces = [(ends[n], ends[n + 1], CAUSES[cause].colour) for n, cause in enumerate(causes)]
    return ChartBar(
        short(source), pieces, numbers.percent(ends[-1]) if ends[-1] else numbers.BEYOND_REACH
    )


def _scenario_row(found: ScenarioRisk, whole: float) -> TableRow:
    scenario, expected = found.scenario, found.expected_fatalities
    first, *others = scenario.sources
    under = [f"at {short(first)}"] if first not in scenario.name else []
    under += [f"sets off {short(', '.join(others))}"] if others else []
    return [
        Cell(short(scenario.name), "; ".join(under)),
        numbers.scientific(scenario.yearly),
        numbers.scientific(expected / scenario.yearly) if expected else "–",
        numbers.risk(expected) if scenario.yearly else "–",
        numbers.percent(expected / whole) if expected else "–",
        max(found.by_cause, key=found.by_cause.__getitem__) if expected else "",
    ]


def _debris_models(report: ReportContext) -> Iterator[Block]:
    if (found := report.assessment.governing) is None or not found.by_debris_model:
        return
    yield Heading("Which debris model governs")
    higher = max(found.by_debris_model, key=found.by_debris_model.__getitem__)
    is_tied = len(set(found.by_debris_model.values())) == 1
    severer = "the models agree" if is_tied else f'"{higher}" is the most severe model'
    yield Paragraph(
        f"Debris is the least certain part of the result. At {short(found.name)}, where "
        f"{found.cause} from {short(found.source)} gives {numbers.percent(found.share)} of the "
        f"risk, {severer}. This is the whole risk there:",
        "lead",
    )
    options = {
        f'As the study has it ("{report.study.models.debris}")': report.yearly[found.row],
        **{
            f'"{model}" alone': risk
            for model, risk in found.by_debris_model.items()
            if model != report.study.models.debris
        },
    }
    limit = report.limits[found.row]
    is_yearly = report.measures[found.row] != "exercise" and limit > 0
    rows = [
        (label, numbers.risk(risk), numbers.of_limit(risk / limit) if is_yearly else "")
        for label, risk in options.items()
    ]
    measure = "Location" if report.measures[found.row] == "location" else "Individual"
    yield TextTable(("Debris model", f">{measure} risk a year", ">Of limit"), rows)


def _has_explosions(report: ReportContext) -> bool:
    return any(each.exercises is None for each in report.outcome.scenarios)
