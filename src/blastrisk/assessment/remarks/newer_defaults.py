"""What the latest format's default models would give for a study in an older format."""

from collections.abc import Iterator
from dataclasses import dataclass

from blastrisk.assessment.outcome import Outcome
from blastrisk.assessment.whatif.rerun import Rerunner, people_who_matter
from blastrisk.findings import Finding
from blastrisk.hazards.model_settings import LATEST_FORMAT
from blastrisk.risk.criteria.risk_checks import Check
from blastrisk.study.edits import MODELS, edits_of

_ROWS_KEPT = 300


@dataclass(frozen=True)
class NewerDefaults:
    check: Check
    """The one that would be nearest to its limit, or furthest over it."""
    name: str
    """Of the row at which it is; empty for a societal measure."""
    rows_tried: int | None
    """Set if the study is large, and only the rows that matter most were tried."""


def by_newer_defaults(outcome: Outcome) -> NewerDefaults | None:
    """None if they change no model that the study uses, or if no limit applies."""
    study = outcome.study
    if not (study.has_debris and (values := study.models.newer_defaults())):
        return None
    rerunner = Rerunner(outcome, same_licence=True)
    people = people_who_matter(outcome, _ROWS_KEPT)
    if is_cut_down := people is not study.people:
        rerunner.keep_only(people)
    # A part of the people says little of a societal measure.
    tried = rerunner.run(edits_of(MODELS, "", values), with_fn=False if is_cut_down else None)
    checks = [c for c in tried.checks if c.limit and not (c.is_societal and is_cut_down)]
    if (check := max(checks, key=lambda each: each.ratio, default=None)) is None:
        return None
    name = "" if check.row is None else people.column("name")[check.row]
    return NewerDefaults(check, name, len(people.is_occupied()) if is_cut_down else None)


def newer_defaults_findings(outcome: Outcome, found: NewerDefaults | None) -> Iterator[Finding]:
    """A warning if a study that does not fail would do so, and otherwise a note."""
    if found is None:
        return
    check, rows = found.check, found.rows_tried
    yield Finding.of(
        "newer-defaults",
        found.name,
        minor=check.status != "fail" or outcome.verdict == "fail",
        format=outcome.study.models.format,
        latest=LATEST_FORMAT,
        value=check.value,
        unit=check.unit,
        where=f" at {found.name}" if found.name else f" ({check.label})",
        ratio=check.ratio,
        limit=check.limit,
        among=f" Only the {rows:,} rows that matter most now were tried." if rows else "",
    )
