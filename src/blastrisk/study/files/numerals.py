"""Numbers and angles as people write them, with either decimal mark."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from blastrisk.errors import InputError
from blastrisk.study.files.cells import Doubtful
from blastrisk.study.files.headers import FULL_WIDTH, UNIT_WORDS

_PLAIN_SIGNS = FULL_WIDTH | {ord("−"): ord("-"), ord("–"): ord("-")}
_OTHER = {".": ",", ",": "."}
_GAP = "[ '’\u00a0\u202f\u2009]"
_NUMERAL = re.compile(
    rf"([+-]?) ?((?:[0-9]{{1,3}}(?:{_GAP}[0-9]{{3}}(?![0-9]))+|[0-9]|(?=[.,][0-9]))[0-9.,]*)"
    r"([eE][+-]?[0-9]+)?\s*(.*)",
    re.DOTALL,
)
_ALIKE = bytes.maketrans(b"23456789", b"11111111")
_GAPS = re.compile(_GAP)
_EITHER = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
# A hazard division is written 1.1 or 1,1 whatever the file's decimal mark.
_DIVISION = re.compile(r"(?:HD ?)?1[.,][1-6](?:[.,][1-3])? ?[A-S]?")


def _written_with(mark: str) -> str:
    point, thousands = re.escape(mark), re.escape(_OTHER[mark])
    grouped = rf"[1-9][0-9]{{0,2}}(?:{thousands}[0-9]{{3}})+"
    return rf"(?:{grouped}|[0-9]*)(?:{point}[0-9]*)?"


_WRITTEN = {mark: re.compile(_written_with(mark)) for mark in _OTHER}
_PROOF = {
    mark: re.compile(
        rf"^[+−-]?(?![1-9][0-9]{{0,2}}[.,][0-9]{{3}}(?![0-9.,eE]))(?:[0-9]{{1,3}}{_GAP})*"
        rf"(?=[0-9]*[.,][0-9]){_written_with(mark)}(?:e[+-]?[0-9]+)? ?(?:{UNIT_WORDS})?$",
        re.MULTILINE | re.IGNORECASE,
    )
    for mark in _OTHER
}


def marks_in(lines: str) -> set[str]:
    """The decimal marks that some number proves, among cells given one to a line."""
    if "." not in lines and "," not in lines:
        return set()
    # With the digits made alike, a long column comes down to a few forms.
    forms = set(lines.encode(errors="replace").translate(_ALIKE).split(b"\n"))
    lines = b"\n".join(forms).decode()
    return {mark for mark, proof in _PROOF.items() if proof.search(lines)}


@dataclass(frozen=True)
class DecimalMark:
    """What is known of a file's decimal mark. `mark` is empty if nothing settles it."""

    mark: str = ""
    stated: bool = False
    """Whether it is the user's word, which no cell may then contradict."""
    point_is_usual: bool = False
    """Whether 1.234 can be taken at face value when nothing else speaks."""

    @classmethod
    def of_file(
        cls, columns: Iterable[Iterable[object]], stated: str | None, point_is_usual: bool = False
    ) -> "DecimalMark":
        if stated:
            return cls(stated, stated=True)
        marks: set[str] = set()
        for cells in columns:
            texts = {cell for cell in cells if isinstance(cell, str)}
            if not all(map(_DIVISION.fullmatch, texts - {""})):
                marks |= marks_in("\n".join(texts))
        return cls(min(marks) if len(marks) == 1 else "", False, point_is_usual and not marks)

    def for_column(self, lines: str) -> "DecimalMark":
        """A column's own numbers count for more than the rest of the file."""
        marks = set() if self.stated else marks_in(lines)
        if not marks:
            return self
        return DecimalMark(marks.pop() if len(marks) == 1 else "")

    def split(self, text: str) -> tuple[float, str]:
        """The number that `text` starts with, and the rest."""
        match = _NUMERAL.fullmatch(text if text.isascii() else text.translate(_PLAIN_SIGNS))
        if match is None or (match[4] and match[4][0] in "0123456789.,+:-"):
            raise not_a_number(text)
        sign, digits, exponent, rest = match.groups("")
        plain = _GAPS.sub("", digits)
        mark = self._mark_of(plain, text, may_group=plain == digits and not exponent)
        number = float(sign + plain.replace(_OTHER[mark], "").replace(mark, ".") + exponent)
        if not abs(number) < 1e300:
            raise not_a_number(text)
        return number, rest

    def _mark_of(self, digits: str, text: str, may_group: bool) -> str:
        if self.mark and _OTHER[self.mark] not in digits and digits.count(self.mark) <= 1:
            return self.mark
        marks = [mark for mark, written in _WRITTEN.items() if written.fullmatch(digits)]
        if not may_group:
            marks = [mark for mark in marks if _OTHER[mark] not in digits]
        if not marks:
            raise not_a_number(text)
        if self.mark in marks:
            return self.mark
        if self.stated:
            raise InputError(
                f'"{text}" is not written with the decimal mark "{self.mark}"',
                "Mend the cell, or change `decimal` in the study",
            )
        if _EITHER.fullmatch(digits) and may_group:
            if self.point_is_usual and "." in digits:
                return "."
            whole, decimal = re.sub("[.,]", "", digits), float(digits.replace(",", "."))
            raise InputError(
                f'"{text}" may mean {decimal:g} or {whole}, and the file does not show which',
                'Give the decimal mark beside `file` in the study: decimal = "," or decimal = "."',
            )
        return marks[0]


