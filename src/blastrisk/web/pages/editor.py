"""The panel that lists the study's entries, and shows the form of the one that is picked."""

from collections.abc import Callable
from itertools import islice

from nicegui import ui

from blastrisk.study.text_edits import KeyPath
from blastrisk.web import typed
from blastrisk.web.entries import LISTS, SETTINGS, Entry, adding, entries_of, entry_at, form_for
from blastrisk.web.pages.forms import Form
from blastrisk.web.pages.importing import Importer
from blastrisk.web.pages.widgets import box, button, faults_shown, icon_button, text
from blastrisk.web.sketch import MOST_HANDLES
from blastrisk.web.workbench import Topic, Workbench

_ALWAYS_LISTED = ("stores", "places", "routes")
_TELLING_KEYS = {"neq": "kg", "people": "people", "rounds": "rounds", "volume": "m³", "kind": ""}


class Editor:
    def __init__(
        self,
        bench: Workbench,
        draw: Callable[[KeyPath, str], object],
        highlight: Callable[[KeyPath | None], object],
    ) -> None:
        self.bench, self._draw, self._highlight = bench, draw, highlight
        self.panel = box("panel site stack", "section").props('aria-label="The study"')
        self.selected: KeyPath | None = None
        self._form: Form | None = None
        self._shown: object = None
        self._siblings: list[Entry] = []

    def select(self, path: KeyPath | None) -> None:
        self.selected, self._siblings = path, []
        self._highlight(path)
        self.follow("text")

    def follow(self, topic: Topic) -> None:
        if topic not in ("text", "study"):
            return
        keys, path = self.bench.document.keys, self.selected
        earlier, self._siblings = (
            self._siblings,
            list(entries_of(keys, *map(str, (path or ())[:1]))),
        )
        if earlier and len(earlier) != len(self._siblings) and path and path not in SETTINGS:
            # An undo, or another tab, has added or deleted an entry, and the numbers have shifted.
            was = [each.table for each in earlier if each.path == path]
            self.select(next((each.path for each in self._siblings if each.table in was), None))
            return
        entry = entry_at(keys, path or ())
        if path is not None and path not in SETTINGS and (entry is None or entry.path != path):
            self.select(None)
            return
        showing = (path, entry and entry.is_file) if path is not None else self._rows()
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

    def _faulty(self) -> set[KeyPath | None]:
        return {form_for(self.bench.document.keys, each.path) for each in self.bench.problems}

    def _rows(self) -> object:
        entries = entries_of(self.bench.document.keys)
        return [(each.path, each.name, _summary(each)) for each in entries], self._faulty()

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
        with box("entry line", "button").on("click", lambda: self.select(path), []):
            text(name, "grow cut", "span")
            text(
                "has faults" if is_faulty else summary, "fault" if is_faulty else "note cut", "span"
            )

    def _add(self, section: str) -> None:
        changes = adding(self.bench.document.keys, section, {})
        with faults_shown():
            self.bench.change(changes)
            self.select([*changes][-1])

    def _new_form(self, path: KeyPath, entry: Entry | None) -> Form:
        with box("line form-head"):
            back = icon_button("arrow_back", "Back to the list", lambda: self.select(None))
            text(_title(entry) if entry else SETTINGS[path], "grow", "h2")
            if entry:
                icon_button(
                    "delete",
                    f"Delete this {'entry' if entry.is_file else entry.model.NOUN}",
                    self._delete,
                )
        # The row that had the keyboard is gone, so the form's first button takes it.
        ui.run_javascript(f"requestAnimationFrame(() => getHtmlElement({back.id})?.focus())")
        if entry and entry.is_file:
            text(
                f"These {entry.section} are the rows of a file, which is never changed here, so "
                "they cannot be dragged. To move or change one alone, edit the file.",
                "note",
            )
            button("Match its columns", lambda: self._match(path), "table_chart", "outline")
        return Form(self.bench, path, self._draw)

    async def _match(self, path: KeyPath) -> None:
        await Importer(self.bench, self.select, entry_at(self.bench.document.keys, path)).preview()

    def _delete(self) -> None:
        if (path := self.selected) is not None:
            self.select(None)
            with faults_shown():
                self.bench.change({path: None})


def _title(entry: Entry) -> str:
    return f"{entry.section.title()} from a file" if entry.is_file else entry.model.NOUN.title()


def _summary(entry: Entry) -> str:
    if entry.table.get("ignore") is True:
        return "left out"
    if entry.is_file:
        return "file"
    if entry.section == "stores" and "neq" not in entry.table:
        return "see items"
    key = next((key for key in _TELLING_KEYS if key in entry.table), None)
    if key is None:
        return ""
    value = entry.table[key]
    return value if isinstance(value, str) else f"{typed.text_of(value)} {_TELLING_KEYS[key]}"
