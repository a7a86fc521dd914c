"""The map on the page: it sends what there is to draw, and turns gestures into edits."""

from collections.abc import Callable
from itertools import islice
from typing import Any

import numpy as np
import shapely
from nicegui import ui

# Importing it makes NiceGUI serve its Leaflet. Its own map is not used: that starts with a
# third party's tiles, and has no flat coordinates.
from nicegui.elements import leaflet  # noqa: F401

from blastrisk.errors import InputError
from blastrisk.study.listed_rows import LISTS, ListedRow
from blastrisk.study.sections.source_sections import SOURCE_SECTIONS
from blastrisk.study.text_edits import KeyPath
from blastrisk.web.entries import ListEntry, adding, is_row
from blastrisk.web.identities import Bookmark
from blastrisk.web.live_results import Spot, risk_at_point, spots_near
from blastrisk.web.map_shapes import PALETTE
from blastrisk.web.pages.widgets import faults_shown
from blastrisk.web.sketch import (
    MOST_HANDLES,
    POSITION,
    Changes,
    Feature,
    drawing_changes,
    drawn_as,
    feature_of_row,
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
        self._selected: Bookmark | None = None
        self._sent: dict[str, object] = {}
        self.props.update({"palette": PALETTE, "tiles": bench.tiles, "role": "application"})
        self.props["aria-label"] = "Map. Arrow keys pan it, and ? explains the risk at its centre."
        self.on("ready", self._send_all)
        self.on("picked", lambda event: self._picked(**event.args))
        self.on("asked", lambda event: self._explain(**event.args))
        self.on("drawn", lambda event: self._drawn(**event.args))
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
            none: dict[str, Any] = {"rows": [], "marks": [], "accepted": [], "acceptedMarks": []}
            self._show(
                "failing", bench.summary.value.failing if bench.summary and is_fresh else none
            )
        if topic == "map" and bench.drawn:
            self._show("results", dict(zip(("plane", "shapes"), bench.drawn.value, strict=True)))

    def highlight(self, path: KeyPath | None) -> None:
        self._selected = None if path is None else self.bench.document.bookmark(path)
        self._sketch()

    def draw(self, path: KeyPath, key: str) -> None:
        """`path` is an entry's, or only a section for a new one."""
        model = LISTS[str(path[0])]
        form, what = drawn_as(model, key), key.replace("_", " ")
        prompt = f"Click each corner of the {model.NOUN}'s {what}, then Finish."
        if form == "point":
            prompt = f"Click the {model.NOUN}'s {what} on the map."
        bookmark = self.bench.document.bookmark(path) if len(path) > 1 else None
        tool = {"section": path[0], "id": bookmark, "key": key}
        self._tell("draw", tool, {"form": form, "prompt": prompt})

    async def visit(self, spot: Spot) -> None:
        """Bring something into view, explain it and open its form."""
        if self.bench.assessment is None:
            return
        study, plane = self.bench.assessment.value.study, self.bench.scenery.plane
        point = shapely.get_coordinates(shapely.point_on_surface(spot.shape))
        at = plane.from_frame(point, study.frame)[0].tolist()
        self._tell("visit", at, spot.section)
        await self._explain(at, 0, spot)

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
        bench, plane = self.bench, self.bench.scenery.plane
        features = [*features_of(bench.document.keys, plane)]
        path = bench.document.locate(self._selected) if self._selected else None
        if path and is_row(path) and (row := self._feature(path)):
            features.append(row)
        described = [
            each.described() | {"id": bench.document.bookmark(each.entry.path)} for each in features
        ]
        sketch = {"plane": plane.key, "features": described, "selected": self._selected}
        # Each revision is news, since it closes an explanation that no longer holds.
        self._show("sketch", sketch | {"revision": bench.revision})

    def _feature(self, path: KeyPath | None) -> Feature | None:
        row = self.bench.lists.row_at(path) if path else None
        return feature_of_row(row, self.bench.scenery.plane) if row else None

    async def _picked(
        self, id: list[Any] | None = None, named: list[str] | None = None, at: Any = None
    ) -> None:
        """An entry by its bookmark, or a row of a file by its section and name."""
        lists = self.bench.lists
        if named:
            row = await in_thread(lambda: next(lists.rows(*named), None))
            self._select(row.path if row and lists is self.bench.lists else None)
        elif id and (path := self.bench.document.locate(tuple(id))):
            self._select(path)
            if at:
                await self._explain(at, 1.0, selects=False)

    def _apply(self, gesture: Callable[..., Changes], id: list[Any], **details: Any) -> None:
        # Sent again even if nothing changes, so that the handle goes back.
        self._sent.pop("sketch", None)
        if feature := self._feature(self.bench.document.locate(tuple(id))):
            with faults_shown():
                self.bench.change(gesture(feature, **details))
            self._select(feature.entry.path)
        self._sketch()

    def _drawn(self, section: str, id: list[Any] | None, key: str, points: list[Any]) -> None:
        bench, plane = self.bench, self.bench.scenery.plane
        with faults_shown():
            if id is None:
                values = placing(LISTS[section], key, points, plane)
                changes = adding(bench.document.keys, section, values)
                path = [*changes][-1]
            elif (found := bench.document.locate(tuple(id))) is None:
                raise InputError(f"That {LISTS[section].NOUN} has been deleted meanwhile")
            elif feature := self._feature(path := found):
                changes = feature.redrawn(key, points)
            else:
                entry = ListEntry(path, bench.document.get(path) or {})
                changes = drawing_changes(entry, key, points, plane)
            bench.change(changes)
            self._select(path)
            if key == "template" and bench.document.get((*path, "aim")) is None:
                self.draw(path, "aim")

    async def _explain(
        self, at: list[float], within: float, spot: Spot | None = None, selects: bool = True
    ) -> None:
        """Explain the risk at a point, and open the form of what lies there."""
        bench = self.bench
        try:
            assessment = await bench.assessed()
        except InputError as error:
            said = {"title": "Not assessed", "about": str(error), "parts": [], "notes": []}
            self._tell("explain", at, said)
            return
        plane, revision, lists = bench.scenery.plane, bench.revision, bench.lists
        study = assessment.study

        def found() -> tuple[dict[str, Any], KeyPath | None]:
            spots = [spot] if spot else spots_near(study, plane, at, within)
            said = risk_at_point(assessment, plane, at, spots)
            if not (spots and selects):
                return said, None
            rows = list(islice(lists.rows(spots[0].section, spots[0].name), MOST_HANDLES))
            middle = spots[0].middle(study, plane)

            def gap(row: ListedRow) -> float:
                """Between rows of one name, the position decides. Any other is a metre off."""
                feature = feature_of_row(row, plane) if len(rows) > 1 else None
                return float(np.hypot(*(feature.middle - middle))) if feature else 1.0

            return said, min(rows, key=gap).path if rows else None

        said, path = await in_thread(found)
        if revision == bench.revision:
            if path:
                self._select(path)
            self._tell("explain", at, said)
