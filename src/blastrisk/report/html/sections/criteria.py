"""The site against every set of criteria, and beside the risks of everyday life."""

import math
from collections.abc import Iterator

from blastrisk import numbers
from blastrisk.assessment.all_criteria import AllCriteria, SetResult
from blastrisk.report import style
from blastrisk.report.html.blocks import Bar, Bars, Block, Cell, Heading, Table, Text, tone_of
from blastrisk.report.html.case import Case, sentence_case, short
from blastrisk.report.html.sections.verdict import value_of, where

_STRICTER_FOR_STORES = "norway-defence"
_MOST_DECADES = 7


def other_criteria(case: Case) -> Iterator[Block]:
    every = case.assessment.all_criteria
    if not every.parties:
        return
    yield Text("The same risk, judged by each set. Only the first gives the verdict.", "lead")
    titles = "Criteria", "Result", "Nearest its limit", ">Value", ">Allowed", ">Of limit"
    yield Table(
        titles,
        [_set_row(case, each) for each in every.sets],
        "ALARP: the risk passes only if it is as low as reasonably practicable.",
    )
    if case.study.stores:
        yield from _stricter_for_stores(every)
    measures = [
        (
            Cell(
                "Perceived risk", f"each accident's deaths raised to the power {every.aversion:g}"
            ),
            numbers.risk(every.perceived_risk),
            "a year",
        )
    ]
    if every.far is not None:
        far = Cell("Fatal accident rate (FAR)", "of the first and second party")
        measures.append((far, numbers.risk(every.far), "deaths per 10⁸ hours"))
    yield Table(("Other measures", ">Value", "Unit"), measures)
    yield Heading("Beside everyday risks")
    yield _ladder(every)


def _set_row(case: Case, found: SetResult) -> list[Cell | str]:
    name = Cell(found.criteria.title, short(found.name) + (", chosen" if found.is_chosen else ""))
    unjudged = [c.label.split(", ")[-1] for c in found.checks if c.status == "not assessed"]
    lacking = f"no limit for the {' or '.join(unjudged)}".replace(" party or", " or")
    result = Cell(sentence_case(found.outcome), lacking * bool(unjudged), tone_of(found.outcome))
    check = found.deciding
    if check is None or not check.limit:
        check = max((c for c in found.checks if c.limit), key=lambda c: c.ratio, default=None)
    if check is None or not check.limit:
        return [name, result, "", "", "", ""]
    return [
        name,
        result,
        Cell(check.label, where(case, check)),
        value_of(check),
        numbers.level(check.limit),
        numbers.of_limit(check.ratio) if check.value else "–",
    ]


def _stricter_for_stores(every: AllCriteria) -> Iterator[Block]:
    others = (each for each in every.sets if not each.is_chosen)
    stricter = next((each for each in others if each.name == _STRICTER_FOR_STORES), None)
    for check in stricter.checks if stricter else ():
        if check.limit and check.label.endswith("third party"):
            yield Text(
                "For ammunition storage, Norway's armed forces hold third parties to a stricter "
                f"{numbers.level(check.limit)} a year. This site's highest is "
                f"{numbers.risk(check.value)}, which "
                f"{'would fail' if check.status == 'fail' else 'would meet'} it.",
                "caveat",
            )


def _ladder(every: AllCriteria) -> Bars:
    here = [(f"{p.label} here, the most exposed", p.highest_risk) for p in every.parties]
    risks = sorted([*every.everyday, *here], key=lambda each: -each[1])
    powers = [math.log10(risk) for _, risk in risks if risk]
    high = math.ceil(max(powers) + 0.01)
    low = max(math.floor(min(powers) - 0.3), high - _MOST_DECADES)

    def along(power: float) -> float:
        return max((power - low) / (high - low), 0.005)

    bars = [
        Bar(
            label,
            [(0, along(math.log10(risk)), style.SERIES[0] if is_here else style.AREA)]
            if risk
            else [],
            numbers.one_in(risk) if risk else numbers.BEYOND_REACH,
            is_here,
        )
        for label, risk in risks
        for is_here in [(label, risk) in here]
    ]
    ticks = [(along(power), numbers.level(10.0**power)) for power in range(low, high + 1)]
    note = f"The yearly chance of death; each step is tenfold. Source: {every.everyday_source}."
    return Bars(bars, ticks=ticks, note=note)
