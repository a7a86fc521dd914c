"""Findings: all that the user is told about a study. The verdict is the worst of their severities.

Each code has one line in a TOML file of this folder, under its severity, with the sentence that
tells it; order.toml ranks the warnings. Codes are public: users name them in waivers.
"""

import re
import tomllib
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from importlib.resources import files
from typing import Literal, NamedTuple, Self, cast, get_args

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

_ORDER = tomllib.loads((files(__name__) / "order.toml").read_text("utf-8"))
_RANKS = {code: rank - len(_ORDER["weighty"]) for rank, code in enumerate(_ORDER["weighty"])}
_RANKS |= {code: rank for rank, code in enumerate(_ORDER["routine"], start=1)}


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

    @property
    def is_weighty(self) -> bool:
        """Whether it is a warning that could change a decision."""
        return self.code in _ORDER["weighty"]

    @property
    def sites(self) -> tuple[str, ...]:
        """All that it is about, where its subject is only the first of them."""
        return cast("tuple[str, ...]", dict(self.values).get("sites", ()))

    def for_each_site(self) -> Iterator[Self]:
        """One that is about several `sites`, as one finding for each of them."""
        if not self.sites:
            yield self
        for site in self.sites:
            values = dict(self.values) | {"sites": (site,)}
            yield replace(self, subject=site, values=tuple(values.items()))

    def waived(self, reason: str) -> Self:
        return replace(self, severity="warning", waiver_reason=reason)


def worst_first(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """Each finding once: by severity, then the weightiest first, and otherwise in their order."""

    def rank(finding: Finding) -> tuple[int, int]:
        return SEVERITIES.index(finding.severity), _RANKS.get(finding.code, 0)

    return tuple(sorted(dict.fromkeys(findings), key=rank))


def sentences(findings: Iterable[Finding]) -> list[Sentence]:
    """The findings in words: one line for all those of one kind, whatever their values."""
    kinds: dict[Hashable, list[Finding]] = {}
    for each in dict.fromkeys(findings):
        kinds.setdefault(_kind_of(each), []).append(each)
    return [_as_one(alike) for alike in kinds.values()]


def _kind_of(finding: Finding) -> Hashable:
    """Its code, and any value that says what it is: a limit, or a sentence less its figures."""
    values = dict(finding.values)
    told = "".join(str(values.get(key, "")) for key in ("caveat", "note", "rule", "then"))
    # What one rule set says of a store must not read as if another had said it.
    told += str(values.get("rules", "")) * ("note" in values)
    return finding.code, finding.waiver_reason, values.get("check"), re.sub(r"[\d.,]", "", told)


def _as_one(alike: Sequence[Finding]) -> Sentence:
    first, *others = alike
    if not others:
        return first.text
    opens_with_subject = FINDING_KINDS[first.code].template.startswith("{subject}:")
    if opens_with_subject and all(replace(o, subject=first.subject) == first for o in others):
        return replace(first, subject=listed(each.subject for each in alike)).text
    told = dict.fromkeys(_told_apart(each, first) for each in others)
    names = [name for name in told if name not in ("", first.subject, first.source)]
    also = f"; also {listed(names)}" if names else ""
    return say(
        "{said} ({count:,} of this kind{also}.)", said=first.text, count=len(alike), also=also
    )


def _told_apart(finding: Finding, first: Finding) -> str:
    """The first name or word in which it differs from another of its kind, if any."""
    own, usual = (
        (each.subject, each.source, *(v for _, v in each.values)) for each in (finding, first)
    )
    return next(
        (a for a, b in zip(own, usual, strict=False) if isinstance(a, str) and a and a != b), ""
    )
