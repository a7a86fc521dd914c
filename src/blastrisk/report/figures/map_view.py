"""A map on Matplotlib axes: layers are added to it, and `finish` sets its labels and furniture."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch, Polygon, Rectangle
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D

from blastrisk import numbers
from blastrisk.arrays import Array, Mask, Objects
from blastrisk.hazards.scenario import Box
from blastrisk.report import style
from blastrisk.report.figures.canvas import HALO, LABELS_FROM, MM, PAGE_WIDTH, new_figure
from blastrisk.report.figures.labels import NEAR, Room, text_width
from blastrisk.report.figures.paths import line_path, polygon_path, single_parts
from blastrisk.study.geo.frame import Frame

Shapes = Objects | Sequence[shapely.Geometry]

# Past these a layer is drawn as an image, so that the file's size does not grow with the study's.
_MOST_CORNERS = 12_000
_MOST_MARKERS = 600
_MOST_LABELS = 70
_LONGEST_LABEL = 28
_LONGEST_KEY = 70
_FONT = 7.0
_FINEST = 0.12
_KEY_ROW = 3.9
_TICK_MARGIN = 4.0
_TOP = LABELS_FROM + 2
# In points. A shape with a greater radius has its label inside it.
_LARGE = 25.0
_SMALL_MAP = 300.0
# Behind a ring's label, where the dashes would read as signs between its words.
_PLATE = {"boxstyle": "square,pad=0.05", "facecolor": "white", "edgecolor": "none"}


@dataclass(frozen=True)
class Pen:
    """How a layer is drawn. Layers with a higher `z` lie on top."""

    colour: str
    width: float = 0.8
    dash: Any = "solid"
    fill: float = 0.0
    """The opacity of a polygon's inside."""
    marker: str = "o"
    size: float = 3.2
    z: float = 5


@dataclass(frozen=True)
class _Label:
    text: str
    spots: Array
    """One point to stand beside, or several along a line to stand on."""
    clearance: float
    """How much further off it stands than from a marker."""
    colour: str
    is_bold: bool
    rank: int
    fallback: Array | None = None
    """A point on the line to stand beside, if there is no room on the line."""


