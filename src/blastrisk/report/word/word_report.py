"""report.docx: the report's blocks as Word's own headings, lists, tables and captions."""

import io
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT
from docx.shared import Mm, Pt
from docx.text.paragraph import Paragraph as WordParagraph
from PIL import Image

from blastrisk import numbers
from blastrisk.assessment.assessment import Assessment
from blastrisk.report import style
from blastrisk.report.figures.canvas import PAGE_WIDTH
from blastrisk.report.views.blocks import (
    BarChart,
    Block,
    Cell,
    ChartBar,
    Facts,
    Heading,
    Items,
    Paragraph,
    Picture,
    PictureRow,
    Section,
    TextTable,
)
from blastrisk.report.views.contents import Contents
from blastrisk.report.views.first_page import FirstPage
from blastrisk.report.word.word_document import (
    CELL_MARGIN,
    SHADE,
    WordDocument,
    add_field,
    add_text,
    element,
    end_field,
    set_numbering,
    start_field,
)
from blastrisk.report.word.word_tables import (
    TONES,
    add_grid,
    add_table,
    keep_with_next,
    put,
    shade,
)

_LOOKS = {"": "Normal", "lead": "Normal", "note": "Note", "caveat": "Caveat"}
# In mm: a bar chart's labels, bars and values.
_BAR_COLUMNS = (60.0, 88.0, 32.0)
_TRACK = _BAR_COLUMNS[1] - 2 * CELL_MARGIN - 1
_TRACK_PIXELS = (1020, 36)
_BETWEEN_PICTURES = 2.0
_FACT_COLUMNS = (42.0, PAGE_WIDTH - 42.0)
_MOST_FACTS_KEPT_TOGETHER = 12


def write_word_report(assessment: Assessment, contents: Contents, path: Path) -> None:
    """The same assessment gives the same bytes."""
    study, (front, sections) = assessment.study, contents
    writer = WordWriter(WordDocument(f"{study.name}: risk assessment", study.authorship.author))
    writer.add_first_page(front, sections)
    writer.add_contents(sections)
    for number, section in enumerate(sections, start=1):
        writer.add_section(number, section)
    path.write_bytes(writer.document.to_bytes())


