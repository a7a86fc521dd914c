"""What is one click away: limits, a comparison, the study's text, saving and downloads."""

from collections.abc import Callable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

from nicegui import ui

from blastrisk import numbers
from blastrisk.assessment.assessment import Assessment, assess_with
from blastrisk.assessment.comparison import compare
from blastrisk.assessment.whatif.limits import Limit, find_limits
from blastrisk.errors import InputError
from blastrisk.report.comparison import pictures, tables
from blastrisk.report.figures.canvas import drawing
from blastrisk.report.html.blocks import Cell, Picture, Table
from blastrisk.report.write import write_results
from blastrisk.risk.work_plan import WorkPlan
from blastrisk.sentences import typeset
from blastrisk.study import load_study
from blastrisk.web.bench import Bench
from blastrisk.web.document import ChangedOnDiskError
from blastrisk.web.findings import Grid, lightened
from blastrisk.web.pages.widgets import box, button, choose, faults_shown, grid, plot, sheet, text
from blastrisk.web.threads import SupersededError, in_thread

Result = TypeVar("Result")
_MOST_ROWS = 20


async def limits(bench: Bench) -> None:
    title = "The most that may be stored or fired"
    body, found = await _awaited(bench, title, lambda now: find_limits(now.study, now.work))
    if found is None:
        return
    with body:
        text(f"As it is, the verdict is {found.verdict} ({found.scope}).")
        if len(found.alone) > 1:
            text("All together, at the same time", tag="h3")
            grid(_limits(found.together), "prose")
            text("Each alone, with the others as they are", tag="h3")
        grid(_limits(found.alone), "prose")


async def comparison(bench: Bench) -> None:
    def compared(now: Assessment) -> tuple[list[Table], str, list[Picture]]:
        found = compare(
            lightened(Assessment(bench.before or now.outcome, now.work)), lightened(now)
        )
        listed = (tables.inputs_table, tables.shifts_table, tables.distances_table)
        shown = [tables.results_table(found), *(table(found, _MOST_ROWS) for table in listed)]
        with drawing():
            drawn = [*pictures.maps(found), pictures.fn_picture(found)]
        return shown, " ".join([tables.shifts_in_words(found), *found.notes]), drawn

    def start_here() -> None:
        bench.before = bench.assessment.value.outcome if bench.assessment else None
        ui.notify("Later changes will be compared with the study as it is now.")

    body, found = await _awaited(
        bench, "Before (A) and after (B)", compared, ("Make this the new A", start_here)
    )
    if found is None:
        return
    with body:
        text(
            "A is the study as it was first assessed here, or last marked; B is the study now.",
            "note",
        )
        text(found[1])
        for table in found[0]:
            grid(_as_grid(table), "prose")
        for picture in found[2]:
            plot(picture.svg, picture.description)


def as_text(bench: Bench) -> None:
    opened_with = bench.document.text

    async def apply(then_save: bool = False) -> None:
        question = "It has been changed in another tab since this text was opened."
        if bench.document.text != opened_with and not await choose(
            "The study has changed", question, "Replace it with this text"
        ):
            return
        bench.document.rewrite(source.value or "")
        bench.follow()
        if then_save:
            await save(bench)
        dialog.close()

    with sheet("Study as text", "wide") as dialog:
        if fault := bench.document.syntax_fault:
            text(fault.cause, "fault")
        source = ui.textarea(value=bench.document.text).classes("source")
        source.props('outlined autofocus spellcheck=false aria-label="The text of the study"')
        for modifier in ("ctrl", "meta"):
            source.on(f"keydown.{modifier}.s.prevent", lambda: apply(then_save=True), [])
        with box("actions line"):
            button("Cancel", dialog.close)
            button("Apply", lambda: apply(), look="unelevated")
    dialog.props("no-backdrop-dismiss no-esc-dismiss")


async def save(bench: Bench) -> None:
    document = bench.document
    with faults_shown():
        try:
            document.save()
        except ChangedOnDiskError:
            answer = await choose(
                f"{document.path.name} has changed on disk",
                "Something else has written it since it was read here. If you load that version, "
                "Undo brings yours back. If you overwrite it, it is lost.",
                "Load that version",
                "Overwrite it",
            )
            if answer == "Overwrite it":
                document.save(overwrite=True)
            elif answer:
                document.reload()
    bench.follow()


async def download(bench: Bench, kind: str) -> None:
    document = bench.document
    is_on_disk = document.is_saved and not document.has_changed_on_disk()

    def written(now: Assessment) -> tuple[str, bytes]:
        if is_on_disk:
            # Read from its file, the study is among the inputs that results name, as in `run`.
            now = assess_with(load_study(document.path, cache=bench.cache), now.work)
        with TemporaryDirectory(prefix="blastrisk-results-") as folder:
            (path,) = write_results(now, Path(folder), [kind])
            return path.name, path.read_bytes()

    body, found = await _awaited(bench, "Download", written, classes="")
    if found is not None:
        name, bench.downloads[found[0]] = found
        ui.download.from_url(f"/downloads/{name}", name)
        with body:
            text(f"{name} is in your browser's downloads.")
            if not is_on_disk:
                text("It includes changes that are not saved yet.")


async def _awaited(
    bench: Bench,
    title: str,
    compute: Callable[[Assessment], Result],
    action: tuple[str, Callable[[], object]] | None = None,
    classes: str = "wide",
) -> tuple[ui.element, Result | None]:
    """A dialog's empty body and the result. Closing the dialog drops the work."""
    with sheet(title, classes) as dialog:
        with box("stack") as body, box("line"):
            ui.spinner(size="sm")
            text("Working…")
        with box("actions line"):
            if action:
                button(*action).on_click(dialog.close)
            button("Close", dialog.close, look="unelevated")

    def still_wanted(*_: object) -> None:
        if dialog.is_deleted:
            raise SupersededError

    result, fault = None, ""
    try:
        now = Assessment((await bench.assessed()).outcome, WorkPlan(progress=still_wanted))
        result = await in_thread(lambda: compute(now))
    except SupersededError:
        pass
    except InputError as error:
        fault = str(error)
    if dialog.is_deleted:
        return body, None
    with body.clear():
        if fault:
            text(fault, "fault")
    return body, result


def _limits(limits: Sequence[Limit]) -> Grid:
    rows = [
        (each.name, _amount(each, each.licence.present), _most(each), _why(each)) for each in limits
    ]
    return Grid(("Source", "Now", "At most", "Governed by"), rows)


def _amount(limit: Limit, amount: float) -> str:
    return f"{numbers.exact(amount)}\xa0{limit.licence.amount.parameter.unit}"


def _most(limit: Limit) -> str:
    amount = limit.provisional if limit.is_provisional else limit.most
    said = "no limit" if amount is None else _amount(limit, amount) if amount else "none"
    return said + " (provisional: the study would still not pass)" * limit.is_provisional


def _why(limit: Limit) -> str:
    return " ".join([f"{limit.governed_by.rstrip('.')}.", *map(typeset, limit.remarks)])


def _as_grid(table: Table) -> Grid:
    def said(row: Sequence[Cell | str]) -> list[str]:
        return [
            cell if isinstance(cell, str) else cell.text + f" ({cell.under})" * bool(cell.under)
            for cell in (row[index] for index, *_ in table.columns)
        ]

    note = f"Only {_MOST_ROWS} are listed; `blastrisk compare` has them all." if table.note else ""
    return Grid([title for _, title, _ in table.columns], [*map(said, table.rows)], note=note)
