"""The panel of results. Those of an earlier version of the study are greyed, and say so."""

from collections.abc import Callable, Sequence
from typing import Any

from nicegui import ui

from blastrisk.distances.waivers import WAIVABLE
from blastrisk.errors import Problem
from blastrisk.findings import Finding
from blastrisk.numbers import counted
from blastrisk.report import style
from blastrisk.study.sections.source_sections import SOURCE_SECTIONS
from blastrisk.study.text_edits import KeyPath
from blastrisk.web.entries import SETTINGS, entries_of, entry_at, form_for, is_row
from blastrisk.web.identities import Bookmark
from blastrisk.web.live_results import MOST_REMARKS, LiveSummary, Remark, Spot
from blastrisk.web.pages import decisions, dialogs
from blastrisk.web.pages.widgets import box, button, fold, grid, show_blocks, text
from blastrisk.web.wording import in_brief, in_words, label_of
from blastrisk.web.workbench import Dated, Topic, Workbench

_ICONS = {"pass": "check_circle", "fail": "cancel", "incomplete": "help"}
_MOST_PROBLEMS, _MOST_REASONS = 12, 6
_QUESTIONS = {
    "What would help": (decisions.remedies, "healing"),
    "Find the limits": (decisions.limits, "speed"),
    "Licence table": (decisions.licence, "table_view"),
    "Before and after": (dialogs.comparison, "compare"),
}
# It waits for a fold that holds the field to open.
_TO_THE_FAULT = """setTimeout(() => {
    document.querySelector(".site .q-field--error")?.scrollIntoView({ block: "center" });
}, 300)"""
_FIRST_STEPS = (
    "To work with maps and GIS files, give the coordinate system. Otherwise positions are metres.",
    "Choose Store, Cloud, Range or Transport above the map, and click where it is.",
    "Add the neighbours one by one, or upload a spreadsheet or map layer.",
)


