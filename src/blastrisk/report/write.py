"""Writes an assessment's results to a folder."""

import os
from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from blastrisk.assessment.aside import has_core_to_spare, started_aside
from blastrisk.assessment.assessment import Assessment
from blastrisk.assessment.freed_memory import return_freed_memory
from blastrisk.errors import InputError, Problems, suggest
from blastrisk.report.atomic import replacing
from blastrisk.risk.work_plan import WorkPlan
from blastrisk.study.study import Study

# Each writer brings a large library, so only those that are asked for are imported.
_WRITERS = {
    "json": ("results.json", "results_json:write_json"),
    "html": ("report.html", "html.rendering:write_report"),
    "docx": ("report.docx", "word.word_report:write_word_report"),
    "xlsx": ("results.xlsx", "exports.workbook:write_workbook"),
    "gpkg": ("results.gpkg", "exports.geopackage:write_geopackage"),
    "tif": ("individual_risk.tif", "exports.raster:write_raster"),
    "geojson": ("results.geojson", "exports.in_degrees:write_geojson"),
    "kml": ("results.kml", "exports.in_degrees:write_kml"),
}
_CONTENTS = "views.contents:report_contents"
FILE_NAMES = {kind: name for kind, (name, _) in _WRITERS.items()}
USUAL_FORMATS = ("json", "html", "xlsx", "gpkg", "tif")
REPORTS = ("html", "docx")
_IN_DEGREES = ("geojson", "kml")


def write_results(
    assessment: Assessment,
    folder: str | os.PathLike[str],
    formats: Iterable[str] = USUAL_FORMATS,
) -> list[Path]:
    """Write the results, and return their paths.

    `formats` may also hold "docx", "geojson" and "kml". Earlier results are replaced only once
    all the new ones are whole, and an input never is.
    """
    if not isinstance(assessment, Assessment):
        raise InputError("`write_results` takes an assessment", "Make one with `assess(study)`")
    chosen = checked_formats(formats, assessment.study)
    names = [FILE_NAMES[each] for each in chosen]
    inputs = [each.path for each in assessment.study.provenance.inputs]
    with replacing(Path(folder), names, inputs) as staging:
        _write_all(assessment, chosen, staging)
    return [Path(folder) / name for name in names]


def _write_all(assessment: Assessment, formats: Sequence[str], folder: Path) -> None:
    """The reports come last, since they may have to wait for their what-ifs.

    As soon as a core is free, a copy of the process takes the other files that are left.
    """
    reports = [each for each in formats if each in REPORTS]
    exports = [each for each in formats if each not in REPORTS]
    work, write = assessment.work, partial(_write, assessment, folder)
    if reports:
        assessment.compute_shared()
        # While this loads Matplotlib, the what-ifs of a small site end and free their core.
        _imported(_CONTENTS)
    while exports and not (reports and has_core_to_spare(work)):
        write([exports.pop(0)], work)
    with started_aside(partial(write, exports), work) if exports else nullcontext(list) as wait:
        write(reports, work)
        wait()


def _write(assessment: Assessment, folder: Path, formats: Sequence[str], work: WorkPlan) -> None:
    views: list[object] = []
    for each in formats:
        name, writer = _WRITERS[each]
        work.report(f"Writing {name}", 0, 1)
        return_freed_memory()
        # Both reports show the same views, whose pictures are drawn once.
        if each in REPORTS and not views:
            views.append(_imported(_CONTENTS)(assessment))
        _imported(writer)(assessment, *views, folder / name)


def _imported(name: str) -> Any:
    return resolve_name(f"{__package__}.{name}")


def checked_formats(formats: Iterable[str], study: Study | None) -> list[str]:
    typed = formats.split(",") if isinstance(formats, str) else formats
    chosen = list(dict.fromkeys(filter(None, (each.strip().lower() for each in typed))))
    problems = Problems()
    if not chosen:
        problems.add("No format is named", suggest("", FILE_NAMES), "formats")
    for each in chosen:
        if each not in FILE_NAMES:
            problems.add(f'There is no format "{each}"', suggest(each, FILE_NAMES), "formats")
        elif each in _IN_DEGREES and study is not None and study.frame.crs is None:
            cause = f"{each} is in degrees, and a study in local coordinates has no place on earth"
            problems.add(cause, "Give the study a real `crs`, or use gpkg", "formats")
    problems.raise_if_any()
    return chosen
