"""What every output shares."""

import threading
import warnings

import matplotlib as mpl
import pytest
from small_studies import STORE, study_with

from blastrisk import assess
from blastrisk.cli.output import print_blocks
from blastrisk.errors import ModelRangeWarning
from blastrisk.report.figures.canvas import drawing
from blastrisk.report.html import render_page
from blastrisk.report.views.blocks import Cell, Paragraph, Section, TextTable, first_items
from blastrisk.report.views.contents import report_contents
from blastrisk.report.views.summaries import expected_fatalities_in_words
from blastrisk.sentences import risk_text


def test_each_output_renders_the_same_blocks_in_its_own_way(capsys):
    blocks = [
        TextTable(("Who", "Empty", ">Risk"), [(Cell("<b>", "\x1b[2J"), "", risk_text(2.5e-6))]),
        first_items(["one", "two", "three"], 1, "the study"),
        Paragraph("Take care.", "caveat"),
    ]
    print_blocks(blocks)
    printed, page = capsys.readouterr(), render_page("Title", [Section("a", "A", blocks)])

    assert ("2.5e-6" in printed.out, "\x1b" in printed.out) == (True, False)
    assert printed.err == "Warning: Take care.\n"
    assert ("2.5×10<sup>−6</sup>" in page, "&lt;b&gt;" in page) == (True, True)
    for output in (printed.out, page):
        assert ("and 2 more, in the study." in output, "Empty" in output) == (True, False)


def test_a_study_without_people_is_not_said_to_kill_none():
    assessment = assess(study_with(stores=[STORE], places=[]))
    assert expected_fatalities_in_words(assessment) == "Expected fatalities: not assessed."


def test_a_long_name_leaves_room_on_the_first_page_for_what_is_said_of_it():
    place = {"name": "W" * 190, "x": 30, "y": 0, "people": 4}
    front, _ = report_contents(assess(study_with(stores=[STORE], places=[place], map={"cell": 20})))
    assert "W…, " in front.parts[0].lines[0]
    assert "the limit of" in front.parts[0].lines[0]


def test_drawing_loses_no_warning_of_any_thread_and_restores_the_settings():
    size = mpl.rcParams["font.size"]
    other = threading.Thread(target=warnings.warn, args=("theirs", ModelRangeWarning))

    def draw():
        with drawing():
            other.start()
            other.join()
            warnings.warn("ours", ModelRangeWarning, stacklevel=1)

    with pytest.warns(ModelRangeWarning) as caught:
        draw()
    assert sorted(str(each.message) for each in caught) == ["ours", "theirs"]
    assert mpl.rcParams["font.size"] == size