class Results:
    def __init__(
        self,
        bench: Workbench,
        select: Callable[[KeyPath | None], object],
        visit: Callable[[Spot], object],
    ) -> None:
        self.bench, self._select, self._visit = bench, select, visit
        self._listed: object = None
        with box("panel results stack", "section").props("aria-label=Results") as self.panel:
            self._problems = box("stack")
            self._status = text("", "note status").props("role=status")
            with box("stack") as self._findings:
                with box("questions"):
                    self._buttons = {
                        label: button(label, lambda ask=ask: ask(bench), icon, "outline dense")
                        for label, (ask, icon) in _QUESTIONS.items()
                    }
                self._verdict = box("stack").props("aria-live=polite")
                with box(""):
                    self._warnings = fold("Warnings")
                    self._curve = fold("Societal risk (F-N)", is_open=True)
                    self._distances = fold("Legal distances", is_open=True)
                    self._people = fold("Individual risk")

    def follow(self, topic: Topic) -> None:
        bench = self.bench
        if topic == "study":
            self._list_problems()
        if topic == "verdict" and bench.summary:
            self._show_summary(bench.summary.value)
        if topic == "warnings" and bench.warnings:
            self._show_warnings(bench.warnings.value)
        self._findings.set_visibility(bench.summary is not None)
        self._grey(bench.summary, self._verdict, self._curve, self._distances, self._people)
        self._grey(bench.warnings, self._warnings)
        for each in self._buttons.values():
            each.set_enabled(not bench.problems)
        state, said = self._state()
        self._status.set_text(said)
        self.panel.props["data-state"] = state

    def _state(self) -> tuple[str, str]:
        bench = self.bench
        if bench.is_fresh(bench.warnings):
            return "fresh", "The results are up to date."
        if bench.problems and bench.checked == bench.revision:
            is_stale = bench.summary and not bench.is_fresh(bench.summary)
            return "faulty", "Out of date: these results are from before the faults above." * bool(
                is_stale
            )
        if bench.is_fresh(bench.summary):
            return "working", "The verdict is up to date. Drawing the map…"
        return "working", "Out of date. Assessing the change…" if bench.summary else "Assessing…"

    def _grey(self, result: Dated[Any] | None, *parts: ui.element) -> None:
        for part in parts:
            part.classes(**{"remove" if self.bench.is_fresh(result) else "add": "stale"})

    def _list_problems(self) -> None:
        keys, problems = self.bench.document.keys, self.bench.problems
        is_empty = bool(keys) and not any(entries_of(keys, *SOURCE_SECTIONS))
        rows = [self._row(each) for each in problems if each.path or not is_empty]
        if (rows, is_empty) == self._listed:
            return
        self._listed = rows, is_empty
        self._problems.set_visibility(bool(rows) or is_empty)
        with self._problems.clear():
            if is_empty:
                text("The study has no hazard yet", tag="h2")
                with box("steps stack", "ol"):
                    for step in _FIRST_STEPS:
                        text(step, tag="li")
                button("Set the coordinate system", lambda: self._select(()), "public", "outline")
            if rows:
                with box("stack problems"):
                    text(f"{counted(len(rows), 'thing')} to put right", tag="h2")
                    for path, title, said in rows[:_MOST_PROBLEMS]:
                        with box("entry", "button").on("click", lambda p=path: self._open(p), []):
                            text(title, tag="b")
                            text(said)

    def _row(self, problem: Problem) -> tuple[Bookmark | None, str, str]:
        keys = self.bench.document.keys
        if (form := form_for(keys, problem.path)) is None:
            return None, problem.place, in_words(problem)
        entry = entry_at(keys, form)
        names = [str(form[-1]) if is_row(form) else entry.name if entry else SETTINGS[form]]
        names += map(label_of, problem.path[len(form) :][:1])
        return self.bench.document.bookmark(form), ", ".join(names), in_brief(problem)

    def _open(self, form: Bookmark | None) -> None:
        if form is None:
            dialogs.as_text(self.bench)
        else:
            ui.run_javascript(_TO_THE_FAULT)
            self._select(self.bench.document.locate(form))

    def _list_remarks(self, remarks: Sequence[Remark], most: int, classes: str = "") -> None:
        """Each leads to its place on the map, if it has one."""
        for said, finding, spot in remarks[:most]:
            with box(f"remark {classes}"):
                words = text(said, "leads" if spot else "", "button" if spot else "div")
                if spot:
                    words.on("click", lambda spot=spot: self._visit(spot), [])
                    words.props('title="Show it on the map"')
                if finding.severity == "incomplete" and finding.code in WAIVABLE:
                    waive = text("Waive", "apply", "button")
                    waive.on("click", lambda f=finding: decisions.waive(self.bench, f), [])
                if finding.code == "distance-broken":
                    accept = text("Accept", "apply", "button")
                    accept.props('title="Accept this broken distance, if the risk is low enough"')
                    accept.on("click", lambda f=finding: self._accept(f), [])
        if len(remarks) > most:
            text(f"And {len(remarks) - most:,} more, in the report.", "note")

    def _accept(self, finding: Finding) -> None:
        decisions.accept_risk(self.bench, finding, self._select)

    def _show_summary(self, summary: LiveSummary) -> None:
        self._buttons["Find the limits"].set_visibility(summary.has_limits)
        self._buttons["Licence table"].set_visibility(summary.distances is not None)
        with self._verdict.clear():
            with box("verdict stack").style(f"--colour: {style.VERDICTS[summary.verdict]}"):
                with box("line"):
                    ui.icon(_ICONS[summary.verdict])
                    text(summary.verdict, "word")
                self._list_remarks(summary.reasons, _MOST_REASONS)
                text(f"Scope: {summary.scope}.", "note")
            text(summary.expected, "expected")
        for folded, table in ((self._distances, summary.distances), (self._people, summary.people)):
            folded.set_visibility(table is not None)
            with folded.clear():
                if table:
                    grid(table)
        with self._curve.clear():
            show_blocks([summary.fn])

    def _show_warnings(self, warnings: tuple[Remark, ...]) -> None:
        self._warnings.set_text(f"Warnings ({len(warnings):,})")
        self._warnings.set_visibility(bool(warnings))
        with self._warnings.clear():
            self._list_remarks(warnings, MOST_REMARKS, "note")