class WordWriter:
    """Adds blocks to the end of a document, and numbers its tables and figures."""

    def __init__(self, document: WordDocument) -> None:
        self.document = document
        self._counts: Counter[str] = Counter()
        self._topic = ""
        """The last heading, which is the caption of a table or chart that has none."""
        self._is_divided = False
        """Whether the section has had a heading."""

    def add_first_page(self, front: FirstPage, sections: Sequence[Section]) -> None:
        document = self.document
        document.paragraph(" · ".join(filter(None, (front.subject, front.authorship))), "Subtitle")
        document.paragraph(front.name, "Title")
        self._verdict(front)
        self._tiles(front.tiles)
        rows = add_grid(document, (30, PAGE_WIDTH - 30), len(front.parts)) if front.parts else []
        for (title, place), part in zip(rows, front.parts, strict=True):
            put(document, title, Cell(part.title), look="Table Heading")
            put(document, place, Cell(part.lines[0]))
            for line in part.lines[1:]:
                document.paragraph(line, "Table Text", place).paragraph_format.space_before = Pt(2)
            if part.more:
                where = f"section {sections.index(part.section) + 1}, {part.section.title}"
                document.paragraph(f"and {part.more} more, see {where}", "Table Detail", place)
        self._pictures([front.map])

    def add_contents(self, sections: Sequence[Section]) -> None:
        """Word adds the page numbers when its reader updates this field."""
        self.document.paragraph("Contents", "TOC Heading")
        for number, section in enumerate(sections, start=1):
            line = self.document.paragraph(look="toc 1")
            if number == 1:
                start_field(line, r'TOC \o "1-1" \h')
            link = element("hyperlink", anchor=section.anchor)
            link.append(line.add_run(f"{number}\t{section.title}")._r)
            line._p.append(link)
            if number == len(sections):
                end_field(line)

    def add_section(self, number: int, section: Section) -> None:
        self._topic, self._is_divided = section.title, False
        heading = self.document.paragraph(section.title, "Heading 1")._p
        heading.insert(1, element("bookmarkStart", id=str(number), name=section.anchor))
        heading.append(element("bookmarkEnd", id=str(number)))
        for block in section.blocks:
            self.add(block)

    def add(self, block: Block) -> None:
        match block:
            case Heading(text, is_minor):
                self._topic, self._is_divided = text, True
                self.document.paragraph(text, "Heading 3" if is_minor else "Heading 2")
            case Paragraph(text, look):
                added = self.document.paragraph(text, _LOOKS[look])
                added.paragraph_format.keep_with_next = look == "lead" or None
            case Items():
                self._items(block)
            case TextTable():
                self._table(block)
            case Picture():
                self._pictures([block])
            case PictureRow(pictures):
                self._pictures(pictures)
            case BarChart():
                self._bar_chart(block)
            case Facts():
                self._facts(block)
            case _:
                raise NotImplementedError(f"A Word report cannot show a {type(block).__name__}")

    def _verdict(self, front: FirstPage) -> None:
        width = 46 if front.verdict == "incomplete" else 30
        ((badge, words),) = add_grid(self.document, (width, PAGE_WIDTH - width), 1)
        shade(badge, TONES[front.verdict])
        badge.vertical_alignment = WD_CELL_VERTICAL_ALIGNMENT.CENTER
        line = self.document.fill(badge.paragraphs[0], "", "Table Text")
        line.alignment = WD_ALIGN_PARAGRAPH.CENTER
        _add_large(line, front.verdict.upper(), 16, "#ffffff")
        _add_large(self.document.fill(words.paragraphs[0], "", "Table Text"), front.meaning, 10.5)
        self.document.paragraph(front.scope, "Table Text", words)
        self._end_table()

    def _tiles(self, tiles: Sequence[tuple[str, Cell]]) -> None:
        (places,) = add_grid(self.document, [PAGE_WIDTH / len(tiles)] * len(tiles), 1)
        for place, (title, cell) in zip(places, tiles, strict=True):
            shade(place, SHADE)
            put(self.document, place, Cell(title), look="Table Detail")
            line = self.document.paragraph("", "Table Text", place)
            _add_large(line, cell.text, 13, TONES[cell.tone])
            self.document.paragraph(cell.under, "Table Detail", place)
        self._end_table()

    def _items(self, block: Items) -> None:
        look = "List Number" if block.is_numbered else "List Bullet"
        numbering = self.document.new_numbering() if block.is_numbered else None
        for item in block.items:
            line = self.document.paragraph(
                item, "Note List" if numbering and block.is_small else look
            )
            if numbering:
                set_numbering(line._p, numbering)

    def _table(self, table: TextTable) -> None:
        if table.columns:
            self._caption("Table", table.caption or self._topic, is_above=True)
            add_table(self.document, table)
        self._end_table(table.note)

    def _facts(self, facts: Facts) -> None:
        self.document.paragraph(facts.title, "Heading 3" if self._is_divided else "Heading 2")
        if not facts.values:
            return
        rows = add_grid(self.document, _FACT_COLUMNS, len(facts.values))
        for (name, place), (key, value, is_default) in zip(rows, facts.values, strict=True):
            put(self.document, name, Cell(key), look="Table Heading")
            put(self.document, place, Cell(value))
            if is_default:
                place.paragraphs[0].add_run(" ")
                add_text(place.paragraphs[0], "(default)", TONES["open"])
        keep_with_next(rows[:-1] if len(rows) <= _MOST_FACTS_KEPT_TOGETHER else rows[:1])
        self._end_table()

    def _pictures(self, pictures: Sequence[Picture]) -> None:
        """Side by side, as one figure."""
        line = self.document.paragraph(look="Figure")
        line.alignment = WD_ALIGN_PARAGRAPH.CENTER
        width = (PAGE_WIDTH - _BETWEEN_PICTURES * (len(pictures) - 1)) / len(pictures)
        for number, picture in enumerate(pictures):
            if number:
                line.add_run(" ")
            _add_image(line, picture.png(), width, picture.description)
        said = "; ".join(each.description for each in pictures)
        notes = " ".join(filter(None, (each.caption for each in pictures)))
        self._caption("Figure", said, is_above=bool(notes))
        if notes:
            self.document.paragraph(notes, "Note").paragraph_format.space_before = Pt(0)

    def _bar_chart(self, chart: BarChart) -> None:
        """A table with a picture for each bar, so that its labels and values stay text."""
        document = self.document
        rows = add_grid(document, _BAR_COLUMNS, len(chart.bars) + bool(chart.ticks or chart.key))
        for (label, track, value), bar in zip(rows, chart.bars, strict=False):
            line = document.fill(label.paragraphs[0], "", "Table Text")
            add_text(line, bar.label, is_bold=bar.is_stressed)
            line = document.fill(track.paragraphs[0], "", "Table Text")
            _add_image(line, _bar_png(bar, chart.line), _TRACK, f"A bar for {bar.label}")
            put(document, value, Cell(bar.value), is_number=True)
        if chart.ticks or chart.key:
            for place in rows[-1]:
                put(document, place, Cell(""), look="Table Detail")
            line = rows[-1][1].paragraphs[0]
            _add_ticks(line, chart.ticks)
            if chart.ticks and chart.key:
                line = document.paragraph("", "Table Detail", rows[-1][1])
            for meaning, colour in chart.key.items():
                add_text(line, "■", colour)
                line.add_run(f"\N{NO-BREAK SPACE}{numbers.shortened(meaning, 200)}   ")
        keep_with_next(rows)
        self._caption("Figure", chart.title or self._topic, is_above=bool(chart.note))
        self._end_table(chart.note)

    def _caption(self, kind: str, text: str, is_above: bool) -> None:
        """`is_above` keeps it on the page of what follows it."""
        self._counts[kind] += 1
        line = self.document.paragraph(look="Caption")
        line.paragraph_format.keep_with_next = is_above
        line.add_run(f"{kind} ")
        add_field(line, rf"SEQ {kind} \* ARABIC", str(self._counts[kind]))
        line.add_run(". ")
        add_text(line, text)

    def _end_table(self, note: str = "") -> None:
        """Word joins two tables that have no paragraph between them."""
        self.document.paragraph(note, "Note" if note else "After Table")


