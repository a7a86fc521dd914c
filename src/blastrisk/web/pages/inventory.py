"""A store's items as a table. Those from a file are changed through corrections."""

from typing import Any

from blastrisk.numbers import kilograms
from blastrisk.study.keys.source_keys import ItemKeys
from blastrisk.study.listed_rows import ListedRow, appending
from blastrisk.study.text_edits import KeyPath
from blastrisk.study.typed_edits import items_of
from blastrisk.web.entries import is_row
from blastrisk.web.identities import Bookmark
from blastrisk.web.pages.fields import Fields, Look, Slot
from blastrisk.web.pages.widgets import box, button, faults_shown, is_open, sheet, text
from blastrisk.web.wording import in_brief, label_of
from blastrisk.web.workbench import Topic, Workbench

_TITLES = {"name": "Item", "count": "Count", "neq": "NEQ of each", "division": "Division"}
_TITLES |= {"mce": label_of("mce")}
_MOST_ITEMS = 200


class Inventory:
    def __init__(self, bench: Workbench, store: Bookmark) -> None:
        self.bench, self._store, self.fields = bench, store, Fields()
        self._items: dict[Bookmark, ListedRow] = {}
        if (row := self._store_row()) is None or is_open(title := f"Inventory of {row.name}"):
            return
        self._read()
        with sheet(title, "wide") as self.dialog:
            self.fields.changing(lambda: [*self._items], self._table)
            self.fields.follow(total := text("", "total"), self._total, total.set_text)
            self._faults = text("", "fault").props("role=alert")
            text("A file is never changed here: the study keeps your corrections to it.", "note")
            with box("actions line"):
                button("Add an item", self._add, "add", "outline")
                button("Close", self.dialog.close, look="unelevated")
        self.dialog.props("no-backdrop-dismiss")
        bench.listeners.append(self._follow)

    def _store_row(self) -> ListedRow | None:
        path = self.bench.document.locate(self._store)
        return self.bench.lists.row_at(path) if path else None

    def _read(self) -> None:
        store, bookmark = self._store_row(), self.bench.document.bookmark
        items = items_of(self.bench.lists, store.name) if store else []
        # Rows of one name share a path, and can be seen but not corrected.
        self._items = {
            (*bookmark(each.path), *([] if each.is_unique else [each.row])): each for each in items
        }

    def _follow(self, topic: Topic) -> None:
        if self.dialog.is_deleted:
            self.bench.listeners.remove(self._follow)
        elif topic in ("text", "study"):
            self._read()
            self.fields.update()
            own = {each.path[:2] for each in self._items.values()}
            faults = [each for each in self.bench.problems if each.path[:2] in own]
            said = (f"{_TITLES.get(str(e.path[-1]), 'Item')}: {in_brief(e)}" for e in faults[:3])
            self._faults.set_text("\n".join(said))

    def _table(self, items: list[Bookmark]) -> None:
        if not items:
            text("The store has no items.")
            return
        with box("inventory"):
            for title in (*_TITLES.values(), ""):
                text(title, "note")
            for number, item in enumerate(items[:_MOST_ITEMS], start=1):
                for key, title in _TITLES.items():
                    field = self.fields.typing(
                        self._slot(item, key), ItemKeys.kinds()[key], Look(""), tells=False
                    )
                    field.props["aria-label"] = f"{title} {number}"
                self.fields.ticking(self._slot(item, "ignore"), Look(label_of("ignore")))
        if len(items) > _MOST_ITEMS:
            text(f"And {len(items) - _MOST_ITEMS:,} more, which only their file shows.", "note")

    def _slot(self, item: Bookmark, key: str) -> Slot:
        def read() -> Any:
            if (row := self._items.get(item)) is None or key in row.table:
                return row and row.table[key]
            value = row.in_file(key)
            return int(value) if isinstance(value, float) and value.is_integer() else value

        def write(value: Any) -> None:
            with faults_shown():
                if row := self._items.get(item):
                    is_as_filed = is_row(row.path) and value == row.in_file(key)
                    self.bench.put(row.at(key), None if is_as_filed else value)

        return Slot((*item, key), read, write)

    def _total(self) -> str:
        held = [each for each in self._items.values() if not each.get("ignore")]
        neq = sum((each.get("count") or 0) * (each.get("neq") or 0) for each in held)
        return f"In all: {kilograms(neq)}" if neq else ""

    def _add(self) -> None:
        """The first item takes over the store's own quantity: a store has one or the other."""
        if (store := self._store_row()) is None:
            return
        item = {"store": store.name, "name": f"Item {len(self._items) + 1}", "count": 1}
        changes: dict[KeyPath, Any] = {}
        with faults_shown():
            if "neq" in store.table:
                item["neq"], changes[store.at("neq")] = store.table["neq"], None
            self.bench.change(changes | appending(self.bench.document.keys, "items", item))
