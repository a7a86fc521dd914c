"""Screens each site that has no saved result, and ranks them all."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from blastrisk.assessment.outcome import evaluate
from blastrisk.assessment.processes import spread
from blastrisk.assessment.screening.overlap import SharedPlace, shared_places, unlisted
from blastrisk.assessment.screening.saved import Saved, Screened
from blastrisk.assessment.screening.site_summary import Result, SiteSummary, summary_of
from blastrisk.assessment.screening.sites import ScreenedSite, sites_in
from blastrisk.errors import InputError
from blastrisk.risk.work_plan import ONE_THREAD, QUIETLY, WorkPlan
from blastrisk.study.definition import STUDY_FILE, read_definition
from blastrisk.study.loading import read_study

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
    """Each site's result is saved under `out` as it comes."""
    sites = sites_in(studies, by)
    saved = Saved(_saved_folder(out))
    results = {site: found for site in sites if (found := saved.get(site))}
    reused, left = len(results), [site for site in sites if site not in results]
    for site, screened in zip(left, spread("Sites", screen_site, left, work), strict=True):
        saved.put(site, screened)
        results[site] = screened
    ranked = sorted(sites, key=lambda site: _rank(results[site].summary))
    summaries = [results[site].summary for site in ranked]
    inputs = sorted({path for each in results.values() for path in each.inputs})
    labels = [site.label for site in ranked]
    shared, paths = shared_places(summaries), list(map(Path, inputs))
    return Screening(summaries, labels, shared, reused, paths, unlisted(summaries))


def screen_site(site: ScreenedSite) -> Screened:
    """It raises nothing: what goes wrong with one site is that site's result."""
    name, faults, reading = _plain_name(site), list(site.faults), site.reading()
    summary = None
    try:
        if not faults:
            definition = read_definition(site.path)
            study = read_study(definition, reading)
            if site.part is None and definition.keys.get("name"):
                name = study.name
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
    """Made before the work starts, so that a folder that cannot be written is found at once."""
    folder = out / SAVED_FOLDER
    if out.exists() and not out.is_dir():
        raise InputError("It is a file, not a folder", "Choose another with --out", str(out))
    if folder.is_symlink():
        raise InputError("It is a link to somewhere else", "Remove it", str(folder))
    folder.mkdir(parents=True, exist_ok=True)
    return folder
