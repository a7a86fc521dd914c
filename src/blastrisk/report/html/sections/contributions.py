"""Expected deaths by source, scenario and cause, and the debris model that governs."""

from collections.abc import Iterator, Mapping
from itertools import accumulate

from blastrisk import numbers
from blastrisk.hazards.causes import CAUSES, Cause
from blastrisk.report.html.blocks import Bar, Bars, Block, Cell, Heading, Table, Text, left_out
from blastrisk.report.html.case import Case, short
from blastrisk.risk.engine import ScenarioRisk

_MOST_SOURCES = 12
_MOST_SCENARIOS = 15
_LARGEST = "largest"
_IN_JSON = "results.json has the rest"


def what_contributes(case: Case) -> Iterator[Block]:
    if not (whole := case.assessment.expected_fatalities):
        return
    sources, causes = case.risk.by_source(), case.risk.by_cause()
    yield Text("Each source's share of the expected deaths a year.", "lead")
    key = {
        f"{CAUSES[cause].noun.title()} {numbers.percent(part / whole)}": (CAUSES[cause].colour)
        for cause, part in causes.items()
        if part
    }
    bars = [_bar(name, parts, whole) for name, parts in list(sources.items())[:_MOST_SOURCES]]
    yield Bars(bars, key, note=left_out(len(bars), len(sources), _LARGEST, _IN_JSON))
    ranked = sorted(case.risk.scenarios, key=lambda each: -each.expected_fatalities)
    if any(each.exercises is None for each in case.outcome.scenarios):
        rows = [_scenario_row(each, whole) for each in ranked[:_MOST_SCENARIOS]]
        titles = "Scenario", ">Events a year", ">Deaths in each", ">Deaths a year", ">Share"
        yield Table(
            (*titles, "Main cause"), rows, left_out(len(rows), len(ranked), _LARGEST, _IN_JSON)
        )
    yield from _debris_models(case)


def _bar(source: str, causes: Mapping[Cause, float], whole: float) -> Bar:
    ends = list(accumulate((part / whole for part in causes.values()), initial=0.0))
    pieces = [(ends[n], ends[n + 1], CAUSES[cause].colour) for n, cause in enumerate(causes)]
    return Bar(
        short(source), pieces, numbers.percent(ends[-1]) if ends[-1] else numbers.BEYOND_REACH
    )


def _scenario_row(found: ScenarioRisk, whole: float) -> list[Cell | str]:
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


def _debris_models(case: Case) -> Iterator[Block]:
    if (found := case.assessment.governing) is None or not found.by_debris_model:
        return
    yield Heading("Which debris model governs")
    higher = max(found.by_debris_model, key=found.by_debris_model.__getitem__)
    is_tied = len(set(found.by_debris_model.values())) == 1
    severer = "its two models agree" if is_tied else f'"{higher}" is the more severe model'
    yield Text(
        f"Debris is the least certain part of the result. At {short(found.name)}, where "
        f"{found.cause} from {short(found.source)} gives {numbers.percent(found.share)} of the "
        f"risk, {severer}. This is the whole risk there:",
        "lead",
    )
    options = {
        f'As the study has it ("{case.study.models.debris}")': case.risk.individual[found.row],
        **{f'"{model}" alone': risk for model, risk in found.by_debris_model.items()},
    }
    limit = case.limits[found.row]
    is_yearly = case.values[found.row] == case.risk.individual[found.row] and limit > 0
    rows = [
        (label, numbers.risk(risk), numbers.of_limit(risk / limit) if is_yearly else "")
        for label, risk in options.items()
    ]
    yield Table(("Debris model", ">Individual risk a year", ">Of limit"), rows)