def _add_large(line: WordParagraph, text: str, points: float, colour: str = "") -> None:
    add_text(line, text, colour, is_bold=True)
    for run in line.runs:
        run.font.size = Pt(points)


def _add_image(line: WordParagraph, png: bytes, width: float, description: str) -> None:
    image = line.add_run().add_picture(io.BytesIO(png), Mm(width))
    # Without these, LibreOffice adds margins, and a row of pictures no longer fits its line.
    image._inline.attrib.update(dict.fromkeys(("distT", "distB", "distL", "distR"), "0"))
    image._inline.docPr.set("descr", numbers.shortened(description, 200))


def _add_ticks(line: WordParagraph, ticks: Sequence[tuple[float, str]]) -> None:
    """Labels under the bars. Those at the ends turn inwards, to stay in their cell."""
    for at, label in sorted(ticks):
        if at > 0.02:
            side = WD_TAB_ALIGNMENT.RIGHT if at > 0.98 else WD_TAB_ALIGNMENT.CENTER
            line.paragraph_format.tab_stops.add_tab_stop(Mm(at * _TRACK), side)
            line.add_run("\t")
        add_text(line, label)


def _bar_png(bar: ChartBar, line: float | None) -> bytes:
    width, height = _TRACK_PIXELS
    image = Image.new("RGB", _TRACK_PIXELS, SHADE)
    crossing = [] if line is None else [(line - 0.002, line + 0.002, style.INK)]
    for start, end, colour in (*bar.pieces, *crossing):
        image.paste(colour, (round(start * width), 0, round(end * width), height))
    file = io.BytesIO()
    image.save(file, "png")
    return file.getvalue()
