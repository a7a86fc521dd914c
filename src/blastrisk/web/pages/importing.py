"""Uploading a spreadsheet, a map layer or an image, and matching a file's columns to keys."""

import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from nicegui import events, ui
from pyproj import CRS

from blastrisk.errors import InputError
from blastrisk.study.corrected_from import missing_was
from blastrisk.study.files import read_background
from blastrisk.study.geo.coordinates import LOCAL, parse_crs
from blastrisk.study.keys.base import ListFileKeys
from blastrisk.study.listed_rows import CORRECT, LISTS
from blastrisk.study.sections.source_sections import SOURCE_SECTIONS
from blastrisk.study.tables.corrections import WAS
from blastrisk.study.tables.sheet import OTHERS, Sheet
from blastrisk.study.text_edits import KeyPath
from blastrisk.web import typed
from blastrisk.web.entries import ListEntry, adding, entries_of, entry_at
from blastrisk.web.file_preview import (
    FilePreview,
    Likeness,
    code_of,
    files_like,
    preview_of,
    unsettled,
)
from blastrisk.web.guard import MOST_UPLOAD_BYTES
from blastrisk.web.identities import Bookmark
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
from blastrisk.web.threads import in_thread
from blastrisk.web.uploads import IMAGES, RASTERS, Upload, is_needed
from blastrisk.web.wording import in_words, label_of, without_toml
from blastrisk.web.workbench import Workbench

_BACKGROUND = "background"
_HOLDS = {section: section.title() for section in LISTS if section != "templates"}
_HOLDS[_BACKGROUND] = "A background image"
_MOST_RULES, _MOST_FAULTS, _MOST_UNSETTLED = 40, 4, 12
_NEW = 0


