"""Forms made from the study's own keys, so that every value has a field."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

from nicegui import ui

from blastrisk.errors import Problem
from blastrisk.study.keys.base import Keys, ListFileKeys, Nested
from blastrisk.study.keys.composite import BySituation, Keyed, Many, Parts
from blastrisk.study.keys.kinds import Flag, Kind, Text
from blastrisk.study.keys.setting_keys import Later, UncertainKeys
from blastrisk.study.listed_rows import CORRECT, ListedRow, situations_of
from blastrisk.study.schema import all_sections
from blastrisk.study.tables.corrections import WAS
from blastrisk.study.tables.lists import FILE_KEYS
from blastrisk.study.text_edits import KeyPath
from blastrisk.web import typed
from blastrisk.web.choices import MOST_PRESETS, is_chosen, presets_of, several_of
from blastrisk.web.entries import entry_at, is_row, model_of
from blastrisk.web.pages.fields import Fields, Look, Slot, offer
from blastrisk.web.pages.widgets import (
    FIELD,
    box,
    button,
    choose,
    faults_shown,
    fold,
    icon_button,
    text,
)
from blastrisk.web.sketch import POSITION, drawn_as, feature_of_row
from blastrisk.web.wording import label_of, without_toml
from blastrisk.web.workbench import Workbench

# With the required keys and those that are given, these are in sight from the start.
USUAL_KEYS = frozenset(
    {"name", "x", "y", "kind", "neq", "facing", "volume", "people", "speed", "height", "polygon"}
    | {
        "aim",
        "firing_point",
        "bearing",
        "ammunition",
        "share",
        "density",
        "contents",
        "division",
        "barricaded",
    }
    | {"finding", "store", "site", "accept_risk", "approved_by", "expires"}
    | {"open_air", "blast_harm", "debris", "debris_floor", "heat", "altitude", "temperature"}
)
_FEW_KEYS = 9
_ONE_ROW = "To change one row, click it on the map."
_INPUTS = Many(Nested(UncertainKeys))


class Form:
    """Its paths are those from when it was built. The entry is found anew for each value."""

    def __init__(
        self,
        bench: Workbench,
        path: KeyPath,
        draw: Callable[[KeyPath, str], object],
        select: Callable[[KeyPath], object],
    ) -> None:
        """`draw` lets the user draw a key of this entry on the map. `select` opens another form."""
        self.bench, self.path, self.draw, self._select = bench, path, draw, select
        self._bookmark = bench.document.bookmark(path)
        self.fields, self.model = Fields(), model_of(path)
        self._folds: list[tuple[ui.expansion, list[KeyPath]]] = []
        self._row: ListedRow | None = bench.lists.row_at(path) if is_row(path) else None
        self.fields.faults(path)
        entry = None if is_row(path) else entry_at(bench.document.keys, path)
        if entry and entry.is_file:
            self._file_entry()
        else:
            self._keys(path, self.model, USUAL_KEYS | ({"ignore", "party"} if self._row else set()))
        if path == ("uncertainty",):
            self._field(self._slot((*path, "inputs")), _INPUTS, Look("Uncertain inputs"))
        also = FILE_KEYS if entry and entry.is_file else (WAS if is_row(path) else "inputs",)
        known = {*self.model.kinds(), *(also if path else all_sections())}
        self.fields.changing(
            lambda: [k for k in self._table(path) if k not in known], self._unknown
        )

    def mark(self, problems: list[Problem]) -> None:
        now = len(self._now(self.path) or ())
        problems = [replace(each, path=(*self.path, *each.path[now:])) for each in problems]
        self.fields.mark(problems)
        for folded, paths in self._folds:
            if any(p.path[: len(path)] == path for p in problems for path in paths):
                folded.open()

    def _now(self, path: KeyPath) -> KeyPath | None:
        """Where one of the form's keys is now; None if its entry is gone."""
        return self.bench.document.locate((*self._bookmark, *path[len(self.path) :]))

    def _read(self, path: KeyPath) -> Any:
        return None if (now := self._now(path)) is None else self.bench.document.get(now)

    def _slot(self, path: KeyPath) -> Slot:
        def write(value: Any) -> None:
            with faults_shown():
                if self._row:
                    self._row.at(str(path[-1]))
                if (now := self._now(path)) is not None:
                    self.bench.put(now, value)

        return Slot(path, lambda: self._read(path), write)

    def _coordinate(self, path: KeyPath, axis: str) -> Slot:
        """A correction gives both coordinates or neither."""
        slot = self._slot((*path, axis))

        def write(value: Any) -> None:
            now = self._now(path)
            row = self.bench.lists.row_at(now) if now else None
            feature = row and feature_of_row(row, self.bench.scenery.plane)
            if not (row and feature and POSITION in feature.typed):
                slot.write(value)
                return
            position = dict(zip("xy", feature.typed[POSITION][0].tolist(), strict=True))
            both = dict.fromkeys("xy") if value is None else position | {axis: value}
            with faults_shown():
                self.bench.change({row.at(key): each for key, each in both.items()})

        return replace(slot, write=write) if self._row else slot

    def _table(self, path: KeyPath) -> Mapping[str, Any]:
        table = self._read(path)
        return table if isinstance(table, Mapping) else {}

    def _look(self, model: type[Keys], key: str, path: KeyPath) -> Look:
        default, kind = model.default(key), model.kinds()[key]
        hint = without_toml(model.model_fields[model.value_name(key)].description or "")
        said = "" if default in (None, ()) else f"{kind.say(default)} (default)"
        if self._row and path == self.path and (filed := self._row.in_file(key)) is not None:
            default, said = filed, kind.say(filed)
        if not self._row and model is self.model and (header := self._columns().get(key)):
            hint = f'Only for rows with an empty cell under "{header}".'
            hint += f" {_ONE_ROW}" * (self.path[0] not in ("items", "waivers", "templates"))
        return Look(label_of(key), hint, said, default is True)

    def _columns(self) -> dict[str, str]:
        """The header of each key that the entry's file has a column for."""
        entry = entry_at(self.bench.document.keys, self._now(self.path) or ())
        sheet = self.bench.lists.sheet_at(entry.path) if entry and entry.is_file else None
        if sheet is None or sheet.table.assumptions:
            return {}
        return {key: column.header for key, column in sheet.columns.items()}

    def _file_entry(self) -> None:
        self._keys(self.path, ListFileKeys, (), "How the file is read", skipped=("columns",))
        if "name" in self.model.kinds():
            self._corrections()
        text("For rows that lack a value of their own", tag="h3")
        self._keys(
            self.path, self.model, USUAL_KEYS - {"name"}, skipped=self._shape_keys(self.path)
        )
        by = (*self.path, "by")
        self.fields.changing(
            lambda: {column: [*self._table((*by, column))] for column in self._table(by)},
            self._rules,
        )

    def _corrections(self) -> None:
        path = (*self.path, CORRECT)

        def open_row(name: object) -> None:
            now = self._now(self.path)
            rows = self.bench.lists.rows_of_file(now, str(name).strip()) if now else iter(())
            if row := next(rows, None):
                self._select(row.path)
            elif now and name in self._table(path):  # Its row is gone.
                self._select((*now, CORRECT, str(name)))
            elif name:
                ui.notify(f'The file has no row called "{name}".')

        def build(corrections: Mapping[str, Any]) -> None:
            for name, values in corrections.items():
                with box("line"):
                    with box("entry grow", "button").on("click", lambda n=name: open_row(n), []):
                        text(name, tag="b")
                        text(_caption(values if isinstance(values, Mapping) else {}), "note whole")
                    self._remover(f"the correction of {name}", self._slot((*path, name)))

        text("Corrected rows", tag="h3")
        self.fields.changing(lambda: self._table(path), build)
        field = ui.input("Correct a row, by its name").props(FIELD)
        field.on("change", lambda event: open_row(event.args))
        rows = islice(self.bench.lists.rows_of_file(self.path), MOST_PRESETS)
        offer(field, [row.path[-1] for row in rows if row.is_unique], open_row)

    def _shape_keys(self, path: KeyPath) -> list[str]:
        """What only a row itself can give, unless the entry does give it."""
        shapes = [key for key in self.model.kinds() if drawn_as(self.model, key) == "line"]
        return [key for key in ("x", "y", *shapes) if key not in self._table(path)]

    def _rules(self, columns: Mapping[str, list[str]]) -> None:
        for column, values in columns.items():
            path = (*self.path, "by", column)
            with box("line"):
                text(f'By the column "{column}"', "grow", "h3")
                self._remover(f"the rules by {column}", self._slot(path), asks=True)
            text(
                'These come before the values above, but after the file\'s own cells. "*" stands '
                "for every other value.",
                "note",
            )
            self.fields.faults(path)
            for value in values:
                self._inner(value, (*path, value), self.model, self._slot((*path, value)))
            self._adder(Text(), "Another value", path, {})

    def _inner(self, title: str, path: KeyPath, model: type[Keys], remove: Slot) -> ui.expansion:
        """A table within the entry. There may be hundreds, so it is built when first opened."""
        folded = fold(title).classes("part")
        self._folds.append((folded, [path]))

        def caption(table: Mapping[str, Any]) -> None:
            folded.props["caption"] = _caption(table)

        def build() -> None:
            if not folded.default_slot.children:
                with folded:
                    self.fields.faults(path)
                    usual = {"ignore", *USUAL_KEYS - {"name"}}
                    self._keys(path, model, usual, skipped=self._shape_keys(path))
                    button("Remove it", lambda: remove.write(None), "delete")
                self.fields.mark()

        self.fields.follow(folded, lambda: self._table(path), caption)
        folded.on_value_change(build)
        return folded

    def _keys(
        self,
        path: KeyPath,
        model: type[Keys],
        usual: Collection[str],
        more: str = "More values",
        skipped: Collection[str] = (),
    ) -> None:
        keys = [key for key in model.kinds() if key not in skipped]
        first = {*usual, *model.REQUIRED, *self._table(path)}
        if len(keys) <= _FEW_KEYS and usual:
            first = {*keys} - {"ignore"} | first
        leading = sorted((key for key in keys if key in first), key=lambda key: key != "name")
        self._fields(path, model, sorted(leading, key=lambda key: key in ("party", "ignore")))
        if rest := [key for key in keys if key not in first]:
            with fold(more) as folded:
                self._fields(path, model, rest)
            self._folds.append((folded, [(*path, key) for key in rest]))

    def _fields(self, path: KeyPath, model: type[Keys], keys: list[str]) -> None:
        kinds, is_own = model.kinds(), path == self.path
        for key in keys:
            slot = self._slot((*path, key))
            if key == "x" and "y" in keys:
                with box("line top"):
                    for axis in "xy":
                        look = replace(self._look(model, axis, path), hint="")
                        self.fields.typing(self._coordinate(path, axis), kinds[axis], look)
                    if is_own:
                        self._pencil(POSITION, "point")
            elif is_own and (form := drawn_as(model, key)):
                with box("line top"):
                    self.fields.typing(
                        slot,
                        kinds[key],
                        self._look(model, key, path),
                        presets_of(self.bench.lists, slot.path),
                    )
                    self._pencil(key, form)
            elif key != "y" or "x" not in keys:
                self._field(slot, kinds[key], self._look(model, key, path))
            if key == "neq" and "scenarios" in self._table(path):
                text("A scenario below that has a quantity of its own keeps it.", "note")

    def _pencil(self, key: str, form: str) -> None:
        icon, verb = ("my_location", "Pick") if form == "point" else ("polyline", "Draw")
        title = f"{verb} the {key.replace('_', ' ')} on the map"
        icon_button(icon, title, lambda: (now := self._now(self.path)) and self.draw(now, key))

    def _field(self, slot: Slot, kind: Kind, look: Look) -> None:
        if isinstance(kind, Flag):
            self.fields.ticking(slot, look)
        elif is_chosen(kind):
            self.fields.choosing(slot, kind.options, look)
        elif isinstance(kind, Many) and isinstance(kind.item, Nested):
            self._tables(slot, kind.item.model, look)
        elif isinstance(kind, Many) and (choices := several_of(self.bench.lists, slot.path, kind)):
            field = self.fields.choosing(slot, choices, look, many=True)
            if isinstance(kind.item, Text):
                field.props("use-input new-value-mode=add-unique")
        elif isinstance(kind, Parts):
            self._group(
                slot, look, lambda: self._parts(slot, kind.kinds, as_table=False), has_default=True
            )
        elif isinstance(kind, BySituation):
            self._by_situation(slot, kind, look)
        elif isinstance(kind, Keyed):
            self._group(slot, look, lambda: self._keyed(slot, kind))
        else:
            self.fields.typing(slot, kind, look, presets_of(self.bench.lists, slot.path))

    def _group(
        self, slot: Slot, look: Look, build: Callable[[], object], has_default: bool = False
    ) -> None:
        with box("stack group").props("role=group") as group:
            group.props["aria-label"] = look.label
            text(look.label, tag="h3")
            build()
            empty = f". If empty: {look.default}" * bool(has_default and look.default)
            text(look.hint + empty, "note")
            self.fields.faults(slot.path)

    def _parts(self, slot: Slot, kinds: Mapping[str, Kind], as_table: bool) -> None:
        with box("parts"):
            for name, kind in kinds.items():
                self.fields.typing(slot.part(name, [*kinds], as_table), kind, Look(name))

    def _by_situation(self, slot: Slot, kind: BySituation, look: Look) -> None:
        names = situations_of(self.bench.document.keys)

        def switch(is_split: bool) -> None:
            now = slot.read()
            if is_split != isinstance(now, Mapping):
                default = self.model.default(str(slot.path[-1]))
                each = next(value for value in (now, default, "") if value is not None)
                slot.write(dict.fromkeys(names, each) if is_split else None)

        def build(is_split: bool) -> None:
            if is_split:
                self._group(slot, look, lambda: self._parts(slot, kind.parts(names), as_table=True))
            else:
                self.fields.typing(slot, kind, look)

        def is_split() -> bool:
            return isinstance(slot.read(), Mapping)

        with box(""):
            self.fields.changing(is_split, build)
            if len(names) > 1 or is_split():
                tick = ui.checkbox("Differs by situation").props("dense size=xs").classes("note")
                self.fields.follow(tick, is_split, tick.set_value)
                tick.on_value_change(lambda event: switch(bool(event.value)))

    def _keyed(self, slot: Slot, kind: Keyed) -> None:
        def build(keys: list[str]) -> None:
            for key in keys:
                own = self._slot((*slot.path, key))
                with box("line top"):
                    self.fields.typing(own, kind.item, Look(key))
                    self._remover(key, own if len(keys) > 1 else slot)

        self.fields.changing(lambda: [*self._table(slot.path)], build)
        self._adder(kind.key, "Add one, by its name", slot.path, "")

    def _adder(self, kind: Kind, label: str, path: KeyPath, empty: object) -> None:
        def added(name: object) -> None:
            if name := str(name or "").strip():
                if name not in self._table(path):
                    self._slot((*path, name)).write(empty)
                field.set_value(None if choices else "")

        field: Any
        if choices := typed.choices_of(kind.schema()):
            field = ui.select(choices, label=label, on_change=lambda event: added(event.value))
        else:
            field = ui.input(label).on("change", lambda event: added(event.args))
        field.props(FIELD)

    def _tables(self, slot: Slot, model: type[Keys], look: Look) -> None:
        def paths() -> list[KeyPath]:
            value = slot.read()
            if isinstance(value, Mapping):
                return [slot.path]
            return [(*slot.path, n) for n in range(len(value) if isinstance(value, list) else 0)]

        def build(found: list[KeyPath]) -> None:
            for number, path in enumerate(found, start=1):
                remove = self._slot(path) if len(found) > 1 else slot
                self._inner(f"No. {number}", path, model, remove).set_value(not self._table(path))

        def add() -> None:
            if isinstance(value := slot.read(), Mapping):
                slot.write([value, {}])
            else:
                self._slot((*slot.path, len(paths()))).write({})

        def whole() -> None:
            self.fields.changing(paths, build)
            button("Add one", add, "add", "outline dense").props["aria-label"] = (
                f"Add to {look.label}"
            )

        self._group(slot, look, whole)

    def _remover(self, name: str, slot: Slot, asks: bool = False) -> None:
        async def remove() -> None:
            if not asks or await choose(f"Remove {name}?", "Undo brings them back.", "Remove"):
                slot.write(None)

        icon_button("close", f"Remove {name}", remove)

    def _unknown(self, keys: list[str]) -> None:
        for key in keys:
            slot = self._slot((*self.path, key))
            with box("line top"):
                self.fields.typing(slot, Later(), Look(key))
                self._remover(key, slot)


def _caption(table: Mapping[str, Any]) -> str:
    given = ((key, value) for key, value in table.items() if key != WAS)
    return ", ".join(f"{label_of(key).lower()} {typed.text_of(value)}" for key, value in given)
