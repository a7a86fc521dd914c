"""Figures that come out the same whatever the user's own Matplotlib settings."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.patheffects import withStroke

from blastrisk.report import style
from blastrisk.report.figures.compact import compacted
from blastrisk.study.files.guards.library_state import exclusive_library_use

MM = 72 / 25.4
"""Points to a millimetre."""
PAGE_WIDTH = 180.0
"""Between the margins of A4, in mm."""
HALO = "halo"
"""The gid of a text that needs a white edge to be read over a map."""
LABELS_FROM = 18
"""The z-order from which a map holds only its labels, scale bar and arrow."""

_DOTS_AN_INCH = (160, 130, 90, 60)
_DOTS_IN_PRINT = 300
# With every map that a report can have, this comes to under 7 MB.
_BYTES_A_SQUARE_INCH = 26_000
_HALO_WIDTH = 2.2
_SETTINGS: dict[Any, Any] = {
    "font.size": 7.5,
    "text.color": style.INK,
    "text.parse_math": False,
    "axes.edgecolor": style.MUTED,
    "axes.labelcolor": style.INK,
    "axes.linewidth": 0.6,
    "xtick.color": style.MUTED,
    "ytick.color": style.MUTED,
    "grid.color": style.RULE,
    "grid.linewidth": 0.5,
    "legend.frameon": False,
    "legend.fontsize": 7,
    # The browser sets the text, so it can be searched and is not held to our font's alphabets.
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
}
_OTHER_ALPHABETS = ("Noto Sans CJK SC", "Noto Sans CJK JP", "Microsoft YaHei", "Arial Unicode MS")
_NO_DATES: dict[str, dict[str, None]] = {
    "svg": dict.fromkeys(("Creator", "Date", "Format", "Type")),
    "pdf": dict.fromkeys(("Creator", "Producer", "CreationDate")),
    "png": dict.fromkeys(("Software",)),
}
FORMATS = tuple(_NO_DATES)
_SVG_STYLE = (
    "svg *{stroke-linejoin:round}"
    'svg text{font-family:"Segoe UI","Helvetica Neue",Arial,"Liberation Sans",sans-serif!important}'
    f".{HALO} text{{paint-order:stroke;stroke:#fff;stroke-width:{_HALO_WIDTH}px}}"
)


@contextmanager
def drawing() -> Iterator[None]:
    """Our settings, for making and saving figures. Matplotlib keeps them for the whole process."""
    with exclusive_library_use() as caught, mpl.rc_context():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not sup")
        mpl.rcdefaults()
        mpl.rcParams.update(_SETTINGS)
        yield
    for warning in caught:
        warnings.warn(warning, stacklevel=3)


def new_figure(width: float, height: float) -> Figure:
    """An empty figure, with its sides in mm."""
    return Figure(figsize=(width / 25.4, height / 25.4))


@drawing()
def to_svg(figure: Figure, name: str) -> str:
    """An <svg> element. Each on one page needs a `name` of its own, which keeps their ids apart.

    One that is too heavy for its size has all but its labels drawn as an ever coarser image.
    """
    most = _BYTES_A_SQUARE_INCH * figure.get_figwidth() * figure.get_figheight()
    for dots in _DOTS_AN_INCH:
        mpl.rcParams["svg.hashsalt"] = name
        svg = compacted(_saved(figure, "svg", dots).decode())
        if len(svg) <= most:
            break
        for axes in figure.axes:
            axes.set_rasterization_zorder(LABELS_FROM)
    svg = svg[svg.index("<svg") :].replace(f'<g id="{HALO}"', f'<g class="{HALO}"')
    svg = re.sub(r'\n(?<=[">]\n) *(?=<)', "", re.sub('<g id="[^"]*"', "<g", svg))
    return re.sub(r"<style.*?</style>", f"<style>{_SVG_STYLE}</style>", svg, count=1)


@drawing()
def to_print(figure: Figure) -> bytes:
    """A PNG file that is fine enough for paper."""
    return to_bytes(figure, "png", _DOTS_IN_PRINT)


def to_bytes(figure: Figure, kind: str, dots: int = _DOTS_AN_INCH[0]) -> bytes:
    """A whole file, in one of `FORMATS`."""
    if kind == "svg":
        return to_svg(figure, "figure").encode()
    installed = {font.name for font in fontManager.ttflist}
    families = ["DejaVu Sans", *(name for name in _OTHER_ALPHABETS if name in installed)]
    for axes in figure.axes:
        for text in axes.texts:
            text.set_fontfamily(families)
            if text.get_gid() == HALO:
                text.set_path_effects([withStroke(linewidth=_HALO_WIDTH, foreground="white")])
    return _saved(figure, kind, dots)


def _saved(figure: Figure, kind: str, dots: int) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format=kind, dpi=dots, metadata=_NO_DATES[kind])
    return file.getvalue()
