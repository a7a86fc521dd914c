"""What is one click away: limits, a comparison, the study's text, saving and downloads."""

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

from nicegui import ui

from blastrisk.assessment.assessment import Assessment, assess_with
from blastrisk.assessment.comparison import compare
from blastrisk.assessment.whatif.limits import find_limits
from blastrisk.errors import InputError
from blastrisk.report.views.blocks import Heading, Section
from blastrisk.report.views.comparison_view import comparison_sections
from blastrisk.report.views.summaries import limits_summary
from blastrisk.report.write import write_results
from blastrisk.risk.work_plan import WorkPlan
from blastrisk.study import load_study
from blastrisk.web.document import ChangedOnDiskError
from blastrisk.web.live_results import without_slow_parts
from blastrisk.web.pages.widgets import (
    box,
    button,
    choose,
    faults_shown,
    sheet,
    show_blocks,
    text,
)
from blastrisk.web.threads import SupersededError, in_thread
from blastrisk.web.workbench import Workbench

Result = TypeVar("Result")
_MOST_ROWS = 20


async def limits(bench: Workbench) -> None:
    title = "The most that may be stored or fired"
    body, found = await _awaited(bench, title, lambda now: find_limits(now.study, now.work))
    if found is None:
        return
    with body:
        show_blocks(limits_summary(found))


async def comparison(bench: Workbench) -> None:
    def compared(now: Assessment) -> list[Section]:
        before = Assessment(bench.before or now.outcome, now.work)
        return comparison_sections(compare(*map(without_slow_parts, (before, now))), _MOST_ROWS)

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
        for section in found:
            show_blocks([Heading(section.title), *section.blocks])


def as_text(bench: Workbench) -> None:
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


async def save(bench: Workbench) -> None:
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


async def download(bench: Workbench, kind: str) -> None:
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
    bench: Workbench,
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
