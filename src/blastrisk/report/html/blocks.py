"""What a page is made of. Every string is plain text, which the templates escape."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

Tone = Literal["", "pass", "fail", "open"]
"""The colour of a result; "open" is for what is neither passed nor failed."""


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Text:
    text: str
    look: Literal["", "lead", "note", "caveat"] = ""


@dataclass(frozen=True)
class Items:
    items: Sequence[str]
    is_numbered: bool = False
    is_small: bool = False


@dataclass(frozen=True)
class Cell:
    text: str
    under: str = ""
    """A second line, in smaller type."""
    tone: Tone = ""


@dataclass(frozen=True)
class Table:
    """A title that starts with ">" heads a column of numbers. Empty columns are left out."""

    titles: Sequence[str]
    rows: Sequence[Sequence[Cell | str]]
    note: str = ""

    @property
    def columns(self) -> list[tuple[int, str, bool]]:
        """The index and title of each, and whether it holds numbers."""
        return [
            (index, title.removeprefix(">"), title.startswith(">"))
            for index, title in enumerate(self.titles)
            if any(row[index] for row in self.rows)
        ]


@dataclass(frozen=True)
class Picture:
    svg: str
    """From `figures.canvas.to_svg`; the only markup that is not escaped."""
    description: str
    """For a reader who cannot see it."""
    caption: str = ""


@dataclass(frozen=True)
class Bar:
    label: str
    pieces: Sequence[tuple[float, float, str]]
    """Start, end and colour. The track runs from 0 to 1."""
    value: str
    is_stressed: bool = False


@dataclass(frozen=True)
class Bars:
    bars: Sequence[Bar]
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
class Row:
    """Pictures side by side."""

    pictures: Sequence[Picture]


Block = Heading | Text | Items | Table | Picture | Bars | Facts | Row


@dataclass(frozen=True)
class Section:
    anchor: str
    title: str
    blocks: Sequence[Block]


def sections_of(parts: Iterable[tuple[str, str, Iterable[Block]]]) -> list[Section]:
    """From each anchor, title and blocks. A section with nothing to say is left out."""
    sections = (Section(anchor, title, list(blocks)) for anchor, title, blocks in parts)
    return [section for section in sections if section.blocks]


def left_out(shown: int, total: int, which: str, where: str = "results.gpkg holds them all") -> str:
    """The note under a table that was cut short."""
    return f"Shown: the {which} {shown:,} of {total:,}; {where}." if total > shown else ""


def tone_of(status: str) -> Tone:
    if status in ("pass", "acceptable", "met"):
        return "pass"
    return "fail" if status in ("fail", "violated", "intolerable") else "open"
