"""What differs between two studies, as they were understood."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from blastrisk.assessment.comparison.compared import Compared
from blastrisk.study.provenance import Entry

_AS_TYPED = re.compile(r' \(typed "[^"]*"\)')


@dataclass(frozen=True)
class Difference:
    section: str
    name: str
    key: str
    """Empty where a whole entry is on one side only."""
    a: str | None
    b: str | None
    """None where that side lacks it."""


def differences(a: Compared, b: Compared) -> tuple[Difference, ...]:
    return (*_of_entries(a.entries, b.entries), *_of_files(a, b))


def _of_entries(a: Sequence[Entry], b: Sequence[Entry]) -> Iterator[Difference]:
    # Equal entries are set aside first, so that one namesake going does not shift the others.
    ours, theirs = Counter(map(_said, a)), Counter(map(_said, b))
    first, second = _numbered(ours - theirs), _numbered(theirs - ours)
    for which in first | second:
        section, name, _ = which
        if which in first and which in second:
            was, now = first[which], second[which]
            for key in was | now:
                if was.get(key) != now.get(key):
                    yield Difference(section, name, key, was.get(key), now.get(key))
        else:
            sides = ("present" if which in side else None for side in (first, second))
            yield Difference(section, name, "", *sides)


_Said = tuple[str, str, tuple[tuple[str, str], ...]]


def _said(entry: Entry) -> _Said:
    """Writing a default out changes nothing, and neither does another unit."""
    values = tuple((value.key, _AS_TYPED.sub("", value.text)) for value in entry.values)
    return entry.section, entry.name, values


def _numbered(entries: Counter[_Said]) -> dict[tuple[str, str, int], dict[str, str]]:
    seen: Counter[tuple[str, str]] = Counter()
    found = {}
    for section, name, values in entries.elements():
        seen[section, name] += 1
        found[section, name, seen[section, name]] = dict(values)
    return found


def _of_files(a: Compared, b: Compared) -> Iterator[Difference]:
    """The rows of a data file are not entries, so only its checksum shows that it changed."""
    for file in {**a.files, **b.files}:
        was, now = a.files.get(file), b.files.get(file)
        if was != now:
            yield Difference("files", file, "checksum", was and was[:12], now and now[:12])
