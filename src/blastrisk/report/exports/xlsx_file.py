"""Plain tables as an Excel file (ECMA-376). A library takes four times as long, cell by cell."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from html import escape
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from blastrisk.report.views.listings import writable

Value = str | int | float | None

_LONGEST_TEXT = 32_767
# Excel keeps 15 digits, so a longer identifier must stay text.
_LARGEST_WHOLE = 10**15
# Excel reads _x000D_ as a character's code. A return needs one, and so does a "_" that starts one.
_CODED = re.compile("\r|_(?=x[0-9A-Fa-f]{4}_)")

_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_LINKS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
# The places of the looks among `cellXfs`.
_USUAL, _HEADING, _SMALL, _LENGTH = range(4)
_STYLES = f"""<styleSheet {_MAIN}>
<numFmts count="1"><numFmt numFmtId="164" formatCode="#,##0.0"/></numFmts>
<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>
<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>
<fills count="2"><fill><patternFill patternType="none"/></fill>
<fill><patternFill patternType="gray125"/></fill></fills>
<borders count="2"><border><left/><right/><top/><bottom/><diagonal/></border>
<border><left/><right/><top/><bottom style="thin"/><diagonal/></border></borders>
<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>
<cellXfs count="4"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>
<xf numFmtId="0" fontId="1" fillId="0" borderId="1" xfId="0" applyFont="1" applyBorder="1"
 applyAlignment="1"><alignment wrapText="1"/></xf>
<xf numFmtId="11" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/>
<xf numFmtId="164" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/></cellXfs>
<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>
</styleSheet>"""
_FROZEN = """<sheetViews><sheetView workbookViewId="0">
<pane xSplit="1" ySplit="1" topLeftCell="B2" activePane="bottomRight" state="frozen"/>
</sheetView></sheetViews>"""


@dataclass(frozen=True)
class SheetColumn:
    title: str
    values: Sequence[Value]
    """Finite numbers, or text, which is never taken for a formula or a link."""
    width: float
    """In letters."""
    is_length: bool


@dataclass(frozen=True)
class Sheet:
    """Its first row and its first column stay in view."""

    title: str
    columns: Sequence[SheetColumn]
    has_filter: bool

    @property
    def last_cell(self) -> tuple[str, int]:
        return _letters(len(self.columns) - 1), len(self.columns[0].values) + 1


def write_xlsx(sheets: Sequence[Sheet], path: Path) -> None:
    """The same sheets give the same bytes."""
    with ZipFile(path, "w") as archive:
        for name, xml in _parts(sheets):
            content = f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n{xml}'
            archive.writestr(ZipInfo(name), content, ZIP_DEFLATED)


def _parts(sheets: Sequence[Sheet]) -> Iterator[tuple[str, str]]:
    inner = {f"worksheets/sheet{n + 1}.xml": "worksheet" for n in range(len(sheets))}
    inner["styles.xml"] = "styles"
    types = "".join(
        f'<Override PartName="/xl/{name}" ContentType="{_TYPE}.{kind}+xml"/>'
        for name, kind in {"workbook.xml": "sheet.main", **inner}.items()
    )
    links = "application/vnd.openxmlformats-package.relationships+xml"
    defaults = {"rels": links, "xml": "application/xml"}
    types = (
        "".join(f'<Default Extension="{e}" ContentType="{t}"/>' for e, t in defaults.items())
        + types
    )
    yield "[Content_Types].xml", _in_package("Types", "content-types", types)
    yield "_rels/.rels", _links({"xl/workbook.xml": "officeDocument"})
    yield "xl/_rels/workbook.xml.rels", _links(inner)
    yield "xl/workbook.xml", _book(sheets)
    yield "xl/styles.xml", _STYLES
    for name, sheet in zip(inner, sheets, strict=False):
        yield f"xl/{name}", _worksheet(sheet)


def _in_package(tag: str, schema: str, content: str) -> str:
    return f'<{tag} xmlns="{_SCHEMAS}/package/2006/{schema}">{content}</{tag}>'


def _links(kinds: dict[str, str]) -> str:
    links = "".join(
        f'<Relationship Id="rId{number}" Type="{_LINKS}/{kind}" Target="{name}"/>'
        for number, (name, kind) in enumerate(kinds.items(), start=1)
    )
    return _in_package("Relationships", "relationships", links)


def _book(sheets: Sequence[Sheet]) -> str:
    listed = filters = ""
    for number, sheet in enumerate(sheets):
        title, (column, row) = escape(sheet.title), sheet.last_cell
        listed += f'<sheet name="{title}" sheetId="{number + 1}" r:id="rId{number + 1}"/>'
        if sheet.has_filter:
            filters += (
                f'<definedName name="_xlnm._FilterDatabase" localSheetId="{number}" hidden="1">'
                f"'{title}'!$A$1:${column}${row}</definedName>"
            )
    return (
        f'<workbook {_MAIN} xmlns:r="{_LINKS}"><bookViews><workbookView/></bookViews>'
        f"<sheets>{listed}</sheets>{filters and f'<definedNames>{filters}</definedNames>'}"
        "</workbook>"
    )


def _worksheet(sheet: Sheet) -> str:
    whole = "A1:{}{}".format(*sheet.last_cell)
    widths = "".join(
        f'<col min="{number}" max="{number}" width="{column.width + 0.71:g}" customWidth="1"/>'
        for number, column in enumerate(sheet.columns, start=1)
    )
    columns = (_cells(column, _letters(number)) for number, column in enumerate(sheet.columns))
    rows = "".join(
        f'<row r="{number}">{"".join(cells)}</row>'
        for number, cells in enumerate(zip(*columns, strict=True), start=1)
    )
    filtered = f'<autoFilter ref="{whole}"/>' * sheet.has_filter
    return (
        f'<worksheet {_MAIN}><dimension ref="{whole}"/>{_FROZEN}<cols>{widths}</cols>'
        f"<sheetData>{rows}</sheetData>{filtered}</worksheet>"
    )


def _cells(column: SheetColumn, letters: str) -> Iterator[str]:
    yield f'<c r="{letters}1" s="{_HEADING}" t="inlineStr">{_text(column.title)}</c>'
    usual = _LENGTH if column.is_length else _USUAL
    for row, value in enumerate(column.values, start=2):
        if isinstance(value, float):
            look = _SMALL if 0 < value < 0.01 else usual
            yield f'<c r="{letters}{row}" s="{look}"><v>{value:.16G}</v></c>'
        elif isinstance(value, bool):
            yield f'<c r="{letters}{row}" t="b"><v>{value:d}</v></c>'
        elif isinstance(value, int) and abs(value) < _LARGEST_WHOLE:
            yield f'<c r="{letters}{row}"><v>{value}</v></c>'
        elif value is None:
            yield ""
        else:
            yield f'<c r="{letters}{row}" t="inlineStr">{_text(str(value))}</c>'


@lru_cache(maxsize=1024)
def _text(text: str) -> str:
    coded = _CODED.sub(lambda sign: f"_x{ord(sign[0]):04X}_", writable(text)[:_LONGEST_TEXT])
    return f'<is><t xml:space="preserve">{escape(coded, quote=False)}</t></is>'


def _letters(number: int) -> str:
    """A column's name: A for 0, and AA for 26."""
    return (_letters(number // 26 - 1) if number >= 26 else "") + chr(ord("A") + number % 26)
