"""Writes an assessment's results to a folder."""

import os
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from blastrisk.assessment.aside import started_aside
from blastrisk.assessment.assessment import Assessment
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
    reports = [each for each in chosen if each in REPORTS]
    exports = [each for each in chosen if each not in REPORTS]
    with replacing(Path(folder), names, inputs) as staging:
        write = partial(_write, assessment, staging)
        if reports and exports:
            assessment.compute_shared()
            with started_aside(partial(write, exports), assessment.work) as wait_for_exports:
                write(reports, assessment.work)
                wait_for_exports()
        else:
            write(chosen, assessment.work)
    return [Path(folder) / name for name in names]


def _write(assessment: Assessment, folder: Path, formats: Sequence[str], work: WorkPlan) -> None:
    views: list[object] = []
    for done, each in enumerate(formats):
        name, writer = _WRITERS[each]
        work.report(f"Writing {name}", done, len(formats))
        # Both reports show the same views, whose pictures are drawn once.
        if each in REPORTS and not views:
            views.append(_imported("views.contents:report_contents")(assessment))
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
