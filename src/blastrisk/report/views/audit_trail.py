"""What an auditor needs: conditions, warnings, inputs, models, versions and hashes."""

from collections.abc import Iterator
from importlib.metadata import version
from itertools import groupby

import pyproj
import shapely

from blastrisk import numbers
from blastrisk._version import __version__
from blastrisk.catalog import EVIDENCE, ModelRecord
from blastrisk.findings import sentences
from blastrisk.report.views.blocks import (
    Block,
    Facts,
    Heading,
    Paragraph,
    TextTable,
    first_items,
    left_out,
    short,
)
from blastrisk.report.views.report_context import ReportContext
from blastrisk.sentences import sentence_case

_LIBRARIES = ("numpy", "scipy", "numba", "shapely", "pyproj", "pyogrio", "rasterio", "contourpy")
_MOST_CONDITIONS = 200
_MOST_WARNINGS = 400
_MOST_ENTRIES = 120
"""Of each section of the study."""
_MOST_VALUES = 150
_MOST_LETTERS = 600_000
_MOST_FILES = 500
_MOST_CORRECTIONS = 500


def conditions(report: ReportContext) -> Iterator[Block]:
    yield Paragraph("The result holds only while all of these stay true.", "lead")
    yield first_items(report.assessment.conditions, _MOST_CONDITIONS, "the study")


def warnings(report: ReportContext) -> Iterator[Block]:
    yield first_items(sentences(report.warnings), _MOST_WARNINGS, "results.json")


def inputs(report: ReportContext) -> Iterator[Block]:
    if not (entries := report.study.provenance.entries):
        return
    yield Paragraph('A value marked "default" was not given in the study.', "lead")
    letters = 0
    for section, group in groupby(entries, lambda e: e.section if e.name else "settings"):
        yield Heading(sentence_case(section.replace("_", " ")))
        every, shown = list(group), 0
        for entry in every[:_MOST_ENTRIES]:
            if shown and letters > _MOST_LETTERS:
                break
            values = [(short(v.key), v.text, v.is_default) for v in entry.values[:_MOST_VALUES]]
            if (more := len(entry.values) - _MOST_VALUES) > 0:
                values.append(("…", f"and {more:,} more", False))
            yield Facts(numbers.shortened(entry.name, 300) or sentence_case(entry.section), values)
            shown, letters = shown + 1, letters + sum(len(k) + len(t) + 60 for k, t, _ in values)
        if note := left_out(shown, len(every), "first", "the study has the rest"):
            yield Paragraph(note, "note")


def file_accounts(report: ReportContext) -> Iterator[Block]:
    for file in report.study.provenance.files[:_MOST_FILES]:
        layer = f" ({file.layer})" if file.layer else ""
        yield Heading(f"{sentence_case(file.section)} from {file.file}{layer}")
        rows = [(sentence_case(e.outcome), f"{e.rows:,}", e.reason) for e in file.account]
        titles = "Outcome", f">{sentence_case(file.noun)}s", "Reason"
        yield TextTable(titles, [*rows, ("In all", f"{file.total:,}", "")])
        if file.by_tag:
            by_tag = [
                (e.tag, f"{e.places:,}", f"{e.people:,.0f}", f"{e.guessed:,.0f}" * bool(e.guessed))
                for e in file.by_tag
            ]
            yield TextTable(("Tag", ">Places", ">People", ">Of whom on a guess"), by_tag)


def corrections(report: ReportContext) -> Iterator[Block]:
    if not (made := report.study.provenance.corrections):
        return
    yield Paragraph("The study sets these values otherwise than its files do.", "lead")
    rows = [
        (short(each.file), short(each.name), each.key, short(each.was), short(each.now))
        for each in made[:_MOST_CORRECTIONS]
    ]
    yield TextTable(("File", "Row", "Key", "Was", "Corrected to"), rows)
    if note := left_out(len(rows), len(made), "first", "results.json has the rest"):
        yield Paragraph(note, "note")


def models(report: ReportContext) -> Iterator[Block]:
    used = report.assessment.models
    kinds = [kind for kind in EVIDENCE if any(model.evidence == kind for model in used)]
    meanings = [
        f"{kind.title()}: {EVIDENCE[kind][0].lower()}{EVIDENCE[kind][1:]}." for kind in kinds
    ]
    if used:
        yield Paragraph(" ".join(meanings), "lead")
    if assumed := [f'"{model.name}"' for model in used if model.evidence == "assumed"]:
        yield Paragraph(
            f"Assumed, with no publication to check against: {', '.join(assumed)}.", "caveat"
        )
    yield from map(_model, used)


def _model(model: ModelRecord) -> Facts:
    span = sentence_case(model.range_in_words)
    said = {
        "Source": model.source,
        "Range": f"{span}. Outside it: {model.outside}" if span else model.outside,
        "Notes": model.notes,
    }
    values = [("Name", model.name), ("Evidence", model.evidence), *said.items()]
    return Facts(model.title, [(key, text, False) for key, text in values if text])


def audit(report: ReportContext) -> Iterator[Block]:
    study, by = report.study, report.study.authorship
    given = ("Author", by.author), ("Checked by", by.checked_by), ("Revision", by.revision)
    people = [(role, name or "not given", False) for role, name in given]
    yield Facts("Study", [("Name", study.name, False), *people])
    grid, crs = report.assessment.map.grid, study.frame.crs
    cells = f"{grid.columns:,} × {grid.rows:,} cells of {numbers.plain(grid.cell)} m"
    where = " and ".join(each.replace("-", " ") for each in study.map.surroundings)
    computed = [
        ("Coordinates", "local metres" if crs is None else f"{crs.name}, in true metres"),
        ("Map", cells),
        ("Map's risk", ("the worse of " if len(study.map.surroundings) > 1 else "") + where),
    ]
    yield Facts("Computed in", [(key, value, False) for key, value in computed])
    versions = {"blastrisk": __version__} | {name: version(name) for name in _LIBRARIES}
    versions |= {"GEOS": shapely.geos_version_string, "PROJ": pyproj.proj_version_str}
    yield Facts("Versions", [(name, number, False) for name, number in versions.items()])
    if files := study.provenance.inputs:
        rows = [(each.file, each.sha256) for each in files[:_MOST_FILES]]
        note = left_out(len(rows), len(files), "first", "results.json has the rest")
        yield TextTable(("Input file", ">SHA-256"), rows, note, "The input files")
    yield Paragraph(
        "No authority has approved this program. The report supports an engineer's judgement and "
        "does not replace it.",
        "note",
    )
