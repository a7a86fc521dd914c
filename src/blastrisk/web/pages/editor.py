"""The panel that lists the study's entries, and shows the form of the one that is picked."""

from collections.abc import Callable
from contextlib import suppress
from itertools import islice
from math import prod
from typing import Any

from nicegui import ui

from blastrisk.errors import InputError
from blastrisk.sentences import say
from blastrisk.study.corrected_from import moving, outdated_in
from blastrisk.study.listed_rows import LISTS
from blastrisk.study.tables.corrections import WAS
from blastrisk.study.text_edits import KeyPath
from blastrisk.study.typed_edits import removing
from blastrisk.web import typed
from blastrisk.web.choices import MOST_PRESETS
from blastrisk.web.entries import (
    SETTINGS,
    ListEntry,
    adding,
    entries_of,
    entry_at,
    form_for,
    is_row,
)
from blastrisk.web.file_preview import conflict_in_words
from blastrisk.web.identities import Bookmark
from blastrisk.web.pages.description import describe
from blastrisk.web.pages.fields import offer
from blastrisk.web.pages.forms import Form
from blastrisk.web.pages.importing import Importer
from blastrisk.web.pages.inventory import Inventory
from blastrisk.web.pages.widgets import FIELD, box, button, choose, faults_shown, icon_button, text
from blastrisk.web.sketch import MOST_HANDLES
from blastrisk.web.workbench import Topic, Workbench

_ALWAYS_LISTED = ("stores", "places", "routes")
_TELLING_KEYS = {
    "neq": "kg",
    "mass": "kg",
    "people": "people",
    "rounds": "rounds",
    "site": "",
    "volume": "m³",
    "kind": "",
}


