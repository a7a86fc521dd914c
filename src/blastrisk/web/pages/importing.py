"""Uploading a spreadsheet, a map layer or an image, and matching a file's columns to keys."""

import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

from nicegui import events, ui
from pyproj import CRS

from blastrisk.errors import InputError
from blastrisk.numbers import counted
from blastrisk.report.views.blocks import TextTable
from blastrisk.study.files import read_background
from blastrisk.study.files.cells import as_text
from blastrisk.study.geo.coordinates import LOCAL
from blastrisk.study.keys.base import ListFileKeys
from blastrisk.study.tables.sheet import OTHERS, column_kinds
from blastrisk.study.text_edits import KeyPath
from blastrisk.web import typed
from blastrisk.web.entries import LISTS, Entry, adding, entries_of, situations_of
from blastrisk.web.guard import MOST_UPLOAD_BYTES
from blastrisk.web.pages.forms import USUAL_KEYS
from blastrisk.web.pages.widgets import (
    FIELD,
    box,
    button,
    choose,
    faults_shown,
    fold,
    grid,
    sheet,
    text,
)
from blastrisk.web.tables import Opened, opened
from blastrisk.web.threads import in_thread
from blastrisk.web.uploads import Upload
from blastrisk.web.workbench import Workbench

_BACKGROUND = "background"
_HOLDS = {section: section.title() for section in LISTS if section != "templates"}
_HOLDS[_BACKGROUND] = "A background image"
_PREVIEW_ROWS, _PREVIEW_COLUMNS, _MOST_RULES = 5, 30, 40


