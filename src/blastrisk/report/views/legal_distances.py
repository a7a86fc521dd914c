"""Legal distances, a rule set's zones, and stores that are too close."""

from collections.abc import Iterator

import numpy as np

from blastrisk import numbers
from blastrisk.arrays import Index
from blastrisk.distances.distance_table import DistanceCheck
from blastrisk.report.views.blocks import (
    Block,
    Cell,
    Heading,
    Items,
    Paragraph,
    TableRow,
    TextTable,
    first_items,
    short,
    status_cell,
)
from blastrisk.report.views.report_context import ReportContext
from blastrisk.rules.formula import readable
from blastrisk.sentences import sentence_case

_MOST_PAIRS = {"violated": 30, "not assessed": 10, "accepted": 30, "waived": 10, "met": 12}


def legal_distances(report: ReportContext) -> Iterator[Block]:
    if (pairs := report.outcome.distances) is None:
        return
    yield Paragraph(
        "Each store is checked against each place, route and other store, from its walls to the "
        f"nearest point. Of these distances: {_counts(pairs)}.",
        "lead",
    )
    used = [each for own in report.study.rule_sets for each in (own, own.gaps_from) if each]
    yield TextTable(
        ("Rules", "Edition", "Taken from"),
        [(Cell(short(r.name), r.title), r.edition, r.source) for r in dict.fromkeys(used)],
        caption="The rule sets",
    )
    yield Paragraph(
        "Confirm that each edition is in force, and check the deciding distances against its "
        "own text.",
        "caveat",
    )
    yield from _tightest(pairs)
    if zones := report.assessment.legal_zones:
        yield Heading("People in each zone")
        rows = [(short(each.rules), each.zone, numbers.plain(each.people)) for each in zones]
        note = "A place or an area counts whole, in the innermost zone that it touches."
        yield TextTable(("Rules", "Zone", ">People"), rows, note)
    if pairs.too_close:
        yield Heading("Stores too close to each other")
        yield Paragraph(
            "In the risk, a store sets off any other to which it breaks its distance.", "lead"
        )
        together = [f"{short(one)} and {short(other)}" for one, other in sorted(pairs.too_close)]
        yield first_items(together, 30, "results.gpkg")


def distances_in_brief(pairs: DistanceCheck | None) -> TextTable:
    """The same pairs as in the report, in a narrow table."""
    titles = "From, to", ">Required", ">Actual", "Result"
    if pairs is None:
        return TextTable(titles, [], "None are checked. Choose rules in the settings.")
    shown, cut = _shown_pairs(pairs)
    rows: list[TableRow] = []
    for row in shown:
        name = Cell(f"{short(pairs.store[row])} to {short(pairs.site[row])}", pairs.rules[row])
        rows.append((name, *_lengths(pairs, row)[:2], status_cell(pairs.status[row])))
    return TextTable(titles, rows, f"Pairs: {_counts(pairs)}. {cut}")


def _counts(pairs: DistanceCheck) -> str:
    said = ", ".join(f"{count:,} {status}" for status, count in pairs.counts.items() if count)
    return said or "there are none"


def _shown_pairs(pairs: DistanceCheck) -> tuple[Index, str]:
    """The tightest rows of each status, and a note on those left out."""
    rows = np.concatenate([np.flatnonzero(pairs.status == s)[:n] for s, n in _MOST_PAIRS.items()])
    cut = [
        f"{shown:,} of {pairs.counts[status]:,} {status}"
        for status in _MOST_PAIRS
        if (shown := int((pairs.status[rows] == status).sum())) < pairs.counts[status]
    ]
    return rows, f"Shown: the tightest {', '.join(cut)}; results.gpkg lists more." if cut else ""


def _tightest(pairs: DistanceCheck) -> Iterator[Block]:
    rows, cut = _shown_pairs(pairs)
    bases = [_basis(pairs, row) for row in rows]
    notes = list(dict.fromkeys(filter(None, bases)))
    cells = [
        _pair_row(pairs, row, f"note {notes.index(basis) + 1}" if basis else "")
        for row, basis in zip(rows, bases, strict=True)
    ]
    yield TextTable(
        ("From store", "To", ">Required", ">Actual", ">Margin", "Result", "Rules"),
        cells,
        cut,
        "The tightest distances",
    )
    yield Items([sentence_case(note) for note in notes], is_numbered=True, is_small=True)


def _basis(pairs: DistanceCheck, row: int) -> str:
    reason, status = pairs.reason[row], pairs.status[row]
    if status in ("accepted", "waived"):
        reason = f"{sentence_case(status)}: {reason}"
    return ". ".join(filter(None, (readable(pairs.governing[row]), reason)))


def _lengths(pairs: DistanceCheck, row: int) -> list[str]:
    """The required distance, the actual one, and the margin."""
    required, actual = pairs.required_m[row], pairs.actual_m[row]
    digits = 1 if abs(actual - required) < 2 or required < 20 else 0
    return [
        numbers.metres(m, digits).replace("-", "−") for m in (required, actual, actual - required)
    ]


def _pair_row(pairs: DistanceCheck, row: int, note: str) -> TableRow:
    return [
        Cell(short(pairs.store[row]), pairs.sector[row]),
        Cell(short(pairs.site[row]), pairs.exposure[row]),
        *_lengths(pairs, row),
        status_cell(pairs.status[row]),
        Cell(short(pairs.rules[row]), note),
    ]
