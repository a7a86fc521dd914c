"""Findings: all that the user is told about a study. The verdict is the worst of their severities.

Each code has one line in a TOML file of this folder, under its severity, with the sentence that
tells it. Codes are public: users name them in waivers.
"""

import tomllib
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from importlib.resources import files
from typing import Literal, NamedTuple, Self, get_args

from blastrisk.numbers import shortened
from blastrisk.sentences import Sentence, listed, say

Severity = Literal["fail", "incomplete", "warning", "note"]
SEVERITIES: tuple[Severity, ...] = get_args(Severity)
"""The worst first. A warning is on the report's first page, and a note is not."""


class FindingKind(NamedTuple):
    severity: Severity
    template: str
    """For `say`, with the finding's `subject`, `source` and values as its fields."""
    topic: str = ""


FINDING_KINDS: dict[str, FindingKind] = {
    code: FindingKind(severity, template, file.name.removesuffix(".toml"))
    for file in sorted(files(__name__).iterdir(), key=lambda file: file.name)
    if file.name.endswith(".toml")
    for keys in [tomllib.loads(file.read_text("utf-8"))]
    for severity in SEVERITIES
    for code, template in keys.get(severity, {}).items()
}


@dataclass(frozen=True)
class Finding:
    code: str
    severity: Severity
    subject: str = ""
    """The name of the source, site or file that it is about."""
    source: str = ""
    """Where the subject is an exposed site: the source that endangers it."""
    values: tuple[tuple[str, Hashable], ...] = ()
    waiver_reason: str | None = None

    @classmethod
    def of(
        cls, code: str, subject: str = "", source: str = "", minor: bool = False, **values: Hashable
    ) -> Self:
        """A finding with its code's severity. `minor` lowers a warning to a note."""
        severity = FINDING_KINDS[code].severity
        if minor and severity == "warning":
            severity = "note"
        return cls(code, severity, subject, source, tuple(values.items()))

    @property
    def decides(self) -> bool:
        """Whether it keeps the study from passing."""
        return self.severity in ("fail", "incomplete")

    @property
    def is_waived(self) -> bool:
        return self.waiver_reason is not None

    @property
    def text(self) -> Sentence:
        fields = {"subject": self.subject, "source": self.source, **dict(self.values)}
        said = say(FINDING_KINDS[self.code].template, **fields)
        if self.waiver_reason is None:
            return said
        return say("Waived: {said} Reason: {reason}", said=said, reason=self.waiver_reason)

    def with_names_cut(self, most: int) -> Self:
        """The same finding, with at most so many letters of its subject and its source."""
        subject, source = shortened(self.subject, most), shortened(self.source, most)
        values = tuple((key, subject if v == self.subject else v) for key, v in self.values)
        return replace(self, subject=subject, source=source, values=values)

    def waived(self, reason: str) -> Self:
        return replace(self, severity="warning", waiver_reason=reason)


def worst_first(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """Each finding once. Those of one severity keep their order."""
    return tuple(sorted(dict.fromkeys(findings), key=lambda each: SEVERITIES.index(each.severity)))


def sentences(findings: Iterable[Finding]) -> list[Sentence]:
    """The findings in words. Those that differ only in the subject that opens them are joined."""
    subjects: dict[Finding, list[str]] = {}
    for finding in dict.fromkeys(findings):
        can_join = FINDING_KINDS[finding.code].template.startswith("{subject}:")
        shared = replace(finding, subject="") if can_join else finding
        subjects.setdefault(shared, []).append(finding.subject)
    return [replace(shared, subject=listed(names)).text for shared, names in subjects.items()]