class Importer:
    """A dialog. Nothing reaches the study or its folder until the user confirms."""

    def __init__(
        self,
        bench: Workbench,
        select: Callable[[KeyPath | None], object],
        entry: Entry | None = None,
    ) -> None:
        self.bench, self._select, self.entry = bench, select, entry
        self.section = entry.section if entry else "places"
        self.draft: dict[str, Any] = dict(entry.table) if entry else {}
        self.upload: Upload | None = None
        self._layers: list[str] = []
        self._previews = 0
        self._file_crs: CRS | None = None
        with sheet("Match the columns" if entry else "Upload a file", "wide") as self.dialog:
            if entry is None:
                self._chooser()
            self.body = box("stack")
            with box("actions line"):
                button("Cancel", self.dialog.close)
                label = "Apply" if entry else "Add to the study"
                self.confirm = button(label, self._confirm, look="unelevated")
        self.confirm.disable()
        self.dialog.props("no-backdrop-dismiss")

    def _chooser(self) -> None:
        async def holds(event: events.ValueChangeEventArguments[Any]) -> None:
            self.section = event.value
            self.draft = {k: v for k, v in self.draft.items() if k not in ("columns", "by")}
            await self.preview()

        limit = f"{MOST_UPLOAD_BYTES // 10**6} MB"
        ui.select(_HOLDS, value=self.section, label="What it holds", on_change=holds).props(FIELD)
        self.uploader = ui.upload(
            label="Drop a file here, or press + to choose one",
            multiple=True,
            auto_upload=True,
            max_total_size=MOST_UPLOAD_BYTES,
            on_multi_upload=self._received,
            on_rejected=lambda: self._fault(
                f"The limit is {limit}. Copy a larger file in by hand."
            ),
        ).props("flat bordered no-thumbnails color=grey-2 text-color=primary")
        text(
            f"CSV, Excel, GeoPackage, GeoJSON, KML, OpenStreetMap and more, up to {limit}. Choose "
            "a Shapefile's parts, or an image and its world file, together.",
            "note",
        )

    async def _received(self, event: events.MultiUploadEventArguments) -> None:
        upload = Upload()
        self.uploader.reset()
        try:
            for file in event.files:
                await file.save(upload.path_for(file.name))
            self.draft, self._layers, self.upload = {"file": upload.name}, [], upload
        except InputError as error:
            self._fault(str(error))
        else:
            await self.preview()

    async def preview(self) -> None:
        if "file" not in self.draft:
            return
        self._previews += 1
        number, found, fault = self._previews, None, ""
        self.confirm.disable()
        try:
            found = await in_thread(self._read)
        except InputError as error:
            fault = self._explained(error)
        if number != self._previews or self.dialog.is_deleted:
            return
        self.confirm.set_enabled(not fault)
        self._file_crs = found.table.crs if found else None
        with self.body.clear():
            text(str(self.draft["file"]), tag="h3")
            if fault:
                text(fault, "fault").props("role=alert")
            if found:
                self._matching(found)
            if self.section != _BACKGROUND:
                self._reading(is_open=bool(fault))

    def _read(self) -> Opened | None:
        bench = self.bench
        folder = self.upload.folder if self.upload else bench.document.folder
        if self.section == _BACKGROUND:
            read_background(folder / self.draft["file"])
            return None
        situations = situations_of(bench.document.keys)
        return opened(
            self.section, self.draft, folder, bench.scenery.plane, situations, bench.cache
        )

    def _explained(self, error: InputError) -> str:
        if listed := re.match(r"The file has \d+ (\w+)s: (.*)", error.problems[0].cause):
            self._layers = re.findall(r'"(.*?)"(?:, |$)', listed[2])
            return f"The file has more than one {listed[1]}. Choose one below."
        return str(error)

    def _fault(self, said: str) -> None:
        self.confirm.disable()
        with self.body.clear():
            text(said, "fault").props("role=alert")

    async def _set(self, key: str, value: Any) -> None:
        self.draft = {k: v for k, v in (self.draft | {key: value}).items() if v}
        await self.preview()

    def _reading(self, is_open: bool) -> None:
        with fold("How the file is read", is_open or bool(self._layers)), box("pairs"):
            for key in ("layer", "crs", "encoding", "separator", "decimal"):
                label, value = typed.label_of(key), typed.text_of(self.draft.get(key))
                field: ui.element
                if key == "layer" and self._layers:
                    field = ui.select(self._layers, label=label, value=value or None)
                    field.on_value_change(lambda event: self._set("layer", event.value))
                else:
                    field = ui.input(label, value=value)
                    field.on("change", lambda event, key=key: self._set(key, event.args))
                field.props(FIELD).props["hint"] = ListFileKeys.model_fields[key].description

    def _matching(self, found: Opened) -> None:
        table, model = found.table, LISTS[self.section]
        headers = [column.header for column in table.columns]
        with box("scrolling"):
            grid(_sample(found), "prose")
        keys = list(column_kinds(model, situations_of(self.bench.document.keys)))
        if table.geometry is not None:
            keys = [k for k in keys if k not in ("x", "y", "path", "polygon", "footprint")]
        first = {*USUAL_KEYS, *model.REQUIRED, *found.columns}
        text("The column for each value. What the file lacks, you give next.", tag="h3")
        self._matches([key for key in keys if key in first], found, headers)
        with fold("More values"):
            self._matches([key for key in keys if key not in first], found, headers)
        by = ui.select(headers, label="Give values by the column", clearable=True).props(FIELD)
        by.props["hint"] = "Such as a building's type: each type then gets its own head count."
        by.set_value(next((each for each in self.draft.get("by", ()) if each in headers), None))
        by.on_value_change(lambda event: self._give_by(found, event.previous_value, event.value))

    def _matches(self, keys: list[str], found: Opened, headers: list[str]) -> None:
        async def match(key: str, header: str | None) -> None:
            await self._set("columns", {**self.draft.get("columns", {}), key: header or ""})

        with box("pairs"):
            for key in keys:
                header = found.columns[key].header if key in found.columns else None
                field = ui.select(headers, label=typed.label_of(key), value=header, clearable=True)
                field.props(FIELD).on_value_change(lambda event, key=key: match(key, event.value))

    def _give_by(self, found: Opened, earlier: str | None, header: str | None) -> None:
        rules = {
            column: rule for column, rule in self.draft.get("by", {}).items() if column != earlier
        }
        for column in (each for each in found.table.columns if each.header == header):
            counts = Counter(column.texts().tolist())
            values = [value for value, _ in counts.most_common(_MOST_RULES) if value]
            values += [OTHERS] * (len(values) < len(counts))
            rules.setdefault(header, {value: {} for value in values})
        self.draft["by"] = rules or None

    async def _confirm(self) -> None:
        bench = self.bench
        with faults_shown():
            if self.upload and not await self._keep(self.upload, bench.document.folder):
                return
            draft, rules = {k: v for k, v in self.draft.items() if k != "by"}, self.draft.get("by")
            changes: dict[KeyPath, Any]
            if self.entry is None and (listed := self._listed(draft)):
                ui.notify(f"{draft['file']} was in the study already, and keeps its settings.")
                bench.follow(files_changed=True)
                self._select(listed.path)
                self.dialog.close()
                return
            if self.section == _BACKGROUND:
                path: KeyPath = ("map",)
                changes = {("map", _BACKGROUND): draft["file"]}
            elif self.entry:
                path = self.entry.path
                changes = {(*path, key): draft.get(key) for key in ListFileKeys.kinds()}
            else:
                changes = adding(bench.document.keys, self.section, draft)
                path = [*changes][-1]
            if self.section != _BACKGROUND:
                changes[(*path, "by")] = rules
            bench.document.change(changes | self._adopted_crs())
            bench.follow(files_changed=True)
            self._select(path)
            self.dialog.close()

    def _listed(self, draft: dict[str, Any]) -> Entry | None:
        """The entry that reads this file already: a second one would count its rows twice."""
        entries = entries_of(self.bench.document.keys, self.section)
        same = (
            e for e in entries if all(e.table.get(k) == draft.get(k) for k in ("file", "layer"))
        )
        return next(same, None)

    def _adopted_crs(self) -> dict[KeyPath, Any]:
        """A local study that holds nothing yet takes the system of its first map layer."""
        keys = self.bench.document.keys
        if self._file_crs is None or keys.get("crs") != LOCAL or any(entries_of(keys)):
            return {}
        code = ":".join(self._file_crs.to_authority(min_confidence=90) or ())
        if code:
            ui.notify(f"The study now has the layer's coordinate system, {code}.")
        return {("crs",): code or LOCAL}

    async def _keep(self, upload: Upload, folder: Path) -> bool:
        answer: str | None = "Keep both"
        if clashes := upload.clashes(folder):
            question = (
                f"The study's folder already has {', '.join(clashes)}, with other content. "
                "Replacing it cannot be undone."
            )
            answer = await choose("The name is taken", question, "Keep both", "Replace it")
        if answer:
            overwrite = answer == "Replace it"
            self.draft["file"] = await in_thread(lambda: upload.keep(folder, overwrite=overwrite))
        return bool(answer)


def _sample(found: Opened) -> TextTable:
    table, keys = found.table, {id(column): key for key, column in found.columns.items()}
    columns = table.columns[:_PREVIEW_COLUMNS]
    header = [c.header + (f" → {keys[id(c)]}" if id(c) in keys else "") for c in columns]
    cells = [[as_text(cell)[:40] for cell in c.cells[:_PREVIEW_ROWS].tolist()] for c in columns]
    notes = [counted(table.rows, "row") + " near the site" * table.clipped + "."]
    if table.geometry is not None:
        notes.append(
            f"Positions come from the layer{f', in {table.crs.name}' if table.crs else ''}."
        )
    notes += [notice.text for notice in table.findings[:3]]
    return TextTable(header, list(zip(*cells, strict=True)), note=" ".join(notes))
