"""The main page: the study's entries, its map and its results, side by side."""

from collections.abc import Callable
from typing import get_args

from nicegui import ui

from blastrisk.report.write import FILE_NAMES
from blastrisk.study.listed_rows import LISTS
from blastrisk.study.text_edits import KeyPath
from blastrisk.web.pages import dialogs
from blastrisk.web.pages.editor import Editor
from blastrisk.web.pages.importing import Importer
from blastrisk.web.pages.results import Results
from blastrisk.web.pages.site_map import FIRST_DRAWN, SiteMap
from blastrisk.web.pages.widgets import (
    box,
    button,
    choose,
    faults_shown,
    icon_button,
    text,
    top_bar,
)
from blastrisk.web.recovery import LeftCopy
from blastrisk.web.workbench import Topic, Workbench

_DOWNLOADS = {
    "html": "Report (HTML)",
    "docx": "Report (Word)",
    "xlsx": "Workbook (Excel)",
    "gpkg": "Map layers (GeoPackage)",
    "tif": "Risk raster (GeoTIFF)",
    "json": "Results (JSON)",
    "geojson": "Map layers (GeoJSON)",
    "kml": "Map layers (KML)",
}
_SECONDS_BETWEEN_LOOKS = 1.0


class SitePage:
    def __init__(self, bench: Workbench) -> None:
        self.bench = bench
        self._top_bar()
        with box("banner offline-only").props("role=alert"):
            text(
                "The workbench has stopped, or cannot be reached. Start it again and open the "
                "address that it prints: it offers the changes that were not saved."
            )
        self._banners = box("online-only")
        self._said: object = None
        with box("bench"):
            # First, so that the keyboard comes to the verdict before the long lists.
            self.results = Results(
                bench, lambda path: self.editor.select(path), lambda spot: self.map.visit(spot)
            )
            self.editor = Editor(bench, self._draw, lambda path: self.map.highlight(path))
            with box("map-column") as self._map_column:
                self._tools()
                self.map = SiteMap(bench, self.editor.select)
        for topic in get_args(Topic):
            self.follow(topic)
        bench.listeners.append(self.follow)
        ui.context.client.on_delete(lambda: bench.listeners.remove(self.follow))
        ui.timer(_SECONDS_BETWEEN_LOOKS, self._look_at_disk)

    def follow(self, topic: Topic) -> None:
        bench, document = self.bench, self.bench.document
        with self._map_column:
            for part in (self.editor, self.map, self.results):
                part.follow(topic)
        is_fresh = bench.is_fresh(bench.drawn)
        self._map_column.classes(**{"remove" if is_fresh else "add": "outdated"})
        if topic == "text":
            self._name.set_text(str(document.get(("name",)) or document.folder.name))
            self._undo.set_enabled(document.can_undo)
            self._redo.set_enabled(document.can_redo)
            self._show_state_on_disk()

    def _show_state_on_disk(self) -> None:
        document = self.bench.document
        self._saved.set_text("Saved" if document.is_saved else "Not saved")
        self._saved.props["data-unsaved"] = str(document.has_unsaved_work).lower()
        left, fault = next(iter(document.recovery.left), None), document.recovery.fault
        if (said := (document.has_changed_on_disk(), left, fault)) == self._said:
            return
        self._said = said
        with self._banners.clear():
            if said[0]:
                with box("banner line wrap").props("role=alert"):
                    text(
                        f"{document.path.name} has been changed on disk by something else.", "grow"
                    )
                    button("Load it", self._reload, look="flat dense")
            if left:
                with box("banner line wrap recovered").props("role=alert"):
                    when = f"{left.written:%Y-%m-%d} at {left.written:%H:%M}"
                    text(f"Changes from {when} were not saved, but a copy was kept.", "grow")
                    button("Restore them", lambda: self._restore(left), look="unelevated dense")
                    button("Discard them", lambda: self._discard(left), look="flat dense")
            if fault:
                text(f"No recovery copy can be kept: {fault}. Save often.", "banner")

    def _top_bar(self) -> None:
        bench, light = self.bench, "flat color=white padding=6px"
        with top_bar():
            self._name = text("", "grow cut", "h1")
            self._undo = icon_button("undo", "Undo", lambda: self._step(bench.document.undo))
            self._redo = icon_button("redo", "Redo", lambda: self._step(bench.document.redo))
            self._undo.props("color=white data-action=undo")
            self._redo.props("color=white data-action=redo")
            button("Study as text", lambda: dialogs.as_text(bench), "code", light)
            button("Calculator", lambda: None, "calculate", f"{light} href=/calculator")
            with button("Download", lambda: None, "download", light), ui.menu():
                for kind in sorted(FILE_NAMES, key=lambda kind: kind not in ("html", "docx")):
                    title = _DOWNLOADS.get(kind, FILE_NAMES[kind])
                    ui.menu_item(title, lambda kind=kind: dialogs.download(bench, kind))
            self._saved = text("", "note saved online-only").props("role=status")
            text("Not connected", "note offline-only")
            look = "unelevated color=white text-color=primary data-action=save"
            button("Save", lambda: dialogs.save(bench), look=look)

    def _tools(self) -> None:
        with box("tools line wrap").props('role=toolbar aria-label="Add on the map"'):
            text("Add", "note")
            for section, key in FIRST_DRAWN.items():
                button(LISTS[section].NOUN.title(), lambda s=section, k=key: self._draw((s,), k))
            box("grow")
            button("Upload", lambda: Importer(self.bench, self.editor.select), "upload_file")

    def _draw(self, path: KeyPath, key: str) -> None:
        self.map.draw(path, key)

    def _step(self, step: Callable[[], None]) -> None:
        with faults_shown():
            step()
        self.bench.follow()

    async def _reload(self) -> None:
        question = "Your changes here are not saved. Undo brings them back, until this is closed."
        document = self.bench.document
        if not document.is_edited or await choose("Load the other version?", question, "Load it"):
            self._step(document.reload)

    async def _restore(self, copy: LeftCopy) -> None:
        question = "They replace the changes that you have made since. Undo brings those back."
        document = self.bench.document
        if not document.is_edited or await choose("Restore the changes?", question, "Restore"):
            self._step(lambda: document.restore(copy))

    async def _discard(self, copy: LeftCopy) -> None:
        if await choose("Discard the changes?", "This cannot be undone.", "Discard"):
            self._step(lambda: self.bench.document.recovery.discard(copy))

    def _look_at_disk(self) -> None:
        self.bench.document.keep_copy()
        self._show_state_on_disk()
        self.bench.follow_files()
