"""Deciding on the page: what would help, the limits, the licence table, and waivers."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from nicegui import ui

from blastrisk.assessment.assessment import Assessment
from blastrisk.assessment.whatif.licence_table import licence_table
from blastrisk.assessment.whatif.limits import find_limits
from blastrisk.distances.waivers import ANY
from blastrisk.errors import InputError
from blastrisk.findings import Finding
from blastrisk.report.views.blocks import Block, Paragraph
from blastrisk.report.views.licence import licence_table_blocks
from blastrisk.report.views.report_context import ReportContext
from blastrisk.report.views.summaries import limits_summary
from blastrisk.report.views.what_would_help import what_would_help
from blastrisk.sentences import listed, say
from blastrisk.study.edits import Edit
from blastrisk.study.listed_rows import StudyLists, appending
from blastrisk.study.study import Study
from blastrisk.study.text_edits import KeyPath
from blastrisk.study.typed_edits import items_of, typed_edits
from blastrisk.web.pages.dialogs import Waiting
from blastrisk.web.pages.widgets import (
    FIELD,
    box,
    button,
    faults_shown,
    is_open,
    sheet,
    show_blocks,
    text,
)
from blastrisk.web.threads import in_thread
from blastrisk.web.wording import without_toml
from blastrisk.web.workbench import Workbench


class Advice(NamedTuple):
    blocks: list[Block]
    all_label: str = ""
    all_edits: Sequence[Edit] = ()
    """The changes that are meant to be made together."""


async def remedies(bench: Workbench) -> None:
    def found(now: Assessment) -> Advice:
        if now.remedies is None:
            return Advice([Paragraph("The study does not fail, so no change is needed.")])
        edits = [edit for change in now.remedies.combined for edit in change.edits]
        blocks = list(what_would_help(ReportContext(now), with_keys=False))
        return Advice(blocks, "Apply the recommendation", edits)

    await _advise(bench, "What would help", found)


async def limits(bench: Workbench) -> None:
    def found(now: Assessment) -> Advice:
        most = find_limits(now.study, now.work)
        edits = [edit for each in most.together for edit in each.edits if len(most.together) > 1]
        return Advice(list(limits_summary(most)), "Apply all together", edits)

    await _advise(bench, "The most that may be stored or fired", found)


async def licence(bench: Workbench) -> None:
    def found(now: Assessment) -> Advice:
        said = "Apply gives the store that division alone, and leaves out its inventory."
        entries = licence_table(now.study, now.work)
        return Advice([*licence_table_blocks(entries), *[Paragraph(said, "note")] * bool(entries)])

    await _advise(bench, "Licence table", found)


async def _advise(bench: Workbench, title: str, find: Callable[[Assessment], Advice]) -> None:
    async def apply(edits: Sequence[Edit]) -> None:
        with faults_shown():
            study, lists = (await bench.assessed()).study, bench.lists
            changes = await in_thread(lambda: typed_edits(study, lists, edits))
            replaced = await in_thread(lambda: [*_replaced_stock(study, lists, edits)])
            if bench.revision == waiting.revision:
                bench.change(changes)
                said = " ".join(["Applied.", *replaced, "Undo takes it back."])
                ui.notify(said, timeout=15_000 if replaced else 2500, multi_line=bool(replaced))
                waiting.dialog.close()
            elif waiting.dialog.value:
                raise InputError("The study has changed since this was found", "Open it again")

    if is_open(title):
        return
    waiting = Waiting(bench, title, "wide advice")
    if (advice := await waiting.result(find)) is None:
        return
    with waiting.body:
        show_blocks(advice.blocks, apply)
    if advice.all_edits:
        with waiting.actions:
            button(advice.all_label, lambda: apply(advice.all_edits), look="outline")


def _replaced_stock(study: Study, lists: StudyLists, edits: Sequence[Edit]) -> Iterator[str]:
    """Says of each store that is given a division what it holds now, and in place of what."""
    names = {target.name for target, _ in edits if target.key == "division"}
    after = {each.name: each for each in study.edited(edits).stores} if names else {}
    for store in (each for each in study.stores if each.name in names & after.keys()):
        now, before = (
            listed([say("{neq:kg} of division {of}", neq=neq, of=of) for of, neq in each.stock])
            for each in (after[store.name], store)
        )
        yield f"{store.name} now holds {now}, in place of {before or 'nothing'}."
        if items := [row.name for row in items_of(lists, store.name) if not row.get("ignore")]:
            yield f"Left out of its inventory: {listed(items)}."


def accept_risk(bench: Workbench, finding: Finding, select: Callable[[KeyPath], object]) -> None:
    """Starts a waiver of one broken distance, at the store's present stock, and opens its form."""
    stores = bench.assessment.value.study.stores if bench.assessment else ()
    held = next((math.ceil(each.neq) for each in stores if each.name == finding.source), None)
    waiver = {"store": finding.source, "site": finding.subject, "accept_risk": True}
    waiver |= {"rules": dict(finding.values)["rules"], "up_to": held}
    # Once it is added, a second click finds the verdict out of date.
    if held and bench.is_fresh(bench.summary):
        with faults_shown():
            bench.change(changes := appending(bench.document.keys, "waivers", waiver))
            select([*changes][-1])


def waive(bench: Workbench, finding: Finding) -> None:
    """Asks for the reason, and adds a waiver for just what the finding names."""
    values = dict(finding.values)
    named = values.get("sites")
    sites = list(named) if isinstance(named, tuple) else [finding.subject]

    def add() -> None:
        if not (why := (reason.value or "").strip()):
            reason.props('error error-message="A waiver needs a reason."')
            return
        if not dialog.value:
            return
        own = {"store": finding.source, "rules": values.get("rules")}
        waivers = (
            {"finding": finding.code} | {k: v for k, v in (own | {"site": site}).items() if v}
            for site in sites
        )
        chosen = [{"finding": finding.code, "site": ANY}] if every.value else waivers
        with faults_shown():
            tables = (each | {"reason": why} for each in chosen)
            bench.change(appending(bench.document.keys, "waivers", *tables))
            dialog.close()

    if is_open(title := "Waive this finding"):
        return
    with sheet(title) as dialog:
        text(without_toml(finding.text))
        covers = f"It holds for {listed(sites)}. " if any(sites) else ""
        text(f"{covers}The report prints the reason on its first page.", "note")
        reason = ui.input("Reason").props(f"{FIELD} autofocus").on("keydown.enter", add, [])
        every = ui.checkbox("Waive every finding of this kind, also those that arise later")
        with box("actions line"):
            button("Cancel", dialog.close)
            button("Waive it", add, look="unelevated")
    dialog.props("no-backdrop-dismiss")
