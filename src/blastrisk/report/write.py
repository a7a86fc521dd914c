"""Writes an assessment's results to a folder."""

import os
from collections.abc import Iterable
from pathlib import Path

from blastrisk.assessment.assessment import Assessment
from blastrisk.errors import InputError, Problems, suggest
from blastrisk.report.atomic import replacing
from blastrisk.study.study import Study

FILE_NAMES = {
    "json": "results.json",
    "html": "report.html",
    "xlsx": "results.xlsx",
    "gpkg": "results.gpkg",
    "tif": "individual_risk.tif",
    "geojson": "results.geojson",
    "kml": "results.kml",
}
USUAL_FORMATS = ("json", "html", "xlsx", "gpkg", "tif")
_IN_DEGREES = ("geojson", "kml")


def write_results(
    assessment: Assessment,
    folder: str | os.PathLike[str],
    formats: Iterable[str] = USUAL_FORMATS,
) -> list[Path]:
    """Write the results, and return their paths.

    `formats` may also hold "geojson" and "kml". Earlier results are replaced only once all the
    new ones are whole, and an input never is.
    """
    if not isinstance(assessment, Assessment):
        raise InputError("`write_results` takes an assessment", "Make one with `assess(study)`")
    chosen = checked_formats(formats, assessment.study)
    names = [FILE_NAMES[each] for each in chosen]
    inputs = [each.path for each in assessment.study.provenance.inputs]
    with replacing(Path(folder), names, inputs) as staging:
        for done, (each, name) in enumerate(zip(chosen, names, strict=True)):
            assessment.work.report(f"Writing {name}", done, len(names))
            _write(each, assessment, staging / name)
    return [Path(folder) / name for name in names]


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


def _write(kind: str, assessment: Assessment, path: Path) -> None:
    # Each writer brings a large library, so only those that are asked for are imported.
    if kind == "json":
        from blastrisk.report.results_json import results_text

        path.write_bytes(results_text(assessment).encode())
    elif kind == "html":
        from blastrisk.report.html import render_report

        path.write_bytes(render_report(assessment).encode())
    elif kind == "xlsx":
        from blastrisk.report.exports.workbook import write_workbook

        write_workbook(assessment, path)
    elif kind == "gpkg":
        from blastrisk.report.exports.geopackage import write_geopackage

        write_geopackage(assessment, path)
    elif kind == "tif":
        from blastrisk.report.exports.raster import write_raster

        write_raster(assessment, path)
    else:
        from blastrisk.report.exports.in_degrees import write_geojson, write_kml

        (write_kml if kind == "kml" else write_geojson)(assessment, path)
