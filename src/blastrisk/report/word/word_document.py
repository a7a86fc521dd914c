"""A Word document with the report's styles, and the parts of one that python-docx lacks."""

import datetime
import io
import zipfile
from typing import Any, NamedTuple

import docx
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_TAB_ALIGNMENT
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Mm, Pt, RGBColor
from docx.text.paragraph import Paragraph as WordParagraph

from blastrisk import numbers
from blastrisk.report import style
from blastrisk.report.figures.canvas import PAGE_WIDTH
from blastrisk.report.views.blocks import shown_text

TABLE_STYLE = "Report Table"
SHADE = "#f1f3f6"
CELL_MARGIN = 1.2
"""In mm, on each side."""
_FONT = "Arial"
_DATE = datetime.datetime(2000, 1, 1)


class _Look(NamedTuple):
    """Of a paragraph style, in points."""

    size: float
    before: float = 0
    after: float = 0
    colour: str = style.INK
    is_bold: bool = False


_STYLES = {
    "Normal": _Look(9.5, 0, 6),
    "Title": _Look(19, 0, 6, is_bold=True),
    "Subtitle": _Look(8, 0, 2, style.MUTED),
    "Heading 1": _Look(13, 20, 6, is_bold=True),
    "Heading 2": _Look(10.5, 12, 4, is_bold=True),
    "Heading 3": _Look(9, 8, 2, is_bold=True),
    "TOC Heading": _Look(13, 0, 6, is_bold=True),
    "toc 1": _Look(9, 0, 1),
    "Caption": _Look(8, 6, 3, is_bold=True),
    "List Bullet": _Look(9.5, 0, 3),
    "List Number": _Look(9.5, 0, 3),
    "Footer": _Look(7.5, colour=style.MUTED),
    "Note": _Look(8, 3, 8, style.MUTED),
    "Note List": _Look(8, 0, 1, style.MUTED),
    "Caveat": _Look(9, 6, 8),
    "Figure": _Look(8, 8, 0),
    "Table Text": _Look(8),
    "Table Heading": _Look(7.5, colour=style.MUTED, is_bold=True),
    "Table Detail": _Look(7, colour=style.MUTED),
    "After Table": _Look(4),
}
_TABLE = f"""
<w:style {nsdecls("w")} w:type="table" w:customStyle="1" w:styleId="ReportTable">
<w:name w:val="{TABLE_STYLE}"/><w:basedOn w:val="TableNormal"/>
<w:tblPr><w:tblBorders>
<w:bottom w:val="single" w:sz="4" w:color="{style.RULE[1:]}"/>
<w:insideH w:val="single" w:sz="4" w:color="{style.RULE[1:]}"/>
</w:tblBorders><w:tblCellMar>
<w:top w:w="40" w:type="dxa"/><w:left w:w="{Mm(CELL_MARGIN).twips}" w:type="dxa"/>
<w:bottom w:w="40" w:type="dxa"/><w:right w:w="{Mm(CELL_MARGIN).twips}" w:type="dxa"/>
</w:tblCellMar></w:tblPr>
</w:style>"""
_CAVEAT_BAR = f"""
<w:pBdr {nsdecls("w")}><w:left w:val="single" w:sz="20" w:space="6" w:color="E0A100"/></w:pBdr>"""
_NUMBERING = f"""
<w:abstractNum {nsdecls("w")} w:abstractNumId="{{id}}"><w:lvl w:ilvl="0">
<w:start w:val="1"/><w:numFmt w:val="decimal"/>{{style}}<w:lvlText w:val="{{text}}"/>
<w:pPr><w:ind w:left="{{indent}}" w:hanging="{{indent}}"/></w:pPr>
</w:lvl></w:abstractNum>"""


