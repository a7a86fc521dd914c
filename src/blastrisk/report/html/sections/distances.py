"""Legal distances, stores that are too close, and the quantities for the licence."""

from collections.abc import Iterator

import numpy as np
import shapely

from blastrisk import numbers
from blastrisk.distances.distance_table import DistanceCheck
from blastrisk.hazards.stores.store import Store
from blastrisk.report import style
from blastrisk.report.figures.map_view import Pen
from blastrisk.report.figures.result_layers import add_failures
from blastrisk.report.figures.site_layers import add_site, box_around
from blastrisk.report.html.blocks import Block, Cell, Heading, Items, Table, Text, left_out, tone_of
from blastrisk.report.html.case import Case, map_picture, sentence_case, short
from blastrisk.report.html.sections.verdict import listed

_MOST_PAIRS = {"violated": 30, "not assessed": 10, "waived": 10, "met": 12}
_MOST_STORES = 300


def legal_distances(case: Case) -> Iterator[Block]:
    if (pairs := case.outcome.distances) is None:
        return
    counts = ", ".join(f"{count:,} {status}" for status, count in pairs.counts.items() if count)
    yield Text(
        "Each store is checked against each place, route and other store, from its walls to the "
        f"nearest point. Of these distances: {counts or 'there are none'}.",
        "lead",
    )
    yield Table(
        ("Rules", "Edition", "Taken from"),
        [(Cell(short(r.name), r.title), r.edition, r.source) for r in case.study.rule_sets],
    )
    yield Text(
        "Confirm that each edition is in force, and check the deciding distances against its "
        "own text.",
        "caveat",
    )
    yield from _tightest(pairs)
    if pairs.too_close:
        yield Heading("Stores too close to each other")
        yield Text("The risk treats these as exploding together.", "lead")
        together = [f"{short(one)} and {short(other)}" for one, other in sorted(pairs.too_close)]
        yield from listed(together, "results.gpkg", 30)


def _tightest(pairs: DistanceCheck) -> Iterator[Block]:
    rows = np.concatenate([np.flatnonzero(pairs.status == s)[:n] for s, n in _MOST_PAIRS.items()])
    if not len(rows):
        return
    bases = [". ".join(filter(None, (pairs.governing[row], pairs.reason[row]))) for row in rows]
    notes = list(dict.fromkeys(filter(None, bases)))
    cut = [
        f"{shown:,} of {pairs.counts[status]:,} {status}"
        for status in _MOST_PAIRS
        if (shown := int((pairs.status[rows] == status).sum())) < pairs.counts[status]
    ]
    yield Table(
        ("From store", "To", ">Required", ">Actual", ">Margin", "Result", "Rules"),
        [
            _pair_row(pairs, row, f"note {notes.index(basis) + 1}" if basis else "")
            for row, basis in zip(rows, bases, strict=True)
        ],
        f"Shown: the tightest {', '.join(cut)}; results.gpkg lists more." if cut else "",
    )
    if notes:
        yield Items([sentence_case(note) for note in notes], is_numbered=True, is_small=True)


def _pair_row(pairs: DistanceCheck, row: int, note: str) -> list[Cell | str]:
    required, actual = pairs.required_m[row], pairs.actual_m[row]
    digits = 1 if abs(actual - required) < 2 or required < 20 else 0
    margin = numbers.metres(actual - required, digits).replace("-", "−")
    return [
        Cell(short(pairs.store[row]), pairs.sector[row]),
        Cell(short(pairs.site[row]), pairs.exposure[row]),
        numbers.metres(required, digits),
        numbers.metres(actual, digits),
        margin,
        Cell(sentence_case(pairs.status[row]), tone=tone_of(pairs.status[row])),
        Cell(short(pairs.rules[row]), note),
    ]


def licence(case: Case) -> Iterator[Block]:
    if not (stores := case.study.stores):
        return
    yield Text("The net explosive quantity that the result holds for, in kg.", "lead")
    divisions = sorted({division for store in stores for division, _ in store.stock})
    rows: list[list[Cell | str]] = [
        [
            Cell(short(store.name), _built(store)),
            *(
                numbers.exact(q) if (q := dict(store.stock).get(each)) else "–"
                for each in divisions
            ),
            numbers.exact(store.neq) if len(divisions) > 1 else "",
            numbers.level(store.frequency.at(store.neq)),
            short(", ".join(case.outcome.site.sets_off[store.name])),
        ]
        for store in stores[:_MOST_STORES]
    ]
    titles = *(f">Division {each}" for each in divisions), ">In all", ">Accidents a year"
    yield Table(
        ("Store", *titles, "Explodes with"), rows, left_out(len(rows), len(stores), "first")
    )
    is_joined = any(case.outcome.site.sets_off.values())
    if len(stores) > 2 or case.study.barriers or is_joined:
        yield _close_up(case)


def _built(store: Store) -> str:
    return store.structure.type + (", barricaded" if store.structure.barricades else "")


def _close_up(case: Case) -> Block:
    study, pairs = case.study, case.outcome.distances
    walls = [shapely.LineString(wall.path) for wall in study.barriers]
    around = shapely.box(
        *box_around([*(store.walls() for store in study.stores), *walls], margin=0.15)
    ).buffer(25)
    view = case.new_map([around], 70 if len(study.stores) < 8 else 150)
    add_site(view, study)
    add_failures(view, case.outcome)
    case.add_names(view)
    at = {store.name: store.position for store in study.stores}
    close = sorted(pairs.too_close) if pairs is not None else []
    links = [shapely.LineString([at[one], at[other]]) for one, other in close]
    view.draw(links, Pen(style.FAILING, 1.4, z=10), "Too close to each other")
    return map_picture(view, "The stores, close up")
