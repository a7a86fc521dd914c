"""What is one click away: a comparison, the study's text, saving and downloads."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

from nicegui import ui

from blastrisk.assessment.assessment import Assessment, assess_with
from blastrisk.assessment.comparison import compare
from blastrisk.errors import InputError
from blastrisk.findings import Finding
from blastrisk.report.views.blocks import Heading, Section
from blastrisk.report.views.comparison_view import comparison_sections
from blastrisk.report.write import write_results
from blastrisk.risk.work_plan import WorkPlan
from blastrisk.study import load_study
from blastrisk.study.definition import LARGEST_STUDY
from blastrisk.web.document import ChangedOnDiskError
from blastrisk.web.live_results import without_slow_parts
from blastrisk.web.pages.widgets import (
    box,
    button,
    choose,
    faults_shown,
    is_open,
    sheet,
    show_blocks,
    text,
    typed_in,
)
from blastrisk.web.threads import SupersededError, in_thread
from blastrisk.web.wording import without_toml
from blastrisk.web.workbench import Workbench

Result = TypeVar("Result")
_MOST_ROWS = 20


class Waiting:
    """A dialog for work on the present study. Closing it drops the work."""

    def __init__(self, bench: Workbench, title: str, classes: str = "wide") -> None:
        self.bench = bench
        with sheet(title, classes) as self.dialog:
            with box("stack") as self.body, box("line"):
                ui.spinner(size="sm")
                text("Working…")
            with box("actions line wrap"):
                self.actions = box("line wrap")
                button("Close", self.dialog.close, look="unelevated autofocus data-autofocus")
        # The second click of a double-click lands beside the dialog.
        self.dialog.props("no-backdrop-dismiss")

    async def result(self, compute: Callable[[Assessment], Result]) -> Result | None:
        """None if it failed, which the dialog then says, or if the dialog was closed."""

        def still_wanted(*_: object) -> None:
            if self.dialog.is_deleted:
                raise SupersededError

        result, fault = None, ""
        try:
            assessed = await self.bench.assessed()
            self.revision = self.bench.revision
            now = Assessment(assessed.outcome, WorkPlan(progress=still_wanted))
            result = await in_thread(lambda: compute(now))
        except SupersededError:
            pass
        except InputError as error:
            fault = without_toml(str(error))
        if self.dialog.is_deleted:
            return None
        with self.body.clear():
            if fault:
                text(fault, "fault")
        return result


async def comparison(bench: Workbench) -> None:
    def compared(now: Assessment) -> list[Section]:
        before = Assessment(bench.before or now.outcome, now.work)
        return comparison_sections(compare(*map(without_slow_parts, (before, now))), _MOST_ROWS)

    async def start_here() -> None:
        question = "Later changes are then compared with the study as it is now."
        if await choose("Discard the present A?", question, "Discard it"):
            bench.before = bench.assessment.value.outcome if bench.assessment else None
            waiting.dialog.close()

    if is_open(title := "Before (A) and after (B)"):
        return
    waiting = Waiting(bench, title)
    if (found := await waiting.result(compared)) is None:
        return
    with waiting.actions:
        button("Make this the new A", start_here)
    with waiting.body:
        text(
            "A is the study as it was first assessed here, or last marked; B is the study now.",
            "note",
        )
        for section in found:
            show_blocks([Heading(section.title), *section.blocks])


def as_text(bench: Workbench) -> None:
    document, opened_with = bench.document, bench.document.text

    def typed() -> None:
        is_changed = source.value != opened_with
        document.keep_draft(source.value if is_changed else None)

    def close() -> None:
        document.keep_draft(None)
        dialog.close()

    async def cancel() -> None:
        question = "What you have typed here has not been applied."
        is_same = await typed_in(source) == opened_with
        if is_same or await choose("Discard it?", question, "Discard it"):
            close()

    async def apply(then_save: bool = False) -> None:
        if len((written := await typed_in(source)).encode()) > LARGEST_STUDY:
            said = f"A study has at most {LARGEST_STUDY:,} bytes. Keep long lists in files."
            ui.notify(said, type="negative")
            return
        question = "It has been changed in another tab since this text was opened."
        if document.text not in (opened_with, written) and not await choose(
            "The study has changed", question, "Replace it with this text"
        ):
            return
        document.rewrite(written)
        bench.follow()
        if then_save:
            await save(bench)
        close()

    if is_open(title := "Study as text"):
        return
    with sheet(title, "wide") as dialog:
        if fault := document.syntax_fault:
            text(fault.cause, "fault")
        source = ui.textarea(value=opened_with, on_change=typed).classes("source")
        source.props('outlined autofocus spellcheck=false aria-label="The text of the study"')
        for modifier in ("ctrl", "meta"):
            source.on(f"keydown.{modifier}.s.prevent", lambda: apply(then_save=True), [])
        with box("actions line"):
            button("Cancel", cancel)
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
    document, is_saved = bench.document, bench.document.is_saved

    def written(now: Assessment) -> tuple[str, bytes]:
        if is_saved:
            # Read from its file, the study is among the inputs that results name, as in `run`.
            study = load_study(document.path, cache=bench.cache)
        else:
            record = now.study.provenance
            findings = (Finding.of("study-not-saved", document.path.name), *record.findings)
            study = replace(now.study, provenance=replace(record, findings=findings))
        with TemporaryDirectory(prefix="blastrisk-results-") as folder:
            (path,) = write_results(assess_with(study, now.work), Path(folder), [kind])
            return path.name, path.read_bytes()

    waiting = Waiting(bench, "Download", "")
    if (found := await waiting.result(written)) is not None:
        name, bench.downloads[found[0]] = found
        with waiting.body:
            ui.download.from_url(f"/downloads/{name}", name)
            text(f"{name} is in your browser's downloads.")
            if not is_saved:
                text("It includes changes that are not saved yet.")
