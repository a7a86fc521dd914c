"""A figure with its numbers, and the look that the plots of models share."""

import csv
import io
import math
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

# Okabe and Ito's colours, which the colour-blind can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
DASHES = ("-", "--", "-.", ":")
GREY = "#555555"
# The ticks in each decade, by the widest ratio of an axis's ends that has room for them.
_TICKS = {20: (1, 1.5, 2, 3, 4, 5, 6, 8), 2000: (1, 2, 5), math.inf: (1,)}

Row = Sequence[float | str]


@dataclass(frozen=True, eq=False)
class Plot:
    figure: Figure
    header: Sequence[str]
    rows: Sequence[Row]
    """What is drawn, in SI."""
    warnings: Sequence[str] = ()

    def as_bytes(self, form: str) -> bytes:
        """A file's content: "png", "svg", "pdf", or "csv" for the numbers."""
        if form == "csv":
            text = io.StringIO()
            csv.writer(text).writerows(map(_cell, row) for row in (self.header, *self.rows))
            return text.getvalue().encode()
        content = io.BytesIO()
        self.figure.savefig(content, format=form, dpi=120)
        return content.getvalue()


def new_axes(title: str, x_label: str, y_label: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(8, 5.6), layout="constrained")
    axes = figure.add_subplot(xlabel=x_label, ylabel=y_label)
    axes.set_title(textwrap.fill(title, 78), loc="left", parse_math=False)
    axes.grid(color="#DDDDDD", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def plain_log_ticks(axis: Axis) -> None:
    """Plain numbers on a logarithmic axis whose limits are set."""
    low, high = axis.get_view_interval()
    between = next(ticks for widest, ticks in _TICKS.items() if high / low < widest)
    axis.set_major_locator(LogLocator(subs=between, numticks=20))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    axis.set_minor_formatter(NullFormatter())


def line_styles(count: int) -> list[tuple[str, str]]:
    """Colours and dashes, so that lines differ in print too."""
    return [style[1:] for style in zip(range(count), cycle(COLOURS), cycle(DASHES))]


def add_legend(figure: Figure, entries: Mapping[str, Artist]) -> None:
    """Below the axes, where it hides nothing. The labels may be the user's, so they are text."""
    columns = max(1, min(4, 100 // (max(map(len, entries)) + 9)))
    legend = figure.legend(
        list(entries.values()),
        list(entries),
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        fontsize=9,
        handlelength=3,
    )
    for text in legend.get_texts():
        text.set_parse_math(False)


def _cell(value: float | str) -> str:
    if not isinstance(value, str):
        return f"{value:.6g}"
    # A spreadsheet would run it as a formula.
    return f"'{value}" if value.startswith(("=", "+", "-", "@")) else value