class WordDocument:
    """An A4 document with numbered headings, and its title and page number in the footer."""

    def __init__(self, title: str, author: str) -> None:
        self.body: Document = docx.Document()
        self._add_styles()
        # python-docx searches all styles at each use of a name, which is most of a table's time.
        self._style_ids = {name: self.body.styles[name].style_id for name in _STYLES}
        self._set_page(title)
        self._set_properties(title, author)

    def paragraph(self, text: str = "", look: str = "Normal", within: Any = None) -> WordParagraph:
        """A new paragraph in one of the styles, at the end of the document or of a cell."""
        return self.fill((within or self.body).add_paragraph(), text, look)

    def fill(self, paragraph: WordParagraph, text: str, look: str) -> WordParagraph:
        paragraph._p.style = self._style_ids[look]
        add_text(paragraph, text)
        return paragraph

    def new_numbering(self, text: str = "%1.", indent: float = 6.5, of_style: str = "") -> int:
        """The id of a new count from 1."""
        every = self.body.part.numbering_part.element
        number = 1 + max(map(int, every.xpath("w:abstractNum/@w:abstractNumId")))
        linked = f'<w:pStyle w:val="{of_style}"/>' if of_style else ""
        xml = _NUMBERING.format(id=number, style=linked, text=text, indent=Mm(indent).twips)
        every.find(qn("w:num")).addprevious(parse_xml(xml))
        return int(every.add_num(number).numId)

    def to_bytes(self) -> bytes:
        """The file, with no time of day in it."""
        saved, packed = io.BytesIO(), io.BytesIO()
        self.body.save(saved)
        with zipfile.ZipFile(saved) as source, zipfile.ZipFile(packed, "w") as target:
            for name in source.namelist():
                member = zipfile.ZipInfo(name)
                member.create_system = 0
                target.writestr(member, source.read(name), zipfile.ZIP_DEFLATED)
        return packed.getvalue()

    def _add_styles(self) -> None:
        styles = self.body.styles
        for name, look in _STYLES.items():
            if name not in styles:
                added = styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, name == "toc 1")
                added.base_style = styles["Normal"]
            one = styles[name]
            # The template's theme fonts, colours and rules would win over ours.
            for old in one.element.xpath("w:rPr | w:pPr/w:pBdr | w:pPr/w:contextualSpacing"):
                old.getparent().remove(old)
            one.font.size, one.font.bold = Pt(look.size), look.is_bold
            one.font.name, one.font.color.rgb = _FONT, rgb(look.colour)
            spacing = one.paragraph_format
            spacing.space_before, spacing.space_after = Pt(look.before), Pt(look.after)
            spacing.line_spacing = 1.1 if look.size >= 9 else 1.0
        styles.element.append(parse_xml(_TABLE))
        styles["Figure"].paragraph_format.keep_with_next = True
        styles["toc 1"].paragraph_format.tab_stops.add_tab_stop(Mm(9))
        styles["Caveat"].paragraph_format.left_indent = Mm(3)
        styles["Caveat"].element.pPr.insert(0, parse_xml(_CAVEAT_BAR))
        heading = styles["Heading 1"]
        set_numbering(heading.element, self.new_numbering("%1", 9, heading.style_id))
        set_numbering(styles["TOC Heading"].element, 0)
        styles["TOC Heading"].paragraph_format.page_break_before = True
        for language in styles.element.xpath("w:docDefaults//w:lang"):
            language.set(qn("w:val"), "en-GB")

    def _set_page(self, title: str) -> None:
        page = self.body.sections[0]
        page.page_width, page.page_height = Mm(210), Mm(297)
        page.left_margin = page.right_margin = Mm((210 - PAGE_WIDTH) / 2)
        page.top_margin, page.bottom_margin, page.footer_distance = Mm(14), Mm(17), Mm(9)
        stops = self.body.styles["Footer"].paragraph_format.tab_stops
        stops.clear_all()
        stops.add_tab_stop(Mm(PAGE_WIDTH), WD_TAB_ALIGNMENT.RIGHT)
        footer = self.fill(page.footer.paragraphs[0], numbers.shortened(title, 90), "Footer")
        footer.add_run("\t")
        add_field(footer, "PAGE", "1")
        footer.add_run(" of ")
        add_field(footer, "NUMPAGES", "1")

    def _set_properties(self, title: str, author: str) -> None:
        about = self.body.core_properties
        about.title, about.author = numbers.shortened(title, 200), numbers.shortened(author, 200)
        about.comments, about.created, about.modified = "", _DATE, _DATE
        links = self.body.part.package.rels
        for key in [k for k, link in links.items() if link.reltype == RELATIONSHIP_TYPE.THUMBNAIL]:
            del links[key]
        # Otherwise Word opens it in its mode for old documents.
        for mode in self.body.settings.element.xpath("//*[@w:name='compatibilityMode']"):
            mode.set(qn("w:val"), "15")


def add_text(paragraph: WordParagraph, text: str, colour: str = "", is_bold: bool = False) -> None:
    """Add text as text, with its powers of ten raised in the document's own font."""
    for number, part in enumerate(shown_text(text)):
        if part:
            font = paragraph.add_run(part).font
            if number % 2:
                font.superscript = True
            if colour:
                font.color.rgb = rgb(colour)
            if is_bold:
                font.bold = True


def add_field(paragraph: WordParagraph, instruction: str, shown: str) -> None:
    """A value that Word keeps up to date, such as a table's number."""
    start_field(paragraph, instruction)
    paragraph.add_run(shown)
    end_field(paragraph)


def start_field(paragraph: WordParagraph, instruction: str) -> None:
    code = element("instrText")
    code.text = instruction
    for part in (
        element("fldChar", fldCharType="begin"),
        code,
        element("fldChar", fldCharType="separate"),
    ):
        paragraph.add_run()._r.append(part)


def end_field(paragraph: WordParagraph) -> None:
    paragraph.add_run()._r.append(element("fldChar", fldCharType="end"))


def set_numbering(paragraph_or_style: Any, numbering: int) -> None:
    paragraph_or_style.get_or_add_pPr().get_or_add_numPr().get_or_add_numId().val = numbering


def element(tag: str, **attributes: str) -> Any:
    return OxmlElement(f"w:{tag}", {qn(f"w:{key}"): value for key, value in attributes.items()})


def rgb(colour: str) -> RGBColor:
    return RGBColor.from_string(colour[1:].upper())
