"""The map on the page: it sends what there is to draw, and turns gestures into edits."""

from collections.abc import Callable
from typing import Any

from nicegui import ui

# Importing it makes NiceGUI serve its Leaflet. Its own map is not used: that starts with a
# third party's tiles, and has no flat coordinates.
from nicegui.elements import leaflet  # noqa: F401

from blastrisk.errors import InputError
from blastrisk.study.sections.source_sections import SOURCE_SECTIONS
from blastrisk.study.text_edits import KeyPath
from blastrisk.web.entries import LISTS, adding, entries_of, entry_at
from blastrisk.web.live_results import risk_at_point
from blastrisk.web.map_shapes import PALETTE
from blastrisk.web.pages.widgets import faults_shown
from blastrisk.web.sketch import (
    POSITION,
    Changes,
    Feature,
    drawn_as,
    feature_of,
    features_of,
    placing,
)
from blastrisk.web.threads import in_thread
from blastrisk.web.workbench import Topic, Workbench

FIRST_DRAWN = {
    **{section: each.kind.KIND.drawn_by for section, each in SOURCE_SECTIONS.items()},
    "barriers": "path",
    "places": POSITION,
    "routes": "path",
    "areas": "polygon",
}
"""The key by which a new entry is put on the map."""


class SiteMap(ui.element, component="site_map.js", default_classes="site-map"):
    def __init__(self, bench: Workbench, select: Callable[[KeyPath | None], object]) -> None:
        super().__init__()
        self.bench, self._select = bench, select
        self._selected: KeyPath | None = None
        self._sent: dict[str, object] = {}
        self.props.update({"palette": PALETTE, "tiles": bench.tiles, "role": "application"})
        self.props["aria-label"] = "Map. Arrow keys pan it, and ? explains the risk at its centre."
        self.on("ready", self._send_all)
        self.on("picked", lambda event: self._picked(tuple(event.args["path"])))
        self.on("asked", lambda event: self._explain(**event.args))
        self.on("drawn", lambda event: self._drawn(event.args))
        for name, gesture in {
            "moved": Feature.moved,
            "turned": Feature.turned,
            "reshaped": Feature.reshaped,
        }.items():
            self.on(name, lambda event, gesture=gesture: self._apply(gesture, **event.args))

    def follow(self, topic: Topic) -> None:
        bench = self.bench
        if topic == "study":
            self._show("scenery", bench.scenery.described)
        if topic in ("text", "study"):
            self._sketch()
        if topic in ("study", "verdict"):
            # Rows are those of one study, and may mean other buildings in the next.
            is_fresh = bench.summary and bench.is_fresh(bench.summary)
            none: dict[str, Any] = {"rows": [], "names": []}
            self._show(
                "failing", bench.summary.value.failing if bench.summary and is_fresh else none
            )
        if topic == "map" and bench.drawn:
            self._show("results", dict(zip(("plane", "shapes"), bench.drawn.value, strict=True)))

    def highlight(self, path: KeyPath | None) -> None:
        self._selected = path
        self._sketch()

    def draw(self, path: KeyPath, key: str) -> None:
        """`path` is an entry's, or only a section for a new one."""
        model = LISTS[str(path[0])]
        form, what = drawn_as(model, key), key.replace("_", " ")
        prompt = f"Click each corner of the {model.NOUN}'s {what}, then Finish."
        if form == "point":
            prompt = f"Click the {model.NOUN}'s {what} on the map."
        self._tell("draw", {"path": path, "key": key, "form": form, "prompt": prompt})

    def _tell(self, action: str, *details: object) -> None:
        self.run_method("tell", action, *details)

    def _show(self, topic: str, data: dict[str, Any]) -> None:
        if data and data != self._sent.get(topic):
            self._sent[topic] = data
            self._tell("show", topic, data)

    def _send_all(self) -> None:
        self._sent.clear()
        self.follow("study")
        self.follow("map")

    def _sketch(self) -> None:
        plane = self.bench.scenery.plane
        features = [each.described() for each in features_of(self.bench.document.keys, plane)]
        sketch = {"plane": plane.key, "features": features, "selected": self._selected}
        # Each revision is news, since it closes an explanation that no longer holds.
        self._show("sketch", sketch | {"revision": self.bench.revision})

    def _picked(self, path: KeyPath) -> None:
        """A section alone stands for a row of its file."""
        if len(path) == 1:
            entries = entries_of(self.bench.document.keys, str(path[0]))
            self._select(next((each.path for each in entries if each.is_file), None))
        else:
            self._select(path)

    def _apply(self, gesture: Callable[..., Changes], path: list[Any], **details: Any) -> None:
        entry = entry_at(self.bench.document.keys, tuple(path))
        # Sent again even if nothing changes, so that the handle goes back.
        self._sent.pop("sketch", None)
        if entry and (feature := feature_of(entry, self.bench.scenery.plane)):
            with faults_shown():
                self.bench.change(gesture(feature, **details))
            self._select(entry.path)
        self._sketch()

    def _drawn(self, drawn: dict[str, Any]) -> None:
        path, key, keys = tuple(drawn["path"]), drawn["key"], self.bench.document.keys
        values = placing(LISTS[path[0]], key, drawn["points"], self.bench.scenery.plane)
        if len(path) == 1:
            changes = adding(keys, path[0], values)
            path = [*changes][-1]
        elif entry_at(keys, path):
            changes = {(*path, name): value for name, value in values.items()}
            if key in ("footprint", "polygon") and path[0] != "clouds":
                changes |= {(*path, name): None for name in ("x", "y", "cell")}
        else:
            return
        with faults_shown():
            self.bench.change(changes)
            self._select(path)
            if key == "template" and self.bench.document.get((*path, "aim")) is None:
                self.draw(path, "aim")

    async def _explain(self, at: list[float], within: float) -> None:
        bench = self.bench
        try:
            assessment = await bench.assessed()
        except InputError as error:
            said = {"title": "Not assessed", "about": str(error), "parts": [], "notes": []}
            self._tell("explain", at, said)
            return
        plane, revision = bench.scenery.plane, bench.revision
        said = await in_thread(lambda: risk_at_point(assessment, plane, at, within))
        if revision == bench.revision:
            self._tell("explain", at, said)
