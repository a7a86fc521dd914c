import io
import re
import time
import zipfile
from functools import cache
from importlib.resources import files
from typing import get_args

import docx
import pytest
from matplotlib.figure import Figure
from PIL import Image
from small_studies import STORE, study_with

from blastrisk import assess, load_study, write_results
from blastrisk.report.views import blocks
from blastrisk.report.views.contents import report_contents
from blastrisk.report.views.report_context import picture_of
from blastrisk.report.word.word_document import WordDocument
from blastrisk.report.word.word_report import WordWriter, write_word_report
from blastrisk.report.write import USUAL_FORMATS

HOUSE = {"name": "House", "x": 500, "y": 0, "people": 4}


@cache
def quarry():
    assessment = assess(load_study(files("blastrisk") / "examples" / "quarry"))
    return assessment, report_contents(assessment)


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    path = tmp_path_factory.mktemp("word") / "report.docx"
    write_word_report(*quarry(), path)
    return docx.Document(path)


def written(*shown):
    writer = WordWriter(WordDocument("Title", ""))
    for block in shown:
        writer.add(block)
    return docx.Document(io.BytesIO(writer.document.to_bytes()))


def in_style(document, name):
    return [each.text for each in document.paragraphs if each.style.name == name]


def text_of(document):
    return "".join(document.element.xpath("//w:t/text()"))


def test_sections_are_headings_and_are_listed_in_the_contents(report):
    titles = [section.title for section in quarry()[1][1]]
    assert in_style(report, "Heading 1") == titles
    assert in_style(report, "toc 1") == [f"{n}\t{title}" for n, title in enumerate(titles, 1)]
    marks = report.element.xpath("//w:bookmarkStart/@w:name")
    assert report.element.xpath("//w:hyperlink/@w:anchor") == marks


def test_tables_and_figures_are_numbered_by_fields_and_headings_repeat(report):
    fields = report.element.xpath("//w:instrText/text()")
    shown = [block for section in quarry()[1][1] for block in section.blocks]
    tables = sum(isinstance(each, blocks.TextTable) and bool(each.rows) for each in shown)
    drawn = (blocks.Picture, blocks.PictureRow, blocks.BarChart)
    figures = 1 + sum(isinstance(each, drawn) for each in shown)
    for kind, count in (("Table", tables), ("Figure", figures)):
        numbers = re.findall(rf"^{kind} (\d+)\. ", "\n".join(in_style(report, "Caption")), re.M)
        assert numbers == [str(n + 1) for n in range(count)]
        assert fields.count(rf"SEQ {kind} \* ARABIC") == count
    assert len(report.element.xpath("//w:tr[1]/w:trPr/w:tblHeader")) == tables
    assert "PAGE" in report.sections[0].footer._element.xpath(".//w:instrText/text()")


def test_pictures_are_fine_enough_for_print_and_described(report):
    assert len(report.inline_shapes) > 3
    for shape in report.inline_shapes:
        (link,) = shape._inline.xpath(".//a:blip/@r:embed")
        image = Image.open(io.BytesIO(report.part.related_parts[link].blob))
        assert image.width / shape.width.inches > 280
        assert shape._inline.docPr.get("descr")


def test_every_kind_of_block_is_shown_and_an_unknown_one_is_an_error():
    picture = picture_of(Figure((1, 1)), "a picture")
    samples = {
        "a heading": blocks.Heading("a heading"),
        "a paragraph": blocks.Paragraph("a paragraph"),
        "an item": blocks.Items(["an item"]),
        "a cell": blocks.TextTable(["Title"], [["a cell"]]),
        "a picture": picture,
        "a picture; a picture": blocks.PictureRow([picture, picture]),
        "a bar": blocks.BarChart([blocks.ChartBar("a bar", [(0, 0.5, "#000000")], "1")]),
        "a fact": blocks.Facts("Title", [("key", "a fact", False)]),
    }
    assert {type(each) for each in samples.values()} == set(get_args(blocks.Block))
    for text, block in samples.items():
        assert text in text_of(written(block))
    with pytest.raises(NotImplementedError, match="cannot show a str"):
        written("no block")


def test_each_numbered_list_counts_from_one():
    document = written(*[blocks.Items(["a", "b"], is_numbered=True)] * 2)
    first, second, third, fourth = document.element.xpath("//w:numId/@w:val")
    assert first == second != third == fourth


def test_a_charts_ticks_stand_in_the_order_of_their_places():
    bar = blocks.ChartBar("a bar", [], "1")
    chart = blocks.BarChart([bar], ticks=[(0.5, "× 1"), (0.25, "÷ 2"), (0.75, "× 2")])
    assert written(chart).tables[0].cell(1, 1).text == "\t÷ 2\t× 1\t× 2"


def test_a_users_text_stays_text(tmp_path):
    markup = "</w:t><w:br/>&amp;{PAGE}"
    study = study_with(
        name="A\x01B\x0bC" + "n" * 300,
        stores=[STORE | {"name": markup}],
        places=[HOUSE | {"name": "東の\x1b倉庫\uffff"}],
        report={"author": "Å\x02s"},
        map={"cell": 40},
    )
    (path,) = write_results(assess(study), tmp_path, ["docx"])
    document = docx.Document(path)
    assert markup in text_of(document)
    assert "東の 倉庫" in text_of(document)
    assert not document.element.xpath("//w:br")


def test_the_bytes_depend_on_neither_the_clock_nor_the_other_formats(tmp_path, monkeypatch):
    assessment = assess(study_with(places=[HOUSE], map={"cell": 40}))
    (alone,) = write_results(assessment, tmp_path / "a", ["docx"])
    monkeypatch.setattr(time, "time", lambda: 2e9)
    beside, page = write_results(assessment, tmp_path / "b", ["docx", "html"])
    assert alone.read_bytes() == beside.read_bytes()
    assert page.read_bytes() == write_results(assessment, tmp_path, ["html"])[0].read_bytes()
    assert zipfile.ZipFile(alone).testzip() is None
    assert "docx" not in USUAL_FORMATS
