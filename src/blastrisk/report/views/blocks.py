"""The blocks that every view is made of. Their text is plain, and may be a `Sentence`."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from blastrisk import numbers
from blastrisk.sentences import sentence_case, typeset

if TYPE_CHECKING:
    # The calculators print blocks too, and must start without the GIS libraries.
    from blastrisk.study.edits import Edit

_LONGEST_NAME = 90
# Far above any real name or warning; it keeps a report small whatever a data file holds.
_LONGEST_TEXT = 2000
_POWER = re.compile("(?<=10)(⁻?[⁰¹²³⁴-⁹]+)")
_LOWERED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "−0123456789")

Tone = Literal["", "pass", "fail", "open"]
"""The colour of a result; "open" is for what is neither passed nor failed."""


class Uncut(str):
    """Text that a report shows whole, however long it is."""


@dataclass(frozen=True)
class Heading:
    text: str
    is_minor: bool = False


@dataclass(frozen=True)
class Paragraph:
    text: str
    look: Literal["", "lead", "note", "caveat"] = ""


@dataclass(frozen=True)
class Items:
    items: Sequence[str]
    is_numbered: bool = False
    is_small: bool = False

    def __bool__(self) -> bool:
        return bool(self.items)


@dataclass(frozen=True)
class Cell:
    text: str
    under: str = ""
    """A second line, in smaller type."""
    tone: Tone = ""
    edits: Sequence["Edit"] = ()
    """Those that carry out what it advises, for a page on which it can be applied."""


TableRow = Sequence[Cell | str]


@dataclass(frozen=True)
class TextTable:
    """A table for reading. A title that starts with ">" heads a column of numbers."""

    titles: Sequence[str]
    rows: Sequence[TableRow]
    note: str = ""
    caption: str = ""
    """For a format that numbers its tables; by default the heading above it."""

    def __bool__(self) -> bool:
        return bool(self.rows or self.note)

    @property
    def columns(self) -> list[tuple[int, str, bool]]:
        """For each column that is not empty: its index, its title, and whether it holds numbers."""
        return [
            (index, title.removeprefix(">"), title.startswith(">"))
            for index, title in enumerate(self.titles)
            if any(row[index] for row in self.rows)
        ]

    def cells(self) -> list[list[Cell]]:
        """The rows, without the empty columns."""
        kept = [index for index, *_ in self.columns]
        shown = ([row[index] for index in kept] for row in self.rows)
        return [[Cell(each) if isinstance(each, str) else each for each in row] for row in shown]


@dataclass(frozen=True)
class Picture:
    svg: str
    """From `figures.canvas.to_svg`, so it is safe to embed."""
    description: str
    """For a reader who cannot see it."""
    caption: str = ""
    png: Callable[[], bytes] = field(kw_only=True, compare=False)
    """Saves the same figure for print. Only a format that needs it pays for it."""


@dataclass(frozen=True)
class ChartBar:
    label: str
    pieces: Sequence[tuple[float, float, str]]
    """Start, end and colour. The track runs from 0 to 1."""
    value: str
    is_stressed: bool = False


@dataclass(frozen=True)
class BarChart:
    bars: Sequence[ChartBar]
    key: Mapping[str, str] = field(default_factory=dict)
    """Each colour by its meaning."""
    ticks: Sequence[tuple[float, str]] = ()
    line: float | None = None
    """Where a line crosses all the bars."""
    note: str = ""
    title: str = ""


@dataclass(frozen=True)
class Facts:
    """Named values, each with whether it is a default."""

    title: str
    values: Sequence[tuple[str, str, bool]]


@dataclass(frozen=True)
class PictureRow:
    """Pictures side by side."""

    pictures: Sequence[Picture]


Block = Heading | Paragraph | Items | TextTable | Picture | BarChart | Facts | PictureRow


@dataclass(frozen=True)
class Section:
    anchor: str
    title: str
    blocks: Sequence[Block]


def sections_of(parts: Iterable[tuple[str, str, Iterable[Block]]]) -> list[Section]:
    """Sections from their anchors, titles and blocks, without any that is empty."""
    sections = (
        Section(anchor, title, list(filter(None, blocks))) for anchor, title, blocks in parts
    )
    return [section for section in sections if section.blocks]


def left_out(shown: int, total: int, which: str, where: str = "results.gpkg holds them all") -> str:
    """The note under a table that was cut short."""
    return f"Shown: the {which} {shown:,} of {total:,}; {where}." if total > shown else ""


def first_items(texts: Sequence[str], most: int, rest_in: str = "") -> Items:
    """The first `most` texts, and a last item that counts the rest and says where they are."""
    if (more := len(texts) - most) <= 0:
        return Items(texts)
    return Items([*texts[:most], f"and {more:,} more{f', in {rest_in}' if rest_in else ''}."])


def status_cell(status: str, under: str = "") -> Cell:
    return Cell(sentence_case(status), under, tone_of(status))


def tone_of(status: str) -> Tone:
    if status in ("pass", "acceptable", "met"):
        return "pass"
    return "fail" if status in ("fail", "violated", "intolerable") else "open"


def shown_text(text: str) -> list[str]:
    """Text on one line, without control characters. Every second part is a power of ten."""
    line = numbers.shortened(typeset(text), len(text) if isinstance(text, Uncut) else _LONGEST_TEXT)
    parts = _POWER.split(line)
    return [part.translate(_LOWERED) if number % 2 else part for number, part in enumerate(parts)]


def short(name: str) -> str:
    """A user's name, short enough for a table."""
    return numbers.shortened(name, _LONGEST_NAME)
