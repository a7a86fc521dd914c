"""Risk by party, and the most exposed places, areas and routes."""

from collections.abc import Iterator

import numpy as np

from blastrisk import numbers
from blastrisk.report.html.blocks import Block, Cell, Heading, Table, Text, left_out
from blastrisk.report.html.case import Case, short
from blastrisk.risk.breakdown import Split, split_of_rows
from blastrisk.risk.people import Places, Routes

_WHO = {1: "works with the hazard", 2: "works on the site", 3: "everyone else"}
_MOST_ROWS = {"places": 15, "areas": 8, "routes": 8}


def who_is_at_risk(case: Case) -> Iterator[Block]:
    if not (parties := case.assessment.all_criteria.parties):
        return
    yield Text(
        "Individual risk is the yearly chance of death for the person who spends most time at a "
        "place, taken at its worst point, or for the one who travels a route most often.",
        "lead",
    )
    yield Table(
        ("Party", ">People", ">Highest individual risk", "Where", ">Expected deaths a year"),
        [
            (
                Cell(party.label, _WHO[party.party]),
                numbers.plain(party.people) if party.people else "travellers",
                numbers.risk(party.highest_risk),
                case.name(party.row) if party.highest_risk else "",
                numbers.risk(party.expected_fatalities),
            )
            for party in parties
        ],
    )
    ranked, shown = case.most_exposed, {}
    for kind, most in _MOST_ROWS.items():
        span: slice = getattr(case.risk.layout, kind)
        shown[kind] = ranked[(ranked >= span.start) & (ranked < span.stop)][:most]
    every = np.concatenate(list(shown.values()))
    splits = dict(zip(every, split_of_rows(case.risk, every), strict=True))
    for kind, rows in shown.items():
        if len(table := getattr(case.study.people, kind)):
            span = getattr(case.risk.layout, kind)
            if not len(rows):
                yield Text(f"The study's {kind} have nobody within reach.")
                continue
            yield Heading(f"The most exposed {kind}")
            count = ">Traffic a day" if kind == "routes" else ">People"
            titles = "Name", ">Party", count, ">Individual risk", ">Of limit", ">Expected deaths"
            yield Table(
                (*titles, "Main source"),
                [_row(case, row, table, row - span.start, splits[row]) for row in rows],
                _the_rest(len(rows), len(table), _MOST_ROWS[kind]),
            )


def _the_rest(shown: int, total: int, most: int) -> str:
    if shown in (most, total):
        return left_out(shown, total, "most exposed")
    return f"Left out, with nobody within reach when an accident can happen: {total - shown:,}."


def _row(case: Case, row: int, table: Places | Routes, own: int, split: Split) -> list[Cell | str]:
    count = table.traffic[own].max() if isinstance(table, Routes) else table.people[own]
    kind = f"{table.kind[own]}, {table.surroundings[own].replace('-', ' ')}"
    expected = case.risk.expected[row]
    return [
        Cell(case.name(row), kind),
        str(table.party[own]),
        numbers.plain(count),
        numbers.risk(case.risk.individual[row]),
        _standing(case, row),
        numbers.scientific(expected) if expected else "–",
        _main_source(split),
    ]


def _standing(case: Case, row: int) -> Cell:
    ratio = case.values[row] / case.limits[row]
    if np.isnan(ratio):
        return Cell(numbers.NOT_ASSESSED, "no limit", "open")
    if ratio > 1 + 1e-12:
        return Cell(numbers.of_limit(ratio), "fails", "fail")
    if any(gap.subject == case.names[row] for gap in case.outcome.gaps):
        return Cell(numbers.NOT_ASSESSED, "in part", "open")
    is_yearly = case.values[row] == case.risk.individual[row]
    return Cell(numbers.of_limit(ratio), "" if is_yearly else "an exercise")


def _main_source(split: Split) -> Cell | str:
    if not split:
        return ""
    source, causes = next(iter(split.items()))
    share = sum(causes.values()) / sum(sum(each.values()) for each in split.values())
    cause = max(causes, key=causes.__getitem__)
    by = "" if cause == "round" else f", mostly {cause}"
    return Cell(short(source), f"{numbers.percent(share)} of the risk{by}")
