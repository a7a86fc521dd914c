"""Legal distances, stores that are too close, and the quantities for the licence."""

from collections.abc import Iterator

import numpy as np
import shapely

from blastrisk import numbers
from blastrisk.arrays import Index
from blastrisk.distances.distance_table import DistanceCheck
from blastrisk.hazards.stores.store import Store
from blastrisk.report import style
from blastrisk.report.figures.map_view import Pen
from blastrisk.report.figures.result_layers import add_failures
from blastrisk.report.figures.site_layers import add_site, box_around
from blastrisk.report.views.blocks import (
    Block,
    Cell,
    Heading,
    Items,
    Paragraph,
    TableRow,
    TextTable,
    first_items,
    left_out,
    sentence_case,
    short,
    status_cell,
)
from blastrisk.report.views.report_context import ReportContext, map_picture

_MOST_PAIRS = {"violated": 30, "not assessed": 10, "waived": 10, "met": 12}
_MOST_STORES = 300


def legal_distances(report: ReportContext) -> Iterator[Block]:
    if (pairs := report.outcome.distances) is None:
        return
    yield Paragraph(
        "Each store is checked against each place, route and other store, from its walls to the "
        f"nearest point. Of these distances: {_counts(pairs)}.",
        "lead",
    )
    yield TextTable(
        ("Rules", "Edition", "Taken from"),
        [(Cell(short(r.name), r.title), r.edition, r.source) for r in report.study.rule_sets],
    )
    yield Paragraph(
        "Confirm that each edition is in force, and check the deciding distances against its "
        "own text.",
        "caveat",
    )
    yield from _tightest(pairs)
    if pairs.too_close:
        yield Heading("Stores too close to each other")
        yield Paragraph("The risk treats these as exploding together.", "lead")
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
    bases = [". ".join(filter(None, (pairs.governing[row], pairs.reason[row]))) for row in rows]
    notes = list(dict.fromkeys(filter(None, bases)))
    cells = [
        _pair_row(pairs, row, f"note {notes.index(basis) + 1}" if basis else "")
        for row, basis in zip(rows, bases, strict=True)
    ]
    yield TextTable(
        ("From store", "To", ">Required", ">Actual", ">Margin", "Result", "Rules"), cells, cut
    )
    yield Items([sentence_case(note) for note in notes], is_numbered=True, is_small=True)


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


def licence(report: ReportContext) -> Iterator[Block]:
    if not (stores := report.study.stores):
        return
    yield Paragraph("The net explosive quantity that the result holds for, in kg.", "lead")
    divisions = sorted({division for store in stores for division, _ in store.stock})
    rows: list[TableRow] = [
        [
            Cell(short(store.name), _built(store)),
            *(
                numbers.exact(q) if (q := dict(store.stock).get(each)) else "–"
                for each in divisions
            ),
            numbers.exact(store.neq) if len(divisions) > 1 else "",
            numbers.level(store.frequency.at(store.neq)),
            short(", ".join(report.outcome.site.sets_off[store.name])),
        ]
        for store in stores[:_MOST_STORES]
    ]
    titles = *(f">Division {each}" for each in divisions), ">In all", ">Accidents a year"
    yield TextTable(
        ("Store", *titles, "Explodes with"), rows, left_out(len(rows), len(stores), "first")
    )
    is_joined = any(report.outcome.site.sets_off.values())
    if len(stores) > 2 or report.study.barriers or is_joined:
        yield _close_up(report)


def _built(store: Store) -> str:
    return store.structure.type + (", barricaded" if store.structure.barricades else "")


def _close_up(report: ReportContext) -> Block:
    study, pairs = report.study, report.outcome.distances
    walls = [shapely.LineString(wall.path) for wall in study.barriers]
    around = shapely.box(
        *box_around([*(store.walls() for store in study.stores), *walls], margin=0.15)
    ).buffer(25)
    view = report.new_map([around], 70 if len(study.stores) < 8 else 150)
    add_site(view, study)
    add_failures(view, report.outcome)
    report.add_names(view)
    at = {store.name: store.position for store in study.stores}
    close = sorted(pairs.too_close) if pairs is not None else []
    links = [shapely.LineString([at[one], at[other]]) for one, other in close]
    view.draw(links, Pen(style.FAILING, 1.4, z=10), "Too close to each other")
    return map_picture(view, "The stores, close up")