class MapView:
    def __init__(self, axes: Axes, box: Box, frame: Frame) -> None:
        """Shows at least `box`, in the study's frame, at one scale both ways."""
        self.axes, self.frame = axes, frame
        self._size: Array = np.array(axes.bbox.size) * 72 / axes.figure.dpi
        low, high = np.array(box[:2]), np.array(box[2:])
        self.metres_a_point = float((np.maximum(high - low, 1.0) / self._size).max())
        self._corner = (low + high - self._size * self.metres_a_point) / 2
        (west, south), (east, north) = self._corner, low + high - self._corner
        self.box: Box = float(west), float(south), float(east), float(north)
        axes.set(xlim=(west, east), ylim=(south, north), xticks=[], yticks=[])
        self.key: dict[str, Artist] = {}
        self.room = Room(*self._size)
        self._labels: list[_Label] = []
        to_data = Affine2D().scale(self.metres_a_point).translate(west, south)
        self._in_points = to_data + axes.transData

    def sees(self, shapes: Shapes) -> Mask:
        """Which shapes' boxes touch the map."""
        edges = shapely.bounds(np.asarray(shapes, dtype=object)).reshape(-1, 4)
        return np.all((edges[:, :2] <= self.box[2:]) & (edges[:, 2:] >= self.box[:2]), axis=1)

    def draw(self, shapes: Shapes, pen: Pen, key: str = "") -> None:
        """Points, lines and polygons alike. `key` enters the legend if any of them is in view."""
        every = np.asarray(shapes, dtype=object)
        parts = single_parts(every[self.sees(every)])
        if len(parts) < _MOST_MARKERS:
            parts = parts[shapely.intersects(parts, shapely.box(*self.box))]
            parts = shapely.simplify(parts, _FINEST * self.metres_a_point)
        dimension = shapely.get_dimensions(parts)
        samples = [
            add(parts[dimension == number], pen)
            for number, add in enumerate((self._points, self._lines, self._polygons))
            if (dimension == number).any()
        ]
        if key and samples:
            self.key.setdefault(key, samples[0])

    def mark(self, x: Array, y: Array, pen: Pen, key: str = "") -> None:
        """Markers that labels keep clear of."""
        xy = np.column_stack([x, y])
        self.draw(np.asarray(shapely.points(xy)), pen, key)
        at = self._to_points(xy[:_MOST_MARKERS])
        self.room.take(np.hstack([at - pen.size / 2, at + pen.size / 2]))

    def label(
        self,
        text: str,
        shape: shapely.Geometry,
        colour: str = style.INK,
        *,
        is_bold: bool = False,
        rank: int = 5,
    ) -> None:
        """Ask for a label by a shape. Low ranks get room first; one without is left out."""
        seen = shapely.intersection(shape, shapely.box(*self.box))
        if seen.is_empty:
            return
        clearance = 0.0
        if shapely.get_dimensions(seen) == 1:
            along = shapely.line_interpolate_point(
                [seen], np.linspace(0.01, 0.99, 40), normalized=True
            )
            spots = self._to_points(shapely.get_coordinates(along))
            # Rings are labelled towards the upper right, in a row; other lines halfway along.
            towards = spots - self._size / 2
            upper_right = -(towards @ (0.8, 0.6)) / (np.hypot(*towards.T) + 1)
            halfway = np.abs(np.linspace(-1, 1, len(spots)))
            spots = spots[np.argsort(upper_right if shapely.is_closed(shape) else halfway)]
        else:
            spots = self._to_points(shapely.get_coordinates(seen.representative_point()))
            west, south, east, north = seen.bounds
            if (radius := max(east - west, north - south) / 2 / self.metres_a_point) < _LARGE:
                clearance = max(radius - 3, 0.0)
        short = numbers.shortened(text, _LONGEST_LABEL)
        self._labels.append(_Label(short, spots, clearance, colour, is_bold, rank))

    def label_ring(self, text: str, short: str, ring: shapely.Geometry, colour: str) -> None:
        """Ask for a label where a ring runs level. A narrow ring gets the `short` text."""
        seen = shapely.intersection(ring, shapely.box(*self.box))
        if not shapely.length(seen):
            return
        along = shapely.line_interpolate_point([seen], np.linspace(0, 1, 160), normalized=True)
        spots = self._to_points(shapely.get_coordinates(along))
        (west, south), (east, north) = spots.min(axis=0), spots.max(axis=0)
        ems = (east - west) / _FONT
        text = numbers.shortened(text if ems > 1.3 * text_width(text) else short, _LONGEST_KEY)
        from_edge = np.minimum(north - spots[:, 1], spots[:, 1] - south + 1)
        order = np.argsort(from_edge, kind="stable")
        level = spots[order[from_edge[order] < 0.2 * (north - south)]]
        # On a ring that is narrower than its label, the label would hide the site.
        on_line = level if ems > 0.9 * text_width(text) else level[:0]
        lower_right = spots[np.argmax(spots @ (0.8, -0.6))]
        self._labels.append(_Label(text, on_line, 0.0, colour, False, 2, lower_right))

    def add_title(self, text: str) -> None:
        """Write a title inside the upper left corner."""
        top = self._size[1]
        self._text(6, top - 9, text, ha="left", fontweight="bold", fontsize=8)
        self._clear(0, top - 17, 8 + 8.5 * text_width(text), top)

    def finish(self) -> None:
        """The scale bar, the arrow to true north, and the labels."""
        self._scale_bar()
        self._north_arrow()
        for label in sorted(self._labels, key=lambda label: label.rank)[:_MOST_LABELS]:
            self._set(label)

    def show_coordinates(self) -> None:
        """Mark the study's grid coordinates along the left and the lower edge."""
        west, south, east, north = self.frame.box_to_grid(self.box)
        edges = (self.axes.xaxis, west, east, "E"), (self.axes.yaxis, south, north, "N")
        for (axis, low, high, letter), origin in zip(edges, self.frame.origin, strict=True):
            margin = 0.07 * (high - low)
            values = np.asarray(MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(low, high))
            values = values[(values > low + margin) & (values < high - margin)]
            texts = [f"{value + 0.0:,.10g} {letter}" for value in values]
            axis.set_ticks((values - origin) / self.frame.scale, texts, fontsize=6)
        self.axes.tick_params(length=2, pad=1.5, width=0.5)
        for text in self.axes.get_yticklabels():
            text.set(rotation=90, rotation_mode="anchor", ha="center", va="bottom")

    def _points(self, points: Objects, pen: Pen) -> Artist:
        look: dict[str, Any] = {"marker": pen.marker, "linestyle": "none", "markersize": pen.size}
        look |= {"markerfacecolor": pen.colour, "markeredgecolor": "white", "markeredgewidth": 0.4}
        if not pen.fill:
            look |= {"markerfacecolor": "none", "markeredgecolor": pen.colour}
            look |= {"markeredgewidth": pen.width}
        x, y = shapely.get_coordinates(points).T
        markers = Line2D(x, y, zorder=pen.z, **look)
        if len(x) > _MOST_MARKERS:
            size = pen.size * max(math.sqrt(_MOST_MARKERS / len(x)), 0.35)
            markers.set(rasterized=True, markersize=size, markeredgewidth=0 if pen.fill else 0.3)
        self.axes.add_artist(markers)
        return Line2D([], [], **look)

    def _lines(self, lines: Objects, pen: Pen) -> Artist:
        self._add(PathPatch(line_path(lines), fill=False, edgecolor=pen.colour), pen)
        return Line2D([], [], color=pen.colour, lw=pen.width, ls=pen.dash, solid_capstyle="butt")

    def _polygons(self, polygons: Objects, pen: Pen) -> Artist:
        face = to_rgba(pen.colour, pen.fill)
        self._add(PathPatch(polygon_path(polygons), facecolor=face, edgecolor=pen.colour), pen)
        if not pen.fill:
            return Line2D([], [], color=pen.colour, linewidth=pen.width, linestyle=pen.dash)
        return Patch(facecolor=face, edgecolor=pen.colour, linewidth=pen.width, linestyle=pen.dash)

    def _add(self, patch: PathPatch, pen: Pen) -> None:
        corners = len(patch.get_path())
        patch.set(linewidth=pen.width, linestyle=pen.dash, zorder=pen.z, snap=False)
        patch.set_rasterized(corners > _MOST_CORNERS)
        # `add_patch` would walk through every corner to find limits that are already set.
        self.axes.add_artist(patch)

    def _to_points(self, xy: Array) -> Array:
        return (xy - self._corner) / self.metres_a_point

    def _text(self, x: float, y: float, text: str, **look: Any) -> None:
        look = {"ha": "center", "va": "center_baseline", "fontsize": _FONT, **look}
        self.axes.text(x, y, text, transform=self._in_points, zorder=_TOP + 1, gid=HALO, **look)

    def _set(self, label: _Label) -> None:
        size = _FONT * np.array([text_width(label.text) * (1.16 if label.is_bold else 1), 1.25])
        weight = "bold" if label.is_bold else "normal"
        look: dict[str, Any] = {"color": label.colour, "fontweight": weight}
        if label.fallback is not None:
            look["bbox"] = _PLATE
        point = label.spots[0] if len(label.spots) == 1 else label.fallback
        if len(label.spots) > 1 and (spot := self.room.first_free(label.spots, size)) is not None:
            self._text(label.spots[spot, 0], label.spots[spot, 1], label.text, **look)
        elif point is not None and (found := self.room.beside(point, size, label.clearance)):
            centre, gap = found
            low, high = centre - size / 2, centre + size / 2
            # Set from the marker's side, since the width is only a guess.
            side = int(point[0] < low[0]) - int(point[0] > high[0])
            align = ("center", "left", "right")[side]
            self._text(centre[0] - side * size[0] / 2, centre[1], label.text, ha=align, **look)
            if gap > NEAR or label.fallback is not None:
                x, y = np.column_stack([point, np.clip(point, low, high)])
                leader = Line2D(x, y, color=label.colour, linewidth=0.4, zorder=_TOP - 10)
                self._furnish(leader)

    def _furnish(self, artist: Artist) -> None:
        artist.set_transform(self._in_points)
        self.axes.add_artist(artist)

    def _clear(self, left: float, bottom: float, right: float, top: float) -> None:
        """Pales a part of the map, and keeps labels off it."""
        size = right - left - 2, top - bottom - 2
        if self._size[0] > _SMALL_MAP:
            pale = Rectangle((left + 1, bottom + 1), *size, fc=(1, 1, 1, 0.7), zorder=_TOP - 1)
            self._furnish(pale)
        self.room.take([left, bottom, right, top])

    def _scale_bar(self) -> None:
        most = 0.25 * self._size[0] * self.metres_a_point
        power = 10.0 ** math.floor(math.log10(most))
        metres = max(step * power for step in (1, 2, 5) if step * power <= most)
        length = metres / self.metres_a_point
        for half, colour in enumerate((style.INK, "white")):
            corner = 10 + half * length / 2, 7
            bar = Rectangle(corner, length / 2, 3, fc=colour, ec=style.INK, lw=0.5, zorder=_TOP)
            self._furnish(bar)
        self._text(10, 15, "0")
        self._text(10 + length, 15, f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m")
        self._clear(0, 0, length + 26, 22)

    def _north_arrow(self) -> None:
        west, south, east, north = self.box
        turn = Affine2D().rotate_deg(-self.frame.north_at((west + east) / 2, (south + north) / 2))
        placed = turn.translate(*(self._size - (20, 24)))
        dart = placed.transform([(0, 9), (4.5, -11), (0, -7), (-4.5, -11)])
        self._furnish(Polygon(dart, fc=style.INK, ec="white", lw=0.6, zorder=_TOP, label="north"))
        x, y = placed.transform((0, 14.5))
        self._text(x, y, "N", fontweight="bold", fontsize=8)
        self._clear(*(self._size - (36, 40)), *self._size)


def new_map(
    box: Box, frame: Frame, height: float, width: float = PAGE_WIDTH, *, coordinates: bool = False
) -> MapView:
    """A map that fills a figure of its own, in mm. End it with `with_legend`."""
    margin = _TICK_MARGIN if coordinates else 0.3
    place = margin / width, margin / height, 1 - (margin + 0.3) / width, 1 - (margin + 0.3) / height
    view = MapView(new_figure(width, height).add_axes(place), box, frame)
    if coordinates:
        view.show_coordinates()
    return view


def with_legend(view: MapView) -> Figure:
    """Finishes a map from `new_map`, and lengthens its figure to hold the legend under it."""
    view.finish()
    figure = view.axes.figure
    assert isinstance(figure, Figure)
    if not view.key:
        return figure
    width, height = figure.get_size_inches() * 25.4
    texts = [numbers.shortened(text, _LONGEST_KEY) for text in view.key]
    rows = next(n for n in range(1, len(texts) + 1) if _fits(texts, n, width) or n == len(texts))
    added = rows * _KEY_ROW + 1.5
    left, bottom, across, up = view.axes.get_position().bounds
    figure.set_size_inches(width / 25.4, (height + added) / 25.4)
    share = height / (height + added)
    view.axes.set_position((left, 1 - share + bottom * share, across, up * share))
    figure.legend(
        list(view.key.values()),
        texts,
        loc="upper left",
        bbox_to_anchor=(left, 1 - share),
        ncols=math.ceil(len(texts) / rows),
        borderaxespad=0.2,
        labelspacing=0.4,
        columnspacing=1.0,
        handletextpad=0.5,
    )
    return figure


def _fits(texts: Sequence[str], rows: int, width: float) -> bool:
    columns = np.array_split([text_width(text) for text in texts], math.ceil(len(texts) / rows))
    return bool(sum(0.99 * column.max() + 3.5 for column in columns) * _FONT < width * MM)