class Editor:
    def __init__(
        self,
        bench: Workbench,
        draw: Callable[[KeyPath, str], object],
        highlight: Callable[[KeyPath | None], object],
    ) -> None:
        self.bench, self._draw, self._highlight = bench, draw, highlight
        self.panel = box("panel site stack", "section").props('aria-label="The study"')
        self._selected: Bookmark | None = None
        self._form: Form | None = None
        self._shown: object = None

    def select(self, path: KeyPath | None) -> None:
        self._selected = None if path is None else self.bench.document.bookmark(path)
        self._highlight(path)
        self.follow("text")

    def follow(self, topic: Topic) -> None:
        if topic not in ("text", "study"):
            return
        keys, path = self.bench.document.keys, self._path()
        if path is None and self._selected is not None:
            self.select(None)
            return
        entry = entry_at(keys, path or ())
        # A form tells what its file gives, so it is built again when that is read otherwise.
        read_as = entry and [entry.table.get(key) for key in ("file", "layer", "columns")]
        showing = (self._selected, read_as) if path is not None else self._rows()
        if showing != self._shown:
            self._shown, self._form = showing, None
            with self.panel.clear():
                if path is None:
                    self._list()
                else:
                    self._form = self._new_form(path, entry)
        if self._form:
            self._form.fields.update()
            # Until the next check, the last one's faults stay in sight.
            self._form.mark([p for p in self.bench.problems if form_for(keys, p.path) == path])

    def _path(self) -> KeyPath | None:
        return None if self._selected is None else self.bench.document.locate(self._selected)

    def _faulty(self) -> set[KeyPath | None]:
        forms = {form_for(self.bench.document.keys, each.path) for each in self.bench.problems}
        return {form[:-2] if form and is_row(form) else form for form in forms}

    def _rows(self) -> object:
        entries = entries_of(self.bench.document.keys)
        bookmark = self.bench.document.bookmark
        return [(bookmark(e.path), e.name, _summary(e)) for e in entries], self._faulty()

    def _list(self) -> None:
        keys, faulty = self.bench.document.keys, self._faulty()
        listed = [section for section in LISTS if section in keys or section in _ALWAYS_LISTED]
        with box("stack entries"):
            for section in listed:
                with box("line heading"):
                    text(section, "grow", "h3")
                    icon_button("add", f"Add to {section}", lambda s=section: self._add(s)).props(
                        "size=sm"
                    )
                entries = list(entries_of(keys, section))
                for entry in islice(entries, MOST_HANDLES):
                    self._row(entry.path, entry.name, _summary(entry), entry.path in faulty)
                if (rest := len(entries) - MOST_HANDLES) > 0:
                    text(f"And {rest:,} more, under Study as text.", "note")
            with (
                button("Add another kind", lambda: None, "add", "flat dense align=left"),
                ui.menu(),
            ):
                for section in (each for each in LISTS if each not in listed):
                    ui.menu_item(LISTS[section].NOUN.title(), lambda s=section: self._add(s))
            with box("line heading"):
                text("Settings", tag="h3")
            for path, title in SETTINGS.items():
                self._row(path, title, "", path in faulty)

    def _row(self, path: KeyPath, name: str, summary: str, is_faulty: bool) -> None:
        document = self.bench.document
        mark = document.bookmark(path)
        with box("entry line", "button").on(
            "click", lambda: self.select(document.locate(mark)), []
        ):
            text(name, "grow cut", "span")
            text(
                "has faults" if is_faulty else summary, "fault" if is_faulty else "note cut", "span"
            )

    def _add(self, section: str) -> None:
        changes = adding(self.bench.document.keys, section, {})
        with faults_shown():
            self.bench.change(changes)
            self.select([*changes][-1])

    def _new_form(self, path: KeyPath, entry: ListEntry | None) -> Form:
        with box("line form-head"):
            back = icon_button("arrow_back", "Back to the list", lambda: self.select(None))
            text(_title(path, entry), "grow", "h2")
        # The row that had the keyboard is gone, so the form's first button takes it.
        ui.run_javascript(f"requestAnimationFrame(() => getHtmlElement({back.id})?.focus())")
        if entry and is_row(path):
            self._about_row(path, entry)
        elif entry and entry.is_file:
            text("The file is never changed here: the study keeps your corrections.", "note")
            with box("line wrap"):
                button("Match its columns", self._match, "table_chart", "outline dense")
                button("Newer version", self._replace, "upload_file", "outline dense")
        if entry and entry.section == "stores" and (is_row(path) or not entry.is_file):
            store = self.bench.document.bookmark(path)
            button("Inventory", lambda: Inventory(self.bench, store), "table_rows", "outline dense")
        if path == ("report",):
            button("Describe the site", lambda: describe(self.bench), "edit", "outline dense")
        notice = box("stack") if is_row(path) else self.panel
        form = Form(self.bench, path, self._draw, self.select)
        if entry and is_row(path):
            with notice:
                form.fields.changing(self._outdated, self._offer_to_keep)
        if entry:
            what = "entry" if entry.is_file else entry.model.NOUN
            label = "Remove the correction" if is_row(path) else f"Delete this {what}"
            bin_ = button(label, self._delete, "delete", "flat color=negative")
            form.fields.follow(bin_, self._is_typed, bin_.set_visibility)
        return form

    def _outdated(self) -> list[str]:
        row = self.bench.lists.row_at(path) if (path := self._path()) else None
        return [conflict_in_words(row.label, each) for each in outdated_in(row)] if row else []

    def _offer_to_keep(self, conflicts: list[str]) -> None:
        def keep() -> None:
            if (path := self._path()) and (row := self.bench.lists.row_at(path)):
                with faults_shown():
                    same = {row.at(key): value for key, value in row.table.items()}
                    same.pop(row.at(WAS), None)
                    self.bench.change(same, settles=True)

        for each in conflicts:
            text(each, "fault")
        if conflicts:
            button("Keep the correction", keep, "check", "outline dense")

    def _is_typed(self) -> bool:
        """A row of a file is not, until it is corrected."""
        return (path := self._path()) is not None and self.bench.document.get(path) is not None

    def _about_row(self, path: KeyPath, entry: ListEntry) -> None:
        row = self.bench.lists.row_at(path)
        if row is None:
            text(f"{entry.name} has no such row now.", "fault")
            self._offer_other_rows(entry)
        elif row.is_unique:
            said = "What you type here corrects the values in grey, and the file stays as it is."
            text(f"A row of {entry.name}. {said}", "note")
        else:
            text(
                f"{entry.name} has no name for this row alone, so a correction could not find it "
                "in a newer file. Match the name to a column that tells the rows apart.",
                "fault",
            )
            button("Match its columns", self._match, "table_chart", "outline dense")
        file, locate = self.bench.document.bookmark(entry.path), self.bench.document.locate
        button("Settings of the file", lambda: self.select(locate(file)), "tune", "outline dense")

    def _offer_other_rows(self, entry: ListEntry) -> None:
        def move(name: object) -> None:
            path = self._path()
            if path and self._is_typed() and (name := str(name or "").strip()):
                with faults_shown():
                    changes = moving(self.bench.lists, path, name)
                    self.bench.change(changes)
                    self.select(next(iter(changes)))

        field = ui.input("Give the correction to another row").props(FIELD)
        field.on("change", lambda event: move(event.args))
        rows = islice(self.bench.lists.rows_of_file(entry.path), MOST_PRESETS)
        offer(field, [row.path[-1] for row in rows if row.is_unique and not row.table], move)

    async def _match(self) -> None:
        await Importer(self.bench, self.select, self._path(), uploads=False).preview()

    def _replace(self) -> None:
        Importer(self.bench, self.select, self._path())

    async def _delete(self) -> None:
        bench, selected = self.bench, self._selected

        def changes() -> dict[KeyPath, Any]:
            path = bench.document.locate(selected) if selected else None
            return removing(bench.lists, path) if path else {}

        question = "Its items and waivers are then left out, and its uncertain inputs removed."
        with faults_shown():
            is_plain = len(changes()) < 2 or is_row(self._path() or ())
            if is_plain or await choose("Other parts name it", question, "Delete it"):
                bench.change(changes())


def _title(path: KeyPath, entry: ListEntry | None) -> str:
    if entry is None or is_row(path):
        return SETTINGS.get(path) or str(path[-1])
    return f"{entry.section.title()} from a file" if entry.is_file else entry.model.NOUN.title()


def _summary(entry: ListEntry) -> str:
    if entry.table.get("ignore") is True:
        return "left out"
    if entry.is_file:
        return "file"
    key = next((key for key in _TELLING_KEYS if key in entry.table), None)
    if key is None:
        return ""
    value = entry.table[key]
    said = value if isinstance(value, str) else f"{typed.text_of(value)} {_TELLING_KEYS[key]}"
    if key == "neq" and "count" in entry.table:
        with suppress(InputError):
            kinds = entry.model.kinds()
            return say(
                "{total:kg}", total=prod(kinds[k].parse(entry.table[k]) for k in ("count", key))
            )
        return f"{said} each"
    return said
