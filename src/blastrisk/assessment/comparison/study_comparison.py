"""What changes from one assessment, A, to another, B: its inputs, risks and distances."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from blastrisk.arrays import Array
from blastrisk.assessment.assessment import Assessment
from blastrisk.assessment.comparison.compared import Compared, Violation
from blastrisk.assessment.comparison.shifts import TRENDS, Shift, Trend, shifts
from blastrisk.study.geo.frame import Frame
from blastrisk.study.provenance import Entry

_AS_TYPED = re.compile(r' \(typed "[^"]*"\)')


@dataclass(frozen=True)
class Difference:
    section: str
    name: str
    key: str
    """Empty where a whole entry is in one study only."""
    a: str | None
    b: str | None
    """None where that study lacks it."""


def differences(a: Compared, b: Compared) -> tuple[Difference, ...]:
    return (*_of_entries(a.entries, b.entries), *_of_files(a, b))


def _of_entries(a: Sequence[Entry], b: Sequence[Entry]) -> Iterator[Difference]:
    # Equal entries are set aside first, so that one namesake going does not shift the others.
    ours, theirs = Counter(map(_values_of, a)), Counter(map(_values_of, b))
    first, second = _numbered(ours - theirs), _numbered(theirs - ours)
    for which in first | second:
        section, name, _ = which
        if which in first and which in second:
            was, now = first[which], second[which]
            for key in was | now:
                if was.get(key) != now.get(key):
                    yield Difference(section, name, key, was.get(key), now.get(key))
        else:
            present = ("present" if which in result else None for result in (first, second))
            yield Difference(section, name, "", *present)


_EntryValues = tuple[str, str, tuple[tuple[str, str], ...]]


def _values_of(entry: Entry) -> _EntryValues:
    """An entry's values as understood, so that another unit or a typed default is no change."""
    values = tuple((value.key, _AS_TYPED.sub("", value.text)) for value in entry.values)
    if entry.section == "study":  # Under another name, its keys are still set side by side.
        return entry.section, "", (("name", entry.name), *values)
    return entry.section, entry.name, values


def _numbered(entries: Counter[_EntryValues]) -> dict[tuple[str, str, int], dict[str, str]]:
    seen: Counter[tuple[str, str]] = Counter()
    found = {}
    for section, name, values in entries.elements():
        seen[section, name] += 1
        found[section, name, seen[section, name]] = dict(values)
    return found


def _of_files(a: Compared, b: Compared) -> Iterator[Difference]:
    """The data files whose checksums differ. Nothing else shows that their rows changed."""
    for file in {**a.files, **b.files}:
        was, now = a.files.get(file), b.files.get(file)
        if was != now:
            yield Difference("files", file, "checksum", was and was[:12], now and now[:12])


# In m, between the nearest hazards of the two: any further, and they are different sites.
_SAME_GROUND = 50_000.0


@dataclass(frozen=True, eq=False)
class StudyComparison:
    a: Compared
    b: Compared
    frame: Frame | None
    """One in which both can be drawn; None if they share no ground."""
    inputs: tuple[Difference, ...]
    shifts: tuple[Shift, ...]
    cleared: tuple[Violation, ...]
    """Legal distances that A breaks, and B does not."""
    new: tuple[Violation, ...]
    notes: tuple[str, ...]

    @property
    def counts(self) -> dict[Trend, int]:
        found = Counter(shift.trend for shift in self.shifts)
        return {trend: found[trend] for trend in TRENDS}


def compare(a: Assessment, b: Assessment) -> StudyComparison:
    return compare_results(Compared.of(a), Compared.of(b))


def compare_results(a: Compared, b: Compared) -> StudyComparison:
    frame = _shared_frame(a, b)
    violations = _only_in(a, b), _only_in(b, a)
    notes = tuple(_notes(a, b, frame))
    return StudyComparison(a, b, frame, differences(a, b), shifts(a, b, frame), *violations, notes)


def frame_of(result: Compared) -> Frame:
    return Frame() if result.crs is None else Frame.around(result.crs, *_positions(result))


def _positions(result: Compared) -> tuple[Array, Array]:
    x, y = np.array([(each.x, each.y) for each in result.sources]).T
    return x, y


def _shared_frame(a: Compared, b: Compared) -> Frame | None:
    if (a.crs is None) != (b.crs is None):
        return None
    frame = frame_of(b)
    (x, y), (east, north) = (frame.from_crs(*_positions(each), each.crs) for each in (a, b))
    gap = np.hypot(x[:, None] - east, y[:, None] - north).min()
    return frame if gap < _SAME_GROUND else None


def _only_in(result: Compared, other: Compared) -> tuple[Violation, ...]:
    """The violations that the other result is known to lack: it checked them, and lists all."""
    if other.has_more_violations:
        return ()
    ours = Counter(each for each in result.violations if each.rules in other.rules)
    return tuple((ours - Counter(other.violations)).elements())


def _notes(a: Compared, b: Compared, frame: Frame | None) -> Iterator[str]:
    if a.scope != b.scope:
        yield "The two verdicts do not cover the same checks."
    if a.version != b.version:
        yield f"A was computed by blastrisk {a.version} and B by {b.version}; models may differ."
    if frame is None:
        yield "The two do not lie on the same ground, so rows are matched by name alone."
    for letter, result in (("A", a), ("B", b)):
        if left_out := sum(rows.left_out for rows in result.rows.values()):
            yield (
                f"The results of {letter} leave out {left_out:,} rows of lower risk. What they "
                "lack is unknown, not zero; compare the studies themselves to see every row."
            )
        if result.drawing is None:
            yield f"{letter} has no contours, as no results.gpkg of the same run lies beside it."
