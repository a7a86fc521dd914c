"""Screens and ranks many sites. Each result is saved, so that an interrupted run resumes."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from pydantic import ValidationError

from blastrisk._version import __version__
from blastrisk.assessment.outcome import evaluate
from blastrisk.assessment.processes import spread
from blastrisk.assessment.screening.site_summary import (
    Result,
    SavedRecord,
    SharedPlace,
    SiteSummary,
    shared_places,
    summary_of,
    unlisted,
)
from blastrisk.assessment.screening.sites import ScreenedSite, sites_in
from blastrisk.errors import InputError, within_memory, writing_into
from blastrisk.risk.work_plan import ONE_THREAD, QUIETLY, WorkPlan
from blastrisk.study.definition import STUDY_FILE, read_definition
from blastrisk.study.files.guards.file_checks import sha256
from blastrisk.study.loading import read_study

# Files that change how their namesake is read, merely by appearing beside it.
_SIDE_FILES = (".prj", ".cpg", ".shx", ".dbf", ".tfw", ".xsd", ".aux.xml", "-wal")


class Screened(SavedRecord):
    summary: SiteSummary
    version: str = __version__
    inputs: dict[str, str]
    """The SHA-256 of each file that was read, by its path."""
    side_files: tuple[str, ...] = ()


class SavedResults:
    """The sites' results on disk. A site that could not be read is never saved."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._listed = cache(_side_files_in)

    def get(self, site: ScreenedSite) -> Screened | None:
        """A site's saved result, if it is whole, of this version, and its files are unchanged."""
        try:
            found = Screened.model_validate_json(self._file(site).read_bytes())
            is_current = (
                found.version == __version__
                and str(site.path) in found.inputs
                and all(sha256(Path(path)) == then for path, then in found.inputs.items())
                and found.side_files == self._side_files(found.inputs)
            )
        except (OSError, ValidationError):
            return None
        return found if is_current else None

    def put(self, site: ScreenedSite, screened: Screened) -> None:
        if screened.summary.verdict == "error":
            return
        kept = screened.model_copy(update={"side_files": self._side_files(screened.inputs)})
        self._file(site).unlink(missing_ok=True)
        self._file(site).write_text(kept.model_dump_json(), encoding="utf-8")

    def _file(self, site: ScreenedSite) -> Path:
        key = json.dumps([str(site.path), site.part and [site.part.column, site.part.value]])
        return self._folder / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.json"

    def _side_files(self, inputs: Iterable[str]) -> tuple[str, ...]:
        found = {
            name
            for path in map(Path, inputs)
            for name in self._listed(path.parent)
            if name.lower().startswith(path.stem.lower() + ".")
        }
        return tuple(sorted(found))


def _side_files_in(folder: Path) -> list[str]:
    if not folder.is_dir():
        return []
    sides = (each for each in folder.iterdir() if each.name.lower().endswith(_SIDE_FILES))
    return [each.name for each in sides if each.is_file() and each.stat().st_size]


SAVED_FOLDER = ".sites"
VERDICTS: tuple[Result, ...] = ("fail", "error", "incomplete", "pass")
"""In the order of the ranking: a site that could not be read may be as bad as any."""


@dataclass(frozen=True)
class Screening:
    sites: list[SiteSummary]
    """Ranked: by verdict, and then by the risk over its limit."""
    studies: list[str]
    """The study of each site, as the user named it."""
    shared: list[SharedPlace]
    reused: int
    """How many results were those of an earlier run."""
    inputs: list[Path]
    unlisted: list[tuple[str, str]]
    """Places that one study lists inside another site's outer zone, each with that other site."""


def screen(
    studies: Sequence[Path], by: str | None, out: Path, work: WorkPlan = QUIETLY
) -> Screening:
    """Assess and rank the sites. Each one's result is saved under `out` as it comes."""
    sites = sites_in(studies, by)
    saved = SavedResults(_saved_folder(out))
    results = {site: found for site in sites if (found := saved.get(site))}
    reused, left = len(results), [site for site in sites if site not in results]
    # Sites read GIS files, and a copied process must not share those libraries' open databases.
    work = replace(work, may_copy=False)
    for site, screened in zip(left, spread("Sites", screen_site, left, work), strict=True):
        with writing_into(out):
            saved.put(site, screened)
        results[site] = screened
    ranked = sorted(sites, key=lambda site: _rank(results[site].summary))
    summaries = [results[site].summary for site in ranked]
    inputs = sorted({path for each in results.values() for path in each.inputs})
    labels = [site.label for site in ranked]
    shared, paths = shared_places(summaries), list(map(Path, inputs))
    return Screening(summaries, labels, shared, reused, paths, unlisted(summaries))


def screen_site(site: ScreenedSite) -> Screened:
    """One site's result. It raises nothing: an error becomes that site's result."""
    name, faults, reading = _plain_name(site), list(site.faults), site.reading()
    summary = None
    try:
        if not faults:
            definition = read_definition(site.path)
            study = read_study(definition, reading)
            if site.part is None and definition.keys.get("name"):
                name = study.name
            with within_memory():
                summary = summary_of(name, evaluate(study, ONE_THREAD), ONE_THREAD)
    except InputError as error:
        faults = [str(problem) for problem in error.problems]
    except Exception as error:
        faults = [f"It could not be assessed ({type(error).__name__}: {error})."]
    return Screened(
        summary=summary or SiteSummary(name=name, verdict="error", reasons=faults),
        inputs={str(each.path): each.sha256 for each in reading.provenance().inputs},
    )


def _plain_name(site: ScreenedSite) -> str:
    if site.faults:
        return "(rows with no site)"
    if site.part is not None:
        return site.part.value
    return site.path.parent.name if site.path.name == STUDY_FILE else site.path.stem


def _rank(site: SiteSummary) -> tuple[int, float, float]:
    return VERDICTS.index(site.verdict), -(site.ratio or 0), -(site.expected_fatalities or 0)


def _saved_folder(out: Path) -> Path:
    """The folder for saved results. It is made first, so that a fault in it is found at once."""
    folder = out / SAVED_FOLDER
    if out.exists() and not out.is_dir():
        raise InputError("It is a file, not a folder", "Choose another with --out", str(out))
    if folder.is_symlink():
        raise InputError("It is a link to somewhere else", "Remove it", str(folder))
    with writing_into(out):
        folder.mkdir(parents=True, exist_ok=True)
    return folder
