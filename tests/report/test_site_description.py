import hashlib

import docx
import pytest
from pages import read_page
from small_studies import fault, notices, study_with

from blastrisk import assess, write_results
from blastrisk.report.views.blocks import Heading, Items, Paragraph
from blastrisk.report.views.site_description import description_blocks

REPORT = {"description": "site.md"}


def test_headings_lists_and_paragraphs_become_blocks():
    text = "## Site\nOne\nline.\n\n-5 °C\n### Gates\n- a\n  b\n* c\n\n1. x\n\n2) y\n\n#1 gate"
    assert list(description_blocks(text)) == [
        Heading("Site"),
        Paragraph("One line."),
        Paragraph("-5 °C"),
        Heading("Gates", is_minor=True),
        Items(["a b", "c"]),
        Items(["x", "y"], is_numbered=True),
        Paragraph("#1 gate"),
    ]


def test_a_typed_number_is_never_changed():
    assert list(description_blocks("17. mai is a holiday")) == [Paragraph("17. mai is a holiday")]


def test_both_reports_hold_all_of_it_as_text_and_the_file_is_hashed(tmp_path):
    text = "<script>x</script> [a](b.html) ![c](d.png) {{ 7 }} " + "word " * 900 + "end"
    (tmp_path / "site.md").write_text(text)
    study = study_with(tmp_path, report=REPORT, map={"cell": 40})
    page, document = write_results(assess(study), tmp_path / "out", ["html", "docx"])
    section = read_page(page.read_text("utf-8")).with_id("site")
    assert [each.text for each in section.all("p")] == [text]
    assert text in [each.text for each in docx.Document(document).paragraphs]
    (file,) = study.provenance.inputs
    assert (file.file, file.sha256) == ("site.md", hashlib.sha256(text.encode()).hexdigest())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_it_is_decoded_as_the_study_file_is(tmp_path, encoding):
    (tmp_path / "site.md").write_bytes("Blåbær\r\nmyra".encode(encoding))
    study = study_with(tmp_path, report=REPORT)
    assert study.description == "Blåbær\nmyra"
    assert ("site.md is not UTF-8" in notices(study)) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "no such file"),
        (b"", "is empty"),
        (b"a" * 100_001, "over 100,000 characters"),
        (b"a" * 1_000_001, "over 1 MB"),
        (b"PK\x03\x04\x14\x00", "not a plain text file"),
        (b"%PDF-1.7", "not a plain text file"),
    ],
    ids=["missing", "empty", "long", "huge", "zip", "pdf"],
)
def test_a_file_that_is_no_description_is_refused(tmp_path, content, cause):
    if content is not None:
        (tmp_path / "site.md").write_bytes(content)
    said = fault(tmp_path, report=REPORT)
    assert cause in said
    assert "site.md" in said