class Importer:
    """A dialog. Nothing reaches the study or its folder until the user confirms."""

    def __init__(
        self,
        bench: Workbench,
        select: Callable[[KeyPath | None], object],
        entry: KeyPath | None = None,
        *,
        uploads: bool = True,
    ) -> None:
        """With an `entry`, it matches that entry's columns or takes a newer version of its file."""
        self.bench, self._select = bench, select
        self.section = "places"
        self.upload: Upload | None = None
        self.draft: dict[str, Any] = {}
        self._entry: Bookmark | None = None
        self._start: dict[str, Any] = {}
        self._layers: list[str] = []
        self._previews = 0
        self._file_crs: CRS | None = None
        self._changes: list[str] = []
        self._unsettled: list[str] = []
        self._was: dict[str, Any] = {}
        self._alike: list[tuple[ListEntry, Likeness]] = []
        self._take_settings(entry_at(bench.document.keys, entry or ()))
        with sheet("Upload a file" if uploads else "Match the columns", "wide") as self.dialog:
            if uploads:
                self._chooser()
            self.body = box("stack")
            with box("actions line"):
                button("Cancel", self.dialog.close)
                label = "Add to the study" if uploads else "Apply"
                self.confirm = button(label, self._confirm, look="unelevated")
        self.confirm.disable()
        self.dialog.props("no-backdrop-dismiss no-esc-dismiss")

    def _listed(self) -> ListEntry | None:
        """The entry that it changes, as that is now."""
        path = self.bench.document.locate(self._entry) if self._entry else None
        return entry_at(self.bench.document.keys, path or ())

    def _take_settings(self, entry: ListEntry | None) -> None:
        self._entry = self.bench.document.bookmark(entry.path) if entry else None
        self.section = entry.section if entry else self.section
        self._start = dict(entry.table) if entry else {}
        self.draft = self._start | ({"file": self.upload.name} if self.upload else {})

    def _chooser(self) -> None:
        async def holds(event: events.ValueChangeEventArguments[Any]) -> None:
            if event.value != self.section:
                self.section = event.value
                self._take_settings(self._namesake(self.section))
                await self._recognise()
                await self.preview()

        limit = f"{MOST_UPLOAD_BYTES // 10**6} MB"
        self._holds = ui.select(_HOLDS, value=self.section, label="What it holds", on_change=holds)
        self._holds.props(FIELD)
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

    def _namesake(self, *sections: str) -> ListEntry | None:
        """The entry that reads a file of the upload's name: a second would count its rows twice."""
        entries = entries_of(self.bench.document.keys, *(s for s in sections if s in LISTS))
        name = self.upload.name if self.upload and _BACKGROUND not in sections else None
        return next((each for each in entries if name and each.table.get("file") == name), None)

    async def _received(self, event: events.MultiUploadEventArguments) -> None:
        upload = Upload()
        self.uploader.reset()
        try:
            for file in (each for each in event.files if is_needed(each.name)):
                await file.save(upload.path_for(file.name))
            name = upload.name
        except InputError as error:
            self._fault(str(error))
            return
        self.upload, self._layers = upload, []
        if name.endswith(IMAGES) or name == self.bench.document.get(("map", _BACKGROUND)):
            self.section, entry = _BACKGROUND, None
        else:
            entry = self._listed() or self._namesake(self.section) or self._namesake()
        self._take_settings(entry)
        self._holds.set_value(self.section)
        await self._recognise()
        await self.preview()

    async def _recognise(self) -> None:
        """An upload that has most rows of one of the list's files is a newer version of that."""
        upload, section, lists = self.upload, self.section, self.bench.lists
        self._alike = []
        if upload is None or section not in LISTS:
            return
        self.confirm.disable()
        alike = await in_thread(lambda: files_like(lists, section, upload.folder, upload.name))
        if upload is self.upload and section == self.section:
            self._alike = alike
            is_current = lists.keys is self.bench.document.keys
            if alike and alike[0][1].is_version and is_current and not self._entry:
                self._take_settings(alike[0][0])

    async def preview(self) -> None:
        if "file" not in self.draft or (hasattr(self, "uploader") and not self.upload):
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
        if self.upload:
            self.confirm.set_text("Use this version" if self._entry else "Add to the study")
        with self.body.clear():
            text(str(self.draft["file"]), tag="h3")
            self._versions()
            if fault:
                text(fault, "fault").props("role=alert")
            if found:
                self._matching(*found)
            self._reading(is_open=bool(fault))

    def _read(self) -> tuple[Sheet[Any], FilePreview] | None:
        lists, draft = self.bench.lists, self.draft
        uploaded = replace(lists, folder=self.upload.folder) if self.upload else lists
        if self.section == _BACKGROUND:
            if self.upload and (crs := draft.get("crs") and parse_crs(draft["crs"])):
                self.upload.give_crs(crs)
            self._file_crs = read_background(uploaded.folder / draft["file"]).crs
            return None
        tags = {"tags": str(lists.folder / str(draft["tags"]))} if "tags" in draft else {}
        found, earlier = uploaded.sheet(self.section, draft | tags), None
        if self.upload and self._entry:
            with suppress(InputError):
                earlier = lists.sheet(self.section, self._start)
        preview = preview_of(found, earlier, any(entries_of(lists.keys, *SOURCE_SECTIONS)))
        self._file_crs, self._changes = found.table.crs, preview.changes
        # The last chance to learn what the older file said under a hand-typed correction.
        entry = self._listed() if self.upload else None
        self._was = missing_was(lists, entry.path) if entry else {}
        self._unsettled = unsettled(found, draft.get(CORRECT), self._was)
        return found, preview

    def _explained(self, error: InputError) -> str:
        if listed := re.match(r"The file has \d+ (\w+)s: (.*)", error.problems[0].cause):
            self._layers = re.findall(r'"(.*?)"(?:, |$)', listed[2])
            return f"The file has more than one {listed[1]}. Choose one below."
        said = without_toml(str(error))
        if self.section != _BACKGROUND and str(self.draft["file"]).endswith(RASTERS):
            said += f' If it is a picture, choose "{_HOLDS[_BACKGROUND]}" under "What it holds".'
        return said

    def _fault(self, said: str) -> None:
        self.confirm.disable()
        with self.body.clear():
            text(said, "fault").props("role=alert")

    async def _set(self, key: str, value: Any) -> None:
        self.draft = {k: v for k, v in (self.draft | {key: value}).items() if k != key or v}
        await self.preview()

    def _versions(self) -> None:
        """Whether the upload adds to the list, or takes the place of one of its files."""
        document = self.bench.document
        entries = entries_of(document.keys, self.section) if self.section in LISTS else ()
        files = {document.bookmark(each.path)[0]: each for each in entries if each.is_file}
        if not (self.upload and files):
            return

        async def chosen(event: events.ValueChangeEventArguments[Any]) -> None:
            self._take_settings(entry_at(document.keys, document.locate((event.value,)) or ()))
            await self.preview()

        options = {_NEW: "A file with other rows"}
        options |= {identity: f"A newer version of {each.name}" for identity, each in files.items()}
        now = self._entry[0] if self._entry and self._entry[0] in files else _NEW
        ui.select(options, value=now, label="What it is", on_change=chosen).props(FIELD)
        for entry, (shared, rows, _) in self._alike:
            said = f"Rows that {entry.name} has too: {shared:,} of {rows:,}."
            if now in files and files[now].name == entry.name:
                text(said, "note")
            else:
                text(f"{said} They would count twice.", "fault")

    def _reading(self, is_open: bool) -> None:
        is_image = self.section == _BACKGROUND
        keys = ["crs"] if is_image else ["layer", "crs", "encoding", "separator", "decimal"]
        with fold("How the file is read", is_open or is_image or bool(self._layers)), box("pairs"):
            for key in keys:
                label, value = label_of(key), typed.text_of(self.draft.get(key))
                field: ui.element
                if key == "layer" and self._layers:
                    layers = list(dict.fromkeys([*self._layers, *filter(None, [value])]))
                    field = ui.select(layers, label=label, value=value or None)
                    field.on_value_change(lambda event: self._set("layer", event.value))
                else:
                    field = ui.input(label, value=value)
                    field.on("change", lambda event, key=key: self._set(key, event.args))
                field.props(FIELD).props["hint"] = ListFileKeys.model_fields[key].description

    def _matching(self, found: Sheet[Any], preview: FilePreview) -> None:
        if preview.changes:
            with box("changes"):
                kept = "settings" if self._unsettled else "settings and corrections"
                text(f"What changes. Its {kept} are kept.", tag="h3")
                for change in preview.changes:
                    text(change)
        if self._unsettled:
            text("The verdict is incomplete until you settle these corrections", tag="h3")
            for each in self._unsettled[:_MOST_UNSETTLED]:
                text(each, "fault")
            more = len(self._unsettled) - _MOST_UNSETTLED
            where = 'Open each under "Corrected rows", in the file\'s form.'
            text(f"And {more:,} more. " * (more > 0) + where, "note")
        with box("scrolling"):
            grid(preview.sample, "prose")
        for problem in preview.faults[:_MOST_FAULTS]:
            text(in_words(problem), "fault")
        headers, keys = [column.header for column in found.table.columns], list(found.kinds)
        if found.table.geometry is not None:
            keys = [k for k in keys if k not in ("x", "y", "path", "polygon", "footprint")]
        first = {*USUAL_KEYS, *found.model.REQUIRED, *found.columns}
        text("The column for each value. What the file lacks, you give next.", tag="h3")
        self._matches([key for key in keys if key in first], found, headers)
        with fold("More values"):
            self._matches([key for key in keys if key not in first], found, headers)
        ruled = [each for each in self.draft.get("by") or () if each in headers]
        by = ui.select(headers, label="Give values by the column", clearable=True).props(FIELD)
        by.props["hint"] = (
            "Such as a building's type: each type then gets its own head count. Values that you "
            "have given by another column are kept, until you remove them in the file's form."
        )
        by.set_value(ruled[-1] if ruled else None)
        by.on_value_change(lambda event: self._give_by(found, event.value))

    def _matches(self, keys: list[str], found: Sheet[Any], headers: list[str]) -> None:
        async def match(key: str, header: str | None) -> None:
            await self._set("columns", {**self.draft.get("columns", {}), key: header or ""})

        with box("pairs"):
            for key in keys:
                header = found.columns[key].header if key in found.columns else None
                field = ui.select(headers, label=label_of(key), value=header, clearable=True)
                field.props(FIELD).on_value_change(lambda event, key=key: match(key, event.value))

    def _give_by(self, found: Sheet[Any], header: str | None) -> None:
        given = (self.draft.get("by") or {}).items()
        rules = {column: rule for column, rule in given if any(rule.values())}
        for column in (each for each in found.table.columns if each.header == header):
            counts = Counter(column.texts().tolist())
            values = [value for value, _ in counts.most_common(_MOST_RULES) if value]
            values += [OTHERS] * (len(values) < len(counts))
            rules.setdefault(header, {value: {} for value in values})
        self.draft = {k: v for k, v in (self.draft | {"by": rules}).items() if k != "by" or v}

    async def _confirm(self) -> None:
        bench = self.bench
        self.confirm.disable()
        with faults_shown():
            self._changes_to_keys(self.draft["file"])
            name = await self._keep(self.upload) if self.upload else self.draft["file"]
            if name:
                path, changes = self._changes_to_keys(name)
                bench.document.change(changes | self._adopted_crs())
                bench.follow(files_changed=True)
                if self._entry and self._changes:
                    ui.notify(" ".join([f"{name} is in use.", *self._changes]), multi_line=True)
                self._select(path)
                self.dialog.close()
                return
        self.confirm.enable()

    def _changes_to_keys(self, name: str) -> tuple[KeyPath, dict[KeyPath, Any]]:
        """The form to show, and the changes. Of an entry, only what was changed here is written."""
        draft, keys = self.draft | {"file": name}, self.bench.document.keys
        if self.section == _BACKGROUND:
            return ("map",), {("map", _BACKGROUND): name}
        if self._entry is None:
            for twin in entries_of(keys, self.section):
                is_same = all(twin.table.get(k) == draft.get(k) for k in ("file", "layer"))
                if is_same and self.upload and not self.upload.clashes(self.bench.document.folder):
                    raise InputError(f"{twin.name} is in the study already", "It would count twice")
            changes = adding(keys, self.section, draft)
            return [*changes][-1], changes
        if (entry := self._listed()) is None:
            raise InputError("This file's entry has been deleted meanwhile", "Cancel, and add it")
        start = self._start
        changes = {
            (*entry.path, key): draft.get(key)
            for key in ListFileKeys.kinds()
            if draft.get(key) != start.get(key)
        }
        for row, said in self._was.items():
            table = self.bench.document.get(path := (*entry.path, CORRECT, row))
            if table and WAS not in table:
                changes[(*path, WAS)] = said
        was, now = start.get("by") or {}, self.draft.get("by") or {}
        if was and not now:
            return entry.path, changes | {(*entry.path, "by"): None}
        columns = [column for column in (*now, *was) if now.get(column) != was.get(column)]
        return entry.path, changes | {(*entry.path, "by", each): now.get(each) for each in columns}

    def _adopted_crs(self) -> dict[KeyPath, Any]:
        """A local study that has no positions yet takes the system of its first map layer."""
        keys = self.bench.document.keys
        placed = [each for each in LISTS if each not in ("items", "templates", "waivers")]
        if self._file_crs is None or keys.get("crs") != LOCAL or any(entries_of(keys, *placed)):
            return {}
        ui.notify(f"The study now has the file's coordinate system, {self._file_crs.name}.")
        return {("crs",): code_of(self._file_crs)}

    async def _keep(self, upload: Upload) -> str | None:
        """Its name in the study's folder; None if the user cancels."""
        folder, answer = self.bench.document.folder, None
        if clashes := upload.clashes(folder):
            is_version = self._start.get("file") == upload.name
            answers = ("Replace it", "Keep both") if is_version else ("Keep both", "Replace it")
            question = (
                f"The study's folder already has {', '.join(clashes)}. Replacing cannot be undone. "
                "If you keep both, the new file gets another name"
                + (", and the study reads that one alone." if self._entry else ".")
            )
            if not (answer := await choose("The name is taken", question, *answers)):
                return None
            if answer == "Replace it" and self._entry is None:
                self._refuse_second_entry()
        return await in_thread(lambda: upload.keep(folder, overwrite=answer == "Replace it"))

    def _refuse_second_entry(self) -> None:
        twin = self._namesake(self.section)
        if twin and twin.table.get("layer") == self.draft.get("layer"):
            remedy = f'Under "What it is", choose "A newer version of {twin.name}"'
            raise InputError("The study reads this file already", remedy)
