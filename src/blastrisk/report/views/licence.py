"""The quantities for a licence: those that the result holds for, and the licence table."""

from collections.abc import Iterator, Sequence

import shapely

from blastrisk import numbers
from blastrisk.assessment.whatif.licence_table import LicenceEntry
from blastrisk.hazards.stores.store import Store
from blastrisk.report import style
from blastrisk.report.figures.canvas import PAGE_WIDTH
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
    left_out,
    short,
)
from blastrisk.report.views.report_context import ReportContext, map_picture
from blastrisk.sentences import listed

_MOST_STORES = 300


def licence_table_blocks(entries: Sequence[LicenceEntry]) -> Iterator[Block]:
    """A row for each store and a column for each division, with what governs each entry."""
    if not entries:
        yield Paragraph("The study has no store, so there is no licence table.")
        return
    yield Paragraph(
        "The most that each store may hold, in kg, if it holds one hazard division. Any store may "
        "take any one of its entries while the others do the same. With each entry are the "
        "site that limits it, and the number of the note that gives the rule.",
        "lead",
    )
    divisions = sorted({each.division for each in entries})
    notes = {text: n for n, text in enumerate(dict.fromkeys(map(_why, entries)), start=1)}
    cells: dict[str, dict[str, Cell]] = {}
    for each in entries:
        amount = each.most if each.provisional is None else each.provisional
        said = (numbers.exact(amount) if amount else "none") + " *" * (each.provisional is not None)
        cells.setdefault(each.store, {})[each.division] = Cell(
            said,
            f"{numbers.shortened(each.site, 16)} [{notes[_why(each)]}]".strip(),
            edits=each.edits if amount else (),
        )
    rows: list[TableRow] = [
        [short(name), *(own.get(d, "–") for d in divisions)] for name, own in cells.items()
    ]
    yield TextTable(("Store", *(f">Division {each}" for each in divisions)), rows)
    yield Items(list(notes), is_numbered=True, is_small=True)
    if open_points := dict.fromkeys(each.held_back_by for each in entries if each.held_back_by):
        said = "* Provisional: the study does not pass with this amount until this is settled. "
        yield Paragraph(said + listed(open_points, "; ") + ".", "caveat")


def _why(entry: LicenceEntry) -> str:
    ends = " More cannot be assessed." * (entry.status == "assessment-ends")
    return f"{entry.rule.removesuffix('.')}.{ends}"


def quantities(report: ReportContext) -> Iterator[Block]:
    if not (stores := report.study.stores):
        return
    yield Paragraph(
        "The quantity that the result holds for, in kg: the net explosive quantity, or for "
        "division 5.1 the material's own mass.",
        "lead",
    )
    divisions = sorted({division for store in stores for division, _ in store.stock})
    rows: list[TableRow] = [
        [
            Cell(short(store.name), _built(store)),
            *(_held(store, each) for each in divisions),
            numbers.exact(store.neq) if len(divisions) > 1 else "",
            numbers.level(store.frequency.at(store.neq)),
            short(", ".join(each.name for each in report.outcome.site.set_off_by(store.name))),
        ]
        for store in stores[:_MOST_STORES]
    ]
    titles = *(f">Division {each}" for each in divisions), ">In all", ">Accidents a year"
    yield TextTable(("Store", *titles, "Sets off"), rows, left_out(len(rows), len(stores), "first"))
    is_joined = any(report.outcome.site.sets_off.values())
    if len(stores) > 2 or report.study.barriers or is_joined:
        yield _close_up(report)
    if (entries := report.assessment.licence_table) is not None:
        yield Heading("Licence table")
        yield from licence_table_blocks(entries)


def _held(store: Store, division: str) -> Cell:
    neq = dict(store.stock).get(division)
    groups = ", ".join(group for of, group in store.compatibility if of == division and group)
    return Cell(numbers.exact(neq) if neq else "–", groups and f"group {groups}")


def _built(store: Store) -> str:
    return store.structure.type + (", barricaded" if store.structure.barricades else "")


def _close_up(report: ReportContext) -> Block:
    study, pairs = report.study, report.outcome.distances
    walls = [shapely.LineString(wall.path) for wall in study.barriers]
    around = shapely.box(
        *box_around([*(store.walls() for store in study.stores), *walls], margin=0.15)
    ).buffer(25)
    west, south, east, north = around.bounds
    height = max(PAGE_WIDTH * (north - south) / (east - west), 70)
    view = report.new_map([around], min(height, 70 if len(study.stores) < 8 else 150))
    add_site(view, study)
    add_failures(view, report.outcome)
    report.add_names(view)
    at = {store.name: store.position for store in study.stores}
    close = sorted(pairs.too_close) if pairs is not None else []
    links = [shapely.LineString([at[one], at[other]]) for one, other in close]
    view.draw(links, Pen(style.FAILING, 1.4, z=10), "Too close to each other")
    return map_picture(view, "The stores, close up")