def not_a_number(text: str) -> InputError:
    shown = text if len(text) <= 40 else text[:37] + "..."
    return InputError(f'"{shown}" is not a number', "Write one number, such as 1250.5")


_PART = r"([0-9]+(?:[.,][0-9]+)?)"
_ANGLE = re.compile(
    rf"([NSEWØV+-]?) ?{_PART}(?: ?(?:[°º˚:d ]|deg) ?(?:{_PART}(?: ?['′’´:m ] ?"
    rf"(?:{_PART} ?(?:[\"″”]|''|′′|’’)?)?)?)?)? ?([NSEWØV]?)"
)
_SPACED_ANGLE = re.compile(r"[+-]?[0-9]{1,3} [0-9]{1,2} [0-9]{1,2}(?:[.,][0-9]+)?")


def degrees(text: str) -> tuple[float, str] | None:
    """An angle such as 59°54'36"N or N 59 54.6, and its hemisphere; None if it is not one."""
    text = " ".join(text.translate(_PLAIN_SIGNS).split())
    match = _ANGLE.fullmatch(re.sub("^[nsew]|[new]$", lambda m: m[0].upper(), text))
    if match is None:
        return None
    before, *parts, after = match.groups("")
    given = [float(part.replace(",", ".")) for part in parts if part]
    hemisphere = after or before.strip("+-")
    # Bare numbers with spaces between may be thousands, as in 6 650 200.
    if not hemisphere and not re.search("[°º˚:d]", text) and not _SPACED_ANGLE.fullmatch(text):
        return None
    if hemisphere and given[0] > 360 and len(given) == 1:
        return None
    limit = 90 if hemisphere in ("N", "S") else 180
    angle = sum(part / 60**place for place, part in enumerate(given))
    if (
        (before and after)
        or angle > limit
        or any(part >= 60 for part in given[1:])
        or any(part % 1 for part in given[:-1])
    ):
        raise InputError(
            f'"{text}" is not a latitude or longitude', "Write it like 59°54'36\"N or 59.91"
        )
    return (-angle if (after or before) in ("S", "W", "V", "-") else angle), hemisphere


_NUMERIC = re.compile(
    rf"[+−-]?[.,]?[0-9](?:[0-9.,]|{_GAP})*(?:e[+-]?[0-9]+)? ?(?:{UNIT_WORDS})?"
    r"|[NSEW-]? ?[0-9]+°.*",
    re.IGNORECASE,
)


def looks_numeric(cell: object) -> bool:
    """Whether a cell is data, as against a header, a name or a note."""
    if isinstance(cell, str):
        return bool(_NUMERIC.fullmatch(cell))
    if isinstance(cell, Doubtful):
        return not cell.merged or looks_numeric(cell.shown)
    return cell is not None
